"""Burns that take craft into their slots: once to change a formation, and again and again to keep it.

A change gives each craft the slot that makes the total Δv least. With Even out the fuel it spares the craft
that has spent most, earlier burns included. Keeping leaves each craft in its nearest slot. There, Even out
the fuel turns a ring by some degrees a day, so that J2's dear slots pass round, or has craft exchange slots
once. If one round of burns cannot bring a far craft in safely, it closes in through smaller and smaller
safety ellipses, one in each round.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from core.base import InputError, JobControl, NoSolutionError
from core.base.values import FloatArray
from core.formation.burn_window import BurnWindow
from core.formation.detours import CraftCourse, Traffic
from core.formation.patterns import Centre, Pattern
from core.formation.separation import NearPass, Separation, least_of_all_m, least_range
from core.maneuvers import Burn, amount, fly, turn_s
from core.orbit import Spacecraft, State, Trajectory
from core.orbit.relative import relative_states
from core.propagation import Propagator

_ARRIVED = 1e-3  # of the formation's size
_FAR = 0.02  # of the orbit's radius
_MOST_FLIGHTS = 8
_ROUGH_ROUNDS = 12
_CLOSING = 8.0  # by this factor a far craft comes nearer in each round
_EVEN_POWER = 8  # the least sum of this power has nearly the least greatest term


@dataclass(frozen=True, slots=True, eq=False)
class Deputy:
    """A craft at the start of a round of burns."""

    name: str
    state: State
    body: Spacecraft
    propagator: Propagator
    covariance: FloatArray | None = None  # unless it is known by relative navigation
    spent_m_s: float = 0.0
    burn_sigmas: FloatArray | None = None  # in place of those of the `Separation`


@dataclass(frozen=True, slots=True)
class Corrections:
    """For each craft in the order given. `strays_m` is the farthest that it would have been from its slot."""

    burns: tuple[tuple[Burn, ...], ...]
    strays_m: tuple[float, ...]
    misses_m: tuple[float, ...]  # at the end
    slots: tuple[int, ...]
    highest_pc: float  # a bound, for the riskiest pair in its riskiest round
    rounds: int

    @property
    def dv_m_s(self) -> tuple[float, ...]:
        return tuple(sum(burn.size_m_s for burn in each) for each in self.burns)


class SlotExchange(NamedTuple):
    """The round of keeping that ends `at_s` after its start takes the craft to other slots."""

    at_s: float
    moves: tuple[int, ...]  # for each slot, the next one of its craft


class Evening(NamedTuple):
    """How keeping evens out the fuel, or else why it cannot."""

    turn_deg_s: float = 0.0  # of the pattern's phase
    exchange: SlotExchange | None = None
    obstacle: str = ""


@dataclass(frozen=True, slots=True)
class ClosingIn:
    """Some far deputies stop in smaller and smaller safety ellipses, one after each round but the last.

    The errors of their large burns then do no harm, and are mended before they come near.
    """

    deputies: tuple[int, ...] = ()
    ellipses: tuple[Pattern, ...] = ()


def closing_in(pattern: Pattern, crafts: Sequence[Deputy]) -> ClosingIn:
    chief, *others = (each.state for each in crafts)
    distances_m = np.linalg.norm(_scaled_offsets(chief, others), axis=1)
    far = tuple(np.flatnonzero(distances_m > 2 * _CLOSING * pattern.size_m).tolist())
    ellipses, size_m = [], min(float(distances_m.max()) / _CLOSING, 1e6)
    while size_m > 2 * pattern.size_m:
        ellipses.append(Pattern(kind="safety-ellipse", count=len(far), size_m=size_m))
        size_m /= _CLOSING
    return ClosingIn(far, tuple(ellipses))


def _letters() -> itertools.chain[str]:
    return itertools.chain("abcdefghijklmnopqrstuvwxyz", (f"z{number}" for number in itertools.count(2)))


class Round:
    """The burns that take all craft to their slots at one time. In its lists the chief comes first."""

    def __init__(
        self, path: Trajectory, window: BurnWindow, crafts: Sequence[Deputy], name: str, control: JobControl
    ) -> None:
        self._window = window
        self._crafts = crafts
        self._name = name
        self._control = control
        self._chief = path.states(window.start, window.seconds)
        self._chief_m = self._chief[:, :3]
        self.flown = [(crafts[0], 0 * self._chief_m)]
        self.flown += [self._fly(place, window.no_impulses()) for place in range(1, len(crafts))]
        self._straighten()

    def burns(self, impulses: FloatArray) -> list[Burn]:
        window, used = self._window, impulses.any(axis=1)
        parts = zip(_letters(), window.seconds[window.places[used]].tolist(), impulses[used], strict=False)
        return [
            Burn(f"{self._name}{letter}", window.start + at_s, tuple(dv.round(9)))
            for letter, at_s, dv in parts
        ]

    def _fly(self, place: int, impulses: FloatArray) -> tuple[Deputy, FloatArray]:
        """Return the craft at the end, and its positions from the chief."""
        craft, window = self._crafts[place], self._window
        burns, method = self.burns(impulses), craft.propagator
        flight = fly(craft.state, burns, window.start, window.stop, method, craft.body, control=self._control)
        if cause := flight.obstacle:
            raise NoSolutionError(f"A craft cannot reach its slot; has the chief burns of its own? {cause}")
        body = craft.body.after_spending(flight.propellant_kg)
        after = replace(craft, state=flight.trajectory.state_at(window.stop), body=body)
        return after, flight.states(window.start, window.seconds)[:, :3] - self._chief_m

    def _straighten(self) -> None:
        """A craft that would drift far round the orbit is planned from its coast in the linear model.

        Its burns will keep it near, and the curve of its true coast would only mislead them.
        """
        far_m = _FAR * math.hypot(*self._crafts[0].state.own[:3])
        for place, (craft, path_m) in enumerate(self.flown):
            first = self._crafts[place].state.vector() - self._chief[0]
            if np.linalg.norm(path_m[-1]) > max(far_m, 2 * np.linalg.norm(first[:3])):
                coast = self._window.transitions @ first
                last = State.from_vector(self._window.stop, self._chief[-1] + coast[-1])
                self.flown[place] = replace(craft, state=last), coast[:, :3]

    def miss(self, place: int, goal: State) -> FloatArray:
        return np.asarray((goal.vector() - self.flown[place][0].state.vector()) * self._window.scales)

    def off_m(self, goals: Sequence[State]) -> FloatArray:
        return np.array([np.linalg.norm(self.miss(*each)[:3]) for each in enumerate(goals, 1)])

    def cheapest_slots(self, goals: Sequence[State], *, even: bool) -> list[int]:
        """Return each deputy's, for the least Δv in all, or if `even` for the one that spends most."""
        window, everywhere = self._window, np.ones(len(self._window.places), bool)

        def cost_m_s(place: int, goal: State) -> float:
            self._control.check()
            impulses = window.cheapest(self.miss(place, goal), everywhere, rounds=_ROUGH_ROUNDS)
            assert impulses is not None
            return float(np.linalg.norm(impulses, axis=1).sum()) + self._crafts[place].spent_m_s * even

        costs = np.array([[cost_m_s(place, goal) for goal in goals] for place in range(1, len(self._crafts))])
        return evenly_assigned(costs) if even else _assigned(costs)

    def _check_start(self, keep_out_m: float) -> None:
        for (first, first_m), (second, second_m) in itertools.combinations(self.flown, 2):
            if (range_m := math.dist(first_m[0], second_m[0])) < keep_out_m:
                raise NoSolutionError(
                    f"{first.name} and {second.name} are {amount(range_m, 'm', 3)} apart at "
                    f"{self._window.start.label()}, which is inside the keep-out of "
                    f"{amount(keep_out_m, 'm')} before any burn can act."
                )

    def _refusal(
        self, first: int, second: int, near: NearPass, traffic: Traffic, apart: Separation
    ) -> NoSolutionError:
        window, names = self._window, f"{self._crafts[first].name} and {self._crafts[second].name}"
        apart_m = traffic.between(traffic.courses[first], traffic.courses[second])[0]
        when = window.start + window.seconds[near.row]
        limit = f"{amount(apart.keep_out_m, 'm')} apart"
        if apart.highest_pc and least_range(apart_m, window.seconds)[0] > 1.02 * apart.keep_out_m:
            limit = f"under a collision probability of {apart.highest_pc:g}"
        return NoSolutionError(
            f"No burns were found that keep {names} {limit} at {when.label()}. "
            "Allow another time, a larger pattern or a looser limit."
        )

    def solve(
        self, goals: Sequence[State], arrived_m: FloatArray, apart: Separation, *, late: bool
    ) -> Traffic:
        """Plan in the linear model, fly, add what the flight did besides to the model, and plan again."""
        window = self._window
        self._check_start(apart.keep_out_m)
        # An early burn is cheaper, but works by letting the craft drift out of its slot meanwhile.
        usable = window.late | (not late)
        navigated = window.navigated(apart.noise_m, apart.fix_every_s)
        courses = [
            CraftCourse(
                path_m,
                None,
                navigated * bool(place) if craft.covariance is None else craft.covariance,
                apart.burn_sigmas if craft.burn_sigmas is None else craft.burn_sigmas,
                window.no_impulses(),
            )
            for place, (craft, path_m) in enumerate(self.flown)
        ]
        traffic = Traffic(window, courses, apart, self._control)
        for flights in range(_MOST_FLIGHTS + 1):
            as_flown = list(courses)
            for place, goal in enumerate(goals, 1):
                impulses, miss = courses[place].impulses, self.miss(place, goal)
                whole = miss + window.arrival(impulses)
                if np.linalg.norm(miss) > arrived_m[place - 1] and flights < _MOST_FLIGHTS - 2:
                    trimmed = window.trimmed(impulses, miss)
                    mended = window.cheapest(whole, usable) if trimmed is None else trimmed
                    impulses = impulses if mended is None else mended
                courses[place] = replace(courses[place], miss=whole, impulses=impulses)
            for tries in itertools.count():
                if (worst := traffic.worst()) is None:
                    break
                if tries > len(courses) or flights == _MOST_FLIGHTS or not traffic.cleared(worst[:2], usable):
                    raise self._refusal(*worst, traffic, apart)
            changed = [
                place for place, each in enumerate(courses) if each.impulses is not as_flown[place].impulses
            ]
            if not changed:
                break
            for place in changed:
                impulses = courses[place].impulses
                self.flown[place] = self._fly(place, impulses)
                courses[place] = replace(
                    courses[place], coast_m=self.flown[place][1] - window.offsets_m(impulses)
                )
        return traffic


