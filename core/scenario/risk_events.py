"""Encounters for a scenario: from its messages, from screening its satellites, and among them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from core.base import InputError, JobControl, NoSolutionError
from core.base.values import FloatArray
from core.conjunction import (
    Approach,
    Encounter,
    Message,
    PairRisk,
    Party,
    Screening,
    events_of,
    pairwise_risk,
)
from core.conjunction.approach import known_stretches
from core.conjunction.encounter import ASSUMED_RADIUS_M
from core.conjunction.screening import STALE_S, Member
from core.earth import Epoch
from core.formats import SpaceObject
from core.orbit import KeplerTrajectory, State, Trajectory
from core.propagation import ElementSet, Propagator, Sgp4Trajectory
from core.scenario.document import LONGEST_SPAN_S
from core.scenario.evaluation import Evaluation, SatelliteResult
from core.scenario.formations import satellite_spread
from core.uncertainty import Spread

_MOMENT_S = 5.0
_FORMATION_M, _FORMATION_TIMES, _MOST_IN_FORMATION = 100_000.0, 600, 8


@dataclass(frozen=True, slots=True, eq=False)
class Body:
    """Something to screen: a catalogue's object, or a scenario's satellite as it is flown."""

    name: str
    id: str
    member: Member
    epoch: Epoch  # of what is known about it
    result: SatelliteResult | None = None
    found: SpaceObject | None = None
    spread: Spread | None = None  # its flight with its covariance

    @classmethod
    def catalogued(cls, found: SpaceObject) -> Body:
        """A bare state has no force model, so it moves on its conic."""
        member = KeplerTrajectory(found.orbit) if isinstance(found.orbit, State) else found.orbit
        return cls(found.name, found.id, member, found.epoch, found=found)

    @classmethod
    def flown(cls, result: SatelliteResult, stop: Epoch, control: JobControl | None = None) -> Body:
        """Its covariance is carried as far as `stop`, through its burns and with its process noise."""
        satellite, spread = result.satellite, None
        if result.flight is None or result.state is None:
            raise InputError(f"{satellite.name} cannot be screened: {result.problem}")
        if satellite.covariance:
            with suppress(NoSolutionError):  # then one is assumed, and labelled so
                spread = satellite_spread(satellite, stop, control=control)
        number = str(satellite.orbit.number) if isinstance(satellite.orbit, ElementSet) else ""
        path = result.flight.trajectory
        return cls(satellite.name, satellite.id or number, path, result.state.epoch, result, spread=spread)

    def trajectory(self) -> Trajectory:
        return Sgp4Trajectory(self.member) if isinstance(self.member, ElementSet) else self.member

    def is_known(self, at: Epoch) -> bool:
        """An element set is of no use a year from its epoch."""
        if isinstance(self.member, ElementSet):
            return abs(at - self.epoch) < LONGEST_SPAN_S
        return bool(known_stretches(self.member, at, 1.0)) and abs(at - self.epoch) < 2 * LONGEST_SPAN_S

    def is_stale(self, at: Epoch) -> bool:
        orbit = self.result.satellite.orbit if self.result else self.member
        return isinstance(orbit, ElementSet) and abs(at - self.epoch) > STALE_S

    def _covariances(self, origin: Epoch, seconds: FloatArray) -> FloatArray | None:
        if self.spread:
            first_s = self.spread.epoch - origin  # a state at the closest approach may be a moment late
            known = seconds.min() > first_s - _MOMENT_S
            return self.spread.covariances(origin, np.maximum(seconds, first_s)) if known else None
        if self.found and self.found.covariance and isinstance(self.found.orbit, State):
            steps = (
                Propagator(method="kepler")
                .linearise(self.found.orbit, seconds + (origin - self.epoch))
                .transition
            )
            return steps @ self.found.covariance.matrix() @ steps.swapaxes(1, 2)
        return None if isinstance(self.member, ElementSet) else self.member.covariances(origin, seconds)

    def parties(self, origin: Epoch, seconds: FloatArray) -> list[Party]:
        states, known = self.trajectory().states(origin, seconds), self._covariances(origin, seconds)
        if known is not None and known[:, :3, :3].any():
            return [Party(self.name, self.id, *each) for each in zip(states, known, strict=True)]
        ages_s = seconds + (origin - self.epoch)
        return [Party.assuming(self.name, self.id, *each) for each in zip(states, ages_s, strict=True)]


@dataclass(frozen=True, slots=True, eq=False)
class Event:
    """A line in a table of encounters."""

    encounter: Encounter
    primary: Body | None = None  # None if it comes from messages
    messages: tuple[Message, ...] = ()  # oldest first
    stale: bool = False
    company: tuple[str, ...] = ()  # the names of the objects that fly with the primary, if it stands for them
    count: int = 1  # of approaches that it stands for


def message_events(messages: Sequence[Message]) -> list[Event]:
    return [Event(each[-1].encounter, messages=tuple(each)) for each in events_of(messages)]


def own_places(primary: Body, bodies: Sequence[Body]) -> list[int]:
    """Return where the primary itself is among the bodies: as the same satellite, or under its number."""
    return [
        place
        for place, each in enumerate(bodies)
        if (each.result is primary.result if each.result else bool(primary.id) and each.id == primary.id)
    ]


def grouped(approaches: Sequence[Approach]) -> list[list[Approach]]:
    """Return each approach alone, but those of a primary's docked company together, the closest first."""
    company = defaultdict(list)
    for each in approaches:
        if each.in_company:
            company[each.primary].append(each)
    groups = [[each] for each in approaches if not each.in_company]
    groups += [sorted(group, key=lambda each: each.miss_m) for group in company.values()]
    return sorted(groups, key=lambda group: group[0].tca.tai_ns)


