"""The shapes of formations, and the states that give them.

A craft's slot is its mean elements less the chief's, in the chief's own plane: a, the eccentricity vector,
half the inclination vector, and the mean longitude.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Literal

import numpy as np

from core.base import NoSolutionError
from core.base.declared import declared
from core.base.files import cached_with_files
from core.base.values import FloatArray, Value
from core.earth.constants import EARTH_RATE_RAD_S
from core.forces import ForceModel
from core.formation.mean import (
    RULED_SHARE,
    axis_swings_m,
    drifting_states,
    has_mean,
    mean_vector,
    osculating_vector,
    steady_rates,
)
from core.orbit import Spacecraft, State, local_axes
from core.orbit.primaries import require_earth
from core.orbit.relative import deputy_states, relative_states
from core.propagation.mean.gauss import elements_of, states_of

# The name, the usual number of craft beside the chief, and the usual tilt in degrees.
PATTERNS = {
    "leader-follower": ("Leader-follower", 2, 0.0),
    "ground-track": ("Same ground track", 2, 0.0),
    "circle": ("Circle", 3, 60.0),
    "projected-circle": ("Projected circle", 3, math.degrees(math.atan(2))),
    "two-rings": ("Two projected circles", 6, math.degrees(math.atan(2))),
    "safety-ellipse": ("Safety ellipse", 1, 45.0),
    "tetrahedron": ("Tetrahedron", 3, 0.0),
    "array": ("Array with a focus", 20, 0.0),
}
RINGS = ("circle", "projected-circle", "two-rings", "safety-ellipse")
PatternKind = Literal[
    "leader-follower",
    "ground-track",
    "circle",
    "projected-circle",
    "two-rings",
    "safety-ellipse",
    "tetrahedron",
    "array",
]
MOST_CRAFT = 24
_FLAT = 0.02  # under this sine of the inclination, the node is no reference
_NUDGE, _LINEAR = 2e-5, 3e-4  # as shares of the axis
_ROLLS_UNTIL_E = 0.5, 0.7  # between these, a tetrahedron's roll fades
_CORNERS = np.array([[0, 1, 0], [3**0.5 / 2, 0.5, 0], [3**0.5 / 6, 0.5, (2 / 3) ** 0.5]])


def _turns(pattern: Pattern) -> bool:
    return pattern.kind != "ground-track"


class Pattern(Value, frozen=True, kw_only=True, omit_defaults=True):
    """The shape of a formation.

    `size_m` is a line's spacing, a ring's or an array's diameter, or an edge.

    A count or a tilt of None is the kind's own. At a phase of zero, a ring's first craft shares the chief's
    inclination.
    """

    kind: PatternKind = declared(
        "projected-circle",
        "Pattern",
        "The shape that the craft fly in.",
        choices={kind: about[0] for kind, about in PATTERNS.items()},
    )
    size_m: float = declared(
        500.0,
        "Size",
        "A spacing, a diameter or an edge.",
        "m",
        1,
        2e6,
        decimals=1,
        step=5,
        slider=(10, 1e5, 10),
    )
    count: int | None = declared(
        None,
        "Deputies",
        "How many fly beside the chief.",
        "",
        1,
        MOST_CRAFT,
        when=lambda own: own.kind != "tetrahedron",
    )
    phase_deg: float = declared(
        0.0,
        "Phase",
        "Turns the pattern in its own plane.",
        "°",
        -360,
        360,
        decimals=1,
        slider=(-180, 180),
        when=_turns,
    )
    tilt_deg: float | None = declared(
        None,
        "Tilt",
        "Out of the chief's orbital plane.",
        "°",
        -85,
        85,
        decimals=1,
        slider=(-85, 85),
        when=_turns,
    )
    focus_m: float = declared(
        100_000.0,
        "Focal distance",
        "Of an array.",
        "m",
        1,
        1e7,
        shown="km",
        when=lambda own: own.kind == "array",
    )

    @property
    def craft(self) -> int:
        """How many fly beside the chief, which is a tetrahedron's fourth corner."""
        usual = PATTERNS[self.kind][1]
        return usual if self.kind == "tetrahedron" else (self.count or usual) + (self.kind == "array")

    @property
    def tilt_rad(self) -> float:
        return math.radians(PATTERNS[self.kind][2] if self.tilt_deg is None else self.tilt_deg)

    def advanced(self, angle_deg: float) -> Pattern:
        """Return it at a later phase."""
        return self.replace(phase_deg=math.remainder(self.phase_deg + angle_deg, 360)) if angle_deg else self

    def _turned(self, points: FloatArray) -> FloatArray:
        """Turn by the phase about the first axis, and then by the tilt about the second."""
        cos, sin = math.cos(math.radians(self.phase_deg)), math.sin(math.radians(self.phase_deg))
        level, up = math.cos(self.tilt_rad), math.sin(self.tilt_rad)
        phased = points @ np.array([[1, 0, 0], [0, cos, sin], [0, -sin, cos]])
        return phased @ np.array([[level, 0, up], [0, 1, 0], [-up, 0, level]])

    def _array(self) -> FloatArray:
        """Return points in GCRF: a sunflower over the hemisphere that faces the focus, and that focus."""
        numbers = np.arange(self.craft - 1)
        depth, around = (numbers + 0.5) / len(numbers), numbers * math.pi * (3 - 5**0.5)
        wide = np.sqrt(1 - depth**2)
        points = self.size_m / 2 * np.column_stack([-depth, wide * np.cos(around), wide * np.sin(around)])
        return self._turned(np.vstack([points, [self.focus_m, 0, 0]]))

    def _swings(self) -> FloatArray:
        """Return each craft's eccentricity and inclination vectors and lead [m], in a ring or a line."""
        numbers, phase, slope = np.arange(self.craft), math.radians(self.phase_deg), math.tan(self.tilt_rad)
        if self.kind not in RINGS:
            lead = -self.size_m * (numbers + 1)
            return np.outer(lead, [0, 0, slope * math.sin(phase), slope * math.cos(phase), 1])
        lag = math.pi / 2 * (self.kind == "safety-ellipse")
        angles = phase + math.pi / 2 - lag + math.tau * numbers / self.craft
        radial = self.size_m / (2 if lag else 4)
        across = radial * slope * (-1.0) ** (numbers * (self.kind == "two-rings"))
        eccentricity = -radial * np.sin(angles), -radial * np.cos(angles)
        inclination = across * np.cos(angles + lag), -across * np.sin(angles + lag)
        return np.column_stack([*eccentricity, *inclination, 0 * angles])

    def sketch(self, latitude_rad: float) -> FloatArray:
        """Return roughly where the craft are in the chief's axes, at its angle from the node."""
        if self.kind in ("tetrahedron", "array"):
            return self._array() if self.kind == "array" else self._turned(self.size_m * _CORNERS)
        (k, h, q, p, lead), cos, sin = self._swings().T, math.cos(latitude_rad), math.sin(latitude_rad)
        return np.column_stack([-k * cos - h * sin, lead + 2 * (k * sin - h * cos), q * sin - p * cos])


