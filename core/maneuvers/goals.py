"""What a plan must achieve, and by how much it misses."""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from core.base import InputError, NoSolutionError
from core.base.declared import declared
from core.base.values import FloatArray, Value, Vec3, as_vec3, require_between
from core.earth import EARTH_RADIUS_M, Body, Epoch
from core.earth.constants import GEOSTATIONARY_RADIUS_M
from core.maneuvers.burn import Burn
from core.maneuvers.outcome import Outcome
from core.orbit import Equator, Keplerian
from core.orbit.relative import deputy_states
from core.quantities import QUANTITIES, AtCrossing, AtEvent, AtTime, Extreme, Measure, Quantity
from core.quantities.relative import to_other
from core.quantities.whens import WHENS, centre_field

# In a goal of both a place and a velocity, a metre a second counts as this many metres.
_M_A_M_S = 1000.0
_M_A_M_S_AT_REST = 10_000.0
_DEG_A_M = 1e-4  # in a shift, a metre of the axis counts as this many degrees
# A limit is aimed at this many tolerances inside, so that what is met does not lie beyond it.
INSIDE = 0.999


class Gap(NamedTuple):
    parts: FloatArray  # which vanish on the goal, in the kind's `miss_unit`
    size: float
    words: str
    above: float  # what is reached less the goal's value


Judge = Callable[["Goal", Outcome], Gap]


@dataclass(frozen=True, slots=True)
class GoalKind:
    label: str
    unit: str | None  # of the value: SI, but with degrees; None if it takes another satellite instead
    bounds: tuple[float, float]
    tolerance: float  # in `miss_unit`
    miss_unit: str
    judge: Judge
    has_mean: bool = False
    has_equator: bool = False
    quantity: Quantity | None = None  # unless it asks for several things together
    can_limit: bool = False  # whether it is one number, and so can be at least or at most a value


def amount(value: float, unit: str, digits: int = 4) -> str:
    value, unit = (value / 1000, "km") if unit == "m" and abs(value) >= 1000 else (value, unit)
    value, unit = (value / 1e6, "km²/s²") if unit == "m²/s²" else (value, unit)
    return f"{float(f'{value:.{digits}g}'):.12g}{'' if unit in ('', '°', '°/day') else ' '}{unit}"


def _gap(unit: str, *parts: float) -> Gap:
    size = math.hypot(*parts)
    return Gap(np.array(parts), size, amount(size, unit, 3), size if parts[1:] else parts[0])


def _value(name: str, outcome: Outcome) -> float:
    return QUANTITIES[name].one(outcome.at)


def _difference(quantity: Quantity, size: float, unit: str, goal: Goal, outcome: Outcome) -> Gap:
    miss = quantity.one(outcome.at) - goal.value * size
    if not math.isfinite(miss):
        raise NoSolutionError("It has no value there.")
    wraps = quantity.cycle and goal.relation == "equal"
    return _gap(unit, (math.remainder(miss, quantity.cycle) if wraps else miss) / size)


def _inverse_gap(inverse: float, wanted: float, unit: str) -> Gap:
    """For a size that grows without bound near escape.

    Its inverse does not, and near the goal is the same miss.
    """
    above = 1 / inverse - wanted if inverse > 0 else math.inf
    words = amount(abs(above), unit, 3) if inverse > 0 else "escaping"
    return Gap(np.array([wanted * (1 - wanted * inverse)]), abs(above), words, above)


def _size(radius: Callable[[Outcome], float], as_altitude: bool = True) -> Judge:
    return lambda goal, outcome: _inverse_gap(
        1 / radius(outcome), goal.value + as_altitude * outcome.at.centre.radius_m, "m"
    )


_axis = partial(_value, "semi-major axis")


def _perigee_radius(outcome: Outcome) -> float:
    return _value("perigee", outcome) + outcome.at.centre.radius_m


def _period(goal: Goal, outcome: Outcome) -> Gap:
    inverse_a = 1 / _axis(outcome)
    frequency = math.copysign(math.sqrt(outcome.at.centre.mu * abs(inverse_a) ** 3), inverse_a) / math.tau
    return _inverse_gap(frequency, goal.value, "s")


