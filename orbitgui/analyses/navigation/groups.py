"""The residuals by station, pass, GPS satellite or elevation, and their autocorrelation."""

import math

import numpy as np
import pyqtgraph as pg

from core.estimation import GROUPINGS, ResidualGroup
from core.scenario.results.engine import Request, request
from core.scenario.results.realism import grouped_residuals
from orbitgui.analyses.navigation.results import DeterminationPage, DeterminationView, problem_of
from orbitgui.units import show_measured
from orbitgui.widgets import theme
from orbitgui.widgets.fields import Choice
from orbitgui.widgets.heat_map import PickedPlot
from orbitgui.widgets.labels import Label, tooltip
from orbitgui.widgets.layouts import in_row
from orbitgui.widgets.tables import add_row, table

_HINT = "A mean far from zero is a bias. Bars beyond the dashes are an error that lasts."


def _cells(group: ResidualGroup) -> list[str]:
    sizes = (show_measured(each, group.kind) if group.used else "" for each in (group.mean, group.rms))
    first = "".join(f"{each:.2f}" for each in group.autocorrelation[:1])
    return [group.name, group.quantity, str(group.used), str(group.rejected), *sizes, first]


class GroupsPage(DeterminationPage):
    def __init__(self, view: DeterminationView) -> None:
        super().__init__(view)
        self.by = Choice("Group by", tooltip("What the residuals of one row have in common."))
        self.by.show_options(GROUPINGS, "station")
        self.live = self.keep_live("Grouping the residuals", self._wanted)
        self.by.activated.connect(lambda _: self.live.follow())
        self.table = table(
            ("Group", "Measured", "Used", "Outliers", "Mean residual", "RMS residual", "Autocorrelation")
        )
        self.table.currentItemChanged.connect(self._draw)
        self.plot = PickedPlot().named("Autocorrelation by lag")
        self.plot.label_axis("bottom", "Lag, in measurements")
        self._bars = self.plot.item.plot(connect="pairs", pen=pg.mkPen(theme.satellite_color(0), width=3))
        dashes = pg.mkPen(theme.NEUTRAL, dash=(4, 4))
        self._bounds = self.plot.item.plot(connect="pairs", pen=dashes)
        self.column.addLayout(in_row(Label("Group by"), self.by, (self.message, 1)))
        self.column.addLayout(in_row((self.table, 3), (self.plot, 1)), 1)

    def _wanted(self) -> Request[list[ResidualGroup]] | None:
        view = self.view
        return request(grouped_residuals, view.key, self.by.currentData()) if view.settings.has_data else None

    def _groups(self) -> list[ResidualGroup]:
        return [] if problem_of(self.live) or not self.view.settings.has_data else self.live.value or []

    def _draw(self) -> None:
        row, groups = self.table.currentIndex().row(), self._groups()
        lags = groups[row].autocorrelation if 0 <= row < len(groups) else np.zeros(0)
        count = len(lags)
        self._bars.setData(np.repeat(np.arange(1.0, count + 1), 2), np.outer(lags, (0, 1)).ravel())
        bound = 2 / math.sqrt(groups[row].used) if count else 0.0
        self._bounds.setData([0, count + 1] * 2, [bound, bound, -bound, -bound])
        reach = min(max(2 * bound, 1.1 * np.abs(lags).max(initial=0.0)), 1.0) or 1.0
        self.plot.item.setYRange(-reach, reach, padding=0.02)

    def refresh(self) -> None:
        problem, groups = problem_of(self.live), self._groups()
        self.say(problem or _HINT, "notice" if problem else "muted")
        self.table.setEnabled(not self.live.stale)
        if self.is_new(groups):
            row = self.table.currentIndex().row()
            self.table.clear()
            items = [add_row(self.table, *_cells(each), texts=2) for each in groups]
            if items:
                self.table.setCurrentItem(items[row if 0 <= row < len(items) else 0])
            self._draw()
