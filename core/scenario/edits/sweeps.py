"""The runner of sweeps: it sets each case's fields, solves the plan again, and takes the quantities."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.base import InputError, NoSolutionError, OrbitError
from core.base.control import PartControl
from core.base.values import FloatArray
from core.quantities import AtTime, Measure
from core.scenario.edits.candidates import cheapest
from core.scenario.edits.optimising import optimised
from core.scenario.edits.parameters import Parameter, Path
from core.scenario.edits.transfers import transfer_options, with_transfer
from core.scenario.model.document import Scenario
from core.scenario.model.sweep import Sweep
from core.scenario.model.transfer import TransferDesign
from core.scenario.results.evaluator import Ask, flown, satellite_of
from core.scenario.results.quantities import reading


@dataclass(frozen=True, slots=True, eq=False)
class SweptCase:
    inputs: tuple[float, ...]  # in each parameter's declared unit
    values: tuple[float, ...]  # in SI, and NaN where there is none
    scenario: Scenario | None  # unless it has not been solved
    problem: str = ""  # why it is not solved, or lacks a value


@dataclass(frozen=True, slots=True, eq=False)
class SweepTable:
    """The last parameter varies fastest. While the sweep runs, later cases are lacking."""

    parameters: tuple[Parameter, ...]
    grids: tuple[FloatArray, ...]
    measures: tuple[Measure, ...]
    cases: tuple[SweptCase, ...]

    def values(self, column: int) -> FloatArray:
        """Return one measure on the whole grid."""
        found = np.full([len(grid) for grid in self.grids], np.nan)
        found.flat[: len(self.cases)] = [case.values[column] for case in self.cases]
        return found


def can_sweep(scenario: Scenario, owner: Path) -> bool:
    """Of the analyses, only a transfer is designed again for each case."""
    return owner[0] != "analyses" or any(
        each.key == owner[1] and isinstance(each.settings, TransferDesign) for each in scenario.analyses
    )


def _solved(ask: Ask, scenario: Scenario, satellite_key: str, paths: Sequence[Path], solve: bool) -> Scenario:
    evaluator, control = ask.evaluator, PartControl(ask.control)
    if transfers := dict.fromkeys(path[1] for path in paths if path[0] == "analyses"):
        for key in transfers:
            options = evaluator.ask(scenario, transfer_options, key, satellite_key, None, control=control)
            scenario = with_transfer(scenario, key, satellite_key, cheapest(options.candidates))
    elif solve and ((satellite := satellite_of(scenario, satellite_key)).goals or satellite.objective):
        scenario = optimised(scenario, satellite_key, evaluator, control, held=paths).scenario
    result = evaluator.ask(scenario, flown, satellite_key, control=control)
    if result.flight is None:
        raise NoSolutionError(result.problem)
    if result.flight.unflown or any(each.shortfall_m_s for each in result.flight.burns):
        raise NoSolutionError(result.flight.obstacle)
    return scenario


def _timed(scenario: Scenario, satellite_key: str, measure: Measure) -> Measure:
    if measure.after or measure.when or measure.quantity.timeless:
        return measure
    if burns := satellite_of(scenario, satellite_key).burns:
        return measure.replace(after=max(burns[::-1], key=lambda burn: burn.epoch).key)
    return measure.replace(when=AtTime(scenario.stop))


def _case(
    ask: Ask, scenario: Scenario, sweep: Sweep, satellite_key: str, inputs: tuple[float, ...]
) -> SweptCase:
    values, problem = [math.nan] * len(sweep.measures), ""
    try:
        for axis, value in zip(sweep.axes, inputs, strict=True):
            scenario = Parameter.at(scenario, axis.path).set_to(value)
        scenario = _solved(ask, scenario, satellite_key, [axis.path for axis in sweep.axes], sweep.solve)
    except OrbitError as error:
        return SweptCase(inputs, tuple(values), None, str(error))
    for column, measure in enumerate(sweep.measures):
        try:
            timed = _timed(scenario, satellite_key, measure)
            values[column] = ask.evaluator.ask(
                scenario, reading, satellite_key, timed, control=ask.control
            ).value
        except OrbitError as error:
            problem = f"The {measure.what} has no value. {error}"
    return SweptCase(inputs, tuple(values), scenario, problem)


def swept(ask: Ask, scenario: Scenario, sweep: Sweep, satellite_key: str) -> SweepTable:
    """Each case of a sweep. It takes its scenario as an argument, so that it outlasts applying a case."""
    if not sweep.axes:
        raise InputError("Choose a field to vary.")
    parameters = tuple(Parameter.at(scenario, axis.path) for axis in sweep.axes)
    if stray := [each.name for each in parameters if not can_sweep(scenario, each.path)]:
        raise InputError(f"'{stray[0]}' moves no satellite. Vary a satellite, a station or a transfer.")
    grids = tuple(
        np.linspace(axis.first, axis.last, axis.count).round(0 if each.is_whole else 12)
        for axis, each in zip(sweep.axes, parameters, strict=True)
    )
    cases: list[SweptCase] = []
    count = math.prod(map(len, grids))
    for inputs in itertools.product(*(grid.tolist() for grid in grids)):
        ask.control.part(len(cases), count)
        case = _case(ask, scenario, sweep, satellite_key, inputs)
        # Far from the scenario's own plan, a neighbour's is the better start.
        neighbours = [each.scenario for each in (*cases[-1:], *cases[-len(grids[-1]) :][:1]) if each.scenario]
        if neighbours and not case.scenario:
            case = _case(ask, neighbours[0], sweep, satellite_key, inputs)
        cases.append(case)
        ask.control.publish(SweepTable(parameters, grids, sweep.measures, tuple(cases)))
    return SweepTable(parameters, grids, sweep.measures, tuple(cases))
