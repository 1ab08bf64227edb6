"""Whether predictions keep within their covariance, and whether a filter agrees with its smoother."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from core.base import JobControl, NoSolutionError, OrbitError
from core.base.values import FloatArray
from core.earth import Epoch
from core.earth.constants import DAY_S
from core.estimation.geometry import misses
from core.estimation.groups import PARTS
from core.estimation.measurements import Fixes, Kind, Tracking
from core.estimation.results import SETTLING_S, Determination
from core.orbit import Trajectory, local_axes

REFERENCES = {"truth": "The precise orbit", "estimate": "The later estimate", "data": "The later data"}
REALISTIC = 0.4, 1.6  # of the error over σ
_ARCS, _DISTANCES, _SAMPLES = 12, 6, 240
_SOONEST_S, _LEAST_AHEAD_S, _LONGEST_AHEAD_S = 3600.0, 600.0, 7 * DAY_S
_FEWEST_ARCS = 4
_CHI2_95 = 7.815  # of three degrees of freedom

Measurements = Sequence[Fixes | Tracking]


class Discrepancy(NamedTuple):
    """One quantity's errors and the deviations that they should have, in SI units and radians."""

    name: str
    kind: Kind
    seconds: FloatArray
    errors: FloatArray
    sigmas: FloatArray


@dataclass(frozen=True, slots=True, eq=False)
class PredictedArc:
    """A prediction from the data between `first` and `epoch`. Its seconds count from `epoch`."""

    first: Epoch
    epoch: Epoch
    ahead_s: float
    against: dict[str, tuple[Discrepancy, ...]]  # by the keys of `REFERENCES`
    distances: FloatArray  # Mahalanobis's, of the position, from the best orbit among those
    ratios: FloatArray  # the length of the error over that of σ, at the same times


def _rms(values: FloatArray) -> float:
    return math.sqrt((values**2).mean())


def chi_3(distances: FloatArray) -> FloatArray:
    """Return the share of Mahalanobis distances in three dimensions that should lie within each."""
    tails = math.sqrt(2 / math.pi) * distances * np.exp(-(distances**2) / 2)
    return np.array([math.erf(each / math.sqrt(2)) for each in distances]) - tails


@dataclass(frozen=True, slots=True, eq=False)
class Realism:
    """The arcs share data, so their distances are fewer than they seem, and no chance is given."""

    arcs: tuple[PredictedArc, ...]

    @property
    def distances(self) -> FloatArray:
        return np.sort(np.concatenate([each.distances for each in self.arcs]))

    @property
    def error_over_sigma(self) -> float:
        return _rms(np.concatenate([each.ratios for each in self.arcs]))

    @property
    def within_95(self) -> float:
        return float((self.distances**2 <= _CHI2_95).mean())

    @property
    def realistic(self) -> bool:
        shape = _rms(self.distances) / math.sqrt(3)
        return REALISTIC[0] <= self.error_over_sigma <= REALISTIC[1] and shape <= REALISTIC[1]

    @property
    def verdict(self) -> str:
        ratio, count = self.error_over_sigma, len(self.arcs)
        word = "too cautious" if ratio < REALISTIC[0] else "too hopeful"
        word += " across the track" * (REALISTIC[0] <= ratio <= REALISTIC[1])
        return (
            f"The predicted covariance is {'realistic' if self.realistic else word}: over {count} "
            f"arc{'s' * (count > 1)} the error is {ratio:.2f} times σ, and {100 * self.within_95:.0f} % "
            "lie within the 95 % ellipsoid."
        ) + " So few arcs cannot prove it." * (count < _FEWEST_ARCS)


def _between(measurements: Measurements, first: Epoch, last: Epoch) -> Iterator[Fixes | Tracking]:
    for each in measurements:
        if isinstance(each, Tracking):
            if seen := tuple(one for one in each.observations if first <= one.epoch <= last):
                yield replace(each, observations=seen)
        elif (rows := (each.seconds >= first - each.origin) & (each.seconds <= last - each.origin)).any():
            names = "seconds", "positions_m", "clock_m", "pdop", "tdop", "lines"
            kept: dict[str, Any] = {
                name: column[rows] for name in names if (column := getattr(each, name)) is not None
            }
            yield replace(each, **kept)


