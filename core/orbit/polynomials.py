"""Hermite's and Lagrange's polynomials through the rows of a table, in Newton's form."""

import numpy as np

from core.base.kernels import kernel
from core.base.values import FloatArray
from core.base.vectors import add_scaled, load, scale, store, subtract

_STEP_CHANGE, _AHEAD = 4.0, 8
_FINEST = 0.02  # of the longest step nearby: a slope between closer rows is mostly their rounding


@kernel
def _even_stencil(nodes: FloatArray, interval: int, chosen: np.ndarray) -> int:
    """Choose nodes as central as can be, but not across a change of step, where a force may switch."""
    low, high = interval, min(interval + 1, len(nodes) - 1)
    step = nodes[high] - nodes[low]
    while high - low + 1 < len(chosen):
        left = low > 0 and step / _STEP_CHANGE < nodes[low] - nodes[low - 1] < step * _STEP_CHANGE
        right = (
            high < len(nodes) - 1
            and step / _STEP_CHANGE < nodes[high + 1] - nodes[high] < step * _STEP_CHANGE
        )
        if left and (not right or interval - low < high - interval):
            low -= 1
        elif right:
            high += 1
        else:
            break
    for i in range(high - low + 1):
        chosen[i] = low + i
    return high - low + 1


@kernel
def _spaced_nodes(nodes: FloatArray, interval: int, apart: float, chosen: np.ndarray) -> int:
    """Choose the nodes nearest to an interval that lie at least `apart`, and return how many there are."""
    chosen[0], count = interval, 1
    low, high = interval, interval
    left, right = interval - 1, interval + 1
    middle = (nodes[interval] + nodes[interval + 1]) / 2
    while count < len(chosen):
        # After a long step, a node just beyond it would magnify rounding too.
        while left >= 0 and nodes[low] - nodes[left] < max(apart, (middle - nodes[low]) / 32):
            left -= 1
        while right < len(nodes) and nodes[right] - nodes[high] < max(apart, (nodes[high] - middle) / 32):
            right += 1
        if left >= 0 and (right == len(nodes) or middle - nodes[left] < (nodes[right] - middle) * 1.001):
            low, chosen[count] = left, left
        elif right < len(nodes):
            high, chosen[count] = right, right
        else:
            break
        count += 1
    return count


@kernel
def _spaced_stencil(nodes: FloatArray, interval: int, chosen: np.ndarray) -> int:
    """Choose nodes at any steps, passing over those that crowd, which would magnify the rows' rounding."""
    step = nodes[interval + 1] - nodes[interval]
    for near in range(max(interval - 4, 0), min(interval + 5, len(nodes) - 1)):
        step = max(step, _FINEST * (nodes[near + 1] - nodes[near]))
    count = 0
    for thinning in (_STEP_CHANGE, _STEP_CHANGE**2, _STEP_CHANGE**3):
        count = _spaced_nodes(nodes, interval, step / thinning, chosen)
        if count >= min(len(chosen), len(nodes)):
            break
    return count


@kernel
def _divide_differences(
    nodes: FloatArray, rows: FloatArray, column: int, matched: int, chosen: np.ndarray, work: FloatArray
) -> None:
    """Fill `work` with Newton's coefficients for three axes, and with their nodes in its last row."""
    count = len(chosen) * matched
    for i in range(count):
        work[3, i] = nodes[chosen[i // matched]]
        for axis in range(3):
            work[axis, i] = rows[chosen[i // matched], column + axis]
    for level in range(1, count):
        for i in range(count - 1, level - 1, -1):
            width = work[3, i] - work[3, i - level]
            for axis in range(3):
                if width == 0.0:  # a repeated node: the difference is a derivative, over its factorial
                    work[axis, i] = rows[chosen[i // matched], column + 3 * level + axis] / level
                else:
                    work[axis, i] = (work[axis, i] - work[axis, i - 1]) / width


@kernel
def _interval_of(nodes: FloatArray, t: float, last: int) -> int:
    """Times mostly come in order, so it looks first just after the `last` one."""
    low, high = 0, len(nodes) - 1
    if 0 <= last < high - _AHEAD and nodes[last] <= t < nodes[last + _AHEAD]:
        low, high = last, last + _AHEAD
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if nodes[middle] <= t else (low, middle)
    return low


@kernel
def _quintics(nodes: FloatArray, rows: FloatArray, seconds: FloatArray, out: FloatArray) -> None:
    """`interpolate_rows` for the steps of a numerical run, which are by far the commonest case."""
    step = 0
    for row in range(len(seconds)):
        t = seconds[row]
        if not nodes[step] <= t < nodes[step + 1]:
            step = _interval_of(nodes, t, step)
        rate = 1 / (nodes[step + 1] - nodes[step])
        start, speed, bend = load(rows, step, 0), load(rows, step, 3), scale(load(rows, step, 6), 0.5)
        chord = scale(subtract(load(rows, step + 1, 0), start), rate)
        early = scale(subtract(chord, speed), rate)
        late = scale(subtract(load(rows, step + 1, 3), chord), rate)
        third, middle = scale(subtract(early, bend), rate), scale(subtract(late, early), rate)
        last = scale(subtract(scale(load(rows, step + 1, 6), 0.5), late), rate)
        fourth = scale(subtract(middle, third), rate)
        fifth = scale(subtract(scale(subtract(last, middle), rate), fourth), rate)
        since, until = t - nodes[step], t - nodes[step + 1]
        value = add_scaled(fourth, fifth, until)
        slope = add_scaled(value, fifth, until)
        value = add_scaled(third, value, until)
        for term in (bend, speed, start):
            slope = add_scaled(value, slope, since)
            value = add_scaled(term, value, since)
        store(out, row, 0, value)
        store(out, row, 3, slope)


@kernel
def interpolate_rows(
    nodes: FloatArray,
    rows: FloatArray,
    column: int,
    matched: int,
    any_steps: bool,
    seconds: FloatArray,
    work: FloatArray,
    chosen: np.ndarray,
    out: FloatArray,
) -> None:
    """Write three values from `column` on, and for positions their rates too.

    Each polynomial matches `matched` triples of columns at as many nodes as `chosen` has room for.
    """
    if matched == 3 and len(chosen) == 2 and len(nodes) > 1 and not any_steps:
        _quintics(nodes, rows, seconds, out)
        return
    interval, count = -1, 0
    for row in range(len(seconds)):
        t = seconds[row]
        if interval < 0 or not nodes[interval] <= t < nodes[min(interval + 1, len(nodes) - 1)]:
            interval = _interval_of(nodes, t, interval)
            spaced = any_steps and len(nodes) > 1
            used = (
                _spaced_stencil(nodes, interval, chosen) if spaced else _even_stencil(nodes, interval, chosen)
            )
            count = used * matched
            _divide_differences(nodes, rows, column, matched, chosen[:used], work)
        for axis in range(3):
            value, rate = work[axis, count - 1], 0.0
            for i in range(count - 2, -1, -1):
                rate = rate * (t - work[3, i]) + value
                value = value * (t - work[3, i]) + work[axis, i]
            out[row, column + axis] = value
            if column == 0:
                out[row, 3 + axis] = rate
