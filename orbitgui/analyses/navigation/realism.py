"""Predictions inside their σ, their Mahalanobis distances, and the filter against the smoother."""

from typing import Any

import numpy as np
import pyqtgraph as pg

from core.estimation import REFERENCES, FilterOverlap, Realism, chi_3
from core.scenario.results.engine import Request, request
from core.scenario.results.realism import filter_overlap, prediction_realism
from orbitgui.analyses.navigation.results import DeterminationPage, DeterminationView, problem_of
from orbitgui.session.series import discrepancy_series
from orbitgui.widgets import theme
from orbitgui.widgets.fields import Choice
from orbitgui.widgets.heat_map import PickedPlot
from orbitgui.widgets.labels import Label, tooltip
from orbitgui.widgets.layouts import in_row
from orbitgui.widgets.scatter import ScatterStack

_OVERLAP, _FARTHEST = "overlap", 6.0
_PURPOSE = "Does a prediction keep within its covariance? This fits thirds of the data, and flies each on."


class RealismPage(DeterminationPage):
    def __init__(self, view: DeterminationView) -> None:
        super().__init__(view)
        self._against, self._arc = "", -1
        self.against = Choice("Against", tooltip("What the prediction is compared with. Shaded: ±3σ."))
        self.arc = Choice("Predicted from", tooltip("Where the data of this prediction end."))
        self.against.setMinimumContentsLength(13)
        self.arc.setMinimumContentsLength(23)
        self.live = self.keep_live("Checking the predictions", view.wanting(prediction_realism))
        self.overlap = self.keep_live("Running the smoother", self._wanted_overlap)
        self.against.activated.connect(self._choose)
        self.arc.activated.connect(self._choose)
        self.stack = ScatterStack(self.session.clock)
        self.plot = PickedPlot().named("Mahalanobis distances")
        self.plot.label_axis("bottom", "Mahalanobis distance")
        self.plot.label_axis("left", "Share within")
        self.plot.item.setRange(xRange=(0, _FARTHEST), yRange=(0, 1), padding=0.02)
        self.plot.add_legend()
        x = np.linspace(0, _FARTHEST, 61)
        self.plot.item.plot(x, chi_3(x), pen=pg.mkPen(theme.NEUTRAL, width=1.5), antialias=True, name="χ²")
        self._steps = self.plot.item.plot(pen=pg.mkPen(theme.satellite_color(0), width=2), name="All arcs")
        self.column.addLayout(in_row(Label("Against"), self.against, self.arc, (self.message, 1)))
        self.column.addLayout(in_row((self.stack, 3), (self.plot, 1)), 1)

    def _wanted_overlap(self) -> Request[FilterOverlap] | None:
        wanted = self._against == _OVERLAP and self.view.settings.has_data
        return request(filter_overlap, self.view.key) if wanted else None

    def _choose(self, _: int) -> None:
        self._against, self._arc = self.against.currentData(), self.arc.currentIndex()
        self.overlap.follow()
        self.refresh()

    def _value(self, live: Any) -> Any:
        return live.value if self.view.settings.has_data and not problem_of(live) else None

    def refresh(self) -> None:
        found: Realism | None = self._value(self.live)
        arcs = found.arcs if found else ()
        arc = arcs[min(self._arc, len(arcs) - 1)] if arcs else None
        options = {name: REFERENCES[name] for name in (arc.against if arc else ["estimate"])}
        options[_OVERLAP] = "The smoother"
        against = self._against if self._against in options else next(iter(options))
        self.against.show_options(options, against)
        labels = {str(place): f"From {each.epoch.label()}" for place, each in enumerate(arcs)}
        self.arc.show_options(labels, str(arcs.index(arc)) if arc else "")
        self.arc.setVisible(against != _OVERLAP and bool(arcs))
        live = self.overlap if against == _OVERLAP else self.live
        shown, problem = self._value(live), problem_of(live)
        for widget in (self.stack, self.plot):
            widget.setEnabled(not live.stale)
        self.stack.setVisible(shown is not None)
        self.plot.setVisible(shown is not None and against != _OVERLAP)
        if shown is None:
            self.say(problem or ("Working…" if live.busy else _PURPOSE), "notice" if problem else "muted")
        elif isinstance(shown, FilterOverlap):
            self.say(shown.verdict, "" if shown.consistent else "notice")
            if self.is_new(shown):
                self.stack.show_series(
                    shown.origin, shown.parts[0].seconds[-1], discrepancy_series(shown.parts)
                )
        elif arc:
            self.say(shown.verdict, "" if shown.realistic else "notice")
            if self.is_new(arc, against):
                self.stack.show_series(arc.epoch, arc.ahead_s, discrepancy_series(arc.against[against]))
                count = len(distances := shown.distances)
                self._steps.setData(np.repeat(distances, 2), np.repeat(np.arange(count + 1), 2)[1:-1] / count)
