"""The analysis that is open: its view, and adding, copying and removing analyses."""

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from core.scenario import Analysis
from orbitgui import analyses
from orbitgui.analyses.comparison import Comparison
from orbitgui.analyses.kind import AnalysisKind, AnalysisView, Tools
from orbitgui.widgets.page import ShownPage


class OpenAnalysis(QObject):
    """Its pages stay on show while a burn is selected, so that they can follow the burn's drag."""

    changed = Signal()  # its kind, or which pages it has
    wanted = Signal()  # the user has selected it

    def __init__(self, tools: Tools) -> None:
        super().__init__(tools.session)
        self._tools, self._session = tools, tools.session
        self.views: dict[AnalysisKind, AnalysisView] = {}
        self.kind: AnalysisKind | None = None
        self._comparison: Comparison | None = None
        self._several = False
        self._session.selection_changed.connect(self._follow_selection)
        self._session.scenario_changed.connect(self._follow)

    @property
    def view(self) -> AnalysisView | None:
        return self.views[self.kind] if self.kind else None

    def pages(self) -> dict[str, QWidget]:
        pages = dict(self.view.pages) if self.view else {}
        if self._several:
            self._comparison = pages["Compare"] = self._comparison or Comparison(self._session)
        return pages

    def add(self, kind: AnalysisKind) -> None:
        watched = self._session.watched
        self._add(f"Add {kind.title.lower()}", kind.new(watched.key if watched else ""))

    def add_soon(self, kind: AnalysisKind) -> None:
        """The first of a kind is added a turn after its view is built, which halves the window's wait."""

        def add() -> None:
            with ShownPage.refreshing_later():
                self.add(kind)

        if kind in self.views:
            add()
        else:
            self._build(kind)
            QTimer.singleShot(0, self, add)

    def _build(self, kind: AnalysisKind) -> None:
        if kind not in self.views:
            self.views[kind] = kind.new_view(self._tools)
            self.views[kind].pages_changed.connect(self.changed)

    def drop_unused(self, spared: int) -> bool:
        """Delete the oldest view of a kind that the scenario lacks, if over so many are. Say if one went.

        No job of theirs may be running.
        """
        present = self._session.scenario.analyses
        unused = [
            kind for kind in self.views if kind is not self.kind and not any(map(kind.matches, present))
        ]
        if len(unused) > spared:
            self.views.pop(unused[0]).delete()
        return len(unused) > spared

    def duplicate(self) -> None:
        if analysis := self._session.analysis:
            self._add("Duplicate analysis", analysis.replace(key=""))

    def open_first(self, kind: AnalysisKind) -> None:
        found = [each for each in (self._session.analysis, *self._session.scenario.analyses) if each]
        if first := next(filter(kind.matches, found), None):
            self._session.select_analysis(first.key)
            self.wanted.emit()
        else:
            self.add(kind)

    def _add(self, label: str, analysis: Analysis) -> None:
        self._session.document.edit(label, self._session.scenario.with_analysis(analysis))
        self._session.select_analysis(self._session.scenario.analyses[-1].key)

    def _follow_selection(self) -> None:
        self._follow()
        if self._session.selection.analysis:
            self.wanted.emit()

    def _follow(self) -> None:
        analysis = self._session.analysis
        kind = analyses.kind_of(analysis) if analysis else None
        several = bool(kind and sum(map(kind.matches, self._session.scenario.analyses)) > 1)
        if (kind, several) == (self.kind, self._several):
            return
        if kind is not self.kind:
            if self.view:
                self.view.set_open(False)
            if kind:
                self._build(kind)
            self.kind = kind
            if self.view:
                self.view.set_open(True)
        self._several = several
        self.changed.emit()
