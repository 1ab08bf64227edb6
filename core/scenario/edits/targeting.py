"""The targeter, which is the optimiser with no objective."""

from collections.abc import Sequence

from core.base import JobControl
from core.base.control import PartControl
from core.maneuvers import VARIABLES, Flight, Miss
from core.maneuvers.judging import misses
from core.scenario.edits.parameters import Path
from core.scenario.edits.unknowns import path_of
from core.scenario.model.document import Scenario
from core.scenario.model.satellite import Satellite
from core.scenario.results.evaluator import Evaluator
from core.scenario.results.quantities import surroundings_of


def goal_misses(
    scenario: Scenario,
    satellite: Satellite,
    flight: Flight,
    evaluator: Evaluator | None = None,
    control: JobControl | None = None,
) -> list[Miss]:
    """Return how a flight of the satellite stands against each of its goals.

    Raises `NoSolutionError` if one cannot be judged, because a burn is not flown or the tank runs dry.
    """
    span = scenario.start, scenario.stop
    runner = evaluator or Evaluator()
    surroundings = surroundings_of(satellite, scenario.satellites, span, runner, control, scenario.stations)
    return misses(flight, satellite.goals, surroundings)


def held_paths(satellite: Satellite, held: Sequence[tuple[int, str]]) -> list[Path]:
    """Turn burns' indices and names such as "prograde" into paths. Any other name holds nothing."""
    return [
        ("satellites", satellite.key, *path_of(satellite.burns[index], name))
        for index, name in held
        if name in (*VARIABLES, "duration_s")
    ]


def meet_goals(
    scenario: Scenario,
    satellite: Satellite,
    held: Sequence[tuple[int, str]] = (),
    evaluator: Evaluator | None = None,
    control: JobControl | None = None,
) -> Satellite:
    """Return the satellite with its burns corrected so that its goals hold, or raise `NoSolutionError`.

    `held` lists what must not vary this time, each as a burn's index and a name such as "prograde".
    """
    from core.scenario.edits.optimising import optimised  # which merely judging the goals does not need

    scenario = scenario.with_satellite(satellite.replace(objective=None))
    own = scenario.satellite(satellite.key) or scenario.satellites[-1]
    paths = held_paths(own, held)
    solved = optimised(scenario, own.key, evaluator, control and PartControl(control), held=paths).satellite
    kept = "key", "color", "group", "objective"  # a scenario changes those of a newcomer
    return solved.replace(**{name: getattr(satellite, name) for name in kept})
