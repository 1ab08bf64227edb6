"""GPS pseudoranges and broadcast orbits in RINEX 2 and 3, plain or in Hatanaka's compact form."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, takewhile

import numpy as np

from core.base import InputError
from core.base.limits import LARGEST_BYTES
from core.base.source import Source, parse_number
from core.base.values import FloatArray
from core.earth import Epoch
from core.estimation import BroadcastOrbits, Pseudoranges
from core.estimation.gps_orbits import Broadcast
from core.estimation.resuming import reused
from core.formats.contents import full_year

_FIRST_LINE = re.compile(r"RINEX\sVERSION\s/\sTYPE|CRINEX\sVERS", re.IGNORECASE)
_END, _LONGEST_HEADER = "END OF HEADER", 200_000
_BLOCK_LINES, _USUAL_EPOCH_LINES = 2000, 300
# The codes on each frequency, the best first. The broadcast and the precise clocks are those of P1 and P2.
_L1 = "P1", "C1", "C1W", "C1P", "C1C", "C1X", "C1L"
_L2 = "P2", "C2", "C2W", "C2P", "C2D", "C2X", "C2L", "C2S"
_IONOSPHERE = 1227.6**2 / (1575.42**2 - 1227.6**2)
# The scale behind each system's time, and how many seconds the system lags it.
GNSS_TIMES = dict.fromkeys(("GPS", "GAL", "QZS", "IRN"), ("GPS", 0)) | {"GLO": ("UTC", 0), "BDT": ("GPS", 14)}


@dataclass(frozen=True, slots=True)
class _RinexFile:
    source: Source
    lines: list[str]
    body: int  # the index of the first line after the header
    version: int
    labels: dict[str, list[str]]
    numbers: Sequence[int]  # of the lines, in the file


def recognises(head: str) -> bool:
    return _FIRST_LINE.search(head) is not None


def _without_tabs(source: Source) -> str:
    """A tab reaches to the next stop, or stands for one space. Where the header's end falls shows which."""
    text = source.text.upper()
    if "\t" in text:
        for size in (8, 4, 1):
            if f"\n{'':60}{_END}" in text[:_LONGEST_HEADER].expandtabs(size):
                return text.expandtabs(size)
        if "\t" in text[: text.find(_END)].rpartition("\n")[2] or _END not in text:
            line = text.count("\n", 0, text.index("\t")) + 1
            raise source.error(
                line, "tabs have shifted the columns of the RINEX. Use the file as it was made."
            )
    return text


def _lines(source: Source) -> tuple[list[str], Sequence[int]]:
    """Return the lines from the header on, and their numbers. A blank one may be a record without values."""
    lines = _without_tabs(source).split("\n")
    first = next((index for index, line in enumerate(lines) if recognises(line)), 0)
    # A blank line after every line is the work of a mail program, or of a doubled carriage return.
    step = 1 if any(line.strip() for line in lines[first + 1 :: 2]) else 2
    return lines[first::step], range(first + 1, len(lines) + 3, step)


def _expanded(source: Source, lines: list[str]) -> Source:
    import hatanaka  # only compact files pay for loading it

    # The library has no limit of its own. Each line may grow to 16 characters for each type.
    header = takewhile(lambda line: _END not in line, lines)
    counts = [line[1:6].strip() for line in header if "TYPES" in line[60:]]
    types = max((int(count) for count in counts if count.isdecimal()), default=0)
    if len(lines) * 16 * types > LARGEST_BYTES:
        raise source.error(1, f"the compact RINEX may expand to over {LARGEST_BYTES // 10**6} MB. Split it.")
    text = "\n".join(lines)
    # A blank last line may be a record without values, or an editor's.
    for each in dict.fromkeys([text, text.rstrip() + "\n" * text.endswith("\n")]):
        try:
            with warnings.catch_warnings(action="ignore"):
                data = hatanaka.crx2rnx(each.encode("ascii", "replace"))
            return Source.from_text(source.name, data.decode(errors="replace"), source.control)
        except (hatanaka.HatanakaException, OSError) as error:
            cause = " ".join(str(error).split())[:160]
    raise source.error(1, f"the compact RINEX cannot be expanded: {cause}")


