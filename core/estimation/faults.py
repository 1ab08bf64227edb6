"""Which fault of the measurements would explain a fit's residuals: a time tag, a bias or a unit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from core.base.values import FloatArray
from core.earth.constants import EARTH_RATE_RAD_S
from core.estimation import geometry
from core.estimation.batch_solution import BatchSolution
from core.estimation.groups import pass_numbers
from core.estimation.measurements import Kind
from core.estimation.patterns import persistence, run_starts, white_noise
from core.estimation.records import Records
from core.orbit.j2 import rough_accelerations

_LEAST_ROWS, _LEAST_GAIN = 5, 100.0
_LIKELY, _SURE = 0.6, 0.9  # the share of what the noise leaves unexplained, that a fault must explain
_STANDS_OUT = 3.0  # times the noise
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


def _rates(records: Records, states: FloatArray) -> FloatArray:
    """Return how fast each of the three parts of each measurement changes with its time tag."""
    r, v, spin = states[:, :3], states[:, 3:], np.array([0.0, 0.0, EARTH_RATE_RAD_S])
    # What turns with the Earth sees only the motion against it.
    motion = np.hstack([v - np.cross(spin, r), rough_accelerations(r) - np.cross(spin, v)])
    if (celestial := records.kinds >= Kind.RIGHT_ASCENSION).any():
        motion[celestial, :3] = (
            v[celestial] - records.data[celestial, geometry.MOTION : geometry.ACCELERATION]
        )
    return np.einsum("nij,nj->ni", geometry.misses(records.kinds, records.data, states)[1], motion)


def _guesses(records: Records) -> Iterator[_Guess]:
    """The wider ones come first, and win a tie."""
    stations = np.array([each.station for each in records.channels])[records.channel]
    passes = pass_numbers(records)
    scopes = [(stations == name, "", name) for name in np.unique(stations) if name]
    scopes += [(records.file == file, f" in {name}", "") for file, name in enumerate(records.files)] * (
        len(records.files) > 1
    )
    for number in np.unique(passes[stations != ""]):
        first = int((passes == number).argmax())
        when = (records.origin + records.seconds[first]).label()
        scopes.append((passes == number, f" in the pass of {when}", stations[first]))
    for rows, during, station in scopes:
        yield _Guess("time tag", f"the time tags{f' of {station}' * bool(station)}{during} are ", rows)
        for index in np.unique(records.channel[rows]):
            if (channel := records.channels[index]).station:
                own = rows & (records.channel == index)
                yield _Guess("bias", f"{channel.name}{during} has a bias of ", own, channel.kind)


def _fault(guess: _Guess, size: float, share: float) -> Fault:
    amount = _tag_in_words(size) if guess.kind is None else size_in_words(size, guess.kind)
    return Fault(guess.cause, f"Most likely {guess.words}{amount}.", share > _SURE)


def _wrong_unit(records: Records, gaps: FloatArray) -> Fault | None:
    for index, channel in enumerate(records.channels):
        rows = records.channel == index
        if channel.station and rows.sum() >= _LEAST_ROWS:
            measured = records.data[rows, geometry.VALUE]
            modelled = measured - gaps[rows, 0]
            modelled = (
                modelled % math.tau if channel.kind in (Kind.AZIMUTH, Kind.RIGHT_ASCENSION) else modelled
            )
            for factor, words in _FACTORS.items():
                if np.median(np.abs(measured / (factor * modelled + 1e-300) - 1)) < 0.02:
                    return Fault("unit", f"Most likely the unit is wrong: {channel.name} is {words}.", True)
    return None


def _noises(records: Records, gaps: FloatArray) -> FloatArray:
    """Return each number's noise from what is new in it. The fit's own is swollen by the very fault."""
    noises, passes, groups = np.full(gaps.shape, np.inf), pass_numbers(records), records.groups
    for group in np.unique(groups):
        rows = groups == group
        runs = (records.channel * (passes.max() + 1) + passes)[rows]
        for part in np.flatnonzero(np.isfinite(gaps[rows][0])):
            noises[rows, part] = white_noise([gaps[rows, part][runs == each] for each in np.unique(runs)])
    return noises


def _among_the_rejected(
    records: Records, gaps: FloatArray, rates: FloatArray, left_out: np.ndarray, sigmas: FloatArray
) -> Fault | None:
    """What was rejected has not moved the orbit, so its residuals show the fault as it is."""
    best: tuple[float, Fault | None] = 0.0, None
    for guess in _guesses(records):
        rows = guess.rows & left_out
        # A time tag may show in only one of a station's four kinds.
        if rows.sum() >= max(_LEAST_ROWS, guess.rows.sum() * (0.125 if guess.kind is None else 0.3)):
            known = np.isfinite(gaps[rows])
            scaled = (gaps / sigmas)[rows][known]
            shape = ((rates if guess.kind is None else np.ones_like(rates)) / sigmas)[rows][known]
            size = shape @ scaled / (shape @ shape)
            share = 1 - np.median(np.abs(scaled - size * shape)) ** 2 / np.median(np.abs(scaled)) ** 2
            if share > _SURE and (gain := size * (shape @ scaled)) > 1.05 * best[0]:
                best = gain, _fault(guess, size, share)
    return best[1]


def _among_the_used(records: Records, solution: BatchSolution, rates: FloatArray) -> Fault | None:
    """A generalised likelihood ratio test, in which the orbit gives back what it absorbed of each fault."""
    fit, gaps = solution.fit, solution.residuals
    rows, parts = np.nonzero(np.isfinite(gaps) & solution.used[:, None])
    if len(rows) != len(fit.gaps):
        return None
    fitted = solution.sigmas[rows, parts]
    noises = np.maximum(_noises(records, gaps)[rows, parts], fit.least_noise * fitted)
    weights = fitted / np.minimum(noises, fitted)
    if max(((fit.gaps * weights)[fit.series == each] ** 2).mean() for each in np.unique(fit.series)) < 2:
        return None
    basis = fit.basis(weights)
    left = fit.gaps * weights
    left = left - basis @ (basis.T @ left)
    best: tuple[float, _Guess | None, float, FloatArray] = 0.0, None, 0.0, left
    for guess in _guesses(records):
        shape = (rates[rows, parts] if guess.kind is None else 1.0) * guess.rows[rows] * weights / fitted
        within = basis.T @ shape
        if (own := shape @ shape - within @ within) > 1e-6 * (shape @ shape):
            size = shape @ left / own
            if (gain := size**2 * own) > 1.05 * best[0]:
                best = gain, guess, size, size * shape
    gain, found, size, effect = best
    if found is None:
        return None
    rest = left - (effect - basis @ (basis.T @ effect))
    share = gain / max(float(left @ left) - len(left), gain)
    alike = max(persistence(rest[fit.series == each]) for each in np.unique(fit.series))
    floor = np.maximum(_STANDS_OUT, fit.least_effect * weights)
    large = max(
        ((effect / floor)[own] ** 2).mean()
        for each in np.unique(fit.series)
        if (own := (fit.series == each) & (effect != 0)).any()
    )
    return (
        _fault(found, size, share) if share > _LIKELY and gain > _LEAST_GAIN * alike and large > 1 else None
    )


def likely_fault(records: Records, solution: BatchSolution, usable: np.ndarray) -> Fault | None:
    """Return the one fault of a station, a pass or a file that explains most of what the noise does not."""
    if not records.tracked and len(records.files) < 2:
        return None
    gaps = solution.residuals
    rates = _rates(records, solution.trajectory.states(records.origin, records.seconds))
    return (
        _wrong_unit(records.take(usable), gaps[usable])
        or _among_the_rejected(records, gaps, rates, usable & ~solution.used, solution.sigmas)
        or _among_the_used(records, solution, rates)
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
