"""Samples of a covariance, flown under the full forces, and whether the ellipsoid describes them."""

from __future__ import annotations

import itertools
import math
import threading
import time
from dataclasses import dataclass

import numpy as np

from core.base import JobControl, NoSolutionError
from core.base.values import FloatArray, require_between
from core.base.workers import share_out
from core.earth import Epoch
from core.forces.coefficients import DRAG
from core.forces.total import Forces, prepare_forces
from core.forces.weather import Weather
from core.orbit import State
from core.orbit.covariance import square_root
from core.orbit.covariance_table import carried
from core.orbit.local_frames import to_local
from core.orbit.primaries import about_primaries
from core.propagation.flock import fly_flock
from core.propagation.numerical import Steps, integrate
from core.uncertainty.ellipsoid import THREE_SIGMA
from core.uncertainty.linear import Stage, UncertainTrajectory

MOST_SAMPLES = 20_000
_MOST_DRAWN = 3000
_MOST_VALUES, _MOST_NODES, _KICKS = 4_000_000, 800, 16
_BATCH, _LONG_BATCH, _LONG_NODES = 32, 8, 20_000  # a batch holds the drift of each sample at every node
_FLOOR_M2 = 0.05**2  # the integrator's own error
_SHOWN_EVERY_S = 0.15
_LINEAR_M = 1000.0  # nearer than this, a burn at a fixed time acts on a sample linearly


@dataclass(frozen=True, slots=True, eq=False)
class Cloud:
    """`offsets_m` has each sample's position less the nominal one in RTN, and NaN once it is down."""

    path: UncertainTrajectory
    seconds: FloatArray  # after its covariance's epoch
    offsets_m: np.ndarray
    inside: FloatArray  # at each time, the share within the 3σ ellipsoid
    wanted: int

    @property
    def count(self) -> int:
        return len(self.offsets_m)

    @property
    def bent_s(self) -> float | None:
        """The first time at which too few lie inside for chance to explain it."""
        short = self.inside < THREE_SIGMA - max(
            0.03, 5 * math.sqrt(THREE_SIGMA * (1 - THREE_SIGMA) / max(self.count, 1))
        )
        return float(self.seconds[short.argmax()]) if short.any() else None

    def sigmas_m(self) -> FloatArray:
        """Return the standard deviations in RTN at each time, of as many samples as are quick to count."""
        return np.asarray(np.nan_to_num(self.offsets_m[:1000]).std(axis=0))

    def offsets_at(self, epoch: Epoch) -> FloatArray | None:
        """Return as many samples' offsets [m] in GCRF as are worth drawing, at the nearest time."""
        if not 0 <= (at_s := epoch - self.path.since) <= self.seconds[-1]:
            return None
        offsets = self.offsets_m[:_MOST_DRAWN, np.abs(self.seconds - at_s).argmin()]
        return np.asarray(
            offsets[np.isfinite(offsets[:, 0])] @ to_local(self.path.own_states(epoch))[0, :3, :3]
        )

    def warning(self) -> str | None:
        if self.bent_s is None:
            return None
        return (
            f"From {(self.path.since + self.bent_s).label()} on, the cloud bends along the orbit, "
            "and the ellipsoid "
            f"no longer describes it. It should hold {THREE_SIGMA:.1%}, "
            f"and holds as little as {self.inside.min():.0%}."
        ).replace("%", " %")


def _local_axes(path: UncertainTrajectory, stage: Stage) -> FloatArray:
    return to_local(about_primaries(path, stage.start, stage.seconds, stage.states))


