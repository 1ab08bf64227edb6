"""The one thing that every propagator gives and every feature takes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core.base.errors import InputError, NoSolutionError
from core.base.values import FloatArray, as_seconds
from core.earth import Body, Epoch, body_states
from core.orbit.state import State

# Seconds counted from a distant origin round off by about this much.
TIME_SLACK_S = 1e-6
FEW_TIMES = 32  # NumPy takes longer over so few numbers than Python does


@dataclass(frozen=True, slots=True)
class Ending:
    """Why a trajectory stops short of the time that was asked for."""

    epoch: Epoch
    reason: str  # a whole sentence
    latitude_rad: float | None = None  # where it meets the ground, if it does
    longitude_rad: float | None = None


class Stay(NamedTuple):
    """A stretch of time with one primary: the body that is orbited."""

    first_s: float
    last_s: float
    primary: Body


class Trajectory(ABC):
    """Something that moves. A subclass gives `_states`, and `_spans` if it does not last for ever.

    Its states are in GCRF unless another centre is asked for, wherever it flies.
    """

    centre: Body = Body.EARTH  # that `_states` are about
    _ending: Ending | None = None

    @property
    @abstractmethod
    def epoch(self) -> Epoch:
        """The instant at which the motion is given, or from which it is tabulated."""

    @abstractmethod
    def _states(self, seconds: FloatArray) -> FloatArray:
        """Return the states at times after `epoch`, all of which lie in `_spans`."""

    def _states_about(self, centre: Body, seconds: FloatArray) -> FloatArray:
        states = self._states(seconds)
        return (
            states
            if centre is self.centre
            else states + body_states(self.centre, self.epoch, seconds, centre)
        )

    def _primaries(self) -> Sequence[tuple[float, Body]]:
        """Return each primary with the time after `epoch` from which it holds. The first has always held."""
        return ((-math.inf, self.centre),)

    def stays(self, origin: Epoch, first_s: float, last_s: float) -> list[Stay]:
        """Return the stays that fill the time between two times after `origin`."""
        primaries = self._primaries()
        if len(primaries) == 1:
            return [Stay(first_s, last_s, primaries[0][1])]
        starts_s = [start_s - (origin - self.epoch) for start_s, _ in primaries]
        return [
            Stay(max(start_s, first_s), min(stop_s, last_s), primary)
            for (_, primary), start_s, stop_s in zip(
                primaries, starts_s, [*starts_s[1:], math.inf], strict=True
            )
            if start_s <= last_s and first_s < stop_s
        ]

    def primary(self, epoch: Epoch) -> Body:
        """Return the body that it orbits at a time."""
        return self.stays(epoch, 0.0, 0.0)[-1].primary

    def require_earth(self, method: str, start: Epoch, stop: Epoch) -> None:
        """Refuse a span in which it orbits another body. `method` is the subject of a sentence."""
        for first_s, _, primary in self.stays(start, 0.0, stop - start):
            if primary is not Body.EARTH:
                since = f" from {(start + first_s).label()}" * bool(first_s)
                raise InputError(
                    f"{method} holds only about the Earth, and this orbit is about {primary.label}{since}."
                )

    def by_primary(self, origin: Epoch, seconds: FloatArray) -> list[tuple[Body, np.ndarray | slice]]:
        """Return each primary that it has at any of the times, with the index of those times."""
        primaries = self._primaries()
        if len(primaries) == 1:
            return [(primaries[0][1], slice(None))]
        starts_s = np.array([start_s for start_s, _ in primaries]) - (origin - self.epoch)
        slots = np.array([body.slot for _, body in primaries])[starts_s.searchsorted(seconds, "right") - 1]
        return [(body, slots == body.slot) for body in Body if body.slot in slots]

    def own_states(self, origin: Epoch, seconds: ArrayLike = 0.0) -> FloatArray:
        """Return the rows of `states`, each about the primary of its time."""
        if len(primaries := self._primaries()) == 1:
            return self.states(origin, seconds, primaries[0][1])
        times = as_seconds(seconds)
        states = np.empty((len(times), 6))
        for body, rows in self.by_primary(origin, times):
            states[rows] = self.states(origin, times[rows], body)
        return states

    def _spans(self, first_s: float, last_s: float) -> list[tuple[float, float]]:
        """Return the smooth stretches, after `epoch`. Only those from `first_s` to `last_s` must be right."""
        return [(-math.inf, math.inf)]

    def spans(self, origin: Epoch, first_s: float, last_s: float) -> list[tuple[float, float]]:
        """Return the stretches between two times after `origin` in which the motion is known and smooth.

        A burn ends one stretch and starts the next. A gap in the data lies between two stretches.
        """
        shift = origin - self.epoch
        return [
            (min(max(start - shift, first_s), last_s), max(min(stop - shift, last_s), first_s))
            for start, stop in self._spans(first_s + shift, last_s + shift)
            if start - shift <= last_s + TIME_SLACK_S and stop - shift >= first_s - TIME_SLACK_S
        ]

    def states(self, origin: Epoch, seconds: ArrayLike = 0.0, centre: Body | str = Body.EARTH) -> FloatArray:
        """Return rows of position [m] and velocity [m/s] in ICRF axes, one for each time after `origin`.

        At a burn, the state is the one after it. Raises `NoSolutionError` for a time outside `spans`.
        """
        times = np.array(seconds, dtype=np.float64).reshape(-1)
        centre = centre if type(centre) is Body else Body(centre)
        if not len(times):
            return times.reshape(0, 6)
        ends = times.tolist() if len(times) <= FEW_TIMES else (float(times.min()), float(times.max()))
        if not all(map(math.isfinite, ends)):
            as_seconds(times)  # which refuses them
        return self._checked_states(centre, origin, times, min(ends), max(ends))

    def _checked_states(
        self, centre: Body, origin: Epoch, seconds: FloatArray, first_s: float, last_s: float
    ) -> FloatArray:
        """Return `states` for times whose least and greatest are known."""
        shift_s = origin - self.epoch
        times, first, last = seconds + shift_s if shift_s else seconds, first_s + shift_s, last_s + shift_s
        unknown = times
        for start, stop in self._spans(first, last):
            if start - TIME_SLACK_S <= first and last <= stop + TIME_SLACK_S:
                return self._states_about(centre, times)
            unknown = unknown[(unknown < start - TIME_SLACK_S) | (unknown > stop + TIME_SLACK_S)]
        if len(unknown):
            raise NoSolutionError(self._why_unknown(self.epoch + unknown[0]))
        return self._states_about(centre, times)

    def state_at(self, epoch: Epoch) -> State:
        """Return the state about the primary of that time."""
        primary = self.primary(epoch)
        x, y, z, vx, vy, vz = self.states(epoch, 0.0, primary)[0].tolist()
        return State(epoch, (x, y, z), (vx, vy, vz), primary)

    def covariances(self, origin: Epoch, seconds: ArrayLike = 0.0) -> FloatArray | None:
        """Return a 6×6 GCRF covariance for each time, or None if the trajectory carries none."""
        return None

    def ending(self, until: Epoch) -> Ending | None:
        """Return what ends the motion between `epoch` and `until`, if anything does."""
        first, last = sorted((self.epoch, until))
        return self._ending if self._ending and first <= self._ending.epoch <= last else None

    def _why_unknown(self, epoch: Epoch) -> str:
        if ending := self.ending(epoch):
            return ending.reason
        spans = self._spans(-math.inf, math.inf)
        if not spans:
            return f"There is no state at {epoch.label()}."
        first, last = self.epoch + spans[0][0], self.epoch + spans[-1][1]
        if first < epoch < last:
            return f"There is no state at {epoch.label()}: the data have a gap there."
        return f"There is no state at {epoch.label()}: the data run from {first.label()} to {last.label()}."
