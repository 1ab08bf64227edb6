"""Known conjunctions as the satellites fly now. Nothing is screened, so it can follow a drag."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from core.base import NoSolutionError
from core.conjunction import Encounter, Message
from core.conjunction.approach import approaches_near, nearest_shared
from core.scenario.model.document import Scenario
from core.scenario.model.risk import Risk
from core.scenario.results.conjunctions import (
    Conjunction,
    KnownConjunction,
    Rating,
    checked,
    message_conjunctions,
    ratings_2d,
)
from core.scenario.results.evaluator import Ask, flown
from core.scenario.results.message_burns import message_by_ours, message_now
from core.scenario.results.screened_objects import satellite_object
from core.scenario.results.screening import encounters_at, screened_conjunctions
from core.scenario.results.totals import with_total


def _screened_now(
    ask: Ask, known: tuple[KnownConjunction, ...]
) -> list[tuple[KnownConjunction, Encounter, tuple[str, ...], bool]]:
    """Each that still happens, with its encounter, its satellites' keys and whether it is stale."""
    keys = dict.fromkeys(side for each in known for side in each.sides if isinstance(side, str))
    # The screening names a satellite that has lost its flight.
    own = {
        key: ask(satellite_object, key) for key in keys if ask.read(_exists, key) and ask(flown, key).flight
    }
    known = tuple(each for each in known if all(side in own for side in each.sides if side in keys))
    if not known:
        return []
    pairs = [[own[side] if isinstance(side, str) else side for side in each.sides] for each in known]
    tcas = approaches_near(
        [[one.trajectory() for one in pair] for pair in pairs], [each.near for each in known]
    )
    for place, (each, pair) in enumerate(zip(known, pairs, strict=True)):
        if tcas[place] is None and len(each.company) == 1:  # a steady drift has no closest approach
            tcas[place] = nearest_shared(pair[0].trajectory(), pair[1].trajectory(), each.near)
    met = [(each, pair, tca) for each, pair, tca in zip(known, pairs, tcas, strict=True) if tca]
    found = encounters_at(ask, [pair for _, pair, _ in met], [tca for *_, tca in met])
    return [
        (each, encounter, tuple(one.key for one in pair), any(one.is_stale(tca) for one in pair))
        for (each, pair, tca), encounter in zip(met, found, strict=True)
    ]


def refined(ask: Ask, key: str, known: tuple[KnownConjunction, ...]) -> tuple[Conjunction, ...]:
    """Conjunctions in order of time, with the analysis's hard-body radius and covariance scale.

    Each has its 2D value, which `checked` checks.
    """
    sizing = [ask.scenario.setting(Risk, key, name) for name in ("radius_m", "covariance_scale")]
    told = [each for each in known if each.messages]
    by_primary = defaultdict(list)
    for each in known:
        if not each.messages:
            by_primary[each.ids[0] if isinstance(each.sides[0], str) else ""].append(each)
    found = [each for group in by_primary.values() for each in ask(_screened_now, tuple(group))]
    encounters = [given if sizing == [None, 1.0] else given.adjusted(*sizing) for _, given, *_ in found]
    rows = [
        with_total(ask, key, _row(each, encounter, rating, own, stale))
        for (each, _, own, stale), encounter, rating in zip(
            found, encounters, ratings_2d(encounters), strict=True
        )
    ]
    rows += _told_now(ask, key, told, *sizing) if told else []
    return tuple(sorted(rows, key=lambda row: row.encounter.tca.tai_ns))


def _row(
    known: KnownConjunction, encounter: Encounter, rating: Rating, keys: tuple[str, ...], stale: bool = False
) -> Conjunction:
    miss_m = rating.plane.distance_m if rating.plane else float(np.linalg.norm(encounter.relative[:3]))
    return Conjunction(known, encounter, miss_m, rating, stale, keys)


def _both_ways(
    ask: Ask, message: Message, dodges_sent: bool, radius_m: float | None, scale: float
) -> tuple[tuple[Encounter, ...], tuple[str, ...]]:
    """A message's encounter by its own states and, if there is one, by ours. Also its satellites' keys."""
    theirs, keys = ask(message_now, message, dodges_sent)
    ways = [theirs]
    try:
        ways += filter(None, [ask(message_by_ours, message, keys)] if any(keys) else [])
    except NoSolutionError as error:
        ways = [replace(theirs, notices=(*theirs.notices, f"It cannot be judged by our own orbit. {error}"))]
    sized = radius_m is not None or scale != 1
    return tuple(each.adjusted(radius_m, scale) if sized else each for each in ways), keys


def _told_now(
    ask: Ask, key: str, known: list[KnownConjunction], radius_m: float | None, scale: float
) -> list[Conjunction]:
    sent, basis = (ask.scenario.setting(Risk, key, name) for name in ("dodges_sent", "state_from"))
    if ask.scenario.satellite_keys() or radius_m is not None or scale != 1:
        found = [ask(_both_ways, each.messages[-1], sent, radius_m, scale) for each in known]
    else:
        found = [((each.messages[-1].encounter,), ("", "")) for each in known]
    ratings = iter(ratings_2d([encounter for ways, _ in found for encounter in ways]))
    rows = []
    for each, (ways, keys) in zip(known, found, strict=True):
        theirs, *ours = (_row(each, encounter, next(ratings), keys) for encounter in ways)
        if ours:
            own = replace(ours[0], ours=True)
            theirs = replace(own, other=theirs) if basis == "ours" else replace(theirs, other=own)
        rows.append(theirs)
    return rows


def _exists(scenario: Scenario, key: str) -> bool:
    return scenario.satellite(key) is not None


def can_screen(scenario: Scenario) -> bool:
    """Tell whether there are two objects to screen."""
    return bool(scenario.satellites[1:] or scenario.catalogues)


def conjunctions(ask: Ask, key: str = "") -> tuple[Conjunction, ...]:
    """All that a risk analysis finds, in its messages and by screening, with the checked probabilities."""
    known = ask(message_conjunctions, key).known
    if ask.read(can_screen) and (ask.scenario.satellite_keys() or not known):
        known += ask(screened_conjunctions, key, "").known
    return ask(checked, ask(refined, key, known))
