"""One call of a command: its flags, the satellites and analyses that they name, and its output."""

import argparse
import math
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TypeVar

from core.base import InputError, JobControl, PathLike, Settings, Value
from core.earth import Body, Epoch
from core.forces import ForceModel
from core.formats import OrbitFile
from core.maneuvers import Flight
from core.orbit import Equator
from core.presentation import Field
from core.scenario import (
    Analysis,
    AnySettings,
    Evaluator,
    Satellite,
    SatelliteResult,
    Scenario,
    satellite_from,
    save_scenario,
)
from core.scenario.results.notices import age_notice, model_notices, plan_notices
from core.scenario.results.propagation import centre_of_orbit
from core.uncertainty import NO_DISTURBANCES
from orbitgui.cli.forces import forces_given, with_force_flags, with_integrator_flags
from orbitgui.cli.output import Output, say

T = TypeVar("T")
V = TypeVar("V", bound=Value)

ONLY = "only"  # the key of the satellite in a scenario from `Call.alone`


def pick_satellite(contents: Scenario | OrbitFile, path: str, wanted: str | None) -> Satellite:
    if isinstance(contents, OrbitFile):
        try:
            return satellite_from(contents.pick(wanted), path)
        except InputError as error:
            raise InputError(str(error).replace("by its id.", "with --object ID.")) from None
    found = [
        each
        for each in contents.satellites
        if wanted is None or wanted.strip().casefold() in (each.name.casefold(), each.id.casefold(), each.key)
    ]
    if len(found) == 1:
        return found[0]
    listed = ", ".join(f"{each.name} ({each.key})" for each in contents.satellites)
    raise InputError(
        f"Choose one with --object: {path} has {listed}." if listed else f"{path} has no satellite."
    )


class _Updating(Evaluator):
    """A scenario that it opens has the latest estimates of its satellites' sources."""

    def __init__(self, output: Output) -> None:
        super().__init__()
        self._output = output

    def open(self, path: PathLike, control: JobControl | None = None) -> Scenario | OrbitFile:
        contents = super().open(path, control)
        if not (isinstance(contents, Scenario) and contents.sources()):
            return contents
        from core.scenario.edits.estimates import up_to_date  # with all of the estimators

        found = up_to_date(contents, self, control)
        self._output.note(*found.news)
        self._output.warn(*found.warnings)
        return found.scenario


