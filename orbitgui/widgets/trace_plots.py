"""Traces, one below the other or side by side."""

from collections.abc import Callable, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout

from core.missions import Trace
from orbitgui.units import restated, unit_for
from orbitgui.widgets import theme
from orbitgui.widgets.keys import Keys
from orbitgui.widgets.labels import Label
from orbitgui.widgets.layouts import in_row
from orbitgui.widgets.page import ShownPage
from orbitgui.widgets.plot import Plot


def side_pen() -> object:
    return pg.mkPen(theme.color("notice"), style=Qt.PenStyle.DashLine)


class TracePlots(ShownPage):
    """`second` is a second in the unit of the x axis."""

    def __init__(
        self, new_plot: Callable[[], Plot], count: int, second: float = 1.0, *, across: bool = False
    ) -> None:
        super().__init__()
        self.plots, self._second = [new_plot() for _ in range(count)], second
        self.titles = [Label(role="muted", shrinks=True) for _ in self.plots]
        self._keys = [Keys(wrap=False) for _ in self.plots]
        self._traces: Sequence[Trace] = ()
        self._drawn: list[tuple[Plot, object]] = []
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        self._stretch = (
            layout.setColumnStretch
            if across
            else lambda place, share: layout.setRowStretch(2 * place + 1, share)
        )
        for place, (title, keys, plot) in enumerate(zip(self.titles, self._keys, self.plots, strict=True)):
            row, column = (0, place) if across else (2 * place, 0)
            plot.setMinimumHeight(48)
            plot.item.getAxis("left").setWidth(self.fontMetrics().horizontalAdvance("00000.000") + 6)
            plot.item.setMouseEnabled(x=True, y=False)
            if across:
                layout.addWidget(title, row, column)
                layout.addWidget(keys, row + 2, column, Qt.AlignmentFlag.AlignHCenter)
            else:
                layout.addLayout(in_row((title, 1), keys, spacing=10), row, column)
            layout.addWidget(plot, row + 1, column)
        for plot in () if across else self.plots[1:]:
            plot.item.setXLink(self.plots[0].item)

    def show_traces(self, traces: Sequence[Trace]) -> None:
        for plot, item in self._drawn:
            plot.item.removeItem(item)
        self._drawn, self._traces = [], traces
        for place, plot in enumerate(self.plots):
            plot.setVisible(place < len(traces))
            self._stretch(place, place < len(traces))
            if place < len(traces):
                self._draw(plot, traces[place])
        self.refresh()

    def refresh(self) -> None:
        for place, (title, keys, plot) in enumerate(zip(self.titles, self._keys, self.plots, strict=True)):
            names = list(self._traces[place].curves) if place < len(self._traces) else []
            others = f", for {len(names)} others" * (len(names) > 2)
            title.say(restated(plot.quantity) + others if names else None)
            keys.clear()
            for color, name in enumerate(names if len(names) == 2 else ()):
                keys.add(name, theme.satellite_color(color))

    def _draw(self, plot: Plot, trace: Trace) -> None:
        values = np.concatenate([*(curve.values for curve in trace.curves.values()), trace.limits or ()])
        values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
        unit, factor = unit_for(trace.unit, float(np.abs(values).max()))
        for color, (case, curve) in enumerate(trace.curves.items()):
            x, y, pen = curve.seconds * self._second, curve.values / factor, theme.satellite_color(color)
            drawn = plot.item.plot(
                x, y, pen=pen, name=case or trace.name, antialias=len(x) < 2000, connect="finite"
            )
            self._drawn.append((plot, drawn))
        for limit in trace.limits or ():
            line = pg.InfiniteLine(limit / factor, angle=0, pen=side_pen())
            plot.item.addItem(line, ignoreBounds=True)
            self._drawn.append((plot, line))
        low, high = values.min() / factor, values.max() / factor
        margin = max(0.1 * (high - low), 1e-3 if unit else 1e-7)
        plot.item.setYRange(low - margin, high + margin, padding=0)
        plot.set_quantity(trace.name, unit)
