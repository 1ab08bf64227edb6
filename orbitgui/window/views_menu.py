"""The menu of saved and standard views, and the dialog in which the saved ones are edited."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

from PySide6.QtGui import QAction, QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QListWidget, QMenu, QWidget

from core.scenario import SavedView
from orbitgui.session.session import Session
from orbitgui.views.globe.director import Director
from orbitgui.widgets.bound_form import Binding, BoundForm
from orbitgui.widgets.fields import commit_typing
from orbitgui.widgets.labels import Label, push_button, tooltip
from orbitgui.widgets.layouts import DIALOG_MARGINS, in_column, in_row
from orbitgui.window.saved_views import SavedViews

_LOOKS = {
    "From the day side": "day side",
    "Orbit face on": "face on",
    "Orbit edge on": "edge on",
    "From the north": "from the north",
}
_LONGEST_NAME = 60


class ViewsDialog(QDialog):
    """Each change is made at once, as one undo step. Choosing a view goes to it."""

    def __init__(self, session: Session, views: SavedViews, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Saved views")
        self._session = session
        self._views = views
        self.list = QListWidget()
        self.list.setAccessibleName("Saved views")
        binding = Binding(self._chosen, self._edit)
        self.form = BoundForm(session, SavedView, binding, ("name", "caption", "time_s"))
        self.add = push_button("Add", self.save, "Save what the window shows now")
        self.retake = push_button("Update", self._retake, "Let this view show what the window shows now")
        self.up = push_button("Up", partial(self._move, -1), "Show it earlier")
        self.down = push_button("Down", partial(self._move, 1), "Show it later")
        self.remove = push_button("Delete", self._delete)
        buttons = self.add, self.retake, self.up, self.down, self.remove
        close = push_button("Close", self.close)
        for button in (*buttons, close):
            button.setAutoDefault(False)  # Return belongs to the field that is typed in
        about = Label("Views are kept in the scenario, and presented in this order.", role="muted", wrap=True)
        rows = in_row((self.list, 1), in_column(*buttons, None))
        in_column(about, (rows, 1), self.form, in_row(None, close), on=self, margins=DIALOG_MARGINS)
        self.resize(460, 380)
        QShortcut(QKeySequence.StandardKey.Undo, self, session.document.undo)
        QShortcut(QKeySequence("Ctrl+Shift+Z"), self, session.document.redo)
        QShortcut(QKeySequence.StandardKey.Delete, self, self._delete)
        self.list.currentRowChanged.connect(self._go)
        session.document.changed.connect(self._refresh)
        self._refresh()

    def _chosen(self) -> Sequence[SavedView]:
        row = self.list.currentRow()
        return self._session.scenario.views[row : row + 1] if row >= 0 else ()

    def _store(self, label: str, views: Sequence[SavedView], row: int) -> None:
        self._session.document.edit(label, self._session.scenario.replace(views=views))
        self._refresh(row)

    def _edit(self, label: str, change: Callable[[SavedView], SavedView]) -> None:
        views, row = list(self._session.scenario.views), self.list.currentRow()
        if self._chosen():
            views[row] = change(views[row])
            self._store(label, views, row)

    def save(self) -> None:
        """Add a view, ready to be named."""
        commit_typing()
        self._views.save()
        self._refresh(len(self._session.scenario.views) - 1)
        self.form.fields["name"].setFocus()
        self.form.fields["name"].selectAll()

    def _retake(self) -> None:
        def retaken(old: SavedView) -> SavedView:
            new = self._views.current(old.name)
            # A stop that has passed would turn the clock back.
            ahead = (old.until_s or 0.0) > (new.time_s or 0.0)
            return new.replace(caption=old.caption, until_s=old.until_s if ahead else None)

        self._edit("Update view", retaken)

    def _move(self, by: int) -> None:
        views, row = list(self._session.scenario.views), self.list.currentRow()
        views.insert(row + by, views.pop(row))
        self._store("Move view", views, row + by)

    def _delete(self) -> None:
        kept = [each for each in self._session.scenario.views if each not in self._chosen()]
        self._store("Delete view", kept, self.list.currentRow())

    def _go(self) -> None:
        for view in self._chosen():
            self._views.go_to(view)
        self._refresh()

    def _refresh(self, row: int | None = None) -> None:
        names = [each.name for each in self._session.scenario.views]
        row = min(max(self.list.currentRow(), 0) if row is None else row, len(names) - 1)
        self.list.blockSignals(True)
        if names != [self.list.item(each).text() for each in range(self.list.count())]:
            self.list.clear()
            self.list.addItems(names)
        self.list.setCurrentRow(row)
        self.list.blockSignals(False)
        for widget in (self.form, self.retake, self.remove):
            widget.setEnabled(row >= 0)
        self.up.setEnabled(row > 0)
        self.down.setEnabled(0 <= row < len(names) - 1)
        self.form.refresh()


class ViewsMenu(QMenu):
    """Without a `director` there is no 3D view, and a view holds only the clock and the panes."""

    def __init__(
        self, session: Session, views: SavedViews, director: Director | None, window: QWidget
    ) -> None:
        super().__init__("Vie&ws", window)
        self._session = session
        self._views = views
        self._window = window
        self._listed: tuple[SavedView, ...] = ()
        self._saved: list[QAction] = []
        self.setToolTipsVisible(True)
        self._end_of_saved = self.addSeparator()
        self.save = self.addAction("&Save this view…", self._save)
        self.save.setShortcut("Ctrl+Shift+V")
        self.save.setData("camera bookmark slide caption")
        self.edit = self.addAction("&Edit the saved views…", self._open)
        self.edit.setData("rename reorder delete caption")
        self.addSeparator()
        self.aboard: QAction | None = None
        if director:
            for text, look in _LOOKS.items():
                self.addAction(text, partial(director.look, look))
            self.aboard = self.addAction("From the spacecraft", director.board)
            self.aboard.setToolTip("Drag to look about. Scroll out to fly behind it")
            self.aboard.setData("aboard onboard cockpit chase camera")
        self.aboutToShow.connect(self._fill)

    @cached_property
    def dialog(self) -> ViewsDialog:
        return ViewsDialog(self._session, self._views, self._window)

    def _open(self) -> None:
        self.dialog.show()
        self.dialog.activateWindow()

    def _save(self) -> None:
        self._open()
        self.dialog.save()

    def _fill(self) -> None:
        if self.aboard:
            self.aboard.setEnabled(self._session.watched is not None)
        if (views := self._session.scenario.views) == self._listed:
            return
        for action in self._saved:
            self.removeAction(action)
            action.deleteLater()
        self._listed = views
        self._saved = [self._action(view) for view in views]
        self.insertActions(self._end_of_saved, self._saved)

    def _action(self, view: SavedView) -> QAction:
        action = QAction(" ".join(view.name.split())[:_LONGEST_NAME].replace("&", "&&"), self)
        action.setToolTip(tooltip(view.caption or view.name))
        action.setData(view.caption)
        action.triggered.connect(lambda: self._views.go_to(view))
        return action
