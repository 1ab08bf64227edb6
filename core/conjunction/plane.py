"""The encounter plane, and the probabilities of a short, straight encounter (Arraes, chapter 4)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from core.base import InputError, NoSolutionError
from core.base.products import row_crosses
from core.base.values import FloatArray, require_between

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_FENCES = np.concatenate([[-1.0], _NODES, [1.0]])
_MOST_ZOOMS, _NEGLIGIBLE = 12, 26.0  # the second is a natural logarithm
_THINNEST = 1e-4  # of the radius: the least deviation, which keeps a flat covariance integrable


def disc_probability(miss_m: ArrayLike, sigmas_m: ArrayLike, radius_m: ArrayLike) -> FloatArray:
    """Return the mass of a Gaussian on a disc, for each row of a miss and deviations, narrow axis first.

    Across the wide axis the integral is an error function. Along the narrow one the integrand has one peak,
    on which the nodes close in. So the relative error stays under 1e-8 however small the result.
    """
    from scipy.special import log_ndtr

    x, y = np.abs(np.array(miss_m, float, ndmin=2)).T
    narrow, wide, radius = np.broadcast_arrays(*np.array(sigmas_m, float, ndmin=2).T, radius_m, x)[:3]
    x, y = np.broadcast_to(x, radius.shape), np.broadcast_to(y, radius.shape)
    low, high, total = np.full(len(x), -math.pi / 2), np.full(len(x), math.pi / 2), np.zeros(len(x))
    # Forty deviations away, the result is less than any float.
    rows = np.flatnonzero((x - radius < 40 * narrow) & (y - radius < 40 * wide))
    for _ in range(_MOST_ZOOMS):
        if not len(rows):
            break
        middle, half = (high + low)[rows, None] / 2, (high - low)[rows, None] / 2
        angles = middle + half * _NODES
        chord, along = radius[rows, None] * np.cos(angles), radius[rows, None] * np.sin(angles)
        near, far = (log_ndtr((sign * chord - y[rows, None]) / wide[rows, None]) for sign in (1, -1))
        logs = near + np.log(np.maximum(-np.expm1(far - near), 1e-300))
        logs -= ((along - x[rows, None]) / narrow[rows, None]) ** 2 / 2
        total[rows] = (np.exp(logs) * chord * half * _WEIGHTS).sum(axis=1) / narrow[rows]
        matters = logs > logs.max(axis=1, keepdims=True) - _NEGLIGIBLE
        first, last = _FENCES[matters.argmax(axis=1)], _FENCES[-1 - matters[:, ::-1].argmax(axis=1)]
        low[rows], high[rows] = middle[:, 0] + half[:, 0] * first, middle[:, 0] + half[:, 0] * last
        rows = rows[last - first < 1.5]
    return np.minimum(total / math.sqrt(math.tau), 1.0)


def ball_probability(mean_m: FloatArray, covariance: FloatArray, radius_m: float) -> float:
    """Return the chance that a 3D Gaussian lies within a radius of the origin, as a stack of discs."""
    variances, axes = np.linalg.eigh(covariance)
    sigmas, mean = np.sqrt(np.maximum(variances, (_THINNEST * radius_m) ** 2)), np.abs(mean_m @ axes)
    low = max(min(mean[0], radius_m) - 7 * sigmas[0], -radius_m)
    high = min(mean[0] + 7 * sigmas[0], radius_m)
    heights = (high + low) / 2 + (high - low) / 2 * _NODES
    discs = disc_probability(mean[1:], sigmas[1:], np.sqrt(radius_m**2 - heights**2))
    density = np.exp(-(((heights - mean[0]) / sigmas[0]) ** 2) / 2) / (sigmas[0] * math.sqrt(math.tau))
    return min(float((discs * density * _WEIGHTS).sum() * (high - low) / 2), 1.0)


def principal_axes(relative: FloatArray, covariances: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return for each relative state the plane's narrow and wide axis, as rows, and their variances."""
    speeds = np.linalg.norm(relative[:, 3:], axis=1, keepdims=True)
    if not speeds.all():
        raise NoSolutionError("The objects have the same velocity, so there is no encounter plane.")
    normal = relative[:, 3:] / speeds
    first = row_crosses(normal, np.eye(3)[np.abs(normal).argmin(axis=1)])
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    basis = np.stack([first, row_crosses(normal, first)], axis=1)
    variances, axes = np.linalg.eigh(basis @ covariances @ basis.swapaxes(1, 2))
    return axes.swapaxes(1, 2) @ basis, variances


