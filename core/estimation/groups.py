"""Residuals in groups, with their autocorrelation, and the test of whether they are white."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from core.base import InputError
from core.base.values import FloatArray
from core.estimation import geometry
from core.estimation.linearisation import rows_by
from core.estimation.measurements import Fixes, Kind, Tracking
from core.estimation.patterns import persistence
from core.estimation.point_solutions import SolvedFixes
from core.estimation.records import Records
from core.estimation.results import Determination, Residuals

GROUPINGS = {"station": "Station", "pass": "Pass", "satellite": "GPS satellite", "elevation": "Elevation"}
PARTS = ("Radial", "Along-track", "Cross-track")
_BETWEEN_PASSES_S, _BETWEEN_PASSES_STEPS = 900.0, 5
_BAND_DEG, _MOST_LAGS, _TESTED_LAGS, _FEWEST = 10, 40, 10, 20
_CHANCE = 1e-3  # that white residuals are called otherwise
_FAINT = 0.1  # an autocorrelation that matters to no one, however certain it is


@dataclass(frozen=True, slots=True, eq=False)
class ResidualGroup:
    """One quantity of one group, in SI units and radians. Its figures are of what is used."""

    name: str
    quantity: str
    kind: Kind
    used: int
    rejected: int
    mean: float
    rms: float
    autocorrelation: FloatArray  # about the mean, from a lag of one measurement on


class Whiteness(NamedTuple):
    white: bool
    quantity: str  # the one that is least so
    first_lag: float
    alike: float  # how many in a row count as one


def pass_numbers(records: Records) -> np.ndarray:
    """Number the stretches in which each station, or the receiver, measures with no long pause."""
    stations = np.unique([each.station for each in records.channels], return_inverse=True)[1][records.channel]
    numbers, count = np.zeros(len(stations), int), 0
    for rows in sorted(rows_by(stations).values(), key=itemgetter(0)):
        steps_s = np.diff(records.seconds[rows], prepend=-np.inf)
        usual_s = np.median(steps_s[1:][steps_s[1:] > 0]) if (steps_s[1:] > 0).any() else 0.0
        numbers[rows] = (
            count - 1 + np.cumsum(steps_s > max(_BETWEEN_PASSES_S, _BETWEEN_PASSES_STEPS * usual_s))
        )
        count = int(numbers.max()) + 1
    return numbers


def autocorrelation(values: FloatArray, lags: int) -> FloatArray:
    if len(values) < 4:
        return np.zeros(0)
    centred = values - values.mean()
    sums = [centred[lag:] @ centred[:-lag] for lag in range(1, min(lags, len(values) // 4) + 1)]
    return np.array(sums) / (centred @ centred + 1e-300)


def _series(records: Records) -> Iterator[tuple[str, Kind, np.ndarray, int]]:
    """Yield the name, the kind, the rows and the column of each quantity of each channel."""
    for index, channel in enumerate(records.channels):
        names = PARTS if channel.kind is Kind.FIX else [channel.name]
        yield from ((name, channel.kind, records.channel == index, part) for part, name in enumerate(names))


def _chance(statistic: float, freedom: int) -> float:
    """That of a larger χ², by Wilson and Hilferty. Loading SciPy's would double the time of a day's fit."""
    spread = 2 / (9 * freedom)
    return math.erfc(((statistic / freedom) ** (1 / 3) - 1 + spread) / math.sqrt(2 * spread)) / 2


def whiteness(residuals: Residuals) -> Whiteness | None:
    """Test each series by Ljung and Box (1978). Return None if none is long enough."""
    found = []
    for name, _, rows, part in _series(residuals.records):
        if (count := int((rows := rows & residuals.used).sum())) >= _FEWEST:
            scaled = residuals.values[rows, part] / residuals.sigmas[rows, part]
            lags = autocorrelation(scaled, _TESTED_LAGS)
            statistic = count * (count + 2) * (lags**2 / (count - np.arange(1, len(lags) + 1))).sum()
            chance = _chance(statistic, len(lags)) if np.abs(lags).max() > _FAINT else 1.0
            found.append((chance, -abs(lags[0]), name, float(lags[0]), persistence(scaled)))
    if not found:
        return None
    doubtful = [each for each in found if each[0] < _CHANCE / len(found)]
    return Whiteness(not doubtful, *min(doubtful or found, key=lambda each: each[1])[2:])


def _group(name: str, quantity: str, kind: Kind, values: FloatArray, rejected: int) -> ResidualGroup:
    mean, rms = (float(values.mean()), math.sqrt((values**2).mean())) if len(values) else (math.nan,) * 2
    return ResidualGroup(
        name, quantity, kind, len(values), rejected, mean, rms, autocorrelation(values, _MOST_LAGS)
    )


def _bands(elevations_rad: FloatArray) -> Iterator[tuple[str, np.ndarray]]:
    bands = np.minimum(np.degrees(elevations_rad), 89.9) // _BAND_DEG * _BAND_DEG
    return (
        (f"{low:.0f}° to {low + _BAND_DEG:.0f}°", bands == low)
        for low in np.unique(bands[np.isfinite(bands)])
    )


def _of_pseudoranges(solved: Sequence[SolvedFixes], by: str) -> list[ResidualGroup]:
    table = np.vstack([each.ranges for each in solved])
    prns, elevations_rad, gaps_m, kept = table[np.argsort(table[:, 0], kind="stable")].T
    named = ((f"G{prn:02.0f}", prns == prn) for prn in np.unique(prns))
    return [
        _group(name, "Pseudorange", Kind.RANGE, gaps_m[rows & (kept > 0)], int((rows & (kept == 0)).sum()))
        for name, rows in (named if by == "satellite" else _bands(elevations_rad))
    ]


def _scopes(result: Determination, by: str) -> Iterator[tuple[str, np.ndarray]]:
    records = result.residuals.records
    stations = np.array([each.station or "The receiver" for each in records.channels])[records.channel]
    if by == "station":
        yield from ((name, stations == name) for name in dict.fromkeys(stations.tolist()))
    elif by == "pass":
        passes = pass_numbers(records)
        for first in np.sort(np.unique(passes, return_index=True)[1]):
            when = (records.origin + records.seconds[first]).label().removesuffix(" UTC")
            yield f"{stations[first]}, {when}", passes == passes[first]
    elif by == "elevation" and records.tracked:
        places, ups = (records.data[:, first : first + 3] for first in (geometry.PLACE, geometry.UP))
        sights = result.trajectory.states(records.origin, records.seconds)[:, :3] - places
        sines = ((sights * ups).sum(axis=1) / np.linalg.norm(sights, axis=1)).clip(-1, 1)
        yield from _bands(np.where(records.kinds == Kind.FIX, np.nan, np.arcsin(sines)))


def residual_groups(
    result: Determination, by: str, measurements: Sequence[Fixes | Tracking] = ()
) -> list[ResidualGroup]:
    """Group by one of `GROUPINGS`. Pseudoranges are among the `measurements`, as their point solutions."""
    if by not in GROUPINGS:
        raise InputError(f"Residuals can be grouped by {', '.join(GROUPINGS)}, not by '{by}'.")
    residuals, found = result.residuals, []
    kinds = residuals.kinds
    for name, rows in _scopes(result, by):
        for kind in map(Kind, np.unique(kinds[rows])):
            own = np.flatnonzero(rows & (kinds == kind))
            own = own[np.argsort(residuals.records.channel[own], kind="stable")]
            used, rejected = own[residuals.used[own]], int(residuals.rejected[own].sum())
            for part, quantity in enumerate(PARTS if kind is Kind.FIX else [kind.label]):
                found.append(_group(name, quantity, kind, residuals.values[used, part], rejected))
    solved = [each for each in measurements if isinstance(each, SolvedFixes)]
    found += _of_pseudoranges(solved, by) if solved and by in ("satellite", "elevation") else []
    if not found:
        needs = "pseudoranges, as in a RINEX file" + " or a station's data" * (by == "elevation")
        raise InputError(f"Grouping by {GROUPINGS[by].replace('El', 'el')} needs {needs}.")
    return found
