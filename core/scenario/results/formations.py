"""A formation's chief and members, its pattern about the chief, and the burns that steer into that."""

import math
from dataclasses import dataclass, replace

import numpy as np

from core.base import InputError, JobControl, NoSolutionError
from core.base.values import FloatArray
from core.conjunction import ASSUMED_RADIUS_M
from core.earth import Body, Epoch
from core.earth.constants import DAY_S
from core.formation import Corrections, Pattern
from core.formation.mean import RULED_SHARE
from core.formation.missed_burns import SAFE_FOR_S, Closest, closest_ranges
from core.formation.patterns import Centre, centre_of
from core.formation.separation import Separation, least_of_all_m
from core.formation.sizing import FLOWN_CYCLES, BestPattern, Sizing
from core.formation.steering import ClosingIn, Deputy, Evening, check_slots, closing_in, steer_into
from core.formation.upkeep import Upkeep
from core.maneuvers import Flight
from core.maneuvers.ties import turn_s
from core.orbit import Keplerian
from core.scenario.model.document import LONGEST_SPAN_S, Scenario
from core.scenario.model.formation import Formation
from core.scenario.model.satellite import Satellite
from core.scenario.results.covariances import flight_with_covariance
from core.scenario.results.evaluator import Ask, Evaluator, motion_of, satellite_of
from core.scenario.results.formation_members import chief_key, member_keys, members_of
from core.scenario.results.missions import after_plan
from core.uncertainty import Disturbances

CHANGE, KEEPING = "change", "keeping"  # the roles of its burns
SIZING = "sizing"
_MOST_CYCLES = 400


def without_burns_of(satellite: Satellite, owner: str, role: str = "") -> Satellite:
    """Return it without the burns of one analysis, or without those of them that have a role."""
    return satellite.replace(
        burns=[burn for burn in satellite.burns if burn.owner != owner or role not in ("", burn.role)]
    )


def formation_centre(
    chief: Satellite, start: Epoch, evaluator: Evaluator, control: JobControl | None = None
) -> tuple[Satellite, Centre]:
    """Return the chief as one that its craft can share forces with, and its mean orbit at `start`."""
    if chief.follows_its_source and not any(burn.epoch <= start for burn in chief.burns):
        # SGP4 or a table moves it otherwise than any forces would move its craft, so it joins them.
        state = evaluator.fly(chief, start, start, control).trajectory.state_at(start)
        known_at = chief.covariance and (chief.covariance_epoch or evaluator.state(chief, control).epoch)
        chief = chief.replace(orbit=state, covariance_epoch=known_at)
    method = "kepler" if chief.method == "kepler" else "auto"
    chief = chief.replace(forces=evaluator.propagator(chief, control).forces, method=method)
    if abs(evaluator.state(chief, control).epoch - start) > LONGEST_SPAN_S:
        raise NoSolutionError("The chief's orbit is over a year from the timeline. Move the timeline there.")
    before = chief.replace(burns=[burn for burn in chief.burns if burn.epoch < start])
    state = evaluator.fly(before, start, start, control).trajectory.state_at(start)
    return chief, centre_of(state, evaluator.propagator(chief, control).acting_forces, chief.spacecraft)


@dataclass(frozen=True, slots=True, eq=False)
class PatternSketch:
    """A revolution of a pattern by the J2 model, which is quicker than the numerical run."""

    pattern: Pattern
    paths_m: FloatArray
    latitude_rad: float
    spreading_m_s: float
    turning_rad_s: float
    e: float  # the chief's
    near_its_primary: bool
    primary: Body

    @property
    def least_range_m(self) -> float:
        return least_of_all_m(np.array([0 * self.paths_m[0], *self.paths_m]))


def pattern_sketch(ask: Ask, key: str) -> PatternSketch:
    """The pattern of a formation analysis about its chief, whether or not any craft fly in it."""
    chief = ask.read(motion_of, ask.read(chief_key, key))
    centre = formation_centre(chief, ask.scenario.start, ask.evaluator, ask.control)[1]
    pattern = ask.scenario.setting(Formation, key, "pattern")
    return PatternSketch(
        pattern,
        centre.paths(pattern, np.linspace(0, min(turn_s(centre.state), 30 * DAY_S), 97)),
        centre.latitude_rad,
        0.0 if pattern.kind == "array" else centre.spreading_m_s(pattern),
        0.0 if pattern.kind == "array" else centre.turning_rad_s,
        Keplerian.from_state(centre.state).e,
        math.hypot(*centre.state.position_m) < RULED_SHARE * centre.state.centre.sphere_m
        and centre.state.centre is not Body.SUN,
        centre.state.centre,
    )


