"""A mission's traces, one below the other."""

from collections.abc import Callable, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget

from core.missions import Trace
from orbitgui.quantities import unit_for
from orbitgui.widgets import theme
from orbitgui.widgets.labels import Label
from orbitgui.widgets.plot import Plot


def side_pen() -> object:
    return pg.mkPen(theme.color("notice"), style=Qt.PenStyle.DashLine)


class TracePlots(QWidget):
    """`second` is a second in the unit of the x axis."""

    def __init__(self, new_plot: Callable[[], Plot], count: int, second: float = 1.0) -> None:
        super().__init__()
        self.plots, self._second = [new_plot() for _ in range(count)], second
        self.titles = [Label(role="muted") for _ in self.plots]
        self._drawn: list[tuple[Plot, object]] = []
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        for title, plot in zip(self.titles, self.plots, strict=True):
            title.setMinimumWidth(1)
            plot.setMinimumHeight(48)
            plot.add_legend()
            plot.item.legend.setColumnCount(8)
            plot.item.getAxis("left").setWidth(self.fontMetrics().horizontalAdvance("00000.000") + 6)
            plot.item.setMouseEnabled(x=True, y=False)
            layout.addWidget(title)
            layout.addWidget(plot, 1)
        for plot in self.plots[1:]:
            plot.item.setXLink(self.plots[0].item)

    def show_traces(self, traces: Sequence[Trace]) -> None:
        for plot, item in self._drawn:
            plot.item.removeItem(item)
        self._drawn = []
        for place, (title, plot) in enumerate(zip(self.titles, self.plots, strict=True)):
            plot.setVisible(place < len(traces))
            title.say(self._draw(plot, traces[place]) if place < len(traces) else None)

    def _draw(self, plot: Plot, trace: Trace) -> str:
        values = np.concatenate([*(curve.values for curve in trace.curves.values()), trace.limits or ()])
        unit, factor = unit_for(trace.unit, float(np.abs(values).max()))
        several = len(trace.curves) > 1
        for color, (name, curve) in enumerate(trace.curves.items()):
            x, y, pen = curve.seconds * self._second, curve.values / factor, theme.satellite_color(color)
            drawn = plot.item.plot(x, y, pen=pen, name=name if several else None, antialias=len(x) < 2000)
            self._drawn.append((plot, drawn))
        for limit in trace.limits or ():
            line = pg.InfiniteLine(limit / factor, angle=0, pen=side_pen())
            plot.item.addItem(line, ignoreBounds=True)
            self._drawn.append((plot, line))
        plot.item.legend.setVisible(several)
        low, high = values.min() / factor, values.max() / factor
        margin = max(0.1 * (high - low), 1e-3 if unit else 1e-7)
        plot.item.setYRange(low - margin, high + margin * (4 if several else 1), padding=0)
        return f"{trace.name} [{unit}]" if unit else trace.name
