"""From a scenario's measurement files, or its simulation, to a determined orbit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from core.base import InputError, JobControl
from core.earth import Body, Epoch
from core.estimation import (
    BroadcastOrbits,
    Determination,
    Errors,
    Fixes,
    PreciseOrbits,
    Pseudoranges,
    Site,
    StepTrial,
    Tracking,
    determine,
    point_solutions,
    simulate,
    simulated_constellation,
    step_table,
)
from core.estimation.participants import locate
from core.estimation.records import span_of
from core.estimation.resuming import resuming
from core.events import STATIONS, Station
from core.formats import Columns, OrbitFile, Sites, read_measurements
from core.formats.measurement_files import AntennaOffsets, Contents
from core.formats.sinex import Sinex, sites_at
from core.orbit import Ephemeris, State, Trajectory
from core.scenario.model.document import Scenario
from core.scenario.model.navigation import MeasurementFile, Navigation
from core.scenario.model.opening import satellite_from
from core.scenario.model.satellite import Satellite
from core.scenario.results.evaluator import Ask, Evaluator, motion_of, satellite_of
from core.scenario.results.notices import age_notice, plan_notices
from core.scenario.results.planned_burns import KnownPlan, known_plan

T = TypeVar("T")

_TRUTH_MARGIN_S = 60.0  # for a receiver's clock that is behind


@dataclass(frozen=True, slots=True, eq=False)
class NavigationInputs:
    """All that an estimator is given, and the truth that it is not."""

    name: str  # of the satellite, as far as the files tell it
    measurements: tuple[Fixes | Tracking, ...]
    sites: tuple[Site, ...]
    guess: State | None
    truth: Trajectory | None
    notices: tuple[str, ...]  # of the files of the first guess and the truth, and of their flights
    guessed: Satellite | None = None  # the one that gave the first guess


def _on_the_earth(ask: Ask) -> list[Station]:
    """Only these stations track for an orbit determination."""
    return [each for each in ask.scenario.stations if each.centre is Body.EARTH]


def estimated_satellite(result: Determination, name: str) -> Satellite:
    """Return a satellite at the estimate's last state, with its covariance, coefficients and forces."""
    return Satellite(
        name=f"{name} estimated",
        orbit=result.final,
        covariance=result.final_covariance,
        spacecraft=result.spacecraft.replace(fitted=True),
        forces=result.forces,
    )


def _contents(ask: Ask, path: str, columns: Columns | None, growing: bool) -> Contents:
    with resuming(ask.evaluator.estimators_work if growing else None):
        return read_measurements(path, columns, ask.control, growing=growing)


def file_contents(ask: Ask, key: str, file: MeasurementFile) -> Contents:
    """What one file holds. Of a growing file, a last line that is not whole yet is left out."""
    return ask(_contents, file.path, file.columns, ask.scenario.setting(Navigation, key, "follow"))


def simulated_measurements(ask: Ask, key: str) -> tuple[Fixes | Pseudoranges | Tracking, Trajectory]:
    """The simulated measurements over the timeline, and their truth."""
    satellite = ask.scenario.setting(Navigation, key, "simulated")
    if satellite not in ask.scenario.satellite_keys():
        raise InputError("The simulated satellite is no longer in the scenario. Choose another.")
    span = ask.scenario.start, ask.scenario.stop
    truth = ask.evaluator.fly(ask.read(motion_of, satellite), *span, ask.control).trajectory
    simulation = ask.scenario.setting(Navigation, key, "simulation")
    return simulate(truth, *span, simulation, _on_the_earth(ask)), truth


def _point_solutions(
    ask: Ask, data: Pseudoranges, orbits: tuple[Any, ...], offsets: tuple[Any, ...], growing: bool
) -> Fixes:
    with resuming(ask.evaluator.estimators_work if growing else None):
        return point_solutions(data, orbits, offsets, ask.control)


def _constellation(ask: Ask) -> PreciseOrbits:
    return simulated_constellation(ask.scenario.start, ask.scenario.stop)


def _fly(
    ask: Ask, satellite: Satellite, start: Epoch, stop: Epoch, at: Epoch
) -> tuple[Trajectory, list[str]]:
    """Return a flight that is wanted for the time `at`, and its notices."""
    flight = ask.evaluator.fly(satellite, start, stop, ask.control)
    return flight.trajectory, [*plan_notices(satellite, flight), *filter(None, [age_notice(satellite, at)])]


def _truth(
    ask: Ask, key: str, file: MeasurementFile, first: Epoch, last: Epoch
) -> tuple[Trajectory, list[str]]:
    contents = ask(file_contents, key, file)
    if isinstance(contents, Fixes):
        return contents.as_trajectory(), list(contents.notices)
    if not isinstance(contents, OrbitFile):
        raise InputError(
            f"{Path(file.path).name} cannot be the truth: that needs one orbit, or a table of positions."
        )
    if isinstance(orbit := contents.pick().orbit, Ephemeris):
        return orbit, []
    return _fly(ask, satellite_from(contents.pick()), first, last + _TRUTH_MARGIN_S, first)


def _state_near(ask: Ask, satellite: Satellite, epoch: Epoch) -> tuple[State, list[str]]:
    start = ask.evaluator.state(satellite, ask.control).epoch
    flown, notices = _fly(ask, satellite, min(start, epoch), max(start, epoch), epoch)
    return flown.state_at(epoch if flown.spans(epoch, 0.0, 0.0) else start), notices


