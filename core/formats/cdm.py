"""Reading CCSDS conjunction data messages: KVN, XML, and Space-Track's flat JSON."""

import re
from collections.abc import Iterator

import numpy as np

from core.base import InputError, NoSolutionError
from core.base.files import PathLike
from core.base.source import Source, parse_number
from core.conjunction import Encounter, Message, Party
from core.conjunction.encounter import ASSUMED_RADIUS_M, party_from_rtn
from core.earth import Epoch
from core.formats import ccsds
from core.formats.ccsds import Entry, Fields
from core.formats.json_records import is_json, json_records
from core.orbit import State

_START = "CCSDS_CDM_VERS"
_AXES = ("R", "T", "N", "RDOT", "TDOT", "NDOT")
# Each key with its row, its column and its unit.
COVARIANCE_KEYS = [
    (f"C{a}_{b}", i, j, "m**2" + ("", "/s", "/s**2")[(i > 2) + (j > 2)])
    for i, a in enumerate(_AXES)
    for j, b in enumerate(_AXES[: i + 1])
]
_RADIUS = re.compile(
    r"(HBR|(?:operator[ _])?hard[ _-]body[ _]radius|exclusion[ _]volume[ _]radius)"
    r"\s*[=:]\s*([-+\d.,e]*\d\.?|nan)\s*\[?\s*([a-z]*).*",
    re.IGNORECASE,
)
_NEXT_KEY = 2000  # characters. A key that is written with escapes would be sought to the end.
_METRES = {"": 1.0, "m": 1.0, "meters": 1.0, "metres": 1.0, "km": 1000.0}
_BLANK = re.compile(r"(nan|null|n/a)?\s*(\[.*\])?", re.IGNORECASE)


def recognises(head: str) -> bool:
    return ccsds.is_message(head, "CDM") or '"SAT1_' in head.upper()


def read_messages(path: PathLike) -> list[Message]:
    """Return the messages in a file, gzipped or not."""
    return read(Source.from_file(path))


def read(source: Source) -> list[Message]:
    text = source.text.lstrip()
    if not recognises(text[:100_000]):
        if '"SAT_1_ID"' in text[:100_000].upper():
            raise source.error(1, "this is a public summary, which has no states. Fetch the whole CDM.")
        raise source.error(1, "this is not a conjunction data message." if text else "the file is empty.")
    stream = (
        _json_entries(source)
        if is_json(text) and '"SAT1_' in text[:100_000].upper()
        else ccsds.entries(source)
    )
    messages = [_message(source, record) for record in ccsds.split_at(stream, _START)]
    if not messages:
        raise source.error(1, "the file holds no message.")
    return messages


def _json_entries(source: Source) -> Iterator[Entry]:
    for line, place, record in json_records(source):
        if not isinstance(record, dict):
            raise source.error(line, "each message must be a JSON object.")
        parts: dict[str, list[Entry]] = {"": [Entry(_START, "1.0", line)]}
        values = {key.upper(): value.strip() for key, value in record.items() if isinstance(value, str)}
        for name in record:
            found = max(source.text.find(f'"{name}"', place, place + _NEXT_KEY), place)
            place, line = found, line + source.text.count("\n", place, found)
            name = name.upper()
            owner, key = (name[3], name[5:]) if name.startswith(("SAT1_", "SAT2_")) else ("", name)
            part = parts.setdefault(owner, [Entry("OBJECT", f"OBJECT{owner}", line)])
            if name in values and key not in ("OBJECT", _START):
                key = "COMMENT" if key.startswith("COMMENT") else key
                part.append(Entry(key, values[name], line, values.get(f"{name}_UNIT", "")))
        for owner in sorted(parts):
            yield from parts[owner]


