"""Which satellites make up a formation."""

from core.base import InputError
from core.scenario.model.document import Scenario
from core.scenario.model.formation import Formation
from core.scenario.model.satellite import Satellite


def chief_of(scenario: Scenario, key: str = "") -> Satellite | None:
    """Return the chief of the formation analysis with this key. By default it is the first satellite."""
    chosen = scenario.settings(Formation, key).chief or scenario.analysis(Formation, key).satellite
    return scenario.satellite(chosen) or next(iter(scenario.satellites), None)


def members_of(scenario: Scenario, key: str = "") -> list[Satellite]:
    """Return the satellites that its pattern places."""
    chief = chief_of(scenario, key)
    found = map(scenario.satellite, scenario.settings(Formation, key).members)
    return [each for each in found if each and each is not chief]


def chief_key(scenario: Scenario, key: str) -> str:
    """For `ask.read`."""
    if (chief := chief_of(scenario, key)) is None:
        raise InputError("A formation needs a chief. Add a satellite first.")
    return chief.key


def member_keys(scenario: Scenario, key: str) -> list[str]:
    """For `ask.read`."""
    return [each.key for each in members_of(scenario, key)]
