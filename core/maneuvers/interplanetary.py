"""Flying an arc between planets: the escape, B-plane targeting under the full forces, and the capture.

See Battin (1999) for the hyperbolas.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from core.base import NoSolutionError
from core.base.products import unit_rows
from core.base.values import FloatArray
from core.earth import Body, Epoch
from core.maneuvers.goals import Goal
from core.orbit import Equator, State, Trajectory
from core.solve import newton

# The integrator's steps differ from flight to flight, which moves an arrival by up to some tens of metres.
_AIM_M, _MISS_M, _MISS_DEG = 30.0, 1000.0, 0.02
_ITERATIONS = 15
_ASIDE_RAD = 0.05


def _normal(asymptote: FloatArray, pole: FloatArray, inclination_rad: float | None) -> FloatArray:
    """Return the normal of the plane that holds an asymptote, and is nearest to an inclination."""
    upright = unit_rows(pole - (pole @ asymptote) * asymptote)
    cosine = min(max(math.cos(inclination_rad or 0.0) / float(upright @ pole), -1.0), 1.0)
    return np.asarray(cosine * upright + math.sqrt(1 - cosine**2) * np.cross(asymptote, upright))


def escape_velocity(mu: float, position_m: FloatArray, excess_m_s: FloatArray) -> FloatArray:
    """Return the velocities from which places lead to excess velocities, within half a turn."""
    radius_m, speed_m_s = (np.linalg.norm(each, axis=-1, keepdims=True) for each in (position_m, excess_m_s))
    up = position_m / radius_m
    along_m_s = (up * excess_m_s).sum(axis=-1, keepdims=True)
    share = np.sqrt(0.25 + mu / (radius_m * speed_m_s * (speed_m_s + along_m_s)))
    return np.asarray((share + 0.5) * excess_m_s + (share - 0.5) * speed_m_s * up)


@dataclass(frozen=True, slots=True)
class PlanetOrbit:
    """An orbit to leave or to enter at its periapsis. With no inclination, it has the least that can be."""

    planet: Body
    low_m: float  # altitudes above the equatorial radius
    high_m: float
    inclination_rad: float | None = None
    equator: Equator = Equator.DATE

    @property
    def radius_m(self) -> float:
        return self.planet.radius_m + self.low_m

    def speed_m_s(self, radius_m: float) -> float:
        """Return its speed at a periapsis of this radius."""
        high_m = radius_m + self.high_m - self.low_m
        return math.sqrt(2 * self.planet.mu * high_m / (radius_m * (radius_m + high_m)))

    def dv_m_s(self, excess_m_s: ArrayLike) -> FloatArray:
        """Return the cost of going between it and hyperbolas with these excess speeds."""
        fastest = np.sqrt(np.square(excess_m_s) + 2 * self.planet.mu / self.radius_m)
        return np.asarray(fastest - self.speed_m_s(self.radius_m))

    def _plane(self, asymptote: FloatArray, epoch: Epoch) -> FloatArray:
        return _normal(asymptote, self.equator.axes(epoch, self.planet)[2], self.inclination_rad)

    def check_plane(self, excess_m_s: FloatArray, epoch: Epoch) -> None:
        pole = self.equator.axes(epoch, self.planet)[2]
        least_deg = abs(math.degrees(math.asin(pole @ unit_rows(excess_m_s))))
        wanted_deg = 90.0 if self.inclination_rad is None else math.degrees(self.inclination_rad)
        if not least_deg - _MISS_DEG <= wanted_deg <= 180 - least_deg + _MISS_DEG:
            raise NoSolutionError(
                f"The asymptote at {self.planet.label} is {least_deg:.2f}° from the equator, so the "
                f"inclination there must be between {least_deg:.2f}° and {180 - least_deg:.2f}°. "
                "Change it, or choose other dates."
            )

    def tangent_to(self, excess_m_s: FloatArray, epoch: Epoch) -> State:
        """Return the state from which a prograde burn leads to an excess velocity."""
        asymptote = unit_rows(excess_m_s)
        normal = self._plane(asymptote, epoch)
        e = 1 + self.radius_m * float(excess_m_s @ excess_m_s) / self.planet.mu
        up = -asymptote / e - math.sqrt(1 - e**-2) * np.cross(normal, asymptote)
        vector = np.append(self.radius_m * up, self.speed_m_s(self.radius_m) * np.cross(normal, up))
        return State.from_own(epoch, vector, self.planet)

    def _hyperbola(self, state: State) -> tuple[FloatArray, FloatArray, float]:
        """Return the incoming excess velocity, the B vector, and the time since the periapsis."""
        (r, v), mu = state.about(self.planet).own.reshape(2, 3), self.planet.mu
        if (c3 := float(v @ v - 2 * mu / np.linalg.norm(r))) <= 0:
            raise NoSolutionError(f"It arrives bound to {self.planet.label}.")
        momentum, speed_m_s = np.cross(r, v), math.sqrt(c3)
        apse = np.cross(v, momentum) / mu - unit_rows(r)
        e = float(np.linalg.norm(apse))
        asymptote = (apse + speed_m_s / mu * np.cross(momentum, apse)) / e**2
        sinh = float(r @ v) * speed_m_s / (mu * e)
        since_s = mu / speed_m_s**3 * (e * sinh - math.asinh(sinh))
        return speed_m_s * asymptote, np.cross(asymptote, momentum) / speed_m_s, since_s

    def miss_m(self, path: Trajectory, arrival: Epoch) -> FloatArray:
        """Return the miss in the B-plane, plus the time of the periapsis as a length along the asymptote."""
        ending = path.ending(arrival)
        last = path.state_at(ending.epoch if ending else arrival)
        if ending and last.centre is not self.planet:
            raise NoSolutionError(ending.reason)
        excess, b_m, since_s = self._hyperbola(last)
        size_m = self.radius_m * math.sqrt(1 + 2 * self.planet.mu / (self.radius_m * (excess @ excess)))
        aim_m = size_m * np.cross(unit_rows(excess), self._plane(unit_rows(excess), arrival))
        return np.asarray(b_m - aim_m + excess * (since_s + (arrival - last.epoch)))

    def entering(self, periapsis: State) -> FloatArray:
        """Return the velocity that captures a craft into it."""
        self.check_plane(self._hyperbola(periapsis)[0], periapsis.epoch)
        r, v = periapsis.own.reshape(2, 3)
        return self.speed_m_s(float(np.linalg.norm(r))) * unit_rows(np.cross(np.cross(r, v), r))

    def goals(self) -> list[Goal]:
        """Return what holds after the capture."""
        if self.high_m > self.low_m:
            sizes = {"perigee": self.low_m, "apogee": self.high_m}
            goals = [Goal(kind, height_m, tolerance=_MISS_M) for kind, height_m in sizes.items()]
        else:
            goals = [Goal("height", self.low_m, tolerance=_MISS_M), Goal("eccentricity", tolerance=1e-4)]
        if self.inclination_rad is not None:
            degrees = round(math.degrees(self.inclination_rad), 9)
            goals.append(Goal("inclination", degrees, equator=self.equator, tolerance=_MISS_DEG))
        return [goal.replace(centre=self.planet) for goal in goals]


def aimed_excess(
    leave: Callable[[FloatArray], Trajectory], guess_m_s: FloatArray, orbit: PlanetOrbit, arrival: Epoch
) -> FloatArray:
    """Return the excess velocity with which a flight is at an orbit's periapsis on time.

    `leave` flies until then from an excess velocity. The miss is nearly linear in that, unlike in a burn.
    """
    obstacle = "Choose other dates."

    def misses(rows: FloatArray) -> FloatArray:
        nonlocal obstacle
        found = np.full(rows.shape, np.nan)
        for row, excess_m_s in enumerate(rows):
            try:
                found[row] = orbit.miss_m(leave(excess_m_s), arrival)
            except NoSolutionError as error:
                obstacle = str(error)
        return found

    # The Moon may stand in the way, so a guess that fails is turned a little to each side.
    sides = np.linalg.svd(guess_m_s[None])[2][1:] * _ASIDE_RAD * np.linalg.norm(guess_m_s)
    for start_m_s in (guess_m_s, *(guess_m_s + sides), *(guess_m_s - sides)):
        excess_m_s, miss_m = newton(misses, start_m_s, _AIM_M, _ITERATIONS, lambda x: math.hypot(*x) / 2)
        if miss_m < _MISS_M / 2:
            return excess_m_s
    raise NoSolutionError(
        f"Under the full forces, no aim was found that reaches {orbit.planet.label}. {obstacle}"
    )
