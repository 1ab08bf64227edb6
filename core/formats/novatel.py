"""Fixes in the ASCII logs of NovAtel's receivers: BESTXYZA, or else BESTPOSA.

A log that fails its CRC, or lacks a computed solution at a fine time, is left out with a notice. The
receiver's deviations weigh the fixes against each other.
"""

import math
import re
import zlib
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from core.base import InputError
from core.base.source import Source, parse_number
from core.earth import itrf_from_geodetic
from core.estimation import Fixes
from core.estimation.gps_orbits import GPS_START, WEEK_S
from core.estimation.resuming import piecewise
from core.formats import nmea

# The name, then the rest of the header, the fields and the CRC.
_LOG = re.compile(r"#((BESTXYZA|BESTPOSA)\w*,[^#*]*)(?:\*([0-9A-F]{8}))?", re.IGNORECASE)
_ANY_LOG = re.compile(r"#[A-Z0-9]{3,20}A,\w{1,20},\d+,[\d.]+,[A-Z_]+,\d+,[\d.]+,|<BEST(XYZ|POS) \w")
# Positions that were typed in, or carried on without satellites.
_NOT_MEASURED = ("NONE", "FIXEDPOS", "FIXEDHEIGHT", "PROPAGATED", "DOPPLER_VELOCITY")


def recognises(head: str) -> bool:
    return bool(_LOG.search(head) or (_ANY_LOG.search(head) and not nmea.recognises(head)))


def _crc(body: str) -> int:
    """It is zlib's, but starts from zero and is not inverted at the end."""
    return zlib.crc32(body.encode(errors="replace"), 0xFFFFFFFF) ^ 0xFFFFFFFF


def _fix(name: str, body: str) -> list[float] | None:
    """Return the GPS week and second, the ITRF position and its deviation; or None if there is no fix."""
    header, _, rest = body.upper().partition(";")
    head = header.split(",")
    cells = rest.split(",")
    if len(head) < 7 or len(cells) < 10:
        raise InputError(f"this {name} log lacks fields.")
    # Until its time is fine, a receiver's clock may be milliseconds off, and each is metres of orbit.
    if cells[0] != "SOL_COMPUTED" or cells[1] in _NOT_MEASURED or not head[4].startswith("FINE"):
        return None
    time = [parse_number(each, "The GPS time") for each in head[5:7]]
    if name == "BESTXYZA":
        x, y, z, *sigmas = (parse_number(each, "A position") for each in cells[2:8])
        return [*time, x, y, z, math.hypot(*sigmas)]
    if cells[6] != "WGS84":
        raise InputError(f"the datum is {cells[6][:20]}, and only WGS84 can be used. Log BESTXYZA.")
    latitude, longitude, height_m, geoid_m = (parse_number(each, "A position") for each in cells[2:6])
    position = itrf_from_geodetic(math.radians(latitude), math.radians(longitude), height_m + geoid_m)[0]
    return [*time, *position, math.hypot(*(parse_number(each, "A deviation") for each in cells[7:10]))]


def _logs(source: Source, lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str, list[float] | None]]:
    """Yield each log's line, its name, which is empty if it is damaged, and its fix."""
    for number, line in lines:
        for match in _LOG.finditer(line):
            name = match[2].upper()
            if not match[3] or int(match[3], 16) != _crc(match[1]):
                yield number, "", None
            elif match[1].partition(",")[0].upper() == name:  # and not of a second antenna
                with source.at(number):
                    yield number, name, _fix(name, match[1])


def read(source: Source) -> Fixes:
    rows: dict[str, list[list[float]]] = {"BESTXYZA": [], "BESTPOSA": []}
    damaged = list[int]()
    unsolved = list[int]()
    for number, name, fix in piecewise(partial(_logs, source), source.lines(), lambda _: "NovAtel"):
        if fix is None:
            (unsolved if name else damaged).append(number)
        else:
            rows[name].append([*fix, number])
    faults = {"fail their CRC": damaged, "have no computed solution at a fine time": unsolved}
    left_out = [f"{len(at)} logs {what}, the first on line {at[0]}" for what, at in faults.items() if at]
    table = np.array([*rows["BESTXYZA"], *rows["BESTPOSA"]])
    if not len(table):
        cause = "; ".join(left_out) or "have the receiver write one of them, in full ASCII"
        raise source.error([*damaged, *unsolved, 1][0], f"no BESTXYZA or BESTPOSA log has a fix: {cause}.")
    seconds = (table[:, 0] - table[0, 0]) * WEEK_S + table[:, 1]
    source.require_span(seconds, table[:, 6])
    with source.at(int(table[0, 6])):
        origin = GPS_START + table[0, 0] * WEEK_S
    seconds, order = np.unique(seconds, return_index=True)  # the first of each time, which is BESTXYZA's
    positions = table[order, 2:5]
    sigmas = table[order, 5]
    lines = table[order, 6].astype(int)
    # The receiver's own deviations weigh the fixes against each other, as a dilution of precision does.
    pdop = sigmas / np.median(sigmas) if (sigmas > 0).all() else None
    notices = tuple(f"{source.name}: left out: {each}." for each in left_out)
    return Fixes(source.name, origin, seconds, positions, pdop=pdop, lines=lines, notices=notices)
