"""The long runs of plainly written states and covariances that fill a large OEM, read as arrays.

Each run is replaced by one entry, so the reader of entries sees a short message with the same line numbers.
Whatever is written otherwise stays in the text.
"""

import re
import struct
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import msgspec
import numpy as np

from core.base import InputError
from core.base.control import check_cancelled
from core.base.limits import count_of
from core.base.source import Source
from core.base.values import FloatArray
from core.earth import TimeScale
from core.formats import ccsds
from core.formats.opm import COVARIANCE_KEYS
from core.formats.state_rows import packed

RUN = "ORBITGUI_RUN"  # the key of the entry, whose value names the run
_FEWEST_CHARACTERS = 4000
_MOST_RECORDS = 2000
_TIME = r"\d\d\d\d-\d\d(?:-\d\d|\d)T\d\d:[0-5]\d:[0-5]\d(?:\.\d{0,15}+)?+Z?+"
_NUMBER = r"[-+.0-9eE]++"
_LARGEST = 1e15
# What each letter of "hh:mm:ss.sssssssss" counts.
_PLACES_NS = np.array(
    [*np.multiply([36_000, 3600, 0, 600, 60, 0, 10, 1, 0], 10**9), *10 ** np.arange(8, -1, -1)]
)
_DAY_NS = 86_400 * 10**9
_EVEN_SCALES = ("UTC", "TAI", "TT", "GPS")  # within a day, they keep their distance from TAI
_STATE_TAGS = tuple(ccsds.STATE_UNITS)
_ACCELERATION_TAGS = ("X_DDOT", "Y_DDOT", "Z_DDOT")
_XML_VALUE = re.compile(r">([^<\s]++)", re.ASCII)


class UnusualRunError(Exception):
    """A run is wrong, or stands in the wrong place. Reading entry by entry will tell how."""


class _Layout(NamedTuple):
    pattern: re.Pattern[str]  # of a run
    width: int  # the numbers in a record
    words: Callable[[str], list[str]]  # of each record: its time, any frame, and its numbers


def _layout(start: str, record: str, width: int, words: Callable[[str], list[str]]) -> _Layout:
    return _Layout(re.compile(rf"{start}(?:{record}){{1,{_MOST_RECORDS}}}+", re.ASCII), width, words)


def _kvn_covariance_words(text: str) -> list[str]:
    words = text.replace("=", " ").split()
    each = len(COVARIANCE_KEYS) + 2
    if "COV_REF_FRAME" in text:
        del words[2 :: each + 2]
        each += 1
    del words[::each]  # the key EPOCH
    return words


def _kvn_layouts() -> Iterator[_Layout]:
    for width in (6, 9):
        yield _layout("\n", rf" *+{_TIME}" + rf"[ \t]++{_NUMBER}" * width + r" *+\n", width, str.split)
    triangle = "".join(rf" *+{' ++'.join([_NUMBER] * count)} *+\n" for count in range(1, 7))
    record = rf"\s*+EPOCH *= *{_TIME} *+\n(?: *COV_REF_FRAME *= *\w+ *\n)?+{triangle}(?!\s*+[-+.\d])"
    yield _layout("\n", record, len(COVARIANCE_KEYS), _kvn_covariance_words)


def _xml_layouts() -> Iterator[_Layout]:
    def unit(tag: str) -> str:
        return ccsds.STATE_UNITS.get(tag, r"km/s\*\*2" if "DDOT" in tag else r"km\*\*2(?:/s(?:\*\*2)?)?")

    def record(name: str, tags: Sequence[str]) -> str:
        frame = r"(?:<COV_REF_FRAME>\w+</COV_REF_FRAME>\s*+)?+" * (name == "covarianceMatrix")
        values = "".join(rf'<{tag}(?: units="{unit(tag)}")?+>{_NUMBER}</{tag}>\s*+' for tag in tags)
        return rf"<{name}>\s*+<EPOCH>{_TIME}</EPOCH>\s*+{frame}{values}</{name}>\s*+"

    for name, tags in (
        ("stateVector", _STATE_TAGS),
        ("stateVector", _STATE_TAGS + _ACCELERATION_TAGS),
        ("covarianceMatrix", COVARIANCE_KEYS),
    ):
        yield _layout(f"(?=<{name}>)", record(name, tags), len(tags), _XML_VALUE.findall)


def _numbers(words: list[str]) -> FloatArray:
    try:  # several times as fast as float(), but it takes only the forms that JSON has
        numbers = msgspec.convert(words, list[float], strict=False)
    except msgspec.ValidationError:
        return np.array(words, float)
    return np.frombuffer(struct.pack(f"{len(numbers)}d", *numbers))  # the quickest way from a list


