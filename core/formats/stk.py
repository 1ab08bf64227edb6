"""STK's ephemeris files, which end in .e."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from core.base import InputError
from core.base.source import LINE_START, Source, parse_number
from core.base.values import FloatArray
from core.earth import EARTH_RADIUS_M, Epoch, Frame, convert_states
from core.formats.ccsds import Entry, Fields, time_and_rest
from core.formats.contents import STILL_FRAMES, OrbitFile, SpaceObject, in_gcrf
from core.orbit import Ephemeris, Segment, State

_BEGIN = re.compile(rf"{LINE_START}BEGIN[^\S\n]+Ephemeris\b", re.IGNORECASE)
_NAME = re.compile(rf"{LINE_START}#\s*Object:[ \t]+(.*\S)", re.IGNORECASE)  # the format has no place for one
_TABLES = {"EphemerisTimePos": 3, "EphemerisTimePosVel": 6, "EphemerisTimePosVelAcc": 9}
_FRAMES = {
    "ICRF": Frame.GCRF,
    "Inertial": Frame.GCRF,
    "J2000": Frame.EME2000,
    "Fixed": Frame.ITRF,
    "ITRF": Frame.ITRF,
    "TrueOfDate": Frame.TOD,
    "MeanOfDate": Frame.MOD,
    "TEMEOfDate": Frame.TEME,
    "TrueOfEpoch": Frame.TOD,
    "MeanOfEpoch": Frame.MOD,
    "TEMEOfEpoch": Frame.TEME,
}
_LENGTHS_M = {"Meters": 1.0, "Kilometers": 1000.0, "Feet": 0.3048, "NauticalMiles": 1852.0}
_DURATIONS_S = {"EpSec": 1.0, "EpMin": 60.0, "EpHr": 3600.0, "EpDay": 86_400.0}
_DATES = {"UTCG": "UTC", "TAIG": "TAI", "TDTG": "TT", "GPSG": "GPS", "ISO-YMD": "UTC"}
_KEYS = (
    "ScenarioEpoch",
    "CentralBody",
    "CoordinateSystem",
    "CoordinateSystemEpoch",
    "DistanceUnit",
    "TimeFormat",
    "NumberOfEphemerisPoints",
    "InterpolationMethod",
    "InterpolationSamplesM1",
    "InterpolationOrder",
)
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

_Lines = list[tuple[int, list[str]]]


@dataclass(slots=True)
class _Parts:
    line: int = 1
    keys: list[Entry] = field(default_factory=list)
    boundaries: _Lines = field(default_factory=list)
    rows: _Lines = field(default_factory=list)
    width: int = 0
    notices: list[str] = field(default_factory=list)


def recognises(head: str) -> bool:
    return _BEGIN.search(head) is not None


def _spelled(word: str, known: Iterable[str]) -> str | None:
    return next((each for each in known if each.lower() == word.lower()), None)


def _split(source: Source) -> _Parts:
    parts = _Parts()
    lines = itertools.dropwhile(lambda each: not _BEGIN.match(each[1]), source.lines())
    parts.line = next(lines)[0]
    numbers: _Lines | None = None  # where lines of numbers go
    inner = ""
    for number, line in lines:
        if not (words := line.partition("#")[0].split()):
            continue
        first, rest = words[0].upper(), " ".join(words[1:])
        if first == "END" and rest.upper() == "EPHEMERIS":
            if extra := next((at for at, text in lines if _BEGIN.match(text)), None):
                raise source.error(extra, "a second ephemeris starts here. Give each a file of its own.")
            return parts
        if first in ("BEGIN", "END"):
            inner, numbers = rest.upper() * (first == "BEGIN"), None
        elif inner:
            parts.boundaries += [(number, words)] * (inner == "SEGMENTBOUNDARYTIMES")
        elif not first[0].isalpha():
            if numbers is None:
                raise source.error(
                    number, "these numbers need a line such as EphemerisTimePosVel above them."
                )
            numbers.append((number, words))
        elif table := _spelled(first, _TABLES):
            if parts.width not in (0, _TABLES[table]):
                raise source.error(number, "a table of another kind starts here. A file holds only one.")
            numbers, parts.width = parts.rows, _TABLES[table]
        elif first.startswith("EPHEMERIS"):
            raise source.error(number, f"{words[0][:40]} is not supported. Use {', '.join(_TABLES)}.")
        elif key := _spelled(first, _KEYS):
            parts.keys.append(Entry(key, rest.strip('"'), number))
        elif numbers is parts.rows and len(words) > 3:
            raise source.error(number, f"'{words[0][:40]}' is neither a keyword nor a time.")
        else:
            parts.notices += [f"{source.name}, line {number}: {words[0][:40]} is not used."]
            if not rest:  # a table of something else, such as covariances
                numbers = []
    # The last number may have lost its exponent.
    del parts.rows[-1:]
    parts.notices.append(
        f"{source.name} has no END Ephemeris and may be cut short, so its last row is left out."
    )
    return parts


def _choice(fields: Fields, key: str, known: Iterable[str], default: str) -> str:
    word = re.sub(r"(?i)^ITRF\d+$", "ITRF", fields.text(key, default))
    if (found := _spelled(word, known)) is None:
        raise fields.error(key, f"{key} {word[:40]} is not supported. Use {', '.join(known)}.")
    return found


def _timed(source: Source, lines: _Lines, form: str, origin: Epoch) -> Iterator[tuple[int, float, list[str]]]:
    """Yield each line's number, its seconds after `origin`, and its other words."""
    scale = _DATES.get(form)
    for number, words in lines:
        time, rest = time_and_rest(words) if scale else (words[0], words[1:])
        with source.at(number):
            if scale:
                seconds = Epoch.parse(time, scale) - origin
            else:
                seconds = parse_number(time, "The time") * _DURATIONS_S[form]
                origin + seconds  # for its check
        yield number, seconds, rest


