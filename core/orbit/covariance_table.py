"""Covariances between the times at which they are given.

Both neighbours are carried to the time that is wanted, and blended by their nearness, which keeps the
result positive definite (as in Orekit's StateCovarianceBlender, after Tanygin).
A prediction's covariance is carried by the transition matrix. That of a fitted orbit, or one typed as
constant sigmas, stands still in the satellite's own axes instead. Each pair of neighbours is carried in
whichever of the two ways takes the first more nearly into the second.
"""

import numpy as np

from core.base.errors import NoSolutionError
from core.base.values import FloatArray
from core.earth import Epoch
from core.orbit.chain import later_owners
from core.orbit.local_frames import to_local
from core.orbit.sampling import sample
from core.orbit.trajectory import FEW_TIMES, TIME_SLACK_S, Trajectory
from core.orbit.transitions import j2_transitions

_FAR_S = 6 * 3600.0  # the orbit between two wanted times is not followed for longer than this
_NEAR_S, _STEP_S = 300.0, 35.0  # the step is a 120th of a turn at the fastest perigee
_MOST_AT_ONCE = 20_000


def carried(matrices: FloatArray, covariances: FloatArray) -> FloatArray:
    return np.asarray(matrices @ covariances @ matrices.swapaxes(-1, -2))


def interpolate_covariances(
    trajectory: Trajectory,
    origin: Epoch,
    given_s: FloatArray,
    matrices: FloatArray,
    seconds: FloatArray,
    *,
    predicted: bool = False,
) -> FloatArray:
    """Return a 6×6 GCRF covariance at each of `seconds` after `origin`, from `matrices` at `given_s`.

    `given_s` never decreases, and holds a time twice for the two sides of a burn. Before the first and
    after the last, that one is carried on. Raises `NoSolutionError` where a gap parts a time from them all.
    If they are known to be `predicted`, the other way of carrying them is not tried.
    """
    if predicted and 0 < len(seconds) <= FEW_TIMES:
        few = _within_intervals(trajectory, origin, given_s, matrices, seconds)
        if few is not None:
            return few
    found, done = np.empty((len(seconds), 6, 6)), np.zeros(len(seconds), bool)
    if not len(seconds):
        return found
    order = seconds.argsort()
    ordered_s = seconds[order]
    before_s = given_s[max(given_s.searchsorted(ordered_s[0]) - 1, 0)]
    after_s = given_s[min(given_s.searchsorted(ordered_s[-1]) + 1, len(given_s) - 1)]
    reach_s = float(min(before_s, ordered_s[0])), float(max(after_s, ordered_s[-1]))
    for first_s, last_s in _unbroken(trajectory.spans(origin, *reach_s)):
        ends_s = first_s - TIME_SLACK_S, last_s + TIME_SLACK_S
        nodes = slice(*given_s.searchsorted(ends_s))
        own = order[slice(*ordered_s.searchsorted(ends_s))]
        if not len(own) or not len(given_s[nodes]):
            continue
        for part in _runs(own, seconds[own], given_s):
            found[part] = _blended(
                trajectory, origin, given_s[nodes], matrices[nodes], seconds[part], predicted
            )
        done[own] = True
    if not done.all():
        raise NoSolutionError(f"No covariance is known at {(origin + seconds[~done][0]).label()}.")
    return found


def _within_intervals(
    trajectory: Trajectory, origin: Epoch, given_s: FloatArray, matrices: FloatArray, seconds: FloatArray
) -> FloatArray | None:
    """Return what `_blended` would for a prediction, if each time is well inside a short interval.

    Each frame and each TCA asks for such times, and finding the general case's rows costs the most.
    """
    grid_s: list[float] = []
    nodes: list[int] = []
    weights: list[float] = []
    widest_s = 0.0
    for node, at_s in zip(given_s.searchsorted(seconds).tolist(), seconds.tolist(), strict=True):
        if not 0 < node < len(given_s):
            return None
        left_s, right_s = given_s[node - 1 : node + 1].tolist()
        widest_s = max(widest_s, right_s - left_s)
        if widest_s >= _NEAR_S or min(at_s - left_s, right_s - at_s) < TIME_SLACK_S:
            return None
        share = (at_s - left_s) / (right_s - left_s)
        grid_s += left_s, at_s, right_s, at_s  # from each neighbour to the time, so nothing is inverted
        nodes += node - 1, node
        weights += (1 - share) / 2, share / 2
    span_s = min(grid_s), max(grid_s)
    if _unbroken(trajectory.spans(origin, *span_s)) != [span_s]:
        return None
    steps, restarts = int(widest_s / _STEP_S) + 1, np.ones(len(grid_s), bool)
    transitions = j2_transitions(trajectory, origin, np.array(grid_s), steps, restarts)[1::2]
    parts = carried(transitions, matrices[nodes]) * np.array(weights)[:, None, None]
    half = parts[::2] + parts[1::2]
    return np.asarray(half + half.transpose(0, 2, 1))


