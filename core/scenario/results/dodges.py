"""What a satellite's dodge must achieve: all its conjunctions, and the times and the room that it has."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from core.base import InputError, JobControl, NoSolutionError
from core.conjunction import Encounter, Message
from core.conjunction.avoidance import LONGEST_LEAD_S, usual_lead_s
from core.conjunction.least_burn import AvoidanceProblem, BurnLimits
from core.earth import Epoch
from core.maneuvers import Burn
from core.missions.box_room import BoxRoom, room_in_box
from core.missions.traces import MeanOrbit
from core.scenario.model.document import Scenario
from core.scenario.model.mission import Mission
from core.scenario.model.risk import DODGE, Risk
from core.scenario.model.satellite import Satellite
from core.scenario.results.conjunctions import RETURN, Conjunction, KnownConjunction, message_conjunctions
from core.scenario.results.evaluator import Ask, Evaluator, satellite_of
from core.scenario.results.message_burns import is_news, namesakes, satellite_of_message, warning_s
from core.scenario.results.missions import after_plan, usual_box, without_keeping
from core.scenario.results.refining import conjunctions

_MOST_MODELLED = 10  # the other conjunctions are only checked


class Dodger(NamedTuple):
    """Who dodges, and what is known by then. All conjunctions that are still ahead share one."""

    satellite_key: str  # empty if the scenario lacks the messages' primary
    told: tuple[tuple[Message, int], ...]  # the newest of each event ahead, and the satellite's place in it
    since: Epoch | None = None  # when the last of those came: what lies before is history
    until: Epoch | None = None  # in a replay, when the next message will come


def _issued(message: Message) -> Epoch | None:
    """A burn before that would count as a part of the message's state."""
    return message.encounter.tca - ahead_s if (ahead_s := warning_s(message)) < math.inf else None


def _own_key(scenario: Scenario, known: KnownConjunction) -> str:
    if known.messages:
        members = known.messages[-1].encounter.objects
        return next((key for member in members for key in namesakes(scenario, member)), "")
    for side in known.sides:
        if isinstance(side, str):
            return side
    raise InputError("Add one of the two from the catalogue as a satellite, to give it a burn.")


def _dodger(scenario: Scenario, known: KnownConjunction, events: tuple[KnownConjunction, ...]) -> Dodger:
    own = _own_key(scenario, known)
    told = [
        (event.messages[-1], place)
        for event in events
        for place, member in enumerate(event.messages[-1].encounter.objects)
        if (own in namesakes(scenario, member) if own else (place, event.ids[0]) == (0, known.ids[0]))
    ]
    dates = [date for message, _ in told if (date := _issued(message))]
    since = max((date for date in dates if date < known.near), default=None)
    until = min((date for date in dates if date >= known.near), default=None)
    ahead = [
        (message, place)
        for message, place in told
        if not (since and message.encounter.tca <= since)
        and not (until and (date := _issued(message)) and date >= until)
    ]
    return Dodger(own, tuple(ahead), since, until)


def movable_burns(scenario: Scenario, key: str, dodger: Dodger) -> list[Burn]:
    """Return the dodges and the return burns that a risk analysis may replace.

    A dodge that a message holds already stays, and so does its return burn.
    """
    satellite = scenario.satellite(dodger.satellite_key)
    owner, sent = scenario.analysis(Risk, key).key, scenario.settings(Risk, key).dodges_sent
    burns = satellite.burns if satellite else ()
    own = [burn for burn in burns if burn.owner == owner and burn.role.startswith(DODGE)]

    def stays(burn: Burn) -> bool:
        return bool(dodger.until and burn.epoch > dodger.until) or any(
            burn.epoch < message.encounter.tca and not is_news(burn, message, place, sent)
            for message, place in dodger.told
        )

    kept = [burn for burn in own if burn.role != RETURN and stays(burn)]
    dates = {burn.planned_after for burn in kept}
    kept += [burn for burn in own if burn.role == RETURN and burn.planned_after in dates]
    return [burn for burn in own if burn not in kept]


