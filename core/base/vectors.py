"""Vectors and matrices as tuples, so that kernels allocate nothing."""

import math

from core.base.kernels import kernel
from core.base.values import FloatArray, Vec3

Mat3 = tuple[Vec3, Vec3, Vec3]


@kernel
def add(a: Vec3, b: Vec3) -> Vec3:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@kernel
def subtract(a: Vec3, b: Vec3) -> Vec3:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@kernel
def scale(a: Vec3, factor: float) -> Vec3:
    return a[0] * factor, a[1] * factor, a[2] * factor


@kernel
def add_scaled(a: Vec3, b: Vec3, factor: float) -> Vec3:
    return a[0] + b[0] * factor, a[1] + b[1] * factor, a[2] + b[2] * factor


@kernel
def dot(a: Vec3, b: Vec3) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Vec3, b: Vec3) -> Vec3:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def norm(a: Vec3) -> float:
    return math.sqrt(dot(a, a))


@kernel
def unit(a: Vec3) -> Vec3:
    """Zero stays zero."""
    return scale(a, 1 / (norm(a) + 1e-100))


@kernel
def cubic_weights(x: float) -> tuple[float, float, float, float]:
    """Return Lagrange's weights for samples at -1, 0, 1 and 2."""
    inner, outer = x * (x - 1) / 6, (x + 1) * (x - 2) / 2
    return -inner * (x - 2), outer * (x - 1), -outer * x, inner * (x + 1)


@kernel
def rotate(matrix: Mat3, a: Vec3) -> Vec3:
    return dot(matrix[0], a), dot(matrix[1], a), dot(matrix[2], a)


@kernel
def rotate_back(matrix: Mat3, a: Vec3) -> Vec3:
    return add_scaled(add_scaled(scale(matrix[0], a[0]), matrix[1], a[1]), matrix[2], a[2])


@kernel
def load(rows: FloatArray, row: int, column: int) -> Vec3:
    return rows[row, column], rows[row, column + 1], rows[row, column + 2]


@kernel
def store(rows: FloatArray, row: int, column: int, a: Vec3) -> None:
    rows[row, column], rows[row, column + 1], rows[row, column + 2] = a
