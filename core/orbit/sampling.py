"""Times that follow a trajectory closely: dense at perigee, sparse at apogee."""

import math

import numpy as np

from core.base.kernels import kernel
from core.base.values import FloatArray, require_between
from core.base.vectors import dot, load
from core.earth import EARTH_MU, Body, Epoch
from core.orbit.trajectory import Stay, Trajectory

LEAST_ROWS = 8  # in a stretch that is written to a file: Orekit interpolates no fewer
_FIRST_STEP_S, _FIRST_SOLAR_STEP_S = 900.0, 43_200.0
_MOST_PASSES, _MOST_PARTS = 4, 64


def states_in_span(
    trajectory: Trajectory, origin: Epoch, seconds: FloatArray, centre: Body = Body.EARTH
) -> FloatArray:
    """Return the states at increasing times within one span. At its very end, that is before the burn."""
    nudge_s, times = min(1e-7, (seconds[-1] - seconds[0]) / 2), seconds.astype(float)
    times[-1] -= nudge_s
    states = trajectory.states(origin, times, centre)
    states[-1, :3] += nudge_s * states[-1, 3:]
    return states


@kernel
def _fill_sweeps(seconds: FloatArray, rows: FloatArray, mu: float, out: FloatArray) -> None:
    rate_before = 0.0
    for row in range(len(seconds)):
        r, v = load(rows, row, 0), load(rows, row, 3) if rows.shape[1] > 3 else (0.0, 0.0, 0.0)
        radius_2 = max(dot(r, r), 1e12)
        rate = math.sqrt(max(dot(v, v), mu / math.sqrt(radius_2)) / radius_2)
        if row:
            out[row - 1] = max(rate_before, rate) * (seconds[row] - seconds[row - 1])
        rate_before = rate


def swept_rad(seconds: FloatArray, rows: FloatArray, mu: float = EARTH_MU) -> FloatArray:
    """Return about the most that each step can turn round the centre, from rows of positions or of states."""
    angles = np.empty(max(len(seconds) - 1, 0))
    _fill_sweeps(np.array(seconds, float), np.array(rows, float, order="C"), float(mu), angles)
    return angles


def sample(
    trajectory: Trajectory,
    origin: Epoch,
    first_s: float,
    last_s: float,
    *,
    per_turn: int = 120,
    least: int = 1,
    centre: Body = Body.EARTH,
) -> tuple[FloatArray, FloatArray]:
    """Return times after `origin` and their states, at least `per_turn` to a revolution and `least` in all.

    `first_s` to `last_s` must lie within one of the trajectory's spans. The revolutions are about its
    primaries, and the states about `centre`.
    """
    require_between("number of samples a turn", per_turn, 1, 1e6)
    stays = trajectory.stays(origin, first_s, last_s)
    found = [_sample_stay(trajectory, origin, stay, per_turn, least) for stay in stays]
    if len(stays) == 1 and stays[0].primary is centre:
        return found[0]
    seconds = np.unique(np.concatenate([each[0] for each in found]))
    return seconds, states_in_span(trajectory, origin, seconds, centre)


def _sample_stay(
    trajectory: Trajectory, origin: Epoch, stay: Stay, per_turn: int, least: int
) -> tuple[FloatArray, FloatArray]:
    first_s, last_s, primary = stay
    step_s = _FIRST_SOLAR_STEP_S if primary is Body.SUN else _FIRST_STEP_S
    seconds = np.linspace(first_s, last_s, max(math.ceil((last_s - first_s) / step_s) + 1, least))
    states = states_in_span(trajectory, origin, seconds, primary)
    for _ in range(_MOST_PASSES):
        turns = swept_rad(seconds, states, primary.mu) / math.tau
        if not len(turns) or turns.max() * per_turn < 1.1:
            break
        counted = np.zeros(len(seconds))
        np.minimum(np.maximum(np.ceil(turns * per_turn), 1), _MOST_PARTS).cumsum(out=counted[1:])
        seconds = np.interp(np.arange(counted[-1] + 1), counted, seconds)
        states = states_in_span(trajectory, origin, seconds, primary)
    return seconds, states
