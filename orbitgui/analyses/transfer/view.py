"""A transfer's form, its ways side by side, and applying the chosen one."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QTreeWidgetItem, QWidget

from core.base import NoSolutionError, OrbitError
from core.earth import Body, Epoch
from core.orbit import KeplerTrajectory
from core.scenario import Candidate, Scenario, TransferDesign
from core.scenario.edits.transfers import TransferOptions, transfer_options, with_transfer
from core.scenario.results.engine import Request
from core.scenario.results.evaluator import Ask, satellite_of
from orbitgui.analyses.kind import Tools
from orbitgui.analyses.planning import PlanningView, VerdictPage, cost
from orbitgui.analyses.transfer.charts import PorkchopPlot, RatioPlot
from orbitgui.analyses.transfer.hold_points import HoldPointsForm
from orbitgui.analyses.transfer.primer import PrimerPage
from orbitgui.session.previews import Preview, preview_of
from orbitgui.session.session import Selection, Session
from orbitgui.units import restated, show_duration, show_speed
from orbitgui.views.relative import RelativePane
from orbitgui.widgets import theme
from orbitgui.widgets.bound_form import Binding, BoundForm
from orbitgui.widgets.fields import FormField
from orbitgui.widgets.icons import line_icon
from orbitgui.widgets.labels import tooltip
from orbitgui.widgets.layouts import in_row
from orbitgui.widgets.tables import add_row, table

_LUNAR_ALTITUDE_M = 100e3
_Drawn = tuple[TransferOptions, dict[int, Preview]]


def _color_of(scenario: Scenario, key: str) -> int:
    return satellite_of(scenario, key).color


def _drawn(ask: Ask, key: str, satellite_key: str, now: Epoch, quick: bool) -> _Drawn:
    """The designers' ways are published at once, and stay on show while the search runs."""
    if not quick and ask.scenario.settings(TransferDesign, key).searches:
        with suppress(NoSolutionError):
            ask.control.publish(ask(_drawn, key, satellite_key, now, True))
    options = ask(transfer_options, key, satellite_key, now, quick)
    color = ask.read(_color_of, satellite_key) + 1 + bool(options.porkchop)
    previews = {}
    for index, each in enumerate(options.candidates):
        if each.flight:
            first, last = each.flight.burns[-each.new_burns].before, each.flight.burns[-1].after
            ending = (each.arrival, None) if each.arrival else (last.epoch, last)
            way = preview_of(each.name, color + index, each.flight.trajectory, first.epoch, *ending)
            previews[index] = replace(way, plan=each.satellite)
    return options, previews


class _TransferForm(BoundForm[TransferDesign]):
    def __init__(self, session: Session, binding: Binding[TransferDesign]) -> None:
        super().__init__(session, TransferDesign, binding)
        self.hold_points = self.wide(HoldPointsForm(session, binding))

    def refresh(self) -> None:
        super().refresh()
        self.hold_points.setVisible(any(each.goal == "meet" for each in self.binding.read()))

    def changed(self, value: TransferDesign, key: str, new: Any) -> TransferDesign:
        """A new goal is to the equator that angles are read to, and a new porkchop starts at its cheapest."""
        if key == "equator":
            self.session.set_equator(new)
        elif key == "goal" or (key == "inclination_deg" and value.inclination_deg is None):
            value = value.replace(equator=self.session.equator)
        if key == "goal" and new in ("body", "free return") and not value.is_journey:
            value = value.replace(altitude_m=_LUNAR_ALTITUDE_M, apogee_m=None, inclination_deg=None)
        if key == "to_body" and new != Body.MOON:  # a lunar altitude may be in a planet's air
            value = value.replace(altitude_m=max(value.altitude_m, round(Body(new).radius_m / 8, -5)))
        if key not in ("wait_s", "flight_s"):
            value = value.replace(wait_s=None, flight_s=None)
        return super().changed(value, key, new)


