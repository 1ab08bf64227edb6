"""How well a state is known."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from core.base.errors import InputError
from core.base.values import FloatArray, Value
from core.orbit.local_frames import local_axes
from core.orbit.state import State

_LOWER = np.tril_indices(6)
# Files round their numbers, which can leave a nearly singular matrix slightly negative.
_ROUNDING = 1e-5


class Covariance(Value, frozen=True):
    """Of position [m] and velocity [m/s] in GCRF, as the 21 numbers of its lower triangle, row by row."""

    lower: tuple[float, ...]

    def __post_init__(self) -> None:
        self._normalise("lower", tuple(map(float, self.lower)))
        if len(self.lower) != len(_LOWER[0]) or not np.isfinite(self.lower).all():
            raise InputError("A covariance needs the 21 finite numbers of its lower triangle.")
        sigmas = np.sqrt(np.abs(np.diag(self.matrix()))) + 1e-150
        if np.linalg.eigvalsh(self.matrix() / np.outer(sigmas, sigmas))[0] < -_ROUNDING:
            raise InputError("The covariance gives some direction a negative variance, so it cannot be one.")

    @classmethod
    def from_matrix(cls, matrix: ArrayLike) -> Covariance:
        return cls(tuple(np.asarray(matrix, float).reshape(6, 6)[_LOWER].tolist()))

    def matrix(self) -> FloatArray:
        matrix = np.zeros((6, 6))
        matrix[_LOWER] = matrix.T[_LOWER] = self.lower
        return matrix

    def rtn_sigmas(self, state: State) -> FloatArray:
        """Return the standard deviations of the position and of the velocity along a state's own axes."""
        axes = np.kron(np.eye(2), local_axes(state.vector(), "RTN")[0])
        return np.sqrt(np.maximum(np.diag(axes @ self.matrix() @ axes.T), 0.0))
