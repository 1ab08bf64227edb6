"""The legs of a plan: the shade of each, and the first and target orbits that it flies only in part."""

from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np
from PySide6.QtGui import QColor

from core.base import OrbitError
from core.earth import Epoch
from core.orbit import Equator, KeplerTrajectory, State, sample
from core.scenario.results.stretches import Stretch
from orbitgui.session.scene import MOST_PATHS, Track
from orbitgui.widgets.theme import satellite_color

# Degrees of hue and steps of lightness. Neighbours differ in both, so colour-blind eyes part them too.
_SHADES = ((0, 0.0), (-28, 0.08), (32, 0.17), (-48, -0.04), (0, 0.25), (52, 0.07))
_LIGHTEST, _WARM_DEG = 0.86, 70
_PER_TURN = 180
_KEPLERIAN = 0.3  # of the sphere of influence, beyond which a conic says little of the flight


@cache
def _shade(color: int, leg: int) -> QColor:
    own = satellite_color(color, in_space=True)
    if leg == 0:
        return own
    turn_deg, lighter = _SHADES[leg % len(_SHADES)]
    degrees = turn_deg * (0.55 if own.hslHue() < _WARM_DEG else 1)  # where a little hue makes another colour
    lightness = own.lightnessF() + lighter
    if lightness > _LIGHTEST:  # a pale colour has its room below
        lightness = _LIGHTEST if own.lightnessF() < _LIGHTEST - 0.15 else own.lightnessF() - lighter
    return QColor.fromHslF((own.hslHueF() + degrees / 360) % 1, own.hslSaturationF(), lightness)


def leg_color(track: Track, leg: int, alpha: float = 1.0) -> QColor:
    """The first leg has the satellite's own colour."""
    color = QColor(_shade(track.look.color, leg))
    color.setAlphaF(alpha)
    return color


def leg_at(track: Track, at_s: float) -> int:
    """Return how many burns have been lit by a time after the timeline's start."""
    flight = track.result.flight
    if not (flight and track.stretches):
        return 0
    origin = track.stretches[0].origin
    return sum(each.before.epoch - origin <= at_s + 1e-6 for each in flight.burns)


def is_burning(track: Track, at_s: float) -> bool:
    flight, epoch = track.result.flight, track.stretches[0].origin + float(at_s)
    return any(each.before.epoch < epoch < each.after.epoch for each in (flight.burns if flight else ()))


def _is_steady(stretch: Stretch, row: int) -> bool:
    """Tell whether its conic at a row is an orbit that it would keep."""
    a_m, e = stretch.shapes[row]
    primary = stretch.primary
    return bool(
        a_m > 0 and primary.radius_m < a_m * (1 - e) and a_m * (1 + e) < _KEPLERIAN * primary.sphere_m
    )


def first_stretch(track: Track) -> Stretch | None:
    """Return the stretch before the first burn, if the plan starts from a steady orbit."""
    flight = track.result.flight
    if not (flight and flight.burns and track.stretches):
        return None
    first = track.stretches[0]
    before_first_burn = abs(flight.burns[0].before.epoch - first.origin - first.seconds[-1]) < 1e-3
    return first if before_first_burn and _is_steady(first, -1) else None


def target_stretch(track: Track) -> Stretch | None:
    """Return the stretch after the last burn, if the plan ends in a steady orbit."""
    flight = track.result.flight
    if not (flight and flight.burns and track.stretches) or flight.ending or track.ahead:
        return None
    last = track.stretches[-1]
    after_last_burn = abs(flight.burns[-1].after.epoch - last.origin - last.seconds[0]) < 1e-3
    return last if after_last_burn and _is_steady(last, 0) else None


def unflown_arcs(track: Track) -> list[tuple[int, Stretch]]:
    """Return the conics that make the first and the target orbit whole, each with its leg."""
    flight = track.result.flight
    if not (flight and flight.burns and track.stretches):
        return []
    first, last = track.stretches[0], target_stretch(track)
    burn, arcs = flight.burns[0], []
    lit_s = burn.before.epoch - first.origin
    if -1e-3 < lit_s <= track.stretches[-1].seconds[-1]:
        before = [each for each in track.stretches if each.seconds[0] < lit_s - 1e-3]
        flown_s = lit_s - before[-1].seconds[0] if before else 0.0
        primary = before[-1].primary if before else first.primary
        arcs.append((0, burn.before.about(primary), flown_s))
    if last:
        end = last.origin + float(last.seconds[-1])
        state = State.from_own(end, last.own_states[-1], last.primary)
        arcs.append((len(flight.burns), state, float(np.ptp(last.seconds))))
    rests = [
        (leg, _rest_of_turn(state, flown_s, first.origin, first.equator)) for leg, state, flown_s in arcs
    ]
    return [(leg, rest) for leg, rest in rests if rest]


@lru_cache(maxsize=2 * MOST_PATHS)  # a drag of any burn leaves the first orbit as it was
def _rest_of_turn(state: State, flown_s: float, origin: Epoch, equator: Equator) -> Stretch | None:
    """Return the conic from a state on, for as long as a steady orbit's revolution lasts beyond `flown_s`."""
    with suppress(OrbitError):  # a straight fall has no elements
        conic, at_s = KeplerTrajectory(state), state.epoch - origin
        start = Stretch(conic, origin, equator, np.array([at_s]), state.own[None], state.centre)
        if _is_steady(start, 0) and (rest_s := start.period_s(at_s) - flown_s) > 0:
            rows = sample(conic, origin, at_s, at_s + rest_s, per_turn=_PER_TURN, centre=state.centre)
            return replace(start, seconds=rows[0], own_states=rows[1])
    return None