def _assigned(costs: FloatArray) -> list[int]:
    from scipy.optimize import linear_sum_assignment  # slow to load

    return list(linear_sum_assignment(costs)[1].tolist())


def evenly_assigned(costs: FloatArray) -> list[int]:
    """Return a column for each row, such that the greatest of their costs is nearly the least."""
    return _assigned((costs / (costs.max() + 1e-12)) ** _EVEN_POWER)


def round_count(span_s: float, every_s: float) -> int:
    return max(math.ceil(span_s / every_s - 0.01), 1)


def _scaled_offsets(chief: State, states: Sequence[State]) -> FloatArray:
    """Velocities count by how far they carry in a radian of the orbit."""
    scales = np.repeat([1.0, math.hypot(*chief.position_m) / math.hypot(*chief.velocity_m_s)], 3)
    return relative_states(chief.own, [each.about(chief.centre).own for each in states]) * scales


def nearest_slots(crafts: Sequence[State], chief: State, slots: Sequence[State]) -> list[int]:
    own, wanted = _scaled_offsets(chief, crafts), _scaled_offsets(chief, slots)
    return _assigned(((own[:, None] - wanted) ** 2).sum(axis=2))


def pattern_range_m(centre: Centre, pattern: Pattern, slots: Sequence[int]) -> float:
    """Return the least range in a revolution, among the chief and the craft in some slots."""
    seconds = np.linspace(0, min(turn_s(centre.state), 30 * 86_400.0), 2001)
    paths_m = centre.paths(pattern, seconds)[list(slots)]
    return least_of_all_m(np.array([0 * paths_m[0], *paths_m]))


