"""Sharing out the window's width while a lesson or large type leaves little of it."""

from PySide6.QtCore import QObject, QSize, Qt, QTimer
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTreeWidget, QWidget

from orbitgui.window.workspaces import WORKSPACES, Desk

_ACROSS = Qt.Orientation.Horizontal
_SEPARATOR_PX, _LESSON_DIGITS = 3, 33
_LEAST_WINDOW = QSize(900, 560)


class Crowding(QObject):
    def __init__(self, window: QMainWindow, desk: Desk) -> None:
        super().__init__(window)
        self._window, self._desk, self._tight = window, desk, False
        self._squeezed: dict[QWidget, int] = {}  # with the least width that each had
        # A pane tells its true size only once it has been shown in the new type.
        self._again = QTimer(self, interval=0, singleShot=True)
        self._again.timeout.connect(self._share_out)
        desk.switched.connect(self._follow_workspace)

    def hold_size(self, held: bool = True) -> None:
        """A least size of its own keeps the panes from pushing the window off the screen."""
        self._window.setMinimumSize(_LEAST_WINDOW.boundedTo(self._window.size()) if held else QSize(0, 0))

    def set_tight(self, tight: bool, lesson: QDockWidget | None) -> None:
        window, self._tight = self._window, tight
        self.hold_size(tight)
        width_px = 0
        if lesson and lesson.isVisible() and not lesson.isFloating():
            width_px = lesson.fontMetrics().horizontalAdvance("0") * _LESSON_DIGITS
        self._share_out(window.width() - width_px - _SEPARATOR_PX)
        if lesson and width_px:
            window.resizeDocks([lesson], [width_px], _ACROSS)
        for widget in (self._desk, window.centralWidget(), window, window.centralWidget()):
            if widget and (layout := widget.layout()):
                layout.activate()
        self._share_out()
        self._again.start()

    def _follow_workspace(self) -> None:
        if self._tight:
            self._share_out()
            self._again.start()

    def _share_out(self, width_px: int = 0) -> None:
        """The sides get their least, and a table more than its neighbour. What does not fit is squeezed."""
        while self._squeezed:
            squeezed, least_px = self._squeezed.popitem()
            squeezed.setMinimumWidth(least_px)
        if not self._tight:
            self._desk.share_out()
            return
        workspace, docks = WORKSPACES[self._desk.workspace], self._desk.docks
        sides = (
            workspace.right if self._desk.folded and workspace.right else (workspace.left, *workspace.right)
        )
        widths = {title: self._least_px(title) for title in sides}
        middle_px = (
            (width_px or self._desk.width()) - sum(widths.values()) - _SEPARATOR_PX * (len(widths) + 1)
        )
        for row in (workspace.above, workspace.below):
            shares = {
                title: 3 if title == row[0] and docks[title].findChild(QTreeWidget) else 2 for title in row
            }
            widths |= {
                title: max(middle_px * share // sum(shares.values()), 1) for title, share in shares.items()
            }
            for title in row if sum(map(self._least_px, row)) > middle_px else ():
                if pane := docks[title].widget():
                    self._squeezed[pane] = pane.minimumWidth()
                    pane.setMinimumWidth(widths[title])
        self._desk.resizeDocks([docks[title] for title in widths], list(widths.values()), _ACROSS)

    def _least_px(self, title: str) -> int:
        pane = self._desk.docks[title].widget()
        return (pane.minimumWidth() or pane.minimumSizeHint().width()) if pane else 0
