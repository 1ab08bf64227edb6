"""Osculating element sets in ICRF axes, for every conic."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from core.base.errors import InputError
from core.base.products import row_dots
from core.base.values import FloatArray, as_states, require_between
from core.earth import EARTH_MU, Body, Epoch
from core.orbit.state import State

# An eccentricity or a sine of inclination below this is rounding, and its direction means nothing.
_NEGLIGIBLE = 1e-11


def _wrapped(angle: FloatArray) -> FloatArray:
    """Return angles in [0, 2π). What rounding left just short of a full turn is zero."""
    turned = angle % math.tau
    return np.where(turned > math.tau - 1e-13, 0.0, turned)


def _conic_table(states: FloatArray, mu: float, spare_raan: float, spare_argp: float) -> FloatArray:
    """Return rows of p, e, i, node, perigee and true anomaly. Spare angles stand in for undefined ones."""
    x, y, z, vx, vy, vz = states.T
    hx, hy, hz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    tilt, radius = np.hypot(hx, hy), np.sqrt(x * x + y * y + z * z)
    momentum = np.hypot(tilt, hz)
    p = momentum**2 / mu
    e_cos, e_sin = p / radius - 1, momentum * (x * vx + y * vy + z * vz) / (mu * radius)
    e, i = np.hypot(e_cos, e_sin), np.arctan2(tilt, hz)
    raan = np.where(tilt > _NEGLIGIBLE * momentum, np.arctan2(hx, -hy), spare_raan)
    cos_raan, sin_raan = np.cos(raan), np.sin(raan)
    from_node = np.arctan2(
        (y * cos_raan - x * sin_raan) * np.cos(i) + z * np.sin(i), x * cos_raan + y * sin_raan
    )
    anomaly = np.where(e > _NEGLIGIBLE, np.arctan2(e_sin, e_cos), from_node - spare_argp)
    return np.column_stack([p, e, i, _wrapped(raan), _wrapped(from_node - anomaly), _wrapped(anomaly)])


def element_table(states: ArrayLike, mu: float = EARTH_MU) -> FloatArray:
    """Return rows of a [m], e, i, node, argument of perigee and true anomaly [rad], for GCRF states.

    An equatorial orbit has its node on the x axis, and a circular one its perigee at the node.
    A hyperbola has a negative a, and a parabola an infinite one.
    """
    rows = as_states(states)
    table = _conic_table(rows, mu, 0.0, 0.0)
    r = rows[:, :3]
    v = rows[:, 3:]
    with np.errstate(divide="ignore"):
        table[:, 0] = 1 / (2 / np.sqrt(row_dots(r, r)) - row_dots(v, v) / mu)
    return table


def perigee_radius_m(states: ArrayLike, mu: float = EARTH_MU) -> FloatArray:
    """Return the osculating perigee's distance from the centre, on any conic."""
    rows = as_states(states)
    x, y, z, vx, vy, vz = rows[0] if len(rows) == 1 else rows.T  # numbers are quicker than arrays of one
    radius = np.sqrt(x * x + y * y + z * z)
    p = ((y * vz - z * vy) ** 2 + (z * vx - x * vz) ** 2 + (x * vy - y * vx) ** 2) / mu
    e = np.hypot(p / radius - 1, np.sqrt(p / mu) * (x * vx + y * vy + z * vz) / radius)
    return np.atleast_1d(p / (1 + e))


