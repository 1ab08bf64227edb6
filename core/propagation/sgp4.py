"""Mean element sets (TLE, OMM) and their SGP4 trajectories."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from sgp4.api import WGS72, Satrec

from core.base import InputError, NoSolutionError
from core.base.values import FloatArray, Value, require_between
from core.earth import EARTH_RADIUS_M, Epoch, Frame, convert_states
from core.earth.constants import DAY_S, J2000_JD
from core.earth.iers import tai_minus_utc_ns
from core.orbit import Ending, Trajectory

_SGP4_DAY_ZERO_JD = 2_433_281.5
# The first failure is looked for at these ages: ten minutes apart at first, later 0.2 % apart.
_AGES_S = np.concatenate([np.arange(0, 3e5, 600.0), np.geomspace(3e5, 1.4e10, 5400)])
_FINE_STEP_S, _FINE_STEPS = 10.0, 8640


class ElementSet(Value, frozen=True, tag_field="kind", tag="sgp4"):
    """SGP4's mean elements, in TEME, in the units in which they are published."""

    epoch: Epoch
    number: int
    mean_motion_rev_day: float
    e: float
    i_deg: float
    raan_deg: float
    argp_deg: float
    mean_anomaly_deg: float
    bstar: float = 0.0  # per Earth radius
    designator: str = ""
    # SGP4 does not use these two. They are as a TLE prints them: the derivatives over 2 and over 6.
    mean_motion_dot: float = 0.0
    mean_motion_ddot: float = 0.0

    def __post_init__(self) -> None:
        require_between("mean motion", self.mean_motion_rev_day, 1e-6, 25, " rev/day")
        require_between("eccentricity", self.e, 0, 0.9999999)
        require_between("inclination", self.i_deg, 0, 180, "°")
        require_between("node", self.raan_deg, -360, 360, "°")
        require_between("argument of perigee", self.argp_deg, -360, 360, "°")
        require_between("mean anomaly", self.mean_anomaly_deg, -360, 360, "°")
        require_between("drag term BSTAR", self.bstar, -1e4, 1e4)
        if self.number < 0 or not math.isfinite(self.mean_motion_dot + self.mean_motion_ddot):
            raise InputError("The catalogue number must not be negative, and every element must be finite.")


def satrec_of(elements: ElementSet) -> Satrec:
    """Return the library's record. Its clock is TAI, so that ages are SI seconds across a leap second."""
    days, day_ns = divmod(elements.epoch.tai_ns, 86_400 * 10**9)
    fraction = day_ns / (DAY_S * 1e9)
    utc_fraction = fraction - tai_minus_utc_ns(int(51_544.5 + days + fraction)) / (DAY_S * 1e9)
    record = Satrec()
    record.sgp4init(
        WGS72,
        "i",
        0,  # the library cannot hold numbers over 339999, and does not need any
        J2000_JD - _SGP4_DAY_ZERO_JD + days + utc_fraction,
        elements.bstar,
        0.0,
        0.0,
        elements.e,
        math.radians(elements.argp_deg),
        math.radians(elements.i_deg),
        math.radians(elements.mean_anomaly_deg),
        elements.mean_motion_rev_day * math.tau / 1440,
        math.radians(elements.raan_deg),
    )
    record.jdsatepoch, record.jdsatepochF = J2000_JD + days, fraction
    return record


