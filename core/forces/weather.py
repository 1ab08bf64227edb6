"""Space weather: the daily solar flux and magnetic index that drive the atmosphere."""

import datetime
import itertools
import os
import warnings
from dataclasses import dataclass
from functools import cache

import numpy as np

from core.base.errors import InputError, OrbitWarning
from core.base.files import PathLike, fetched_path, read_once, resource_path
from core.base.rows import named_rows
from core.base.source import Source, parse_number
from core.base.values import FloatArray, require_between
from core.earth import Epoch
from core.earth.constants import DAY_S, J2000_MJD
from core.earth.epoch import with_years_first
from core.earth.iers import MJD_ORDINAL, date_of_mjd

USUAL_F107, USUAL_AP, _QUIET_F107 = 150.0, 15.0, 65.0
FETCHED_WEATHER = "SW-Last5Years.csv"
_COLUMNS = ("F10.7_OBS", "F10.7_OBS_CENTER81", "AP_AVG")
# A flux this far above its average was measured during a flare, and would drive the model wild.
_FLARE = 200.0
_LONGEST_GAP_DAYS = 62  # forecasts are monthly


@dataclass(frozen=True, slots=True, eq=False)
class WeatherRecord:
    mjd: np.ndarray
    values: FloatArray  # rows of the flux, its 81-day mean and Ap, which monthly forecasts leave as NaN
    last_recorded: int

    def on_days(self, mjd: np.ndarray) -> FloatArray:
        """Return the flux of the day before, its mean, and the day's Ap, as NRLMSISE-00 wants them."""
        first, last = np.searchsorted(self.mjd, (mjd.min(), mjd.max()))
        near = slice(max(first - 2, 0), last + 1)
        flux, mean, ap = (
            np.interp(day, self.mjd[near], self.values[near, column])
            for column, day in enumerate((mjd - 1, mjd, mjd))
        )
        found = np.stack(
            [np.where(flux < mean + _FLARE, flux, mean), mean, np.where(ap >= 0, ap, USUAL_AP)], axis=-1
        )
        known = (self.mjd[0] <= mjd) & (mjd <= self.mjd[-1])
        return np.where(known[..., None], found, (USUAL_F107, USUAL_F107, USUAL_AP))

    def notice(self, first: Epoch, last: Epoch) -> str:
        early, late = (J2000_MJD + epoch.tai_ns / (DAY_S * 1e9) for epoch in (first, last))
        start, end, recorded = int(self.mjd[0]), int(self.mjd[-1]), self.last_recorded
        parts = []
        if late >= start and early < recorded + 1:
            parts.append("recorded space weather")
        if late >= recorded + 1 and early < end + 1 and end > recorded:
            parts.append(f"predicted space weather (the record ends on {date_of_mjd(int(recorded))})")
        if early < start or late >= end + 1:
            span = f"{date_of_mjd(start)} to {date_of_mjd(end)}"
            parts.append(f"constant F10.7 {USUAL_F107:g} and Ap {USUAL_AP:g} outside {span}")
        return f"Drag uses {', and '.join(parts)}."


@dataclass(frozen=True, slots=True)
class ConstantWeather:
    f107: float
    ap: float

    def on_days(self, mjd: np.ndarray) -> FloatArray:
        return np.broadcast_to((self.f107, self.f107, self.ap), (*mjd.shape, 3))

    def notice(self, first: Epoch, last: Epoch) -> str:
        return f"Drag uses constant space weather: F10.7 {self.f107:g}, Ap {self.ap:g}."


@dataclass(frozen=True, slots=True)
class ScaledWeather:
    """A Sun that is more or less active than expected, on the days that are not yet recorded."""

    expected: WeatherRecord | ConstantWeather
    activity: float  # by which Ap, and the flux above the quiet Sun's, are multiplied

    def on_days(self, mjd: np.ndarray) -> FloatArray:
        found, quiet = self.expected.on_days(mjd), np.array([_QUIET_F107, _QUIET_F107, 0.0])
        recorded = mjd <= getattr(self.expected, "last_recorded", -1)
        return np.where(recorded[..., None], found, np.minimum(quiet + (found - quiet) * self.activity, 400))


