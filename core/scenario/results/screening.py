"""Screening a scenario. Finding the approaches, refining one of them, and rating them are separate steps."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from core.base import InputError, JobControl
from core.base.control import PartControl
from core.conjunction import Approach, Encounter, EncounterObject, Screening, screen, screen_all
from core.conjunction.encounter import ASSUMED_RADIUS_M
from core.earth import Epoch
from core.orbit.identity import real_id
from core.scenario.model.document import Scenario
from core.scenario.model.risk import Risk
from core.scenario.results.catalogues import catalogue
from core.scenario.results.conjunctions import Conjunction, Findings, KnownConjunction, checked, ratings_2d
from core.scenario.results.evaluator import Ask, flown, satellite_result
from core.scenario.results.omissions import (
    Omission,
    census,
    itself,
    no_approach,
    omission_notices,
    omissions,
    unflown,
)
from core.scenario.results.screened_objects import (
    Catalogued,
    ScreenedObject,
    catalogued,
    own_entries,
    satellite_object,
)

_MOST_ROWS = 300
_FEW_SATELLITES = 12
_MOST_NOTICES = 20


@dataclass(frozen=True, slots=True, eq=False)
class Population:
    """The objects to screen over a window, and those that cannot be."""

    objects: Sequence[ScreenedObject]
    start: Epoch
    stop: Epoch
    count: int  # with those left out
    left_out: Sequence[Omission] = ()
    notices: tuple[str, ...] = ()

    def without_entries_of(self, owners: Sequence[ScreenedObject]) -> Population:
        """A satellite stands in for its own entry in the catalogue."""
        own = own_entries(owners, self.objects, self.start, self.stop)
        entries = [
            itself(self.objects[at], owner) for at, owner in own.items() if self.objects[at] is not owner
        ]
        kept = [each for place, each in enumerate(self.objects) if place not in own]
        return replace(self, objects=kept, left_out=[*self.left_out, *entries])


@dataclass(frozen=True, slots=True, eq=False)
class Survey:
    """The approaches of one primary, or without one of all pairs. It rests on no covariance."""

    population: Population
    primary: ScreenedObject | None
    screening: Screening

    def pair(self, approach: Approach) -> tuple[ScreenedObject, ScreenedObject]:
        return self.object(approach.primary), self.object(approach.secondary)

    def object(self, place: int) -> ScreenedObject:
        return self.primary if self.primary and place < 0 else self.population.objects[place]

    def left_out(self) -> list[Omission]:
        among = self.population
        return [
            *among.left_out,
            *omissions(self.screening, self.primary, among.objects, among.start, among.stop),
        ]

    def groups(self) -> list[list[Approach]]:
        """Return each approach alone, but those of a pair in company together, the closest first.

        All the element sets in a primary's company are one group, as docked objects are.
        """
        groups: dict[object, list[Approach]] = defaultdict(list)
        for each in sorted(self.screening.approaches, key=lambda each: each.miss_m):
            other = None if self.object(each.secondary).elements else each.secondary
            groups[(each.primary, other) if each.in_company else each].append(each)
        return list(groups.values())

    def drifting(self) -> list[Approach]:
        """Return the closest moment of each pair in company that has no closest approach, yet may collide.

        A catalogue's element set is too rough for that.
        """
        met = {frozenset(self.pair(each)) for each in self.screening.approaches if each.in_company}
        found: dict[frozenset[ScreenedObject], Approach] = {}
        for each in sorted(self.screening.at_ends, key=lambda each: each.miss_m):
            pair = frozenset(self.pair(each))
            if each.in_company and pair not in met and all(one.key or not one.elements for one in pair):
                found.setdefault(pair, each)
        return list(found.values())


def survey_of(
    among: Population, primary: ScreenedObject | None, within_m: float, scheduler: str, control: JobControl
) -> Survey:
    """Screen on threads, or on the Dask cluster whose address is `scheduler`."""
    run = partial(screen, primary.member) if primary else partial(screen_all)
    members = [each.member for each in among.objects]
    found = run(members, among.start, among.stop, within_m, scheduler=scheduler or None, control=control)
    return Survey(among, primary, found)


def _catalogue_objects(ask: Ask, start: Epoch, stop: Epoch) -> Catalogued:
    return catalogued(ask(catalogue).contents.objects, start, stop, ask.evaluator, ask.control)


def primary_key(scenario: Scenario, key: str) -> str:
    """Return the key of the satellite that a risk analysis is about, or none if there is none."""
    chosen = scenario.analysis(Risk, key).satellite
    return chosen if scenario.satellite(chosen) else next(iter(scenario.satellite_keys()), "")


def screens_all_pairs(scenario: Scenario, key: str) -> bool:
    """A few satellites without a catalogue are always screened against each other."""
    few = not scenario.catalogues and len(scenario.satellites) <= _FEW_SATELLITES
    return few or scenario.settings(Risk, key).all_pairs


def population(ask: Ask, chosen: str = "") -> Population:
    """The scenario's satellites, but for a `chosen` one, and its catalogues' objects."""
    start, stop, keys = ask.scenario.start, ask.scenario.stop, ask.scenario.satellite_keys()
    own = [ask(satellite_object, each) for each in keys if ask(flown, each).flight]
    failed = [ask(satellite_result, each) for each in keys if not ask(flown, each).flight]
    contents = ask(catalogue).contents
    others = ask(_catalogue_objects, start, stop)
    return Population(
        [each for each in own if each.key != chosen] + others.objects,
        start,
        stop,
        len(keys) + len(contents.objects),
        unflown([*failed, *others.unflown]),
        (*contents.notices, *others.notices),
    ).without_entries_of(own)


def survey(ask: Ask, key: str, scheduler: str = "") -> Survey:
    """Screen an analysis's satellite over the timeline, or every pair.

    It publishes a function, which makes the `Findings` so far.
    """
    chosen = "" if ask.read(screens_all_pairs, key) else ask.read(primary_key, key)
    if not (chosen or ask.read(screens_all_pairs, key)):
        raise InputError("There is no satellite to screen. Add one from the catalogue, or screen all pairs.")
    among = population(ask, chosen)
    primary = ask(satellite_object, chosen) if chosen else None

    def publish(found: Screening) -> None:
        ask.control.publish(partial(_findings, Survey(among, primary, found), chosen))

    within_m = ask.scenario.setting(Risk, key, "within_m")
    return survey_of(among, primary, within_m, scheduler, PartControl(ask.control, publish))


def encounters_at(
    ask: Ask, pairs: Sequence[Sequence[ScreenedObject]], tcas: Sequence[Epoch]
) -> list[Encounter]:
    """Return the pairs' encounters. Each object is asked once, for all its times."""
    rows_of: dict[tuple[ScreenedObject, bool], list[int]] = defaultdict(list)
    for row, pair in enumerate(pairs):
        mates = pair[0].is_mate_of(ask, pair[1])
        for each in pair:
            rows_of[each, mates].append(row)
    found: dict[tuple[ScreenedObject, int], EncounterObject] = {}
    for (each, mates), rows in rows_of.items():
        ask.control.check()
        seconds = np.array([tcas[row] - tcas[rows[0]] for row in rows])
        objects = each.at(ask, tcas[rows[0]], seconds, mates=mates)
        found.update(zip(((each, row) for row in rows), objects, strict=True))
    return [
        Encounter(tcas[row], found[first, row], found[second, row], ASSUMED_RADIUS_M, radius_assumed=True)
        for row, (first, second) in enumerate(pairs)
    ]


