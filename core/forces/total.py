"""The one force sum. Which forces are on is data, so it is compiled once."""

from typing import NamedTuple

import numpy as np

from core.base.kernels import kernel
from core.base.values import Vec3
from core.base.vectors import add, rotate, rotate_back
from core.earth import Epoch
from core.earth.constants import MOON_MU, SUN_MU
from core.earth.frames import itrf_rotation
from core.earth.sky import MOON, SUN, Sky, look_up, sky_table
from core.forces.fields import bundled_field
from core.forces.gravity import Harmonics, harmonic_gravity, harmonics
from core.forces.model import ForceModel
from core.forces.third_body import third_body
from core.orbit import Spacecraft


class Forces(NamedTuple):
    """A `ForceModel` as the kernel takes it."""

    sky: Sky
    field: Harmonics
    sun: bool
    moon: bool


def prepare_forces(model: ForceModel, spacecraft: Spacecraft, origin: Epoch, until_s: float) -> Forces:
    """Return the kernel's data for times from `origin` to `until_s` after it."""
    return Forces(
        sky_table(origin, np.array([0.0, until_s])),
        harmonics(bundled_field(model.gravity), model.degree, model.order),
        "sun" in model.forces,
        "moon" in model.forces,
    )


@kernel
def perturbation(forces: Forces, t: float, r: Vec3, v: Vec3) -> Vec3:
    """Return every acceleration but the central one [m/s²], for a GCRF state [m, m/s]."""
    total = (0.0, 0.0, 0.0)
    if forces.field.degree > 0:
        to_itrf = itrf_rotation(forces.sky, t)
        total = rotate_back(to_itrf, harmonic_gravity(forces.field, rotate(to_itrf, r)))
    if forces.sun:
        total = add(total, third_body(r, look_up(forces.sky, t, SUN), SUN_MU))
    if forces.moon:
        total = add(total, third_body(r, look_up(forces.sky, t, MOON), MOON_MU))
    return total