def project(
    relative: FloatArray, covariances: FloatArray, radius_m: float | FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the miss and the deviations along the plane's principal axes, for rows of relative states."""
    axes, variances = principal_axes(relative, covariances)
    miss = np.einsum("nij,nj->ni", axes, relative[:, :3])
    return miss, np.sqrt(np.maximum(variances, (_THINNEST * radius_m) ** 2))


@dataclass(frozen=True, slots=True)
class Plane:
    """The plane normal to the relative velocity, in the principal axes of the summed covariance.

    Its probability is the 2D one of Arraes (2008).
    """

    miss_m: tuple[float, float]
    sigmas_m: tuple[float, float]
    radius_m: float  # of both bodies together

    def __post_init__(self) -> None:
        require_between("hard-body radius", self.radius_m, 1e-3, 1e5, " m")
        if not (min(self.sigmas_m) > 0 and all(map(math.isfinite, (*self.miss_m, *self.sigmas_m)))):
            raise InputError("The miss must be finite, and both deviations finite and above zero.")

    @property
    def distance_m(self) -> float:
        return math.hypot(*self.miss_m)

    @property
    def distance_in_sigmas(self) -> float:
        return math.hypot(*np.divide(self.miss_m, self.sigmas_m))

    def probabilities(self, factors: ArrayLike) -> FloatArray:
        """Return the exact probability with both deviations multiplied by each factor."""
        order = np.argsort(self.sigmas_m)
        sigmas = np.outer(np.asarray(factors), np.take(self.sigmas_m, order))
        return disc_probability(np.take(self.miss_m, order), sigmas, self.radius_m)

    def probability(self) -> float:
        return float(self.probabilities([1.0])[0])

    def _strip(self, x: float) -> float:
        half_chord, width = math.sqrt(max(self.radius_m**2 - x * x, 0.0)), math.sqrt(2) * self.sigmas_m[1]
        y = abs(self.miss_m[1])
        across = math.erfc((y - half_chord) / width) - math.erfc((y + half_chord) / width)
        return across * math.exp(-(((x - self.miss_m[0]) / self.sigmas_m[0]) ** 2) / 2)

    def alfriend(self) -> float:
        """Alfriend's integral, eq. 4.1 with its missing half, by adaptive quadrature."""
        from scipy.integrate import quad

        marks = self.miss_m[0] + self.sigmas_m[0] * np.array([-6.0, 0.0, 6.0])
        inside = marks[np.abs(marks) < self.radius_m].tolist() or None
        area = quad(self._strip, -self.radius_m, self.radius_m, points=inside, epsabs=0, full_output=True)[0]
        return float(area) / (math.sqrt(8 * math.pi) * self.sigmas_m[0])

    def alfano(self, terms: int = 100) -> float:
        """Alfano's sum, eq. 4.3 with its exponent corrected."""
        require_between("number of terms", terms, 2, 1e6)
        total = sum(self._strip(self.radius_m * (2 * i - terms) / terms) for i in range(terms + 1))
        return 2 * self.radius_m * total / (math.sqrt(8 * math.pi) * self.sigmas_m[0] * terms)

    def maximum(self) -> tuple[float, float]:
        """Return the highest probability that a covariance of this shape can give, and its factor.

        A factor under 1 means dilution: better knowledge would raise the probability.
        """
        if self.distance_m <= self.radius_m:
            return 1.0, 0.0
        middle, half = math.log(self.distance_in_sigmas), 10.0
        for _ in range(6):
            logs = middle + np.linspace(-half, half, 21)
            values = self.probabilities(np.exp(logs))
            middle, half = float(logs[values.argmax()]), half / 10
        return float(values.max()), math.exp(middle)
