"""The long runs of plainly written states and covariances that fill a large OEM, read as arrays.

Each run is replaced by one entry, so the reader of entries sees a short message with the same line numbers.
Whatever is written otherwise stays in the text.
"""

import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import msgspec
import numpy as np

from core.base import InputError
from core.base.control import check_cancelled
from core.base.source import Source
from core.base.values import FloatArray
from core.earth import TimeScale
from core.formats import ccsds
from core.formats.opm import COVARIANCE_KEYS
from core.formats.state_rows import packed

RUN = "ORBITGUI_RUN"  # the key of the entry, whose value names the run
_FEWEST_CHARACTERS = 4000
_MOST_RECORDS = 4000
_TIME = r"\d\d\d\d-\d\d(?:-\d\d|\d)T\d\d:[0-5]\d:[0-5]\d(?:\.\d{0,15}+)?+Z?+"
_NUMBER = r"[-+.0-9eE]++"
_LARGEST = 1e15
_PLACES_NS = np.array(
    [600 * 10**9, 60 * 10**9, 0, 10**10, 10**9, 0, *(10 ** np.arange(8, -1, -1))]
)  # of mm:ss.sssssssss
_STATE_TAGS = tuple(ccsds.STATE_UNITS)
_ACCELERATION_TAGS = ("X_DDOT", "Y_DDOT", "Z_DDOT")
_FRAME = re.compile(r"COV_REF_FRAME\s*[=>]\s*(\w+)")
_XML_MARKUP = re.compile(r"<(?:COV_REF_FRAME>\w++<)?+[^>]*+>")


class UnusualRunError(Exception):
    """A run is wrong, or stands in the wrong place. Reading entry by entry will tell how."""


class _Layout(NamedTuple):
    pattern: re.Pattern[str]  # of a run
    width: int  # the numbers in a record
    opening: str  # what each record starts with, unless that is just a line
    words: Callable[[str], list[str]]  # the times and the numbers


def _layout(start: str, record: str, width: int, opening: str, words: Callable[[str], list[str]]) -> _Layout:
    return _Layout(re.compile(rf"{start}(?:{record}){{1,{_MOST_RECORDS}}}+", re.ASCII), width, opening, words)


def _kvn_covariance_words(text: str) -> list[str]:
    return _FRAME.sub(" ", text).replace("EPOCH", " ").replace("=", " ").split()


def _xml_words(text: str) -> list[str]:
    return _XML_MARKUP.sub(" ", text).split()


def _kvn_layouts() -> Iterator[_Layout]:
    for width in (6, 9):
        yield _layout("\n", rf" *+{_TIME}" + rf"[ \t]++{_NUMBER}" * width + r" *+\n", width, "", str.split)
    triangle = "".join(rf" *+{' ++'.join([_NUMBER] * count)} *+\n" for count in range(1, 7))
    record = rf"\s*+EPOCH *= *{_TIME} *+\n(?: *COV_REF_FRAME *= *\w+ *\n)?+{triangle}(?!\s*+[-+.\d])"
    yield _layout("\n", record, len(COVARIANCE_KEYS), "EPOCH", _kvn_covariance_words)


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
        yield _layout(f"(?=<{name}>)", record(name, tags), len(tags), f"<{name}>", _xml_words)


def _numbers(words: list[str]) -> FloatArray:
    try:  # several times as fast as float(), but it takes only the forms that JSON has
        return np.frombuffer(array("d", msgspec.convert(words, list[float], strict=False)))
    except msgspec.ValidationError:
        return np.array(words, float)


def _packed_times(stamps: list[str], scale: str) -> np.ndarray:
    """Within an hour, every scale runs evenly against TAI. So only the hours are read as epochs."""
    written = np.array(stamps, "S40")
    t = stamps[0].index("T")
    letters = written.view(np.uint8).reshape(-1, 40)
    if (letters[:, t] != ord("T")).any():
        raise UnusualRunError
    digits = letters[:, t + 4 : t + 19] - np.uint8(ord("0"))
    into_ns = (digits * (digits < 10)) @ _PLACES_NS
    hours, hour_of = np.unique(written.astype(f"S{t + 3}"), return_inverse=True)
    starts, ends = (
        np.array([packed(ccsds.parse_time(f"{hour}:{clock}", scale)) for hour in hours.astype(str).tolist()])
        for clock in ("00:00", "59:59")
    )
    gains = (ends - starts) / 3599e9 - 1
    return np.asarray(starts[hour_of] + into_ns + np.rint(into_ns * gains[hour_of]).astype(np.int64))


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
        _, width, opening, split = self.layout
        stamps = (words := split(text))[:: width + 1]
        del words[:: width + 1]
        try:
            numbers = _numbers(words).reshape(-1, width)
            times = _packed_times(stamps, scale)
        except (ValueError, InputError):
            raise UnusualRunError from None
        frames = [] if self.has_states else _FRAME.findall(text)
        if np.abs(numbers).max() > _LARGEST or (frames and frames != frames[:1] * len(stamps)):
            raise UnusualRunError
        steps = [each.count("\n") for each in text.split(opening)[:-1]] if opening else [1] * len(stamps)
        first = ccsds.parse_time(stamps[0], scale)
        return RunRecords(self.line + np.cumsum(steps), times, first.scale, numbers, "".join(frames[:1]))


class RunRecords(NamedTuple):
    lines: np.ndarray
    times: np.ndarray  # packed
    scale: TimeScale
    numbers: FloatArray
    frame: str  # of covariances, if they name one


def _next_runs(text: str, layouts: Sequence[_Layout]) -> Iterator[tuple[re.Match[str], _Layout]]:
    """A search by every layout through all of the text would cost as much as reading it."""
    starts = re.compile(
        r"<stateVector>|<covarianceMatrix>" if layouts[0].opening else r"\n *(?:\d{4}-|EPOCH)"
    )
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
    for found, layout in _next_runs(text, list(_xml_layouts() if is_xml else _kvn_layouts())):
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
        breaks = text.count("\n", found.start(), end)
        kept.append(entry + "\n" * (breaks - entry.count("\n")))
        line += breaks
        done = end
    return replace(source, text="".join([*kept, text[done:]])), runs
