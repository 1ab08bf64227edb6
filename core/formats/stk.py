"""STK's ephemeris files, which end in .e.

These keywords are read. Any other value of them is refused, and other keywords are passed over with a notice.

The table: EphemerisTimePos, EphemerisTimePosVel, EphemerisTimePosVelAcc. Accelerations are not used.

CoordinateSystem: ICRF, Inertial, J2000, Fixed, ITRF; TrueOfDate, MeanOfDate, TEMEOfDate, and those three
OfEpoch. Without it the file is Earth-fixed, as in STK, and a notice says so.

TimeScale: TAI, TDB.

DistanceUnit: Meters, Kilometers, Feet, NauticalMiles.

TimeFormat: EpSec, EpMin, EpHr, EpDay, UTCG, TAIG, TDTG, GPSG, ISO-YMD.

CovarianceTimePos, CovarianceTimePosVel: In the DistanceUnit, as CovarianceFormat lays them out.
CovarianceCoordinateSystem may also be RIC, VNC, NTC or TNW.

Files are written in ICRF and metres. An orbit with a gap is refused, because STK would draw across it.
"""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import erfa
import numpy as np

from core.base import InputError
from core.base.source import LINE_START, Source, numbers_after_time, parse_number
from core.earth import Body, Epoch, Frame
from core.earth.constants import DAY_S, J2000_JD
from core.earth.epoch import MONTHS
from core.formats.axes import FileFrame
from core.formats.ccsds import Entry, spelled, time_and_rest
from core.formats.ccsds_fields import Fields
from core.formats.centres import J2000, FileCentre
from core.formats.contents import OrbitFile, orbit_file
from core.formats.rows import Rows
from core.formats.state_rows import StateRows
from core.formats.tabulated import covariance_rows, from_triangles, tabulated_object
from core.orbit.pieces import CovarianceRows

_BEGIN = re.compile(rf"{LINE_START}BEGIN[^\S\n]+Ephemeris\b", re.IGNORECASE)
_NAME = re.compile(rf"{LINE_START}#\s*Object:[ \t]+(.*\S)", re.IGNORECASE)  # the format has no place for one
_TABLES = {"EphemerisTimePos": 3, "EphemerisTimePosVel": 6, "EphemerisTimePosVelAcc": 9}
_COVARIANCES = {"CovarianceTimePos": 6, "CovarianceTimePosVel": 21}
_TRIANGLES = ("LowerTriangular", "LT", "UpperTriangular", "UT")
_LOCAL_AXES = {name: name for name in ("RIC", "RSW", "RTN", "UVW", "TNW", "VNC")} | {"NTC": "NTW"}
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
    "TimeScale",
    "NumberOfCovariancePoints",
    "CovarianceFormat",
    "CovarianceInterpolationMethod",
    "CovarianceCoordinateSystem",
    "CovarianceCoordinateSystemEpoch",
)

_Lines = list[tuple[int, list[str]]]
_Timed = Iterator[tuple[int, Epoch, list[str]]]


@dataclass(slots=True)
class _Parts:
    line: int = 1
    keys: list[Entry] = field(default_factory=list)
    boundaries: _Lines = field(default_factory=list)
    rows: _Lines = field(default_factory=list)
    width: int = 0
    covariances: _Lines = field(default_factory=list)
    triangle: int = 0  # the numbers in each covariance


def recognises(head: str) -> bool:
    return _BEGIN.search(head) is not None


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
        if first == "BEGIN" and spelled(rest, [*_TABLES, *_COVARIANCES]):
            first, rest = rest.upper(), ""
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
        elif table := spelled(first, _TABLES):
            if parts.width not in (0, _TABLES[table]):
                raise source.error(number, "a table of another kind starts here. A file holds only one.")
            numbers, parts.width = parts.rows, _TABLES[table]
        elif table := spelled(first, _COVARIANCES):
            if parts.triangle not in (0, _COVARIANCES[table]):
                raise source.error(number, "covariances of another kind start here. A file holds only one.")
            numbers, parts.triangle = parts.covariances, _COVARIANCES[table]
        elif first.startswith("EPHEMERIS"):
            raise source.error(number, f"{words[0][:40]} is not supported. Use {', '.join(_TABLES)}.")
        elif key := spelled(first, _KEYS):
            parts.keys.append(Entry(key, re.sub(r"(?i)^ITRF\d+$", "ITRF", rest.strip('"')), number))
        elif numbers is parts.rows and len(words) > 3:
            raise source.error(number, f"'{words[0][:40]}' is neither a keyword nor a time.")
        else:
            source.note(number, f"{words[0][:40]} is not used.")
            if not rest:  # a table of something else, such as transition matrices
                numbers = []
    # The last number may have lost its exponent.
    del (parts.covariances if numbers is parts.covariances else parts.rows)[-1:]
    source.notices.append(
        f"{source.name} has no END Ephemeris and may be cut short, so its last row is left out."
    )
    return parts


