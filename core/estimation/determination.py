"""From measurements to an orbit, by any of the estimators."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from core.base import InputError, JobControl
from core.earth import EARTH_MU
from core.earth.constants import DAY_S
from core.estimation import first_guess, kalman
from core.estimation.batch import Batch
from core.estimation.batch_solution import BatchSolution
from core.estimation.burns import Push, planned_pushes
from core.estimation.burns_among_fixes import among_fixes
from core.estimation.faults import fault_like_a_burn, likely_fault
from core.estimation.filtering import Filter, Start
from core.estimation.hidden_burns import pushes_for_a_filter, through_burns
from core.estimation.last_fit import LastFit
from core.estimation.measurements import Exclusion, Fixes, Site, Tracking
from core.estimation.problem import EstimationProblem, suited_forces
from core.estimation.recent_burns import allowing_for_unsized, suspicion, widened
from core.estimation.records import GROUPS, Records, gather
from core.estimation.reporting import Reporter
from core.estimation.results import Determination
from core.estimation.rival_dates import allowing_for_rivals
from core.estimation.settings import Estimator, Tuning
from core.estimation.tuning import find_tuning
from core.forces import ForceModel
from core.maneuvers import Burn
from core.orbit import State
from core.orbit.primaries import about_its_primary, require_earth
from core.propagation.numerical import check_step
from core.uncertainty import Disturbances

_LONGEST_SPAN_S, _LONGEST_GAP_S = 366 * DAY_S, 21 * DAY_S
_PUBLISH_S = 0.08
# Gomes's first covariance.
_LOOSE_M, _LOOSE_M_S = 1000.0, 10.0
# A filter of stations' data starts from the batch solution, trusting it this many times less.
_DISTRUST = 30.0
_MOST_SEARCHES, _WORTH_A_SEARCH = 8, 40.0


def first_orbit(measurements: Sequence[Fixes | Tracking], sites: Sequence[Site] = ()) -> State:
    records = gather(measurements, sites)
    problem = EstimationProblem(records, ~records.within(()), Estimator(), JobControl())
    problem.resolve_ranges(None)
    return problem.own_guess(None)[0]


def determine(
    measurements: Sequence[Fixes | Tracking],
    estimator: Estimator | None = None,
    *,
    sites: Sequence[Site] = (),
    guess: State | None = None,
    excluded: Sequence[Exclusion] = (),
    burns: Sequence[Burn] = (),
    burn_errors: Disturbances | None = None,
    control: JobControl | None = None,
) -> Determination:
    """Return the orbit that explains the measurements. The result so far is published as it grows.

    `sites` are the stations that tracking data name. Without `guess`, the first orbit comes from the data.
    `burns` are planned for the estimator's spacecraft. Each is flown at its epoch with `burn_errors`, or else
    with 5 % and 2°, and is calibrated. Unannounced burns are looked for as well.
    The filters follow Gomes (2008), the smoother Rauch et al. (1965), and least squares Tapley et al. (2004).
    """
    if guess:
        require_earth(guess, "Orbit determination")
    measurements = [each._without_frozen() if isinstance(each, Fixes) else each for each in measurements]
    records, estimator = gather(measurements, sites), estimator or Estimator()
    if estimator.every_s:
        records = records.take(records.thinned(estimator.every_s))
    if records.seconds[-1] > _LONGEST_SPAN_S:
        last = (records.origin + records.seconds[-1]).label()
        raise InputError(
            f"The measurements run from {records.origin.label()} to {last}, over a year. Check their dates."
        )
    usable = ~records.within(excluded)
    _check_gaps(records.take(usable))
    problem = EstimationProblem(records, usable, estimator, control or JobControl())
    problem.notices += [notice for each in measurements for notice in each.notices]
    errors = burn_errors or Disturbances()
    problem.pushes = planned_pushes(burns, errors, estimator.spacecraft, records.origin, records.seconds)
    result = allowing_for_unsized(allowing_for_rivals(_Job(problem).run(guess)))
    failures = filter(None, (each.failure for each in result.manoeuvres))
    result = replace(result, notices=(*failures, *result.notices))
    require_earth(about_its_primary(result.final), "Orbit determination")
    return result


def _check_gaps(records: Records) -> None:
    gaps_s = np.diff(records.seconds)
    if gaps_s.max(initial=0) > _LONGEST_GAP_S:
        before, after = (records.origin + records.seconds[gaps_s.argmax() + each] for each in (0, 1))
        raise InputError(
            f"There is no measurement in the {gaps_s.max() / DAY_S:.0f} days from {before.label()} to "
            f"{after.label()}. Check the dates, or determine each side alone."
        )


class _Job:
    """Runs the estimator, again with each burn that is found, and publishes how far it has come."""

    def __init__(self, problem: EstimationProblem) -> None:
        self._problem = problem
        self._report = Reporter(problem)
        self._next_publication_s = 0.0

    def run(self, guess: State | None) -> Determination:
        problem = self._problem
        control = problem.control.part(0, 4)
        estimator = problem.estimator
        guess = guess and first_guess.at_origin(guess, problem.records, control)
        problem.resolve_ranges(guess)
        if problem.method == "batch" or problem.records.tracked:
            last = LastFit(problem)
            solution = self._explained(guess, last)
            if problem.method == "batch":
                return _allowing_for_a_burn(self._report.of_batch(solution, final=True))
            start, model = last.filter_start(solution, _start_from(solution)), solution.model
        else:
            own, scatter_m = problem.own_guess(guess)
            model = self._under(estimator.forces or suited_forces(own))
            sigmas = (
                (_LOOSE_M, _LOOSE_M_S) if estimator.tuning else (5 * scatter_m + 5, 0.1 * scatter_m + 0.5)
            )
            noise = np.full(GROUPS, max(scatter_m, 0.01))
            biases = np.zeros((len(problem.records.channels), 2))
            start = Start(own, *sigmas, estimator.spacecraft, noise, biases, pushes=problem.pushes)
        rk4 = estimator.integrator.replace(method="rk4")
        check_step(start.state, problem.records.seconds[-1], rk4, EARTH_MU, slack=3.0)
        return self._report.with_clock(self._filtered(start, model, guess if problem.by_fixes else None))

    def _under(self, model: ForceModel) -> ForceModel:
        """Suit the records to the forces, and tell which space weather those have."""
        problem = self._problem
        records = problem.records = problem.records.under(model)
        weather = model.weather_notice(records.origin, records.origin + records.seconds[-1])
        if weather and weather not in problem.notices:
            problem.notices.append(weather)
        return model

    def _explained(self, guess: State | None, last: LastFit) -> BatchSolution:
        """A burn can look like a fault of the last pass. It beats a sure one if it leaves only noise."""
        problem = self._problem
        model = last.model and self._under(last.model)
        if model is None or (first := last.resumed()) is None:
            own = problem.own_guess(guess)[0]
            model = self._under(problem.estimator.forces or suited_forces(own))
            first = self._batch(model, own, problem.pushes)
        self._report.fault = likely_fault(problem.records, first, problem.usable)
        solution, pattern_s = through_burns(partial(self._batch, model), first, in_vain=last.was_searched)
        if solution is not first:
            fault = likely_fault(problem.records, solution, problem.usable)
            clean = not fault and solution.persistence < 2 and solution.used.sum() > 0.98 * first.used.sum()
            if self._report.fault and self._report.fault.sure and not clean:
                solution = first
            else:
                self._report.fault = fault
        if not self._report.fault and (fault := fault_like_a_burn(problem.records, solution)):
            self._report.fault = fault
            solution = first if fault.sure else solution
        self._report.manoeuvre_s = pattern_s
        last.keep(model, solution, pattern_s)
        return solution

    def _tuned(self, start: Start, model: ForceModel, guess: State | None) -> tuple[Filter, Tuning]:
        """The tuning is found from the data's own start, even if the filter sets out from a `guess`."""
        records, usable, estimator = self._problem.records, self._problem.usable, self._problem.estimator
        control = self._problem.control.part(1, 4)
        if (tuning := estimator.tuning) is None:
            tuning, start = find_tuning(records, usable, start, model, estimator, control)
        if guess is not None:
            gap = guess.vector() - start.state.vector()
            position_m = max(start.position_m, math.hypot(*gap[:3]))
            velocity_m_s = max(start.velocity_m_s, math.hypot(*gap[3:]))
            start = replace(start, state=guess, position_m=position_m, velocity_m_s=velocity_m_s)
        return Filter(records, usable, start, model, estimator), tuning

    def _filtered(self, start: Start, model: ForceModel, guess: State | None) -> Determination:
        """Among fixes, each stretch where the filter stumbles is searched. With a new burn it runs again."""
        kalman_filter, tuning = self._tuned(start, model, guess)
        log, described = self._filter(kalman_filter, tuning)
        result = described()
        recent = suspicion(result.residuals, result.trajectory)
        since_s = math.inf if self._problem.records.tracked else 0.0
        for _ in range(_MOST_SEARCHES):
            if since_s == math.inf:
                break
            hint_s = recent.second if recent and recent.gain > _WORTH_A_SEARCH else None
            control = self._problem.control.part(1, 2)
            pushes, self._report.manoeuvre_s, since_s = among_fixes(
                kalman_filter, log, tuning, since_s, hint_s, control
            )
            if self._report.manoeuvre_s is not None:
                result = described()
                break
            if pushes is not start.pushes:
                start = replace(start, pushes=pushes)
                kalman_filter, tuning = self._tuned(start, model, guess)
                log, described = self._filter(kalman_filter, tuning)
                result = described()
                recent = suspicion(result.residuals, result.trajectory)
        return widened(result, recent) if recent else result

    def _publish(self, so_far: Callable[[], Determination]) -> None:
        """However long the data, publishing takes a tenth of the time at most."""
        control = self._problem.control
        if control._listener is not None and (since_s := time.monotonic()) > self._next_publication_s:
            control.publish(so_far())
            self._next_publication_s = time.monotonic() + max(_PUBLISH_S, 10 * (time.monotonic() - since_s))

    def _batch(self, model: ForceModel, guess: State, pushes: Sequence[Push]) -> BatchSolution:
        def watch(solution: BatchSolution) -> None:
            self._publish(partial(self._report.of_batch, solution, final=False))

        problem = self._problem
        batch = Batch(problem.records, problem.usable, model, problem.estimator, pushes)
        watched = problem.method == "batch" and problem.control._listener is not None
        return batch.solve(guess, problem.control, watch if watched else None)

    def _filter(
        self, kalman_filter: Filter, tuning: Tuning
    ) -> tuple[kalman.Log, Callable[[], Determination]]:
        control, smoothing, known = self._problem.control, self._problem.method == "smoother", None
        if self._problem.method == "linearised":
            known = kalman_filter.new_log(motion=True)
            kalman_filter.run(tuning, known, control.part(2, 4), blind=True)
        log = kalman_filter.new_log(
            motion=smoothing,
            kept_states=kalman_filter.size if smoothing else 6,
            sparse=not (smoothing or known),
        )
        so_far = partial(self._report.of_filter, kalman_filter, tuning, log)

        def watch(nodes: int, estimate: kalman.FilterState) -> None:
            if nodes > 1:
                self._publish(partial(so_far, estimate, nodes))

        estimate = kalman_filter.run(tuning, log, control.part(1, 2), watch, known=known)
        if smoothing:
            kalman_filter.smooth(tuning, log, control)
        if known:
            self._report.strayed_m = kalman_filter.allow_for_linearising(tuning, log, estimate, control)
        return log, partial(so_far, estimate, len(log.restarts))


def _allowing_for_a_burn(result: Determination) -> Determination:
    found = suspicion(result.residuals, result.trajectory)
    return widened(result, found) if found else result


def _start_from(solution: BatchSolution) -> Start:
    sigmas = _DISTRUST * np.sqrt(np.diag(solution.covariance) / solution.persistence)
    bias_sigmas = sigmas[6 + len(solution.names) :][: len(solution.biases)].clip(0, solution.bias_limits)
    biases = np.column_stack([solution.biases, bias_sigmas])
    noise = solution.noise[:, 0]
    empirical = [sigmas[place] for place, name in enumerate(solution.names, 6) if name.endswith("_m_s2")]
    doubt = min(empirical, default=0.0) / _DISTRUST
    return Start(
        solution.state,
        sigmas[:3].max(),
        sigmas[3:6].max(),
        solution.spacecraft,
        noise,
        biases,
        doubt,
        pushes_for_a_filter(solution),
    )
