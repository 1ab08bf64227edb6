"""Plots in the theme's colours, and the plot against time that is linked to the clock."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, Self

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QEvent, QPointF, QSize, Qt, QTimer
from PySide6.QtGui import QColor, QMouseEvent, QPicture
from PySide6.QtWidgets import QWidget

from core.base import FloatArray
from core.earth import Epoch
from orbitgui.session.clock import Clock
from orbitgui.units import LENGTH, SOLAR_M, restated, round_factor, shown_scale, shown_unit
from orbitgui.widgets import theme
from orbitgui.widgets.lines import ENLARGEMENT, LinedItem
from orbitgui.widgets.plot_data import PlotData, curves_of
from orbitgui.widgets.ticks import time_ticks

_LEAST_LABEL_SCALE, _LEGEND_COLUMNS = 0.75, 4
_TICK_PIXELS, _LINE_PIXELS = 62, 11


def _enlargement(axis: pg.AxisItem) -> float:
    """Return how much larger than usual its numbers are, as they are for a projector."""
    return float(axis.property(ENLARGEMENT) or 1.0)


@contextmanager
def reporting_faults() -> Iterator[None]:
    """For an item's `paint`. PySide would paint the next items with the exception pending, and crash."""
    try:
        yield
    except Exception as error:  # noqa: BLE001
        QTimer.singleShot(0, partial(sys.excepthook, type(error), error, error.__traceback__))


class _Axis(pg.AxisItem):
    picture: QPicture | None

    def setLabel(self, *arguments: Any, **options: Any) -> None:
        super().setLabel(*arguments, **options)
        self.resizeEvent()

    def resizeEvent(self, event: object = None) -> None:
        """In a low plot, the left label reaches down beside the bottom axis, and shrinks if it must."""
        super().resizeEvent(event)
        if self.orientation == "left" and self.label and (plot := self.parentItem()):
            length = self.label.boundingRect().width()
            scale = min(max(plot.size().height() / length, _LEAST_LABEL_SCALE), 1.0)
            self.label.setScale(scale)
            self.label.setY(max((self.size().height() + scale * length) / 2, scale * length - self.y()))

    def paint(self, *arguments: Any) -> None:
        with reporting_faults():
            super().paint(*arguments)
        if self.picture is None:
            self.picture = QPicture()  # it stays blank until it changes, and is not reported at every frame


class _ValueAxis(_Axis):
    """The data, times the axis's scale, are in the metric `unit`. The ticks are in the preferred one."""

    unit = ""
    _solar = False  # whether its kilometres are so many that the ticks are in AU

    def _more(self) -> float:
        return 1000 / LENGTH.factor("AU") if self._solar else shown_scale(self.unit)

    def set_unit(self, unit: str) -> None:
        if unit != self.unit:
            self.unit = unit
            self.picture = None
            self.update()

    def labelString(self) -> str:
        return restated(super().labelString())

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        self._solar = self.unit == "km" and 1000 * float(max(abs(low), abs(high))) >= SOLAR_M
        more = self._more()
        levels = [
            (spacing / more, [tick / more for tick in ticks])
            for spacing, ticks in super().tickValues(low * more, high * more, size)
        ]
        # In a low plot pyqtgraph would write one number over the next.
        if self.orientation == "left" and levels and len(ticks := levels[0][1]) > 1 and size > 0:
            apart = abs((ticks[1] - ticks[0]) / (high - low)) * size
            levels[0] = levels[0][0], ticks[:: math.ceil(_LINE_PIXELS * _enlargement(self) / apart)]
        return levels

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        """pyqtgraph would write 42164.1 and 42164.2 both as 4.216e+04."""
        scale *= self._more()
        spacing *= scale
        decimals = next((n for n in range(12) if abs(round(spacing, n) - spacing) < 1e-3 * spacing), 12)
        return [
            f"{round(value * scale, decimals) + 0.0:.{decimals}f}{' AU' * self._solar}" for value in values
        ]


class UnitAxis(_ValueAxis):
    def __init__(self, side: str, unit: str) -> None:
        super().__init__(side)
        self.unit = unit

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        unit = "" if self._solar else "°" if self.unit == "°" else f" {shown_unit(self.unit)}"
        return [number + unit for number in super().tickStrings(values, scale, spacing)]


def _unit_of(metres: float) -> str:
    return "km" if metres >= 999 else "m" if metres >= 0.999 else "cm" if metres >= 0.00999 else "mm"


def round_length(metres: float) -> str:
    """Write a length that is round in the preferred unit, such as a tick or a scale bar."""
    unit = shown_unit(_unit_of(metres))
    return f"{float(f'{metres / LENGTH.factor(unit):.3g}'):,.10g} {unit}".replace(",", "\u202f")


def round_length_m(wanted_m: float) -> float:
    """Return the length of a scale bar: round in the preferred unit, and not above the one wanted."""
    large_m = LENGTH.factor(shown_unit("km"))
    unit_m = large_m if wanted_m >= large_m else LENGTH.factor(shown_unit("m"))
    # Beyond a kilometre, feet would be written as a part of a mile.
    return unit_m * round_factor((wanted_m if unit_m == large_m else min(wanted_m, 998.0)) / unit_m)


