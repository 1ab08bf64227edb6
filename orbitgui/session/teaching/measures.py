"""What a lesson can name: the registry's quantities, and figures of a whole flight or an analysis."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np

from core.earth import DAY_S, EARTH_RATE_RAD_S
from core.estimation import METHODS
from core.formation import PATTERNS
from core.quantities import QUANTITIES, Quantity
from core.scenario import DODGE
from core.scenario.results.facts import Craft
from orbitgui import units as q

_DAILY = math.pi / 180 / DAY_S
DRIFT = q.Dimension("drift", dict.fromkeys(("deg/day", "°/day", "deg/d", "°/d"), _DAILY), "1deg/day")
_SUBJECTS = Literal["scenario", "satellite", "instant", "pair", "pair at an instant"]


@dataclass(frozen=True, slots=True)
class Unit:
    """`words` are the values of a setting that is no number, with their labels."""

    kind: q.Dimension
    show: Callable[[Any], str]
    wraps: bool = False
    words: Mapping[str, str] = field(default_factory=dict)


def _words(words: Mapping[str, str]) -> Unit:
    return Unit(q.NUMBER, words.__getitem__, words=words)


def _chance(probability: float) -> str:
    if probability < 1e-9:
        return "under 1 in a billion"
    return f"1 in {q.show(float(f'{1 / probability:.2g}'), q.NUMBER, '', 0)}"


def _period(seconds: float) -> str:
    """Low orbits differ by seconds."""
    if seconds >= 7199.5:
        return q.show_duration(seconds)
    return "{} min {} s".format(*divmod(round(seconds), 60))


def _length(metres: float) -> str:
    """An impact is found to within centimetres of the ground."""
    return "0 m" if abs(metres) < 0.1 else q.show_length(metres)


def _speed(m_s: float) -> str:
    if 1e-6 < abs(m_s) < 0.1:
        return q.show(m_s, q.SPEED, "mm/s", 1)
    return q.show(m_s, q.SPEED, "m/s", 0 if abs(m_s) >= 100 else 2)


_LENGTH, _SPEED = Unit(q.LENGTH, _length), Unit(q.SPEED, _speed)
_ANGLE, _TURN = Unit(q.ANGLE, q.show_angle), Unit(q.ANGLE, q.show_angle, wraps=True)
_TIME, _MASS = Unit(q.DURATION, q.show_duration), Unit(q.MASS, q.show_mass)
_PERIOD = Unit(q.DURATION, _period)
_NUMBER, _CHANCE = Unit(q.NUMBER, lambda value: f"{round(value, 4) + 0.0:.4g}"), Unit(q.NUMBER, _chance)
_SHARE = Unit(q.SHARE, lambda value: q.show(value, q.SHARE, "%", 1))
_DRIFT = Unit(DRIFT, lambda value: q.show(value, DRIFT, "°/day", 3).replace(" °", "°"))
_GRAVITY = Unit(q.ACCELERATION, lambda value: f"{value:.3g} m/s²")


@dataclass(frozen=True, slots=True)
class Gauge:
    """`find` takes the `Facts`, one `Craft` or two, as `subject` says. The registry's need none."""

    subject: _SUBJECTS
    unit: Unit
    find: Callable[..., float | str] | None
    meaning: str


_instant = partial(Gauge, "instant")
_flight = partial(Gauge, "satellite")
_whole = partial(Gauge, "scenario")


def _degree(craft: Craft) -> float:
    propagator = craft.result.propagator
    return propagator.acting_forces.degree if propagator else 0


def _registered(quantity: Quantity) -> Gauge:
    units = {"m": _LENGTH, "m/s": _SPEED, "rad": _ANGLE, "rad/s": _DRIFT, "s": _PERIOD, "kg": _MASS}
    unit = _SHARE if quantity.shown == "%" else units.get(quantity.unit, _NUMBER)
    if quantity.timeless:
        return Gauge("satellite", _CHANCE, None, quantity.help)
    subject: _SUBJECTS = "pair at an instant" if quantity.needs == "object" else "instant"
    return Gauge(subject, _TURN if quantity.cycle == math.tau else unit, None, quantity.help)


