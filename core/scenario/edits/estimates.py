"""Giving a determined orbit to its satellite, once or whenever there are new data."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from core.base import InputError, JobControl, NoSolutionError, OrbitError
from core.base.control import PartControl
from core.earth import Epoch
from core.earth.constants import DAY_S
from core.estimation import Determination
from core.maneuvers import Burn, Goal, turn_s
from core.maneuvers.ties import events_after
from core.orbit import State
from core.quantities import AtTime
from core.scenario.edits.optimising import optimised
from core.scenario.model.document import Scenario
from core.scenario.model.navigation import Navigation
from core.scenario.model.satellite import Satellite
from core.scenario.results.evaluator import Ask, Evaluator
from core.scenario.results.navigator import determination, estimated_satellite

_SAME = 0.05  # of its σ: an estimate that has moved less at the same epoch is no news
# How far a new estimate may lie from the last one. An unknown burn of 10 m/s drifts by three times that.
_NEAR_M, _MOST_SIGMAS, _MOST_DRIFT_M_S = 10_000.0, 30.0, 30.0


def _advanced(satellite: Satellite, now: Epoch, evaluator: Evaluator) -> Satellite:
    """Return it with the burns before a time among its past ones, and with the mass that they leave."""
    if any(burn.epoch >= now for burn in satellite.past_burns):  # the estimate has gone back
        burns, body = satellite.whole_plan()
        satellite = satellite.replace(burns=burns, past_burns=(), spacecraft=body)
    flown = {}
    with suppress(NoSolutionError):  # the old orbit may have come down, and its burns' times then stand
        flight = evaluator.fly(satellite, now, now) if satellite.burns else None
        flown = {each.burn.key: each for each in (flight.burns if flight else ())}
    past, later, body = list(satellite.past_burns), [], satellite.spacecraft
    for burn in sorted(satellite.burns, key=lambda each: each.epoch):
        done = flown.get(burn.key)
        if (done.before.epoch if done else burn.epoch) >= now:
            later.append(burn.replace(epoch=done.burn.epoch) if done else burn)
            continue
        if done and done.after.epoch > now:
            raise InputError(f"'{burn.name}' is still burning where the data end. Wait for later data.")
        made = (done.burn if done else burn.by_dv(body)).replace(tie=None, vary=())
        share = done.size_m_s / made.size_m_s if done and made.size_m_s else 1.0
        past.append(made.replace(dv_m_s=np.multiply(made.dv_m_s, share)))
        body = body.after_spending(done.propellant_kg if done else made.cost(body)[1])
    keys = {burn.key for burn in later}

    def lies_ahead(goal: Goal) -> bool:
        if isinstance(goal.when, AtTime):
            return goal.when.epoch >= now
        if len(later) == len(satellite.burns):
            return True
        since = goal.kind != "shift" or goal.since in keys
        return since and (goal.after in keys if goal.after else bool(later))

    goals = list(filter(lies_ahead, satellite.goals))
    return satellite.replace(burns=later, past_burns=past, spacecraft=body, goals=goals)


def _recounted(satellite: Satellite, since: State, evaluator: Evaluator) -> Satellite:
    """A first burn's events count from the orbit's epoch, so it must be told again which one it waits for."""
    first: Burn | None = next(iter(satellite.burns), None)
    if not (first and first.tie):
        return satellite
    event = first.epoch - first.tie.offset_s
    until = max(event, since.epoch) + turn_s(since)
    path = evaluator.fly(satellite.replace(burns=(), goals=()), since.epoch, until).trajectory
    gaps_s = [abs(each - event) for each in events_after(first.tie, path, since, until)]
    if gaps_s and min(gaps_s) < turn_s(since) / 2:
        return satellite.with_burn(0, first.replace(tie=first.tie.replace(count=int(np.argmin(gaps_s)) + 1)))
    return satellite.with_burn(0, first.replace(tie=None))  # its event is just behind, so its time must do


def _updated(old: Satellite, new: Satellite, evaluator: Evaluator) -> Satellite:
    """It keeps its mass, so its surfaces are scaled to give the accelerations that were estimated."""
    assert isinstance(new.orbit, State)
    old = _advanced(old, new.orbit.epoch, evaluator)
    own = old.spacecraft
    body = new.spacecraft.replace(propellant_kg=None).with_mass(own.mass_kg)
    updated = old.replace(
        method="auto",
        orbit=new.orbit,
        covariance=new.covariance,
        covariance_epoch=None,
        forces=new.forces,
        spacecraft=body.replace(isp_s=own.isp_s, thrust_n=own.thrust_n, propellant_kg=own.propellant_kg),
    )
    return _recounted(updated, new.orbit, evaluator)


def with_estimate(
    scenario: Scenario, key: str, result: Determination, name: str, evaluator: Evaluator | None = None
) -> Scenario:
    """Give an analysis's estimate to its satellite, with a day ahead of it on the timeline.

    If it has none, or that is the simulated truth, a new one is added and becomes the analysis's.
    """
    analysis = scenario.analysis(Navigation, key)
    new = estimated_satellite(result, name)
    old = scenario.satellite(analysis.satellite)
    if old and old.key != scenario.settings(Navigation, key).simulated:
        scenario = scenario.with_satellite(_updated(old, new, evaluator or Evaluator()))
    else:
        scenario = scenario.with_new_satellite(new)
        scenario = scenario.with_analysis(analysis.replace(satellite=scenario.satellites[-1].key))
    if scenario.settings(Navigation, key).simulated:  # whose measurements would grow with the timeline
        return scenario
    try:
        return scenario.covering(result.final.epoch + DAY_S)
    except InputError:
        return scenario.replace(start=result.final.epoch, duration_s=DAY_S)


def _has(satellite: Satellite, result: Determination) -> bool:
    orbit, final = satellite.orbit, result.final
    if not isinstance(orbit, State) or orbit.epoch != final.epoch or satellite.covariance is None:
        return False
    if any(burn.epoch < final.epoch and not burn.tie for burn in satellite.burns):
        return False
    old, new = (np.sqrt(np.diag(each.matrix())) for each in (satellite.covariance, result.final_covariance))
    return bool((np.abs([orbit.vector() - final.vector(), old - new]) <= _SAME * new).all())


def _require_the_same(satellite: Satellite, result: Determination, evaluator: Evaluator) -> None:
    """Refuse an estimate that neither the last one's errors nor a burn since then can explain."""
    last = satellite.orbit
    if not (isinstance(last, State) and satellite.covariance and satellite.spacecraft.fitted):
        return
    when = min(max(last.epoch, result.trajectory.start), result.final.epoch)
    try:
        expected = evaluator.fly(satellite, when, when).trajectory.state_at(when)
    except OrbitError:  # the last orbit has come down, and so tells nothing
        return
    apart_m = math.dist(expected.position_m, result.trajectory.state_at(when).position_m)
    sigma_m = math.sqrt(np.trace((satellite.covariance.matrix() + result.final_covariance.matrix())[:3, :3]))
    if apart_m > _NEAR_M + _MOST_SIGMAS * sigma_m + _MOST_DRIFT_M_S * abs(when - last.epoch):
        raise InputError(
            f"The data put it {apart_m / 1000:,.0f} km from there at {when.label()}, so they may be another "
            "satellite's. If they are its own, press Apply in its orbit determination."
        )


