"""Solving one problem for many nearby states, with few flights for each.

The misses are modelled to second order about the nominal plan. A sample solves the model, flies the answer,
and solves the model again with what it got wrong added to it, which is defect correction.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from core.base import NoSolutionError
from core.base.values import FloatArray
from core.solve.quadratic import Region
from core.solve.sqp import Point, Program, feasible

Misses = Callable[[FloatArray], FloatArray]  # in tolerances, and NaN where the plan cannot be flown

_STEP, _FINE_STEP = 0.5, 1e-3  # in metres a second, or what counts as much
_CHEAP_FLIGHTS = 200  # the model's cross terms may take this many, or half as many as there are samples
# By how many tolerances, each worth about 1 mm/s, a metre a second must move a miss to bring it within reach.
# Where some miss stays anyway, a weak direction would spend much to gain little, so more is asked.
_WITHIN_REACH, _WORTH_TRYING = 3.0, 30.0
_CORNER = 0.2  # the share by which a slope changes within a step, beyond which the model is no guide
_SETTLED = 1e-3  # the share of a miss that stays, within which a further step gains nothing
_MOST_STEPS, _MOST_FLIGHTS, _MOST_CORRECTIONS = 25, 12, 25
_LONGEST_STEP = 100.0


class UnsolvedError(NoSolutionError):
    """It holds the changes that came nearest."""

    def __init__(self, nearest: FloatArray) -> None:
        super().__init__("No change of the burns meets the goals.")
        self.nearest = nearest


def _axis_terms(misses: Misses, here: FloatArray, step: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the first and second differences along a step. Where one side has no value, the other serves."""
    ahead = misses(step) - here
    behind = here - misses(-step)
    ahead = np.nan_to_num(np.where(np.isnan(ahead), behind, ahead))
    behind = np.where(np.isnan(behind), ahead, behind)
    return (ahead + behind) / 2, ahead - behind


