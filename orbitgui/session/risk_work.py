"""What the Risk workspace has computed on its workers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.base import InputError, JobControl, NoSolutionError, OrbitError
from core.base.files import read_once
from core.base.values import FloatArray
from core.conjunction import (
    Approach,
    Assessment,
    Avoidance,
    Encounter,
    Plane,
    Screening,
    assess,
    screen,
    screen_all,
)
from core.earth import Epoch
from core.earth.constants import DAY_S
from core.formats import SpaceObject, read_messages
from core.maneuvers import Burn
from core.scenario import Evaluation, Risk
from core.scenario.risk_events import Body, Event, census, grouped, message_events, own_places, screened_event

MOST_ROWS, _MOST_CHECKED = 300, 8
SCALES = np.geomspace(0.01, 100, 81)
_MAP_SIDE = 100
_MAP_REACHES_M_S = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0)


@dataclass(frozen=True, slots=True, eq=False)
class Row:
    """An event with its own radius and covariance."""

    event: Event
    miss_m: float
    probability: float | None
    curved: bool = False  # whether that is the 3D value
    trend: tuple[tuple[Epoch, float, float], ...] = ()  # each message's date, probability and miss


@dataclass(frozen=True, slots=True, eq=False)
class Screened:
    rows: tuple[Row, ...]
    funnel: tuple[tuple[str, int], ...]
    approaches: int
    text: str


def message_rows(paths: Sequence[str], control: JobControl) -> tuple[list[Row], list[str]]:
    """Return the rows, and why any file gave none."""
    messages, problems, rows = [], [], []
    for path in paths:
        try:
            messages += read_once(read_messages, path)
        except OrbitError as error:
            problems.append(str(error))
    for event in message_events(messages):
        try:
            found = [assess(each.encounter, control=control) for each in event.messages]
        except OrbitError as error:
            problems.append(f"{event.messages[-1].source}: {error}")
            continue
        trend = tuple(
            (each.created, one.probability, one.plane.distance_m)
            for each, one in zip(event.messages, found, strict=True)
        )
        curved = found[-1].probability != found[-1].pc_2d
        rows.append(Row(event, trend[-1][2], trend[-1][1], curved, trend))
    return rows, problems


def _checked_row(event: Event, control: JobControl | None = None) -> Row:
    found = assess(event.encounter, control=control)
    return Row(event, found.plane.distance_m, found.probability, found.probability != found.pc_2d)


class Screener:
    """One screening of the scenario's satellites and the catalogue.

    Without a `key`, every pair is screened.
    """

    def __init__(
        self, evaluation: Evaluation, objects: Sequence[SpaceObject], key: str | None, scheduler: str
    ) -> None:
        self._evaluation, self._objects, self._key, self._scheduler = (
            evaluation,
            objects,
            key,
            scheduler or None,
        )
        self._primary: Body | None = None
        self._bodies: list[Body] = []
        self._rows: dict[tuple[Approach, int], Row] = {}

    def _gather(self, control: JobControl) -> list[Body]:
        stop = self._evaluation.scenario.stop
        flown = [Body.flown(each, stop, control) for each in self._evaluation.satellites if each.flight]
        numbers = {each.id for each in flown if each.id}
        # A satellite stands in for its own entry in the catalogue.
        return flown + [Body.catalogued(each) for each in self._objects if each.id not in numbers]

    def run(self, control: JobControl) -> Screened:
        scenario, self._bodies = self._evaluation.scenario, self._gather(control)
        if result := self._evaluation.satellite(self._key or ""):
            own = next((each for each in self._bodies if each.result is result), None)
            return self._against(
                own or Body.flown(result, scenario.stop), scenario.start, scenario.stop, control
            )
        members, window = (
            [each.member for each in self._bodies],
            (scenario.start, scenario.stop, scenario.risk.within_m),
        )
        return self.summarise(screen_all(members, *window, scheduler=self._scheduler, control=control))

    def run_changed(self, event: Event, control: JobControl) -> Screened:
        """Screen the orbit that the trial burn leaves, until a day after the encounter at most."""
        scenario, self._bodies, own = (
            self._evaluation.scenario,
            self._gather(control),
            event.encounter.primary,
        )
        avoidance, burn = trial(event.encounter, scenario.risk, control)
        stop, primary = event.encounter.tca + DAY_S, event.primary
        if primary and primary.result:
            stop = min(stop, scenario.stop)
        changed = avoidance.trajectory(burn, stop, primary.trajectory() if primary else None, control)
        if primary and primary.result:  # the same satellite, in the latest evaluation
            primary = replace(primary, result=self._evaluation.satellite(primary.result.satellite.key))
        primary = (
            replace(primary, member=changed)
            if primary
            else Body(own.name, own.id, changed, event.encounter.tca)
        )
        if event.primary:
            return self._against(primary, burn.epoch, stop, control)
        # A message's other object is known from the message alone.
        left = _checked_row(Event(avoidance.after(burn, control)), control)
        self._bodies = [each for each in self._bodies if each.is_known(left.event.encounter.tca)]
        if len(own_places(primary, self._bodies)) == len(self._bodies):
            return Screened((left,), (), 1, "Nothing else is known then. Open a catalogue of that date.")
        others = self._against(primary, burn.epoch, stop, control)
        return replace(others, rows=(left, *others.rows), approaches=others.approaches + 1)

    def _against(self, primary: Body, start: Epoch, stop: Epoch, control: JobControl) -> Screened:
        self._primary, own = primary, own_places(primary, self._bodies)
        if len(own) == len(self._bodies):
            raise InputError(
                "There is nothing to screen against. Open a catalogue, or add a second satellite."
            )
        members, within_m = [each.member for each in self._bodies], self._evaluation.scenario.risk.within_m
        return self.summarise(
            screen(
                primary.member,
                members,
                start,
                stop,
                within_m,
                without=own,
                scheduler=self._scheduler,
                control=control,
            )
        )

    def _row(self, group: list[Approach], few: bool) -> Row:
        """A slow pair gets the 3D value, which takes too long for a table of hundreds."""
        key = group[0], len(group)
        if key not in self._rows:
            event, miss_m = screened_event(group, self._primary, self._bodies), group[0].miss_m
            try:
                slow = few and bool(event.company)
                row = (
                    _checked_row(event) if slow else Row(event, miss_m, event.encounter.plane().probability())
                )
            except NoSolutionError:
                row = Row(event, miss_m, None)
            self._rows[key] = replace(row, miss_m=miss_m)
        return self._rows[key]

    def summarise(self, screening: Screening) -> Screened:
        groups = grouped(screening.approaches)
        closest = sorted(
            sorted(groups, key=lambda each: each[0].miss_m)[:MOST_ROWS], key=lambda each: each[0].tca
        )
        text = census(screening, self._bodies)
        if len(groups) > MOST_ROWS:
            text += f" The closest {MOST_ROWS} of {len(groups):,} are listed."
        few = sum(each[0].in_company for each in closest) <= _MOST_CHECKED
        rows = tuple(self._row(each, few) for each in closest)
        return Screened(rows, screening.funnel, len(screening.approaches), text)


def adjusted(encounter: Encounter, risk: Risk) -> Encounter:
    return encounter.adjusted(risk.radius_m, risk.covariance_scale)


def trial(encounter: Encounter, risk: Risk, control: JobControl) -> tuple[Avoidance, Burn]:
    avoidance = Avoidance(adjusted(encounter, risk), risk.earliest_for(encounter), control=control)
    return avoidance, avoidance.burn(min(risk.burn_lead_s, avoidance.lead_s), risk.burn_m_s)


@dataclass(frozen=True, slots=True, eq=False)
class Look:
    """All that is quick enough to follow a drag."""

    row: Row
    risk: Risk
    encounter: Encounter
    plane: Plane
    probability: float
    by_scale: FloatArray  # the 2D probability at each of `SCALES`, of the covariance as it was given
    burn: Burn | None  # the trial burn
    after: Encounter | None
    miss_after_m: tuple[float, float]  # along the plane's axes
    distance_after_m: float
    probability_after: float


def look_at(row: Row, risk: Risk, control: JobControl) -> Look:
    encounter, burn, after = adjusted(row.event.encounter, risk), None, None
    plane = changed = encounter.plane()
    if any(risk.burn_m_s):
        avoidance, burn = trial(row.event.encounter, risk, control)
        after = avoidance.after(burn, control)
        changed = after.plane()
    # The plane turns slightly with the burn. Its axes are given the senses that they had before.
    axes = (after or encounter).plane_axes()
    axes = axes * np.where((axes * encounter.plane_axes()).sum(axis=1, keepdims=True) < 0, -1, 1)
    narrow, wide = (axes @ (after or encounter).relative[:3]).tolist()
    by_scale = plane.probabilities(SCALES / risk.covariance_scale)
    return Look(
        row,
        risk,
        encounter,
        plane,
        plane.probability(),
        by_scale,
        burn,
        after,
        (narrow, wide),
        changed.distance_m,
        changed.probability(),
    )


@dataclass(frozen=True, slots=True, eq=False)
class Checked:
    look: Look
    before: Assessment
    after: Assessment | None


def check(look: Look, known: Assessment | None, control: JobControl) -> Checked:
    before = known or assess(look.encounter, control=control)
    return Checked(look, before, assess(look.after, control=control) if look.after else None)


@dataclass(frozen=True, slots=True, eq=False)
class BurnMap:
    earliest_s: float
    reach_m_s: float
    threshold: float
    values: FloatArray  # rows from the earliest lead, and columns from the most retrograde burn


def burn_map(encounter: Encounter, risk: Risk, control: JobControl) -> BurnMap:
    """The sizes reach far enough for most leads to get under the threshold both ways."""
    avoidance = Avoidance(adjusted(encounter, risk), risk.earliest_for(encounter), control=control)
    leads_s = avoidance.lead_s * (1 - (np.arange(_MAP_SIDE) + 0.5) / _MAP_SIDE)
    reaches = np.array(_MAP_REACHES_M_S)
    rough = avoidance.map(leads_s[::5], np.concatenate([reaches, -reaches]), control)
    enough = np.minimum(*np.split((rough <= risk.threshold).mean(axis=0), 2)) >= 0.6
    reach = max(reaches[enough.argmax()], 0.02) if enough.any() else 1.0
    sizes = reach * ((np.arange(_MAP_SIDE) + 0.5) * 2 / _MAP_SIDE - 1)
    return BurnMap(avoidance.lead_s, float(reach), risk.threshold, avoidance.map(leads_s, sizes, control))
