"""A workspace is an arrangement of docks around the same scenario, clock and selection."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QByteArray, QSettings, Qt, Signal
from PySide6.QtWidgets import QDockWidget, QMainWindow, QWidget

from core.base import InputError

_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
_LAYOUT_VERSION = 1


@dataclass(frozen=True, slots=True)
class Workspace:
    """Docks by their titles. Between the sides there is a row above and a row below."""

    above: tuple[str, ...]
    below: tuple[str, ...]
    share_above: float
    left: str = "Objects"
    right: tuple[str, ...] = ("Inspector",)


WORKSPACES = {
    "Plan": Workspace(("3D view",), ("Ground track", "Plots"), 0.64),
    "Design": Workspace(("3D view",), ("Options",), 0.55),
    "Navigate": Workspace(("3D view", "Verdict"), ("Results",), 0.34, "Measurements", ()),
    "Operate": Workspace(("3D view", "Ground track"), ("Operations",), 0.52),
    "Study": Workspace(("Studies",), (), 1.0),
    "Mission": Workspace(("3D view", "Ground track"), ("Mission",), 0.3),
    "Spiral": Workspace(("3D view", "Spiral plots"), ("Methods", "Trade"), 0.55, "Low thrust", ()),
    "Formation": Workspace(("Relative view",), ("Formation results",), 0.56, "Formation", ()),
    "Risk": Workspace(("3D view", "Encounter"), ("Encounters", "Risk plots"), 0.53, "Risk", ()),
    "Autopilot": Workspace(("Closed loop",), ("Flight record",), 0.69, "Autopilot", ()),
}


def workspace_named(name: str) -> str:
    for known in WORKSPACES:
        if known.casefold() == name.casefold():
            return known
    raise InputError(f"There is no workspace '{name}'. Use {', '.join(WORKSPACES)}.")


class Desk(QMainWindow):
    """Holds the docks. Each is built when a workspace first needs it."""

    switched = Signal()

    def __init__(self, builders: dict[str, Callable[[], QWidget]], settings: QSettings | None) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setDockOptions(QMainWindow.DockOption.AllowNestedDocks | QMainWindow.DockOption.AllowTabbedDocks)
        self._builders, self._settings = builders, settings
        self._layouts: dict[str, QByteArray] = {}
        self.docks: dict[str, QDockWidget] = {}
        self.workspace, self.folded = "", False

    def dock(self, title: str) -> QDockWidget:
        if title not in self.docks:
            dock = self.docks[title] = QDockWidget(title, self)
            dock.setObjectName(title)
            dock.setWidget(self._builders[title]())
        return self.docks[title]

    def titles(self) -> tuple[str, ...]:
        workspace = WORKSPACES[self.workspace]
        return workspace.left, *workspace.above, *workspace.below, *workspace.right

    def switch_to(self, name: str) -> None:
        if name == self.workspace:
            return
        self.remember()
        self.workspace = name
        self._arrange()
        self.switched.emit()

    def set_folded(self, folded: bool) -> None:
        """Folded, the two sides share one column. That layout is not remembered."""
        if folded != self.folded:
            self.remember()
            self.folded = folded
            self._arrange()

    def _arrange(self) -> None:
        self.reset()
        name = self.workspace
        saved = self._layouts.get(name) or (self._settings and self._settings.value(f"layout/{name}"))
        if isinstance(saved, QByteArray) and not self.folded:
            self.restoreState(saved, _LAYOUT_VERSION)
            for title in self.docks.keys() - set(self.titles()):  # which restoring has brought back
                self.removeDockWidget(self.docks[title])

    def remember(self) -> None:
        if self.workspace and not self.folded:
            self._layouts[self.workspace] = self.saveState(_LAYOUT_VERSION)
            if self._settings:
                self._settings.setValue(f"layout/{self.workspace}", self._layouts[self.workspace])

    def reset(self) -> None:
        workspace = WORKSPACES[self.workspace]
        for dock in self.docks.values():
            dock.setFloating(False)
            dock.hide()  # or a saved layout would bring it back, and push the window off a small screen
            self.removeDockWidget(dock)
        side = self.dock(workspace.left)
        rows = [[self.dock(title) for title in row] for row in (workspace.above, workspace.below) if row]
        stacked = self.folded and workspace.right
        first, second = (rows[0][0], side) if stacked else (side, rows[0][0])
        self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, first)
        self.splitDockWidget(first, second, _ACROSS)
        for title in workspace.right:
            self.splitDockWidget(second, self.dock(title), _DOWN if stacked else _ACROSS)
        for row in rows[1:]:
            self.splitDockWidget(rows[0][0], row[0], _DOWN)
        for row in rows:
            for left, right in itertools.pairwise(row):
                self.splitDockWidget(left, right, _ACROSS)
        for title in self.titles():
            self.docks[title].show()
        self.share_out()

    def share_out(self) -> None:
        workspace, docks = WORKSPACES[self.workspace], self.docks
        widths = {
            workspace.left: max(self.width() // 7, 180, docks[workspace.left].minimumSizeHint().width())
        }
        widths |= {
            title: max(self.width() // 5, docks[title].minimumSizeHint().width()) for title in workspace.right
        }
        middle = self.width() - sum(widths.values()) - 6
        for row in (workspace.above, workspace.below):
            widths |= {title: middle // len(row) for title in row}
        self.resizeDocks([docks[title] for title in widths], list(widths.values()), _ACROSS)
        if workspace.below:
            above = round(self.height() * workspace.share_above)
            pair = [docks[workspace.above[0]], docks[workspace.below[0]]]
            self.resizeDocks(pair, [above, self.height() - above], _DOWN)
        if self.folded and workspace.right:
            top, pair = self.height() // 5, [docks[workspace.left], docks[workspace.right[0]]]
            self.resizeDocks(pair, [top, self.height() - top], _DOWN)
