"""Any registered quantity of a satellite, as one value or over the timeline."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from core.base import InputError, JobControl, NoSolutionError, OrbitError
from core.earth import Epoch
from core.earth.constants import DAY_S
from core.events import Station
from core.maneuvers import Burn, Flight
from core.maneuvers.outcome import FlightSource, Surroundings
from core.orbit import State, Trajectory
from core.propagation import to_mean
from core.quantities import Instants, Measure, TimeSeries
from core.scenario.model.document import LONGEST_SPAN_S, Scenario
from core.scenario.model.elements import OsculatingElements
from core.scenario.model.risk import Risk
from core.scenario.model.satellite import Satellite
from core.scenario.results.covariances import _uncertain_motion, flight_with_covariance
from core.scenario.results.evaluator import Ask, Evaluator, flown, motion_of


@dataclass(frozen=True, slots=True)
class Reading:
    """A measure's value in SI, and when it was taken."""

    value: float
    epoch: Epoch


def surroundings_of(
    satellite: Satellite,
    others: Sequence[Satellite],
    span: tuple[Epoch, Epoch],
    evaluator: Evaluator,
    control: JobControl | None,
    stations: Sequence[Station] = (),
    through: Sequence[State] = (),
) -> Surroundings:
    """`span` is that of the flights that the evaluator may have at hand."""
    start, stop = span
    propagator = evaluator.propagator(satellite, control)

    def covering(first: Epoch, last: Epoch, end: Epoch, step_s: float) -> tuple[Epoch, Epoch]:
        """Flights go past `end` in whole steps, so that they stay cached."""
        if max(start - first, last - stop) > 2 * LONGEST_SPAN_S:
            raise NoSolutionError("That is over two years from the timeline. Move the timeline there.")
        return min(start, first), end + step_s * max(math.ceil((last - end) / step_s), 0)

    def planned(burns: Sequence[Burn]) -> Satellite:
        return satellite.replace(burns=burns, forces=propagator.forces)  # the same even if no burn is left

    def fly(burns: Sequence[Burn], first: Epoch, last: Epoch) -> Flight:
        return evaluator.fly(planned(burns), *covering(first, last, start, 3600), control, through=through)

    def fly_with_covariance(burns: Sequence[Burn], first: Epoch, last: Epoch) -> Flight:
        return flight_with_covariance(planned(burns), *covering(first, last, stop, 3600), evaluator, control)

    def other(measure: Measure, first: Epoch, last: Epoch) -> Trajectory | Station:
        for station in stations:
            if station.key == measure.station:
                return station
        for each in others:
            if each.key == measure.other != satellite.key:
                return evaluator.fly(each, *covering(first, last, stop, DAY_S), control).trajectory
        wanted = "station" if measure.station or measure.quantity.needs == "station" else "other satellite"
        raise InputError(f"The {wanted} is not in the scenario. Choose one.")

    forces, control = propagator.acting_forces, control or JobControl()
    return Surroundings(fly, fly_with_covariance, other, forces, satellite.spacecraft, span, control)


def _stations(scenario: Scenario, key: str) -> list[Station]:
    return [each.replace(name=key) for each in scenario.stations if each.key == key]


def _source(ask: Ask, key: str, measure: Measure) -> FlightSource:
    result = ask(flown, key)
    if result.flight is None:
        raise NoSolutionError(result.problem)
    own = ask.read(_uncertain_motion if measure.quantity.needs == "covariance" else motion_of, key)
    others = [ask.read(motion_of, measure.other).replace(key=measure.other)] if measure.other else []
    span, stations = (ask.scenario.start, ask.scenario.stop), ask.read(_stations, measure.station)
    around = surroundings_of(own.replace(key=key), others, span, ask.evaluator, ask.control, stations)
    return FlightSource(result.flight, around)


def _probabilities(ask: Ask, key: str) -> list[float]:
    """Its conjunctions are those of the first risk analysis, were that about this satellite."""
    from core.scenario.results.refining import conjunctions  # which most scenarios never need

    scenario = ask.whole()
    about = scenario.with_analysis(scenario.analysis(Risk).replace(satellite=key))
    rows = ask.evaluator.ask(about, conjunctions, control=ask.control)
    return [math.nan if row.worst is None else row.worst for row in rows if key in row.keys]


def reading(ask: Ask, key: str, measure: Measure) -> Reading:
    """A measure of the satellite with that key."""
    at = measure.take(_source(ask, key, measure))
    if measure.quantity.needs == "conjunctions":
        at = Instants.of(at.state(), subject=replace(at.subject, probabilities=_probabilities(ask, key)))
    return Reading(measure.quantity.one(at), at.origin)


def time_series(ask: Ask, key: str, measure: Measure) -> TimeSeries:
    """A measure's quantity over the whole timeline."""
    return measure.series(_source(ask, key, measure))


def series_of_several(ask: Ask, keys: tuple[str, ...], measure: Measure) -> dict[str, TimeSeries | str]:
    """By each satellite's key, its series or why it has none."""
    found: dict[str, TimeSeries | str] = {}
    for key in keys:
        try:
            found[key] = ask(time_series, key, measure)
        except OrbitError as error:
            found[key] = str(error)
    return found


def mean_orbit(ask: Ask, key: str) -> OsculatingElements:
    """A satellite's mean elements at its orbit's epoch, as a conic in GCRF."""
    own, evaluator = ask.read(motion_of, key), ask.evaluator
    state, forces = evaluator.state(own, ask.control), evaluator.propagator(own, ask.control).acting_forces
    return OsculatingElements.from_keplerian(state.epoch, to_mean(state, forces, own.spacecraft))
