"""What a dodge leaves of each conjunction, for messages by themselves or in a scenario."""

from dataclasses import dataclass, replace

from core.base.values import Vec3, as_vec3
from core.conjunction import Assessment, Avoidance, Encounter
from core.conjunction.least_burn import AvoidanceProblem
from core.earth import Epoch
from core.maneuvers import Burn
from core.scenario.model.risk import Risk
from core.scenario.results.conjunctions import Conjunction, KnownConjunction, assessment
from core.scenario.results.dodges import dodge_task, movable_burns, screened_rows
from core.scenario.results.evaluator import Ask, satellite_of
from core.scenario.results.refining import refined
from core.scenario.results.screening import encounters_at
from core.scenario.results.totals import pair_total
from core.uncertainty import Disturbances

_WORTH_LISTING = 1e-3  # of the threshold, for a conjunction that was screened


@dataclass(frozen=True, slots=True, eq=False)
class Judged:
    """An encounter with its probability, which for a pair in company is their total."""

    assessment: Assessment
    probability: float


@dataclass(frozen=True, slots=True, eq=False)
class DodgeOutcome:
    danger: Encounter  # the first one, or any encounter if no burn is needed
    burns: tuple[Burn, ...]  # the dodge, which may be zero, and any return burn
    dv_gcrf_m_s: Vec3  # of the dodge
    changes: tuple[tuple[Judged, Judged], ...]  # each encounter, before and after
    problem: AvoidanceProblem


def _judged(found: Assessment) -> Judged:
    return Judged(found, found.probability)


def _no_burn(first: Epoch) -> tuple[Burn, ...]:
    return (Burn("Avoidance", first),)


def least_avoidance(
    ask: Ask, encounters: tuple[Encounter, ...], settings: Risk, errors: Disturbances, box_m: float
) -> DodgeOutcome:
    """The least burn for one primary's encounters, which are in order of time. It needs no scenario."""
    before = [ask(assessment, each) for each in encounters]
    dangers = [each.encounter for each in before if each.probability > settings.threshold] or [encounters[0]]
    limits = replace(settings.limits(dangers[0], errors.burn_sigmas), axis_m=(box_m, box_m))
    ahead = [each for each in encounters if each.tca - limits.first >= 1]
    problem = AvoidanceProblem(ahead, settings.threshold, limits, ask.control, dangers[-1].tca)
    burns = problem.least()
    after = [*before[: len(before) - len(ahead)], *problem.flown(burns)]
    burns = burns or _no_burn(limits.first)
    dv_m_s = Avoidance(dangers[0], dangers[0].tca - limits.first, ask.control).dv_gcrf_m_s(burns[0])
    changes = tuple(zip(map(_judged, before), map(_judged, after), strict=True))
    return DodgeOutcome(dangers[0], burns, as_vec3(dv_m_s, "burn"), changes, problem)


def _worse_way(ask: Ask, row: Conjunction) -> Judged:
    way = max(filter(None, row.both_ways), key=lambda each: each.probability or 0.0)
    found = ask(assessment, way.encounter)
    return _judged(found) if way.total is None else Judged(found, way.total)


def _parted(ask: Ask, row: Conjunction, settings: Risk) -> Judged:
    """Judge a screened pair whose closest approach is gone, at the time that it had, and by its total."""
    first, second = row.known.sides
    total = ask(pair_total, first, second, settings.radius_m, settings.covariance_scale)
    (encounter,) = encounters_at(ask, [total.pair], [row.encounter.tca])
    return Judged(
        ask(assessment, encounter.adjusted(settings.radius_m, settings.covariance_scale)), total.total
    )


def planned_outcome(ask: Ask, key: str, known: KnownConjunction) -> DodgeOutcome:
    """What the dodge in the plan does for a conjunction's satellite."""
    scenario, evaluator, control = ask.whole(), ask.evaluator, ask.control
    task = ask(dodge_task, key, known)
    found = task.exposure
    burns = tuple(movable_burns(scenario, key, found.dodger))
    now = screened_rows(scenario, key, found.dodger, evaluator, control) if burns else []
    least = _WORTH_LISTING * found.settings.threshold
    listed: list[KnownConjunction] = []
    for row in (task.anchor, *found.rows, *now):
        matters = row is task.anchor or row.known.messages or row.is_over(least)
        if matters and row.rating.plane and not any(map(row.known.is_version_of, listed)):
            listed.append(row.known)
    before, after = (
        {row.known: row for row in evaluator.ask(each, refined, key, tuple(listed), control=control)}
        for each in (found.bare, scenario)
    )
    changes = [
        (
            _worse_way(ask, row),
            _worse_way(ask, after[each]) if each in after else _parted(ask, row, found.settings),
        )
        for each, row in before.items()
    ]
    dv_m_s = 0.0, 0.0, 0.0
    if burns:
        own = satellite_of(scenario, found.dodger.satellite_key)
        flown = evaluator.fly(own, burns[0].epoch, burns[0].epoch + 1.0, control).burns
        dv_m_s = as_vec3(next(each for each in flown if each.burn.key == burns[0].key).dv_gcrf_m_s, "burn")
    problem = task.problem(control)
    burns = burns or _no_burn(task.limits.first)
    return DodgeOutcome(task.own_first(task.anchor), burns, dv_m_s, tuple(changes), problem)
