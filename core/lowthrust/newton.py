"""Newton's method, damped so that it follows the way to a root from far off."""

from collections.abc import Callable

import numpy as np

from core.base.values import FloatArray
from core.events import find_roots

_NUDGE, _HALVINGS = 2e-6, 7
_GOOD_ENOUGH = 5e-4  # if it gets no further, as happens where a family of solutions is equally good
_NEGLIGIBLE = 1e-7  # a singular value, against the largest


def find_root(
    residuals: Callable[[FloatArray], FloatArray],
    guess: FloatArray,
    tolerance: float,
    iterations: int,
    longest: Callable[[FloatArray], float],
    watch: Callable[[FloatArray, float], None],
) -> FloatArray | None:
    """`residuals` takes rows of unknowns, and gives NaN where it cannot.

    `longest` bounds a step from a point.
    """
    x, share, stuck = guess, 1.0, 0
    here = residuals(x[None])[0]
    for _ in range(iterations):
        miss = float(np.linalg.norm(here))
        if not miss > tolerance:
            break
        watch(x, miss)
        nudge = _NUDGE * max(1.0, float(np.abs(x).max()))
        slopes = (residuals(x + nudge * np.eye(len(x))) - here).T / nudge
        if not np.isfinite(slopes).all():
            return None
        left, sizes, right = np.linalg.svd(slopes)
        inverse = right.T * (sizes / (sizes**2 + (_NEGLIGIBLE * sizes[0]) ** 2 + 1e-300)) @ left.T
        step = -inverse @ here
        length = float(np.linalg.norm(step)) + 1e-300
        share = min(1.0, 4 * share, longest(x) / length)
        for _ in range(_HALVINGS):
            there = residuals(x[None] + share * step)[0]
            # Deuflhard's test, which does not depend on how the residuals are scaled.
            if (
                np.linalg.norm(inverse @ there) < (1 - share / 4) * length
                or np.linalg.norm(there) < (1 - share / 4) * miss
            ):
                x, here = x + share * step, there
                break
            share /= 2.5
        else:
            # Near a fold, Newton's step is useless. Marquardt's may still get past it.
            damped = [
                right.T * (sizes / (sizes**2 + (each * sizes[0]) ** 2 + 1e-300)) @ left.T @ here
                for each in (1e-3, 1e-2, 0.1, 1.0)
            ]
            tries = residuals(x - np.array(damped))
            misses = np.nan_to_num(np.linalg.norm(tries, axis=1), nan=np.inf)
            stuck += 1
            if stuck > 3 or not misses.min() < miss:
                break
            x, here, share = x - damped[misses.argmin()], tries[misses.argmin()], 1.0
    return x if np.linalg.norm(here) <= max(tolerance, _GOOD_ENOUGH) else None


def rising_root(function: Callable[[float], float], low: float, high: float) -> float | None:
    """Return where a rising function of one number is zero, if that is between the two."""

    def values(points: FloatArray) -> FloatArray:
        return np.array([function(point) for point in points.tolist()])

    ends = np.array([low, high], float)
    at_ends = values(ends)
    return float(find_roots(values, ends, at_ends)[0][0]) if at_ends[0] < 0 < at_ends[1] else None
