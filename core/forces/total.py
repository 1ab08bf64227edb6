"""The one force sum. Which forces are on is data, so it is compiled once.

It comes in two parts, because integrators must treat them differently: `perturbation` is smooth, and
`sunlit_push` switches at the shadow's edge.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from importlib import import_module
from typing import NamedTuple

import numpy as np

from core.base.kernels import formula, kernel, kernel_inlined
from core.base.values import FloatArray, Vec3
from core.base.vectors import Mat3, add, add_scaled, cross, rotate, rotate_back, scale, subtract
from core.earth import Body, Epoch
from core.earth.constants import EARTH_DE440_MU
from core.earth.frames import itrf_rotation
from core.earth.paths import FIELD_ANGLES, SUN, place_of
from core.earth.shadow import Globe, globe_of
from core.earth.sky import Sky, sky_about
from core.forces.coefficients import DRAG, GAINS, ORBIT_TERMS, SPHERE, SUN_TERMS, gains
from core.forces.drag import Air, drag, prepare_air
from core.forces.empirical import orbit_terms
from core.forces.gravity import Harmonics, harmonic_gravity, harmonics, j2_gravity
from core.forces.model import ForceModel
from core.forces.radiation import radiation
from core.forces.registry import FORCES
from core.forces.third_body import third_body
from core.forces.thrust import NO_THRUST, Thrust, thrust
from core.forces.tide_waves import ocean_tides
from core.forces.tides import Tides, prepare_tides, tidal_gravity
from core.orbit import Spacecraft
from core.orbit.primaries import clear_m, successors

_ADDED = [name for name, force in FORCES.items() if force.module]


class Primary(NamedTuple):
    """The body whose ground ends a run, and whose shadow falls on it."""

    slot: int  # negative if it is the centre
    globe: Globe
    floor: Globe  # an ellipsoid that lies just under its ground
    reach_m: float  # a run pauses beyond it,
    clear_m: float  # and from here on looks whether it has come into another body's sphere


class Forces(NamedTuple):
    """A `ForceModel` as the kernel takes it. It holds scratch space, so it serves one thread."""

    sky: Sky
    field: Harmonics
    tides: Tides
    air: Air
    bodies: FloatArray  # rows of a slot, a mu, and the radius of a sphere in which a run pauses
    gains: FloatArray
    # The restricted three-body problem's other body: its mu, distance, angular rate and radius.
    circling: tuple[float, float, float, float]
    engine: Thrust
    added: int  # a bit for each of `_ADDED` that is on
    sunlit: bool
    empirical: bool
    block_one: bool
    earth: bool  # whether that is the centre
    primary: Primary


@lru_cache(maxsize=64)
def placed_bodies(model: ForceModel) -> tuple[Body, ...]:
    """Return those whose places a run may need: the Sun and the Moon also give light and tides."""
    return tuple(each for each in Body if each in (Body.SUN, Body.MOON, model.centre, *model.bodies))


class Flying(NamedTuple):
    """What the force sum knows of a run that only flies, and so takes no derivatives."""

    primary: Body  # whose ground ends it, and whose shadow falls on it
    handing_over: bool  # whether it pauses where another body should take over
    engine: Thrust


@lru_cache(maxsize=64)
def _watched(model: ForceModel, primary: Body, handing_over: bool) -> tuple[FloatArray, Primary]:
    centre = model.centre
    nearby = successors(primary, (centre, *model.bodies)) if handing_over else []
    spheres_m = {each: each.sphere_m for each in nearby if each.parent is primary}
    pulls = {each: EARTH_DE440_MU if each is Body.EARTH else each.mu for each in model.bodies}
    # The centre may be among the bodies, but only to be watched: it has no pull here.
    rows = [(each.slot, pulls.get(each, 0.0), spheres_m.get(each, 0.0)) for each in pulls | spheres_m]
    globe = globe_of(primary)
    floor = globe if primary is Body.EARTH else (primary.radius_m * (1 - primary.flattening), 1.0)
    return np.array(rows, float).reshape(-1, 3), Primary(
        -1 if primary is centre else primary.slot,
        globe,
        (floor[0] - 500.0, floor[1]),  # since this is only roughly a height. The caller finds the crossing.
        primary.reach_m if primary.parent in nearby else math.inf,
        clear_m(primary) if nearby else math.inf,
    )


@lru_cache(maxsize=64)
def _switches(spacecraft: Spacecraft, on: tuple[str, ...]) -> tuple[FloatArray, tuple[int, bool, bool, bool]]:
    strengths = gains(spacecraft, on)
    return strengths, (
        sum(1 << bit for bit, name in enumerate(_ADDED) if name in on),
        bool(strengths[SPHERE:ORBIT_TERMS].any() or strengths[SUN_TERMS:].any()),
        bool(strengths[ORBIT_TERMS:SUN_TERMS].any()),
        spacecraft.rock_model == "T10",
    )


def prepare_forces(
    model: ForceModel, spacecraft: Spacecraft, origin: Epoch, until_s: float, run: Flying | None = None
) -> Forces:
    """Return the kernel's data for times from `origin` to `until_s` after it."""
    on, centre, field = model.forces, model.centre, model._field(origin)
    own_primary, handing_over, engine = run or (centre, False, NO_THRUST)
    bodies, primary = _watched(model, own_primary, handing_over)
    strengths, switches = _switches(spacecraft, on)
    placed = () if run and not on else placed_bodies(model)
    ocean = ocean_tides(model.ocean_tide_file) if "ocean-tides" in on else None
    return Forces(
        sky_about(centre, placed, origin, until_s, turned=model.degree > 0),
        harmonics(field, model.degree, model.order),
        prepare_tides(origin, ocean, solid="solid-tides" in on, zero_tide=field.zero_tide),
        prepare_air(origin, on="drag" in on),
        bodies,
        strengths.copy(),  # a filter changes its own
        (0.0, 0.0, 0.0, 0.0),
        engine,
        *switches,
        centre is Body.EARTH,
        primary,
    )


