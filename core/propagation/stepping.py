"""What the integrators share: how a run stops, and how it crosses midnight and the edge of the shadow."""

import math

from core.base.control import CANCEL_CELL
from core.base.kernels import kernel, kernel_inlined
from core.base.values import FloatArray, Vec3
from core.base.vectors import add, add_scaled, dot, load, norm, scale, store, subtract
from core.earth.constants import DAY_S
from core.earth.paths import place_of
from core.earth.shadow import penumbra_gap
from core.forces.coefficients import DRAG
from core.forces.drag import REENTRY_HEIGHT_M
from core.forces.gravity import point_gravity
from core.forces.total import (
    Forces,
    circling_body,
    from_primary,
    perturbation,
    sun_from_primary,
    sunlight_push,
    sunlit_push,
)

# A paused run has filled its output, or wants more of the atmosphere.
GOING, DONE, PAUSED, CANCELLED, FALLEN, STALLED, UNSTABLE, CROSSED = range(8)
# An integrator's work array holds all that it needs to go on after a pause. These cells are in its first row.
WORK_SHAPE = (16, 16)
STEP_CELL, EVALUATIONS_CELL = 0, 1
# A fixed step whose own estimate of its relative error is above this has lost the orbit.
HOPELESS = 1e-3
# A time this near to midnight counts as midnight.
INSTANT_S = 1e-5
_MOON_M_S = 1100.0
_NO_GLOBE = 0.0, 1.0  # which casts no shadow
_STEADY = 2e-5  # sunlight's push is taken as linear in a step that changes it by a smaller share


@kernel_inlined
def above_floor(forces: Forces, here: Vec3) -> float:
    """Return what is negative under the primary's ground or its re-entry height. `here` may be of lanes."""
    primary = forces.primary
    floor_m = primary.floor[0] + (REENTRY_HEIGHT_M if forces.gains[DRAG] != 0 and primary.slot < 0 else 0.0)
    stretched = here[0], here[1], here[2] * primary.floor[1]
    return dot(stretched, stretched) - floor_m * floor_m


@kernel_inlined
def reason_to_stop(forces: Forces, t: float, h: float, r: Vec3, cells: FloatArray) -> int:
    if cells[CANCEL_CELL]:
        return CANCELLED
    primary, here = forces.primary, from_primary(forces, t, r)
    if above_floor(forces, here) < 0:
        return FALLEN
    if dot(here, here) > primary.clear_m * primary.clear_m:
        if norm(here) > primary.reach_m:
            return CROSSED
        for row in range(len(forces.bodies)):
            slot, sphere_m = int(forces.bodies[row, 0]), forces.bodies[row, 2]
            if sphere_m > 0 and norm(subtract(r, place_of(forces.sky.paths, t, slot))) < sphere_m:
                return CROSSED
    if forces.circling[0] != 0 and norm(subtract(r, circling_body(forces, t))) < forces.circling[3]:
        return FALLEN
    return GOING if abs(h) > 1e-14 * abs(t) + 1e-12 else STALLED


@kernel_inlined
def time_to_midnight(forces: Forces, t: float, direction: float) -> float:
    """Return the time until the density next steps with the weather, going forwards or backwards."""
    if forces.gains[DRAG] == 0:
        return math.inf
    clock_s = math.copysign(1.0, direction) * (forces.air.origin_s + t) + DAY_S / 2
    return DAY_S * (math.floor((clock_s + INSTANT_S) / DAY_S) + 1) - clock_s


@kernel_inlined
def time_from_midnight(forces: Forces, t: float) -> float:
    """Return how far the nearest step of the density is, before or after."""
    return abs((forces.air.origin_s + t) % DAY_S - DAY_S / 2) if forces.gains[DRAG] != 0 else math.inf


@kernel
def fill_acceleration(forces: Forces, t: float, rows: FloatArray) -> bool:
    """Complete the first row. If the atmosphere is wanting, leave NaN there and return False."""
    r, v = load(rows, 0, 0), load(rows, 0, 3)
    extra = add(perturbation(forces, t, r, v), sunlit_push(forces, t, r, v))
    store(rows, 0, 6, add(point_gravity(r, forces.field.mu), extra))
    if forces.air.wanted[0]:
        rows[0, 6] = math.nan
    return not forces.air.wanted[0]


@kernel
def between(x: float, h: float, r: Vec3, v: Vec3, next_r: Vec3, next_v: Vec3) -> tuple[Vec3, Vec3]:
    """Return the state a share `x` into a step, by a cubic."""
    chord = scale(subtract(next_r, r), 1 / h)
    early, late = subtract(v, chord), subtract(next_v, chord)
    bend = add_scaled(scale(early, 1 - x), late, -x)
    position = add_scaled(r, add_scaled(chord, bend, 1 - x), h * x)
    return position, add_scaled(add_scaled(chord, early, (1 - x) * (1 - 3 * x)), late, x * (3 * x - 2))


@kernel_inlined
def _shadow_ahead(forces: Forces, t: float, r: Vec3, v: Vec3) -> tuple[float, bool, bool]:
    """Return `time_to_shadow_edge`, whether all that time is clear of the penumbra, and if so whether lit."""
    here = from_primary(forces, t, r)
    gap_m, half_width_m, lit = penumbra_gap(here, sun_from_primary(forces, t), forces.primary.globe)
    speed = norm(v) + (0.0 if forces.primary.slot < 0 else _MOON_M_S)
    return max(gap_m, half_width_m / 3) / (1.2 * speed + 3e-7 * norm(here)), gap_m > half_width_m / 3, lit


@kernel_inlined
def time_to_shadow_edge(forces: Forces, t: float, r: Vec3, v: Vec3) -> float:
    """Return a time in which the sunlight cannot change by much."""
    return _shadow_ahead(forces, t, r, v)[0]


@kernel_inlined
def sunlit_kick(
    forces: Forces, t: float, h: float, r: Vec3, v: Vec3, next_r: Vec3, next_v: Vec3, push: Vec3
) -> tuple[Vec3, Vec3, Vec3]:
    """Return what sunlight adds to the position and the velocity in a step, and its push at the end.

    Simpson's rule, in parts that shorten towards the shadow's edge. `push` is the one at the start.
    """
    once = twice = (0.0, 0.0, 0.0)
    x, here, speed = 0.0, r, v
    while x < 1:
        steady_s, clear, lit = _shadow_ahead(forces, t + h * x, here, speed)
        part = min(max(1e-5, steady_s / abs(h)), 1 - x)
        middle_x, end_x = x + part / 2, 1.0 if part == 1 - x else x + part
        here, speed = between(end_x, h, r, v, next_r, next_v) if end_x < 1 else (next_r, next_v)
        if clear and not lit:
            x, push = end_x, (0.0, 0.0, 0.0)
            continue
        globe = _NO_GLOBE if clear else forces.primary.globe
        end = sunlight_push(forces, forces.gains, globe, t + h * end_x, here, speed)
        change, middle = subtract(end, push), scale(add(push, end), 0.5)
        if (part < 1 and not clear) or dot(change, change) > _STEADY**2 * dot(push, push):
            halfway = between(middle_x, h, r, v, next_r, next_v)
            middle = sunlight_push(forces, forces.gains, globe, t + h * middle_x, halfway[0], halfway[1])
        once = add_scaled(once, add_scaled(add(push, end), middle, 4.0), part / 6)
        lever = add_scaled(add_scaled(scale(push, 1 - x), middle, 4 * (1 - middle_x)), end, 1 - end_x)
        twice, x, push = add_scaled(twice, lever, part / 6), end_x, end
    return scale(twice, h * h), scale(once, h), push
