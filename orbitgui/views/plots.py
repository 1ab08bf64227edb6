"""Any registered quantities of satellites against time, in a stack of plots with one time axis."""

from __future__ import annotations

from functools import partial

import numpy as np
import pyqtgraph as pg
import shiboken6
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QMenu, QSizePolicy, QToolButton, QWidget

from core.quantities import QUANTITIES, AtClock, Measure, TimeSeries
from core.scenario import Satellite, Watch
from core.scenario.results.engine import Request, request
from core.scenario.results.quantities import series_of_several
from orbitgui.session.live import Live
from orbitgui.session.session import Session
from orbitgui.units import show_quantity
from orbitgui.widgets import theme
from orbitgui.widgets.keys import Keys
from orbitgui.widgets.labels import Label, tool_button, tooltip
from orbitgui.widgets.layouts import in_column, in_row
from orbitgui.widgets.page import LivePage
from orbitgui.widgets.plot import TimePlot
from orbitgui.widgets.quantities import MeasurePicker, usual_centre

_Found = dict[str, TimeSeries | str]  # by each satellite's key, its series or why it has none
_MOST_SELECTED = 12
_MOST_OFFERED = 30
_NO_LINE = np.zeros(0), np.zeros(0)


class _Chart(LivePage):
    def __init__(self, session: Session, stack: Plots, measure: Measure) -> None:
        super().__init__(session, stack.compared)
        self._stack = stack
        self._side = QWidget()
        self.picker, self.plot = MeasurePicker(session), TimePlot(session.clock)
        self.picker.measure, self.choice, self.mean = measure, self.picker.choice, self.picker.mean
        self.readout = Label(role="readout")
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.others = tool_button("Satellites", "Plot other satellites beside the selected one.", "switch")
        self.others.setMenu(stack.menu)
        self.others.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.pin = tool_button("Watch", "Keep this quantity in the watch list.", "switch", action=self._watch)
        self.add = tool_button("+", "Add a plot below.", "switch", action=partial(stack.add_chart, self))
        self.remove = tool_button(
            "−", "Remove this plot.", "switch", action=partial(stack.remove_chart, self)
        )
        self._series = Live(session.queries, "Plotting", partial(self._wanted, False), self, active=False)
        self._averaged = Live(session.queries, "Averaging", partial(self._wanted, True), self, active=False)
        self._before: _Found = {}  # as it was when the drag that is under way began
        self._ghost = self._new_curve()
        self._ghost.setPen(140, 148, 160, 150)
        self.curves = [self._new_curve()]
        self.curve = self.curves[0]
        self.keys = Keys()
        self.plot.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.plot.setMinimumHeight(6 * self.fontMetrics().height())
        buttons = in_row(self.others, self.pin, self.add, self.remove)
        in_column(self.picker, self.readout, buttons, self.keys, None, on=self._side, spacing=2)
        self._size_side()
        in_row(self._side, (self.plot, 1), (self.message, 1), on=self, margins=(4, 2, 2, 0))
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.picker.picked.connect(self._free_range)
        self.picker.picked.connect(self.refresh_if_shown)
        self._series.changed.connect(self._take_series)
        self._averaged.changed.connect(self._draw)
        session.document.gesture_changed.connect(self._keep_before)
        session.clock.moved.connect(self._show_readout)

    def _size_side(self) -> None:
        self._side.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 28)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._size_side()
        super().changeEvent(event)

    def _new_curve(self) -> pg.PlotDataItem:
        curve = self.plot.item.plot(connect="finite", antialias=True)
        curve.setDownsampling(auto=True, method="peak")
        curve.setClipToView(True)
        curve.curve.banded = True
        return curve

    def show_quantity(self, what: str | Measure, ends: tuple[float, float] | None = None) -> None:
        """`ends` are in the quantity's unit for people. They hold until another quantity is picked."""
        if ends:
            self.plot.item.vb.setYRange(*ends, padding=0)
        else:
            self._free_range()
        self.picker.measure = Measure(what) if isinstance(what, str) else what
        self.refresh_if_shown()

    def _free_range(self) -> None:
        self.plot.item.vb.enableAutoRange(axis="y")

    def subject(self) -> str:
        return ", ".join(each.name for each in self._satellites())

    def _satellites(self) -> list[Satellite]:
        """The selected one comes first."""
        return [each for each in self._stack.satellites() if each.key != self.picker.measure.other]

    def _wanted(self, mean: bool) -> Request[_Found] | None:
        measure, keys = self.picker.measure, tuple(each.key for each in self._satellites())
        if not keys or (mean and not measure.mean):
            return None
        return request(series_of_several, keys, measure.replace(mean=mean, equator=self.session.equator))

    def _found(self, mean: bool) -> _Found:
        """Return what is on show, unless that is for another choice."""
        live = self._averaged if mean else self._series
        return (live.value or {}) if live.request == self._wanted(mean) else {}

    def _keep_before(self) -> None:
        self._before = self._found(False) if self.session.document.in_gesture else {}
        self.refresh_if_shown()

    def _watch(self) -> None:
        scenario, measure = self.session.scenario, self.picker.measure
        if not (satellites := self._satellites()):
            self.session.informed.emit("There is no satellite on which to watch that. Add one first.")
            return
        watch = Watch(satellites[0].key, measure.replace(equator=self.session.equator, when=AtClock()))
        if watch not in scenario.watches:
            self.session.document.edit("Add watch", scenario.replace(watches=(*scenario.watches, watch)))

    def hideEvent(self, event: QHideEvent) -> None:
        self._series.set_active(False)
        self._averaged.set_active(False)

    def refresh(self) -> None:
        watched, dragging = self.session.watched, self.session.document.in_gesture
        self.picker.show_measure(watched.key if watched else "", self.picker.measure, mend=True)
        self.pin.setEnabled(watched is not None)
        # What is slow to find stays as it was until a drag ends.
        self._series.set_active(not (dragging and self.picker.measure.quantity.slow))
        self._averaged.set_active(not dragging)
        if self.is_new(self._series.value, self._before) or not dragging:
            self._draw()

    def _take_series(self) -> None:
        """In a drag it waits for the scene, so that a step is drawn once."""
        if not (self.session.document.in_gesture and self.session.jobs.leading and not self._series.stale):
            self._draw()

    def _draw(self) -> None:
        if not self.isVisible():
            return
        session, measure, satellites = self.session, self.picker.measure, self._satellites()
        quantity, found = measure.quantity, self._found(measure.mean)
        drawn = {key: each for key, each in found.items() if isinstance(each, TimeSeries)}
        origin = next((each.origin for each in drawn.values()), session.scenario.start)
        self.plot.set_span(origin, session.scenario.duration_s)
        # A smaller range would need more digits than the axis has room for.
        self.plot.item.vb.setLimits(minYRange=5 * 10.0**-quantity.decimals)
        centre = measure.centre or usual_centre(session, satellites[0].key if satellites else "")
        name = quantity.label_about(centre) + f" about {centre.label}" * bool(measure.centre)
        parts = name, session.equator.tag * quantity.has_equator, self.picker.against.currentText()
        self.plot.set_quantity(", ".join(filter(None, (*parts, "mean" * measure.mean))), quantity.shown)
        self.plot.setAccessibleDescription(quantity.help)
        alpha = 0.4 if (self._averaged if measure.mean else self._series).stale else 1.0
        self.curves += [self._new_curve() for _ in satellites[len(self.curves) :]]
        for curve in self.curves[len(satellites) :]:
            curve.setData(*_NO_LINE)
        self.keys.clear()
        colors = theme.told_apart([session.scenario.appearance(each.key).color for each in satellites])
        for curve, each, index in zip(self.curves, satellites, colors, strict=False):
            color = theme.satellite_color(index, alpha=alpha)
            curve.setData(*(drawn[each.key].line() if each.key in drawn else _NO_LINE), name=each.name)
            curve.setPen(color)
            if satellites[1:]:
                self.keys.add(each.name[:24] + " (no value)" * isinstance(found.get(each.key), str), color)
        for each in satellites[:1]:
            back = (self._found(False) if measure.mean else self._before).get(each.key)
            line = back.line() if isinstance(back, TimeSeries) and back.origin == origin else _NO_LINE
            self._ghost.setData(*line, name=f"{each.name}, {'osculating' if measure.mean else 'before'}")
        problem = "" if drawn else str(next(iter(found.values()), ""))
        self.message.say(problem if satellites else "Add a satellite to plot its orbit.")
        self.plot.setVisible(self.message.isHidden())
        self.plot.item.vb.updateAutoRange()  # now, because during painting it would ask for another frame
        self._show_readout()

    def _show_readout(self) -> None:
        if not self.isVisible():
            return
        text = ""
        for each in self._satellites()[:1]:
            if isinstance(series := self._found(self.picker.measure.mean).get(each.key), TimeSeries):
                value = show_quantity(series.at(self.session.clock.epoch), series.quantity)
                text = value + f" ({series.equator.tag})" * series.quantity.has_equator + f"  ·  {each.name}"
            text = text or str(series or "")
        self.readout.setToolTip(tooltip(f"At the clock's time: {text}"))
        room = self.picker.width()
        self.readout.setText(
            self.fontMetrics().elidedText(text * self.message.isHidden(), Qt.TextElideMode.ElideRight, room)
        )


