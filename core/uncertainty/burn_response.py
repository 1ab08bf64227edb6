"""How a burn goes for a satellite that is off its nominal state, and for an engine that errs."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.base import JobControl, NoSolutionError
from core.base.values import FloatArray
from core.earth import Epoch
from core.maneuvers import Burn, FlownBurn, Tie, fly
from core.maneuvers.ties import events_after, turn_s
from core.orbit import Chain, Spacecraft, State, local_axes
from core.propagation import Propagator
from core.propagation.variations import linearise_along

# Of the position [m], the velocity [m/s], the three execution errors, and the burn's time [s].
_STEPS = np.repeat([10.0, 0.01, 1e-3, 0.01], [3, 3, 3, 1])
_EVENT_REACH = 0.02  # of a revolution: how far off the linear estimate of an event may be at least


def error_axes(dv_m_s: FloatArray) -> FloatArray:
    """Return as columns a Δv, and two vectors of its size at right angles to it and to each other."""
    across = np.linalg.svd(dv_m_s[None])[2][1:]
    return np.column_stack([dv_m_s, *(np.linalg.norm(dv_m_s) * across)])


def with_errors(dv_m_s: FloatArray, errors: FloatArray) -> FloatArray:
    """Return a Δv that is off by a share of its size, and by two angles [rad]."""
    return _erring(error_axes(dv_m_s), errors)


def _erring(axes: FloatArray, errors: FloatArray) -> FloatArray:
    direction = np.array([1.0, errors[1], errors[2]])
    return np.asarray(axes @ direction * (1 + errors[0]) / math.hypot(*direction))


@dataclass(frozen=True, eq=False)
class BurnResponse:
    """Flies a burn again, from a state at its nominal ignition to one at its nominal cut-off.

    An offset has ten parts: those of the state, the three execution errors, and a delay.
    """

    flown: FlownBurn
    propagator: Propagator
    body: Spacecraft  # at ignition, with no limit to its propellant

    @cached_property
    def _axes(self) -> FloatArray:
        burn = self.flown.burn
        return error_axes(np.array(burn.dv_m_s) * self.flown.size_m_s / (burn.size_m_s or 1.0))

    def _burn(self, errors: FloatArray, delay_s: float) -> Burn:
        burn = self.flown.burn
        return burn.replace(tie=None, epoch=burn.epoch + delay_s, dv_m_s=_erring(self._axes, errors))

    @cached_property
    def _nominal(self) -> Burn:
        return self._burn(np.zeros(3), 0.0)

    def _ignition(self, offset: FloatArray) -> State:
        before = self.flown.before
        return State.from_own(before.epoch, before.own + offset[:6], before.centre)

    def states(self, offset: FloatArray, seconds: FloatArray, control: JobControl) -> FloatArray:
        """Return the states at times after the nominal ignition, of which the last is the nominal cut-off.

        They are about the primary at ignition. If the burn ends later than that cut-off, the last state is
        on the orbit that it leaves, taken back.
        """
        flown, state = self.flown, self._ignition(offset)
        delay_s = float(offset[9])
        burn = self._burn(offset[6:9], delay_s) if offset[6:].any() else self._nominal
        if not (flown.duration_s or delay_s):
            return burn.perform(state, self.body).after.own[None]
        cut_off = flown.after.epoch
        flight = fly(state, [burn], state.epoch, cut_off, self.propagator, self.body, control=control)
        if not flight.burns:
            raise NoSolutionError(flight.obstacle)
        states, after = flight.states(state.epoch, seconds, state.centre), flight.burns[0].after
        if after.epoch > cut_off:
            states[seconds == seconds[-1]] = self.propagator.propagate(
                after, cut_off, self.body, control
            ).states(cut_off, 0.0, state.centre)
        return states

    def jacobians(
        self, seconds: FloatArray, sigmas: FloatArray, control: JobControl
    ) -> tuple[FloatArray, FloatArray]:
        """Return for each time the transition matrix, and the 6×3 effect of execution errors of 1σ.

        A tied burn moves with its event, which adds the saltation term of Kong et al. (2024).
        """
        tie, finite = self.flown.burn.tie, bool(self.flown.duration_s)
        found = np.zeros((len(seconds), 6, 10))
        if not finite:
            found[:, :, :9] = self._impulse_jacobian()
        parts = np.flatnonzero([*[finite] * 6, *sigmas * finite, tie is not None])
        nominal = self.states(np.zeros(10), seconds, control) if len(parts) else 0.0
        for part in parts:
            offset = _STEPS * (np.arange(10) == part)
            found[:, :, part] = (self.states(offset, seconds, control) - nominal) / _STEPS[part]
        transitions = found[:, :, :6] + (found[:, :, 9:] * self._delay_gradient if tie else 0.0)
        return transitions, found[:, :, 6:9] * sigmas

    def _impulse_jacobian(self) -> FloatArray:
        """By the state, which turns the burn's axes, and by the execution errors."""
        found, frame, turn = np.eye(6, 9), self.flown.burn.axes, np.eye(3)
        if frame != "GCRF":
            turns = local_axes(self.flown.before.own + np.eye(7, 6) * _STEPS[:6], frame)
            pushes, turn = self._axes[:, 0] @ turns, turns[6]
            found[3:, :6] += (pushes[:6] - pushes[6]).T / _STEPS[:6]
        found[3:, 6:] = turn.T @ self._axes
        return found

    def _coast(self, offset: FloatArray, event: Epoch, reach_s: float) -> Chain:
        """Return the flight without the burn, from its ignition to either side of an event."""
        state = self._ignition(offset)
        span = min(state.epoch, event - reach_s), max(state.epoch, event + reach_s)
        return Chain(fly(state, [], *span, self.propagator, self.body).trajectory.legs, None, state.epoch)

    @property
    def _tie(self) -> tuple[Tie, Epoch]:
        tie = self.flown.burn.tie
        assert tie is not None
        return tie, self.flown.burn.epoch - tie.offset_s

    @cached_property
    def _delay_gradient(self) -> FloatArray:
        """By the state at ignition. An apsis is a zero of r·v, and a node one of the latitude."""
        tie, event = self._tie
        coast = self._coast(np.zeros(6), event, 1.0)
        centre = coast.primary(event)
        earlier, state, later = coast.states(event, [-0.5, 0.0, 0.5], centre)
        gradient = (
            np.append(tie.equator.axes(event, centre)[2], np.zeros(3)) if tie.at_node else np.roll(state, 3)
        )
        seconds = np.array([event - coast.epoch])
        transition = linearise_along(coast, seconds, self.propagator.forces, self.body, (), JobControl())[0]
        return np.asarray(-gradient @ transition / (gradient @ (later - earlier)))

    def delay_s(self, offset: FloatArray) -> float:
        """Return how much later the burn's event comes for a satellite that is off at the ignition."""
        if self.flown.burn.tie is None:
            return 0.0
        tie, event = self._tie
        period_s, linear_s = turn_s(self.flown.before), float(self._delay_gradient @ offset[:6])
        reach_s = min(2 * abs(linear_s) + _EVENT_REACH * period_s, 0.6 * period_s)
        coast = self._coast(offset, event, reach_s)
        found = events_after(tie, coast, coast.state_at(event - reach_s), event + reach_s)
        return min((each - event for each in found), key=abs, default=linear_s)
