"""Stations' markers with their velocities, and the offsets from a marker to its telescope, in SINEX."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.base import InputError
from core.base.source import LINE_START, Source, parse_number
from core.base.values import FloatArray
from core.earth import Epoch
from core.earth.constants import DAY_S
from core.estimation import Site

_TIME = r"((?:\d\d){1,2}:\d{3}:\d{5})"
_PART = r"(\w{4})\s+(\w+)\s+([\w-]+)"
_RECORDS = {
    "SOLUTION/EPOCHS": re.compile(rf"{_PART}\s+\w\s+{_TIME}"),
    "SOLUTION/ESTIMATE": re.compile(rf"\d+\s+(STA|VEL)([XYZ])\s+{_PART}\s+{_TIME}\s+\S+\s+\S\s+(\S+)"),
    "SITE/ECCENTRICITY": re.compile(
        rf"{_PART}\s+\w\s+{_TIME}\s+{_TIME}\s+(UNE|XYZ)" + r"\s*(-?\d{0,6}\.\d{2,4})" * 3
    ),
}
_FOR_EVER = Epoch.parse("1950-01-01")


@dataclass(frozen=True, slots=True, eq=False)
class Marker:
    code: str
    since: Epoch
    epoch: Epoch
    motion: FloatArray  # the position, and its change in a year


@dataclass(frozen=True, slots=True, eq=False)
class Eccentricity:
    code: str
    since: Epoch
    local: bool  # up, north and east, rather than x, y and z
    offset_m: FloatArray
    until: Epoch | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Sinex:
    markers: tuple[Marker, ...]
    eccentricities: tuple[Eccentricity, ...]


def recognises(head: str) -> bool:
    return re.search(rf"{LINE_START}%=SNX", head, re.IGNORECASE) is not None


def _epoch(text: str) -> Epoch:
    year, day, second = map(int, text.split(":"))
    if not (year or day):
        return _FOR_EVER
    return Epoch.from_calendar(year + (0 if year > 99 else 1900 if year > 50 else 2000), 1, 1) + (
        (day - 1) * DAY_S + second
    )


def read(source: Source) -> Sinex:
    block, starts, eccentricities = "", {}, []
    motions: dict[tuple[str, ...], tuple[Epoch, FloatArray]] = {}
    for number, text in source.lines():
        if (line := text.upper())[0] in "+-":
            block = line[1:] if line[0] == "+" else ""
        elif block in _RECORDS and line[0] != "*":
            with source.at(number):
                if (match := _RECORDS[block].match(line)) is None:
                    if block != "SOLUTION/ESTIMATE" or re.search(r"\s(STA|VEL)[XYZ]\s", line):
                        raise InputError(f"this record of {block} is damaged or cut short.")
                elif block == "SOLUTION/EPOCHS":
                    starts[match.groups()[:3]] = _epoch(match[4])
                elif block == "SOLUTION/ESTIMATE":
                    motion = motions.setdefault(match.groups()[2:5], (_epoch(match[6]), np.zeros((2, 3))))[1]
                    value = parse_number(match[7], "A coordinate")
                    motion[int(match[1] == "VEL"), "XYZ".index(match[2])] = value
                else:
                    offset_m = np.array(match.groups()[6:], float)
                    until = None if (end := _epoch(match[5])) == _FOR_EVER else end
                    eccentricities.append(
                        Eccentricity(match[1], _epoch(match[4]), match[6] == "UNE", offset_m, until)
                    )
    if not (motions or eccentricities):
        raise source.error(1, "the SINEX file holds no station's position and no eccentricity.")
    markers = (
        Marker(key[0], starts.get(key, _FOR_EVER), *value)
        for key, value in motions.items()
        if value[1][0].all()
    )
    return Sinex(tuple(markers), tuple(eccentricities))


def sites_at(files: Sequence[Sinex], epoch: Epoch) -> list[Site]:
    """Return each telescope's place, from the marker and the eccentricity that hold then, or are nearest."""
    markers = sorted(
        (each for file in files for each in file.markers),
        key=lambda each: (each.since <= epoch, -abs(each.since - epoch)),
    )
    begun = sorted(
        (each for file in files for each in file.eccentricities if each.since <= epoch),
        key=lambda each: (each.until is None or epoch <= each.until, each.since),
    )
    offsets, sites = {each.code: each for each in begun}, []
    for code, marker in {each.code: each for each in markers}.items():
        site = Site(code, tuple(np.array([1, (epoch - marker.epoch) / (365.25 * DAY_S)]) @ marker.motion))
        if offset := offsets.get(code):
            axes = site.station().axes()[::-1] if offset.local else np.eye(3)
            site = site.replace(position_m=tuple(site.position_m + offset.offset_m @ axes))
        sites.append(site)
    return sites
