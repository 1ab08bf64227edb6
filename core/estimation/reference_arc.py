"""The trajectory about which least squares is linearised, with its derivatives by the unknowns."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from core.base import JobControl, NoSolutionError
from core.base.values import FloatArray
from core.earth import Epoch
from core.estimation.burns import Impulses
from core.estimation.long_data import blocks
from core.forces.coefficients import with_coefficients
from core.orbit import Ephemeris, Segment, Spacecraft, State, Trajectory, sample
from core.orbit.j2 import rough_accelerations
from core.propagation import Propagator
from core.propagation.variations import NODES_A_TURN, linearise_along


@dataclass(frozen=True, slots=True, eq=False)
class TransitionTable:
    """The derivatives of the state by the first state and by the coefficients, at rising times."""

    seconds: FloatArray
    matrices: FloatArray

    def at(self, seconds: FloatArray) -> FloatArray:
        """Each column is a small orbit's position and velocity, so a cubic Hermite polynomial follows it."""
        rows = (self.seconds.searchsorted(seconds, "right") - 1).clip(0, len(self.seconds) - 2)
        h = np.maximum(np.diff(self.seconds)[rows], 1e-9)
        x = (seconds - self.seconds[rows]) / h
        rise, slope = x * x * (3 - 2 * x), 6 * x * (1 - x) / h
        weights = [
            [1 - rise, h * x * (1 - x) ** 2, rise, h * x * x * (x - 1)],
            [-slope, (1 - x) * (1 - 3 * x), slope, x * (3 * x - 2)],
        ]
        ends = self.matrices[rows[:, None] + np.arange(2)].reshape(len(rows), 4, 3 * self.matrices.shape[2])
        return np.asarray(np.transpose(weights, (2, 0, 1)) @ ends).reshape(-1, *self.matrices.shape[1:])

    def then(self, later: TransitionTable) -> TransitionTable:
        """Chain one that starts where this ends."""
        matrices = later.matrices[1:, :, :6] @ self.matrices[-1]
        matrices[:, :, 6:] += later.matrices[1:, :, 6:]
        seconds = np.append(self.seconds, self.seconds[-1] + later.seconds[1:])
        return TransitionTable(seconds, np.concatenate([self.matrices, matrices]))


@dataclass(frozen=True, slots=True, eq=False)
class ReferenceArc:
    """The unknowns are the first state, the coefficients, the biases, and last those of the pushes."""

    unknowns: FloatArray
    path: Ephemeris  # with a new segment after each impulse
    impulses_s: FloatArray
    partials: FloatArray  # of each impulse, by the pushes' unknowns
    transitions: TransitionTable

    @property
    def end_s(self) -> float:
        return float(self.transitions.seconds[-1])

    @property
    def moving(self) -> np.ndarray:
        """The places of the unknowns that move the orbit, which are all but the biases."""
        count = len(self.unknowns)
        return np.r_[: self.transitions.matrices.shape[2], count - self.partials.shape[2] : count]

    def _as_first_states(self, seconds: FloatArray) -> FloatArray:
        """The impulses up to each time act on all that follows as some change of the first state would."""
        firsts = np.linalg.solve(self.transitions.at(self.impulses_s)[:, :, :6], self.partials)
        sums = np.cumsum([np.zeros_like(firsts[0]), *firsts], axis=0)
        return np.asarray(sums[self.impulses_s.searchsorted(seconds, "right")])

    def sensitivities(self, seconds: FloatArray, latest_s: FloatArray | float = np.inf) -> FloatArray:
        """Return the GCRF state's derivatives by the `moving` unknowns, with impulses up to a time."""
        found = np.zeros((len(seconds), 6, len(self.moving)))
        for rows in blocks(len(seconds)):
            found[rows, :, : self.transitions.matrices.shape[2]] = self.transitions.at(seconds[rows])
        if len(self.impulses_s):
            pushed = self._as_first_states(np.minimum(seconds, latest_s))
            found[..., -pushed.shape[2] :] = found[..., :6] @ pushed
        return found

    def displacements(
        self, seconds: FloatArray, step: FloatArray, latest_s: FloatArray | float = np.inf
    ) -> FloatArray:
        """Return by how much a step of the unknowns moves the GCRF states, to first order."""
        if len(self.impulses_s):
            return self.sensitivities(seconds, latest_s) @ step[self.moving]
        matrices = self.transitions.matrices
        moved = matrices.reshape(-1, matrices.shape[2]) @ step[: matrices.shape[2]]
        return TransitionTable(self.transitions.seconds, moved.reshape(-1, 6, 1)).at(seconds)[..., 0]

    def displaced(self, step: FloatArray) -> ReferenceArc:
        """Return it with other unknowns, to first order, and so without flying it."""
        segments = self.path.segments
        counts = [len(each.seconds) for each in segments]
        middles_s = np.repeat([each.seconds[[0, -1]].mean() for each in segments], counts)
        rows = np.vstack([each.rows for each in segments])
        rows[:, 6:] -= rough_accelerations(rows[:, :3])
        rows[:, :6] += self.displacements(
            np.concatenate([each.seconds for each in segments]), step, middles_s
        )
        rows[:, 6:] += rough_accelerations(rows[:, :3])
        parts = np.split(rows, np.cumsum(counts))
        moved = [replace(each, rows=own) for each, own in zip(segments, parts, strict=False)]
        return replace(self, unknowns=self.unknowns + step, path=Ephemeris(self.path.epoch, moved))


