"""Comparing an achieved orbit with the plan, and the one burn that best brings it back."""

import math

import numpy as np

from core.base.products import unit_rows
from core.base.values import FloatArray
from core.earth import Epoch
from core.maneuvers import Burn
from core.maneuvers.goals import amount
from core.orbit import State, Trajectory, element_table, local_axes

_TRIES, _NUDGE_M_S, _NEGLIGIBLE_M_S = 60, 0.01, 0.001
# An error in energy grows along the track with every turn, and the others do not.
_ENERGY_WEIGHT = 10.0
_WORTHWHILE = 0.7


def is_within(off_m_s: float, size_m_s: float, tolerance: float, sigma_m_s: float = 0.0) -> bool:
    """Return whether a burn is verified. A measured one is given three deviations of the measurement."""
    return off_m_s <= tolerance * size_m_s + 3 * sigma_m_s + 1e-9


def _both(achieved: State, planned: State) -> FloatArray:
    return np.array([achieved.about(planned.centre).own, planned.own])


def describe_gap(achieved: State, planned: State) -> str:
    vectors = _both(achieved, planned)
    (a, e, *_), normals = (
        np.subtract(*element_table(vectors, planned.centre.mu)),
        local_axes(vectors, "RTN")[:, 2],
    )
    tilt_deg = math.degrees(np.linalg.norm(normals[0] - normals[1]))
    axis = f"{'+' if a > 0 else ''}{amount(a, 'm', 3)}"
    return f"Against the plan: axis {axis}, eccentricity {e:+.1e}, plane {tilt_deg:.3f}°."


def least_mending_m_s(achieved: State, planned: State) -> float:
    """Return about the least Δv that could give one orbit the other's size, shape and plane."""
    vectors = _both(achieved, planned)
    mu = planned.centre.mu
    energy, *others = np.subtract(*_shape(vectors, 1.0, mu))
    e, momentum = (
        element_table(vectors, planned.centre.mu)[1, 1],
        np.linalg.norm(np.cross(vectors[1, :3], vectors[1, 3:])),
    )
    fastest, slowest = mu / momentum * (1 + e), mu / momentum * max(1 - e, 0.0)
    return max(
        abs(energy) / _ENERGY_WEIGHT * mu / (2 * fastest),
        slowest * math.hypot(*others[:3]) / 2,
        slowest * math.hypot(*others[3:]),
    )


def _shape(states: FloatArray, scale_m: float, mu: float) -> FloatArray:
    """Return the energy, the eccentricity vector and the plane, each of about unit size."""
    r, v = states[:, :3], states[:, 3:]
    radius, momentum = np.linalg.norm(r, axis=1, keepdims=True), np.cross(r, v)
    energy = _ENERGY_WEIGHT * scale_m * ((v * v).sum(axis=1, keepdims=True) / mu - 2 / radius)
    eccentricity = np.cross(v, momentum) / mu - r / radius
    return np.hstack([energy, eccentricity, unit_rows(momentum)])


def propose_correction(
    achieved: Trajectory, planned: Trajectory, start: Epoch, stop: Epoch, name: str
) -> Burn | None:
    """Return the impulse in a window that leaves the orbit's shape nearest to the plan's, if one helps."""
    seconds = np.linspace(0, stop - start, _TRIES)
    centre = planned.primary(start)
    mu = centre.mu
    states, wanted = (each.states(start, seconds, centre) for each in (achieved, planned))
    scale_m = float(np.linalg.norm(wanted[:, :3], axis=1).mean())
    axes, shape = local_axes(states, "VNB"), _shape(states, scale_m, mu)
    gap = _shape(wanted, scale_m, mu) - shape
    nudged = (states + np.hstack([np.zeros((_TRIES, 3)), _NUDGE_M_S * axes[:, axis]]) for axis in range(3))
    jacobians = np.stack([_shape(each, scale_m, mu) - shape for each in nudged], axis=2) / _NUDGE_M_S
    dv = np.einsum("nij,nj->ni", np.linalg.pinv(jacobians), gap)
    left = np.linalg.norm(gap - np.einsum("nij,nj->ni", jacobians, dv), axis=1)
    # What is left would take about this much Δv to mend later.
    best = int((np.linalg.norm(dv, axis=1) + left * math.sqrt(mu / scale_m)).argmin())
    if np.linalg.norm(dv[best]) < _NEGLIGIBLE_M_S or left[best] > _WORTHWHILE * np.linalg.norm(gap[best]):
        return None
    return Burn(name, start + round(seconds[best]), tuple(dv[best].round(4)))
