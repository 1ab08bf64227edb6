"""A flight over the timeline, sampled for drawing and for figures of the whole."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.base import NoSolutionError
from core.base.values import FloatArray
from core.earth import (
    Body,
    Epoch,
    Frame,
    body_states,
    convert_states,
    equator_rotations,
    geodetic_from_itrf,
    surface_places,
)
from core.events import EventKind
from core.events.orbital import rough_events
from core.orbit import Equator, Trajectory, sample
from core.orbit.shapes import shape_table
from core.scenario.results.evaluator import Ask, flown

_PER_TURN, _LEAST_PER_TURN, _MOST_POINTS = 96, 24, 60_000


@dataclass(frozen=True, eq=False)
class Stretch:
    """A smooth part of a flight, with one primary. Times are seconds after `origin`, the scenario's start."""

    trajectory: Trajectory
    origin: Epoch
    equator: Equator
    seconds: FloatArray
    own_states: FloatArray  # about the primary, as are its places, shapes and events
    primary: Body

    def __sizeof__(self) -> int:
        """For the engine's count: what it will hold beside its states, once it has been drawn."""
        return (2 if self.primary is Body.EARTH else 3) * self.own_states.nbytes

    @cached_property
    def states(self) -> FloatArray:
        """In GCRF."""
        if self.primary is Body.EARTH:
            return self.own_states
        return self.own_states + body_states(self.primary, self.origin, self.seconds)

    @cached_property
    def itrf_m(self) -> FloatArray:
        return convert_states(self.states, Frame.GCRF, Frame.ITRF, self.origin, self.seconds)[:, :3].copy()

    @cached_property
    def places(self) -> FloatArray:
        """Latitude, longitude and altitude."""
        if self.primary is Body.EARTH:
            return geodetic_from_itrf(self.itrf_m)
        return surface_places(self.primary, self.own_states, self.origin, self.seconds)

    @cached_property
    def shapes(self) -> FloatArray:
        """The osculating a [m] and e. A parabola has an infinite a."""
        return shape_table(self.own_states, self.primary.mu)

    @cached_property
    def _poles(self) -> FloatArray:
        """The equator's, about once a revolution. It moves too slowly to be needed at each sample."""
        if self.equator is Equator.GCRF:
            return np.array([[0.0, 0.0, 1.0]])
        return equator_rotations(self.primary, self.origin, self.seconds[::_PER_TURN])[:, 2]

    def tilt(self, row: int) -> float:
        """Return the sine of the inclination, to the equator as it is at the stretch's start."""
        x, y, z, vx, vy, vz = self.own_states[row].tolist()
        momentum = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
        cosine = float(self._poles[0] @ momentum) / (math.hypot(*momentum) or math.inf)
        return math.sqrt(max(1 - cosine**2, 0.0))

    @cached_property
    def _events(self) -> list[tuple[float, EventKind]]:
        return rough_events((self.seconds, self.own_states), self._poles)

    @cached_property
    def event_seconds(self) -> FloatArray:
        return np.array([at_s for at_s, _ in self._events])

    @cached_property
    def event_kinds(self) -> tuple[EventKind, ...]:
        return tuple(kind for _, kind in self._events)

    def period_s(self, at_s: float) -> float:
        """Return the osculating period near a time. It is infinite on an open orbit."""
        a = self.shapes[min(int(np.searchsorted(self.seconds, at_s)), len(self.seconds) - 1), 0]
        return math.tau * math.sqrt(a**3 / self.primary.mu) if a > 0 else math.inf

    def rows(self, first_s: float, last_s: float) -> slice:
        """Return the rows that cover two times."""
        first, last = np.searchsorted(self.seconds, (first_s, last_s))
        return slice(max(int(first) - 1, 0), int(last) + 1)


def flight_stretches(ask: Ask, key: str, equator: Equator) -> tuple[Stretch, ...]:
    """Those of a satellite. Each leg is sampled by itself, so a burn leaves the earlier ones alone."""
    flight, start = ask(flown, key).flight, ask.scenario.start
    stretches: list[Stretch] = []
    for leg in flight.trajectory.legs if flight else ():
        first_s, last_s = max(leg.start - start, 0.0), min(leg.stop - start, ask.scenario.duration_s)
        if first_s <= last_s:
            stretches += ask(stretches_of, leg.trajectory, start, first_s, last_s, equator)
    return tuple(stretches)


def stretches_of(
    ask: Ask, trajectory: Trajectory, origin: Epoch, first_s: float, last_s: float, equator: Equator
) -> tuple[Stretch, ...]:
    stretches = []
    spans = trajectory.spans(origin, first_s, last_s)
    for low_s, high_s, primary in (stay for span in spans for stay in trajectory.stays(origin, *span)):
        ask.control.check()
        low_orbit_turns = (high_s - low_s) / 5400 * (primary is not Body.SUN) + 1
        per_turn = int(min(max(_MOST_POINTS / low_orbit_turns, _LEAST_PER_TURN), _PER_TURN))
        with suppress(NoSolutionError):  # SGP4 can fail for a moment just before its decay
            seconds, states = sample(trajectory, origin, low_s, high_s, per_turn=per_turn, centre=primary)
            if len(seconds) < 2:
                seconds, states = seconds.repeat(2), states.repeat(2, axis=0)
            stretches.append(Stretch(trajectory, origin, equator, seconds, states, primary))
    return tuple(stretches)
