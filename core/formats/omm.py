"""CCSDS orbit mean-elements messages: KVN and XML, and the JSON and CSV of CelesTrak and Space-Track.

A covariance is taken, in TEME unless it names other axes.
"""

import re
from collections.abc import Iterator

from core.base import InputError, NoSolutionError
from core.base.rows import csv_cells, with_decimal_point
from core.base.source import Source
from core.earth import Frame
from core.formats import ccsds
from core.formats.axes import FileFrame
from core.formats.ccsds import Entry
from core.formats.ccsds_fields import Fields
from core.formats.centres import FileCentre
from core.formats.contents import OrbitFile, SpaceObject, orbit_file
from core.formats.ephemeris_types import BROUWER_REMARK, as_type_zero, require_sgp4
from core.formats.json_records import is_json, json_records
from core.formats.opm import covariance_of
from core.orbit import Covariance
from core.propagation import ElementSet, Sgp4Trajectory

_THEORIES = ("SGP4", "SGP/SGP4", "SGP", "SDP4", "SGP4/SDP4", "TLE")
_MOST_LINES_A_ROW = 4


def recognises(head: str) -> bool:
    return ccsds.is_message(head, "OMM") or bool(
        re.search(r"MEAN[_ ]MOTION\s*[\"',;\t|\n]", head, re.IGNORECASE)
    )


def read(source: Source) -> OrbitFile:
    objects: list[SpaceObject] = []
    for record in _records(source, objects):
        try:
            if isinstance(record, InputError):
                raise record
            objects.append(_space_object(Fields(source, record[0].line, record)))
        except InputError as error:
            source.skip(error)
    return orbit_file(source, "OMM", objects)


def _records(source: Source, objects: list[SpaceObject]) -> Iterator[list[Entry] | InputError]:
    """In broken XML or JSON, the `objects` before the break still hold."""
    try:
        if is_json(source.text):
            for line, _, record in json_records(source):
                if isinstance(record, dict) and record:
                    yield [Entry(_key(key), _text(value), line) for key, value in record.items()]
                else:
                    yield source.error(line, "expected a JSON object with the OMM's keys.")
        elif ccsds.is_message(source.text[:20_000], "OMM"):
            yield from ccsds.messages(source, "OMM")
        else:
            yield from _csv_records(source)
    except InputError as error:
        yield InputError(f"{error} Nothing after that was read.") if objects else error


def _key(name: str) -> str:
    return "_".join(name.upper().split())


def _text(value: object) -> str:
    return "" if value is None else value.strip() if isinstance(value, str) else "?"


def _row_length(lines: list[tuple[int, str]], delimiter: str, columns: int) -> int:
    """Return how many of `lines` make one row: a quoted cell may hold line breaks."""
    first = lines[0][1]
    if first.count('"') % 2 == 0 or first.count(delimiter) >= columns - 1:
        return 1
    return next((count for count, (_, line) in enumerate(lines[1:], 2) if line.count('"') % 2), 1)


def _csv_records(source: Source) -> Iterator[list[Entry] | InputError]:
    header: list[str] = []
    delimiter = ","
    lines, at = list(source.lines()), 0
    while at < len(lines):
        source.control.report(at / len(lines))
        count = _row_length(lines[at : at + _MOST_LINES_A_ROW], delimiter, len(header))
        number, line = lines[at][0], " ".join(text for _, text in lines[at : at + count])
        at += count
        if not header:
            delimiter = max(",;\t|", key=line.count)
        try:
            cells = csv_cells(line, delimiter)
        except InputError as error:
            yield source.error(number, str(error))
            continue
        if "MEAN_MOTION" in map(_key, cells):
            header = [_key(cell) for cell in cells]
            while not header[-1]:
                header.pop()
        elif not header or not any(cells) or line.startswith("#"):
            continue
        elif len(cells) < len(header) or any(cells[len(header) :]):
            yield source.error(number, f"the row has {len(cells)} cells, but the header has {len(header)}.")
        else:
            cells = [with_decimal_point(cell) for cell in cells]
            yield [Entry(key, cell, number) for key, cell in zip(header, cells, strict=False)]
    if not header:
        raise source.error(1, "this looks like OMM data, but is not KVN, XML, JSON or CSV with a header row.")


def _space_object(fields: Fields) -> SpaceObject:
    if (centre := fields.centre("EARTH")) != FileCentre():
        raise fields.error(
            "CENTER_NAME", f"the orbit is about {centre.name}, and SGP4 holds only for the Earth."
        )
    theory = fields.text("MEAN_ELEMENT_THEORY", "SGP4").upper()
    if theory not in _THEORIES:
        raise fields.error(
            "MEAN_ELEMENT_THEORY", f"the elements are for {theory}. Only SGP4's can be opened."
        )
    ephemeris_type = fields.number("EPHEMERIS_TYPE", default=0)
    try:
        require_sgp4(ephemeris_type)
    except InputError as error:
        raise fields.error("EPHEMERIS_TYPE", str(error)) from None
    if fields.text("REF_FRAME", "TEME").upper() not in ("TEME", "TEME OF DATE"):
        raise fields.error("REF_FRAME", f"SGP4's elements must be in TEME, not {fields.text('REF_FRAME')}.")
    number = fields.number("NORAD_CAT_ID", default=0.0)
    if not number.is_integer() or number > 1e15:
        raise fields.error("NORAD_CAT_ID", "the catalogue number must be a whole number.")
    designator = fields.text("OBJECT_ID", "").removesuffix("UNKNOWN")
    with fields.source.at(fields.line):
        elements = ElementSet(
            fields.epoch("EPOCH", fields.scale("UTC")),
            int(number),
            fields.number("MEAN_MOTION", "rev/day"),
            fields.number("ECCENTRICITY"),
            fields.number("INCLINATION", "deg"),
            fields.number("RA_OF_ASC_NODE", "deg"),
            fields.number("ARG_OF_PERICENTER", "deg"),
            fields.number("MEAN_ANOMALY", "deg"),
            fields.number("BSTAR"),
            designator,
            fields.number("MEAN_MOTION_DOT", default=0.0),
            fields.number("MEAN_MOTION_DDOT", default=0.0),
        )
        elements = as_type_zero(elements, ephemeris_type)
    if ephemeris_type:
        fields.source.notices.append(f"{fields.source.name}: {BROUWER_REMARK}")
    identity = str(elements.number) if number else designator
    name = fields.text("OBJECT_NAME", identity)
    covariance = _covariance(fields, elements)
    return SpaceObject(name, identity, elements, fields.spacecraft(), covariance=covariance)


def _covariance(fields: Fields, elements: ElementSet) -> Covariance | None:
    """Return the covariance of the state at the epoch. Zeros stand for one that is not known."""
    if "CX_X" not in fields:
        return None
    with fields.source.at(fields.line):
        try:
            state = Sgp4Trajectory(elements).state_at(elements.epoch)
        except NoSolutionError as error:
            raise InputError(str(error)) from None
    covariance = covariance_of(fields, state, FileFrame(Frame.TEME))
    return covariance if covariance and any(covariance.lower) else None