class TransferView(PlanningView[TransferDesign]):
    applies = "Apply puts the chosen way in the plan, in place of this transfer's burns."
    form: _TransferForm

    def __init__(self, tools: Tools) -> None:
        super().__init__(tools, TransferDesign)
        self.options: TransferOptions | None = None
        self.previews: dict[int, Preview] = {}
        self.chosen = 0
        self._now = self.session.clock.epoch  # it stands still while the clock plays
        self.ways = self.live("Designing the transfer", self._wanted)
        self.ways.changed.connect(self._take_partial)
        self.ways.arrived.connect(self._take)
        self.form = _TransferForm(self.session, self.binding)
        self.pages = {"Ways": WaysPage(self), "Primer vector": PrimerPage(self, lambda: self.candidate)}
        self._approach: RelativePane | None = None
        self.session.clock.moved.connect(self._follow_clock)
        self.session.clock.mode_changed.connect(self._follow_clock)
        self.session.selection_changed.connect(self.draw)

    @property
    def candidate(self) -> Candidate | None:
        return self.options.candidates[self.chosen] if self.options and self.options.candidates else None

    def _wanted(self) -> Request[_Drawn] | None:
        whole = self.about(_drawn, self._now, False)
        return self.about(_drawn, self._now, True) if self.sketching(self.ways, whole) else whole

    def _follow_clock(self) -> None:
        if not self.session.clock.playing:
            self._now = self.session.clock.epoch
            self.ways.follow()

    def _applied(self, candidate: Candidate) -> bool:
        if not (candidate.satellite and self.session.subject):
            return False
        plans = (each.burns[-candidate.new_burns :] for each in (candidate.satellite, self.session.subject))
        new, last = ([(burn.epoch, burn.dv_m_s) for burn in plan] for plan in plans)
        return new == last

    def _take_partial(self) -> None:
        if self.ways.partial and self.ways.partial[0] is not self.options:
            self._take()

    def _take(self) -> None:
        self.options, self.previews = self.ways.partial or self.ways.value or (None, {})
        candidates = self.options.candidates if self.options else ()
        self._show_approach(self.settings.goal == "meet")
        flyable = [index for index, each in enumerate(candidates) if each.satellite]
        applied = [index for index in flyable if self._applied(candidates[index])]
        self.choose(next(iter(applied + flyable), 0))  # the first is the cheapest

    def _show_approach(self, wanted: bool) -> None:
        if wanted != ("Approach" in self.pages):
            self.pages = {title: page for title, page in self.pages.items() if title != "Approach"}
            if wanted:
                self._approach = self._approach or RelativePane(self.session, side_on=True)
                self.pages["Approach"] = self._approach
            self.pages_changed.emit()

    def choose(self, index: int) -> None:
        self.chosen = index
        self.draw()
        self.changed.emit()

    def draw(self) -> None:
        """With a burn selected, the user is shaping the plan, which the ways would hide."""
        shown = [replace(each, bold=index == self.chosen) for index, each in self.previews.items()]
        self.session.show_previews("transfer", [] if self.session.burn else shown)

    def can_apply(self) -> bool:
        chosen = self.candidate
        return bool(chosen and chosen.satellite and self.ways.current and not self._applied(chosen))

    def apply(self) -> None:
        session, chosen = self.session, self.candidate
        refused = any(
            isinstance(each, FormField) and each.error.isVisible() for each in self.form.fields.values()
        )
        if refused or not (chosen and chosen.satellite and session.subject):
            return
        key = session.subject.key
        try:
            session.document.edit("Apply transfer", with_transfer(session.scenario, self.key, key, chosen))
        except OrbitError as error:
            session.failed.emit(f"The transfer does not fit on the timeline. {error}")
        else:
            session.select(Selection(key, len(chosen.satellite.burns) - chosen.new_burns))