def _sum_from(bit: int) -> Callable[..., Vec3]:
    """A kernel cannot loop over functions, so each force's term calls that of the next."""
    if bit == len(_ADDED):
        return formula(lambda on, sky, gains, mu, t, r, v: (0.0, 0.0, 0.0))
    own = import_module(f"core.forces.{FORCES[_ADDED[bit]].module}").acceleration
    rest = _sum_from(bit + 1)

    def term(on: int, sky: Sky, gains: FloatArray, mu: float, t: float, r: Vec3, v: Vec3) -> Vec3:
        total = rest(on, sky, gains, mu, t, r, v)
        return add(total, own(sky, gains, mu, t, r, v)) if on >> bit & 1 else total

    term.__qualname__ = f"term_{bit}"  # its machine code is linked by this name
    return formula(term)


_added = _sum_from(0)


@kernel_inlined
def circling_body(forces: Forces, t: float) -> Vec3:
    _, distance, rate, _ = forces.circling
    return distance * math.cos(rate * t), distance * math.sin(rate * t), 0.0


@kernel
def _field_rotation(sky: Sky, t: float) -> Mat3:
    node, tilt, meridian = place_of(sky.paths, t, FIELD_ANGLES)
    x = math.cos(node), math.sin(node), 0.0
    y = -x[1] * math.cos(tilt), x[0] * math.cos(tilt), math.sin(tilt)
    cos, sin = math.cos(meridian), math.sin(meridian)
    return add_scaled(scale(x, cos), y, sin), add_scaled(scale(y, cos), x, -sin), cross(x, y)


@kernel_inlined
def from_primary(forces: Forces, t: float, r: Vec3) -> Vec3:
    slot = forces.primary.slot
    return r if slot < 0 else subtract(r, place_of(forces.sky.paths, t, slot))


@kernel_inlined
def sun_from_primary(forces: Forces, t: float) -> Vec3:
    return from_primary(forces, t, place_of(forces.sky.paths, t, SUN))


@kernel_inlined
def sunlight_push(forces: Forces, gains: FloatArray, globe: Globe, t: float, r: Vec3, v: Vec3) -> Vec3:
    """The `globe` casts the shadow, from the primary's place."""
    return radiation(
        gains, forces.block_one, globe, sun_from_primary(forces, t), from_primary(forces, t, r), v
    )


