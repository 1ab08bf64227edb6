"""What the CCSDS orbit messages share. KVN and XML both become one stream of entries."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import dropwhile
from typing import NamedTuple
from xml.parsers import expat

from core.base import limits
from core.base.source import LINE_START, Source
from core.earth import Body, Epoch, TimeScale
from core.estimation.resuming import piecewise
from core.formats.centres import centre_of

DATA = "#DATA"  # the key of a KVN line that has none
_KEYED = re.compile(r"([A-Za-z][A-Za-z0-9_]*)\s*=\s*(.*)", re.ASCII)
_OCM_BLOCKS = ("TRAJ", "PHYS", "COV", "MAN", "PERT", "OD", "USER")
_MARKER = re.compile(rf"(META|COVARIANCE|{'|'.join(_OCM_BLOCKS)})_(START|STOP)", re.IGNORECASE)
_XML_MARKERS = {
    "METADATA": "META",
    "COVARIANCEMATRIX": "COVARIANCE",
    "STATEVECTOR": "STATE",
    "OSV": "STATE",  # of ESA's Earth Explorer files
    **{name: name for name in _OCM_BLOCKS},
}
L_B = 1.550519768e-8  # by which share TDB runs slower than TCB
_TDB_0_S = -6.55e-5
_TCB_START = Epoch.parse("1977-01-01T00:00:00 TAI")
_XML_CHUNK = 65_536
_AFTER_CLOCK = {"AM", "PM", "Z", *TimeScale}

# For each unit that the standard prescribes: its size in SI, and other units that a file may declare.
UNITS = {
    "km": {"km": 1000.0, "m": 1.0},
    "m": {"m": 1.0, "km": 1000.0},
    "km/s": {"km/s": 1000.0, "m/s": 1.0},
    "m/s": {"m/s": 1.0, "km/s": 1000.0},
    "kg": {"kg": 1.0},
    "m**2": {"m**2": 1.0, "m^2": 1.0, "m2": 1.0, "m²": 1.0},
    "s": {"s": 1.0},
    "deg": {"deg": 1.0, "rad": math.degrees(1.0)},
    "rev/day": {"rev/day": 1.0, "rev/d": 1.0},
}
SPACECRAFT_KEYS = {
    "MASS": ("mass_kg", "kg"),
    "DRAG_AREA": ("drag_area_m2", "m**2"),
    "DRAG_COEFF": ("drag_coefficient", None),
    "SOLAR_RAD_AREA": ("radiation_area_m2", "m**2"),
    "SOLAR_RAD_COEFF": ("radiation_coefficient", None),
}
STATE_UNITS = {"X": "km", "Y": "km", "Z": "km", "X_DOT": "km/s", "Y_DOT": "km/s", "Z_DOT": "km/s"}


class Entry(NamedTuple):
    key: str
    value: str
    line: int
    unit: str = ""

    @property
    def declared_unit(self) -> str:
        return (self.unit or self.value.partition("[")[2]).strip(" ]\t").lower()


def parse_time(text: str, scale: str) -> Epoch:
    """Read a time in any of our scales, or in TCB, by the IAU's Resolution B3 of 2006."""
    if scale != "TCB":
        return Epoch.parse(text, scale)
    epoch = Epoch.parse(text, "TDB")
    return epoch + (_TDB_0_S - L_B * (epoch - _TCB_START))


def header_lines(kind: str) -> list[str]:
    return [f"CCSDS_{kind}_VERS = 2.0", f"CREATION_DATE = {Epoch.now().utc(0)}", "ORIGINATOR = ORBITGUI"]


def frame_about(centre: Body) -> str:
    return "GCRF" if centre is Body.EARTH else "ICRF"


def object_lines(name: str, identity: str, centre: Body = Body.EARTH, frame: str = "") -> list[str]:
    return [
        f"OBJECT_NAME = {' '.join(name.split()) or 'UNKNOWN'}",
        f"OBJECT_ID = {' '.join(identity.split()) or 'UNKNOWN'}",
        f"CENTER_NAME = {centre_of(centre).name}",
        f"REF_FRAME = {frame or frame_about(centre)}",
        "TIME_SYSTEM = UTC",
    ]


def is_message(head: str, kind: str) -> bool:
    pattern = rf"{LINE_START}CCSDS_{kind}_VERS\s*=|<(\w+:)?{kind}[\s>]"
    return re.search(pattern, head, re.IGNORECASE) is not None


def keyed_entry(text: str, line: int) -> Entry | None:
    match = _KEYED.fullmatch(text)
    return Entry(match[1].upper(), match[2], line) if match else None


def entries(source: Source) -> Iterator[Entry]:
    if source.text.lstrip().startswith("<"):
        return _xml_entries(source)
    # A title or a mail header may stand above the message.
    lines = dropwhile(lambda line: not line[1].upper().startswith("CCSDS_"), source.lines())
    return kvn_entries(lines)


def kvn_entries(lines: Iterable[tuple[int, str]]) -> Iterator[Entry]:
    return iter(piecewise(_kvn_entries, lines, lambda _: "KVN"))


