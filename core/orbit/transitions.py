"""Transition matrices along a known path, under the central pull and J2, with kicks for all other forces.

`advance_variations` takes its matrix transposed. A table of partials has a row for each part of the state,
and three columns for the acceleration at each time.
"""

import numpy as np

from core.base.kernels import kernel, kernel_inlined
from core.base.lanes import WIDTH, lanes_of, write
from core.base.values import FloatArray, Vec3
from core.base.vectors import Mat3, add, add_scaled, dot, load, norm, rotate_back, scale, store
from core.earth import Body, Epoch
from core.earth.constants import EARTH_J2
from core.orbit.trajectory import Trajectory

AXES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


def usual_pull(primary: Body) -> FloatArray:
    """Return a row of a body's GM, radius, J2 and pole. Only the Earth's J2 is known here."""
    return np.array([[primary.mu, primary.radius_m, EARTH_J2 * (primary is Body.EARTH), *AXES[2]]])


@kernel_inlined
def j2_partial(pulls: FloatArray, row: int, r: Vec3, axis: int) -> Vec3:
    """Return the derivative [1/s²] of the central acceleration with J2, along an axis of ICRF."""
    (mu, surface, j2), pole = load(pulls, row, 0), load(pulls, row, 3)
    radius = max(norm(r), surface / 2)  # keeps a table that strays deep into the ground finite
    up = scale(r, 1 / radius)
    k = 1.5 * j2 * (surface / radius) ** 2
    north, sine = pole[axis], dot(up, pole)
    total = scale(AXES[axis], k * (5 * sine**2 - 1) - 1)
    total = add_scaled(total, up, (3 + k * (5 - 35 * sine**2)) * up[axis] + 10 * k * sine * north)
    total = add_scaled(total, pole, k * (10 * sine * up[axis] - 2 * north))
    return scale(total, mu / radius**3)


@kernel
def _response(known: FloatArray, column: int, which: int, dr: Vec3, dv: Vec3) -> Vec3:
    total = load(known, which, column) if which >= 6 else (0.0, 0.0, 0.0)
    for axis in range(3):
        total = add_scaled(
            add_scaled(total, load(known, axis, column), dr[axis]), load(known, 3 + axis, column), dv[axis]
        )
    return total


@kernel
def advance_variations(matrix: FloatArray, known: FloatArray, h: float) -> None:
    """One classical Runge-Kutta step. `known` holds the partials at its start, middle and end.

    It is spelled out on tuples, which stay in registers, because a filter spends much of its time here.
    """
    for which in range(len(matrix)):
        r, v1 = load(matrix, which, 0), load(matrix, which, 3)
        a1 = _response(known, 0, which, r, v1)
        v2 = add_scaled(v1, a1, h / 2)
        a2 = _response(known, 3, which, add_scaled(r, v1, h / 2), v2)
        v3 = add_scaled(v1, a2, h / 2)
        a3 = _response(known, 3, which, add_scaled(r, v2, h / 2), v3)
        v4 = add_scaled(v1, a3, h)
        a4 = _response(known, 6, which, add_scaled(r, v3, h), v4)
        store(matrix, which, 0, add_scaled(r, add_scaled(add(v1, v4), add(v2, v3), 2.0), h / 6))
        store(matrix, which, 3, add_scaled(v1, add_scaled(add(a1, a4), add(a2, a3), 2.0), h / 6))


@kernel_inlined
def _j2_gradient(pulls: FloatArray, states: FloatArray, row: int) -> Mat3:
    r, pull = load(states, row, 0), min(row, len(pulls) - 1)
    return j2_partial(pulls, pull, r, 0), j2_partial(pulls, pull, r, 1), j2_partial(pulls, pull, r, 2)


@kernel_inlined
def _kicked(r: Vec3, v: Vec3, others: FloatArray, node: int, seconds: float) -> Vec3:
    """Return the velocity's rows of a matrix after a kick. Each row is one set of lanes."""
    by_r = load(others, 0, 3 * node), load(others, 1, 3 * node), load(others, 2, 3 * node)
    by_v = load(others, 3, 3 * node), load(others, 4, 3 * node), load(others, 5, 3 * node)
    return add_scaled(v, add(rotate_back(by_r, r), rotate_back(by_v, v)), seconds)