@kernel_inlined
def fixed_axes(forces: Forces, t: float) -> Mat3:
    """Return the rotation to the centre's own axes, if any force turns with those."""
    if not (forces.field.degree > 0 or forces.tides.field.degree > 0 or forces.gains[DRAG] != 0):
        return (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    return itrf_rotation(forces.sky, t) if forces.earth else _field_rotation(forces.sky, t)


@kernel_inlined
def field_gravity(forces: Forces, axes: Mat3, t: float, r: Vec3) -> Vec3:
    """Return the centre's pull beyond that of a point mass, with its tides."""
    total = (0.0, 0.0, 0.0)
    if forces.field.j2 != 0:
        total = j2_gravity(forces.field, axes[2], r)
    elif forces.field.degree > 0:
        total = rotate_back(axes, harmonic_gravity(forces.field, rotate(axes, r)))
    if forces.tides.field.degree > 0:
        total = add(total, rotate_back(axes, tidal_gravity(forces.tides, forces.sky, t, rotate(axes, r))))
    return total


@kernel_inlined
def local_forces(forces: Forces, axes: Mat3, t: float, r: Vec3, v: Vec3) -> Vec3:
    """Return the part of `perturbation` that is not `distant_pull`, given the `fixed_axes`."""
    total = field_gravity(forces, axes, t, r)
    if forces.gains[DRAG] != 0:
        total = add(total, drag(forces.air, axes, t, r, v, forces.gains[DRAG]))
    return add_other_forces(forces, total, t, r, v)


@kernel_inlined
def add_other_forces(forces: Forces, total: Vec3, t: float, r: Vec3, v: Vec3) -> Vec3:
    """Add the local ones that are neither the field nor drag."""
    if forces.added:
        total = add(total, _added(forces.added, forces.sky, forces.gains, forces.field.mu, t, r, v))
    if forces.empirical:
        total = add(total, orbit_terms(forces.gains, r, v))
    if forces.engine[4] != 0:
        total = add(total, thrust(forces.engine, t, r, v))
    return total


@kernel_inlined
def distant_pull(forces: Forces, t: float, r: Vec3) -> Vec3:
    """Return that of the other bodies. The position may be one of lanes."""
    total = scale(r, 0.0)
    for row in range(len(forces.bodies)):
        if forces.bodies[row, 1] > 0:
            body = place_of(forces.sky.paths, t, int(forces.bodies[row, 0]))
            total = add(total, third_body(r, body, forces.bodies[row, 1]))
    if forces.circling[0] != 0:
        total = add(total, third_body(r, circling_body(forces, t), forces.circling[0]))
    return total


@kernel
def perturbation(forces: Forces, t: float, r: Vec3, v: Vec3) -> Vec3:
    """Return every smooth acceleration but the central one [m/s²], for a state about the centre."""
    return add(distant_pull(forces, t, r), local_forces(forces, fixed_axes(forces, t), t, r, v))


@kernel_inlined
def sunlit_push(forces: Forces, t: float, r: Vec3, v: Vec3) -> Vec3:
    if not forces.sunlit:
        return 0.0, 0.0, 0.0
    return sunlight_push(forces, forces.gains, forces.primary.globe, t, r, v)


@kernel_inlined
def coefficient_partial(forces: Forces, unit_gains: FloatArray, t: float, r: Vec3, v: Vec3) -> Vec3:
    """Return the acceleration for one unit of a coefficient, given its row of `gain_partials`."""
    if unit_gains[DRAG] != 0:
        return drag(forces.air, itrf_rotation(forces.sky, t), t, r, v, unit_gains[DRAG])
    sunlit = along_orbit = False
    for place in range(SPHERE, GAINS):
        used, of_orbit = unit_gains[place] != 0, ORBIT_TERMS <= place < SUN_TERMS
        sunlit |= used and not of_orbit
        along_orbit |= used and of_orbit
    total = sunlight_push(forces, unit_gains, forces.primary.globe, t, r, v) if sunlit else (0.0, 0.0, 0.0)
    return add(total, orbit_terms(unit_gains, r, v)) if along_orbit else total
