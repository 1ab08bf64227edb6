"""Measurements of every kind as one table in order of time, in the form that the kernels take."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from operator import attrgetter
from typing import Any

import numpy as np

from core.base import InputError
from core.base.values import FloatArray
from core.earth import Epoch, Frame, convert_states, moon_positions, rotations_from_gcrf, sun_positions
from core.earth.constants import EARTH_MU, EARTH_RADIUS_M, EARTH_RATE_RAD_S, MOON_MU, SUN_MU
from core.estimation import geometry, troposphere
from core.estimation.measurements import Exclusion, Fixes, Kind, Observation, Site, Tracking, Weather
from core.estimation.participants import locate
from core.estimation.resuming import continued
from core.forces import ForceModel

_LOVE, _SHIDA = 0.6078, 0.0847
_LEADS = {"receive": -1.0, "bounce": 0.0, "transmit": 1.0}
_CIRCUMSTANCES = attrgetter(*set(Observation.__struct_fields__) - {"epoch", "value", "line"})
_WAY = attrgetter("kind", "station", "laser_nm", "two_way")
SAME_TIME_S = 1e-6
_TYPICAL_OF = 3000  # the first fixes give the typical dilution, so that later ones change nothing before them


@dataclass(frozen=True, slots=True)
class Channel:
    kind: Kind
    station: str = ""
    laser: bool = False
    one_way: bool = False  # beside two-way data, whose bias it does not share

    @property
    def name(self) -> str:
        what = "Laser range" if self.laser else self.kind.label
        what = f"One-way {what.lower()}" if self.one_way else what
        return f"{what} at {self.station}" if self.station else what

    @property
    def group(self) -> int:
        """Channels of a group have the same noise."""
        return len(Kind) if self.laser else int(self.kind)


GROUPS = len(Kind) + 1


@dataclass(frozen=True, slots=True, eq=False)
class Records:
    origin: Epoch
    channels: tuple[Channel, ...]
    files: tuple[str, ...]
    # A row for each measurement.
    seconds: FloatArray
    channel: np.ndarray
    data: FloatArray  # with the columns of `geometry`
    clock_m: FloatArray
    file: np.ndarray
    line: np.ndarray

    @property
    def kinds(self) -> np.ndarray:
        return self._by_row([each.kind for each in self.channels])

    @property
    def groups(self) -> np.ndarray:
        return self._by_row([each.group for each in self.channels])

    def _by_row(self, numbers: Sequence[int]) -> np.ndarray:
        if not any(numbers):  # as for fixes, whose zeros then take no memory
            return np.zeros(len(self.channel), np.int64)
        return np.array(numbers, np.int64)[self.channel]

    @property
    def tracked(self) -> bool:
        return any(each.station for each in self.channels)

    def take(self, rows: Any) -> Records:
        if isinstance(rows, np.ndarray) and rows.dtype == bool and rows.all():
            return self
        fields = ("seconds", "channel", "data", "clock_m", "file", "line")
        taken: dict[str, Any] = {name: np.ascontiguousarray(getattr(self, name)[rows]) for name in fields}
        return replace(self, **taken)

    def under(self, model: ForceModel) -> Records:
        """Return them with the motion during a range rate's interval suited to `model`."""
        if not self.tracked or (self.data[:, geometry.WITH_J2] == (model.degree > 1)).all():
            return self
        data = self.data.copy()
        data[:, geometry.WITH_J2] = model.degree > 1
        return replace(self, data=data)

    def counted_from(self, origin: Epoch) -> Records:
        return replace(self, origin=origin, seconds=self.seconds + (self.origin - origin))

    def within(self, exclusions: Sequence[Exclusion]) -> np.ndarray:
        found, names = np.zeros(len(self.seconds), bool), [each.name for each in self.channels]
        for each in exclusions:
            if each.channel in names:
                ends = each.first - self.origin - SAME_TIME_S, each.last - self.origin + SAME_TIME_S
                rows = slice(*np.searchsorted(self.seconds, ends))
                found[rows] |= self.channel[rows] == names.index(each.channel)
        return found

    def exclusions(self, chosen: np.ndarray) -> tuple[Exclusion, ...]:
        """The reverse of `within`, with one exclusion for each run of chosen rows."""
        found = []
        for index, channel in enumerate(self.channels):
            own = self.channel == index
            edges = np.flatnonzero(np.diff(chosen[own], prepend=False, append=False))
            seconds = self.seconds[own]
            found += [
                Exclusion(channel.name, self.origin + seconds[first], self.origin + seconds[last - 1])
                for first, last in edges.reshape(-1, 2)
            ]
        return tuple(found)

    def thinned(self, every_s: float) -> np.ndarray:
        """Return the rows that keep each channel's first measurement in every such interval."""
        slots = np.floor((self.seconds - self.seconds[0]) / every_s + 1e-3).astype(np.int64)
        return np.sort(np.unique(slots * len(self.channels) + self.channel, return_index=True)[1])


