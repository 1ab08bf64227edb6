"""How well a state is known."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from core.base.errors import InputError
from core.base.values import FloatArray, Value, require_between
from core.orbit.local_frames import to_local
from core.orbit.state import State

_LOWER = np.tril_indices(6)
# Files round their numbers, which can leave a nearly singular matrix slightly negative.
_ROUNDING, _MENDABLE = 1e-5, 0.02
_FLAT = 1e-6  # of a vector's greatest standard deviation


class Covariance(Value, frozen=True, omit_defaults=True):
    """Of position [m] and velocity [m/s] in GCRF, as the 21 numbers of its lower triangle, row by row.

    An estimate's triangle goes on in `rows`, with a row for each of the coefficients and errors in `names`.
    """

    lower: tuple[float, ...]
    names: tuple[str, ...] = ()
    rows: tuple[float, ...] = ()
    noise_m2_s3: float = 0.0  # the white acceleration that the estimate found, beyond the usual

    def __post_init__(self) -> None:
        self._normalise("lower", tuple(map(float, self.lower)))
        if len(self.lower) != len(_LOWER[0]) or not np.isfinite(self.lower).all():
            raise InputError("A covariance needs the 21 finite numbers of its lower triangle.")
        require_between("covariance's noise", self.noise_m2_s3, 0, 1e12, " m²/s³")
        self._normalise("names", tuple(self.names))
        self._normalise("rows", tuple(map(float, self.rows)))
        count = len(self.names) * (len(self.names) + 13) // 2
        if (
            len(self.rows) != count
            or not np.isfinite(self.rows).all()
            or len({*self.names}) < len(self.names)
        ):
            raise InputError(
                f"A covariance with these names needs each once, and {count} further finite numbers."
            )
        if doubtful(self.whole_matrix()[None])[0]:
            raise InputError("The covariance gives some direction a negative variance, so it cannot be one.")

    @classmethod
    def from_matrix(cls, matrix: ArrayLike) -> Covariance:
        given = np.asarray(matrix, float).reshape(6, 6)
        if _asymmetry(given) > _ROUNDING:
            raise InputError("The covariance is not symmetric, so it cannot be one.")
        return cls(tuple(given[_LOWER].tolist()))

    @classmethod
    def from_whole(cls, matrix: FloatArray, names: tuple[str, ...] = ()) -> Covariance:
        """Take a computed one of the state and of `names`, less what rounding has made negative."""
        matrix = (matrix + matrix.T) / 2
        if np.isfinite(matrix).all() and doubtful(matrix[None])[0]:
            root = square_root(matrix)
            matrix = root @ root.T
        numbers = matrix[np.tril_indices(len(matrix))].tolist()
        return cls(numbers[: len(_LOWER[0])], names, numbers[len(_LOWER[0]) :])

    def whole_matrix(self) -> FloatArray:
        """Return that of the state and then of `names`."""
        matrix = np.zeros((6 + len(self.names),) * 2)
        lower = np.tril_indices(len(matrix)) if self.names else _LOWER
        matrix[lower] = matrix.T[lower] = self.lower + self.rows
        return matrix

    @classmethod
    def repaired(cls, matrix: ArrayLike) -> tuple[Covariance, str | None]:
        """Mend what the rounding of typed numbers can explain, and say so. Anything worse is refused."""
        given = np.asarray(matrix, float).reshape(6, 6)
        if not np.isfinite(given).all() or (np.diag(given) < 0).any():
            raise InputError("A covariance needs finite numbers, and no negative one on its diagonal.")
        if (skew := _asymmetry(given)) > _MENDABLE:
            raise InputError(
                "The covariance is not symmetric. Check that its rows and columns are in the same order."
            )
        scales = np.outer(*[np.sqrt(np.diag(given)) + 1e-150] * 2)
        variances, axes = np.linalg.eigh(((given + given.T) / 2 / scales).clip(-2, 2))
        if variances[0] < -_MENDABLE:
            raise InputError("The covariance gives some direction a negative variance, so it cannot be one.")
        flaws = {"was not quite symmetric": skew, "had a slightly negative variance": -variances[0]}
        faults = " and ".join(flaw for flaw, size in flaws.items() if size > _ROUNDING)
        mended = cls.from_whole(axes * variances.clip(0) @ axes.T * scales)
        return mended, f"The covariance {faults}, and was repaired." if faults else None

    @classmethod
    def from_rtn(cls, matrix: ArrayLike, state: State) -> Covariance:
        """Take one that is given in a state's own radial, along-track and cross-track axes."""
        axes = to_local(state.own)[0]
        return cls.from_whole(axes.T @ cls.from_matrix(matrix).matrix() @ axes)

    def rtn_matrix(self, state: State) -> FloatArray:
        axes = to_local(state.own)[0]
        return np.asarray(axes @ self.matrix() @ axes.T)

    def matrix(self) -> FloatArray:
        matrix = np.zeros((6, 6))
        matrix[_LOWER] = matrix.T[_LOWER] = self.lower
        return matrix

    def rtn_sigmas(self, state: State) -> FloatArray:
        """Return the standard deviations of the position and of the velocity along a state's own axes."""
        return np.asarray(np.sqrt(np.maximum(np.diag(self.rtn_matrix(state)), 0.0)))


def doubtful(matrices: FloatArray) -> np.ndarray:
    """Tell for each symmetric matrix whether it gives some direction a negative variance."""
    sigmas = np.sqrt(np.abs(np.einsum("nii->ni", matrices))) + 1e-100
    correlations = (matrices / sigmas[:, :, None] / sigmas[:, None]).clip(-2, 2)
    return np.asarray(np.linalg.eigvalsh(correlations)[:, 0] < -_ROUNDING)


def with_sigma(matrix: FloatArray, place: int, sigma: float) -> FloatArray:
    """Return a 6×6 covariance with one standard deviation changed. The correlations stay."""
    if not 0 <= sigma < 1e8:
        raise InputError("A standard deviation cannot be negative, or larger than the orbit.")
    alike = np.diag(matrix).reshape(2, 3)[place // 3]
    vanished = matrix[place, place] < 1e-12 * alike.max() + 1e-30
    scales = np.ones(6)
    scales[place] = 0.0 if vanished else sigma / np.sqrt(matrix[place, place])
    scaled = matrix * np.outer(scales, scales)
    scaled[place, place] = sigma**2
    return np.where(np.outer(*[np.diag(scaled) > 0] * 2), scaled, 0.0)


def square_root(covariance: FloatArray) -> FloatArray:
    """Return L with L Lᵀ the covariance, less any negative variance that rounding has left in it."""
    sigmas = np.sqrt(np.abs(np.diag(covariance))) + 1e-100
    # A flat axis of the position or the velocity holds only the others' rounding, which is no correlation.
    for vector in (sigmas[:3], sigmas[3:6]):
        np.maximum(vector, _FLAT * vector.max(initial=0.0), out=vector)
    variances, axes = np.linalg.eigh(covariance / np.outer(sigmas, sigmas))
    return np.asarray(sigmas[:, None] * axes * np.sqrt(variances.clip(0)))


def _asymmetry(matrix: FloatArray) -> float:
    sigmas = np.sqrt(np.abs(np.diag(matrix))) + 1e-150
    return float(np.nan_to_num(np.abs(matrix - matrix.T) / np.outer(sigmas, sigmas)).max())
