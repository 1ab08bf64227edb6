"""A conjunction message with what the scenario knows: the burns that it lacks, or our own orbit."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.base import JobControl, NoSolutionError, OrbitError
from core.base.values import FloatArray
from core.conjunction import Encounter, EncounterObject, Message
from core.conjunction.avoidance import LONGEST_LEAD_S, displaced
from core.earth import DAY_S, Epoch
from core.maneuvers import Burn
from core.orbit import Covariance, State, Trajectory
from core.orbit.identity import real_id
from core.orbit.local_frames import to_local
from core.scenario.model.document import LONGEST_SPAN_S, Scenario
from core.scenario.model.risk import DODGE
from core.scenario.model.satellite import EphemerisFile, Satellite
from core.scenario.results.covariances import flight_with_covariance, uncertain_flight
from core.scenario.results.evaluator import Ask, Evaluator, motion_of, satellite_of
from core.uncertainty import Disturbances, propagate_covariance

FAR_S = 31 * DAY_S  # from the timeline, beyond which a message is tied only to follow a burn
_DATE_SLACK_S, _BEFORE_IGNITION_S = 1.0, 1e-3
_CERTAIN = Covariance.from_matrix(1e-18 * np.eye(6))
_SAME_PLACE_M = 200_000.0  # a satellite that is further from a message's object is not taken for it


def _names_of(scenario: Scenario) -> list[tuple[str, set[str], set[str]]]:
    """Return each satellite's key, its ids, and its name in both spellings."""
    found = []
    for each in scenario.satellites:
        ids = each.id, str(getattr(each.orbit, "number", "")), getattr(each.orbit, "designator", "")
        found.append((each.key, set(filter(None, map(real_id, ids))), {real_id(each.name), each.name} - {""}))
    return found


def namesakes(scenario: Scenario, member: EncounterObject) -> list[str]:
    """Return the keys of the satellites that have a catalogue number or a designator of a message's object.

    Those with its name follow, unless their catalogue number is another.
    """
    number = real_id(member.id)
    ids = {number, real_id(member.designator)} - {""}
    names = {number, real_id(member.name), member.name}
    by_id, by_name = [], []
    for key, own_ids, own_names in _names_of(scenario):
        if ids & own_ids:
            by_id.append(key)
        elif names & (own_names | own_ids) and not (number.isdigit() and any(map(str.isdigit, own_ids))):
            by_name.append(key)
    return by_id + by_name


def satellite_of_message(
    message: Message, since: Epoch, evaluator: Evaluator, control: JobControl | None = None
) -> Satellite:
    """Return its primary as a satellite. Its epoch is early enough for any burn from `since` on."""
    tca, primary = message.encounter.tca, message.encounter.primary
    made = Satellite(
        name=primary.name or "Primary", id=primary.id, orbit=State.from_vector(tca, primary.state)
    )
    first = max(min(since, tca - DAY_S), tca - LONGEST_LEAD_S)
    return made.replace(orbit=evaluator.coast(made, first, control).state_at(first))


def warning_s(message: Message) -> float:
    """Return how long before the TCA a dodge can come and be news to a message.

    One that is dated after the event is a replay, which allows any dodge.
    """
    ahead_s = message.encounter.tca - message.created
    return ahead_s - _DATE_SLACK_S if ahead_s > 60 else math.inf


def is_news(burn: Burn, message: Message, place: int, dodges_sent: bool) -> bool:
    """Tell whether a message's state of one of its objects lacks a burn of that object.

    Tracking knows the burns before its date. An operator's ephemeris holds the plan, but no dodge that was
    planned after it. Without `dodges_sent` it holds none at all.
    """
    tca, tracked = message.encounter.tca, message.from_tracking(place)
    if not burn.role.startswith(DODGE):
        return tracked and message.created < burn.epoch < tca
    unsent = not dodges_sent or bool(burn.planned_after and message.created - burn.planned_after < 1e-3)
    return (tracked or unsent) and 0 < tca - burn.epoch <= warning_s(message) + _DATE_SLACK_S


def _path(ask: Ask, motion: Satellite, start: Epoch, stop: Epoch) -> Trajectory:
    return ask.evaluator.fly(motion, start, stop, ask.control).trajectory


def _span_about(ask: Ask, tca: Epoch) -> tuple[Epoch, Epoch]:
    """The timeline, or else a whole day, so that many messages share one flight."""
    start, stop = ask.scenario.start, ask.scenario.stop
    if start <= tca <= stop:
        return start, stop
    first = start + math.floor((tca - start) / DAY_S) * DAY_S
    return first, first + DAY_S


def _burn_errors(scenario: Scenario, key: str) -> Disturbances:
    whole = satellite_of(scenario, key).disturbances
    return Disturbances(
        noise_m2_s3=0, size_error=whole.size_error, pointing_error_deg=whole.pointing_error_deg
    )


def _erring_path(ask: Ask, motion: Satellite, errors: Disturbances, first: Burn, stop: Epoch) -> Trajectory:
    """A flight whose covariance is only what the errors of its burns cause, from the `first` of them on."""
    evaluator, control = ask.evaluator, ask.control
    flight = evaluator.fly(motion, min(first.epoch, stop), stop, control)
    ignitions = [each.before.epoch for each in flight.burns if each.burn.key == first.key]
    since = min(ignitions, default=first.epoch) - _BEFORE_IGNITION_S
    flight = evaluator.fly(motion, since, stop, control)
    propagator = evaluator.propagator(motion, control)
    return propagate_covariance(
        flight, _CERTAIN, since, stop, propagator, None, errors, control, evaluator.legs
    )