def _positions(path: Trajectory, origin: Epoch, seconds: FloatArray) -> FloatArray:
    """Return the covariances of its positions."""
    matrices = path.covariances(origin, seconds)
    assert matrices is not None
    return matrices[:, :3, :3]


def _in_rtn(
    seconds: FloatArray, states: FloatArray, apart: FloatArray, matrices: FloatArray
) -> tuple[Discrepancy, ...]:
    axes = local_axes(states, "RTN")
    errors = np.einsum("nij,nj->in", axes, apart)
    sigmas = np.sqrt(np.einsum("nij,njk,nik->in", axes, matrices, axes).clip(1e-18))
    return tuple(Discrepancy(name, Kind.FIX, seconds, errors[i], sigmas[i]) for i, name in enumerate(PARTS))


def _against_data(
    path: Trajectory, epoch: Epoch, ahead_s: float, whole: Determination
) -> Iterator[Discrepancy]:
    """The whole fit says which measurements are sound, and what their biases and their noise are."""
    residuals = whole.residuals
    seconds = residuals.seconds + (whole.origin - epoch)
    rows = np.flatnonzero(residuals.used & (seconds > 0) & (seconds <= ahead_s))
    if not len(rows):
        return
    records, seconds = residuals.records.take(rows), seconds[rows]
    gaps, gradients = misses(records.kinds, records.data, path.states(epoch, seconds))
    variances = np.einsum(
        "nij,njk,nik->ni", gradients, np.asarray(path.covariances(epoch, seconds)), gradients
    )
    for index in np.unique(records.channel):
        channel, own = records.channels[index], records.channel == index
        variances[own] += (residuals.after[residuals.used & (residuals.records.channel == index)] ** 2).mean(
            0
        )
        gaps[own, 0] -= whole.biases.get(channel.name, (0.0,))[0] if channel.station else 0.0
    for kind in map(Kind, np.unique(records.kinds)):
        own = records.kinds == kind
        for part, name in enumerate(PARTS if kind is Kind.FIX else [kind.label]):
            yield Discrepancy(name, kind, seconds[own], -gaps[own, part], np.sqrt(variances[own, part]))