def _solid_tide_m(places: FloatArray, origin: Epoch, seconds: FloatArray) -> FloatArray:
    """The ground's rise and sway, to degree 2 (IERS Conventions, eq. 7.5)."""
    up, moved = places / np.linalg.norm(places, axis=1, keepdims=True), np.zeros_like(places)
    for mu, body in ((SUN_MU, sun_positions(origin, seconds)), (MOON_MU, moon_positions(origin, seconds))):
        distance = np.linalg.norm(body, axis=1, keepdims=True)
        cos = (up * body).sum(axis=1, keepdims=True) / distance
        shape = _LOVE * up * (1.5 * cos**2 - 0.5) + 3 * _SHIDA * cos * (body / distance - cos * up)
        moved += mu / EARTH_MU * EARTH_RADIUS_M**4 / distance**3 * shape
    return moved


def station_rows(observations: Sequence[Observation], sites: Sequence[Site], origin: Epoch) -> FloatArray:
    """Return the kernels' rows. `sites` has each station by exactly the name that the observations use."""
    places = {
        site.name: (site, site.station(), np.ravel(site.station().axes()[:0:-1])) for site in sites[::-1]
    }

    @cache
    def air(name: str, weather: Weather | None, laser_nm: float | None) -> tuple[float, ...]:
        station = places[name][1]
        weather = weather or troposphere.standard_weather(station.height_m)
        local = weather, math.radians(station.latitude_deg), station.height_m
        zenith_m = troposphere.zenith_delay_m(*local, laser_nm)
        return zenith_m, *troposphere.mapping_terms(*local), troposphere.refractivity(weather)

    axes = slice(geometry.UP, geometry.ZENITH)
    # Most observations differ from some other only in their values and times.
    alike: dict[tuple[Any, ...], int] = {}
    which = [alike.setdefault(_CIRCUMSTANCES(each), len(alike)) for each in observations]
    data = np.zeros((len(alike), geometry.COLUMNS))
    for row, index in zip(data, np.unique(which, return_index=True)[1].tolist(), strict=True):
        each = observations[index]
        site, _, up_and_north = places[each.station]
        bias_m = site.range_bias_m * (each.kind is Kind.RANGE)
        row[: geometry.MOTION] = -bias_m, _LEADS[each.tagged], each.two_way, *site.position_m
        row[axes] = up_and_north
        row[geometry.INTERVAL :] = each.interval_s, each.ramp_per_s, 1.0, each.modulus_m
        if not each.in_vacuum:
            row[geometry.ZENITH : geometry.INTERVAL] = air(each.station, each.weather, each.laser_nm)
            if each.zenith_delay_m is not None:
                row[geometry.ZENITH] = each.zenith_delay_m
    data = data[which]
    data[:, geometry.VALUE] += [each.value for each in observations]
    seconds = np.array([each.epoch - origin for each in observations])
    state = slice(geometry.PLACE, geometry.ACCELERATION)
    data[:, state] = convert_states(data[:, state], Frame.ITRF, Frame.GCRF, origin, seconds)
    data[:, state][:, :3] += _solid_tide_m(data[:, state][:, :3], origin, seconds)
    turns = rotations_from_gcrf(Frame.ITRF, origin, seconds)
    data[:, axes] = (data[:, axes].reshape(-1, 2, 3) @ turns).reshape(-1, 6)
    spin = EARTH_RATE_RAD_S * turns[:, 2]
    data[:, geometry.ACCELERATION : geometry.UP] = np.cross(spin, data[:, state][:, 3:])
    return data


def _fix_rows(fixes: Fixes, width: int) -> FloatArray:
    data = np.ones((len(fixes.seconds), width))
    setting, columns = (fixes.origin.tai_ns, fixes.frame), (fixes.seconds, fixes.positions_m)
    (data[:, :3],) = continued(("GCRF", fixes.name), setting, lambda rows: (fixes.gcrf_m(rows),), *columns)
    if fixes.pdop is not None and (known := fixes.pdop > 0).any():
        data[known, geometry.DILUTION] = fixes.pdop[known] / np.median(fixes.pdop[known][:_TYPICAL_OF])
    return data


