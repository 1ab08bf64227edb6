"""Conjunctions: an assessed message, a screening's approach, and a burn that avoids one."""

import math
from dataclasses import replace

from core.conjunction import Assessment, Encounter, Message
from core.conjunction.least_burn import Waiting
from core.conjunction.trials import Trials
from core.presentation import orbits
from core.presentation.fields import Field, Record, only, time_field
from core.scenario.results.conjunctions import Conjunction, Rating
from core.scenario.results.dodge_outcome import DodgeOutcome, Judged
from core.scenario.results.omissions import Omission
from core.scenario.results.screened_objects import ScreenedObject
from core.scenario.results.triage import TriagedEvent


def hard_body(encounter: Encounter, label: str = "") -> Record:
    """Describe what every probability rests on."""
    return [
        Field("radius_m", encounter.radius_m, label),
        Field("radius_source", encounter.radius_source),
        Field("covariance_assumed", encounter.assumed),
    ]


def stated(message: Message) -> Record:
    return [
        Field("pc_stated", message.stated_probability),
        Field("stated_miss_m", message.stated_miss_m),
        Field("miss_disagrees", message.miss_disagrees),
    ]


def in_two_dimensions(message: Message, encounter: Encounter, rating: Rating) -> Record:
    """Describe a message by the keys of `assessment` that are quick to find."""
    return [
        Field("primary", encounter.primary.name),
        Field("secondary", encounter.secondary.name),
        time_field("created_utc", message.created),
        time_field("tca_utc", encounter.tca, digits=3),
        Field("miss_m", rating.plane and rating.plane.distance_m),
        Field("relative_speed_m_s", encounter.relative_speed_m_s),
        *hard_body(encounter),
        Field("pc_2d", rating.pc_2d),
        *stated(message),
        Field("notices", list(encounter.notices)),
    ]


def marks(row: Conjunction) -> str:
    """Return the signs that follow a probability in a table."""
    disagrees = any(each.miss_disagrees for each in row.known.messages[-1:]) and not row.ours
    method = " total" if row.total is not None else " 3D" * row.rating.curved + "?" * row.rating.unchecked
    method = " if kept" if row.is_kept else method
    return method + "*" * row.encounter.assumed + "!" * disagrees


def triaged_event(event: TriagedEvent) -> Record:
    row, quality, (primary, secondary) = event.row, event.tracking, event.message.encounter.objects
    theirs, ours = row.both_ways

    def chance(key: str, own: Conjunction | None, label: str) -> Record:
        known = own and own.probability is not None
        return [
            Field(key, own and own.probability),
            Field("", f"{own.probability:.2e}{marks(own)}" if own and known else None, label),
        ]

    return [
        Field("primary", primary.name, "Primary"),
        Field("primary_id", primary.id),
        Field("secondary", secondary.name, "Secondary"),
        Field("secondary_id", secondary.id, "Id"),
        time_field("tca_utc", row.encounter.tca, "TCA", 3),
        Field("to_tca_s", event.to_tca_s, "In"),
        Field("miss_m", row.miss_m, "Miss"),
        Field("pc", row.probability),
        *chance("pc_message", theirs, "Pc"),
        *chance("pc_ours", ours, "Pc, ours"),
        Field("pc_2d", row.rating.pc_2d),
        Field("pc_3d", row.rating.pc_3d),
        Field("unchecked", row.rating.unchecked),
        Field("age_s", event.age_s, "Age"),
        Field("tracking", quality.grade, "Tracking"),
        Field("messages", len(row.known.messages)),
        Field("file", event.message.source),
        Field("satellite", row.primary_key or None),
        Field("miss_disagrees", event.message.miss_disagrees),
        Field("notices", [*row.encounter.notices, *quality.doubts]),
    ]


def assessment(message: Message, found: Assessment) -> Record:
    encounter = found.encounter
    return [
        Field("primary", encounter.primary.name),
        Field("secondary", encounter.secondary.name),
        time_field("created_utc", message.created, "Issued", 3),
        time_field("tca_utc", encounter.tca, digits=3),
        Field("miss_m", found.plane.distance_m, "Miss"),
        Field("relative_speed_m_s", encounter.relative_speed_m_s, "Speed"),
        *hard_body(encounter, "Radius"),
        Field("pc_2d", found.pc_2d, "Pc 2D", "Pc"),
        Field("pc_alfriend", found.plane.alfriend()),
        Field("pc_alfano", found.plane.alfano()),
        Field("pc_3d", found.pc_3d, "Pc 3D", "Pc"),
        Field("pc_max", found.pc_max, "Pc max", "Pc"),
        *stated(message),
        Field("two_d_valid", found.two_d_valid, "2D valid"),
        Field("diluted", found.diluted),
        Field("notices", list(found.notices)),
    ]


