"""Latitude, longitude and height on the WGS 84 ellipsoid."""

import erfa
import numpy as np
from numpy.typing import ArrayLike

from core.base.values import FloatArray
from core.earth.constants import EARTH_FLATTENING, EARTH_RADIUS_M


def geodetic_from_itrf(positions_m: ArrayLike) -> FloatArray:
    """Return rows of latitude, longitude [rad] and height [m] for rows that start with ITRF positions."""
    positions = np.array(positions_m, dtype=np.float64, ndmin=2)[:, :3]
    longitude, latitude, height = erfa.gc2gde(EARTH_RADIUS_M, EARTH_FLATTENING, positions)
    return np.column_stack([latitude, longitude, height])


def itrf_from_geodetic(latitude_rad: ArrayLike, longitude_rad: ArrayLike, height_m: ArrayLike) -> FloatArray:
    """Return ITRF positions [m], a row for each place."""
    return np.atleast_2d(erfa.gd2gce(EARTH_RADIUS_M, EARTH_FLATTENING, longitude_rad, latitude_rad, height_m))
