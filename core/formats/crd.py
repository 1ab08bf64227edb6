"""Laser ranges in the ILRS's Consolidated Ranging Data format, versions 1 and 2."""

import bisect
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal

from core.base import InputError
from core.base.source import LINE_START, Source, parse_number
from core.earth import Epoch
from core.earth.constants import DAY_S, LIGHT_M_S
from core.estimation import Kind, Observation, Tracking, Weather
from core.estimation.resuming import shared

_EVENTS: dict[str, Literal["receive", "bounce", "transmit"]] = {
    "0": "receive",
    "1": "bounce",
    "2": "transmit",
}
# From the reflectors to the centre of mass. For any other target, the stations' biases take that up.
_CENTRES_M = {"lageos1": 0.251, "lageos2": 0.251}
_FIELDS = {"H2": 3, "H3": 2, "H4": 21, "C0": 4, "10": 6, "11": 5, "20": 5}


_DATA = re.compile(r"(?:10|11|20)(?!\S)")


@dataclass(frozen=True, slots=True)
class _Session:
    station: str
    start: Epoch
    in_vacuum: bool
    centre_m: float

    def epoch(self, text: str) -> Epoch:
        """Times are seconds of the day, which start again if the pass runs over midnight."""
        midnight, seconds = self.start.midnight(), parse_number(text, "The time")
        if midnight + seconds <= self.start - 36_000:
            midnight = (midnight + 1.5 * DAY_S).midnight()
        return midnight + seconds


def _nearest(weather: list[tuple[Epoch, Weather]], epoch: Epoch) -> Weather | None:
    """The records must be in order."""
    after = bisect.bisect_left(weather, epoch, key=lambda each: each[0])
    near = weather[max(after - 1, 0) : after + 1]
    return min(near, key=lambda each: abs(each[0] - epoch))[1] if near else None


def recognises(head: str) -> bool:
    return re.search(rf"{LINE_START}H1\s+CRD\b", head, re.IGNORECASE) is not None


def _session(words: list[str], station: str, target: str) -> _Session:
    if not (station and all(word.isdecimal() and len(word) < 5 for word in words[2:8])):
        raise InputError("an H4 record needs an H2 record before it, and the time at which the pass starts.")
    if words[20] != "2":
        raise InputError("only two-way ranges can be used.")
    year, month, day, hour, minute, second = map(int, words[2:8])
    start = Epoch.from_calendar(year, month, day, hour, minute, second)
    return _Session(station, start, words[15] == "1", _CENTRES_M.get(target, 0.0) * (words[16] != "1"))


def _words(line: str) -> list[str]:
    words = line.upper().split()
    if len(words) < _FIELDS.get(words[0], 0):
        raise InputError(f"this {words[0]} record is cut short.")
    return words


def _observations(
    source: Source, session: _Session, wavelengths: Mapping[str, float], lines: Iterable[tuple[int, str]]
) -> list[Observation]:
    ranges = []
    weather = []
    for number, line in lines:
        with source.at(number):
            words = _words(line)
            if words[0] == "20" and "NA" not in words[2:5]:
                pressure, kelvin, humidity = (parse_number(word, "The weather") for word in words[2:5])
                weather.append((session.epoch(words[1]), Weather(pressure, kelvin, humidity / 100)))
            elif words[0] == "11" or (words[0] == "10" and words[5] != "1"):  # full-rate data flag noise
                if words[4] not in _EVENTS:
                    raise InputError(f"the epoch event {words[4]} is not that of a two-way range.")
                half_m = parse_number(words[2], "The time of flight") * LIGHT_M_S / 2
                ranges.append((session.epoch(words[1]), half_m, words[3], words[4], number))
    weather.sort(key=lambda record: record[0])
    found = []
    for epoch, half_m, setup, event, number in ranges:
        measured = epoch, Kind.RANGE, session.station, half_m + session.centre_m, _EVENTS[event]
        air = wavelengths.get(setup, 532.0), _nearest(weather, epoch), session.in_vacuum
        with source.at(number):
            found.append(Observation(*measured, True, *air, number))
    return found


def read(source: Source) -> Tracking:
    sessions: list[tuple[_Session, list[tuple[int, str]]]] = []
    station = ""
    targets = [""]
    wavelengths = defaultdict[str, dict[str, float]](dict)
    for number, line in source.lines():
        if _DATA.match(line):
            if not sessions:
                raise source.error(number, "data come before any H4 record, so they have no date.")
            sessions[-1][1].append((number, line))
            continue
        with source.at(number):
            words = _words(line)
            if words[0] == "H2":
                station = next((word for word in words[1:] if re.fullmatch(r"\d{4}", word)), words[1])
            elif words[0] == "H3":
                targets.append(re.sub(r"\W", "", words[1].lower()))
            elif words[0] == "H4":
                sessions.append((_session(words, station, targets[-1]), []))
                if words[18] == "0" and not source.notices:
                    source.note(
                        number, "the station's own delay is still in these ranges. Estimate the biases."
                    )
            elif words[0] == "C0":
                wavelengths[station][words[3]] = parse_number(words[2], "The wavelength")
    if len(named := sorted(set(targets) - {""})) > 1:
        raise source.error(1, f"the file tracks several objects: {', '.join(named)}. Split it.")
    found = []
    for session, lines in sessions:
        own = wavelengths[session.station]
        found += shared((session, *own.items()), partial(_observations, source, session, own), tuple(lines))
    if not found:
        raise source.error(1, "the CRD file holds no range.")
    return Tracking(source.name, tuple(found), targets[-1].upper(), tuple(source.notices))


def crd_text(tracking: Tracking) -> str:
    """Return normal points to the centre of mass, with a session for each station and day."""
    if any(each.laser_nm is None for each in tracking.observations):
        raise InputError("A CRD file holds only laser ranges. Write radio data as .tdm.")
    sessions: dict[tuple[str, Epoch], list[Observation]] = {}
    for each in tracking.observations:
        sessions.setdefault((each.station, each.epoch.to("UTC").midnight()), []).append(each)
    events, lines = {name: code for code, name in _EVENTS.items()}, []
    for (station, midnight), own in sessions.items():
        first, last = (re.sub("[-T:]", " ", each.epoch.utc(9)[:19]) for each in (own[0], own[-1]))
        lines += [
            f"H1 CRD 1 {first[:13]}",
            f"00 {' '.join(tracking.name.split())}",
            f"H2 {''.join(station.split())} {station if re.fullmatch('[0-9]{4}', station) else -1} 0 0 4",
            f"H3 {''.join(tracking.target.split()) or 'unknown'} 0 0 0 0 1",
            f"H4 1 {first} {last} 0 {own[0].in_vacuum:d} 1 0 1 0 2 0",
            f"C0 0 {own[0].laser_nm:.3f} std",
        ]
        lines += [
            f"20 {each.epoch - midnight:.3f} {air.pressure_hpa:.2f} {air.temperature_k:.2f} "
            f"{100 * air.humidity:.1f} 0"
            for each in own
            if (air := each.weather)
        ]
        lines += [
            f"11 {each.epoch - midnight:.9f} {2 * each.value / LIGHT_M_S:.12f} std "
            f"{events[each.tagged]} 0 1 -1 -1 -1 -1 -1 0"
            for each in own
        ]
        lines.append("H8")
    return "\n".join([*lines, "H9", ""])
