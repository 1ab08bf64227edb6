"""A first orbit from the data alone."""

import math
from contextlib import suppress
from functools import partial

import numpy as np

from core.base import InputError, JobControl, NoSolutionError, OrbitError
from core.base.values import FloatArray
from core.earth import EARTH_MU, Frame, rotations_from_gcrf
from core.earth.constants import DAY_S
from core.estimation.geometry import misses
from core.estimation.records import Records
from core.estimation.resuming import reused
from core.estimation.search import metres_a_unit, search_orbits
from core.forces import ForceModel
from core.orbit import KeplerTrajectory, State, lambert
from core.propagation import Propagator

ROUGH = Propagator(forces=ForceModel("EGM96", 12, 12))
_FIXES, _WIDEST_PAIR_RAD, _CLOSE_RAD = 24, 2.5, 0.012
_MOST_ROWS, _MOST_ITERATIONS = 400, 15
_LOW_M, _SLOW_M_S = 1e7, 2000.0
_PLAUSIBLE_M = 30_000.0


def _lambert_consensus(records: Records, positions: FloatArray) -> tuple[State | None, float]:
    """Return the conic through two fixes that the others agree with best, and their typical distance."""
    seconds, best, least_m = records.seconds, None, math.inf
    rate = math.sqrt(EARTH_MU / np.median(np.linalg.norm(positions, axis=1)) ** 3)
    for first in range(len(seconds) - 1):
        last = np.searchsorted(seconds, seconds[first] + 0.15 / rate).clip(first + 1, len(seconds) - 1)
        if (seconds[last] - seconds[first]) * rate < _WIDEST_PAIR_RAD:
            with suppress(OrbitError):
                ends = positions[first], positions[last]
                (arc,) = lambert(*ends, seconds[last] - seconds[first], normal=np.cross(*ends))
                state = State(records.origin + seconds[first], tuple(ends[0]), arc.departure_m_s)
                conic = KeplerTrajectory(state).states(records.origin, seconds)
                distances = np.linalg.norm(conic[:, :3] - positions, axis=1)
                if (typical_m := float(np.quantile(distances, 0.6))) < least_m:
                    best, least_m = state, typical_m
    return best, least_m


def polish(records: Records, state: State, control: JobControl) -> tuple[State, float]:
    """Return the best fit under rough forces, heedless of wild points, and the typical miss in metres.

    Its Jacobian comes from the variational equations, where `core.solve` would fly once for each unknown.
    """
    seconds, least_m = records.seconds - (state.epoch - records.origin), math.inf
    for _ in range(_MOST_ITERATIONS):
        linear = ROUGH.linearise(state, seconds, control=control)
        gaps, gradients = misses(records.kinds, records.data, linear.states)
        parts, metres = np.isfinite(gaps), metres_a_unit(records.kinds, gradients[:, 0])[:, None]
        design, gaps = (gradients @ linear.transition * metres[:, :, None])[parts], (gaps * metres)[parts]
        step, units = np.zeros(6), np.repeat([1.0, 1e-3], 3)
        for _ in range(8):
            left = np.abs(gaps - design @ step)
            weights = 1 / np.hypot(1, left / (4 * np.median(left) + 0.01))
            step = np.linalg.lstsq(design * units * weights[:, None], gaps * weights, rcond=1e-9)[0] * units
        least_m = float(np.median(np.abs(gaps))) / 0.6745
        state = State.from_vector(state.epoch, state.vector() + step)
        if np.abs(design @ step).mean() < 0.1 * least_m + 0.01:
            break
    return state, least_m


def from_fixes(records: Records, control: JobControl) -> tuple[State, float]:
    """Return the state at the origin, and the scatter of the first fixes about it."""
    rate = math.sqrt(EARTH_MU / np.median(np.linalg.norm(records.data[:50, :3], axis=1)) ** 3)
    rows = records.take(slice(50_000)).thinned(_CLOSE_RAD / rate / 2)[:_FIXES]
    early = records.take(rows if len(rows) >= 4 else slice(_FIXES))
    given = "first fixes", early.origin.tai_ns, early.seconds, early.data
    return reused(given, partial(_from_first_fixes, early, control))


