"""What follows from a scenario. Results are functions of it, and are never stored in it."""

from __future__ import annotations

from dataclasses import dataclass

from core.base import InputError, JobControl, NoSolutionError, OrbitError
from core.base.cache import BoundedCache
from core.base.files import PathLike, file_stamp
from core.earth import EARTH_MU, EARTH_RADIUS_M, Epoch, orientation_notice
from core.earth.constants import DAY_S
from core.forces import ForceModel
from core.forces.drag import TOP_M
from core.formats import OrbitFile
from core.maneuvers import Flight, FlownBurn, LegCache, fly
from core.orbit import Ephemeris, State, Trajectory, perigee_radius_m
from core.propagation import ElementSet, Propagator, Sgp4Trajectory
from core.propagation.fitted import TRUSTED_DAYS
from core.propagation.numerical import longest_step_s
from core.propagation.propagator import KEPLER_FORCES
from core.scenario.document import LONGEST_SPAN_S, Satellite, Scenario
from core.scenario.elements import MeanElements, OsculatingElements
from core.scenario.opening import open_file

STALE_ELEMENTS_DAYS = 14


@dataclass(frozen=True, slots=True, eq=False)
class SatelliteResult:
    satellite: Satellite
    state: State | None  # at the orbit's epoch, before any burn
    propagator: Propagator | None
    flight: Flight | None
    problem: str | None = None  # why there is no flight
    weather: str | None = None  # which space weather its drag would use
    field_degree: int | None = None  # the highest that its gravity field has

    def flown(self, index: int) -> FlownBurn | None:
        """Return how the satellite's burn of that index went, or None if the flight ended before it."""
        order = sorted(range(len(self.satellite.burns)), key=lambda each: self.satellite.burns[each].epoch)
        flown = self.flight.burns if self.flight else ()
        return dict(zip(order, flown, strict=False)).get(index)

    def force_notices(self, start: Epoch, stop: Epoch) -> list[str]:
        """Return which space weather is in use, if it matters, and any doubt about the field or the step."""
        flown = [each.after for each in self.flight.burns] if self.flight else []
        if self.state and not self.satellite.follows_its_source:
            flown.append(self.state)
        if self.problem or not flown or self.propagator is None or self.propagator.method == "kepler":
            return []
        model, lowest_m = self.propagator.forces, perigee_radius_m([each.vector() for each in flown]).min()
        weather = model.weather_notice(start, stop) if lowest_m < EARTH_RADIUS_M + TOP_M else None
        integrator, coarse = self.propagator.integrator, None
        if integrator.step_s and 3 * integrator.step_s > min(
            longest_step_s(each, integrator, EARTH_MU) for each in flown
        ):
            coarse = (
                f"Steps of {integrator.step_s:g} s are coarse for this orbit, which may be kilometres off."
            )
        fitted = None
        if self.propagator.method.startswith("fitted") and abs(stop - start) > TRUSTED_DAYS * DAY_S:
            fitted = "Fitted formulas are for a few days. After weeks they are off by hundreds of kilometres."
        return [notice for notice in (coarse, fitted, model.field_notice(), weather) if notice]

    def describe_model(self) -> str:
        later = self.propagator.describe() if self.propagator else "no model"
        if not self.satellite.follows_its_source:
            return later
        own = "SGP4" if isinstance(self.satellite.orbit, ElementSet) else "the file's ephemeris"
        return f"{own}, and from the first burn on {later}" if self.satellite.burns else own


@dataclass(frozen=True, slots=True, eq=False)
class Evaluation:
    scenario: Scenario
    satellites: tuple[SatelliteResult, ...]
    notices: tuple[str, ...]

    def satellite(self, key: str) -> SatelliteResult | None:
        return next((result for result in self.satellites if result.satellite.key == key), None)


