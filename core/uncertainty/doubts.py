"""The errors of the forces that a prediction carries beside the state.

A coefficient's error is constant. The others are Gauss-Markov processes of unit variance, and each scales
an acceleration. None is estimated on the way, so they are consider parameters (Tapley et al., 2004, ch. 6).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from core.base import NoSolutionError
from core.base.products import row_dots
from core.base.values import FloatArray, as_seconds
from core.earth import Epoch
from core.earth.constants import DAY_S, J2000_MJD
from core.forces import ForceModel
from core.forces.coefficients import COEFFICIENTS, coefficient_value
from core.forces.weather import Weather
from core.orbit import Covariance, Spacecraft, Trajectory
from core.propagation.variations import pushes_along
from core.uncertainty.disturbances import Disturbances
from core.uncertainty.recursions import add_kicks, add_up, gather

_DRAG, _RADIATION = "drag_coefficient", "radiation_coefficient"
_SURFACES = _DRAG, _RADIATION, "rock_scale"
_USUAL_COEFFICIENT_ERROR = 0.1
_DENSITY_S, _ACCELERATION_S = 6 * 3600.0, DAY_S
_DENSITY_ERROR, _MOST_DENSITY_ERROR = 0.1, 0.6
# What is missed along the track, as shares of sunlight's push: for the craft's shape and heat, and for the
# primary's own light, which is given at its surface and fades with the square of the distance.
_SHARE_OF_SUNLIGHT, _SHARE_REFLECTED, _SUNLIGHT_N_M2 = 0.002, 0.0013, 4.56e-6
_STRENGTHS = {"along": 1.0, "along_cos": 3.5, "along_sin": 3.5, "cross_cos": 8.0, "cross_sin": 8.0}
# What is missed of the field and the tides is white noise, which fades as the square of degree 4's pull.
_WHITE_AT_THE_GROUND_M2_S3, _FADING = 2.6e-14, 12
# Each process, with the coefficient whose acceleration it scales.
PROCESSES = {"density": _DRAG} | {name: f"{name}_m_s2" for name in _STRENGTHS}
_LONGEST_EXPONENT = 300.0


def density_errors(forces: ForceModel, origin: Epoch, seconds: FloatArray) -> FloatArray:
    """Return 1σ of the density's relative error, which grows with the Sun's and the magnetic activity."""
    days = np.floor(J2000_MJD + (origin.tai_ns / 1e9 + seconds) / DAY_S).astype(int)
    first = int(days.min())
    return _daily_density_errors(forces._weather(), first, int(days.max()))[days - first]


@lru_cache(maxsize=8)  # each step of a drag asks for the same days
def _daily_density_errors(weather: Weather, first_mjd: int, last_mjd: int) -> FloatArray:
    flux, _, ap = weather.on_days(np.arange(first_mjd, last_mjd + 1)).T
    return np.asarray(np.minimum(_DENSITY_ERROR * np.sqrt(flux / 80) * (1 + ap / 40), _MOST_DENSITY_ERROR))


def field_noise_m2_s3(radii: FloatArray) -> FloatArray:
    """Return the spectral density of what the field and the tides miss, at so many radii of the body."""
    return np.asarray(_WHITE_AT_THE_GROUND_M2_S3 / radii**_FADING)


def _radii(path: Trajectory, seconds: FloatArray) -> FloatArray:
    """Return the distances from the primary, in its own radii."""
    found = np.empty(len(seconds))
    for primary, rows in path.by_primary(path.epoch, seconds):
        r = path.states(path.epoch, seconds[rows], primary)[:, :3]
        found[rows] = np.sqrt(row_dots(r, r)) / primary.radius_m
    return found


def fading_sums(terms: FloatArray, seconds: FloatArray, lasts_s: FloatArray) -> FloatArray:
    """Return at each time the sum of the terms until then, each faded as its last axis says."""
    ages = np.abs(seconds - seconds[0])[:, None, None] / lasts_s
    oldest = ages[:, 0].max(axis=1, initial=0.0)
    sums = np.empty_like(terms)
    first, so_far = 0, 0.0
    while first < len(terms):  # in parts, since the exponentials would overflow
        last = int(oldest.searchsorted(oldest[first] + _LONGEST_EXPONENT))
        growths = np.exp(ages[first:last] - ages[first])
        sums[first:last] = (so_far + np.cumsum(terms[first:last] * growths, axis=0)) / growths
        so_far = sums[last - 1] * np.exp(ages[last - 1] - ages[min(last, len(terms) - 1)])
        first = last
    return sums


def gathered(
    kicks: FloatArray, seconds: FloatArray, lasts_s: FloatArray, variances: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return what each interval adds to the covariance of a sum of kicks, and that sum's with the processes.

    Each interval has a column of `kicks` for each process, which has its `variances` at the interval's start.
    """
    count, rows, _ = kicks.shape
    steps, shared = np.zeros((count, rows, rows)), np.zeros((rows, len(lasts_s)))
    gather(np.ascontiguousarray(kicks), as_seconds(seconds), lasts_s, variances, steps, shared)
    return steps, shared