def _failures(satellite: Satellite, result: Determination) -> list[str]:
    """Each is told at the updates of the next day, since the tracking may take hours to show it."""
    last = satellite.orbit
    since = last.epoch - DAY_S if isinstance(last, State) else result.origin
    return [
        f"{satellite.name}: {each.failure} Its propellant is booked as commanded."
        for each in result.manoeuvres
        if each.failure and each.epoch > since
    ]


@dataclass(frozen=True, slots=True, eq=False)
class Refreshed:
    """A scenario whose satellites have their sources' estimates, as far as those can be believed."""

    scenario: Scenario
    news: tuple[str, ...]
    warnings: tuple[str, ...]


def refreshed(ask: Ask) -> Refreshed:
    """The scenario with its sources' latest estimates. A plan under the goal lock is solved again."""
    found: dict[str, tuple[str, Determination | str]] = {}
    ask.control = PartControl(ask.control)  # the filters' partial results are not this query's
    for satellite_key, key in ask.read(Scenario.sources).items():
        try:
            found[satellite_key] = key, ask(determination, key)
        except OrbitError as error:
            found[satellite_key] = key, str(error)
    scenario, news, warnings = ask.whole(), [], []
    for satellite_key, (key, result) in found.items():
        satellite = scenario.satellite(satellite_key)
        assert satellite
        try:
            if isinstance(result, str) or not result.honest:
                raise NoSolutionError(result if isinstance(result, str) else result.verdict)
            if _has(satellite, result):
                continue
            _require_the_same(satellite, result, ask.evaluator)
            scenario = with_estimate(scenario, key, result, "", ask.evaluator)
        except OrbitError as error:
            warnings.append(f"{satellite.name} keeps its last orbit. {error}")
            continue
        news.append(f"{satellite.name} now has its estimate of {result.final.epoch.label()}.")
        warnings += _failures(satellite, result)
        satellite = scenario.satellite(satellite_key)
        if satellite and satellite.goal_lock and satellite.goals and satellite.burns:
            try:
                scenario = optimised(scenario, satellite_key, ask.evaluator, ask.control).scenario
            except OrbitError as error:
                warnings.append(f"The plan of {satellite.name} no longer meets its goals. {error}")
    return Refreshed(scenario, tuple(news), tuple(warnings))


def up_to_date(
    scenario: Scenario, evaluator: Evaluator | None = None, control: JobControl | None = None
) -> Refreshed:
    """Give each satellite whose source is an orbit determination the estimate that its data give now."""
    return (evaluator or Evaluator()).ask(scenario, refreshed, control=control)
