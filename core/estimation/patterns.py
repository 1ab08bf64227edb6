"""What residuals show beyond their size: runs, slow swings, and the trace of a manoeuvre."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from core.base.values import FloatArray
from core.estimation.weighing import folded

_FEWEST_IN_A_SERIES, _MOST_IN_A_SERIES = 10, 100_000
_RUN_LENGTHS = (4, 16, 64, 256)
# What an impulse must gain in χ². Chance gives about 10 in white noise, and slow errors several times that.
_NEARLY_WHITE = 2.0
_GAIN_IN_WHITE = 50.0
_GAIN_IN_SLOW = 100.0


def persistence(gaps: FloatArray) -> float:
    """Return how many residuals in a row are worth one independent residual."""
    gaps = gaps[-_MOST_IN_A_SERIES:]
    # A power of two, since a length with a large prime factor takes ten times as long.
    spectrum = np.abs(np.fft.rfft(gaps, 2 << (len(gaps) - 1).bit_length())) ** 2
    lags = np.fft.irfft(spectrum)[: len(gaps)]
    positive = lags[1 : np.append(lags <= 0, True).argmax()] / (lags[0] + 1e-300)
    return float(1 + 2 * positive.sum()) if len(positive) and positive[0] > 3 / np.sqrt(len(gaps)) else 1.0


def white_noise(series: list[FloatArray]) -> float:
    """Return the deviation of what is new in each value, from second differences, which ignore a swing."""
    bends = np.concatenate([np.diff(each[-_MOST_IN_A_SERIES:], 2) for each in series])
    return np.inf if len(bends) < _FEWEST_IN_A_SERIES else float(np.median(np.abs(bends)) / 0.6745 / 6**0.5)


def run_starts(flags: np.ndarray, length: int) -> np.ndarray:
    """Return the places from which so many in a row are true."""
    places = np.flatnonzero(flags)
    firsts = places[: max(len(places) - length + 1, 0)]
    return np.asarray(firsts[places[length - 1 :] - firsts == length - 1])


def strongest_run(scaled: FloatArray) -> tuple[float, int]:
    """Return by how many deviations a run of values leans to one side at most, and where it starts.

    They are overwritten.
    """
    sums = np.zeros(len(scaled) + 1)
    np.cumsum(scaled, out=sums[1:])
    found = [(0.0, 0)]
    for length in _RUN_LENGTHS:
        if length < len(sums):
            leaning = np.subtract(sums[length:], sums[:-length], out=scaled[length - 1 :])
            np.abs(leaning, out=leaning)
            found.append((float(leaning.max() / np.sqrt(length)), int(leaning.argmax())))
    return max(found)


@dataclass(frozen=True, slots=True, eq=False)
class LinearFit:
    """A least-squares problem at its solution: a row for each number measured, in order of time.

    Each row is divided by its noise. The first six unknowns are the state at the origin.
    """

    seconds: FloatArray
    design: FloatArray
    gaps: FloatArray
    series: np.ndarray  # which channel, and which part of it, each row is of
    least_noise: FloatArray  # that is believed
    least_effect: FloatArray  # of a manoeuvre, below which the instrument itself may be the cause
    sigmas: FloatArray  # of the unknowns' priors

    def basis(self, weights: FloatArray) -> FloatArray:
        """Return orthonormal columns, less the priors' rows, that span what the unknowns can explain."""
        stack = np.vstack([self.design * weights[:, None], np.diag(1 / self.sigmas)])
        return np.asarray(stack[: len(weights)] @ np.linalg.inv(folded(stack)))

    def solved(self) -> "LinearFit":
        """Return it at its solution, if it has rows that took no part in the last."""
        basis = self.basis(np.ones(len(self.gaps)))
        return replace(self, gaps=self.gaps - basis @ (basis.T @ self.gaps))

    def without(self, columns: np.ndarray, values: FloatArray, sigma: float) -> "LinearFit":
        """Return it with some unknowns taken from their `values` to zero and held by `sigma`."""
        sigmas = self.sigmas.copy()
        sigmas[columns] = sigma
        return replace(self, gaps=self.gaps + self.design[:, columns] @ values, sigmas=sigmas)


