"""The ways from one body to another: into a lunar orbit, round the Moon and back, and home from it."""

import math
from dataclasses import replace

from core.base import InputError, NoSolutionError
from core.earth import Body
from core.earth.constants import STANDARD_GRAVITY_M_S2
from core.events import EventKind
from core.maneuvers import VARIABLES, Burn, Destination, Goal, Tie
from core.maneuvers.designing import apsis_velocity, burn_to, lowest_height_m
from core.maneuvers.goals import deadline
from core.maneuvers.lunar import LunarDesigner, radian_s
from core.maneuvers.lunar_shooting import AirEntry, Journey
from core.maneuvers.placing import with_engine
from core.maneuvers.schedules import Limits
from core.maneuvers.transfer_costs import apsis_speed
from core.orbit import State
from core.quantities import AtCrossing, AtEvent
from core.scenario.edits.candidates import Candidate
from core.scenario.edits.optimal_ways import limits_of, optimal_ways, within_limits
from core.scenario.edits.planetary_ways import planetary_ways
from core.scenario.edits.planner import Planner
from core.scenario.model.transfer import TransferDesign

_NAMES = {"body": "To the Moon", "free return": "Free return", "return": "Return to Earth"}
_HIGHEST_ORBIT_M = 20e6  # beyond it, the Earth soon takes a satellite away from the Moon
_HIGHEST_FLYBY_M = 40e6
_CAPTURE_APOLUNE_M = 12e6  # of the orbit on which the plane is turned, or the rest of a long capture is made
_CAPTURE_ARC_RAD = 1.2
_FINITE_ITERATIONS = 12
_ENTRY_TOLERANCE_DEG = 0.01  # a flyby magnifies the integrator's own error beyond the usual tolerance


def _journey(design: TransferDesign) -> Journey:
    entry = AirEntry(design.entry_m, math.radians(design.entry_deg))
    if design.goal == "return":
        return Journey(None, entry)
    flyby = design.goal == "free return"
    to = Destination(design.altitude_m, design.altitude_m) if flyby else design.destination
    lowest_m, highest_m = lowest_height_m(Body.MOON), _HIGHEST_FLYBY_M if flyby else _HIGHEST_ORBIT_M
    if not lowest_m <= to.perigee_height_m <= to.apogee_height_m <= highest_m:
        raise InputError(
            f"A lunar altitude must be between {lowest_m / 1000:g} km, which clears the mountains, "
            f"and {highest_m / 1000:g} km, beyond which the Earth rules."
        )
    return Journey(to, entry if flyby else None)


def _refined(
    planner: Planner, design: TransferDesign, burns: list[Burn], goals: list[Goal], name: str
) -> Candidate:
    """The first burn keeps its time, or each try would fly the days of waiting again."""
    burns = [burns[0].replace(vary=VARIABLES[:3]), *burns[1:]]
    iterations = _FINITE_ITERATIONS if design.finite and design.goal == "body" else 0
    if planner.longest_so_far_s <= (longest_s := limits_of(planner, design).longest_s) < math.inf:
        goals = [*goals, Goal("longest burn", longest_s, relation="at most")]
    way = planner.refined(name, burns, goals, (), design.within_s, iterations, roaming=True)
    return within_limits(planner, design, way)


def _first_orbit(
    to: Destination, arrival: State, planner: Planner, limits: Limits, spent_m_s: float
) -> Destination:
    """Return the orbit that the capture is to reach: the destination, if one burn can do that well."""
    reached = planner.setting.equator.elements(arrival)
    tilted = to.inclination_rad is not None and abs(reached.i_rad - to.inclination_rad) > 1e-3
    low_m, high_m = to.radii_m(Body.MOON)
    wide_m = max(high_m, Body.MOON.radius_m + _CAPTURE_APOLUNE_M)
    if tilted or to.raan_rad is not None or to.argp_rad is not None:
        return Destination(to.perigee_height_m, wide_m - Body.MOON.radius_m)
    if (engine := limits.engine) is None:
        return to
    exhaust_m_s = engine.isp_s * STANDARD_GRAVITY_M_S2
    mass_kg = engine.mass_kg * math.exp(-spent_m_s / exhaust_m_s)
    spare_burns = limits.most_burns is None or limits.most_burns > 0
    longest_s = min(
        0.95 * limits.longest_s, _CAPTURE_ARC_RAD * radian_s(arrival) if spare_burns else math.inf
    )
    left = 1 - longest_s * engine.thrust_n / (exhaust_m_s * mass_kg)
    speed_m_s = math.hypot(*arrival.velocity_m_s) + exhaust_m_s * math.log(max(left, 1e-9))
    if speed_m_s <= apsis_speed(low_m, high_m, Body.MOON.mu):
        return to
    speed_m_s = min(speed_m_s, apsis_speed(low_m, wide_m, Body.MOON.mu))
    high_m = 2 / (2 / low_m - speed_m_s**2 / Body.MOON.mu) - low_m
    return replace(to, apogee_height_m=round(high_m - Body.MOON.radius_m, -3))


