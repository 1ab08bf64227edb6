"""The Operate workspace: passes, orders, and their history."""

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QTabWidget

from orbitgui.panels.operate.history import HistoryPage
from orbitgui.panels.operate.orders import OrdersPage
from orbitgui.panels.operate.passes import PassesPage
from orbitgui.session.session import Session


class OperatePane(QTabWidget):
    def __init__(self, session: Session) -> None:
        super().__init__(documentMode=True)
        self._session = session
        self.passes, self.orders, self.history = (
            PassesPage(session),
            OrdersPage(session),
            HistoryPage(session),
        )
        for name, page in (("Passes", self.passes), ("Orders", self.orders), ("History", self.history)):
            self.addTab(page, name)
        self.history.resumed.connect(self._show_orders)

    def _show_orders(self) -> None:
        self.setCurrentWidget(self.orders)

    def showEvent(self, event: QShowEvent) -> None:
        self._session.operations.set_shown(True)

    def hideEvent(self, event: QHideEvent) -> None:
        self._session.operations.set_shown(False)
