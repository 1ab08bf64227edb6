"""The chance of at least one collision, for each satellite and each pair, and how it grows."""

import html

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QTreeWidgetItem

from core.conjunction import ASSUMED_RADIUS_M
from core.scenario.results.engine import Request, request
from core.scenario.results.totals import AnyTotal, RiskTotals, Told, risk_totals
from orbitgui.analyses.risk.page import RiskPage, probability_axis
from orbitgui.session.session import Session
from orbitgui.units import show_length, show_probability
from orbitgui.widgets import theme
from orbitgui.widgets.page import side_by_side
from orbitgui.widgets.plot import TimePlot, decades
from orbitgui.widgets.tables import add_row, table

_MOST_ROWS, _MOST_CURVES, _DECADES = 60, 4, 4
_COLUMNS = {
    "Total Pc": "The chance of at least one collision on the timeline.",
    "Riskiest pass": "The highest probability of any one pass.",
    "Its time (UTC)": "When the riskiest pass is. A click takes the clock there.",
}


def _names(found: AnyTotal) -> str:
    return " and ".join(each.name for each in found.pair) + " (CDM)" * isinstance(found.pair[0], Told)


class TotalsPage(RiskPage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.table = table(("Objects", *_COLUMNS))
        for column, hint in enumerate(_COLUMNS.values(), 1):
            self.table.headerItem().setToolTip(column, hint)
        self.plot = TimePlot(session.clock, probability_axis()).named("Total probability")
        self.plot.setToolTip("The chance that a pair has collided by each time. A dot is one pass by itself.")
        self.live = self.keep_live("Adding up the risk", self._wanted, turn="last")
        for signal in (self.risks.rows_changed, session.formations.kept_changed):
            signal.connect(self.live.follow)
        self.column.addWidget(side_by_side((self.table, 3), (self.plot, 2), spacing=3), 1)
        self.table.itemClicked.connect(self._go_to)
        self._listed: list[AnyTotal] = []

    def subject(self) -> str:
        return ""

    def _wanted(self) -> Request[RiskTotals] | None:
        chain, kept = self.risks.open, self.session.formations.kept
        return request(risk_totals, chain.key, chain.rows, kept) if chain else None

    def _go_to(self, row: QTreeWidgetItem) -> None:
        if riskiest := self._listed[self.table.indexOfTopLevelItem(row)].riskiest:
            self.session.clock.go_to(riskiest[0])

    def _list(self, totals: RiskTotals) -> None:
        self.table.clear()
        # With one pair, each satellite's total is that pair's.
        own = totals.satellites if totals.pairs[1:] else ()
        rows = [(f"{body.name} and any", total, riskiest) for body, total, riskiest in own]
        rows += [(_names(each), each.total, each) for each in totals.pairs[:_MOST_ROWS]]
        self._listed = [found for *_, found in rows]
        for place, (name, total, found) in enumerate(rows, -len(own)):
            assert found.riskiest
            when, chance = found.riskiest
            cells = (
                show_probability(total) + " if kept" * bool(found.kept_since) + "*" * found.assumed,
                show_probability(chance),
            )
            row = add_row(self.table, name, *cells, when.utc(0)[5:16].replace("T", " "))
            row.setToolTip(0, html.escape(name))
            row.setForeground(1, theme.color("error" if total > self.settings.threshold else "text"))
            if 0 <= place < _MOST_CURVES:
                row.setForeground(0, theme.satellite_color(place))

    def _draw(self, totals: RiskTotals) -> None:
        scenario = self.session.scenario
        for item in self.plot.item.listDataItems():
            self.plot.item.removeItem(item)
        for place, found in enumerate(totals.pairs[:_MOST_CURVES]):
            color, risk, name = theme.satellite_color(place), found.risk, html.escape(_names(found))
            seconds = np.append(risk.seconds, scenario.duration_s).repeat(2)[1:-1]
            self.plot.item.plot(
                seconds, decades(risk.by_then.repeat(2)), pen=pg.mkPen(color, width=1.5), name=name
            )
            dots = {"pen": None, "symbol": "o", "symbolSize": 5, "symbolPen": None, "symbolBrush": color}
            self.plot.item.plot(risk.passes_s, decades(risk.passes), name=f"{name}, each pass", **dots)
        self.plot.set_span(scenario.start, scenario.duration_s)
        top = float(decades(totals.pairs[0].total))
        self.plot.item.setYRange(top - _DECADES, top + 0.2)

    def refresh(self) -> None:
        totals, chain = self.live.value, self.risks.open
        count = totals.beyond if totals else 0
        beyond = f" Not counted, since they lie outside the timeline: {count:,} events of messages." * bool(
            count
        )
        role = "notice" if beyond else "muted"
        for part in (self.table, self.plot):
            part.setVisible(bool(totals and totals.pairs))
            part.setEnabled(not self.live.stale)
        if problem := self.live.problem:
            self.say(problem, "error")
        elif not (chain and totals):
            self.say("Adding up the risk…")
        elif chain.screening.waiting:
            self.say("The screening is not up to date, so the totals may be too low. Press Run.", "notice")
        elif chain.told and chain.told.notices:
            self.say(
                "Some messages cannot be read, so the totals may be too low. See Conjunctions.", "notice"
            )
        elif chain.messages.busy or chain.screening.busy or chain.checking:
            self.say("Conjunctions are still being found or checked, so the totals may be too low.")
        elif not totals.pairs:
            self.say(f"No pair that is known has any chance of a collision on this timeline.{beyond}", role)
        else:
            radius = show_length(self.settings.radius_m or ASSUMED_RADIUS_M)
            assumed = " * Assumed covariance." * any(each.assumed for each in totals.pairs)
            assumed += " If kept: a bound, in closed loop." * any(each.kept_since for each in totals.pairs)
            one = not self.settings.messages or self.settings.radius_m
            body = f"a hard body of {radius}" if one else f"each message's hard body, or else {radius}"
            self.say(
                f"The chance of any collision on the timeline, for {body}. "
                f"Dots are single passes.{assumed}{beyond}",
                role,
            )
        if totals and totals.pairs and self.is_new(totals, self.settings.threshold):
            self._list(totals)
            self._draw(totals)