def _arc(
    fit: Determination, path: Trajectory, ahead_s: float, whole: Determination, truth: Trajectory | None
) -> PredictedArc | None:
    epoch, against, best = fit.final.epoch, {}, None
    every_s = np.linspace(0.0, ahead_s, _SAMPLES + 1)[1:]
    for name, reference in (("truth", truth), ("estimate", whole.trajectory)):
        known = np.zeros(len(every_s), bool)
        for first_s, last_s in reference.spans(epoch, 0.0, ahead_s) if reference else ():
            known |= (every_s >= first_s) & (every_s <= last_s)
        if reference and known.sum() >= 2 * _DISTANCES:
            seconds = every_s[known]
            # The later estimate holds the same data too, so its own errors add nothing to the difference.
            states, matrices = reference.states(epoch, seconds), _positions(path, epoch, seconds)
            apart = (path.states(epoch, seconds) - states)[:, :3]
            against[name] = _in_rtn(seconds, states, apart, matrices)
            soonest = min(int(seconds.searchsorted(_SOONEST_S)), len(seconds) // 2)
            some = np.linspace(soonest, len(seconds) - 1, _DISTANCES).astype(int)
            best = best or (apart[some], matrices[some])
    if best is None:
        return None
    if data := tuple(_against_data(path, epoch, ahead_s, whole)):
        against["data"] = data
    apart, matrices = best
    squares = np.einsum("ni,ni->n", apart, np.linalg.solve(matrices, apart[..., None])[..., 0])
    ratios = np.sqrt((apart**2).sum(axis=1) / np.trace(matrices, axis1=1, axis2=2))
    return PredictedArc(fit.origin, epoch, ahead_s, against, np.sqrt(np.abs(squares)), ratios)


def check_predictions(
    whole: Determination,
    measurements: Measurements,
    truth: Trajectory | None,
    refit: Callable[[Measurements], Determination],
    predict: Callable[[Determination, Epoch], Trajectory],
    control: JobControl,
) -> Realism:
    """Fit thirds of the data in turn, and compare what each predicts with what came.

    If the truth outlasts the data, the whole fit is the last arc. No prediction goes past a manoeuvre, or
    starts from a third that holds an unannounced one which it is too short to show.
    """
    span_s, arcs = float(whole.residuals.seconds[-1]), list[PredictedArc]()
    hidden = [
        [each.epoch, *(one.epoch for one in each.rivals)] for each in whole.manoeuvres if not each.planned
    ]
    burns = [*whole.divergences, *(each.epoch for each in whole.manoeuvres), *chain(*hidden)]

    def add(fit: Determination, until: Epoch) -> None:
        epoch = fit.final.epoch
        held = sum(fit.origin < max(dates) and min(dates) < epoch for dates in hidden)
        if held > sum(not each.planned for each in fit.manoeuvres):
            return
        until = min([until, epoch + _LONGEST_AHEAD_S, *(each - 120.0 for each in burns if each > epoch)])
        if until - epoch >= _LEAST_AHEAD_S and not (arcs and arcs[-1].epoch == epoch):
            arcs.extend(filter(None, [_arc(fit, predict(fit, until), until - epoch, whole, truth)]))

    for done, share in enumerate(np.linspace(1 / 3, 5 / 6, _ARCS).tolist()):
        control.part(done, _ARCS)
        last = whole.origin + share * span_s
        with suppress(OrbitError):  # a part may hold too few passes for an orbit
            fit = refit(list(_between(measurements, last - span_s / 3, last)))
            add(fit, min(last + span_s / 3, whole.final.epoch))
    if truth and (later := truth.spans(whole.final.epoch, 0.0, min(span_s, _LONGEST_AHEAD_S))):
        with suppress(NoSolutionError):
            add(whole, whole.final.epoch + later[-1][1])
    if not arcs:
        raise NoSolutionError(
            "No third of the data gives an orbit with ten minutes left to predict, clear of any burn. "
            "Add later data, or a precise orbit that goes on after them."
        )
    return Realism(tuple(arcs))


@dataclass(frozen=True, slots=True, eq=False)
class FilterOverlap:
    """The filter less the smoother, whose variance is the difference of theirs (McReynolds, 1984)."""

    origin: Epoch
    parts: tuple[Discrepancy, ...]

    @classmethod
    def of(cls, filtered: Determination, smoothed: Determination) -> "FilterOverlap":
        origin, seconds = filtered.origin, np.unique(filtered.residuals.seconds)
        seconds = seconds[seconds >= min(SETTLING_S, seconds[-1] / 3)][:-1]  # at the end they are one
        first, second = filtered.trajectory, smoothed.trajectory
        states = second.states(origin, seconds)
        matrices = _positions(first, origin, seconds) - _positions(second, origin, seconds)
        return cls(
            origin, _in_rtn(seconds, states, (first.states(origin, seconds) - states)[:, :3], matrices)
        )

    @property
    def _scaled(self) -> FloatArray:
        return np.concatenate([each.errors / each.sigmas for each in self.parts])

    @property
    def ratio(self) -> float:
        return _rms(self._scaled.clip(-10, 10))

    @property
    def within_3_sigma(self) -> float:
        return float((np.abs(self._scaled) <= 3).mean())

    @property
    def consistent(self) -> bool:
        return self.ratio <= REALISTIC[1] and self.within_3_sigma >= 0.95

    @property
    def verdict(self) -> str:
        return (
            f"The filter and the smoother {'agree' if self.consistent else 'disagree'}: they differ by "
            f"{self.ratio:.2f} times σ, and {100 * self.within_3_sigma:.1f} % lie within 3σ."
        )
