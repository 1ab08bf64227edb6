import argparse

from core.base import NoSolutionError
from core.earth.constants import DAY_S
from core.orbit import Keplerian
from core.scenario import Scenario, plan_hohmann, save_scenario
from orbitgui.cli import options
from orbitgui.cli.output import Json, burn_json, burn_lines, emit, state_json, timed
from orbitgui.quantities import ANGLE, LENGTH, show_duration

HELP = "Design a Hohmann transfer to a circular orbit, corrected under the forces."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_orbit(parser)
    parser.add_argument(
        "--to-altitude",
        type=options.quantity(LENGTH),
        required=True,
        metavar="H",
        help="above the equatorial radius, such as 35786km",
    )
    parser.add_argument(
        "--to-inclination", type=options.quantity(ANGLE), metavar="I", help="also turn the plane, on arrival"
    )
    parser.add_argument("--method", choices=("hohmann",), default="hohmann")
    parser.add_argument("--save", metavar="FILE.toml", help="save the plan as a scenario")
    options.add_forces(parser)


def run(arguments: argparse.Namespace) -> None:
    options.check_scenario_name(arguments.save)
    evaluator = options.ready_evaluator()
    satellite = options.satellite_of(arguments, evaluator)
    start = evaluator.state(satellite).epoch
    result: Json = {}
    with timed(result):
        planned = plan_hohmann(
            satellite,
            start,
            arguments.to_altitude,
            inclination_rad=arguments.to_inclination,
            evaluator=evaluator,
        )
        flight = evaluator.fly(planned, start, start)
    if flight.ending:
        raise NoSolutionError(flight.ending.reason)
    burns = flight.burns[len(satellite.burns) :]
    last = burns[-1].after
    if arguments.save is not None:
        shown_s = min(Keplerian.from_state(last).period_s(), 30 * DAY_S)
        scenario = Scenario(name=f"Transfer of {planned.name}", start=start, duration_s=3600)
        save_scenario(scenario.with_satellite(planned).covering(last.epoch + shown_s), arguments.save)
    result = {
        "burns": [burn_json(flown) for flown in burns],
        "total_dv_m_s": sum(flown.burn.size_m_s for flown in burns),
        "propellant_kg": sum(flown.propellant_kg for flown in burns),
        "duration_s": last.epoch - burns[0].burn.epoch,
        "final_gcrf_m": last.vector().tolist(),
        "elements": state_json(last)["elements"],
        "model": evaluator.propagator(planned).describe(),
    } | result
    heading = f"{planned.name}: a transfer of {show_duration(result['duration_s'])} ({result['model']})"
    emit(arguments.json, result, [heading, *burn_lines(burns)])
