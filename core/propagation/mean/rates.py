"""The rates of the mean elements, to second order, and steps of days on them."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from core.base.kernels import kernel
from core.base.values import FloatArray
from core.earth.constants import EARTH_RADIUS_M
from core.earth.frames import spin_axes
from core.forces.coefficients import DRAG
from core.propagation.mean.gauss import AXIS, LONGITUDE, Averaged, Six, rates, row_of, turned

RATES = 6  # a row of a run holds the elements, and from here on their rates
# In one step the perigee may sink by this share of the air's scale height, and a e by this share.
_SINK, _SHRINK = 0.3, 0.04
# Up to this eccentricity drag bends a turn too little to pay for. Above it, J2's answer holds the perigee up.
_EVEN_DRAG = 0.01


class Ring(NamedTuple):
    """Points around the orbit, evenly spaced in the eccentric anomaly."""

    integral: FloatArray  # takes a periodic function at the points to its integral
    # How far the Earth turns for each radian along the orbit. With only the orders that resonate, the field
    # is then the same after one revolution.
    slaving: float
    # What the higher orders add to the rates of the longitude and the node.
    longitude_rate: float
    node_rate: float
    places: FloatArray  # scratch: each point's longitude, weight and turn of the Earth
    first: FloatArray
    periodic: FloatArray


@lru_cache(maxsize=16)
def _integral(count: int) -> FloatArray:
    angles, waves = np.arange(count) * (math.tau / count), np.arange(1, (count + 1) // 2)
    column = 2 / count * (np.sin(np.outer(angles, waves)) / waves).sum(axis=1)
    return np.ascontiguousarray(column[np.arange(count)[:, None] - np.arange(count)])


def ring_for(mean: FloatArray, degree: int, slaving: float = 0.0, *, drag: bool = False) -> Ring:
    e = max(math.hypot(mean[1], mean[2]), 1e-4)
    count = (degree + 1) * math.sqrt((1 + e) / (1 - e)) + 8 / math.acosh(1 / e)
    if drag:  # which is all at the perigee
        scale_m = max(0.12 * (mean[AXIS] * (1 - e) - EARTH_RADIUS_M), 8000.0)
        count = max(count, 5 * math.sqrt(mean[AXIS] * e / scale_m) + 8)
    count = max(8 * math.ceil(count / 8), 16 if degree <= 4 else 24)
    return Ring(
        _integral(count), slaving, 0.0, 0.0, np.empty((count, 3)), np.empty((count, 6)), np.empty((count, 6))
    )


@kernel
def _integrate(ring: Ring, n: float, first: int, last: int) -> None:
    """Make some columns of `periodic` the integrals over time of those of `first`, less all averages."""
    count = len(ring.places)
    for column in range(first, last):
        average = offset = 0.0
        for i in range(count):
            average += ring.first[i, column] * ring.places[i, 1] / count
        for i in range(count):
            ring.first[i, column] = (ring.first[i, column] - average) * ring.places[i, 1] / n
        for i in range(count):
            even = odd = 0.0
            for j in range(0, count, 2):
                even += ring.integral[i, j] * ring.first[j, column]
                odd += ring.integral[i, j + 1] * ring.first[j + 1, column]
            ring.periodic[i, column] = even + odd
            offset += (even + odd) * ring.places[i, 1] / count
        for i in range(count):
            ring.periodic[i, column] -= offset


@kernel
def _sample(model: Averaged, ring: Ring, t: float, x: Six) -> None:
    """Put into `first` the rates along the orbit as `periodic` bends it."""
    earth = spin_axes(model.others.sky, t)
    for i in range(len(ring.places)):
        d = row_of(ring.periodic, i)
        bent = x[0] + d[0], x[1] + d[1], x[2] + d[2], x[3] + d[3], x[4] + d[4], ring.places[i, 0] + d[5]
        found = rates(model, t, turned(earth, ring.places[i, 2]), bent, True)
        for column in range(6):
            ring.first[i, column] = found[column]


@kernel
def average(model: Averaged, ring: Ring, t: float, rows: FloatArray, row: int) -> None:
    """Fill in a row's rates: the forces, averaged on the orbit as its short periods bend it."""
    a, k, h, q, p, longitude = x = row_of(rows, row)
    count, mu = len(ring.places), model.field.mu
    e, apse, n = math.sqrt(h * h + k * k), math.atan2(h, k), math.sqrt(mu / a**3)
    for i in range(count):
        anomaly = math.tau * i / count
        here = apse + anomaly - e * math.sin(anomaly)
        turn = ring.slaving * ((here - longitude) % math.tau)
        ring.places[i, 0], ring.places[i, 1], ring.places[i, 2] = here, 1 - e * math.cos(anomaly), turn
        for column in range(6):
            ring.periodic[i, column] = 0.0
    drag, model.others.gains[DRAG] = model.others.gains[DRAG], 0.0  # it needs the true height
    for _ in range(2 if drag and e > _EVEN_DRAG else 1):
        _sample(model, ring, t, x)
        model.others.gains[DRAG] = drag
        _integrate(ring, n, 0, LONGITUDE)
        for i in range(count):
            ring.first[i, LONGITUDE] -= 1.5 * n / a * ring.periodic[i, AXIS]
        _integrate(ring, n, LONGITUDE, 6)
    _sample(model, ring, t, x)
    spin = ring.node_rate
    start = 0.0, -spin * h, spin * k, -spin * p, spin * q, ring.longitude_rate
    for column in range(6):
        rows[row, RATES + column] = start[column]
    for i in range(count):
        weight = ring.places[i, 1] / count
        for column in range(6):
            rows[row, RATES + column] += weight * ring.first[i, column]
        rows[row, RATES + LONGITUDE] += weight * math.sqrt(mu / (a + ring.periodic[i, AXIS]) ** 3)