def _message(source: Source, record: list[Entry]) -> Message:
    line = record[0].line
    record = [each for each in record if each.key == ccsds.DATA or not _BLANK.fullmatch(each.value)]
    parts = sorted(ccsds.split_at(record, "OBJECT"), key=lambda part: part[0].value.upper())
    head = record[: len(record) - sum(map(len, parts))]
    header = Fields(source, line, head)
    tca = header.epoch("TCA", "UTC")
    if [part[0].value.upper() for part in parts] != ["OBJECT1", "OBJECT2"]:
        raise source.error(
            line, "the message that starts here needs one OBJECT1 and one OBJECT2. Is it cut short?"
        )
    (first, notices), (second, more) = (_party(source, part, tca) for part in parts)
    radius_m, own = _radii(source, record).get("combined"), [_radii(source, part) for part in parts]
    sizes = [
        _stated_radius_m(Fields(source, part[0].line, part)) or each.get("body") or each.get("volume")
        for part, each in zip(parts, own, strict=True)
    ]
    radius_m = _stated_radius_m(header) or radius_m
    if radius_m is None and any(sizes):
        radius_m = sum(size or ASSUMED_RADIUS_M / 2 for size in sizes)
        more += [
            f"{party.name} has no radius, so {ASSUMED_RADIUS_M / 2:g} m is assumed."
            for party, size in zip((first, second), sizes, strict=True)
            if not size
        ]
    with source.at(line):
        encounter = Encounter(
            tca, first, second, radius_m or ASSUMED_RADIUS_M, not radius_m, (*notices, *more)
        )
    stated = header.number("COLLISION_PROBABILITY") if "COLLISION_PROBABILITY" in header else None
    if not 0 <= (stated or 0) <= 1:
        raise header.error("COLLISION_PROBABILITY", "COLLISION_PROBABILITY must be between 0 and 1.")
    return Message(
        encounter,
        header.epoch("CREATION_DATE", "UTC"),
        header.text("MESSAGE_ID", ""),
        header.text("ORIGINATOR", ""),
        stated,
        source.name,
    )


def _stated_radius_m(fields: Fields) -> float:
    if (radius_m := fields.number("HBR", "m", 0.0)) < 0:
        raise fields.error("HBR", "HBR must not be negative.")
    return radius_m


def _radii(source: Source, record: list[Entry]) -> dict[str, float]:
    """Version 1 has no key for the radius, so producers write it in comments."""
    radii = {}
    for entry in record:
        found = _RADIUS.fullmatch(entry.value) if entry.key == "COMMENT" else None
        if found and not _BLANK.fullmatch(found[2]):
            if found[3].lower() not in _METRES:
                raise source.error(entry.line, f"{found[1]} must be in m, not in '{found[3]}'.")
            with source.at(entry.line):
                size_m = parse_number(found[2], found[1]) * _METRES[found[3].lower()]
            if size_m < 0:
                raise source.error(entry.line, f"{found[1]} must not be negative.")
            name = found[1].lower()
            if size_m:
                radii["combined" if name == "hbr" else "volume" if "volume" in name else "body"] = size_m
    return radii


def _party(source: Source, record: list[Entry], tca: Epoch) -> tuple[Party, list[str]]:
    fields = Fields(source, record[0].line, record)
    if (centre := fields.text("ORBIT_CENTER", "EARTH")).upper() != "EARTH":
        raise fields.error("ORBIT_CENTER", f"the orbit is about {centre}. Only the Earth is supported.")
    identity = fields.text("OBJECT_DESIGNATOR", "")
    identity = identity.lstrip("0") or identity
    name, rtn = fields.text("OBJECT_NAME", identity or record[0].value), np.full((6, 6), np.nan)
    for key, row, column, unit in COVARIANCE_KEYS:
        if key in fields:
            rtn[row, column] = rtn[column, row] = fields.covariance(key, unit)
    with source.at(fields.line):
        # An ITRF velocity gains the Earth's spin here, before the covariance's axes are built on it.
        state = State.from_vector(tca, fields.state_vector(), fields.frame()).vector()
        try:
            party, notices = party_from_rtn(name, identity, state, rtn)
        except NoSolutionError as error:
            raise InputError(str(error)) from None
    if fields.text("COVARIANCE_METHOD", "").upper() == "DEFAULT":
        party = Party(name, identity, state, party.covariance, True)
        notices.append(f"The covariance of {name} is a default, and not a calculated one.")
    return party, notices
