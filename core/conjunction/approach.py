"""Local minima of the distance between two objects."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from core.base import NoSolutionError
from core.base.control import check_cancelled
from core.base.values import FloatArray
from core.earth import Epoch
from core.orbit import Trajectory
from core.orbit.trajectory import TIME_SLACK_S
from core.solve import refine_roots

# Takes which candidates and a time for each, and gives their relative states.
Relative = Callable[[np.ndarray, FloatArray], FloatArray]

STEP_S = 20.0
# SGP4's velocity is not the rate of its position, which would move a slow pair's minimum by seconds.
_DIFFERENCE_S = 0.25
_TOLERANCE_S = 1e-5
_SAME_PASS_S = 1200.0  # under a quarter of a low revolution, so that the next pass is not taken for it
_NEWTON_STEPS = 6
_FAST_M_S = 500.0
_LAST_STEP_S = 1e-3  # what is left after it is far smaller
_ROWS_AT_ONCE = 1000  # between two checks, at which a screening also gives way to a drag
_MOST_GAIN_M_S = 1000.0  # of relative speed within a step, by gravity
_LEAST_RISE_M = 1e-3
_DOCKED_M_S, _DOCKED_M = 10.0, 25_000.0


@dataclass(frozen=True, slots=True)
class Approach:
    """The objects are places in a catalogue. A primary that is given as a trajectory has the place -1."""

    primary: int
    secondary: int
    tca: Epoch
    miss_m: float
    relative_speed_m_s: float

    @property
    def in_company(self) -> bool:
        """Whether the two fly together, as docked objects do whose element sets differ in age."""
        return self.relative_speed_m_s < _DOCKED_M_S and self.miss_m < _DOCKED_M


def minima(
    relative: Relative, early_s: FloatArray, late_s: FloatArray, span: tuple[float, float]
) -> tuple[np.ndarray, FloatArray, FloatArray, FloatArray]:
    """Return the candidates whose step holds a minimum, with its time, distance and relative speed."""

    def growth(which: np.ndarray, seconds: FloatArray) -> FloatArray:
        times = np.concatenate([seconds - _DIFFERENCE_S, seconds + _DIFFERENCE_S]).clip(*span)
        before, after = np.split(relative(np.tile(which, 2), times)[:, :3], 2)
        return ((after - before) * (after + before)).sum(axis=1)

    every = np.arange(len(early_s))
    at_early, at_late = np.split(growth(np.tile(every, 2), np.concatenate([early_s, late_s])), 2)
    which = np.flatnonzero((at_early < 0) & (at_late >= 0))
    # The root finder knows one function of one time, so the brackets are laid end to end.
    early_s, widths_s, stride_s = early_s[which], (late_s - early_s)[which], 4 * STEP_S

    def along(places: FloatArray) -> FloatArray:
        slot = np.rint(places / stride_s).astype(int)
        return np.nan_to_num(growth(which[slot], early_s[slot] + places - slot * stride_s))

    starts = np.arange(len(which), dtype=np.float64) * stride_s
    roots = refine_roots(along, starts, starts + widths_s, at_early[which], at_late[which], _TOLERANCE_S)
    seconds = early_s + (roots - starts)
    states = relative(which, seconds)
    return which, seconds, np.linalg.norm(states[:, :3], axis=1), np.linalg.norm(states[:, 3:], axis=1)


def known_stretches(trajectory: Trajectory, start: Epoch, duration_s: float) -> list[tuple[float, float]]:
    """Return the stretches without a gap. A burn does not end one."""
    joined: list[tuple[float, float]] = []
    for first, last in trajectory.spans(start, 0.0, duration_s):
        if joined and first <= joined[-1][1] + TIME_SLACK_S:
            first = joined.pop()[0]
        joined.append((first, last))
    return [(first, last) for first, last in joined if last > first]


def shared_stretches(
    first: Trajectory, second: Trajectory, start: Epoch, duration_s: float
) -> list[tuple[float, float]]:
    """Return the stretches in which both are known."""
    pairs = itertools.product(*(known_stretches(each, start, duration_s) for each in (first, second)))
    overlaps = ((max(one[0], other[0]), min(one[1], other[1])) for one, other in pairs)
    return [(low, high) for low, high in overlaps if high > low]


def _distinct(steps: np.ndarray, misses_m: FloatArray, edges_m: FloatArray) -> list[int]:
    """Return the lowest of each run of minima with no real rise between them.

    Rounding gives thousands of minima to a pair whose distance hardly changes.
    """
    kept, highest_m = [0], 0.0
    for place in range(1, len(steps)):
        highest_m = max(highest_m, edges_m[steps[place - 1] + 1 : steps[place] + 1].max())
        if highest_m > max(misses_m[kept[-1]], misses_m[place]) + _LEAST_RISE_M:
            kept.append(place)
            highest_m = 0.0
        elif misses_m[place] < misses_m[kept[-1]]:
            kept[-1], highest_m = place, 0.0
    return kept


def closest_approaches(
    first: Trajectory, second: Trajectory, start: Epoch, stop: Epoch, within_m: float = math.inf
) -> list[Approach]:
    """Return every local minimum of the distance, in order of time. The window's ends do not count."""

    def relative(_: np.ndarray, seconds: FloatArray) -> FloatArray:
        rows = np.empty((len(seconds), 6))
        for at in range(0, len(seconds), _ROWS_AT_ONCE):
            check_cancelled()
            some = seconds[at : at + _ROWS_AT_ONCE]
            rows[at : at + len(some)] = second.states(start, some) - first.states(start, some)
        return rows

    found = []
    for low, high in shared_stretches(first, second, start, stop - start):
        edges = np.linspace(low, high, math.ceil((high - low) / STEP_S) + 1)
        edges_m, speeds_m_s = np.linalg.norm(relative(edges, edges).reshape(-1, 2, 3), axis=2).T
        # From the nearer end of its step, a minimum is half a step away at most. This allows a whole one.
        reach_m = within_m + (speeds_m_s.max() + _MOST_GAIN_M_S) * STEP_S
        near = np.flatnonzero(np.minimum(edges_m[:-1], edges_m[1:]) <= reach_m)
        steps, *columns = minima(relative, edges[near], edges[near + 1], (low, high))
        rows = np.transpose(columns)
        if (rows[:, 1] <= within_m).sum() > 1:
            rows = rows[_distinct(near[steps], rows[:, 1], edges_m)]
        found += [
            Approach(-1, -1, start + seconds, miss, speed)
            for seconds, miss, speed in rows.tolist()
            if miss <= within_m
        ]
    return found