def _eccentricity(goal: Goal, outcome: Outcome) -> Gap:
    """At zero the size has a corner, so the vector's two parts are used."""
    e, anomaly = _value("eccentricity", outcome), _value("true anomaly", outcome)
    if goal.value or goal.relation != "equal":
        return _gap("", e - goal.value)
    return _gap("", e * math.cos(anomaly), e * math.sin(anomaly))


def _inclination(goal: Goal, outcome: Outcome) -> Gap:
    """So has the inclination, at 0° and 180°."""
    miss, raan = math.degrees(_value("inclination", outcome)) - goal.value, _value("raan", outcome)
    if goal.value in (0, 180) and goal.relation == "equal":
        return _gap("°", miss * math.cos(raan), miss * math.sin(raan))._replace(above=miss)
    return _gap("°", miss)


def _longest_burn(goal: Goal, outcome: Outcome) -> Gap:
    """And the longest burn, where two last as long. So each burn is held to an upper limit by itself."""
    gap = _gap("s", _value("longest burn", outcome) - goal.value)
    if goal.relation != "at most" or goal.when:
        return gap
    return gap._replace(parts=np.array([each.duration_s - goal.value for each in outcome.burns]))


def _elapsed(goal: Goal, outcome: Outcome) -> Gap:
    start = goal.counted_from or outcome.surroundings.timeline[0]
    return _gap("s", outcome.at.origin - start - goal.value)


def _state_gap(miss: FloatArray, metres_a_m_s: float) -> Gap:
    place_m, speed_m_s = np.linalg.norm(miss.reshape(2, 3), axis=1)
    words = f"{amount(place_m, 'm', 3)} and {amount(speed_m_s, 'm/s', 3)}"
    parts = miss * np.repeat([1.0, metres_a_m_s], 3)
    return Gap(parts, float(np.linalg.norm(parts)), words, float(place_m))


def _geostationary(goal: Goal, outcome: Outcome) -> Gap:
    x, y, z, *velocity = outcome.at.itrf[0]
    east_rad = math.remainder(math.atan2(y, x) - math.radians(goal.value), math.tau)
    place = math.hypot(x, y) - GEOSTATIONARY_RADIUS_M, GEOSTATIONARY_RADIUS_M * east_rad, z
    return _state_gap(np.array([*place, *velocity]), _M_A_M_S_AT_REST)._replace(above=math.degrees(east_rad))


def _from_point(goal: Goal, outcome: Outcome) -> FloatArray:
    """Return the GCRF state less that of a point at rest in the other satellite's axes."""
    own = outcome.at.own
    return np.asarray(own - deputy_states(own + to_other(outcome.at), [*goal.offset_m, 0, 0, 0]))[0]


def _meet(goal: Goal, outcome: Outcome) -> Gap:
    return _state_gap(_from_point(goal, outcome), _M_A_M_S)


def _pass(goal: Goal, outcome: Outcome) -> Gap:
    return _gap("m", *_from_point(goal, outcome)[:3])


def _shift(goal: Goal, outcome: Outcome) -> Gap:
    """It stays that far ahead only on the axis that it would have had."""
    turns, unshifted = outcome.lead(goal.since, goal.value / 360)
    miss_deg = 360 * turns - goal.value
    axis = _inverse_gap(1 / _axis(outcome), Keplerian.from_state(unshifted).a_m, "m")
    words = f"{amount(abs(miss_deg), '°', 3)}, and {axis.words} in the axis"
    return Gap(np.append(miss_deg, axis.parts * _DEG_A_M), abs(miss_deg), words, miss_deg)


def _kind(quantity: Quantity) -> GoalKind:
    in_degrees = quantity.shown.startswith("°")
    unit, size = (quantity.shown, quantity.scale) if in_degrees else (quantity.unit, 1.0)
    bounds, judge = _SPECIAL.get(quantity.name) or (
        _TURN if unit == "°" else (-1e12, 1e12),
        partial(_difference, quantity, size, unit),
    )
    traits = quantity.has_mean, quantity.has_equator, quantity, True
    return GoalKind(quantity.label, unit, bounds, _TOLERANCES.get(unit, 1e-3), unit, judge, *traits)


def _flown_kind(label: str, end: int) -> GoalKind:
    return GoalKind(
        label, "m", _ALTITUDES, 1.0, "m", _size(lambda outcome: outcome.radii_m()[end]), can_limit=True
    )


