"""The autopilot: the closed loop, watched live."""

from typing import Any, cast

from core.autopilot import autopilot_flight
from core.scenario.results.evaluator import Ask
from orbitgui.analyses.autopilot.controls import LoopForm, figures
from orbitgui.analyses.autopilot.flight import ShownLoop
from orbitgui.analyses.autopilot.plots import LoopPlots
from orbitgui.analyses.autopilot.tables import LogPage, PassagesPage
from orbitgui.analyses.kind import AnalysisView, Tools


class AutopilotView(AnalysisView):
    def __init__(self, tools: Tools) -> None:
        super().__init__(tools)
        self.flight = ShownLoop(self.session, self)
        self.watch(cast(Any, self.flight))
        self.form = LoopForm(self.session, self.flight)
        kinds = {"Flight": LoopPlots, "Log": LogPage, "Encounters": PassagesPage}
        self.pages = {title: kind(self.session, self.flight) for title, kind in kinds.items()}


def summary(ask: Ask, key: str) -> dict[str, str]:
    return figures(ask(autopilot_flight, key))
