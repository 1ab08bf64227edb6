"""All that happens to satellites during the timeline, as rows of one table."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from core.earth import Body, Epoch
from core.events import apsides, crossings
from core.events.crossings import Crossing
from core.maneuvers import FlownBurn
from core.orbit import Trajectory
from core.scenario.results.contacts import satellite_eclipses, satellite_passes
from core.scenario.results.evaluator import Ask, flown

if TYPE_CHECKING:
    from core.scenario.results.conjunctions import Conjunction

EVENT_KINDS = ("Burn", "Conjunction", "Eclipse", "Pass", "Apogee", "Perigee", "Sphere", "Break")


@dataclass(frozen=True, slots=True)
class Occurrence:
    """One of `EVENT_KINDS`. Its `value` is in SI, and `figure` says what that is."""

    kind: str
    satellite: str  # a key
    epoch: Epoch  # its start, AOS or TCA
    duration_s: float = 0.0
    name: str = ""  # of the burn, the station or the other object
    figure: str = ""
    value: float = 0.0
    unit: str = ""
    probability: float | None = None
    centre: Body = Body.EARTH  # of an apsis, a sphere of influence or a shadow
    words: str = ""  # for it, where its kind does not say enough

    @property
    def title(self) -> str:
        """Such as "Perilune"."""
        return self.words or self.centre.worded(self.kind)


def _sphere(key: str, path: Trajectory, crossing: Crossing) -> Occurrence:
    epoch, centre = crossing.epoch, crossing.centre
    words = "Sphere exit" if crossing.upwards else "Sphere entry"
    speed = "Speed", float(np.linalg.norm(path.states(epoch, 0.0, centre)[0, 3:])), "m/s"
    return Occurrence("Sphere", key, epoch, 0, centre.title(), *speed, centre=centre, words=words)


def satellite_events(ask: Ask, key: str) -> list[Occurrence]:
    """A satellite's burns, eclipses, passes, apsides, spheres of influence, and its table's breaks."""
    flight, start, stop = ask(flown, key).flight, ask.scenario.start, ask.scenario.stop
    if flight is None:
        return []
    found = [
        Occurrence(
            "Burn", key, each.before.epoch, each.duration_s, each.burn.name, "Δv", each.size_m_s, "m/s"
        )
        for each in flight.burns
        if each.after.epoch >= start and each.before.epoch <= stop
    ]
    for eclipse in ask(satellite_eclipses, key):
        name = f"By {eclipse.by.label}" * (eclipse.by is not Body.EARTH)
        lasts_s = eclipse.stop - eclipse.start
        found.append(Occurrence("Eclipse", key, eclipse.start, lasts_s, name, centre=eclipse.by))
    for each in ask(satellite_passes, key):
        peak = "Elevation", each.max_elevation_rad, "rad"
        found.append(Occurrence("Pass", key, each.rise, each.set - each.rise, each.station.name, *peak))
    ask.control.check()
    path = flight.trajectory
    if turns := apsides(path, start, stop):
        states = path.own_states(start, np.array([each.epoch - start for each in turns]))
        for turn, radius_m in zip(turns, np.linalg.norm(states[:, :3], axis=1).tolist(), strict=True):
            height = "Height", radius_m - turn.centre.radius_m, "m"
            found.append(
                Occurrence(turn.kind.capitalize(), key, turn.epoch, 0, "", *height, centre=turn.centre)
            )
    if len(path.stays(start, 0.0, stop - start)) > 1:
        found += [_sphere(key, path, crossing) for crossing in crossings(path, start, stop, None)]
    for epoch, jump in flight.breaks:
        if start <= epoch <= stop:
            row = Occurrence("Break", key, epoch, jump.last_s - jump.first_s)
            sizes = f"{jump.miss_m_s:.3g} m/s", "Off a coast by", jump.miss_m, "m"
            found.append(
                row if math.isnan(jump.miss_m) else Occurrence("Break", key, epoch, row.duration_s, *sizes)
            )
    return found


def flown_burns(ask: Ask, key: str) -> tuple[FlownBurn, ...]:
    """A satellite's burns, whose gravity losses then take no more work."""
    flight = ask(flown, key).flight
    for each in flight.burns if flight else ():
        ask.control.check()
        _ = each.gravity_loss_m_s
    return flight.burns if flight else ()


def events_of_satellites(ask: Ask, key: str = "") -> list[Occurrence]:
    """The events of one satellite, or with no key of all, in order of time."""
    keys = [key] if key else ask.scenario.satellite_keys()
    rows = [row for each in keys for row in ask(satellite_events, each)]
    return sorted(rows, key=lambda row: row.epoch.tai_ns)


def conjunction_events(rows: Iterable[Conjunction], key: str = "") -> list[Occurrence]:
    """Return conjunctions as events of one satellite, or with no key all of them."""
    found = []
    for row in rows:
        keys = row.keys
        if key in ("", *keys):
            own = keys.index(key) if key else 0
            names = [each.name for each in row.encounter.objects]
            name = names[1 - own] if keys[own] else " and ".join(names)
            miss = "Miss", row.miss_m, "m", row.worst
            found.append(Occurrence("Conjunction", keys[own], row.encounter.tca, 0, name, *miss))
    return found
