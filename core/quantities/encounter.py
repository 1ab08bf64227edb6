"""Leaving a body and arriving at one: the hyperbola's energy, its asymptotes and Kizner's B-plane."""

import math

import numpy as np

from core.base.products import unit_rows
from core.base.values import FloatArray
from core.quantities.instants import Instants
from core.quantities.registry import quantity

_CONIC = {"has_equator": True, "of_conic": True}


def _dot(a: FloatArray, b: FloatArray) -> FloatArray:
    return np.asarray((a * b).sum(axis=1))


@quantity("c3", "C3", "km²/s²", 4, "characteristic energy", "launch energy", of_conic=True)
def c3(at: Instants) -> FloatArray:
    """Twice the orbit's energy for each kilogram. It is negative while the orbit is closed."""
    r, v = at.own[:, :3], at.own[:, 3:]
    return np.asarray(_dot(v, v) - 2 * at.centre.mu / np.sqrt(_dot(r, r)))


@quantity("excess speed", "Excess speed", "km/s", 4, "v infinity", "vinf", "v∞", of_conic=True)
def excess_speed(at: Instants) -> FloatArray:
    """The speed that is left far from the body. Only an open orbit has one."""
    return np.sqrt(c3(at))


def _asymptote(at: Instants, outgoing: bool) -> tuple[FloatArray, FloatArray]:
    """Return the direction of motion far from the body, and the angular momentum, in the equator's axes."""
    states, mu = at.equator.in_axes(at.own, at.origin, at.seconds, at.centre), at.centre.mu
    momentum = np.cross(states[:, :3], states[:, 3:])
    apse = np.cross(states[:, 3:], momentum) / mu - unit_rows(states[:, :3])
    across = np.cross(momentum, apse) * excess_speed(at)[:, None] / mu
    return unit_rows(across - apse if outgoing else across + apse), momentum


def _b_plane(at: Instants) -> tuple[FloatArray, FloatArray]:
    incoming, momentum = _asymptote(at, outgoing=False)
    aim_m = np.cross(incoming, momentum) / excess_speed(at)[:, None]
    t = unit_rows(np.cross(incoming, (0, 0, 1)))
    return _dot(aim_m, t), _dot(aim_m, np.cross(incoming, t))


@quantity("b dot t", "B·T", "km", 2, "bdott", "b.t", **_CONIC)
def b_dot_t(at: Instants) -> FloatArray:
    """How far the incoming asymptote of an open orbit passes the centre, along the equator."""
    return _b_plane(at)[0]


@quantity("b dot r", "B·R", "km", 2, "bdotr", "b.r", **_CONIC)
def b_dot_r(at: Instants) -> FloatArray:
    """How far the incoming asymptote of an open orbit passes to the south of the centre."""
    return _b_plane(at)[1]


def _angles(at: Instants, outgoing: bool) -> tuple[FloatArray, FloatArray]:
    x, y, z = _asymptote(at, outgoing)[0].T
    return np.arctan2(y, x) % math.tau, np.arctan2(z, np.hypot(x, y))


@quantity("asymptote ra", "Asymptote RA", "°", 3, "rla", cycle=math.tau, **_CONIC)
def asymptote_ra(at: Instants) -> FloatArray:
    """The right ascension of the direction in which an open orbit leaves."""
    return _angles(at, outgoing=True)[0]


@quantity("asymptote declination", "Asymptote declination", "°", 3, "dla", **_CONIC)
def asymptote_declination(at: Instants) -> FloatArray:
    """The declination of the direction in which an open orbit leaves."""
    return _angles(at, outgoing=True)[1]


@quantity("arrival ra", "Arrival RA", "°", 3, "rap", cycle=math.tau, **_CONIC)
def arrival_ra(at: Instants) -> FloatArray:
    """The right ascension of the direction in which an open orbit moves as it comes in."""
    return _angles(at, outgoing=False)[0]


@quantity("arrival declination", "Arrival declination", "°", 3, "dap", **_CONIC)
def arrival_declination(at: Instants) -> FloatArray:
    """The declination of the direction in which an open orbit moves as it comes in."""
    return _angles(at, outgoing=False)[1]


@quantity("flight-path angle", "Flight-path angle", "°", 3, "entry angle", "flight path angle", "fpa")
def flight_path_angle(at: Instants) -> FloatArray:
    """How steeply the velocity against the stars climbs, from the plane square to the radius."""
    r, v = at.own[:, :3], at.own[:, 3:]
    return np.arctan2(_dot(r, v), np.linalg.norm(np.cross(r, v), axis=1))
