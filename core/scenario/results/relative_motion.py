"""The craft near a chief in its RTN axes: as flown, as a model has them, and as filters find them."""

import itertools
import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from core.base import InputError, NoSolutionError, OrbitError
from core.base.products import row_dots
from core.base.values import FloatArray
from core.conjunction.approach import known_stretches
from core.earth import Epoch
from core.formation import Pair, RelativeErrors, closest_range, error_map, relative_states
from core.formation.navigation import navigate
from core.maneuvers import Flight
from core.maneuvers.ties import turn_s
from core.orbit import Trajectory, local_axes, sample
from core.orbit.primaries import about_its_primary
from core.orbit.relative import states_beside
from core.propagation import Propagator
from core.scenario.model.document import Scenario
from core.scenario.model.formation import Formation
from core.scenario.model.satellite import Satellite
from core.scenario.results.engine import request
from core.scenario.results.evaluator import Ask, flown, motion_of, satellite_of
from core.scenario.results.formation_members import chief_key, member_keys

_NEAR = 0.3  # as a share of the chief's radius
_MOST_POINTS = 16_000
_LEAST_POINTS = 200
_MOST_PAIRS = 21
MAP_ECCENTRICITIES = (0.0, 0.001, 0.01, 0.1, 0.3)
MAP_SEPARATIONS_M = np.geomspace(100, 1e5, 13)


@dataclass(frozen=True, slots=True, eq=False)
class RelativePath:
    """One craft's positions in the chief's RTN axes."""

    satellite: Satellite
    trajectory: Trajectory
    path_m: FloatArray


@dataclass(frozen=True, slots=True, eq=False)
class RelativeMotion:
    """The chief and the craft near it, for as long as all are known."""

    origin: Epoch
    seconds: FloatArray
    period_s: float
    chief: RelativePath
    deputies: tuple[RelativePath, ...]
    ranges_m: dict[tuple[Satellite, Satellite], FloatArray]  # of every pair
    closest: tuple[float, float, Satellite, Satellite] | None  # the range, its time, and the two

    @property
    def crowded(self) -> bool:
        return len(self.ranges_m) > _MOST_PAIRS

    def chief_state(self, at_s: float) -> FloatArray | None:
        known = self.seconds[0] <= at_s <= self.seconds[-1]
        return self.chief.trajectory.own_states(self.origin, at_s)[0] if known else None

    def offsets_m(self, at_s: float) -> FloatArray | None:
        """Return a row for each deputy."""
        if not (self.deputies and self.seconds[0] <= at_s <= self.seconds[-1]):
            return None
        primary = self.chief.trajectory.stays(self.origin, at_s, at_s)[-1].primary
        chief, *others = (
            each.trajectory.states(self.origin, at_s, primary) for each in (self.chief, *self.deputies)
        )
        return np.asarray((np.concatenate(others) - chief)[:, :3] @ local_axes(chief, "RTN")[0].T)


def company(
    ask: Ask, chief: str, members: Collection[str] = (), within_m: float | None = None, most: float = math.inf
) -> tuple[dict[str, Flight], float, float]:
    """Return the flights of a chief and of those near it, and the first stretch in which all are known."""
    origin = ask.scenario.start
    near: dict[str, Flight] = {}
    spans: list[tuple[float, float]] = []
    for each in dict.fromkeys([chief, *ask.scenario.satellite_keys()]):
        flight = ask(flown, each).flight
        known = known_stretches(flight.trajectory, origin, ask.scenario.duration_s) if flight else []
        if not (flight and known and (each == chief or near) and len(near) < most):
            continue
        if each != chief:
            if (at_s := max(spans[0][0], known[0][0])) >= min(spans[0][1], known[0][1]):
                continue
            if each not in members:
                beside = states_beside(near[chief].trajectory, flight.trajectory, origin, at_s)
                own, other = (rows[0, :3] for rows in beside)
                if np.linalg.norm(other - own) >= (within_m or _NEAR * np.linalg.norm(own)):
                    continue
        near[each] = flight
        spans.append(known[0])
    if not near:
        return {}, 0.0, 0.0
    first_s, last_s = max(first for first, _ in spans), min(last for _, last in spans)
    return (near, first_s, last_s) if first_s < last_s else ({chief: near[chief]}, *spans[0])


