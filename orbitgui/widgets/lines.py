"""Lines that keep their weight on a dense screen, where Qt counts a plot's pens in the device's pixels."""

from functools import cache
from typing import Any

import numpy as np
import pyqtgraph as pg
import shiboken6
from PySide6.QtGui import QPainter, QPen, QTransform
from PySide6.QtWidgets import QWidgetAction

from core.base import FloatArray

ENLARGEMENT = "enlargement"  # a property of a plot and of its axes, in large type
_BIN_PX = 3


def _widened(pen: QPen, ratio: float) -> QPen:
    wide = QPen(pen)
    wide.setWidthF(pen.widthF() * ratio)
    return wide


def envelope(x: FloatArray, y: FloatArray, across: float, up: float) -> FloatArray | None:
    """Return rows of x, least and greatest y, if a curve swings too often to be told from a solid band.

    `across` and `up` are pixels to a unit of x and of y.
    """
    bins = int(across * (x[-1] - x[0]) / _BIN_PX) if len(x) else 0
    if not 2 <= bins <= len(x) / 4 or not np.isfinite(y).all():
        return None
    starts = np.unique(x.searchsorted(np.linspace(x[0], x[-1], bins, endpoint=False)))
    low, high = np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)
    travelled = np.add.reduceat(np.abs(np.diff(y, append=y[-1])), starts)
    solid = (travelled > 3 * (high - low)) & (up * (high - low) > 2 * _BIN_PX)
    if solid.mean() < 0.9:
        return None
    return np.array([np.append(x[starts], x[-1]), np.append(low, low[-1]), np.append(high, high[-1])])


class _Curve(pg.PlotCurveItem):
    banded = False  # whether its x only rises, so that its envelope may stand for it

    def _paint_band(self, painter: QPainter) -> bool:
        placed = painter.worldTransform()
        pen = self.opts["pen"]
        x, y = self.getData()
        if (band := envelope(x, y, abs(placed.m11()), abs(placed.m22()))) is None:
            return False
        x, low, high = band
        fill = pen.color()
        fill.setAlphaF(0.22 * fill.alphaF())
        painter.fillPath(pg.arrayToQPath(np.append(x, x[::-1]), np.append(low, high[::-1])), fill)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for edge in (low, high):
            painter.strokePath(pg.arrayToQPath(x, edge), pen)
        return True

    def paint(self, painter: QPainter, *rest: Any) -> None:
        pen = self.opts["pen"]
        dense = painter.device().devicePixelRatioF()
        view = self.getViewWidget()
        ratio = dense * (view.property(ENLARGEMENT) or 1) if view else dense
        if self.banded and pen is not None and self.xData is not None and self._paint_band(painter):
            return
        if pen is None or ratio == 1:
            super().paint(painter, *rest)
        elif pen.widthF() > 1:
            self.opts["pen"] = _widened(pen, ratio)
            super().paint(painter, *rest)
        else:
            if pen.dashPattern():
                self.opts["pen"] = dashed = QPen(pen)
                dashed.setDashPattern([ratio * each for each in pen.dashPattern()])
            # Qt is far quicker with a pen of one pixel, so the curve is drawn again beside itself.
            placed = painter.worldTransform()
            steps = [step / dense for step in range(1, round(ratio))]
            for across, down in (*((step, 0) for step in steps), *((0, step) for step in steps), (0, 0)):
                painter.setWorldTransform(placed * QTransform.fromTranslate(across, down))
                super().paint(painter, *rest)
        self.opts["pen"] = pen


class _Line(pg.PlotDataItem):
    curve: pg.PlotCurveItem

    def __init__(self, *data: Any, **options: Any) -> None:
        super().__init__()
        self.curve.setParentItem(None)
        self.curve = _Curve()
        self.curve.setParentItem(self)
        self.curve.stackBefore(self.scatter)
        self.setData(*data, **options)


@cache
def _plain_item() -> pg.PlotItem:
    return pg.PlotItem(enableMenu=False)


class LinedItem(pg.PlotItem):
    """Its `plot` makes such lines. A straight line that is added to it gets a wider pen."""

    ctrlMenu: Any

    def __init__(self, **options: Any) -> None:
        """pyqtgraph gives each plot fifty hidden widgets of options. Ours share one unchanged set."""
        super().__init__(enableMenu=False, **options)
        for each in (*self.findChildren(QWidgetAction), self.ctrlMenu):
            shiboken6.delete(each)
        self.ctrl, self.stateGroup, self.ctrlMenu = _plain_item().ctrl, None, None

    def showGrid(self, x: bool, y: bool, alpha: float = 0.18) -> None:
        for side, on in (("bottom", x), ("left", y)):
            self.getAxis(side).setGrid(on and int(255 * alpha))

    def plot(self, *data: Any, **options: Any) -> pg.PlotDataItem:
        self.addItem(line := _Line(*data, **options))
        return line

    def addItem(self, item: Any, *rest: Any, **options: Any) -> None:
        if isinstance(item, pg.InfiniteLine) and (view := self.getViewWidget()):
            item.setPen(_widened(item.pen, view.devicePixelRatioF()))
        super().addItem(item, *rest, **options)
