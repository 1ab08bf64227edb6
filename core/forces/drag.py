"""Drag in the NRLMSISE-00 atmosphere, which turns with the Earth.

No kernel can call pymsis, so the logarithm of the density is tabulated in tiles: maps of latitude and
solar time, each for one height and one instant. The grid is the same for every run, so tiles are shared.
The model's inputs change in a step at midnight UTC, so each day has its own tiles, from its first instant to
its last, and nothing is interpolated from one day to the next.
A kernel that lacks one says which it wants and stops; `supply` adds it, and the kernel goes on.
Mean elements take tiles that are averages over a day or a month.
"""

import math
import threading
from functools import cache
from typing import NamedTuple

import numpy as np

from core.base.cache import BoundedCache, forgotten_with_tables
from core.base.kernels import kernel
from core.base.lanes import lane, read, splat
from core.base.values import FloatArray, Vec3
from core.base.vectors import (
    Mat3,
    add_scaled,
    cross,
    cubic_weights,
    dot,
    norm,
    rotate,
    scale,
    subtract,
    three_lanes,
    unit,
)
from core.earth import EARTH_FLATTENING, EARTH_RADIUS_M, Epoch
from core.earth.constants import DAY_S, EARTH_RATE_RAD_S, J2000_MJD
from core.earth.iers import tai_minus_utc_ns
from core.forces.weather import Weather

TOP_M = 2_500_000.0  # above it, drag is under a thousandth of the radiation pressure
REENTRY_HEIGHT_M = 80_000.0

_NODES_A_DAY = 9
_NODE_S = DAY_S / (_NODES_A_DAY - 1)
_LEVEL_SCALE_M, _LEVELS_A_FOLD = 60_000.0, 10.0
_LEVELS = int(_LEVELS_A_FOLD * math.asinh(TOP_M / _LEVEL_SCALE_M)) + 4  # with a spare, which lanes read into
_LOWEST_LEVEL = 8  # about 53 km
_SLOTS, _KEPT_SLOTS = 8, 64  # powers of two; the second holds a week
# The model is smooth on the sphere, so a coarse map is computed, and then refined by its Fourier series.
_COARSEST, _COARSE, _FINE = 8, 12, 24
_ROWS, _COLUMNS = _FINE + 4, _FINE + 3
_TILES: BoundedCache[np.ndarray] = BoundedCache(8000)
_OF_THREADS: BoundedCache[tuple[np.ndarray, np.ndarray]] = BoundedCache(16)
forgotten_with_tables(_TILES.clear)
forgotten_with_tables(_OF_THREADS.clear)
_J2000_DAY, _J2000_UNIX_S = 51_544, 946_728_000


class Air(NamedTuple):
    tiles: np.ndarray  # by node modulo the slots, level, latitude, solar time
    held: np.ndarray  # which node each slot holds, by level
    wanted: np.ndarray  # whether a kernel lacks tiles; their first node, and their first level
    origin_s: float  # in UTC, since noon on 2000-01-01, at 86,400 s a day
    node_s: float  # from a day up, each tile is an average over this time


def _no_tiles(slots: int) -> tuple[np.ndarray, np.ndarray]:
    return np.empty((slots, _LEVELS, _ROWS, _COLUMNS), np.float32), np.full((slots, _LEVELS), 2**62)


_NO_TILES = _no_tiles(0)


def with_kept_tiles(air: Air, weather: Weather) -> Air:
    """Return it with the tiles of this thread's earlier runs, for a run that ends before the caller returns.

    A plan is flown again and again through the same air, and each stop for tiles costs dozens of steps.
    """
    tiles, held = _OF_THREADS.get((threading.get_ident(), weather), lambda: _no_tiles(_KEPT_SLOTS))
    return air._replace(tiles=tiles, held=held)


def prepare_air(origin: Epoch, *, on: bool) -> Air:
    if not on:
        return Air(*_NO_TILES, np.zeros(3, np.int64), 0.0, _NODE_S)
    # A leap second in the course of a run moves the later midnights by that second, which does no harm.
    utc_ns = origin.tai_ns - tai_minus_utc_ns(math.floor(J2000_MJD + origin.tai_ns / 1e9 / DAY_S))
    return Air(*_no_tiles(_SLOTS), np.zeros(3, np.int64), utc_ns / 1e9, _NODE_S)


