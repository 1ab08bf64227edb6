"""One table of what changes slowly: the Earth's axis, and where the other bodies are.

ERFA takes tens of microseconds a call, so its values are tabulated and kernels interpolate them.
The grid is fixed in TAI. Every arc therefore sees the same value at the same instant.
"""

import math
import warnings
from typing import NamedTuple

import numpy as np
from erfa import ufunc

from core.base.cache import cached_tables
from core.base.errors import OrbitWarning
from core.base.kernels import kernel, kernel_inlined
from core.base.lanes import Lanes, read
from core.base.values import FloatArray, Vec3
from core.base.vectors import cubic_weights, three_lanes
from core.earth import iers
from core.earth.bodies import Body
from core.earth.constants import (
    DAY_S,
    EARTH_TURNS_PER_DAY,
    J2000_JD,
    J2000_MJD,
    TT_MINUS_TAI_S,
)
from core.earth.epoch import Epoch
from core.earth.paths import Paths, path_table

STEP_S = 21_600
_ROWS_A_CALL = 16  # ERFA holds the interpreter lock
_MOST_KEPT_ROWS = 50_000
_SPARSE = 80  # of so many rows, a rough table computes one
_ROUGH_DAYS = 12  # in each piece of its paths
_MARGIN_S = 3700  # the tides look an hour beyond a run

# Each names the first of its columns.
AXIS = 0  # X, Y of the celestial pole, and the rotation angle's lead on a uniform turn, less s
POLE = 3  # polar motion x, y, and s'
EQUINOX = 6  # the angles from the intermediate origin to TEME's x axis and to the true equinox
_COLUMNS = 8

_NO_PATHS = Paths(np.zeros((1, 1)), 0.0, DAY_S)


class Sky(NamedTuple):
    """The table as kernels take it. Their times are seconds since an origin of the caller's choice."""

    rows: FloatArray
    first_row_s: float
    angle_at_origin: float  # of an Earth that turns uniformly in TAI
    paths: Paths = _NO_PATHS


def _axis_rows(tai_days: FloatArray) -> FloatArray:
    tt_days, mjd = tai_days + TT_MINUS_TAI_S / DAY_S, J2000_MJD + tai_days
    utc_mjd = [day - iers.tai_minus_utc_ns(int(day)) * 1e-9 / DAY_S for day in mjd.tolist()]
    pole_x, pole_y, ut1_tai_s, dx, dy = iers.orientation(np.array(utc_mjd)).T
    true_of_date = ufunc.pnm06a(J2000_JD, tt_days)
    x, y = true_of_date[:, 2, 0], true_of_date[:, 2, 1]
    s = ufunc.s06(J2000_JD, tt_days, x, y)
    ut1_days = tai_days + ut1_tai_s / DAY_S
    axis = x + dx, y + dy, 2 * math.pi * EARTH_TURNS_PER_DAY / DAY_S * ut1_tai_s - s
    pole = pole_x, pole_y, ufunc.sp00(J2000_JD, tt_days)
    to_teme = ufunc.anpm(ufunc.era00(J2000_JD, ut1_days) - ufunc.gmst82(J2000_JD, ut1_days)) - s
    return np.array([*axis, *pole, to_teme, ufunc.eors(true_of_date, s) - s]).T.copy()


_kept: dict[int, FloatArray] = {}


@cached_tables(4_000_000)
def _rows(first: int, last: int) -> FloatArray:
    global _kept  # replaced and not cleared, since another thread may be reading it
    kept = _kept = _kept if len(_kept) < _MOST_KEPT_ROWS else {}
    indices = range(first, last + 1)
    missing = [index for index in indices if index not in kept]
    for start in range(0, len(missing), _ROWS_A_CALL):
        some = missing[start : start + _ROWS_A_CALL]
        kept.update(zip(some, _axis_rows(np.array(some) * (STEP_S / DAY_S)), strict=True))
    return np.array([kept[index] for index in indices])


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


