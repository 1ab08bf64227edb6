"""What residuals show beyond their size: runs, slow swings, and the trace of a manoeuvre."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.base.values import FloatArray
from core.estimation.linearisation import folded, rows_by

_FEWEST_IN_A_SERIES, _MOST_IN_A_SERIES = 10, 100_000
_RUN_LENGTHS = (4, 16, 64, 256)
# What an impulse must gain in χ². Chance gives about 10 in white noise, and slow errors several times that.
_NEARLY_WHITE = 2.0
_GAIN_IN_WHITE = 50.0
_GAIN_IN_SLOW = 100.0


def persistence(gaps: FloatArray) -> float:
    """Return how many residuals in a row are worth one independent residual."""
    gaps = gaps[-_MOST_IN_A_SERIES:]
    if not gaps[1:] @ gaps[:-1] > 3 / np.sqrt(max(len(gaps), 1)) * (gaps @ gaps):
        return 1.0
    # A power of two, since a length with a large prime factor takes ten times as long.
    spectrum = np.abs(np.fft.rfft(gaps, 2 << (len(gaps) - 1).bit_length())) ** 2
    lags = np.fft.irfft(spectrum)[: len(gaps)]
    positive = lags[1 : np.append(lags <= 0, True).argmax()] / (lags[0] + 1e-300)
    return float(1 + 2 * positive.sum())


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
    triangles: dict[int, FloatArray]  # by series: the R of its rows of the design matrix

    def root(self, weights: dict[int, float]) -> FloatArray:
        """Return the square root of the unknowns' covariance. A series without a weight has 1."""
        weighted = (triangle * weights.get(each, 1.0) for each, triangle in self.triangles.items())
        return np.asarray(np.linalg.inv(folded(np.vstack([*weighted, np.diag(1 / self.sigmas)]))))

    def unexplained(self, values: FloatArray, root: FloatArray, squares: FloatArray | float) -> FloatArray:
        """Return what the unknowns leave of a value for each row, whose weights have these `squares`."""
        return np.asarray(values - self.design @ (root @ ((values * squares) @ self.design @ root)))

    def basis(self, weights: FloatArray) -> FloatArray:
        """Return orthonormal columns, less the priors' rows, that span what the unknowns can explain."""
        stack = np.vstack([self.design * weights[:, None], np.diag(1 / self.sigmas)])
        return np.asarray(stack[: len(weights)] @ np.linalg.inv(folded(stack)))

    def solved(self) -> "LinearFit":
        """Return it at its solution, if it has rows that took no part in the last."""
        return replace(self, gaps=self.unexplained(self.gaps, self.root({}), 1.0))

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


def later_sums(seconds: FloatArray, left: FloatArray, right: FloatArray, since_s: FloatArray) -> FloatArray:
    """Return leftᵀ right, over the rows from each of some rising times on."""
    edges = [*seconds.searchsorted(since_s).tolist(), len(seconds)]
    sums = np.zeros((len(since_s), left.shape[1], right.shape[1]))
    for own, (first, last) in zip(sums, pairwise(edges), strict=True):
        if last > first:
            np.matmul(left[first:last].T, right[first:last], out=own)
    return np.cumsum(sums[::-1], axis=0)[::-1]


def _trials(
    fit: LinearFit, root: FloatArray, squares: FloatArray, seconds: FloatArray, kicks: FloatArray
) -> ImpulseTrials:
    # An impulse changes the later rows as a change of the first state would, so sums from the end serve all.
    firsts = fit.design[:, :6] * squares[:, None]
    gaps = fit.unexplained(fit.gaps, root, squares)
    turned = kicks.transpose(0, 2, 1)
    sums = turned @ later_sums(fit.seconds, firsts, fit.design, seconds)
    pulls = turned @ later_sums(fit.seconds, firsts, gaps[:, None], seconds)
    own = sums[..., :6] @ kicks
    shared = sums @ root
    ridge = (1e-9 * np.einsum("nii->n", own) + 1e-12)[:, None, None] * np.eye(3)
    return ImpulseTrials(own - shared @ shared.transpose(0, 2, 1) + ridge, pulls[..., 0])


def impulse_trials(fit: LinearFit, seconds: FloatArray, transitions: FloatArray) -> ImpulseTrials:
    """The impulses are in GCRF."""
    return _trials(fit, fit.root({}), np.ones(len(fit.gaps)), seconds, _kicks(transitions))


def _best_impulse(
    fit: LinearFit, weights: dict[int, float], seconds: FloatArray, kicks: FloatArray
) -> tuple[float, float, FloatArray]:
    """Return the time of the impulse that lowers χ² most, by how much, and what it takes off the gaps."""
    root = fit.root(weights)
    squares = np.square([weights.get(each, 1.0) for each in range(max(fit.triangles) + 1)])[fit.series]
    impulses, gains = _trials(fit, root, squares, seconds, kicks).best()
    best = int(gains.argmax())
    effect = fit.design[:, :6] @ (kicks[best] @ impulses[best]) * (fit.seconds >= seconds[best])
    return float(seconds[best]), float(gains[best]), fit.unexplained(effect, root, squares)


def hidden_impulse_s(
    fit: LinearFit, seconds: FloatArray, transitions: FloatArray, strictness: float
) -> float | None:
    """Return the one of `seconds` at which an impulse explains the residuals best, unless chance would too.

    This is a generalised likelihood ratio test, against the noise that is left without the impulse. Residuals
    that are alike in a row count as one, so that an instrument's slow errors do not pass for a manoeuvre.
    """
    kicks = _kicks(transitions)
    left = fit.gaps - _best_impulse(fit, {}, seconds, kicks)[2]
    freedom = max(1 - (len(fit.sigmas) + 4) / len(left), 0.05)
    series, weights = rows_by(fit.series), {}
    needed = _GAIN_IN_WHITE
    for each, rows in series.items():
        if len(rows) >= _FEWEST_IN_A_SERIES:
            alike = persistence(left[rows])
            needed = needed if alike < _NEARLY_WHITE else _GAIN_IN_SLOW
            noise = np.sqrt((left[rows] ** 2).mean() * alike / freedom)
            weights[each] = 1 / max(noise, fit.least_noise[rows[0]])
    when_s, gain, effect = _best_impulse(fit, weights, seconds, kicks)
    sizes = (effect / fit.least_effect) ** 2
    telling = gain > strictness * needed and any(sizes[rows].mean() > 1 for rows in series.values())
    return when_s if telling else None
