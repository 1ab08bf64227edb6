"""What receivers and stations measure."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from operator import attrgetter
from typing import Any, Literal

import numpy as np

from core.base import InputError
from core.base.values import FloatArray, Value, Vec3, as_vec3, require_between
from core.earth import Epoch, Frame, convert_states, geodetic_from_itrf
from core.earth.constants import GEOSTATIONARY_RADIUS_M
from core.estimation.long_data import in_blocks
from core.events import Station
from core.orbit import Ephemeris, Segment

_GAP_STEPS = 3.5
_COLUMNS = ("seconds", "positions_m", "clock_m", "pdop", "tdop")


class Kind(IntEnum):
    """What a measurement measures."""

    FIX = 0
    RANGE = 1
    RANGE_RATE = 2
    AZIMUTH = 3
    ELEVATION = 4
    RIGHT_ASCENSION = 5
    DECLINATION = 6

    @property
    def label(self) -> str:
        return "GPS fix" if self is Kind.FIX else self.name.replace("_", " ").capitalize()


@dataclass(frozen=True, slots=True, eq=False)
class Fixes:
    """Positions [m] at increasing times after `origin`, such as a receiver's navigation solutions."""

    name: str
    origin: Epoch
    seconds: FloatArray
    positions_m: FloatArray
    frame: Frame = Frame.ITRF
    clock_m: FloatArray | None = None  # how far the receiver's clock is ahead, times the speed of light
    pdop: FloatArray | None = None
    tdop: FloatArray | None = None
    lines: np.ndarray | None = None  # of the file
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for field in _COLUMNS:
            if (values := getattr(self, field)) is not None:
                object.__setattr__(self, field, np.asarray(values, float))
                if len(values) != len(self.seconds):
                    raise InputError(f"{self.name} needs a row of {field} for each time.")
        if not (len(self.seconds) and self.positions_m.shape[1:] == (3,)):
            raise InputError(f"{self.name} needs at least one position, of three numbers.")
        if not (np.isfinite(self.positions_m).all() and (np.diff(self.seconds, prepend=-np.inf) > 0).all()):
            raise InputError(f"{self.name} needs finite positions, at times that increase.")

    def gcrf_m(self, rows: slice = slice(None)) -> FloatArray:
        positions_m, seconds = self.positions_m[rows], self.seconds[rows]

        def converted(block: slice) -> FloatArray:
            states = np.pad(positions_m[block], ((0, 0), (0, 3)))
            return convert_states(states, self.frame, Frame.GCRF, self.origin, seconds[block])[:, :3]

        return in_blocks(len(seconds), converted)

    def _without_frozen(self) -> Fixes:
        """A receiver that has lost its lock may repeat its last position. Only the ring can stand still."""
        frozen = np.append(False, (np.diff(self.positions_m, axis=0) == 0).all(axis=1))
        if self.frame == Frame.ITRF:
            frozen &= np.linalg.norm(self.positions_m, axis=1) < 0.99 * GEOSTATIONARY_RADIUS_M
        if not 0 < frozen.mean() < 0.9:  # one that never moves is on the ground, which is said later
            return self
        first = (self.origin + self.seconds[frozen][0]).label()
        notice = (
            f"{self.name}: fixes that only repeat the position before them are left out: {frozen.sum()} of "
            f"them, from {first} on."
        )
        lines = np.arange(1, len(frozen) + 1) if self.lines is None else self.lines
        columns = {name: getattr(self, name) for name in _COLUMNS} | {"lines": lines}
        kept: dict[str, Any] = {name: rows[~frozen] for name, rows in columns.items() if rows is not None}
        return replace(self, notices=(*self.notices, notice), **kept)

    def as_trajectory(self) -> Ephemeris:
        """Return the positions interpolated, though not across gaps. That suits a precise orbit."""
        steps = np.diff(self.seconds)
        cuts = np.flatnonzero(steps > _GAP_STEPS * np.median(steps)) + 1 if len(steps) else np.zeros(0, int)
        parts = zip(np.split(self.seconds, cuts), np.split(self.gcrf_m(), cuts), strict=True)
        segments = [Segment(times, rows, 10, hermite=False) for times, rows in parts if len(times) > 1]
        if not segments:
            raise InputError(f"{self.name} needs two positions in a row to be an orbit.")
        return Ephemeris(self.origin, segments)


