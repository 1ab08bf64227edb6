"""What the studies share: a form of their settings, and one page with a line that says what it shows."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtWidgets import QTreeWidget, QWidget

from core.scenario import Studies
from core.scenario.results.engine import Request
from core.scenario.results.evaluator import Ask
from orbitgui.analyses.kind import Tools
from orbitgui.analyses.planning import PlanningView, VerdictPage
from orbitgui.widgets.bound_form import BoundForm
from orbitgui.widgets.tables import table


class _Page(VerdictPage):
    def __init__(self, view: "StudyView", *parts: tuple[QWidget, int]) -> None:
        super().__init__(view, *parts)
        self._view, self._parts = view, [part for part, _ in parts]

    def recolor(self) -> None:
        super().recolor()
        if "_view" in self.__dict__:
            self._view.redraw()

    def refresh(self) -> None:
        view, result = self._view, self._view.result
        for part in self._parts:
            part.setVisible(bool(result.partial or view.value))
        if view.value and not (result.stale or result.cancelled or result.partial):
            self.say(view.answer(), "")
        elif view.owns_result or result.busy or result.cancelled:
            self.excuse(result, view.empty)
        else:
            self.say(view.empty)


class StudyView(PlanningView[Studies]):
    study: str
    tab: str
    query: Callable[..., Any]  # of the analysis's key
    on_demand = False  # for one that takes seconds
    empty = ""  # what the page says until there is a result

    form: BoundForm[Studies]

    def __init__(self, tools: Tools) -> None:
        super().__init__(tools, Studies)
        self.result = self.live("Running the study", self._wanted, on_demand=self.on_demand)
        self.form = BoundForm(self.session, Studies, self.binding)
        if self.study not in ("compare", "fit", "three-body"):
            (self.start_now,) = self.form.buttons({"Start at the clock's time": self._start_now})
        self.remark = self.form.note()
        self._drawn: tuple[object, object] = None, None
        self._answer = ""
        for signal in (self.changed, self.session.scenario_changed, self.session.selection_changed):
            signal.connect(self.refresh)

    @staticmethod
    def summary(ask: Ask, key: str) -> dict[str, str]:
        raise NotImplementedError

    @property
    def key(self) -> str:
        key = self.session.open_key(Studies)
        return key if key and self.session.scenario.settings(Studies, key).study == self.study else ""

    @property
    def owns_result(self) -> bool:
        """It may be that of another study of this kind, until Run is pressed."""
        return self.result.request == self._wanted()

    @property
    def value(self) -> Any:
        return self.result.value if self.owns_result else None

    def _wanted(self) -> Request[Any] | None:
        """A long result stays while another kind of analysis is open."""
        return Request(type(self).query, (self.key,)) if self.key else self.result.request

    def _start_now(self) -> None:
        self.change("Change start", start_s=round(self.session.clock.epoch - self.session.scenario.start, 3))

    def lay_out(self, plot: QWidget, *beside: QWidget) -> None:
        self.page = _Page(self, (plot, 2), *((part, 1) for part in beside))
        self.pages = {self.tab: self.page}

    def lay_out_with_table(self, plot: QWidget, headings: Sequence[str], width_in_digits: int) -> QTreeWidget:
        made = table(headings)
        made.setFixedWidth(plot.fontMetrics().horizontalAdvance("0") * width_in_digits)
        self.lay_out(plot, made)
        return made

    def show_result(self, result: Any) -> str:
        """Draw a result, whole or in part, or clear the page for None. Return what it comes to."""
        raise NotImplementedError

    def redraw(self) -> None:
        """The theme or the units have changed."""
        if self._drawn[0] is not None:
            self._drawn = None, None
            self.refresh()

    def answer(self) -> str:
        return self._answer

    def refresh(self) -> None:
        shown = self.result.partial or self.value
        if self.key and (shown is not self._drawn[0] or self.value is not self._drawn[1]):
            self._drawn = shown, self.value
            self.remark.say(None)
            self._answer = self.show_result(shown)