def navigation_inputs(ask: Ask, key: str) -> NavigationInputs:
    """The measurements of an analysis, with their stations, a first guess and the truth."""
    read = {file: ask(file_contents, key, file) for file in ask.scenario.setting(Navigation, key, "files")}
    given = {file.path: each for file, each in read.items() if not file.truth}
    contents: list[Any] = list(given.values())
    truth = None

    def every(kind: type[T]) -> list[T]:
        return [each for each in contents if isinstance(each, kind)]

    if ask.scenario.setting(Navigation, key, "simulated"):
        data, truth = ask(simulated_measurements, key)
        contents = [data, *contents, *([ask(_constellation)] if isinstance(data, Pseudoranges) else [])]
    if every(Pseudoranges) and not every(PreciseOrbits) and not every(BroadcastOrbits):
        # An SP3 file that was opened before the pseudoranges became a catalogue.
        catalogues = [ask(_contents, path, None, False) for path in ask.scenario.catalogues]
        contents += [each for each in catalogues if isinstance(each, PreciseOrbits)]
    orbits = (*every(PreciseOrbits), *every(BroadcastOrbits))
    offsets = tuple(one for each in every(AntennaOffsets) for one in each.offsets)
    growing = ask.scenario.setting(Navigation, key, "follow")
    solved = [ask(_point_solutions, each, orbits, offsets, growing) for each in every(Pseudoranges)]
    fixes = [*every(Fixes), *solved]
    first, last = span_of((*fixes, *every(Tracking)))
    notices = [one for each in read.values() if isinstance(each, OrbitFile) for one in each.notices]
    sites = [one for each in every(Sites) for one in each.sites] + sites_at(every(Sinex), first)
    sites += map(Site.of, _on_the_earth(ask))
    sites += [one for each in every(Tracking) for one in each.sites]
    sites += map(Site.of, STATIONS.values())
    with resuming(ask.evaluator.estimators_work if growing else None):
        tracked = [locate(each, sites) for each in every(Tracking)]
    if len(truths := [file for file in read if file.truth]) > 1:
        raise InputError("Only one file can be the truth.")
    if truths:
        truth, of_truth = ask(_truth, key, truths[0], first, last)
        notices += of_truth
    guesses = (
        satellite_from(each.pick(), path) for path, each in given.items() if isinstance(each, OrbitFile)
    )
    guess = ask.scenario.satellite(ask.scenario.setting(Navigation, key, "guess")) or next(guesses, None)
    state, of_guess = _state_near(ask, guess, first) if guess else (None, [])
    names = [each.target for each in tracked if each.target]
    names += [
        Path(path).name.split(".")[0]
        for path, each in given.items()
        if isinstance(each, Fixes | Pseudoranges | Tracking)
    ]
    told = tuple(dict.fromkeys([*notices, *of_guess]))
    return NavigationInputs(
        next(iter(names), ""), (*fixes, *tracked), tuple(sites), state, truth, told, guess
    )


def measured_name(ask: Ask, key: str) -> str:
    """The name of the satellite that is measured, as far as it is known."""
    simulated = ask.scenario.setting(Navigation, key, "simulated")
    return ask.read(satellite_of, simulated).name if simulated else ask(navigation_inputs, key).name


def _plan(ask: Ask, key: str) -> KnownPlan | None:
    inputs = ask(navigation_inputs, key)
    return known_plan(ask, key, inputs.guessed, span_of(inputs.measurements)[1])


def determined_from(
    ask: Ask,
    key: str,
    measurements: Sequence[Fixes | Tracking],
    guess: State | None,
    control: JobControl,
    method: str | None = None,
) -> Determination:
    """Run an analysis's estimator, or another `method`, with its stations, its plan and its exclusions."""
    estimator, plan = ask.scenario.setting(Navigation, key, "estimator"), ask(_plan, key)
    return determine(
        measurements,
        estimator.replace(method=method or estimator.method),
        burns=plan.flown_by(estimator.spacecraft) if plan else (),
        burn_errors=plan.errors if plan else None,
        sites=ask(navigation_inputs, key).sites,
        guess=guess,
        excluded=ask.scenario.setting(Navigation, key, "excluded"),
        control=control,
    )


def determination(ask: Ask, key: str) -> Determination:
    """The orbit that an analysis's measurements give. A filter publishes it as it goes."""
    inputs = ask(navigation_inputs, key)
    growing = any(ask.scenario.setting(Navigation, key, name) for name in ("follow", "source"))
    with resuming(ask.evaluator.estimators_work if growing else None):
        result = determined_from(ask, key, inputs.measurements, inputs.guess, ask.control)
    return replace(result, notices=(*result.notices, *inputs.notices))


def determination_errors(ask: Ask, key: str) -> Errors | None:
    """The estimate less the truth, if there is one. A truth of other times raises `NoSolutionError`."""
    result = ask(determination, key)
    truth = ask(navigation_inputs, key).truth
    return result.against(truth) if truth else None


def step_trials(ask: Ask, key: str) -> tuple[StepTrial, ...]:
    """The table of step against force model of Gomes (2008), for an analysis's fixes."""
    inputs = ask(navigation_inputs, key)
    fixes = [each for each in inputs.measurements if isinstance(each, Fixes)]
    return step_table(fixes, inputs.truth, ask.scenario.setting(Navigation, key, "excluded"), ask.control)


class Navigator:
    """Determines a scenario's orbit from a script."""

    def __init__(self, evaluator: Evaluator | None = None) -> None:
        self._evaluator = evaluator or Evaluator()

    def determine(
        self, scenario: Scenario, control: JobControl | None = None, key: str = ""
    ) -> Determination:
        """Run the orbit determination with that key, by default the first."""
        return self._evaluator.ask(scenario, determination, key, control=control)
