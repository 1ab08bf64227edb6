"""Keeping a height or a ground track. Mean elements look ahead, and each leg is then flown for real."""

import math
from fractions import Fraction

import numpy as np

from core.base import NoSolutionError
from core.base.values import FloatArray
from core.earth import EARTH_RADIUS_M, Epoch
from core.earth.constants import DAY_S, EARTH_RATE_RAD_S, YEAR_S
from core.maneuvers import Burn
from core.missions.keeping import BURN_PREFIX, HeightBox, Keeping, Pilot, TrackBox
from core.missions.secular import track_slope
from core.missions.traces import Curve, OverEarth, Trace, watch_run, wrapped
from core.orbit import State
from core.propagation.mean.conversion import averaged, mean_along
from core.propagation.mean.gauss import AXIS
from core.propagation.mean.theory import Theory

# Shares of the half width: where a leg is meant to end, and where one that goes otherwise is cut short.
_AIM, _ALARM = 0.8, 0.9
_TURNING = 0.9  # of the aim: where a track is meant to turn back by itself
_LONGEST_CYCLE_DAYS, _LOOK_AHEAD_S, _MOST_ECCENTRIC = 35, 88 * DAY_S, 0.05
_SAMPLES_AHEAD, _LEAST_TURNS = 600, 3


