import argparse
import math
from dataclasses import astuple

from core.propagation import to_mean, to_osculating
from orbitgui.cli import options
from orbitgui.cli.output import Json, element_lines, elements_json, emit, state_json, table, timed
from orbitgui.quantities import show_length

HELP = "Find an orbit's mean elements at its epoch."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_orbit(parser)
    options.add_forces(parser)


def run(arguments: argparse.Namespace) -> None:
    evaluator = options.ready_evaluator()
    satellite = options.satellite_of(arguments, evaluator)
    state, forces = evaluator.state(satellite), evaluator.propagator(satellite).acting_forces
    result: Json = {}
    with timed(result):
        mean = to_mean(state, forces, satellite.spacecraft)
        back = to_osculating(mean, state.epoch, forces, satellite.spacecraft)
    result = {
        "epoch_utc": state.epoch.utc(),
        "mean": elements_json((mean.a_m, *astuple(mean)[1:])),
        "osculating": state_json(state)["elements"],
        "round_trip_m": math.dist(state.position_m, back.position_m),
        "model": forces.describe(),
    } | result
    rows = [
        ("Object", satellite.name),
        ("Model", result["model"]),
        ("Epoch", state.epoch.label(3)),
        ("Round trip", show_length(result["round_trip_m"])),
    ]
    both = element_lines({"Mean": result["mean"], "Osculating": result["osculating"]})
    emit(arguments.json, result, [*table(rows, left=2), "", *both])