def _from_first_fixes(early: Records, control: JobControl) -> tuple[State, float]:
    state, typical_m = _lambert_consensus(early, early.data[:, :3])
    if state and math.hypot(*state.position_m) < _LOW_M and math.hypot(*state.velocity_m_s) < _SLOW_M_S:
        raise NoSolutionError("The fixes follow no orbit: they hardly move, as for a receiver on the ground.")
    if state is None:
        raise NoSolutionError("The first fixes are too far apart to tell the orbit. Give a first guess.")
    try:
        state, scatter_m = polish(early, state, control)
    except OrbitError:
        scatter_m = math.inf
    _check_frame(early, scatter_m, control)
    if scatter_m > _PLAUSIBLE_M:
        raise NoSolutionError(
            "The fixes follow no orbit about the Earth: the nearest misses them by "
            f"{min(typical_m, scatter_m) / 1000:.3g} km. Check their columns and their times."
        )
    return at_origin(state, early, control), scatter_m


def _check_frame(early: Records, scatter_m: float, control: JobControl) -> None:
    """An Earth's turn too many or too few bends the path by a metre a second squared."""
    if scatter_m < 20:
        return
    turns = rotations_from_gcrf(Frame.ITRF, early.origin, early.seconds)
    for matrices, truly, taken in (
        (turns, "inertial", "Earth-fixed"),
        (turns.transpose(0, 2, 1), "Earth-fixed", "inertial"),
    ):
        other = early.take(np.arange(len(turns)))
        other.data[:, :3] = np.einsum("nij,nj->ni", matrices, early.data[:, :3])
        with suppress(NoSolutionError):
            state = _lambert_consensus(other, other.data[:, :3])[0]
            if state and polish(other, state, control)[1] < min(scatter_m / 5, _PLAUSIBLE_M / 10):
                raise InputError(
                    f"The positions in {early.files[early.file[0]]} were taken as {taken}, but they "
                    f"follow an orbit only if they are {truly}. Name their frame."
                )


def at_origin(state: State, records: Records, control: JobControl) -> State:
    return ROUGH.propagate(state, records.origin, control=control).state_at(records.origin)


def _grow(records: Records, state: State, reach_s: float, control: JobControl) -> tuple[State, float]:
    """Fit ever longer arcs about a state, so that each starts close enough to converge."""
    away_s, count, typical_m = np.abs(records.seconds - (state.epoch - records.origin)), 0, math.inf
    while count < len(away_s):
        rows = np.flatnonzero(away_s <= reach_s)
        if len(rows) > max(count, 8) or len(rows) == len(away_s):
            count = len(rows)
            some = np.sort(np.random.default_rng(0).permutation(rows)[:_MOST_ROWS])
            state, typical_m = polish(records.take(some), state, control)
        reach_s *= 2
    return state, typical_m


def from_tracking(records: Records, control: JobControl) -> tuple[State, str | None]:
    """Return the state at the origin, and a doubt about it if there is one."""
    found = []
    for state, reach_s in search_orbits(records, control):
        with suppress(OrbitError):
            fitted, typical_m = _grow(records, state, reach_s, control)
            found.append((typical_m, at_origin(fitted, records, control)))
    found.sort(key=lambda each: each[0])
    if not found or found[0][0] > 10 * _PLAUSIBLE_M:
        raise NoSolutionError(
            "No orbit was found that explains the tracking data. Check the stations' places, and "
            "that a range is half of the round trip; or add an orbit file as a first guess."
        )
    least_m, best = found[0]
    rival = any(
        m < 1.5 * least_m and math.dist(each.position_m, best.position_m) > 100 * m for m, each in found
    )
    doubt = "A quite different orbit fits these data as well. Add more, or an orbit file as a first guess."
    return best, doubt if rival else None


def from_guess(records: Records, guess: State, control: JobControl) -> State:
    """Return a guess at the origin, mended as far as the stations' data allow."""
    try:
        return _grow(records, guess, DAY_S / 2, control)[0]
    except OrbitError:
        raise NoSolutionError("The first guess is too far from the tracking data. Try without it.") from None
