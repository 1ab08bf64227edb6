"""The probability of a fast, curved encounter by a Monte Carlo that shares no method with the product.

Each object is Gaussian in its elements, and moves by Kepler's equation. A plain count of 1e-6 would need 1e9
samples. So each sample draws a point of the hard body, and solves two of its errors for a hit there.
"""

import numpy as np

from tests.independent import MU


def _elements(state):
    """The mean motion, the eccentricity vector, the inclination, the node and the mean latitude."""
    r, v = state[:3], state[3:]
    pole = np.cross(r, v) / np.linalg.norm(np.cross(r, v))
    node = np.cross((0, 0, 1), pole) / np.hypot(*pole[:2])
    plane = np.array([node, np.cross(pole, node)]) @ np.array([r, np.cross(v, np.cross(r, v)) / MU]).T
    position, apse = plane[0] + 1j * plane[1]
    apse -= position / abs(position)
    e, true = abs(apse), np.angle(position / apse)
    eccentric = 2 * np.arctan(np.sqrt((1 - e) / (1 + e)) * np.tan(true / 2))
    latitude = np.angle(position) + eccentric - e * np.sin(eccentric) - true
    rate = np.sqrt(MU * (2 / abs(position) - v @ v / MU) ** 3)
    return np.array([rate, apse.real, apse.imag, np.arccos(pole[2]), np.arctan2(node[1], node[0]), latitude])


def _states(elements, seconds):
    rate, k, h, tilt, node, latitude = elements.T
    e, perigee, axis = np.hypot(k, h), np.arctan2(h, k), np.cbrt(MU / rate**2)
    mean = eccentric = latitude + rate * seconds - perigee
    for _ in range(5):
        eccentric = eccentric - (eccentric - e * np.sin(eccentric) - mean) / (1 - e * np.cos(eccentric))
    cos, sin, minor = np.cos(eccentric), np.sin(eccentric), np.sqrt(1 - e * e)
    flat = np.array([cos - e + 1j * minor * sin, (1j * minor * cos - sin) * rate / (1 - e * cos)])
    flat *= axis * np.exp(1j * perigee)
    level = (flat.real + 1j * flat.imag * np.cos(tilt)) * np.exp(1j * node)
    return np.stack([level.real, level.imag, flat.imag * np.sin(tilt)], axis=2)


def _root(state, covariance):
    """Return the changes of the elements by six independent errors of 1σ."""
    steps = np.diag([1.0] * 3 + [1e-3] * 3)
    jacobian = np.array([_elements(state + each) - _elements(state - each) for each in steps]).T
    variances, axes = np.linalg.eigh(covariance / np.outer(steps.diagonal(), steps.diagonal()))
    return jacobian / 2 @ axes * np.sqrt(variances.clip(0))


def sampled_probability(encounter, burned, size_error, count=2000):
    """`burned` is the primary's state at the TCA after a burn, whose size has a relative error."""
    first, second = (_elements(each.state) for each in encounter.objects)
    roots = [_root(each.state, each.covariance) for each in encounter.objects]
    by_burn = _elements(burned) - first
    across = np.cross(*(each.state[3:] for each in encounter.objects))

    def miss_m(errors):
        one = first + errors[:, :6] @ roots[0].T + (1 + size_error * errors[:, 12:]) * by_burn
        other, seconds = second + errors[:, 6:12] @ roots[1].T, 0.0
        for _ in range(4):
            r, v = _states(other, seconds) - _states(one, seconds)
            seconds = seconds - np.vecdot(r, v) / np.vecdot(v, v)
        side = np.cross(v, across)
        sides = [each / np.linalg.norm(each, axis=1, keepdims=True) for each in (side, np.cross(v, side))]
        return np.column_stack([np.vecdot(r, each) for each in sides])

    def jacobians(errors, directions):
        changes = [miss_m(errors + 1e-3 * each) - miss_m(errors - 1e-3 * each) for each in directions]
        return np.stack(changes, axis=2) / 2e-3

    likeliest = np.zeros((1, 13))
    for _ in range(20):
        jacobian = jacobians(likeliest, np.eye(13))[0]
        likeliest = (likeliest @ jacobian.T - miss_m(likeliest)) @ np.linalg.pinv(jacobian).T
    solved, drawn = np.split(np.linalg.svd(jacobian)[2], [2])
    random = np.random.default_rng(0)
    hits = encounter.radius_m * np.sqrt(random.random(count)) * np.exp(2j * np.pi * random.random(count))
    errors = likeliest + random.standard_normal((count, 11)) @ drawn
    for _ in range(5):
        slopes = jacobians(errors, solved)
        gaps_m = np.column_stack([hits.real, hits.imag]) - miss_m(errors)
        errors += np.linalg.solve(slopes, gaps_m[..., None])[..., 0] @ solved
    assert np.abs(gaps_m).max() < 0.01
    densities = np.exp(-((errors @ solved.T) ** 2).sum(axis=1) / 2) / (
        2 * np.pi * np.abs(np.linalg.det(slopes))
    )
    return np.pi * encounter.radius_m**2 * densities.mean()
