"""A trajectory made of stretches of other trajectories."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import TypeVar

import numpy as np

from core.base.errors import InputError
from core.base.values import FloatArray
from core.earth import Body, Epoch
from core.orbit.trajectory import FEW_TIMES, TIME_SLACK_S, Ending, Trajectory

T = TypeVar("T", float, FloatArray)

_NEAR_S = 1.0  # far more than any rounding of times


@dataclass(frozen=True, slots=True)
class Leg:
    """The part of a trajectory that holds from `start` to `stop`."""

    trajectory: Trajectory
    start: Epoch
    stop: Epoch


class Chain(Trajectory):
    """Legs in order of time. Where two meet, the later one holds."""

    def __init__(self, legs: Sequence[Leg], ending: Ending | None = None, epoch: Epoch | None = None) -> None:
        if not legs:
            raise InputError("A chain needs at least one leg.")
        self._legs, self._ending, self._epoch = tuple(legs), ending, epoch or legs[0].start
        self._starts_s = np.array([leg.start - self._epoch for leg in legs])
        self._known = [
            span
            for leg in legs
            for span in leg.trajectory.spans(self._epoch, leg.start - self._epoch, leg.stop - self._epoch)
        ]

    @property
    def legs(self) -> tuple[Leg, ...]:
        return self._legs

    @property
    def epoch(self) -> Epoch:
        return self._epoch

    def _spans(self, first_s: float, last_s: float) -> list[tuple[float, float]]:
        first = bisect_left(self._known, first_s - _NEAR_S, key=itemgetter(1))
        return self._known[first : bisect_right(self._known, last_s + _NEAR_S, key=itemgetter(0))]

    @cached_property
    def _changes(self) -> list[tuple[float, Body]]:
        found: list[tuple[float, Body]] = []
        for leg in self._legs:
            for stay in leg.trajectory.stays(self._epoch, leg.start - self._epoch, leg.stop - self._epoch):
                if not found or stay.primary is not found[-1][1]:
                    found.append((stay.first_s if found else -math.inf, stay.primary))
        return found

    def _primaries(self) -> Sequence[tuple[float, Body]]:
        return self._changes

    def _states(self, seconds: FloatArray) -> FloatArray:
        return self._states_about(self.centre, seconds)

    def _states_about(self, centre: Body, seconds: FloatArray) -> FloatArray:
        if len(self._legs) == 1:  # its spans are the chain's, so the times need no second check
            only = self._legs[0].trajectory
            return only._states_about(centre, seconds + (self._epoch - only.epoch))
        if 0 < len(seconds) <= FEW_TIMES:
            times = seconds.tolist()
            first, last = (
                bisect_right(self._starts_s, at_s + _rounding_s(at_s)) for at_s in (min(times), max(times))
            )
            if first == last:
                return self._legs[max(first - 1, 0)].trajectory.states(self._epoch, seconds, centre)
        owners = later_owners(self._starts_s, seconds)
        first, last = owners.min(), owners.max()
        if first == last:
            return self._legs[first].trajectory.states(self._epoch, seconds, centre)
        states = np.empty((len(seconds), 6))
        for index in range(first, last + 1):
            own = owners == index
            states[own] = self._legs[index].trajectory.states(self.epoch, seconds[own], centre)
        return states


class Joined(Chain):
    """Legs that each start from the last state of the one before, and so together are one smooth coast."""

    def __init__(self, legs: Sequence[Leg], ending: Ending | None = None, epoch: Epoch | None = None) -> None:
        super().__init__(legs, ending, epoch)
        apart, self._known = self._known, self._known[:1]
        for first_s, last_s in apart[1:]:
            seam = np.abs(self._starts_s[1:] - first_s).min(initial=math.inf) < TIME_SLACK_S
            self._known.append((self._known.pop()[0] if seam else first_s, last_s))


def _rounding_s(seconds: T) -> T:
    return 4e-16 * abs(seconds) + 4e-10


def later_owners(starts_s: FloatArray, seconds: FloatArray) -> np.ndarray:
    """Return for each time the index of the last start that is not after it, allowing for rounding."""
    return np.maximum(starts_s.searchsorted(seconds + _rounding_s(seconds), side="right") - 1, 0)
