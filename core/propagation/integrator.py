"""How the equations of motion are stepped."""

from core.base.values import Value, require_between


class Integrator(Value, frozen=True, kw_only=True):
    tolerance: float = 1e-11  # the error allowed in one step, relative to the orbit's speed

    def __post_init__(self) -> None:
        require_between("tolerance", self.tolerance, 1e-15, 1e-3)