def _tdb_ahead_s(epoch: Epoch) -> float:
    return float(erfa.dtdb(J2000_JD, (epoch - J2000) / DAY_S, 0, 0, 0, 0))


def _timed(source: Source, lines: _Lines, form: str, origin: Epoch, in_tdb: bool) -> _Timed:
    """Yield each line's number, its time, and its other words."""
    scale = _DATES.get(form)
    for number, words in lines:
        time, rest = time_and_rest(words) if scale else (words[0], words[1:])
        with source.at(number):
            if scale:
                epoch = Epoch.parse(time, scale)
            else:
                epoch = origin + parse_number(time, "The time") * _DURATIONS_S[form]
                epoch -= _tdb_ahead_s(epoch) - _tdb_ahead_s(origin) if in_tdb else 0.0
        yield number, epoch, rest


def read(source: Source) -> OrbitFile:
    parts = _split(source)
    fields, notices = Fields(source, parts.line, parts.keys), source.notices
    centre = fields.centre("Earth", "CentralBody")
    in_tdb = fields.choice("TimeScale", ["TAI", "TDB"], "TAI") == "TDB"
    form = fields.choice("TimeFormat", [*_DURATIONS_S, *_DATES], "EpSec")
    unit_m = _LENGTHS_M[fields.choice("DistanceUnit", _LENGTHS_M, "Meters")]
    system = fields.choice("CoordinateSystem", _systems(centre), "Fixed")
    if "CoordinateSystem" not in fields:
        notices.append(
            f"{source.name} names no CoordinateSystem, so as in STK it is {centre.body.title()}-fixed."
        )
    if system == "Inertial" and _systems(centre)[system].body_axes:
        notices.append(f"{source.name}: Inertial is taken to be the equator of {centre.body.label} in 2000.")
    dated = form in _DATES and "ScenarioEpoch" not in fields
    zero = Epoch(0) if dated else fields.epoch("ScenarioEpoch", "UTC")

    timed = list(_timed(source, parts.rows, form, zero, in_tdb))
    count = int(fields.number("NumberOfEphemerisPoints", default=len(timed)))
    if count != len(timed):
        used = (
            f"As in STK, only the first {count} are used." if count < len(timed) else "It may be cut short."
        )
        notices.append(f"{source.name} announces {count} points but holds {len(timed)}. {used}")
    if len(timed := timed[: max(count, 0)]) < (2 if parts.width == 3 else 1):
        raise source.error(parts.line, "the ephemeris needs a state, or at least two positions.")
    rows = StateRows(source)
    for number, epoch, words in timed:
        with source.at(number):
            rows.add(number, epoch, numbers_after_time(words, parts.width, "a row", unit_m)[:6])
    if abs(rows.values[:, :3]).sum(axis=1).max() < centre.body.radius_m / 2:
        raise source.error(
            rows.lines[0], f"every point is deep inside {centre.body.label}. Check DistanceUnit."
        )
    origin = rows.epoch(0)
    table = rows.table(origin, _frame(fields, system, "CoordinateSystemEpoch"), reversible=False)
    degree = fields.number("InterpolationSamplesM1", default=fields.number("InterpolationOrder", default=0))
    method = fields.text("InterpolationMethod", "").upper()
    table = replace(table, method=method, points=int(min(degree + 1, 16)))
    if parts.covariances:
        try:
            lines = _timed(source, _covariance_lines(parts, form in _DATES), form, zero, in_tdb)
            table = replace(table, covariances=_covariances(lines, parts, fields, system, origin, unit_m))
        except InputError as error:
            notices.append(f"The covariances are left out: {error}")
    boundaries_s = [epoch - origin for _, epoch, _ in _timed(source, parts.boundaries, form, zero, in_tdb)]
    named = _NAME.search(source.text[:5000])
    name = " ".join(named[1].split()) if named else source.name.partition(".")[0] or source.name
    with source.at(parts.line):
        found = tabulated_object(name, "", origin, [replace(table, breaks_s=boundaries_s)], notices)
    return orbit_file(source, "STK", [found])


