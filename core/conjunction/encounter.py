"""Two objects at their closest approach, and how well each is known."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.base import InputError
from core.base.values import FloatArray, require_between
from core.conjunction.gaussian import Gaussian
from core.conjunction.plane import Plane, project
from core.earth import Body, Epoch, body_states
from core.earth.constants import DAY_S
from core.orbit.covariance import square_root
from core.orbit.local_frames import to_local

ASSUMED_RADIUS_M = 10.0
ASSUMED, GIVEN = "assumed", "given by you"  # where a radius came from, if not from a message
# Round figures of the size of a low element set's error: radial, along-track and cross-track.
_ASSUMED_M, _ASSUMED_GROWTH_M_DAY = np.array([100.0, 500.0, 150.0]), np.array([20.0, 500.0, 20.0])


@dataclass(frozen=True, slots=True, eq=False)
class EncounterObject:
    """One of the two objects. Its state is about `centre`. That and its 6×6 covariance are in ICRF axes."""

    name: str
    id: str
    state: FloatArray
    covariance: FloatArray
    assumed: bool = False  # whether the covariance is a guess
    centre: Body = Body.EARTH
    designator: str = ""  # the international one

    @classmethod
    def assuming(
        cls, name: str, identity: str, state: FloatArray, age_s: float = 0.0, centre: Body = Body.EARTH
    ) -> EncounterObject:
        """Return one with the covariance that is assumed for an element set of that age."""
        radial, along, across = (_ASSUMED_M + _ASSUMED_GROWTH_M_DAY * abs(age_s) / DAY_S).tolist()
        turn = to_local(state)[0]
        rate = float(turn[1, :3] @ state[3:] / (turn[0, :3] @ state[:3]))
        # Each column is an error that leaves the period alone: phase, eccentricity twice, and the plane
        # twice.
        errors = np.zeros((6, 5))
        phase = math.sqrt(along**2 - 4 * radial**2)
        errors[1, 0], errors[3, 0] = phase, -rate * phase
        errors[0, 1], errors[4, 1] = radial, -rate * radial
        errors[1, 2], errors[3, 2] = 2 * radial, -rate * radial
        errors[2, 3], errors[5, 4] = across, rate * across
        errors = turn.T @ errors
        return cls(name, identity, state, errors @ errors.T, True, centre)

    def rtn_covariance(self) -> FloatArray:
        turn = to_local(self.state)[0]
        return np.asarray(turn @ self.covariance @ turn.T)

    def moved(self, state: FloatArray) -> EncounterObject:
        """Return it in a state nearby, with the same covariance along its own axes."""
        turn = to_local(state)[0]
        return replace(self, state=state, covariance=turn.T @ self.rtn_covariance() @ turn)


def object_from_rtn(
    name: str, identity: str, state: FloatArray, rtn: FloatArray
) -> tuple[EncounterObject, list[str]]:
    """Return an object with a message's covariance, which is repaired or replaced if need be, and notices."""
    if not (np.isfinite(rtn[:3, :3]).all() and rtn[:3, :3].any()):
        notice = f"{name} has no covariance, so one is assumed."
        return EncounterObject.assuming(name, identity, state), [notice]
    if np.diag(rtn)[:3].min() < 0:
        notice = f"{name} has a negative variance, so its covariance is replaced by an assumed one."
        return EncounterObject.assuming(name, identity, state), [notice]
    rtn, notices = rtn.copy(), []
    if not (np.isfinite(rtn).all() and rtn[3:, 3:].any()):
        rtn[3:], rtn[:, 3:] = 0.0, 0.0
        notices.append(
            f"{name} has no covariance of velocity. It is taken as zero, which weakens the 3D value."
        )
    variances, axes = np.linalg.eigh(rtn[:3, :3])
    if variances[0] < 0:
        rtn[:3, :3] = axes * np.maximum(variances, 0.0) @ axes.T
    root = square_root(rtn)
    if variances[0] < 0 or (np.abs((root**2).sum(axis=1) - rtn.diagonal()) > 0.01 * rtn.diagonal()).any():
        notices.append(
            f"The covariance of {name} gives a direction a negative variance. That is set to zero, "
            "so do not rely on the probability."
        )
    turn = to_local(state)[0]
    return EncounterObject(name, identity, state, turn.T @ rtn @ turn), notices


