"""One table of what changes slowly: the Earth's axis, and where the Sun, the Moon and the planets are.

ERFA takes tens of microseconds a call, so its values are tabulated and kernels interpolate them.
The grid is fixed in TAI. Every arc therefore sees the same value at the same instant.
"""

import math
import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import erfa
import numpy as np

from core.base.errors import OrbitWarning
from core.base.kernels import kernel
from core.base.values import FloatArray, Vec3
from core.base.vectors import add_scaled, cubic_weights, load, scale
from core.earth import iers
from core.earth.constants import (
    ASTRONOMICAL_UNIT_M,
    DAY_S,
    EARTH_TURNS_PER_DAY,
    J2000_JD,
    J2000_MJD,
    TT_MINUS_TAI_S,
)
from core.earth.epoch import Epoch

STEP_S = 21_600
_ROWS_A_CALL = 16  # ERFA holds the interpreter lock
_MOST_KEPT_ROWS = 50_000
_SPARSE, _SPARSE_MOON = 80, 8  # of so many rows, a rough table computes one
_MARGIN_S = 3700  # the tides look an hour beyond a run

# Each names three columns.
AXIS = 0  # X, Y of the celestial pole, and the rotation angle's lead on a uniform turn, less s
POLE = 3  # polar motion x, y, and s'
EQUINOX = 6  # the angles from the intermediate origin to TEME's x axis and to the true equinox; spare
SUN = 9
MOON = 12
PLANETS = 15  # Mercury, Venus, Mars, Jupiter and Saturn in turn
_COLUMNS = 30


class Sky(NamedTuple):
    """The table as kernels take it. Their times are seconds since an origin of the caller's choice."""

    rows: FloatArray
    first_row_s: float
    angle_at_origin: float  # of an Earth that turns uniformly in TAI


def _axis_rows(tai_days: FloatArray) -> FloatArray:
    tt_days, mjd = tai_days + TT_MINUS_TAI_S / DAY_S, J2000_MJD + tai_days
    leap_days = np.array([iers.tai_minus_utc_ns(int(day)) for day in mjd]) * 1e-9 / DAY_S
    pole_x, pole_y, ut1_tai_s, dx, dy = iers.orientation(mjd - leap_days).T
    true_of_date = erfa.pnm06a(J2000_JD, tt_days)
    x, y = erfa.bpn2xy(true_of_date)
    s = erfa.s06(J2000_JD, tt_days, x, y)
    ut1_days = tai_days + ut1_tai_s / DAY_S

    rows = np.zeros((len(tai_days), SUN))
    rows[:, AXIS], rows[:, AXIS + 1] = x + dx, y + dy
    rows[:, AXIS + 2] = 2 * math.pi * EARTH_TURNS_PER_DAY * ut1_tai_s / DAY_S - s
    rows[:, POLE], rows[:, POLE + 1], rows[:, POLE + 2] = pole_x, pole_y, erfa.sp00(J2000_JD, tt_days)
    rows[:, EQUINOX] = erfa.anpm(erfa.era00(J2000_JD, ut1_days) - erfa.gmst82(J2000_JD, ut1_days)) - s
    rows[:, EQUINOX + 1] = erfa.eors(true_of_date, s) - s
    return rows


def _body_rows(tai_days: FloatArray) -> FloatArray:
    tt_days = tai_days + TT_MINUS_TAI_S / DAY_S
    # The bare ufunc, because the wrapper warns outside 1900-2100, where the error merely doubles.
    sun = -erfa.ufunc.epv00(J2000_JD, tt_days)[0]["p"]
    planets = erfa.plan94(J2000_JD, tt_days[:, None], [1, 2, 4, 5, 6])["p"] + sun[:, None]
    return (
        np.hstack([sun, erfa.moon98(J2000_JD, tt_days)["p"], planets.reshape(-1, 15)]) * ASTRONOMICAL_UNIT_M
    )


_kept: dict[Callable[[FloatArray], FloatArray], dict[int, FloatArray]] = {_axis_rows: {}, _body_rows: {}}


@lru_cache(maxsize=16)
def _rows(first: int, last: int, bodies: bool) -> FloatArray:
    table, indices = np.zeros((last - first + 1, _COLUMNS)), range(first, last + 1)
    for compute, columns in ((_axis_rows, slice(SUN)), (_body_rows, slice(SUN, None)))[: 1 + bodies]:
        if len(_kept[compute]) > _MOST_KEPT_ROWS:
            _kept[compute] = {}
        kept = _kept[compute]
        missing = [index for index in indices if index not in kept]
        for start in range(0, len(missing), _ROWS_A_CALL):
            some = missing[start : start + _ROWS_A_CALL]
            kept.update(zip(some, compute(np.array(some) * (STEP_S / DAY_S)), strict=True))
        table[:, columns] = [kept[index] for index in indices]
    return table