def read(source: Source) -> OrbitFile:
    parts = _split(source)
    fields, notices = Fields(source, parts.line, parts.keys), parts.notices
    _choice(fields, "CentralBody", ["Earth"], "Earth")
    form = _choice(fields, "TimeFormat", [*_DURATIONS_S, *_DATES], "EpSec")
    unit_m = _LENGTHS_M[_choice(fields, "DistanceUnit", _LENGTHS_M, "Meters")]
    system = _choice(fields, "CoordinateSystem", _FRAMES, "Fixed")
    if "CoordinateSystem" not in fields:
        notices.append(f"{source.name} names no CoordinateSystem, so as in STK it is Earth-fixed.")
    dated = form in _DATES and "ScenarioEpoch" not in fields
    origin = Epoch(0) if dated else fields.epoch("ScenarioEpoch", "UTC")

    timed = list(_timed(source, parts.rows, form, origin))
    count = int(fields.number("NumberOfEphemerisPoints", default=len(timed)))
    if count != len(timed):
        used = (
            f"As in STK, only the first {count} are used." if count < len(timed) else "It may be cut short."
        )
        notices.append(f"{source.name} announces {count} points but holds {len(timed)}. {used}")
    if len(timed := timed[: max(count, 0)]) < 2:
        raise source.error(parts.line, "the ephemeris needs at least two points.")
    seconds, rows = np.array([at_s for _, at_s, _ in timed]), np.zeros((len(timed), 6))
    for index, (number, at_s, words) in enumerate(timed):
        with source.at(number):
            if len(words) != parts.width:
                raise InputError(f"a row needs {parts.width} numbers after its time, but has {len(words)}.")
            if index and at_s < seconds[index - 1]:
                raise InputError("this point is earlier than the one above it.")
            rows[index, : min(parts.width, 6)] = [parse_number(word, "A coordinate") for word in words][:6]
    rows *= unit_m
    radii_m = np.abs(rows[:, :3]).sum(axis=1)
    if radii_m.max() < EARTH_RADIUS_M / 2:
        raise source.error(timed[0][0], "every point is deep inside the Earth. Check DistanceUnit.")
    for suspect in (np.abs(rows).max(axis=1).argmax(), radii_m.argmin()):
        with source.at(timed[suspect][0]):
            State.from_vector(origin, rows[suspect])  # for its checks

    frame = _FRAMES[system]
    if system.endswith("OfEpoch"):
        rows = convert_states(rows, frame, Frame.GCRF, fields.epoch("CoordinateSystemEpoch", "UTC"))
    else:
        if frame not in STILL_FRAMES:
            source.require_span(seconds, [number for number, _, _ in timed])
        rows = in_gcrf(rows, frame, origin, seconds)
    boundaries_s = [at_s for _, at_s, _ in _timed(source, parts.boundaries, form, origin)]
    with source.at(parts.line):
        table = Ephemeris(origin, list(_segments(fields, seconds, rows[:, : parts.width], boundaries_s)))
    named = _NAME.search(source.text[:5000])
    name = " ".join(named[1].split()) if named else source.name.partition(".")[0] or source.name
    return OrbitFile(source.name, "STK", (SpaceObject(name, "", table),), tuple(notices))


