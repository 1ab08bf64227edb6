"""Roots in one unknown. All are refined together, so a function is called a dozen times in all."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from core.base.values import FloatArray

Function = Callable[[FloatArray], FloatArray]

_MOST_ITERATIONS = 100
_DIP_POINTS, _DIP_PASSES = 9, 10


def find_roots(
    function: Function, seconds: FloatArray, values: FloatArray | None = None, *, tolerance_s: float = 1e-4
) -> tuple[FloatArray, NDArray[np.bool_]]:
    """Return the times at which `function` changes sign, in order, and whether it rises at each.

    `seconds` must increase, closely enough that the function turns at most once between three of them.
    Two roots between the same samples are then found too. Pass `values` if they are known already.
    """
    values = function(seconds) if values is None else values
    dip_s, dip_values = _hidden_dips(function, seconds, values)
    if len(dip_s):
        places = np.searchsorted(seconds, dip_s)
        seconds, values = np.insert(seconds, places, dip_s), np.insert(values, places, dip_values)
    at = np.flatnonzero((values[:-1] < 0) != (values[1:] < 0))
    roots = refine_roots(function, seconds[at], seconds[at + 1], values[at], values[at + 1], tolerance_s)
    return roots, values[at] < 0


def stretches_above_zero(
    function: Function, seconds: FloatArray, values: FloatArray
) -> list[tuple[float, float]]:
    """Return from when to when `function` is not negative. One that is under way at an end stops there."""
    edges = find_roots(function, seconds, values, tolerance_s=1e-3)[0].tolist()
    edges = [float(seconds[0])] * bool(values[0] >= 0) + edges + [float(seconds[-1])] * bool(values[-1] >= 0)
    return list(zip(edges[::2], edges[1::2], strict=True))


def rising_root(function: Callable[[float], float], low: float, high: float) -> float | None:
    """Return where a rising function of one number is zero, if that is between the two."""

    def values(points: FloatArray) -> FloatArray:
        return np.array([function(point) for point in points.tolist()])

    ends = np.array([low, high], float)
    at_ends = values(ends)
    return float(find_roots(values, ends, at_ends)[0][0]) if at_ends[0] < 0 < at_ends[1] else None


def _hidden_dips(
    function: Function, seconds: FloatArray, values: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return points where the function crosses zero and comes back between samples of one sign."""
    if len(seconds) < 2:
        return seconds[:0], values[:0]
    sign = np.where(values < 0, -1.0, 1.0)
    mirrored = np.concatenate([values[1:2], values, values[-2:-1]])
    size, before, after = sign * values, sign * mirrored[:-2], sign * mirrored[2:]
    # A smooth dip is not much deeper than its walls are high. At either end only one wall is known.
    at = np.flatnonzero((size <= before) & (size <= after) & (size < 2 * (np.maximum(before, after) - size)))
    if not len(at):
        return seconds[:0], values[:0]
    low, high = seconds[np.maximum(at - 1, 0)], seconds[np.minimum(at + 1, len(seconds) - 1)]
    sign, found_s, found_values = sign[at], [seconds[:0]], [values[:0]]
    for _ in range(_DIP_PASSES):
        if not len(low):
            break
        grid = np.linspace(low, high, _DIP_POINTS, axis=1)
        sizes = function(grid.ravel()).reshape(grid.shape) * sign[:, None]
        rows, least = np.arange(len(grid)), sizes.argmin(axis=1)
        depth = sizes[rows, least]
        found_s.append(grid[rows, least][depth < 0])
        found_values.append((depth * sign)[depth < 0])
        hopeful = (depth >= 0) & (depth < np.abs(np.diff(sizes, 2, axis=1)).max(axis=1))
        low = grid[rows, np.maximum(least - 1, 0)][hopeful]
        high = grid[rows, np.minimum(least + 1, _DIP_POINTS - 1)][hopeful]
        sign = sign[hopeful]
    dip_s, first = np.unique(np.concatenate(found_s), return_index=True)
    return dip_s, np.concatenate(found_values)[first]


def refine_roots(
    function: Function, a: FloatArray, b: FloatArray, at_a: FloatArray, at_b: FloatArray, tolerance_s: float
) -> FloatArray:
    """Return a root in each bracket from `a` to `b`, by the false position of Anderson and Björck (1973)."""
    roots, unsolved = b.copy(), np.arange(len(a))
    for iteration in range(_MOST_ITERATIONS):
        if not len(unsolved):
            break
        # Late rounds alternate with bisection, which bounds the work on a function with a jump.
        halve = iteration > 8 and iteration % 2
        t = (a + b) / 2 if halve else b - at_b * (b - a) / (at_b - at_a)
        value = function(t)
        roots[unsolved] = t
        going = (value != 0) & (np.abs(b - a) > tolerance_s)
        if iteration > 0:
            going &= (np.abs(t - b) > tolerance_s / 10) | (np.abs(value) > np.abs(at_b) / 2)
        unsolved, a, b, t, at_a, at_b, value = (x[going] for x in (unsolved, a, b, t, at_a, at_b, value))
        crossed = (value < 0) != (at_b < 0)
        shrink = 1 - value / np.where(at_b == 0, np.inf, at_b)
        a, at_a = np.where(crossed, b, a), np.where(crossed, at_b, at_a * np.where(shrink > 0, shrink, 0.5))
        b, at_b = t, value
    return roots
