"""The box, the navigation and the risk, as they grow."""

import math

import pyqtgraph as pg
from PySide6.QtCore import Qt

from core.autopilot import Report
from core.earth import DAY_S
from core.missions import Curve, Trace
from core.scenario import Outage, Storm, WeakThruster
from orbitgui.analyses.autopilot.flight import ShownLoop
from orbitgui.session.session import Session
from orbitgui.widgets import theme
from orbitgui.widgets.keys import Keys
from orbitgui.widgets.labels import Label
from orbitgui.widgets.layouts import in_column, in_row
from orbitgui.widgets.page import Page
from orbitgui.widgets.plot import DecadeAxis, TimePlot, decades, round_length
from orbitgui.widgets.trace_plots import TracePlots, side_pen

_PURPOSE = (
    "A simulated satellite finds its orbit from GPS fixes, keeps its box and dodges debris, all by itself. "
    "It never sees the truth, but you do. Press Run, and inject faults as it goes. Cancel pauses it."
)
_FLOOR = 1e-10  # the least probability that is drawn
_LEAST_SPAN_S = 2 * DAY_S
# Each with its place in the palette, apart from those of the curves.
_FAULTS = {Outage: ("Outage", 2), Storm: ("Storm", 4), WeakThruster: ("Weak thruster", 5)}


class LoopPlots(Page):
    def __init__(self, session: Session, piloting: ShownLoop) -> None:
        super().__init__(session, piloting.changed)
        self.piloting = piloting
        self.box = TimePlot(session.clock).named("Box")
        self.navigation = TimePlot(session.clock, DecadeAxis("left", round_length)).named("On board")
        self.traces = TracePlots(iter((self.box, self.navigation)).__next__, 2, across=True)
        self.risk = TimePlot(session.clock, DecadeAxis("left", lambda value: f"{value:.0e}")).named("Pc")
        for plot in (self.box, self.navigation, self.risk):
            plot.item.getAxis("left").setWidth(self.fontMetrics().horizontalAdvance("000000") + 6)
        self.navigation.item.setXLink(self.box.item)
        self.risk.item.setYRange(math.log10(_FLOOR), -2, padding=0.06)
        self._foreseen = self.risk.item.plot(name="Foreseen")
        self._title = Label("Pc: foreseen (line), and at TCA (dots)", "muted", shrinks=True)
        self._marks: list[tuple[TimePlot, object]] = []
        self.fault_keys = Keys(wrap=False)
        third = in_column(self._title, (self.risk, 1), self.fault_keys, spacing=1)
        plots = in_row((self.traces, 2), (third, 1), spacing=1)
        in_column((plots, 1), self.message, on=self, margins=(6, 4, 6, 2), spacing=1)

    def subject(self) -> str:
        return self.piloting.name

    def _verdict(self, report: Report | None) -> tuple[str, str]:
        piloting = self.piloting
        if piloting.failure:
            return piloting.failure, "error"
        if piloting.stale:
            return (
                "Out of date: the scenario has changed since this flight. Press Run to start again.",
                "notice",
            )
        if report is None:
            return "Starting…" if piloting.busy else _PURPOSE, "muted"
        if report.ending:
            return report.ending, "error"
        paused = "Paused: Run goes on. " * (piloting.under_way and not piloting.busy)
        return f"{paused}All of this is simulated. The box is centred on {report.reference}.", "muted"

    def refresh(self) -> None:
        report = self.piloting.shown.report if self.piloting.shown else None
        self.say(*self._verdict(report))
        self.message.setAlignment(Qt.AlignmentFlag.AlignLeft if report else Qt.AlignmentFlag.AlignCenter)
        for widget in (self.traces, self._title, self.risk):
            widget.setVisible(report is not None)
        if report is None:
            self.fault_keys.clear()
        if report and self.is_new(report, self.piloting.settings.faults):
            self._draw(report)

    def _mark(self, plot: TimePlot, item: object) -> None:
        plot.item.addItem(item, ignoreBounds=True)
        self._marks.append((plot, item))

    def _draw(self, report: Report) -> None:
        for plot, item in self._marks:
            plot.item.removeItem(item)
        self._marks = []
        # An outage makes the error a hundred times larger, so it is drawn by decades.
        errors = {
            name: Curve(each.seconds, decades(each.values, 0.1))
            for name, each in report.navigation.curves.items()
        }
        self.traces.show_traces((report.box, Trace(report.navigation.name, "", errors)))
        # The span doubles as the flight grows, so that its start is not a sliver.
        grown_s = _LEAST_SPAN_S * 2 ** math.ceil(math.log2(max(report.flown_s / _LEAST_SPAN_S, 1.0)))
        for plot in (self.box, self.navigation, self.risk):
            plot.set_span(report.start, min(grown_s, report.span_s))
        self._draw_risk(report)
        self._draw_faults(report)

    def _draw_risk(self, report: Report) -> None:
        foreseen, passages = report.foreseen_pc, report.passages
        self._mark(self.risk, pg.InfiniteLine(math.log10(report.threshold), angle=0, pen=side_pen()))
        self._foreseen.setData(
            foreseen.seconds, decades(foreseen.values, _FLOOR), pen=theme.satellite_color(1)
        )
        seconds = [each.tca - report.start for each in passages]
        values = decades([each.probability for each in passages], _FLOOR)
        dots = pg.ScatterPlotItem(seconds, values, pen=None, brush=theme.satellite_color(0), size=7)
        self._mark(self.risk, dots)

    def _draw_faults(self, report: Report) -> None:
        """Each is marked on the plot in which it shows. A name there would lie on the curves."""
        faults = () if self.piloting.stale else self.piloting.settings.faults
        self.fault_keys.clear()
        self.fault_keys.setText("Faults: ")  # it stays hidden without any
        for name, color in dict.fromkeys(_FAULTS[type(each)] for each in faults):
            self.fault_keys.add(name, theme.satellite_color(color))
        for fault in faults:
            at_s = self.session.scenario.start + fault.at_s - report.start
            plot = self.navigation if isinstance(fault, Outage) else self.box
            _, color = _FAULTS[type(fault)]
            self._mark(plot, pg.InfiniteLine(at_s, pen=theme.satellite_color(color)))
            if isinstance(fault, Outage | Storm):
                span = at_s, at_s + fault.duration_s
                shade = theme.satellite_color(color, alpha=0.16)
                self._mark(plot, pg.LinearRegionItem(span, brush=shade, pen=pg.mkPen(None), movable=False))
