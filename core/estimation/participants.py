"""Which known station each measurement was made at, and of which satellite."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace
from operator import attrgetter

from core.base import InputError
from core.estimation.measurements import Observation, Site, Tracking
from core.estimation.resuming import piecewise


def plain_name(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.casefold())
    return "".join(each for each in letters if each.isalnum())


def bare_name(name: str) -> str:
    """Return a name without the place that may follow it in brackets. Any other remark is part of it."""
    first, *rest = re.split(r"[(\[]", name, maxsplit=1)
    return first.strip() if first.strip() and len(re.findall(r"\d[\d.]*", "".join(rest))) > 1 else name


def only_target(names: Iterable[str]) -> str:
    targets = sorted(set(names) - {""})
    if len(targets) > 1:
        raise InputError(f"the file tracks several objects: {', '.join(targets)}. Split it.")
    return "".join(targets)


def locate(tracking: Tracking, sites: Sequence[Site]) -> Tracking:
    """Return the data with a site for each station, under the name that its observations have.

    `sites` come before the file's own. Of the two ends of an angle, the known station is the observer.
    """
    known = {plain_name(site.name): site for site in (*sites, *tracking.sites)[::-1]}
    found: dict[str, Site] = {}

    def known_as(name: str) -> str | None:
        for each in (name, bare_name(name)):
            if each and (site := known.get(plain_name(each))):
                found[each] = site.replace(name=each)
                return each
        return None

    stations: dict[tuple[str, str], str] = {}
    targets = [tracking.target]
    unknown = []
    for ends in dict.fromkeys(map(attrgetter("station", "other_end"), tracking.observations)):
        station, other = ends
        if name := known_as(station):
            targets.append(other)
        elif name := known_as(other):
            targets.append(station)
        else:
            unknown.append(f"{station} (or {other}, if that is the observer)" if other else station)
        stations[ends] = name or ""
    if unknown:
        sender = known_as(tracking.target)
        raise InputError(
            f"{tracking.name} has the station {sender} as what is tracked, and {unknown[0]} as the receiver. "
            "Ranges and range rates must be received on the ground. Check the signal's path."
            if sender
            else f"The place of the station{'s' * (len(unknown) > 1)} {', '.join(unknown[:6])} is unknown. "
            "Add a table of stations or a SINEX file, or a station of that name."
        )
    try:
        target = only_target(targets)
    except InputError as error:
        raise InputError(f"{tracking.name}: {error}") from None

    def renamed(seen: Iterable[Observation]) -> list[Observation]:
        return [each.replace(station=stations[each.station, each.other_end], other_end="") for each in seen]

    if any(ends != (name, "") for ends, name in stations.items()):
        observations = piecewise(renamed, tracking.observations, lambda _: tuple(stations.items()))
        tracking = replace(tracking, observations=tuple(observations))
    if (tracking.target, tracking.sites) == (target, tuple(found.values())):
        return tracking
    return replace(tracking, target=target, sites=tuple(found.values()))