def check_room(centre: Centre, pattern: Pattern, slots: Sequence[int], keep_out_m: float) -> None:
    if keep_out_m and (least_m := pattern_range_m(centre, pattern, slots)) < keep_out_m:
        raise NoSolutionError(
            f"The pattern itself brings two craft within {amount(least_m, 'm', 3)}, and the keep-out is "
            f"{amount(keep_out_m, 'm')}. Make the pattern larger, or the keep-out smaller."
        )


def check_slots(pattern: Pattern, count: int) -> None:
    if count > pattern.craft:
        raise InputError(
            f"The pattern has {pattern.craft} slots for {count} craft. Add slots, or delete craft."
        )


def steer_into(
    pattern: Pattern,
    path: Trajectory,
    crafts: Sequence[Deputy],
    span_s: float,
    apart: Separation,
    *,
    every_s: float | None = None,
    slots: Sequence[int] = (),
    even: bool = False,
    evening: Evening | None = None,
    closing: ClosingIn | None = None,
    name: str = "Reshape ",
    control: JobControl | None = None,
) -> Corrections:
    """Plan for craft whose states share an epoch. The first is the chief, which flies along `path`.

    The others are in their slots after `span_s`, and each `every_s`. Unless `slots` are given, keeping takes
    the nearest and a change the cheapest.
    """
    control, chief, crafts = control or JobControl(), crafts[0], list(crafts)
    start, deputies = chief.state.epoch, range(1, len(crafts))
    forces = chief.propagator.acting_forces
    check_slots(pattern, len(deputies))
    closing = closing or ClosingIn()
    turn_deg_s, exchange, _ = evening or Evening()
    count = round_count(span_s, every_s or span_s) + len(closing.ellipses)
    burns: list[list[Burn]] = [[] for _ in deputies]
    strays_m, misses_m, highest_pc = np.zeros(len(deputies)), np.zeros(len(deputies)), 0.0
    for cycle in range(count):
        control.part(cycle, count)
        first, last = (path.state_at(start + span_s * each / count) for each in (cycle, cycle + 1))
        window = BurnWindow(first, last.epoch, chief.body, Propagator(forces=forces), control)
        flying = Round(path, window, crafts, f"{name}{cycle + 1}", control)
        centre = Centre(last, forces, chief.body)
        places = centre.place(pattern.advanced(turn_deg_s * (last.epoch - start)))
        if not slots:
            if every_s:
                now = Centre(first, forces, chief.body, rough=True).place(pattern)
                slots = nearest_slots([each.state for each in crafts[1:]], first, now)
            else:
                slots = flying.cheapest_slots(places, even=even)
            check_room(centre, pattern, slots, apart.keep_out_m)
        goals = [places[slot] for slot in slots]
        sizes_m = np.full(len(goals), pattern.size_m)
        for ellipse in closing.ellipses[cycle : cycle + 1]:
            for deputy, goal in zip(closing.deputies, centre.place(ellipse), strict=True):
                goals[deputy] = goal
                sizes_m[deputy] = ellipse.size_m
        strays_m = np.maximum(strays_m, flying.off_m(goals))
        if exchange and cycle + 1 == round(count * exchange.at_s / span_s):
            slots = [exchange.moves[slot] for slot in slots]
            goals = [places[slot] for slot in slots]
        traffic = flying.solve(goals, _ARRIVED * sizes_m, apart, late=every_s is not None)
        misses_m, highest_pc = flying.off_m(goals), max(highest_pc, traffic.highest_pc())
        for own, course in zip(burns, traffic.courses[1:], strict=True):
            own += flying.burns(course.impulses)
        crafts = [replace(craft, covariance=None) for craft, _ in flying.flown]
        if (misses_m > 0.05 * sizes_m).any():
            raise NoSolutionError(
                f"The burns leave a craft {misses_m.max():.0f} m from its slot at "
                f"{window.stop.label()}. Allow them more time, or keep it more often."
            )
    figures = tuple(strays_m.tolist()), tuple(misses_m.tolist()), tuple(slots), highest_pc, count
    return Corrections(tuple(map(tuple, burns)), *figures)