def running_sums(steps: FloatArray) -> FloatArray:
    """Return zero, and the sum after each step."""
    sums = np.zeros((len(steps) + 1, *steps.shape[1:]))
    sums[1:] = steps
    add_up(sums.reshape(len(sums), -1))
    return sums


@dataclass(frozen=True, slots=True, eq=False)
class Drift:
    """What the doubts do along a stage, as that would look at its start."""

    seconds: FloatArray
    lasts_s: FloatArray
    kicks: FloatArray  # in each interval, by one unit of each
    wander: FloatArray  # at each node, the covariance from the processes' changes since the start
    shared: FloatArray  # at the end, the covariance between that and the processes

    @classmethod
    def of(cls, kicks: FloatArray, seconds: FloatArray, lasts_s: FloatArray) -> Drift:
        fresh = -np.expm1(-2 * np.abs(seconds[:-1, None]) / lasts_s)
        steps, shared = gathered(kicks, seconds, lasts_s, fresh)
        return cls(seconds, lasts_s, kicks, running_sums(steps), shared)

    @classmethod
    def none(cls, lasts_s: FloatArray) -> Drift:
        count = len(lasts_s)
        return cls(np.zeros(1), lasts_s, np.zeros((0, 6, count)), np.zeros((1, 6, 6)), np.zeros((6, count)))

    @property
    def kept(self) -> FloatArray:
        """At each node, the share of each doubt's first value that is left."""
        return np.exp(-np.abs(self.seconds[:, None]) / self.lasts_s)

    def pushed(self) -> FloatArray:
        """Return at each node a column for one unit of each doubt's first value."""
        return running_sums(self.kicks * self.kept[:-1, None])

    def drawn(self, first: FloatArray, random: np.random.Generator) -> tuple[FloatArray, FloatArray]:
        """From a row of doubts for each sample, return their offsets at each node, and their last doubts."""
        sigmas = np.sqrt(-np.expm1(-2 * np.diff(self.seconds)[:, None, None] / self.lasts_s))
        changes = np.concatenate([first[None], sigmas * random.standard_normal((len(sigmas), *first.shape))])
        values = fading_sums(changes, self.seconds, self.lasts_s)
        return running_sums(values[:-1] @ self.kicks.transpose(0, 2, 1)), values[-1]


