"""Putting a dodge into a satellite's plan. It is an ordinary burn, which its risk analysis owns."""

from collections.abc import Sequence
from contextlib import suppress

from core.base import InputError, JobControl, NoSolutionError
from core.maneuvers import Burn
from core.scenario.model.document import Scenario
from core.scenario.model.keys import free_name
from core.scenario.model.risk import Risk
from core.scenario.results.conjunctions import RETURN, Conjunction, KnownConjunction, checked
from core.scenario.results.dodges import (
    DodgeTask,
    dodge_of,
    dodge_task,
    exposure,
    movable_burns,
    screened_rows,
    without_dodges,
)
from core.scenario.results.evaluator import Evaluator
from core.scenario.results.refining import refined
from core.scenario.results.totals import pair_total

_MOST_SCREENINGS = 4


def with_dodge(scenario: Scenario, task: DodgeTask, burns: Sequence[Burn]) -> Scenario:
    """Return the scenario with a dodge, and any return burn, in place of those that it had."""
    found = task.exposure
    own = scenario.satellite(found.dodger.satellite_key) or found.satellite
    old = movable_burns(scenario, found.key, found.dodger)
    plan = [burn for burn in own.burns if burn not in old]
    owner = scenario.analysis(Risk, found.key).key
    for burn, name, role in zip(burns, ("Dodge", "Return"), (task.anchor.known.role, RETURN), strict=False):
        new = Burn(free_name(name, (each.name for each in plan)), burn.epoch, owner=owner)
        # An old one keeps its name, its key and its engine.
        base = next((each for each in old if (each.role == RETURN) == (role == RETURN)), new)
        aimed = base.replace(epoch=burn.epoch, dv_m_s=burn.dv_m_s, axes="VNB", tie=None, duration_s=None)
        plan.append(aimed.replace(role=role, planned_after=found.newest))
    scenario = scenario.with_satellite(own.replace(burns=plan))
    for burn in burns:
        with suppress(InputError):  # a message of another year is followed all the same
            scenario = scenario.covering(burn.epoch)
    return scenario


def has_trial(scenario: Scenario, key: str, known: KnownConjunction) -> bool:
    """Tell whether the analysis stores a trial burn that has yet to become a conjunction's dodge."""
    return any(scenario.settings(Risk, key).burn_m_s) and not dodge_of(scenario, key, known)


def with_trial_dodge(
    scenario: Scenario, key: str, known: KnownConjunction, evaluator: Evaluator, control: JobControl
) -> Scenario:
    """Return it with the analysis's trial burn as a conjunction's dodge."""
    risk = scenario.settings(Risk, key)
    task = evaluator.ask(scenario, dodge_task, key, known, control=control)
    row = next((row for row in task.exposure.rows if row.known.is_version_of(known)), task.anchor)
    epoch = max(row.encounter.tca - risk.burn_lead_s, task.limits.first)
    return with_dodge(scenario, task, [Burn("", epoch, risk.burn_m_s)])


def with_least_dodge(
    scenario: Scenario,
    key: str,
    known: KnownConjunction,
    evaluator: Evaluator | None = None,
    control: JobControl | None = None,
) -> Scenario:
    """Return it with the least dodge that holds a satellite's conjunctions under the threshold, or with none.

    `known` is any of them. The dodge is sized as the satellite flies it, and then screened again.
    Whatever that finds must be cleared too.
    """
    evaluator, control = evaluator or Evaluator(), control or JobControl()
    found = evaluator.ask(scenario, exposure, key, known, control=control)
    if not found.dangers:
        return without_dodges(scenario, key, found.dodger)
    task = evaluator.ask(scenario, dodge_task, key, known, control=control)
    watched = [row.known for row in task.modelled() if row.total is None]
    # A pair in company keeps its total, though a burn may do away with its closest approach.
    company = [row.known.sides for row in found.rows if row.total is not None]
    sizing = found.settings.radius_m, found.settings.covariance_scale
    more: list[Conjunction] = []

    def highest(burns: Sequence[Burn]) -> float:
        trial = with_dodge(scenario, task, burns)
        rows = evaluator.ask(trial, refined, key, tuple(watched), control=control)
        rows = evaluator.ask(None, checked, rows, control=control)
        chances = [row.worst or 0.0 for row in rows]
        for row, chance in zip(rows, chances, strict=True):
            if burns and chance > found.settings.threshold and found.dodger.satellite_key not in row.keys:
                raise NoSolutionError(" ".join(["No dodge can be judged.", *row.encounter.notices]))
        chances += [
            evaluator.ask(trial, pair_total, *sides, *sizing, control=control).total for sides in company
        ]
        return max(chances, default=0.0)

    for _ in range(_MOST_SCREENINGS):
        dodged = with_dodge(scenario, task, task.problem(control, more).least(highest))
        rows = screened_rows(dodged, key, found.dodger, evaluator, control)
        raised = tuple(row.known for row in rows if row.is_over(found.settings.threshold))
        if not raised:
            return dodged
        watched += raised
        more += evaluator.ask(found.bare, refined, key, raised, control=control)
    raise NoSolutionError(
        "Each dodge that was tried brings another conjunction over the threshold. Allow an earlier burn."
    )
