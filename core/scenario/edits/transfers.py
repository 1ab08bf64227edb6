"""A transfer analysis's porkchop and candidates, each of which is a plan, and applying one of them."""

import math
from dataclasses import dataclass, replace
from itertools import dropwhile

import numpy as np

from core.base import InputError, NoSolutionError
from core.earth import Epoch
from core.earth.constants import DAY_S, YEAR_S
from core.maneuvers import Flight, HoldPoint, Porkchop
from core.maneuvers.ties import turn_s
from core.orbit import Equator, State
from core.orbit.relative import Beside
from core.quantities import AtTime
from core.scenario.edits.approaches import approached
from core.scenario.edits.candidates import Candidate, by_cost
from core.scenario.edits.journeys import journey_ways
from core.scenario.edits.optimal_ways import optimal_ways
from core.scenario.edits.planner import Planner
from core.scenario.model.document import Scenario
from core.scenario.model.satellite import Satellite
from core.scenario.model.transfer import TransferDesign
from core.scenario.results.evaluator import Ask, satellite_of

_CELLS = 200
_WIDENINGS = 3
_EDGE = 0.85  # of a side of the porkchop; its valleys come once a revolution, so few end on the very edge
_WORTH_WIDENING = 0.99
_LONGEST_LOOK_AHEAD_S = 30 * DAY_S


@dataclass(frozen=True, slots=True, eq=False)
class TransferOptions:
    """The ways to a goal, the cheapest first. Their satellites have only the motion and the goals."""

    design: TransferDesign
    candidates: tuple[Candidate, ...]
    departure: State  # at the earliest time
    porkchop: Porkchop | None = None
    point_s: tuple[float, float] = (0.0, 0.0)  # of a rendezvous: the wait, and the time of flight


def without_transfer(satellite: Satellite, owner: str) -> Satellite:
    """Take off an analysis's burns and their goals. Those that another burn follows must stay."""
    latest_first = sorted(satellite.burns, key=lambda burn: burn.epoch)[::-1]
    kept = {burn.key for burn in dropwhile(lambda burn: burn.owner == owner, latest_first)}
    if len(kept) == len(satellite.burns):
        return satellite
    return satellite.replace(
        burns=[burn for burn in satellite.burns if burn.key in kept],
        goals=[goal for goal in satellite.goals if goal.after in kept or isinstance(goal.when, AtTime)],
    )


def _before(scenario: Scenario, key: str, satellite_key: str) -> Satellite:
    own = without_transfer(satellite_of(scenario, satellite_key), scenario.analysis(TransferDesign, key).key)
    return own.motion().replace(key=own.key, goals=own.goals)


def _target(scenario: Scenario, key: str, satellite_key: str) -> Satellite:
    wanted = scenario.settings(TransferDesign, key).other
    others = [each for each in scenario.satellites if each.key != satellite_key and wanted in ("", each.key)]
    if not others:
        raise InputError("There is no other satellite to meet. Choose one, or add one from the Add menu.")
    return others[0]


def _planner(ask: Ask, key: str, satellite_key: str, design: TransferDesign, now: Epoch | None) -> Planner:
    earliest = design.earliest or now or ask.scenario.start
    satellite = ask.read(_before, key, satellite_key)
    offset_m = design.holds[0].offset_m if design.holds else (0.0, 0.0, 0.0)
    equator = Equator.DATE if design.goal == "longitude" else design.equator  # in which the ring lies
    return Planner(satellite, earliest, ask.evaluator, ask.control, equator=equator, offset_m=offset_m)


def _any_point(scenario: Scenario, key: str) -> TransferDesign:
    return scenario.settings(TransferDesign, key).replace(wait_s=None, flight_s=None)