def _tracking_rows(tracking: Tracking, origin: Epoch) -> tuple[FloatArray, FloatArray, np.ndarray]:
    """Return the seconds, the kernels' rows and the lines."""

    def worked(rows: slice) -> tuple[FloatArray, FloatArray, np.ndarray]:
        seen = tracking.observations[rows]
        seconds = np.array([each.epoch - origin for each in seen])
        return seconds, station_rows(seen, tracking.sites, origin), np.array([each.line for each in seen])

    setting = origin.tai_ns, tracking.sites
    return continued(("tracking", tracking.name), setting, worked, tuple(tracking.observations))


def span_of(measurements: Sequence[Fixes | Tracking]) -> tuple[Epoch, Epoch]:
    """Return the times of the first measurement and of the last."""
    times = [
        each.origin + t for each in measurements if isinstance(each, Fixes) for t in each.seconds[[0, -1]]
    ]
    times += [end for each in measurements if isinstance(each, Tracking) for end in each.span]
    if not times:
        raise InputError("There are no measurements. Add GPS fixes, a RINEX file or tracking data.")
    instant = attrgetter("tai_ns")
    return min(times, key=instant).to("UTC"), max(times, key=instant)


def gather(measurements: Sequence[Fixes | Tracking], sites: Sequence[Site]) -> Records:
    """Merge some files. A measurement that two of them share counts once."""
    measurements = [locate(each, sites) if isinstance(each, Tracking) else each for each in measurements]
    tracked = [each for each in measurements if isinstance(each, Tracking)]
    ways = {each: list(map(_WAY, each.observations)) for each in tracked}
    every = set().union(*ways.values())
    two_way = {(kind, station) for kind, station, _, both_ways in every if both_ways and kind < Kind.AZIMUTH}

    @cache
    def channel_of(way: tuple[Kind, str, float | None, bool]) -> int:
        kind, station, laser_nm, both_ways = way
        channel = Channel(kind, station, laser_nm is not None, not both_ways and (kind, station) in two_way)
        return channels.setdefault(channel, len(channels))

    origin, channels, parts = span_of(measurements)[0], dict[Channel, int](), []
    width = geometry.COLUMNS if tracked else geometry.FIX_COLUMNS
    for index, each in enumerate(measurements):
        if isinstance(each, Fixes):
            seconds = each.seconds + shift_s if (shift_s := each.origin - origin) else each.seconds
            data = _fix_rows(each, width)
            clock_m = each.clock_m
            channel = np.full(len(seconds), channels.setdefault(Channel(Kind.FIX), len(channels)), np.int32)
            lines = np.arange(1, len(seconds) + 1, dtype=np.int32) if each.lines is None else each.lines
        elif each.observations:
            seconds, data, lines = _tracking_rows(each, origin)
            channel, clock_m = np.fromiter(map(channel_of, ways[each]), int), None
        else:
            continue
        clock_m = np.full(len(seconds), np.nan) if clock_m is None else clock_m
        parts.append((seconds, channel, data, clock_m, np.full(len(seconds), index, np.int32), lines))
    names = tuple(each.name for each in measurements)
    columns = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
    records = Records(origin, tuple(channels), names, *columns)
    if (np.diff(records.seconds) <= 0).any():
        records = records.take(np.lexsort((records.channel, records.seconds)))
    if records.seconds[0]:
        records = replace(records, seconds=records.seconds - records.seconds[0])
    return _without_repeats(records)


def _without_repeats(records: Records) -> Records:
    again = 1 + np.flatnonzero((np.diff(records.seconds) < SAME_TIME_S) & (np.diff(records.channel) == 0))
    values = records.data[:, :3]
    if (differs := ~np.isclose(values[again], values[again - 1], rtol=1e-10, atol=1e-12).all(axis=1)).any():
        rows = again[differs][0] - np.array([1, 0])
        first, second = (f"{records.files[records.file[row]]}, line {records.line[row]}" for row in rows)
        if first == second:
            second = "that line of another file of the same name"
        raise InputError(
            f"{first} and {second} give different values for "
            f"{(records.origin + records.seconds[rows[0]]).label()}. "
            "Remove one; if it is a precise orbit, make it the truth."
        )
    return records.take(np.delete(np.arange(len(records.seconds)), again)) if len(again) else records
