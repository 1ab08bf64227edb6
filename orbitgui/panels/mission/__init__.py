"""The Mission workspace: an orbit's design, its keeping and its lifetime."""

from PySide6.QtWidgets import QTabWidget

from orbitgui.panels.mission.design import DesignPage
from orbitgui.panels.mission.keeping import KeepingPage
from orbitgui.panels.mission.lifetime import LifetimePage
from orbitgui.session.session import Session


class MissionPane(QTabWidget):
    def __init__(self, session: Session) -> None:
        super().__init__(documentMode=True)
        self.design, self.keeping, self.lifetime = (
            DesignPage(session),
            KeepingPage(session),
            LifetimePage(session),
        )
        for page in (self.design, self.keeping, self.lifetime):
            self.addTab(page, page.title)
