"""A determined orbit, its residuals, and whether they can be believed."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from core.base import NoSolutionError
from core.base.values import FloatArray
from core.earth import Epoch
from core.estimation.burns import EstimatedBurn
from core.estimation.clock import ClockEstimate
from core.estimation.kalman import EXCLUDED, REJECTED, USED
from core.estimation.long_data import blocks, stride
from core.estimation.measurements import Kind
from core.estimation.prediction import Onward
from core.estimation.records import Records
from core.estimation.settings import Tuning
from core.forces import ForceModel
from core.orbit import Covariance, Difference, Ephemeris, Spacecraft, State, Trajectory, local_axes

SETTLING_S, _LEAST_WITHIN = 1800.0, 0.9


def _rms(values: FloatArray, rows: np.ndarray | slice = slice(None)) -> float | None:
    squares = np.zeros(len(values))
    for block in blocks(len(values)):
        squares[block] = np.nansum(values[block] ** 2, axis=1)
    return math.sqrt(chosen.mean()) if len(chosen := squares[rows]) else None


@dataclass(frozen=True, slots=True, eq=False)
class Residuals:
    """Measurements less their models, a row for each, in SI units and radians.

    A fix has three columns: radial, along-track and cross-track. The other kinds have NaN after the first.
    """

    records: Records
    values: FloatArray  # of a filter, the innovations: from before each measurement was used
    sigmas: FloatArray  # that `values` should have
    after: FloatArray  # from the orbit as it is given
    status: np.ndarray

    @property
    def seconds(self) -> FloatArray:
        return self.records.seconds

    @property
    def kinds(self) -> np.ndarray:
        return self.records.kinds

    @property
    def used(self) -> np.ndarray:
        return np.asarray(self.status == USED)

    @property
    def rejected(self) -> np.ndarray:
        return np.asarray(self.status == REJECTED)

    @property
    def excluded(self) -> np.ndarray:
        return np.asarray(self.status == EXCLUDED)

    def channel(self, row: int) -> str:
        return self.records.channels[self.records.channel[row]].name

    def source(self, row: int) -> tuple[str, int]:
        """Return the name of the file that a measurement came from, and its line."""
        return self.records.files[self.records.file[row]], int(self.records.line[row])

    def rms(self, kind: Kind) -> float | None:
        """Return that of `after` over the used measurements of a kind; for fixes in three dimensions."""
        return _rms(self.after, self.used & (self.kinds == kind))

    def rms_by_kind(self) -> dict[Kind, float]:
        return {kind: rms for kind in Kind if (rms := self.rms(kind)) is not None}

    def scaled(self) -> FloatArray:
        """Return each number that was used, over its deviation."""
        return np.concatenate([np.zeros(0), *self._scaled_blocks()])

    def _scaled_blocks(self) -> Iterator[FloatArray]:
        for rows in blocks(len(self.status)):
            scaled = (self.values[rows] / self.sigmas[rows])[self.status[rows] == USED]
            yield scaled[np.isfinite(scaled)]

    def density(self, edges: FloatArray) -> FloatArray:
        """Return their histogram. The outer bins hold the tails."""
        counts = np.zeros(len(edges) - 1)
        for scaled in self._scaled_blocks():
            counts += np.histogram(scaled.clip(edges[0], edges[-1]), edges)[0]
        return np.asarray(counts / max(counts.sum(), 1) / np.diff(edges))

    def _sizes(self) -> tuple[int, int, float]:
        """Return how many of them there are, how many lie within 3, and their sum of squares, cut at 3."""
        parts = [
            (len(each), (abs(each) <= 3).sum(), (each.clip(-3, 3) ** 2).sum())
            for each in self._scaled_blocks()
        ]
        count, within, squares = np.reshape(parts, (-1, 3)).sum(axis=0).tolist()
        return int(count), int(within), squares


@dataclass(frozen=True, slots=True, eq=False)
class Determination:
    """A determined orbit, with its covariance and its residuals."""

    origin: Epoch  # of all its seconds: the time of the first measurement
    method: str
    forces: ForceModel
    spacecraft: Spacecraft  # with the estimated coefficients
    trajectory: Ephemeris  # with covariances
    residuals: Residuals
    verdict: str
    honest: bool
    tuning: Tuning | None = None  # of a filter
    coefficients: dict[str, tuple[float, float]] = field(default_factory=dict)  # values and deviations
    biases: dict[str, tuple[float, float]] = field(default_factory=dict)  # by channel, beyond the known ones
    clock: ClockEstimate | None = None
    divergences: tuple[Epoch, ...] = ()  # the last measurement before each loss of the orbit
    notices: tuple[str, ...] = ()
    manoeuvres: tuple[EstimatedBurn, ...] = ()  # in order of time
    onward: Onward | None = None

    @property
    def final(self) -> State:
        return self.trajectory.state_at(self.trajectory.stop)

    @property
    def final_covariance(self) -> Covariance:
        """With the estimated coefficients and the errors of the forces, which a prediction carries on."""
        matrices = self.trajectory.covariances(self.trajectory.stop)
        assert matrices is not None
        return self.onward.covariance(matrices[0]) if self.onward else Covariance.from_whole(matrices[0])

    @property
    def residual_rms_m(self) -> float | None:
        """Of the fixes if there are any, and otherwise of the ranges."""
        fixes = self.residuals.rms(Kind.FIX)
        return self.residuals.rms(Kind.RANGE) if fixes is None else fixes

    def typical_sigma_m(self) -> float:
        """Return the median over time of the position's standard deviation, where that is greatest."""
        path = self.trajectory
        matrices = np.asarray(path.covariances(path.start, np.linspace(0, path.stop - path.start, 21)))
        return float(np.sqrt(np.median(np.abs(np.linalg.eigvalsh(matrices[:, :3, :3])[:, -1]))))

    def against(self, truth: Trajectory) -> Errors:
        """Return the errors where the truth is known, at the measurements' times or an even share of them."""
        records = self.residuals.records
        known = np.zeros(len(records.seconds), bool)
        for first_s, last_s in truth.spans(self.origin, 0.0, records.seconds[-1]):
            known |= (records.seconds >= first_s - 5e-7) & (records.seconds <= last_s + 5e-7)
        if not known.any():
            raise NoSolutionError("The truth covers none of the measurements' times.")
        known[known] = np.arange(known.sum()) % stride(int(known.sum())) == 0
        fixes = known & (records.kinds == Kind.FIX)
        seconds = np.unique(records.seconds[known])
        wanted = truth.states(self.origin, seconds)
        matrices = self.trajectory.covariances(self.origin, seconds)
        assert matrices is not None
        axes = local_axes(wanted, "RTN")
        variances = np.einsum("nij,njk,nik->ni", axes, matrices[:, :3, :3], axes)
        return Errors(
            Difference.between(self.origin, seconds, wanted, self.trajectory.states(self.origin, seconds)),
            np.sqrt(np.maximum(variances, 0.0)),
            _rms(records.data[fixes, :3] - truth.states(self.origin, records.seconds[fixes])[:, :3]),
        )


