"""What a transfer's ways still need: to clear a keep-out sphere, and to go on through hold points."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.base import InputError, NoSolutionError
from core.earth import Epoch
from core.maneuvers import amount, turn_s
from core.maneuvers.goals import pinned
from core.maneuvers.hold_points import Hopper, KeepOut
from core.maneuvers.notices import TankDry
from core.scenario.edits.candidates import Candidate
from core.scenario.edits.detours import Clearance, Rework
from core.scenario.model.satellite import Satellite
from core.scenario.model.transfer import TransferDesign
from core.scenario.results.evaluator import Ask, satellite_of


def _visited(
    work: Rework, plan: Satellite, target: Satellite, avoided: Satellite | None
) -> tuple[Satellite, Epoch]:
    """Return the plan with the hops and the dwells, and when the last of them ends."""
    evaluator, control, design = work.ask.evaluator, work.ask.control, work.design
    arrived = work.fly(plan)
    last = arrived.burns[-1].after
    horizon = last.epoch + Hopper.reach_s(design.holds, turn_s(last))
    body = evaluator.spacecraft(plan, control).after_spending(arrived.propellant_kg)
    unlimited = plan.replace(goals=(), spacecraft=plan.spacecraft.replace(propellant_kg=None))
    arrival = next(goal for goal in plan.goals[::-1] if goal.kind == "meet")
    hopper = Hopper(
        lambda burns, until: work.fly(unlimited.replace(burns=burns), until),
        (evaluator.propagator(plan, control), body),
        plan.burns,
        arrival,
        work.path(target, horizon),
        KeepOut(work.path(avoided, horizon), design.keep_out_m) if avoided else None,
        control,
    )
    hopper.visit(design.holds)
    kept = pinned([goal for goal in plan.goals if goal is not arrival], plan.burns)
    count = len(plan.burns)
    hops = [work.like_last(burn, plan) for burn in hopper.burns[count:]]
    plan = plan.replace(burns=(*hopper.burns[:count], *hops), goals=(*kept, *hopper.goals))
    if not (hops and hops[0].finite):
        return plan, hopper.now
    try:
        plan = work.solved(plan, held=count)
    except NoSolutionError as error:
        raise NoSolutionError(f"The engine is too weak for the hops between hold points. {error}") from None
    return plan, max(hopper.now, work.end(plan))


def _finished(
    work: Rework, way: Candidate, plan: Satellite, target: Satellite | None, avoided: Satellite | None
) -> Candidate:
    sphere = avoided and Clearance(work, avoided)
    plan = sphere.cleared(plan) if sphere else plan
    end = work.end(plan)
    if target and work.design.holds:
        plan, end = _visited(work, plan, target, avoided)
    if sphere:
        least_m, when = sphere.closest(plan, end)
        if least_m < sphere.radius_m:
            raise NoSolutionError(
                f"It comes within {amount(least_m, 'm')} of {sphere.avoided.name} at {when.label()}. "
                "Move the hold points further from the keep-out sphere."
            )
        plan = plan.replace(goals=(*plan.goals, sphere.limit(plan, end)))
        way = replace(way, least_range_m=least_m)
    flight = work.fly(plan)
    if flight.unflown or flight.notices_of(TankDry):
        raise NoSolutionError(flight.obstacle)
    own = flight.burns[work.earlier :]
    longest = max(own, key=lambda each: each.duration_s)
    if longest.duration_s > (work.design.longest_burn_s or math.inf):
        raise NoSolutionError(
            f"'{longest.burn.name}' lasts {amount(longest.duration_s, 's')}, which is over the longest burn."
        )
    return replace(
        way,
        satellite=plan,
        flight=flight,
        new_burns=len(own),
        dv_m_s=sum(each.size_m_s for each in own),
        duration_s=own[-1].burn.epoch - own[0].burn.epoch,
        propellant_kg=sum(each.propellant_kg for each in own),
    )


def _check_hold_points(design: TransferDesign) -> None:
    for number, point in enumerate(design.holds, 1):
        if (range_m := float(np.linalg.norm(point.offset_m))) <= design.keep_out_m:
            raise NoSolutionError(
                f"Hold point {number} is {amount(range_m, 'm')} from the target, and the keep-out sphere "
                f"reaches {amount(design.keep_out_m, 'm')}. Move the point, or make the sphere smaller."
            )


def approached(
    ask: Ask, design: TransferDesign, earliest: Epoch, target: Satellite | None, ways: Sequence[Candidate]
) -> tuple[Candidate, ...]:
    """Return the ways as they stay out of the keep-out sphere and visit the hold points after the first."""
    avoided = ask.read(satellite_of, design.avoid) if design.avoid else target if design.holds else None
    avoided = avoided if design.keep_out_m else None
    if avoided and target and avoided.key == target.key:
        _check_hold_points(design)
    others = list({each.key: each for each in (target, avoided) if each}.values())
    found = list(ways)
    for place, way in enumerate(ways if avoided or design.holds else ()):
        if plan := way.satellite:
            if avoided and avoided.key == plan.key:
                raise InputError("A satellite cannot keep clear of itself. Choose another.")
            work = Rework(ask, design, earliest, others, len(plan.burns) - way.new_burns)
            try:
                found[place] = _finished(work, way, plan, target, avoided)
            except NoSolutionError as error:
                found[place] = Candidate(way.name, problem=str(error))
    return tuple(found)