_TURN, _ALTITUDES = (-360.0, 360.0), (-EARTH_RADIUS_M + 1, 1e13)
_TOLERANCES = {"m": 1.0, "°": 1e-5, "°/day": 1e-5, "": 1e-7, "m²/s²": 10.0}
# The bounds and judges of those quantities whose plain difference would lead the targeter astray.
_SPECIAL: dict[str, tuple[tuple[float, float], Judge]] = {
    "apogee": (_ALTITUDES, _size(lambda outcome: 2 * _axis(outcome) - _perigee_radius(outcome))),
    "perigee": (_ALTITUDES, _size(_perigee_radius)),
    "semi-major axis": ((1e6, 1e13), _size(_axis, as_altitude=False)),
    "orbit altitude": (_ALTITUDES, _size(_axis)),
    "period": ((60, 1e9), _period),
    "eccentricity": ((0, 100), _eccentricity),
    "inclination": ((0, 180), _inclination),
    "longest burn": ((0, 1e9), _longest_burn),
    "elapsed time": ((-1e12, 1e12), _elapsed),
}
_STORED_AS = {"semi-major axis": "axis", "raan": "node", "orbit altitude": "height"}
_AFTER_A_BURN = ("flown apogee", "flown perigee", "shift")
GOAL_KINDS = {
    _STORED_AS.get(name, name): _kind(each) for name, each in QUANTITIES.items() if not each.timeless
} | {
    "flown apogee": _flown_kind("Apogee as flown", 1),
    "flown perigee": _flown_kind("Perigee as flown", 0),
    "shift": GoalKind("Ahead by", "°", _TURN, 1e-4, "°", _shift),
    "geostationary": GoalKind("Geostationary at", "°", _TURN, 10.0, "m", _geostationary),
    "meet": GoalKind("Meet", None, (0, 0), 0.5, "m", _meet),
    "pass": GoalKind("Pass through", None, (0, 0), 0.5, "m", _pass),
}


def quantity_of(kind: str) -> Quantity:
    """Return a kind's quantity, or for one that asks for several things, one with the same needs."""
    return GOAL_KINDS[kind].quantity or QUANTITIES["range" if GOAL_KINDS[kind].unit is None else "radius"]


