"""First guesses between the Earth and the Moon, by patched conics."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from core.base import JobControl
from core.base.products import unit_rows
from core.base.values import FloatArray
from core.earth import Body, Epoch, body_states
from core.earth.constants import DAY_S
from core.maneuvers.burn import VARIABLES, Burn
from core.maneuvers.designing import burn_to, lowest_height_m
from core.maneuvers.rendezvous import porkchop
from core.maneuvers.transfer_costs import apsis_speed
from core.orbit import KeplerTrajectory, State, Trajectory, local_axes, perigee_radius_m, sample
from core.solve import mean_anomaly

DAY_WORTH_M_S = 1.0  # what a later departure must save for each day
_PER_TURN = 72
_APART_S = 4 * DAY_S  # departures that are nearer are of one window
_MIDCOURSE_TRIES = 300
_HOUR_OFF_M_S = 5.0  # about what it costs to mend a time of flight that is an hour off
ArrivalCost = Callable[[FloatArray], FloatArray]  # of excess speeds


class Seed(NamedTuple):
    cost_m_s: float
    burns: tuple[Burn, ...]
    flight_s: float  # from the first burn to the arrival


class DepartureTimes(NamedTuple):
    """A coast that may be left at any of some times. Each departure takes place `delay_s` later.

    The delay is the time that a split burn spends on ever higher orbits.
    """

    coast: Trajectory
    origin: Epoch
    seconds: FloatArray
    delay_s: float
    within_s: float  # of the arrival
    wanted_s: float | None = None  # the time of flight to a Moon at its mean distance, unless that is free

    @classmethod
    def on(
        cls, coast: Trajectory, first: Epoch, span_s: float, delay_s: float, within_s: float
    ) -> "DepartureTimes":
        seconds = sample(coast, first, *coast.spans(first, 0.0, span_s)[0], per_turn=_PER_TURN)[0]
        return cls(coast, first, seconds, delay_s, within_s - delay_s)


class _MoonAhead(Trajectory):
    """Where the Moon will be after a delay."""

    def __init__(self, departures: DepartureTimes) -> None:
        self._departures = departures

    @property
    def epoch(self) -> Epoch:
        return self._departures.origin

    def _states(self, seconds: FloatArray) -> FloatArray:
        return body_states(Body.MOON, self.epoch, seconds + self._departures.delay_s)


def _arcs(
    coast: Trajectory,
    leaving: DepartureTimes,
    seconds: FloatArray,
    flights_s: FloatArray,
    arrival_cost: ArrivalCost,
    control: JobControl,
) -> tuple[FloatArray, FloatArray]:
    """Return the costs of Lambert's arcs from a coast to the Moon, and their first velocities."""
    moon = _MoonAhead(leaving)
    chart = porkchop(coast, moon, leaving.origin, seconds, flights_s, control)
    burn_m_s = np.linalg.norm(chart.velocities_m_s - chart.starts[:, None, 3:], axis=2)
    costs = burn_m_s + arrival_cost(chart.dv_m_s - burn_m_s)
    if leaving.wanted_s and coast is leaving.coast:
        distances_m = np.linalg.norm(moon.states(leaving.origin, seconds + leaving.wanted_s)[:, :3], axis=1)
        wanted_s = leaving.wanted_s * (distances_m / Body.MOON.distance_m) ** 1.5
        costs += _HOUR_OFF_M_S * np.abs(flights_s - wanted_s[:, None]) / 3600
    in_time = seconds[:, None] + flights_s <= leaving.within_s
    return np.where(in_time & np.isfinite(costs), costs, np.inf), chart.velocities_m_s


def _windows(seconds: FloatArray, costs: FloatArray) -> list[int]:
    """Return the cheapest departure, and the cheapest of another window."""
    costs = costs + DAY_WORTH_M_S * seconds / DAY_S
    first = int(costs.argmin())
    others = np.where(np.abs(seconds - seconds[first]) > _APART_S, costs, np.inf)
    return [row for row, each in ((first, costs), (int(others.argmin()), others)) if np.isfinite(each[row])]


def direct_seeds(
    leaving: DepartureTimes, flights_s: FloatArray, arrival_cost: ArrivalCost, control: JobControl
) -> list[Seed]:
    """Return single burns that head for the Moon's centre."""
    costs, _ = _arcs(leaving.coast, leaving, leaving.seconds, flights_s, arrival_cost, control)
    found = []
    for row in _windows(leaving.seconds, costs.min(axis=1)):
        near = leaving.seconds[max(row - 2, 0) : row + 3]
        seconds = np.linspace(near[0], near[-1], 21)
        times_s = np.append(flights_s, np.linspace(flights_s[0], flights_s[-1], 60))
        fine, velocities = _arcs(leaving.coast, leaving, seconds, times_s, arrival_cost, control)
        if np.isfinite(fine).any():
            cell = np.unravel_index(fine.argmin(), fine.shape)
            before = leaving.coast.state_at(leaving.origin + seconds[cell[0]])
            burn = burn_to("Departure", before, velocities[cell], VARIABLES)
            found.append(Seed(float(fine[cell]), (burn,), float(times_s[cell[1]])))
    return found