@dataclass(frozen=True, slots=True, eq=False)
class Errors:
    """The estimate less the truth. Its figures leave out the first half hour, unless that is all there is."""

    difference: Difference
    sigmas_m: FloatArray
    raw_rms_m: float | None  # of all the fixes themselves

    @property
    def _settled(self) -> np.ndarray:
        late = self.difference.seconds >= SETTLING_S
        return late if late.any() else ~late

    @property
    def rms_m(self) -> float:
        return _rms(self.difference.rtn_m[self._settled]) or 0.0

    @property
    def notice(self) -> str | None:
        """Return what the truth says against the estimate, which its residuals may not show."""
        radial, along, _ = np.abs(np.median(self.difference.rtn_m, axis=0))
        if along > max(3000.0, 20 * radial, 100 * np.median(self.sigmas_m)):
            return f"The truth is {along / 1000:.0f} km away on the same path. A time scale may be wrong."
        if self.within_3_sigma < _LEAST_WITHIN:
            return (
                "The covariance is too hopeful: the truth is within 3σ only "
                f"{100 * self.within_3_sigma:.0f} % of the time. "
                "The measurements may share an error, which residuals cannot show."
            )
        return None

    @property
    def within_3_sigma(self) -> float:
        """The share of the times at which all three parts are."""
        return float((np.abs(self.difference.rtn_m) <= 3 * self.sigmas_m)[self._settled].all(axis=1).mean())