class Centre:
    """A chief at one instant, about which patterns are laid out.

    A `rough` one takes the osculating orbit for the mean one, except for the axis, which sets the drift.
    It is far quicker, and misplaces a craft by some thousandths of its distance.
    """

    def __init__(self, state: State, forces: ForceModel, body: Spacecraft, *, rough: bool = False) -> None:
        forces = forces.about(state.centre)
        self.state, self._forces, self._body, self._mu = state, forces, body, forces._field().mu
        self._rough = rough
        self._mean = state.own if rough else mean_vector(state, forces, body)
        normal = local_axes(self._mean, "RTN")[0, 2]
        node = np.cross((0, 0, 1), normal)
        node = node if np.linalg.norm(node) > _FLAT else np.array([1.0, 0, 0]) - normal[0] * normal
        node /= np.linalg.norm(node)
        self._latest: tuple[Pattern, FloatArray] | None = None
        self._axes = np.array([node, np.cross(normal, node), normal])

    def _local(self, vector: FloatArray) -> FloatArray:
        return elements_of((vector.reshape(2, 3) @ self._axes.T).ravel(), self._mu, 1.0)

    @cached_property
    def _elements(self) -> FloatArray:
        r, v = self._mean.reshape(2, 3)
        centre = self.state.centre
        if not 2 / np.linalg.norm(r) - v @ v / self._mu > 1 / (RULED_SHARE * centre.sphere_m):
            raise NoSolutionError(
                f"The chief is not on an orbit that {centre.label} rules, so only the array can be laid out."
            )
        return self._local(self._mean)

    @property
    def axis_m(self) -> float:
        return float(self._elements[0])

    @property
    def latitude_rad(self) -> float:
        x, y, _ = self._axes @ self._mean[:3]
        return math.atan2(y, x)

    def _vectors(self, elements: FloatArray) -> FloatArray:
        return np.asarray((states_of(elements, self._mu, 1.0).reshape(-1, 2, 3) @ self._axes).reshape(-1, 6))

    def _corners(self, pattern: Pattern) -> FloatArray:
        """A tetrahedron is regular at the apogee.

        At rest there, it would flatten twice in a revolution, and two corners would nearly meet. So, unless
        the orbit is very eccentric, it rolls about the chief's track, which keeps its volume.
        """
        own, e = self._elements.copy(), math.hypot(*self._elements[1:3])
        own[5] = math.atan2(own[2], own[1]) + math.pi if e > 0.01 else 0.0
        apogee, points = self._vectors(own), pattern.sketch(0.0)
        rate = np.linalg.norm(apogee[0, 3:]) / np.linalg.norm(apogee[0, :3])
        roll = rate * np.interp(e, _ROLLS_UNTIL_E, (1.0, 0.0))
        corners = deputy_states(apogee, np.hstack([points, np.cross(points, (0.0, roll, 0.0))]))
        speeds = np.sqrt(self._mu * (2 / np.linalg.norm(corners[:, :3], axis=1) - 1 / own[0]))
        corners[:, 3:] *= (speeds / np.linalg.norm(corners[:, 3:], axis=1))[:, None]
        return self._slots_of(corners, own)

    def _slots_of(self, vectors: FloatArray, own: FloatArray) -> FloatArray:
        slots = np.array([self._local(each) for each in vectors]) - own
        slots[:, 5] = (slots[:, 5] + math.pi) % math.tau - math.pi
        return slots

    def _rates(self, slot: FloatArray) -> tuple[float, float]:
        """Return how fast a slot goes round in the chief's plane, and how fast its node turns."""
        (a, k, h, q, p, _), pole = self._elements + slot, self._axes[:, 2]
        cos_i = pole @ (2 * p, -2 * q, 1 - p * p - q * q) / (1 + p * p + q * q)
        anomaly, perigee, node = steady_rates(a, math.hypot(k, h), float(cos_i), self._forces)
        return anomaly + perigee + node * pole[2], node

    def slots(self, pattern: Pattern) -> FloatArray:
        """One step of a drag asks three times."""
        if (latest := self._latest) is None or latest[0] != pattern:
            latest = self._latest = pattern, self._slots(pattern)
        return latest[1]

    def _slots(self, pattern: Pattern) -> FloatArray:
        own, pole = self._elements, self._axes[:, 2]
        if pattern.size_m > 0.15 * own[0] * (1 - math.hypot(*own[1:3])):
            raise NoSolutionError("A formation that large is no longer near its chief. Make it smaller.")
        rate, node_rate = self._rates(np.zeros(6))
        if pattern.kind == "tetrahedron":
            slots = self._corners(pattern)
        else:
            slots = np.pad(pattern._swings(), ((0, 0), (1, 0))) / own[0] * (0, 1, 1, 0.5, 0.5, 1)
        if (
            pattern.kind == "ground-track"
        ):  # a later craft's plane is turned as far as the Earth has meanwhile
            require_earth(self.state, "The pattern of one ground track")
            lags = -slots[:, 5] / rate
            earlier = self._vectors(own - np.outer(lags * (rate - node_rate * pole[2]), np.eye(6)[5]))
            x, y, z = earlier.reshape(-1, 2, 3).T
            level = (x + 1j * y) * np.exp(1j * (EARTH_RATE_RAD_S - node_rate) * lags)
            return self._slots_of(np.array([level.real, level.imag, z]).T.reshape(-1, 6), own)
        for slot in slots:  # the axis makes up for what J2 does to another inclination or eccentricity
            for _ in range(3):
                slot[0] += (self._rates(slot)[0] - rate) * own[0] / (1.5 * rate)
        return np.asarray(slots)

    def spreading_m_s(self, pattern: Pattern) -> float:
        """Return how fast J2 changes the cross-track swing of the worst craft. No axis can cancel that."""
        node_rate = self._rates(np.zeros(6))[1]
        worst = max(abs(self._rates(slot)[1] - node_rate) for slot in self.slots(pattern))
        return float(worst * self._elements[0] * math.hypot(*self._axes[:2, 2]))

    @property
    def turning_rad_s(self) -> float:
        """How fast J2 turns a craft's eccentricity vector against its inclination vector."""
        a, k, h = self._elements[:3]
        return steady_rates(a, math.hypot(k, h), float(self._axes[2, 2]), self._forces)[1]

    def _wobble(self, mean: FloatArray) -> FloatArray:
        return osculating_vector(mean, self.state, self._forces, self._body) - mean

    @cached_property
    def _own_wobble(self) -> FloatArray:
        return self._wobble(self._mean)

    @cached_property
    def _wobble_jacobian(self) -> FloatArray:
        steps = _NUDGE * np.append(self._elements[0], np.ones(5))
        nudged = self._vectors(self._elements + steps * np.eye(7, 6))
        wobbles = np.array([self._wobble(each) for each in nudged])
        return (wobbles[:6] - wobbles[6]) / steps[:, None]

    def tabulate(self) -> None:
        """Do now what the first `place` that is asked `often` would have to."""
        if not self._rough and has_mean(self.state, self._forces, self._body):
            _ = self._wobble_jacobian

    def place(self, pattern: Pattern, *, often: bool = False) -> list[State]:
        """Return the craft's states.

        Asked `often`, it tabulates how the short periods change near the chief.
        """
        if pattern.kind == "array":
            vectors = self.state.own + np.pad(pattern._array(), ((0, 0), (0, 3)))
        else:
            slots = self.slots(pattern)
            vectors = means = self._vectors(self._elements + slots)
            if self._rough:
                swings_m = axis_swings_m(means, self._forces) - axis_swings_m(self._mean[None], self._forces)
                vectors = self._vectors(self._elements + slots + np.outer(swings_m, np.eye(6)[0]))
            elif has_mean(self.state, self._forces, self._body):
                vectors = means + (self.state.own - self._mean)
                if often and np.abs(slots[:, 1:]).max() < _LINEAR and math.hypot(*self._elements[1:3]) < 0.1:
                    vectors += slots @ self._wobble_jacobian
                else:
                    vectors += np.array([self._wobble(each) for each in means]) - self._own_wobble
        return [State.from_own(self.state.epoch, each, self.state.centre) for each in vectors]

    def paths(self, pattern: Pattern, seconds: FloatArray) -> FloatArray:
        """Return each craft's relative positions by the J2 model, which is quick enough for a drag."""
        if pattern.kind == "array":
            points = pattern._array() @ local_axes(self._mean, "RTN")[0].T
            return np.repeat(points[:, None], len(seconds), axis=1)
        means = self._vectors(self._elements + self.slots(pattern))
        chief = drifting_states(self._mean, self._forces, seconds)
        own = np.vstack([drifting_states(each, self._forces, seconds) for each in means])
        return relative_states(np.tile(chief, (len(means), 1)), own)[:, :3].reshape(len(means), -1, 3)


@cached_with_files(8)
def centre_of(state: State, forces: ForceModel, body: Spacecraft) -> Centre:
    """Return a chief's mean orbit under some forces, about which a pattern can be placed."""
    return Centre(state, forces, body)