def decades(values: ArrayLike, floor: float = 1e-30) -> FloatArray:
    """Return what to draw on a `DecadeAxis`."""
    return np.log10(np.maximum(np.asarray(values, float), floor))


class _GuideLabel(pg.InfLineLabel):
    def paint(self, *arguments: Any) -> None:
        """Curves would run through its letters."""
        self.fill = pg.mkBrush(_ground())
        super().paint(*arguments)


def _ground() -> QColor:
    ground = theme.color("base")
    ground.setAlpha(200)
    return ground


def guide_line(
    label: str, at: float = 0.0, *, level: bool = False, dashed: bool = True, **place: Any
) -> pg.InfiniteLine:
    """Return a named line across a plot, upright unless it is `level`. `place` is that of its label."""
    pen = pg.mkPen(theme.NEUTRAL, style=Qt.PenStyle.DashLine) if dashed else pg.mkPen(theme.NEUTRAL, width=2)
    line = pg.InfiniteLine(at, 0 if level else 90, pen)
    line.label = _GuideLabel(line, label, color=theme.NEUTRAL, **place)
    line.label.textItem.document().setDocumentMargin(2 * bool(label))
    line.setZValue(1)
    return line


class DecadeAxis(_Axis):
    """For data that are logarithms: a tick at powers of ten, labelled with the value itself."""

    def __init__(self, side: str, write: Callable[[float], str]) -> None:
        super().__init__(side)
        self._write, self.unit = write, "m" if write is round_length else ""

    def _decade(self, power: int) -> float:
        """1000 ft stands in for 100 m, and a mile for a kilometre."""
        return power + (
            math.log10(LENGTH.factor(shown_unit("km" if power >= 3 else "m"))) % 1 if self.unit else 0
        )

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        size /= _enlargement(self)
        every = math.ceil((high - low) * (24 if self.orientation == "left" else 70) / max(size, 1)) or 1
        shares = (1, 3) if high - low < 2.5 else (1,)
        ticks = [
            self._decade(n) + math.log10(share)
            for n in range(math.floor(low) - 1, math.ceil(high) + 1)
            for share in shares
            if n % every == 0
        ]
        return [(1.0, [tick for tick in ticks if low <= tick <= high])]

    def tickStrings(self, values: list[float], *_: float) -> list[str]:
        return [self._write(float(f"{10.0**value:.6g}")) for value in values]


class TimeAxis(_Axis):
    def __init__(self) -> None:
        super().__init__("bottom")
        self.origin: Epoch | None = None
        self._labels: dict[float, str] = {}

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        count = size / (_TICK_PIXELS * _enlargement(self))
        count = max(count, min(1.13 * count, 4.1))  # a little closer, or a day or a year would have one tick
        self._labels = dict(time_ticks(self.origin, low, high, count)) if self.origin else {}
        return [(1.0, list(self._labels))]

    def tickStrings(self, values: list[float], *_: float) -> list[str]:
        return [self._labels.get(value, "") for value in values]


def _heading(axis: pg.AxisItem, otherwise: str) -> str:
    name, unit = axis.labelText or otherwise, getattr(axis, "unit", "")
    return restated(f"{name} [{unit}]" if unit and "[" not in name else name)


def _as_shown(axis: pg.AxisItem, values: FloatArray) -> FloatArray:
    metric = 10.0**values if isinstance(axis, DecadeAxis) else values * axis.scale
    return metric * shown_scale(getattr(axis, "unit", ""))