def _axis_table(
    origin: Epoch, first_s: float, last_s: float, margin_s: int
) -> tuple[FloatArray, float, float]:
    first, last = origin + first_s if first_s else origin, origin + last_s
    notice = orientation_notice(first, last)
    if notice and notice not in _warned:
        _warned.add(notice)
        warnings.warn(notice, OrbitWarning, stacklevel=4)
    first_row = (first.tai_ns // 10**9 - margin_s) // STEP_S - 1
    last_row = (last.tai_ns // 10**9 + margin_s) // STEP_S + 2
    origin_ns = origin.tai_ns
    days, day_ns = divmod(origin_ns, 86_400 * 10**9)
    angle = float(ufunc.era00(J2000_JD + days, day_ns / (DAY_S * 1e9)))
    return _rows(first_row, last_row), (first_row * STEP_S * 10**9 - origin_ns) / 10**9, angle


def sky_table(origin: Epoch, seconds: FloatArray) -> Sky:
    """Return the Earth's axis for all times from the least to the greatest of `seconds` after `origin`."""
    span_s = (float(seconds.min()), float(seconds.max())) if seconds.size else (0.0, 0.0)
    return Sky(*_axis_table(origin, *span_s, _MARGIN_S))


def sky_about(centre: Body, bodies: tuple[Body, ...], origin: Epoch, until_s: float, *, turned: bool) -> Sky:
    """Return the table for a run: the bodies' places from its centre, and if `turned` that centre's axes."""
    first_s, last_s = (until_s, 0.0) if until_s < 0 else (0.0, until_s)
    earth = centre is Body.EARTH
    if earth and not bodies:  # and so no tides
        return Sky(*_axis_table(origin, first_s, last_s, 0))
    axis = _axis_table(origin, first_s, last_s, _MARGIN_S) if earth else (np.zeros((4, _COLUMNS)), 0.0, 0.0)
    span_s = first_s - _MARGIN_S, last_s + _MARGIN_S
    return Sky(*axis, path_table(bodies, centre, origin, *span_s, turned=turned and not earth))


def _refined(values: FloatArray, factor: int) -> FloatArray:
    """Return `factor` rows for each interval but the first and the last, by cubics."""
    weights = np.array([cubic_weights(step / factor) for step in range(factor)])
    fours = np.lib.stride_tricks.sliding_window_view(values, 4, axis=0)
    return np.asarray((weights @ fours.transpose(0, 2, 1)).reshape(-1, values.shape[1]))


@cached_tables(12_000_000)
def _rough_rows(first: int, last: int) -> FloatArray:
    """`first` and `last` count sparse rows."""
    days = np.arange(first - 1, last + 2) * (_SPARSE * STEP_S / DAY_S)
    pieces = np.array_split(days, len(days) // _ROWS_A_CALL + 1)
    return _refined(np.vstack([_axis_rows(each) for each in pieces]), _SPARSE)


def rough_sky_table(origin: Epoch, until_s: float, bodies: tuple[Body, ...]) -> Sky:
    """Return a table for decades, at a sixtieth of the cost. The Sun and the Moon are good to 0.1 %."""
    near, sparse_s = sky_table(origin, np.zeros(1)), _SPARSE * STEP_S
    early_s, late_s = (origin.tai_ns / 1e9 + each for each in sorted((0.0, until_s)))
    first, last = int(early_s // sparse_s) - 1, int(late_s // sparse_s) + 2
    return near._replace(
        rows=_rough_rows(first, last),
        first_row_s=(first * sparse_s * 10**9 - origin.tai_ns) / 10**9,
        paths=path_table(
            bodies,
            Body.EARTH,
            origin,
            min(until_s, 0) - sparse_s,
            max(until_s, 0) + sparse_s,
            days=_ROUGH_DAYS,
        ),
    )


@kernel_inlined
def sky_lanes(sky: Sky, t: float) -> Lanes:
    """Return all columns at the time `t`, by a cubic through four rows."""
    place = (t - sky.first_row_s) / STEP_S
    row = min(max(int(place), 1), len(sky.rows) - 3)
    weights, at = cubic_weights(place - row), row * _COLUMNS
    early = read(sky.rows, at - _COLUMNS) * weights[0] + read(sky.rows, at) * weights[1]
    return early + read(sky.rows, at + _COLUMNS) * weights[2] + read(sky.rows, at + 2 * _COLUMNS) * weights[3]


@kernel
def look_up(sky: Sky, t: float, column: int) -> Vec3:
    """Return the three columns of `AXIS` or of `POLE`."""
    return three_lanes(sky_lanes(sky, t), column)
