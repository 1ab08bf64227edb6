"""The size and the shape of many osculating orbits, which is all that drawing them needs."""

import math

import numpy as np

from core.base.kernels import kernel
from core.base.values import FloatArray
from core.base.vectors import dot, load, norm


@kernel
def _fill_shapes(states: FloatArray, mu: float, out: FloatArray) -> None:
    for row in range(len(states)):
        r, v = load(states, row, 0), load(states, row, 3)
        radius_m, climb = norm(r), dot(r, v)
        p_m = max(dot(r, r) * dot(v, v) - climb**2, 0.0) / mu
        out[row, 0] = 1 / (2 / radius_m - dot(v, v) / mu)
        out[row, 1] = math.sqrt((p_m / radius_m - 1) ** 2 + p_m * climb**2 / (mu * dot(r, r)))


def shape_table(states: FloatArray, mu: float) -> FloatArray:
    """Return rows of a [m] and e, for rows of states about a centre. A parabola has an infinite a."""
    shapes = np.empty((len(states), 2))
    _fill_shapes(np.ascontiguousarray(states), mu, shapes)
    return shapes
