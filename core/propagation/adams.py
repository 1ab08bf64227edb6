"""Adams' method for second-order equations, with a variable step, up to order 12.

The accelerations are kept as modified divided differences (Shampine and Gordon, 1975). Integrating
their polynomial once gives the velocity, and twice the position. After the corrector only the central
term is evaluated again, because the correction is far too small to change the rest. So a step costs
one evaluation of the force sum.
"""

import math

from core.base.control import CANCEL_CELL, PROGRESS_CELL
from core.base.kernels import kernel
from core.base.values import FloatArray, Vec3
from core.base.vectors import add, add_scaled, load, norm, scale, store, subtract
from core.earth.constants import EARTH_FLATTENING, EARTH_RADIUS_M
from core.forces.gravity import point_gravity
from core.forces.total import Forces, perturbation

DONE, FULL, CANCELLED, UNDERGROUND, STALLED = range(5)
MOST_POINTS = 11
WORK_SHAPE = (7 + MOST_POINTS, MOST_POINTS + 2)
# Rows of the work array. It holds all that a run needs to go on after its output has filled.
_MEMORY, _SPANS, _RATIOS, _ONCE, _TWICE, _SCRATCH, _DIFFERENCES = range(7)
# In radians of a circular orbit. The quintic between two steps is then good to a millimetre at 42,000 km.
_LONGEST_STEP = 0.1


@kernel
def _set_weights(work: FloatArray, points: int, h: float) -> None:
    for q in range(points + 2):
        work[_SCRATCH, q] = 1 / (q + 1)
    work[_ONCE, 0], work[_TWICE, 0], work[_RATIOS, 0] = 1.0, 0.5, 1.0
    for i in range(points):
        span = h + (work[_SPANS, i - 1] if i else 0.0)
        share = h / span
        for q in range(points + 1 - i):
            work[_SCRATCH, q] -= share * work[_SCRATCH, q + 1]
        work[_ONCE, i + 1], work[_TWICE, i + 1] = work[_SCRATCH, 0], work[_SCRATCH, 1]
        if i < points - 1:
            work[_RATIOS, i + 1] = work[_RATIOS, i] * span / work[_SPANS, i]


@kernel
def _underground(r: Vec3) -> bool:
    # 200 m deep, because the pole of GCRF is not quite the Earth's. The caller finds the exact contact.
    return norm((r[0], r[1], r[2] / (1 - EARTH_FLATTENING))) < EARTH_RADIUS_M - 200.0


@kernel
def run_adams(
    forces: Forces,
    end_s: float,
    tolerance: float,
    work: FloatArray,
    seconds: FloatArray,
    rows: FloatArray,
    cells: FloatArray,
) -> tuple[int, int]:
    """Step from the first row towards `end_s`, filling in the others. Return a status and the last row."""
    mu, t, r, v = forces.field.mu, seconds[0], load(rows, 0, 0), load(rows, 0, 3)
    h, points, peak = work[_MEMORY, 0], int(work[_MEMORY, 1]), work[_MEMORY, 2]
    if points == 0:
        store(rows, 0, 6, add(point_gravity(r, mu), perturbation(forces, t, r, v)))
        store(work, _DIFFERENCES, 0, load(rows, 0, 6))
        h, points = math.copysign(math.sqrt(tolerance * norm(r) ** 3 / mu), end_s), 1
    row = 0
    while t != end_s:
        if cells[CANCEL_CELL]:
            return CANCELLED, row
        if _underground(r):
            return UNDERGROUND, row
        if row == len(seconds) - 1:
            store(work, _MEMORY, 0, (h, float(points), peak))
            return FULL, row
        left = end_s - t
        if abs(left) < 2 * abs(h):  # two even steps, so that the last is never a sliver
            h = left if abs(left) <= abs(h) * 1.001 else left / 2
        if not abs(h) > 1e-14 * abs(t) + 1e-12:
            return STALLED, row

        _set_weights(work, points, h)
        expected = once = twice = (0.0, 0.0, 0.0)
        for i in range(points - 1, -1, -1):
            term = scale(load(work, _DIFFERENCES + i, 0), work[_RATIOS, i])
            expected = add(expected, term)
            once, twice = add_scaled(once, term, work[_ONCE, i]), add_scaled(twice, term, work[_TWICE, i])
        next_r, next_v = add_scaled(r, add_scaled(v, twice, h), h), add_scaled(v, once, h)
        extra = perturbation(forces, t + h, next_r, next_v)
        surprise = subtract(add(extra, point_gravity(next_r, mu)), expected)
        radius = norm(r)
        speed = math.sqrt(mu / radius)
        error = (
            abs(h * (work[_ONCE, points] - work[_ONCE, points - 1])) * norm(surprise) / (speed * tolerance)
        )
        if not error <= 1:
            h *= min(0.85, (0.3 / error) ** (1 / (points + 1))) if error < 1e5 else 0.3
            peak = 0.2
            continue

        t = end_s if h == left else t + h
        r = add_scaled(next_r, surprise, h * h * work[_TWICE, points])
        v = add_scaled(next_v, surprise, h * work[_ONCE, points])
        difference = add(extra, point_gravity(r, mu))
        row += 1
        seconds[row] = t
        store(rows, row, 0, r)
        store(rows, row, 3, v)
        store(rows, row, 6, difference)
        cells[PROGRESS_CELL] = t / end_s
        for i in range(points):
            term = scale(load(work, _DIFFERENCES + i, 0), work[_RATIOS, i])
            store(work, _DIFFERENCES + i, 0, difference)
            difference = subtract(difference, term)
        store(work, _DIFFERENCES + points, 0, difference)
        for i in range(points, 0, -1):
            work[_SPANS, i] = work[_SPANS, i - 1] + h
        work[_SPANS, 0] = h

        # The errors of a rough gravity field cancel over even steps, so the step changes reluctantly.
        peak, growth = max(0.9 * peak, error), 1.0
        if points < MOST_POINTS:
            points, peak = points + 1, 0.0
            growth = max(1.0, min(2.0, (0.1 / (error + 1e-30)) ** (1 / (points + 1))))
        elif error > 0.5:
            growth, peak = 0.9, 0.2
        elif peak < 0.02:
            growth = min(1.2, (0.2 / (peak + 1e-30)) ** (1 / (points + 1)))
            peak *= growth ** (points + 1)
        h = math.copysign(min(abs(h) * growth, _LONGEST_STEP * radius / max(speed, norm(v))), h)
    return DONE, row
