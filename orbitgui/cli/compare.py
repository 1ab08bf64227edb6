import argparse

import numpy as np

from core.orbit import compare
from orbitgui.cli import options
from orbitgui.cli.output import emit, table, warn
from orbitgui.quantities import show_duration, show_length

HELP = "Compare two trajectories in the first one's radial, along-track and cross-track axes."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_orbit(parser)
    parser.add_argument("other", metavar="OTHER", help="another such file")
    parser.add_argument("--other-object", metavar="NAME_OR_ID", help="by default the same as --object")
    options.add_duration(parser, "the span, from the later of their epochs")


def run(arguments: argparse.Namespace) -> None:
    evaluator = options.ready_evaluator()
    wanted = (
        (arguments.orbit, arguments.object),
        (arguments.other, arguments.other_object or arguments.object),
    )
    pair = [options.pick_satellite(options.open_orbits(path, evaluator), path, name) for path, name in wanted]
    epoch = max(evaluator.state(each).epoch for each in pair)
    start, stop = sorted((epoch, epoch + arguments.duration))
    reference, other = (evaluator.fly(each, start, stop).trajectory for each in pair)
    difference = compare(reference, other, start, stop)
    shared_s = float(np.ptp(difference.seconds))
    if shared_s < 0.9 * (stop - start):
        warn(f"the two share only {show_duration(shared_s)} of the span")
    rms, greatest = np.sqrt((difference.rtn_m**2).mean(axis=0)), np.abs(difference.rtn_m).max(axis=0)
    result = {
        "rms_m": difference.rms_m,
        "max_m": difference.max_m,
        "rms_rtn_m": rms.tolist(),
        "max_rtn_m": greatest.tolist(),
        "duration_s": shared_s,
    }
    rows = [
        ("", "Radial", "Along-track", "Cross-track", "3D"),
        ("RMS", *map(show_length, (*rms, difference.rms_m))),
        ("Greatest", *map(show_length, (*greatest, difference.max_m))),
    ]
    emit(arguments.json, result, [f"{pair[1].name} as seen from {pair[0].name}", *table(rows)])
