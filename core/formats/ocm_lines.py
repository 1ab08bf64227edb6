"""The blocks of an OCM: their keys, their lines of data, and the kinds of state that those lines hold."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from core.base import InputError
from core.base.source import Source, parse_number
from core.earth import Epoch
from core.formats import ccsds
from core.formats.ccsds import Entry
from core.formats.ccsds_fields import Fields
from core.orbit import Equinoctial, Keplerian, KeplerTrajectory

_DATA_KEYS = (ccsds.DATA, "TRAJLINE", "COVLINE", "MANLINE")
_SECONDS = re.compile(r"[+-]?\d*\.?\d*\s+\d")
# For each unit of the standard: the size in SI of it, and of the others that a file may declare.
_UNITS = ccsds.UNITS | {
    "km/s**2": {"km/s**2": 1000.0, "m/s**2": 1.0},
    "deg": {"deg": math.radians(1), "rad": 1.0},
    "n": {"n": 1.0},
    "": {"": 1.0},
}
# The element sets of SANA's registry, with the unit of each number.
ELEMENT_UNITS = {
    "CARTP": ("km",) * 3,
    "CARTPV": ("km",) * 3 + ("km/s",) * 3,
    "CARTPVA": ("km",) * 3 + ("km/s",) * 3 + ("km/s**2",) * 3,
    **dict.fromkeys(("KEPLERIAN", "KEPLERIANMEAN"), ("km", "", "deg", "deg", "deg", "deg")),
    **dict.fromkeys(("EQUINOCTIAL", "EQUINOCTIALMOD"), ("km", "", "", "deg", "", "", "")),
}


class Block(Fields):
    """The keys and the lines of data of one block. `defaults` stand for keys that it lacks."""

    def __init__(self, source: Source, run: list[Entry], defaults: dict[str, str]) -> None:
        keyed = [entry for entry in run if entry.key not in _DATA_KEYS]
        given = {entry.key for entry in keyed if entry.value}
        keyed += [Entry(key, value, run[0].line) for key, value in defaults.items() if key not in given]
        super().__init__(source, run[0].line, keyed)
        self.data = [entry for entry in run if entry.key in _DATA_KEYS]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the number and the words of each line, with a date of several words as one."""
        for entry in self.data:
            self.source.control.check()
            words = entry.value.split() or [""]
            # A manoeuvre's line may give seconds first and a date second.
            time, rest = (words[0], words[1:]) if _SECONDS.match(entry.value) else ccsds.time_and_rest(words)
            yield entry.line, [time, *rest]

    def listed(self, key: str) -> list[str]:
        return [each.strip() for each in self.text(key, "").strip("[]").split(",") if each.strip()]

    def sizes(self, key: str, units: Sequence[str | None]) -> list[float]:
        """Return the size in SI of each column's unit, as `key` declares it. None marks an unused column."""
        declared = [each.lower().replace("^", "**").replace("n/a", "") for each in self.listed(key)]
        declared = declared or [unit or "" for unit in units]
        if len(declared) != len(units):
            raise self.error(key, f"{key} must name {len(units)} units, not {len(declared)}.")
        sizes = []
        for unit, given in zip(units, declared, strict=True):
            if unit is not None and given not in _UNITS[unit]:
                raise self.error(key, f"{key} has '{given[:20]}' where it needs {unit or 'n/a'}.")
            sizes.append(1.0 if unit is None else _UNITS[unit][given])
        return sizes


def blocks(source: Source, message: list[Entry], name: str, defaults: dict[str, str]) -> list[Block]:
    return [Block(source, run, defaults) for run, _ in ccsds.sections(source, message, name)]


def time_of(text: str, zero: Epoch) -> Epoch:
    """Read a date in the scale of EPOCH_TZERO, or seconds after that."""
    dated = ":" in text or "T" in text.upper()
    return Epoch.parse(text, zero.scale) if dated else zero + parse_number(text, "A time")


def state_of(kind: str, values: list[float], mu: float) -> list[float]:
    """Return the position, and any velocity, for a line of one of `ELEMENT_UNITS`, in SI and radians."""
    if kind.startswith("CART"):
        return values[:6]
    if kind.startswith("KEPLERIAN"):
        size_m, e, i, raan, argp, anomaly = values
    else:
        size_m, af, ag, longitude, chi, psi, sense = values
        if abs(sense) != 1:
            raise InputError(f"the retrograde factor must be 1 or -1, not {sense:g}.")
        shape = Equinoctial(1.0, af, ag, psi, chi, math.atan2(ag, af), retrograde=sense < 0).to_keplerian()
        e, i, raan, argp = shape.e, shape.i_rad, shape.raan_rad, shape.argp_rad
        anomaly = longitude - math.atan2(ag, af)
    any_time = Epoch(0)
    if kind in ("KEPLERIAN", "EQUINOCTIALMOD"):
        build = Keplerian.from_axis if kind == "KEPLERIAN" else Keplerian
        return list(build(size_m, e, i, raan, argp, anomaly).to_state(any_time, mu).vector())
    # A mean anomaly is a time since the perigee.
    perigee = Keplerian.from_axis(size_m, e, i, raan, argp).to_state(any_time, mu)
    since_s = (math.remainder(anomaly, math.tau) if e < 1 else anomaly) * math.sqrt(abs(size_m) ** 3 / mu)
    return list(KeplerTrajectory(perigee, mu).states(any_time, np.array([since_s]))[0])
