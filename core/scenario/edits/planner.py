"""The textbook's ways to a goal, each as a plan for the satellite."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from core.base import InputError, JobControl, NoSolutionError
from core.earth import Epoch
from core.maneuvers import Burn, Destination, Goal, Porkchop, adjustments, porkchop
from core.maneuvers.designing import (
    HIGHEST_M,
    NEARLY_CIRCULAR,
    farthest_height_m,
    lowest_height_m,
    radius_of,
)
from core.maneuvers.geostationary import approach_the_ring, design_geostationary, geostationary_departures
from core.maneuvers.rendezvous import arcs_to, design_rendezvous
from core.maneuvers.transfer_costs import apsis_speed
from core.maneuvers.transfers import design_transfer
from core.orbit import Equator, Keplerian, State
from core.orbit.primaries import require_earth
from core.scenario.edits.candidates import Candidate, PlanCorrector, cheapest
from core.scenario.edits.least_impulses import least_impulses
from core.scenario.model.satellite import Satellite
from core.scenario.results.evaluator import Evaluator

_MOST_WAYS = 3
_PHASING_REVOLUTIONS = (1, 2, 3, 5, 10, 15)


class Planner(PlanCorrector):
    """Designs that follow `earliest` and the satellite's last burn, corrected under its forces.

    Inclinations are to `equator`. Each design is corrected until its flight meets the goals that it stores.
    A rendezvous ends at rest at `offset_m` in its target's RTN axes.
    """

    def _inclination_goal(self, inclination_rad: float) -> Goal:
        return Goal("inclination", round(math.degrees(inclination_rad), 9), equator=self.setting.equator)

    def to_orbit(
        self,
        perigee_height_m: float,
        apogee_height_m: float,
        inclination_rad: float | None = None,
        via_height_m: float | None = None,
        method: str | None = None,
    ) -> tuple[Candidate, ...]:
        """Return Hohmann and bi-elliptic transfers and the bi-parabolic limit, or only those of `method`.

        The far apsis is by default at twice the greatest radius. An ellipse keeps the line of apsides of the
        transfer.
        """
        now = self.orbit()
        highest_m = max(apogee_height_m, now.apogee_height_m)
        if via_height_m is not None and via_height_m < highest_m:
            raise InputError(f"The far apsis must be above both orbits, so over {highest_m / 1000:.1f} km.")
        via_m = min(2 * highest_m + now.centre.radius_m, HIGHEST_M) if via_height_m is None else via_height_m
        goals = self.goals_of(Destination(perigee_height_m, apogee_height_m, inclination_rad))
        design = partial(
            design_transfer, self.setting, perigee_height_m, apogee_height_m, inclination_rad=inclination_rad
        )
        ways = {
            "Hohmann": design,
            f"Bi-elliptic via {via_m / 1000:.0f} km": partial(design, via_height_m=via_m),
        }

        def turning_later() -> Sequence[Burn]:
            burns = design(inclination_rad=None)
            turn = adjustments.design_plane_change(self._after(burns), inclination_rad or 0.0)
            return [*burns, *turn]

        awkward = inclination_rad is not None and self.setting.nodes_are_awkward()
        separate = [self.candidate("Hohmann, then a turn", turning_later, goals)] if awkward else []
        if method is not None:
            if method not in ("hohmann", "bielliptic"):
                raise InputError(f"The method '{method}' is unknown. Use hohmann or bielliptic.")
            named = self.candidate(*list(ways.items())[method == "bielliptic"], goals)
            return (named, *separate) if method == "hohmann" else (named,)
        if inclination_rad is not None:
            ways["Hohmann, turning on arrival"] = partial(design, split=False)
        if via_m < farthest_height_m(now.centre):
            ways["Nearly bi-parabolic"] = partial(design, via_height_m=farthest_height_m(now.centre))
        found = [self.candidate(name, way, goals) for name, way in ways.items()]
        limit = self._limit(
            now, now.centre.radius_m + perigee_height_m, now.centre.radius_m + apogee_height_m
        )
        return *separate, *found, limit

    def _limit(self, now: Keplerian, low_m: float, high_m: float) -> Candidate:
        """Out from the perigee at the speed of escape, and in to the other: at infinity any turn is free."""
        ends = (now.p_m / (1 + now.e), now.p_m / (1 - now.e)), (low_m, high_m)
        mu = now.centre.mu
        dv_m_s = sum(apsis_speed(low, math.inf, mu) - apsis_speed(low, high, mu) for low, high in ends)
        spent_kg = Burn("", self.earliest, (dv_m_s, 0, 0)).cost(self.setting.spacecraft)[1]
        problem = "It is a limit, and would take for ever."
        return Candidate("Bi-parabolic limit", None, None, 2, dv_m_s, math.inf, spent_kg, problem)

    def plane_change(self, inclination_rad: float) -> tuple[Candidate, ...]:
        """Return the single burn, and three-burn ways that turn far out, where it is cheap."""
        now, goals = self.orbit(), [self._inclination_goal(inclination_rad)]
        design = partial(adjustments.design_plane_change, self.setting, inclination_rad)
        found = [self.candidate("One burn at a node", design, goals)]
        if now.e < NEARLY_CIRCULAR:
            height_m = now.a_m - now.centre.radius_m
            for ratio in (1.5, 3, 10):
                if (via_m := ratio * now.a_m - now.centre.radius_m) < farthest_height_m(now.centre):
                    found += self.to_orbit(height_m, height_m, inclination_rad, via_m, "bielliptic")
        return tuple(found)

    def circularise(self) -> tuple[Candidate, ...]:
        ways = {"At apogee": True, "At perigee": False}
        design = partial(adjustments.design_circularisation, self.setting)
        return tuple(
            self.candidate(name, partial(design, at_apogee=high), [Goal("eccentricity")])
            for name, high in ways.items()
        )

    def set_apsis(self, height_m: float, *, apogee: bool) -> tuple[Candidate, ...]:
        """The height is the greatest or the least that is really flown in the next revolution.

        A perigee so deep in the air that the satellite never gets there is the osculating one.
        """
        radius_of("height of the apsis", height_m, self.setting.centre)  # for its check
        name, kind = ("One burn at perigee", "apogee") if apogee else ("One burn at apogee", "perigee")
        design = partial(adjustments.design_apsis, self.setting, height_m, apogee=apogee)
        found = self.candidate(name, design, [Goal(f"flown {kind}", height_m)])
        if found.flight is None and not apogee and height_m < 2 * lowest_height_m(self.setting.centre):
            found = self.candidate(f"{name}, to an osculating perigee", design, [Goal(kind, height_m)])
        return (found,)

    def phasing(
        self, ahead_rad: float, revolutions: Sequence[int] = _PHASING_REVOLUTIONS
    ) -> tuple[Candidate, ...]:
        design = partial(adjustments.design_phasing, self.setting, ahead_rad)
        goals = [Goal("shift", round(math.degrees(ahead_rad), 9))]
        return tuple(
            self.candidate(f"In {n} revolution{'s' * (n > 1)}", partial(design, n), goals)
            for n in revolutions
        )

    def geostationary(self, longitude_rad: float, most: int = _MOST_WAYS) -> tuple[Candidate, ...]:
        """Return the soonest plans that end at rest over a longitude."""
        require_earth(self.departure(), "A geostationary longitude")
        goals = [Goal("geostationary", round(math.degrees(longitude_rad), 9))]

        # The ring lies in the true equator, whichever the planner was given.
        setting, approach = replace(self.setting, equator=Equator.DATE), tuple[Burn, ...]()
        if setting.nodes_are_awkward():
            approach = approach_the_ring(setting)
            setting = replace(self._after(approach), equator=Equator.DATE)

        def design(departure: State, days: int) -> Sequence[Burn]:
            return [*approach, *design_geostationary(setting, longitude_rad, departure, days)]

        return tuple(
            self.candidate(
                f"Leave {(approach[0] if approach else departure).epoch.utc(0)[11:16]}, drift {days} d",
                partial(design, departure, days),
                goals,
            )
            for departure, days in geostationary_departures(setting, longitude_rad)[:most]
        )

    def porkchop(self, target: Satellite, departures_s: ArrayLike, flights_s: ArrayLike) -> Porkchop:
        """Departures count from `earliest`."""
        last = self.earliest + float(np.max(departures_s))
        goal = self.path_of(target, last + float(np.max(flights_s)))
        return porkchop(self._coast(last), goal, self.earliest, departures_s, flights_s, self._control)

    def rendezvous(
        self,
        target: Satellite,
        departure: Epoch,
        flight_s: float,
        revolutions: int | None = None,
    ) -> tuple[Candidate, ...]:
        """Return the cheapest Lambert arcs, each corrected until it ends at rest beside `target`."""
        if departure < self.earliest:
            raise InputError(f"The departure must not be before {self.earliest.label()}.")
        if not flight_s >= 1:
            raise InputError("The time of flight must be at least a second.")
        start = self.setting.state_at(departure)
        end = self.path_of(target, departure + flight_s).state_at(departure + flight_s)
        arcs = arcs_to(start, end, revolutions)
        clear = [arc for arc in arcs if arc.lowest_m >= lowest_height_m(start.centre)]
        clear = [arc for arc in clear if arc.dv_m_s < 2 * clear[0].dv_m_s + 1000]
        goals = self.goals_of(target)
        design = partial(design_rendezvous, self.setting, start, end)
        return tuple(
            self.candidate(f"Lambert, {arc.revolutions} rev", partial(design, arc), goals, [target])
            for arc in (clear or arcs)[:_MOST_WAYS]
        )

    def textbook_ways(self, to: Destination | Satellite) -> tuple[Candidate, ...]:
        """Return the designers' ways to an orbit, if they can aim at it."""
        if isinstance(to, Destination) and to.raan_rad is None and to.argp_rad is None:
            with suppress(NoSolutionError):
                return self.to_orbit(to.perigee_height_m, to.apogee_height_m, to.inclination_rad)
        return ()

    def optimal(
        self, to: Destination | Satellite, *, within_s: float | None = None, most_burns: int | None = None
    ) -> tuple[Candidate, ...]:
        """Return the impulses of least Δv to an orbit or a target, then the least with ever fewer burns.

        They end `within_s` of `earliest`. The first is no dearer than any way of `to_orbit` in those limits.
        """
        ways = least_impulses(self, to, self.textbook_ways(to), within_s, most_burns)
        return self.with_deadline(ways, within_s)


def plan_hohmann(
    satellite: Satellite,
    earliest: Epoch,
    height_m: float,
    *,
    inclination_rad: float | None = None,
    equator: Equator = Equator.DATE,
    evaluator: Evaluator | None = None,
    control: JobControl | None = None,
) -> Satellite:
    """Return the satellite with a Hohmann transfer added, after `earliest` and after its last burn."""
    planner = Planner(satellite, earliest, evaluator, control, equator=equator)
    planned = cheapest(planner.to_orbit(height_m, height_m, inclination_rad, method="hohmann")).satellite
    assert planned
    return planned