def screened_event(group: Sequence[Approach], primary: Body | None, bodies: Sequence[Body]) -> Event:
    """`primary` stands for the place -1."""
    approach = group[0]
    pair = primary or bodies[approach.primary], bodies[approach.secondary]
    first, second = (each.parties(approach.tca, np.zeros(1))[0] for each in pair)
    places = dict.fromkeys(each.secondary for each in group if each.in_company)
    return Event(
        Encounter(approach.tca, first, second, ASSUMED_RADIUS_M, radius_assumed=True),
        pair[0],
        stale=any(each.is_stale(approach.tca) for each in pair),
        company=tuple(bodies[place].name for place in places),
        count=len(group),
    )


def census(screening: Screening, bodies: Sequence[Body]) -> str:
    odd = ((screening.decayed, "skipped as decayed"), (screening.stale, "with elements over a week old"))
    remarks = ", ".join(f"{len(found):,} {what}" for found, what in odd if len(found))
    text = f"{len(bodies):,} object{'s' * (len(bodies) != 1)}{f': {remarks}' if remarks else ' screened'}."
    twins = sum(place >= 0 for group in screening.co_located for place in group)
    return text + f" {twins:,} share an element set with another, as docked objects do." * bool(twins)


@dataclass(frozen=True, slots=True, eq=False)
class FormationRisk:
    names: tuple[str, ...]
    seconds: FloatArray  # after the scenario's start
    pairs: tuple[PairRisk, ...]
    assumed: tuple[str, ...]  # the names of those whose covariance is a guess


def formation_risk(
    evaluation: Evaluation, key: str, control: JobControl | None = None
) -> FormationRisk | None:
    """Return the risk among a satellite and those that start within 100 km of it, if there are any."""
    scenario, start = evaluation.scenario, evaluation.scenario.start
    flown = sorted(
        (each for each in evaluation.satellites if each.flight), key=lambda each: each.satellite.key != key
    )
    near: list[SatelliteResult] = []
    places, ends_s = [], []
    for each in flown:
        known = known_stretches(each.flight.trajectory, start, scenario.duration_s) if each.flight else []
        if each.flight and known and known[0][0] == 0:
            places.append(each.flight.trajectory.states(start)[0, :3])
            if np.linalg.norm(places[-1] - places[0]) < _FORMATION_M and len(near) < _MOST_IN_FORMATION:
                near.append(each)
                ends_s.append(known[0][1])
    if len(near) < 2:
        return None
    bodies = [Body.flown(each, scenario.stop, control) for each in near]
    seconds, risk = np.linspace(0.0, min(ends_s), _FORMATION_TIMES), scenario.risk
    parties = [body.parties(start, seconds) for body in bodies]
    pairs = pairwise_risk(
        [np.array([each.state for each in own]) for own in parties],
        [np.array([each.covariance for each in own]) * risk.covariance_scale**2 for own in parties],
        risk.radius_m or ASSUMED_RADIUS_M,
        control,
    )
    assumed = tuple(own[0].name for own in parties if own[0].assumed)
    return FormationRisk(tuple(body.name for body in bodies), seconds, tuple(pairs), assumed)
