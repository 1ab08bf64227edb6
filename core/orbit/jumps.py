"""Finding the burns and the joins that a table does not mark.

What gravity does not explain of the change from row to row is small and varies smoothly on a coast, and
in a long burn. It changes abruptly where an engine starts or stops, and where two solutions are joined.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.base.blocks import in_blocks
from core.base.products import row_dots
from core.base.values import FloatArray
from core.orbit.rough_gravity import RoughGravity

_STANDS_OUT = 20.0  # times what is usual nearby
_NEARBY = 10  # rows on either side
_SAMPLE = 20  # rows on either side of the lowest
_THIRD_BODIES_M_S2 = 2e-5


class Roughness(NamedTuple):
    kinks: np.ndarray  # for each row, whether no polynomial may reach across it
    pushes_m_s2: FloatArray  # for each step, the acceleration that gravity does not explain


def fitting_gravity(seconds: FloatArray, rows: FloatArray, gravity: RoughGravity) -> RoughGravity:
    """Return it without J2 for a table that was plainly computed about a point mass."""
    rests_m_s2 = gravity.scales(seconds, rows)[0]
    lowest = slice(max(rests_m_s2.argmax() - _SAMPLE, 0), rests_m_s2.argmax() + _SAMPLE)
    seconds, rows, plain = seconds[lowest], rows[lowest], replace(gravity, flattened=False)
    if len(seconds) < (3 if rows.shape[1] == 3 else 2):
        return gravity

    def unexplained(by: RoughGravity) -> FloatArray:
        positions = rows.shape[1] == 3
        return _size(
            _position_defects(seconds, rows, by) if positions else _state_defects(seconds, rows, by)[0]
        )

    within = unexplained(gravity)
    of_j2 = gravity.accelerations(seconds, rows[:, :3]) - plain.accelerations(seconds, rows[:, :3])
    if within.max() < _size(of_j2).max() / 4:
        return gravity
    return plain if (unexplained(plain) < within).mean() > 0.7 else gravity


def roughness(seconds: FloatArray, rows: FloatArray, gravity: RoughGravity) -> Roughness:
    """Examine rows of position [m], or of position and velocity [m/s], at increasing times."""
    if len(seconds) < (5 if rows.shape[1] == 3 else 3):
        return Roughness(np.zeros(len(seconds), bool), np.zeros(len(seconds) - 1))
    return _of_positions(seconds, rows, gravity) if rows.shape[1] == 3 else _of_states(seconds, rows, gravity)


def velocities_are_coarse(seconds: FloatArray, states: FloatArray, gravity: RoughGravity) -> bool:
    """Tell whether the velocities are rounded so hard that the positions alone give better ones."""
    if len(seconds) < 5:
        return False

    def defects(seconds: FloatArray, states: FloatArray) -> FloatArray:
        of_states = _size(_state_defects(seconds, states, gravity)[1]) / np.diff(seconds) ** 2
        of_positions = _size(np.diff(_position_defects(seconds, states[:, :3], gravity), axis=0))
        return np.column_stack([of_states[1:-1], of_positions])

    steps = np.diff(seconds)
    of_states, of_positions = np.median(in_blocks(defects, seconds, states, reach=3), axis=0)
    return bool(of_states > 10 * of_positions and of_states * np.median(steps) ** 2 > 0.01)


def misses_of_coasts(seconds: FloatArray, states: FloatArray, gravity: RoughGravity) -> FloatArray:
    """Return for each step how far its end is from a coast from its start, in position and in velocity."""

    def misses(seconds: FloatArray, states: FloatArray) -> FloatArray:
        h = np.diff(seconds)[:, None]
        pushes, shifts = _state_defects(seconds, states, gravity)
        return np.column_stack([_size(shifts + h**2 / 2 * pushes), _size(h * pushes)])

    return in_blocks(misses, seconds, states, reach=1)


def _size(vectors: FloatArray) -> FloatArray:
    return np.asarray(np.sqrt(row_dots(vectors, vectors)))


def _state_defects(
    seconds: FloatArray, states: FloatArray, gravity: RoughGravity
) -> tuple[FloatArray, FloatArray]:
    """Return each step's unexplained acceleration [m/s²] and displacement [m], by Simpson's rule."""
    h, r, v = np.diff(seconds)[:, None], states[:, :3], states[:, 3:]
    a, middle_s = gravity.accelerations(seconds, r), (seconds[:-1] + seconds[1:]) / 2
    halfway = (r[:-1] + r[1:]) / 2 + 5 * h / 32 * (v[:-1] - v[1:]) + h**2 / 64 * (a[:-1] + a[1:])
    pushes = np.diff(v, axis=0) / h - (a[:-1] + 4 * gravity.accelerations(middle_s, halfway) + a[1:]) / 6
    angle_2 = (h * gravity.scales(middle_s, halfway)[2][:, None]) ** 2
    bend = h**2 / 12 * (1 + angle_2 / 60) * (a[:-1] - a[1:])  # the second term is that of a circle
    shifts = np.diff(r, axis=0) - h / 2 * (v[:-1] + v[1:]) - bend
    return pushes, shifts


def _position_defects(seconds: FloatArray, positions: FloatArray, gravity: RoughGravity) -> FloatArray:
    """Return the unexplained acceleration [m/s²] at each inner row, by Numerov's rule for uneven steps."""
    h, a = np.diff(seconds)[:, None], gravity.accelerations(seconds, positions)
    before, after = h[:-1], h[1:]
    bend = 2 * np.diff(np.diff(positions, axis=0) / h, axis=0) / (before + after)
    jerks = np.diff(a, axis=0) / h
    jerk = (after * jerks[:-1] + before * jerks[1:]) / (before + after)
    curve = np.diff(jerks, axis=0) / (before + after)
    expected = a[1:-1] + jerk * (after - before) / 3 + curve * (after**2 - after * before + before**2) / 6
    return np.asarray(bend - expected)


