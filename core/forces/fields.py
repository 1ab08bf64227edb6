"""The bundled gravity fields."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from core.base.errors import InputError
from core.base.files import resource_path
from core.base.values import FloatArray
from core.earth import EARTH_MU, EARTH_RADIUS_M

POINT_MASS = "point"
BUNDLED_FIELDS = ("EGM96",)


@dataclass(frozen=True, slots=True, eq=False)
class GravityField:
    """Fully normalised coefficients, indexed by degree and then order."""

    name: str
    mu: float
    radius_m: float
    c: FloatArray
    s: FloatArray

    @property
    def degree(self) -> int:
        return len(self.c) - 1


@cache
def bundled_field(name: str) -> GravityField:
    if name == POINT_MASS:
        return GravityField(name, EARTH_MU, EARTH_RADIUS_M, np.ones((1, 1)), np.zeros((1, 1)))
    if name not in BUNDLED_FIELDS:
        raise InputError(f"The gravity field '{name}' is unknown. Use {', '.join(BUNDLED_FIELDS)} or point.")
    with np.load(resource_path(f"gravity/{name}.npz")) as data:
        return GravityField(name, float(data["mu"]), float(data["radius"]), data["c"], data["s"])