def readied_for_a_drag(ask: Ask, key: str) -> None:
    """It has no result, but spares the first step of a drag a tenth of a second."""
    chief = ask.read(motion_of, ask.read(chief_key, key))
    formation_centre(chief, ask.scenario.start, ask.evaluator, ask.control)[1].tabulate()


@dataclass(frozen=True, slots=True, eq=False)
class FormationPlan:
    """The burns of a change or of keeping."""

    pattern: Pattern
    members: dict[str, Satellite]  # by key, each one's motion with all its burns
    stop: Epoch
    corrections: Corrections
    names: tuple[str, ...]  # of the chief, and then of the members
    keep_out_m: float
    closest: Closest  # as planned
    missed: tuple[Closest | None, ...]  # for each member, in the day after the worst burn for it to miss
    evening: Evening

    @property
    def unsafe(self) -> Closest | None:
        """The closest pass after one missed burn, if that is inside the keep-out."""
        inside = [each for each in self.missed if each and each.range_m < self.keep_out_m]
        return min(inside, key=lambda each: each.range_m, default=None)

    def is_applied(self, scenario: Scenario, key: str) -> bool:
        members = {each.key: each.motion() for each in members_of(scenario, key)}
        return members == self.members and scenario.settings(Formation, key).pattern == self.pattern


@dataclass(frozen=True, slots=True, eq=False)
class FormationTask:
    """What a change or keeping starts from. The chief comes first in its lists."""

    owner: str
    keys: list[str]
    satellites: list[Satellite]  # their motions, without any earlier keeping
    crafts: list[Deputy]
    flight: Flight  # of the chief
    pattern: Pattern
    span_s: float
    every_s: float | None
    apart: Separation
    evening: Evening


def _separation(scenario: Scenario, key: str) -> tuple[float, float | None, float, float]:
    settings, radius_m = scenario.settings(Formation, key), scenario.risk.radius_m or ASSUMED_RADIUS_M
    return settings.keep_out_m, settings.highest_pc, radius_m, settings.relative_noise_m


def _unkept(scenario: Scenario, key: str, owner: str) -> Satellite:
    return without_burns_of(satellite_of(scenario, key), owner, KEEPING).replace(color=0)


def formation_task(ask: Ask, key: str, role: str) -> FormationTask:
    """It starts after the members' own burns."""
    scenario, evaluator, control = ask.scenario, ask.evaluator, ask.control
    owner = ask.read(lambda whole: whole.analysis(Formation, key).key)
    pattern, change_s, every_s = (
        scenario.setting(Formation, key, name) for name in ("pattern", "change_s", "every_s")
    )
    keys = [ask.read(chief_key, key), *ask.read(member_keys, key)]
    if len(keys) < 2:
        raise InputError("There are no craft to steer. Add the formation first.")
    whole = [ask.read(_unkept, each, owner) for each in keys]
    chief, *members = motions = [each.motion() for each in whole]
    ends = [after_plan(each, evaluator, control, scenario.start)[0].epoch for each in members if each.burns]
    start = max([scenario.start, *(end + scenario.rules.spacing_s for end in ends)])
    turn = min(turn_s(after_plan(chief.replace(burns=()), evaluator, control, start)[0]), 30 * DAY_S)
    if role != CHANGE:
        every_s = every_s or (max(2 * DAY_S, turn) if turn < 30 * DAY_S else DAY_S)
        span_s = scenario.setting(Formation, key, "keep_s") if role == KEEPING else FLOWN_CYCLES * every_s
    else:
        every_s = None
        span_s = change_s or min(3 * turn, 10 * DAY_S)
    span_s = min(span_s, scenario.start + (LONGEST_SPAN_S - 3600) - start)
    if span_s < 360 or span_s / (every_s or span_s) > _MOST_CYCLES:
        raise InputError(
            f"That needs over {_MOST_CYCLES} rounds of burns, or more time than the timeline has left."
        )
    flight = evaluator.fly(chief, scenario.start, start + span_s, control)
    if flight.ending:
        raise NoSolutionError(f"The chief: {flight.ending.reason}")
    firsts = [(flight.trajectory.state_at(start), chief.spacecraft)]
    firsts += [after_plan(each, evaluator, control, start) for each in members]
    # Keeping is planned for craft that navigate, and so is a change if no member has a covariance.
    uncertain = role == CHANGE and any(each.covariance for each in whole[1:])
    crafts = []
    for satellite, first in zip(whole, firsts, strict=True):
        spent_m_s = sum(burn.size_m_s for burn in satellite.burns)
        craft = Deputy(satellite.name, *first, evaluator.propagator(satellite, control), spent_m_s=spent_m_s)
        if uncertain and satellite.covariance:
            carried = flight_with_covariance(satellite, start, start, evaluator, control).covariances(start)
            known = None if carried is None else carried[0]
            craft = replace(craft, covariance=known, burn_sigmas=satellite.disturbances.burn_sigmas)
        crafts.append(craft)
    rules = scenario.rules
    engine = Disturbances(size_error=rules.size_error, pointing_error_deg=rules.pointing_error_deg)
    apart = Separation(*ask.read(_separation, key), burn_sigmas=engine.burn_sigmas)
    evening = Evening()
    if role == KEEPING and every_s and scenario.setting(Formation, key, "even_fuel"):
        check_slots(pattern, len(members))
        upkeep = Upkeep(crafts[0], min(every_s, span_s), apart, control)
        evening = upkeep.evening(pattern, crafts[1:], span_s)
    return FormationTask(owner, keys, motions, crafts, flight, pattern, span_s, every_s, apart, evening)