class _Keeper:
    def __init__(self, pilot: Pilot, box: HeightBox | TrackBox) -> None:
        self._pilot, self._box, self._forces = pilot, box, pilot.propagator.forces
        theory, mean = averaged(pilot.state, self._forces, pilot.body)
        self._mu, self._a_m = theory.mu, float(mean[AXIS])
        self._turn_s = math.tau * math.sqrt(self._a_m**3 / theory.mu)
        self._lead_s, self._look_s = _LEAST_TURNS * self._turn_s, _LOOK_AHEAD_S
        first = OverEarth.of_mean(theory, pilot.start, mean)
        if first.e[0] > _MOST_ECCENTRIC:
            raise NoSolutionError(
                f"A height or a track is kept for eccentricities up to {_MOST_ECCENTRIC}, "
                f"and this one is {first.e[0]:.3f}."
            )
        if isinstance(box, TrackBox) and math.sin(first.i_rad[0]) < math.sin(math.radians(0.99)):
            raise NoSolutionError(
                "A track is kept where it crosses the equator, and this orbit lies within 1° of it. "
                "Keep its height, or its longitude and latitude."
            )
        longitude_rate, _, node_rate = theory.secular(mean)
        a_day = (longitude_rate - node_rate) / (EARTH_RATE_RAD_S - theory.sense * node_rate)
        self._repeat = Fraction(a_day).limit_denominator(_LONGEST_CYCLE_DAYS).as_integer_ratio()
        self._track_rad = float(first.track_rad(*self._repeat)[0])
        self._seconds: list[FloatArray] = []
        self._seen: list[OverEarth] = []

    def _offsets(self, seen: OverEarth) -> FloatArray:
        if isinstance(self._box, HeightBox):
            return seen.a_m - self._a_m
        turns = self._repeat[0]
        return (
            EARTH_RADIUS_M
            * np.unwrap(wrapped((seen.track_rad(*self._repeat) - self._track_rad) * turns))
            / turns
        )

    def _averaged(self, state: State) -> tuple[Theory, Epoch, FloatArray]:
        theory, mean = averaged(state, self._forces, self._pilot.body)
        return theory, state.epoch, mean

    def _foresee(self, theory: Theory, epoch: Epoch, mean: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return times after the epoch, and the offsets from the box's middle."""
        seconds, seen = watch_run(theory, epoch, mean, self._look_s, _SAMPLES_AHEAD, self._pilot.control)
        return seconds, self._offsets(seen)

    def _stay_s(self, seconds: FloatArray, offsets: FloatArray, share: float) -> float:
        """Return the last time before it is beyond a share of the box and moving out."""
        size = np.abs(offsets)
        out = np.flatnonzero((size[1:] > share * self._box.half_width_m) & (size[1:] > size[:-1]))
        return float(seconds[out[0] if len(out) else -1])

    def _raise_m(self, state: State) -> float:
        """For a track, that is the change after which it stays longest in the box."""
        side_m, raised_m = _AIM * self._box.half_width_m, 0.0
        theory, epoch, mean = self._averaged(state)
        if isinstance(self._box, HeightBox):
            offsets = self._foresee(theory, epoch, mean)[1]
            sinking = offsets[-1] < offsets[0] and "drag" in self._forces.forces and offsets[0] < side_m / 2
            return float(side_m * sinking - offsets[0])
        for _ in range(2):
            raised = mean.copy()
            raised[AXIS] += raised_m
            seconds, offsets = self._foresee(theory, epoch, raised)
            later = seconds >= min(self._lead_s, seconds[-1])
            west_m, east_m = min(-_TURNING * side_m, offsets[0]), max(_TURNING * side_m, offsets[0])
            least = np.maximum.accumulate((west_m - offsets[later]) / seconds[later])
            most = np.minimum.accumulate((east_m - offsets[later]) / seconds[later])
            last = int((least <= most).sum()) - 1
            if last == len(least) - 1:
                slope = np.clip(0.0, least[last], most[last])
            else:
                slope = least[last] if most[last + 1] < least[last] else most[last]
            raised_m += float(slope) / EARTH_RADIUS_M / track_slope(self._a_m)
        return raised_m

    def _coast(self, span_s: float) -> State:
        """Fly on from the last burn, record it, and stop early if it strays."""
        pilot = self._pilot
        start, flown = (
            pilot.state.epoch,
            pilot.ahead([], pilot.state.epoch + span_s).trajectory.legs[0].trajectory,
        )
        seconds = np.linspace(0, span_s, max(round(span_s / DAY_S), 12))

        def watch(times: FloatArray) -> OverEarth:
            states = mean_along(flown, start, times, self._forces, pilot.body, pilot.control)
            return OverEarth.of(states, start, times, self._mu)

        seen = watch(seconds)
        kept_s = max(self._stay_s(seconds, self._offsets(seen), _ALARM), min(self._lead_s, span_s))
        if kept_s < span_s:
            seconds = np.linspace(0, kept_s, len(seconds))
            seen = watch(seconds)
        self._seconds.append(seconds + (start - pilot.start))
        self._seen.append(seen)
        return flown.state_at(start + seconds[-1])

    def _pair(self, state: State, raised_m: float) -> list[Burn]:
        """Two halves, half a turn apart, leave the eccentricity as it was."""
        dv, name = (
            (math.pi / self._turn_s * raised_m / 2, 0.0, 0.0),
            f"{BURN_PREFIX}{len(self._pilot.burns) // 2 + 1}",
        )
        return [Burn(f"{name}a", state.epoch, dv), Burn(f"{name}b", state.epoch + self._turn_s / 2, dv)]

    def plan(self) -> Keeping:
        pilot, tracked = self._pilot, isinstance(self._box, TrackBox)
        if tracked:
            pilot.perform(self._pair(pilot.state, self._raise_m(pilot.state)))
        entering = len(pilot.burns)
        while (left_s := pilot.stop - pilot.state.epoch) > 0:
            seconds, offsets = self._foresee(*self._averaged(pilot.state))
            span_s = max(self._stay_s(seconds, offsets, _AIM), self._lead_s)
            if span_s == seconds[-1] == self._look_s < left_s:  # nothing happens for as far as it has looked
                self._look_s *= 3
                continue
            state = self._coast(left_s if span_s > left_s - self._lead_s else span_s)
            if pilot.stop - state.epoch < self._lead_s:
                break
            self._look_s = min(max(6 * span_s, 10 * self._lead_s), max(_LOOK_AHEAD_S, 2 * span_s))
            pilot.perform(self._pair(state, self._raise_m(state)))
        seconds, a_m = np.concatenate(self._seconds), np.concatenate([each.a_m for each in self._seen])
        spent = sum(burn.size_m_s for burn in pilot.burns[entering:])
        owed = math.pi / self._turn_s * (a_m[0] - a_m[-1]) * ("drag" in self._forces.forces)
        side_m, middle_m = self._box.half_width_m, self._a_m - EARTH_RADIUS_M
        heights = {"Flown": Curve(seconds, a_m - EARTH_RADIUS_M)}
        traces = [
            Trace("Mean height", "m", heights, None if tracked else (middle_m - side_m, middle_m + side_m))
        ]
        reference = f"a mean height of {middle_m / 1000:.2f} km"
        if tracked:
            offsets = np.concatenate([self._offsets(each) for each in self._seen])
            traces.insert(
                0, Trace("Track, eastwards", "m", {"Flown": Curve(seconds, offsets)}, (-side_m, side_m))
            )
            revolutions, days = self._repeat
            turns = f"{revolutions} revolution{'s' * (revolutions > 1)}"
            reference = f"the track of {turns} in {days} day{'s' * (days > 1)}"
        span_s = pilot.stop - pilot.start
        yearly = max(float(spent + owed), 0.0) * YEAR_S / span_s
        return Keeping(
            pilot.start, span_s, tuple(pilot.burns), yearly, pilot.propellant_kg, tuple(traces), reference
        )


def keep_low(pilot: Pilot, box: HeightBox | TrackBox) -> Keeping:
    return _Keeper(pilot, box).plan()
