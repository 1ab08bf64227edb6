"""Bounds on the radius that SGP4 can give an object, from the theory's own terms and with no flight."""

import math

import numpy as np

from core.base.values import FloatArray

_RADIUS_M, _J2, _KE = 6_378_135.0, 0.001082616, 0.0743669161  # WGS 72, in Earth radii and minutes
# The strengths of the Sun and the Moon, and their mean motions [rad/min], as in Spacetrack Report 3.
_TIDES = ((2.9864797e-6, 1.19459e-5), (4.7968065e-7, 1.5835218e-4))
# A resonance moves the semi-major axis by less than this share. The geostationary one is 75 km wide.
_RESONANCE_SHARE = 0.004
_MOST_J3 = 0.00118  # the eccentricity that J3 adds to a polar orbit at the surface
_MOST_SHRINKING = 0.05
_SLACK_M = 500.0


def radius_bounds_m(
    terms: FloatArray, ages_s: FloatArray, duration_s: float
) -> tuple[FloatArray, FloatArray]:
    """Return the least and greatest radius of each object, from its epoch to the far end of a window.

    `terms` are those of `sgp4_near.prepare`. The bounds are NaN where the theory might fail in that time.
    """
    n, a, e, sin_i, cos_i = terms[:, :5].T.copy()
    c1, c4, c5, d2, d3, d4 = np.abs(terms[:, 12:18].T)
    deep = np.isnan(n)
    t = np.maximum(np.abs(ages_s), np.abs(ages_s + duration_s)) / 60

    shrinking = t * (c1 + t * (d2 + t * (d3 + t * d4))) + deep * _RESONANCE_SHARE / 2
    tide = sum(strength * (1 + rate * t) for strength, rate in _TIDES)  # periodic and secular
    e_change = c4 * t + 2 * c5 + deep * 7.5 * e * np.sqrt((1 - e * e) * a**3) / _KE * tide
    # The theory forgives a near-Earth eccentricity that falls a little under zero.
    holds = (shrinking < _MOST_SHRINKING) & (e_change <= e + ~deep * 0.001) & (e + e_change < 0.99)
    least_a = np.where(holds, a, math.nan) * (1 - shrinking) ** 2
    most_e = e + e_change
    least_p = least_a * (1 - most_e**2)
    most_e += _MOST_J3 / least_p * np.where(deep, 1.0, sin_i)

    # The short-period terms of J2. The Sun and the Moon turn a deep-space plane, so it may have any tilt.
    offset = -0.75 * _J2 / least_p**2 * (3 * cos_i**2 - 1) * ~deep
    swing = 0.25 * _J2 / least_p * np.where(deep, 1.0, sin_i**2)
    doubt = np.abs(offset) * (most_e + 10 * shrinking) + deep * 1.5 * _J2 / least_p**2
    low = least_a * (1 - most_e) * (1 + offset - doubt) - swing
    high = a * (1 + shrinking) ** 2 * (1 + most_e) * (1 + offset + doubt) + swing
    return low * _RADIUS_M - _SLACK_M, high * _RADIUS_M + _SLACK_M