def _counted_from(origin: Epoch, run: Trajectory) -> list[Segment]:
    if not isinstance(run, Ephemeris):
        raise NoSolutionError("The orbit leaves the Earth.")
    shift_s = run.epoch - origin
    return [
        replace(
            each,
            seconds=each.seconds + shift_s,
            usable_s=(each.span_s[0] + shift_s, each.span_s[1] + shift_s),
        )
        for each in run.segments
    ]


@dataclass(frozen=True, slots=True, eq=False)
class ArcDynamics:
    """How unknowns become an arc that reaches from the origin to `end_s`."""

    origin: Epoch
    end_s: float
    propagator: Propagator
    spacecraft: Spacecraft
    names: tuple[str, ...]  # of the coefficients
    impulses: Impulses
    pushed: slice  # of the unknowns

    def body(self, unknowns: FloatArray) -> Spacecraft:
        return with_coefficients(self.spacecraft, dict(zip(self.names, unknowns[6:].tolist(), strict=False)))

    def _coast(
        self, vector: FloatArray, first_s: float, last_s: float, body: Spacecraft, control: JobControl
    ) -> tuple[Trajectory, FloatArray]:
        """Return the run and its last state. One that comes down has none, and raises."""
        state = State.from_vector(self.origin + first_s, vector)
        run = self.propagator.propagate(state, self.origin + last_s, body, control)
        return run, run.states(self.origin, last_s)[0]

    def _linearised(
        self, path: Trajectory, last_s: float, breaks_s: FloatArray, body: Spacecraft, control: JobControl
    ) -> TransitionTable:
        seconds = sample(path, path.epoch, 0.0, last_s, per_turn=NODES_A_TURN, least=2)[0]
        seconds = np.sort(np.append(seconds, breaks_s))
        model = self.propagator.forces.for_jacobians()
        return TransitionTable(seconds, linearise_along(path, seconds, model, body, self.names, control))

    def fly(
        self, unknowns: FloatArray, control: JobControl, near: ReferenceArc | None = None
    ) -> ReferenceArc:
        """An arc that is `near` lends its transition matrices."""
        body = self.body(unknowns)
        impulses_s = self.impulses.seconds
        partials = np.zeros((len(impulses_s), 6, len(unknowns[self.pushed])))
        segments: list[Segment] = []
        vector, first_s = unknowns[:6], 0.0
        for row, last_s in enumerate([*impulses_s.tolist(), self.end_s]):
            run, vector = self._coast(vector, first_s, last_s, body, control)
            segments += _counted_from(self.origin, run)
            if row < len(impulses_s):
                change, partials[row] = self.impulses.effect(row, vector, unknowns[self.pushed])
                vector, first_s = vector + change, last_s
        path = Ephemeris(self.origin, segments)
        table = near.transitions if near else self._linearised(path, self.end_s, impulses_s, body, control)
        return ReferenceArc(unknowns, path, impulses_s, partials, table)

    def extended(self, arc: ReferenceArc, control: JobControl) -> ReferenceArc:
        """Fly only what a shorter arc lacks, unless its impulses are others, as during a finite burn."""
        if not np.array_equal(arc.impulses_s, self.impulses.seconds):
            return self.fly(arc.unknowns, control)
        if self.end_s <= arc.end_s:
            return arc
        body = self.body(arc.unknowns)
        run = self._coast(arc.path.states(self.origin, arc.end_s)[0], arc.end_s, self.end_s, body, control)[0]
        path = Ephemeris(self.origin, [*arc.path.segments, *_counted_from(self.origin, run)])
        later = self._linearised(run, self.end_s - arc.end_s, np.zeros(0), body, control)
        return replace(arc, path=path, transitions=arc.transitions.then(later))
