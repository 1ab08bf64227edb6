"""Collision avoidance: what a burn of the primary does to an encounter.

A burn's effect is the difference between two numerical runs, with and without it.
Each object keeps its covariance along its own axes.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from core.base import JobControl
from core.base.values import FloatArray, require_between
from core.conjunction.assessment import may_curve
from core.conjunction.encounter import Encounter
from core.conjunction.gaussian import closest_times
from core.conjunction.plane import disc_probability, principal_axes, project
from core.conjunction.tangents import Tangent, tangents_at_means, tangents_at_overlap
from core.conjunction.total import SLOW_M_S
from core.earth import body_states
from core.earth.constants import DAY_S
from core.forces import ForceModel
from core.maneuvers import Burn, fly
from core.maneuvers.ties import turn_s
from core.orbit import State, local_axes
from core.propagation import Propagator

LONGEST_LEAD_S, LARGEST_M_S = 10 * DAY_S, 20.0
_BENT = 1.1  # the ratio of two probabilities from which the bend counts
_NUDGES = np.repeat([1.0, 1e-3], 3)  # of a position and a velocity
_PROPAGATOR = Propagator(forces=ForceModel(degree=8, order=8))


def error_covariances(dv_m_s: FloatArray, burn_sigmas: FloatArray) -> FloatArray:
    """Return a 3×3 covariance for each row of a Δv, from its errors of size and of pointing."""
    along = dv_m_s[:, :, None] * dv_m_s[:, None]
    across = (dv_m_s**2).sum(axis=1)[:, None, None] * np.eye(3) - along
    return np.asarray(burn_sigmas[0] ** 2 * along + burn_sigmas[1] ** 2 * across)


def displaced(encounter: Encounter, changes: FloatArray) -> Encounter:
    """Return what is left once a row of `changes` is added to each object's state at the TCA."""
    first, second = (
        each.moved(each.state + row) for each, row in zip(encounter.objects, changes, strict=True)
    )
    gaussians = replace(encounter, primary=first, secondary=second).gaussians()
    means = gaussians[0].mean[None], gaussians[1].mean[None]
    reach_s = gaussians[0].period_s / 4
    rounds = 4 if encounter.relative_speed_m_s > 1000 else 12
    seconds, own, other = closest_times(gaussians, means, np.zeros(1), (-reach_s, reach_s), rounds)
    return replace(
        encounter,
        tca=encounter.tca + float(seconds[0]),
        primary=encounter.primary.moved(own[0]),
        secondary=encounter.secondary.moved(other[0]),
    )


def usual_lead_s(encounter: Encounter) -> float:
    """Return two revolutions of the primary."""
    return min(
        2 * turn_s(State.from_own(encounter.tca, encounter.primary.state, encounter.centre)), LONGEST_LEAD_S
    )


