import argparse
from collections.abc import Sequence

from core.base import InputError
from core.operations import History, OrderRecord
from orbitgui.cli.output import Json, emit

HELP = "List the dispatched runs with their orders, or export them."


def add_history(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--history", metavar="FILE", help="the SQLite file; by default the window's")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_history(parser)
    parser.add_argument("--out", metavar="FILE.csv", help="write every step")


def order_json(record: OrderRecord) -> Json:
    return {
        "id": record.id,
        "satellite": record.order.satellite,
        "burn": record.order.burn.name,
        "status": record.status,
        "steps": [
            {"status": each.status, "epoch_utc": each.epoch.utc(3), "detail": each.detail}
            for each in record.steps
        ],
    }


def order_lines(records: Sequence[OrderRecord]) -> list[str]:
    lines = []
    for record in records:
        lines.append(f"  {record.order.satellite}, {record.order.burn.name}: {record.status}")
        lines += [f"    {step.epoch.label()}  {step.status:9}  {step.detail}" for step in record.steps]
    return lines


def run(arguments: argparse.Namespace) -> None:
    history = History(arguments.history)
    if arguments.history is not None and not history.path.exists():
        raise InputError(f"There is no file {arguments.history}.")
    if arguments.out is not None:
        history.export(arguments.out)
    runs = [(each, history.orders(each.id)) for each in history.runs()]
    listed = [
        {
            "run": each.id,
            "name": each.name,
            "created_utc": each.created.utc(),
            "orders": [order_json(one) for one in records],
        }
        for each, records in runs
    ]
    lines = [
        line
        for each, records in runs
        for line in (f"Run {each.id}: {each.name}, made {each.created.label()}", *order_lines(records))
    ]
    emit(arguments.json, {"runs": listed}, lines or [f"{history.path} holds no run yet."])