def _runs(rows: np.ndarray, seconds: FloatArray, given_s: FloatArray) -> list[np.ndarray]:
    """Cut the rows of increasing times where they leap, and where they are too many."""
    if len(rows) == 1:
        return [rows]
    leaps = (np.diff(seconds) > _FAR_S) & (np.diff(given_s.searchsorted(seconds)) > 1)
    leaps[_MOST_AT_ONCE::_MOST_AT_ONCE] = True
    return np.split(rows, np.flatnonzero(leaps) + 1)


def _unbroken(spans: list[tuple[float, float]]) -> list[tuple[float, float]]:
    joined = spans[:1]
    for start_s, stop_s in spans[1:]:
        if start_s > joined[-1][1] + TIME_SLACK_S:
            joined.append((start_s, stop_s))
        joined[-1] = joined[-1][0], stop_s
    return joined


def _blended(
    trajectory: Trajectory,
    origin: Epoch,
    given_s: FloatArray,
    matrices: FloatArray,
    seconds: FloatArray,
    predicted: bool,
) -> FloatArray:
    earlier = later_owners(given_s, seconds)
    if np.abs(seconds - given_s[earlier]).max() < 1e-9:
        return matrices[earlier]
    # A time that rounding puts just before its node would be carried from the node before.
    seconds = np.where(np.abs(seconds - given_s[earlier]) < TIME_SLACK_S, given_s[earlier], seconds)
    later = np.where(seconds < given_s[0], 0, np.minimum(earlier + 1, len(given_s) - 1))
    nodes_s, left_s, right_s = given_s[earlier[0] : later[-1] + 1], given_s[earlier], given_s[later]
    widest_s = (right_s - left_s).max()
    if widest_s < _NEAR_S and given_s[0] <= seconds[0] and seconds[-1] <= given_s[-1]:
        # Only the intervals that hold a wanted time. The steps across the others are never read.
        grid_s, steps = np.unique(np.concatenate([left_s, seconds, right_s])), int(widest_s / _STEP_S) + 1
    else:
        knots_s, steps = np.append(nodes_s, seconds), 1
        grid_s = np.union1d(knots_s, sample(trajectory, origin, knots_s.min(), knots_s.max())[0])
    at_nodes = nodes_s.take(nodes_s.searchsorted(grid_s), mode="clip") == grid_s
    transitions = j2_transitions(trajectory, origin, grid_s, steps, at_nodes)
    left, here, right = (grid_s.searchsorted(each) for each in (left_s, seconds, right_s))
    first, second = matrices[earlier], matrices[later]
    paired = later > earlier
    share = paired * (seconds - left_s) / np.maximum(right_s - left_s, 1e-12)
    share = np.where(here < left, 1.0, share.clip(0, 1))[:, None, None]

    forward = np.where((here == left)[:, None, None], np.eye(6), transitions[here])
    whole = transitions[right]
    backward = np.asarray(np.linalg.inv(whole), float)
    flown = carried(forward, (1 - share) * first + share * carried(backward, second))
    if predicted:
        return np.asarray((flown + flown.transpose(0, 2, 1)) / 2)

    states = trajectory.own_states(origin, grid_s)
    first_local = carried(to_local(states[left]), first)
    second_local = carried(to_local(states[right]), second)
    turned = carried(
        to_local(states[here]).transpose(0, 2, 1), (1 - share) * first_local + share * second_local
    )
    still = paired & (_unlikeness(first_local, second_local) < _unlikeness(carried(whole, first), second))
    still |= ~first[:, 3:, 3:].any(axis=(1, 2))  # a covariance of the position alone cannot be flown
    blended = np.where(still[:, None, None], turned, flown)
    return np.asarray((blended + blended.transpose(0, 2, 1)) / 2)


def _unlikeness(one: FloatArray, other: FloatArray) -> FloatArray:
    """Return Bhattacharyya's distance between the covariances of position."""
    one, other = one[:, :3, :3], other[:, :3, :3]
    floor = (1e-12 * np.trace(one + other, axis1=1, axis2=2) + 1e-30)[:, None, None] * np.eye(3)
    mean, first, second = (np.linalg.slogdet(each + floor)[1] for each in ((one + other) / 2, one, other))
    return np.asarray(mean / 2 - (first + second) / 4)
