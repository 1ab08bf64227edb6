"""From a guess of some burns to a candidate: a plan that meets its goals under the full forces."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count
from typing import Self

import numpy as np

from core.base import JobControl, NoSolutionError
from core.base.control import PartControl
from core.base.values import Vec3
from core.earth import Epoch
from core.events import first_impact
from core.forces import ForceModel
from core.maneuvers import Burn, Destination, Flight, Goal, Objective
from core.maneuvers.designing import Setting
from core.maneuvers.goals import deadline, pinned
from core.maneuvers.optimal import held_apsides
from core.orbit import Equator, Keplerian, State, Trajectory
from core.orbit.relative import Beside
from core.quantities import Measure
from core.scenario.edits.optimising import optimised
from core.scenario.model.document import LONGEST_SPAN_S, Scenario
from core.scenario.model.satellite import Satellite
from core.scenario.results.evaluator import Evaluator

_AFTER_LAST_BURN_S = 60.0
_LEAST_DV = Objective(measure=Measure("delta-v"))


@dataclass(frozen=True, slots=True, eq=False)
class Candidate:
    """One way to a goal. If it cannot be flown, there is a `problem` and no satellite."""

    name: str
    satellite: Satellite | None = None  # with the new burns, and the goal as its goals
    flight: Flight | None = None  # to the last burn
    new_burns: int = 0
    dv_m_s: float = math.nan
    duration_s: float = math.nan  # from the first new burn to the last
    propellant_kg: float = math.nan
    problem: str | None = None
    least_range_m: float | None = None  # to the centre of a keep-out sphere
    arrival: Epoch | None = None  # of a way that goes on after its last burn, as its flight and duration do


def cheapest(candidates: Sequence[Candidate]) -> Candidate:
    """Return the one of least Δv that can be flown, or raise `NoSolutionError` with the first problem."""
    flyable = [each for each in candidates if each.satellite]
    if not flyable:
        raise NoSolutionError(candidates[0].problem or "There is no way to that goal.")
    # A later one must save something to be worth its extra burns or time.
    least_m_s = min(each.dv_m_s for each in flyable)
    return next(each for each in flyable if each.dv_m_s <= least_m_s * 1.001 + 0.01)


def by_cost(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Return them in order of Δv, but with those that cannot be flown at the end."""
    return sorted(candidates, key=lambda way: (not way.satellite, np.nan_to_num(way.dv_m_s, nan=np.inf)))


