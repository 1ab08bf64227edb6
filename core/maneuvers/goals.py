"""What a plan must achieve, and by how much it misses."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.base import InputError
from core.base.values import FloatArray, Value, require_between
from core.earth import EARTH_MU, EARTH_RADIUS_M, Frame, geodetic_from_itrf
from core.earth.constants import GEOSTATIONARY_RADIUS_M
from core.orbit import Keplerian, State, local_axes

_M_A_M_S = 1000.0  # in a goal of both, a metre a second counts as this many metres


@dataclass(frozen=True, slots=True)
class GoalKind:
    label: str
    unit: str | None  # of the value: "m", "°", "s" or ""; None if it takes another satellite instead
    bounds: tuple[float, float]
    tolerance: float  # in `miss_unit`
    miss_unit: str
    misses: Callable[[State, float, State | None], FloatArray]
    has_mean: bool = True


def _scalar(measure: Callable[[State], float], *, angle: bool = False) -> Callable[..., FloatArray]:
    def misses(state: State, value: float, _: State | None) -> FloatArray:
        miss = measure(state) - value
        return np.array([(miss + 180) % 360 - 180 if angle else miss])

    return misses


def _size(part: Callable[[Keplerian], float], offset: float = 0.0) -> Callable[..., FloatArray]:
    """For a size that grows without bound near escape.

    Its inverse does not, and near the goal is the same miss.
    """

    def misses(state: State, value: float, _: State | None) -> FloatArray:
        wanted = value + offset
        return np.array([wanted * (1 - wanted * part(Keplerian.from_state(state)))])

    return misses


def _inverse_period(orbit: Keplerian) -> float:
    inverse_a = (1 - orbit.e**2) / orbit.p_m
    return math.copysign(math.sqrt(EARTH_MU * abs(inverse_a) ** 3), inverse_a) / math.tau


def _eccentricity(state: State, value: float, _: State | None) -> FloatArray:
    """At zero the size has a corner, so the vector's two parts are used."""
    orbit = Keplerian.from_state(state)
    angle = orbit.true_anomaly_rad
    return (
        orbit.e * np.array([math.cos(angle), math.sin(angle)]) if value == 0 else np.array([orbit.e - value])
    )


def _inclination(state: State, value: float, _: State | None) -> FloatArray:
    normal = local_axes(state.vector(), "RTN")[0, 2]
    inclination = math.degrees(math.atan2(math.hypot(*normal[:2]), normal[2]))
    if value in (0, 180):
        return abs(inclination - value) * normal[:2] / (math.hypot(*normal[:2]) or 1.0)
    return np.array([inclination - value])


def _longitude_deg(state: State) -> float:
    return math.degrees(geodetic_from_itrf(state.vector(Frame.ITRF))[0, 1])


def _geostationary(state: State, value: float, _: State | None) -> FloatArray:
    x, y, z, *velocity = state.vector(Frame.ITRF)
    east_rad = (math.atan2(y, x) - math.radians(value) + math.pi) % math.tau - math.pi
    place = math.hypot(x, y) - GEOSTATIONARY_RADIUS_M, GEOSTATIONARY_RADIUS_M * east_rad, z
    return np.array([*place, *np.multiply(velocity, 10 * _M_A_M_S)])


def _meet(state: State, _: float, other: State | None) -> FloatArray:
    assert other
    return (state.vector() - other.vector()) * np.repeat([1.0, _M_A_M_S], 3)


_HEIGHTS, _TURN = (-EARTH_RADIUS_M + 1, 1e10), (-360.0, 360.0)
GOAL_KINDS = {
    "apogee": GoalKind(
        "Apogee", "m", _HEIGHTS, 1.0, "m", _size(lambda orbit: (1 - orbit.e) / orbit.p_m, EARTH_RADIUS_M)
    ),
    "perigee": GoalKind(
        "Perigee", "m", _HEIGHTS, 1.0, "m", _size(lambda orbit: (1 + orbit.e) / orbit.p_m, EARTH_RADIUS_M)
    ),
    "axis": GoalKind(
        "Semi-major axis", "m", (1e6, 1e10), 1.0, "m", _size(lambda orbit: (1 - orbit.e**2) / orbit.p_m)
    ),
    "period": GoalKind("Period", "s", (60, 1e9), 1e-3, "s", _size(_inverse_period)),
    "eccentricity": GoalKind("Eccentricity", "", (0, 100), 1e-7, "", _eccentricity),
    "inclination": GoalKind("Inclination", "°", (0, 180), 1e-5, "°", _inclination),
    "node": GoalKind(
        "Node",
        "°",
        _TURN,
        1e-5,
        "°",
        _scalar(lambda state: math.degrees(Keplerian.from_state(state).raan_rad), angle=True),
    ),
    "longitude": GoalKind("Longitude", "°", _TURN, 1e-5, "°", _scalar(_longitude_deg, angle=True)),
    "geostationary": GoalKind("Geostationary at", "°", _TURN, 10.0, "m", _geostationary, has_mean=False),
    "meet": GoalKind("Meet", None, (0, 0), 0.5, "m", _meet, has_mean=False),
}


class Goal(Value, frozen=True, omit_defaults=True):
    """One of `GOAL_KINDS`, to hold just after a burn. Elements are in GCRF, and osculating unless `mean`.

    `value` is in metres, seconds or degrees, with heights above the equatorial radius. To meet `other`, which
    is a satellite's key, is to match its position and velocity. `after` names the burn; by default it is the
    last.
    """

    kind: str
    value: float = 0.0
    other: str = ""
    after: str = ""
    mean: bool = False

    def __post_init__(self) -> None:
        if self.kind not in GOAL_KINDS:
            raise InputError(f"The goal '{self.kind}' is unknown. Use one of {', '.join(GOAL_KINDS)}.")
        kind = GOAL_KINDS[self.kind]
        factor, unit = (1000, " km") if kind.unit == "m" else (1, kind.unit or "")
        low, high = (end / factor for end in kind.bounds)
        require_between(f"goal's {self.kind}", self.value / factor, low, high, unit)
        if self.mean and not kind.has_mean:
            raise InputError(f"The goal '{self.kind}' is a place and a velocity, so it has no mean form.")

    def describe(self) -> str:
        kind = GOAL_KINDS[self.kind]
        label = f"Mean {kind.label.lower()}" if self.mean else kind.label
        return "The meeting" if kind.unit is None else f"{label} {amount(self.value, kind.unit, 9)}"


def amount(value: float, unit: str, digits: int = 4) -> str:
    value, unit = (value / 1000, "km") if unit == "m" and abs(value) >= 1000 else (value, unit)
    return f"{float(f'{value:.{digits}g}'):.12g}{'' if unit in ('', '°') else ' '}{unit}"
