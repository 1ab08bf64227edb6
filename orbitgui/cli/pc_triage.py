"""The part of `pc` that lists many messages by event, sorted and filtered, and judges them with a plan."""

import gc
import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial

from core.base import InputError, JobControl, OrbitError
from core.conjunction import Message
from core.earth import Epoch
from core.formats import messages_in_folder, skipped_notice
from core.presentation import Field, Record, risk
from core.scenario import Risk, Scenario
from core.scenario.results.conjunctions import (
    Conjunction,
    assessment,
    checked_in_turn,
    message_conjunctions,
    messages_in,
    ratings_2d,
)
from core.scenario.results.refining import refined
from core.scenario.results.triage import GRADES, ORDERS, TriagedEvent, TriageFilter, triage_time, triaged
from orbitgui import units
from orbitgui.cli.call import Call
from orbitgui.cli.flags import Flags
from orbitgui.cli.output import say
from orbitgui.session.risk_words import footnotes

_OWN = "scenario", "only_2d", "sort", "above", "within", "max_age", "about", "tracking", "at", "report_out"
_MOST_AWAITED = 20  # 3D values, beyond which the 2D ones are printed first


def declare(flags: Flags) -> None:
    flags.add("--scenario F.toml", str, "judge them with its satellites' burns, and by their own orbits too")
    flags.switch("--only-2d", "leave out the 3D values, which are slow")
    flags.choice("--sort", ORDERS, "the order of the events; by default the likeliest first")
    flags.add("--above PC", units.NUMBER, "list only those this likely, and those in doubt")
    flags.add("--within D", units.DURATION, "list only those that are this near")
    flags.add("--max-age D", units.DURATION, "list only those with a message this new")
    flags.add("--about TEXT", str, "list only those with this name or id")
    flags.choice("--tracking", GRADES, "list only those with such tracking")
    flags.time("--at", "what is meant by now")
    flags.add("--report-out F.html", str, "write a page for each event that is listed")


def is_asked(call: Call) -> bool:
    given = (getattr(call.flags, name) for name in _OWN)
    return any(map(os.path.isdir, call.flags.files)) or any(
        each is not None and each is not False for each in given
    )


def message_paths(call: Call, given: Sequence[str]) -> list[str]:
    """Return the files, with the messages in each folder in its place."""
    paths = []
    for path in given:
        if os.path.isdir(path):
            found, others = messages_in_folder(path)
            paths += [str(each) for each in found]
            call.warn(skipped_notice(others))
        else:
            paths.append(path)
    return paths


def _scenario(call: Call) -> Scenario:
    flags = call.flags
    for flag in ("out", "monte_carlo", "half_span"):
        if getattr(flags, flag) is not None:
            raise InputError(
                f"--{flag.replace('_', '-')} is for single messages, and not for a list of events."
            )
    if flags.report_out is not None and not flags.report_out.lower().endswith(".html"):
        raise InputError(f"--report-out writes HTML, so end its name in .html, not '{flags.report_out}'.")
    paths = message_paths(call, flags.files)
    scenario = Scenario(start=Epoch(0))
    if flags.scenario is not None:
        scenario = call.only_scenario("Save it from the window first.")
    own = scenario.settings(Risk, "")
    radius_m, scale = flags.radius or own.radius_m, own.covariance_scale if flags.scale == 1 else flags.scale
    return scenario.with_settings(own.replace(messages=paths, radius_m=radius_m, covariance_scale=scale))


def _listed(call: Call, rows: Sequence[Conjunction]) -> list[TriagedEvent]:
    flags = call.flags
    within_s, age_s = (math.inf if each is None else each for each in (flags.within, flags.max_age))
    wanted = TriageFilter(flags.about or "", flags.above or 0.0, within_s, age_s, flags.tracking)
    return triaged(rows, flags.at or triage_time(rows), wanted, flags.sort or "pc")


def _table(call: Call, rows: Sequence[Conjunction], threshold: float) -> Record:
    events, now = _listed(call, rows), call.flags.at or triage_time(rows)
    over = sum(row.is_over(threshold) for row in rows)
    said = f"{len(events)} of {len(rows)} events are listed, as of {now.label()}."
    said += f" Over {threshold:g}: {over} in all."
    if unchecked := sum(row.rating.unchecked for row in rows):
        said += f" More may be, since {unchecked} lack their 3D value."
    return [
        Field("events", [risk.triaged_event(each) for each in events], "Events"),
        Field("now_utc", now.utc(3)),
        Field("", " ".join([said, *footnotes([each.row for each in events])])),
    ]


def _tell_failures(told: set[int], rows: Sequence[Conjunction]) -> None:
    for place, row in enumerate(rows):
        if row.rating.curved and place not in told:
            told.add(place)
            names = " and ".join(each.name for each in row.encounter.objects)
            values = f"{row.probability:.2e} in 3D, not {row.rating.pc_2d:.2e}"
            say(f"{names}, {row.encounter.tca.label()}: {values}")


def _results(call: Call, settings: Risk) -> list[Record]:
    """Describe each message as it was issued."""
    paths: dict[Message, str] = {}
    for path in settings.messages:
        with suppress(OrbitError):  # which is told at the end
            paths |= dict.fromkeys(call.evaluator.ask(None, messages_in, path), path)
    sizing = settings.radius_m, settings.covariance_scale
    encounters = [
        each.encounter if sizing == (None, 1) else each.encounter.adjusted(*sizing) for each in paths
    ]
    records = []
    for message, encounter, rating in zip(paths, encounters, ratings_2d(encounters), strict=True):
        if call.flags.only_2d or not rating.plane:
            record = risk.in_two_dimensions(message, encounter, rating)
        else:
            record = risk.assessment(message, call.evaluator.ask(None, assessment, encounter))
        records.append([Field("file", paths[message]), *record])
    return records


@contextmanager
def _keeping_all() -> Iterator[None]:
    """Reading makes many objects and no cycles, so looking for garbage would only cost time."""
    collects = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collects:
            gc.enable()


def run(call: Call) -> None:
    scenario = _scenario(call)
    settings = scenario.settings(Risk, "")
    with call.timed() as evaluator:
        with _keeping_all():
            found = evaluator.ask(scenario, message_conjunctions, "")
        if not found.known:
            raise InputError(found.notices[0])
        rows = evaluator.ask(scenario, refined, "", found.known)
        if not call.flags.only_2d:
            slow = not call.flags.json and sum(row.rating.unchecked for row in rows) > _MOST_AWAITED
            if slow:
                call.emit(*_table(call, rows, settings.threshold), "The 3D values follow.", "")
            control = JobControl(partial(_tell_failures, set()) if slow else None)
            rows = evaluator.ask(None, checked_in_turn, rows, control=control)
        results = _results(call, settings) if call.flags.json else []
    if call.flags.report_out is not None:
        from core.exchange import event_report  # slow to load

        listed = [each.row for each in _listed(call, rows)]
        event_report.write_event_report(call.flags.report_out, listed, settings.threshold, evaluator)
    call.warn_briefly(found.notices)
    call.emit(Field("results", results), *_table(call, rows, settings.threshold))
    if found.notices:
        raise InputError(f"{len(found.notices)} of the files could not be read, so events may be missing.")
