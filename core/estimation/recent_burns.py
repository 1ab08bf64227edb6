"""A burn so near the end of the data that it cannot be sized, or can only be suspected.

The orbit then stays as it is, and its covariance is widened to allow for that burn.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from core.base.values import FloatArray
from core.estimation.burns import EstimatedBurn
from core.estimation.geometry import misses
from core.estimation.patterns import persistence
from core.estimation.results import Determination, Residuals
from core.maneuvers import turn_s
from core.orbit import Ephemeris, Trajectory
from core.orbit.covariance_table import carried
from core.orbit.transitions import j2_transitions

_SUSPECT_GAIN = 16.0  # in χ², which white noise passes in under one run of a hundred
_SIZED = 0.2  # its σ over its size
_TAME = 3.0  # deviations
_CANDIDATES, _MOST_ROWS, _LEAST_RUN = 40, 1500, 3
_LONGEST_S = 12 * 3600.0
_SIZES_M_S = (0.01, 0.1, 1.0, 10.0)  # of the priors that are tried, so that no size is favoured


@dataclass(frozen=True, slots=True, eq=False)
class Suspicion:
    """An impulse at `second` after the origin, with the mean square of what it may be, in GCRF."""

    second: float
    gain: float
    square: FloatArray


def _transitions(path: Trajectory, seconds: FloatArray) -> FloatArray:
    return j2_transitions(path, path.epoch, seconds, int(np.diff(seconds).max(initial=0.0) / 100) + 1)


def suspicion(residuals: Residuals, path: Ephemeris) -> Suspicion | None:
    """Test the last revolution's residuals for an impulse, by a likelihood ratio. They may end rejected."""
    records = residuals.records
    last_s = float(records.seconds[-1])
    first_s = max(last_s - min(turn_s(path.state_at(path.stop)), _LONGEST_S), last_s / 2)
    lost = residuals.rejected & (records.seconds > records.seconds[residuals.used].max(initial=0.0))
    rows = np.flatnonzero(
        (residuals.used | (lost & (lost.sum() >= _LEAST_RUN))) & (records.seconds > first_s)
    )
    if len(rows) < _LEAST_RUN:
        return None
    rows = rows[:: -(len(rows) // _MOST_ROWS + 1)][::-1]
    candidates_s = last_s - (last_s - first_s) * np.linspace(1, 0, _CANDIDATES + 1)[:-1] ** 2
    seconds = np.union1d(candidates_s, records.seconds[rows])
    transitions = _transitions(path, seconds)
    states = path.states(path.epoch, records.seconds[rows])
    gradients = misses(records.kinds[rows], records.data[rows], states)[1]
    series = (
        residuals.values[own, part] / residuals.sigmas[own, part]
        for own in (residuals.used & (records.channel == each) for each in np.unique(records.channel[rows]))
        for part in range(3)
    )
    alike = max(persistence(each) if len(each) > 1 and np.isfinite(each).all() else 1.0 for each in series)
    scaled = np.nan_to_num(residuals.values[rows] / residuals.sigmas[rows])
    design = (
        gradients @ transitions[seconds.searchsorted(records.seconds[rows])] / residuals.sigmas[rows, :, None]
    )
    design = np.nan_to_num(design)
    later = records.seconds[rows] > candidates_s[:, None]
    kicks = np.asarray(np.linalg.inv(transitions[seconds.searchsorted(candidates_s)]), float)[:, :, 3:]
    normal = (
        carried(kicks.transpose(0, 2, 1), np.tensordot(later, design.transpose(0, 2, 1) @ design, 1)) / alike
    )

    def pulls_of(values: FloatArray) -> FloatArray:
        return np.asarray(
            np.einsum("ni,nij->nj", later @ np.einsum("nij,ni->nj", design, values), kicks) / alike
        )

    pulls = pulls_of(scaled)
    covariances = np.linalg.inv(normal + np.eye(3) / np.square(_SIZES_M_S)[:, None, None, None])
    impulses = np.einsum("snij,nj->sni", covariances, pulls)
    gains = (impulses * pulls).sum(axis=2)
    evidence = gains + np.linalg.slogdet(covariances)[1] - 6 * np.log(_SIZES_M_S)[:, None]
    best = np.unravel_index(evidence.argmax(), evidence.shape)
    # One stray measurement is no burn, so the evidence must stand when the largest after it is tamed.
    lengths = np.linalg.norm(scaled, axis=1) * later[best[1]]
    scaled[lengths.argmax()] *= _TAME / max(lengths.max(), _TAME)
    tamed = pulls_of(scaled)[best[1]]
    if min(gains[best], tamed @ covariances[best] @ tamed) < _SUSPECT_GAIN:
        return None
    square = covariances[best] + np.outer(impulses[best], impulses[best])
    return Suspicion(float(candidates_s[best[1]]), float(gains[best]), square)


def _with_impulse(result: Determination, second: float, square: FloatArray, notice: str) -> Determination:
    path = result.trajectory
    assert path._covariances
    seconds, matrices = path._covariances
    later = seconds > second
    effects = _transitions(path, np.append(second, seconds[later]))[1:, :, 3:]
    matrices = matrices.copy()
    matrices[later] += carried(effects, square)
    wider = Ephemeris(path.epoch, path.segments, covariances=(seconds, matrices))
    return replace(result, trajectory=wider, notices=(*result.notices, notice))


def widened(result: Determination, found: Suspicion) -> Determination:
    """Return it with a covariance that allows for the impulse. The orbit stays, since there may be none."""
    notice = (
        f"The last measurements lean as after a burn near {(result.origin + found.second).label()}. "
        "They are too few to prove it or to size it, so the covariance is widened to allow for one."
    )
    return _with_impulse(result, found.second, found.square, notice)


def too_recent_to_size(burn: EstimatedBurn, path: Ephemeris, seconds: FloatArray) -> bool:
    """Tell whether its size is in doubt, with under half a revolution of measurements after it."""
    if burn.planned or burn.sigma_m_s < _SIZED * burn.dv_m_s:
        return False
    first = min(int(seconds.searchsorted(burn.epoch - path.epoch)), len(seconds) - 1)
    return bool(seconds[-1] - seconds[first] < turn_s(path.state_at(path.stop)) / 2)


def allowing_for_unsized(result: Determination) -> Determination:
    """A burn that is barely sized may be quite another, which the fit's own covariance does not allow for."""
    for burn in result.manoeuvres:
        if too_recent_to_size(burn, result.trajectory, result.residuals.seconds):
            notice = (
                f"The burn near {burn.epoch.label()} is too recent to size, so the covariance is widened."
            )
            square = burn.dv_m_s**2 / 3 * np.eye(3)
            second = max(burn.epoch - result.origin - burn.sigma_s, 0.0)
            result = _with_impulse(result, second, square, notice)
    return result
