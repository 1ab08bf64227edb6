"""Accelerations in the orbit's axes that stand in for what the models miss: constant, and once a turn."""

from core.base.kernels import kernel
from core.base.values import FloatArray, Vec3
from core.base.vectors import add_scaled, cross, dot, unit
from core.forces.coefficients import ORBIT_TERMS


@kernel
def orbit_terms(gains: FloatArray, r: Vec3, v: Vec3) -> Vec3:
    up, normal = unit(r), unit(cross(r, v))
    along = cross(normal, up)
    # The angle counts from the node. Within 3° of the equator there is no steady one, so x serves.
    mark = unit((-normal[1], normal[0], 0.0)) if abs(normal[2]) < 0.9986 else (1.0, 0.0, 0.0)
    cos, sin = dot(up, mark), -dot(along, mark)
    total, place = (0.0, 0.0, 0.0), ORBIT_TERMS
    for axis in (up, along, normal):
        total = add_scaled(total, axis, gains[place] + gains[place + 1] * cos + gains[place + 2] * sin)
        place += 3
    return total