def transfer_porkchop(ask: Ask, key: str, satellite_key: str, now: Epoch | None = None) -> Porkchop:
    """The two-body cost of a rendezvous, for each wait and each time of flight.

    A side that is not given is doubled while the cheapest cell lies near its end, and that finds a cheaper.
    """
    design = ask.read(_any_point, key)
    planner = _planner(ask, key, satellite_key, design, now)
    target = ask.read(_target, key, satellite_key)

    def charted(window_s: float, longest_s: float) -> Porkchop:
        flights_s = np.linspace(0, longest_s, _CELLS + 1)[1:]
        return planner.porkchop(target, np.linspace(0, window_s, _CELLS), flights_s)

    def least_m_s(chart: Porkchop) -> float:
        return float(np.nan_to_num(chart.dv_m_s, nan=np.inf).min())

    sides_s = np.array([design.window_s or DAY_S / 2, design.longest_s or DAY_S / 6])
    free = np.array([design.window_s is None, design.longest_s is None])
    chart = charted(*sides_s)
    for _ in range(_WIDENINGS):
        cell = chart.cheapest() if math.isfinite(least_m_s(chart)) else (_CELLS, _CELLS)
        if not (at_edge := free & (np.array(cell) >= _EDGE * _CELLS)).any():
            break
        sides_s = sides_s * (1 + at_edge)
        try:
            wider = charted(*sides_s)
        except NoSolutionError:  # one of them comes down by then
            break
        if least_m_s(wider) > _WORTH_WIDENING * least_m_s(chart):
            break
        chart = wider
    return chart


def _candidates(planner: Planner, design: TransferDesign) -> tuple[Candidate, ...]:
    match design.goal:
        case "orbit":
            to = design.destination
            method = None if design.method == "all" else design.method
            return planner.to_orbit(
                to.perigee_height_m, to.apogee_height_m, to.inclination_rad, design.via_m, method
            )
        case "longitude":
            return planner.geostationary(math.radians(design.longitude_deg))
        case "plane":
            return planner.plane_change(math.radians(design.plane_deg))
        case "phasing" if design.revolutions is not None:
            return planner.phasing(math.radians(design.ahead_deg), [design.revolutions])
        case "phasing":
            return planner.phasing(math.radians(design.ahead_deg))
        case "circularise":
            return planner.circularise()
    return planner.set_apsis(design.altitude_m, apogee=design.goal == "apogee")


def _cheapest_point(chart: Porkchop, design: TransferDesign) -> tuple[float, float]:
    """Return the design's own wait and time of flight, and for one that it lacks the cheapest."""
    costs = chart.dv_m_s.copy()
    for lines, times_s, given_s in (
        (costs, chart.departures_s, design.wait_s),
        (costs.T, chart.flights_s, design.flight_s),
    ):
        if given_s is not None:
            lines[np.arange(len(times_s)) != np.abs(times_s - given_s).argmin()] = np.nan
    row, column = replace(chart, dv_m_s=costs).cheapest()
    wait_s = float(chart.departures_s[row]) if design.wait_s is None else design.wait_s
    return wait_s, design.flight_s or float(chart.flights_s[column])


def _point(ask: Ask, key: str, satellite_key: str, now: Epoch | None) -> tuple[float, float]:
    design = ask.scenario.settings(TransferDesign, key)
    if design.wait_s is not None and design.flight_s is not None:
        return design.wait_s, design.flight_s
    return _cheapest_point(ask(transfer_porkchop, key, satellite_key, now), design)


def _designers_apply(design: TransferDesign) -> bool:
    """Whether the designers' ways are wanted, and can give all that is asked for."""
    oriented = design.goal == "orbit" and (design.raan_deg, design.argp_deg) != (None, None)
    if oriented and not design.searches:
        raise InputError("Only the way of least Δv can aim at a RAAN or a perigee. Choose that method.")
    return not (
        design.searches and (design.method == "optimal" or design.is_journey or oriented or design.finite)
    )


def _designed(ask: Ask, key: str, satellite_key: str, now: Epoch | None) -> tuple[Candidate, ...]:
    design = ask.scenario.settings(TransferDesign, key)
    if not _designers_apply(design):
        return ()
    planner = _planner(ask, key, satellite_key, design, now)
    target = ask.read(_target, key, satellite_key) if design.goal == "meet" else None
    if target:
        wait_s, flight_s = _point(ask, key, satellite_key, now)
        ways = planner.rendezvous(target, planner.earliest + wait_s, flight_s, design.revolutions)
    else:
        ways = _candidates(planner, design)
    if design.searches:
        limited = [planner.limited(way, design.within_s, design.most_burns) for way in ways]
        ways = planner.with_deadline(limited, design.within_s)
    return approached(ask, design, planner.earliest, target, ways)


