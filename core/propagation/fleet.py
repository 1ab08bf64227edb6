"""Many element sets over a window of time: which of them live, at which heights, and where they are."""

import math
from collections.abc import Sequence
from itertools import chain, pairwise
from operator import attrgetter
from typing import Any

import numpy as np
from sgp4.api import Satrec, SatrecArray

from core.base import JobControl
from core.base.values import FloatArray
from core.earth import EARTH_MU, EARTH_RADIUS_M, Epoch
from core.earth.constants import DAY_S, J2000_JD
from core.propagation import sgp4_near
from core.propagation.sgp4 import ElementSet, Sgp4Trajectory, mean_apogee_m, plausible, satrec_of
from core.propagation.sgp4_radii import radius_bounds_m

_BATCH = 4000  # evaluations: the library holds the interpreter lock
_PROBE_EVERY_S = DAY_S / 2
_PAST_SHARES = np.linspace(1.0, 0.0, 25)  # outwards from the epoch, as a resonance is integrated
_SINKING_M = EARTH_RADIUS_M + 130_000.0
# How far the true radius can leave the osculating conic: by J2, and far out by the Moon and the Sun.
_J2_SLACK_M, _TIDAL_SHARE = 30_000.0, 0.002
_MOTION = attrgetter("mean_motion_rev_day", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg", "bstar")
_TO_RADIANS = np.array([math.tau / 1440, 1, *[math.pi / 180] * 4, 1])
# A stride is well under half of the shortest deep-space period, so it holds one apsis at most.
_THINNING, _LONGEST_STRIDE_S = 6, 5000.0
_LOW_M, _HEIGHTS_APART_M = 1e7, 5e5


class Fleet:
    """Times are seconds after `origin`, and states are in TEME. They are NaN where an object has decayed.

    Near-Earth objects are flown by our compiled SGP4, and deep-space ones by the library.
    """

    def __init__(self, sets: Sequence[ElementSet], origin: Epoch) -> None:
        self.sets, self.origin = sets, origin
        days, day_ns = divmod(origin_ns := origin.tai_ns, 86_400 * 10**9)
        self._day, self._fraction = J2000_JD + days, day_ns / (DAY_S * 1e9)
        self.ages_s = np.array([origin_ns - each.epoch.tai_ns for each in sets], float) * 1e-9
        self.elements = np.fromiter(chain.from_iterable(map(_MOTION, sets)), float).reshape(-1, 7)
        self._terms = np.empty((len(sets), sgp4_near.TERMS))
        sgp4_near.prepare(self.elements * _TO_RADIANS, self._terms)
        self.deep = np.isnan(self._terms[:, 0])
        self.last_s = np.full(len(sets), math.inf)
        self._records: dict[int, Satrec] = {}
        # For each list of times and each height, the rows of the deep-space objects that were asked for.
        self._perigee_tables: dict[tuple[bytes, float], dict[int, FloatArray]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_records": {}, "_perigee_tables": {}}

    def _record(self, index: int) -> Satrec:
        return self._records.get(index) or self._records.setdefault(index, satrec_of(self.sets[index]))

    def _dates(self, seconds: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return Julian dates in two parts, as the library takes them."""
        return np.full(len(seconds), self._day), self._fraction + seconds / DAY_S

    def table(
        self, which: np.ndarray, seconds: FloatArray, control: JobControl, under_m: float = math.inf
    ) -> FloatArray:
        """Return some objects' states at all the times. Those beyond the radius `under_m` may be NaN."""
        control.check()
        table, work = np.empty((len(which), len(seconds), 6)), np.empty(sgp4_near.SCRATCH)
        sgp4_near.tabulate(self._terms, self.ages_s, which, seconds, work, table)
        if len(deep := np.flatnonzero(self.deep[which])):
            if under_m < _LOW_M and np.ptp(seconds[: _THINNING + 1]) <= _LONGEST_STRIDE_S:
                table[deep] = self._about_perigee(which[deep], seconds, control, under_m)
            else:
                table[deep] = self._by_library(which[deep], seconds, control)
        for row in np.flatnonzero(self.last_s[which] < seconds.max()).tolist():
            table[row, seconds > self.last_s[which[row]]] = np.nan
        return table

    def _by_library(self, which: np.ndarray, seconds: FloatArray, control: JobControl) -> FloatArray:
        table, size = np.empty((len(which), len(seconds), 6)), max(_BATCH // len(seconds), 1)
        dates = self._dates(seconds)
        for first in range(0, len(which), size):
            control.check()
            rows = table[first : first + size]
            records = SatrecArray([self._record(index) for index in which[first : first + size].tolist()])
            errors, rows[..., :3], rows[..., 3:] = records.sgp4(*dates)
            rows[errors != 0] = np.nan
        return table * 1000

    def _about_perigee(
        self, which: np.ndarray, seconds: FloatArray, control: JobControl, under_m: float
    ) -> list[FloatArray]:
        """Of evenly spaced times, fill only the strides that hold a perigee or end under the radius."""
        under_m = math.ceil(under_m / _HEIGHTS_APART_M) * _HEIGHTS_APART_M
        if (key := (seconds.tobytes(), under_m)) not in self._perigee_tables:
            self._perigee_tables = {key: {}}
        kept = self._perigee_tables.get(key, {})
        if len(new := np.array([index for index in which.tolist() if index not in kept], int)):
            ends = np.union1d(np.arange(0, len(seconds), _THINNING), len(seconds) - 1)
            table = np.full((len(new), len(seconds), 6), np.nan)
            table[:, ends] = states = self._by_library(new, seconds[ends], control)
            high = np.linalg.norm(states[..., :3], axis=2) > under_m
            rising = (states[..., :3] * states[..., 3:]).sum(axis=2) > 0
            clear = high[:, :-1] & high[:, 1:] & (rising[:, :-1] | ~rising[:, 1:])
            wanted = np.pad(~clear.repeat(np.diff(ends), axis=1), ((0, 0), (0, 1)))
            wanted[:, ends] = False
            rows, columns = np.nonzero(wanted)
            table[rows, columns] = self.states(new[rows], seconds[columns])
            kept.update(zip(new.tolist(), table, strict=True))
        return [kept[index] for index in which.tolist()]

    def states(self, which: np.ndarray, seconds: FloatArray) -> FloatArray:
        """Return the state of each object at its own time."""
        order = np.argsort(which, kind="stable")
        which, seconds = which[order], seconds[order]
        found, states = np.empty((len(which), 6)), np.empty((len(which), 6))
        sgp4_near.each_at(self._terms, self.ages_s, which, seconds, np.empty(sgp4_near.SCRATCH), found)
        if len(deep := np.flatnonzero(self.deep[which])):
            owners, starts = np.unique(which[deep], return_index=True)
            days, fractions = self._dates(seconds[deep])
            parts = [
                self._record(owner).sgp4_array(days[first:last], fractions[first:last])
                for owner, (first, last) in zip(
                    owners.tolist(), pairwise([*starts.tolist(), None]), strict=True
                )
            ]
            errors, r, v = map(np.concatenate, zip(*parts, strict=True))
            found[deep] = np.where(errors[:, None], np.nan, 1000 * np.hstack([r, v]))
        states[order] = found
        return states

    def survey(self, duration_s: float, control: JobControl) -> tuple[FloatArray, FloatArray]:
        """Find when each object decays, and return the least and greatest radius that it can have."""
        low, high = radius_bounds_m(self._terms, self.ages_s, duration_s)
        doubtful = np.flatnonzero(~(low > _SINKING_M))
        low[doubtful], high[doubtful] = self._probe(doubtful, duration_s, control)
        return low, high

    def _probe(
        self, which: np.ndarray, duration_s: float, control: JobControl
    ) -> tuple[FloatArray, FloatArray]:
        """Survey by flying them the objects that may decay."""
        probes_s = np.linspace(0.0, duration_s, math.ceil(duration_s / _PROBE_EVERY_S) + 1)
        states, ages_s = self.table(which, probes_s, control), self.ages_s[which]
        good = plausible(states, mean_apogee_m(*self.elements[which].T[:2])[:, None])
        r, v = states[..., :3], states[..., 3:]
        semilatus = (np.cross(r, v) ** 2).sum(axis=-1) / EARTH_MU
        inverse_axis = 2 / np.linalg.norm(r, axis=-1) - (v * v).sum(axis=-1) / EARTH_MU
        e = np.sqrt(np.abs(1 - semilatus * inverse_axis))
        low = np.where(good, semilatus / (1 + e), 0.0).min(axis=1)
        high = np.where(good, semilatus / np.maximum(1 - e, 1e-9), 0.0).max(axis=1)
        gone = ~good[:, 0]
        # SGP4 can bring a decayed object back with no error, so the way from an old epoch is probed too.
        old = np.flatnonzero(~gone & (np.abs(ages_s) > 3 * DAY_S))
        for some in np.array_split(old, 1 + len(old) * len(_PAST_SHARES) // _BATCH):
            control.check()
            past = self.states(
                which[some].repeat(len(_PAST_SHARES)), np.outer(-ages_s[some], _PAST_SHARES).ravel()
            )
            gone[some] = np.isnan(past[:, 0]).reshape(-1, len(_PAST_SHARES)).any(axis=1)
        self.last_s[which[gone]] = -math.inf
        for index in which[~gone & (low < _SINKING_M)].tolist():
            control.check()
            spans = Sgp4Trajectory(self.sets[index]).spans(self.origin, 0.0, duration_s)
            if not spans or spans[-1][1] < duration_s:
                self.last_s[index] = spans[-1][1] if spans else -math.inf
        slack = _J2_SLACK_M + _TIDAL_SHARE * np.maximum(high - 2 * EARTH_RADIUS_M, 0.0)
        return low - slack, high + slack
