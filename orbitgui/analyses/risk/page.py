"""What the pages of a risk analysis share."""

from collections.abc import Callable
from typing import Any, TypeVar

import pyqtgraph as pg
from PySide6.QtCore import QTimer

from core.scenario import Risk
from core.scenario.results.conjunctions import Conjunction, KnownConjunction
from core.scenario.results.dodges import DodgeTask, own_rows
from core.scenario.results.engine import Request, request
from core.scenario.results.evaluator import Ask
from orbitgui.session.live import Live
from orbitgui.session.session import Session
from orbitgui.widgets.layouts import PAGE_MARGINS, in_column
from orbitgui.widgets.page import Page
from orbitgui.widgets.plot import DecadeAxis, Plot

T = TypeVar("T")

NO_ENCOUNTER = "There is no conjunction to show."


class RiskPage(Page):
    """A message above whatever the page draws."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.risks = session.risks
        self.column = in_column(self.message, on=self, margins=PAGE_MARGINS, spacing=2)
        self._soon = QTimer(self, interval=0, singleShot=True)
        self._soon.timeout.connect(self._refresh_alone)
        for signal in (self.risks.rows_changed, session.scenario_changed, session.selection_changed):
            signal.connect(self._refresh_once)

    def _refresh_once(self) -> None:
        """One edit sends many signals. In a drag a timer would make the page miss the step's frame."""
        if self.session.jobs.hurried:
            self.refresh_if_shown()
        else:
            self._soon.start()

    def _refresh_alone(self) -> None:
        """While 3D values are computed, each call into Qt would wait for that worker."""
        self.session.jobs.pause_workers(even_if_hurried=False)
        self.refresh_if_shown()

    @property
    def settings(self) -> Risk:
        return self.risks.open.settings if self.risks.open else Risk()

    def of_selected(
        self, label: str, wanted: Callable[[Conjunction], Request[T] | None], **options: Any
    ) -> Live[T]:
        """Return a result about the selected conjunction, which follows while the page is in view."""

        def asked() -> Request[T] | None:
            return wanted(row) if (row := self.risks.selected) else None

        live = self.keep_live(label, asked, turn="last", **options)
        self.risks.rows_changed.connect(live.follow)
        return live

    def subject(self) -> str:
        row = self.risks.selected
        return " and ".join(each.name for each in row.encounter.objects) if row else ""


class DodgePage(RiskPage):
    """A page about all the conjunctions of the satellite that would dodge the selected one."""

    _asked: KnownConjunction | None = None

    def of_satellite(self, query: Callable[[Ask, str, KnownConjunction], T]) -> Live[T]:
        def wanted(row: Conjunction) -> Request[T] | None:
            """A new screening may time the conjunction a little otherwise, which needs no new result."""
            old, new = self._asked, row.known
            if not (
                old and new.is_version_of(old) and (old.sides, old.messages) == (new.sides, new.messages)
            ):
                old = self._asked = new
            return request(query, self.risks.open.key, old) if self.risks.open else None

        return self.of_selected("", wanted)

    def is_selected(self, task: DodgeTask) -> bool:
        """Tell whether the selected conjunction's satellite is that of a task."""
        chain, row = self.risks.open, self.risks.selected
        if not (chain and row and chain.key == task.exposure.key):
            return False
        return row.is_docked or bool(own_rows([row], task.exposure.dodger))

    def say_why_empty(self, live: Live[Any]) -> None:
        if live.problem:
            self.say(live.problem, "error")
        else:
            self.say("Computing…" if self.risks.selected else NO_ENCOUNTER)

    @staticmethod
    def add_marker(plot: Plot) -> pg.ScatterPlotItem:
        """Return the dot that stands for the planned dodge."""
        marker = pg.ScatterPlotItem(size=13, pen=pg.mkPen("white", width=2), brush=pg.mkBrush("#2fc79c"))
        plot.item.addItem(marker)
        return marker


def probability_axis() -> DecadeAxis:
    return DecadeAxis("left", lambda value: f"{value:.0e}".replace("e-0", "e-").replace("e+00", ""))
