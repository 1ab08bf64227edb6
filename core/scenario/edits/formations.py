"""Placing a formation's craft, and putting its burns into their plans."""

import math

from core.base import JobControl
from core.scenario.model.document import Scenario
from core.scenario.model.formation import Formation
from core.scenario.model.satellite import Satellite
from core.scenario.results.evaluator import Evaluator, satellite_of
from core.scenario.results.formation_members import chief_key, members_of
from core.scenario.results.formations import FormationPlan, formation_centre, pattern_sketch, without_burns_of

_ROOM = 2.0  # times the keep-out
_MOST_ENLARGED = 20.0  # a pattern that needs more does not suit its orbit


def without_formation_burns(scenario: Scenario, key: str = "") -> Scenario:
    """Return the scenario without the burns that the formation analysis with this key has added."""
    owner = scenario.analysis(Formation, key).key
    for member in members_of(scenario, key):
        if any(burn.owner == owner for burn in member.burns):
            scenario = scenario.with_satellite(without_burns_of(member, owner))
    return scenario


def place_formation(
    scenario: Scenario, evaluator: Evaluator | None = None, control: JobControl | None = None, key: str = ""
) -> Scenario:
    """Return the scenario with craft in the pattern's slots at its start. They share the chief's forces.

    Members keep their names and bodies, and lose the burns of any earlier change or keeping. A chief that
    follows SGP4 or a table is given its state there, since no craft could keep station on it otherwise.
    """
    settings = scenario.settings(Formation, key)
    chief = satellite_of(scenario, chief_key(scenario, key))
    chief, centre = formation_centre(chief, scenario.start, evaluator or Evaluator(), control)
    states = centre.place(settings.pattern, often=True)
    scenario = without_formation_burns(scenario, key).with_satellite(chief)
    old = members_of(scenario, key)
    taken = {each.name for each in scenario.satellites}
    names = (name for number in range(1, 999) if (name := f"Craft {number}") not in taken)
    for surplus in old[len(states) :]:
        scenario = scenario.without_satellite(surplus.key)
    old += [
        Satellite(name=next(names), orbit=state, spacecraft=chief.spacecraft) for state in states[len(old) :]
    ]
    keys = []
    for member, state in zip(old, states, strict=False):
        scenario = scenario.with_satellite(
            member.replace(orbit=state, forces=chief.forces, method=chief.method, integrator=chief.integrator)
        )
        keys.append(member.key or scenario.satellites[-1].key)
    return scenario.with_settings(settings.replace(chief=chief.key, members=keys), key)


def with_room(
    scenario: Scenario, evaluator: Evaluator, control: JobControl | None, key: str = ""
) -> Scenario:
    """Return the scenario with a larger pattern, if its own brings two craft inside the keep-out."""
    settings = scenario.settings(Formation, key)
    least_m = evaluator.ask(scenario, pattern_sketch, key, control=control).least_range_m
    if not settings.keep_out_m / _MOST_ENLARGED < least_m < settings.keep_out_m:
        return scenario
    size_m = settings.pattern.size_m * math.ceil(_ROOM * settings.keep_out_m / least_m)
    return scenario.with_settings(settings.replace(pattern=settings.pattern.replace(size_m=size_m)), key)


def with_formation_plan(scenario: Scenario, plan: FormationPlan) -> Scenario:
    """Return the scenario with the plan's burns, and a timeline that reaches the last."""
    for key, motion in plan.members.items():
        scenario = scenario.with_satellite(satellite_of(scenario, key).replace(burns=motion.burns))
    return scenario.covering(plan.stop)
