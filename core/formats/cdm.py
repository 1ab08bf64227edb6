"""Reading CCSDS conjunction data messages: KVN, XML, and the flat JSON and CSV of Space-Track and LeoLabs."""

import csv
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from core.base import InputError, NoSolutionError
from core.base.files import PathLike
from core.base.rows import with_decimal_point
from core.base.source import Source, decode, read_text
from core.base.unpacking import read_bytes
from core.conjunction import Encounter, EncounterObject, Message
from core.conjunction.encounter import ASSUMED, object_from_rtn
from core.conjunction.message import Line, Original
from core.earth import Epoch
from core.formats import ccsds
from core.formats.ccsds import Entry
from core.formats.ccsds_fields import Fields
from core.formats.cdm_radius import hard_body, radius_kind, with_own_comments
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
_HEAD = 100_000
_SMALL_BYTES = 32_000
_NEXT_KEY = 2000  # characters. A key that is written with escapes would be sought to the end.
_FLAT = re.compile(r"\bSAT1[_ ](X|OBJECT)", re.IGNORECASE)
_MEASURED = re.compile(r"([-+.\deE]++)\s*+\[(.*)\]")
# Space-Track's older records keep a time's milliseconds apart, as in TCA_FRACTION.
_WHOLE_SECONDS = re.compile(r"(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d)")
_NEEDS_BOTH = "the message that starts here needs one OBJECT1 and one OBJECT2. Is it cut short?"
_BLANK = re.compile(r"(nan|null|n/a)?\s*(\[.*\])?", re.IGNORECASE)


def recognises(head: str) -> bool:
    return ccsds.is_message(head, "CDM") or _FLAT.search(head) is not None


def read_messages(path: PathLike) -> list[Message]:
    """Return the messages in a file, gzipped or not."""
    # A thread that a cancel can leave behind would cost more than reading a small file.
    if os.path.isfile(path) and os.path.getsize(path) < _SMALL_BYTES:
        return read(Source.from_text(Path(path).name, decode(read_bytes(path))))
    return read(Source.from_file(path))


def messages_in_folder(folder: PathLike) -> tuple[list[Path], list[Path]]:
    """Return the files in a folder and below it that are meant as messages, and the others.

    Hidden ones are neither. One that cannot be read counts as a message, so that reading it tells why.
    """

    def is_meant(path: Path) -> bool:
        try:
            return path.suffix.lower() == ".cdm" or recognises(read_text(path)[:_HEAD])
        except InputError:
            return path.suffix.lower() in (".kvn", ".xml", ".json", ".csv", ".txt", ".gz")

    found: tuple[list[Path], list[Path]] = [], []
    for path in sorted(Path(folder).rglob("*")):
        if path.is_file() and not any(part.startswith(".") for part in path.relative_to(folder).parts):
            found[not is_meant(path)].append(path)
    if not found[0]:
        raise InputError(f"The folder {folder} holds no conjunction data message.")
    return found


def skipped_notice(others: list[Path]) -> str:
    names = ", ".join(each.name for each in others[:3]) + f" and {len(others) - 3} more" * (len(others) > 3)
    return f"These files are no conjunction data messages, and are skipped: {names}." * bool(others)


def read(source: Source) -> list[Message]:
    head = source.text.lstrip()[:_HEAD]
    blocks: Iterator[list[list[Entry]]]
    if ccsds.is_message(head, "CDM"):
        blocks = (_blocks(source, record) for record in ccsds.messages(source, "CDM"))
    elif _FLAT.search(head):
        blocks = map(_flat_blocks, _json_cells(source) if is_json(head) else _csv_cells(source))
    elif "SAT_1_ID" in head.upper():
        raise source.error(1, "this is a public summary, which has no states. Fetch the whole CDM.")
    else:
        raise source.error(1, "this is not a conjunction data message." if head else "the file is empty.")
    messages = [_message(source, *each) for each in blocks]
    if not messages:
        raise source.error(1, "the file holds no message.")
    return messages


def _is_given(entry: Entry) -> bool:
    return entry.value[:1].isdigit() or entry.key == ccsds.DATA or not _BLANK.fullmatch(entry.value)


def _blocks(source: Source, record: list[Entry]) -> list[list[Entry]]:
    """Return the entries of the header, of OBJECT1 and of OBJECT2."""
    record = [record[0], *filter(_is_given, record[1:])]
    parts = list(ccsds.split_at(record, "OBJECT"))
    head = record[: len(record) - sum(map(len, parts))]
    if sorted(part[0].value.upper() for part in parts) != ["OBJECT1", "OBJECT2"]:
        raise source.error(head[0].line, _NEEDS_BOTH)
    head, *parts = with_own_comments(head, *parts)
    return [head, *sorted(parts, key=lambda part: part[0].value.upper())]


def _json_cells(source: Source) -> Iterator[list[Entry]]:
    for line, place, record in json_records(source):
        if not isinstance(record, dict):
            raise source.error(line, "each message must be a JSON object.")
        cells = [Entry(_START, "", line)]
        for name, value in record.items():
            found = max(source.text.find(f'"{name}"', place, place + _NEXT_KEY), place)
            place, line = found, line + source.text.count("\n", place, found)
            if isinstance(value, str):
                cells.append(Entry(name.upper(), value.strip(), line))
        yield cells


