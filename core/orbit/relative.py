"""Motion as the chief sees it: radial, along-track and cross-track, in axes that turn at its true rate."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from core.base.products import row_crosses, row_dots
from core.base.values import FloatArray, Vec3, as_seconds, as_states
from core.earth import Body, Epoch
from core.orbit.local_frames import local_axes
from core.orbit.sampling import sample
from core.orbit.trajectory import Trajectory
from core.solve import find_roots


def _spins(chiefs: FloatArray) -> FloatArray:
    return row_crosses(chiefs[:, :3], chiefs[:, 3:]) / (chiefs[:, :3] ** 2).sum(axis=1, keepdims=True)


def relative_states(chief: ArrayLike, deputy: ArrayLike) -> FloatArray:
    """Return rows of the deputy's position [m] and velocity [m/s] in the chief's axes.

    Both are about the chief's primary, as `states_beside` gives them.
    """
    chiefs, gaps = as_states(chief), as_states(deputy) - as_states(chief)
    gaps[:, 3:] -= row_crosses(_spins(chiefs), gaps[:, :3])
    return np.asarray((gaps.reshape(-1, 2, 3) @ local_axes(chiefs, "RTN").transpose(0, 2, 1)).reshape(-1, 6))


def deputy_states(chief: ArrayLike, relative: ArrayLike) -> FloatArray:
    """The reverse of `relative_states`."""
    chiefs = as_states(chief)
    gaps = (as_states(relative).reshape(-1, 2, 3) @ local_axes(chiefs, "RTN")).reshape(-1, 6)
    gaps[:, 3:] += row_crosses(_spins(chiefs), gaps[:, :3])
    return np.asarray(chiefs + gaps)


def states_beside(
    chief: Trajectory, deputy: Trajectory, origin: Epoch, seconds: ArrayLike = 0.0
) -> tuple[FloatArray, FloatArray]:
    """Return the states of both about the chief's primary, which the deputy may reach sooner or later."""
    times = as_seconds(seconds)
    own, other = np.empty((2, len(times), 6))
    for primary, rows in chief.by_primary(origin, times):
        own[rows] = chief.states(origin, times[rows], primary)
        other[rows] = deputy.states(origin, times[rows], primary)
    return own, other


def closest_range(first: Trajectory, second: Trajectory, origin: Epoch, span_s: float) -> tuple[float, float]:
    """Return the least distance [m] between two times, and when it is, after `origin`."""

    def gaps(seconds: FloatArray) -> FloatArray:
        return second.states(origin, seconds) - first.states(origin, seconds)

    def closing(seconds: FloatArray) -> FloatArray:
        rows = gaps(seconds)
        return row_dots(rows[:, :3], rows[:, 3:])

    spans = [(each, span) for each in (first, second) for span in each.spans(origin, *sorted((0.0, span_s)))]
    grid = np.unique(np.concatenate([sample(each, origin, *span, per_turn=48)[0] for each, span in spans]))
    seconds = np.concatenate([grid, find_roots(closing, grid)[0]])
    ranges = np.linalg.norm(gaps(seconds)[:, :3], axis=1)
    return float(ranges.min()), float(seconds[ranges.argmin()])


class Beside(Trajectory):
    """A point that is at rest in the RTN axes of another trajectory."""

    def __init__(self, chief: Trajectory, offset_m: Vec3) -> None:
        self._chief = chief
        self._relative = np.array([*offset_m, 0.0, 0.0, 0.0])
        self._ending = chief._ending

    @property
    def epoch(self) -> Epoch:
        return self._chief.epoch

    def _spans(self, first_s: float, last_s: float) -> list[tuple[float, float]]:
        return self._chief._spans(first_s, last_s)

    def _primaries(self) -> Sequence[tuple[float, Body]]:
        return self._chief._primaries()

    def _states(self, seconds: FloatArray) -> FloatArray:
        own = self._chief.own_states(self.epoch, seconds)
        return self._chief.states(self.epoch, seconds) + (deputy_states(own, self._relative) - own)
