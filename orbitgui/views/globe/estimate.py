"""The determined orbit at the clock's time, with its error ellipsoid."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from core.base import FloatArray
from core.maneuvers import turn_s
from core.orbit import State, local_axes
from core.uncertainty import ellipsoid_axes
from orbitgui.units import round_factor
from orbitgui.views.globe.snapshot import Snapshot
from orbitgui.views.rings import RINGS

if TYPE_CHECKING:
    from orbitgui.session.series import PlottedDetermination

ESTIMATE = "\0estimate"  # what the camera follows in place of a satellite's key
ESTIMATE_COLOR = 3
_TYPICAL_SHARE = 0.2  # of the camera's distance: how large the ellipsoid is drawn once it has settled
_LARGEST_SHARE = 0.4


@dataclass(frozen=True, slots=True, eq=False)
class EstimateOverlay:
    point: FloatArray
    path: FloatArray
    axes_m: FloatArray  # of the 3σ ellipsoid, as rows
    typical_m: float
    radius_m: float  # of the orbit, which the ellipsoid must not outgrow
    local: FloatArray  # the radial, along-track and cross-track axes, as rows

    @classmethod
    def at(cls, outcome: PlottedDetermination, now: Snapshot) -> EstimateOverlay | None:
        trajectory = outcome.result.trajectory
        if not trajectory.start <= now.epoch <= trajectory.stop:
            return None
        state = trajectory.states(now.epoch)[0]
        reach_s = turn_s(State.from_vector(now.epoch, state)) / 2
        # They are closest at the satellite, so that the line meets it at any zoom.
        seconds = reach_s * np.linspace(-1, 1, 301) ** 3
        seconds = seconds.clip(trajectory.start - now.epoch, trajectory.stop - now.epoch)
        path = now.in_frame(trajectory.states(now.epoch, seconds), seconds + (now.epoch - now.scene.origin))
        axes_m = ellipsoid_axes(np.asarray(trajectory.covariances(now.epoch))[0]) @ now.from_gcrf.T
        local = local_axes(state, "RTN")[0] @ now.from_gcrf.T
        sizes_m = 3 * outcome.typical_sigma_m, float(np.linalg.norm(state[:3]))
        return cls(now.sky.placed(state[:3]), path, axes_m, *sizes_m, local)

    def enlargement(self, distance_m: float) -> float:
        """It holds still, so that the ellipsoid is seen to shrink, unless that would fill the view."""
        longest_m = np.linalg.norm(self.axes_m, axis=1).max()
        filled_m = max(self.typical_m / _TYPICAL_SHARE, longest_m / _LARGEST_SHARE)
        return round_factor(max(min(distance_m, self.radius_m) / (filled_m + 1e-6), 1.0))

    def rings(self, distance_m: float) -> FloatArray:
        return self.point + RINGS @ self.axes_m * self.enlargement(distance_m)