def _systems(centre: FileCentre) -> dict[str, FileFrame]:
    """A body's Inertial axes are those of its equator in 2000. The Earth's and the Sun's are ICRF's."""
    if centre.body is Body.EARTH:
        return {name: centre.frame(frame) for name, frame in _FRAMES.items()}
    found = {"ICRF": centre.frame(), "J2000": centre.frame(Frame.EME2000), "Fixed": centre.own_frame("fixed")}
    found |= dict.fromkeys(("TrueOfDate", "TrueOfEpoch"), centre.own_frame("equator"))
    found["Inertial"] = centre.frame() if centre.body is Body.SUN else centre.own_frame("mean equator", J2000)
    if centre.body is Body.MOON:
        found |= {f"PrincipalAxes_{number}": centre.own_frame("principal") for number in (421, 430, 440)}
        found["MeanEarth"] = found["Fixed"]
    if centre.body is Body.SUN:
        found["J2000_Ecliptic"] = centre.frame(Frame.EME2000, ecliptic=True)
        found["EclipticJ2000ICRF"] = centre.frame(ecliptic=True)
    return found


def _frame(fields: Fields, system: str, epoch_key: str) -> FileFrame:
    frame = _systems(fields.centre("Earth", "CentralBody"))[system]
    return replace(frame, frozen=fields.epoch(epoch_key, "UTC")) if system.endswith("OfEpoch") else frame


def _covariance_lines(parts: _Parts, dated: bool) -> _Lines:
    """Return each covariance as one line, as a file may wrap it over several."""
    joined: _Lines = []
    missing = 0
    for number, words in parts.covariances:
        if missing > 0:
            joined[-1] = joined[-1][0], joined[-1][1] + words
            missing -= len(words)
        else:
            joined.append((number, words))
            missing = parts.triangle - len(time_and_rest(words)[1] if dated else words[1:])
    return joined


def _covariances(
    timed: _Timed, parts: _Parts, fields: Fields, system: str, origin: Epoch, unit_m: float
) -> list[CovarianceRows]:
    """They are in the table's DistanceUnit, and by default in its frame."""
    count = parts.triangle
    rows = []
    for number, epoch, words in timed:
        with fields.source.at(number):
            rows.append([epoch - origin, *numbers_after_time(words, count, "a covariance")])
    given = np.array(rows[: max(int(fields.number("NumberOfCovariancePoints", default=len(rows))), 1)])
    layout = fields.choice("CovarianceFormat", _TRIANGLES, "UT" if count == 6 else "LT")
    matrices = from_triangles(given[:, 1:] * unit_m**2, upper=layout.startswith("U"))
    own = fields.choice(
        "CovarianceCoordinateSystem", [*_systems(fields.centre("Earth", "CentralBody")), *_LOCAL_AXES], system
    )
    key = "CovarianceCoordinateSystemEpoch"
    axes = _LOCAL_AXES.get(own) or _frame(fields, own, key if key in fields else "CoordinateSystemEpoch")
    return covariance_rows(fields.source, parts.covariances[0][0], origin, given[:, 0], matrices, axes)


def stk_text(name: str, origin: Epoch, tables: Sequence[Rows], centre: Body) -> str:
    """Return an ephemeris in ICRF and metres, with a segment for each table of times and states."""
    if len(tables[0].seconds) < 2:
        raise InputError("An STK ephemeris needs at least two points. Choose a longer span, or write an OPM.")
    for before, after in itertools.pairwise(table.seconds for table in tables):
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
        f"NumberOfEphemerisPoints {sum(len(table.seconds) for table in tables)}",
        f"ScenarioEpoch {day} {MONTHS[int(month) - 1].title()} {year} {clock}",
        "InterpolationMethod Hermite",
        "InterpolationSamplesM1 3",
        f"CentralBody {centre.title()}",
        "CoordinateSystem ICRF",
        "DistanceUnit Meters",
    ]
    triangles = [
        np.column_stack([seconds, matrices[:, *np.tril_indices(6)]])
        for seconds, _, matrices in tables
        if matrices is not None
    ]
    if triangles:
        lines += [f"NumberOfCovariancePoints {sum(map(len, triangles))}", "CovarianceFormat LowerTriangular"]
    if len(tables) > 1:
        starts = (f"{table.seconds[0]:.9f}" for table in tables)
        lines += ["BEGIN SegmentBoundaryTimes", *starts, "END SegmentBoundaryTimes"]
    lines += ["", "EphemerisTimePosVel", ""]
    layout = "{:.9f} {:.6f} {:.6f} {:.6f} {:.9f} {:.9f} {:.9f}"
    lines += [layout.format(*row) for table in tables for row in np.column_stack(table[:2]).tolist()]
    if triangles:
        layout = "{:.9f}" + " {:.15e}" * 21
        lines += ["", "CovarianceTimePosVel", ""]
        lines += [layout.format(*row) for row in np.vstack(triangles).tolist()]
    return "\n".join([*lines, "", "END Ephemeris", ""])
