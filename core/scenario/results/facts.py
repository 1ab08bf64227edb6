"""What a lesson's checks are judged on: figures of a scenario's flights and analyses, at one time."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from core.base import JobControl, NoSolutionError
from core.earth import Epoch
from core.maneuvers import Flight
from core.orbit import Equator, State, local_axes
from core.quantities import AtClock, AtTime, Extreme, Measure, TimeSeries
from core.scenario.model.document import Scenario
from core.scenario.results.evaluation import SatelliteResult
from core.scenario.results.evaluator import Evaluator, satellite_result
from core.scenario.results.formation_members import chief_of, members_of
from core.scenario.results.quantities import reading, time_series

if TYPE_CHECKING:
    from core.conjunction import Encounter
    from core.estimation import Determination, Errors

T = TypeVar("T")

_UNDEFINED = 1e-3  # under this eccentricity or tilt, the angle that it defines is mostly wobble


@dataclass(eq=False)
class Facts:
    """A scenario at one time."""

    scenario: Scenario
    clock: Epoch
    evaluator: Evaluator
    control: JobControl = field(default_factory=JobControl)
    equator: Equator = Equator.DATE

    def ask(self, query: Callable[..., T], *arguments: Hashable) -> T:
        return self.evaluator.ask(self.scenario, query, *arguments, control=self.control)

    def craft(self, key: str, epoch: Epoch) -> Craft:
        if self.scenario.satellite(key) is None:
            raise NoSolutionError("The lesson's satellite is gone. Undo, or reset the step.")
        return Craft(self, self.ask(satellite_result, key), epoch)

    @cached_property
    def estimate(self) -> tuple[Determination, Errors]:
        from core.scenario.results.navigator import determination, determination_errors  # slow to load

        if not self.scenario.navigation.has_data:
            raise NoSolutionError("There are no measurements.")
        if (errors := self.ask(determination_errors, "")) is None:
            raise NoSolutionError("There is no truth to compare with.")
        return self.ask(determination, ""), errors

    @cached_property
    def encounter(self) -> Encounter:
        """The closest one among the satellites, sized as the first risk analysis has it."""
        from core.scenario.results.refining import conjunctions  # slow to load

        rows = self.evaluator.ask(self.scenario.replace(catalogues=()), conjunctions, control=self.control)
        if not rows:
            raise NoSolutionError("No two satellites come close.")
        return min(rows, key=lambda each: each.miss_m).encounter

    @property
    def deputies(self) -> list[tuple[Craft, Craft]]:
        """The formation's chief with each of its craft."""
        chief = chief_of(self.scenario)
        if not (chief and (members := members_of(self.scenario))):
            raise NoSolutionError("There is no formation yet.")
        return [(self.craft(chief.key, self.clock), self.craft(each.key, self.clock)) for each in members]


@dataclass(eq=False)
class Craft:
    """One satellite at one time. All its figures come from the registry's quantities of its flight."""

    facts: Facts
    result: SatelliteResult
    epoch: Epoch

    @property
    def key(self) -> str:
        return self.result.satellite.key

    @property
    def flight(self) -> Flight:
        if self.result.flight is None:
            raise NoSolutionError(self.result.problem)
        return self.result.flight

    @cached_property
    def state(self) -> State:
        return self.flight.trajectory.state_at(self.epoch)

    def read(self, measure: Measure) -> float:
        """A measure `AtClock` is taken at this craft's time."""
        when = AtTime(self.epoch) if isinstance(measure.when, AtClock) else measure.when
        return self.facts.ask(reading, self.key, measure.replace(when=when, equator=self.facts.equator)).value

    def now(self, what: str) -> float:
        return self.read(Measure(what, when=AtClock()))

    def least(self, what: str, other: str = "") -> float:
        return self.read(Measure(what, other=other, when=Extreme("least")))

    def greatest(self, what: str, other: str = "") -> float:
        return self.read(Measure(what, other=other, when=Extreme("greatest")))

    def after_its_plan(self, what: str) -> float:
        burns = self.flight.burns
        return self.read(Measure(what, after=burns[-1].burn.key if burns else ""))

    def series(self, what: str, other: str = "") -> TimeSeries:
        return self.facts.ask(time_series, self.key, Measure(what, equator=self.facts.equator, other=other))

    def drift_rad_s(self, angle: str) -> float:
        """Return the slope of a straight line through the RAAN or the argument of perigee."""
        if np.sin(self.series("inclination").values).min() < _UNDEFINED:
            raise NoSolutionError("An orbit in the equator's plane has no node to measure a drift by.")
        if angle != "raan" and self.series("eccentricity").values.min() < _UNDEFINED:
            raise NoSolutionError("A circle has no perigee that could drift.")
        series = self.series(angle)
        if np.ptp(series.seconds) < 1:
            raise NoSolutionError("The flight is too short to show a drift.")
        # At even times, since the series has most of its points near the perigee.
        seconds = np.linspace(series.seconds[0], series.seconds[-1], len(series.seconds))
        return float(np.polyfit(seconds, np.interp(seconds, series.seconds, np.unwrap(series.values)), 1)[0])

    @property
    def share_north(self) -> float:
        series = self.series("latitude")
        north = (series.values > 0).astype(float)
        return float(np.trapezoid(north, series.seconds) / max(np.ptp(series.seconds), 1e-9))

    def clearance_m(self, other: Craft) -> float:
        """Return how near the other comes to the line along which this one flies."""
        offsets = (self.series(f"{axis} offset", other.key).values for axis in ("radial", "cross-track"))
        return float(np.hypot(*offsets).min())

    def lead_m(self, other: Craft) -> float:
        """Return how far it is ahead of the other, as an arc at the other's radius."""
        outward, forward, _ = (
            local_axes(other.state.own, "RTN")[0] @ self.state.about(other.state.centre).own[:3]
        )
        return math.atan2(forward, outward) * math.hypot(*other.state.position_m)
