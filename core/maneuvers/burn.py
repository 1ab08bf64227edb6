"""An impulse, as planned and as flown."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.base import InputError
from core.base.values import FloatArray, Value, Vec3, as_vec3, require_between
from core.earth import Epoch
from core.earth.constants import STANDARD_GRAVITY_M_S2
from core.orbit import LocalFrame, Spacecraft, State, local_axes


class Burn(Value, frozen=True):
    """An instant change of velocity. In the default axes it is prograde, normal and radial."""

    name: str
    epoch: Epoch
    dv_m_s: Vec3 = (0.0, 0.0, 0.0)
    axes: Literal["VNB", "RTN", "TNW", "GCRF"] = "VNB"

    def __post_init__(self) -> None:
        self._normalise("dv_m_s", as_vec3(self.dv_m_s, "change of velocity"))
        require_between("size of a burn", self.size_m_s, 0, 100_000, " m/s")
        if self.axes not in (*LocalFrame, "GCRF"):
            raise InputError(f"A burn's axes must be VNB, RTN, TNW or GCRF, not '{self.axes}'.")

    @property
    def size_m_s(self) -> float:
        return math.hypot(*self.dv_m_s)

    def dv_gcrf_m_s(self, before: State) -> FloatArray:
        dv = np.array(self.dv_m_s)
        return dv if self.axes == "GCRF" else dv @ local_axes(before.vector(), self.axes)[0]

    def in_vnb(self, before: State) -> Burn:
        """Return the same impulse in prograde, normal and radial terms."""
        if self.axes == "VNB":
            return self
        return self.replace(
            dv_m_s=local_axes(before.vector(), "VNB")[0] @ self.dv_gcrf_m_s(before), axes="VNB"
        )

    def perform(self, before: State, spacecraft: Spacecraft) -> FlownBurn:
        """Apply the impulse. The propellant follows from the rocket equation."""
        dv = self.dv_gcrf_m_s(before)
        spent_kg = -spacecraft.mass_kg * math.expm1(
            -self.size_m_s / (spacecraft.isp_s * STANDARD_GRAVITY_M_S2)
        )
        after = before.replace(velocity_m_s=before.velocity_m_s + dv)
        return FlownBurn(self, before, after, as_vec3(dv, "impulse"), spent_kg, spacecraft.mass_kg - spent_kg)


@dataclass(frozen=True, slots=True)
class FlownBurn:
    burn: Burn
    before: State
    after: State
    dv_gcrf_m_s: Vec3
    propellant_kg: float
    mass_after_kg: float