@dataclass(frozen=True, slots=True, eq=False)
class Encounter:
    """The primary and the secondary at the TCA, with their combined hard-body radius."""

    tca: Epoch  # the time of both states, which a message rounds
    primary: EncounterObject
    secondary: EncounterObject
    radius_m: float  # of both bodies together
    radius_assumed: bool = False
    notices: tuple[str, ...] = ()
    radius_source: str = GIVEN  # in a few words, to stand beside the probability
    radius_doubt: str = ""  # why the radius may be too small

    def __post_init__(self) -> None:
        if (second := self.secondary).centre is not self.centre:  # at the edge of a sphere of influence
            state = second.state + body_states(second.centre, self.tca, 0.0, self.centre)[0]
            object.__setattr__(self, "secondary", replace(second, state=state, centre=self.centre))
        if self.radius_assumed:
            object.__setattr__(self, "radius_source", ASSUMED)
        require_between("hard-body radius", self.radius_m, 1e-3, 1e5, " m")
        spread_m2 = 0.0
        for member in self.objects:
            numbers = member.covariance.ravel().tolist()  # NumPy takes longer over so few
            if not all(map(math.isfinite, numbers + member.state.tolist())):
                raise InputError(
                    f"The state and the covariance of {member.name or 'an object'} must be finite."
                )
            spread_m2 += sum(member.covariance.diagonal().tolist()[:3])
        if not spread_m2 > 0:
            raise InputError("Neither object has a covariance. Give one, or use EncounterObject.assuming.")

    @property
    def centre(self) -> Body:
        """The body that both states are about."""
        return self.primary.centre

    @property
    def objects(self) -> tuple[EncounterObject, EncounterObject]:
        return self.primary, self.secondary

    @property
    def assumed(self) -> bool:
        return self.primary.assumed or self.secondary.assumed

    @property
    def relative(self) -> FloatArray:
        return self.secondary.state - self.primary.state

    @property
    def relative_speed_m_s(self) -> float:
        return math.hypot(*self.relative[3:].tolist())

    def adjusted(self, radius_m: float | None = None, scale: float = 1.0) -> Encounter:
        """Return it with another radius, and with every standard deviation multiplied by `scale`."""
        require_between("covariance scale", scale, 1e-3, 1e3)
        first, second = (replace(each, covariance=each.covariance * scale**2) for each in self.objects)
        scaled = replace(self, primary=first, secondary=second)
        if radius_m is None:
            return scaled
        return replace(scaled, radius_m=radius_m, radius_assumed=False, radius_source=GIVEN, radius_doubt="")

    def _summed(self) -> FloatArray:
        return (self.primary.covariance + self.secondary.covariance)[None, :3, :3]

    def plane(self) -> Plane:
        return planes_of([self])[0]

    def gaussians(self) -> tuple[Gaussian, Gaussian]:
        first, second = (Gaussian(each.state, each.covariance, self.centre.mu) for each in self.objects)
        return first, second


def planes_of(encounters: Sequence[Encounter]) -> list[Plane]:
    """Return the encounter planes. Many together take little longer than one."""
    relative = np.reshape([each.relative for each in encounters], (-1, 6))
    covariances = np.reshape([each._summed() for each in encounters], (-1, 3, 3))
    radii_m = [each.radius_m for each in encounters]
    misses, sigmas = project(relative, covariances, np.array(radii_m)[:, None])
    return list(map(Plane, map(tuple, np.abs(misses).tolist()), map(tuple, sigmas.tolist()), radii_m))
