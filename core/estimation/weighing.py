"""One linear step of least squares, with the noise of each kind and the priors' sizes found along with it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from core.base.values import FloatArray
from core.estimation.linearisation import Triangle, folded
from core.estimation.measurements import Kind

COEFFICIENT_SIGMA = 10.0
HELD = 1e-9  # the prior sigma of a coefficient that is not to move
# By group: the least noise that is believed, and the greatest bias that is looked for.
LEAST_NOISE = np.array([0.01, 0.02, 1e-5, 1e-7, 1e-7, 1e-7, 1e-7, 0.005])
_LARGEST_BIAS = np.array([30.0, 50_000.0, 100.0, 0.02, 0.02, 0.02, 0.02, 2.0])
# Right ascensions and declinations with less noise than this were measured against the stars, and not read
# from a mount. What is left of their bias is the catalogue's and the timing's: about 2".
_ASTROMETRIC_NOISE, _ASTROMETRIC_BIAS = 1e-4, 1e-5
_EMPIRICAL_SPREADS = 1e-11, 1e-4
_WEIGHING_ROUNDS = 40


@dataclass(slots=True, eq=False)
class Weights:
    noise: FloatArray  # for each part of each group
    sigmas: FloatArray  # of each unknown about its prior
    empirical: np.ndarray  # the accelerations, which share a prior sigma
    biases: dict[int, np.ndarray]  # by group, which shares one too

    def largest_bias(self, group: int) -> float:
        celestial = group in (Kind.RIGHT_ASCENSION, Kind.DECLINATION)
        if celestial and self.noise[3 * Kind.DECLINATION] < _ASTROMETRIC_NOISE:
            return _ASTROMETRIC_BIAS
        return float(_LARGEST_BIAS[group])

    def families(self) -> list[tuple[np.ndarray, float, float]]:
        """Return the unknowns that share a prior sigma, with its bounds."""
        biases = [
            (each, LEAST_NOISE[group] / 10, self.largest_bias(group)) for group, each in self.biases.items()
        ]
        return [(self.empirical, *_EMPIRICAL_SPREADS)] * bool(len(self.empirical)) + biases


def weigh(
    by_class: Mapping[int, Triangle], offsets: FloatArray, weights: Weights
) -> tuple[FloatArray, FloatArray]:
    """Return the step and its covariance, with the noise and sigmas that make the data likeliest (MacKay).

    A class is a part of a group. `offsets` is how far the unknowns are from their priors.
    """
    present, counts = list(by_class), [each.size for each in by_class.values()]
    sizes = np.abs(np.vstack([each.rows for each in by_class.values()])[:, :-1]).max(axis=0)
    sizes[sizes < 1e-200] = 1.0
    triangles = [each.rows / np.append(sizes, 1.0) for each in by_class.values()]
    for _ in range(_WEIGHING_ROUNDS):
        prior = np.column_stack([np.diag(1 / sizes), -offsets]) / weights.sigmas[:, None]
        weighted = [each / weights.noise[k] for each, k in zip(triangles, present, strict=True)]
        stack = np.vstack([*weighted, prior])
        triangle = folded(stack)
        root = np.linalg.inv(triangle[: len(sizes), :-1])
        step, before = root @ triangle[: len(sizes), -1], np.append(weights.noise, weights.sigmas)
        for each, k, count in zip(triangles, present, counts, strict=True):
            freedom = count - ((each[:, :-1] @ root) ** 2).sum() / weights.noise[k] ** 2
            left = np.linalg.norm(each[:, -1] - each[:, :-1] @ step)
            weights.noise[k] = max(left / np.sqrt(max(freedom, 0.5)), LEAST_NOISE[k // 3])
        variances = (root**2).sum(axis=1) / sizes**2
        for members, low, high in weights.families():
            known = (1 - variances[members] / weights.sigmas[members] ** 2).sum()
            size = np.linalg.norm((offsets + step / sizes)[members])
            weights.sigmas[members] = np.clip(size / np.sqrt(max(known, 1e-3)), low, high)
        if np.allclose(before, np.append(weights.noise, weights.sigmas), rtol=0.02, atol=0):
            break

    def root_with(sigmas: FloatArray) -> FloatArray:
        rows = np.vstack([stack[: -len(sizes), :-1], np.diag(1 / sizes / sigmas)])
        return np.asarray(np.linalg.inv(folded(rows)) / sizes[:, None])

    # Biases that the data cannot see are put at zero, but the covariance must allow for them.
    # So it must for a coefficient that is held.
    wary = np.where(weights.sigmas == HELD, COEFFICIENT_SIGMA, weights.sigmas)
    for group, members in weights.biases.items():
        loose = weights.sigmas.copy()
        loose[members] = weights.largest_bias(group)
        wary[members] = np.maximum(wary[members], np.linalg.norm(root_with(loose)[members], axis=1).min())
    root = root_with(wary)
    return step / sizes, root @ root.T
