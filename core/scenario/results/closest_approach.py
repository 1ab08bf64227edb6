"""Where a satellite comes nearest to another one of the scenario."""

import math
from contextlib import suppress
from dataclasses import dataclass

from core.base import OrbitError
from core.earth import Epoch
from core.orbit import State
from core.orbit.relative import closest_range
from core.scenario.model.document import Scenario
from core.scenario.results.evaluator import Ask, flown

_MOST_SATELLITES = 8  # among more, finding the nearest is a screening's work
_LONGEST_S = 31 * 86_400.0
_NEAR = 0.2  # of the distance from the primary, beyond which two are not said to approach


@dataclass(frozen=True, slots=True, eq=False)
class ClosestApproach:
    keys: tuple[str, str]
    other_name: str
    states: tuple[State, State]  # at the TCA, about the first one's primary
    range_m: float

    @property
    def tca(self) -> Epoch:
        return self.states[0].epoch


def companions(scenario: Scenario, key: str) -> tuple[tuple[str, str, bool], ...]:
    """Return the key and name of each that it may approach, and whether a goal ties the two."""
    own = scenario.satellite(key)
    if own is None or scenario.duration_s > _LONGEST_S or len(scenario.satellites) > _MOST_SATELLITES:
        return ()
    others = [
        each for each in scenario.satellites if each is not own and scenario.appearance(each.key).visible
    ]
    tied = {goal.other for goal in own.goals}
    tied |= {each.key for each in others if any(goal.other == key for goal in each.goals)}
    found = tuple((each.key, each.name, each.key in tied) for each in others)
    return tuple(each for each in found if each[2]) or found


def closest_approach(ask: Ask, key: str) -> ClosestApproach | None:
    """The least range over the timeline to any of its `companions`, if that is worth a mark."""
    own = ask(flown, key).flight
    start = ask.scenario.start
    found = []
    for other, name, tied in ask.read(companions, key):
        ask.control.check()
        if not (own and (theirs := ask(flown, other).flight)):
            continue
        paths = own.trajectory, theirs.trajectory
        spans = [each.spans(start, 0.0, ask.scenario.duration_s) for each in paths]
        if not all(spans):
            continue
        first_s = max(each[0][0] for each in spans)
        first = start + first_s
        span_s = min(each[-1][1] for each in spans) - first_s
        if span_s <= 0:
            continue
        with suppress(OrbitError):  # a table with a gap cannot tell
            range_m, at_s = closest_range(*paths, first, span_s)
            tca = first + at_s
            centre = paths[0].primary(tca)
            ours, its = (State.from_own(tca, each.states(tca, 0.0, centre), centre) for each in paths)
            if at_s > 0 and (tied or (at_s < span_s and range_m < _NEAR * math.hypot(*ours.own[:3]))):
                found.append(ClosestApproach((key, other), name, (ours, its), range_m))
    return min(found, key=lambda each: each.range_m, default=None)
