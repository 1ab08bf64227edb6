"""A determination made ready to plot. It is built on a worker."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from core.base import FloatArray
from core.estimation import USED, Determination, Discrepancy, Errors, Kind
from orbitgui.units import AXES

HISTOGRAM_EDGES = np.linspace(-5, 5, 41)
_MOST_DRAWN, _BLOCK, _KEPT_OF_A_BLOCK = 9000, 16, 4
_UNITS = {Kind.RANGE_RATE: ("m/s", 1.0)} | dict.fromkeys(list(Kind)[3:], ("°", math.pi / 180))


@dataclass(frozen=True, slots=True, eq=False)
class Series:
    """Points in order of time, in the unit that they are shown in."""

    name: str
    unit: str
    seconds: FloatArray
    values: FloatArray
    sigmas: FloatArray | None = None
    status: np.ndarray | None = None
    rows: np.ndarray | None = None  # of the residuals
    colors: np.ndarray | None = None  # places in the palette
    limits: tuple[float, float] = field(init=False)
    _levels: list[tuple[np.ndarray, FloatArray]] = field(init=False)

    def __post_init__(self) -> None:
        """Each level keeps a block's two extremes, so that no outlier is lost, and two of its ordinary
        points.
        """
        kept = np.arange(len(self.seconds), dtype=np.int32)
        levels = [(kept, self.seconds)]
        while len(kept) > _MOST_DRAWN:
            whole = len(kept) // _BLOCK * _BLOCK
            blocks = kept[:whole].reshape(-1, _BLOCK)
            picks = np.zeros((len(blocks), _KEPT_OF_A_BLOCK), int)
            picks[:, 1] = _BLOCK // 2
            picks[:, 2] = self.values[blocks].argmin(axis=1)
            picks[:, 3] = self.values[blocks].argmax(axis=1)
            kept = np.append(np.take_along_axis(blocks, np.sort(picks, axis=1), axis=1), kept[whole:])
            levels.append((kept, self.seconds[kept]))
        object.__setattr__(self, "_levels", levels)
        object.__setattr__(self, "limits", self._limits())

    def _limits(self) -> tuple[float, float]:
        """Wild points and the first, large deviations would flatten the rest."""
        some = slice(None, None, len(self.seconds) // 20_000 + 1)
        values = self.values[some] if self.status is None else self.values[some][self.status[some] == USED]
        low, high = np.percentile(values, [0.5, 99.5]) if len(values) else (-1.0, 1.0)
        if self.sigmas is None:
            margin = 0.1 * (high - low) + 1e-9
            return low - margin, high + margin
        reach = 1.25 * max(-low, high, 3 * np.percentile(self.sigmas[some], 80), 1e-12)
        return -reach, reach

    def visible(self, first_s: float, last_s: float) -> np.ndarray:
        """Return the indices to draw between two times."""
        for kept, seconds in self._levels:
            first, last = np.searchsorted(seconds, (first_s, last_s))
            if last - first <= _MOST_DRAWN or kept is self._levels[-1][0]:
                break
        return kept[max(first - 1, 0) : last + 1]


@dataclass(frozen=True, slots=True, eq=False)
class PlottedDetermination:
    result: Determination
    final: bool
    errors: Errors | None
    residuals: tuple[Series, ...]
    error_series: tuple[Series, ...]
    clock: tuple[Series, ...]
    stations: tuple[str, ...]  # in the order of their colours
    histogram: FloatArray  # the density of the residuals over their deviations
    counts: tuple[int, int, int]  # used, rejected, excluded
    rms: dict[Kind, float]
    typical_sigma_m: float  # along the ellipsoid's longest axis


def _in_unit(values: FloatArray, factor: float) -> FloatArray:
    return values if factor == 1 else values / factor


def _residual_series(result: Determination, stations: tuple[str, ...]) -> list[Series]:
    residuals, found = result.residuals, []
    records, kinds = residuals.records, residuals.kinds
    colors = np.array(
        [stations.index(each.station) if each.station else 0 for each in records.channels], np.int16
    )
    for kind in Kind:
        rows, (unit, factor) = np.flatnonzero(kinds == kind).astype(np.int32), _UNITS.get(kind, ("m", 1.0))
        own = slice(None) if len(rows) == len(kinds) else rows  # which copies nothing
        seconds, status, color = residuals.seconds[own], residuals.status[own], colors[records.channel[own]]
        for part, name in enumerate(AXES if kind is Kind.FIX else [kind.label]) if len(rows) else ():
            values, sigmas = (
                _in_unit(each[own, part], factor) for each in (residuals.values, residuals.sigmas)
            )
            found.append(Series(name, unit, seconds, values, sigmas, status, rows, color))
    return found


def discrepancy_series(parts: Sequence[Discrepancy]) -> list[Series]:
    units = [_UNITS.get(each.kind, ("m", 1.0)) for each in parts]
    return [
        Series(each.name, unit, each.seconds, each.errors / factor, each.sigmas / factor)
        for each, (unit, factor) in zip(parts, units, strict=True)
    ]


def _clock_series(result: Determination) -> list[Series]:
    if (clock := result.clock) is None:
        return []
    unit, factor = ("km", 1000.0) if np.abs(clock.bias_m).max() > 10_000 else ("m", 1.0)
    return [
        Series("Bias", unit, clock.seconds, _in_unit(clock.bias_m, factor)),
        Series("Drift", "m/s", clock.seconds, clock.drift_m_s),
        Series("Residual", "m", clock.seconds, clock.measured_m - clock.bias_m),
    ]


def outcome_of(
    result: Determination, errors: Errors | None = None, *, final: bool = False
) -> PlottedDetermination:
    residuals = result.residuals
    stations = tuple(dict.fromkeys(each.station for each in residuals.records.channels if each.station))
    error_series = [
        Series(
            name, "m", errors.difference.seconds, errors.difference.rtn_m[:, part], errors.sigmas_m[:, part]
        )
        for part, name in enumerate(AXES)
        if errors
    ]
    return PlottedDetermination(
        result,
        final,
        errors,
        tuple(_residual_series(result, stations)),
        tuple(error_series),
        tuple(_clock_series(result)),
        stations,
        residuals.density(HISTOGRAM_EDGES),
        (int(residuals.used.sum()), int(residuals.rejected.sum()), int(residuals.excluded.sum())),
        residuals.rms_by_kind(),
        result.typical_sigma_m(),
    )