def taylor_terms(misses: Misses, count: int, crossed: bool) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the values at zero, their Jacobian, and their Hessians, which are diagonal unless `crossed`."""
    steps = _STEP * np.eye(count)
    here = misses(np.zeros(count))
    jacobian = np.zeros((len(here), count))
    hessians = np.zeros((len(here), count, count))
    for n in range(count):
        jacobian[:, n], hessians[:, n, n] = _axis_terms(misses, here, steps[n])
    alone = jacobian + np.einsum("knn->kn", hessians) / 2
    for n, m in combinations(range(count if crossed else 0), 2):
        both = misses(steps[n] + steps[m]) - here
        hessians[:, n, m] = hessians[:, m, n] = np.nan_to_num(both - alone[:, n] - alone[:, m])
    return here, jacobian / _STEP, hessians / _STEP**2


@dataclass(frozen=True, slots=True, eq=False)
class Guidance:
    """Finds a small change of the burns that are left, for which the goals hold.

    The model's inputs are the offsets of the state, and then the changes. Where the burns are too few to
    mend every miss, they make the sum of the squares least.
    """

    rows: np.ndarray  # the places of the misses that the burns can move: the equations, then the limits
    equations: int
    exact: bool  # whether the equations can all be solved
    smooth: bool  # whether the model describes them
    idle: FloatArray  # as rows, the directions of change that least squares must leave alone
    values: FloatArray  # of the `rows`, as are the derivatives
    jacobian: FloatArray
    hessians: FloatArray
    low: FloatArray  # of the changes
    high: FloatArray

    @classmethod
    def about(
        cls,
        misses: Misses,
        offsets: int,
        one_sided: np.ndarray,
        looseness: FloatArray,
        low: FloatArray,
        high: FloatArray,
        samples: int,
    ) -> Guidance:
        """`looseness` is each miss's tolerance against the usual one of its kind, or 0 to leave it out."""
        count = offsets + len(low)
        crossed = math.comb(count, 2) <= max(_CHEAP_FLIGHTS, samples / 2)
        values, jacobian, hessians = taylor_terms(misses, count, crossed)
        slopes = jacobian[:, offsets:] * looseness[:, None]
        bends = _STEP * np.abs(hessians).max(axis=(1, 2))
        cornered = bends > _CORNER * np.linalg.norm(jacobian, axis=1)
        own_bends = _STEP * np.abs(hessians[:, offsets:, offsets:]).max(axis=(1, 2)) * looseness
        moved = np.maximum(np.linalg.norm(slopes, axis=1), own_bends * cornered)
        equations = np.flatnonzero(~one_sided & (moved > _WITHIN_REACH))
        rows = np.append(equations, np.flatnonzero(one_sided & (moved > 0)))
        _, sizes, directions = np.linalg.svd(slopes[equations])
        exact = bool((sizes > _WITHIN_REACH).sum() == len(equations))
        smooth = not cornered[equations].any()
        idle = directions[(sizes > _WORTH_TRYING).sum() if smooth and not exact else len(low) :]
        hessians[cornered] = 0.0
        return cls(
            rows, len(equations), exact, smooth, idle, values[rows], jacobian[rows], hessians[rows], low, high
        )

    def _model(self, offsets: FloatArray, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the rows' values, and their Jacobian by the changes."""
        inputs = np.concatenate([offsets, x])
        bent = self.hessians @ inputs
        return self.values + (self.jacobian + bent / 2) @ inputs, (self.jacobian + bent)[:, len(offsets) :]

    def _within_limits(self, values: FloatArray, share: float = 1.0) -> bool:
        return bool((values[self.equations :] <= share).all())

    def _met(self, values: FloatArray, share: float = 1.0) -> bool:
        return bool(np.linalg.norm(values[: self.equations]) <= share) and self._within_limits(values, share)

    def _settled(self, values: FloatArray, change: FloatArray, share: float = 1.0) -> bool:
        """Tell whether least squares have ended, given what a further step would change."""
        count = self.equations
        worth = share * max(1.0, _SETTLED * float(np.linalg.norm(values[:count])))
        small = bool(np.linalg.norm(change[:count]) <= worth)
        return not self.exact and small and self._within_limits(values, share)

    def _step(self, x: FloatArray, values: FloatArray, slopes: FloatArray) -> FloatArray | None:
        """Return Newton's step within the limits: the shortest that solves the equations, or the best."""
        count = self.equations
        identity = np.eye(len(x))
        sizes = np.linalg.norm(slopes, axis=1) + 1e-100
        rows = slopes / sizes[:, None]
        wanted = -values / sizes
        room = np.concatenate([wanted[count:], self.high - x, x - self.low])
        bounded = np.isfinite(room)
        limits = np.vstack([rows[count:], identity, -identity])[bounded], room[bounded]
        if self.exact:
            region = Region.of(rows[:count], wanted[:count], *limits)
            if (region.limited @ region.origin <= region.most).all():
                return region.origin
            found = region.least(identity, np.zeros(len(x)), 0.0)
        else:
            bend = np.tensordot(values[:count], self.hessians[:count, -len(x) :, -len(x) :], 1)
            hessian = slopes[:count].T @ slopes[:count] + bend
            region = Region.of(self.idle, np.zeros(len(self.idle)), *limits)
            found = region.least(hessian, values[:count] @ slopes[:count], 1.0)
        return found[0] if found else None

    def _solve_model(self, offsets: FloatArray, x: FloatArray, defect: ArrayLike) -> FloatArray | None:
        for _ in range(_MOST_STEPS):
            values, slopes = self._model(offsets, x)
            values = values + np.asarray(defect, float)
            if self._met(values, 0.1):
                return x
            if (step := self._step(x, values, slopes)) is None:
                break
            x = (x + step / max(1.0, float(np.linalg.norm(step)) / _LONGEST_STEP)).clip(self.low, self.high)
            if self._settled(values, slopes @ step, 0.1):
                return x
        return None

    def _solve_in_full(self, values: Misses, x: FloatArray) -> FloatArray:
        """By the optimiser's own corrector, on derivatives of the sample's flights."""

        def jacobian(at: FloatArray) -> FloatArray:
            here = values(at)
            found = np.nan_to_num([values(at + step) - here for step in _FINE_STEP * np.eye(len(at))]).T
            return np.asarray(found - found @ self.idle.T @ self.idle) / _FINE_STEP

        blocks = np.arange(len(self.rows))
        one_sided = blocks >= self.equations
        if not self.exact:
            blocks[~one_sided] = 0  # so that they keep their weights
        program = Program(values, jacobian, blocks, one_sided, self.low, self.high)
        point = Point(x, values(x))
        if np.isfinite(point.values).all():
            point = feasible(program, point, _MOST_CORRECTIONS)
            # At a corner, such as an apogee that equals the perigee, fewer equations hide more conditions.
            nearest_serves = not (self.exact and self.smooth) and self._within_limits(point.values)
            if nearest_serves or program.violation(point.values) <= 1:
                return point.x
        raise UnsolvedError(point.x)

    def solve(self, misses: Misses, offsets: FloatArray, start: FloatArray, slack: float) -> FloatArray:
        """Return the changes for one sample. A last correction under `slack` is not flown to check it."""

        def values(x: FloatArray) -> FloatArray:
            return misses(x)[self.rows]

        if not len(self.rows):
            return start
        if not self.smooth:
            return self._solve_in_full(values, start)
        x = start if self._met(self._model(offsets, start)[0]) else self._solve_model(offsets, start, 0.0)
        x = start if x is None else x
        best = start
        last = np.inf
        for _ in range(_MOST_FLIGHTS):
            flown = values(x)
            if not np.isfinite(flown).all():
                break
            if self._met(flown):
                return x
            modelled, slopes = self._model(offsets, x)
            found = self._solve_model(offsets, x, flown - modelled)
            if found is None or (size := float(np.linalg.norm(found - x))) > last:
                break
            if size < slack or self._settled(flown, slopes @ (found - x)):
                return found
            best = x
            x = found
            last = size
        return self._solve_in_full(values, best)
