"""The other dates that a burn in a gap of the tracking may have.

A burn across the plane leaves the same orbit as the opposite one half a revolution later, and a radial one
the same as itself a revolution later. Only measurements between the two can tell them apart.
"""

from dataclasses import replace

import numpy as np

from core.estimation.batch_solution import BatchSolution
from core.estimation.burns import EstimatedBurn, RivalDate
from core.estimation.patterns import fitted_impulses
from core.estimation.results import Determination
from core.estimation.weighing import HELD
from core.orbit import Ephemeris, local_axes
from core.orbit.transitions import j2_transitions

_A_TURN, _MOST_TRIALS = 128, 20_000
_RULED_OUT = 11.0  # in χ²: odds of 250 to 1
_APART = 4.0  # deviations of the date that was found


def rival_dates(solution: BatchSolution, index: int) -> tuple[RivalDate, ...]:
    """Take an unannounced burn out of the fit, and return the other peaks of one impulse's likelihood."""
    push, unknowns, covariance = list(solution.burns())[index]
    origin = solution.state.epoch
    # Its Δv is counted at the time that was found, so nothing more is to be taken back for the time.
    columns = np.r_[solution.columns_of(index)]
    fit = solution.fit.without(columns, unknowns * [1, 1, 1, 0], HELD)
    size_m_s = float(push.root[:3].max())

    def tried(seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        impulses, gains = fitted_impulses(fit, seconds, solution.arc.transitions.at(seconds), size_m_s)
        return impulses, gains / solution.persistence

    seconds = solution.trial_seconds(fit, _A_TURN, _MOST_TRIALS)
    gains = tried(seconds)[1]
    slopes = np.diff(gains) / np.diff(seconds)
    middles_s = (seconds[1:] + seconds[:-1]) / 2
    peaks = np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))
    peaks_s = middles_s[peaks] - slopes[peaks] * np.diff(middles_s)[peaks] / np.diff(slopes)[peaks]
    own_s = push.burn.epoch - origin + (push.root @ unknowns)[3]
    apart_s = max(_APART * push.root[3, 3] * np.sqrt(covariance[3, 3]), 2 * np.median(np.diff(seconds)))
    seconds = np.union1d(peaks_s[np.abs(peaks_s - own_s) > apart_s], own_s)
    impulses, gains = tried(seconds)
    odds = np.exp((gains - gains.max()) / 2)
    rivals = np.flatnonzero((gains > gains.max() - _RULED_OUT) & (seconds != own_s))
    axes = local_axes(solution.trajectory.states(origin, seconds), "VNB")
    return tuple(
        RivalDate(origin + seconds[k], axes[k] @ impulses[k], float(odds[k] / odds.sum())) for k in rivals
    )


def _spread(path: Ephemeris, seconds: np.ndarray, burn: EstimatedBurn) -> np.ndarray:
    """Return the mean square of how far the rivals' orbits are from the one that was found."""
    dates: list[EstimatedBurn | RivalDate] = [burn, *burn.rivals]
    dates_s = np.array([each.epoch - path.epoch for each in dates])
    inside = np.flatnonzero((seconds > dates_s.min()) & (seconds < dates_s.max()))
    times = np.union1d(dates_s, seconds[inside])
    transitions = j2_transitions(path, path.epoch, times, int(np.diff(times).max() / 100) + 1)
    axes = local_axes(path.states(path.epoch, dates_s), "VNB")
    impulses = np.einsum("ni,nij->nj", [each.dv_vnb_m_s for each in dates], axes)
    firsts = np.linalg.solve(
        transitions[times.searchsorted(dates_s)], np.pad(impulses, ((0, 0), (3, 0)))[..., None]
    )
    effects = transitions[times.searchsorted(seconds[inside])] @ firsts[..., 0].T
    effects *= (seconds[inside, None] > dates_s)[:, None]
    gaps = (effects[..., 1:] - effects[..., :1]) * np.sqrt([each.probability for each in burn.rivals])
    squares = np.zeros((len(seconds), 6, 6))
    squares[inside] = gaps @ gaps.transpose(0, 2, 1)
    return squares


def allowing_for_rivals(result: Determination) -> Determination:
    """Give each burn whose date is in doubt a notice, and a wider covariance between its dates."""
    if not (doubted := [each for each in result.manoeuvres if each.rivals]):
        return result
    path = result.trajectory
    assert path._covariances
    seconds, matrices = path._covariances
    matrices = matrices + sum(_spread(path, seconds, each) for each in doubted)
    wider = Ephemeris(path.epoch, path.segments, covariances=(seconds, matrices))
    return replace(
        result, trajectory=wider, notices=(*result.notices, *(each.doubt or "" for each in doubted))
    )