def orientation_notice(first: Epoch, last: Epoch) -> str | None:
    """Return what to tell the user if the Earth-orientation table does not cover `first` to `last`."""
    first_day, last_day = iers.orientation_days()
    if J2000_MJD + last.tai_ns * 1e-9 / DAY_S > last_day + 1:
        return (
            f"The Earth-orientation table ends on {iers.date_of_mjd(last_day)}. Later dates use its last "
            "values, so Earth-fixed positions may drift by some hundred metres a year. "
            "Upgrade astropy-iers-data for a longer table."
        )
    if J2000_MJD + first.tai_ns * 1e-9 / DAY_S < first_day:
        return (
            f"The Earth-orientation table starts on {iers.date_of_mjd(first_day)}. Earlier dates take "
            "UT1 as UTC, so Earth-fixed positions may be off by some hundred metres."
        )
    return None


_warned: set[str] = set()


def sky_table(origin: Epoch, seconds: FloatArray, *, bodies: bool = False) -> Sky:
    """Return the table for all times from the least to the greatest of `seconds` after `origin`."""
    first, last = (origin + seconds.min(), origin + seconds.max()) if seconds.size else (origin, origin)
    notice = orientation_notice(first, last)
    if notice and notice not in _warned:
        _warned.add(notice)
        warnings.warn(notice, OrbitWarning, stacklevel=3)
    first_row = (first.tai_ns // 10**9 - _MARGIN_S) // STEP_S - 1
    last_row = (last.tai_ns // 10**9 + _MARGIN_S) // STEP_S + 2
    days, day_ns = divmod(origin.tai_ns, 86_400 * 10**9)
    return Sky(
        _rows(first_row, last_row, bodies),
        (first_row * STEP_S * 10**9 - origin.tai_ns) / 10**9,
        float(erfa.era00(J2000_JD + days, day_ns / (DAY_S * 1e9))),
    )


def _refined(values: FloatArray, factor: int) -> FloatArray:
    """Return `factor` rows for each interval but the first and the last, by cubics."""
    weights = np.array([cubic_weights(step / factor) for step in range(factor)])
    fours = np.lib.stride_tricks.sliding_window_view(values, 4, axis=0)
    return np.asarray((weights @ fours.transpose(0, 2, 1)).reshape(-1, values.shape[1]))


@lru_cache(maxsize=2)
def _rough_rows(first: int, last: int) -> FloatArray:
    """`first` and `last` count sparse rows."""
    days = np.arange(first - 1, last + 2) * (_SPARSE * STEP_S / DAY_S)
    pieces = np.array_split(days, len(days) // _ROWS_A_CALL + 1)
    table = _refined(np.vstack([np.hstack([_axis_rows(each), _body_rows(each)]) for each in pieces]), _SPARSE)
    ratio = _SPARSE // _SPARSE_MOON
    days = (
        np.arange(ratio * first - 1, ratio * last + 2) * (_SPARSE_MOON * STEP_S / DAY_S)
        + TT_MINUS_TAI_S / DAY_S
    )
    moon = np.vstack([erfa.moon98(J2000_JD, each)["p"] for each in np.array_split(days, len(pieces))])
    table[:, MOON : MOON + 3] = _refined(moon * ASTRONOMICAL_UNIT_M, _SPARSE_MOON)
    return table


def rough_sky_table(origin: Epoch, until_s: float) -> Sky:
    """Return a table for decades, at a sixtieth of the cost. The Sun and the Moon are good to 0.1 %."""
    near, sparse_s = sky_table(origin, np.zeros(1)), _SPARSE * STEP_S
    early_s, late_s = (origin.tai_ns / 1e9 + each for each in sorted((0.0, until_s)))
    first, last = int(early_s // sparse_s) - 1, int(late_s // sparse_s) + 2
    return near._replace(
        rows=_rough_rows(first, last), first_row_s=(first * sparse_s * 10**9 - origin.tai_ns) / 10**9
    )


@kernel
def look_up(sky: Sky, t: float, column: int) -> Vec3:
    """Return three columns at the time `t`, by a cubic through four rows."""
    place = (t - sky.first_row_s) / STEP_S
    row = min(max(int(place), 1), len(sky.rows) - 3)
    weights = cubic_weights(place - row)
    value = scale(load(sky.rows, row - 1, column), weights[0])
    for offset in range(3):
        value = add_scaled(value, load(sky.rows, row + offset, column), weights[offset + 1])
    return value
