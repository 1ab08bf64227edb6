"""Batch least squares: the iteration, and the gate."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from core.base import InputError, JobControl, NoSolutionError, file_stamp
from core.base.values import FloatArray
from core.estimation.batch_solution import BatchSolution
from core.estimation.burns import UNKNOWNS, Impulses, Push
from core.estimation.geometry import DILUTION, misses
from core.estimation.linearisation import LinearisedData, Triangle, rows_by
from core.estimation.measurements import Kind
from core.estimation.patterns import LinearFit, persistence, run_starts
from core.estimation.records import GROUPS, Records
from core.estimation.reference_arc import ArcDynamics, ReferenceArc
from core.estimation.resuming import continued
from core.estimation.settings import Estimator
from core.estimation.weighing import COEFFICIENT_SIGMA, HELD, LEAST_NOISE, Weights, weigh
from core.forces import ForceModel
from core.forces.coefficients import coefficient_value
from core.orbit import State
from core.propagation import Propagator

_MOST_ITERATIONS, _MOST_HALVINGS, _GATING_ROUNDS = 30, 8, 6
_EMPIRICAL = tuple(
    f"{axis}{term}_m_s2" for axis in ("radial", "along", "cross") for term in ("", "_cos", "_sin")
)
# What a manoeuvre must move the residuals by. A real receiver's own errors can mimic one up to a metre or so.
_LEAST_EFFECT = np.append(1.5, 10 * LEAST_NOISE[1:])
_RECOVERY = 1.3  # by which damped steps lengthen again
_WILD = 22.0
_A_RUN = 5
# A step is taken to first order if it moves the orbit by less than this, and the residuals by less than so
# many deviations. The Jacobian is good to under 1 %, so that errs by less than an iteration leaves.
_NEARLY_LINEAR_M, _NEARLY_LINEAR = 30.0, 3.0
# A fit of fewer hours of fixes takes up much of their slow errors, which its residuals then understate.
_TELLING_SPAN_S = 6 * 3600.0

Watcher = Callable[[BatchSolution], None]


class Batch:
    def __init__(
        self,
        records: Records,
        usable: np.ndarray,
        model: ForceModel,
        estimator: Estimator,
        pushes: Sequence[Push] = (),
    ) -> None:
        self._pushes = tuple(pushes)
        self._records, self._usable, self._estimator = records, usable, estimator
        coefficients = tuple(filter(None, estimator.coefficients(model)))
        empirical = _EMPIRICAL if "empirical" in estimator.estimate else ()
        if has_fixes := (records.kinds == Kind.FIX).any():  # whose radial bias could pass for a radial push
            empirical = empirical[3:]
        self._names, self._bounded = coefficients + empirical, slice(6, 6 + len(coefficients))
        self._model = model.replace(forces=(*model.forces, "empirical")) if empirical else model
        first_bias, groups = 6 + len(self._names), np.array([each.group for each in records.channels])
        self._pushed = slice(first_bias + len(groups), None)
        sigmas = np.append(np.full(first_bias + len(groups), 1e-12), np.ones(UNKNOWNS * len(pushes)))
        sigmas[:3], sigmas[3:6], sigmas[self._bounded] = 1e7, 1e4, COEFFICIENT_SIGMA
        biased = np.unique(groups).tolist() if "biases" in estimator.estimate else []
        self._weights = Weights(
            np.repeat(100 * LEAST_NOISE, 3),
            sigmas,
            np.arange(self._bounded.stop, first_bias),
            {group: first_bias + np.flatnonzero(groups == group) for group in biased},
        )
        for members, _, high in self._weights.families():
            sigmas[members] = high
        values = [coefficient_value(estimator.spacecraft, name) for name in self._names]
        self._prior = np.concatenate([np.zeros(6), values, np.zeros(len(groups) + UNKNOWNS * len(pushes))])
        self._classes = 3 * records.groups[:, None] + np.arange(3 if has_fixes else 1)
        self._dilution = np.where(records.kinds == Kind.FIX, records.data[:, DILUTION], 1.0)[:, None]
        self._setting = self._model, estimator, self._pushes, *map(file_stamp, model.files)
        self._dynamics = ArcDynamics(
            records.origin,
            float(records.seconds[-1]),
            Propagator(forces=self._model, integrator=estimator.integrator),
            estimator.spacecraft,
            self._names,
            Impulses(pushes, records.origin, records.seconds),
            self._pushed,
        )

    def _linearised(self, arc: ReferenceArc) -> LinearisedData:
        """The rows are as for fixes of the usual dilution."""
        records, parts = self._records, self._classes.shape[1]

        def worked(rows: slice) -> tuple[FloatArray, FloatArray]:
            some = records.take(rows)
            gaps, gradients = misses(some.kinds, some.data, arc.path.states(some.origin, some.seconds))
            design = np.zeros((len(gaps), parts, len(arc.unknowns)))
            design[..., arc.moving] = gradients[:, :parts] @ arc.sensitivities(some.seconds)
            biases = 6 + len(self._names) + some.channel
            design[np.arange(len(gaps)), 0, biases] = 1.0
            gaps[:, 0] -= arc.unknowns[biases]
            design /= self._dilution[rows, :, None]
            return design, gaps[:, :parts] / self._dilution[rows]

        setting = self._setting, arc.unknowns, arc.impulses_s, arc.partials
        columns = records.seconds, records.channel, records.data
        design, gaps = continued(("design", records.origin, records.channels), setting, worked, *columns)
        return LinearisedData(design, gaps, 3 * records.channel[:, None] + np.arange(parts))

    def _class_of(self, series: int) -> int:
        return 3 * self._records.channels[series // 3].group + series % 3

    def _by_class(self, linear: LinearisedData, used: np.ndarray) -> dict[int, Triangle]:
        found = defaultdict[int, list[Triangle]](list)
        for series, triangle in linear.triangles(used).items():
            found[self._class_of(series)].append(triangle)
        return {each: Triangle.joined(*triangles) for each, triangles in found.items()}

    def _gated(self, linear: LinearisedData, step: FloatArray, used: np.ndarray) -> np.ndarray:
        left, noise = np.abs(linear.gaps - linear.effects(step)), self._weights.noise.copy()
        numbers = linear.numbers(used)
        # Wild points swell the noise, but not the median.
        for each, places in rows_by(self._classes.take(numbers)).items():
            noise[each] = min(noise[each], 3 * np.median(left.take(numbers[places])))
        noise = np.maximum(noise, LEAST_NOISE.repeat(3))
        return np.asarray(self._usable & (np.nansum((left / noise[self._classes]) ** 2, axis=1) < _WILD))

    def _step(
        self, linear: LinearisedData, unknowns: FloatArray, used: np.ndarray
    ) -> tuple[FloatArray, FloatArray, np.ndarray]:
        """Solve the linear problem, gating until the same points stay in."""
        weights, offsets = self._weights, unknowns - self._prior
        weights.sigmas[self._bounded] = COEFFICIENT_SIGMA
        offsets[:6] = 0.0
        for _ in range(_GATING_ROUNDS):
            step, covariance = weigh(self._by_class(linear, used), offsets, weights)
            if (negative := np.flatnonzero((unknowns + step)[self._bounded] < 0) + 6).size:
                # No spacecraft has a negative coefficient, so it is held just above zero.
                weights.sigmas[negative], offsets[negative] = HELD, unknowns[negative] - 1e-4
                continue
            if not self._estimator.gate or ((kept := self._gated(linear, step, used)) == used).all():
                break
            used = kept
        return step, covariance, used

    def _linear_fit(self, linear: LinearisedData, gaps: FloatArray, used: np.ndarray) -> LinearFit:
        numbers = linear.numbers(used)
        classes = self._classes.take(numbers)
        noise = self._weights.noise[classes]
        design = linear.design_at(numbers)
        design /= noise[:, None]
        triangles = {
            series: each.rows[:, :-1] / self._weights.noise[self._class_of(series)]
            for series, each in linear.triangles(used).items()
        }
        return LinearFit(
            self._records.seconds[numbers // gaps.shape[1]],
            design,
            gaps.take(numbers) / noise,
            linear.series.take(numbers),
            (LEAST_NOISE.repeat(3) / self._weights.noise)[classes],
            (_LEAST_EFFECT.repeat(3) / self._weights.noise)[classes],
            self._weights.sigmas.copy(),
            triangles,
        )

    def _rejected_runs(self, used: np.ndarray) -> np.ndarray:
        lost = np.zeros(len(used), bool)
        for channel in np.unique(self._records.channel[self._usable & ~used]):
            rows = np.flatnonzero(self._usable & (self._records.channel == channel))
            lost[rows[run_starts(~used[rows], _A_RUN)[:, None] + np.arange(_A_RUN)]] = True
        return lost

    def _persistence(self, scaled: FloatArray, used: np.ndarray) -> float:
        """Return how many residuals in a row are worth one independent residual."""
        records, found = self._records, [1.0]
        rows = np.flatnonzero(used)
        for channel, places in rows_by(records.channel[rows]).items():
            own = rows[places]
            of_fixes = records.channels[channel].kind is Kind.FIX
            span_s = max(np.ptp(records.seconds[own]), 600.0) if of_fixes else np.inf
            hidden = np.sqrt(max(_TELLING_SPAN_S / span_s, 1.0))
            parts = (part for part in scaled[own].T if np.isfinite(part).all())
            found += [1 + (persistence(part) - 1) * hidden for part in parts]
        return float(max(found))

    def _solution(
        self,
        arc: ReferenceArc,
        flown: ReferenceArc,
        linear: LinearisedData,
        gaps: FloatArray,
        covariance: FloatArray,
        used: np.ndarray,
    ) -> BatchSolution:
        noise = self._weights.noise[self._classes]
        alike = self._persistence(gaps / noise, used)
        lost = self._rejected_runs(used)
        residuals, sigmas = np.full((2, len(used), 3), np.nan)
        residuals[:, : gaps.shape[1]] = gaps * self._dilution
        np.multiply(noise, self._dilution, out=sigmas[:, : gaps.shape[1]], where=np.isfinite(gaps))
        return BatchSolution(
            arc,
            flown,
            self._dynamics.body(arc.unknowns),
            self._model,
            self._names,
            self._pushes,
            covariance * alike,
            alike,
            residuals,
            sigmas,
            self._weights.noise.reshape(GROUPS, 3).copy(),
            used,
            np.array([self._weights.largest_bias(each.group) for each in self._records.channels]),
            self._linear_fit(linear, gaps, used),
            self._linear_fit(linear, gaps, used | lost) if lost.any() else None,
        )

    def solve(self, guess: State, control: JobControl, watch: Watcher | None = None) -> BatchSolution:
        """Fit the data from a guess at their origin. `watch` is given each iterate."""
        unknowns = self._prior.copy()
        unknowns[:6] = guess.vector()
        unknowns[self._pushed] = np.ravel([np.linalg.solve(each.root, each.start) for each in self._pushes])
        return self._iterate(self._dynamics.fly(unknowns, control), self._usable, control, watch)

    def resume(self, earlier: ReferenceArc, used: np.ndarray, control: JobControl) -> BatchSolution:
        """Fit the data about the arc of a fit of most of them. The gate starts from those that are `used`."""
        return self._iterate(self._dynamics.extended(earlier, control), used, control, resumed=True)

    def _iterate(
        self,
        arc: ReferenceArc,
        used: np.ndarray,
        control: JobControl,
        watch: Watcher | None = None,
        *,
        resumed: bool = False,
    ) -> BatchSolution:
        """Gauss-Newton. It is a loop of its own, because each iteration weighs and gates the data anew."""
        change_before, step_before = np.inf, np.zeros(len(arc.unknowns))
        share = 1.0
        for _ in range(_MOST_ITERATIONS):
            linear = self._linearised(arc)
            step, covariance, used = self._step(linear, arc.unknowns, used)
            gaps, effects = linear.gaps, linear.effects(step)
            noise = self._weights.noise[self._classes]
            change = float(np.sqrt(np.nanmean((effects / noise)[used] ** 2)))
            moved_m = np.abs(arc.displacements(arc.transitions.seconds[::-8], step)[:, :3]).max()
            near = moved_m < _NEARLY_LINEAR_M
            # When the steps stop shrinking, what is left is the integrator's own noise.
            settled = change < 0.03 or change_before * 0.7 < change < 0.5
            if near and (settled or (resumed and change < _NEARLY_LINEAR)):
                return self._solution(arc.displaced(step), arc, linear, gaps - effects, covariance, used)
            if settled:  # though the data hardly see the step
                return self._solution(arc, arc, linear, gaps, covariance, used)
            if watch:
                watch(self._solution(arc, arc, linear, gaps, covariance, used))
            undoes = np.nansum(effects * linear.effects(step_before) / noise**2) < 0
            # A burn's time may swing to and fro for ever, so the steps stay short for a while.
            share = share / 2 if undoes and change > 0.7 * change_before else min(_RECOVERY * share, 1.0)
            step = share * step
            for _ in range(_MOST_HALVINGS + 1):
                try:
                    arc = self._dynamics.fly(arc.unknowns + step, control, arc if near else None)
                    break
                except (NoSolutionError, InputError):  # it comes down, or a coefficient leaves its range
                    step = step / 2
            else:
                break
            change_before, step_before = change, step
            resumed = False
        raise NoSolutionError(
            "Least squares does not converge. The data may hold a manoeuvre or be of two objects, or a "
            "station or a unit may be wrong. Exclude a part of them, or give a first guess."
        )
