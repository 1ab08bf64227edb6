"""From what an estimator leaves to a determination, with its verdict."""

from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any

import numpy as np

from core.base.values import FloatArray
from core.estimation import kalman
from core.estimation.batch_solution import BatchSolution
from core.estimation.burns import JUST_AFTER_S, UNKNOWNS, EstimatedBurn
from core.estimation.clock import ClockEstimate, clock_tuning, filter_clock
from core.estimation.faults import Fault, size_in_words
from core.estimation.filtering import STEADY, Filter
from core.estimation.geometry import misses
from core.estimation.long_data import in_blocks, stride
from core.estimation.measurements import Kind
from core.estimation.prediction import after_a_batch, after_a_filter
from core.estimation.problem import EstimationProblem
from core.estimation.records import SAME_TIME_S
from core.estimation.results import Determination, Residuals
from core.estimation.settings import Tuning
from core.estimation.verdict import judge
from core.forces.coefficients import with_coefficients
from core.orbit import Ephemeris, Segment, sample
from core.orbit.j2 import rough_accelerations


class Reporter:
    def __init__(self, problem: EstimationProblem) -> None:
        self._problem = problem
        self.manoeuvre_s: float | None = None  # of a pattern that no burn removes
        self.fault: Fault | None = None
        self.strayed_m: float | None = None  # of a linearised filter, from the extended one

    def _result(self, residuals: Residuals, divergences: tuple[Any, ...] = (), **parts: Any) -> Determination:
        verdict, honest = judge(
            residuals,
            divergences,
            parts["biases"],
            self.manoeuvre_s,
            self.fault,
            allows_for_runs=self._problem.method == "batch",
        )
        if self.strayed_m is not None:
            honest = False
            verdict = (
                "Do not trust it: the linearised filter has left its reference orbit, and ends "
                f"{size_in_words(self.strayed_m, Kind.FIX)} from the extended filter. "
                "Its covariance is widened by that. Use the extended filter, or a better first guess."
            )
        return Determination(
            origin=self._problem.records.origin,
            method=self._problem.method,
            residuals=residuals,
            verdict=verdict,
            honest=honest,
            divergences=divergences,
            notices=tuple(self._problem.notices),
            **parts,
        )

    def with_clock(self, result: Determination) -> Determination:
        rows = result.residuals.used & np.isfinite(self._problem.records.clock_m)
        if rows.sum() < 5:
            return result
        readings = self._problem.records.seconds[rows], self._problem.records.clock_m[rows]
        tuning = self._problem.estimator.tuning or clock_tuning(*readings, result.tuning or Tuning())
        clock = filter_clock(*readings, tuning)
        step = stride(len(clock.seconds))
        columns = (getattr(clock, each.name) for each in fields(clock))
        clock = ClockEstimate(*(each[(len(each) - 1) % step :: step].copy() for each in columns))
        return replace(result, clock=clock, tuning=result.tuning and tuning)

    def _biases(self, values: FloatArray, sigmas: FloatArray) -> dict[str, tuple[float, float]]:
        every = zip(self._problem.records.channels, values.tolist(), sigmas.tolist(), strict=True)
        return {channel.name: (value, sigma) for channel, value, sigma in every if sigma > 1e-10}

    def of_batch(self, solution: BatchSolution, *, final: bool) -> Determination:
        records, run, moving = self._problem.records, solution.trajectory, 6 + len(solution.names)
        seconds = sample(run, records.origin, 0.0, records.seconds[-1], per_turn=120 if final else 24)[0]
        impulses_s = solution.arc.impulses_s
        seconds = np.union1d(seconds, [impulses_s - JUST_AFTER_S, impulses_s])
        matrices = solution.covariances(seconds)
        status = np.select(
            [solution.used, self._problem.usable], [kalman.USED, kalman.REJECTED], kalman.EXCLUDED
        )
        after, sigmas = solution.residuals.copy(), np.sqrt(np.diag(solution.covariance))
        after[:, 0] += solution.biases[records.channel] * (records.kinds == Kind.FIX)
        values = zip(solution.names, solution.values.tolist(), sigmas[6:].tolist(), strict=False)
        found = {name: (value, sigma) for name, value, sigma in values}
        held = solution.held
        for name in held if final else ():
            self._problem.notices.append(
                f"The data ask for a negative {name.replace('_', ' ')}, so it is held at zero."
            )
        result = self._result(
            Residuals(records, solution.residuals, solution.sigmas, after, status),
            forces=solution.model,
            onward=after_a_batch(solution, records.seconds[-1]) if final else None,
            spacecraft=solution.spacecraft,
            trajectory=Ephemeris(records.origin, run.segments, covariances=(seconds, matrices)),
            coefficients={name: both for name, both in found.items() if name not in held},
            biases=self._biases(solution.biases, sigmas[moving:][: len(solution.biases)]),
            manoeuvres=_in_order(push.estimated(x, p, run) for push, x, p in solution.burns()),
        )
        return self.with_clock(result) if final else result

    def of_filter(
        self, kalman_filter: Filter, tuning: Tuning, log: kalman.Log, estimate: kalman.FilterState, nodes: int
    ) -> Determination:
        problem, origin = kalman_filter.problem, self._problem.records.origin
        logged = kalman_filter.logged(log)
        logged = logged[logged < nodes]
        seconds, count = problem.seconds[logged], int(problem.first[logged[-1] + 1])
        # While it runs, an even share of very many residuals will do.
        rows = slice(0, count, stride(count) if nodes < len(problem.seconds) else 1)
        records = self._problem.records.take(rows)
        trusted_s = np.append(0.0, self._problem.records.seconds[:count][log.status[:count] == kalman.USED])
        restarts_s = problem.seconds[:nodes][log.restarts[:nodes]]
        lost_s = trusted_s[np.searchsorted(trusted_s, restarts_s, "right") - 1]
        matrices = np.ascontiguousarray(log.p_after[: len(logged), :6, :6])
        x, sigmas = estimate.x.tolist(), np.sqrt(np.abs(np.diag(estimate.p)))
        places = {name: place for place, name in enumerate(kalman_filter.names, kalman.COEFFICIENTS) if name}
        flyable = {
            name: x[place] if name == STEADY else min(max(x[place], 0.0), 1000.0)
            for name, place in places.items()
        }
        segments = _segments(seconds, log.after[: len(logged), :6], logged.searchsorted(kalman_filter.breaks))
        trajectory = Ephemeris(origin, segments, covariances=(seconds, matrices))

        def after(block: slice) -> FloatArray:
            some = records.take(block)
            node_of = np.searchsorted(seconds, some.seconds + SAME_TIME_S / 2) - 1
            states = log.after[node_of, :6]
            if (between := some.seconds - seconds[node_of] > SAME_TIME_S).any():
                states[between] = trajectory.states(origin, some.seconds[between])
            gaps = misses(some.kinds, some.data, states)[0]
            gaps[:, 0] -= log.after[node_of, problem.slots[rows][block]] * (some.kinds != Kind.FIX)
            return gaps

        owns = (
            slice(first, first + UNKNOWNS) for first in range(kalman_filter.pushed.start, len(x), UNKNOWNS)
        )
        manoeuvres = (
            push.estimated(estimate.x[own], estimate.p[own, own], trajectory)
            for push, own in zip(kalman_filter.start.pushes, owns, strict=True)
            if push.ignition < trajectory.stop
        )
        return self._result(
            Residuals(
                records,
                log.innovations[rows],
                log.sigmas[rows],
                in_blocks(len(records.seconds), after),
                log.status[rows],
            ),
            tuple(origin + each for each in lost_s),
            forces=kalman_filter.model,
            onward=after_a_filter(estimate.p, kalman_filter.names, tuning),
            spacecraft=with_coefficients(kalman_filter.start.spacecraft, flyable),
            trajectory=trajectory,
            manoeuvres=_in_order(manoeuvres),
            tuning=tuning,
            coefficients={name: (x[place], float(sigmas[place])) for name, place in places.items()},
            biases=self._biases(estimate.x[kalman_filter.slots], sigmas[kalman_filter.slots]),
        )


def _segments(seconds: FloatArray, states: FloatArray, breaks: np.ndarray) -> list[Segment]:
    """The node that follows a break is moved back to it, so that the two sides of an impulse meet."""
    after = breaks[breaks + 1 < len(seconds)] + 1
    seconds = seconds.copy()
    rows = np.hstack([states, rough_accelerations(states[:, :3])])
    rows[after, :6] -= (seconds[after] - seconds[after - 1])[:, None] * rows[after, 3:]
    seconds[after] = seconds[after - 1]
    return [Segment(*each, 2) for each in zip(np.split(seconds, after), np.split(rows, after), strict=True)]


def _in_order(burns: Iterable[EstimatedBurn]) -> tuple[EstimatedBurn, ...]:
    return tuple(sorted(burns, key=lambda burn: burn.epoch))
