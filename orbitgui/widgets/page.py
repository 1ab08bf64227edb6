"""A page that follows the session for as long as it is on show."""

from PySide6.QtCore import QEvent
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from orbitgui.session.session import Session
from orbitgui.widgets.labels import Label, set_role


class ShownPage(QWidget):
    """It refreshes when it comes into view, and while hidden does no work."""

    def refresh(self) -> None:
        raise NotImplementedError

    def subject(self) -> str:
        """Return whose the page's plots are, for the caption of one that is exported."""
        return ""

    def refresh_if_shown(self) -> None:
        if self.isVisible():
            self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh_if_shown()

    def recolor(self) -> None:
        self.refresh_if_shown()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.recolor()
        super().changeEvent(event)


class LivePage(ShownPage):
    title = ""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.message = session, Label(role="muted", wrap=True)
        for signal in (session.scenario_changed, session.scene_changed, session.selection_changed):
            signal.connect(self.refresh_if_shown)

    def say(self, text: str, role: str = "muted") -> None:
        set_role(self.message, role)
        self.message.setText(text)
