"""A quantity against time."""

import math
from dataclasses import dataclass, replace

import numpy as np

from core.base import JobControl, NoSolutionError
from core.base.products import distinct
from core.base.values import FloatArray
from core.earth import Epoch
from core.orbit import Equator, Stay, Trajectory, sample
from core.quantities.instants import Subject
from core.quantities.registry import Quantity

_PER_TURN, _LEAST_PER_TURN, _MEAN_PER_TURN = 96, 24, 8
_MOST_POINTS, _SLOW_POINTS = 60_000, 60
_BEFORE_S = 1e-6  # a stretch that ends at a burn is left this much sooner


@dataclass(frozen=True, slots=True, eq=False)
class TimeSeries:
    """Values in SI at `seconds` after `origin`, in stretches that burns, new primaries and gaps part."""

    quantity: Quantity
    origin: Epoch
    seconds: FloatArray
    values: FloatArray
    starts: tuple[int, ...]  # the first row of each stretch but the first
    mean: bool
    equator: Equator
    _subject: Subject

    def line(self) -> tuple[FloatArray, FloatArray]:
        """Return times and values in the unit for people, with NaN at each gap and where an angle wraps."""
        starts = np.array(self.starts, int)
        breaks = starts[self.seconds[starts] - self.seconds[starts - 1] > 1e-3]
        if cycle := self.quantity.cycle:
            breaks = np.append(breaks, np.flatnonzero(np.abs(np.diff(self.values)) > cycle / 2) + 1)
        shown = np.where(np.isfinite(self.values), self.values / self.quantity.scale, np.nan)
        return np.insert(self.seconds, breaks, self.seconds[breaks]), np.insert(shown, breaks, np.nan)

    def at(self, epoch: Epoch) -> float:
        """Return the value at a time, or NaN. It is quick, since a slow quantity is interpolated."""
        at_s = epoch - self.origin
        if self.mean or self.quantity.slow:
            return float(np.interp(at_s, *self.line(), math.nan, math.nan)) * self.quantity.scale
        try:
            return self.quantity.one(self._subject.at(self.origin, np.array([at_s]), self.equator))
        except NoSolutionError:
            return math.nan


def _spans(subject: Subject, origin: Epoch, span_s: float) -> list[tuple[float, float]]:
    """Return the smooth stretches in which all that a quantity needs is known."""
    spans = [(0.0, span_s)]
    for path in (subject.flight.trajectory, subject.other):
        if isinstance(path, Trajectory):
            spans = [part for span in spans for part in path.spans(origin, *span) if part[1] > part[0]]
    return spans


def _stays(subject: Subject, origin: Epoch, span: tuple[float, float]) -> list[Stay]:
    if subject.centre:
        return [Stay(*span, subject.centre)]
    return [each for each in subject.flight.trajectory.stays(origin, *span) if each.last_s > each.first_s]


def _times(subject: Subject, origin: Epoch, span: tuple[float, float], per_turn: int) -> FloatArray:
    """Return times that follow the satellite closely, and any other that it is measured against."""
    paths = [each for each in (subject.flight.trajectory, subject.other) if isinstance(each, Trajectory)]
    found = [sample(each, origin, *span, per_turn=per_turn, least=2)[0] for each in paths]
    return distinct(np.concatenate(found))


def series_of(
    quantity: Quantity, subject: Subject, origin: Epoch, span_s: float, mean: bool, equator: Equator
) -> TimeSeries:
    """A stretch in which it has no value is left out. If that leaves none, its error is raised."""
    seconds: list[FloatArray] = []
    values: list[FloatArray] = []
    problem = NoSolutionError("It does not fly at that time.")
    per_turn = int(np.clip(_MOST_POINTS / (span_s / 5400 + 1), _LEAST_PER_TURN, _PER_TURN))
    stays = [stay for span in _spans(subject, origin, span_s) for stay in _stays(subject, origin, span)]
    for first_s, last_s, centre in stays:
        subject.control.check()
        span = first_s, last_s if last_s == span_s else max(last_s - _BEFORE_S, first_s)
        try:
            if quantity.slow or (mean and not quantity.fast):
                times = np.linspace(*span, 2 + int(_SLOW_POINTS * (last_s - first_s) / span_s))
            else:
                times = _times(subject, origin, span, _MEAN_PER_TURN if mean else per_turn)
            at = replace(subject, centre=centre).at(origin, times, equator)
            values.append(quantity(at.averaged() if mean else at))
            seconds.append(times)
        except NoSolutionError as error:
            problem = error
    if not seconds:
        raise problem
    if all(np.isnan(each).all() for each in values):
        raise NoSolutionError(f"{quantity.label} has no value on this flight. {quantity.help}")
    starts = tuple(np.cumsum([len(each) for each in seconds[:-1]], dtype=int).tolist())
    kept = replace(subject, control=JobControl())
    return TimeSeries(
        quantity, origin, np.concatenate(seconds), np.concatenate(values), starts, mean, equator, kept
    )
