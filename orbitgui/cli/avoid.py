import math
import os

from core.base import InputError
from core.conjunction import Message, events_of
from core.formats import read_messages
from core.presentation import Field, risk
from core.scenario import Risk, Scenario
from core.scenario.edits.avoidance import with_least_dodge
from core.scenario.edits.messages import with_messages
from core.scenario.results.conjunctions import Conjunction, ids_of, message_conjunctions
from core.scenario.results.dodge_outcome import DodgeOutcome, least_avoidance, planned_outcome
from core.scenario.results.refining import can_screen, conjunctions
from core.scenario.results.screening import screened_conjunctions
from core.uncertainty import Disturbances
from orbitgui import units
from orbitgui.cli.call import Call, pick_satellite
from orbitgui.cli.flags import Flags, degrees
from orbitgui.cli.pc_triage import message_paths
from orbitgui.session.risk_words import lateness, show_burn_size, show_radius
from orbitgui.units import show_duration

HELP = "Find the least burn that brings the probability of every collision under a threshold."
JSON = """burn, return_burn, dv_m_s, two_d_valid. Of the riskiest encounter before the burn: pc_before,
miss_before_m, covariance_assumed, radius_m, radius_source. Of the riskiest after it: pc_after, pc_2d_after,
pc_3d_after, miss_after_m, tca_after_utc. Then encounters: [{secondary, tca_utc, miss_before_m, miss_after_m,
pc_before, pc_after, covariance_assumed}], waiting: [{epoch_utc, dv_m_s}]."""


def declare(flags: Flags) -> None:
    flags.add("orbit CDM|SCENARIO", str, "messages, whose first object makes the burn, or a scenario")
    flags.add("files CDM", str, "more messages, or folders of them", nargs="*")
    flags.add("--below PC", units.NUMBER, "the threshold, at most 0.5; by default the scenario's, or 1e-6")
    flags.radius()
    flags.add("--lead D", units.DURATION, "the earliest burn before the first danger (two revolutions)")
    flags.add("--latest D", units.DURATION, "the latest burn before it")
    flags.time("--no-burn-from", "the start of a time that is closed to a burn")
    flags.time("--no-burn-until", "the end of that time")
    flags.switch("--return-burn", "undo the burn after the last danger")
    flags.switch("--waiting", "also list what the burn costs if it is put off")
    alone = flags.group("without a scenario")
    alone.add("--size-error S", units.SHARE, "1σ of the burn's size (1%%)")
    alone.add("--pointing-error A", degrees, "1σ about each of two axes (0.5deg)")
    alone.add("--box H", units.LENGTH, "the most that the burn may change the mean altitude")
    planned = flags.group("with a scenario")
    planned.add("--object NAME_OR_ID", str, "which satellite dodges; by default the one most at risk")
    planned.analysis()
    planned.add("--save F.toml", str, "write the scenario with the burn in its plan")


def _refuse(call: Call, cause: str, *names: str) -> None:
    for name in names:
        if getattr(call.flags, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} {cause}")


def _settings(call: Call, own: Risk) -> Risk:
    flags = call.flags
    return call.applied_to(
        own,
        threshold=flags.below,
        radius_m=flags.radius,
        earliest_s=flags.lead,
        burn_lead_s=flags.lead and max(min(own.burn_lead_s, flags.lead), 0.0),
        latest_s=flags.latest,
        return_burn=flags.return_burn or None,
    )


def _newest(paths: list[str]) -> list[Message]:
    """Return the newest message of each event, in order of time."""
    events = events_of([message for path in paths for message in read_messages(path)])
    primaries = {ids_of(event[-1].encounter)[0] for event in events}
    if len(primaries) > 1:
        raise InputError(f"The messages are about {len(primaries)} primaries. Give those of one.")
    return sorted((event[-1] for event in events), key=lambda message: message.encounter.tca)


def _of_messages(call: Call) -> tuple[DodgeOutcome, Risk]:
    flags = call.flags
    _refuse(call, "needs a scenario, as the first file.", "object", "analysis", "save")
    if flags.box is not None and not flags.box > 0:
        raise InputError("--box must be above zero.")
    messages, settings = _newest(message_paths(call, [flags.orbit, *flags.files])), _settings(call, Risk())
    errors = Disturbances(size_error=flags.size_error, pointing_error_deg=flags.pointing_error)
    encounters = tuple(each.encounter.adjusted(flags.radius) for each in messages)
    found = call.compute(None, least_avoidance, encounters, settings, errors, flags.box or math.inf)
    newest = max(each.created for each in messages)
    if found.burns[0].size_m_s and found.burns[0].epoch < newest:
        call.warn(f"The burn comes before the message of {newest.label()}. Shorten --lead.")
    return found, settings


