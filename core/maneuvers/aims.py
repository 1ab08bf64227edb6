"""Where a transfer of least Δv is to end, and by how much equinoctial elements miss that."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from core.base import InputError
from core.base.values import FloatArray, require_between
from core.base.vectors import Mat3
from core.earth import Body, Epoch
from core.maneuvers.designing import check_inclination, radius_of
from core.maneuvers.goals import Goal
from core.orbit import Equator, State, Trajectory, local_axes
from core.orbit.j2_arcs import Gravity, coast, coast_for, equinoctial, swept

Conics = tuple[FloatArray, FloatArray | None, float, float]  # normals, directions of the perigee, p and e


@dataclass(frozen=True, slots=True)
class Destination:
    """An orbit to be reached. An angle that is not given is left to the search."""

    perigee_height_m: float
    apogee_height_m: float
    inclination_rad: float | None = None
    raan_rad: float | None = None
    argp_rad: float | None = None

    def __post_init__(self) -> None:
        low_m, high_m = self.radii_m(Body.EARTH)  # for its checks
        if low_m > high_m:
            raise InputError("The perigee cannot be higher than the apogee.")
        check_inclination(self.inclination_rad)
        for name, angle in (("RAAN", self.raan_rad), ("argument of perigee", self.argp_rad)):
            require_between(name, math.degrees(angle or 0.0), -360, 360, "°")
            if angle is not None and self.inclination_rad is None:
                raise InputError(f"The {name} needs an inclination too.")
        if self.raan_rad is not None and self.is_equatorial:
            raise InputError("An orbit in the equator has no node. Leave the RAAN out.")
        if self.argp_rad is not None and low_m == high_m:
            raise InputError("A circle has no perigee. Leave its argument out, or give an apogee.")

    def radii_m(self, centre: Body) -> tuple[float, float]:
        heights_m = self.perigee_height_m, self.apogee_height_m
        low_m, high_m = (radius_of("target height", each, centre) for each in heights_m)
        return low_m, high_m

    @property
    def is_equatorial(self) -> bool:
        return self.inclination_rad in (0, math.pi)

    def goals(self, equator: Equator) -> list[Goal]:
        goals = [Goal("apogee", self.apogee_height_m), Goal("perigee", self.perigee_height_m)]
        if self.apogee_height_m == self.perigee_height_m:
            goals = [Goal("height", self.perigee_height_m), Goal("eccentricity")]
        angles = {
            "inclination": self.inclination_rad,
            "raan": self.raan_rad,
            "longitude of perigee" if self.is_equatorial else "argument of perigee": self.argp_rad,
        }
        given = {kind: math.degrees(angle) for kind, angle in angles.items() if angle is not None}
        return goals + [Goal(kind, round(angle, 9), equator=equator) for kind, angle in given.items()]


class Aim(Protocol):
    """Misses are in shares of the orbital speed. If there are six, the last is the phase [rad]."""

    axes: Mat3  # that the elements are taken in
    radii_m: tuple[float, float]

    def misses(self, elements: FloatArray, seconds: FloatArray) -> FloatArray:
        """For rows of elements, each at its time after the start."""

    def true_misses(self, arrival: State) -> FloatArray:
        """For a state that was flown under all the forces."""

    def conics(self, count: int, seconds: float, normal: FloatArray, random: np.random.Generator) -> Conics:
        """Draw orbits that meet it at about that time, for a satellite whose plane has that normal."""


def _tuples(axes: FloatArray) -> Mat3:
    first, second, third = map(tuple, axes.tolist())
    return first, second, third


def _plane_axes(inclination: FloatArray | float, raan: FloatArray | float) -> FloatArray:
    """Return the node, the direction 90° ahead of it, and the normal."""
    cos_i, sin_i, cos, sin = np.broadcast_arrays(
        np.cos(inclination), np.sin(inclination), np.cos(raan), np.sin(raan)
    )
    rows = [[cos, sin, 0 * cos], [-sin * cos_i, cos * cos_i, sin_i], [sin * sin_i, -cos * sin_i, cos_i]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


class OrbitAim:
    def __init__(self, to: Destination, start: State, equator: Equator, body: Gravity) -> None:
        self._to = to
        self._start = start
        self._equator = equator
        self._mu = body[0]
        self.radii_m = low_m, high_m = to.radii_m(start.centre)
        self._p_m = 2 * low_m * high_m / (low_m + high_m)
        self._e = (high_m - low_m) / (high_m + low_m)
        self._plane_is_given = to.raan_rad is not None or to.is_equatorial
        self._retrograde = (to.inclination_rad or 0.0) > math.pi / 2
        self.axes = self._axes_at(start.epoch)

    def _axes_at(self, epoch: Epoch) -> Mat3:
        if (inclination := self._to.inclination_rad) is None:
            return _tuples(local_axes(self._start.own, "RTN")[0])
        inclination = inclination if self._plane_is_given else math.pi * self._retrograde
        return _tuples(
            _plane_axes(inclination, self._to.raan_rad or 0.0) @ self._equator.axes(epoch, self._start.centre)
        )

    def misses(self, elements: FloatArray, seconds: FloatArray) -> FloatArray:
        to = self._to
        log_p, f, g, h, k, _ = elements.T
        found = [(log_p - math.log(self._p_m)) / 2]
        if self._e and to.argp_rad is None:
            found.append(np.hypot(f, g) - self._e)
        else:
            node = 0.0 if self._plane_is_given else np.arctan2(k, h) + math.pi * self._retrograde
            perigee = node + (to.argp_rad or 0.0)
            found += [f - self._e * np.cos(perigee), g - self._e * np.sin(perigee)]
        if self._plane_is_given:
            found += [2 * h, 2 * k]
        elif to.inclination_rad is not None:
            found.append(2 * np.arctan(np.hypot(h, k)) - abs(to.inclination_rad - math.pi * self._retrograde))
        return np.array(found).T

    def true_misses(self, arrival: State) -> FloatArray:
        own = equinoctial(arrival.position_m, arrival.velocity_m_s, self._mu, self._axes_at(arrival.epoch))
        return np.asarray(self.misses(np.array([own]), np.zeros(1))[0])

    def conics(self, count: int, seconds: float, normal: FloatArray, random: np.random.Generator) -> Conics:
        to = self._to
        if to.inclination_rad is None:
            return np.tile(normal, (count, 1)), None, self._p_m, self._e
        equator = self._equator.axes(self._start.epoch, self._start.centre)
        x, y, _ = equator @ normal
        raan = math.atan2(x, -y) + random.choice([0, 0, 0.3, 2], count) * random.normal(size=count)
        raan = np.full(count, to.raan_rad or 0.0) if self._plane_is_given else raan
        node, ahead, normals = (_plane_axes(to.inclination_rad, raan) @ equator).transpose(1, 0, 2)
        argp = to.argp_rad
        perigees = None if argp is None else math.cos(argp) * node + math.sin(argp) * ahead
        return normals, perigees, self._p_m, self._e


class MeetingAim:
    """The search coasts the target from the start and from each of its `burns`, as it does the chaser.

    Most of what that motion leaves out is then the same for both.
    """

    def __init__(self, target: Trajectory, start: State, burns: list[Epoch], body: Gravity) -> None:
        self._target = target
        self._body = body
        self._seconds = np.array([0.0, *(each - start.epoch for each in burns if each > start.epoch)])
        self._states = target.states(start.epoch, self._seconds, start.centre)
        self.axes = _tuples(local_axes(self._states[-1], "RTN")[0])
        _, _, p_m, e = self._conic(self._seconds[-1])
        self.radii_m = p_m / (1 + e), p_m / max(1 - e, 1e-3)

    def misses(self, elements: FloatArray, seconds: FloatArray) -> FloatArray:
        legs = np.searchsorted(self._seconds[1:], seconds)
        theirs = np.empty((len(seconds), 6))
        coast_for(self._states[legs], seconds - self._seconds[legs], self._body, self.axes, theirs)
        return self._between(elements, theirs)

    def _between(self, own: FloatArray, theirs: FloatArray) -> FloatArray:
        found = (own - theirs) * (0.5, 1, 1, 2, 2, 1)
        found[:, 5] = (found[:, 5] + math.pi) % math.tau - math.pi
        return found

    def true_misses(self, arrival: State) -> FloatArray:
        own, theirs = (
            np.array([equinoctial(each.position_m, each.velocity_m_s, self._body[0], self.axes)])
            for each in (arrival, self._target.state_at(arrival.epoch).about(arrival.centre))
        )
        return np.asarray(self._between(own, theirs)[0])

    def _conic(self, seconds: float) -> tuple[FloatArray, FloatArray, float, float]:
        leg = np.searchsorted(self._seconds[1:], seconds, "right")
        r, v = map(tuple, self._states[leg].reshape(2, 3).tolist())
        r, v, _ = coast(r, v, swept(r, v, seconds - self._seconds[leg], self._body), self._body)
        momentum = np.cross(r, v)
        vector = np.cross(v, momentum) / self._body[0] - np.divide(r, math.hypot(*r))
        h, e = float(np.linalg.norm(momentum)), float(np.linalg.norm(vector))
        return momentum / h, vector / (e + 1e-30), h * h / self._body[0], e

    def conics(self, count: int, seconds: float, normal: FloatArray, random: np.random.Generator) -> Conics:
        normal, perigee, p_m, e = self._conic(seconds)
        return np.tile(normal, (count, 1)), np.tile(perigee, (count, 1)), p_m, e