# Lessons keep to plainer words, and know these too.
PLAIN_NAMES = {"altitude": "height", "raan": "node", "range": "distance"}
MEASURES = {
    PLAIN_NAMES.get(name, name): _registered(each)
    for name, each in QUANTITIES.items()
    if each.needs not in ("station", "covariance")
} | {
    "gravity": _instant(
        _GRAVITY, lambda c: c.state.centre.mu / c.now("radius") ** 2, "The pull of a round Earth."
    ),
    "revolutions a day": _instant(
        _NUMBER,
        lambda c: math.tau / EARTH_RATE_RAD_S / c.now("period"),
        "In one turn of the Earth, 23 h 56 min.",
    ),
    "delta-v": _flight(
        _SPEED, lambda c: c.after_its_plan("delta-v"), "The sizes of all its burns, added up."
    ),
    "propellant": _flight(_MASS, lambda c: c.flight.propellant_kg, "What its burns use."),
    "burns": _flight(_NUMBER, lambda c: len(c.flight.burns), "How many burns it makes."),
    "transfer time": _flight(
        _TIME, lambda c: c.after_its_plan("plan duration"), "From the first ignition to the last cut-off."
    ),
    "highest latitude": _flight(
        _ANGLE,
        lambda c: max(c.greatest("latitude"), -c.least("latitude")),
        "The farthest that it gets from the equator.",
    ),
    "longitude span": _flight(
        _ANGLE,
        lambda c: np.ptp(np.unwrap(c.series("longitude").values)),
        "How far its ground track reaches from west to east.",
    ),
    "time in the north": _flight(_SHARE, lambda c: c.share_north, "Its share of time north of the equator."),
    "node drift": _flight(
        _DRIFT, lambda c: c.drift_rad_s("raan"), "How fast its plane turns. East is positive."
    ),
    "perigee drift": _flight(
        _DRIFT, lambda c: c.drift_rad_s("argument of perigee"), "How fast its ellipse turns in its plane."
    ),
    "gravity degree": _flight(_NUMBER, _degree, "0 for a round Earth, 2 with J2, more with detail."),
    "lead": Gauge("pair at an instant", _LENGTH, Craft.lead_m, "Along the orbit. Behind is negative."),
    "closest distance": Gauge(
        "pair", _LENGTH, lambda c, other: c.least("range", other.key), "The least on the whole timeline."
    ),
    "time": _whole(_TIME, lambda f: f.clock - f.scenario.start, "The clock, from the timeline's start."),
    "thrust": _whole(
        Unit(q.FORCE, "{:g} N".format), lambda f: f.scenario.low_thrust.thrust_n, "Of the low-thrust engine."
    ),
    "specific impulse": _whole(
        Unit(q.DURATION, "{:g} s".format), lambda f: f.scenario.low_thrust.isp_s, "Of the low-thrust engine."
    ),
    "noise": _whole(
        _LENGTH, lambda f: f.scenario.navigation.simulation.noise_m, "Of each axis of a simulated fix."
    ),
    "estimator": _whole(
        _words(METHODS), lambda f: f.scenario.navigation.estimator.method, "The method that finds the orbit."
    ),
    "fix error": _whole(
        _LENGTH, lambda f: f.estimate[1].raw_rms_m or math.nan, "How far the fixes are from the truth (rms)."
    ),
    "estimate error": _whole(
        _LENGTH, lambda f: f.estimate[1].rms_m, "How far the estimate is from the truth (rms)."
    ),
    "honesty": _whole(
        _SHARE, lambda f: f.estimate[1].within_3_sigma, "How often the truth is within the estimate's 3σ."
    ),
    "rejected points": _whole(
        _NUMBER, lambda f: int(f.estimate[0].residuals.rejected.sum()), "Measurements that were not believed."
    ),
    "pattern": _whole(
        _words({kind: about[0] for kind, about in PATTERNS.items()}),
        lambda f: f.scenario.formation.pattern.kind,
        "The shape of the formation.",
    ),
    "nearest to the chief": _whole(
        _LENGTH,
        lambda f: min(chief.least("range", each.key) for chief, each in f.deputies),
        "Of any craft, at any time.",
    ),
    "farthest from the chief": _whole(
        _LENGTH,
        lambda f: max(chief.greatest("range", each.key) for chief, each in f.deputies),
        "Of any craft, at any time.",
    ),
    "clearance": _whole(
        _LENGTH,
        lambda f: min(chief.clearance_m(each) for chief, each in f.deputies),
        "How near any craft comes to the line along which the chief flies.",
    ),
    "miss distance": _whole(_LENGTH, lambda f: f.encounter.plane().distance_m, "At the closest encounter."),
    "share of the worst case": _whole(
        _SHARE,
        lambda f: f.encounter.plane().probability() / max(f.encounter.plane().maximum()[0], 1e-300),
        "The probability, over the highest that any size of the covariance could give.",
    ),
    "covariance scale": _whole(
        _NUMBER, lambda f: f.scenario.risk.covariance_scale, "The factor on every standard deviation."
    ),
    "hard-body radius": _whole(_LENGTH, lambda f: f.encounter.radius_m, "Of both objects together."),
    "trial burn": _whole(
        _SPEED,
        lambda f: sum(
            burn.size_m_s
            for each in f.scenario.satellites
            for burn in each.burns
            if burn.role.startswith(DODGE)
        ),
        "The size of the dodge.",
    ),
}