def _allowances_m_s2(
    seconds: FloatArray, rows: FloatArray, gravity: RoughGravity
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return for each step how much the rest of the field varies, the pull, and the angle [rad] swept."""
    rest, pull, rate = (np.maximum(each[:-1], each[1:]) for each in gravity.scales(seconds, rows))
    return rest + 2e-6, pull, rate * np.diff(seconds)


def _nearby(values: FloatArray) -> FloatArray:
    """Return what is usual around each value. It is below the median, as a short table may be half burn."""
    windows = sliding_window_view(np.pad(values, _NEARBY, mode="symmetric"), 2 * _NEARBY + 1)
    return in_blocks(lambda some: np.partition(some, _NEARBY * 2 // 3, axis=1)[:, _NEARBY * 2 // 3], windows)


def _stands_out(values: FloatArray, allowed: FloatArray) -> np.ndarray:
    over = values > allowed
    return np.asarray(over & (values > _STANDS_OUT * _nearby(values)) if over.any() else over)


def _of_states(seconds: FloatArray, states: FloatArray, gravity: RoughGravity) -> Roughness:
    def of_steps(seconds: FloatArray, states: FloatArray) -> FloatArray:
        pushes, shifts = _state_defects(seconds, states, gravity)
        field, pull, angle = _allowances_m_s2(seconds, states, gravity)
        shift_m = (field / 4 + pull * angle**3 / 500) * np.diff(seconds) ** 2 + 0.05
        return np.column_stack([pushes, field + pull * angle**4 / 200, _size(shifts), shift_m])

    steps = np.diff(seconds)
    found = in_blocks(of_steps, seconds, states, reach=1)
    pushes = found[:, :3]
    allowed, shifts_m, allowed_shifts_m = found[:, 3:].T
    shorter = np.minimum(steps[:-1], steps[1:])
    kicks_m_s = in_blocks(lambda some: _size(np.diff(some, axis=0)), pushes, reach=1) * shorter
    kinks = _stands_out(kicks_m_s, np.maximum(allowed[:-1], allowed[1:]) * shorter + 1e-4)
    # Rounded positions shift every step alike, and rounded velocities in proportion to its length.
    shifted = _stands_out(shifts_m, allowed_shifts_m)
    shifted &= _stands_out(shifts_m / steps, 0 * steps) if shifted.any() else False
    kinks |= shifted[:-1] | shifted[1:]
    return Roughness(np.pad(kinks, 1), _size(pushes) + 4 * shifts_m / steps**2)


def _of_positions(seconds: FloatArray, positions: FloatArray, gravity: RoughGravity) -> Roughness:
    steps = np.diff(seconds)
    defects = in_blocks(partial(_position_defects, gravity=gravity), seconds, positions, reach=2)
    field, pull, angle = _allowances_m_s2(seconds, positions, gravity)
    uneven = np.abs(np.diff(angle)) * np.maximum(angle[:-1], angle[1:]) ** 2
    allowed = field[1:] + pull[1:] * (np.maximum(angle[:-1], angle[1:]) ** 4 / 20 + uneven / 10)
    # Each change of the defect rests on four rows. A row is smooth inside any five that show no change.
    areas_s2 = np.minimum(steps[:-2] * steps[1:-1], steps[1:-1] * steps[2:])
    changes_m = _size(np.diff(defects, axis=0)) * areas_s2
    abrupt = _stands_out(changes_m, np.maximum(allowed[:-1], allowed[1:]) * areas_s2 + 0.05)
    smooth = np.convolve(~(abrupt[:-1] | abrupt[1:]), np.ones(3)) > 0
    # Near an end or another burn there are no five such rows, but one that plainly coasts is smooth too.
    sizes = _size(defects)
    if not smooth.all():
        largest = sliding_window_view(np.pad(sizes, 3), 7).max(axis=1)
        smooth |= sizes < np.minimum(allowed + _THIRD_BODIES_M_S2, largest / 20)
    ends = np.concatenate([[0.0], sizes, [0.0]])  # nothing shows of the first step and the last
    return Roughness(np.concatenate([[False], ~smooth, [False]]), np.minimum(ends[:-1], ends[1:]))
