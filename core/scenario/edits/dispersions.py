"""The runner of dispersions: many samples of a plan, and their statistics."""

import math
import time
from collections import Counter
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from core.base import JobControl
from core.base.control import PartControl
from core.base.values import FloatArray
from core.base.workers import share_out
from core.earth import Epoch
from core.maneuvers import GOAL_KINDS, Goal
from core.scenario.edits.sampler import Sample, Sampler
from core.scenario.edits.targeting import meet_goals
from core.scenario.model.dispersion import Dispersion
from core.scenario.model.document import Scenario
from core.scenario.results.covariances import _uncertain_motion, formation_mates
from core.scenario.results.evaluator import Ask, satellite_of

_BATCH = 20
_SHOWN_EVERY_S = 0.2
_SHARE, _CONFIDENCE = 0.99, 0.95


def percentile_99(values: FloatArray) -> float:
    return float(np.quantile(values, _SHARE)) if len(values) else math.nan


def interval_99(values: FloatArray) -> tuple[float | None, float | None]:
    """Return the two values between which the true 99 % value lies, with 95 % confidence.

    The count of values under it is binomial, whatever their distribution. Too few values give no upper end.
    """
    from scipy.special import bdtr

    ordered = np.sort(values)
    under = bdtr(np.arange(len(values)), len(values), _SHARE)  # the chance that it is under each
    low = ordered[under <= (1 - _CONFIDENCE) / 2]
    high = ordered[under >= (1 + _CONFIDENCE) / 2]
    return float(low[-1]) if len(low) else None, float(high[0]) if len(high) else None


@dataclass(frozen=True, slots=True)
class GoalSpread:
    """How the samples miss a goal in the end. The misses are in `unit`."""

    goal: Goal
    unit: str
    rms: float
    miss_99: float
    met: int


@dataclass(frozen=True, slots=True, eq=False)
class DispersedPlan:
    """The samples so far. The arrays have a row for each that was flown to the end, if need be on credit.

    So a tank that is too small is a failure, but does not hide the Δv that would have been needed.
    """

    burns: tuple[str, ...]  # their names, in order of time
    nominal_m_s: FloatArray  # their sizes
    goals: tuple[Goal, ...]
    arrival: Epoch
    has_errors: bool
    remarks: tuple[str, ...]  # on what the samples lack
    wanted: int
    samples: int
    burns_m_s: FloatArray
    propellants_kg: FloatArray
    offsets: FloatArray  # from the nominal position [m] and velocity [m/s] at the arrival, in RTN
    misses: FloatArray  # of each goal, in tolerances
    tolerances: FloatArray
    failures: tuple[tuple[str, int], ...]  # each reason and its count, the commonest first

    @property
    def failed(self) -> int:
        return sum(count for _, count in self.failures)

    @property
    def unsolved(self) -> int:
        """How many of those that failed have no Δv."""
        return self.samples - len(self.burns_m_s)

    @property
    def dvs_m_s(self) -> FloatArray:
        return np.asarray(self.burns_m_s.sum(axis=1))

    @property
    def nominal_dv_m_s(self) -> float:
        return float(self.nominal_m_s.sum())

    @property
    def dv_mean_m_s(self) -> float:
        return float(self.dvs_m_s.mean()) if len(self.burns_m_s) else math.nan

    @property
    def dv99_m_s(self) -> float:
        return percentile_99(self.dvs_m_s)

    @property
    def dv99_interval_m_s(self) -> tuple[float | None, float | None]:
        return interval_99(self.dvs_m_s)

    @property
    def extra_dv_m_s(self) -> float:
        """What a budget must add to the plan."""
        return max(self.dv99_m_s - self.nominal_dv_m_s, 0.0)

    @property
    def propellant99_kg(self) -> float:
        return percentile_99(self.propellants_kg)

    @property
    def sigmas(self) -> FloatArray:
        """The standard deviations of the `offsets`."""
        return np.asarray(self.offsets.std(axis=0, ddof=1)) if len(self.offsets) > 1 else np.full(6, np.nan)

    def goal_spreads(self) -> list[GoalSpread]:
        found = []
        columns = self.misses.T if len(self.misses) else ()
        for goal, misses, tolerance in zip(self.goals, columns, self.tolerances, strict=False):
            kind = GOAL_KINDS[goal.kind]
            sizes = misses * tolerance
            rms = math.sqrt(np.mean(sizes**2))
            found.append(
                GoalSpread(goal, kind.miss_unit, rms, percentile_99(sizes), int((misses <= 1).sum()))
            )
        return found

    def warnings(self) -> list[str]:
        found = []
        if self.failures:
            found.append(f"{self.failed} of {self.samples} samples fail. {self.failures[0][0]}")
        if 0 < self.unsolved < self.samples:
            found.append(
                f"The figures leave out the {self.unsolved} that have no Δv, so they may be too low."
            )
        return [*found, *self.remarks]


