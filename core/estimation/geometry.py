"""The measurement models, which every estimator and the simulator share."""

import math

import numpy as np

from core.base.kernels import kernel
from core.base.values import FloatArray, Vec3
from core.base.vectors import add, add_scaled, cross, dot, load, norm, scale, store, subtract, unit
from core.earth.constants import EARTH_MU, LIGHT_M_S

# As in `Kind`.
FIX, RANGE, RANGE_RATE, AZIMUTH, ELEVATION, RIGHT_ASCENSION, DECLINATION = range(7)
# Columns of a fix's row: its GCRF position, then its dilution of precision over the usual one.
DILUTION, FIX_COLUMNS = 3, 4
# Columns of a station's row. LEAD is 1 if the signal meets the satellite after the time tag, and -1 if
# before.
VALUE, LEAD, TWO_WAY, PLACE, MOTION, UP, NORTH, ZENITH, MAPPING, REFRACTIVITY, COLUMNS = (
    0, 1, 2, 3, 6, 9, 12, 15, 16, 19, 20
)  # fmt: skip
_STILL = (0.0, 0.0, 0.0)


@kernel
def slant_factor(sine: float, terms: Vec3) -> float:
    a, b, c = terms
    sine = max(sine, 0.02)
    return (1 + a / (1 + b / (1 + c))) / (sine + a / (sine + b / (sine + c)))


@kernel
def _angle(down: Vec3, pole: Vec3, first: Vec3, second: Vec3, around: bool) -> tuple[float, Vec3]:
    """Return the angle from `first` towards `second`, or that towards `pole`, and its gradient."""
    x, y, z = dot(down, first), dot(down, second), dot(down, pole)
    level_2 = x * x + y * y + 1e-6
    if around:
        return math.atan2(y, x), scale(add_scaled(scale(second, x), first, -y), 1 / level_2)
    gradient = scale(add_scaled(pole, down, -z / dot(down, down)), 1 / math.sqrt(level_2))
    return math.atan2(z, math.sqrt(level_2)), gradient


@kernel
def _seen(kind: int, data: FloatArray, row: int, r: Vec3, v: Vec3) -> tuple[float, Vec3, Vec3]:
    """Return what a station measures of the state at the time tag, and its two gradients."""
    place, motion, up = load(data, row, PLACE), load(data, row, MOTION), load(data, row, UP)
    pull, bounce, light_s, lead_s = scale(r, -EARTH_MU / norm(r) ** 3), r, 0.0, 0.0
    for _ in range(3):
        light_s = norm(subtract(bounce, place)) / LIGHT_M_S
        lead_s = data[row, LEAD] * light_s
        bounce = add_scaled(r, add_scaled(v, pull, lead_s / 2), lead_s)
    down = subtract(bounce, add_scaled(place, motion, lead_s + light_s))
    rising = subtract(bounce, add_scaled(place, motion, lead_s - light_s)) if data[row, TWO_WAY] else down
    sight = scale(add(unit(down), unit(rising)), 0.5)
    if kind == RANGE:
        delay_m = data[row, ZENITH] * slant_factor(dot(sight, up), load(data, row, MAPPING))
        return (norm(down) + norm(rising)) / 2 + delay_m, sight, scale(sight, lead_s)
    if kind == RANGE_RATE:
        relative = subtract(add_scaled(v, pull, lead_s), motion)
        rate = dot(sight, relative)
        return rate, scale(add_scaled(relative, sight, -rate), 1 / norm(down)), sight
    if kind >= RIGHT_ASCENSION:
        angle, slope = _angle(
            down, (0.0, 0.0, 1.0), (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), kind == RIGHT_ASCENSION
        )
        return angle, slope, _STILL
    north = load(data, row, NORTH)
    angle, slope = _angle(down, up, north, cross(north, up), kind == AZIMUTH)
    if kind == ELEVATION:  # Sæmundsson's form of the refraction, scaled to the station's air
        degrees = max(math.degrees(angle), -1.0)
        angle += data[row, REFRACTIVITY] / math.tan(math.radians(degrees + 10.3 / (degrees + 5.11)))
    return angle, slope, _STILL


@kernel
def miss(kind: int, data: FloatArray, row: int, part: int, r: Vec3, v: Vec3) -> tuple[float, Vec3, Vec3]:
    """Return a measurement less its model, and the model's gradients.

    A fix has three parts: radial, along-track and cross-track.
    """
    if kind == FIX:
        normal = unit(cross(r, v))
        axis = unit(r) if part == 0 else cross(normal, unit(r)) if part == 1 else normal
        return dot(axis, subtract(load(data, row, 0), r)), axis, _STILL
    value, by_position, by_velocity = _seen(kind, data, row, r, v)
    gap = data[row, VALUE] - value
    if kind in (AZIMUTH, RIGHT_ASCENSION):
        gap = (gap + math.pi) % math.tau - math.pi
    return gap, by_position, by_velocity


@kernel
def _fill(kinds: np.ndarray, data: FloatArray, states: FloatArray, out: FloatArray) -> None:
    for row in range(len(kinds)):
        r, v = load(states, row, 0), load(states, row, 3)
        for part in range(3 if kinds[row] == FIX else 1):
            gap, by_position, by_velocity = miss(kinds[row], data, row, part, r, v)
            out[3 * row + part, 6] = gap
            store(out, 3 * row + part, 0, by_position)
            store(out, 3 * row + part, 3, by_velocity)


def misses(kinds: np.ndarray, data: FloatArray, states: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return three misses for each row, with NaN for the parts that it lacks, and their gradients."""
    out = np.full((3 * len(kinds), 7), np.nan)
    _fill(kinds, np.ascontiguousarray(data), np.ascontiguousarray(states), out)
    return out[:, 6].reshape(-1, 3), out[:, :6].reshape(-1, 3, 6)
