"""Labels that keep off the lines and each other, and point at what they name with a leader."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from core.base import FloatArray
from orbitgui.session.session import Selection
from orbitgui.widgets.painting import shortened

MINOR = 4  # the rank from which a label is left out rather than given the longest leader
_GROUND = QColor(6, 8, 12, 210)
_LONGEST_DIGITS = 38
_CELL_PX, _OFF_A_LINE_PX, _APART_PX = 4, 2, 3
_PLAIN_TYPE_PX = 16  # in larger type, the leaders are longer and thicker
_MOST_LABELS = 60
_TRIED = 48  # of a label's places that no line crosses, from the best on
_BOLD = 0.33  # the opacity from which a line is never covered
_BOLD_CELL = 1 << 12  # more than a label has cells, so that one sum counts both kinds of line
_ON_A_FAINT_CELL, _ON_FAINT_LINES, _ON_A_GLOBE, _LOYALTY = 3.0, 45.0, 36.0, 18.0  # in pixels of leader
_BARRED = 1e4

# The places: sixteen directions at each length of leader. Beside its point a label reads best.
_ANGLES, _LEADS_PX = (
    each.ravel() for each in np.meshgrid(np.arange(16) * math.pi / 8, (0, 14, 30, 50, 76, 110, 155, 215))
)
_LONG = _LEADS_PX > 160
_OUTWARDS = np.stack([np.cos(_ANGLES), -np.sin(_ANGLES)], -1)
_CORNERS = (np.clip(_OUTWARDS * (2.6, 1.5), -1, 1) - 1) / 2  # from the leader's end, in sizes of the box
_SLIDING = np.abs(_OUTWARDS[:, 1]) > 0.7  # above or below the leader's end, a box may move sideways
_COSTS = _LEADS_PX + 4 * np.abs(_OUTWARDS[:, 1]) + 2 * (_OUTWARDS[:, 0] < -0.1) + 1 * (_OUTWARDS[:, 1] > 0.1)

Memory = dict[tuple[object, ...], int]


@dataclass(frozen=True, slots=True)
class Callout:
    rank: int  # the lower are placed first, and 0 always is
    at: QPointF
    text: str
    color: QColor
    names: Selection | None = None  # which a click on it selects
    radius_px: float = 0.0  # of what it names

    @property
    def gap_px(self) -> float:
        return max(11.0 if self.rank < MINOR else 8.0, self.radius_px + 5)


class PlacedCallout(NamedTuple):
    wish: Callout
    text: str
    box: QRectF
    leader: QLineF | None


def _cells_crossed(start: FloatArray, end: FloatArray, size: FloatArray) -> tuple[np.ndarray, ...]:
    """Return the column and the row of each cell that a segment crosses, and that segment's index."""
    step = end - start + 1e-9
    # Each segment is cut to the screen, which close up it may overshoot a millionfold.
    one, other = -start / step, (size[:, None] - start) / step
    first = np.maximum(np.maximum(*np.minimum(one, other)), 0.0)
    share = np.minimum(np.minimum(*np.maximum(one, other)), 1.0) - first
    counts = np.fmax(np.ceil(share * np.hypot(*step) * (1.3 / _CELL_PX)), 0).astype(int)
    index = np.arange(len(counts)).repeat(counts)
    number = np.arange(len(index)) - (counts.cumsum() - counts)[index]
    along = first[index] + share[index] * number / counts[index]
    return *((start.take(index, 1) + along * step.take(index, 1)) / _CELL_PX).astype(int), index


def _cuts(line: QLineF, box: QRectF) -> bool:
    if not box.intersects(QRectF(line.p1(), line.p2()).normalized().adjusted(-1, -1, 1, 1)):
        return False
    away, right, down = box.center() - line.p1(), line.dx(), line.dy()
    reach = (abs(down) * box.width() + abs(right) * box.height()) / 2
    return abs(away.x() * down - away.y() * right) < reach


