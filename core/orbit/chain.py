"""A trajectory made of stretches of other trajectories."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter

import numpy as np

from core.base.errors import InputError, NoSolutionError
from core.base.values import FloatArray
from core.earth import Body, Epoch
from core.orbit.trajectory import TIME_SLACK_S, Ending, Trajectory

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
        self._bounds_s = [(leg.start - self._epoch, leg.stop - self._epoch) for leg in legs]
        self._starts_s = np.array([start_s for start_s, _ in self._bounds_s])
        self._known = [
            span
            for leg, bounds_s in zip(legs, self._bounds_s, strict=True)
            for span in leg.trajectory.spans(self._epoch, *bounds_s)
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
        for leg, bounds_s in zip(self._legs, self._bounds_s, strict=True):
            for stay in leg.trajectory.stays(self._epoch, *bounds_s):
                if not found or stay.primary is not found[-1][1]:
                    found.append((stay.first_s if found else -math.inf, stay.primary))
        return found

    def _primaries(self) -> Sequence[tuple[float, Body]]:
        return self._changes

    def _states(self, seconds: FloatArray) -> FloatArray:
        return self._states_about(self.centre, seconds)

    def _checked_states(
        self, centre: Body, origin: Epoch, seconds: FloatArray, first_s: float, last_s: float
    ) -> FloatArray:
        """Times that all lie in one leg, as they mostly do, go straight to it."""
        shift_s = origin - self._epoch
        place = bisect_right(self._bounds_s, last_s + shift_s + TIME_SLACK_S, key=itemgetter(0)) - 1
        start_s, stop_s = self._bounds_s[place]
        if start_s <= first_s + shift_s and last_s + shift_s <= stop_s:
            with suppress(NoSolutionError):  # the chain has its own words for a gap
                return self._legs[place].trajectory._checked_states(centre, origin, seconds, first_s, last_s)
        return super()._checked_states(centre, origin, seconds, first_s, last_s)

    def _states_about(self, centre: Body, seconds: FloatArray) -> FloatArray:
        if len(self._legs) == 1:  # its spans are the chain's, so the times need no second check
            only = self._legs[0].trajectory
            return only._states_about(centre, seconds + (self._epoch - only.epoch))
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


def later_owners(starts_s: FloatArray, seconds: FloatArray) -> np.ndarray:
    """Return for each time the index of the last start that is not after it, allowing for rounding."""
    rounding_s = 4e-16 * np.abs(seconds) + 4e-10
    return np.maximum(starts_s.searchsorted(seconds + rounding_s, side="right") - 1, 0)