Weather = WeatherRecord | ConstantWeather | ScaledWeather


@cache
def _bundled() -> WeatherRecord:
    with np.load(resource_path("environment/space-weather.npz")) as data:
        return WeatherRecord(data["mjd"], data["values"].astype(float).round(1), int(data["last_recorded"]))


@cache
def usual_weather() -> WeatherRecord:
    """Return the bundled record, continued by a fetched one if that is no older."""
    old, path = _bundled(), fetched_path(FETCHED_WEATHER)
    try:
        new = read_weather(path) if os.path.exists(path) else old
    except InputError as error:
        warnings.warn(f"The fetched space weather is not used: {error}", OrbitWarning, stacklevel=2)
        return old
    if new is old or new.last_recorded < old.last_recorded:
        return old
    before, after = old.mjd < new.mjd[0], old.mjd > new.mjd[-1]
    return WeatherRecord(
        np.concatenate([old.mjd[before], new.mjd, old.mjd[after]]),
        np.vstack([old.values[before], new.values, old.values[after]]),
        new.last_recorded,
    )


def space_weather(f107: float | None, ap: float | None, path: str | None) -> WeatherRecord | ConstantWeather:
    if f107 is not None or ap is not None:
        return ConstantWeather(USUAL_F107 if f107 is None else f107, USUAL_AP if ap is None else ap)
    return usual_weather() if path is None else read_once(read_weather, path)


def is_weather(text: str) -> bool:
    return _COLUMNS[1] in text[:5000].upper()


def read_weather(path: PathLike) -> WeatherRecord:
    """Read CelesTrak's SW-All.csv or SW-Last5Years.csv, also as a spreadsheet saves them."""
    return parse_weather(Source.from_file(path))


def parse_weather(source: Source) -> WeatherRecord:
    columns = (_COLUMNS[1], "DATE", "F10.7_DATA_TYPE", *_COLUMNS)
    rows, number = list(named_rows(source, columns, "CelesTrak's space-weather CSV")), 1
    days: dict[int, tuple[list[float], bool]] = {}
    for (number, row), date in zip(rows, with_years_first([row["DATE"] for _, row in rows]), strict=True):
        with source.at(number):
            mjd, values, measured = _day(date, row)
            if not np.array_equal(days.setdefault(mjd, (values, measured))[0], values, equal_nan=True):
                raise InputError(f"{date_of_mjd(mjd)} is given twice, with different values.")
    if not days:
        raise source.error(number, "the file has no rows.")
    order = sorted(days)
    for before, after in itertools.pairwise(order):
        if after - before > _LONGEST_GAP_DAYS:
            raise source.error(
                number, f"there is no row between {date_of_mjd(before)} and {date_of_mjd(after)}."
            )
    recorded = max((mjd for mjd in order if days[mjd][1]), default=order[0] - 1)
    return WeatherRecord(np.array(order), np.array([days[mjd][0] for mjd in order]), recorded)


def _day(date: str, row: dict[str, str]) -> tuple[int, list[float], bool]:
    if date[1:3].count("/"):
        raise InputError(f"the date '{date[:20]}' is ambiguous. Write it as 2026-03-01.")
    mjd = datetime.date.fromisoformat(Epoch.parse(date).iso(0)[:10]).toordinal() - MJD_ORDINAL
    values = [parse_number(row[name], name) if row[name] or name != "AP_AVG" else np.nan for name in _COLUMNS]
    require_between("solar flux", values[0], 40, 2000)
    require_between("mean solar flux", values[1], 40, 400)
    require_between("Ap", np.nan_to_num(values[2]), 0, 400)
    if row["F10.7_DATA_TYPE"] not in ("OBS", "INT", "PRD", "PRM"):
        raise InputError("F10.7_DATA_TYPE must be OBS, INT, PRD or PRM.")
    return mjd, values, row["F10.7_DATA_TYPE"] in ("OBS", "INT")