def read(source: Source) -> Pseudoranges | BroadcastOrbits:
    (lines, numbers), labels = _lines(source), dict[str, list[str]]()
    if "CRINEX VERS" in lines[0]:
        lines, numbers = _lines(_expanded(source, lines))
    end = next((index for index, line in enumerate(lines) if _END in line), None)
    if end is None:
        cause = "the RINEX header has no END OF HEADER. The file may be cut short."
        raise source.error(numbers[len(lines) - 1], cause)
    for line in lines[:end]:
        labels.setdefault(line[60:].strip(), []).append(line[:60])
    first = labels.get("RINEX VERSION / TYPE", [""])[0]
    if not re.match(r"\s*[234]\b", first):
        raise source.error(
            1, "this is not RINEX 2 or 3, or its columns have been shifted. Use the file as it was made."
        )
    file = _RinexFile(source, lines, end + 1, int(first.strip()[0]), labels, numbers)
    if first[20] not in "ON":
        raise source.error(1, "this RINEX file holds neither observations nor GPS navigation messages.")
    return _observations(file) if first[20] == "O" else _navigation(file)


def _epoch(text: str, scale: str = "GPS") -> Epoch:
    parts = text.split()
    if len(parts) != 6 or not all(each.isdecimal() for each in parts[:5]):
        raise InputError(f"'{text.strip()[:40]}' is not the time of a RINEX record.")
    year = full_year(parts[0], 1980) if len(parts[0]) < 3 else int(parts[0])
    month, day, hour, minute = map(int, parts[1:5])
    return Epoch.from_calendar(year, month, day, hour, minute, 0, scale) + parse_number(
        parts[5], "The second"
    )


def _codes(file: _RinexFile) -> list[str]:
    if file.version == 2:
        return [code for line in file.labels.get("# / TYPES OF OBSERV", []) for code in line[6:].split()]
    codes, system = [], ""
    for line in file.labels.get("SYS / # / OBS TYPES", []):
        system = line[0].strip() or system
        codes += line[6:].split() if system == "G" else []
    return codes


def _divisors(file: _RinexFile) -> dict[str, float]:
    """Return by what the stored values of each GPS code were multiplied. "" stands for every code."""
    found, system, factor = dict[str, float](), "", ""
    old = [f"G{line[1:]}" for line in file.labels.get("OBS SCALE FACTOR", [])]
    for line in (*file.labels.get("SYS / SCALE FACTOR", []), *old):
        system, factor = line[0].strip() or system, line[1:6].strip() or factor
        if factor not in ("1", "10", "100", "1000"):
            raise file.source.error(1, f"a scale factor must be 1, 10, 100 or 1000, not '{factor}'.")
        if system == "G":
            found |= dict.fromkeys(re.findall(r"[A-Z]\w+", line[6:]) or [""], float(factor))
    return found