class PlanCorrector:
    """Corrects guesses of burns that follow `earliest` and the satellite's last burn."""

    def __init__(
        self,
        satellite: Satellite,
        earliest: Epoch,
        evaluator: Evaluator | None = None,
        control: JobControl | None = None,
        *,
        equator: Equator = Equator.DATE,
        offset_m: Vec3 = (0.0, 0.0, 0.0),
    ) -> None:
        self._satellite = satellite
        self._offset_m = offset_m
        self._evaluator = evaluator or Evaluator()
        self._control = control or JobControl()
        # With the model that it will have once it has burns, and a tank that limits nothing yet.
        centre = self._evaluator.state(satellite, control).centre
        self._base = satellite.replace(
            forces=satellite.forces or ForceModel.preset("standard").about(centre),
            spacecraft=satellite.spacecraft.replace(propellant_kg=None),
        )
        so_far = self._evaluator.fly(self._base, earliest, earliest, self._control)
        if so_far.ending or so_far.unflown:
            raise NoSolutionError(f"There is no orbit to start the transfer from. {so_far.obstacle}")
        self.earliest = max([earliest, *(each.after.epoch + _AFTER_LAST_BURN_S for each in so_far.burns)])
        self._start = min([earliest, *(each.before.epoch for each in so_far.burns)])
        body = self._evaluator.spacecraft(self._base, control).after_spending(so_far.propellant_kg)
        self.setting = Setting(
            self._coast,
            self.earliest,
            self._evaluator.propagator(self._base, control),
            body,
            self._control,
            Equator(equator),
        )
        self._flown = [each.burn for each in so_far.burns]
        self.longest_so_far_s = max((each.duration_s for each in so_far.burns), default=0.0)

    def _coast(self, until: Epoch) -> Trajectory:
        return self._evaluator.fly(self._base, self._start, until, self._control).departures

    def departure(self) -> State:
        """Return the state at `earliest`."""
        return self.setting.state_at(self.earliest)

    def orbit(self) -> Keplerian:
        """Return the orbit that the designs start from, with angles to the planner's equator."""
        return self.setting.orbit()

    def _fly(self, satellite: Satellite, new: Sequence[Burn]) -> Flight:
        return self._evaluator.fly(
            satellite.replace(burns=(*self._flown, *new)), self._start, self._start, self._control
        )

    def flown(self, new: Sequence[Burn], until: Epoch) -> Flight:
        """Return the flight with more burns, until a time."""
        satellite = self._base.replace(burns=(*self._flown, *new))
        return self._evaluator.fly(satellite, self._start, until, self._control)

    def _after(self, new: Sequence[Burn]) -> Setting:
        return self._following(self._base.replace(burns=(*self._flown, *new))).setting

    def _following(self, satellite: Satellite) -> Self:
        return type(self)(
            satellite, self.earliest, self._evaluator, self._control, equator=self.setting.equator
        )

    def _corrected(
        self, guess: Sequence[Burn], goals: Sequence[Goal], others: Sequence[Satellite], iterations: int
    ) -> Sequence[Burn]:
        """Meet the goals, and then lessen the Δv for so many `iterations`."""
        if not goals:
            return guess
        burns = *(burn.replace(vary=()) for burn in self._flown), *guess
        objective = _LEAST_DV if iterations else None
        own = self._base.replace(burns=burns, goals=goals, objective=objective, variables=(), key="")
        scenario = Scenario(
            start=self._start,
            duration_s=min(max(guess[-1].epoch - self._start, 1.0), LONGEST_SPAN_S),
            satellites=tuple(each.replace(group="") for each in (own, *others)),
        )
        solved = optimised(
            scenario,
            scenario.satellites[0].key,
            self._evaluator,
            PartControl(self._control),
            not_before=self.earliest,
            iterations=iterations,
            explain=False,
        )
        return [burn.replace(key="") for burn in solved.satellite.burns[len(self._flown) :]]

    def _numbered(self, new: Sequence[Burn]) -> list[Burn]:
        """Return the burns with names that the plan does not have yet."""
        taken = {burn.name for burn in self._flown}
        endings = chain([""], (f" {number}" for number in count(2)))
        ending = next(each for each in endings if taken.isdisjoint(burn.name + each for burn in new))
        return [burn.replace(name=burn.name + ending) for burn in new]

    def candidate(
        self,
        name: str,
        design: Callable[[], Sequence[Burn]],
        goals: Sequence[Goal],
        others: Sequence[Satellite] = (),
        limits: Callable[[Sequence[Burn]], Sequence[Goal]] = lambda _: (),
        iterations: int = 0,
    ) -> Candidate:
        """The `limits` of a guess hold while it is solved, but are not stored."""
        try:
            guess = self._numbered(design())
            goals = [goal.replace(since=guess[0].name) if goal.kind == "shift" else goal for goal in goals]
            new = self._corrected(guess, [*goals, *limits(guess)], others, iterations)
            flight = self._fly(self._base, new)
            if flight.unflown:
                raise NoSolutionError(flight.obstacle)
        except NoSolutionError as error:
            return Candidate(name, problem=str(error))
        flown = flight.burns[len(self._flown) :]
        tank_kg = self._satellite.spacecraft.propellant_kg
        spent_kg = sum(each.propellant_kg for each in flown)
        figures = len(new), sum(each.size_m_s for each in flown), new[-1].epoch - new[0].epoch, spent_kg
        if tank_kg is not None and flight.propellant_kg > tank_kg:
            left_kg = max(tank_kg - (flight.propellant_kg - spent_kg), 0.0)
            problem = f"It needs {spent_kg:.1f} kg of propellant, and {left_kg:.1f} kg is left."
            return Candidate(name, None, flight, *figures, problem)
        earlier = self._satellite.with_times(flight).burns
        kept = pinned(self._satellite.goals, self._flown) if self._flown else []
        planned = self._satellite.replace(burns=(*earlier, *new), goals=(*kept, *goals))
        return Candidate(name, planned, flight, *figures)

    def path_of(self, target: Satellite, until: Epoch) -> Trajectory:
        path = self._evaluator.fly(target, self._start, until, self._control).trajectory
        return Beside(path, self._offset_m) if any(self._offset_m) else path

    def burn_ends_of(self, target: Satellite) -> list[Epoch]:
        burns = self._evaluator.fly(target, self._start, self._start, self._control).burns
        return [each.after.epoch for each in burns]

    def goals_of(self, to: Destination | Satellite) -> list[Goal]:
        """Return the goals that a plan to an orbit or to a target stores."""
        if isinstance(to, Destination):
            return to.goals(self.setting.equator)
        return [Goal("meet", other=to.key, offset_m=self._offset_m)] if to.key else []

    def refined(
        self,
        name: str,
        guess: Sequence[Burn],
        goals: Sequence[Goal],
        others: Sequence[Satellite] = (),
        within_s: float | None = None,
        iterations: int = 60,
        *,
        roaming: bool = False,
    ) -> Candidate:
        """Return the least Δv near a guess under the full forces. It ends `within_s` of `earliest`.

        Unless it is `roaming` to another body, it goes no lower or further than is safe.
        """

        def limits(burns: Sequence[Burn]) -> list[Goal]:
            held = [] if roaming else held_apsides(self._fly(self._base, burns).burns[len(self._flown) : -1])
            return held if within_s is None else [*held, deadline(self.earliest, within_s)]

        return self.candidate(name, lambda: guess, goals, others, limits, iterations)

    def after(self, way: Candidate) -> Self:
        """Return the planner of what follows a way."""
        assert way.satellite
        return self._following(way.satellite)

    def arriving(self, way: Candidate, near: Epoch, height_m: float) -> Candidate:
        """Return a way that lasts until it comes down to a height, a little after `near`."""
        if not (way.satellite and way.flight):
            return way
        flight = self._evaluator.fly(way.satellite, self._start, near + 3600, self._control)
        entry = first_impact(flight.trajectory, near - 3600, near + 3600, reentry_height_m=height_m)
        arrival = entry.epoch if entry else near
        duration_s = arrival - flight.burns[-way.new_burns].burn.epoch
        return replace(way, flight=flight, duration_s=duration_s, arrival=arrival)

    def with_deadline(self, ways: Sequence[Candidate], within_s: float | None) -> tuple[Candidate, ...]:
        """Return the ways with any deadline among their goals, so that the optimiser keeps to it later."""
        limits = [deadline(self.earliest, within_s)] if within_s else []
        return tuple(
            replace(way, satellite=plan.replace(goals=(*plan.goals, *limits)))
            if (plan := way.satellite)
            else way
            for way in ways
        )

    def limited(self, way: Candidate, within_s: float | None, most_burns: int | None) -> Candidate:
        """Return a way, with a problem if it ends later than `within_s` of `earliest` or has more burns."""
        if not (way.satellite and way.flight):
            return way
        if most_burns and way.new_burns > most_burns:
            return replace(way, satellite=None, problem=f"It has {way.new_burns} burns, which is too many.")
        if within_s and (last := way.flight.burns[-1].after.epoch) - self.earliest > within_s:
            return replace(way, satellite=None, problem=f"It ends after the deadline, at {last.label()}.")
        return way
