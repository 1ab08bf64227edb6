"""Setting a filter up, running it, and smoothing what it leaves."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.base import JobControl, NoSolutionError, file_stamp
from core.base.values import FloatArray
from core.earth import EARTH_MU
from core.estimation import kalman
from core.estimation.burns import JUST_AFTER_S, UNKNOWNS, Impulses, Push
from core.estimation.extended import Motion, run_extended
from core.estimation.kalman import ACCELERATIONS, COEFFICIENTS, CORRELATED, MOVERS, RADIAL_BIAS
from core.estimation.long_data import stride
from core.estimation.measurements import Kind
from core.estimation.records import GROUPS, SAME_TIME_S, Records
from core.estimation.resuming import digest_of, is_resuming, reused
from core.estimation.settings import Estimator, Tuning
from core.forces import ForceModel
from core.forces.coefficients import GAINS, coefficient_value, gain_partials
from core.forces.drag import supply
from core.forces.total import prepare_forces
from core.orbit import Spacecraft, State, perigee_radius_m

_WIDEST_NODES_RAD, _NODES_A_CALL = 0.075, 400
_COEFFICIENT_SIGMA = 5.0
STEADY = "along_m_s2"
_STRAYED = 2.0  # deviations


@dataclass(frozen=True, slots=True, eq=False)
class Start:
    """What is known before the first measurement."""

    state: State
    position_m: float  # standard deviations
    velocity_m_s: float
    spacecraft: Spacecraft
    noise: FloatArray  # of each group of stations' channels
    biases: FloatArray  # a value and its deviation for each channel
    acceleration_m_s2: float = 0.0  # how far the empirical accelerations are in doubt
    pushes: tuple[Push, ...] = ()
    steady_m_s2: float = 0.0  # the deviation of a steady push along the track, which takes the drag's place
    drag_sigma: float = _COEFFICIENT_SIGMA  # of its coefficient, which the tuning may narrow


class Filter:
    def __init__(
        self,
        records: Records,
        usable: np.ndarray,
        start: Start,
        model: ForceModel,
        estimator: Estimator,
        until_s: float = 0.0,
    ) -> None:
        """It stops at the last measurement, or at `until_s` after the origin if that is later."""
        self.records, self.start, self.model, self.estimator = records, start, model, estimator
        self.names = estimator.coefficients(model)
        if start.steady_m_s2:
            self.names = STEADY, self.names[1]
            self.model = model.replace(forces=(*model.forces, "empirical"))
        tracked = [index for index, each in enumerate(records.channels) if each.station]
        self.slots = np.full(len(records.channels), RADIAL_BIAS)
        self.slots[tracked] = kalman.STATION_BIASES + np.arange(len(tracked))
        self.size = kalman.STATION_BIASES + len(tracked) + UNKNOWNS * len(start.pushes)
        self.pushed = slice(kalman.STATION_BIASES + len(tracked), None)
        self._impulses = Impulses(start.pushes, records.origin, records.seconds)
        seconds = self._nodes(until_s)
        self._impulse_nodes = seconds.searchsorted(self._impulses.seconds - SAME_TIME_S)
        self._steps: dict[int, FloatArray] = {}  # by node: what the impulses after it did to the state
        self.breaks = np.unique(self._impulse_nodes[self._impulses.sudden])  # the nodes just before a jump
        first = np.append(np.searchsorted(records.seconds, seconds - SAME_TIME_S / 2), len(records.seconds))
        self.problem = kalman.FilterInput(
            seconds, first, records.kinds, records.groups, self.slots[records.channel], records.data, usable
        )

    @cached_property
    def _widest_s(self) -> float:
        lowest_m = max(float(perigee_radius_m(self.start.state.vector())[0]), 6.4e6)
        radian_s = math.sqrt(lowest_m**3 / EARTH_MU)
        return max(_WIDEST_NODES_RAD * radian_s, self.estimator.integrator.step_s or 0)

    def _nodes(self, until_s: float) -> FloatArray:
        impulses_s = self._impulses.seconds
        times = np.sort(np.concatenate([self.records.seconds, impulses_s, impulses_s + JUST_AFTER_S]))
        times = np.concatenate([[0.0], times, [until_s]])
        times = times[np.diff(times, prepend=-1.0) >= SAME_TIME_S]
        counted = np.append(0.0, np.cumsum(np.maximum(np.ceil(np.diff(times) / self._widest_s - 1e-3), 1)))
        return np.interp(np.arange(counted[-1] + 1), counted, times)

    def noise(self, tuning: Tuning) -> kalman.Noise:
        white = np.repeat(self.start.noise[:, None], 3, axis=1)
        white[Kind.FIX] = tuning.fix_m
        numbers = tuning.correlation_s, tuning.acceleration_m_s2, tuning.acceleration_s, tuning.white_m2_s3
        flags = tuning.follows_dop, self.estimator.gate, self.estimator.tuning is None
        return kalman.Noise._make((white, tuning.correlated_m, *map(float, numbers), *map(bool, flags)))

    def first_estimate(self, tuning: Tuning) -> kalman.FilterState:
        start, x, sigmas = self.start, np.zeros(self.size), np.zeros(self.size)
        x[:6], sigmas[:3], sigmas[3:6] = start.state.vector(), start.position_m, start.velocity_m_s
        priors = {STEADY: start.steady_m_s2, "drag_coefficient": start.drag_sigma}
        for place, name in enumerate(self.names, COEFFICIENTS):
            if name:
                x[place] = coefficient_value(start.spacecraft, name)
                sigmas[place] = priors.get(name, _COEFFICIENT_SIGMA)
        x[self.slots], sigmas[self.slots] = start.biases.T
        sigmas[ACCELERATIONS:MOVERS], sigmas[CORRELATED:RADIAL_BIAS] = tuning.acceleration_m_s2, 1.0
        sigmas[self.pushed] = 1.0
        x[RADIAL_BIAS], sigmas[RADIAL_BIAS] = 0.0, tuning.radial_bias_m
        work, tally = np.zeros((kalman.WORK_ROWS, self.size)), np.zeros(kalman.STREAK_CELLS + 2 * GROUPS)
        tally[kalman.DILUTION_CELL] = 1.0
        return kalman.FilterState(x, np.diag(sigmas**2), work, tally)

    @cached_property
    def _sparse_nodes(self) -> np.ndarray:
        """Of very many: the first ones, where the covariance falls, an even share, and those at a burn."""
        nodes = np.arange(len(self.problem.seconds))
        kept = (nodes < _NODES_A_CALL) | (nodes % stride(len(nodes)) == 0) | (nodes == nodes[-1])
        kept[1:] |= np.diff(self.problem.seconds // self._widest_s) > 0  # so that they can be interpolated
        return np.flatnonzero(kept | np.isin(nodes, [self._impulse_nodes, self._impulse_nodes + 1]))

    def logged(self, log: kalman.Log) -> np.ndarray:
        """Return the node of each of the log's states."""
        return np.arange(len(log.after)) if len(log.after) == len(log.restarts) else self._sparse_nodes

    def new_log(self, *, motion: bool = False, kept_states: int = 0, sparse: bool = False) -> kalman.Log:
        """`motion` keeps what a replay needs. `kept_states` is how many states' covariance to keep.

        A `sparse` one, which only the extended filter fills, has the states of only some of very many nodes.
        """
        nodes, rows, size = len(self.problem.seconds), len(self.records.seconds), self.size
        kept = len(self._sparse_nodes) if sparse else nodes
        return kalman.Log(
            np.zeros((nodes if motion else 1, size)),
            np.zeros((kept, size)),
            np.zeros((nodes if motion else 1, MOVERS, 6)),
            np.zeros((nodes, size, size) if kept_states == size else (1, 0, 0)),
            np.zeros((kept, kept_states, kept_states)),
            np.zeros(nodes, bool),
            np.full((rows, 3), np.nan),
            np.full((rows, 3), np.nan),
            np.zeros(rows, np.int8),
        )

    def _motion(self) -> Motion:
        body, model = self.start.spacecraft, self.model
        forces = prepare_forces(model, body, self.records.origin, self.problem.seconds[-1])
        gains, unit_gains = forces.gains.copy(), np.zeros((2, GAINS))
        for row, name in enumerate(self.names):
            if name:
                unit_gains[row] = gain_partials(body, model.forces, (name,))[0]
                gains[unit_gains[row] != 0] = 0.0
        forces = forces._replace(empirical=True, sunlit=bool(forces.sunlit or self.names[1]))
        step_s = float(self.estimator.integrator.step_s or 0.0)
        return Motion(forces, gains, unit_gains, step_s, np.zeros((MOVERS, 9)), np.zeros((MOVERS, 6)))

    def _stop(self, node: int, last: int) -> int:
        """Return how far the kernels may go: up to `last`, or through the next node that has an impulse."""
        return int(min([last, *self._impulse_nodes[self._impulse_nodes >= node][:1] + 1]))

    def _kick(self, estimate: kalman.FilterState, node: int, known: kalman.Log | None) -> None:
        """Apply the impulses that follow a node. A pass that is `known` has made its own already."""
        x, p = estimate[:2]
        self._steps.pop(node, None)
        for row in np.flatnonzero(self._impulse_nodes == node).tolist():
            about = known.after[node] if known else x
            change, partials = self._impulses.effect(row, about[:6], about[self.pushed])
            x[:6] += partials @ (x - about)[self.pushed] if known else change
            step = np.eye(self.size)
            step[:6, self.pushed] = partials
            p[:] = step @ p @ step.T
            self._steps[node] = step @ self._steps.get(node, np.eye(self.size))

    def replay(
        self, noise: kalman.Noise, estimate: kalman.FilterState, log: kalman.Log, known: kalman.Log
    ) -> None:
        """Filter all nodes about a `known` pass, with no checks."""
        node = 0
        while node < len(known.after):
            last = self._stop(node, len(known.after))
            kalman.replay(self.problem, noise, estimate, log, known, node, last)
            self._kick(estimate, last - 1, known)
            node = last

    @cached_property
    def _setting(self) -> bytes:
        dynamics = self.model, self.start.spacecraft, self.names, self.estimator.integrator.step_s
        return digest_of(*dynamics, self.records.origin.tai_ns, *map(file_stamp, self.model.files))

    def _resumed(
        self,
        motion: Motion,
        problem: kalman.FilterInput,
        noise: kalman.Noise,
        estimate: kalman.FilterState,
        log: kalman.Log,
        first: int,
        last: int,
    ) -> int:
        """Filter some nodes, unless an earlier run has. Return `last`, or the node at which it is lost."""
        rows = slice(problem.first[first], problem.first[last])
        written = [*estimate, *(each[first:last] for each in log[:6]), *(each[rows] for each in log[6:])]

        def compute() -> tuple[int, list[np.ndarray]]:
            node = run_extended(motion, problem, noise, estimate, log, first, last)
            while node < last and supply(motion.forces.air, self.model._weather()):
                node = run_extended(motion, problem, noise, estimate, log, node, last)
            return node, written

        if not is_resuming():
            return compute()[0]
        measured = problem.seconds[max(first - 1, 0) : last], *(each[rows] for each in problem[2:])
        shapes = [each.shape for each in written]
        node, results = reused((self._setting, *noise, *estimate, *measured, shapes), compute)
        for part, result in zip(written, results, strict=True):
            part[:] = result
        return node

    def _sparsely(
        self,
        motion: Motion,
        problem: kalman.FilterInput,
        noise: kalman.Noise,
        estimate: kalman.FilterState,
        log: kalman.Log,
        first: int,
        last: int,
    ) -> int:
        """Do what `_resumed` does for a sparse log, on a problem that starts at the node before `first`."""
        base = max(first - 1, 0)
        part = problem._replace(seconds=problem.seconds[base:last], first=problem.first[base : last + 1])
        after, p_after = (np.zeros((last - base, *each.shape[1:])) for each in (log.after, log.p_after))
        dense = log._replace(after=after, p_after=p_after, restarts=log.restarts[base:last])
        reached = base + self._resumed(motion, part, noise, estimate, dense, first - base, last - base)
        rows = slice(*self._sparse_nodes.searchsorted([first, last]))
        log.after[rows] = after[self._sparse_nodes[rows] - base]
        log.p_after[rows] = p_after[self._sparse_nodes[rows] - base]
        return reached

    def run(
        self,
        tuning: Tuning,
        log: kalman.Log,
        control: JobControl,
        watch: Callable[[int, kalman.FilterState], None] = lambda *_: None,
        *,
        blind: bool = False,
        known: kalman.Log | None = None,
        resumed: kalman.FilterState | None = None,
    ) -> kalman.FilterState:
        """Run the extended filter; or the linearised one about `known`; or if `blind` only fly the start.

        A `resumed` estimate stands in for the start's, and is changed in place.
        """
        problem = self.problem._replace(usable=self.problem.usable & (not blind))
        noise = self.noise(tuning)
        estimate = resumed or self.first_estimate(tuning)
        node = 0
        count = len(problem.seconds)
        motion = None if known else self._motion()
        while node < count:
            last = self._stop(node, min(node - node % _NODES_A_CALL + _NODES_A_CALL, count))
            if motion is None:
                assert known
                kalman.replay(problem, noise, estimate, log, known, node, last)
                node = last
            else:
                advance = self._resumed if len(log.after) == count else self._sparsely
                node = advance(motion, problem, noise, estimate, log, node, last)
            if node < last or not (np.isfinite(estimate.x).all() and np.isfinite(estimate.p).all()):
                when = (self.records.origin + problem.seconds[node - 1]).label()
                raise NoSolutionError(
                    f"The filter has diverged: by {when} its orbit is under the ground or far out in space. "
                    "Check the data's frame and units, shorten the step, or give a better first guess."
                )
            control.report(node / count)
            watch(node, estimate)
            if node == last:
                self._kick(estimate, last - 1, known)
        return estimate

    def allow_for_linearising(
        self, tuning: Tuning, log: kalman.Log, estimate: kalman.FilterState, control: JobControl
    ) -> float | None:
        """Add to a linearised pass's covariances the square of its distance from the extended filter.

        Return the last distance, if its own covariance did not allow for that.
        """
        extended = self.new_log()
        self.run(tuning, extended, control)
        gaps = log.after - extended.after
        strayed = (gaps[-1, :6] ** 2 > _STRAYED**2 * estimate.p.diagonal()[:6]).any()
        log.p_after[:] += gaps[:, :6, None] * gaps[:, None, :6]
        estimate.p[:] += np.outer(gaps[-1], gaps[-1])
        return math.hypot(*gaps[-1, :3]) if strayed else None

    def smooth(self, tuning: Tuning, log: kalman.Log, control: JobControl) -> None:
        """Rauch, Tung and Striebel's pass backwards, which replaces the log's states and covariances."""
        steps_s, size = np.diff(self.problem.seconds), self.size
        for last in range(len(steps_s), 0, -_NODES_A_CALL):
            control.report(1 - last / len(steps_s))
            first = max(last - _NODES_A_CALL, 0)
            earlier, later = slice(first, last), slice(first + 1, last + 1)
            kept = np.ones((last - first, size))
            kept[:, ACCELERATIONS:MOVERS] = np.exp(-steps_s[earlier, None] / tuning.acceleration_s)
            kept[:, CORRELATED:RADIAL_BIAS] = np.exp(-steps_s[earlier, None] / tuning.correlation_s)
            transitions = kept[:, :, None] * np.eye(size)
            transitions[:, :6, :MOVERS] = log.transitions[later].transpose(0, 2, 1)
            for node in self._steps.keys() & range(first, last):
                transitions[node - first] = transitions[node - first] @ self._steps[node]
            # Metres and nanometres a second squared share the matrix, so it is solved as a correlation.
            sigmas = np.sqrt(np.einsum("nii->ni", log.p_before[later]))[:, :, None] + 1e-150
            correlation = log.p_before[later] / sigmas / sigmas.transpose(0, 2, 1) + 1e-13 * np.eye(size)
            gains = np.linalg.solve(correlation, transitions @ log.p_after[earlier] / sigmas) / sigmas
            for node in range(last - 1, first - 1, -1):
                gain = gains[node - first]
                log.after[node] += (log.after[node + 1] - log.before[node + 1]) @ gain
                log.p_after[node] += gain.T @ (log.p_after[node + 1] - log.p_before[node + 1]) @ gain
