"""Quick forms of NumPy's general functions, for rows of vectors and for times."""

import numpy as np

from core.base.values import FloatArray


def row_dots(one: FloatArray, other: FloatArray) -> FloatArray:
    """NumPy's general functions take several times as long on three columns."""
    return np.asarray(np.einsum("ij,ij->i", one, other))


def unit_rows(rows: FloatArray) -> FloatArray:
    return np.asarray(rows / np.linalg.norm(rows, axis=-1, keepdims=True))


def row_crosses(one: FloatArray, other: FloatArray) -> FloatArray:
    """`np.cross` takes several times as long on a few rows."""
    (x, y, z), (u, v, w) = one.T, other.T
    return np.array([y * w - z * v, z * u - x * w, x * v - y * u]).T


def distinct(values: FloatArray) -> FloatArray:
    """Return them in order, each once. `np.unique` loads masked arrays, which delays the start."""
    values = np.sort(values)
    return values[np.diff(values, prepend=-np.inf) > 0]