class WaysPage(VerdictPage):
    def __init__(self, view: TransferView) -> None:
        self.table = table(("Way", "Wait", "Duration", "Δv", "Propellant"))
        self._charts = in_row(on=(charts := QWidget()))
        super().__init__(view, (self.table, 1), (charts, 1))
        self._beside = charts
        self._view = view
        self.ratio: RatioPlot | None = None
        self.porkchop: PorkchopPlot | None = None
        self.table.currentItemChanged.connect(self._choose)

    def _add_chart(self) -> None:
        """A chart is slow to build, so that waits until a goal needs it, and has a turn of its own."""
        options, chart = self._view.options, None
        if options and options.design.goal == "orbit" and not self.ratio:
            chart = self.ratio = RatioPlot().named("Ratio of the radii")
        elif options and options.porkchop and not self.porkchop:
            chart = self.porkchop = PorkchopPlot().named("Porkchop")
            chart.pointed.connect(self._point_at)
            chart.picked.connect(self._pick)
        if chart:
            chart.setSizePolicy(self.table.sizePolicy())
            self._charts.addWidget(chart)
            QTimer.singleShot(0, self, self.recolor)

    def _choose(self, row: QTreeWidgetItem) -> None:
        self.session.select_analysis(self._view.key)  # which has the Apply button, if a burn was selected
        self._view.choose(self.table.indexOfTopLevelItem(row))

    def _pick(self, cell: tuple[int, int]) -> None:
        assert self.porkchop
        assert self.porkchop.chart
        wait_s = float(self.porkchop.chart.departures_s[cell[0]])
        flight_s = float(self.porkchop.chart.flights_s[cell[1]])
        self.session.select_analysis(self._view.key)
        self._view.change("Choose the departure", wait_s=wait_s, flight_s=flight_s)

    def _point_at(self, cell: tuple[int, int] | None) -> None:
        """Show the two-body arc of a cell of the porkchop."""
        chart = self.porkchop and self.porkchop.chart
        if not (chart and cell) or np.isnan(chart.dv_m_s[cell]):
            self._view.draw()
            self.refresh()
            return
        state, flight_s = chart.departure(*cell), chart.flights_s[cell[1]]
        arc = preview_of("Under the pointer", 3, KeplerTrajectory(state), state.epoch, state.epoch + flight_s)
        self.session.show_previews("transfer", [replace(arc, bold=True)])
        way = f"Leave {state.epoch.label()} and fly {show_duration(flight_s)}"
        self.say(f"{way}: {show_speed(chart.dv_m_s[cell])} on two bodies. Click to choose it.", "readout")

    def _list(self, options: TransferOptions | None) -> None:
        self.table.clear()
        for index, each in enumerate(options.candidates if options else ()):
            first = each.flight and each.flight.burns[-each.new_burns].before.epoch
            wait = show_duration(round(first - options.departure.epoch)) if first and options else ""
            figures = wait, *cost(each.duration_s, each.dv_m_s, each.propellant_kg).values()
            costed = math.isfinite(each.dv_m_s)
            name = restated(each.name) + " (ruled out)" * (costed and each.satellite is None)
            row = add_row(self.table, name, *(figures if costed else ["", "cannot"]))
            row.setToolTip(0, tooltip(each.problem or f"{row.text(0)}, after a wait of {wait}"))
            if preview := self._view.previews.get(index):
                row.setIcon(0, line_icon(pg.mkPen(theme.satellite_color(preview.color))))
        if options and options.porkchop and self.porkchop:
            self.porkchop.show_chart(options.porkchop, options.point_s)

    def refresh(self) -> None:
        view, options, chosen = self._view, self._view.options, self._view.candidate
        self.table.blockSignals(True)
        if self.is_new(options):
            self._list(options)
        if row := self.table.topLevelItem(view.chosen):
            self.table.setCurrentItem(row)
        self.table.blockSignals(False)
        self.table.setEnabled(not view.ways.stale)
        for chart, wanted in (
            (self.ratio, options and options.design.goal == "orbit"),
            (self.porkchop, options and options.porkchop),
        ):
            if chart:
                chart.setVisible(bool(wanted))
            elif wanted:
                QTimer.singleShot(0, self, self._add_chart)
        charted = bool(options and (options.porkchop or options.design.goal == "orbit"))
        self._beside.setVisible(charted)
        self.table.setColumnHidden(1, charted)  # or the names would be cut short
        if options and (view.ways.partial or not chosen) and not view.ways.cancelled:
            self.say("Searching for the least Δv…")
        elif not (options and chosen) or view.ways.stale:
            self.excuse(view.ways, "The ways to the goal appear here.")
        elif chosen.problem:
            self.say(chosen.problem, "error")
        elif options.design.goal == "orbit" and self.ratio:
            radii = (
                math.hypot(*options.departure.position_m),
                options.departure.centre.radius_m + (options.design.apogee_m or options.design.altitude_m),
            )
            self.say(self.ratio.show_ratio(max(radii) / min(radii)))
        elif options.porkchop:
            leaving = (options.porkchop.origin + options.point_s[0]).label()
            blank = f"blank is through {options.departure.centre.label}"
            self.say(f"The ringed arc leaves at {leaving}. Bright is cheap, and {blank}.")
        else:
            self.say("Each way is drawn in the 3D view, and flown under the satellite's forces.")