def _kvn_entries(lines: Iterable[tuple[int, str]]) -> Iterator[Entry]:
    for number, line in lines:
        if line[:7].upper() == "COMMENT":
            yield Entry("COMMENT", line[7:].strip(" \t="), number)
        elif "=" not in line and _MARKER.fullmatch(line):
            yield Entry(line.upper(), "", number)
        else:
            yield keyed_entry(line, number) or Entry(DATA, line, number)


def _xml_entries(source: Source) -> Iterator[Entry]:
    parser = expat.ParserCreate("utf-8")
    text = source.text.lstrip()
    skipped = source.text.count("\n", 0, len(source.text) - len(text))
    depth = fed = 0
    # The text is decoded already, and a change of case would make its declaration an error.
    if text[:5].lower() == "<?xml" and (declared := text.find("?>", 0, 200)) > 0:
        text = "\n" * text.count("\n", 0, declared) + text[declared + 2 :]
    found: list[Entry] = []
    pieces: list[str] = []
    leaf: Entry | None = None

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal leaf, depth
        key = name.rpartition(":")[2].upper()
        line = parser.CurrentLineNumber + skipped
        if (depth := depth + 1) > limits.DEEPEST:
            raise source.error(line, f"the XML is nested over {limits.DEEPEST} levels deep.")
        attributes = attributes and {name.lower(): value for name, value in attributes.items()}
        if key in ("OPM", "OMM", "OEM", "OCM", "TDM", "CDM"):
            found.append(Entry(f"CCSDS_{key}_VERS", attributes.get("version", ""), line))
        elif key in _XML_MARKERS:
            found.append(Entry(f"{_XML_MARKERS[key]}_START", "", line))
        leaf = Entry(key, "", line, attributes.get("units", ""))
        pieces.clear()

    def end(name: str) -> None:
        nonlocal leaf, depth
        key = name.rpartition(":")[2].upper()
        depth -= 1
        if key in _XML_MARKERS:
            found.append(Entry(f"{_XML_MARKERS[key]}_STOP", "", parser.CurrentLineNumber + skipped))
        elif leaf:
            found.append(Entry(leaf.key, "".join(pieces).strip(), leaf.line, leaf.unit))
        leaf = None

    def refuse_entity(*_: object) -> None:
        raise source.error(
            parser.CurrentLineNumber + skipped, "XML entities are not allowed in an orbit file."
        )

    parser.buffer_text = True  # or each line's end would be handed over alone
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = pieces.append, refuse_entity
    parser.AttlistDeclHandler = refuse_entity  # a default is copied into every tag, and expands alike
    parser.SkippedEntityHandler = refuse_entity  # under an outside DTD, an unknown one would just vanish
    if hasattr(parser, "SetReparseDeferralEnabled"):  # expat 2.6 would let the position below lag
        parser.SetReparseDeferralEnabled(False)
    for first in range(0, len(text), _XML_CHUNK):
        source.control.report(first / len(text))
        # expat reads an unfinished tag again with every chunk.
        if fed - parser.CurrentByteIndex > limits.LONGEST_LINE:
            cause = f"an XML tag or comment has over {limits.LONGEST_LINE:,} characters."
            raise source.error(parser.CurrentLineNumber + skipped, cause)
        fed += len(chunk := text[first : first + _XML_CHUNK].encode(errors="replace"))
        try:
            parser.Parse(chunk, first + _XML_CHUNK >= len(text))
        except expat.ExpatError as error:
            yield from found
            cause = expat.errors.messages[error.code]
            raise source.error(error.lineno + skipped, f"the XML is broken or cut short ({cause}).") from None
        yield from found
        found.clear()


def time_and_rest(words: list[str]) -> tuple[str, list[str]]:
    """Split a row after its time, which may take several words: 1 Mar 2020 6:00:00 AM UTC."""
    count = next((index for index, word in enumerate(words[:4], 1) if ":" in word), 1)
    while count < min(len(words), 6) and words[count].upper() in _AFTER_CLOCK:
        count += 1
    return " ".join(words[:count]), words[count:]


def split_at(stream: Iterable[Entry], key: str) -> Iterator[list[Entry]]:
    """Yield the runs of entries that each begin with `key`."""
    run: list[Entry] = []
    for entry in stream:
        if entry.key == key and run:
            yield run
            run = []
        if run or entry.key == key:
            run.append(entry)
    if run:
        yield run


def sections(source: Source, stream: Iterable[Entry], name: str) -> Iterator[tuple[list[Entry], list[Entry]]]:
    """Yield the entries from each NAME_START to its NAME_STOP, and those from there to the next start."""
    for run in split_at(stream, f"{name}_START"):
        end = next((index for index, entry in enumerate(run) if entry.key == f"{name}_STOP"), None)
        if end is None:
            raise source.error(
                run[0].line, f"this {name}_START has no {name}_STOP. The file may be cut short."
            )
        yield run[:end], run[end + 1 :]


def messages(source: Source, kind: str) -> Iterator[list[Entry]]:
    return split_at(entries(source), f"CCSDS_{kind}_VERS")


def spelled(word: str, known: Iterable[str]) -> str | None:
    return next((each for each in known if each.lower() == word.lower()), None)
