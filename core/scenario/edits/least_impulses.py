"""The search for the impulses of least Δv to an orbit or a target."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from core.base import NoSolutionError
from core.maneuvers import Burn, Destination
from core.maneuvers.optimal import OptimalDesigner
from core.scenario.edits.candidates import Candidate, PlanCorrector, by_cost
from core.scenario.model.satellite import Satellite

_POLISHING_ITERATIONS = 8  # for a plan that is optimal but for the forces beyond J2


def guesses(
    corrector: PlanCorrector,
    to: Destination | Satellite,
    within_s: float | None = None,
    most_burns: int | None = None,
    designed: Sequence[Candidate] = (),
) -> list[tuple[Burn, ...]]:
    """Return the impulses that are worth refining, the cheapest first. The `designed` ways are seeds."""
    designer = OptimalDesigner(corrector.setting, within_s, most_burns)
    if isinstance(to, Destination):
        return designer.to_orbit(to, [way.flight.burns[-way.new_burns :] for way in designed if way.flight])
    return designer.to_target(partial(corrector.path_of, to), corrector.burn_ends_of(to))


def least_impulses(
    corrector: PlanCorrector,
    to: Destination | Satellite,
    designed: Sequence[Candidate],
    within_s: float | None,
    most_burns: int | None,
) -> tuple[Candidate, ...]:
    """Return the cheapest way in the limits, which may be a `designed` one, then those with fewer burns."""
    others = [to] if isinstance(to, Satellite) else []
    refined = partial(
        corrector.refined,
        goals=corrector.goals_of(to),
        others=others,
        within_s=within_s,
        iterations=_POLISHING_ITERATIONS,
    )
    try:
        ways = [refined("", guess) for guess in guesses(corrector, to, within_s, most_burns, designed)]
    except NoSolutionError as error:
        ways = [Candidate("", problem=str(error))]
    for way in by_cost([corrector.limited(each, within_s, most_burns) for each in designed]):
        if way.satellite and not any(each.satellite and each.dv_m_s <= way.dv_m_s for each in ways):
            guess = [burn.replace(key="") for burn in way.satellite.burns[-way.new_burns :]]
            ways += [refined("", guess), way]
    found: list[Candidate] = []
    for way in by_cost(ways):
        if not found or (way.satellite and way.new_burns < found[-1].new_burns):
            burns = f", {way.new_burns} burn{'s' * (way.new_burns > 1)}" if way.new_burns else ""
            found.append(replace(way, name=f"Least Δv{burns}"))
    return tuple(found)