def dodge_of(scenario: Scenario, key: str, known: KnownConjunction) -> Burn | None:
    """Return the dodge that a risk analysis has planned for a conjunction's satellite."""
    if not (known.messages or any(isinstance(side, str) for side in known.sides)):
        return None
    dodger = _dodger(scenario, known, (known,) if known.messages else ())
    return next((burn for burn in movable_burns(scenario, key, dodger) if burn.role != RETURN), None)


def without_dodges(scenario: Scenario, key: str, dodger: Dodger) -> Scenario:
    if not (movable := movable_burns(scenario, key, dodger)):
        return scenario
    own = satellite_of(scenario, dodger.satellite_key)
    return scenario.with_satellite(own.replace(burns=[burn for burn in own.burns if burn not in movable]))


def own_rows(rows: Sequence[Conjunction], dodger: Dodger) -> list[Conjunction]:
    """Return those that a dodge answers for."""
    told = {_identity(message) for message, _ in dodger.told}

    def counts(row: Conjunction) -> bool:
        if row.known.messages:
            return _identity(row.known.messages[-1]) in told
        past = dodger.since and row.encounter.tca <= dodger.since
        return dodger.satellite_key in row.keys and not (past or row.is_docked)

    return list(filter(counts, rows))


def _identity(message: Message) -> tuple[object, ...]:
    """A file that is read again gives other objects for the same messages."""
    return message.encounter.tca, message.created, *(each.id for each in message.encounter.objects)


def screened_rows(
    scenario: Scenario, key: str, dodger: Dodger, evaluator: Evaluator, control: JobControl
) -> list[Conjunction]:
    """Screen the one satellite, which is far quicker than all pairs, and judge its messages."""
    analysis = scenario.analysis(Risk, key)
    if scenario.catalogues or scenario.settings(Risk, key).all_pairs:
        settings = analysis.settings.replace(all_pairs=False)
        scenario = scenario.with_analysis(analysis.replace(satellite=dodger.satellite_key, settings=settings))
    return own_rows(evaluator.ask(scenario, conjunctions, key, control=control), dodger)


@dataclass(frozen=True, slots=True, eq=False)
class Exposure:
    """A satellite's conjunctions without its dodge. `bare` has the satellite, if need be as a new one."""

    bare: Scenario
    key: str  # of the analysis
    dodger: Dodger
    rows: tuple[Conjunction, ...]
    newest: Epoch | None  # the date of the scenario's newest message, none of which can hold a new dodge

    @property
    def satellite(self) -> Satellite:
        return satellite_of(self.bare, self.dodger.satellite_key)

    @property
    def settings(self) -> Risk:
        return self.bare.settings(Risk, self.key)

    @property
    def dangers(self) -> list[Conjunction]:
        return [row for row in self.rows if row.is_over(self.settings.threshold)]


def _exposure(ask: Ask, key: str, dodger: Dodger) -> Exposure:
    bare = ask.read(without_dodges, key, dodger)
    if not dodger.satellite_key:
        message = dodger.told[0][0]
        first = message.encounter.tca - bare.settings(Risk, key).earliest_for(message.encounter)
        bare = bare.with_satellite(satellite_of_message(message, first, ask.evaluator, ask.control))
        dodger = dodger._replace(satellite_key=bare.satellites[-1].key)
    rows = screened_rows(bare, key, dodger, ask.evaluator, ask.control)
    told = [ask(message_conjunctions, each) for each in ask.read(Scenario.analysis_keys, Risk)]
    newest = max((each.messages[-1].created for found in told for each in found.known), default=None)
    return Exposure(bare, key, dodger, tuple(rows), newest)


def dodger_of(ask: Ask, key: str, known: KnownConjunction) -> Dodger:
    """Who would dodge a conjunction."""
    return ask.read(_dodger, known, ask(message_conjunctions, key).known)


def exposure(ask: Ask, key: str, known: KnownConjunction) -> Exposure:
    """That of the satellite which would dodge a conjunction. It is the same for its other conjunctions."""
    return ask(_exposure, key, ask(dodger_of, key, known))