def _most_spent_m_s(task: FormationTask, found: Corrections) -> float:
    """Of the deputies whose slots the task exchanges."""
    moves = task.evening.exchange.moves if task.evening.exchange else ()
    deputies = zip(task.crafts[1:], found.dv_m_s, found.slots, strict=True)
    return max(craft.spent_m_s + dv_m_s for craft, dv_m_s, slot in deputies if moves[slot] != slot)


def formation_plan(ask: Ask, key: str, role: str) -> FormationPlan:
    """Burns, after the members' own, that take them into the pattern or keep them there.

    They take the place of any earlier keeping, and keep every pair of craft apart.
    """
    task, control = ask(formation_task, key, role), ask.control
    chief, *members = task.satellites
    earlier = [
        burn for each in members for burn in each.burns if (burn.owner, burn.role) == (task.owner, CHANGE)
    ]
    changes = len({burn.name.partition(".")[0] for burn in earlier})

    def steer(span_s: float, evening: Evening, closing: ClosingIn | None = None) -> tuple[Corrections, Epoch]:
        stop = task.crafts[0].state.epoch + span_s
        found = steer_into(
            task.pattern,
            ask.evaluator.fly(chief, ask.scenario.start, stop, control).trajectory,
            task.crafts,
            span_s,
            task.apart,
            every_s=task.every_s,
            even=ask.scenario.setting(Formation, key, "even_fuel"),
            evening=evening,
            closing=closing,
            name="Hold " if role == KEEPING else f"Reshape {changes + 1}.",
            control=control,
        )
        return found, stop

    evening = task.evening
    try:
        found, stop = steer(task.span_s, evening._replace(exchange=None))
    except NoSolutionError as error:
        if role == KEEPING and task.pattern.kind == "array":
            raise NoSolutionError(
                f"An array's craft are on no free orbits, so it needs a short cycle or a far orbit. {error}"
            ) from None
        if role == KEEPING or not (closing := closing_in(task.pattern, task.crafts)).ellipses:
            raise
        stated_s = ask.scenario.setting(Formation, key, "change_s")
        found, stop = steer(task.span_s * (1 if stated_s else len(closing.ellipses) + 1), evening, closing)
    if evening.exchange:  # the linear model that chose it knows nothing of detours
        try:
            exchanged = steer(task.span_s, evening)[0]
        except NoSolutionError as error:
            evening = Evening(obstacle=f"An exchange of slots is not safe. {error}")
        else:
            if _most_spent_m_s(task, exchanged) < _most_spent_m_s(task, found):
                found = exchanged
            else:
                evening = Evening(
                    obstacle="With its detours, an exchange of slots costs more than it spares."
                )
    planned = [
        member.replace(burns=(*member.burns, *(burn.replace(owner=task.owner, role=role) for burn in burns)))
        for member, burns in zip(members, found.burns, strict=True)
    ]
    flights = [
        ask.evaluator.fly(each, ask.scenario.start, stop + SAFE_FOR_S, control) for each in (chief, *planned)
    ]
    closest, missed = closest_ranges(task.crafts[0], flights, stop, control)
    by_key = dict(zip(task.keys[1:], planned, strict=True))
    names = tuple(each.name for each in task.crafts)
    return FormationPlan(
        task.pattern,
        by_key,
        stop,
        found,
        names,
        task.apart.keep_out_m,
        closest,
        tuple(missed),
        evening,
    )


def best_pattern(ask: Ask, key: str) -> BestPattern:
    """The pattern of the same kind, count and tilt that is cheapest to keep within the limits."""
    task = ask(formation_task, key, SIZING)
    least_m, mismatch = (
        ask.scenario.setting(Formation, key, name) for name in ("least_size_m", "drag_mismatch")
    )
    path, every_s = task.flight.trajectory, task.span_s / FLOWN_CYCLES
    return Sizing(task.pattern, path, task.crafts[0], every_s, task.apart, mismatch, ask.control).best(
        least_m
    )
