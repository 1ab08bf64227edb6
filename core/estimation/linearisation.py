"""The measurements linearised about an arc, and folded into triangles for least squares."""

from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.base.values import FloatArray
from core.estimation.resuming import reused, settled

_BLOCK = 256


def folded(matrix: FloatArray) -> FloatArray:
    """Return the R of its QR decomposition. A tall one goes in blocks that fit the processor's cache."""
    if (whole := len(matrix) - len(matrix) % _BLOCK) > 4 * _BLOCK:
        parts = np.linalg.qr(matrix[:whole].reshape(-1, _BLOCK, matrix.shape[1]), mode="r")
        matrix = np.vstack([*parts, matrix[whole:]])
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def rows_by(labels: np.ndarray) -> dict[int, np.ndarray]:
    """Return the places of each whole number, in order."""
    counts = np.bincount(labels)
    present = np.flatnonzero(counts)
    # NumPy sorts short integers in linear time.
    order = labels.astype(np.min_scalar_type(len(counts))).argsort(kind="stable")
    edges = pairwise([0, *np.cumsum(counts[present]).tolist()])
    return {label: order[first:last] for label, (first, last) in zip(present.tolist(), edges, strict=True)}


class Triangle(NamedTuple):
    """It stands for `size` rows of the design matrix, with their residuals as the last column."""

    rows: FloatArray
    size: int

    def joined(self, *others: "Triangle") -> "Triangle":
        if not others:
            return self
        every = self, *others
        return Triangle(folded(np.vstack([each.rows for each in every])), sum(each.size for each in every))


@dataclass(slots=True, eq=False)
class LinearisedData:
    """Each measurement has three parts if there are fixes among them, and else one. A part may be NaN."""

    design: FloatArray
    gaps: FloatArray
    series: np.ndarray  # which channel, and which part of it
    _last: tuple[np.ndarray, dict[int, Triangle]] | None = field(default=None, init=False)

    def effects(self, step: FloatArray) -> FloatArray:
        """Return what a step of the unknowns takes off the gaps."""
        return np.asarray(self.design.reshape(-1, len(step)) @ step).reshape(self.gaps.shape)

    def numbers(self, used: np.ndarray, rows: slice = slice(None)) -> np.ndarray:
        """Return the flat places of the parts of those measurements among `rows` that are `used`."""
        places = np.flatnonzero(np.isfinite(self.gaps[rows]) & used[rows, None])
        return places + (rows.start or 0) * self.gaps.shape[1]

    def design_at(self, numbers: np.ndarray) -> FloatArray:
        return self.design.reshape(self.gaps.size, -1).take(numbers, axis=0)

    def _folded(self, used: np.ndarray, rows: slice) -> dict[int, Triangle]:
        numbers, found = self.numbers(used, rows), {}
        for series, places in rows_by(self.series.take(numbers)).items():
            own = numbers[places]
            found[series] = Triangle(
                folded(np.column_stack([self.design_at(own), self.gaps.take(own)])), len(own)
            )
        return found

    def triangles(self, used: np.ndarray) -> dict[int, Triangle]:
        """Return one for each series. Of a growing file, the settled rows are folded only once."""
        if self._last is None or not np.array_equal(used, self._last[0]):
            early = slice(settled(len(used)))
            # Other unknowns or other forces change these too.
            marks = self.gaps[early], self.series[early], self.design[early][::_BLOCK], used[early]
            found = reused(marks, partial(self._folded, used, early))
            for series, late in self._folded(used, slice(early.stop, None)).items():
                found[series] = found[series].joined(late) if series in found else late
            self._last = used, found
        return self._last[1]