class Goal(Value, frozen=True, omit_defaults=True):
    """A quantity's name or another of `GOAL_KINDS`, to hold just after a burn, by default the last.

    `after` and `since` are burns' keys, into which a satellite turns their names. With `when`, the goal
    holds at a time instead, or at an event or an extreme that follows that burn.

    `value` is in SI, but with degrees for radians. Elements are osculating unless `mean`. Their angles are to
    `equator`, which is GCRF's unless it is given: pass `Equator.DATE` for the true one. `tolerance` replaces
    that of the kind. `other` is the key of a satellite to measure against, and `station` that of a station.
    The quantity and its event are about `centre`, or else about the primary of their time.

    To meet `other` is to be at rest at `offset_m` in its RTN axes, and to pass is to be there at any speed.
    A shift counts from where the satellite would be without the burns from `since` on, by default all.
    """

    kind: str
    value: float = 0.0
    other: str = ""
    after: str = ""
    mean: bool = False
    equator: Equator = Equator.GCRF
    since: str = ""
    tolerance: float | None = None
    station: str = ""
    when: AtTime | AtEvent | AtCrossing | Extreme | None = declared(
        None,
        "When",
        "An event or a span counts from the goal's burn.",
        choices=WHENS,
        unset="Just after the burn",
    )
    offset_m: Vec3 = (0.0, 0.0, 0.0)
    relation: Literal["equal", "at least", "at most"] = declared(
        "equal",
        "Relation",
        "A goal that is at least or at most its value is a limit.",
        choices={"equal": "Equal to", "at least": "At least", "at most": "At most"},
        when=lambda goal: GOAL_KINDS[goal.kind].can_limit,
    )
    centre: Body | None = centre_field()
    counted_from: Epoch | None = declared(
        None,
        "Counted from",
        "With a time of its own, a deadline stays when the timeline is moved.",
        unset="The timeline's start",
        when=lambda goal: goal.kind == "elapsed time",
    )

    def __post_init__(self) -> None:
        self._normalise("centre", None if self.centre is None else Body(self.centre))
        super().__post_init__()
        self._normalise("kind", _STORED_AS.get(self.kind, self.kind))
        if self.kind not in GOAL_KINDS:
            raise InputError(f"The goal '{self.kind}' is unknown. Use one of {', '.join(GOAL_KINDS)}.")
        kind = GOAL_KINDS[self.kind]
        factor, unit = (1000, " km") if kind.unit == "m" else (1, kind.unit or "")
        low, high = (end / factor for end in kind.bounds)
        require_between(f"goal's {self.kind}", self.value / factor, low, high, unit)
        if self.mean and not kind.has_mean:
            raise InputError(f"The goal '{self.kind}' is not an element, so it has no mean form.")
        if self.offset_m != (0.0, 0.0, 0.0):  # the default must stay itself, to be left out of the file
            self._normalise("offset_m", as_vec3(self.offset_m, "goal's offset"))
            if kind.unit is not None:
                raise InputError(f"The goal '{self.kind}' has no offset from another satellite.")
        if self.relation != "equal" and not kind.can_limit:
            raise InputError(
                f"The goal '{self.kind}' is not one number, so it cannot be {self.relation} one."
            )
        if self.counted_from and self.kind != "elapsed time":
            raise InputError(f"The goal '{self.kind}' is not counted from a time.")
        if self.tolerance is not None:
            require_between("goal's tolerance", self.tolerance, 1e-12, 1e9)
        if self.when and self.kind in _AFTER_A_BURN:
            raise InputError(f"The goal '{self.kind}' holds only just after a burn.")
        if isinstance(self.when, Extreme) and not kind.quantity:
            raise InputError(f"The goal '{self.kind}' is not one number, so it has no least or greatest.")
        self._normalise("equator", Equator(self.equator))
        self.measure(self.after)  # for its checks

    def measure(self, after: str) -> Measure:
        """Return where it is judged, given its burn's key."""
        quantity = quantity_of(self.kind)
        other = self.other if quantity.needs == "object" else ""
        return Measure(
            quantity.name, self.mean, self.equator, other, self.station, after, self.when, self.centre
        )

    def with_burns(self, rename: Callable[[str], str]) -> Goal:
        """Return it with each reference to a burn gone through `rename`."""
        after, since = rename(self.after), rename(self.since)
        return self if (after, since) == (self.after, self.since) else self.replace(after=after, since=since)

    def with_keys(self, burns: Sequence[Burn], keys: Container[str]) -> Goal:
        """Turn burns' names into their keys. Any of `keys` stays, even if it is a name too.

        Of burns with one name, it holds after the last and counts since the first.
        """
        if not (self.after or self.since):
            return self
        in_order = sorted((burn for burn in burns if burn.name not in keys), key=lambda burn: burn.epoch)
        after = {burn.name: burn.key for burn in in_order}.get(self.after, self.after)
        since = {burn.name: burn.key for burn in in_order[::-1]}.get(self.since, self.since)
        return self.replace(after=self.after and after, since=self.since and since)

    def describe(self) -> str:
        kind = GOAL_KINDS[self.kind]
        if kind.unit is None:
            place = ", ".join(f"{each:g}" for each in self.offset_m)
            return f"The point ({place}) m" if any(self.offset_m) else "The meeting"
        own = (self.centre or Body.EARTH).worded(kind.label)
        first, rest = own[0], own[1:]
        label = f"Mean {first if rest.isupper() else first.lower()}{rest}" if self.mean else own
        when = f" {self.when.describe(self.centre)}" if self.when else ""
        equator = f" ({self.equator.tag})" * kind.has_equator
        about = f" about {self.centre.label}" if self.centre else ""
        relation = f" {self.relation}" * (self.relation != "equal")
        origin = f" from {self.counted_from.label()}" if self.counted_from else ""
        return f"{label}{relation} {amount(self.value, kind.unit, 9)}{origin}{equator}{about}{when}"


def deadline(earliest: Epoch, within_s: float) -> Goal:
    """Return the limit that the last burn ends `within_s` of `earliest`."""
    return Goal("elapsed time", within_s, relation="at most", counted_from=earliest)


def pinned(goals: Sequence[Goal], burns: Sequence[Burn]) -> list[Goal]:
    """Return goals that stay with the last of `burns` when more are added."""
    last = max(burns[::-1], key=lambda burn: burn.epoch) if burns else None
    key = (last.key or last.name) if last else ""
    return [
        goal if isinstance(goal.when, AtTime) else goal.replace(after=goal.after or key) for goal in goals
    ]
