"""A formation: its pattern, the motion about its chief, and the burns that change or keep it."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from core.scenario.edits.formations import with_formation_plan
from core.scenario.results.engine import Request, request
from core.scenario.results.evaluator import Ask, flown
from core.scenario.results.formation_members import member_keys
from core.scenario.results.formations import SIZING, BestPattern, FormationPlan, best_pattern, formation_plan
from core.scenario.results.relative_motion import relative_motion
from orbitgui.analyses.formation.burns import BurnsPage
from orbitgui.analyses.formation.closed_loop import ClosedLoopPage
from orbitgui.analyses.formation.design import FormationForm
from orbitgui.analyses.formation.errors import NavigationPage
from orbitgui.analyses.formation.motion import ErrorMapPage, ModelPage, RangesPage
from orbitgui.analyses.formation.optimum import OptimumPage
from orbitgui.analyses.formation.page import reveal
from orbitgui.analyses.formation.uncertainty import UncertaintyPage
from orbitgui.analyses.kind import AnalysisView, Tools
from orbitgui.session.live import Live
from orbitgui.units import show_length, show_speed
from orbitgui.widgets.page import side_by_side


def _reveal_outcome(result: Live[Any], page: QWidget) -> None:
    """A refusal on a tab that is not in view would look as if Run had done nothing."""
    if result.value or result.problem:
        reveal(page)


class FormationView(AnalysisView):
    applies = "Apply places the deputies. After Run, it takes the burns or the optimised pattern."

    def __init__(self, tools: Tools) -> None:
        super().__init__(tools)
        session = self.session
        self.plan = Live(
            session.queries, "Planning the formation's burns", self._wanted, self, on_demand=True
        )
        self.best = Live(session.queries, "Optimising the pattern", self._wanted_best, self, on_demand=True)
        self.watch(self.plan, self.best)
        self.burns = BurnsPage(session, self.plan)
        self.optimum = OptimumPage(session, self.best)
        self.model = ModelPage(session)
        self.error_map = ErrorMapPage(session)
        self.form = FormationForm(session)
        self.pages = {
            "Ranges": RangesPage(session),
            "Model": side_by_side((self.model, 1), (self.error_map, 1)),
            "Burns": self.burns,
            "Best pattern": self.optimum,
            "Closed loop": ClosedLoopPage(session),
            "Uncertainty": UncertaintyPage(session),
            "Filter": NavigationPage(session),
        }

        for result, page in ((self.plan, self.burns), (self.best, self.optimum)):
            result.arrived.connect(partial(_reveal_outcome, result, page))

    @property
    def _placing(self) -> bool:
        formations = self.session.formations
        return not formations.members or formations.settings.task == "placing"

    @property
    def _sizing(self) -> bool:
        return not self._placing and self.session.formations.settings.task == SIZING

    def _wanted_best(self) -> Request[BestPattern] | None:
        return request(best_pattern, self.session.formations.key) if self._sizing else None

    def _wanted(self) -> Request[FormationPlan] | None:
        formations = self.session.formations
        idle = self._placing or self._sizing or not formations.key
        return None if idle else request(formation_plan, formations.key, formations.settings.task)

    def can_apply(self) -> bool:
        if best := self.best.current:
            return best.pattern != self.session.formations.pattern
        return bool(self.session.formations.chief if self._placing else self.plan.current)

    def apply(self) -> None:
        if self._placing:
            self.session.formations.reshape(self.session.formations.pattern, place=True, roomy=True)
        elif best := self.best.current:
            self.optimum.applied = best
            self.session.formations.reshape(best.pattern)
            self.best.clear()
        elif plan := self.plan.current:
            self.burns.applied = plan
            planned = with_formation_plan(self.session.scenario, plan)
            self.session.document.edit("Add formation burns", planned)
            self.plan.clear()


def summary(ask: Ask, key: str) -> dict[str, str]:
    flights = [ask(flown, each).flight for each in ask.read(member_keys, key)]
    figures = {
        "Deputies": str(len(flights)),
        "Δv": show_speed(sum(each.total_dv_m_s for each in flights if each)),
    }
    if (motion := ask(relative_motion, key)) and motion.closest:
        figures["Least range"] = show_length(motion.closest[0])
        figures["Greatest range"] = show_length(max(each.max() for each in motion.ranges_m.values()))
    return figures
