"""The segments of a CCSDS tracking data message (503.0-B-2), with their corrections applied."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from typing import NamedTuple

from core.base import InputError
from core.base.source import Source, parse_number
from core.earth import Epoch
from core.earth.constants import LIGHT_M_S
from core.estimation import Site
from core.estimation.participants import bare_name
from core.estimation.resuming import is_resuming, piecewise, shared_text
from core.events import Station
from core.formats import ccsds
from core.formats.ccsds import Entry
from core.formats.ccsds_fields import Fields
from core.formats.text_blocks import text_blocks

RATES = ("DOPPLER_INSTANTANEOUS", "DOPPLER_INTEGRATED")
ANGLES = ("ANGLE_1", "ANGLE_2")
# Each correction that bears on an orbit: the data that it is added to, their unit, and its size in SI.
_CORRECTIONS = {
    "CORRECTION_RANGE": ("RANGE", "km", 1000.0),
    "CORRECTION_DOPPLER": ("DOPPLER_IN.*", "km/s", 1000.0),
    "CORRECTION_ANGLE_1": ("ANGLE_1", "deg", 1.0),
    "CORRECTION_ANGLE_2": ("ANGLE_2", "deg", 1.0),
    "CORRECTION_RECEIVE": (r"RECEIVE_FREQ(_\d)?", None, 1.0),
    "CORRECTION_TRANSMIT": (r"TRANSMIT_FREQ_\d", None, 1.0),
    "CORRECTION_ABERRATION_YEARLY": ("", "deg", 1.0),
    "CORRECTION_ABERRATION_DIURNAL": ("", "deg", 1.0),
}
_IDLE_CORRECTIONS = ("CORRECTION_MAG", "CORRECTION_RCS", "CORRECTIONS_APPLIED")
_KVN, _NEXT_SEGMENT = re.compile(r"\s*CCSDS_"), re.compile("\nMETA_START\n")
_PLACE = re.compile(
    r"lat\w*\s*[:=]\s*([-+\d.]+)[\s,;]+lon\w*\s*[:=]\s*([-+\d.]+)[\s,;]+alt\w*\s*[:=]\s*([-+\d.]+)\s*(k?m)\b",
    re.IGNORECASE,
)


class Record(NamedTuple):
    key: str
    epoch: Epoch
    value: float  # in the standard's unit
    line: int


class TdmSegment:
    def __init__(self, source: Source, head: list[Entry], data: list[Entry]) -> None:
        self.head = tuple(head)
        self.meta = meta = Fields(source, head[0].line, head)
        scale = meta.scale()
        records = list(piecewise(partial(_records, source, scale), _rows(data), lambda _: ("TDM", scale)))
        self.path = meta.text("PATH", "1,2,1").replace(" ", "").split(",")
        self.two_way = len(self.path) == 3 and self.path[0] == self.path[2]
        self.legs = 1 + self.two_way
        self.at_sending = meta.choice("TIMETAG_REF", ("RECEIVE", "TRANSMIT"), "RECEIVE") == "TRANSMIT"
        self.range_unit = meta.choice("RANGE_UNITS", ("KM", "S", "RU"), "KM")
        self.pending = self._pending_corrections()
        # Some programs leave out the number of the sender.
        numbered = {key: f"{key}_{self.path[0]}" for key in ("TRANSMIT_FREQ", "TRANSMIT_FREQ_RATE")}
        names = {key: numbered.get(key, key) for key in {each.key for each in records}}
        changes = {key: (name, self._added_to(name)) for key, name in names.items()}
        if any(change != (key, 0) for key, change in changes.items()):
            records = [
                Record(changes[key][0], epoch, value + changes[key][1], line)
                for key, epoch, value, line in records
            ]
        self.records = records
        self.by_key: dict[str, list[Record]] = defaultdict(list)
        for each in self.records:
            self.by_key[each.key].append(each)

    @cached_property
    def span(self) -> tuple[Epoch, Epoch]:
        epochs = [each.epoch for each in self.records]
        return min(epochs), max(epochs)

    def participant(self, index: str) -> str:
        return self.meta.text(f"PARTICIPANT_{index}", "").strip("'\"")

    def sites(self) -> Iterator[Site]:
        """Yield the participants whose names are followed by their places."""
        for index in self.path:
            if place := _PLACE.search(name := self.participant(index)):
                with self.meta.source.at(self.meta.line):
                    latitude, longitude, height = (parse_number(place[n], "A place") for n in (1, 2, 3))
                    height_m = height * (1000 if place[4].lower() == "km" else 1)
                    yield Site.of(Station(bare_name(name), latitude, longitude, height_m))

    def delay_s(self, direction: str, index: str) -> float:
        return self.meta.number(f"{direction}_DELAY_{index}", "s", 0.0)

    def range_number(self, key: str) -> float:
        """Return a value of the metadata in the unit of the ranges."""
        if self.range_unit == "KM":
            return self.meta.number(key, "km", 0.0) / 1000
        return self.meta.number(key, "s" if self.range_unit == "S" else None, 0.0)

    @property
    def range_unit_m(self) -> float:
        """A range in kilometres is half of a round trip, and one in seconds is all of it."""
        return 1000.0 if self.range_unit == "KM" else LIGHT_M_S / self.legs

    def _pending_corrections(self) -> dict[str, float]:
        meta = self.meta
        given = {
            key: self.range_number(key) if data == "RANGE" else meta.number(key, unit, 0.0) / size
            for key, (data, unit, size) in _CORRECTIONS.items()
        }
        given = {key: value for key, value in given.items() if value}
        if given and "CORRECTIONS_APPLIED" not in meta:
            key = next(iter(given))
            cause = f"it is not said whether the data hold {key}. Add CORRECTIONS_APPLIED = YES or NO."
            raise meta.error(key, cause)
        return given if meta.choice("CORRECTIONS_APPLIED", ("YES", "NO"), "YES") == "NO" else {}

    def _added_to(self, key: str) -> float:
        return sum(value for name, value in self.pending.items() if re.fullmatch(_CORRECTIONS[name][0], key))


def _rows(block: list[Entry]) -> Iterator[tuple[str, str, int, str]]:
    """Yield each entry's key, text and line, and the time that XML gives in an element of its own."""
    time = ""
    for key, text, line, _ in block:
        if key == "CCSDS_TDM_VERS":  # the header of a further message
            return
        if key == "EPOCH":
            time = text
        elif key != "COMMENT":
            yield key, text, line, time