class Call(Output):
    def __init__(self, flags: argparse.Namespace) -> None:
        super().__init__(flags.json)
        self.flags = flags
        self.flies = True  # if not, the few kernels that it calls load by themselves

    @cached_property
    def evaluator(self) -> Evaluator:
        if self.flies:
            self.load_kernels()
        return _Updating(self)

    @staticmethod
    def load_kernels() -> None:
        from core.scenario import compile_kernels, kernels_compiled  # with every room that has a kernel

        if not kernels_compiled():
            say("compiling the kernels, which is needed only once")
        compile_kernels()

    @contextmanager
    def timed(self) -> Iterator[Evaluator]:
        """Give the result that comes next the CPU time of the block, which does not pay for the kernels."""
        evaluator, before = self.evaluator, time.process_time()
        yield evaluator
        self._cost = [Field("compute_s", time.process_time() - before)]

    def compute(self, scenario: Scenario | None, query: Callable[..., T], *arguments: Hashable) -> T:
        """Ask the query that is the command's work."""
        with self.timed() as evaluator:
            return evaluator.ask(scenario, query, *arguments)

    @property
    def equator(self) -> Equator:
        return self.flags.equator or Equator.DATE

    def applied_to(self, value: V, **changes: Any) -> V:
        """Fill a value's fields from the flags of the same names, and from `changes`. None is no change."""
        given = {key: getattr(self.flags, key, None) for key in value.__struct_fields__} | changes
        return value.replace(**{key: each for key, each in given.items() if each is not None})

    def open(self, path: str) -> Scenario | OrbitFile:
        contents = self.evaluator.open(path)
        self.warn_briefly(contents.notices if isinstance(contents, OrbitFile) else ())
        return contents

    def only_scenario(self, cure: str) -> Scenario:
        """Return SCENARIO, for a command that can do nothing with an orbit file."""
        contents = self.evaluator.open(self.flags.scenario)
        if not isinstance(contents, Scenario):
            raise InputError(f"{self.flags.scenario} is an orbit file, not a scenario. {cure}")
        return contents

    def satellite_in(self, path: str, wanted: str | None) -> Satellite:
        return pick_satellite(self.open(path), path, wanted)

    def satellite(self) -> Satellite:
        """Return the satellite that ORBIT and --object name, with the FORCES flags applied."""
        return self.with_forces(self.satellite_in(self.flags.orbit, self.flags.object))

    def epoch(self, satellite: Satellite) -> Epoch:
        return self.evaluator.state(satellite).epoch

    def scenario(self, satellite: Satellite) -> Scenario:
        """Return ORBIT if it is a scenario, or else an empty one that starts at the satellite's epoch."""
        contents = self.evaluator.open(self.flags.orbit)
        if isinstance(contents, Scenario):
            return contents
        return Scenario(name=satellite.name, start=self.epoch(satellite))

    def alone(self, satellite: Satellite, *settings: AnySettings, start: Epoch | None = None) -> Scenario:
        """Return a scenario of only a satellite and an analysis, by default at the satellite's epoch."""
        return Scenario(
            start=start or self.epoch(satellite),
            duration_s=1,
            satellites=(satellite.replace(key=ONLY, group=""),),
            analyses=tuple(Analysis(settings=each) for each in settings),
        )

    def analysis(self, scenario: Scenario, kind: type[Settings]) -> Analysis:
        """Return the analysis of a kind that --analysis names, by its name or its key."""
        if (name := self.flags.analysis) is None:
            return scenario.analysis(kind)
        own = [each for each in scenario.analyses if isinstance(each.settings, kind)]
        wanted = name.strip().casefold()
        found = [each for each in own if wanted == each.key.casefold()]
        found = found or [each for each in own if wanted == each.name.casefold()]
        if len(found) == 1:
            return found[0]
        listed = ", ".join(f"{each.name} ({each.key})" for each in own) or "none"
        raise InputError(f"--analysis '{name}' does not name one of this kind. The file has {listed}.")

    def analysed(self, kind: type[Settings]) -> tuple[Scenario, str, Satellite]:
        """Return ORBIT as a scenario, the key of its analysis, and the satellite under the flags."""
        contents = self.open(self.flags.orbit)
        analysis = self.analysis(
            contents if isinstance(contents, Scenario) else Scenario(start=Epoch(0)), kind
        )
        satellite = self.satellite_in(self.flags.orbit, self.flags.object or analysis.satellite or None)
        satellite = self.with_spacecraft(self.with_forces(satellite))
        return self.scenario(satellite), analysis.key, satellite

    def with_forces(self, satellite: Satellite) -> Satellite:
        if not forces_given(self.flags):
            return satellite
        model = self.evaluator.propagator(satellite).forces
        moving = self.flags.command in ("transfer", "lowthrust")
        if moving and satellite.forces is None:
            model = ForceModel.preset("standard")  # as for any satellite with burns
        state = None if satellite.burns or moving else self.evaluator.state(satellite)
        own = satellite.forces.centre if satellite.forces else centre_of_orbit(satellite, self.evaluator)
        return satellite.replace(
            integrator=with_integrator_flags(satellite.integrator, self.flags),
            forces=with_force_flags(model, self.flags, state, own),
            one_centre=satellite.one_centre or bool(getattr(self.flags, "center", None)),
            method="numerical" if satellite.method in ("auto", "kepler") else satellite.method,
        )

    def reported_centre(self, satellite: Satellite) -> Body:
        centre: Body = (
            self.flags.report_center or self.flags.center or centre_of_orbit(satellite, self.evaluator)
        )
        return centre

    def with_spacecraft(self, satellite: Satellite) -> Satellite:
        mass_kg, area_m2 = self.flags.mass, self.flags.area
        body = satellite.spacecraft if mass_kg is None else satellite.spacecraft.with_mass(mass_kg)
        if area_m2 is not None:
            body = body.replace(drag_area_m2=area_m2, radiation_area_m2=area_m2)
            if "drag_area_m2" in body.defaults:  # or an element set's drag would replace what was asked for
                body = body.replace(drag_area_m2=math.nextafter(area_m2, math.inf))
        return satellite.replace(spacecraft=body)

    def with_noise(self, satellite: Satellite) -> Satellite:
        if self.flags.noise != "none":
            return satellite
        known = satellite.covariance and satellite.covariance.replace(names=(), rows=())
        return satellite.replace(covariance=known, disturbances=NO_DISTURBANCES)

    def warn_of_old_elements(self, satellites: Sequence[Satellite], at: Epoch) -> None:
        old = [notice for each in satellites if each.method == "auto" and (notice := age_notice(each, at))]
        if old:
            self.warn(old[0] + (f" So may {len(old) - 1} more." if len(old) > 1 else ""))

    def tell_of(
        self, satellite: Satellite, flight: Flight | None, start: Epoch, stop: Epoch
    ) -> SatelliteResult:
        """Give all the notices of a flight. With no `flight`, it has coasted."""
        state, propagator = self.evaluator.state(satellite), self.evaluator.propagator(satellite)
        self.warn(*plan_notices(satellite, flight) if flight else ())
        self.warn_of_old_elements([satellite], max(start, stop, key=lambda at: abs(at - state.epoch)))
        self.note(*map(str, model_notices(satellite, state, propagator, flight, start, stop)))
        return SatelliteResult(satellite, state, propagator, flight)

    def save(self, scenario: Scenario) -> None:
        """If ORBIT is a scenario, its comments come along. Those of a file that is merely replaced do not."""
        save_scenario(scenario, self.flags.save, origin=getattr(self.flags, "orbit", None) or "")