@kernel
def _run(
    seconds: FloatArray,
    states: FloatArray,
    pulls: FloatArray,
    steps: int,
    restarts: np.ndarray,
    others: FloatArray,
    out: FloatArray,
) -> None:
    """Classical Runge-Kutta steps, with the matrix's six columns side by side in lanes."""
    first_r = lanes_of((1.0, 0.0, 0.0)), lanes_of((0.0, 1.0, 0.0)), lanes_of((0.0, 0.0, 1.0))
    first_v = (
        lanes_of((0.0, 0.0, 0.0, 1.0, 0.0, 0.0)),
        lanes_of((0.0, 0.0, 0.0, 0.0, 1.0, 0.0)),
        lanes_of((0.0, 0.0, 0.0, 0.0, 0.0, 1.0)),
    )
    r, v = first_r, first_v
    end = _j2_gradient(pulls, states, 0)
    for node in range(len(seconds)):
        for row, lanes in enumerate(r + v):  # each overwrites the spare lanes of the one before
            write(out, 36 * node + 6 * row, lanes)
        if node == len(seconds) - 1:
            break
        if len(restarts) and restarts[node]:
            r, v = first_r, first_v
        interval_s = seconds[node + 1] - seconds[node]
        h = interval_s / steps
        if len(others):
            v = _kicked(r, v, others, node, interval_s / 2)
        for step in range(node * steps, (node + 1) * steps):
            a1 = rotate_back(end, r)
            middle = _j2_gradient(pulls, states, 2 * step + 1)
            end = _j2_gradient(pulls, states, 2 * step + 2)
            halfway, coasted = add_scaled(r, v, h / 2), add_scaled(r, v, h)
            a2 = rotate_back(middle, halfway)
            a3 = rotate_back(middle, add_scaled(halfway, a1, h * h / 4))
            a4 = rotate_back(end, add_scaled(coasted, a2, h * h / 2))
            inner = add(a2, a3)
            r = add_scaled(coasted, add(a1, inner), h * h / 6)
            v = add_scaled(v, add_scaled(add(a1, a4), inner, 2.0), h / 6)
        if len(others):
            v = _kicked(r, v, others, node + 1, interval_s / 2)


def cut_evenly(seconds: FloatArray, parts: int) -> FloatArray:
    """Return the times with each interval cut into equal parts."""
    times = np.asarray(seconds, float).repeat(parts)
    times[:-parts] += ((seconds[1:] - seconds[:-1])[:, None] * (np.arange(parts) / parts)).ravel()
    return times[: len(times) - parts + 1]


def j2_transitions(
    trajectory: Trajectory,
    origin: Epoch,
    seconds: FloatArray,
    steps: int,
    restarts: np.ndarray | None = None,
    others: FloatArray | None = None,
    about: tuple[Body, FloatArray] | None = None,
) -> FloatArray:
    """Return the transition matrix to each time, from the last restart before it or else from the first.

    Each interval takes some Runge-Kutta `steps`. `others` holds the partials of the other forces at each
    time. They act as kicks at both ends of an interval (Strang's splitting), so they must be weak.
    The pull is the usual one of each primary, unless it is all `about` one body, with a row for that.
    """
    times = cut_evenly(seconds, 2 * steps)
    if about:
        states, pulls = trajectory.states(origin, times, about[0]), about[1]
    elif len(primaries := trajectory.by_primary(origin, times)) == 1:
        states, pulls = trajectory.states(origin, times, primaries[0][0]), usual_pull(primaries[0][0])
    else:
        states, pulls = trajectory.own_states(origin, times), np.empty((len(times), 6))
        for primary, rows in primaries:
            pulls[rows] = usual_pull(primary)[0]
    out = np.empty(36 * len(seconds) + WIDTH)  # the last row's lanes reach beyond the matrices
    restarts = np.zeros(0, bool) if restarts is None else restarts
    _run(seconds, states, pulls, steps, restarts, np.zeros((0, 0)) if others is None else others, out)
    return out[:-WIDTH].reshape(-1, 6, 6)
