"""An engine of constant thrust, pointed in inertial axes or in the orbit's."""

from core.base.kernels import kernel
from core.base.values import Vec3
from core.base.vectors import add_scaled, cross, scale, unit

THRUST_AXES = ("GCRF", "VNB", "RTN", "TNW")
# The force's three parts [N], the place of its axes in `THRUST_AXES`, the first mass [kg] and its flow
# [kg/s].
Thrust = tuple[float, float, float, float, float, float]
NO_THRUST: Thrust = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@kernel
def thrust(engine: Thrust, t: float, r: Vec3, v: Vec3) -> Vec3:
    x, y, z, axes, mass_kg, flow_kg_s = engine
    force = (x, y, z)
    if axes > 0:
        first, normal = unit(r if axes == 2 else v), unit(cross(r, v))
        inward = cross(normal, first)
        force = add_scaled(
            add_scaled(scale(first, x), inward, -z if axes == 1 else y), normal, y if axes == 1 else z
        )
    return scale(force, 1 / (mass_kg - flow_kg_s * t))