class Avoidance:
    """Burns of the primary, at most `lead_s` before the encounter. By default that is two revolutions."""

    def __init__(
        self, encounter: Encounter, lead_s: float | None = None, control: JobControl | None = None
    ) -> None:
        self.encounter = encounter
        self._gaussians = encounter.gaussians()
        self.period_s = self._gaussians[0].period_s
        self.lead_s = usual_lead_s(encounter) if lead_s is None else lead_s
        require_between("lead before the encounter", self.lead_s, 1.0, LONGEST_LEAD_S, " s")
        self._state = State.from_own(encounter.tca, encounter.primary.state, encounter.centre)
        self._past = _PROPAGATOR.propagate(self._state, encounter.tca - self.lead_s, None, control)

    def responses(self, leads_s: FloatArray, control: JobControl) -> FloatArray:
        """Return for each lead the 6×3 change of the primary's state at the encounter, per m/s in VNB.

        A burn after the encounter changes nothing.
        """
        before_s = -leads_s.clip(0)
        back = _PROPAGATOR.linearise(self._state, before_s, control=control)
        own = back.states - body_states(self._state.centre, self._state.epoch, before_s)
        pushes = np.linalg.inv(back.transition)[:, :, 3:] @ local_axes(own, "VNB").swapaxes(1, 2)
        return np.asarray(pushes * (leads_s > 0)[:, None, None])

    @cached_property
    def _tangents(self) -> list[Tangent]:
        """Those of the 2D method, unless the uncertainties bend so much that it fails."""
        encounter, plane = self.encounter, self.encounter.plane()
        plain = tangents_at_means(encounter)
        fast = encounter.relative_speed_m_s >= SLOW_M_S
        if not (fast and may_curve([encounter], [plane])[0] and (bent := tangents_at_overlap(encounter))):
            return plain
        projected = project(*self._relative(bent, np.zeros((1, 6))), encounter.radius_m)
        low, high = sorted((plane.probability(), disc_probability(*projected, encounter.radius_m)[0]))
        return bent if high > _BENT * low else plain

    def _relative(self, tangents: list[Tangent], changes: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The changes are taken as those of the primary's elements, and so follow the orbit."""
        first, second = tangents
        elements = first.elements + changes @ self._gaussians[0].from_state.T, second.elements[None]
        limits_s = -self.period_s / 4, self.period_s / 4
        rounds = 2 if self.encounter.relative_speed_m_s > 1000 else 6
        seconds = np.full(len(changes), first.seconds)
        _, *states = closest_times(self._gaussians, elements, seconds, limits_s, rounds)
        relative, summed = states[1] - states[0], np.zeros((len(changes), 3, 3))
        for sign, tangent, own in zip((-1, 1), tangents, states, strict=True):
            axes = local_axes(own, "RTN")
            relative[:, :3] += sign * tangent.to_mean_m @ axes
            summed += axes.mT @ tangent.covariance @ axes
        return relative, summed

    def linear_miss(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the miss and the variances along the plane's axes, and its Jacobian by the primary's state.

        The variances include the hard body's. A long ellipse turns as the encounter moves along the orbits,
        which the Jacobian counts as a change of the miss.
        """
        relative, summed = self._relative(self._tangents, np.eye(7, 6, -1) * _NUDGES)
        normals = relative[:, None, 3:] / np.linalg.norm(relative[:, 3:], axis=1)[:, None, None]
        axes = principal_axes(relative[:1], summed[:1])[0] @ (np.eye(3) - normals.mT @ normals)
        spreads = axes @ summed @ axes.mT + self.encounter.radius_m**2 / 4 * np.eye(2)
        values, turns = np.linalg.eigh(spreads)
        whitened = (turns / np.sqrt(values[:, None]) @ turns.mT @ axes @ relative[:, :3, None])[..., 0]
        variances = np.diag(spreads[0])
        misses_m = whitened * np.sqrt(variances)
        return misses_m[0], variances, (misses_m[1:] - misses_m[0]).T / _NUDGES

    def probabilities(self, changes: FloatArray, added: FloatArray | float = 0.0) -> FloatArray:
        """Return the probability at the new closest approach, for rows of changes of the primary's state.

        `added` widens the covariance. It is the 2D value, corrected for the bend of a fast pass.
        """
        relative, summed = self._relative(self._tangents, changes)
        radius_m = self.encounter.radius_m
        return disc_probability(*project(relative, summed + added, radius_m), radius_m)

    def dv_gcrf_m_s(self, burn: Burn) -> FloatArray:
        return burn.dv_gcrf_m_s(self._past.state_at(burn.epoch))

    def after(
        self, *burns: Burn, burn_sigmas: FloatArray | None = None, control: JobControl | None = None
    ) -> Encounter:
        """Fly burns in VNB axes numerically, and return the encounter that is left, with their errors."""
        tca, encounter = self.encounter.tca, self.encounter
        if not (burns := tuple(burn for burn in burns if burn.epoch < tca)):
            return displaced(encounter, np.zeros((2, 6)))
        before = self._past.state_at(burns[0].epoch)
        ends = [
            fly(before, plan, before.epoch, tca, _PROPAGATOR, control=control).trajectory.states(
                tca, 0.0, before.centre
            )
            for plan in (burns, ())
        ]
        if burn_sigmas is not None and burn_sigmas.any():
            responses = self.responses(
                np.array([tca - burn.epoch for burn in burns]), control or JobControl()
            )
            errors = error_covariances(np.array([burn.dv_m_s for burn in burns]), burn_sigmas)
            covariance = encounter.primary.covariance + (responses @ errors @ responses.mT).sum(axis=0)
            encounter = replace(encounter, primary=replace(encounter.primary, covariance=covariance))
        return displaced(encounter, np.vstack([ends[0] - ends[1], np.zeros(6)]))
