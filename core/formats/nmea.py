"""Fixes in NMEA 0183: positions from GGA, dates from RMC or ZDA, and the dilution from GSA.

A sentence that fails its checksum is left out, and so is a position by dead reckoning or by hand. A notice
tells if the geoid's height is missing.
"""

import math
import operator
import re
from collections.abc import Iterator
from functools import lru_cache, partial, reduce
from typing import NamedTuple

import numpy as np

from core.base import InputError
from core.base.control import check_cancelled
from core.base.source import Source, parse_number
from core.base.values import FloatArray
from core.earth import Epoch, Frame, convert_states, geodetic_from_itrf, itrf_from_geodetic
from core.earth.constants import DAY_S
from core.estimation import Fixes
from core.estimation.resuming import reused
from core.formats.contents import full_year
from core.formats.text_blocks import text_blocks

_SENTENCE = re.compile(r"\$(\w\w(GGA|RMC|ZDA|GSA),[^*$]*)(?:\*([0-9A-F]{2}))?", re.IGNORECASE)
_FIRST_IS_GGA = re.compile(r"\n[^$\n]*+\$\w\wGGA,", re.IGNORECASE)
_NO_FIX = ("", "0", "6", "7")  # the last two are dead reckoning, and a position that was typed in


def recognises(head: str) -> bool:
    return _SENTENCE.search(head) is not None


def _checksum(body: str) -> int:
    return reduce(operator.xor, body.encode(errors="replace"), 0)


def _day_s(text: str) -> float:
    if not re.fullmatch(r"(([01]\d|2[0-3])[0-5]\d[0-5]\d|235960)(\.\d*)?", text):
        raise InputError(f"'{text[:20]}' is not a time of day.")
    return 3600 * int(text[:2]) + 60 * int(text[2:4]) + float(text[4:])


def _angle(text: str, side: str, sides: str, most: int) -> float:
    degrees, minutes = divmod(parse_number(text, "A latitude or longitude"), 100)
    if side not in tuple(sides) or minutes > 60 or not 0 <= degrees + minutes / 60 <= most:
        raise InputError("there is no such latitude or longitude.")
    return math.radians(degrees + minutes / 60) * (-1 if side == sides[1] else 1)


_midnight = lru_cache(maxsize=64)(Epoch.from_calendar)


def _date(kind: str, cells: list[str]) -> tuple[int, int, int] | None:
    day, month, year = (cells[9][:2], cells[9][2:4], cells[9][4:]) if kind == "RMC" else cells[2:5]
    whole = all(re.fullmatch(r"\d{1,4}", each) for each in (day, month, year))
    if not (cells[1] and whole) or cells[2] == "V":
        return None
    date = full_year(year, 1980) if len(year) == 2 else int(year), int(month), int(day)
    _midnight(*date)  # which refuses one that does not exist
    return date


class _Sentences(NamedTuple):
    fixes: FloatArray  # the line, seconds of the day, latitude, longitude, height, PDOP
    dates: FloatArray  # the line, seconds of the day, year, month, day
    damaged: np.ndarray  # lines
    sea_level: np.ndarray  # lines that lack the geoid's height


def _sentences(first_line: int, text: str) -> _Sentences:
    rows: list[list[float]] = []
    dates: list[tuple[float, ...]] = []
    damaged: list[int] = []
    sea_level: list[int] = []
    fixed = False
    for number, line in enumerate(map(str.strip, text.split("\n")), first_line):
        if number % 1000 == 0:
            check_cancelled()
        for match in _SENTENCE.finditer(line):
            kind = match[2].upper()
            cells = [*(cell.strip() for cell in match[1].upper().split(",")), *[""] * 18]
            sound = (
                int(match[3], 16) in (_checksum(match[1]), _checksum(match[1].upper()))
                if match[3]
                else match[1].count(",") >= (4 if kind == "ZDA" else 11)
            )
            fixed &= kind != "GGA"  # a GSA belongs to the GGA before it
            try:
                if not sound:
                    raise InputError("its checksum fails.")
                if kind == "GGA" and cells[6] not in _NO_FIX:
                    height_m = parse_number(cells[9], "The altitude")
                    height_m += parse_number(cells[11] or "0", "The geoid's height")
                    place = _angle(cells[2], cells[3], "NS", 90), _angle(cells[4], cells[5], "EW", 180)
                    rows.append([number, _day_s(cells[1]), *place, height_m, math.nan])
                    sea_level += [number] * (not cells[11])
                    fixed = True
                elif kind == "GSA" and fixed and cells[2] != "1" and cells[15]:  # 1 is no fix
                    rows[-1][5] = parse_number(cells[15], "The PDOP")
                elif kind in ("RMC", "ZDA") and (date := _date(kind, cells)):
                    dates.append((number, _day_s(cells[1]), *date))
            except InputError:
                damaged.append(number)
    tables = np.reshape(rows, (-1, 6)), np.reshape(dates, (-1, 5))
    return _Sentences(*tables, np.array(damaged, int), np.array(sea_level, int))


