"""Which fault of the measurements would explain a fit's residuals: a time tag, a bias or a unit."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from core.base.values import FloatArray
from core.earth.constants import EARTH_RATE_RAD_S
from core.estimation import geometry
from core.estimation.batch_solution import BatchSolution
from core.estimation.groups import pass_numbers
from core.estimation.linearisation import rows_by
from core.estimation.measurements import Kind
from core.estimation.patterns import LinearFit, persistence, run_starts, white_noise
from core.estimation.records import Records
from core.orbit.j2 import rough_accelerations

_LEAST_ROWS, _LEAST_GAIN = 5, 100.0
_LIKELY, _SURE = 0.6, 0.9  # the share of what the noise leaves unexplained, that a fault must explain
_STANDS_OUT = 3.0  # times the noise
_AS_GOOD = 16.0  # in χ², which a burn's three further unknowns gain by chance once in a thousand times
_JACOBIAN_ERROR = 0.02
_FACTORS = {
    2.0: "the whole round trip and not its half",
    0.5: "halved twice",
    -1.0: "of the opposite sign",
    1000.0: "in a unit a thousand times too small",
    0.001: "in a unit a thousand times too large",
    1 / 0.3048: "in feet",
    1 / 1.609344: "in miles",
    1 / 1.852: "in nautical miles",
    math.radians(1): "in radians, and not in degrees",
}


class Fault(NamedTuple):
    cause: str  # "time tag", "bias" or "unit"
    words: str  # a whole sentence
    sure: bool  # whether it explains nearly all, so that nothing else is to be looked for


class _Guess(NamedTuple):
    cause: str
    words: str  # with a place for its size
    rows: np.ndarray
    kind: Kind | None = None  # of a bias


def size_in_words(value: float, kind: Kind) -> str:
    if kind >= Kind.AZIMUTH:
        return f"{math.degrees(value):.3g}°"
    if kind is Kind.RANGE_RATE:
        return f"{value:,.2f} m/s"
    if abs(value) < 10:
        return f"{value:.2g} m"
    return f"{value / 1000:,.0f} km" if abs(value) >= 10_000 else f"{value:,.0f} m"


def _tag_in_words(ahead_s: float) -> str:
    size = f"{abs(ahead_s):.3g} s" if abs(ahead_s) >= 0.1 else f"{1000 * abs(ahead_s):.3g} ms"
    return f"{size} too {'early' if ahead_s > 0 else 'late'}"


def _rates(records: Records, solution: BatchSolution) -> FloatArray:
    """Return how fast each of the three parts of each measurement changes with its time tag."""
    states = solution.trajectory.states(records.origin, records.seconds)
    r, v, spin = states[:, :3], states[:, 3:], np.array([0.0, 0.0, EARTH_RATE_RAD_S])
    # What turns with the Earth sees only the motion against it.
    motion = np.hstack([v - np.cross(spin, r), rough_accelerations(r) - np.cross(spin, v)])
    if (celestial := records.kinds >= Kind.RIGHT_ASCENSION).any():
        motion[celestial, :3] = (
            v[celestial] - records.data[celestial, geometry.MOTION : geometry.ACCELERATION]
        )
    return np.einsum("nij,nj->ni", geometry.misses(records.kinds, records.data, states)[1], motion)


def _guesses(records: Records, passes: np.ndarray) -> Iterator[_Guess]:
    """The wider ones come first, and win a tie."""
    names, which = np.unique([each.station for each in records.channels], return_inverse=True)
    stations = which[records.channel]
    scopes = [(rows, "", names[each]) for each, rows in rows_by(stations).items() if names[each]]
    if len(records.files) > 1:
        scopes += [(rows, f" in {records.files[each]}", "") for each, rows in rows_by(records.file).items()]
    for rows in rows_by(passes).values():
        if station := names[stations[rows[0]]]:
            when = (records.origin + records.seconds[rows[0]]).label()
            scopes.append((rows, f" in the pass of {when}", station))
    for rows, during, station in scopes:
        yield _Guess("time tag", f"the time tags{f' of {station}' * bool(station)}{during} are ", rows)
        for index, own in rows_by(records.channel[rows]).items():
            if (channel := records.channels[index]).station:
                yield _Guess("bias", f"{channel.name}{during} has a bias of ", rows[own], channel.kind)


def _in_words(guess: _Guess, size: float) -> str:
    return guess.words + (_tag_in_words(size) if guess.kind is None else size_in_words(size, guess.kind))


def _fault(guess: _Guess, size: float, share: float) -> Fault:
    return Fault(guess.cause, f"Most likely {_in_words(guess, size)}.", share > _SURE)


def _wrong_unit(records: Records, gaps: FloatArray) -> Fault | None:
    for index, rows in rows_by(records.channel).items():
        channel = records.channels[index]
        if channel.station and len(rows) >= _LEAST_ROWS:
            measured = records.data[rows, geometry.VALUE]
            modelled = measured - gaps[rows, 0]
            modelled = (
                modelled % math.tau if channel.kind in (Kind.AZIMUTH, Kind.RIGHT_ASCENSION) else modelled
            )
            for factor, words in _FACTORS.items():
                if (np.abs(measured / (factor * modelled + 1e-300) - 1) < 0.02).sum() > len(rows) / 2:
                    return Fault("unit", f"Most likely the unit is wrong: {channel.name} is {words}.", True)
    return None


def _noises(records: Records, passes: np.ndarray, gaps: FloatArray) -> FloatArray:
    """Return each number's noise from what is new in it. The fit's own is swollen by the very fault."""
    noises = np.full(gaps.shape, np.inf)
    for rows in rows_by(records.groups).values():
        runs = rows_by(records.channel[rows] * (passes.max() + 1) + passes[rows]).values()
        for part in np.flatnonzero(np.isfinite(gaps[rows[0]])):
            noises[rows, part] = white_noise([gaps[rows[each], part] for each in runs])
    return noises


def _among_the_rejected(
    records: Records, passes: np.ndarray, solution: BatchSolution, left_out: np.ndarray
) -> Fault | None:
    """What was rejected has not moved the orbit, so its residuals show the fault as it is."""
    if left_out.sum() < _LEAST_ROWS:
        return None
    best: tuple[float, Fault | None] = 0.0, None
    for guess in _guesses(records, passes):
        rows = guess.rows[left_out[guess.rows]]
        # A time tag may show in only one of a station's four kinds.
        if len(rows) >= max(_LEAST_ROWS, len(guess.rows) * (0.125 if guess.kind is None else 0.3)):
            gaps, sigmas = solution.residuals[rows], solution.sigmas[rows]
            known = np.isfinite(gaps)
            scaled = (gaps / sigmas)[known]
            shape = ((_rates(records.take(rows), solution) if guess.kind is None else 1.0) / sigmas)[known]
            size = shape @ scaled / (shape @ shape)
            share = 1 - np.median(np.abs(scaled - size * shape)) ** 2 / np.median(np.abs(scaled)) ** 2
            if share > _SURE and (gain := size * (shape @ scaled)) > 1.05 * best[0]:
                best = gain, _fault(guess, size, share)
    return best[1]


def _gain_and_size(shape: FloatArray, absorbed: FloatArray, left: FloatArray) -> tuple[float, float]:
    """Return by how much a fault lowers χ², and its size. One that the orbit hides has none."""
    free = float(shape @ shape - absorbed @ absorbed)
    if not free > 1e-6 * (shape @ shape):
        return 0.0, 0.0
    size = float(shape @ left) / free
    return size**2 * free, size


def _among_the_used(records: Records, passes: np.ndarray, solution: BatchSolution) -> Fault | None:
    """A generalised likelihood ratio test, in which the orbit gives back what it absorbed of each fault."""
    fit, gaps = solution.fit, solution.residuals
    rows, parts = np.nonzero(np.isfinite(gaps) & solution.used[:, None])
    if len(rows) != len(fit.gaps):
        return None
    fitted = solution.sigmas[rows, parts]
    noises = np.maximum(_noises(records, passes, gaps)[rows, parts], fit.least_noise * fitted)
    weights = fitted / np.minimum(noises, fitted)
    left, series = fit.gaps * weights, rows_by(fit.series).values()
    if max((left[each] ** 2).mean() for each in series) < 2:
        return None
    rates = _rates(records, solution)[rows, parts]
    basis = fit.basis(weights)
    left = left - basis @ (basis.T @ left)
    best: tuple[float, _Guess | None, float, FloatArray] = 0.0, None, 0.0, left
    for guess in _guesses(records, passes):
        within_scope = np.isin(rows, guess.rows, kind="table")
        shape = (rates if guess.kind is None else 1.0) * within_scope * weights / fitted
        gain, size = _gain_and_size(shape, basis.T @ shape, left)
        if gain > 1.05 * best[0]:
            best = gain, guess, size, size * shape
    gain, found, size, effect = best
    if found is None:
        return None
    rest = left - (effect - basis @ (basis.T @ effect))
    share = gain / max(float(left @ left) - len(left), gain)
    alike = max(persistence(rest[each]) for each in series)
    floor = np.maximum(_STANDS_OUT, fit.least_effect * weights)
    moved = (each[effect[each] != 0] for each in series)
    large = max(((effect[each] / floor[each]) ** 2).mean() for each in moved if len(each))
    return (
        _fault(found, size, share) if share > _LIKELY and gain > _LEAST_GAIN * alike and large > 1 else None
    )


def _in_place_of(
    fit: LinearFit, shapes: Sequence[tuple[_Guess, np.ndarray, FloatArray]]
) -> tuple[float, _Guess, float] | None:
    """Return the χ² that the best fault leaves, the fault and its size. Each comes with its rows."""
    root = fit.root({})
    left = fit.unexplained(fit.gaps, root, 1.0)
    best: tuple[float, _Guess | None, float] = _AS_GOOD, None, 0.0
    for guess, own, shape in shapes:
        gain, size = _gain_and_size(shape, shape @ fit.design[own] @ root, left[own])
        if gain > best[0]:
            best = gain, guess, size
    gain, found, size = best
    return found and (float(fit.gaps @ left) - gain, found, size)


def fault_like_a_burn(records: Records, solution: BatchSolution) -> Fault | None:
    """Return a fault that explains the data as well as some unannounced burns. It is sure if it does better.

    A pass with a wrong clock or a bias looks as if there had been a burn before it, and another after it.
    """
    found = sorted((each.burn.epoch, at) for at, each in enumerate(solution.pushes) if not each.planned)
    if not (found and _may_have_faults(records)):
        return None
    rows, parts = np.nonzero(np.isfinite(solution.residuals) & solution.used[:, None])
    sigmas, rates = solution.sigmas[rows, parts], _rates(records, solution)[rows, parts]
    shapes = []
    for guess in _guesses(records, pass_numbers(records)):
        own = np.flatnonzero(np.isin(rows, guess.rows, kind="table"))
        shapes.append((guess, own, (rates[own] if guess.kind is None else 1.0) / sigmas[own]))
    with_burns = solution.fit.gaps @ solution.fit.solved().gaps
    runs = (found[first:last] for first, last in combinations(range(len(found) + 1), 2))
    for run in sorted(runs, key=len, reverse=True):
        rival = _in_place_of(solution.without_burns([at for _, at in run], _JACOBIAN_ERROR), shapes)
        if rival is None:
            continue
        with_fault, guess, size = rival
        excess = (with_fault - with_burns) / solution.persistence
        if excess < -_AS_GOOD:
            return _fault(guess, size, 1.0)
        if excess < _AS_GOOD:
            burns = "was a burn" if len(run) == 1 else f"were {len(run)} burns, the first"
            either = f"Either there {burns} near {run[0][0].label()}, or {_in_words(guess, size)}."
            return Fault(guess.cause, either, False)
    return None


def _may_have_faults(records: Records) -> bool:
    return records.tracked or len(records.files) > 1


def likely_fault(records: Records, solution: BatchSolution, usable: np.ndarray) -> Fault | None:
    """Return the one fault of a station, a pass or a file that explains most of what the noise does not."""
    if not _may_have_faults(records):
        return None
    passes = pass_numbers(records)
    return (
        _wrong_unit(records.take(usable), solution.residuals[usable])
        or _among_the_rejected(records, passes, solution, usable & ~solution.used)
        or _among_the_used(records, passes, solution)
    )


def leaping_time_tag(records: Records, innovations: FloatArray, rejected: np.ndarray) -> Fault | None:
    """Fixes that all at once lie one distance ahead or behind, and on the same path, have another time."""
    fixes = np.flatnonzero(records.kinds == Kind.FIX)
    if len(fixes) <= _LEAST_ROWS:
        return None
    runs = run_starts(rejected[fixes], _LEAST_ROWS)
    if not len(runs):
        return None
    rows = fixes[runs[0] :][:_LEAST_ROWS]
    radial, along, across = innovations[rows].T
    size_m = float(np.median(along))
    if max(np.ptp(along), np.abs(radial).max(), np.abs(across).max()) > 0.15 * abs(size_m):
        return None
    steps = np.diff(records.data[rows, :3], axis=0) / np.diff(records.seconds[rows])[:, None]
    ahead_s = size_m / float(np.median(np.linalg.norm(steps, axis=1)))
    when = (records.origin + records.seconds[rows[0]]).label()
    return Fault("time tag", f"Most likely the time tags from {when} on are {_tag_in_words(ahead_s)}.", True)