def _packed_times(stamps: list[str], scale: str) -> np.ndarray:
    """Only the days are read as epochs, or the hours in a scale whose rate against TAI varies."""
    written = np.array(stamps, "S40")
    t = stamps[0].index("T")
    letters = written.view(np.uint8).reshape(-1, 40)
    digits = letters[:, t + 1 : t + 19] - np.uint8(ord("0"))
    of_day_ns = (digits * (digits < 10)) @ _PLACES_NS
    if (letters[:, t] != ord("T")).any() or of_day_ns.max() >= _DAY_NS:
        raise UnusualRunError

    def at(length: int, rest: str) -> np.ndarray:
        """Return the times that have each stamp's first letters, and then `rest`."""
        heads = written.astype(f"S{length}")
        fresh = np.append(True, heads[1:] != heads[:-1])
        epochs = (ccsds.parse_time(head.decode() + rest, scale) for head in heads[fresh].tolist())
        return np.asarray(np.array(list(map(packed, epochs)))[fresh.cumsum() - 1])

    if scale in _EVEN_SCALES:
        return np.asarray(at(t, "T00:00:00") + of_day_ns)
    starts = at(t + 3, ":00:00")
    gains = (at(t + 3, ":59:59") - starts) / 3599e9 - 1
    of_hour_ns = of_day_ns % (_DAY_NS // 24)
    return np.asarray(starts + of_hour_ns + np.rint(of_hour_ns * gains).astype(np.int64))


class RecordRun(NamedTuple):
    found: re.Match[str]
    line: int  # where the match starts
    layout: _Layout

    @property
    def has_states(self) -> bool:
        return self.layout.width != len(COVARIANCE_KEYS)

    def records(self, scale: str) -> "RunRecords":
        check_cancelled()
        text = self.found[0]
        _, width, split = self.layout
        words = split(text)
        frames = []
        if not self.has_states and "COV_REF_FRAME" in text:
            frames = words[1 :: width + 2]
            del words[1 :: width + 2]
        stamps = words[:: width + 1]
        del words[:: width + 1]
        try:
            numbers = _numbers(words).reshape(len(stamps), width)
            times = _packed_times(stamps, scale)
        except (ValueError, InputError):
            raise UnusualRunError from None
        if np.abs(numbers).max() > _LARGEST or len(set(frames)) > 1:
            raise UnusualRunError
        first = ccsds.parse_time(stamps[0], scale)
        return RunRecords(self._lines(text, len(stamps)), times, first.scale, numbers, "".join(frames[:1]))

    def _lines(self, text: str, count: int) -> np.ndarray:
        if not self.has_states:
            return np.array([self.line + text.count("\n", 0, len(text) - len(text.lstrip()))])
        if text.startswith("\n"):
            return self.line + 1 + np.arange(count)
        letters = np.frombuffer(text.encode(), np.uint8)
        openings = np.flatnonzero(letters == ord("V"))[::2]  # only the two tags stateVector have that letter
        return self.line + np.searchsorted(np.flatnonzero(letters == ord("\n")), openings)


class RunRecords(NamedTuple):
    lines: np.ndarray  # of each state, or of the first covariance
    times: np.ndarray  # packed
    scale: TimeScale
    numbers: FloatArray
    frame: str  # of covariances, if they name one


def _next_runs(text: str, *, is_xml: bool) -> Iterator[tuple[re.Match[str], _Layout]]:
    """A search by every layout through all of the text would cost as much as reading it."""
    layouts = list(_xml_layouts() if is_xml else _kvn_layouts())
    starts = re.compile(r"<stateVector>|<covarianceMatrix>" if is_xml else r"\n *(?:\d{4}-|EPOCH)")
    at = 0
    while start := starts.search(text, at):
        at = start.end()
        for layout in layouts:
            check_cancelled()
            if found := layout.pattern.match(text, start.start()):
                at = found.end() - 1  # the line's end may begin the next run
                yield found, layout
                break


def with_runs_taken_out(source: Source) -> tuple[Source, dict[str, RecordRun]]:
    """Return the message with an entry in place of each run, and the runs by their entries' values."""
    text = source.text
    runs = dict[str, RecordRun]()
    if len(text) < 10 * _FEWEST_CHARACTERS or RUN in text:
        return source, runs
    is_xml = text[:1000].lstrip().startswith("<")
    kept = []
    done = 0
    line = 1
    for found, layout in _next_runs(text, is_xml=is_xml):
        if found.end() - found.start() < _FEWEST_CHARACTERS:
            continue
        source.control.report(found.start() / len(text))
        end = found.end() - (text[found.end() - 1] == "\n")
        kept.append(text[done : found.start()])
        line += kept[-1].count("\n")
        runs[name := str(len(runs))] = RecordRun(found, line, layout)
        entry = f"<{RUN}>{name}</{RUN}>" if is_xml else f"\n{RUN} = {name}"
        if is_xml and not runs[name].has_states:
            entry = f"<covarianceMatrix>{entry}</covarianceMatrix>"
        breaks = count_of("\n", text[found.start() : end])
        kept.append(entry + "\n" * (breaks - entry.count("\n")))
        line += breaks
        done = end
    return replace(source, text="".join([*kept, text[done:]])), runs