class Plot(pg.PlotWidget):
    """Its data are metric, and its axes show the preferred units."""

    tip_has_place = False  # whether its tooltip says what its tab is for, before what it says itself

    def __init__(self, bottom: Any = None, left: Any = None) -> None:
        axes = {"left": left or _ValueAxis("left"), "bottom": bottom or _ValueAxis("bottom")}
        super().__init__(plotItem=LinedItem(axisItems=axes))
        self.item, self.quantity = self.getPlotItem(), ""
        self.item.hideButtons()
        self.item.showGrid(x=True, y=True)
        self.item.layout.setContentsMargins(0, 6, 8, 0)
        for axis in axes.values():
            axis.enableAutoSIPrefix(False)
            axis.setStyle(maxTickLevel=0, maxTextLevel=0)
        axes["bottom"].setHeight(self.fontMetrics().height() + 8)
        axes["left"].setTickDensity(1.6)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(160, 70)
        self.recolor()

    def named(self, name: str) -> Self:
        """Exports and the glossary know it by this name, unless it has a quantity."""
        self.setAccessibleName(name)
        return self

    def set_quantity(self, name: str, unit: str, *, labelled: bool = False) -> None:
        """Say what the left axis shows. Unless that is `labelled`, a widget beside the plot names it."""
        axis, self.quantity = self.item.getAxis("left"), f"{name} [{unit}]" if unit else name
        if isinstance(axis, _ValueAxis):
            axis.set_unit(unit)
        if labelled:
            axis.setLabel(self.quantity)

    def point_of(self, event: QMouseEvent) -> QPointF:
        """Return where the pointer is, in the units of the data."""
        return self.item.vb.mapSceneToView(self.mapToScene(event.position().toPoint()))

    def add_legend(self, *, above: bool = False) -> None:
        """It stands in the lower right corner, or in a row above curves that may be anywhere."""
        legend = self.item.addLegend(offset=(-4, -4), verSpacing=-6, colCount=_LEGEND_COLUMNS if above else 1)
        if above:
            legend.setParentItem(self.item)
            legend.anchor((1, 0), (1, 0), (-8, -10))
            self.item.layout.setContentsMargins(0, self.fontMetrics().height() + 6, 8, 0)
        self.recolor()

    def recolor(self) -> None:
        if legend := self.item.legend:
            legend.setBrush(_ground())
            legend.setLabelTextColor(theme.color("text"))
            for _, label in legend.items:
                label.setText(label.text)
        self.setBackground(theme.color("base"))
        for curve in self.item.listDataItems():
            if isinstance(curve, pg.PlotDataItem) and curve.opts["pen"] is not None:
                pen = pg.mkPen(curve.opts["pen"])
                if (color := theme.in_this_theme(pen.color())) != pen.color():
                    pen.setColor(color)
                    curve.setPen(pen)
        for name in ("left", "bottom"):
            self.item.getAxis(name).setPen(theme.color("muted"))
            self.item.getAxis(name).setTextPen(theme.color("muted"))

    def close(self) -> bool:
        """pyqtgraph would take the view apart, and Qt would crash on that at the next change of style."""
        return QWidget.close(self)

    def caption(self) -> str:
        return restated(self.quantity or self.accessibleName())

    def plot_data(self) -> PlotData:
        bottom, left = self.item.getAxis("bottom"), self.item.getAxis("left")
        series = [(name, [_as_shown(bottom, x), _as_shown(left, y)]) for name, x, y in curves_of(self.item)]
        return PlotData([_heading(bottom, "x"), _heading(left, self.quantity or "y")], series)

    @contextmanager
    def standing_alone(self, size: QSize) -> Iterator[None]:
        """Take another size for a moment, with the labels that a plot in a stack leaves to the last."""
        view, axis, before = self.item.vb, self.item.getAxis("bottom"), self.size()
        bare, height = not axis.style["showValues"], axis.fixedHeight

        def lay_out(size: QSize) -> None:
            self.resize(size)
            self.item.layout.activate()
            self.scene().prepareForPaint()

        # Linked plots line up by their places on the screen, so each would move the others' ranges.
        view.blockLink(True)
        if bare:
            axis.setStyle(showValues=True)
            axis.setHeight(self.fontMetrics().height() + 8)
        try:
            lay_out(size)
            yield
        finally:
            if bare:
                axis.setStyle(showValues=False)
                axis.setHeight(height)
            lay_out(before)
            view.blockLink(False)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.RightButton:  # that one brings the menu
            super().mousePressEvent(event)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.FontChange) and "item" in self.__dict__:
            self.recolor()
        super().changeEvent(event)


class TimePlot(Plot):
    """Its x is seconds after an origin. Dragging scrubs the clock, and the wheel zooms in on a time."""

    def __init__(self, clock: Clock, left: Any = None) -> None:
        self._axis = TimeAxis()
        super().__init__(self._axis, left)
        self._clock, self._span = clock, (clock.start, 0.0)
        self._cursor = pg.InfiniteLine(angle=90, pen=pg.mkPen(theme.NEUTRAL))
        self.item.addItem(self._cursor, ignoreBounds=True)
        self.item.setMouseEnabled(x=True, y=False)
        self.item.vb.setAutoVisible(y=True)
        self.item.getAxis("left").setWidth(self.fontMetrics().horizontalAdvance("0.000000") + 6)
        clock.moved.connect(self._follow_clock)

    def set_span(self, origin: Epoch, duration_s: float) -> None:
        if (origin, duration_s) != self._span:
            self._span, self._axis.origin, self._axis.picture = (origin, duration_s), origin, None
            self.item.vb.setLimits(xMin=0, xMax=duration_s, minXRange=min(10.0, duration_s))
            self.item.setXRange(0, duration_s, padding=0)
            self._axis.update()
            self._follow_clock()

    def plot_data(self) -> PlotData:
        data = super().plot_data()
        return PlotData(["seconds", *data.columns[1:]], data.series, self._span[0])

    def _follow_clock(self) -> None:
        self._cursor.setPos(self._clock.epoch - self._span[0])

    def _scrub(self, event: QMouseEvent) -> None:
        self._clock.go_to(self._span[0] + min(max(self.point_of(event).x(), 0.0), self._span[1]))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._scrub(event)
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._scrub(event)
        else:
            super().mouseMoveEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.item.setXRange(0, self._span[1], padding=0)
