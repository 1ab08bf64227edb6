"""The force budget: what each force is worth on this orbit, and the cheapest model that will do."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from core.scenario import Satellite
from core.scenario.results.engine import Request, request
from core.scenario.results.evaluator import Ask
from core.scenario.results.studies import budget_study, cheapest_model
from core.studies import BudgetCase, ForceBudget, Recommendation
from orbitgui.analyses.kind import Tools
from orbitgui.analyses.studies.view import StudyView
from orbitgui.session.live import Live
from orbitgui.units import show_duration, show_length
from orbitgui.widgets import theme
from orbitgui.widgets.icons import line_icon
from orbitgui.widgets.plot import DecadeAxis, TimePlot, decades, guide_line, round_length
from orbitgui.widgets.tables import add_row

_STYLES = {"force": Qt.PenStyle.SolidLine, "degree": Qt.PenStyle.DashLine, "field": Qt.PenStyle.DotLine}
_FLOOR_M, _MOST_POINTS = 1e-3, 400


def _pen(case: BudgetCase, budget: ForceBudget, chosen: Sequence[str] = ()) -> pg.QtGui.QPen:
    """The chosen cases stand out from the others."""
    place = [each for each in budget.cases if each.kind == case.kind].index(case)
    lit = case.label in chosen
    color = theme.satellite_color(place, alpha=0.25 if chosen and not lit else 1.0)
    return pg.mkPen(color, style=_STYLES[case.kind], width=2.5 if lit else 1.0)


class BudgetView(StudyView):
    study = "budget"
    query = budget_study
    tab = "Force budget"
    on_demand = True
    applies = "Apply gives the satellite the cheapest model."
    empty = (
        "Which forces does this orbit need? Run flies it under a full model, then without each force in turn."
    )

    def __init__(self, tools: Tools) -> None:
        super().__init__(tools)
        self.budget: ForceBudget | None = None
        self.cheapest = Live(self.session.queries, "Checking the cheapest model", self._wanted_cheapest, self)
        self.result.arrived.connect(self.cheapest.follow)
        self.cheapest.changed.connect(self.changed)
        self.curves: dict[str, pg.PlotDataItem] = {}
        self.plot = TimePlot(self.session.clock, DecadeAxis("left", round_length)).named(self.tab)
        self.plot.item.setLabel("left", "Distance")
        self.plot.item.getAxis("left").setWidth(None)
        self._limit = guide_line("accuracy", level=True, dashed=False, position=0.1)
        self.plot.item.addItem(self._limit)
        self.table = self.lay_out_with_table(self.plot, ("Change", "Moves it by"), 37)
        self.table.itemSelectionChanged.connect(self._paint_curves)
        self.show_result(None)

    @staticmethod
    def summary(ask: Ask, key: str) -> dict[str, str]:
        found = ask(cheapest_model, key, ask(budget_study, key))
        return {"Cheapest model": found.model.describe(), "Its error": show_length(found.difference.max_m)}

    def _wanted_cheapest(self) -> Request[Recommendation] | None:
        return request(cheapest_model, self.key, self.value) if self.key and self.value else None

    def show_result(self, result: ForceBudget | None) -> str:
        self.table.clear()
        if not (result and self.budget and result.states is self.budget.states):
            for curve in self.curves.values():
                self.plot.item.removeItem(curve)
            self.curves = {}
        self.budget = result
        if result is None:
            self.plot.set_span(self.session.scenario.start, self.settings.span_s)
            self.plot.item.setYRange(-3, 5)
            return ""
        self.plot.item.enableAutoRange(y=True)
        self.plot.set_span(result.state.epoch, result.seconds[-1])
        for case in result.cases[len(self.curves) :]:
            every = slice(None, None, -(len(case.difference.seconds) // _MOST_POINTS + 1))
            greatest = decades(np.maximum.accumulate(case.difference.distance_m), _FLOOR_M)
            self.curves[case.label] = self.plot.item.plot(
                case.difference.seconds[every][::-1], greatest[every][::-1], antialias=True
            )
        for case in sorted(result.cases, key=lambda case: -case.difference.max_m):
            size_m, fell = case.difference.max_m, len(case.difference.seconds) < len(result.seconds)
            size = "it comes down" if fell else show_length(size_m) if size_m >= _FLOOR_M else "under 1 mm"
            add_row(self.table, case.label, size).setIcon(0, line_icon(_pen(case, result)))
        self._paint_curves()
        span = f"{show_duration(result.seconds[-1])} from {result.state.epoch.label()}"
        self.remark.say(f"{span}, against {result.full.describe()}. {result.notice}")
        return "Looking for the cheapest model…"

    def _paint_curves(self) -> None:
        chosen = [row.text(0) for row in self.table.selectedItems()]
        if self.budget:
            for case in self.budget.cases:
                self.curves[case.label].setPen(_pen(case, self.budget, chosen))

    def refresh(self) -> None:
        super().refresh()
        self._limit.setPos(np.log10(self.settings.accuracy_m))

    def answer(self) -> str:
        if (found := self.cheapest.current) is None:
            return self.cheapest.problem or super().answer()
        return (
            f"Cheapest: {found.model.describe()}. It stays within {show_length(found.difference.max_m)}, "
            f"for {max(100 * found.cost_share, 1):.0f} % of the full model's time."
        )

    def _changed(self) -> Satellite | None:
        satellite = self.session.subject
        found = self.result.current and self.cheapest.current
        return satellite.replace(forces=found.model, method="numerical") if satellite and found else None

    def can_apply(self) -> bool:
        return self._changed() not in (None, self.session.subject)

    def apply(self) -> None:
        if satellite := self._changed():
            self.session.edit_satellite("Use the cheapest model", satellite)
