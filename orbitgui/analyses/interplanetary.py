"""A porkchop between planets, whose chosen arc is flown from a parking orbit to a capture."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from core.earth import DAY_S, Body
from core.maneuvers import PlanetArc, PlanetArcs
from core.orbit import Equator
from core.scenario import Interplanetary, ViewFrame
from core.scenario.edits.interplanetary import (
    PlanetFlight,
    chosen_arc,
    costs_of,
    planet_flight,
    planet_porkchop,
    total_dv_m_s,
    with_planet_flight,
)
from core.scenario.results.engine import Request
from core.scenario.results.evaluator import Ask
from orbitgui.analyses.kind import Tools
from orbitgui.analyses.planning import PlanningView, VerdictPage
from orbitgui.session.previews import Preview, preview_of
from orbitgui.units import show_angle, show_mass, show_speed
from orbitgui.widgets.bound_form import BoundForm
from orbitgui.widgets.heat_map import HeatMap
from orbitgui.widgets.plot import TimeAxis
from orbitgui.widgets.plot_data import PlotData
from orbitgui.widgets.tables import add_row, table

# For each cost: its name, its unit, that unit in SI, and at how many times the least the colours end.
_SCALES = {
    "c3": ("C3", "km²/s²", 1e6, 6.0),
    "arrival": ("Arrival excess speed", "m/s", 1.0, 4.0),
    "total": ("Δv", "m/s", 1.0, 2.0),
}
_OF_THE_WINDOW = "origin", "destination", "first", "last", "shortest_s", "longest_s", "cost"


def _arc_words(arc: PlanetArc) -> str:
    return (
        f"Leave {arc.departure.utc(0)[:10]} and fly {arc.flight_s / DAY_S:.0f} d: "
        f"C3 {arc.c3_m2_s2 / 1e6:.2f} km²/s², arriving at {show_speed(arc.arrival_excess_m_s)}"
    )


def _figures(found: PlanetFlight) -> dict[str, str]:
    escape, capture = found.flight.burns
    return {
        "Departure": escape.burn.epoch.label(),
        "Arrival": capture.burn.epoch.label(),
        "Escape Δv": show_speed(escape.size_m_s),
        "Capture Δv": show_speed(capture.size_m_s),
        "Propellant": show_mass(found.flight.propellant_kg),
        "Parking inclination": show_angle(Equator.DATE.elements(escape.before).i_rad),
        "Capture inclination": show_angle(Equator.DATE.elements(capture.after).i_rad),
    }


def _drawn(ask: Ask, key: str) -> Preview:
    found = ask(planet_flight, key)
    arc = found.arc
    label = f"To {arc.route.destination.label}, arriving {arc.arrival.utc(0)[:10]}"
    return replace(preview_of(label, 1, found.flight.trajectory, arc.departure, arc.arrival), bold=True)


class PlanetPorkchopPlot(HeatMap):
    def __init__(self) -> None:
        self._dates = TimeAxis()
        super().__init__(self._dates)
        self.label_axis("left", "Flight", "d")

    def show_chart(self, design: Interplanetary, chart: PlanetArcs, arc: PlanetArc | None) -> None:
        name, unit, size, ratio = _SCALES[design.cost]
        self._dates.origin = chart.first
        self._dates.picture = None
        self.label_axis("bottom", f"Departure, from {chart.first.utc(0)[:10]}")
        grids = chart.departures_s, chart.flights_s / DAY_S
        self.show_map(grids, costs_of(design, chart) / size, name, unit, ratio)
        self.ring.setData(*(([arc.departure - chart.first], [arc.flight_s / DAY_S]) if arc else ()))

    def plot_data(self) -> PlotData:
        data = super().plot_data()
        return PlotData(["seconds", *data.columns[1:]], data.series, self._dates.origin)


class _InterplanetaryForm(BoundForm[Interplanetary]):
    def changed(self, value: Interplanetary, key: str, new: Any) -> Interplanetary:
        """A new porkchop starts at its cheapest arc, and other planets have other launch windows."""
        if key in _OF_THE_WINDOW:
            value = value.replace(departure=None, flight_s=None)
        if key in ("origin", "destination"):
            value = value.replace(last=None, shortest_s=None, longest_s=None)
        if key == "first" and new and value.last and value.last < new:
            value = value.replace(last=None)
        return super().changed(value, key, new)


class InterplanetaryView(PlanningView[Interplanetary]):
    applies = "Apply gives a satellite this parking orbit and these burns, and moves the timeline to them."

    def __init__(self, tools: Tools) -> None:
        super().__init__(tools, Interplanetary)
        self.chart = self.live("Drawing the porkchop", lambda: self._about(planet_porkchop))
        self.arc = self.live("", lambda: self._about(chosen_arc))
        self.flight = self.live("Aiming the flight", lambda: self._about(planet_flight))
        self.form = _InterplanetaryForm(self.session, Interplanetary, self.binding)
        self.pages = {"Porkchop": PorkchopPage(self)}
        self._path = self.live("", lambda: self._about(_drawn))
        self._drawing = False
        self._path.changed.connect(self._draw)
        self.session.selection_changed.connect(self._draw)

    def _draw(self) -> None:
        """Until it is applied, the flight is drawn about the Sun, and then the view goes back."""
        session = self.session
        path = self._path.value
        wanted = path and self.key and session.selection.analysis and not self._applied()
        session.show_previews("interplanetary", [path] if path and wanted else [])
        if bool(wanted) != self._drawing:
            self._drawing = bool(wanted)
            session.look_in(ViewFrame(Body.SUN) if wanted else session.scenario.view)

    def _about(self, query: Any) -> Request[Any] | None:
        return Request(query, (self.key,)) if self.key else None

    def _applied(self) -> bool:
        found = self.flight.value
        craft = self.session.scenario.satellite(self.settings.craft)
        if not found:
            return False
        plans = (
            each and (each.orbit, [(burn.epoch, burn.dv_m_s) for burn in each.burns])
            for each in (craft, found.satellite)
        )
        return next(plans) == next(plans)

    def can_apply(self) -> bool:
        return bool(self.flight.current and self.chart.current) and not self._applied()

    def apply(self) -> None:
        session, chart, found = self.session, self.chart.current, self.flight.current
        if chart and found:
            session.attempt(
                lambda: session.document.edit(
                    "Apply flight", with_planet_flight(session.scenario, self.key, chart, found)
                )
            )
            self._draw()
            session.look_in(ViewFrame(Body.SUN))


class PorkchopPage(VerdictPage):
    def __init__(self, view: InterplanetaryView) -> None:
        figures, plot = table(("As flown", "Value")), PlanetPorkchopPlot().named("Porkchop")
        super().__init__(view, (figures, 2), (plot, 3))
        self._view = view
        self.table = figures
        self.plot = plot
        plot.picked.connect(self._pick)
        plot.pointed.connect(self._point_at)

    def subject(self) -> str:
        design = self._view.settings
        return f"{design.origin.title()} to {design.destination.title()}"

    def _pick(self, cell: tuple[int, int]) -> None:
        if chart := self._view.chart.current:
            arc = chart.arc(*cell)
            self.session.select_analysis(self._view.key)  # which has the Apply button
            self._view.change("Choose the departure", departure=arc.departure, flight_s=arc.flight_s)

    def _point_at(self, cell: tuple[int, int] | None) -> None:
        if cell and (chart := self._view.chart.current):
            dv_m_s = total_dv_m_s(self._view.settings, chart)[cell]
            self.say(f"{_arc_words(chart.arc(*cell))}, for {show_speed(dv_m_s)} in all.", "readout")
        else:
            self.refresh()

    def refresh(self) -> None:
        view = self._view
        chart, arc, found = view.chart.value, view.arc.value, view.flight.value
        if self.is_new(chart, arc, found):
            self.table.clear()
            for row in _figures(found).items() if found else ():
                add_row(self.table, *row)
            if chart:
                self.plot.show_chart(view.settings, chart, arc)
        self.plot.setVisible(chart is not None)
        self.plot.setEnabled(not view.chart.stale)
        self.table.setEnabled(not view.flight.stale)
        if found and not view.flight.stale:
            self.say(f"{_arc_words(found.arc)}. Bright is cheap; click another cell to fly it.")
        else:
            self.excuse(view.flight, "The porkchop appears here.")


def summary(ask: Ask, key: str) -> dict[str, str]:
    return _figures(ask(planet_flight, key))
