"""Conjunctions and their probabilities, and those that the scenario's messages tell of."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from core.base import OrbitError
from core.conjunction import Assessment, Encounter, Message, Plane, assess, events_of
from core.conjunction.assessment import may_curve
from core.conjunction.encounter import planes_of
from core.conjunction.plane import disc_probability
from core.earth import Epoch
from core.formats import read_messages
from core.orbit.identity import real_id
from core.scenario.model.risk import DODGE, Risk
from core.scenario.results.evaluator import Ask
from core.scenario.results.screened_objects import ScreenedObject
from core.scenario.results.sizes import Shared

RETURN = DODGE + "no longer"  # the role of the burn that undoes a dodge
_MOST_SCREENED_CHECKED, _MOST_ASSUMED_CHECKED = 16, 8
_SAME_ENCOUNTER_S = 300.0
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.5, 4.0


@dataclass(frozen=True, slots=True)
class Rating:
    """The probabilities of one conjunction."""

    pc_2d: float | None  # None if the two have one velocity, and so no encounter plane
    pc_3d: float | None = None  # only where it was needed
    curved: bool = False  # whether the 3D value is the one to act on
    unchecked: bool = False  # whether the 3D value was needed, and is missing
    plane: Plane | None = None

    @classmethod
    def of(cls, found: Assessment) -> Rating:
        return cls(
            found.pc_2d, found.pc_3d, found.probability != found.pc_2d, found.pc_3d is None, found.plane
        )

    @property
    def probability(self) -> float | None:
        return self.pc_3d if self.curved else self.pc_2d


@dataclass(frozen=True, slots=True)
class KnownConjunction(Shared):
    """Who meets whom and about when, by a screening or by messages. That outlasts an edit of the flights."""

    ids: tuple[str, ...]  # of the primary and the secondary; a name where there is none
    near: Epoch
    sides: tuple[str | ScreenedObject, ...] = ()  # if it was screened; a satellite is given by its key
    company: tuple[str, ...] = ()
    count: int = 1
    messages: tuple[Message, ...] = ()  # oldest first

    @property
    def role(self) -> str:
        """That of a burn which dodges the secondary."""
        return DODGE + self.ids[1]

    def is_version_of(self, other: KnownConjunction) -> bool:
        """Tell whether the two are one conjunction, before and after an edit."""
        alike = self.ids == other.ids and bool(self.messages) == bool(other.messages)
        return alike and abs(self.near - other.near) < _SAME_ENCOUNTER_S


@dataclass(frozen=True, slots=True)
class Findings:
    """What a screening or the messages give."""

    known: tuple[KnownConjunction, ...]
    notices: tuple[str, ...] = ()  # what was left out
    text: str = ""
    approaches: int = 0  # all that a screening found
    funnel: tuple[tuple[str, int], ...] = ()


@dataclass(frozen=True, slots=True, eq=False)
class Conjunction:
    """An encounter with its probability."""

    known: KnownConjunction
    encounter: Encounter
    miss_m: float
    rating: Rating
    stale: bool = False  # whether an element set is over a week from the TCA
    keys: tuple[str, ...] = ("", "")  # of the primary and the secondary, where the scenario has them
    ours: bool = False  # whether our own flight and covariance stand in for a message's
    other: Conjunction | None = None  # the same message, judged the other way
    total: float | None = None  # of a pair in company, over the whole timeline
    unkept: float | None = None  # the probability with no navigation, if the row is from a closed loop

    @property
    def is_kept(self) -> bool:
        return self.unkept is not None

    @property
    def both_ways(self) -> tuple[Conjunction, Conjunction | None]:
        """As judged by the message's states, and by our own orbit."""
        return (self.other, self) if self.ours and self.other else (self, self.other)

    @property
    def worst(self) -> float | None:
        """The higher probability of both ways to judge it."""
        known = [each.probability for each in (self, self.other) if each and each.probability is not None]
        return max(known, default=None)

    def is_over(self, threshold: float) -> bool:
        """Tell whether either way to judge it exceeds a threshold."""
        return (self.worst or 0.0) > threshold

    def moved_to(self, encounter: Encounter) -> Conjunction:
        """Return the row for another pass of the same pair."""
        miss_m = float(np.linalg.norm(encounter.relative[:3]))
        return replace(self, encounter=encounter, miss_m=miss_m, rating=ratings_2d([encounter])[0])

    @property
    def probability(self) -> float | None:
        return self.rating.probability if self.total is None else self.total

    @property
    def is_docked(self) -> bool:
        """Docked objects' element sets give a high probability that means nothing."""
        return bool(self.known.company) and self.encounter.assumed

    @property
    def pair(self) -> tuple[ScreenedObject, ...]:
        """Those of the two that were screened and are no satellites of the scenario."""
        return tuple(side for side in self.known.sides if not isinstance(side, str))

    @property
    def primary_key(self) -> str:
        return self.keys[0]


