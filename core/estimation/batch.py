"""Batch least squares: the iteration, and the gate."""

from collections.abc import Callable, Sequence

import numpy as np

from core.base import InputError, JobControl, NoSolutionError
from core.base.values import FloatArray
from core.estimation.batch_solution import BatchSolution
from core.estimation.burns import UNKNOWNS, Impulses, Push
from core.estimation.geometry import DILUTION, misses
from core.estimation.measurements import Kind
from core.estimation.patterns import LinearFit, persistence, run_starts
from core.estimation.records import GROUPS, Records
from core.estimation.reference_arc import ArcDynamics, ReferenceArc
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
        if (records.kinds == Kind.FIX).any():  # whose radial bias could not be told from a radial push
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
        self._classes = 3 * records.groups[:, None] + np.arange(3)
        self._dilution = np.where(records.kinds == Kind.FIX, records.data[:, DILUTION], 1.0)[:, None]
        self._dynamics = ArcDynamics(
            records.origin,
            float(records.seconds[-1]),
            Propagator(forces=self._model, integrator=estimator.integrator),
            estimator.spacecraft,
            self._names,
            Impulses(pushes, records.origin, records.seconds),
            self._pushed,
        )

    def _linearised(self, arc: ReferenceArc) -> tuple[FloatArray, FloatArray]:
        """Return the design matrix and the residuals, both as for fixes of the usual dilution."""
        records = self._records
        gaps, gradients = misses(
            records.kinds, records.data, arc.path.states(records.origin, records.seconds)
        )
        design = gradients @ arc.sensitivities(records.seconds)
        biases = 6 + len(self._names) + records.channel
        design[np.arange(len(gaps)), 0, biases] = 1.0
        gaps[:, 0] -= arc.unknowns[biases]
        design /= self._dilution[:, :, None]
        return design, gaps / self._dilution

    def _step(
        self, design: FloatArray, gaps: FloatArray, unknowns: FloatArray, used: np.ndarray
    ) -> tuple[FloatArray, FloatArray, np.ndarray]:
        """Solve the linear problem, gating until the same points stay in."""
        weights, offsets, parts = self._weights, unknowns - self._prior, np.isfinite(gaps)
        weights.sigmas[self._bounded] = COEFFICIENT_SIGMA
        offsets[:6] = 0.0
        for _ in range(_GATING_ROUNDS):
            rows = parts & used[:, None]
            step, covariance = weigh(design[rows], gaps[rows], self._classes[rows], offsets, weights)
            if (negative := np.flatnonzero((unknowns + step)[self._bounded] < 0) + 6).size:
                # No spacecraft has a negative coefficient, so it is held just above zero.
                weights.sigmas[negative], offsets[negative] = HELD, unknowns[negative] - 1e-4
                continue
            if not self._estimator.gate:
                break
            left, noise = np.abs(gaps - design @ step), weights.noise.copy()
            for each in np.unique(self._classes[rows]):  # wild points swell the noise, but not the median
                noise[each] = min(noise[each], 3 * np.median(left[rows & (self._classes == each)]))
            noise = np.maximum(noise, LEAST_NOISE.repeat(3))
            kept = self._usable & (np.nansum((left / noise[self._classes]) ** 2, axis=1) < _WILD)
            if (kept == used).all():
                break
            used = kept
        return step, covariance, used

    def _linear_fit(self, design: FloatArray, gaps: FloatArray, used: np.ndarray) -> LinearFit:
        rows, parts = np.nonzero(np.isfinite(gaps) & used[:, None])
        classes = self._classes[rows, parts]
        noise = self._weights.noise[classes]
        return LinearFit(
            self._records.seconds[rows],
            design[rows, parts] / noise[:, None],
            gaps[rows, parts] / noise,
            3 * self._records.channel[rows] + parts,
            LEAST_NOISE[classes // 3] / noise,
            _LEAST_EFFECT[classes // 3] / noise,
            self._weights.sigmas.copy(),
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
        for channel in np.unique(records.channel[used]):
            own = used & (records.channel == channel)
            span_s = max(np.ptp(records.seconds[own]), 600.0) if records.kinds[own][0] == Kind.FIX else np.inf
            hidden = np.sqrt(max(_TELLING_SPAN_S / span_s, 1.0))
            parts = (part for part in scaled[own].T if np.isfinite(part).all())
            found += [1 + (persistence(part) - 1) * hidden for part in parts]
        return float(max(found))

    def _solution(
        self,
        arc: ReferenceArc,
        flown: ReferenceArc,
        design: FloatArray,
        gaps: FloatArray,
        covariance: FloatArray,
        used: np.ndarray,
    ) -> BatchSolution:
        noise = self._weights.noise[self._classes]
        alike = self._persistence(gaps / noise, used)
        lost = self._rejected_runs(used)
        return BatchSolution(
            arc,
            flown,
            self._dynamics.body(arc.unknowns),
            self._model,
            self._names,
            self._pushes,
            covariance * alike,
            alike,
            gaps * self._dilution,
            np.where(np.isfinite(gaps), noise * self._dilution, np.nan),
            self._weights.noise.reshape(GROUPS, 3).copy(),
            used,
            np.array([self._weights.largest_bias(each.group) for each in self._records.channels]),
            self._linear_fit(design, gaps, used),
            self._linear_fit(design, gaps, used | lost) if lost.any() else None,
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
        for _ in range(_MOST_ITERATIONS):
            design, gaps = self._linearised(arc)
            step, covariance, used = self._step(design, gaps, arc.unknowns, used)
            effects = design @ step
            noise = self._weights.noise[self._classes]
            change = float(np.sqrt(np.nanmean((effects / noise)[used] ** 2)))
            moved_m = np.abs(arc.sensitivities(arc.transitions.seconds[::-8])[:, :3] @ step).max()
            near = moved_m < _NEARLY_LINEAR_M
            # When the steps stop shrinking, what is left is the integrator's own noise.
            settled = change < 0.03 or change_before * 0.7 < change < 0.5
            if near and (settled or (resumed and change < _NEARLY_LINEAR)):
                return self._solution(arc.displaced(step), arc, design, gaps - effects, covariance, used)
            if settled:  # though the data hardly see the step
                return self._solution(arc, arc, design, gaps, covariance, used)
            if watch:
                watch(self._solution(arc, arc, design, gaps, covariance, used))
            undoes = np.nansum(effects * (design @ step_before) / noise**2) < 0
            if undoes and change > 0.7 * change_before:  # as a burn's time may swing to and fro for ever
                step = step / 2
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