def transfer_candidates(
    ask: Ask, key: str, satellite_key: str, now: Epoch | None = None
) -> tuple[Candidate, ...]:
    """The ways to an analysis's goal, in place of its own burns: the designers', then those of least Δv.

    Unless it has a time of its own, they start from `now`, or else from the timeline's start.
    """
    design = ask.scenario.settings(TransferDesign, key)
    if not design.searches:
        return ask(_designed, key, satellite_key, now)
    planner = _planner(ask, key, satellite_key, design, now)
    target = ask.read(_target, key, satellite_key) if design.goal == "meet" else None
    try:
        designed = ask(_designed, key, satellite_key, now)
    except NoSolutionError as error:  # the search needs less, such as no closed orbit to start from
        designed = (Candidate("The textbook's way", problem=str(error)),)
    if design.is_journey:
        return approached(ask, design, planner.earliest, None, journey_ways(planner, design))
    asked_s = design.within_s  # an automatic deadline is not stored
    if design.has_porkchop and asked_s is None:
        chart = ask(transfer_porkchop, key, satellite_key, now)
        design = design.replace(within_s=min(float(chart.departures_s[-1] + chart.flights_s[-1]), YEAR_S))
    ways = planner.with_deadline(optimal_ways(planner, design, target), asked_s)
    return *designed, *approached(ask, design, planner.earliest, target, ways)


def transfer_options(
    ask: Ask, key: str, satellite_key: str, now: Epoch | None = None, quick: bool = False
) -> TransferOptions:
    """The candidates, with what is drawn beside them. If it is to be `quick`, there is no search."""
    design = ask.scenario.settings(TransferDesign, key)
    departure = _planner(ask, key, satellite_key, design, now).departure()
    candidates = tuple(by_cost(ask(_designed if quick else transfer_candidates, key, satellite_key, now)))
    if not design.has_porkchop:
        return TransferOptions(design, candidates, departure)
    chart = ask(transfer_porkchop, key, satellite_key, now)
    return TransferOptions(design, candidates, departure, chart, _point(ask, key, satellite_key, now))


def distance_from(
    ask: Ask, target: Satellite, start: Epoch, arrival: State, point: HoldPoint | None = None
) -> float:
    """By how much an arrival misses a satellite that is flown from `start`, or a point beside it."""
    path = ask.evaluator.fly(target, start, arrival.epoch, ask.control).trajectory
    there = (Beside(path, point.offset_m) if point else path).state_at(arrival.epoch)
    return math.dist(there.position_m, arrival.position_m)


def with_target(scenario: Scenario, chaser: Satellite, target: Satellite) -> tuple[Scenario, Satellite]:
    """Return a scenario that holds a rendezvous's target, and that target. No satellite is changed."""
    if target in scenario.satellites and target.key != chaser.key:
        return scenario, target
    target = target.replace(goals=(), goal_lock=False)
    for each in scenario.satellites:  # an earlier run may have added it
        if each.key != chaser.key and each == target.replace(key=each.key, name=each.name, color=each.color):
            return scenario, each
    scenario = scenario.with_new_satellite(target)
    return scenario, scenario.satellites[-1]


def shown_until(flight: Flight) -> Epoch:
    """Return how far the timeline must reach to show a turn after the last burn."""
    last = flight.burns[-1].after
    return last.epoch + min(turn_s(last), _LONGEST_LOOK_AHEAD_S)


def with_transfer(scenario: Scenario, key: str, satellite_key: str, chosen: Candidate) -> Scenario:
    """Return the scenario with a candidate in place of the analysis's burns, and a turn after it on show."""
    if not (chosen.satellite and chosen.flight):
        raise InputError(chosen.problem or "That way cannot be flown.")
    analysis, plan = scenario.analysis(TransferDesign, key), chosen.satellite.burns
    added = [burn.replace(owner=analysis.key) for burn in plan[-chosen.new_burns :]]
    planned = satellite_of(scenario, satellite_key).replace(
        burns=(*plan[: -chosen.new_burns], *added), goals=chosen.satellite.goals
    )
    return scenario.with_analysis(analysis).with_satellite(planned).covering(shown_until(chosen.flight))
