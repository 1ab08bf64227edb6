"""The tabs of plots and tables."""

from PySide6.QtWidgets import QTabWidget

from orbitgui.panels.navigate.columns import ColumnsPage
from orbitgui.panels.navigate.plots import ClockPage, ErrorsPage, ResidualsPage
from orbitgui.panels.navigate.tables import EstimatesPage, StepTablePage
from orbitgui.session.opening import Opener
from orbitgui.session.session import Session


class ResultsPane(QTabWidget):
    def __init__(self, session: Session, opener: Opener) -> None:
        super().__init__(documentMode=True)
        self._navigation, self._mapping = session.navigation, False
        self.residuals, self.errors, self.clock = (
            ResidualsPage(session, opener),
            ErrorsPage(session),
            ClockPage(session),
        )
        self.estimates, self.steps, self.columns = (
            EstimatesPage(session),
            StepTablePage(session),
            ColumnsPage(session),
        )
        for name, page in (
            ("Residuals", self.residuals),
            ("Errors", self.errors),
            ("Clock", self.clock),
            ("Estimates", self.estimates),
            ("Step and forces", self.steps),
            ("Columns", self.columns),
        ):
            self.addTab(page, name)
        self._navigation.changed.connect(self._offer_columns)
        self._offer_columns()

    def _offer_columns(self) -> None:
        """A table that cannot be read brings up its columns, and the residuals come back once it can."""
        unread = [path for path in self._navigation.read.problems if self._navigation.read.holds.get(path)]
        if unread and not self._mapping:
            self._navigation.chosen_path = unread[0]
            self.setCurrentWidget(self.columns)
        elif self._mapping and not unread and self.currentWidget() is self.columns:
            self.setCurrentWidget(self.residuals)
        self._mapping = bool(unread)