@kernel
def _swing(rows: FloatArray, row: int, first: int, apse: float, node: float) -> None:
    for column, angle in ((first + 1, apse), (first + 3, node)):
        x, y, cos, sin = rows[row, column], rows[row, column + 1], math.cos(angle), math.sin(angle)
        rows[row, column], rows[row, column + 1] = x * cos - y * sin, x * sin + y * cos


@kernel
def _unspin(stages: FloatArray, row: int, apse_rate: float, node_rate: float, dt: float) -> None:
    for column, rate in ((1, apse_rate), (3, node_rate)):
        stages[row, RATES + column] += rate * stages[row, column + 1]
        stages[row, RATES + column + 1] -= rate * stages[row, column]
    _swing(stages, row, RATES, -apse_rate * dt, -node_rate * dt)


@kernel
def _safe_step_s(rows: FloatArray, row: int) -> float:
    a, k, h, _, _, _ = row_of(rows, row)
    e, shrinking = math.sqrt(h * h + k * k), abs(rows[row, RATES])
    e_rate = (k * rows[row, RATES + 1] + h * rows[row, RATES + 2]) / (e + 1e-9)
    scale_m = max(0.15 * (a * (1 - e) - EARTH_RADIUS_M - 60_000.0), 5000.0)
    sinking = abs(rows[row, RATES] * (1 - e) - a * e_rate)
    return min(_SINK * scale_m / (sinking + 1e-30), (_SINK * scale_m + _SHRINK * a * e) / (shrinking + 1e-30))


@kernel
def advance(
    model: Averaged,
    ring: Ring,
    plan: tuple[float, float, float, float, float],
    stages: FloatArray,
    seconds: FloatArray,
    rows: FloatArray,
) -> int:
    """Fill rows after the first by RK4, in axes that turn with the perigee and the node (Lawson, 1967).

    Return the last whole row, or -1. It stops at the end, under the floor, or for more of the atmosphere.
    """
    until_s, longest_s, floor_m, apse_rate, node_rate = plan
    for row in range(len(rows)):
        t = seconds[row]
        average(model, ring, t, rows, row)
        if model.others.air.wanted[0]:
            return row - 1
        perigee_m = rows[row, AXIS] * (1 - math.sqrt(rows[row, 1] ** 2 + rows[row, 2] ** 2))
        if t == until_s or row == len(rows) - 1 or not perigee_m > floor_m:
            return row
        step_s = min(longest_s, _safe_step_s(rows, row))
        last = abs(until_s - t) < 1.2 * step_s
        dt = until_s - t if last else math.copysign(step_s, until_s - t)
        for column in range(2 * RATES):
            stages[0, column] = rows[row, column]
        _unspin(stages, 0, apse_rate, node_rate, 0.0)
        for stage in range(1, 4):
            part = dt if stage == 3 else dt / 2
            for column in range(6):
                stages[stage, column] = rows[row, column] + part * stages[stage - 1, RATES + column]
            _swing(stages, stage, 0, apse_rate * part, node_rate * part)
            average(model, ring, t + part, stages, stage)
            if model.others.air.wanted[0]:
                return row
            _unspin(stages, stage, apse_rate, node_rate, part)
        for column in range(RATES, 2 * RATES):
            total = stages[0, column] + 2 * (stages[1, column] + stages[2, column]) + stages[3, column]
            rows[row + 1, column - RATES] = rows[row, column - RATES] + dt / 6 * total
        _swing(rows, row + 1, 0, apse_rate * dt, node_rate * dt)
        seconds[row + 1] = until_s if last else t + dt
    return len(rows) - 1