class _Effect(NamedTuple):
    """What a satellite's burns do to one of a message's objects."""

    key: str
    change: FloatArray  # of its state
    covariance: FloatArray  # that their errors add
    notices: list[str]


def _message_satellite(ask: Ask, message: Message, place: int, dodges_sent: bool) -> _Effect:
    tca, member = message.encounter.tca, message.encounter.objects[place]
    notices = []
    for key in ask.read(namesakes, member):
        motion, span = ask.read(motion_of, key), _span_about(ask, tca)
        new = [burn for burn in motion.burns if is_news(burn, message, place, dodges_sent)]
        old = [burn for burn in motion.burns if burn not in new]
        if not (new or ask.scenario.start - FAR_S < tca < ask.scenario.stop + FAR_S):
            continue  # an archive's old events are not worth months of flight
        added = np.zeros((6, 6))
        try:
            if abs(ask.evaluator.state(motion, ask.control).epoch - tca) > LONGEST_SPAN_S:
                raise NoSolutionError("Its orbit is over a year from the message.")
            after = ask(_path, motion, *span).states(tca)[0]
            before = ask(_path, motion.replace(burns=old), *span).states(tca)[0] if new else after
            if np.linalg.norm(before[:3] - member.state[:3]) > _SAME_PLACE_M:
                raise NoSolutionError("It is far from the message's state.")
            if new and (errors := ask.read(_burn_errors, key)).burn_sigmas.any():
                first = min(new, key=lambda burn: burn.epoch)
                spread = ask(_erring_path, motion, errors, first, span[1]).covariances(tca)
                turn = to_local(member.state)[0].T @ to_local(after)[0]
                added = added if spread is None else turn @ spread[0] @ turn.T
        except OrbitError as error:
            notices.append(f"The burns of the scenario's {member.name} are left out. {error}")
            continue
        said = [f"The message is taken not to know of {', '.join(burn.name for burn in new)}."] * bool(new)
        if held := [burn.name for burn in old if message.created < burn.epoch < tca]:
            said.append(f"The operator's ephemeris in the message is taken to hold {', '.join(held)}.")
        change = after - before
        if new:  # the flight lies a little along the track from the message's state, so the change is turned
            change = to_local(member.state)[0].T @ to_local(before)[0] @ change
        return _Effect(key, change, added, said)
    return _Effect("", np.zeros(6), np.zeros((6, 6)), notices)


def message_now(ask: Ask, message: Message, dodges_sent: bool) -> tuple[Encounter, tuple[str, ...]]:
    """A message's encounter after the burns that are news to it, and the keys of its objects' satellites."""
    keys, changes, added, said = zip(
        *(_message_satellite(ask, message, place, dodges_sent) for place in (0, 1)), strict=True
    )
    encounter = message.encounter
    if np.any(changes) or np.any(added):
        pairs = zip(encounter.objects, added, strict=True)
        first, second = (replace(each, covariance=each.covariance + more) for each, more in pairs)
        encounter = displaced(replace(encounter, primary=first, secondary=second), np.array(changes))
    if any(said):
        encounter = replace(encounter, notices=(*encounter.notices, *said[0], *said[1]))
    return encounter, keys


def _as_we_know_it(scenario: Scenario, key: str) -> Satellite | None:
    """Return a satellite with all that its covariance rests on, unless it can have none."""
    whole = satellite_of(scenario, key)
    if whole.covariance is None and not isinstance(whole.orbit, EphemerisFile):
        return None
    return whole.motion().replace(
        covariance=whole.covariance, covariance_epoch=whole.covariance_epoch, disturbances=whole.disturbances
    )


def _uncertain_path(ask: Ask, satellite: Satellite, start: Epoch, stop: Epoch) -> Trajectory:
    return flight_with_covariance(satellite, start, stop, ask.evaluator, ask.control).trajectory


def message_by_ours(ask: Ask, message: Message, keys: tuple[str, ...]) -> Encounter | None:
    """A message's encounter with the flights and the covariances of those satellites in place of its own.

    It is None if neither has a covariance. Raises `NoSolutionError` if one cannot be carried there.
    """
    issued, members, said = message.encounter, list(message.encounter.objects), []
    for place, key in enumerate(keys):
        if not (key and (satellite := ask.read(_as_we_know_it, key))):
            continue
        span = _span_about(ask, issued.tca)
        on_timeline = span == (ask.scenario.start, ask.scenario.stop)
        path = (
            ask(uncertain_flight, key).trajectory if on_timeline else ask(_uncertain_path, satellite, *span)
        )
        known = path.covariances(issued.tca)
        if known is not None and known[0, :3, :3].any():
            state, member = path.states(issued.tca)[0], members[place]
            members[place] = replace(member, state=state, covariance=known[0], assumed=False)
            apart_m = np.linalg.norm(state[:3] - member.state[:3])
            said.append(f"Our own {member.name}, with its plan, is {apart_m:,.0f} m from the message's.")
    if not said:
        return None
    ours = replace(issued, primary=members[0], secondary=members[1], notices=(*issued.notices, *said))
    return displaced(ours, np.zeros((2, 6)))
