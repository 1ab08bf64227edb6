"""The steps from node to node of a linear covariance, compiled because a drag repeats them all."""

import math

import numpy as np

from core.base.kernels import kernel
from core.base.values import FloatArray


@kernel
def _velocity_columns(matrix: FloatArray, work: FloatArray) -> None:
    """Leave the last three columns of a 6×6 matrix's inverse in `work[:, 6:]`, by Gauss and Jordan."""
    for row in range(6):
        for column in range(6):
            work[row, column] = matrix[row, column]
        for column in range(3):
            work[row, 6 + column] = 1.0 if row == 3 + column else 0.0
    for step in range(6):
        pivot = step
        for row in range(step + 1, 6):
            if abs(work[row, step]) > abs(work[pivot, step]):
                pivot = row
        scale = 1 / work[pivot, step]
        for column in range(step, 9):
            value = work[pivot, column] * scale
            work[pivot, column] = work[step, column]
            work[step, column] = value
        for row in range(6):
            if row != step:
                factor = work[row, step]
                for column in range(step + 1, 9):
                    work[row, column] -= factor * work[step, column]


@kernel
def add_kicks(
    seconds: FloatArray,
    transitions: FloatArray,
    pushes: FloatArray,
    densities: FloatArray,
    work: FloatArray,
    kicks: FloatArray,
    white: FloatArray,
) -> None:
    """Take each node's accelerations back to the start, and add them to its intervals by trapezoids."""
    last = len(seconds) - 1
    for node in range(last + 1):
        _velocity_columns(transitions[node], work)
        for interval in range(max(node - 1, 0), min(node + 1, last)):
            half_s = (seconds[interval + 1] - seconds[interval]) / 2
            weight = densities[node] * abs(half_s)
            for row in range(6):
                x, y, z = work[row, 6], work[row, 7], work[row, 8]
                for doubt in range(pushes.shape[2]):
                    rate = (
                        x * pushes[node, 0, doubt] + y * pushes[node, 1, doubt] + z * pushes[node, 2, doubt]
                    )
                    kicks[interval, row, doubt] += rate * half_s
                for other in range(6):
                    overlap = x * work[other, 6] + y * work[other, 7] + z * work[other, 8]
                    white[interval, row, other] += overlap * weight


@kernel
def gather(
    kicks: FloatArray,
    seconds: FloatArray,
    lasts_s: FloatArray,
    variances: FloatArray,
    steps: FloatArray,
    shared: FloatArray,
) -> None:
    """The loop of `doubts.gathered`. Its two results start as zeros."""
    for interval in range(len(kicks)):
        for doubt in range(len(lasts_s)):
            fading = math.exp(-abs(seconds[interval + 1] - seconds[interval]) / lasts_s[doubt])
            for row in range(len(shared)):
                own = kicks[interval, row, doubt] * variances[interval, doubt]
                middle = shared[row, doubt] + own / 2
                for other in range(len(shared)):
                    steps[interval, row, other] += middle * kicks[interval, other, doubt]
                shared[row, doubt] = (shared[row, doubt] + own) * fading
        for row in range(len(shared)):
            for other in range(row + 1):
                both = steps[interval, row, other] + steps[interval, other, row]
                steps[interval, row, other] = steps[interval, other, row] = both


@kernel
def add_up(rows: FloatArray) -> None:
    """Turn each row into the sum of all so far. NumPy's `cumsum` goes by columns, at ten times the cost."""
    for row in range(1, len(rows)):
        for column in range(rows.shape[1]):
            rows[row, column] += rows[row - 1, column]


@kernel
def carry_nodes(
    first: FloatArray,
    transitions: FloatArray,
    kicks: FloatArray,
    kept: FloatArray,
    gains: FloatArray,
    pushed: FloatArray,
    work: FloatArray,
    found: FloatArray,
) -> None:
    """Turn the noise in `found`, as seen at the start, into the state's covariance at each node.

    `first` is the covariance of the state and the doubts. `pushed` starts as zeros, and ends as the last
    node's offset by one unit of each doubt. `work` has six rows, and as many columns as `first`.
    """
    count = kept.shape[1]
    for node in range(len(found)):
        for row in range(6 if node else 0):
            for doubt in range(count):
                pushed[row, doubt] += kicks[node - 1, row, doubt] * kept[node - 1, doubt]
        for row in range(6):
            for doubt in range(count):
                total = 0.0
                for other in range(count):
                    total += pushed[row, other] * first[6 + other, 6 + doubt]
                work[row, 6 + doubt] = first[row, 6 + doubt] + total / 2
        for row in range(6):
            for column in range(row + 1):
                total = first[row, column] + found[node, row, column]
                for doubt in range(count):
                    total += work[row, 6 + doubt] * pushed[column, doubt]
                    total += work[column, 6 + doubt] * pushed[row, doubt]
                found[node, row, column] = found[node, column, row] = total
        for row in range(6):
            for column in range(6):
                total = 0.0
                for inner in range(6):
                    total += transitions[node, row, inner] * found[node, inner, column]
                work[row, column] = total
        for row in range(6):
            for column in range(row + 1):
                total = 0.0
                for inner in range(6):
                    total += work[row, inner] * transitions[node, column, inner]
                for inner in range(3):
                    total += gains[node, row, inner] * gains[node, column, inner]
                found[node, row, column] = found[node, column, row] = total


def load_recursions() -> None:
    """Compile them, on no nodes."""
    row, table, stack = np.zeros(0), np.zeros((0, 0)), np.zeros((0, 0, 0))
    add_kicks(row, stack, stack, row, table, stack, stack)
    gather(stack, row, row, table, stack, table)
    add_up(table)
    carry_nodes(table, stack, stack, table, stack, table, table, stack)