def _times(chief: Trajectory, origin: Epoch, first_s: float, last_s: float) -> FloatArray:
    low_orbit_turns = (last_s - first_s) / 5400 + 1
    per_turn = int(np.clip(_MOST_POINTS / low_orbit_turns, 12, 96))
    spans = chief.spans(origin, first_s, last_s)
    seconds = np.concatenate([sample(chief, origin, *span, per_turn=per_turn)[0] for span in spans])
    return np.union1d(
        seconds[:: len(seconds) // _MOST_POINTS + 1], np.linspace(first_s, last_s, _LEAST_POINTS)
    )


def _motions(scenario: Scenario, keys: Collection[str]) -> dict[str, Satellite]:
    return {key: satellite.motion() for key in keys if (satellite := scenario.satellite(key))}


def _fly_together(ask: Ask, keys: Collection[str]) -> None:
    """Their motions are read first, or else the engine would fly one alone to learn that it has changed."""
    ask.together([request(flown, key) for key in ask.read(_motions, keys)])


def relative_motion(ask: Ask, key: str) -> RelativeMotion | None:
    """The motion about the chief of a formation analysis, or None if that has no flight."""
    origin = ask.scenario.start
    leader, members = ask.read(chief_key, key), ask.read(member_keys, key)
    _fly_together(ask, [leader, *members])
    flights, first_s, last_s = company(ask, leader, members)
    if not flights:
        return None
    chief = next(iter(flights.values())).trajectory
    seconds = _times(chief, origin, first_s, last_s)
    states = chief.own_states(origin, seconds)
    to_primary = states - chief.states(origin, seconds)
    axes, paths = local_axes(states, "RTN"), []
    for each, flight in flights.items():
        ask.control.check()
        own = states if flight.trajectory is chief else flight.trajectory.states(origin, seconds) + to_primary
        path_m = np.einsum("nij,nj->ni", axes, (own - states)[:, :3])
        paths.append(RelativePath(ask.read(satellite_of, each), flight.trajectory, path_m))
    pairs = list(itertools.combinations(paths, 2))
    ranges_m = {}
    for one, other in pairs:
        gaps_m = one.path_m - other.path_m
        ranges_m[one.satellite, other.satellite] = np.sqrt(row_dots(gaps_m, gaps_m))
    closest = None
    with suppress(NoSolutionError):
        if pairs:
            every = np.array(list(ranges_m.values()))
            pair, row = divmod(int(every.argmin()), len(seconds))
            one, other = pairs[pair]
            low_s, high_s = seconds[[max(row - 1, 0), min(row + 1, len(seconds) - 1)]].tolist()
            least_m, at_s = closest_range(one.trajectory, other.trajectory, origin + low_s, high_s - low_s)
            closest = least_m, low_s + at_s, one.satellite, other.satellite
    period_s = turn_s(chief.state_at(origin + first_s))
    return RelativeMotion(origin, seconds, period_s, paths[0], tuple(paths[1:]), ranges_m, closest)


@dataclass(frozen=True, slots=True, eq=False)
class ModelledMotion:
    """What a model predicts for each deputy of `motion`, until the first burn."""

    motion: RelativeMotion
    model: str
    paths_m: tuple[FloatArray, ...]
    doubts: tuple[str, ...]  # of the deputy that has the most

    def errors_m(self) -> list[FloatArray]:
        return [
            np.linalg.norm(path_m - deputy.path_m[: len(path_m)], axis=1)
            for path_m, deputy in zip(self.paths_m, self.motion.deputies, strict=True)
        ]


def modelled_motion(ask: Ask, key: str) -> ModelledMotion | None:
    """It is apart from `relative_motion`, since averaging each craft's orbit takes longer than flying it."""
    if (motion := ask(relative_motion, key)) is None:
        return None
    model = ask.scenario.setting(Formation, key, "model")
    start = motion.origin + float(motion.seconds[0])
    paths_m = []
    doubts: list[str] = []
    for deputy in motion.deputies:
        ask.control.check()
        results = [ask(flown, each.satellite.key) for each in (motion.chief, deputy)]
        burns_s = [burn.before.epoch - start for each in results if each.flight for burn in each.flight.burns]
        seconds = motion.seconds - motion.seconds[0]
        seconds = seconds[seconds < min([each for each in burns_s if each > 0], default=np.inf)]
        first, second = (each.trajectory.state_at(start) for each in (motion.chief, deputy))
        forces = results[0].propagator.acting_forces if results[0].propagator else None
        own: list[str] = []
        try:
            pair = Pair.of(
                first, second, forces, (motion.chief.satellite.spacecraft, deputy.satellite.spacecraft)
            )
            own += pair.doubts(model, float(seconds[-1]))
            paths_m.append(pair.predict(model, seconds))
        except OrbitError as error:
            own = own or [str(error)]
            paths_m.append(np.zeros((0, 3)))
        doubts = max(doubts, own, key=len)
    return ModelledMotion(motion, model, tuple(paths_m), tuple(doubts))


@dataclass(frozen=True, slots=True, eq=False)
class ModelComparison:
    """A deputy's positions in the chief's RTN axes, by the numerical run and by a model."""

    model: str
    propagator: Propagator
    origin: Epoch
    seconds: FloatArray
    true_m: FloatArray
    predicted_m: FloatArray
    closest: tuple[float, float]  # the range, and its time
    doubts: list[str]


def model_comparison(
    ask: Ask, chief: Satellite, deputy: Satellite, model: str, span_s: float
) -> ModelComparison:
    """Both coast from the chief's epoch, under its forces. It needs no scenario."""
    propagator = ask.evaluator.propagator(chief).replace(method="numerical")
    first = ask.evaluator.state(chief)
    origin = first.epoch
    deputy = deputy.replace(forces=propagator.forces, integrator=propagator.integrator)
    second = ask.evaluator.coast(deputy, origin, ask.control).state_at(origin)
    runs = []
    for satellite, state in ((chief, first), (deputy, second)):
        runs.append(propagator.propagate(state, origin + span_s, satellite.spacecraft, ask.control))
        if ending := runs[-1].ending(origin + span_s):
            raise NoSolutionError(f"{satellite.name}: {ending.reason}")
    seconds = sample(runs[0], origin, min(span_s, 0.0), max(span_s, 0.0), per_turn=200)[0]
    true_m = relative_states(*states_beside(runs[0], runs[1], origin, seconds))[:, :3]
    pair = Pair.of(about_its_primary(first), second, propagator.forces, (chief.spacecraft, deputy.spacecraft))
    predicted_m = pair.predict(model, seconds)
    closest = closest_range(runs[0], runs[1], origin, span_s)
    return ModelComparison(
        model, propagator, origin, seconds, true_m, predicted_m, closest, pair.doubts(model, span_s)
    )


def model_errors(_: Ask, model: str, differing: str) -> FloatArray:
    """`error_map` at `MAP_ECCENTRICITIES` and `MAP_SEPARATIONS_M`. It needs no scenario."""
    return error_map(model, MAP_ECCENTRICITIES, MAP_SEPARATIONS_M, differing)


def relative_navigation(ask: Ask, key: str, *deputy_keys: str) -> RelativeErrors:
    """Simulate the filters from the timeline's start, up to the first burn at the latest."""
    if not deputy_keys:
        raise InputError("Relative navigation needs at least one craft near the chief.")
    start, evaluator, control = ask.scenario.start, ask.evaluator, ask.control
    settings = ask.scenario.setting(Formation, key, "navigation")
    craft = [ask.read(motion_of, each) for each in (ask.read(chief_key, key), *deputy_keys)]
    burns_s = [burn.epoch - start - 1 for each in craft for burn in each.burns if burn.epoch >= start]
    span_s = min([settings.span_s, *burns_s])
    if burns_s and min(burns_s) < 2 * settings.every_s:
        raise NoSolutionError("The filters do not know of burns, and one comes before the third measurement.")
    paths = [evaluator.fly(each, start, start + span_s, control).trajectory for each in craft]
    models = [(evaluator.propagator(each, control), each.spacecraft) for each in craft]
    return navigate(paths, models, start, settings.replace(span_s=span_s), control)