def ratings_2d(encounters: Sequence[Encounter]) -> list[Rating]:
    """Return the 2D values, marked as unchecked where the 3D one may differ."""
    moving = [row for row, each in enumerate(encounters) if each.relative_speed_m_s]
    ratings = [Rating(None)] * len(encounters)
    if planes := planes_of([encounters[row] for row in moving]):
        values = disc_probability(*zip(*((p.miss_m, p.sigmas_m, p.radius_m) for p in planes), strict=True))
        curving = may_curve([encounters[row] for row in moving], planes)
        for row, plane, value, unchecked in zip(moving, planes, values.tolist(), curving, strict=True):
            ratings[row] = Rating(value, unchecked=unchecked, plane=plane)
    return ratings


def _checking(ask: Ask, rows: list[Conjunction], most: int | None) -> Iterator[None]:
    """Give the rows their 3D values in place, and yield after each."""
    doubtful = sorted(
        (each.encounter.assumed, each.rating.plane.distance_in_sigmas, place, side)
        for place, row in enumerate(rows)
        for side, each in enumerate((row, row.other))
        if each and each.rating.unchecked and each.rating.plane
    )
    told = [each for each in doubtful if rows[each[2]].known.messages]
    screened = [each for each in doubtful if not rows[each[2]].known.messages]
    real = sum(not assumed for assumed, *_ in screened)
    chosen = [*screened[: real + _MOST_ASSUMED_CHECKED][:most], *told]
    for done, (*_, place, side) in enumerate(chosen):
        ask.control.report(done / len(chosen))
        row = rows[place]
        own = row.other if side and row.other else row
        own = replace(own, rating=Rating.of(ask(assessment, own.encounter)))
        rows[place] = replace(row, other=own) if side else own
        yield


def checked(
    ask: Ask, rows: tuple[Conjunction, ...], most: int | None = _MOST_SCREENED_CHECKED
) -> tuple[Conjunction, ...]:
    """The rows with the 3D value where that may differ, the likeliest first. It needs no scenario.

    All messages are checked, and `most` of a screening's rows. With an assumed covariance the value only
    ranks those, so only the first few are checked.
    """
    found = list(rows)
    _run(ask, _checking(ask, found, most))
    return tuple(found)


def _run(ask: Ask, steps: Iterable[object], so_far: Callable[[], object] | None = None) -> None:
    """Take all steps, and every little while publish the result so far."""
    pause_s = _FIRST_PAUSE_S
    due_s = time.monotonic() + pause_s
    for _ in steps:
        if so_far and time.monotonic() > due_s:
            ask.control.publish(so_far())
            pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)  # each result costs more than the last
            due_s = time.monotonic() + pause_s


def checked_in_turn(ask: Ask, rows: tuple[Conjunction, ...]) -> tuple[Conjunction, ...]:
    """Like `checked`, but it publishes the rows so far."""
    found = list(rows)
    _run(ask, _checking(ask, found, _MOST_SCREENED_CHECKED), lambda: tuple(found))
    return tuple(found)


def assessment(ask: Ask, encounter: Encounter, half_span_s: float | None = None) -> Assessment:
    """An encounter's 2D and 3D probabilities. It needs no scenario."""
    return assess(encounter, half_span_s, ask.control)


def messages_in(_: Ask, path: str) -> list[Message]:
    """Those of one file. It needs no scenario."""
    return read_messages(path)


def ids_of(encounter: Encounter) -> tuple[str, ...]:
    """Return those of its objects, and a name where there is none."""
    return tuple(real_id(each.id) or each.name for each in encounter.objects)


def _events(messages: Sequence[Message], problems: Sequence[str]) -> Findings:
    known = []
    for event in events_of(messages):
        encounter = event[-1].encounter
        known.append(KnownConjunction(ids_of(encounter), encounter.tca, messages=tuple(event)))
    return Findings(tuple(known), tuple(problems))


def _reading(ask: Ask, key: str, messages: list[Message], problems: list[str]) -> Iterator[None]:
    paths = ask.scenario.setting(Risk, key, "messages")
    for done, path in enumerate(paths):
        ask.control.report(done / len(paths))
        try:
            messages += ask(messages_in, path)
        except OrbitError as error:
            problems.append(str(error))
        yield


def message_conjunctions(ask: Ask, key: str, publishing: bool = False) -> Findings:
    """A conjunction for each event in the messages of a risk analysis. Each file is read once."""
    messages: list[Message] = []
    problems: list[str] = []
    steps = _reading(ask, key, messages, problems)
    _run(ask, steps, partial(_events, messages, problems) if publishing else None)
    return _events(messages, problems)


def message_history(ask: Ask, messages: tuple[Message, ...]) -> tuple[Assessment, ...]:
    """Each message's probabilities, as it was issued. It needs no scenario."""
    return tuple(ask(assessment, each.encounter) for each in messages)