def _into_orbit(planner: Planner, design: TransferDesign, to: Destination) -> Candidate:
    limits, most = limits_of(planner, design), design.most_burns
    if most == 1:
        raise NoSolutionError("It takes one burn to leave and one to stay. Allow two burns or more.")
    # A finite capture ends after the perilune.
    early = replace(limits, most_burns=most and most - 1, deadline=limits.deadline - 1800 * design.finite)
    burns, shot = LunarDesigner(planner.setting, Journey(to), early).design()
    spare = replace(limits, most_burns=most and most - len(burns) - 1)
    first = _first_orbit(to, shot.arrival, planner, spare, sum(burn.size_m_s for burn in burns))
    if first != to and spare.most_burns == 0:
        raise NoSolutionError("One burn cannot capture it into that orbit. Allow more burns.")
    velocity = apsis_velocity(shot.arrival, first.radii_m(Body.MOON)[1])
    capture = burn_to("Capture", shot.arrival, velocity, VARIABLES)
    capture = with_engine(capture, limits.engine, planner.setting.spacecraft)
    burns.append(capture.replace(tie=Tie(EventKind.PERIGEE, centre=Body.MOON)))
    goals = [goal.replace(centre=Body.MOON) for goal in planner.goals_of(first)]
    way = _refined(planner, design, burns, goals, _NAMES["body"])
    if first == to or not way.satellite:
        return way
    onward = planner.after(way)
    within_s = design.within_s and design.within_s - (onward.earliest - planner.earliest)
    if within_s is not None and within_s < 1:
        raise NoSolutionError("The deadline leaves no time for the burns after the capture. Allow more time.")
    rest = design.replace(goal="orbit", within_s=within_s, most_burns=spare.most_burns)
    last = optimal_ways(onward, rest, None)[0]
    if not last.flight:
        return replace(last, name=way.name)
    own = last.flight.burns[-way.new_burns - last.new_burns :]
    return replace(
        last,
        name=way.name,
        new_burns=len(own),
        dv_m_s=way.dv_m_s + last.dv_m_s,
        duration_s=own[-1].burn.epoch - own[0].burn.epoch,
        propellant_kg=way.propellant_kg + last.propellant_kg,
    )


def _to_the_air(planner: Planner, design: TransferDesign, journey: Journey) -> Candidate:
    burns, shot = LunarDesigner(planner.setting, journey, limits_of(planner, design)).design()
    entry = AtCrossing(design.entry_m, "down")
    goals = [
        Goal(
            "flight-path angle",
            design.entry_deg,
            when=entry,
            tolerance=_ENTRY_TOLERANCE_DEG,
            centre=Body.EARTH,
        )
    ]
    if design.within_s:
        goals.append(deadline(planner.earliest, design.within_s).replace(when=entry, centre=Body.EARTH))
    if journey.moon:
        goals.insert(0, Goal("perigee", design.altitude_m, when=AtEvent(EventKind.PERIGEE), centre=Body.MOON))
    way = _refined(planner, design, burns, goals, _NAMES[design.goal])
    return planner.arriving(way, shot.arrival.epoch, design.entry_m)


def journey_ways(planner: Planner, design: TransferDesign) -> tuple[Candidate, ...]:
    """Return the way of least Δv to another body, within the design's deadline, burns and engine."""
    if design.goal == "body" and design.to_body is not Body.MOON:
        return planner.with_deadline(planetary_ways(planner, design), design.within_s)
    journey = _journey(design)
    try:
        if journey.moon and not journey.entry:
            return planner.with_deadline([_into_orbit(planner, design, journey.moon)], design.within_s)
        return (_to_the_air(planner, design, journey),)
    except NoSolutionError as error:
        return (Candidate(_NAMES[design.goal], problem=str(error)),)