def _kicks(transitions: FloatArray) -> FloatArray:
    """Return the change of the first state that acts, from each time on, as an impulse then would."""
    return np.asarray(np.linalg.inv(transitions[:, :, :6]), float)[:, :, 3:]


class ImpulseTrials(NamedTuple):
    """The linear problem of an impulse at each of some times, with the other unknowns taken out."""

    normals: FloatArray
    pulls: FloatArray

    def best(self) -> tuple[FloatArray, FloatArray]:
        """Return the impulses, and by how much each lowers χ²."""
        impulses = np.asarray(np.linalg.solve(self.normals, self.pulls[..., None]), float)[..., 0]
        return impulses, (impulses * self.pulls).sum(axis=1)

    def within(self, root: FloatArray) -> "ImpulseTrials":
        """Return it for impulses that are `root` times unknowns with a prior of σ = 1."""
        return ImpulseTrials(root.T @ self.normals @ root + np.eye(3), self.pulls @ root)


def _trials(fit: LinearFit, basis: FloatArray, seconds: FloatArray, kicks: FloatArray) -> ImpulseTrials:
    gaps = fit.gaps - basis @ (basis.T @ fit.gaps)
    # An impulse changes the later rows as a change of the first state would, so sums from the end serve all.
    firsts = np.searchsorted(fit.seconds, seconds)
    parts = np.split(np.column_stack([fit.design[:, :6], gaps, basis]), firsts)[1:]
    sums = np.cumsum([part[:, :6].T @ part for part in parts[::-1]], axis=0)[::-1]
    sums = kicks.transpose(0, 2, 1) @ sums
    own = sums[..., :6] @ kicks
    shared = sums[..., 7:]
    ridge = (1e-9 * np.einsum("nii->n", own) + 1e-12)[:, None, None] * np.eye(3)
    return ImpulseTrials(own - shared @ shared.transpose(0, 2, 1) + ridge, sums[..., 6])


def impulse_trials(fit: LinearFit, seconds: FloatArray, transitions: FloatArray) -> ImpulseTrials:
    """The impulses are in GCRF."""
    return _trials(fit, fit.basis(np.ones(len(fit.gaps))), seconds, _kicks(transitions))


def _best_impulse(
    fit: LinearFit, weights: FloatArray, seconds: FloatArray, kicks: FloatArray
) -> tuple[float, float, FloatArray]:
    """Return the time of the impulse that lowers χ² most, by how much, and what it takes off the gaps."""
    basis = fit.basis(weights)
    fit = replace(fit, design=fit.design[:, :6] * weights[:, None], gaps=fit.gaps * weights)
    impulses, gains = _trials(fit, basis, seconds, kicks).best()
    best = int(gains.argmax())
    effect = fit.design @ (kicks[best] @ impulses[best]) * (fit.seconds >= seconds[best])
    return float(seconds[best]), float(gains[best]), (effect - basis @ (basis.T @ effect)) / weights


def hidden_impulse_s(
    fit: LinearFit, seconds: FloatArray, transitions: FloatArray, strictness: float
) -> float | None:
    """Return the one of `seconds` at which an impulse explains the residuals best, unless chance would too.

    This is a generalised likelihood ratio test, against the noise that is left without the impulse. Residuals
    that are alike in a row count as one, so that an instrument's slow errors do not pass for a manoeuvre.
    """
    kicks = _kicks(transitions)
    weights = np.ones(len(fit.gaps))
    left = fit.gaps - _best_impulse(fit, weights, seconds, kicks)[2]
    freedom = max(1 - (len(fit.sigmas) + 4) / len(left), 0.05)
    series = [fit.series == each for each in np.unique(fit.series)]
    needed = _GAIN_IN_WHITE
    for rows in series:
        if rows.sum() >= _FEWEST_IN_A_SERIES:
            alike = persistence(left[rows])
            needed = needed if alike < _NEARLY_WHITE else _GAIN_IN_SLOW
            noise = np.sqrt((left[rows] ** 2).mean() * alike / freedom)
            weights[rows] = 1 / np.maximum(noise, fit.least_noise[rows])
    when_s, gain, effect = _best_impulse(fit, weights, seconds, kicks)
    size = max(((effect / fit.least_effect)[rows] ** 2).mean() for rows in series)
    return when_s if gain > strictness * needed and size > 1 else None
