"""The ways of least Δv to any goal of a transfer, with impulses or with finite burns."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from core.base import NoSolutionError
from core.base.values import FloatArray
from core.earth import EARTH_RADIUS_M, Epoch, Frame, rotations_from_gcrf
from core.earth.constants import DAY_S, GEOSTATIONARY_RADIUS_M, YEAR_S
from core.maneuvers import Burn, Destination, Goal
from core.maneuvers.placing import Target, first_guesses
from core.maneuvers.schedules import Limits
from core.orbit import Keplerian
from core.orbit.primaries import require_earth
from core.scenario.edits.candidates import Candidate, by_cost
from core.scenario.edits.least_impulses import guesses, least_impulses
from core.scenario.edits.planner import Planner
from core.scenario.model.satellite import Satellite
from core.scenario.model.transfer import TransferDesign

_NAME = "Least Δv"
_LONGITUDE_WITHIN_S = 10 * DAY_S  # a slower drift is always cheaper, so a longitude needs some deadline
_DRIFT_S = 3 * DAY_S  # in which any longitude can be reached on the way up
_SOON_S = 1.5 * DAY_S  # a later start must save enough to be worth its days
_ROUND_M = 1000.0
_GUESSES_TRIED = 3
_AS_FORESEEN = 1.01  # a way that costs more than this times its guess lets the next guess be tried
_ITERATIONS = 30
_USUAL_REVOLUTIONS = 15


def limits_of(planner: Planner, design: TransferDesign) -> Limits:
    body, earliest = planner.setting.spacecraft, planner.earliest
    engine = body.replace(thrust_n=design.thrust_n or body.thrust_n, isp_s=design.isp_s or body.isp_s)
    deadline = earliest + (design.within_s or YEAR_S)
    if not design.finite:
        return Limits(earliest, deadline, design.most_burns)
    return Limits(earliest, deadline, design.most_burns, engine, design.longest_burn_s or math.inf)


def within_limits(planner: Planner, design: TransferDesign, way: Candidate) -> Candidate:
    """Return the way, or if it breaks a limit, why it is none."""
    if not (way.satellite and way.flight):
        return way
    longest_s = max(each.duration_s for each in way.flight.burns[-way.new_burns :])
    if longest_s > limits_of(planner, design).longest_s:
        problem = f"It needs a burn of {longest_s / 60:.1f} min. Allow longer burns, or more."
        return Candidate(way.name, problem=problem)
    return planner.limited(way, design.within_s, design.most_burns)


@dataclass(frozen=True, slots=True, eq=False)
class _Task:
    planner: Planner
    design: TransferDesign

    @property
    def within_s(self) -> float | None:
        return self.design.within_s

    def checked(self, way: Candidate) -> Candidate:
        return within_limits(self.planner, self.design, way)

    def impulses(self, to: Destination | Satellite, *times_s: float | None) -> list[Sequence[Burn]]:
        """Return the plans of impulses that end within any of the times."""
        plans: list[Sequence[Burn]] = []
        failures = []
        for within_s in dict.fromkeys(times_s):
            try:
                plans += guesses(self.planner, to, within_s, self.design.most_burns)
            except NoSolutionError as error:
                failures.append(error)
        if not plans:
            raise failures[0]
        return plans

    def scheduled(
        self,
        plans: Sequence[Sequence[Burn]],
        goals: Sequence[Goal],
        target: Target | None = None,
        others: Sequence[Satellite] = (),
        iterations: int = _ITERATIONS,
    ) -> Candidate:
        """Return the best way that comes of sharing the impulses among revolutions, and optimising."""
        planner, limits, ways = self.planner, limits_of(self.planner, self.design), []
        if planner.longest_so_far_s <= limits.longest_s < math.inf:  # that goal covers earlier burns too
            goals = [*goals, Goal("longest burn", limits.longest_s, relation="at most")]
        try:
            for guess in islice(first_guesses(planner.setting, plans, limits, target), _GUESSES_TRIED):
                name = f"{_NAME}, {len(guess)} burn{'s' * (len(guess) > 1)}"
                ways.append(
                    self.checked(planner.refined(name, guess, goals, others, self.within_s, iterations))
                )
                # A way that the tank is too small for has a Δv too, and no later guess would fit either.
                if ways[-1].dv_m_s < _AS_FORESEEN * sum(burn.size_m_s for burn in guess) + 0.1:
                    break
        except NoSolutionError as error:
            ways.append(Candidate(_NAME, problem=str(error)))
        best = by_cost(ways)[0]
        # Here all varies already, so the optimiser's own advice is of no use.
        cause, advised, _ = (best.problem or "").partition("Let more vary")
        return (
            replace(best, problem=f"{cause}Allow more time, more burns or longer ones.") if advised else best
        )

    def reaching(self, to: Destination | Satellite) -> tuple[Candidate, ...]:
        planner = self.planner
        found = least_impulses(planner, to, planner.textbook_ways(to), self.within_s, self.design.most_burns)
        plans: list[Sequence[Burn]] = [
            [each.burn for each in way.flight.burns[-way.new_burns :]] for way in found if way.flight
        ]
        if not (self.design.finite and plans):
            return found
        if self.within_s:  # the best impulses may take all the time, and leave none for splitting them
            with suppress(NoSolutionError):
                plans += self.impulses(to, self.within_s / 2)
        if isinstance(to, Destination):
            return (self.scheduled(plans, planner.goals_of(to)),)
        return (self.scheduled(plans, planner.goals_of(to), _place(planner, to), [to]),)

    def longitude(self) -> Candidate:
        assert self.within_s
        longitude_rad, height_m = (
            math.radians(self.design.longitude_deg),
            GEOSTATIONARY_RADIUS_M - EARTH_RADIUS_M,
        )

        def slot(epoch: Epoch) -> FloatArray:
            over = np.array([math.cos(longitude_rad), math.sin(longitude_rad), 0.0])
            return np.asarray(over @ rotations_from_gcrf(Frame.ITRF, epoch)[0])

        ring = Destination(height_m, height_m, 0.0)
        latest_s = max(self.within_s - _DRIFT_S, self.within_s / 2)
        try:
            plans = self.impulses(ring, min(_SOON_S, latest_s), latest_s)
        except NoSolutionError:
            plans = self.impulses(ring, self.within_s)
        return self.scheduled(plans, [Goal("geostationary", self.design.longitude_deg)], slot)

    def from_textbook(self, way: Candidate) -> Candidate:
        """A designer's single burn at an apsis is the least already, as are its two for a shift."""
        if not (self.design.finite and way.satellite and way.flight):
            return self.checked(way)
        burns, goal = way.satellite.burns[-way.new_burns :], way.satellite.goals[-1]
        goals = [goal]
        if self.design.goal == "circularise":  # or the height would give way
            goals.append(
                Goal(
                    "height",
                    Keplerian.from_state(way.flight.burns[-1].after).a_m
                    - self.planner.setting.centre.radius_m,
                )
            )
        if self.design.goal == "phasing":
            # Its goal leaves the shape free, which the least change keeps and the least Δv would not.
            found = self.scheduled([burns], goals, _place(self.planner, way.satellite), iterations=0)
        else:
            found = self.scheduled([burns], goals)
        return replace(found, name=way.name)

    def phasing(self) -> Candidate:
        """The more revolutions a shift has, the less it costs."""
        ahead_rad = math.radians(self.design.ahead_deg)
        most = _USUAL_REVOLUTIONS
        if self.within_s:
            turns = self.within_s / self.planner.orbit().period_s() + ahead_rad / math.tau
            most = min(max(math.floor(turns), 1), 1000)
        counts = [most, *(each for each in (most - 1, most - 2, most // 2) if each > 0)]
        ways = []
        for count in dict.fromkeys(counts if self.design.revolutions is None else [self.design.revolutions]):
            ways.append(self.from_textbook(*self.planner.phasing(ahead_rad, [count])))
            if ways[-1].satellite:
                break
        return ways[-1]


def _turned(orbit: Keplerian, inclination_rad: float) -> Destination:
    """Apsides that are all but equal would make two goals with a corner, so that orbit counts as a circle."""
    low_m, high_m = orbit.perigee_height_m, orbit.apogee_height_m
    if high_m - low_m < _ROUND_M:
        low_m = high_m = (low_m + high_m) / 2
    return Destination(low_m, high_m, inclination_rad)


def _place(planner: Planner, satellite: Satellite) -> Target:
    return lambda epoch: planner.path_of(satellite, epoch).states(epoch, 0.0, planner.setting.centre)[0, :3]


def optimal_ways(planner: Planner, design: TransferDesign, target: Satellite | None) -> tuple[Candidate, ...]:
    """Return the ways of least Δv that keep to the design's deadline, burns and engine.

    For a longitude, the planner's equator must be the true one.
    """
    if design.goal == "longitude":
        require_earth(planner.departure(), "A geostationary longitude")
        design = design.replace(within_s=design.within_s or _LONGITUDE_WITHIN_S)
    task = _Task(planner, design)
    try:
        match design.goal:
            case "orbit" | "meet":
                return task.reaching(target or design.destination)
            case "plane":
                return task.reaching(_turned(planner.orbit(), math.radians(design.plane_deg)))
            case "longitude":
                return (task.longitude(),)
            case "phasing":
                return (task.phasing(),)
            case "circularise":
                return tuple(map(task.from_textbook, planner.circularise()))
        return (task.from_textbook(*planner.set_apsis(design.altitude_m, apogee=design.goal == "apogee")),)
    except NoSolutionError as error:
        return (Candidate(_NAME, problem=str(error)),)
