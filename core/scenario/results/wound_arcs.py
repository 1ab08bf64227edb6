"""The long finite burns of a flight, as the spirals that they are."""

import numpy as np

from core.base.products import unit_rows
from core.earth import Body
from core.lowthrust import Spiral, spiral_of_flight
from core.maneuvers import Flight, FlownBurn, ThrustHistory, turn_s
from core.orbit import local_axes, sample


def _winds(flown: FlownBurn) -> bool:
    at_the_earth = flown.before.centre is flown.after.centre is Body.EARTH
    return at_the_earth and flown.burn.hold == "orbit" and flown.duration_s > turn_s(flown.before)


def _spiral_of_arc(flight: Flight, flown: FlownBurn) -> Spiral:
    ignition = flown.before.epoch
    burn = flown.burn
    seconds, states = sample(flight.trajectory, ignition, 0.0, flown.duration_s - 1e-6, per_turn=24)
    outward = unit_rows(states[:, :3])
    swept_rad = np.append(0.0, np.arccos(np.vecdot(outward[:-1], outward[1:]).clip(-1, 1)).cumsum())
    push_n = np.divide(burn.dv_m_s, burn.size_m_s) * burn.engine_of(flight.spacecraft).thrust_n
    forces_n = np.einsum("i,nij->nj", push_n, local_axes(states, burn.axes))
    forces_n[-1] = 0
    thrust = ThrustHistory(seconds, forces_n, flight.masses(ignition, seconds), swept_rad)
    return spiral_of_flight(flight.trajectory, ignition, thrust)


def wound_arcs(flight: Flight) -> list[Spiral]:
    """Return as spirals the finite burns that turn with an orbit of the Earth for over a revolution."""
    return [_spiral_of_arc(flight, each) for each in flight.burns if _winds(each)]
