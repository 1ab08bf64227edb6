"""Least squares on a growing file goes on from its last fit, and spares the searches that it can."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from core.base import InputError, NoSolutionError, file_stamp
from core.base.values import FloatArray
from core.estimation.batch import Batch
from core.estimation.batch_solution import BatchSolution
from core.estimation.burns import Push
from core.estimation.filtering import Start
from core.estimation.linearisation import rows_by
from core.estimation.problem import EstimationProblem
from core.estimation.records import Records
from core.estimation.reference_arc import ReferenceArc
from core.estimation.resuming import digest_of, is_resuming, recalled, remember
from core.forces import ForceModel

# A fit of a much shorter arc, or one that the new data belie, may lead to a false minimum.
_MOST_GROWTH, _MOST_NOISE_GROWTH = 1.25, 1.2
_SAME_PATTERN_S = 400.0
_NEWS = 1.1  # by which the data after a burn or a pattern must grow before it is searched again
_LEAST_SEGMENT_S = 3600.0  # a shorter end is flown again, so that the arc does not splinter


@dataclass(frozen=True, slots=True, eq=False)
class _Finding:
    """Something was found at one time, among measurements at some `seconds`."""

    found_s: float
    seconds: FloatArray

    def _since(self, seconds: FloatArray) -> FloatArray:
        return np.array([seconds[-1] - self.found_s, len(seconds) - seconds.searchsorted(self.found_s)])

    def holds_for(self, seconds: FloatArray) -> bool:
        """After a gap, a few minutes can bring most of the measurements, so their number counts too."""
        return bool((self._since(seconds) < _NEWS * self._since(self.seconds)).all())


@dataclass(frozen=True, slots=True, eq=False)
class _KeptFit:
    records: Records
    usable: np.ndarray
    stamps: list[object]  # of the forces' files
    model: ForceModel
    pushes: tuple[Push, ...]
    arc: ReferenceArc
    used: np.ndarray
    noise: FloatArray
    burn: _Finding | None  # the last one that was not as planned
    pattern: _Finding | None  # that no burn removed


@dataclass(frozen=True, slots=True, eq=False)
class _KeptStart:
    start: Start
    news: _Finding  # the last burn, or else the first measurement


def _same(now: np.ndarray, then: np.ndarray) -> bool:
    """A row that is converted again may be rounded otherwise."""
    return np.array_equal(now, then) or np.allclose(now, then, rtol=1e-13, atol=1e-9)


class LastFit:
    """What is known of a problem whose data began as these do. It is nothing unless the file is followed."""

    def __init__(self, problem: EstimationProblem) -> None:
        self._problem = problem
        self._records = records = problem.records  # before they are suited to any forces
        self._seconds = records.seconds
        self._key = digest_of(records.origin, records.channels, problem.estimator, problem.pushes)
        self._resumed: BatchSolution | None = None
        fit = recalled(self._key, _KeptFit)
        self._fit = fit if fit and self._serves(fit) else None

    def _serves(self, fit: _KeptFit) -> bool:
        rows, then = self._rows_of(fit), fit.records
        now = self._records.take(slice(len(rows)) if rows[-1] < len(rows) else rows)
        return (
            fit.stamps == list(map(file_stamp, fit.model.files))
            and np.array_equal(self._problem.usable[rows], fit.usable)
            and all(_same(getattr(now, name), getattr(then, name)) for name in ("seconds", "channel", "data"))
            and self._seconds[-1] <= _MOST_GROWTH * then.seconds[-1]
            and (fit.burn is None or (fit.burn.holds_for(self._seconds) and rows[-1] < len(rows)))
        )

    def _rows_of(self, fit: _KeptFit) -> np.ndarray:
        """They are counted by channel, since one station's pass may arrive after another's later one."""
        counts = np.bincount(fit.records.channel, minlength=len(self._records.channels))
        own = (rows[: counts[each]] for each, rows in rows_by(self._records.channel).items())
        return np.sort(np.concatenate(list(own)))

    @property
    def model(self) -> ForceModel | None:
        return self._fit.model if self._fit else None

    def resumed(self) -> BatchSolution | None:
        """Return the fit of all the data, unless it must be made from the start."""
        problem, fit = self._problem, self._fit
        if fit:
            pushes = fit.pushes if fit.burn else problem.pushes
            batch = Batch(problem.records, problem.usable, fit.model, problem.estimator, pushes)
            used = problem.usable.copy()
            used[self._rows_of(fit)] = fit.used
            with suppress(NoSolutionError, InputError):
                solution = batch.resume(fit.arc, used, problem.control)
                if np.all(solution.noise <= _MOST_NOISE_GROWTH * fit.noise):
                    self._resumed = solution
                    return solution
        self._fit = None
        return None

    def was_searched(self, pattern_s: float) -> bool:
        """Tell whether burns were tried in vain for this pattern, on nearly the same data."""
        then = self._fit.pattern if self._fit else None
        return bool(
            then and abs(pattern_s - then.found_s) < _SAME_PATTERN_S and then.holds_for(self._seconds)
        )

    def filter_start(self, solution: BatchSolution, start: Start) -> Start:
        """Return the last start while `solution` only refines its fit, so that the filter's work holds."""
        key = self._key + b"start"
        kept = recalled(key, _KeptStart)
        if kept and solution is self._resumed and kept.news.holds_for(self._seconds):
            return kept.start
        burns_s = [each.burn.epoch - self._records.origin for each in solution.pushes]
        remember(key, _KeptStart(start, _Finding(max(burns_s, default=0.0), self._seconds)))
        return start

    def keep(self, model: ForceModel, solution: BatchSolution, pattern_s: float | None) -> None:
        """`pattern_s` is where no burn helped."""
        if not is_resuming() or self._problem.ambiguous:
            return
        origin, arc = self._records.origin, solution.flown
        found_s = [each.burn.epoch - origin for each in solution.pushes if each not in self._problem.pushes]
        burn = _Finding(max(found_s), self._seconds) if found_s else None
        pattern = None if pattern_s is None else _Finding(pattern_s, self._seconds)
        if fit := self._fit:
            pattern = fit.pattern if pattern and self.was_searched(pattern.found_s) else pattern
            if solution is self._resumed:
                burn = fit.burn
                only_extended = arc.unknowns is fit.arc.unknowns
                arc = fit.arc if only_extended and arc.end_s < fit.arc.end_s + _LEAST_SEGMENT_S else arc
        data = self._records, self._problem.usable, list[object](map(file_stamp, model.files))
        kept = _KeptFit(*data, model, solution.pushes, arc, solution.used, solution.noise, burn, pattern)
        flown = arc.transitions.matrices, *(each.rows for each in arc.path.segments)
        remember(self._key, kept, self._records.data, *flown)
