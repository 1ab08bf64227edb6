"""From a state to a trajectory, which ends where it meets the ground."""

from dataclasses import replace
from typing import Literal

import numpy as np

from core.base import InputError, JobControl
from core.base.values import Value
from core.earth import EARTH_MU, EARTH_RADIUS_M, Epoch
from core.earth.constants import DAY_S
from core.events import first_impact
from core.forces import ForceModel
from core.orbit import Chain, Ephemeris, KeplerTrajectory, Leg, Spacecraft, State, Trajectory, element_table
from core.propagation.integrator import Integrator
from core.propagation.numerical import integrate

_LONGEST_RUN_YEARS = 30
# Between two steps an orbit can dip about this far below both.
_SAG_M = 30_000.0


class Propagator(Value, frozen=True, kw_only=True):
    """A way to fly a state. Kepler motion ignores the forces and the integrator."""

    method: Literal["numerical", "kepler"] = "numerical"
    forces: ForceModel = ForceModel()
    integrator: Integrator = Integrator()

    def __post_init__(self) -> None:
        if self.method not in ("numerical", "kepler"):
            raise InputError(f"The method '{self.method}' is unknown. Use numerical or kepler.")

    def describe(self) -> str:
        return "Kepler motion" if self.method == "kepler" else f"numerical: {self.forces.describe()}"

    def propagate(
        self,
        state: State,
        until: Epoch,
        spacecraft: Spacecraft | None = None,
        control: JobControl | None = None,
    ) -> Trajectory:
        """Fly `state` forwards or backwards. If it meets the ground first, its `ending` says so."""
        if self.method == "kepler":
            return _conic(state, until)
        if abs(until - state.epoch) > _LONGEST_RUN_YEARS * 365.25 * DAY_S:
            raise InputError(f"A numerical run can span {_LONGEST_RUN_YEARS} years at most. Shorten it.")
        steps = integrate(
            state,
            until - state.epoch,
            self.forces,
            self.integrator,
            spacecraft or Spacecraft(),
            control or JobControl(),
        )
        run = Ephemeris(state.epoch, [steps])
        if np.einsum("ij,ij->i", steps.rows[:, :3], steps.rows[:, :3]).min() > (EARTH_RADIUS_M + _SAG_M) ** 2:
            return run
        impact = first_impact(run, state.epoch, until)
        if impact is None:
            return run
        first_s, last_s = sorted((0.0, impact.epoch - state.epoch))
        return Ephemeris(state.epoch, [replace(steps, usable_s=(first_s, last_s))], impact)


def _conic(state: State, until: Epoch) -> Trajectory:
    conic, impact = KeplerTrajectory(state), None
    a, e = element_table(state.vector())[0, :2]
    if not np.isfinite(a) or a * (1 - e) < EARTH_RADIUS_M:
        # Every turn is the same, so an orbit that has not hit within two never will.
        period_s = 2 * np.pi * np.sqrt(a**3 / EARTH_MU) if 0 < a < np.inf else np.inf
        reach_s = min(abs(until - state.epoch), 2 * period_s)
        impact = first_impact(conic, state.epoch, state.epoch + np.copysign(reach_s, until - state.epoch))
    first, last = sorted((state.epoch, impact.epoch if impact else until))
    return Chain([Leg(conic, first, last)], impact, state.epoch)