def _records(source: Source, scale: str, rows: Iterable[tuple[str, str, int, str]]) -> Iterator[Record]:
    for key, text, line, time in rows:
        if text and text.upper() not in ("DATA_START", "DATA_STOP"):
            with source.at(line):
                *when, value = text.split()
                if key == ccsds.DATA or not (when or time):
                    raise InputError(f"expected KEY = time value, but found '{text[:40]}'.")
                yield Record(key, Epoch.parse(" ".join(when) or time, scale), parse_number(value, key), line)


def segments(source: Source) -> Iterator[TdmSegment]:
    if not (is_resuming() and _KVN.match(source.text)):
        yield from _segments(source, ccsds.entries(source))
        return
    named = Source(source.name, "")  # a segment that is kept must not hold the whole text

    def parsed(first: int, block: str) -> tuple[TdmSegment, ...]:
        lines = (
            (number, line) for number, text in enumerate(block.split("\n"), first) if (line := text.strip())
        )
        return tuple(_segments(named, ccsds.kvn_entries(lines)))

    for first, block in text_blocks(source, _NEXT_SEGMENT):
        yield from shared_text(("TDM", source.name, first), partial(parsed, first, block), block)


def _segments(source: Source, entries: Iterable[Entry]) -> Iterator[TdmSegment]:
    for head, data in ccsds.sections(source, entries, "META"):
        for each in head:
            if each.key.startswith("CORRECTION") and each.key not in (*_CORRECTIONS, *_IDLE_CORRECTIONS):
                raise source.error(each.line, f"{each.key} is no keyword of a TDM, so it cannot be applied.")
        # Some amateurs' files have the two words the other way round.
        mended = [
            Entry("TIME_SYSTEM", each.value.partition("=")[2], each.line)
            if each.value.upper().startswith("SYSTEM TIME")
            else each
            for each in head
        ]
        yield TdmSegment(source, mended, data)