class Callouts:
    """Lays out one frame's labels. `memory` keeps them from hopping about between frames.

    A label never covers a bold line, a mark or another label. Where there is no room, the last are left out.
    """

    def __init__(self, painter: QPainter, bounds: QRectF, memory: Memory) -> None:
        self._painter = painter
        self._bounds = bounds
        self._memory = memory
        self._enlarged = max(painter.fontMetrics().height() / _PLAIN_TYPE_PX, 1.0)
        self._leads_px = _LEADS_PX * self._enlarged
        self.covered = QRectF()  # by buttons, so that nothing there can be pointed at
        self.taken: list[QRectF] = []
        self.globes: list[tuple[float, float, float]] = []  # the centre and radius of each, in pixels
        self.wishes: list[Callout] = []
        self._lines: list[tuple[FloatArray, FloatArray | float]] = []
        self._boxes: list[QRectF] = []  # of the labels, with the room between them
        self._leaders: list[QLineF] = []

    def wish(
        self,
        rank: int,
        at: QPointF,
        text: str,
        color: QColor,
        names: Selection | None = None,
        radius_px: float = 0.0,
    ) -> None:
        """Ask for a label, with the fields of a `Callout`."""
        self.wishes.append(Callout(rank, at, text, color, names, radius_px))

    def keep_clear(self, at: QPointF, radius: float) -> None:
        self.taken.append(QRectF(at.x() - radius, at.y() - radius, 2 * radius, 2 * radius))

    def keep_off(self, pixels: FloatArray, opacity: FloatArray | float = 1.0) -> None:
        """Take note of a line, which NaN parts. The `opacity` is that from each pixel to the next."""
        if len(pixels) > 1:
            self._lines.append((pixels, opacity))

    def _line_sums(self) -> np.ndarray:
        """Return the summed-area table of the cells that the lines cross."""
        size = np.array(self._bounds.bottomRight().toTuple())
        table = np.zeros((size / _CELL_PX).astype(int) + 2, np.int32)
        if self._lines:
            opacity = np.concatenate([np.full(len(pixels) - 1, each) for pixels, each in self._lines])
            seen = np.flatnonzero(opacity > 0.05)
            start, end = (
                np.concatenate([pixels[part] for pixels, _ in self._lines]).T.take(seen, 1)
                for part in (slice(-1), slice(1, None))
            )
            columns, rows, index = _cells_crossed(start, end, size)
            cells = (columns + 1) * table.shape[1] + rows + 1
            table.put(cells, 1)
            table.put(cells[(opacity[seen] >= _BOLD)[index]], _BOLD_CELL)
            turned = table.cumsum(axis=1, out=table).T.copy()  # along its rows, the sum is four times as fast
            table = turned.cumsum(axis=1, out=turned).T
        return table

    def _costs(self, low: FloatArray, high: FloatArray) -> FloatArray:
        """Return what it costs to put boxes there. The first axis of their corners is x and y."""
        table, bounds = self._line_sums(), self._bounds
        last = np.reshape(table.shape, (2, 1, 1)) - 1
        (left, top), (right, bottom) = (
            np.minimum(np.maximum(each / _CELL_PX, 0), last).astype(int)
            for each in (low - _OFF_A_LINE_PX, high + (_OFF_A_LINE_PX + _CELL_PX))
        )
        covered = table[right, bottom] - table[left, bottom] - table[right, top] + table[left, top]
        costs = _COSTS + np.minimum(_ON_A_FAINT_CELL * covered, _ON_FAINT_LINES)
        for *centre, radius in self.globes:
            middle = np.reshape(centre, (2, 1, 1))
            apart = np.maximum(np.maximum(low - middle, middle - high), 0.0)
            costs += _ON_A_GLOBE * (np.hypot(*apart) < radius - 3)
        outside = (low[0] < bounds.left()) | (high[0] > bounds.right())
        outside |= (low[1] < bounds.top()) | (high[1] > bounds.bottom())
        return np.asarray(costs + _BARRED * ((covered >= _BOLD_CELL) + 2 * outside))

    def _corners(self, wishes: Sequence[Callout], size: FloatArray) -> FloatArray:
        """Return the top left corner of each label at each of its places."""
        points = np.array([(each.at.x(), each.at.y(), each.gap_px) for each in wishes]).T[..., None]
        tips = points[:2] + (points[2] + self._leads_px) * _OUTWARDS.T[:, None]
        low = tips + _CORNERS.T[:, None] * size
        inside = np.minimum(np.maximum(low[0], self._bounds.left() + 1), self._bounds.right() - 1 - size[0])
        np.copyto(low[0], inside, where=_SLIDING & (inside <= tips[0]) & (tips[0] <= inside + size[0]))
        return np.asarray(low)

    def place(self) -> Iterator[PlacedCallout]:
        """Yield each label that finds room."""
        wishes = [
            each
            for each in sorted(self.wishes, key=lambda each: each.rank)
            if self._bounds.contains(each.at) and not self.covered.contains(each.at)
        ][:_MOST_LABELS]
        if not wishes:
            return
        texts, sizes = zip(*map(self._worded, wishes), strict=True)
        size = np.transpose(sizes)[..., None]
        low = self._corners(wishes, size)
        costs = self._costs(low, low + size)
        if len(self._memory) > 10 * _MOST_LABELS:
            self._memory.clear()
        for row, wish in enumerate(wishes):
            key, own = (self._bounds.width(), wish.names or wish.text[:10]), costs[row]
            if wish.rank >= MINOR:
                own[_LONG] += _BARRED
            if key in self._memory:
                own[self._memory[key]] -= _LOYALTY
            order = own.argsort()
            allowed = np.count_nonzero(own < _BARRED / 2)
            options = (
                (place, QRectF(*low[:, row, place].tolist(), *sizes[row]))
                for place in order[: allowed if wish.rank else None].tolist()
            )
            unmarked = (each for each in options if not any(map(each[1].intersects, self.taken)))
            led = ((place, box, self._leader(wish, place)) for place, box in unmarked)
            found = next((each for each in islice(led, _TRIED) if self._is_free(*each[1:])), None)
            if found is None and wish.rank == 0:
                best = int(order[0])
                found = best, QRectF(*low[:, row, best].tolist(), *sizes[row]), self._leader(wish, best)
            if found:
                self._memory[key], box, leader = found
                self._take(box, leader)
                yield PlacedCallout(wish, texts[row], box, leader)

    def _worded(self, wish: Callout) -> tuple[str, tuple[int, int]]:
        metrics, lines = self._painter.fontMetrics(), wish.text.split("\n", 2)
        if wish.rank and len(wish.text) > _LONGEST_DIGITS // 2:
            longest_px = _LONGEST_DIGITS * metrics.horizontalAdvance("0")
            lines = [shortened(each, metrics, longest_px) for each in lines]
        width = max(map(metrics.horizontalAdvance, lines))
        return "\n".join(lines), (width + 8, len(lines) * metrics.height() + 2)

    def _leader(self, wish: Callout, place: int) -> QLineF | None:
        if not (lead_px := self._leads_px[place]):
            return None
        outwards = QPointF(*_OUTWARDS[place].tolist())
        return QLineF(
            wish.at + outwards * (wish.gap_px - 2), wish.at + outwards * (wish.gap_px + float(lead_px))
        )

    def _is_free(self, box: QRectF, leader: QLineF | None) -> bool:
        """Tell whether no leader would run through a label, or across another leader."""
        if any(_cuts(each, box) for each in self._leaders):
            return False
        crossing = QLineF.IntersectionType.BoundedIntersection
        return leader is None or not (
            any(_cuts(leader, each) for each in self._boxes)
            or any(leader.intersects(each)[0] == crossing for each in self._leaders)
        )

    def _take(self, box: QRectF, leader: QLineF | None) -> None:
        self._boxes.append(box.adjusted(-_APART_PX, -_APART_PX, _APART_PX, _APART_PX))
        self.taken.append(self._boxes[-1])
        if leader:
            self._leaders.append(leader)

    def draw(self, placed: Sequence[PlacedCallout]) -> None:
        painter = self._painter
        for wish, text, box, leader in placed:
            if leader:
                faded = QColor(wish.color)
                faded.setAlphaF(0.65)
                painter.setPen(QPen(faded, self._enlarged))
                painter.drawLine(leader)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(_GROUND)
            painter.drawRoundedRect(box, 3, 3)
            painter.setPen(wish.color)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
