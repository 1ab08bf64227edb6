"""Writing a scenario, or one of its satellites, in the format that a file's name asks for."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from core.base import InputError, JobControl
from core.base.files import PathLike, write_atomically
from core.earth import Epoch
from core.exchange.czml import czml_text
from core.exchange.report import report_html
from core.exchange.script import scenario_script
from core.formats import write_state, write_trajectory
from core.maneuvers import Flight, fly
from core.maneuvers.following import Followed
from core.orbit import Covariance, Trajectory
from core.scenario import Evaluator, Satellite, Scenario
from core.scenario.edits.budgets import all_budgets
from core.scenario.model.data_files import without_folders
from core.scenario.results.contacts import all_passes
from core.scenario.results.covariances import keeping_covariance
from core.scenario.results.notices import plan_notices
from core.scenario.results.propagation import centre_of_orbit

WHOLE_SCENARIO = {".py": "Python script", ".html": "HTML report", ".czml": "CZML"}
ONE_SATELLITE = {
    ".opm": "OPM",
    ".oem": "OEM",
    ".ocm": "OCM",
    ".e": "STK ephemeris",
    ".horizons": "Horizons table",
    ".csv": "CSV",
}


def export_scenario(
    path: PathLike,
    scenario: Scenario,
    satellite: Satellite | None = None,
    *,
    every_s: float = 60.0,
    frame: str = "GCRF",
    object_id: str | None = None,
    pictures: Sequence[tuple[str, bytes]] = (),
    evaluator: Evaluator | None = None,
    control: JobControl | None = None,
) -> tuple[str, ...]:
    """Write a script (.py), a report (.html) or CZML of the scenario; or one of `ONE_SATELLITE`.

    Those hold one `satellite`, about its orbit's centre, which may be left out if there is only one.
    `every_s` is the step of a table, and `frame` an OEM's. `object_id` goes in place of the satellite's id.
    A report also shows the `pictures`, each a caption and a PNG.
    Return what the user should be told.
    """
    suffix, evaluator, control = Path(path).suffix.lower(), evaluator or Evaluator(), control or JobControl()
    if suffix == ".py":
        write_atomically(path, scenario_script(scenario, path))
        return ()
    if suffix in WHOLE_SCENARIO:
        evaluation = evaluator.evaluate(scenario, control)
        if suffix == ".czml":
            text = czml_text(evaluation, control)
        else:
            passes = evaluator.ask(scenario, all_passes, control=control)
            text = report_html(
                evaluation, passes, evaluator.ask(scenario, all_budgets, control=control), pictures, control
            )
        write_atomically(path, without_folders(text, scenario))  # a notice may name a file
        return evaluation.notices
    if suffix not in ONE_SATELLITE:
        known = ", ".join([*WHOLE_SCENARIO, *ONE_SATELLITE])
        raise InputError(f"Cannot tell the format of {path}. End its name in one of {known}.")
    if satellite is None and len(scenario.satellites) != 1:
        raise InputError(
            f"A {suffix} file holds one satellite, and the scenario has {len(scenario.satellites)}. Name one."
        )
    satellite = satellite or scenario.satellites[0]
    satellite = satellite.replace(id=object_id) if object_id else satellite
    name, identity = satellite.name, satellite.id or "UNKNOWN"
    flight = evaluator.fly(satellite, scenario.start, scenario.stop, control)
    notices = plan_notices(satellite, flight)
    if suffix != ".opm":
        span = scenario.start, scenario.stop
        trajectory: Trajectory = flight.trajectory
        if suffix not in (".csv", ".horizons"):
            trajectory, more = keeping_covariance(satellite, flight, *span, evaluator, control)
            notices += more
        centre = centre_of_orbit(satellite, evaluator)
        write_trajectory(
            path,
            trajectory,
            *span,
            every_s,
            name=name,
            object_id=identity,
            centre=centre,
            frame=frame,
            burns=flight.burns,
        )
        return tuple(notices)
    return (*notices, *_write_opm(path, satellite, flight, scenario.stop, evaluator, control))


def _write_opm(
    path: PathLike,
    satellite: Satellite,
    flight: Flight,
    stop: Epoch,
    evaluator: Evaluator,
    control: JobControl,
) -> list[str]:
    state = evaluator.state(satellite, control)
    # A reader knows neither SGP4 nor the table, and cannot fly backwards to a burn.
    moved = flight.burns and (satellite.follows_its_source or flight.burns[0].before.epoch < state.epoch)
    at = flight.burns[0].before.epoch if moved else state.epoch
    unburned = satellite.replace(burns=(), forces=evaluator.propagator(satellite, control).forces)
    coast = evaluator.fly(unburned, at, at, control)
    state = coast.departures.state_at(at) if moved else state
    trajectory, notices = keeping_covariance(unburned, coast, at, at, evaluator, control)
    known = trajectory.covariances(at)
    covariance = None if known is None else Covariance.from_whole(known[0])
    if (
        covariance
        and not moved
        and satellite.covariance_epoch in (None, at)
        and not satellite.follows_its_source
    ):
        covariance = satellite.covariance  # with all that an estimate left in it
    name, identity = satellite.name, satellite.id or "UNKNOWN"
    write_state(
        path,
        state,
        flight.spacecraft,
        covariance,
        name=name,
        object_id=identity,
        burns=flight.burns,
        forces=satellite.forces,
        disturbances=satellite.disturbances,
    )
    if any(isinstance(leg.trajectory, Followed) for leg in flight.trajectory.legs):
        burns = [flown.burn.replace(tie=None) for flown in flight.burns]
        propagator = evaluator.propagator(satellite, control)
        read = fly(state, burns, at, max(at, stop), propagator, flight.spacecraft, control=control).trajectory
        seconds = np.linspace(0.0, min(read.legs[-1].stop, flight.trajectory.legs[-1].stop) - at, 500)
        apart = read.states(at, seconds) - flight.trajectory.states(at, seconds)
        if (worst_m := np.linalg.norm(apart[:, :3], axis=1).max()) >= 1:
            notices.append(
                f"{name} still follows its element set or table after a small burn. "
                f"An OPM cannot hold that, and flies up to {worst_m:,.0f} m from it. An OEM holds the path."
            )
    return notices