def _known(found: Survey, group: Sequence[Approach], first_key: str = "") -> KnownConjunction:
    """The satellite with `first_key` is made the primary. The time is rounded, so that it seldom changes."""
    pair = found.pair(group[0])
    pair = pair[::-1] if first_key and pair[1].key == first_key else pair
    return KnownConjunction(
        tuple(each.key or real_id(each.id) or each.name for each in pair),
        Epoch(round(group[0].tca.tai_ns, -10)),
        tuple(each.key or each for each in pair),
        tuple(dict.fromkeys(found.object(each.secondary).label for each in group if each.in_company)),
        len(group),
    )


def conjunctions_of(
    ask: Ask, found: Survey, most: int | None, radius_m: float | None = None
) -> tuple[Conjunction, ...]:
    """The closest `most` of a survey's groups, or with None every single approach, in order of time."""
    if most is None:
        groups = [[each] for each in found.screening.approaches]
    else:
        groups = sorted(found.groups()[:most], key=lambda group: group[0].tca)
    pairs = [found.pair(group[0]) for group in groups]
    rows = []
    encounters = encounters_at(ask, pairs, [each[0].tca for each in groups])
    for group, pair, given in zip(groups, pairs, encounters, strict=True):
        encounter = given if radius_m is None else given.adjusted(radius_m)
        stale = any(each.is_stale(encounter.tca) for each in pair)
        rating = ratings_2d([encounter])[0]
        known = replace(_known(found, group), sides=pair)  # a scenario's satellites too, and not their keys
        rows.append(Conjunction(known, encounter, group[0].miss_m, rating, stale))
    return checked(ask, tuple(rows), None)


def _findings(found: Survey, first_key: str) -> Findings:
    groups, left_out = [*([each] for each in found.drifting()), *found.groups()], found.left_out()
    among, screening = found.population, found.screening
    parts = [no_approach(left_out)] * (not groups) + [census(screening, among.count, left_out)]
    if len(groups) > _MOST_ROWS:
        parts.append(f"The closest {_MOST_ROWS} of {len(groups):,} are listed.")
    notices = [*omission_notices(left_out), *among.notices[:_MOST_NOTICES]]
    if more := len(among.notices[_MOST_NOTICES:]):
        notices.append(f"The catalogue has {more:,} more notices.")
    known = sorted(
        (_known(found, group, first_key) for group in groups[:_MOST_ROWS]), key=lambda each: each.near
    )
    return Findings(
        tuple(known), tuple(notices), " ".join(parts), len(screening.approaches), screening.funnel
    )


def screened_conjunctions(ask: Ask, key: str, scheduler: str = "") -> Findings:
    """The closest conjunctions of `survey`, and the words on what it left out."""
    return _findings(survey(ask, key, scheduler), ask.read(primary_key, key))
