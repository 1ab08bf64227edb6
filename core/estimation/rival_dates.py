"""The dates that a burn in a gap of the tracking may have.

A burn across the plane leaves the same orbit as the opposite one half a revolution later, and a radial one
the same as itself a revolution later. Only measurements between the two can tell them apart.
A burn along the track that comes later looks much like one that is tilted upwards.
"""

from dataclasses import replace

import numpy as np

from core.base.values import FloatArray
from core.estimation.batch_solution import BatchSolution
from core.estimation.burns import USUAL_POINTING_RAD, EstimatedBurn, Push, RivalDate
from core.estimation.patterns import ImpulseTrials, impulse_trials
from core.estimation.recent_burns import too_recent_to_size
from core.estimation.results import Determination
from core.orbit import Ephemeris, local_axes
from core.orbit.covariance_table import carried
from core.orbit.transitions import j2_transitions

_A_TURN, _MOST_TRIALS = 128, 20_000
_RULED_OUT = 11.0  # in χ²: odds of 250 to 1
_CONVINCING_ODDS = 3.0
_APART = 4.0  # deviations of the date that was found


def _in_its_place(solution: BatchSolution, index: int, seconds: FloatArray) -> ImpulseTrials:
    """Take an unannounced burn out of the fit, and try an impulse in VNB axes at each time."""
    fit = solution.without_burns([index])
    normals, pulls = impulse_trials(fit, seconds, solution.arc.transitions.at(seconds))
    axes = local_axes(solution.trajectory.states(solution.state.epoch, seconds), "VNB")
    alike = solution.persistence
    return ImpulseTrials(carried(axes, normals) / alike, np.einsum("nij,nj->ni", axes, pulls) / alike)


def better_aimed(solution: BatchSolution, index: int) -> Push | None:
    """Return an unannounced burn as one along an axis, if the odds favour that and it adds to the data.

    Beforehand, half of all burns are taken to be aimed along one of the six directions, and half anywhere.
    """
    push, unknowns, covariance = list(solution.burns())[index]
    size_m_s = float(np.linalg.norm(push.root[:3] @ unknowns))
    if np.trace(carried(push.root[:3], covariance)) < (USUAL_POINTING_RAD * size_m_s) ** 2:
        return None
    path = solution.trajectory
    if too_recent_to_size(push.estimated(unknowns, covariance, path), path, solution.fit.seconds):
        return None  # the orbit itself would rest on that guess
    seconds = solution.trial_seconds(solution.fit, _A_TURN, _MOST_TRIALS)
    trials = _in_its_place(solution, index, seconds)

    def evidences(sigmas: FloatArray) -> FloatArray:
        """Return their logarithms, by time."""
        own = trials.within(np.diag(size_m_s * sigmas))
        return np.asarray(own.best()[1] - np.linalg.slogdet(own.normals)[1]) / 2 + np.log(
            np.gradient(seconds)
        )

    aimed = np.array([evidences(np.where(each, 1.0, USUAL_POINTING_RAD)) for each in np.eye(3)])
    odds = np.logaddexp.reduce(aimed, axis=1) - np.logaddexp.reduce(evidences(np.ones(3))) - np.log(3)
    if odds.max() < np.log(_CONVINCING_ODDS):
        return None
    axis = int(odds.argmax())
    row = int(aimed[axis].argmax())
    dv_m_s = trials.pulls[row, axis] / (trials.normals[row, axis, axis] + size_m_s**-2) * np.eye(3)[axis]
    return Push.found(solution.state.epoch + seconds[row], dv_m_s, axis)


def better_dated(solution: BatchSolution, index: int) -> Push | None:
    """Return an unannounced burn at another date, if the odds favour that."""
    rivals = rival_dates(solution, index)
    best = max(rivals, key=lambda each: each.probability, default=None)
    if best is None or best.probability < _CONVINCING_ODDS * (1 - sum(each.probability for each in rivals)):
        return None
    return Push.found(best.epoch, best.dv_vnb_m_s, solution.pushes[index].axis)


def rival_dates(solution: BatchSolution, index: int) -> tuple[RivalDate, ...]:
    """Return the other peaks of an unannounced burn's likelihood, under its own prior."""
    push, unknowns, covariance = list(solution.burns())[index]
    origin, root = solution.state.epoch, push.root[:3, :3]
    seconds = solution.trial_seconds(solution.fit, _A_TURN, _MOST_TRIALS)
    gains = _in_its_place(solution, index, seconds).within(root).best()[1]
    slopes = np.diff(gains) / np.diff(seconds)
    middles_s = (seconds[1:] + seconds[:-1]) / 2
    peaks = np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))
    peaks_s = middles_s[peaks] - slopes[peaks] * np.diff(middles_s)[peaks] / np.diff(slopes)[peaks]
    own_s = push.burn.epoch - origin + (push.root @ unknowns)[3]
    apart_s = max(_APART * push.root[3, 3] * np.sqrt(covariance[3, 3]), 2 * np.median(np.diff(seconds)))
    seconds = np.union1d(peaks_s[np.abs(peaks_s - own_s) > apart_s], own_s)
    impulses, gains = _in_its_place(solution, index, seconds).within(root).best()
    odds = np.exp((gains - gains.max()) / 2)
    rivals = np.flatnonzero((gains > gains.max() - _RULED_OUT) & (seconds != own_s))
    return tuple(
        RivalDate(origin + seconds[k], root @ impulses[k], float(odds[k] / odds.sum())) for k in rivals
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