def _segments(
    fields: Fields, seconds: FloatArray, rows: FloatArray, boundaries_s: list[float]
) -> Iterator[Segment]:
    """Two different states at one time are a burn. A lone point at a boundary belongs to both sides."""
    kept = np.append(True, (np.diff(seconds) > 0) | np.diff(rows, axis=0).any(axis=1))
    seconds, rows = seconds[kept], rows[kept]
    twice = np.flatnonzero(np.diff(seconds) == 0)
    cuts = sorted(
        {0, len(seconds) - 1, *twice, *(twice + 1), *np.flatnonzero(np.isin(seconds, boundaries_s))}
    )
    samples = (
        fields.number("InterpolationSamplesM1", default=fields.number("InterpolationOrder", default=5)) + 1
    )
    wants_hermite = fields.text("InterpolationMethod", "").upper() == "HERMITE"
    for first, last in itertools.pairwise(cuts):
        times, states = seconds[first : last + 1], rows[first : last + 1]
        if times[-1] > times[0]:
            # With few points or an uneven step, velocities keep a polynomial from ringing.
            steps = np.diff(times)
            plain = len(times) >= samples > 5 and steps.max() < 3 * steps.min() and not wants_hermite
            hermite = rows.shape[1] == 6 and not plain
            yield Segment(times, states, 4 if hermite else int(np.clip(samples, 2, 16)), hermite)


def stk_text(name: str, origin: Epoch, tables: Sequence[tuple[FloatArray, FloatArray]]) -> str:
    """Return an ephemeris in ICRF and metres, with a segment for each table of times and states."""
    if len(tables[0][0]) < 2:
        raise InputError("An STK ephemeris needs at least two points. Choose a longer span, or write an OPM.")
    for (before, _), (after, _) in itertools.pairwise(tables):
        if after[0] - before[-1] > 1e-6:
            raise InputError(
                f"The orbit has a gap after {(origin + before[-1]).label()}, and STK would draw across it. "
                "Write an OEM, which can hold gaps."
            )
    year, month, day, clock = re.split("[-T]", origin.utc(9))
    lines = [
        "stk.v.11.0",
        "# WrittenBy OrbitGUI",
        f"# Object: {' '.join(name.split()) or 'UNKNOWN'}",
        "",
        "BEGIN Ephemeris",
        f"NumberOfEphemerisPoints {sum(len(seconds) for seconds, _ in tables)}",
        f"ScenarioEpoch {day} {_MONTHS[int(month) - 1]} {year} {clock}",
        "InterpolationMethod Hermite",
        "InterpolationSamplesM1 3",
        "CentralBody Earth",
        "CoordinateSystem ICRF",
        "DistanceUnit Meters",
    ]
    if len(tables) > 1:
        starts = (f"{seconds[0]:.9f}" for seconds, _ in tables)
        lines += ["BEGIN SegmentBoundaryTimes", *starts, "END SegmentBoundaryTimes"]
    lines += ["", "EphemerisTimePosVel", ""]
    layout = "{:.9f} {:.5f} {:.5f} {:.5f} {:.8f} {:.8f} {:.8f}"
    lines += [layout.format(*row) for table in tables for row in np.column_stack(table).tolist()]
    return "\n".join([*lines, "", "END Ephemeris", ""])