class Sgp4Trajectory(Trajectory):
    """SGP4 with WGS 72, as revised by Vallado et al. (2006).

    It ends at its first failure: the theory later gives nonsense with no error.
    """

    def __init__(self, elements: ElementSet) -> None:
        self._elements = elements
        # For each direction of time: how many ages have been checked, and the last good time if one failed.
        self._checked = {1: 0, -1: 0}
        self._last_good_s = {1: math.inf, -1: math.inf}

    @property
    def epoch(self) -> Epoch:
        return self._elements.epoch

    @property
    def elements(self) -> ElementSet:
        return self._elements

    @cached_property
    def _record(self) -> Satrec:
        return satrec_of(self._elements)

    def _teme(self, seconds: FloatArray) -> tuple[np.ndarray, FloatArray]:
        """Return which times fail, and the TEME states."""
        record = self._record
        days = np.full(len(seconds), record.jdsatepoch)
        errors, r, v = record.sgp4_array(days, record.jdsatepochF + seconds / DAY_S)
        states = np.hstack([r, v]) * 1000
        return (errors != 0) | ~plausible(states, apogee_radius_m(self._elements)), states

    def _life_s(self, direction: int, age_s: float) -> float:
        """Return how long the theory holds in one direction of time, or infinity if beyond `age_s`."""
        # A margin, so that a brief dip just before `age_s` is seen through the longer failure after it.
        needed = int(np.searchsorted(_AGES_S, age_s * 1.1 + DAY_S)) + 1 if age_s > 0 else 1
        checked = self._checked[direction]
        if self._last_good_s[direction] == math.inf and needed > checked:
            failed = self._teme(direction * _AGES_S[checked:needed])[0]
            if failed.any():
                self._last_good_s[direction] = self._last_good_before(
                    direction, _AGES_S[checked + failed.argmax()]
                )
            self._checked[direction] = needed
        return self._last_good_s[direction]

    def _last_good_before(self, direction: int, failure_s: float) -> float:
        """A decaying orbit first fails briefly, at perigee. Walk back until a whole day is clean."""
        for _ in range(400):
            ages = failure_s - _FINE_STEP_S * np.arange(_FINE_STEPS, 0, -1)
            ages = ages[ages >= 0]
            failed = self._teme(direction * ages)[0]
            if not failed.any():
                break
            failure_s = ages[failed.argmax()]
        return max(failure_s - _FINE_STEP_S, 0.0) if failure_s > 0 else -1.0

    def _spans(self, first_s: float, last_s: float) -> list[tuple[float, float]]:
        before, after = self._life_s(-1, -first_s), self._life_s(1, last_s)
        return [(-before, after)] if after >= 0 else []

    def ending(self, until: Epoch) -> Ending | None:
        direction, age_s = (1 if until >= self.epoch else -1), abs(until - self.epoch)
        life_s = self._life_s(direction, age_s)
        if life_s >= age_s:
            return None
        if life_s < 0:
            return Ending(
                self.epoch, "SGP4 fails at this element set's own epoch: it has decayed, or is wrong."
            )
        last = self.epoch + direction * life_s
        if direction < 0:
            return Ending(last, f"SGP4 fails before {last.label()}. Use an older element set.")
        return Ending(
            last,
            f"By SGP4 the object has decayed at {last.label()}, {life_s / DAY_S:.1f} days after its "
            "epoch. Use a newer element set.",
        )

    def _states(self, seconds: FloatArray) -> FloatArray:
        failed, states = self._teme(seconds)
        if failed.any():
            when = self.epoch + seconds[failed.argmax()]
            raise NoSolutionError(f"SGP4 fails at {when.label()}: the object has decayed.")
        return convert_states(states, Frame.TEME, Frame.GCRF, self.epoch, seconds)


def mean_apogee_m(mean_motion_rev_day: Any, e: Any) -> Any:
    return 42_241_096.0 * mean_motion_rev_day ** (-2 / 3) * (1 + e)


def apogee_radius_m(elements: ElementSet) -> float:
    return float(mean_apogee_m(elements.mean_motion_rev_day, elements.e))


def mean_heights_m(elements: ElementSet) -> tuple[float, float]:
    """Return those of the mean perigee and apogee, above the equatorial radius."""
    high_m = apogee_radius_m(elements)
    return high_m * (1 - elements.e) / (1 + elements.e) - EARTH_RADIUS_M, high_m - EARTH_RADIUS_M


def plausible(states: FloatArray, apogee_m: FloatArray | float) -> np.ndarray:
    """With a huge drag term SGP4 flings an object far beyond its apogee, and reports no error."""
    return np.square(states[..., :3]).sum(axis=-1) < 4 * apogee_m**2
