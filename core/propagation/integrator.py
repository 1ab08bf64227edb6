"""How the equations of motion are stepped."""

from __future__ import annotations

from typing import Literal

from core.base import InputError
from core.base.values import Value, require_between

INTEGRATORS = {"adams": "Adams", "rkf78": "RKF7(8)", "rk4": "RK4"}
# A day's error, over the tolerance, on the orbits that fare worst.
_METRES_A_TOLERANCE = 1e10


class Integrator(Value, frozen=True, kw_only=True):
    """The step is fixed if `step_s` is given, and otherwise controlled by `tolerance`."""

    method: Literal["adams", "rkf78", "rk4"] = "adams"
    tolerance: float = 3e-12  # the error allowed in one step, relative to the orbit's speed
    step_s: float | None = None
    order: int = 12  # of Adams' method

    def __post_init__(self) -> None:
        if self.method not in INTEGRATORS:
            raise InputError(f"The integrator '{self.method}' is unknown. Use {', '.join(INTEGRATORS)}.")
        require_between("tolerance", self.tolerance, 1e-15, 1e-3)
        require_between("order", self.order, 4, 12)
        if self.step_s is not None:
            require_between("step", self.step_s, 0.001, 1e6, " s")

    @classmethod
    def for_accuracy(cls, metres: float) -> Integrator:
        """Return the setting whose own error stays under `metres` for a day."""
        require_between("accuracy", metres, 1e-4, 1e5, " m")
        return cls(tolerance=float(f"{metres / _METRES_A_TOLERANCE:.3g}"))

    @property
    def accuracy_m(self) -> float:
        """The reverse of `for_accuracy`. It holds for controlled steps of Adams' method of order 12."""
        return self.tolerance * _METRES_A_TOLERANCE

    def describe(self) -> str:
        name = f"Adams {self.order}" if self.method == "adams" else INTEGRATORS[self.method]
        control = f"tolerance {self.tolerance:.2g}" if self.step_s is None else f"steps of {self.step_s:g} s"
        return f"{name}, {control}"
