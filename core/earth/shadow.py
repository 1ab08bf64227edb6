"""The conical shadow of the flattened Earth. Stretching the polar axis makes that Earth a sphere."""

import math

from core.base.kernels import kernel
from core.base.values import Vec3
from core.base.vectors import cross, dot, norm, subtract
from core.earth.constants import EARTH_FLATTENING, EARTH_RADIUS_M, SUN_RADIUS_M

# The penumbra's half width for each metre behind the Earth, with room to spare at perihelion.
_SPREAD = 0.005


@kernel
def _stretched(r: Vec3) -> Vec3:
    return r[0], r[1], r[2] / (1 - EARTH_FLATTENING)


@kernel
def penumbra_gap(r: Vec3, sun: Vec3) -> tuple[float, float, bool]:
    """Return a lower bound on the way to the penumbra [m], its half width there, and which side is lit."""
    here, light = _stretched(r), _stretched(sun)
    behind = -dot(here, light) / norm(light)
    outside = math.sqrt(max(dot(here, here) - behind * behind, 0.0)) - EARTH_RADIUS_M
    half_width = _SPREAD * max(behind, 0.0) + 300.0
    # On the day side, the nearest point of the penumbra is on the terminator.
    gap = math.sqrt(outside * outside + min(behind, 0.0) ** 2) - half_width
    return gap, half_width, outside > 0 or behind < 0


@kernel
def shadow_angles(r: Vec3, sun: Vec3) -> tuple[float, float, float]:
    """Return the angle from the Sun's centre to the Earth's, and the angular radius of each."""
    here = _stretched(r)
    to_sun = subtract(_stretched(sun), here)
    apart = math.atan2(norm(cross(here, to_sun)), -dot(here, to_sun))
    return apart, SUN_RADIUS_M / norm(to_sun), math.asin(min(EARTH_RADIUS_M / norm(here), 1.0))


@kernel
def sunlight(r: Vec3, sun: Vec3) -> float:
    """Return the share of the Sun's disc that is seen from `r`."""
    gap, _, lit = penumbra_gap(r, sun)
    if gap > 0:
        return 1.0 if lit else 0.0
    apart, a, b = shadow_angles(r, sun)
    if apart >= a + b:
        return 1.0
    if apart <= abs(a - b):
        return max(1 - b * b / (a * a), 0.0)
    x = (apart * apart + a * a - b * b) / (2 * apart)
    y = math.sqrt(max(a * a - x * x, 0.0))
    return 1 - (a * a * math.atan2(y, x) + b * b * math.atan2(y, apart - x) - apart * y) / (math.pi * a * a)