def _csv_cells(source: Source) -> Iterator[list[Entry]]:
    """The header row has the keys of the JSON. It may come again, where downloads were joined."""
    lines = source.text.split("\n")
    skipped = next(place for place, line in enumerate(lines) if _FLAT.search(line))
    delimiter = max(",;\t|", key=lines[skipped].count)
    rows = csv.reader((f"{line}\n" for line in lines[skipped:]), delimiter=delimiter, skipinitialspace=True)
    keys: list[str] = []
    try:
        for row in rows:
            line, cells = skipped + rows.line_num, [cell.strip() for cell in row]
            source.control.report(line / len(lines))
            if not keys or "TCA" in map(str.upper, cells):
                keys = ["_".join(cell.upper().split()) for cell in cells]
                while keys and not keys[-1]:
                    keys.pop()
            elif any(cells) and not cells[0].startswith("#"):
                if len(cells) < len(keys) or any(cells[len(keys) :]):
                    raise source.error(
                        line, f"the row has {len(cells)} cells, but the header has {len(keys)}."
                    )
                values = zip(keys, map(with_decimal_point, cells), strict=False)
                yield [Entry(_START, "", line), *(Entry(key, value, line) for key, value in values if key)]
    except csv.Error as error:
        raise source.error(skipped + rows.line_num, f"the row cannot be read ({error}).") from None


def _flat_blocks(cells: list[Entry]) -> list[list[Entry]]:
    """Sort keys such as SAT1_X, SAT1_X_UNIT and SAT1_COMMENT_OBJECT_RADIUS into the standard's blocks."""
    values, first = {each.key: each.value for each in cells}, cells[0].line
    blocks = {
        "": [Entry(_START, values[_START], first)],
        "SAT1_": [Entry("OBJECT", "OBJECT1", first)],
        "SAT2_": [Entry("OBJECT", "OBJECT2", first)],
    }
    for name, value, line, _ in filter(_is_given, cells):
        owner = name[:5] if name[:5] in blocks else ""
        key, unit = name.removeprefix(owner), values.get(f"{name}_UNIT", "")
        if whole := _WHOLE_SECONDS.fullmatch(value):
            milliseconds = values.get(f"{name}_FRACTION", "")
            value = f"{whole[1]}T{whole[2]}" + f".{milliseconds:0>3}" * milliseconds.isdigit()
        if key.startswith("COMMENT") and not key.endswith("_UNIT"):
            label = key.removeprefix("COMMENT").strip("_0123456789")
            named = not label or "=" in value or radius_kind(value)
            text = value if named else f"{label} = {value}"
            blocks[owner].append(Entry("COMMENT", f"{text} [{unit}]" if unit else text, line))
        elif key not in ("OBJECT", _START) and not key.endswith(("_UNIT", "_FRACTION")):
            blocks[owner].append(Entry(key, value, line, unit))
    return list(blocks.values())


def _as_line(entry: Entry) -> Line:
    key, value, _, unit = entry
    measured = key != "COMMENT" and _MEASURED.fullmatch(value)
    return (key, measured[1], measured[2]) if measured else (key, value, unit)


def _message(source: Source, head: list[Entry], *parts: list[Entry]) -> Message:
    line = head[0].line
    header = Fields(source, line, head)
    tca = header.epoch("TCA", "UTC")
    if not all(part[1:] for part in parts):
        raise source.error(line, _NEEDS_BOTH)
    (first, notices), (second, more) = (_object(source, part, tca) for part in parts)
    radius = hard_body(source, [head, *parts], (first.name, second.name))
    assumed = radius.source == ASSUMED
    with source.at(line):
        encounter = Encounter(
            tca, first, second, radius.size_m, assumed, (*notices, *more), radius.source, radius.doubt
        )
    stated = header.number("COLLISION_PROBABILITY") if "COLLISION_PROBABILITY" in header else None
    if not 0 <= (stated or 0) <= 1:
        raise header.error("COLLISION_PROBABILITY", "COLLISION_PROBABILITY must be between 0 and 1.")
    miss_m = None
    with suppress(InputError):  # nothing is computed from it
        miss_m = header.number("MISS_DISTANCE", "m")
    message = Message(
        encounter,
        header.epoch("CREATION_DATE", "UTC"),
        header.text("MESSAGE_ID", ""),
        header.text("ORIGINATOR", ""),
        stated,
        source.name,
        stated_miss_m=miss_m,
    )
    if message.miss_disagrees:
        notice = (
            f"The message states a miss of {miss_m:,.0f} m, but its states are "
            f"{np.linalg.norm(encounter.relative[:3]):,.0f} m apart. The probability rests on the states."
        )
        encounter = replace(encounter, notices=(*encounter.notices, notice))
    lines = tuple(tuple(map(_as_line, part)) for part in (head, *parts))
    return replace(message, encounter=encounter, original=Original(encounter, lines))


def _object(source: Source, record: list[Entry], tca: Epoch) -> tuple[EncounterObject, list[str]]:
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
            member, notices = object_from_rtn(name, identity, state, rtn)
        except NoSolutionError as error:
            raise InputError(str(error)) from None
    if fields.text("COVARIANCE_METHOD", "").upper() == "DEFAULT":
        member = EncounterObject(name, identity, state, member.covariance, True)
        notices.append(f"The covariance of {name} is a default, and not a calculated one.")
    return replace(member, designator=fields.text("INTERNATIONAL_DESIGNATOR", "")), notices