class _Piece:
    """A part of a stage that each sample flies in one go. The noise that gathers in it comes at its end."""

    def __init__(
        self, path: UncertainTrajectory, stage: Stage, first: int, last: int, shown: np.ndarray
    ) -> None:
        self._stage, self._path = stage, path
        self._first = first
        start = stage.start + stage.seconds[first]
        primaries = [each.primary for each in path.stays(stage.start, *stage.seconds[[first, last]])]
        self._start = State.from_vector(start, stage.states[first]).about(primaries[0])
        self._model = path.propagator.model_for(primaries[0])
        self._one_run = primaries == [self._model.centre]
        rows = shown[(shown > first) & (shown <= last)] if first else shown[shown <= last]
        self.seconds = stage.seconds[rows] + (stage.start - path.since)
        self.rows, self._flown = rows, np.append(rows, last)
        self._seconds = stage.seconds[self._flown] - stage.seconds[first]
        since_first = np.linalg.inv(stage.transitions[first]) if first else np.eye(6)
        self._linear = stage.transitions[self._flown] @ since_first
        self._noise = square_root(carried(stage.transitions[last], stage.noises[last] - stage.noises[first]))
        self._forces = threading.local()
        self._leader: Steps | None = None

    def prepare(self, control: JobControl) -> None:
        self._nominal = self._stage.states[self._flown]
        if self._stage.coasting:
            self._nominal = self._fly(self._start, control)
            self._lead(control)
        elif response := self._stage.response:
            self._delay_s = response.delay_s(np.zeros(6))
            self._nominal = response.states(np.zeros(10), self._seconds, control)
        self.turns = _local_axes(self._path, self._stage)[self.rows, :3, :3]

    def _lead(self, control: JobControl) -> None:
        """Keep the nominal's steps, if the samples can share them."""
        integrator = self._path.propagator.integrator
        if self._one_run and integrator.method == "adams" and integrator.step_s is None:
            steps = self._steps(self._start, control)
            if 0 < steps.segment.seconds[-1] == self._seconds[-1]:
                self._leader = steps
                self._led = self._follow(steps, np.zeros((1, 6)), control)

    def _own_forces(self) -> tuple[Forces, Weather | None]:
        if not hasattr(self._forces, "own"):
            span_s = float(self._seconds[-1])
            self._forces.own = prepare_forces(self._model, self._stage.body, self._start.epoch, span_s)
        return self._forces.own, self._model._weather() if self._forces.own.gains[DRAG] else None

    def _steps(self, state: State, control: JobControl) -> Steps:
        span_s, integrator = float(self._seconds[-1]), self._path.propagator.integrator
        return integrate(*self._own_forces(), state, span_s, integrator, control)

    def _follow(self, leader: Steps, offsets: FloatArray, control: JobControl) -> FloatArray:
        tolerance, starts = self._path.propagator.integrator.tolerance, self._start.own + offsets
        return fly_flock(*self._own_forces(), leader, tolerance, starts, self._seconds, control)

    def _fly(self, state: State, control: JobControl) -> FloatArray:
        """Return its states about the first primary."""
        if not self._one_run:
            return self._fly_across(state, control)
        segment = self._steps(state, control).segment
        states = segment._interpolate(self._seconds)
        states[self._seconds > segment.seconds[-1] + 1e-6] = np.nan
        return states

    def _fly_across(self, state: State, control: JobControl) -> FloatArray:
        numerical, until = self._path.propagator, state.epoch + self._seconds[-1]
        numerical = numerical.replace(method="numerical", forces=numerical.acting_forces)
        run = numerical.propagate(state, until, self._stage.body, control)
        ending = run.ending(until)
        flying = self._seconds <= (ending.epoch - state.epoch if ending else math.inf)
        states = np.full((len(flying), 6), np.nan)
        states[flying] = run.states(state.epoch, self._seconds[flying], state.centre)
        return states

    def _burn(self, offset: FloatArray, errors: FloatArray, control: JobControl) -> FloatArray:
        """Along a spiral the offsets are carried linearly."""
        response = self._stage.response
        if not (response and (response.flown.burn.tie or np.linalg.norm(offset[:3]) > _LINEAR_M)):
            return np.asarray(self._linear @ offset + self._stage.gains[self._flown] @ errors)
        try:
            delay_s = response.delay_s(offset) - self._delay_s
            whole = np.array([*offset, *errors * self._path.errors.burn_sigmas, delay_s])
            return response.states(whole, self._seconds, control) - self._nominal
        except NoSolutionError:  # it has come down
            return np.full_like(self._nominal, np.nan)

    def drawn(
        self, drift: FloatArray, doubts: FloatArray, random: np.random.Generator
    ) -> tuple[FloatArray, FloatArray]:
        """Return the samples' drift along the stage and their last doubts, which its first piece draws."""
        return (drift, doubts) if self._first else self._stage.drift.drawn(doubts, random)

    def drifted(self, drift: FloatArray) -> FloatArray:
        """Return what the errors of the forces add to `carry`. They are small, and so act linearly."""
        turns = self._stage.transitions[self._flown].transpose(0, 2, 1)
        return np.asarray((drift[self._flown] - drift[self._first]) @ turns)

    def carry(self, offsets: FloatArray, random: np.random.Generator, control: JobControl) -> FloatArray:
        """Return the samples' offsets at each row that is shown, and then at the end."""
        if self._leader:
            found = self._follow(self._leader, offsets, control) - self._led
        else:
            found = np.full((len(self._flown), len(offsets), 6), np.nan)
        for alone in np.flatnonzero(np.isfinite(offsets).all(axis=1) & np.isnan(found[-1, :, 0])):
            if self._stage.coasting:
                sample = State.from_own(
                    self._start.epoch, self._start.own + offsets[alone], self._start.centre
                )
                found[:, alone] = self._fly(sample, control) - self._nominal
            else:
                found[:, alone] = self._burn(offsets[alone], random.standard_normal(3), control)
        found[self._flown == self._flown[-1]] += random.standard_normal(offsets.shape) @ self._noise.T
        return found