class Weather(Value, frozen=True):
    """The air at a station, for the troposphere's delay and refraction."""

    pressure_hpa: float
    temperature_k: float
    humidity: float  # from 0 to 1

    def __post_init__(self) -> None:
        require_between("pressure", self.pressure_hpa, 300, 1100, " hPa")
        require_between("temperature", self.temperature_k, 180, 340, " K")
        require_between("humidity", 100 * self.humidity, 0, 105, " %")


class Observation(Value, frozen=True):
    """One number from a station, in metres, metres a second or radians. A range is half of a round trip.

    Azimuth runs from north through east. Right ascension and declination are in GCRF.
    """

    epoch: Epoch
    kind: Kind
    station: str
    value: float
    tagged: Literal["receive", "bounce", "transmit"] = "receive"
    two_way: bool = True
    laser_nm: float | None = None  # the wavelength; None for radio
    weather: Weather | None = None  # by default a standard atmosphere
    in_vacuum: bool = False  # whether the air's effect has been taken out already
    line: int = 0
    interval_s: float = 0.0  # a range rate is the mean over this time, whose middle is `epoch`
    ramp_per_s: float = 0.0  # a range rate holds this times the range, as the frequency that was sent drifts
    modulus_m: float = 0.0  # a range lacks a whole number of these
    zenith_delay_m: float | None = None  # of the troposphere, if it was measured
    other_end: str = ""  # of an angle: what was seen, if it may have changed places with `station`

    def __post_init__(self) -> None:
        self._normalise("kind", Kind(self.kind))
        require_between("interval of a range rate", self.interval_s, 0, 3600, " s")
        low, high, unit, factor = _BOUNDS[self.kind]
        low = -high if self.modulus_m else low
        require_between(self.kind.label.lower(), self.value * factor, low, high, unit)


_DEGREES = float(np.degrees(1.0))
_BOUNDS: dict[Kind, tuple[Any, ...]] = {
    Kind.RANGE: (50, 3e6, " km", 1e-3),
    Kind.RANGE_RATE: (-30, 30, " km/s", 1e-3),
    Kind.AZIMUTH: (-361, 721, "°", _DEGREES),
    Kind.ELEVATION: (-20, 91, "°", _DEGREES),
    Kind.RIGHT_ASCENSION: (-361, 361, "°", _DEGREES),
    Kind.DECLINATION: (-91, 91, "°", _DEGREES),
}


@dataclass(frozen=True, eq=False)
class Tracking:
    """The observations that stations made of one target."""

    name: str
    observations: tuple[Observation, ...]
    target: str = ""
    notices: tuple[str, ...] = ()
    sites: tuple[Site, ...] = ()  # that the file itself gives

    @cached_property
    def span(self) -> tuple[Epoch, ...]:
        """The times of its first observation and of its last, if it has any."""
        epochs = list(map(attrgetter("epoch"), self.observations))
        instants = list(map(attrgetter("tai_ns"), epochs))
        return tuple(epochs[instants.index(end(instants))] for end in (min, max) if instants)


class Site(Value, frozen=True):
    """Where a station's instrument is, in ITRF, and by how much its ranges are known to be too long."""

    name: str
    position_m: Vec3
    range_bias_m: float = 0.0

    def __post_init__(self) -> None:
        self._normalise("position_m", as_vec3(self.position_m, "station's position"))
        if not 6.34e6 < np.linalg.norm(self.position_m) < 6.43e6:
            raise InputError(
                f"The station {self.name} is not on the ground. Check the units of its position."
            )

    @classmethod
    def of(cls, station: Station) -> Site:
        return cls(station.name, tuple(station.position_m()))

    def station(self) -> Station:
        latitude, longitude, height_m = geodetic_from_itrf(self.position_m)[0].tolist()
        return Station(self.name, latitude * _DEGREES, longitude * _DEGREES, height_m)


class Exclusion(Value, frozen=True):
    """The measurements of one channel, such as "Range at Uralla", from one time to another."""

    channel: str
    first: Epoch
    last: Epoch
