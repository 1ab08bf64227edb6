"""JPL Horizons' vector tables: as text with or without labels, as CSV, or inside the API's JSON.

The centre must be a body's or a barycentre, and the axes ICRF's, the ecliptic of J2000, or another body's
equator. Any units are read, in TDB, TT or UT. Vectors that are corrected for light time are refused.

Horizons gives uncertainties without their correlations, so they make no covariance.
"""

import re
from collections.abc import Iterator, Sequence

from core.base import InputError
from core.base.rows import with_decimal_point
from core.base.source import Source, parse_number
from core.earth import Body, Epoch
from core.earth.constants import ASTRONOMICAL_UNIT_M, DAY_S, J2000_JD
from core.earth.epoch import MONTHS
from core.formats.axes import FileFrame
from core.formats.ccsds import Entry
from core.formats.ccsds_fields import Fields
from core.formats.centres import FileCentre, centre_named, centre_of
from core.formats.contents import OrbitFile, orbit_file
from core.formats.json_records import is_json, json_records
from core.formats.rows import Rows
from core.formats.state_rows import StateRows, epoch_of_mjd, object_of
from core.orbit.pieces import StateTable

_Lines = list[tuple[int, str]]
_MARK = re.compile(r"\$\$SOE|Target\s+body\s+name\s*:", re.IGNORECASE)
_SETTING = re.compile(r"([A-Za-z][A-Za-z\s-]{0,30}):([^{]*)")
_COLUMNS = re.compile(r"\W*JD(TDB|CT|TT|UT)\b", re.IGNORECASE)
_SCALES = {"TDB": "TDB", "CT": "TDB", "TT": "TT", "UT": "UTC"}
_UNITS = {"KM-S": (1000.0, 1.0), "KM-D": (1000.0, DAY_S), "AU-D": (ASTRONOMICAL_UNIT_M, DAY_S)}
# By what the header says now, and what it said before 2021: whether the plane is the ecliptic.
_PLANES = {
    "ICRF": False,
    "ECLIPTIC OF J2000.0": True,
    "ICRF/J2000.0 EARTH MEAN EQUATOR AND EQUINOX OF REFERENCE EPOCH": False,
    "ICRF/J2000.0 ECLIPTIC AND MEAN EQUINOX OF REFERENCE EPOCH": True,
}
_EQUATOR = re.compile(r"BODY (MEAN )?EQUATOR AND NODE OF DATE", re.IGNORECASE)
_JULIAN_DATE = re.compile(r"(\d{7})([.,]\d*)?(?=[\s,;=]|$)", re.ASCII)
_CALENDAR = re.compile(r"A\.D\.\s+(\d{4}-\w{2,3}-\d\d\s+\d\d:\d\d:\d\d(?:\.\d+)?)", re.IGNORECASE)
_LABEL = re.compile(r"\b[A-Za-z]\w{0,9}\s{0,9}[=:]")
_STATE = ("X", "Y", "Z", "VX", "VY", "VZ")


def recognises(head: str) -> bool:
    return _MARK.search(head) is not None and not head.upper().startswith(("CCSDS_", "<?XML"))


def read(source: Source) -> OrbitFile:
    if is_json(source.text):
        answers = (record.get("result") for *_, record in json_records(source) if isinstance(record, dict))
        text = "\n".join(each for each in answers if isinstance(each, str))
        source = Source.from_text(source.name, text, source.control)
    bodies: dict[str, tuple[int, Epoch, list[StateTable]]] = {}
    for head, body in _tables(source):
        settings = _settings(source, head)
        frame = _frame(settings)
        rows = _rows(settings, head, body)
        _, origin, tables = bodies.setdefault(
            settings.text("TARGET BODY NAME"), (body[0][0], rows.epoch(0), [])
        )
        tables.append(rows.table(origin, frame))
    objects = []
    for target, (line, origin, tables) in bodies.items():
        with source.at(line):
            objects.append(object_of(*_name_and_id(target), origin, tables, source.notices))
    return orbit_file(source, "Horizons", objects)


