"""The chance of at least one collision in a span, for each pair and for each satellite."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from core.base import NoSolutionError
from core.base.values import FloatArray
from core.conjunction import ASSUMED_RADIUS_M, closest_approaches
from core.conjunction.approach import approaches_near, shared_stretches
from core.conjunction.error_paths import Uncertain
from core.conjunction.message import SAME_EVENT_S
from core.conjunction.total import SLOW_M_S, Total, distinct_share, slow_total
from core.earth import Epoch
from core.formation.scatter import KeptPair, Scatter
from core.scenario.model.document import Scenario
from core.scenario.model.risk import Risk
from core.scenario.results.conjunctions import Conjunction, Rating, assessment, ids_of, ratings_2d
from core.scenario.results.evaluator import Ask, flown, satellite_of
from core.scenario.results.screened_objects import ScreenedObject, satellite_object
from core.scenario.results.screening import Survey, encounters_at, primary_key, screens_all_pairs

Side = str | ScreenedObject  # a satellite is given by its key
Pair = tuple[ScreenedObject, ScreenedObject]
Passes = tuple[tuple[Epoch, float], ...]  # fast ones, each with its probability

_WITHIN_M = 100_000.0
_SLIGHT = 1e-3  # of the riskiest pass: a lesser one is simply added
_FEW_SATELLITES = 12
_LEAST_BOUND = 1e-12  # no model of the errors holds further out in its tails
_WIDENED_S = 3600.0  # a timeline that is made to cover some keeping ends at the next whole hour


class Told(NamedTuple):
    """An object of a message."""

    name: str
    key: str  # if it is one of the scenario's satellites


Member = TypeVar("Member", covariant=True)


@dataclass(frozen=True, slots=True, eq=False)
class RiskBetween(Generic[Member]):
    """The risk between two objects. Its times count from `origin`."""

    pair: tuple[Member, Member]
    origin: Epoch
    risk: Total
    assumed: bool  # whether a covariance is a guess
    kept_since: Epoch | None = None  # from then on it is a bound, by a flight in closed loop

    @property
    def total(self) -> float:
        return self.risk.probability

    @property
    def riskiest(self) -> tuple[Epoch, float] | None:
        """The time and the probability of the riskiest pass."""
        if not len(passes := self.risk.passes):
            return None
        return self.origin + float(self.risk.passes_s[passes.argmax()]), min(float(passes.max()), self.total)


PairTotal = RiskBetween[ScreenedObject]
AnyTotal = RiskBetween[ScreenedObject | Told]


def any_of(probabilities: Iterable[float]) -> float:
    """Return the chance of at least one of some independent events."""
    return 0.0 - math.expm1(sum(math.log1p(-min(each, 1 - 1e-15)) for each in probabilities))


def _uncertain(ask: Ask, body: ScreenedObject, scale: float, mates: bool) -> Uncertain:
    def covariances(origin: Epoch, seconds: FloatArray) -> FloatArray:
        return scale**2 * np.array([each.covariance for each in body.at(ask, origin, seconds, mates=mates)])

    satellite = ask(flown, body.key).satellite if body.key else body.carrying and body.carrying[0]
    own = satellite and not satellite.follows_its_source and ask.evaluator.propagator(satellite, ask.control)
    return Uncertain(body.trajectory(), covariances, own.acting_forces if own else None)


def _joined(parts: Sequence[Total]) -> Total:
    """The parts count as independent. They lie across a gap, or one is fast and another slow."""
    seconds = np.sort(np.concatenate([each.seconds for each in parts]))
    by_then = [np.append(0, each.by_then)[each.seconds.searchsorted(seconds, "right")] for each in parts]
    joined = by_then[0]
    for other in by_then[1:]:
        joined = joined + other - joined * other
    passes_s, passes = np.hstack([[each.passes_s, each.passes] for each in parts])
    return Total(seconds, joined, passes_s, passes)


def _independent(origin: Epoch, passes: Passes) -> Total:
    passes_s, chances = np.reshape(sorted((tca - origin, chance) for tca, chance in passes), (-1, 2)).T
    by_then = -np.expm1(np.log1p(-chances.clip(max=1 - 1e-15)).cumsum())
    return Total(passes_s, np.maximum(by_then, np.maximum.accumulate(chances)), passes_s, chances)


def total_of(
    ask: Ask, pair: Pair, span: tuple[Epoch, Epoch], passes: Passes, slow: bool, radius_m: float, scale: float
) -> PairTotal:
    """The risk of some fast passes, and if the pair may be `slow`, of all the time in which it is."""
    start, stop = span
    mates = pair[0].is_mate_of(ask, pair[1])
    first, second = (_uncertain(ask, each, scale, mates) for each in pair)
    fast = _independent(start, passes)
    stretches = shared_stretches(first.path, second.path, start, stop - start) if slow else []
    known_s = np.array([*fast.seconds, *(sum(each) / 2 for each in stretches)])
    assumed = bool(len(known_s)) and any(
        each.assumed for body in pair for each in body.at(ask, start, known_s, mates=mates)
    )
    major = fast.passes > _SLIGHT * fast.passes.max(initial=0)
    if major.sum() > 1 and not assumed:
        with suppress(NoSolutionError):  # a gap in the data parts the passes
            share = distinct_share(first, second, start, fast.seconds[major], radius_m, ask.control)
            by_then = np.maximum(share * fast.passes.cumsum(), np.maximum.accumulate(fast.passes))
            fast = replace(fast, by_then=by_then.clip(max=1))
    parts = [slow_total(first, second, start, each, radius_m, ask.control) for each in stretches]
    return RiskBetween(pair, start, _joined([fast, *parts]), assumed)


def side_object(ask: Ask, side: Side) -> ScreenedObject:
    return ask(satellite_object, side) if isinstance(side, str) else side


def pair_total(
    ask: Ask, first: Side, second: Side, radius_m: float | None = None, scale: float = 1.0
) -> PairTotal:
    """The risk between any two objects over the timeline. It needs no screening."""
    pair, span = (side_object(ask, first), side_object(ask, second)), (ask.scenario.start, ask.scenario.stop)
    found = closest_approaches(pair[0].trajectory(), pair[1].trajectory(), *span, _WITHIN_M)
    tcas = [each.tca for each in found if each.relative_speed_m_s >= SLOW_M_S]
    encounters = [each.adjusted(radius_m, scale) for each in encounters_at(ask, [pair] * len(tcas), tcas)]
    passes = []
    for encounter, rating in zip(encounters, ratings_2d(encounters), strict=True):
        doubtful = rating.unchecked and not encounter.assumed
        chance = (Rating.of(ask(assessment, encounter)) if doubtful else rating).probability
        passes.append((encounter.tca, chance or 0.0))
    return total_of(ask, pair, span, tuple(passes), True, radius_m or ASSUMED_RADIUS_M, scale)


def kept_pair(
    ask: Ask, first: Side, second: Side, radius_m: float | None, scale: float, kept: Scatter | None
) -> KeptPair | None:
    """Return what a closed loop found for two objects, if that holds for this hard body and timeline.

    Keeping that ends early says nothing of the drift after it.
    """
    if kept is None or (radius_m or ASSUMED_RADIUS_M, scale) != (kept.radius_m, 1):
        return None
    if not (len(kept.seconds) and 0 < ask.scenario.stop - kept.start <= kept.seconds[-1] + _WIDENED_S):
        return None
    return kept.pairs.get(frozenset(side for side in (first, second) if isinstance(side, str)))


def _have_covariances(scenario: Scenario, keys: tuple[str, ...]) -> bool:
    return all(satellite_of(scenario, key).covariance for key in keys)


def total_as_kept(
    ask: Ask, first: Side, second: Side, radius_m: float | None, scale: float, kept: Scatter | None
) -> PairTotal:
    """Return the `pair_total`, but from where a closed loop takes over the pair, by that flight."""
    if not (kept and (pair := kept_pair(ask, first, second, radius_m, scale, kept))):
        return ask(pair_total, first, second, radius_m, scale)
    origin, span_s = ask.scenario.start, ask.scenario.duration_s
    lead_s = kept.start - origin
    # The loop flies a whole cycle before it acts, and until then the craft's own covariances count.
    unaided = int(ask.read(_have_covariances, pair.keys))
    until_s = lead_s + unaided * float(kept.seconds[0])
    before, assumed = Total.none(), False
    if until_s > 0:
        planned = ask(pair_total, first, second, radius_m, scale)
        risk, assumed = planned.risk, planned.assumed
        times, passes = risk.seconds <= until_s, risk.passes_s <= until_s
        before = Total(risk.seconds[times], risk.by_then[times], risk.passes_s[passes], risk.passes[passes])
    cycles = slice(kept.seconds.searchsorted(span_s - lead_s) + 1)
    seconds, pcs = (lead_s + pair.passes_s[cycles]).clip(min(until_s, span_s), span_s), pair.pcs[cycles]
    risk = Total(
        np.append(before.seconds, seconds),
        np.append(before.by_then, (before.probability + pcs.cumsum()).clip(_LEAST_BOUND, 1)),
        np.append(before.passes_s, seconds),
        np.append(before.passes, pcs.clip(_LEAST_BOUND, 1)),
    )
    objects = side_object(ask, first), side_object(ask, second)
    return RiskBetween(objects, origin, risk, assumed, origin + min(until_s, span_s))


def survey_totals(
    ask: Ask, found: Survey, rows: Sequence[Conjunction], radius_m: float | None
) -> list[PairTotal]:
    """The risk of each pair of a survey, given a row for each of its approaches. It needs no scenario.

    With an assumed covariance a total only ranks the pairs, so their passes count as independent.
    """
    by_pair: dict[Pair, list[Conjunction]] = defaultdict(list)
    for row in rows:
        by_pair[row.pair[0], row.pair[1]].append(row)
    # Two that drift together until the window ends have no closest approach.
    ends = [found.pair(each) for each in found.screening.at_ends if each.relative_speed_m_s < SLOW_M_S]
    drifting = dict.fromkeys(
        pair for pair in ends if all(each.carrying or not each.elements for each in pair)
    )
    start, stop, totals = found.population.start, found.population.stop, []
    for pair in [*by_pair, *(each for each in drifting if each not in by_pair)]:
        ask.control.check()
        own = by_pair[pair]
        fast = [row for row in own if row.encounter.relative_speed_m_s >= SLOW_M_S]
        slow, assumed = pair in drifting or len(fast) < len(own), any(row.encounter.assumed for row in own)
        if assumed or (len(own) == 1 and not slow):
            totals.append(RiskBetween(pair, start, _independent(start, _passes(own)), assumed))
        else:
            totals.append(
                total_of(ask, pair, (start, stop), _passes(fast), slow, radius_m or ASSUMED_RADIUS_M, 1.0)
            )
    return totals


def _passes(rows: Sequence[Conjunction]) -> Passes:
    return tuple((row.encounter.tca, row.probability or 0.0) for row in rows)


def sizing_of(ask: Ask, key: str) -> tuple[float | None, float]:
    return ask.scenario.setting(Risk, key, "radius_m"), ask.scenario.setting(Risk, key, "covariance_scale")


def at_riskiest_pass(ask: Ask, key: str, row: Conjunction, found: PairTotal) -> Conjunction:
    if not found.riskiest:
        return row
    near = found.riskiest[0]
    tca = approaches_near([[each.trajectory() for each in found.pair]], [near])[0] or near
    return row.moved_to(encounters_at(ask, [found.pair], [tca])[0].adjusted(*sizing_of(ask, key)))


def with_total(ask: Ask, key: str, row: Conjunction) -> Conjunction:
    """Return the row of a pair in company at its riskiest pass, with its total. Others stay as they are."""
    if len(row.known.company) != 1 or row.encounter.assumed:
        return row
    found = ask(pair_total, row.known.sides[0], row.known.sides[1], *sizing_of(ask, key))
    return replace(at_riskiest_pass(ask, key, row, found), total=found.total)


@dataclass(frozen=True, slots=True, eq=False)
class RiskTotals:
    pairs: tuple[AnyTotal, ...]  # the riskiest first
    satellites: tuple[tuple[ScreenedObject, float, AnyTotal], ...]  # each with its total and riskiest pair
    beyond: int = 0  # the events of messages that lie outside the timeline


def _told_totals(rows: Sequence[Conjunction], origin: Epoch) -> list[RiskBetween[Told]]:
    """Each row is one event, by its newest message and by the higher of both ways to judge it."""
    by_pair: dict[frozenset[str], list[Conjunction]] = defaultdict(list)
    for row in rows:
        by_pair[frozenset(row.known.ids)].append(row)
    totals = []
    for own in by_pair.values():
        first, second = map(Told, (each.name for each in own[0].encounter.objects), own[0].keys)
        risk = _independent(origin, tuple((row.encounter.tca, row.worst or 0.0) for row in own))
        totals.append(RiskBetween((first, second), origin, risk, any(row.encounter.assumed for row in own)))
    return totals


def told_total(ask: Ask, rows: tuple[Conjunction, ...]) -> RiskBetween[Told]:
    """The risk of the messages' rows that are about one pair."""
    return _told_totals(rows, ask.scenario.start)[0]


