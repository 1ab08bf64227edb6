"""Opening any file that orbit determination can use, and writing measurements."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from core.base import InputError, JobControl
from core.base.files import PathLike, by_suffix, write_atomically
from core.base.limits import LONGEST_SPAN_YEARS
from core.base.source import Source, read_aside
from core.earth.constants import DAY_S
from core.estimation import BroadcastOrbits, Fixes, PreciseOrbits, Pseudoranges, Site, Tracking
from core.estimation.gps_orbits import AntennaOffset
from core.estimation.resuming import is_resuming
from core.formats import crd, fix_table, gps_tables, nmea, rinex, sinex, sp3, station_tables, tdm
from core.formats.contents import OrbitFile
from core.formats.fix_table import Columns
from core.formats.growing_table import HEAD_LINES, read_in_blocks
from core.formats.reading import HEAD, is_orbit_text, read_source
from core.formats.table import Table, read_table

# Each module has `recognises(head)` and `read(source)`. With it stand its name and its usual endings.
_FORMATS = {
    "rinex": ("RINEX", "rnx crx ??o ??O ??d ??D"),
    "tdm": ("TDM", "tdm"),
    "crd": ("CRD", "crd npt"),
    "sinex": ("SINEX", "snx"),
    "novatel": ("NovAtel logs", "log"),
    "nmea": ("NMEA", "nmea"),
}
_READERS = [import_module(f"core.formats.{module}") for module in _FORMATS]
MEASUREMENT_ENDINGS = ["csv", "txt", *(each for _, endings in _FORMATS.values() for each in endings.split())]
_WRITERS: dict[type, dict[str, Callable[[Any], str]]] = {
    Fixes: {".csv": fix_table.fixes_text, ".nmea": nmea.nmea_text},
    Pseudoranges: {".rnx": rinex.rinex_text},
    PreciseOrbits: {".sp3": sp3.sp3_text},
    Tracking: {".tdm": tdm.tdm_text, ".crd": crd.crd_text},
}


@dataclass(frozen=True, slots=True)
class Sites:
    sites: tuple[Site, ...]


@dataclass(frozen=True, slots=True)
class AntennaOffsets:
    offsets: tuple[AntennaOffset, ...]


Contents = (
    Fixes
    | Tracking
    | Pseudoranges
    | PreciseOrbits
    | BroadcastOrbits
    | Sites
    | AntennaOffsets
    | sinex.Sinex
    | OrbitFile
)


def head_table(source: Source) -> Table | None:
    """Return the first rows, if the text is a table and no other format."""
    head = source.text[:HEAD].rpartition("\n")[0] + "\n" if len(source.text) > HEAD else source.text
    if is_orbit_text(head) or any(reader.recognises(head) for reader in _READERS):
        return None
    table = read_table(Source(source.name, head))
    return table if table and table.width >= 3 else None


def is_measurement_text(source: Source) -> bool:
    """Return whether it is a format of measurements, or a table that may become one."""
    return any(reader.recognises(source.text[:HEAD]) for reader in _READERS) or head_table(source) is not None


def _require_span(source: Source, tracking: Tracking) -> None:
    first, last = tracking.span
    if last - first > LONGEST_SPAN_YEARS * 365 * DAY_S:
        found = tracking.observations
        source.require_span([each.epoch - first for each in found], [each.line for each in found])


def read_measurement_source(source: Source, columns: Columns | None = None) -> Contents:
    head = source.text.lstrip()[:HEAD]
    for reader in _READERS:
        if reader.recognises(head):
            contents: Contents = reader.read(replace(source))
            if isinstance(contents, Tracking):
                _require_span(source, contents)
            return contents
    if is_orbit_text(head):
        return (sp3.recognises(head) and sp3.read_constellation(source)) or read_source(source)
    if (table := read_table(source)) is None:
        what = "this is not a known format of measurements, or has no rows" if head else "the file is empty"
        names = ", ".join(name for name, _ in _FORMATS.values())
        raise source.error(1, f"{what}. These can be used: a table, {names}.")
    if gps_tables.is_pseudoranges(table):
        return gps_tables.read_pseudorange_table(table)
    if gps_tables.is_antennas(table):
        return AntennaOffsets(gps_tables.read_antenna_table(table))
    if not (columns and columns.x):
        if station_tables.is_sites(table):
            return Sites(station_tables.read_site_table(table))
        if station_tables.is_tracking(table):
            return station_tables.read_tracking_table(table, columns)
    return fix_table.read_fix_table(table, columns)


def _read_what_is_new(source: Source, columns: Columns | None) -> Contents:
    *lines, rest = source.text.split("\n", HEAD_LINES)
    head = "\n".join(lines) + "\n"
    found = None
    if rest and head_table(source):
        with suppress(InputError):  # the first lines may not tell enough
            first = read_measurement_source(replace(source, text=head), columns)
            if isinstance(first, Fixes | Pseudoranges | Tracking):
                found = read_in_blocks(source, columns, head, first)
    return found or read_measurement_source(source, columns)


def read_measurements(
    path: PathLike,
    columns: Columns | None = None,
    control: JobControl | None = None,
    *,
    growing: bool = False,
) -> Contents:
    """Read a file by its content. If it is still `growing`, a last line without its end is left for later."""
    source = Source.from_file(path, control)
    if growing:
        text = source.text[: source.text.rfind("\n") + 1]
        source = replace(source, text=tdm.without_open_head(text) if tdm.recognises(text[:HEAD]) else text)
    read = _read_what_is_new if growing and is_resuming() else read_measurement_source
    return read_aside(lambda: read(source, columns), control)


def write_measurements(path: PathLike, data: Fixes | Pseudoranges | PreciseOrbits | Tracking) -> None:
    """Write fixes as .csv or .nmea, pseudoranges as .rnx, orbits as .sp3, and tracking as .tdm or .crd."""
    write_atomically(path, by_suffix(path, _WRITERS[type(data)])(data))
