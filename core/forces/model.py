"""Which forces act, as a value that can be stored, compared and handed to the kernel."""

from __future__ import annotations

import numpy as np

from core.base.errors import InputError
from core.base.values import Value
from core.earth import EARTH_RADIUS_M
from core.forces.fields import BUNDLED_FIELDS, POINT_MASS, bundled_field
from core.orbit import State, element_table

FORCE_LABELS = {"sun": "Sun", "moon": "Moon"}


class ForceModel(Value, frozen=True):
    """A gravity field cut to a degree and order, and the other forces by their keys in `FORCE_LABELS`."""

    gravity: str = "EGM96"
    degree: int = 20
    order: int = 20
    forces: tuple[str, ...] = ("sun", "moon")

    def __post_init__(self) -> None:
        names = {name.lower(): name for name in (POINT_MASS, *BUNDLED_FIELDS)}
        field = bundled_field(names.get(self.gravity.lower().replace("-", ""), self.gravity))
        self._normalise("gravity", field.name)
        if field.name == POINT_MASS:
            self._normalise("degree", 0)
            self._normalise("order", 0)
        if not 0 <= self.degree <= field.degree:
            raise InputError(f"{field.name} has degrees 0 to {field.degree}, not {self.degree}.")
        if not 0 <= self.order <= self.degree:
            raise InputError(f"The order must be between 0 and the degree, {self.degree}, not {self.order}.")
        for name in self.forces:
            if name not in FORCE_LABELS:
                raise InputError(f"The force '{name}' is unknown. Use any of {', '.join(FORCE_LABELS)}.")
        self._normalise("forces", tuple(name for name in FORCE_LABELS if name in self.forces))

    @classmethod
    def suited_to(cls, state: State) -> ForceModel:
        """Return a good model for an orbit: the higher its perigee, the less of the field matters."""
        a, e = element_table(state.vector())[0, :2]
        perigee_m = a * (1 - e) if np.isfinite(a) else 0.0
        degree = 20 if perigee_m < 2 * EARTH_RADIUS_M else 12 if perigee_m < 5 * EARTH_RADIUS_M else 8
        return cls(degree=degree, order=degree)

    def describe(self) -> str:
        field = "point mass" if self.gravity == POINT_MASS else f"{self.gravity} {self.degree}×{self.order}"
        return ", ".join([field, *(FORCE_LABELS[name] for name in self.forces)])