def _epoch_records(file: _RinexFile, at: int, width: int) -> tuple[str | None, list[tuple[str, str]], int]:
    """Return an epoch's time, or None for an event; each satellite with its fields; and the next line."""
    lines, old = file.lines, file.version == 2
    head = lines[at]
    flag, count = (head[28:29], head[29:32].strip()) if old else (head[31:32], head[32:35].strip())
    if not (flag.isdecimal() and count.isdecimal() and (head[26:28] == "  " if old else head[0] == ">")):
        raise InputError(f"expected the line of an epoch, but found '{head.strip()[:40]}'.")
    number = int(count)
    if flag in "2345":
        if any("TYPES" in line[60:] for line in lines[at + 1 : at + 1 + number]):
            raise InputError("the types of observation change here. Split the file at this line.")
        return None, [], at + 1 + number
    if old:
        heads, each = max(-(-number // 12), 1), -(-width // 5)
        names = "".join(line[32:68].ljust(36) for line in lines[at : at + heads])
        starts = range(at + heads, end := at + heads + each * number, each)
        fields = ("".join(line[:80].ljust(80) for line in lines[start : start + each]) for start in starts)
        records = [(names[3 * index : 3 * index + 3], own) for index, own in enumerate(fields)]
    else:
        records, end = [], at + 1
        while len(records) < number and end < len(lines):
            records += [(lines[end][:3], lines[end][3:])] * bool(lines[end].strip())
            end += 1
        end += number - len(records)
    return None if flag == "6" else head[: 26 if old else 29].lstrip(">"), records, end


def _in_order(table: FloatArray) -> FloatArray:
    """Return each row with a range on L1 once, by time and then by PRN."""
    table = table[table[:, 2] > 0]
    return np.asarray(table[np.unique(table[:, 0] + 1j * table[:, 1], return_index=True)[1]])


def _block(
    file: _RinexFile, width: int, places: list[dict[int, float]], system: str, origin: Epoch | None, at: int
) -> tuple[FloatArray, Epoch | None, int, int | None]:
    """Read the epochs that start in a block of lines.

    Return rows of time, PRN, range on each band and line; the origin; the next line; and that of an epoch
    which is cut short.
    """
    scale, lag_s = GNSS_TIMES[system]
    last = len(file.lines) - 1  # what follows the last line break is not a whole line
    rest = file.lines[last].rstrip()
    whole = last + (bool(rest) and len(rest) % 16 in (0, 1, 2, 3, 14, 15))
    stop = min(at + _BLOCK_LINES, last)
    rows = []
    cut_short = None
    while at < stop:
        if not file.lines[at].strip():
            at += 1
            continue
        with file.source.at(number := file.numbers[at]):
            time, records, at = _epoch_records(file, at, width)
            if at > whole:
                cut_short = number
            elif time is not None:
                epoch = _epoch(time, scale) + lag_s
                origin = origin or epoch
                second = epoch - origin
                for name, fields in records:
                    if name[:1] in "G " and name[1:].strip().isdecimal():
                        rows.append(
                            (second, int(name[1:]), *(_first(fields, band) for band in places), number)
                        )
    return _in_order(np.array(rows, float).reshape(-1, 5)), origin, at, cut_short


def _observations(file: _RinexFile) -> Pseudoranges:
    source, notices = file.source, file.source.notices
    codes = _codes(file)
    system = file.labels.get("TIME OF FIRST OBS", [""])[0][48:51].strip()
    divisors = _divisors(file)
    places = [
        {16 * codes.index(code): divisors.get(code, divisors.get("", 1.0)) for code in band if code in codes}
        for band in (_L1, _L2)
    ]
    if not places[0]:
        raise source.error(1, "the file has no GPS pseudorange on L1, such as C1 or P1.")
    if system not in GNSS_TIMES:
        raise source.error(1, f"the time scale '{system}' is unknown. Use one of {', '.join(GNSS_TIMES)}.")
    at, origin, tables = file.body, None, [np.empty((0, 5))]
    while at < len(file.lines) - 1:
        source.control.report(at / len(file.lines))
        reach = at + _BLOCK_LINES + _USUAL_EPOCH_LINES
        given = len(codes), places, system, origin, at
        text = file.version, file.numbers[at : at + 2], "\n".join(file.lines[at : reach + 1])
        block = reused(("RINEX", *given, origin and origin.tai_ns, *text), partial(_block, file, *given))
        if block[2] > reach:  # an epoch runs on beyond the text that it was kept under
            block = _block(file, *given)
        rows, origin, at, cut_short = block
        tables.append(rows)
        if cut_short:
            notices.append(f"{source.name}: the epoch on line {cut_short} is cut short, and is left out.")
    table = np.vstack(tables)
    if origin is None or not len(table):
        raise source.error(file.numbers[file.body - 1], "the file holds no pseudorange of a GPS satellite.")
    source.require_span(table[:, 0], table[:, 4])
    if any(early[-1, 0] >= late[0, 0] for early, late in pairwise(filter(len, tables))):
        table = _in_order(table)
    if dual := bool((table[:, 3] > 0).mean() > 0.7):
        table = table.compress(table[:, 3] > 0, axis=0)
        table[:, 2] += _IONOSPHERE * (table[:, 2] - table[:, 3])
    else:
        notices.append(f"{source.name} has one frequency, so the ionosphere stays in its fixes.")
    seconds, ranges_m = table[:, [0, 2]].T
    prns, lines = table[:, [1, 4]].T.astype(int)
    return Pseudoranges(source.name, origin, seconds, prns, ranges_m, lines, dual, None, tuple(notices))


def _first(fields: str, places: dict[int, float]) -> float:
    for place, divisor in places.items():
        if (text := fields[place : place + 14].strip()) and (value := parse_number(text, "A pseudorange")):
            return value / divisor
    return 0.0


def _navigation(file: _RinexFile) -> BroadcastOrbits:
    old, messages = file.version == 2, []
    numbered = zip(file.numbers[file.body :], file.lines[file.body :], strict=False)
    lines = [(number, line) for number, line in numbered if line.strip()]
    indent = 3 if old else 4
    for index, (number, line) in enumerate(lines[: len(lines) - 7]):
        modern = index and lines[index - 1][1].startswith(">") and "LNAV" not in lines[index - 1][1]
        if re.match(r"[ \d]\d " if old else r"G[ \d]\d ", line) and not modern:
            later = "".join(each[indent:].ljust(76)[:76] for _, each in lines[index + 1 : index + 7])
            fields = line[indent + 19 :].ljust(57)[:57] + later
            texts = (fields[at : at + 19].strip() for at in range(0, len(fields), 19))
            with file.source.at(number):
                values = tuple(parse_number(text or "0", "A field") for text in texts)
                if not (values[10] > 2500 and 0 <= values[8] < 0.5):
                    raise InputError("the message that starts here holds no possible orbit.")
                prn = int(line[indent - 3 : indent - 1])
                messages.append(Broadcast(prn, _epoch(line[indent : indent + 19]), values))
    if not messages:
        raise file.source.error(
            file.numbers[file.body - 1], "the navigation file holds no whole message of a GPS satellite."
        )
    return BroadcastOrbits(file.source.name, tuple(messages))


def gps_stamp(epoch: Epoch, layout: str, digits: int = 7) -> str:
    """Write the year, month, day, hour, minute and second of GPS time."""
    parts = re.split("[-T:]", epoch.to("GPS").iso(digits))
    return layout.format(*map(int, parts[:5]), float(parts[5]))


def rinex_text(data: Pseudoranges) -> str:
    """Return RINEX 3. Ranges that are free of the ionosphere are written for both frequencies."""

    created = re.sub("[-:]", "", Epoch.now().utc(0)).replace("T", " ")
    codes = ["C1C", "C2W"][: 1 + data.dual_frequency]
    header = {
        "RINEX VERSION / TYPE": f"{'3.04':>9}{'':11}{'OBSERVATION DATA':20}G",
        "PGM / RUN BY / DATE": f"{'OrbitGUI':40}{created} UTC",
        "MARKER NAME": " ".join(data.name.split())[:60],
        "MARKER TYPE": "SPACEBORNE",
        "OBSERVER / AGENCY": "",
        "REC # / TYPE / VERS": "",
        "ANT # / TYPE": "",
        "ANTENNA: DELTA H/E/N": f"{0:14.4f}" * 3,
        "SYS / # / OBS TYPES": f"G  {len(codes):3} {' '.join(codes)}",
        "TIME OF FIRST OBS": gps_stamp(data.origin + data.seconds[0], "{:6}{:6}{:6}{:6}{:6}{:13.7f}     GPS"),
        "SYS / PHASE SHIFT": "G",
        _END: "",
    }
    lines = [f"{text:60}{label}" for label, text in header.items()]
    for rows in np.split(np.arange(len(data.seconds)), np.flatnonzero(np.diff(data.seconds)) + 1):
        time = gps_stamp(data.origin + data.seconds[rows[0]], "{:4} {:02} {:02} {:02} {:02}{:11.7f}")
        lines.append(f"> {time}  0{len(rows):3}")
        lines += [
            f"G{data.prns[row]:02}{f'{data.ranges_m[row]:14.3f}  ' * len(codes)}".rstrip() for row in rows
        ]
    return "\n".join(lines) + "\n"