def identity(body: ScreenedObject | Omission) -> int | str:
    """Return a catalogue number as a number, or else the id or the name."""
    return int(body.id) if body.id.isascii() and body.id.isdigit() else body.id or body.name


def approach(row: Conjunction) -> Record:
    """Describe a conjunction that a screening found."""
    primary, secondary = row.pair
    encounter, rating = row.encounter, row.rating
    remarks = {
        "assumed covariance": encounter.assumed,
        "3D": rating.curved,
        "2D unchecked": rating.unchecked,
        "stale": row.stale,
        "slow": bool(row.known.company),
        f"{row.known.count} approaches": row.known.count > 1,
    }
    return [
        Field("primary", identity(primary)),
        Field("primary_name", primary.name),
        Field("", primary.label, "Primary"),
        Field("secondary", identity(secondary)),
        Field("secondary_name", secondary.name),
        Field(
            "",
            f"{len(row.known.company)} docked or in company" if row.known.company[1:] else secondary.label,
            "Secondary",
        ),
        time_field("tca_utc", encounter.tca, "TCA", 6, 3),
        Field("miss_m", row.miss_m, "Miss"),
        Field("relative_speed_m_s", encounter.relative_speed_m_s, "Speed"),
        Field("", rating.probability, "Pc", "Pc"),
        Field("pc_2d", rating.pc_2d),
        Field("pc_3d", rating.pc_3d),
        Field("two_d_valid", None if rating.unchecked else rating.pc_2d is not None and not rating.curved),
        Field("stale", row.stale),
        Field("in_company", bool(row.known.company)),
        *hard_body(encounter),
        Field("", ", ".join(text for text, holds in remarks.items() if holds), "Remarks"),
    ]


def omission(left_out: Omission) -> Record:
    return [
        Field("object", identity(left_out)),
        Field("name", left_out.name, "Object"),
        Field("kind", left_out.kind),
        Field("reason", left_out.reason, "Reason"),
    ]


def monte_carlo(trials: Trials) -> Record:
    return [
        Field("pc_monte_carlo", trials.probability, "Monte Carlo", "Pc"),
        Field("pc_monte_carlo_interval", trials.interval, "Its interval", "Pc"),
    ]


def _dodged(before: Judged, after: Judged) -> Record:
    first, last = before.assessment, after.assessment
    assumed = ", assumed covariance" * first.encounter.assumed
    return [
        Field("miss_before_m", first.plane.distance_m, "Miss before"),
        Field("miss_after_m", last.plane.distance_m, "Miss after"),
        Field("pc_before", before.probability, f"Pc before{assumed}", "Pc"),
        Field("pc_after", after.probability, f"Pc after{assumed}", "Pc"),
        Field("pc_2d_after", last.pc_2d),
        Field("pc_3d_after", last.pc_3d),
        time_field("tca_after_utc", last.encounter.tca, digits=6),
        Field("two_d_valid", first.two_d_valid and last.two_d_valid),
        *hard_body(first.encounter),
    ]


def _change(before: Judged, after: Judged) -> Record:
    encounter, figures = before.assessment.encounter, _dodged(before, after)
    return [
        Field("secondary", encounter.secondary.name, "Secondary"),
        time_field("tca_utc", encounter.tca, "TCA", digits=3),
        *only(figures, "miss_before_m", "miss_after_m"),
        Field("pc_before", before.probability, "Pc before", "Pc"),
        Field("pc_after", after.probability, "Pc after", "Pc"),
        Field("covariance_assumed", encounter.assumed, "Assumed covariance" * encounter.assumed),
    ]


def avoidance(found: DodgeOutcome) -> Record:
    """Outside `encounters`, the figures are of the riskiest before the burn, and of the riskiest after it."""
    before, after = (
        max(side, key=lambda each: each.probability) for side in zip(*found.changes, strict=True)
    )
    several = len(found.changes) > 1
    dodge, *later = found.burns
    return [
        Field("burn", orbits.burn(dodge, dv_gcrf_m_s=found.dv_gcrf_m_s)),
        Field("return_burn", orbits.burn(later[0]) if later else None),
        Field("dv_m_s", dodge.size_m_s),
        *(replace(each, label="") if several else each for each in _dodged(before, after)),
        Field("encounters", [_change(*each) for each in found.changes], "Encounters" * several),
    ]


def waiting(found: Waiting) -> list[Record]:
    """Describe each time that is the last chance at its cost."""
    return [
        [time_field("epoch_utc", found.origin + float(at_s), "Burn by"), Field("dv_m_s", float(cost), "Δv")]
        for at_s, cost, best in zip(found.seconds, found.dv_m_s, found.best_m_s, strict=True)
        if cost == best < math.inf
    ]