def _in_blocks(source: Source) -> Iterator[_Sentences]:
    """Each starts at a GGA, and so stands alone. Of a growing file, only the last is parsed again."""
    for line, block in text_blocks(source, _FIRST_IS_GGA):
        yield reused(("NMEA", line, block), partial(_sentences, line, block))


def _times(fixes: FloatArray, dates: FloatArray) -> tuple[Epoch, FloatArray]:
    """Date each fix by the nearest line that has a date. Return the first midnight, and seconds after it."""
    nearest = dates[np.searchsorted((dates[:-1, 0] + dates[1:, 0]) / 2, fixes[:, 0])]
    days = np.round((nearest[:, 1] - fixes[:, 1]) / DAY_S)  # midnight may lie between the fix and its date
    keys = np.column_stack([nearest[:, 2:], days]).astype(int)
    firsts = np.flatnonzero(np.append(True, np.diff(keys, axis=0).any(axis=1)))
    origin = _midnight(*dates[0, 2:].astype(int).tolist())
    midnights_s = [
        (_midnight(*date) + (later + 0.5) * DAY_S).midnight() - origin
        for *date, later in keys[firsts].tolist()
    ]
    return origin, np.repeat(midnights_s, np.diff(firsts, append=len(keys))) + fixes[:, 1]


def read(source: Source) -> Fixes:
    table, dates, damaged, sea_level = map(np.concatenate, zip(*_in_blocks(source), strict=True))
    if not len(table):
        cause = f" {len(damaged)} sentences are damaged or fail their checksum." * bool(len(damaged))
        raise source.error(
            int([*damaged, 1][0]), f"no GGA sentence has a fix, and only they give a height.{cause}"
        )
    if not len(dates):
        raise source.error(
            int(table[0, 0]), "no RMC or ZDA sentence gives the date. Have the receiver send one."
        )
    origin, seconds = _times(table, dates)
    source.require_span(seconds, table[:, 0])
    seconds, order = np.unique(seconds, return_index=True)
    lines, _, latitude, longitude, height_m, pdop = table[order].T
    if len(damaged):
        which = f"{len(damaged)} damaged sentences are left out, the first on line {damaged[0]}"
        source.notices.append(f"{source.name}: {which}.")
    if len(sea_level):
        source.note(int(sea_level[0]), "the geoid's height is missing, so heights may be off by up to 100 m.")
    positions = itrf_from_geodetic(latitude, longitude, height_m)
    pdop = pdop if np.isfinite(pdop).any() else None
    lines = lines.astype(int)
    return Fixes(
        source.name, origin, seconds, positions, pdop=pdop, lines=lines, notices=tuple(source.notices)
    )


def nmea_text(fixes: Fixes) -> str:
    """A sentence may have 82 characters, which leaves room for heights under 100,000 km."""

    def angle(radians: float, sides: str, digits: int) -> str:
        degrees, minutes = divmod(round(abs(math.degrees(radians)) * 60, 6), 60)
        return f"{int(degrees):0{digits}}{minutes:09.6f},{sides[radians < 0]}"

    rows = np.hstack([fixes.positions_m, np.zeros_like(fixes.positions_m)])
    places = geodetic_from_itrf(convert_states(rows, fixes.frame, Frame.ITRF, fixes.origin, fixes.seconds))
    bodies = [f"GPTXT,01,01,02,{re.sub(r'[^A-Za-z0-9 .-]', ' ', fixes.name)[:61]}"]
    for t, (latitude, longitude, height_m) in zip(fixes.seconds.tolist(), places.tolist(), strict=True):
        date, clock = (fixes.origin + t).utc(6).replace(":", "").split("T")
        place = f"{angle(latitude, 'NS', 2)},{angle(longitude, 'EW', 3)}"
        bodies.append(f"GPGGA,{clock},{place},1,08,,{height_m:.3f},M,0,M,,")
        bodies.append(f"GPZDA,{clock},{date[8:]},{date[5:7]},{date[:4]},00,00")
    return "".join(f"${body}*{_checksum(body):02X}\r\n" for body in bodies)