def _tables(source: Source) -> Iterator[tuple[_Lines, _Lines]]:
    """Yield the lines above each $$SOE, and those from there to its $$EOE."""
    head, body, count = _Lines(), None, 0
    for number, line in source.lines():
        if not (line := line.replace('"', "").strip(",; \t")):
            continue
        if body is None:
            head.append((number, line))
            body = _Lines() if line.upper() == "$$SOE" else None
        elif line.upper() != "$$EOE":
            body.append((number, line))
        elif body:
            yield head, body
            head, body, count = [], None, count + 1
        else:
            raise source.error(number, "the table has no rows.")
    if body is not None:
        raise source.error((body or head)[-1][0], "the table has no line $$EOE. It may be cut short.")
    if not count:
        raise source.error(1, "this answer of Horizons holds no table: it has no line $$SOE.")


def _settings(source: Source, head: _Lines) -> Fields:
    """Return the header, once it is known to be that of geometric vectors from a body's centre."""
    found = ((number, _SETTING.match(line)) for number, line in head)
    entries = [
        Entry(" ".join(each[1].upper().split()), each[2].strip(), number) for number, each in found if each
    ]
    first = max((at for at, entry in enumerate(entries) if entry.key == "TARGET BODY NAME"), default=None)
    if first is None:
        raise source.error(
            head[-1][0], "Horizons' header is missing, and with it the centre, frame and units."
        )
    settings = Fields(source, entries[first].line, entries[first:])
    if "CARTESIAN" not in (kind := settings.text("OUTPUT TYPE", "").upper()):
        raise settings.refusal("this is no vector table. In Horizons, choose the type Vector Table.")
    if not kind.startswith("GEOMETRIC"):
        raise settings.error(
            "OUTPUT TYPE", "these vectors are corrected for light time. Ask for geometric states."
        )
    if (site := settings.text("CENTER-SITE NAME", "GEOCENTRIC")).upper() not in ("BODY CENTER", "GEOCENTRIC"):
        raise settings.error(
            "CENTER-SITE NAME", f"the vectors start at {site}. Choose a body's centre, such as 500@399."
        )
    return settings


def _centre(settings: Fields) -> FileCentre:
    """Its number is surer than its name."""
    name = settings.text("CENTER BODY NAME")
    number = re.search(r"\(([0-8]|10|301|[1-8]99)\)", name)
    try:
        centre = centre_named(number[1] if number else name)
    except InputError as error:
        raise settings.error("CENTER BODY NAME", str(error)) from None
    if centre.remark:
        settings.source.note(settings.line, centre.remark)
    return centre


def _frame(settings: Fields) -> FileFrame:
    centre = _centre(settings)
    keys = [key for key in ("REFERENCE FRAME", "COORDINATE SYSTM") if key in settings] or ["REFERENCE FRAME"]
    if (frame := " ".join(map(settings.text, keys))).upper() in _PLANES:
        return centre.frame(ecliptic=_PLANES[frame.upper()])
    # Under "ITRF93" Horizons gives the equator and node of date, which does not turn with the Earth.
    if centre.body is not Body.EARTH and _EQUATOR.search(frame):
        return centre.own_frame("mean equator" if "IAU_" in frame.upper() else "equator")
    raise settings.error(
        keys[-1],
        f"the frame {frame} is not supported. In Horizons, choose the frame ICRF, and as its plane "
        "the ecliptic or the frame's own x-y axes.",
    )


def _name_and_id(target: str) -> tuple[str, str]:
    """Horizons calls a satellite -100000 less its catalogue number, unless it has a number of NASA's."""
    name, _, number = re.sub(r"(?i) \(spacecraft\)", "", target).removesuffix(")").rpartition(" (")
    if re.fullmatch(r"-1\d{5}", number):
        return name, str(int(number[2:]))
    return (name, f"Horizons {number}") if name else (target, "")