class Plots(QWidget):
    compared = Signal()  # the other satellites have changed
    room_wanted = Signal(int)  # a plot was added, and the stack needs this height

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._others: list[str] = []  # the keys of those that stay beside the selected one
        self.charts: list[_Chart] = []
        self._spare: list[_Chart] = []  # a chart is kept once it is made, since jobs may still answer it
        self.menu = QMenu(self)
        self.menu.aboutToShow.connect(self._offer_satellites)
        self._layout = in_column(on=self, spacing=0)
        self.add_chart()
        session.document.file_changed.connect(self._others.clear)

    def plot(self, what: str | Measure, ends: tuple[float, float] | None = None) -> None:
        """Show a quantity in the first plot."""
        self.charts[0].show_quantity(what, ends)

    def satellites(self) -> list[Satellite]:
        watched, scenario = self._session.watched, self._session.scenario
        selected = (each.key for each in self._session.satellites[:_MOST_SELECTED])
        keys = dict.fromkeys([watched.key if watched else "", *selected, *self._others])
        return [satellite for key in keys if (satellite := scenario.satellite(key))]

    def _offer_satellites(self) -> None:
        self.menu.clear()
        offered = {
            each.key: each
            for each in (*self._session.scenario.satellites[:_MOST_OFFERED], *self.satellites())
        }
        for key, satellite in offered.items():
            action = self.menu.addAction(satellite.name.replace("&", "&&"))
            action.setCheckable(True)
            action.setChecked(key in self._others)
            action.toggled.connect(partial(self._compare, key))

    def _compare(self, key: str, kept: bool) -> None:
        self._others[:] = [each for each in self._others if each != key] + [key] * kept
        self.compared.emit()

    def add_chart(self, above: _Chart | None = None) -> None:
        shown = {each.picker.measure.what for each in self.charts}
        name = next(
            (each for each in ("altitude", "inclination", *QUANTITIES) if each not in shown), "altitude"
        )
        chart = self._spare.pop() if self._spare else _Chart(self._session, self, Measure(name))
        place = self.charts.index(above) + 1 if above else len(self.charts)
        self.charts.insert(place, chart)
        self._layout.insertWidget(place, chart, 1)
        chart.show()
        self._link()
        self.room_wanted.emit(len(self.charts) * (chart.plot.minimumHeight() + 28))

    def remove_chart(self, chart: _Chart) -> None:
        self.charts.remove(chart)
        self._layout.removeWidget(chart)
        self._spare.append(chart)
        chart.hide()
        chart.plot.item.setXLink(None)
        self._link()

    def shed(self) -> None:
        """Delete the plots that were removed. No job of theirs may be running."""
        while self._spare:
            shiboken6.delete(self._spare.pop())

    def _link(self) -> None:
        for place, chart in enumerate(self.charts):
            chart.plot.item.setXLink(self.charts[0].plot.item if place else None)
            chart.remove.setEnabled(len(self.charts) > 1)
