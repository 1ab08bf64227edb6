"""A conjunction on one page: its probabilities, its two objects, and its history."""

from collections.abc import Sequence

import numpy as np

from core.base import JobControl, PathLike, write_atomically
from core.conjunction import Assessment, Encounter, Message, odds
from core.conjunction.tracking import tracking_quality
from core.exchange.charts import plane_chart
from core.exchange.pages import notices_html, page_html, table_html, tag
from core.presentation import Field, Record, time_field
from core.scenario import Evaluator
from core.scenario.results.conjunctions import Conjunction, assessment

_MOST_MESSAGES = 8  # the newest, which fit on the page


def _show(value: float, unit: str) -> str:
    return f"{value:.2e}" if unit == "Pc" else f"{value:,.{0 if value >= 100 else 1}f}\u00a0{unit}"


def _figures(found: Assessment) -> Record:
    return [
        Field("", found.plane.distance_m, "Miss", "m"),
        Field("", found.pc_2d, "Pc 2D", "Pc"),
        Field("", found.pc_3d, "Pc 3D", "Pc"),
        Field("", found.pc_max, "Pc at most, in 2D", "Pc"),
        Field("", "2D" if found.probability == found.pc_2d else "3D", "Act on"),
    ]


def _objects(encounter: Encounter, message: Message | None) -> list[Record]:
    records = []
    for place, member in enumerate(encounter.objects):
        sigmas_m = np.sqrt(np.diag(member.rtn_covariance())[:3].clip(0)).tolist()
        source = message and ("Tracking" if message.from_tracking(place) else "Its operator")
        records.append(
            [
                Field("", member.name, "Object"),
                Field("", member.id or None, "Id"),
                Field("", member.designator or None, "Designator"),
                Field("", source, "State from"),
                *(
                    Field("", sigma_m, f"σ {axis}", "m")
                    for sigma_m, axis in zip(sigmas_m, ("radial", "along", "across"), strict=True)
                ),
                Field("", "Assumed" if member.assumed else "Given", "Covariance"),
            ]
        )
    return records


def _verdict(worst: Assessment, threshold: float) -> str:
    side = "over" if worst.probability > threshold else "under"
    said = f"The probability is {worst.probability:.2e}, which is {side} the threshold of {threshold:g}."
    said += f" That is {odds(worst.probability)}." * (worst.probability > threshold)
    if worst.diluted and worst.probability <= threshold < worst.pc_max:
        said += " The uncertainty dilutes it, and better tracking could take it over."
    return said


def _total_verdict(row: Conjunction, total: float, threshold: float) -> str:
    """One pass of a pair in company says little of its risk."""
    side = "over" if total > threshold else "under"
    how = ", as a closed loop keeps them," * row.is_kept
    return (
        f"The probability over the whole timeline{how} is {total:.2e}, which is {side} the threshold of "
        f"{threshold:g}. The figures below are for one pass."
    )


def _event(row: Conjunction, threshold: float, evaluator: Evaluator, control: JobControl | None) -> str:
    def assessed(encounter: Encounter) -> Assessment:
        return evaluator.ask(None, assessment, encounter, control=control)

    encounter, messages, (theirs, ours) = row.encounter, row.known.messages, row.both_ways
    latest = messages[-1] if messages else None
    title = tag("h1", " and ".join(each.name for each in encounter.objects))
    about = (
        f"Closest at {encounter.tca.label(3)}, at {_show(encounter.relative_speed_m_s, 'm/s')}. "
        f"The hard body is {encounter.radius_m:g} m ({encounter.radius_source})."
    )
    if not row.rating.plane:
        return f"<article>{title}{tag('p', about + ' With one velocity, they have no Pc.')}</article>"
    ways = {"The message's states, with our plan" if latest else "As flown": assessed(theirs.encounter)}
    ways |= {"Our own orbit and covariance": assessed(ours.encounter)} if ours else {}
    notices = [notice for found in ways.values() for notice in found.notices]
    notices += tracking_quality(latest).doubts if latest else ()
    history = [
        [
            time_field("", each.created, "Issued"),
            Field("", each.originator or None, "By"),
            *_figures(assessed(each.encounter)),
        ]
        for each in messages[-_MOST_MESSAGES:]
        if each.encounter.relative_speed_m_s
    ]
    caption = (
        f"The newest {len(history)} of {len(messages)} messages"
        if len(messages) > len(history)
        else "The messages"
    )
    if row.total is None:
        verdict = _verdict(max(ways.values(), key=lambda each: each.probability), threshold)
    else:
        verdict = _total_verdict(row, row.total, threshold)
    parts = [
        title,
        f"<p>{tag('b', verdict)}</p>",
        tag("p", about),
        notices_html(list(dict.fromkeys(notices))),
        table_html(
            "", [[Field("", way, "Judged by"), *_figures(found)] for way, found in ways.items()], _show
        ),
        f"<figure>{plane_chart(row.rating.plane)}</figure>",
        table_html("At the closest approach", _objects(encounter, None if row.ours else latest), _show),
        table_html(f"{caption}, as issued", history, _show) if history else "",
    ]
    return f"<article>{''.join(parts)}</article>"


def write_event_report(
    path: PathLike,
    rows: Sequence[Conjunction],
    threshold: float,
    evaluator: Evaluator,
    control: JobControl | None = None,
) -> None:
    """Write an HTML file with a page for each conjunction."""
    pages = [_event(row, threshold, evaluator, control) for row in rows]
    write_atomically(path, page_html("Conjunction report", pages).encode())