def _rows(settings: Fields, head: _Lines, body: _Lines) -> StateRows:
    source = settings.source
    metres, seconds = _UNITS[settings.choice("OUTPUT UNITS", _UNITS)]
    titles = [(index, title) for index, (_, line) in enumerate(head) if (title := _COLUMNS.match(line))]
    if not titles:
        raise source.error(head[-1][0], "the names of the columns are missing, and with them the time scale.")
    first, title = titles[-1]
    # The names of what follows the two dates: on the same line in CSV, and on the next lines in text.
    across = re.findall(r"[\w-]+", head[first][1].upper().partition(")")[2])
    below = [name for _, line in head[first + 1 : -1] for name in re.findall(r"\w+", line.upper())]
    names = across or below
    if not set(_STATE[:3]) <= set(names):
        raise source.error(
            head[first][0], "the table has no positions. In Horizons, ask for the state vector."
        )
    if any(name.endswith("_S") for name in names):
        remark = f"{source.name} gives uncertainties but no correlations, which make no covariance."
        source.notices.append(remark)
    wanted = _STATE if set(_STATE) <= set(names) else _STATE[:3]
    rows = StateRows(source)
    for number, line, words in _records(source, body, is_csv=bool(across)):
        with source.at(number):
            if len(words) != len(names):
                raise InputError(f"this row has {len(words)} values, but the header names {len(names)}.")
            values = [
                parse_number(words[names.index(name)], name) * metres / (seconds if name[0] == "V" else 1)
                for name in wanted
            ]
            rows.add(number, _epoch(line, _SCALES[title[1].upper()]), values)
    return rows


def _records(source: Source, body: _Lines, *, is_csv: bool) -> list[tuple[int, str, list[str]]]:
    """Return the number and the text of each line that holds a time, with the values for that time."""
    records: list[tuple[int, str, list[str]]] = []
    for number, line in body:
        if _JULIAN_DATE.match(line):
            rest = re.split(r"\d\d:\d\d(?::\d\d(?:[.,]\d+)?)?", line, maxsplit=1)[-1]
            words = re.split(r"[,;|]?\s+|[;|]" if "." not in rest else r"[,;|\s]+", rest) if is_csv else []
            records.append((number, line, [with_decimal_point(word) for word in words if word]))
        elif records and not is_csv:
            records[-1][2].extend(_LABEL.sub(" ", line).split())
        else:
            raise source.error(number, "a row must begin with its Julian date.")
    return records


def _epoch(line: str, scale: str) -> Epoch:
    """The calendar's date is exact for even steps, where the Julian date is rounded to 86 µs."""
    julian = _JULIAN_DATE.match(line)
    assert julian
    epoch = epoch_of_mjd(int(julian[1]) - 2_400_000.5, float(f"0.{(julian[2] or '.')[1:]}"), scale)
    if (calendar := _CALENDAR.search(line)) is None:
        return epoch
    exact = Epoch.parse(calendar[1], scale)
    if abs(exact - epoch) > 1.001 + DAY_S / 10 ** len(julian[2] or ".") * 10:
        raise InputError("the Julian date and the calendar's date of this row disagree.")
    return exact


def horizons_text(name: str, origin: Epoch, tables: Sequence[Rows], centre: Body) -> str:
    """Return a vector table in Horizons' CSV layout for each table of times and states, in ICRF and TDB."""
    about, rule = centre_of(centre), "*" * 79
    lines = []
    for seconds, states, _ in tables:
        lines += [
            rule,
            "Written by OrbitGUI in the layout of JPL Horizons. It does not come from JPL.",
            f"Target body name: {' '.join(re.sub('[{(),;]', ' ', name).split()) or 'UNKNOWN'}",
            f"Center body name: {about.name.title()} ({about.number})",
            "Center-site name: BODY CENTER",
            "Output units    : KM-S",
            "Output type     : GEOMETRIC cartesian states",
            "Reference frame : ICRF",
            rule,
            f"JDTDB, Calendar Date (TDB), {', '.join(_STATE)},",
            rule,
            "$$SOE",
        ]
        for at_s, state in zip(seconds.tolist(), (states / 1000).tolist(), strict=True):
            text = (origin + at_s).to("TDB").iso(9)
            year, month, day, clock = re.split("[-T]", text)
            julian = J2000_JD + (Epoch.parse(text, "TAI") - Epoch(0)) / DAY_S  # the calendar has no leap here
            date = f"A.D. {year}-{MONTHS[int(month) - 1].title()}-{day} {clock}"
            lines.append(f"{julian:.9f}, {date}, {', '.join(f'{value: .15E}' for value in state)},")
        lines.append("$$EOE")
    return "\n".join([*lines, rule, ""])
