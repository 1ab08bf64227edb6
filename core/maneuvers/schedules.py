"""Sharing the impulses of a transfer among burns that are whole revolutions apart.

In Kepler motion that costs nothing. It cuts the gravity loss of an engine, and the periods of the orbits in
between are free to set the time of arrival. All here is an estimate, to the first order in J2.

A burn is added while it saves 0.1 % of the Δv, and from the eighth on each must save more.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise, repeat
from typing import NamedTuple

import numpy as np

from core.base import NoSolutionError
from core.base.products import unit_rows
from core.base.values import FloatArray
from core.earth import Body, Epoch
from core.earth.constants import STANDARD_GRAVITY_M_S2
from core.maneuvers.burn import FlownBurn
from core.maneuvers.designing import lowest_height_m
from core.orbit import Equator, Spacecraft, State, perigee_radius_m
from core.orbit.j2 import secular_rates

MOST_BURNS = 40
_USUAL_BURNS = 6
ON_TIME_RAD = 1e-3
_LONGEST_ARC_RAD = 4.0  # of a circle through its place, which one burn may last
WORTH_A_BURN = 1e-3  # as a share of the Δv
_SLIGHT_RAD = 0.05
_TOO_LONG_M_S_A_S = 0.5  # what a second over the longest burn counts as


@dataclass(frozen=True, slots=True)
class Limits:
    """What a plan must keep to. With no `engine` its burns are impulses."""

    earliest: Epoch
    deadline: Epoch
    most_burns: int | None = None
    engine: Spacecraft | None = None  # with its mass before the first burn
    longest_s: float = math.inf


@dataclass(frozen=True, slots=True, eq=False)
class Part:
    """A share of an impulse, at its place and time in the plan that is not split."""

    name: str
    before: State
    velocity_m_s: FloatArray  # after it
    waits: int  # the whole revolutions that are added just before it, or left out if negative

    @property
    def after(self) -> State:
        return self.before.replace(velocity_m_s=self.velocity_m_s)

    @property
    def size_m_s(self) -> float:
        return math.dist(self.velocity_m_s, self.before.velocity_m_s)


class Revolution(NamedTuple):
    """How long one takes, and how far J2 meanwhile turns a point about the pole and along the orbit."""

    seconds: FloatArray
    node_rad: FloatArray
    along_rad: FloatArray


def _rate_rad_s(state: State) -> float:
    return math.sqrt(state.centre.mu / math.hypot(*state.position_m) ** 3)


def states_at(at: State, velocities: FloatArray) -> FloatArray:
    return np.column_stack([np.tile(at.position_m, (len(velocities), 1)), velocities])


def _tilt_rad(first: State, second: State) -> float:
    old, new = (np.cross(each.position_m, each.velocity_m_s) for each in (first, second))
    return math.atan2(np.linalg.norm(np.cross(old, new)), np.dot(old, new))


@dataclass(frozen=True, eq=False)
class Schedule:
    parts: tuple[Part, ...]
    limits: Limits
    j2_radius_2: float  # J2 R² of the forces

    @property
    def centre(self) -> Body:
        return self.parts[0].before.centre

    @cached_property
    def _pole(self) -> FloatArray:
        return np.asarray(Equator.DATE.axes(self.limits.earliest, self.centre)[2])

    def energy(self, states: FloatArray) -> FloatArray:
        """Return the specific energy with J2's potential, which a coast keeps and which sets its period."""
        radius_m = np.linalg.norm(states[..., :3], axis=-1)
        legendre = 1.5 * (states[..., :3] @ self._pole / radius_m) ** 2 - 0.5
        flattening = self.j2_radius_2 / radius_m**2 * legendre
        return np.asarray(
            (states[..., 3:] ** 2).sum(axis=-1) / 2 - self.centre.mu / radius_m * (1 - flattening)
        )

    def revolution(self, states: FloatArray) -> Revolution:
        """A plan that turns the plane comes back to its node, and any other to its true anomaly."""
        with np.errstate(divide="ignore"):
            seconds = math.tau * self.centre.mu / np.maximum(-2 * self.energy(states), 0.0) ** 1.5
        momenta = np.cross(states[:, :3], states[:, 3:])
        momentum = np.linalg.norm(momenta, axis=1)
        i_rad = np.arccos((momenta @ self._pole / momentum).clip(-1, 1))
        rates = secular_rates(
            math.tau + 0 * i_rad, momentum**2 / self.centre.mu, 0 * i_rad, np.cos(i_rad), self.j2_radius_2
        )
        _, perigee_rad, node_rad = rates
        turns = _tilt_rad(self.parts[0].before, self.parts[-1].after) > _SLIGHT_RAD / 5
        back_rad = perigee_rad * turns * (np.sin(i_rad) > _SLIGHT_RAD / 5)
        back_s = back_rad * (states[:, :3] ** 2).sum(axis=1) / momentum
        return Revolution(seconds - back_s, node_rad, perigee_rad - back_rad)

    def revolutions(self) -> Revolution:
        """Return that of the orbit before each part."""
        return self.revolution(np.array([part.before.own for part in self.parts]))

    @property
    def waits(self) -> FloatArray:
        return np.array([part.waits for part in self.parts], dtype=float)

    def delays_s(self) -> FloatArray:
        """Return how long the revolutions that are added before each part take."""
        return np.where(self.waits != 0, self.revolutions().seconds, 0.0) * self.waits

    def _burnt(self, at: State, size_m_s: FloatArray, spent_m_s: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the Δv with a gravity loss of (ωT)²/24, and the duration, of burns at a place."""
        if (engine := self.limits.engine) is None:
            return size_m_s, 0 * size_m_s
        exhaust_m_s = engine.isp_s * STANDARD_GRAVITY_M_S2
        whole_s = engine.mass_kg * np.exp(-spent_m_s / exhaust_m_s) * exhaust_m_s / engine.thrust_n
        arc_rad = -_rate_rad_s(at) * whole_s * np.expm1(-size_m_s / exhaust_m_s)
        flown_m_s = size_m_s * (1 + arc_rad**2 / 24)
        return flown_m_s, -whole_s * np.expm1(-flown_m_s / exhaust_m_s)

    def costs(self) -> tuple[FloatArray, FloatArray]:
        """Return each part's Δv with its gravity loss, and its duration."""
        found, spent_m_s = [], np.zeros(())
        for part in self.parts:
            found.append(self._burnt(part.before, np.array(part.size_m_s), spent_m_s))
            spent_m_s = spent_m_s + part.size_m_s
        dv_m_s, durations_s = np.array(found).T
        return dv_m_s, durations_s

    def spare_s(self) -> float:
        """Return how long before the deadline the last burn ends."""
        left_s = self.limits.deadline - self.parts[-1].before.epoch
        return float(left_s - self.delays_s().sum() - self.costs()[1][-1] / 2)

    def cost_m_s(self) -> float:
        """Return the Δv with the gravity loss, and more if a burn is too long."""
        dv_m_s, durations_s = self.costs()
        return float((dv_m_s + self._excess_m_s(durations_s)).sum())

    def _excess_m_s(self, durations_s: FloatArray) -> FloatArray:
        return np.asarray(_TOO_LONG_M_S_A_S * np.maximum(durations_s - self.limits.longest_s, 0))

    def _with_parts(self, place: int, *parts: Part) -> "Schedule":
        return replace(self, parts=(*self.parts[:place], *parts, *self.parts[place + len(parts) :]))

    def waiting(self, place: int, waits: int) -> "Schedule":
        return self._with_parts(place, replace(self.parts[place], waits=waits))

    def gaps(self) -> list[int]:
        """Return the places of the parts that follow another of the same impulse."""
        pairs = enumerate(pairwise(self.parts), 1)
        return [place for place, (first, second) in pairs if first.before.epoch == second.before.epoch]

    def through(self, gap: int, velocity_m_s: FloatArray) -> "Schedule":
        """Return it with another orbit before a part that follows one of the same impulse."""
        first = replace(self.parts[gap - 1], velocity_m_s=velocity_m_s)
        return self._with_parts(gap - 1, first, replace(self.parts[gap], before=first.after))

    def drift_orbits(self, gap: int) -> tuple[FloatArray, FloatArray]:
        """Return rising speeds' best velocities before such a part, and what each adds to the Δv."""
        first, second = self.parts[gap - 1 : gap + 1]
        start, end = np.array(first.before.velocity_m_s), second.velocity_m_s
        ends = np.linalg.norm([start, end], axis=1)
        reach = np.geomspace(1e-6, 0.3, 60)
        speeds = [ends.min() * (1 - reach), np.linspace(ends[0], ends[1], 200), ends.max() * (1 + reach)]
        lines = unit_rows(np.linspace(start, end, 41))
        tried = np.unique(np.concatenate(speeds))[:, None, None] * lines
        spent_m_s = sum(part.size_m_s for part in self.parts[: gap - 1]) + np.zeros(())
        sizes = np.linalg.norm(tried - start, axis=2), np.linalg.norm(end - tried, axis=2)
        costs = np.zeros(tried.shape[:2])
        for size_m_s in sizes:
            flown_m_s, duration_s = self._burnt(first.before, size_m_s, spent_m_s)
            costs += flown_m_s + self._excess_m_s(duration_s)
            spent_m_s = spent_m_s + size_m_s
        best = tried[np.arange(len(tried)), costs.argmin(axis=1)]
        states = states_at(first.before, best)
        usable = (perigee_radius_m(states, self.centre.mu) >= _floor_m(first.before, second.after)) & (
            self.energy(states) < 0
        )
        return best[usable], (costs.min(axis=1) - self.costs()[0][gap - 1 : gap + 1].sum())[usable]


def _floor_m(before: State, after: State) -> float:
    """No orbit in between dips under three times the lowest height, unless its neighbours do."""
    centre = before.centre
    low_m = centre.radius_m + 3 * lowest_height_m(centre)
    return min(low_m, *perigee_radius_m([before.own, after.own], centre.mu)) - 1.0


def _parts(impulse: FlownBurn, count: int, engine: Spacecraft | None) -> Iterator[Part]:
    """Yield parts that last equally long."""
    before, shares = impulse.before, np.linspace(0, 1, count + 1)
    if engine and impulse.size_m_s:
        ratio = impulse.size_m_s / (engine.isp_s * STANDARD_GRAVITY_M_S2)
        shares = -np.log1p(shares * math.expm1(-ratio)) / ratio
    velocities = before.velocity_m_s + np.outer(shares, impulse.dv_gcrf_m_s)
    if perigee_radius_m(states_at(before, velocities), before.centre.mu).min() < _floor_m(
        before, impulse.after
    ):
        speeds = np.linalg.norm(velocities, axis=1)  # the chord of a turn is slower than its ends
        velocities *= (np.interp(shares, (0, 1), speeds[[0, -1]]) / speeds)[:, None]
    for number, (start, end) in enumerate(pairwise(velocities)):
        name = f"{impulse.burn.name} {number + 1}/{count}" if count > 1 else impulse.burn.name
        yield Part(name, before.replace(velocity_m_s=start), end, min(number, 1))


def _minutes(seconds: float) -> str:
    return f"{seconds / 60:.1f} min"


def _fewest(impulses: Sequence[FlownBurn], limits: Limits) -> FloatArray:
    """Return into how many parts each impulse must be split, even with no gravity loss."""
    most = min(limits.most_burns or MOST_BURNS, MOST_BURNS)
    if len(impulses) > most:
        raise NoSolutionError(f"It takes {len(impulses)} burns, and {most} is the most. Allow more.")
    if (engine := limits.engine) is None:
        return np.ones(len(impulses), dtype=int)
    exhaust_m_s = engine.isp_s * STANDARD_GRAVITY_M_S2
    spent_m_s = np.cumsum([0.0, *(each.size_m_s for each in impulses)])
    durations_s = -np.diff(engine.mass_kg * np.exp(-spent_m_s / exhaust_m_s)) * exhaust_m_s / engine.thrust_n
    needs = f"The engine must run for {_minutes(durations_s.sum())} or more"
    if durations_s.sum() > limits.deadline - limits.earliest:
        raise NoSolutionError(f"{needs}, which passes the deadline. Allow more time, or more thrust.")
    arcs = durations_s * [_rate_rad_s(each.before) for each in impulses] / _LONGEST_ARC_RAD
    if np.ceil(arcs).sum() > most:
        raise NoSolutionError(
            f"{needs}, which is too much of the orbit for {most} burn{'s' * (most > 1)}. "
            "Allow more burns or more thrust, or plan a low-thrust spiral."
        )
    counts = np.ceil(np.maximum(durations_s / limits.longest_s, arcs)).clip(1).astype(int)
    if counts.sum() > most:
        raise NoSolutionError(
            f"{needs}, which takes {counts.sum()} burns of {_minutes(limits.longest_s)}, "
            f"and {most} is the most. Allow more or longer burns, or more thrust."
        )
    return np.asarray(counts)


def schedules(
    impulses: Sequence[FlownBurn], limits: Limits, lead_rad: float | None, j2_radius_2: float
) -> list[Schedule]:
    """Return the schedule with the fewest burns, and then each with one more, for as long as that pays.

    The first may miss the deadline. If the impulses end `lead_rad` from a target, some schedule has a gap.
    """
    on_time = lead_rad is not None and abs(lead_rad) < ON_TIME_RAD

    def divided(counts: FloatArray) -> Schedule:
        parts = map(_parts, impulses, counts.tolist(), repeat(limits.engine))
        schedule = Schedule(tuple(chain(*parts)), limits, j2_radius_2)
        first = schedule.parts[0].before
        early_s = schedule.costs()[1][0] / 2 - (first.epoch - limits.earliest)
        if early_s * _rate_rad_s(first) < _SLIGHT_RAD or (on_time and not schedule.gaps()):
            return schedule
        later = schedule.waiting(0, 1)  # rather than burn far from the best place
        return later if later.spare_s() >= 0 else schedule

    counts = _fewest(impulses, limits)
    found = [divided(counts)]
    while counts.sum() < min(limits.most_burns or MOST_BURNS, MOST_BURNS):
        more = counts + np.eye(len(counts), dtype=int)
        tried = [divided(each) for each in more]
        costs = [each.cost_m_s() if each.spare_s() >= 0 else math.inf for each in tried]
        best = int(np.argmin(costs))
        saved = 1 - costs[best] / found[-1].cost_m_s()
        # A long plan is slow to optimise and to fly, so each further burn must save more.
        pays = saved >= WORTH_A_BURN * max(1, counts.sum() - _USUAL_BURNS)
        needed = costs[best] < math.inf and found[-1].costs()[1].max() > limits.longest_s
        if not (pays or needed):
            drifts = lead_rad is not None and not on_time and not found[-1].gaps()
            return found + tried * drifts
        counts = more[best]
        found.append(tried[best])
    return found