def bent_seeds(
    leaving: DepartureTimes, flights_s: FloatArray, arrival_cost: ArrivalCost, control: JobControl
) -> list[Seed]:
    """Return a burn along the track and one on the way, for when the Moon is far from the orbit's plane."""
    random = np.random.default_rng(0)
    states = leaving.coast.states(leaving.origin, leaving.seconds)
    moons = _MoonAhead(leaving).states(leaving.origin, leaving.seconds + flights_s.mean())[:, :3]
    up, ahead, _ = np.einsum("nij,nj->in", local_axes(states, "RTN"), moons)
    usable = (np.abs(np.arctan2(ahead, -up)) < 0.6) & (leaving.seconds + flights_s[0] < leaving.within_s)
    found = []
    for row in random.permutation(np.flatnonzero(usable))[:_MIDCOURSE_TRIES]:
        before = State.from_own(leaving.origin + float(leaving.seconds[row]), states[row], Body.EARTH)
        far_m = np.linalg.norm(moons[row]) * math.exp(random.uniform(-0.2, 1))
        velocity = unit_rows(states[row, 3:]) * apsis_speed(math.hypot(*before.position_m), far_m)
        onward = KeplerTrajectory(before.replace(velocity_m_s=velocity))
        waits_s = np.linspace(0.1, 0.7, 7) * flights_s.mean()
        rests_s = np.linspace(0.2 * flights_s[0], flights_s[-1], 24)
        costs, velocities = _arcs(
            onward, leaving, leaving.seconds[row] + waits_s, rests_s, arrival_cost, control
        )
        totals_s = waits_s[:, None] + rests_s
        costs[np.abs(totals_s - flights_s.mean()) > np.ptp(flights_s) / 2 + rests_s[1] - rests_s[0]] = np.inf
        cell = np.unravel_index(costs.argmin(), costs.shape)
        if np.isfinite(costs[cell]):
            first = burn_to("Departure", before, velocity, VARIABLES)
            second = burn_to(
                "Midcourse", onward.state_at(before.epoch + waits_s[cell[0]]), velocities[cell], VARIABLES
            )
            found.append(Seed(first.size_m_s + costs[cell], (first, second), float(totals_s[cell])))
    return sorted(found, key=lambda seed: seed.cost_m_s)[:1]


def _fall_s(radius_m: FloatArray, climb_m_s: float, momentum: float) -> FloatArray:
    """Return the time to the perigee, on an ellipse about the Earth."""
    mu = Body.EARTH.mu
    anomaly = momentum**2 / (mu * radius_m) - 1 + 1j * momentum * climb_m_s / mu
    e = np.abs(anomaly).clip(max=1 - 1e-6)
    rate = np.sqrt(mu * ((1 - e * e) * mu / momentum**2) ** 3)
    return np.asarray(-mean_anomaly(np.angle(anomaly), e) % math.tau / rate)


def homeward_seeds(leaving: DepartureTimes) -> list[tuple[Seed, float]]:
    """Return single burns from a lunar orbit whose excess velocity all but cancels the Moon's own.

    With each comes the tilt of the way down to the Moon's orbit.
    """
    mu, earth = Body.MOON.mu, Body.EARTH
    states = leaving.coast.states(leaving.origin, leaving.seconds, Body.MOON)
    moons = _MoonAhead(leaving).states(leaving.origin, leaving.seconds + DAY_S / 4)
    axes, distance_m = local_axes(moons, "RTN"), np.linalg.norm(moons[:, :3], axis=1)
    radius_m, up = np.linalg.norm(states[:, :3], axis=1, keepdims=True), unit_rows(states[:, :3])
    momentum = math.sqrt(2 * earth.mu * earth.radius_m)
    ways = [
        (climb, tilt)
        for climb in (100, -1, -200, -400, -650, -900, -1200)
        for tilt in np.linspace(-1.5, 1.5, 7)
    ]
    costs, velocities, flights_s = [], [], []
    for climb_m_s, tilt in ways:
        level = (momentum / distance_m)[:, None] * (math.cos(tilt) * axes[:, 1] - math.sin(tilt) * axes[:, 2])
        excess = climb_m_s * axes[:, 0] + level - moons[:, 3:]
        half, out = np.linalg.norm(excess, axis=1, keepdims=True) / 2, unit_rows(excess)
        # The hyperbola through a point with a given asymptote (Battin, 1999).
        root = np.sqrt(mu / (radius_m * (1 + (up * out).sum(axis=1, keepdims=True))) + half**2)
        velocities.append((root + half) * out + (root - half) * up)
        flights_s.append(_fall_s(distance_m, climb_m_s, momentum) - DAY_S / 3)
        lowest_m = perigee_radius_m(np.hstack([states[:, :3], velocities[-1]]), mu)
        clear = (root[:, 0] + half[:, 0]) * (up * out).sum(axis=1) + (root - half)[:, 0] > 0
        clear |= lowest_m > Body.MOON.radius_m + lowest_height_m(Body.MOON)
        usable = clear & (leaving.seconds + flights_s[-1] < leaving.within_s)
        costs.append(np.where(usable, np.linalg.norm(velocities[-1] - states[:, 3:], axis=1), np.inf))
    found = []
    for row in _windows(leaving.seconds, np.min(costs, axis=0)):
        way = int(np.argmin([each[row] for each in costs]))
        before = State.from_own(leaving.origin + float(leaving.seconds[row]), states[row], Body.MOON)
        burn = burn_to("Departure", before, velocities[way][row], VARIABLES)
        found.append((Seed(burn.size_m_s, (burn,), float(flights_s[way][row])), float(ways[way][1])))
    return found