def _who(row: Conjunction) -> frozenset[str]:
    return frozenset(key or own for key, own in zip(row.keys, ids_of(row.encounter), strict=True))


def _untold(rows: Sequence[Conjunction], told: Sequence[Conjunction]) -> list[Conjunction]:
    """Return the screened rows of which no message tells."""
    times = defaultdict(list)
    for row in told:
        times[_who(row)].append(row.encounter.tca)
    return [
        row for row in rows if all(abs(row.encounter.tca - tca) > SAME_EVENT_S for tca in times[_who(row)])
    ]


def risk_totals(ask: Ask, key: str, rows: tuple[Conjunction, ...], kept: Scatter | None = None) -> RiskTotals:
    """The totals of an analysis that has these rows. A satellite's pairs count as independent."""
    events = [row for row in rows if row.known.messages]
    told = [row for row in events if ask.scenario.start <= row.encounter.tca <= ask.scenario.stop]
    keys = [each for each in ask.scenario.satellite_keys() if ask(flown, each).flight]
    chosen = "" if ask.read(screens_all_pairs, key) else ask.read(primary_key, key)
    by_pair: dict[frozenset[Side], list[Conjunction]] = defaultdict(list)
    for row in rows:
        if row.known.sides and all(side in keys for side in row.known.sides if isinstance(side, str)):
            by_pair[frozenset(row.known.sides)].append(row)
    # Two satellites that stay together may have no closest approach, and so no row.
    own = [
        each for each in combinations(keys, 2) if (chosen in each if chosen else len(keys) <= _FEW_SATELLITES)
    ]
    sides = {frozenset(each): each for each in own} | {
        both: some[0].known.sides for both, some in by_pair.items()
    }
    radius_m, scale = sizing_of(ask, key)
    span = ask.scenario.start, ask.scenario.stop
    totals: list[AnyTotal] = [*_told_totals(told, span[0])]
    for both, (first, second) in sides.items():
        some = by_pair[both]
        if not some or any(row.is_kept or row.encounter.relative_speed_m_s < SLOW_M_S for row in some):
            totals.append(total_as_kept(ask, first, second, radius_m, scale, kept))
        else:
            pair = side_object(ask, first), side_object(ask, second)
            passes = _passes(_untold(some, told))
            totals.append(total_of(ask, pair, span, passes, False, radius_m or ASSUMED_RADIUS_M, scale))
    totals = sorted((each for each in totals if each.total), key=lambda each: -each.total)
    satellites = []
    for each in keys:
        if its := [total for total in totals if each in (body.key for body in total.pair)]:
            riskiest = max(its, key=lambda total: total.risk.passes.max())
            satellites.append((ask(satellite_object, each), any_of(total.total for total in its), riskiest))
    return RiskTotals(
        tuple(totals), tuple(sorted(satellites, key=lambda each: -each[1])), len(events) - len(told)
    )


def riskiest_pair(
    ask: Ask, sides: tuple[Side, ...], radius_m: float | None, scale: float, kept: Scatter | None = None
) -> PairTotal:
    """The pair with the highest total among some objects."""
    totals = [total_as_kept(ask, *pair, radius_m, scale, kept) for pair in combinations(sides, 2)]
    return max(totals, key=lambda each: each.total)
