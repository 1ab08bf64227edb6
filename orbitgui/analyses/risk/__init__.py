"""Collision risk: the conjunctions, why each has its probability, and the burn that dodges it."""

from functools import partial

from core.scenario import Risk
from core.scenario.edits.avoidance import has_trial, with_least_dodge, with_trial_dodge
from core.scenario.results.evaluator import Ask
from core.scenario.results.refining import conjunctions
from orbitgui.analyses.kind import AnalysisView, Tools
from orbitgui.analyses.risk.burn_map import MapPage
from orbitgui.analyses.risk.encounter import PlanePage, WordsPage
from orbitgui.analyses.risk.plots import DilutionPage, FunnelPage, TrendPage
from orbitgui.analyses.risk.setup import RiskForm
from orbitgui.analyses.risk.table import TablePage
from orbitgui.analyses.risk.totals import TotalsPage
from orbitgui.analyses.risk.triage import TriagePage
from orbitgui.analyses.risk.waiting import WaitingPage
from orbitgui.units import show_length, show_probability
from orbitgui.widgets.page import side_by_side

_LEAST = "Apply plans the least burn that brings all the satellite's conjunctions under the threshold."
_UNKEPT = "Apply plans the least burn that would clear the satellite without the closed loop."
_TRIAL = "Apply makes the scenario's trial burn the selected conjunction's dodge."


class RiskView(AnalysisView):
    applies = _LEAST

    def __init__(self, tools: Tools) -> None:
        super().__init__(tools)
        session = self.session
        self.table = TablePage(session)
        self.triage = TriagePage(session)
        self.plane = PlanePage(session)
        self.words = WordsPage(session)
        self.trend = TrendPage(session)
        self.map = MapPage(session)
        self.waiting = WaitingPage(session)
        self.totals = TotalsPage(session)
        self.form = RiskForm(tools, self.words.trials.run)
        self.pages = {
            "Conjunctions": side_by_side((self.table, 3), (self.plane, 2)),
            "Triage": self.triage,
            "Totals": self.totals,
            "Probability": side_by_side((self.words, 1), (DilutionPage(session), 1), (self.trend, 1)),
            "Avoidance": side_by_side((self.map, 3), (PlanePage(session, "Miss"), 2)),
            "Waiting": self.waiting,
            "Screening": FunnelPage(session),
        }
        self._to_focus = False
        session.risks.rows_changed.connect(self._follow)
        session.selection_changed.connect(self._follow)
        session.scene_changed.connect(self._focus)

    def set_open(self, is_open: bool) -> None:
        """The conjunctions follow the scenario anyway."""
        self._to_focus = is_open
        self._follow()

    def _follow(self) -> None:
        chain = self.session.risks.open
        self.results = [chain.messages, chain.screening] if chain else []
        row = self.session.risks.selected
        trial = chain and row and has_trial(self.session.scenario, chain.key, row.known)
        self.applies = _TRIAL if trial else _UNKEPT if row and row.is_kept else _LEAST
        self.trend.setVisible(bool(row and row.known.messages[1:]))
        self._focus()
        self.changed.emit()

    def _focus(self) -> None:
        """It waits for the scene, since that of a file that was just opened aims the camera anew."""
        if self._to_focus and self.session.risks.selected and self.session.current_scene:
            self._to_focus = False
            if self.session.selection.analysis:
                self.session.risks.focused.emit()

    def can_apply(self) -> bool:
        return self.session.risks.selected is not None

    def apply(self) -> None:
        session, chain = self.session, self.session.risks.open
        if chain and chain.selected:
            case = session.scenario, chain.key, chain.selected.known
            work = partial(
                with_trial_dodge if has_trial(*case) else with_least_dodge, *case, session.evaluator
            )
            needless = "No burn is needed: the satellite's conjunctions are under the threshold."
            self.apply_later("Dodge", "Finding the dodge", work, needless)


def summary(ask: Ask, key: str) -> dict[str, str]:
    rows, threshold = ask(conjunctions, key), ask.scenario.setting(Risk, key, "threshold")
    chances = [row.worst or 0.0 for row in rows]
    figures = {
        "Conjunctions": str(len(rows)),
        "Over the threshold": str(sum(each > threshold for each in chances)),
    }
    if rows:
        figures["Highest Pc"] = show_probability(max(chances))
        figures["Least miss"] = show_length(min(row.miss_m for row in rows))
    return figures
