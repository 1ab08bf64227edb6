"""Opening an orbit file, which is recognised by what it holds and never by its name."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from importlib import import_module
from types import ModuleType

from core.base import JobControl
from core.base.files import PathLike
from core.base.source import Source, read_aside
from core.formats.contents import OrbitFile

_SETS, _STATES, _ALMANACS = "Element sets", "States and ephemerides", "GPS almanacs"
# Each module has `recognises(head)` and `read(source)`. The first to recognise a file reads it.
# With it stand its name, its kind and its usual endings, for messages and for a file dialog.
_FORMATS = {
    "oem": ("OEM", _STATES, "oem xml kvn"),
    "opm": ("OPM", _STATES, "opm xml kvn"),
    "ocm": ("OCM", _STATES, "ocm xml kvn"),
    "stk": ("STK", _STATES, "e"),
    "earth_explorer": ("Earth Explorer orbits", _STATES, "EOF eof"),
    "starlink": ("Starlink's ephemerides", _STATES, "txt"),
    "horizons": ("Horizons' vectors", _STATES, "txt csv json horizons"),
    "gmat": ("GMAT's reports", _STATES, "report txt"),
    "almanac": ("YUMA, SEM", _ALMANACS, "alm al3 txt"),
    "omm": ("OMM", _SETS, "omm json csv xml"),
    "sp3": ("SP3", _STATES, "sp3 SP3"),
    "cpf": ("CPF", _STATES, "cpf"),
    "tle": ("TLE", _SETS, "tle 3le txt"),
}
HEAD = 20_000


def orbit_endings() -> dict[str, list[str]]:
    """Return the usual endings of each kind of orbit file."""
    found: dict[str, list[str]] = {_SETS: [], _STATES: [], _ALMANACS: []}
    for _, kind, endings in _FORMATS.values():
        found[kind] += endings.split()
    return found


def _readers() -> Iterator[ModuleType]:
    """Each is imported only once those before it have declined a file."""
    return (import_module(f"core.formats.{module}") for module in _FORMATS)


def is_orbit_text(head: str) -> bool:
    return any(reader.recognises(head) for reader in _readers())


def read_source(source: Source) -> OrbitFile:
    head = source.text.lstrip()[:HEAD]
    for reader in _readers():
        if reader.recognises(head):
            contents: OrbitFile = read_aside(partial(reader.read, replace(source)), source.control)
            return contents
    if not head:
        raise source.error(1, "the file is empty.")
    other = re.search(r"CCSDS_([A-Z]{3})_VERS", head)
    what = f"a CCSDS {other[1]}, which is not an orbit file" if other else "not a known orbit format"
    names = sorted(name for name, *_ in _FORMATS.values())
    raise source.error(1, f"this is {what}. These can be opened: {', '.join(names)}.")


def read_orbit_file(path: PathLike, control: JobControl | None = None) -> OrbitFile:
    """Read element sets, states or ephemerides in any of the manual's orbit formats, packed or not."""
    return read_source(Source.from_file(path, control))


def read_orbit_text(text: str, name: str = "pasted text", control: JobControl | None = None) -> OrbitFile:
    """Read the same formats from text. `name` stands for the file in messages."""
    return read_source(Source.from_text(name, text, control))
