"""Where the Sun and the Moon are, from ERFA's `epv00` and `moon98`."""

import numpy as np
from numpy.typing import ArrayLike

from core.base.kernels import kernel
from core.base.values import FloatArray, as_seconds
from core.base.vectors import store
from core.earth.epoch import Epoch
from core.earth.sky import MOON, SUN, Sky, look_up, sky_table


@kernel
def _look_up_all(sky: Sky, seconds: FloatArray, column: int, out: FloatArray) -> None:
    for row in range(len(seconds)):
        store(out, row, 0, look_up(sky, seconds[row], column))


def _positions(column: int, origin: Epoch, seconds: ArrayLike) -> FloatArray:
    times = as_seconds(seconds)
    positions = np.empty((len(times), 3))
    _look_up_all(sky_table(origin, times, bodies=True), times, column, positions)
    return positions


def sun_positions(origin: Epoch, seconds: ArrayLike = 0.0) -> FloatArray:
    """Return the Sun's geometric positions [m] in GCRF, a row for each time after `origin`."""
    return _positions(SUN, origin, seconds)


def moon_positions(origin: Epoch, seconds: ArrayLike = 0.0) -> FloatArray:
    """Return the Moon's geometric positions [m] in GCRF, a row for each time after `origin`."""
    return _positions(MOON, origin, seconds)
