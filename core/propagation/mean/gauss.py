"""Equinoctial elements, and their rates under the force sum by Gauss's equations (Danielson et al., 1995).

The elements are a, e cos ϖ, e sin ϖ, tan(i/2) cos Ω, tan(i/2) sin Ω and the mean longitude. They are
singular only at 180°, so an orbit near it is seen in axes that are turned upside down: its `sense` is -1.
"""

import math
from typing import NamedTuple

import numpy as np

from core.base.kernels import kernel
from core.base.products import row_crosses
from core.base.values import FloatArray, Vec3
from core.base.vectors import Mat3, add, add_scaled, dot, rotate, rotate_back, scale, store
from core.earth.frames import spin_axes
from core.earth.sky import POLE, look_up
from core.forces.gravity import Harmonics, harmonic_gravity
from core.forces.total import Forces, perturbation, sunlit_push
from core.solve.kepler import solve_kepler_once

Six = tuple[float, float, float, float, float, float]
AXIS, LONGITUDE = 0, 5
# tan(i/2) from which the axes are turned over: 152°, where hardly anything flies.
_STEEPEST = 4.0


class Averaged(NamedTuple):
    """The force sum with its gravity field apart, because averaging turns the Earth while time stands."""

    others: Forces
    field: Harmonics
    sense: float


def sense_of(vector: FloatArray) -> float:
    normal = row_crosses(vector[:3], vector[3:])
    return -1.0 if math.atan2(math.hypot(*normal[:2]), normal[2]) > 2 * math.atan(_STEEPEST) else 1.0


def elements_of(vector: FloatArray, mu: float, sense: float) -> FloatArray:
    r, v = vector.reshape(2, 3) * (1.0, sense, sense)
    momentum, radius = row_crosses(r, v), math.hypot(*r)
    normal = momentum / math.hypot(*momentum)
    q, p = -normal[1] / (1 + normal[2]), normal[0] / (1 + normal[2])
    plane = np.array([[1 - p * p + q * q, 2 * p * q, -2 * p], [2 * p * q, 1 + p * p - q * q, 2 * q]])
    plane /= 1 + p * p + q * q
    a = 1 / (2 / radius - v @ v / mu)
    k, h = plane @ (row_crosses(v, momentum) / mu - r / radius)
    x, y = plane @ r
    root = math.sqrt(1 - h * h - k * k)
    b = 1 / (1 + root)
    cos = k + ((1 - k * k * b) * x - h * k * b * y) / (a * root)
    sin = h + ((1 - h * h * b) * y - h * k * b * x) / (a * root)
    return np.array([a, k, h, q, p, math.atan2(sin, cos) + h * cos - k * sin])


@kernel
def row_of(rows: FloatArray, row: int) -> Six:
    return rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3], rows[row, 4], rows[row, 5]


@kernel
def _in_plane(x: Six, mu: float) -> tuple[float, float, float, float]:
    a, k, h, _, _, longitude = x
    cos, sin = solve_kepler_once(longitude, k, h)
    b = 1 / (1 + math.sqrt(1 - h * h - k * k))
    speed, mixed = math.sqrt(mu / a) / (1 - h * sin - k * cos), h * k * b
    return (
        a * ((1 - h * h * b) * cos + mixed * sin - k),
        a * ((1 - k * k * b) * sin + mixed * cos - h),
        speed * (mixed * cos - (1 - h * h * b) * sin),
        speed * ((1 - k * k * b) * cos - mixed * sin),
    )


@kernel
def plane_axes(q: float, p: float, sense: float) -> Mat3:
    c = 1 / (1 + p * p + q * q)
    s = sense * c
    return (
        (c * (1 - p * p + q * q), s * 2 * p * q, -s * 2 * p),
        (c * 2 * p * q, s * (1 + p * p - q * q), s * 2 * q),
        (c * 2 * p, -s * 2 * q, s * (1 - p * p - q * q)),
    )


@kernel
def _fill_states(elements: FloatArray, mu: float, sense: float, out: FloatArray) -> None:
    for row in range(len(elements)):
        x, y, vx, vy = _in_plane(row_of(elements, row), mu)
        f, g, _ = plane_axes(elements[row, 3], elements[row, 4], sense)
        store(out, row, 0, add_scaled(scale(f, x), g, y))
        store(out, row, 3, add_scaled(scale(f, vx), g, vy))


def states_of(elements: FloatArray, mu: float, sense: float) -> FloatArray:
    rows = np.array(elements, ndmin=2, order="C")
    states = np.empty_like(rows)
    _fill_states(rows, mu, sense, states)
    return states


@kernel
def turned(axes: Mat3, angle: float) -> Mat3:
    cos, sin = math.cos(angle), math.sin(angle)
    return (
        add_scaled(scale(axes[0], cos), axes[1], sin),
        add_scaled(scale(axes[1], cos), axes[0], -sin),
        axes[2],
    )


@kernel
def rates(model: Averaged, t: float, earth: Mat3, x: Six, others: bool) -> Six:
    """Return the rates beyond Kepler's, under the field on the axes `earth` and perhaps the other forces."""
    a, k, h, q, p, _ = x
    mu = model.field.mu
    along_f, along_g, speed_f, speed_g = _in_plane(x, mu)
    f, g, w = plane_axes(q, p, model.sense)
    r, v = add_scaled(scale(f, along_f), g, along_g), add_scaled(scale(f, speed_f), g, speed_g)
    push: Vec3 = (0.0, 0.0, 0.0)
    if model.field.degree > 0:
        push = rotate_back(earth, harmonic_gravity(model.field, rotate(earth, r)))
    if others:
        push = add(push, add(perturbation(model.others, t, r, v), sunlit_push(model.others, t, r, v)))
    push_f, push_g, root, size = dot(push, f), dot(push, g), math.sqrt(1 - h * h - k * k), math.sqrt(mu * a)
    out = dot(push, w) / (size * root)
    swing, tilt = (q * along_g - p * along_f) * out, (1 + p * p + q * q) * out / 2
    dk = ((2 * along_f * speed_g - speed_f * along_g) * push_g - along_g * speed_g * push_f) / mu - h * swing
    dh = ((2 * speed_f * along_g - along_f * speed_g) * push_f - along_f * speed_f * push_g) / mu + k * swing
    return (
        2 * a * a / mu * (speed_f * push_f + speed_g * push_g),
        dk,
        dh,
        tilt * along_f,
        tilt * along_g,
        (k * dh - h * dk) / (1 + root) + root * swing - 2 * (along_f * push_f + along_g * push_g) / size,
    )


@kernel
def fill_rates(
    model: Averaged,
    seconds: FloatArray,
    turns: FloatArray,
    elements: FloatArray,
    whole: bool,
    out: FloatArray,
) -> None:
    """Each plane of `elements` has a time, and an angle by which the Earth is turned further.

    With `whole`, all forces act and the field lies about the axis of spin. Without, the field alone acts, and
    polar motion tilts it.
    """
    for plane in range(len(elements)):
        t = seconds[plane]
        east, north, up = turned(spin_axes(model.others.sky, t), turns[plane])
        if not whole:
            x, y, _ = look_up(model.others.sky, t, POLE)
            tilted = add_scaled(add_scaled(up, east, -x), north, y)
            east, north, up = add_scaled(east, up, x), add_scaled(north, up, -y), tilted
        for row in range(elements.shape[1]):
            found = rates(model, t, (east, north, up), row_of(elements[plane], row), whole)
            for column in range(6):
                out[plane, row, column] = found[column]