@dataclass(frozen=True, slots=True)
class Keplerian:
    """Classical elements (Vallado, 2013). The size is the semi-latus rectum, which a parabola has too."""

    p_m: float
    e: float
    i_rad: float = 0.0
    raan_rad: float = 0.0
    argp_rad: float = 0.0
    true_anomaly_rad: float = 0.0
    centre: Body = field(default=Body.EARTH, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "centre", Body(self.centre))
        if not all(map(math.isfinite, (self.p_m, self.e, *self.angles_rad))):
            raise InputError("Orbital elements must be finite numbers.")
        require_between("eccentricity", self.e, 0, 1e9)
        require_between("inclination", round(math.degrees(self.i_rad), 10), 0, 180, "°")
        if self.p_m <= 0:
            raise InputError("The orbit has no width: it runs straight through the centre.")
        if 1 + self.e * math.cos(self.true_anomaly_rad) <= 0:
            limit = math.degrees(math.acos(-1 / self.e))
            raise InputError(
                f"With an eccentricity of {self.e:g}, the true anomaly must be within ±{limit:.2f}°."
            )

    @classmethod
    def from_axis(
        cls,
        a_m: float,
        e: float,
        i_rad: float = 0.0,
        raan_rad: float = 0.0,
        argp_rad: float = 0.0,
        true_anomaly_rad: float = 0.0,
        *,
        centre: Body = Body.EARTH,
    ) -> Keplerian:
        require_between("eccentricity", e, 0, 1e9)
        if not a_m * (1 - e) > 0:
            raise InputError(
                "An ellipse needs a positive semi-major axis and an eccentricity under 1; "
                "a hyperbola, a negative axis and an eccentricity over 1."
            )
        return cls(a_m * (1 - e * e), e, i_rad, raan_rad, argp_rad, true_anomaly_rad, centre=centre)

    @classmethod
    def from_heights(
        cls,
        perigee_height_m: float,
        apogee_height_m: float,
        i_rad: float = 0.0,
        raan_rad: float = 0.0,
        argp_rad: float = 0.0,
        true_anomaly_rad: float = 0.0,
        *,
        centre: Body = Body.EARTH,
    ) -> Keplerian:
        """Heights are above the equatorial radius."""
        radius_m = Body(centre).radius_m
        if perigee_height_m > apogee_height_m:
            raise InputError("The perigee cannot be higher than the apogee.")
        if perigee_height_m <= -radius_m:
            raise InputError("The perigee cannot be deeper than the centre.")
        low, high = radius_m + perigee_height_m, radius_m + apogee_height_m
        e = (high - low) / (high + low)
        return cls(low * (1 + e), e, i_rad, raan_rad, argp_rad, true_anomaly_rad, centre=centre)

    @classmethod
    def from_state(cls, state: State, mu: float | None = None, *, like: Keplerian | None = None) -> Keplerian:
        """An angle that a circular or equatorial orbit leaves undefined is taken from `like`, or is zero."""
        spares = (like.raan_rad, like.argp_rad) if like else (0.0, 0.0)
        return cls(
            *_conic_table(state.own[None], mu or state.centre.mu, *spares)[0].tolist(), centre=state.centre
        )

    def to_state(self, epoch: Epoch, mu: float | None = None) -> State:
        node = np.array([math.cos(self.raan_rad), math.sin(self.raan_rad), 0.0])
        ahead = np.array(
            [-node[1] * math.cos(self.i_rad), node[0] * math.cos(self.i_rad), math.sin(self.i_rad)]
        )
        angle = self.argp_rad + self.true_anomaly_rad
        outward = math.cos(angle) * node + math.sin(angle) * ahead
        forward = math.cos(angle) * ahead - math.sin(angle) * node
        closeness = 1 + self.e * math.cos(self.true_anomaly_rad)
        velocity = self.e * math.sin(self.true_anomaly_rad) * outward + closeness * forward
        velocity *= math.sqrt((mu or self.centre.mu) / self.p_m)
        return State(epoch, tuple(self.p_m / closeness * outward), tuple(velocity), self.centre)

    @property
    def angles_rad(self) -> tuple[float, float, float, float]:
        return self.i_rad, self.raan_rad, self.argp_rad, self.true_anomaly_rad

    @property
    def a_m(self) -> float:
        return self.p_m / (1 - self.e**2) if self.e != 1 else math.inf

    @property
    def perigee_height_m(self) -> float:
        return self.p_m / (1 + self.e) - self.centre.radius_m

    @property
    def apogee_height_m(self) -> float:
        """Infinite for an open orbit."""
        return self.p_m / (1 - self.e) - self.centre.radius_m if self.e < 1 else math.inf

    def period_s(self, mu: float | None = None) -> float:
        """Infinite for an open orbit."""
        return math.tau * math.sqrt(self.a_m**3 / (mu or self.centre.mu)) if self.e < 1 else math.inf


@dataclass(frozen=True, slots=True)
class Equinoctial:
    """Modified equinoctial elements (Walker, Ireland and Owens, 1985), regular at zero e and i.

    With I = -1 if `retrograde` and 1 otherwise, and ϖ = ω + IΩ: (f, g) = e (cos ϖ, sin ϖ),
    (h, k) = tan(i/2)^I (cos Ω, sin Ω), and the true longitude is ϖ plus the true anomaly.
    """

    p_m: float
    f: float
    g: float
    h: float
    k: float
    true_longitude_rad: float
    retrograde: bool = False

    @classmethod
    def from_keplerian(cls, elements: Keplerian) -> Equinoctial:
        """The retrograde form is used only near 180°, where the direct one blows up."""
        retrograde = elements.i_rad > math.radians(175)
        tilt = math.tan((math.pi - elements.i_rad if retrograde else elements.i_rad) / 2)
        perigee = elements.argp_rad + (-elements.raan_rad if retrograde else elements.raan_rad)
        return cls(
            elements.p_m,
            elements.e * math.cos(perigee),
            elements.e * math.sin(perigee),
            tilt * math.cos(elements.raan_rad),
            tilt * math.sin(elements.raan_rad),
            (perigee + elements.true_anomaly_rad) % math.tau,
            retrograde,
        )

    def to_keplerian(self, centre: Body = Body.EARTH) -> Keplerian:
        tilt = 2 * math.atan(math.hypot(self.h, self.k))
        raan, perigee = math.atan2(self.k, self.h), math.atan2(self.g, self.f)
        return Keplerian(
            self.p_m,
            math.hypot(self.f, self.g),
            math.pi - tilt if self.retrograde else tilt,
            raan % math.tau,
            (perigee + (raan if self.retrograde else -raan)) % math.tau,
            (self.true_longitude_rad - perigee) % math.tau,
            centre=centre,
        )
