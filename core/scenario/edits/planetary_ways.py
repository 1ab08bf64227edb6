"""The way to another planet from the orbit that a satellite has.

It takes the escape and the capture of least Δv that leave within 60 days, in which J2 turns a low orbit's
plane through the asymptote. With no deadline, it refuses to leave if the C3 is over twice that of the next
launch window, and names that window. The escape is one burn, which is dear from an ellipse whose perigee is
on the wrong side. Both burns may be finite, but an escape that would last over a fifth of a low revolution is
refused.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from core.base import InputError, NoSolutionError
from core.base.values import FloatArray
from core.earth import Epoch
from core.earth.constants import DAY_S
from core.maneuvers import Burn, turn_s
from core.maneuvers.designing import lowest_height_m
from core.maneuvers.interplanetary import PlanetOrbit, escape_velocity
from core.maneuvers.lunar import radian_s
from core.maneuvers.placing import with_engine
from core.maneuvers.planet_arcs import PlanetArc, Route
from core.orbit import Trajectory, perigee_radius_m
from core.scenario.edits.candidates import Candidate
from core.scenario.edits.interplanetary import check_forces, escape_and_capture, next_window
from core.scenario.edits.optimal_ways import limits_of, within_limits
from core.scenario.edits.planner import Planner
from core.scenario.model.transfer import TransferDesign

_LONGEST_WAIT_S = 60 * DAY_S  # in which J2 turns a low orbit's plane through the asymptote
_A_TURN, _MOST_TURNS, _FLIGHTS = 36, 120, 40
_OUT_OF_SEASON = 2.0  # times the C3 of the next launch window
_LONGEST_ARC = 0.2  # of a revolution, for one finite burn
_ROOM_S = 1800.0  # for the halves of finite burns


def _costs_m_s(
    route: Route,
    coast: Trajectory,
    origin: Epoch,
    orbit: PlanetOrbit,
    waits_s: FloatArray,
    flights_s: FloatArray,
) -> FloatArray:
    """Return the Δv of an escape and a capture by patched conics. One that dives too low has no end."""
    arcs, planet = route.arcs(origin, waits_s, flights_s), route.origin
    states = coast.states(origin, waits_s, planet)[:, None]
    velocities = escape_velocity(planet.mu, states[..., :3], arcs.excesses_m_s[..., :3])
    places = np.broadcast_to(states[..., :3], velocities.shape)
    lowest_m = perigee_radius_m(np.dstack([places, velocities]).reshape(-1, 6), planet.mu)
    radii_m = np.linalg.norm(places, axis=2)
    floor_m = np.minimum(planet.radius_m + 1.5 * lowest_height_m(planet), radii_m - 1000)
    dives = ((places * velocities).sum(axis=2) < 0) & (lowest_m.reshape(radii_m.shape) < floor_m)
    costs = np.linalg.norm(velocities - states[..., 3:], axis=2) + orbit.dv_m_s(arcs.arrival_excess_m_s)
    return np.where(dives | np.isnan(costs), np.inf, costs)


def _cheapest_arc(
    planner: Planner, route: Route, orbit: PlanetOrbit, within_s: float, room_s: float
) -> PlanetArc:
    """Some whole revolutions are searched, then those near the best, and then the times between."""
    from scipy.optimize import minimize  # slow to load

    origin, period_s = planner.earliest, turn_s(planner.departure())
    longest_s = min(route.usual_flights_s[1], within_s - 2 * room_s)
    flights_s = np.linspace(min(route.usual_flights_s[0], longest_s / 2), longest_s, _FLIGHTS)
    last_s = min(max(_LONGEST_WAIT_S, period_s), within_s - flights_s[0])
    if longest_s < DAY_S:
        raise NoSolutionError(f"No flight reaches {route.destination.label} in that time. Allow months.")
    coast = planner.setting.coast(origin + last_s)
    last_s = coast.spans(origin, 0.0, last_s)[-1][1]

    def costs(waits_s: FloatArray, flights_s: FloatArray) -> FloatArray:
        planner.setting.control.check()
        found = _costs_m_s(route, coast, origin, orbit, waits_s.clip(room_s, last_s), flights_s)
        late = waits_s[:, None] + flights_s > within_s - room_s
        return np.where(late | ((waits_s < room_s) | (waits_s > last_s))[:, None], np.inf, found)

    def best(waits_s: FloatArray) -> FloatArray:
        found = costs(waits_s, flights_s)
        if not np.isfinite(found.min()):
            raise NoSolutionError("The orbit has no place from which to escape in time. Allow more time.")
        row, column = np.unravel_index(found.argmin(), found.shape)
        return np.array([waits_s[row], flights_s[column]])

    step_s, gap_s = min(period_s / _A_TURN, DAY_S), max(period_s, last_s / _MOST_TURNS)
    times_s = best((np.arange(room_s, last_s + 1, gap_s)[:, None] + np.arange(0, period_s, step_s)).ravel())
    times_s = best(times_s[0] + np.arange(-2 * gap_s, 2 * gap_s, step_s / 3))
    simplex = times_s - np.array([[0, 0], [-step_s / 3, 0], [0, 2 * DAY_S]])
    options = {"initial_simplex": simplex, "xatol": 1.0, "fatol": 1e-3}
    found = minimize(lambda x: costs(x[:1], x[1:]).item(), times_s, method="Nelder-Mead", options=options)
    return route.arcs(origin, *found.x).arc()


def _check_season(route: Route, earliest: Epoch) -> None:
    """With no deadline it is to be cheap, but a parking orbit cannot be flown for years to wait for that."""
    flights_s = np.linspace(*route.usual_flights_s, _FLIGHTS)
    window = next_window(route, earliest, flights_s)
    soon = route.arcs(earliest, np.linspace(0, _LONGEST_WAIT_S, 30), flights_s).c3_m2_s2.min()
    if soon > _OUT_OF_SEASON * window.c3_m2_s2:
        raise NoSolutionError(
            f"The next launch window to {route.destination.label} is about {window.departure.utc(0)[:10]}, "
            f"with a C3 of {window.c3_m2_s2 / 1e6:.1f} km²/s². Within {_LONGEST_WAIT_S / DAY_S:g} days it "
            f"is {soon / 1e6:.1f} or more. Start nearer to that date, or give a deadline to leave now."
        )


def _way(planner: Planner, design: TransferDesign, route: Route, name: str) -> Candidate:
    to, setting, engine = design.destination, planner.setting, limits_of(planner, design).engine
    orbit = PlanetOrbit(
        route.destination, to.perigee_height_m, to.apogee_height_m, to.inclination_rad, setting.equator
    )
    if design.most_burns == 1:
        raise NoSolutionError("It takes one burn to leave and one to stay. Allow two burns or more.")
    if design.within_s is None:
        _check_season(route, planner.earliest)
    # The capture is tied to the periapsis, which is met within a second.
    arc = _cheapest_arc(planner, route, orbit, design.within_s or math.inf, _ROOM_S if engine else 1.0)
    before = setting.state_at(arc.departure)
    fitted = partial(with_engine, engine=engine, body=setting.spacecraft)
    if engine:
        dv_m_s = escape_velocity(route.origin.mu, before.own[:3], arc.leaving_m_s) - before.own[3:]
        lasts_s = Burn("", arc.departure, tuple(dv_m_s), finite=True).cost(engine)[2]
        if lasts_s > min(_LONGEST_ARC * math.tau * radian_s(before), 2 * _ROOM_S):
            raise NoSolutionError(
                f"The escape would last {lasts_s / 60:.0f} min, which is too long for one burn. "
                "Raise the apoapsis with a transfer of its own first, or use a stronger engine."
            )

    def fly(burns: list[Burn]) -> Trajectory:
        return planner.flown(list(map(fitted, burns)), arc.arrival).trajectory

    escape, capture = map(fitted, escape_and_capture(fly, before, arc.leaving_m_s, orbit, arc.arrival))
    # The escape is aimed already, and only a finite capture still needs correcting.
    way = planner.refined(name, [escape.replace(vary=()), capture], orbit.goals(), iterations=0, roaming=True)
    if plan := way.satellite:
        way = replace(
            way, satellite=plan.with_burn(len(plan.burns) - 2, plan.burns[-2].replace(vary=escape.vary))
        )
    return within_limits(planner, design, way)


def planetary_ways(planner: Planner, design: TransferDesign) -> tuple[Candidate, ...]:
    """Return the escape and the capture of least Δv that leave within two months."""
    route = Route(planner.departure().centre, design.to_body)
    if design.raan_deg is not None or design.argp_deg is not None:
        raise InputError("At a planet, the asymptote sets the RAAN and the periapsis. Leave both free.")
    if design.altitude_m < lowest_height_m(route.destination):
        raise InputError(f"The altitude must be at least {lowest_height_m(route.destination) / 1000:g} km.")
    check_forces(planner.setting.propagator, route)
    name = f"To {route.destination.label}"
    try:
        return (_way(planner, design, route, name),)
    except NoSolutionError as error:
        return (Candidate(name, problem=str(error)),)