def _remarks(sampler: Sampler) -> tuple[str, ...]:
    if not sampler.has_errors:
        return ("No covariance and no error is stated, so all samples are the same.",)
    found, errors = [], sampler.satellite.disturbances
    if sampler.nominal and errors.size_error is None and errors.pointing_error_deg is None:
        found.append("No burn error is stated, so none is drawn.")
    if sampler.nominal and not sampler.guided:
        found.append("No burn is solved again: that needs a goal, and a burn that may vary.")
    return tuple(found)


def _tabulated(sampler: Sampler, samples: list[Sample]) -> DispersedPlan:
    flown = [each for each in samples if math.isfinite(each.propellant_kg)]
    goals = sampler.satellite.goals
    return DispersedPlan(
        tuple(each.burn.name for each in sampler.nominal),
        np.array([each.size_m_s for each in sampler.nominal]),
        goals,
        sampler.arrival,
        sampler.has_errors,
        _remarks(sampler),
        sampler.settings.samples,
        len(samples),
        np.reshape([each.burns_m_s for each in flown], (len(flown), len(sampler.nominal))),
        np.array([each.propellant_kg for each in flown]),
        np.reshape([each.offset for each in flown], (len(flown), 6)),
        np.reshape([each.misses for each in flown], (len(flown), len(goals))),
        sampler.tolerances,
        tuple(Counter(each.problem for each in samples if each.problem).most_common()),
    )


def _bearing_on(scenario: Scenario, satellite_key: str) -> Scenario:
    """For `ask.read`: a scenario with only the satellite, and what its goals are measured against."""
    own = satellite_of(scenario, satellite_key)
    named = {key for goal in own.goals for key in (goal.other, goal.station)} - {own.key}
    mates = formation_mates(scenario, own.key) & named
    plain = _uncertain_motion(scenario, own.key, bool(mates)).replace(
        key=own.key, goals=own.goals, variables=own.variables
    )
    others = [
        _uncertain_motion(scenario, key, key in mates).replace(key=key)
        for key in scenario.satellite_keys()
        if key in named
    ]
    stations = [each for each in scenario.stations if each.key in named]
    return Scenario(
        start=scenario.start,
        duration_s=scenario.duration_s,
        satellites=(plain, *others),
        stations=tuple(stations),
    )


def _batch(sampler: Sampler, numbers: range, control: JobControl) -> list[Sample]:
    return sampler.samples(numbers, control)


def dispersed(ask: Ask, key: str, satellite_key: str, scheduler: str) -> DispersedPlan:
    """The samples of a satellite's plan, flown on threads or, given its scheduler, on a Dask cluster.

    A plan that misses its goals is corrected first. The result is published as it fills.
    """
    settings = ask.scenario.settings(Dispersion, key)
    scenario = ask.read(_bearing_on, satellite_key)
    satellite = scenario.satellites[0]
    control = ask.control
    if (
        satellite.goals
        and satellite.burns
        and (satellite.variables or any(burn.vary for burn in satellite.burns))
    ):
        satellite = meet_goals(scenario, satellite, (), ask.evaluator, PartControl(control))
    sampler = Sampler(scenario, satellite, settings, ask.evaluator, PartControl(control))
    count = settings.samples
    if not sampler.has_errors:
        return _tabulated(sampler, sampler.samples(range(1), control) * count)
    batches = [range(first, min(first + _BATCH, count)) for first in range(0, count, _BATCH)]
    samples: list[Sample] = []
    shown_s = 0.0
    with closing(share_out(_batch, sampler, batches, scheduler, control)) as results:
        for batch in results:
            samples += batch
            control.report(len(samples) / count)
            if time.monotonic() > shown_s + _SHOWN_EVERY_S:
                control.publish(_tabulated(sampler, samples))
                shown_s = time.monotonic()
    return _tabulated(sampler, samples)
