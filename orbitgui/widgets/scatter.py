"""Points against time inside their ±3σ envelope. However many there are, a few thousand are drawn."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPen, QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QGraphicsSimpleTextItem, QWidget

from core.base import FloatArray
from core.earth import Epoch
from core.estimation import EXCLUDED, REJECTED, USED
from orbitgui.session.clock import Clock
from orbitgui.units import restated, shown_scale
from orbitgui.widgets import theme
from orbitgui.widgets.layouts import in_column
from orbitgui.widgets.plot import TimePlot, reporting_faults
from orbitgui.widgets.plot_data import PlotData

if TYPE_CHECKING:
    from orbitgui.session.series import Series

KEPT_COLOR = 5
_REACH_PX, _DRAG_PX, _EDGE_PX = 8, 4, 3
_GAP_STEPS = 10
_LEAST_LINES = 5  # of text, that a plot must be as high as
_Direction = QBoxLayout.Direction


class _Raster:
    """Qt takes microseconds for each point that it draws, and NumPy nanoseconds."""

    def __init__(self, box: QRectF, scale: float) -> None:
        self._box, self._scale = box, scale
        self.pixels = np.zeros((int(box.height() * scale) + 1, int(box.width() * scale) + 1), np.uint32)

    def _cells(self, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        return (x - self._box.left()) * self._scale, (y - self._box.top()) * self._scale

    def dots(self, x: FloatArray, y: FloatArray, color: QColor, size: float) -> None:
        (height, width), side = self.pixels.shape, round(size * self._scale)
        columns, rows = ((each - (side - 1) / 2).round().astype(int) for each in self._cells(x, y))
        inside = (columns > -side) & (columns < width)
        square = np.arange(side)
        rows = (rows[inside, None] + square).clip(0, height - 1)
        columns = (columns[inside, None] + square).clip(0, width - 1)
        self.pixels[rows[:, :, None], columns[:, None, :]] = color.rgba()

    def band(self, x: FloatArray, top: FloatArray, bottom: FloatArray, color: QColor) -> None:
        (columns, tops), bottoms = self._cells(x, top), self._cells(x, bottom)[1]
        across, down = np.arange(self.pixels.shape[1]), np.arange(len(self.pixels))[:, None]
        high, low = (np.interp(across, columns, each, np.nan, np.nan) for each in (tops, bottoms))
        widths = np.diff(columns)
        # Nothing is known of the deviation in a gap of the data.
        gaps = (
            np.append(widths > max(_GAP_STEPS * np.median(widths), 12.0), False) if len(widths) else [False]
        )
        high[np.asarray(gaps)[np.searchsorted(columns, across) - 1]] = np.nan
        self.pixels[(down >= high) & (down <= low)] = color.rgba()

    def draw(self, painter: QPainter) -> None:
        height, width = self.pixels.shape
        image = QImage(self.pixels.data, width, height, QImage.Format.Format_ARGB32)
        image.setDevicePixelRatio(self._scale)
        painter.drawImage(self._box.topLeft(), image)


class _Points(pg.GraphicsObject):
    def __init__(self, plot: ScatterPlot) -> None:
        super().__init__()
        self._plot = plot

    def boundingRect(self) -> QRectF:
        return QRectF(self.viewRect() or QRectF())

    def viewRangeChanged(self) -> None:
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.resetTransform()
        with reporting_faults():
            self._plot.draw(painter)


class ScatterPlot(TimePlot):
    """A point beyond the plot's range is drawn at its edge."""

    clicked = Signal(int)  # with an index of the series
    boxed = Signal(object)
    tip_has_place = True

    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self.series: Series | None = None
        self.kept: tuple[Series, float] | None = None  # with how far its origin lies after this one's
        self.marked: int | None = None
        self.boxing = False
        self._press: QPointF | None = None
        self._box: QRectF | None = None
        self._dragged = False
        self._points = _Points(self)
        self.item.addItem(self._points, ignoreBounds=True)
        self.item.vb.setAutoVisible(y=False)
        self.item.getAxis("left").setTickDensity(1.0)
        self.setMinimumSize(100, 56)
        # Above the plot, since the outliers lie along its edge.
        self._title = QGraphicsSimpleTextItem(self.item)
        self.item.vb.sigResized.connect(self._place_title)
        # Left to the next paint, the new range would ask for a second one.
        self.item.vb.sigRangeChanged.connect(self._apply_range)

    def _apply_range(self) -> None:
        self.item.vb.updateMatrix()

    def _place_title(self) -> None:
        self._title.setX(self.item.vb.x() + 2)

    def recolor(self) -> None:
        super().recolor()
        if "_title" in self.__dict__:
            self._show_title()

    def _show_title(self) -> None:
        self._title.setText(restated(self.quantity))
        self._title.setBrush(theme.color("text"))
        self._title.setFont(self.font())
        self.item.layout.setContentsMargins(0, self.fontMetrics().height(), 8, 0)

    def show_series(self, series: Series, kept: tuple[Series, float] | None) -> None:
        self.series, self.kept = series, kept
        self.set_quantity(series.name, series.unit)
        self._show_title()
        ends = [*series.limits, *(kept[0].limits if kept else ())]
        self.item.setYRange(min(ends), max(ends), padding=0)
        self._points.update()

    def plot_data(self) -> PlotData:
        if (series := self.series) is None:
            return super().plot_data()
        runs = [(series.name, series, 0.0), *([("Kept for comparison", *self.kept)] if self.kept else [])]
        rows, more = [], shown_scale(series.unit)
        for name, each, shift_s in runs:
            sigmas = np.full(len(each.seconds), np.nan) if each.sigmas is None else each.sigmas
            status = np.full(len(each.seconds), USED) if each.status is None else each.status
            words = np.select([status == REJECTED, status == EXCLUDED], ["rejected", "excluded"], "used")
            rows.append((name, [each.seconds + shift_s, each.values * more, sigmas * more, words]))
        columns = ["seconds", restated(self.quantity), restated(f"sigma [{series.unit}]"), "status"]
        return PlotData(columns, rows, self._span[0])

    def pixels(self, seconds: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        box, ((left, right), (low, high)) = self.item.vb.sceneBoundingRect(), self.item.vb.viewRange()
        x = box.left() + (seconds - left) * (box.width() / (right - left))
        y = box.bottom() - (values - low) * (box.height() / (high - low))
        return x.clip(-1e7, 1e7), y.clip(box.top() + _EDGE_PX, box.bottom() - _EDGE_PX)

    def draw(self, painter: QPainter) -> None:
        if (series := self.series) is None:
            return
        first_s, last_s = self.item.vb.viewRange()[0]
        shown = series.visible(first_s, last_s)
        raster = _Raster(self.item.vb.sceneBoundingRect(), self.devicePixelRatioF())
        size = 5.0 if len(shown) < 150 else 3.0 if len(shown) < 2000 else 2.0

        def dots(
            each: Series, indices: np.ndarray, color: QColor, width: float, shift_s: float = 0.0
        ) -> None:
            raster.dots(*self.pixels(each.seconds[indices] + shift_s, each.values[indices]), color, width)

        if series.sigmas is not None:
            self._envelope(raster, series.seconds[shown], 3 * series.sigmas[shown])
        if self.kept:
            other, shift_s = self.kept
            kept = other.visible(first_s - shift_s, last_s - shift_s)
            dots(other, kept, theme.satellite_color(KEPT_COLOR), size, shift_s)
        status = np.full(len(shown), USED) if series.status is None else series.status[shown]
        colors = np.zeros(len(shown), int) if series.colors is None else series.colors[shown]
        for color in np.unique(colors).tolist():
            dots(series, shown[(status == USED) & (colors == color)], theme.satellite_color(color), size)
        dots(series, shown[status == EXCLUDED], QColor("#7b8493"), size + 1)
        dots(series, shown[status == REJECTED], theme.color("error"), size + 2)
        raster.draw(painter)
        painter.setPen(QPen(theme.color("text"), 1.5))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        if self.marked is not None and self.marked < len(series.seconds):
            x, y = self.pixels(series.seconds[[self.marked]], series.values[[self.marked]])
            painter.drawEllipse(QPointF(x[0], y[0]), 6, 6)
        if self._box:
            painter.drawRect(self._box)

    def _envelope(self, raster: _Raster, seconds: FloatArray, reach: FloatArray) -> None:
        if len(seconds) < 2:
            return
        x = self.pixels(seconds, reach)[0]
        columns = np.flatnonzero(np.diff(x // 2, prepend=-np.inf))
        seconds, reach = seconds[columns], np.maximum.reduceat(reach, columns)
        shade = theme.color("muted")
        shade.setAlpha(55)
        raster.band(*self.pixels(seconds, reach), self.pixels(seconds, -reach)[1], shade)

    def _within(self, box: QRectF) -> tuple[np.ndarray, FloatArray]:
        """Return every point in a box, drawn or not, and how far each is from its middle."""
        assert self.series
        ends = [self.item.vb.mapSceneToView(each).x() for each in (box.topLeft(), box.topRight())]
        indices = np.arange(*np.searchsorted(self.series.seconds, ends))
        x, y = self.pixels(self.series.seconds[indices], self.series.values[indices])
        inside = (y >= box.top()) & (y <= box.bottom())
        return indices[inside], np.hypot(x - box.center().x(), y - box.center().y())[inside]

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self.series:
            self._press, self._dragged = event.position(), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._press is None or not (
            self._dragged or (event.position() - self._press).manhattanLength() > _DRAG_PX
        ):
            return
        self._dragged = True
        if self.boxing:
            self._box = QRectF(self._press, event.position()).normalized()
            self._points.update()
        else:
            view = self.item.vb
            view.translateBy(
                x=view.mapSceneToView(self._press).x() - view.mapSceneToView(event.position()).x()
            )
            self._press = event.position()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        press, box, self._press, self._box = self._press, self._box, None, None
        self._points.update()
        if box:
            self.boxed.emit(self._within(box)[0])
        elif press is not None and not self._dragged:
            near, distances = self._within(
                QRectF(press, press).adjusted(-_REACH_PX, -_REACH_PX, _REACH_PX, _REACH_PX)
            )
            if len(near):
                self.clicked.emit(int(near[distances.argmin()]))
            else:
                self._scrub(event)


class ScatterStack(QWidget):
    """A plot for each series, over the same times. They stand side by side if a stack would be too low."""

    clicked = Signal(object, int)  # with the series
    boxed = Signal(object, object)

    def __init__(self, clock: Clock) -> None:
        super().__init__()
        self._clock, self.plots = clock, list[ScatterPlot]()
        self._count = 0
        self._column = in_column(on=self, spacing=0)

    def _add_plot(self) -> None:
        plot = ScatterPlot(self._clock)
        plot.clicked.connect(lambda index: self.clicked.emit(plot.series, index))
        plot.boxed.connect(lambda indices: self.boxed.emit(plot.series, indices))
        if self.plots:
            plot.item.setXLink(self.plots[0].item)
        self.plots.append(plot)
        self._column.addWidget(plot)

    def show_series(
        self,
        origin: Epoch,
        duration_s: float,
        series: Sequence[Series],
        kept: Sequence[Series] = (),
        shift_s: float = 0.0,
    ) -> None:
        while len(self.plots) < len(series):
            self._add_plot()
        others = {(each.name, each.unit): (each, shift_s) for each in kept}
        self._count = len(series)
        for plot, each in zip_longest(self.plots, series):
            plot.setVisible(each is not None)
            if each:
                plot.set_span(origin, duration_s)
                plot.show_series(each, others.get((each.name, each.unit)))
        self._arrange()

    def _arrange(self) -> None:
        line_px = self.fontMetrics().height()
        across = self.height() < self._count * (_LEAST_LINES + 1) * line_px
        self._column.setDirection(_Direction.LeftToRight if across else _Direction.TopToBottom)
        aligned_px = None if across else self.fontMetrics().horizontalAdvance("-0000.000")
        for index, plot in enumerate(self.plots):
            plot.item.getAxis("left").setWidth(aligned_px)
            timed, axis = across or index == self._count - 1, plot.item.getAxis("bottom")
            if axis.style["showValues"] != timed:
                axis.setStyle(showValues=timed)
                axis.setHeight(line_px + 8 if timed else 4)
            self._column.setStretch(index, 12 if timed else 10)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, _LEAST_LINES * self.fontMetrics().height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()
