"""Flying one sample of a plan: it draws its errors, and solves each burn again before it makes it.

All errors are normal, and independent of each other. A tied burn follows the event of the sample's true
orbit. Another satellite that a goal refers to draws its own errors too. Its burns are not solved again, and
its flight is known to the satellite that aims at it.

A sample fails if the goals within its reach cannot be met, if it comes down, or if its tank runs dry. One
whose tank runs dry still counts with the Δv that it would have needed. The others have no Δv, so the figures
leave them out and say so. A deadline is judged, but not aimed at.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from core.base import InputError, JobControl, NoSolutionError
from core.base.control import PartControl
from core.base.values import FloatArray
from core.earth import Epoch
from core.events import Station
from core.maneuvers import Burn, Flight, quantity_of
from core.maneuvers.following import Followed
from core.maneuvers.judging import miss_of
from core.maneuvers.outcome import Surroundings
from core.orbit import Trajectory, local_axes
from core.orbit.covariance import square_root
from core.orbit.local_frames import to_local
from core.orbit.trajectory import TIME_SLACK_S
from core.quantities import Measure
from core.scenario.edits.guided_plan import GuidedPlan
from core.scenario.model.dispersion import Dispersion
from core.scenario.model.document import Scenario
from core.scenario.model.satellite import Satellite
from core.scenario.results.covariances import covariance_table
from core.scenario.results.evaluator import Evaluator
from core.scenario.results.quantities import surroundings_of
from core.uncertainty import NO_DISTURBANCES
from core.uncertainty.burn_response import error_axes, with_errors
from core.uncertainty.linear import Carrier
from core.uncertainty.partial_flight import PartialFlight

_SPARE_S = 3600.0


@dataclass(frozen=True, slots=True, eq=False)
class Sample:
    """One that has a `problem` has failed. Unless only its tank was too small, its numbers are NaN."""

    burns_m_s: FloatArray  # the size of each burn, in order of time
    propellant_kg: float
    offset: FloatArray  # from the nominal position [m] and velocity [m/s] at the arrival, in RTN
    misses: FloatArray  # of each goal, in tolerances
    problem: str = ""


def _has_errors(satellite: Satellite, evaluator: Evaluator) -> bool:
    uncertain = satellite.covariance or covariance_table(satellite, evaluator)
    return bool(uncertain) or satellite.disturbances.stated() != NO_DISTURBANCES


def _injection(
    satellite: Satellite, flight: Flight, evaluator: Evaluator, control: JobControl
) -> tuple[Epoch, FloatArray]:
    """Return when the samples part, and their covariance then."""
    epoch = evaluator.state(satellite, control).epoch
    ignitions = [each.before.epoch for each in flight.burns[:1]]
    if table := covariance_table(satellite, evaluator):
        epoch = max(min([table.stop, *(ignitions or [flight.trajectory.legs[0].start])]), table.start)
        if (found := table.covariances(epoch)) is None:
            raise NoSolutionError(f"The table gives no covariance at {epoch.label()}.")
        return epoch, found[0]
    if satellite.covariance:
        return satellite.covariance_epoch or epoch, satellite.covariance.matrix()
    if satellite.follows_its_source:
        epoch = ignitions[0] if ignitions else flight.trajectory.legs[0].start
    return min([epoch, *ignitions]), np.zeros((6, 6))


class Sampler:
    """All that the samples of a satellite's plan share. It can be sent to another computer."""

    def __init__(
        self,
        scenario: Scenario,
        satellite: Satellite,
        settings: Dispersion,
        evaluator: Evaluator,
        control: JobControl,
        until: Epoch | None = None,
    ) -> None:
        """`until` is for a satellite that another one's goals refer to: how long they need it."""
        if unjudged := [each for each in satellite.goals if quantity_of(each.kind).needs == "covariance"]:
            raise InputError(
                f"A sample has no covariance for the goal '{unjudged[0].describe()}'. Remove it."
            )
        flight = evaluator.fly(satellite, scenario.start, scenario.start, control)
        if flight.unflown or any(each.shortfall_m_s for each in flight.burns):
            raise NoSolutionError(flight.obstacle)
        self.satellite = satellite.with_times(flight)
        self.settings = settings
        self.nominal = flight.burns
        self._scenario = scenario.with_satellite(self.satellite)
        self._propagator = evaluator.propagator(satellite, control)
        self._body = evaluator.spacecraft(satellite, control).replace(propellant_kg=None)
        self._since, covariance = _injection(satellite, flight, evaluator, control)
        self._injection = square_root(covariance)
        self._navigation = np.repeat([settings.position_error_m, settings.velocity_error_m_s], 3)
        self._disturbed = satellite.disturbances.stated() != NO_DISTURBANCES or self._navigation.any()
        self._made = sum(each.after.epoch - self._since < -TIME_SLACK_S for each in flight.burns)
        around = self._surroundings(evaluator, control)
        misses = [miss_of(goal, flight, around) for goal in satellite.goals]
        self.tolerances = np.array([each.tolerance for each in misses])
        times = [
            *(each.after.epoch for each in flight.burns[self._made :]),
            *(each.epoch for each in misses),
            until,
        ]
        self.arrival = max(self._since, max(filter(None, times), default=scenario.stop))
        named = {goal.other for goal in satellite.goals} - {satellite.key}
        others = [
            Sampler(scenario, each.replace(goals=()), Dispersion(), evaluator, control, self.arrival)
            for each in scenario.satellites
            if each.key in named and _has_errors(each, evaluator)
        ]
        self._others = {each.satellite.key: each for each in others}
        self.has_errors = bool(others or self._navigation.any() or _has_errors(satellite, evaluator))
        self._plan = GuidedPlan(self._scenario, self.satellite, flight, self._since, misses)
        counted_from = evaluator.state(self.satellite, control).epoch
        flights = self._plan.rehearse(self._start(evaluator, control), around, counted_from, settings.samples)
        ends = [*(each.after.epoch for each in self.nominal[self._made :]), self.arrival]
        self._noises = list(map(self._noise, flights, ends))
        self._arrived = flights[-1].coasted(self.arrival).state
        self._as_planned = [each.burn for each in flights[-1].burns]

    @property
    def guided(self) -> bool:
        """Whether any burn is solved again."""
        return any(stage.guidance for stage in self._plan.stages)

    def _surroundings(self, evaluator: Evaluator, control: JobControl) -> Surroundings:
        scenario = self._scenario
        span = scenario.start, scenario.stop
        return surroundings_of(
            self.satellite, scenario.satellites, span, evaluator, control, scenario.stations
        )

    def _start(self, evaluator: Evaluator, control: JobControl) -> PartialFlight:
        made = [each.burn for each in self.nominal[: self._made]]
        satellite = self.satellite.replace(burns=made, forces=self._propagator.forces)
        flight = evaluator.fly(satellite, min(self._scenario.start, self._since), self._since, control)
        state = flight.departures.state_at(self._since)
        legs = flight.trajectory.legs
        return PartialFlight(state, legs, flight.burns, self._body, self._propagator, evaluator.legs, control)

    def _noise(self, flight: PartialFlight, until: Epoch) -> FloatArray:
        """Return the square root of the process noise up to a time, as seen at the coast's start."""
        errors = self.satellite.disturbances.stated()
        now = flight.state.epoch
        if NO_DISTURBANCES.with_forces_of(errors) == NO_DISTURBANCES or until - now < 1e-3:
            return np.zeros((6, 6))
        coast = replace(flight, legs=(), burns=()).onwards([], until)
        carrier = Carrier(self._propagator, errors, flight.control)
        stage = carrier.stages(coast, flight.body, now, until)[0]
        pushed, doubts = stage.drift.pushed()[-1], carrier.doubts.first_matrix(None, flight.body)[6:, 6:]
        return square_root(stage.noises[-1] + stage.drift.wander[-1] + pushed @ doubts @ pushed.T)

    def _executed(self, before: PartialFlight, burn: Burn, errors: FloatArray) -> PartialFlight:
        """As in the covariance, a spiral's errors are an impulse at its end."""
        if not burn.steering:
            burn = burn.by_dv(before.body)
            return before.after(burn.replace(dv_m_s=with_errors(np.array(burn.dv_m_s), errors)))
        after = before.after(burn)
        along = after.burns[-1].size_m_s * local_axes(after.state.own, "VNB")[0, 0]
        after = after.displaced(np.append(np.zeros(3), error_axes(along) @ errors))
        return replace(after, burns=(*after.burns[:-1], replace(after.burns[-1], after=after.state)))

    def _flown(
        self, flight: PartialFlight, around: Surroundings, random: np.random.Generator
    ) -> PartialFlight:
        errors = self.satellite.disturbances.stated()
        navigation = self._navigation
        solved = False
        x = np.zeros(len(self._plan.unknowns.each))
        flight = flight.displaced(self._injection @ random.standard_normal(6))
        for stage, spread in zip(self._plan.stages, self._noises, strict=False):
            noise, unknown, execution = np.split(random.standard_normal(15), (6, 12))
            before = self._plan.at_ignition(stage, flight.displaced(spread @ noise))
            if stage.guidance and (self._disturbed or not solved):
                x[stage.free] = self._plan.solved(
                    stage, before.displaced(navigation * unknown), around, x[stage.free]
                )
                solved = True
            burn = self._plan.rest(stage, before, x[stage.free])[0]
            flight = self._executed(before, burn, errors.burn_sigmas * execution)
        return flight.displaced(self._noises[-1] @ random.standard_normal(6))

    def _judged(self, flight: PartialFlight, around: Surroundings) -> Sample:
        parts, whole = self._plan.parts(flight, [], around)
        arrived = self._arrived
        apart = flight.coasted(self.arrival).state.about(arrived.centre).own - arrived.own
        offset = to_local(arrived.own)[0] @ apart
        tank_kg = self.satellite.spacecraft.propellant_kg
        dry = tank_kg is not None and whole.propellant_kg > tank_kg
        sizes_m_s = np.array([each.size_m_s for each in whole.burns])
        return Sample(
            sizes_m_s, whole.propellant_kg, offset, self._plan.miss_sizes(parts), "The tank runs dry." * dry
        )

    def _drawn(
        self, number: int, start: PartialFlight, around: Surroundings, evaluator: Evaluator
    ) -> tuple[PartialFlight, Surroundings]:
        """Return a sample's flight, and surroundings in which the other satellites have their errors too.

        It has a generator of its own, so it does not depend on which others are flown, or where.
        """
        random = np.random.default_rng([self.settings.seed, number])
        drawn = {}
        for key, each in self._others.items():
            unmoved = each._start(evaluator, start.control)
            drawn[key] = unmoved, each._flown(unmoved, around, random)

        def other(measure: Measure, first: Epoch, last: Epoch) -> Trajectory | Station:
            nominal = around.other(measure, first, last)
            if isinstance(nominal, Station) or measure.other not in drawn:
                return nominal
            unmoved, moved = drawn[measure.other]
            span = first, max(last, self.arrival + _SPARE_S)  # the same each time, so that its runs are kept
            planned = unmoved.fly(self._others[measure.other]._as_planned, *span)
            flown = moved.fly([each.burn for each in moved.burns], *span)
            return Followed(nominal, flown.trajectory, planned.trajectory, 1.0)

        own = replace(around, other=other)
        return self._flown(start, own, random), own

    def flight(self, number: int, evaluator: Evaluator) -> Flight:
        """Return one sample's flight, with its burns as they were made."""
        control = JobControl()
        around = self._surroundings(evaluator, control)
        return self._drawn(number, self._start(evaluator, control), around, evaluator)[0].onwards(
            [], self.arrival
        )

    def samples(self, numbers: range, control: JobControl) -> list[Sample]:
        evaluator = Evaluator()
        quiet = PartControl(control)  # the integrator's own progress would flicker
        start = self._start(evaluator, quiet)
        around = self._surroundings(evaluator, quiet)
        found = []
        for number in numbers:
            control.check()
            try:
                found.append(self._judged(*self._drawn(number, start, around, evaluator)))
            except (NoSolutionError, InputError) as error:
                sizes, offset, misses = (
                    np.full(n, np.nan) for n in (len(self.nominal), 6, len(self.satellite.goals))
                )
                found.append(Sample(sizes, math.nan, offset, misses, str(error)))
        return found