class Evaluator:
    """Evaluates scenarios, and keeps what the next one may share. Threads may use one together."""

    def __init__(self) -> None:
        self._legs = LegCache()
        self._files: BoundedCache[Scenario | OrbitFile] = BoundedCache(8)
        self._theories: BoundedCache[Sgp4Trajectory] = BoundedCache(256)

    def open(self, path: PathLike, control: JobControl | None = None) -> Scenario | OrbitFile:
        """Like `open_file`, but a file is read again only once it has changed."""
        return self._files.get(file_stamp(path), lambda: open_file(path, control))

    def orbit_file(self, path: PathLike, control: JobControl | None = None) -> OrbitFile:
        contents = self.open(path, control)
        if not isinstance(contents, OrbitFile):
            raise InputError(f"{path} is a scenario, where an orbit file was expected.")
        return contents

    def _source(self, satellite: Satellite, control: JobControl | None) -> tuple[State, Trajectory | None]:
        """Return the state at the orbit's epoch, and the trajectory that the orbit brings with it."""
        orbit = satellite.orbit
        if isinstance(orbit, State | OsculatingElements):
            return orbit if isinstance(orbit, State) else orbit.state(), None
        if isinstance(orbit, MeanElements):
            forces = KEPLER_FORCES if satellite.method == "kepler" else satellite.forces
            return orbit.state(forces, satellite.spacecraft), None
        if isinstance(orbit, ElementSet):
            theory = self._theories.get(orbit, lambda: Sgp4Trajectory(orbit))
            return theory.state_at(orbit.epoch), theory
        table = self.orbit_file(orbit.path, control).pick(orbit.object).orbit
        if not isinstance(table, Ephemeris):
            raise InputError(f"{orbit.path} holds no ephemeris. An OEM or SP3 file was expected.")
        return table.state_at(table.start), table

    def state(self, satellite: Satellite, control: JobControl | None = None) -> State:
        """Return the state at the orbit's own epoch, before any burn."""
        return self._source(satellite, control)[0]

    def preset(self, name: str, satellite: Satellite, control: JobControl | None = None) -> ForceModel:
        """Return a force preset for the satellite's orbit, or for a low one if burns may take it there."""
        return ForceModel.preset(name, None if satellite.burns else self.state(satellite, control))

    def propagator(self, satellite: Satellite, control: JobControl | None = None) -> Propagator:
        return Propagator(
            method="numerical" if satellite.method == "auto" else satellite.method,
            forces=satellite.forces or self.preset("standard", satellite, control),
            integrator=satellite.integrator,
        )

    def coast(self, satellite: Satellite, until: Epoch, control: JobControl | None = None) -> Trajectory:
        """Return the motion without burns, from the orbit's own epoch forwards or backwards to `until`."""
        state, own = self._source(satellite, control)
        if own and satellite.method == "auto":
            return own
        return self.propagator(satellite, control).propagate(state, until, satellite.spacecraft, control)

    def fly(
        self, satellite: Satellite, start: Epoch, stop: Epoch, control: JobControl | None = None
    ) -> Flight:
        """Fly one satellite's plan. Raises where `evaluate` would record a problem."""
        state, own = self._source(satellite, control)
        orbit = own if own and satellite.method == "auto" else state
        propagator = self.propagator(satellite, control)
        return fly(
            orbit,
            satellite.burns,
            start,
            stop,
            propagator,
            satellite.spacecraft,
            cache=self._legs,
            control=control,
        )

    def _result(self, satellite: Satellite, scenario: Scenario, control: JobControl) -> SatelliteResult:
        state = propagator = weather = field_degree = None
        try:
            state, own = self._source(satellite, control)
            propagator = self.propagator(satellite, control)
            times = [burn.epoch for burn in satellite.burns]
            times += [] if own and satellite.method == "auto" else [state.epoch]
            for time in times:
                if max(scenario.start - time, time - scenario.stop) > LONGEST_SPAN_S:
                    raise NoSolutionError(
                        f"Its orbit or a burn is dated {time.label()}, over a year from the timeline. "
                        "Move the timeline there."
                    )
            field_degree = propagator.forces.highest_degree()
            weather = propagator.forces.weather_notice(scenario.start, scenario.stop)
            flight = self.fly(satellite, scenario.start, scenario.stop, control)
        except OrbitError as error:
            return SatelliteResult(satellite, state, propagator, None, str(error), weather, field_degree)
        return SatelliteResult(satellite, state, propagator, flight, None, weather, field_degree)

    def evaluate(self, scenario: Scenario, control: JobControl | None = None) -> Evaluation:
        """Fly every satellite over the scenario's span. One that fails does not stop the others."""
        control = control or JobControl()
        results = []
        for satellite in scenario.satellites:
            control.check()
            results.append(self._result(satellite, scenario, control))
        notices = [orientation_notice(scenario.start, scenario.stop)]
        notices += [_notice(result, scenario) for result in results]
        notices += [
            notice for result in results for notice in result.force_notices(scenario.start, scenario.stop)
        ]
        return Evaluation(scenario, tuple(results), tuple(dict.fromkeys(filter(None, notices))))


def _notice(result: SatelliteResult, scenario: Scenario) -> str | None:
    satellite = result.satellite
    if result.flight is None:
        return f"{satellite.name}: {result.problem}"
    if result.flight.ending:
        return f"{satellite.name}: {result.flight.ending.reason}"
    if result.flight.notices:
        return f"{satellite.name}: {result.flight.notices[0]}"
    early = [burn for burn in satellite.burns if result.state and burn.epoch < result.state.epoch]
    if early and isinstance(satellite.orbit, State | OsculatingElements | MeanElements):
        return (
            f"{satellite.name}: '{early[0].name}' comes before the orbit's epoch. "
            "The elements tell where the satellite would be without it."
        )
    return age_notice(satellite, scenario.start)


def age_notice(satellite: Satellite, at: Epoch) -> str | None:
    days = abs(at - satellite.orbit.epoch) / DAY_S if isinstance(satellite.orbit, ElementSet) else 0.0
    if days > STALE_ELEMENTS_DAYS:
        return f"{satellite.name}: its elements are {days:.0f} days from {at.utc(0)[:10]}, so may be far off."
    return None
