"""Burns as the estimators fly them, and what the measurements make of them.

A burn has four unknowns: the errors of its three components, and of its time. A finite one is a row of
small impulses, each in the middle of its interval. For a steady push that is exact at the intervals' ends.

Each burn is estimated with the orbit, from the satellite's stated errors, or else from 5 % and 2°. A burn
that the data belie altogether is estimated freely, with its time.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from core.base import InputError
from core.base.values import FloatArray
from core.earth import Epoch
from core.earth.constants import STANDARD_GRAVITY_M_S2
from core.maneuvers import Burn
from core.orbit import KeplerTrajectory, Spacecraft, State, Trajectory, local_axes
from core.orbit.covariance import square_root
from core.uncertainty import Disturbances
from core.uncertainty.burn_response import error_axes

UNKNOWNS = 4
JUST_AFTER_S = 1e-4
_USUAL_SIZE_ERROR, USUAL_POINTING_RAD = 0.05, math.radians(2.0)  # of an engine that is not calibrated
_LEAST_ERROR_M_S, _ON_TIME_S = 1e-5, 1e-3
_LONGEST_INTERVAL_S, _MOST_INTERVALS = 5.0, 300
_FAILED = 0.2  # of a burn's size, or in radians
_LOOSE_S = 600.0


class RivalDate(NamedTuple):
    """Another impulse that would explain the measurements about as well as the one that was found."""

    epoch: Epoch
    dv_vnb_m_s: FloatArray
    probability: float


@dataclass(frozen=True, slots=True, eq=False)
class EstimatedBurn:
    """A manoeuvre as it was flown. Its vectors are prograde, normal and radial."""

    name: str
    epoch: Epoch
    sigma_s: float  # which takes in the rivals
    dv_vnb_m_s: FloatArray
    covariance: FloatArray
    commanded_vnb_m_s: FloatArray | None  # unless it was unannounced
    rivals: tuple[RivalDate, ...] = ()

    @property
    def planned(self) -> bool:
        return self.commanded_vnb_m_s is not None

    @property
    def dv_m_s(self) -> float:
        return float(np.linalg.norm(self.dv_vnb_m_s))

    @property
    def _direction(self) -> FloatArray:
        return self.dv_vnb_m_s / self.dv_m_s if self.dv_m_s else np.eye(3)[0]

    @property
    def sigma_m_s(self) -> float:
        """Of its size. An error across it can only lengthen it, which counts where it is poorly known."""
        across = self._across_m_s
        longer_m_s = math.hypot(self.dv_m_s, across) - self.dv_m_s
        return math.hypot(math.sqrt(abs(self._direction @ self.covariance @ self._direction)), longer_m_s)

    @property
    def _across_m_s(self) -> float:
        return math.sqrt(
            max(np.trace(self.covariance) - self._direction @ self.covariance @ self._direction, 0)
        )

    @property
    def commanded_m_s(self) -> float | None:
        return None if self.commanded_vnb_m_s is None else float(np.linalg.norm(self.commanded_vnb_m_s))

    @property
    def efficiency(self) -> tuple[float, float] | None:
        """Its size over the commanded one, and the deviation of that."""
        size_m_s = self.commanded_m_s
        return (self.dv_m_s / size_m_s, self.sigma_m_s / size_m_s) if size_m_s else None

    @property
    def pointing_rad(self) -> tuple[float, float] | None:
        """Its angle from the commanded direction, and the deviation of its own direction."""
        if self.commanded_vnb_m_s is None or not self.commanded_m_s:
            return None
        across = np.linalg.norm(np.cross(self.commanded_vnb_m_s, self.dv_vnb_m_s))
        angle_rad = math.atan2(across, self.commanded_vnb_m_s @ self.dv_vnb_m_s)
        return angle_rad, math.atan2(self._across_m_s, self.dv_m_s)

    @property
    def doubt(self) -> str | None:
        """Say so if its date is one of several."""
        if not self.rivals:
            return None
        *others, last = (
            each.epoch.label() + " (reversed)" * bool(each.dv_vnb_m_s @ self.dv_vnb_m_s < 0)
            for each in self.rivals
        )
        return (
            f"The tracking cannot tell the burn at {self.epoch.label()} from one at "
            f"{', '.join(others)}{' or ' * bool(others)}{last}. "
            "Only the orbit between those times is in doubt."
        )

    @property
    def failure(self) -> str | None:
        """Say so if it was planned, and surely went quite otherwise."""
        if not (self.efficiency and self.pointing_rad):
            return None
        (share, sigma), (angle_rad, sigma_rad) = self.efficiency, self.pointing_rad
        if abs(share - 1) > _FAILED + 3 * sigma:
            return f"'{self.name}' gave {100 * share:.0f} % of its commanded Δv."
        if angle_rad > _FAILED + 3 * sigma_rad:
            return f"'{self.name}' pointed {math.degrees(angle_rad):.0f}° from its commanded direction."
        return None

    def as_burn(self) -> Burn:
        x, y, z = self.dv_vnb_m_s.tolist()
        return Burn(self.name, self.epoch, (x, y, z))


@dataclass(frozen=True, slots=True, eq=False)
class Push:
    """A burn before the measurements are heard. Its errors are `root` times four unknowns with σ = 1."""

    burn: Burn  # untied, and given by its Δv
    root: FloatArray
    planned: bool
    duration_s: float = 0.0
    exhaust_m_s: float = 1.0
    start: tuple[float, ...] = (0.0,) * UNKNOWNS  # the errors from which least squares sets out
    axis: int | None = None  # of an unannounced one, if it is taken to be aimed along one
    rivals: tuple[RivalDate, ...] = ()

    @classmethod
    def unannounced(cls, epoch: Epoch, size_m_s: float, axis: int | None = None) -> Push:
        """`size_m_s` is the deviation of its prior, and twice what is expected."""
        sigmas = np.full(3, size_m_s if axis is None else size_m_s / 2 * USUAL_POINTING_RAD)
        sigmas[axis or 0] = size_m_s
        return cls(Burn("Unannounced", epoch), np.diag([*sigmas, _LOOSE_S]), False, axis=axis)

    @classmethod
    def found(cls, epoch: Epoch, dv_vnb_m_s: FloatArray, axis: int | None) -> Push:
        """Return an unannounced one, from which least squares is to set out."""
        push = cls.unannounced(epoch, 2 * math.hypot(*dv_vnb_m_s) + _LEAST_ERROR_M_S, axis)
        return replace(push, start=(*dv_vnb_m_s.tolist(), 0.0))

    def loosened(self, size_m_s: float) -> Push:
        return replace(self, root=np.diag([size_m_s] * 3 + [_LOOSE_S]))

    @property
    def ignition(self) -> Epoch:
        return self.burn.epoch - self.burn.lead_s(self.duration_s)

    def impulses(self, origin: Epoch, measured_s: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the times and the shares of the Δv of those between the origin and the last time."""
        first_s = self.ignition - origin
        seconds, shares = np.array([first_s]), np.ones(1)
        if self.duration_s:
            inside = np.unique(measured_s[(measured_s > first_s) & (measured_s < first_s + self.duration_s)])
            count = min(math.ceil(self.duration_s / _LONGEST_INTERVAL_S), _MOST_INTERVALS)
            edges = np.linspace(0, self.duration_s, count + 1)
            edges = np.union1d(edges, inside[:: len(inside) // _MOST_INTERVALS + 1] - first_s)
            edges = edges[np.append(np.diff(edges) > 10 * JUST_AFTER_S, True)]
            spent = -math.expm1(-self.burn.size_m_s / self.exhaust_m_s) * edges / self.duration_s
            shares = np.diff(np.log1p(-spent))
            seconds, shares = first_s + (edges[:-1] + edges[1:]) / 2, shares / shares.sum()
        within = (seconds > JUST_AFTER_S) & (seconds < measured_s[-1] - 2 * JUST_AFTER_S)
        return seconds[within], shares[within]

    def estimated(self, unknowns: FloatArray, covariance: FloatArray, path: Trajectory) -> EstimatedBurn:
        burn = self.burn
        errors = self.root @ unknowns
        covariance = self.root @ covariance @ self.root.T
        first_s, last_s = np.ravel(path.spans(burn.epoch, -math.inf, math.inf))[[0, -1]]
        to_vnb = burn.vnb_directions(path.state_at(burn.epoch + min(max(-JUST_AFTER_S, first_s), last_s)))
        epoch = burn.epoch + float(errors[3])
        spread_s2 = sum(each.probability * (each.epoch - epoch) ** 2 for each in self.rivals)
        return EstimatedBurn(
            burn.name,
            epoch,
            math.sqrt(abs(covariance[3, 3]) + spread_s2),
            to_vnb @ (burn.dv_m_s + errors[:3]),
            to_vnb @ covariance[:3, :3] @ to_vnb.T,
            to_vnb @ burn.dv_m_s if self.planned else None,
            self.rivals,
        )

    def as_found(self, unknowns: FloatArray, covariance: FloatArray, distrust: float) -> Push:
        """Return it for a filter, after least squares. A planned burn keeps its own errors."""
        if self.planned:
            return self
        errors = self.root @ unknowns
        widened = np.linalg.inv(np.linalg.inv(covariance) / distrust**2 + np.eye(UNKNOWNS))
        root = np.dot(self.root, square_root(np.asarray(widened, float)))
        return replace(self, burn=self.burn.replace(dv_m_s=errors[:3]).shifted(float(errors[3])), root=root)


def planned_pushes(
    burns: Sequence[Burn], errors: Disturbances, spacecraft: Spacecraft, origin: Epoch, measured_s: FloatArray
) -> tuple[Push, ...]:
    """Return those of a plan's burns that the measurements span. `spacecraft` is as before any."""
    pointing_rad = math.radians(errors.pointing_error_deg or 0.0) or USUAL_POINTING_RAD
    sigmas = errors.size_error or _USUAL_SIZE_ERROR, pointing_rad, pointing_rad
    body = spacecraft.replace(propellant_kg=None)
    found = []
    for planned in sorted(burns, key=lambda burn: burn.epoch):
        if planned.epoch - origin > measured_s[-1] and not planned.finite:
            break
        if planned.steering:
            if planned.epoch >= origin:
                raise InputError(
                    f"An orbit cannot be determined through the spiral '{planned.name}'. "
                    "Leave out the data from its start on, or take it out of the plan."
                )
            continue
        burn = planned.by_dv(body).replace(tie=None)
        _, spent_kg, duration_s = burn.cost(body)
        axes = error_axes(np.array(burn.dv_m_s)) * sigmas
        root = np.diag([0, 0, 0, _ON_TIME_S])
        root[:3, :3] = square_root(axes @ axes.T + _LEAST_ERROR_M_S**2 * np.eye(3))
        push = Push(burn, root, True, duration_s, burn.engine_of(body).isp_s * STANDARD_GRAVITY_M_S2)
        body = body.after_spending(spent_kg)
        if burn.size_m_s and len(push.impulses(origin, measured_s)[0]):
            found.append(push)
    return tuple(found)


class Impulses:
    """Those of some pushes, in order of time. A flight takes them in that order."""

    def __init__(self, pushes: Sequence[Push], origin: Epoch, measured_s: FloatArray) -> None:
        self._pushes = pushes
        self._origin = origin
        self._aims: dict[int, State] = {}
        rows = sorted(
            (second, share, index)
            for index, push in enumerate(pushes)
            for second, share in zip(*push.impulses(origin, measured_s), strict=True)
        )
        self.seconds, self._shares, owners = np.reshape(rows, (-1, 3)).T
        self._owners = owners.astype(int)
        self.sudden = np.array([not pushes[each].duration_s for each in self._owners], bool)

    def _axes(self, row: int, vector: FloatArray) -> FloatArray:
        """Return as columns the GCRF directions of the burn's components."""
        owner = self._owners[row]
        burn = self._pushes[owner].burn
        if not burn.finite:
            return np.eye(3) if burn.axes == "GCRF" else local_axes(vector, burn.axes)[0].T
        if burn.hold == "orbit":  # as they are halfway through this impulse
            half = self._shares[row] / 2 * np.array(burn.dv_m_s) @ local_axes(vector, burn.axes)[0]
            return np.asarray(local_axes(vector + np.append(np.zeros(3), half), burn.axes)[0].T)
        from scipy.spatial.transform import Rotation

        now = self._origin + self.seconds[row]
        if row == (self._owners == owner).argmax():
            self._aims[owner] = KeplerTrajectory(State.from_vector(now, vector)).state_at(burn.epoch)
        aim = self._aims[owner]
        held = np.eye(3) if burn.axes == "GCRF" else local_axes(aim.vector(), burn.axes)[0].T
        return np.asarray(Rotation.from_rotvec(burn.spin_rad_s(aim) * (now - burn.epoch)).as_matrix() @ held)

    def effect(self, row: int, vector: FloatArray, unknowns: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return how an impulse changes a state, and the derivatives of that by the unknowns of all pushes.

        A burn that comes later leaves the satellite behind by its Δv times the delay.
        """
        push = self._pushes[owner := self._owners[row]]
        own = slice(UNKNOWNS * owner, UNKNOWNS * (owner + 1))
        errors = push.root @ unknowns[own]
        axes = self._shares[row] * self._axes(row, vector)
        dv_m_s = axes @ (push.burn.dv_m_s + errors[:3])
        partials = np.zeros((6, len(unknowns)))
        partials[3:, own] = axes @ push.root[:3]
        partials[:3, own] = -np.outer(dv_m_s, push.root[3]) - errors[3] * partials[3:, own]
        return np.append(-errors[3] * dv_m_s, dv_m_s), partials