def _newton_times(pairs: Sequence[Sequence[Trajectory]], origin: Epoch, seconds: FloatArray) -> FloatArray:
    """Return the TCAs of passes that are nearly straight lines, and NaN for the others."""
    places_of: dict[Trajectory, list[int]] = defaultdict(list)  # two places to a pair
    for place, path in enumerate(itertools.chain.from_iterable(pairs)):
        places_of[path].append(place)
    order, states = np.array([*itertools.chain(*places_of.values())]), np.empty((2 * len(pairs), 6))
    for _ in range(_NEWTON_STEPS):
        times = seconds.tolist()
        states[order] = np.concatenate(
            [path.states(origin, [times[each // 2] for each in places]) for path, places in places_of.items()]
        )
        relative = states[1::2] - states[::2]
        speeds = np.linalg.norm(relative[:, 3:], axis=1)
        fast = speeds > _FAST_M_S
        steps_s = fast * (relative[:, :3] * relative[:, 3:]).sum(axis=1) / speeds.clip(_FAST_M_S) ** 2
        seconds = seconds - steps_s
        if np.abs(steps_s).max() < _LAST_STEP_S:
            break
    return np.where(fast & (np.abs(steps_s) < _LAST_STEP_S), seconds, np.nan)


def approaches_near(pairs: Sequence[Sequence[Trajectory]], times: Sequence[Epoch]) -> list[Epoch | None]:
    """Return for each pair the TCA that is nearest its time, or None if there is none within 20 minutes."""
    seconds = np.full(len(pairs), np.nan)
    with suppress(NoSolutionError):
        seconds = _newton_times(pairs, times[0], np.array([each - times[0] for each in times]))
    found: list[Epoch | None] = []
    for (first, second), near, at_s in zip(pairs, times, seconds.tolist(), strict=True):
        if abs(at_s - (near - times[0])) < _SAME_PASS_S:
            found.append(times[0] + at_s)
        else:
            close = closest_approaches(first, second, near - _SAME_PASS_S, near + _SAME_PASS_S)
            found.append(min((each.tca for each in close), key=lambda tca: abs(tca - near), default=None))
    return found


def nearest_shared(first: Trajectory, second: Trajectory, near: Epoch) -> Epoch | None:
    """Return the nearest time at which both are known, or None if there is none within 20 minutes."""
    stretches = shared_stretches(first, second, near - _SAME_PASS_S, 2 * _SAME_PASS_S)
    gaps_s = [min(max(low - _SAME_PASS_S, 0.0), high - _SAME_PASS_S) for low, high in stretches]
    return near + min(gaps_s, key=abs) if gaps_s else None
