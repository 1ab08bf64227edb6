"""The ground that a sensor sees: a circular cone about the geodetic nadir, cut off at the horizon."""

import math

import numpy as np

from core.base.products import unit_rows
from core.base.values import FloatArray
from core.earth import Body, geodetic_from_itrf


def _spokes(
    fixed: FloatArray, half_angle_rad: float, azimuths: FloatArray, body: Body, steps: int
) -> FloatArray:
    """Return the ground from the nadir to the rim, for each state and each azimuth from its heading."""
    north, east, _ = geodetic_from_itrf(fixed, body).T
    up = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    # A craft that stands over one place counts as heading east.
    heading = fixed[:, 3:] + 1e-6 * np.column_stack([-np.sin(east), np.cos(east), 0 * east])
    right = unit_rows(np.cross(heading, up))
    level = np.cos(azimuths)[:, None] * np.cross(up, right)[:, None]
    level += np.sin(azimuths)[:, None] * right[:, None]
    # In these units the ellipsoid is the unit sphere.
    radii_m = body.radius_m * np.array([1, 1, 1 - body.flattening])
    eye = fixed[:, None, :3] / radii_m
    rays = unit_rows((math.sin(half_angle_rad) * level - math.cos(half_angle_rad) * up[:, None]) / radii_m)
    ahead = -np.vecdot(eye, rays)[..., None]
    distance_2 = np.vecdot(eye, eye)[..., None].clip(min=1.0)
    half_chord_2 = 1 - distance_2 + ahead**2
    struck = eye + (ahead - np.sqrt(half_chord_2.clip(min=0))) * rays
    horizon = eye / distance_2 + np.sqrt(1 - 1 / distance_2) * unit_rows(rays + ahead * eye / distance_2)
    rim = np.where((half_chord_2 > 0) & (ahead > 0), struck, horizon)
    nadir = unit_rows(up * radii_m)[:, None, None]
    shares = np.linspace(0, 1, steps + 1)[:, None]
    return np.asarray(unit_rows(nadir + shares * (rim[:, :, None] - nadir)) * radii_m)


def sensor_footprint(fixed: FloatArray, half_angle_rad: float, body: Body, steps: int = 1) -> FloatArray:
    """Return spokes of points [m] from the nadir to the rim, for one state in the body's own axes."""
    return np.asarray(_spokes(fixed[None], half_angle_rad, np.linspace(0, math.tau, 65), body, steps)[0])


def sensor_swath(fixed: FloatArray, half_angle_rad: float, body: Body, steps: int = 1) -> FloatArray:
    """Return a row of points [m] from the left edge to the right, for each state in the body's own axes."""
    sides = _spokes(fixed, half_angle_rad, np.array([-math.pi / 2, math.pi / 2]), body, steps)
    return np.hstack([sides[:, 0, :0:-1], sides[:, 1]])
