"""The closest approaches that the 3D view marks."""

from __future__ import annotations

from typing import TYPE_CHECKING

from core.orbit import State
from core.scenario.results.closest_approach import ClosestApproach
from orbitgui.views.globe.shot import Shot

if TYPE_CHECKING:
    from core.scenario.results.conjunctions import Conjunction

_MOST_CONJUNCTIONS = 3
_SAME_S = 1.0


def _approach(row: Conjunction, key: str) -> ClosestApproach:
    """Return it as the satellite with that key sees it."""
    encounter = row.encounter
    side = row.keys.index(key)
    own, other, other_key = encounter.objects[side], encounter.objects[1 - side], row.keys[1 - side]
    ours, theirs = (State.from_own(encounter.tca, each.state, encounter.centre) for each in (own, other))
    return ClosestApproach((key, other_key), other.name, (ours, theirs), row.miss_m)


def approaches_on_show(shot: Shot) -> list[ClosestApproach]:
    """Return the watched satellite's: its nearest conjunctions, and that with another of the scenario."""
    session, watched = shot.session, shot.session.watched
    if watched is None or not session.scenario.appearance(watched.key).visible:
        return []
    rows = sorted(
        (each for each in session.risks.rows if watched.key in each.keys), key=lambda each: each.miss_m
    )
    found = [_approach(row, watched.key) for row in rows[:_MOST_CONJUNCTIONS]]
    nearest = shot.closest
    if (
        nearest
        and nearest.keys[0] == watched.key
        and all(abs(each.tca - nearest.tca) > _SAME_S for each in found)
    ):
        found.append(nearest)
    return [each for each in found if session.clock.start <= each.tca <= session.clock.stop]
