"""The frames in which the 3D view can look."""

import math
from functools import cache
from typing import Literal

import numpy as np

from core.base import InputError
from core.base.products import unit_rows
from core.base.values import FloatArray, Value
from core.earth import Body, Epoch, body_states, equator_rotations, fixed_rotations
from core.earth.constants import DAY_S
from core.propagation.three_body import EARTH_MOON, SUN_EARTH

_PAIRS = {Body.MOON: EARTH_MOON, Body.EARTH: SUN_EARTH}


@cache
def _inertial_axes(centre: Body) -> FloatArray:
    return np.eye(3) if centre is Body.EARTH else equator_rotations(centre, Epoch(0))[0]


@cache
def _lagrange_points(centre: Body) -> FloatArray:
    return np.asarray(_PAIRS[centre].lagrange_points() - (1 - _PAIRS[centre].mass_ratio, 0, 0))


def _with_the_mean_sun(origin: Epoch, seconds: FloatArray) -> FloatArray:
    """Its right ascension is the Earth's rotation angle at noon (IERS Conventions 2010, equation 5.15)."""
    angles = math.tau * (0.7790572732640 + 0.00273781191135448 * (origin - Epoch(0) + seconds) / DAY_S)
    cos, sin, zero = np.cos(angles), np.sin(angles), np.zeros(len(seconds))
    return np.column_stack([cos, sin, zero, -sin, cos, zero, zero, zero, zero + 1]).reshape(-1, 3, 3)


def _stretched(points: FloatArray, from_m: FloatArray | float, to_m: float) -> FloatArray:
    share = (-2 * points[..., 0] / from_m - 0.5).clip(0, 1)  # over the middle half of the way
    moved = points.copy()
    moved[..., 0] -= (to_m - from_m) * share**2 * (3 - 2 * share)
    return moved


class ViewFrame(Value, frozen=True):
    """A centre, and axes that are inertial, fixed to that body, rotating with its orbit, or Sun-fixed.

    Inertial axes are GCRF's about the Earth, the ecliptic's about the Sun, and else the body's equator of
    2000. The Moon's rotating frame is the Earth-Moon one, and the Earth's is the Sun-Earth one: x points away
    from the larger body, and z along their orbit's normal. The Sun-fixed axes turn about the Earth's, with x
    towards the mean Sun, so a sun-synchronous orbit stands still in them.
    """

    centre: Body = Body.EARTH
    axes: Literal["inertial", "fixed", "rotating", "sun"] = "inertial"

    def __post_init__(self) -> None:
        self._normalise("centre", Body(self.centre))
        if self.axes not in ("inertial", "fixed", "rotating", "sun"):
            raise InputError(f"A view's axes are inertial, fixed, rotating or sun, not '{self.axes}'.")
        if self.axes == "rotating" and self.centre not in _PAIRS:
            raise InputError("Only a view of the Earth or the Moon can rotate with its orbit.")
        if self.axes == "sun" and self.centre is not Body.EARTH:
            raise InputError("Only a view of the Earth can be Sun-fixed.")

    @property
    def label(self) -> str:
        name = self.centre.title()
        if larger := self.larger:
            return f"{larger.title()}-{name}, rotating"
        if self.axes == "sun":
            return f"{name}, Sun-fixed"
        return f"{name}-fixed" if self.axes == "fixed" else f"{name}, inertial"

    @property
    def larger(self) -> Body | None:
        """The other body that stands still, if the frame is a rotating one."""
        return self.centre.parent if self.axes == "rotating" else None

    def _orbit(self, origin: Epoch, seconds: FloatArray) -> FloatArray:
        assert self.larger
        return body_states(self.centre, origin, seconds, self.larger)

    def rotations(self, origin: Epoch, seconds: FloatArray) -> FloatArray:
        """Return for each time the matrix from ICRF to its axes."""
        if self.axes == "inertial":
            return np.broadcast_to(_inertial_axes(self.centre), (len(seconds), 3, 3))
        if self.axes == "fixed":
            return fixed_rotations(self.centre, origin, seconds)
        if self.axes == "sun":
            return _with_the_mean_sun(origin, seconds)
        r, v = np.hsplit(self._orbit(origin, seconds), 2)
        x, z = unit_rows(r), unit_rows(np.cross(r, v))
        return np.stack([x, np.cross(z, x), z], axis=1)

    def places(
        self, rows: FloatArray, origin: Epoch, seconds: FloatArray, about: Body = Body.EARTH
    ) -> FloatArray:
        """Return positions [m] in it, each as at its own time, for rows in ICRF axes about a body.

        The two bodies of a rotating frame change their distance. The space between them is stretched to the
        mean one, so that a path near either keeps its true place and size beside that body.
        """
        points = rows[:, :3]
        if about is not self.centre:
            points = points + body_states(about, origin, seconds, self.centre)[:, :3]
        if self.axes == "inertial":
            return points if self.centre is Body.EARTH else points @ _inertial_axes(self.centre).T
        points = np.einsum("nij,nj->ni", self.rotations(origin, seconds), points)
        if not self.larger:
            return points
        then_m = np.linalg.norm(self._orbit(origin, seconds)[:, :3], axis=1)
        return _stretched(points, then_m, self.centre.distance_m)

    def spaced(self, places: FloatArray, distance_m: float) -> FloatArray:
        """Return a rotating frame's `places` as they are when its bodies are that far apart."""
        return _stretched(places, self.centre.distance_m, distance_m)

    def lagrange_points(self, distance_m: float) -> FloatArray:
        """Return the positions [m] of L1 to L5 in a rotating frame whose bodies are that far apart."""
        return _lagrange_points(self.centre) * distance_m