def _periodic_weights(samples: int, places: np.ndarray) -> FloatArray:
    """Return the matrix that takes even samples of a periodic function to `places`, counted in samples."""
    waves = np.arange(samples // 2 + 1)
    angles = math.tau / samples * (places[:, None, None] - np.arange(samples)[:, None]) * waves
    return (np.cos(angles) * np.where(waves % (samples // 2), 2, 1)).sum(axis=2) / samples


@cache
def _refiners(size: int) -> tuple[FloatArray, FloatArray]:
    """A meridian and its opposite make one periodic circle over both poles."""
    ratio = size / _FINE
    north = _periodic_weights(2 * size, (np.arange(-2, _FINE + 2) + 0.5) * ratio - 0.5)
    return north, _periodic_weights(size, np.arange(-1, _FINE + 2) * ratio).T


def _refine(coarse: FloatArray) -> np.ndarray:
    size = coarse.shape[1]
    north, east = _refiners(size)
    circles = np.concatenate([coarse, np.roll(coarse[:, ::-1], size // 2, axis=2)], axis=1)
    return (north @ circles @ east).astype(np.float32)


def _maps(utc_s: FloatArray, levels: np.ndarray, indices: FloatArray, size: int) -> FloatArray:
    """Return a map of the density's logarithm for each time, level and row of the weather's indices."""
    import pymsis  # only runs with drag pay for loading it

    columns = np.broadcast_arrays(
        (utc_s + _J2000_UNIX_S)[:, None, None].astype("datetime64[s]"),
        (360 * (np.arange(size) / size - utc_s[:, None, None] / DAY_S)) % 360,
        (np.arange(size)[:, None] + 0.5) * 180 / size - 90,
        _LEVEL_SCALE_M / 1000 * np.sinh(levels[:, None, None] / _LEVELS_A_FOLD),
        *indices.T[:, :, None, None],
    )
    *inputs, ap = (column.ravel() for column in columns)
    densities = pymsis.calculate(*inputs, ap[:, None].repeat(7, axis=1), version=0)[:, 0]
    return np.log(densities.astype(float)).reshape(-1, size, size)


def _compute(weather: Weather, node_s: float, places: list[tuple[int, int]]) -> np.ndarray:
    nodes, levels = np.array(places).T
    if node_s < DAY_S:
        day, node = np.divmod(nodes, _NODES_A_DAY)
        utc_s = (day - 0.5) * DAY_S + np.minimum(node * node_s, DAY_S - 1)
        return _refine(_maps(utc_s, levels, weather.on_days(day + _J2000_DAY), _COARSE))
    utc_s = (nodes + 0.5) * node_s
    # The time counts from noon, and the weather changes at midnight.
    days = np.floor(
        (utc_s[:, None] + np.linspace(-0.49, 0.49, 2 * round(node_s / DAY_S)) * node_s) / DAY_S + 0.5
    )
    daily = weather.on_days(days.astype(int) + _J2000_DAY)
    usual = daily.mean(axis=1)
    if node_s <= DAY_S:  # two maps half a day apart cancel what goes with the longitude
        halves = _maps(
            np.append(utc_s - DAY_S / 4, utc_s + DAY_S / 4),
            np.tile(levels, 2),
            np.vstack([daily[:, 0], daily[:, 1]]),
            _COARSEST,
        )
        return _refine(np.logaddexp(*np.split(halves, 2)) - math.log(2))
    coarse = _maps(utc_s, levels, usual, _COARSEST)
    if np.abs(np.diff(daily[..., 2], axis=1)).max() > 0.5:
        # Storms make the average density other than that of the average weather. One place tells by how much.
        some = np.concatenate([usual[:, None], daily[:, ::2]], axis=1)
        count = some.shape[1]
        spots = _maps(utc_s.repeat(count), levels.repeat(count), some.reshape(-1, 3), 1).reshape(-1, count)
        coarse += np.log(np.exp(spots[:, 1:] - spots[:, :1]).mean(axis=1))[:, None, None]
    return _refine(coarse)


def supply(air: Air, weather: Weather) -> bool:
    """Add the tiles that a kernel has asked for. Return whether it had asked."""
    asked, first_node, first_level = air.wanted.tolist()
    if not asked:
        return False
    air.wanted[0] = 0
    slots = len(air.held)
    places = [
        (node, level)
        for node in range(first_node, first_node + 4)
        for level in range(first_level, first_level + 4)
        if air.held[node % slots, level] != node
    ]
    known = {place: _TILES.peek((weather, air.node_s, place)) for place in places}
    if missing := [place for place, tile in known.items() if tile is None]:
        for place, tile in zip(missing, _compute(weather, air.node_s, missing), strict=True):
            known[place] = _TILES.get((weather, air.node_s, place), tile.copy)
    for (node, level), ready in known.items():
        air.tiles[node % slots, level], air.held[node % slots, level] = ready, node
    return True


@kernel
def height_and_latitude(r: Vec3) -> tuple[float, float]:
    """Return the geodetic height, good to a millimetre in the air, and latitude, by Bowring's formula."""
    squash = 1 - EARTH_FLATTENING
    e_2, p = 1 - squash * squash, math.sqrt(r[0] * r[0] + r[1] * r[1])
    reduced = math.sqrt(r[2] * r[2] + (squash * p) ** 2)
    north = r[2] + e_2 / squash * EARTH_RADIUS_M * (r[2] / reduced) ** 3
    out = p - e_2 * EARTH_RADIUS_M * (squash * p / reduced) ** 3
    length = math.sqrt(north * north + out * out)
    sin, cos = north / length, out / length
    return p * cos + r[2] * sin - EARTH_RADIUS_M * math.sqrt(1 - e_2 * sin * sin), math.atan2(north, out)


@kernel
def _place_among_nodes(air: Air, t: float) -> tuple[float, int]:
    """Return a time counted in nodes, and the first of the four nodes that serve it."""
    if air.node_s >= DAY_S:
        when = (air.origin_s + t) / air.node_s - 0.5
        return when, math.floor(when) - 1
    since_s = air.origin_s + t + DAY_S / 2
    day = math.floor((since_s + 1e-6) / DAY_S)  # so that rounding cannot put midnight in the day before
    within = (since_s - day * DAY_S) / air.node_s
    first = min(max(int(within) - 1, 0), _NODES_A_DAY - 4)
    return day * _NODES_A_DAY + within, day * _NODES_A_DAY + first


@kernel
def density(air: Air, t: float, r: Vec3) -> float:
    """Return the density [kg/m³] at an ITRF position. If `air.wanted` is then set, it is not to be used."""
    height_m, latitude = height_and_latitude(r)
    if not height_m < TOP_M:
        return 0.0
    folds = max(height_m, 0.0) / _LEVEL_SCALE_M
    up = max(_LEVELS_A_FOLD * math.log(folds + math.sqrt(folds * folds + 1)), _LOWEST_LEVEL)  # a quick asinh
    when, first_node = _place_among_nodes(air, t)
    first_level = int(up) - 1
    north = (latitude / math.pi + 0.5) * _FINE + 1.5
    turns = math.atan2(r[1], r[0]) / math.tau + (air.origin_s + t) / DAY_S
    east = (turns - math.floor(turns)) * _FINE
    row, column = int(north) - 1, min(int(east), _FINE - 1)
    by_node, by_level = cubic_weights(when - first_node - 1), cubic_weights(up - first_level - 1)
    by_row, by_column = cubic_weights(north - row - 1), cubic_weights(east - column)
    first = second = third = fourth = splat(0.0)  # rows, of which four lanes count
    for i in range(4):
        slot = (first_node + i) & (len(air.held) - 1)
        for j in range(4):
            level = first_level + j
            if air.held[slot, level] != first_node + i:
                if not air.wanted[0]:
                    air.wanted[0], air.wanted[1], air.wanted[2] = 1, first_node, first_level
                return 0.0
            at = ((slot * _LEVELS + level) * _ROWS + row) * _COLUMNS + column
            weight = by_node[i] * by_level[j]
            first += weight * read(air.tiles, at)
            second += weight * read(air.tiles, at + _COLUMNS)
            third += weight * read(air.tiles, at + 2 * _COLUMNS)
            fourth += weight * read(air.tiles, at + 3 * _COLUMNS)
    columns = first * by_row[0] + second * by_row[1] + third * by_row[2] + fourth * by_row[3]
    return math.exp(dot(three_lanes(columns, 0), by_column[:3]) + lane(columns, 3) * by_column[3])


@kernel
def _wind(to_itrf: Mat3, r: Vec3, v: Vec3) -> Vec3:
    return subtract(v, cross(scale(to_itrf[2], EARTH_RATE_RAD_S), r))


@kernel
def drag(air: Air, to_itrf: Mat3, t: float, r: Vec3, v: Vec3, area_a_mass: float) -> Vec3:
    """Return the acceleration for a GCRF state. `area_a_mass` includes the drag coefficient."""
    wind = _wind(to_itrf, r, v)
    return scale(wind, -0.5 * area_a_mass * density(air, t, rotate(to_itrf, r)) * norm(wind))


@kernel
def drag_partial(to_itrf: Mat3, r: Vec3, v: Vec3, push: Vec3, axis: Vec3) -> Vec3:
    """Return the derivative of a `push` of drag by the velocity along an axis."""
    wind = _wind(to_itrf, r, v)
    ahead = unit(wind)
    return scale(add_scaled(axis, ahead, dot(ahead, axis)), dot(push, ahead) / (norm(wind) + 1e-100))
