"""Any object in another's RTN axes, for some revolutions about a time."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.base import NoSolutionError
from core.base.values import FloatArray
from core.conjunction import closest_approaches
from core.conjunction.approach import shared_stretches
from core.conjunction.error_paths import times_along
from core.earth import DAY_S, Epoch
from core.forces import ForceModel
from core.maneuvers import turn_s
from core.orbit import State, local_axes
from core.orbit.relative import deputy_states, relative_states, states_beside
from core.scenario.model.satellite import Satellite
from core.scenario.results.conjunctions import Conjunction
from core.scenario.results.evaluator import Ask, satellite_of
from core.scenario.results.relative_motion import RelativeMotion, RelativePath
from core.scenario.results.screened_objects import ScreenedObject
from core.scenario.results.totals import Side, side_object
from core.uncertainty import ellipsoid_axes

_TURNS = 1.2  # on each side
_LEAST_POINTS, _PASS_POINTS = 200, 20
_BULGE = ForceModel(degree=2, order=0, forces=())  # a message tells too little of the other forces
_TOLD_NEAR_S = 60.0  # a message's covariances hold only this near its TCA


class ToldSide(NamedTuple):
    """One of the two objects of a message's row."""

    row: Conjunction
    place: int


Seen = Side | ToldSide


def sides_of(row: Conjunction) -> tuple[Seen, Seen]:
    """Return whom to look from and whom to look at. Of a message's objects, our own satellite comes first."""
    if row.known.sides:
        return row.known.sides[0], row.known.sides[1]
    own = int(bool(row.keys[1]) and not row.keys[0])
    return row.keys[own] or ToldSide(row, own), ToldSide(row, 1 - own)


def _told_object(ask: Ask, side: ToldSide) -> ScreenedObject:
    """It passes our own satellite as the row says, though that flies a little off the message's state."""
    encounter, other_key = side.row.encounter, side.row.keys[1 - side.place]
    member, other, tca = encounter.objects[side.place], encounter.objects[1 - side.place], encounter.tca
    if not ask.scenario.start <= tca <= ask.scenario.stop:
        raise NoSolutionError(f"The event of {tca.label()} lies outside the timeline.")
    vector = member.state
    if other_key:
        own = side_object(ask, other_key).trajectory().states(tca)
        vector = deputy_states(own, relative_states(other.state, vector))[0]
    craft = Satellite(name=member.name, orbit=State.from_vector(tca, vector), forces=_BULGE)
    path = ask.evaluator.fly(craft, tca - DAY_S, tca + DAY_S, ask.control).trajectory
    return ScreenedObject(member.name, member.id, path, tca)


def _seen(ask: Ask, side: Seen) -> ScreenedObject:
    return ask(_told_object, side) if isinstance(side, ToldSide) else side_object(ask, side)


def pair_motion(
    ask: Ask, first: Seen, second: Seen, around: Epoch, burn: Epoch | None = None
) -> RelativeMotion:
    """The second about the first. An object that is no satellite of the scenario gets one with no key.

    It reaches to a `burn` within a day, which can then be pulled while a later pass is watched.
    """
    origin, pair = ask.scenario.start, [_seen(ask, each) for each in (first, second)]
    chief, deputy = (each.trajectory() for each in pair)
    if not (stretches := shared_stretches(chief, deputy, origin, ask.scenario.duration_s)):
        raise NoSolutionError(f"{pair[0].name} and {pair[1].name} are never known at the same time.")
    first_s, last_s = min(
        stretches, key=lambda each: abs(np.clip(around - origin, *each) - (around - origin))
    )
    at_s = min(max(around - origin, first_s), last_s)
    period_s = turn_s(chief.state_at(origin + at_s))
    wanted_s = [at_s, burn - origin] if burn and abs(burn - origin - at_s) < DAY_S else [at_s]
    span_s = max(first_s, min(wanted_s) - _TURNS * period_s), min(last_s, max(wanted_s) + _TURNS * period_s)
    passes = closest_approaches(chief, deputy, origin + span_s[0], origin + span_s[1])
    # A fast pass is over between two points of an even grid.
    steps_s = np.geomspace(0.02, 60, _PASS_POINTS)
    nearest = sorted(passes, key=lambda each: each.miss_m)
    near_s = [each.tca - origin + np.concatenate([-steps_s, [0], steps_s]) for each in nearest[:8]]
    even_s = np.linspace(*span_s, _LEAST_POINTS), times_along(chief, origin, *span_s)
    seconds = np.unique(np.concatenate([*even_s, *near_s]).clip(*span_s))
    path_m = relative_states(*states_beside(chief, deputy, origin, seconds))[:, :3]
    one, other = (
        ask.read(satellite_of, each.key)
        if each.key
        else Satellite(name=each.name, orbit=each.trajectory().state_at(origin + at_s))
        for each in pair
    )
    ranges_m = np.linalg.norm(path_m, axis=1)
    closest = float(ranges_m.min()), float(seconds[ranges_m.argmin()]), one, other
    paths = RelativePath(one, chief, np.zeros_like(path_m)), (RelativePath(other, deputy, path_m),)
    return RelativeMotion(origin, seconds, period_s, *paths, {(one, other): ranges_m}, closest)


@dataclass(frozen=True, slots=True, eq=False)
class PairCovariances:
    """Those of the two positions of a `pair_motion`, in the first one's RTN axes."""

    origin: Epoch
    seconds: FloatArray
    matrices: FloatArray  # by object and time
    assumed: np.ndarray  # likewise
    mates: bool  # whether they fly in one formation
    reach_s: float = math.inf  # from the nearest of the times, beyond which they are not known

    def covers(self, epoch: Epoch) -> bool:
        return bool(np.abs(self.seconds - (epoch - self.origin)).min() <= self.reach_s)

    def half_axes_m(self, place: int, epoch: Epoch, probability: float) -> tuple[FloatArray, bool]:
        """Return those of one object's ellipsoid at the nearest of the times, and whether it is assumed."""
        row = np.abs(self.seconds - (epoch - self.origin)).argmin()
        return ellipsoid_axes(self.matrices[place, row], probability), bool(self.assumed[place, row])


def pair_covariances(ask: Ask, first: Seen, second: Seen, around: Epoch, scale: float) -> PairCovariances:
    """They are those that the pair's collision probability rests on."""
    if isinstance(second, ToldSide):
        given = second.row.encounter  # which has the scale already
        origin, seconds, scale, mates, reach_s = given.tca, np.zeros(1), 1.0, False, _TOLD_NEAR_S
        objects = [[given.objects[1 - second.place]], [given.objects[second.place]]]
    else:
        motion, pair = ask(pair_motion, first, second, around), [_seen(ask, first), _seen(ask, second)]
        origin, seconds, reach_s = motion.origin, motion.seconds, math.inf
        mates = pair[0].is_mate_of(ask, pair[1])
        objects = [each.at(ask, origin, seconds, mates=mates) for each in pair]
    axes = local_axes([each.state for each in objects[0]], "RTN")
    matrices = scale**2 * np.array([[each.covariance[:3, :3] for each in own] for own in objects])
    assumed = np.array([[each.assumed for each in own] for own in objects])
    return PairCovariances(
        origin, seconds, axes @ matrices @ axes.transpose(0, 2, 1), assumed, mates, reach_s
    )