def _most_at_risk(call: Call, scenario: Scenario, key: str) -> Conjunction:
    rows = [row for row in call.evaluator.ask(scenario, conjunctions, key) if not row.is_docked]
    if call.flags.object is not None:
        own = pick_satellite(scenario, call.flags.orbit, call.flags.object).key
        rows = [row for row in rows if row.primary_key == own]
    if not rows:
        raise InputError(f"{call.flags.orbit} has no conjunction to dodge.")
    newest = max((each.created for row in rows for each in row.known.messages), default=None)
    ahead = [row for row in rows if not newest or row.encounter.tca > newest]
    return max(ahead or rows, key=lambda row: row.worst or 0.0)


def _of_scenario(call: Call) -> tuple[DodgeOutcome, Risk]:
    flags = call.flags
    _refuse(call, "is for messages alone. A scenario has its own.", "size_error", "pointing_error", "box")
    scenario = call.open(flags.orbit)
    assert isinstance(scenario, Scenario)
    analysis = call.analysis(scenario, Risk)
    if flags.object is not None:
        analysis = analysis.replace(satellite=pick_satellite(scenario, flags.orbit, flags.object).key)
    settings = _settings(call, scenario.settings(Risk, analysis.key))
    scenario = scenario.with_analysis(analysis.replace(settings=settings))
    key = call.analysis(scenario, Risk).key
    scenario = with_messages(scenario, key, list(map(os.path.abspath, message_paths(call, flags.files))))
    with call.timed() as evaluator:
        if problems := evaluator.ask(scenario, message_conjunctions, key).notices:
            raise InputError(problems[0])
        known = _most_at_risk(call, scenario, key).known
        dodged = with_least_dodge(scenario, key, known, evaluator)
        found = evaluator.ask(dodged, planned_outcome, key, known)
        rows = evaluator.ask(dodged, conjunctions, key)
    if can_screen(dodged):
        call.warn_briefly(evaluator.ask(dodged, screened_conjunctions, key, "").notices)
    for row in rows:
        if row.is_over(settings.threshold) and not row.is_docked:
            names = " and ".join(each.name for each in row.encounter.objects)
            call.warn(f"{names} stay over the threshold at {row.encounter.tca.label()}, beyond this burn.")
    if flags.save is not None:
        call.save(dodged)
    return found, settings


def _advice(found: DodgeOutcome, threshold: float) -> list[str]:
    burn, *later = found.burns
    if not burn.size_m_s:
        return [f"No burn is needed: the probability is under {threshold:g} already."]
    names, which = ("prograde", "normal", "radial"), "first danger" if found.changes[1:] else "encounter"
    parts = ", ".join(f"{name} {show_burn_size(each)}" for name, each in zip(names, burn.dv_m_s, strict=True))
    return [
        f"{found.danger.primary.name} burns {show_burn_size(burn.size_m_s)} at {burn.epoch.label(1)}, "
        f"{show_duration(found.danger.tca - burn.epoch)} before the {which}: {parts}.",
        *(f"The opposite burn at {each.epoch.label(1)} undoes it." for each in later),
    ]


def run(call: Call) -> None:
    planned = call.flags.orbit.lower().endswith(".toml")
    found, settings = _of_scenario(call) if planned else _of_messages(call)
    assessed = [each.assessment for change in found.changes for each in change]
    call.warn(*(notice for each in assessed for notice in each.notices))
    if found.burns[0].size_m_s:
        call.warn(lateness(found.burns[0].epoch, found.danger.tca))
    if not all(each.two_d_valid for each in assessed):
        call.warn(
            "The 2D value cannot be trusted here, "
            "so the burn is sized by the 3D one where that has an answer."
        )
    waiting = []
    if call.flags.waiting:
        costs = risk.waiting(found.problem.waiting()) if found.burns[0].size_m_s else []
        waiting = [Field("waiting", costs, "About the least Δv from each time on")]
    radii = ", ".join(dict.fromkeys(show_radius(each.encounter) for each in assessed))
    call.emit(*_advice(found, settings.threshold), *risk.avoidance(found), *waiting, f"Hard body: {radii}.")