def _pieces(path: UncertainTrajectory, nodes: int) -> tuple[list[_Piece], FloatArray]:
    """With them come the linear covariances at the rows that they show, in RTN."""
    pieces, covariances = [], []
    total = sum(len(stage.seconds) for stage in path.stages)
    matrices = path.matrices[-total:]
    for stage in path.stages:
        last = len(stage.seconds) - 1
        shown = np.unique(np.linspace(0, last, max(nodes * last // total, 2)).round().astype(int))
        shown = shown if last else shown[:0]  # the coast after an impulse shows its time
        cuts = [0, last]
        if stage.noises.any() and not stage.response:
            places = np.linspace(0, len(shown) - 1, max(_KICKS * last // total, 1) + 1).round().astype(int)
            cuts = np.unique(shown[places]).tolist()
        pieces += [_Piece(path, stage, first, end, shown) for first, end in itertools.pairwise(cuts)]
        covariances.append(carried(_local_axes(path, stage)[shown], matrices[shown]))
        matrices = matrices[last + 1 :]
    return pieces, np.concatenate(covariances)


def monte_carlo(
    path: UncertainTrajectory,
    count: int = 1000,
    seed: int = 1,
    threads: int | None = None,
    control: JobControl | None = None,
) -> Cloud:
    """Fly samples of the first covariance, the noise and the burns' errors. Publish the cloud as it fills.

    Each sample makes a tied burn at its own event. The result does not depend on the number of threads.
    """
    require_between("number of samples", count, 10, MOST_SAMPLES)
    if path.table:
        raise NoSolutionError("Samples cannot check a table's covariance: the noise behind it is unknown.")
    if path.seconds[-1] <= 0:
        raise NoSolutionError("Nothing is flown after the covariance's epoch, so there is nothing to sample.")
    control = control or JobControl()
    pieces, linear = _pieces(path, min(_MOST_NODES, _MOST_VALUES // count))
    first = square_root(path.first)
    quiet = JobControl()  # the samples' own progress would flicker
    for piece in pieces:
        control.check()
        piece.prepare(quiet)
    seconds = np.concatenate([piece.seconds for piece in pieces])
    whiten = np.linalg.inv(
        np.linalg.cholesky(linear[:, :3, :3] + (_FLOOR_M2 + 1e-12 * linear[:, 1:2, 1:2]) * np.eye(3))
    )
    offsets, inside = np.empty((count, len(seconds), 3), np.float32), np.zeros(len(seconds))

    batch = _BATCH if len(path.seconds) < _LONG_NODES else _LONG_BATCH

    def fly_batch(_: None, start: int, control: JobControl) -> FloatArray:
        random, own = np.random.default_rng([seed, start]), offsets[start : start + batch]
        now, doubts = np.hsplit(random.standard_normal((len(own), len(first))) @ first.T, [6])
        drift, row = np.zeros((0, len(own), 6)), 0
        for piece in pieces:
            control.check()
            drift, doubts = piece.drawn(drift, doubts, random)
            found = piece.carry(now, random, quiet) + piece.drifted(drift)
            local = found[:-1, :, :3] @ piece.turns.transpose(0, 2, 1)
            own[:, row : row + len(local)] = local.transpose(1, 0, 2)
            now, row = found[-1], row + len(local)
        scaled = whiten @ own.transpose(1, 2, 0)
        return np.asarray(((scaled**2).sum(axis=1) < 9).sum(axis=1))

    starts, shown_s = range(0, count, batch), time.monotonic()
    batches = share_out(fly_batch, None, starts, None, control, threads)
    try:
        for start, within in zip(starts, batches, strict=True):
            inside, done = inside + within, min(start + batch, count)
            control.report(done / count)
            if done < count and time.monotonic() > shown_s + _SHOWN_EVERY_S:
                control.publish(Cloud(path, seconds, offsets[:done], inside / done, count))
                shown_s = time.monotonic()
    finally:
        quiet.cancel()
        batches.close()
    return Cloud(path, seconds, offsets, inside / count, count)
