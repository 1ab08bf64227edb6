import argparse

from core.base import InputError
from core.operations import Dispatcher, History
from core.scenario import load_scenario
from orbitgui.cli import options
from orbitgui.cli.history import add_history, order_json, order_lines
from orbitgui.cli.output import emit

HELP = "Fly a scenario's burns as orders on a simulated spacecraft, and record them in the history."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", nargs="?", metavar="SCENARIO", help="with burns and stations")
    parser.add_argument("--resume", type=int, metavar="RUN", help="go on with a run of the history instead")
    parser.add_argument("--until", type=options.time, metavar="TIME", help="stop at this simulated time")
    add_history(parser)


def run(arguments: argparse.Namespace) -> None:
    if (arguments.scenario is None) == (arguments.resume is None):
        raise InputError("Give either a scenario, or --resume with the number of a run.")
    evaluator, history = options.ready_evaluator(), History(arguments.history)
    if arguments.scenario is None:
        dispatcher = Dispatcher(history, arguments.resume, evaluator)
    else:
        dispatcher = Dispatcher.begin(history, load_scenario(arguments.scenario), evaluator)
    records = dispatcher.advance(arguments.until)
    lines = [f"Run {dispatcher.run} of {history.path}, simulated", *order_lines(records)]
    emit(arguments.json, {"run": dispatcher.run, "orders": [order_json(each) for each in records]}, lines)