@dataclass(frozen=True, slots=True, eq=False)
class DodgeTask:
    """The times of a dodge count back from its `anchor`, which is the first danger if there is one."""

    exposure: Exposure
    anchor: Conjunction
    limits: BurnLimits

    @property
    def earliest_s(self) -> float:
        return self.anchor.encounter.tca - self.limits.first

    def modelled(self, more: Sequence[Conjunction] = ()) -> list[Conjunction]:
        """Return the dangers, any `more`, and then the messages and the nearest of the others."""
        wanted = dict.fromkeys([self.anchor, *self.exposure.dangers, *more])
        others = sorted(self.exposure.rows, key=lambda row: (not row.known.messages, row.miss_m))
        others = [row for row in others if row not in wanted and row.encounter.tca > self.limits.first]
        return [*wanted, *others[: max(_MOST_MODELLED - len(wanted), 0)]]

    def problem(self, control: JobControl, more: Sequence[Conjunction] = ()) -> AvoidanceProblem:
        """A message counts both by its own states and by ours."""
        encounters = [
            self.own_first(way)
            for row in self.modelled(more)
            for way in (row, row.other)
            if way and way.rating.plane and 1 <= way.encounter.tca - self.limits.first <= LONGEST_LEAD_S
        ]
        last = max(row.encounter.tca for row in (self.anchor, *self.exposure.dangers))
        return AvoidanceProblem(encounters, self.exposure.settings.threshold, self.limits, control, last)

    def own_first(self, row: Conjunction) -> Encounter:
        """Return its encounter with the satellite that dodges as the primary."""
        given = row.encounter
        swapped = row.keys[1] == self.exposure.dodger.satellite_key
        return replace(given, primary=given.secondary, secondary=given.primary) if swapped else given


def _room(ask: Ask, found: Exposure, first: Epoch, last: Epoch) -> BoxRoom:
    """Return what the box of the satellite's station-keeping leaves, if it has that analysis."""
    scenario, own, evaluator, control = found.bare, found.satellite, ask.evaluator, ask.control
    for each in scenario.analyses:
        mission, about = each.settings, scenario.satellite(each.satellite) or scenario.satellites[0]
        if isinstance(mission, Mission) and mission.task == "keeping" and about.key == own.key:
            begins = max(scenario.start, evaluator.state(own, control).epoch)
            state, body = after_plan(without_keeping(scenario, own), evaluator, control, begins)
            middle = MeanOrbit.of(state, evaluator.propagator(own, control).forces, body)
            path = evaluator.fly(own, first, last, control).trajectory
            return room_in_box(mission.box or usual_box(state), middle, body, path, first, last)
    return BoxRoom()


def _closed_times(found: Exposure) -> list[tuple[Epoch, Epoch]]:
    """Return those about the satellite's other burns."""
    own, spacing_s = found.satellite, found.bare.rules.spacing_s
    closed = []
    for burn in own.burns:
        duration_s = burn.cost(own.spacecraft)[2] if burn.finite or burn.steering else 0.0
        ignition = burn.epoch - (0.0 if burn.steering else burn.lead_s(duration_s))
        closed.append((ignition - spacing_s, ignition + (duration_s + spacing_s)))
    return closed


def _task(ask: Ask, found: Exposure, anchor: Conjunction) -> DodgeTask:
    limits = found.settings.limits(anchor.encounter, found.satellite.disturbances.burn_sigmas)
    first = max(limits.first, found.dodger.since or limits.first)
    last = max(row.encounter.tca for row in (anchor, *found.dangers)) + usual_lead_s(anchor.encounter) / 2
    closed = *limits.closed, *_closed_times(found)
    room = _room(ask, found, first, last)._asdict()
    return DodgeTask(found, anchor, replace(limits, first=first, closed=closed, **room))


def dodge_task(ask: Ask, key: str, known: KnownConjunction) -> DodgeTask:
    """Only if the satellite is in no danger does it matter which of its conjunctions is `known`."""
    found = ask(exposure, key, known)
    anchors = found.dangers or [row for row in found.rows if row.known.is_version_of(known)] or found.rows
    if not anchors:
        raise NoSolutionError("This satellite has no conjunction to dodge.")
    return ask(_task, found, anchors[0])