@dataclass(frozen=True)
class Doubts:
    """Which errors are carried: the `coefficients`, and then the `processes`."""

    errors: Disturbances
    forces: ForceModel
    coefficients: tuple[str, ...]
    processes: tuple[str, ...]
    white_m2_s3: float  # stated, or found by an estimate
    automatic: bool
    radiation_sigma: float  # of an estimated coefficient

    @classmethod
    def of(cls, errors: Disturbances, forces: ForceModel, first: Covariance | None = None) -> Doubts:
        estimated = first.names if first else ()
        automatic = errors.noise_m2_s3 is None
        white_m2_s3 = first.noise_m2_s3 if first and automatic else errors.noise_m2_s3 or 0.0
        radiation_sigma = 0.0
        if first and _RADIATION in estimated:
            radiation_sigma = math.sqrt(abs(first.whole_matrix().diagonal()[6 + estimated.index(_RADIATION)]))
        if unknown := set(estimated) - {*COEFFICIENTS, *PROCESSES}:
            raise NoSolutionError(
                f"Its covariance names '{min(unknown)}', which is no coefficient of a force."
            )
        errors = errors if automatic else errors.with_stated_forces()
        acting = [name for name in _SURFACES if COEFFICIENTS[name].force in forces.forces]
        doubted = {*estimated, *acting * (errors.coefficient_error != 0)}
        density = ["density"] * (_DRAG in acting and errors.density_error != 0)
        processes = *density, *list(PROCESSES)[1:] * (errors.acceleration_m_s2 != 0)
        coefficients = tuple(name for name in COEFFICIENTS if name in doubted)
        return cls(errors, forces, coefficients, processes, white_m2_s3, automatic, radiation_sigma)

    @property
    def names(self) -> tuple[str, ...]:
        return self.coefficients + self.processes

    @cached_property
    def lasts_s(self) -> FloatArray:
        """The correlation time of each."""
        processes = [_DENSITY_S if name == "density" else _ACCELERATION_S for name in self.processes]
        return np.array([math.inf] * len(self.coefficients) + processes)

    def first_matrix(self, covariance: Covariance | None, body: Spacecraft) -> FloatArray:
        """Return the covariance of the state and all of them. One that it lacks is independent."""
        share = self.errors.coefficient_error
        share = _USUAL_COEFFICIENT_ERROR if share is None else share
        sigmas = [share * coefficient_value(body, name) for name in self.coefficients]
        matrix = np.diag(np.square([0.0] * 6 + sigmas + [1.0] * len(self.processes)))
        if covariance:
            known = [name for name in self.names if name in covariance.names]
            here, there = (
                [*range(6), *(6 + names.index(name) for name in known)]
                for names in (self.names, covariance.names)
            )
            matrix[np.ix_(here, here)] = covariance.whole_matrix()[np.ix_(there, there)]
        return matrix

    def _pushes(
        self, path: Trajectory, seconds: FloatArray, radii: FloatArray, body: Spacecraft
    ) -> FloatArray:
        """Return for each time after the path's epoch the acceleration by one unit of each, as a column."""
        scaled = [*self.coefficients, *(PROCESSES[name] for name in self.processes)]
        distinct = tuple(dict.fromkeys(scaled))
        pushes = pushes_along(path, seconds, self.forces, body, distinct)[..., [*map(distinct.index, scaled)]]
        scales = np.ones((len(seconds), len(scaled)))
        acceleration: FloatArray | float | None = self.errors.acceleration_m_s2
        if acceleration is None:
            lit_m2 = math.hypot(body.radiation_coefficient, self.radiation_sigma) * body.radiation_area_m2
            shares = _SHARE_OF_SUNLIGHT + _SHARE_REFLECTED / radii**2
            acceleration = shares * _SUNLIGHT_N_M2 * lit_m2 / body.mass_kg
        for column, name in enumerate(self.processes, len(self.coefficients)):
            if name == "density":
                errors = self.errors.density_error or density_errors(self.forces, path.epoch, seconds)
                # A fit may have put some of the drag into a push along the track, or the reverse.
                unit_m_s2 = np.sqrt(row_dots(pushes[:, :, column], pushes[:, :, column])).sum() / len(seconds)
                along_m_s2 = body.empirical.along_m_s2 * ("empirical" in self.forces.forces)
                coefficient = abs(body.drag_coefficient - along_m_s2 / unit_m_s2) if unit_m_s2 else 0.0
                scales[:, column] = coefficient * errors
            else:
                scales[:, column] = acceleration * _STRENGTHS[name]
        return pushes * scales[:, None]

    def kicks(
        self, path: Trajectory, seconds: FloatArray, transitions: FloatArray, body: Spacecraft
    ) -> tuple[FloatArray, FloatArray]:
        """Return what each interval's errors do, as that would look at the first time.

        First comes a column for one unit of each, and then the covariance from the white noise.
        """
        kicks, white = np.zeros((len(seconds) - 1, 6, len(self.names))), np.zeros((len(seconds) - 1, 6, 6))
        if self.names or self.white_m2_s3 or self.automatic:
            matrices = np.ascontiguousarray(transitions)
            radii = _radii(path, seconds) if self.automatic else np.full(len(seconds), np.inf)
            pushes = np.ascontiguousarray(self._pushes(path, seconds, radii, body))
            densities = self.white_m2_s3 + field_noise_m2_s3(radii)
            add_kicks(as_seconds(seconds), matrices, pushes, densities, np.empty((6, 9)), kicks, white)
        return kicks, white
