"""An evaluation made ready to draw. It is built on a worker, so that views have only to read it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.base import FloatArray, OrbitError
from core.earth import Body, Epoch
from core.lowthrust import spiral_of_flight
from core.maneuvers import Miss, SteeredRun
from core.orbit import Equator
from core.scenario import Appearance, Evaluation, Satellite, SatelliteResult, Scenario, goal_misses
from core.scenario.results.evaluator import Ask, evaluation, flown, satellite_result
from core.scenario.results.flybys import Flyby, flybys
from core.scenario.results.stretches import Stretch, flight_stretches
from core.scenario.results.wound_arcs import wound_arcs
from orbitgui.session.coils import Coil, coil_of

MOST_PATHS = 24  # more would bury each other, so further satellites are drawn as points
_FEW_PLACES = 2000


@dataclass(frozen=True, slots=True, eq=False)
class Track:
    result: SatelliteResult
    stretches: tuple[Stretch, ...]
    look: Appearance
    misses: tuple[Miss, ...] = ()  # of its goals
    goal_problem: str | None = None
    coils: tuple[Coil, ...] = ()  # of its spirals
    flybys: tuple[Flyby, ...] = ()
    ahead: tuple[Stretch, ...] = ()  # after the timeline's end, on the way to the Moon

    @property
    def satellite(self) -> Satellite:
        return self.result.satellite

    @property
    def home(self) -> Body:
        """The body about which the whole flight is best seen."""
        stays_s = Counter[Body]()
        for each in self.stretches:
            stays_s[each.primary] += int(each.seconds[-1] - each.seconds[0]) + 1
        longest = max(stays_s, key=stays_s.__getitem__, default=Body.EARTH)
        return Body.EARTH if longest is Body.MOON and Body.EARTH in stays_s else longest

    def stretch_at(self, at_s: float) -> Stretch | None:
        """At a burn, that is the stretch after it."""
        for each in reversed(self.stretches):
            if each.seconds[0] - 1e-7 <= at_s <= each.seconds[-1] + 1e-7:
                return each
        return None

    def state(self, epoch: Epoch) -> FloatArray | None:
        stretch = self.stretch_at(epoch - self.stretches[0].origin) if self.stretches else None
        return stretch.trajectory.states(stretch.origin, epoch - stretch.origin)[0] if stretch else None


@dataclass(frozen=True, eq=False)
class Scene:
    evaluation: Evaluation
    tracks: tuple[Track, ...]
    equator: Equator = Equator.DATE  # of the elements and the nodes in its tracks

    @property
    def scenario(self) -> Scenario:
        return self.evaluation.scenario

    @property
    def origin(self) -> Epoch:
        return self.scenario.start

    @cached_property
    def _by_key(self) -> dict[str | None, Track]:
        return {track.satellite.key: track for track in self.tracks}

    def track(self, key: str | None) -> Track | None:
        return self._by_key.get(key)

    @cached_property
    def _few(self) -> list[Track]:
        """All that are visible, or if they are too many those that are in no group, or else none."""
        visible = [track for track in self.tracks if track.look.visible]
        single = [track for track in visible if not track.satellite.group]
        return next((each for each in (visible, single) if len(each) <= MOST_PATHS), [])

    def detailed(self, keys: Iterable[str | None]) -> list[Track]:
        """Return those that are drawn with their paths and names: a few, and the ones with these keys."""
        chosen = [track for track in map(self.track, keys) if track and track.look.visible]
        return list(dict.fromkeys([*self._few, *chosen[:MOST_PATHS]]))

    @cached_property
    def crowd(self) -> Crowd:
        return Crowd([track for track in self.tracks if track.look.visible and track not in self._few])


class Crowd:
    """The satellites that are drawn as points. Each one's step is looked up only once the clock leaves it."""

    def __init__(self, tracks: list[Track]) -> None:
        self.tracks = tracks
        self.colors = np.array([track.look.color for track in tracks], int)
        self._seconds = np.full((len(tracks), 2), np.nan)
        self._states = np.zeros((len(tracks), 2, 6))

    def positions_m(self, at_s: float) -> FloatArray:
        """Return them in GCRF by Hermite's cubic, which is good to metres. NaN for one that is not flying."""
        first_s, last_s = self._seconds.T
        for place in np.flatnonzero(~((first_s <= at_s) & (at_s <= last_s))).tolist():
            if stretch := self.tracks[place].stretch_at(at_s):
                row = min(max(int(stretch.seconds.searchsorted(at_s)), 1), len(stretch.seconds) - 1)
                self._seconds[place] = stretch.seconds[row - 1 : row + 1]
                self._states[place] = stretch.states[row - 1 : row + 1]
            else:
                self._seconds[place] = np.nan
        step_s = np.maximum(last_s - first_s, 1e-9)[:, None]
        x = ((at_s - first_s[:, None]) / step_s).clip(0, 1)
        (r0, v0), (r1, v1) = (np.hsplit(self._states[:, end], 2) for end in (0, 1))
        return r0 + x * x * (3 - 2 * x) * (r1 - r0) + step_s * x * (1 - x) * ((1 - x) * v0 - x * v1)


def scene_of(ask: Ask, equator: Equator = Equator.DATE) -> Scene:
    flights = ask(evaluation)
    tracks = tuple(ask(track_of, each.satellite.key, equator) for each in flights.satellites)
    scene = Scene(flights, tracks, equator)
    for stretch in (each for track in scene.detailed(()) for each in track.stretches):
        # Here, and not on the window's thread. Only the map needs the places, and a few take it no time.
        for part in ("shapes", "event_seconds", *["places"] * (len(stretch.seconds) > _FEW_PLACES)):
            ask.control.check()
            getattr(stretch, part)
    if len(tracks) > MOST_PATHS:
        scene.crowd.positions_m(0.0)  # where the clock is when a scenario opens
    return scene


def track_of(ask: Ask, key: str, equator: Equator) -> Track:
    result, (stretches, coils) = ask(satellite_result, key), ask(_drawn, key, equator)
    track = Track(result, stretches, ask.read(Scenario.appearance, key), coils=coils)
    if not result.satellite.group:  # a constellation has thousands, and goes nowhere
        found, ahead = ask(flybys, key, equator)
        track = replace(track, flybys=found, ahead=ahead)
    if not (result.flight and result.satellite.goals):
        return track
    try:
        misses = goal_misses(ask.scenario, result.satellite, result.flight, ask.evaluator, ask.control)
    except OrbitError as error:
        return replace(track, goal_problem=str(error))
    return replace(track, misses=tuple(misses))


def _drawn(ask: Ask, key: str, equator: Equator) -> tuple[tuple[Stretch, ...], tuple[Coil, ...]]:
    flight = ask(flown, key).flight
    runs = [leg.trajectory for leg in (flight.trajectory.legs if flight else ())]
    spirals = [
        run for run in runs if isinstance(run, SteeredRun) and not run.ended and len(run.thrust.seconds) > 1
    ]
    coils = [ask(_coil, run) for run in spirals] + [
        coil_of(each) for each in (wound_arcs(flight) if flight else ())
    ]
    return flight_stretches(ask, key, equator), tuple(coils)


def _coil(_: Ask, run: SteeredRun) -> Coil:
    return coil_of(spiral_of_flight(run, run.epoch, run.thrust))
