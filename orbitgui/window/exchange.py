"""The window's ways in and out: the console, figures, films, whole-scenario exports and fetching."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QContextMenuEvent, QImage, QMouseEvent
from PySide6.QtWidgets import QDockWidget, QMenu

from core.base import write_atomically
from orbitgui.widgets.painted import Painted
from orbitgui.widgets.plot_data import PlotData
from orbitgui.widgets.sheet import Sheet
from orbitgui.window import figures
from orbitgui.window.figures import Figure
from orbitgui.window.files import save_png
from orbitgui.window.film_dialog import FilmDialog
from orbitgui.window.pictures import draw_view
from orbitgui.window.recording import Recorder
from orbitgui.window.shell import Shell

if TYPE_CHECKING:
    from orbitgui.panels.console import ConsolePane
    from orbitgui.window.fetching import FetchDialog

_CONSOLE_HEIGHT = 170


class Exchange(QObject):
    """The console, the dialog for fetching and what they import are loaded when first asked for."""

    def __init__(self, window: Shell) -> None:
        super().__init__(window)
        self._window, self._session = window, window.session
        self.recorder = Recorder(window)
        self.console: ConsolePane | None = None
        self.fetching: FetchDialog | None = None
        self._console_dock: QDockWidget | None = None
        window.viewport.built.connect(self._watch_parts)
        window.results.built.connect(self._watch_parts)
        self._watch_parts()

    def close(self) -> None:
        self.recorder.stop()
        if self.fetching:
            self.fetching.stop()
            self.fetching.hide()

    def toggle_console(self) -> None:
        window, dock = self._window, self._console_dock
        if dock is None:
            from orbitgui.panels.console import ConsolePane

            self.console = ConsolePane(self._session)
            dock = self._console_dock = QDockWidget("Python console", window)
            dock.setObjectName("Python console")
            dock.setWidget(self.console)
            window.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, dock)
            window.resizeDocks([dock], [_CONSOLE_HEIGHT], Qt.Orientation.Vertical)
        elif dock.isVisible():
            dock.hide()
            return
        dock.show()
        if self.console:
            self.console.setFocus()

    def show_fetching(self) -> None:
        from orbitgui.window.fetching import FetchDialog

        self.fetching = self.fetching or FetchDialog(self._window)
        self.fetching.show()
        self.fetching.raise_()
        self.fetching.activateWindow()

    def _watch_parts(self) -> None:
        """A request for a menu rises to a part of the desk from any plot in it, also from a later one."""
        for part in self._window.desk.parts().values():
            part.installEventFilter(self)
            for painted in part.findChildren(Painted):
                painted.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QContextMenuEvent):
            return self._offer(event)
        # The menu takes the release, so a view that saw the press would go on dragging.
        return (
            isinstance(event, QMouseEvent)
            and event.button() == Qt.MouseButton.RightButton
            and isinstance(watched, Painted)
            and event.type() != QEvent.Type.MouseButtonRelease
        )

    def _offer(self, event: QContextMenuEvent) -> bool:
        for figure in figures.figures_on_show(self._window.desk):
            if figure.widget.rect().contains(figure.widget.mapFromGlobal(event.globalPos())):
                menu = QMenu(self._window)
                menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
                self._add_formats(menu, figure, "Export as {}…")
                menu.popup(event.globalPos())
                return True
        return False

    def list_figures(self, menu: QMenu) -> None:
        for old in menu.findChildren(QMenu):
            old.deleteLater()
        menu.clear()
        for figure in figures.figures_on_show(self._window.desk):
            self._add_formats(menu.addMenu(figure.title.replace("&", "&&")), figure, "As {}…")
        if menu.isEmpty():
            menu.addAction("No plot is on show").setEnabled(False)

    def _add_formats(self, menu: QMenu, figure: Figure, wording: str) -> None:
        for suffix, kind in figures.FORMATS.items():
            menu.addAction(wording.format(f"&{kind}"), partial(self._export_figure, figure, suffix))

    def _export_figure(self, figure: Figure, suffix: str) -> None:
        name = figure.title.partition(" [")[0].replace(":", " -")
        if path := self._window.files.ask_to_write("Export the plot", name, figures.FORMATS[suffix], suffix):
            self.write_figure(figure, path)

    def write_figure(self, figure: Figure, path: Path) -> None:
        files, suffix = self._window.files, path.suffix.lower()
        if suffix == ".png":
            image = figures.image_of(figure)
            files.write_later(path, lambda _: save_png(image, path))
        elif suffix == ".svg":
            drawing = figures.svg_of(figure)
            files.write_later(path, lambda _: write_atomically(path, drawing))
        elif (data := self._data_of(figure)).empty:
            self._session.failed.emit(f"“{figure.title}” has no data yet, so nothing was written.")
        else:
            files.write_later(path, partial(data.write, path))

    def export_picture(self) -> None:
        self._record(FilmDialog(self._window, still=True))

    def export_animation(self) -> None:
        self._record(FilmDialog(self._window, still=False))

    def _record(self, dialog: FilmDialog) -> None:
        accepted = dialog.exec()
        film = dialog.film()
        suffix = dialog.suffix
        dialog.deleteLater()
        name, ask = self._session.scenario.name, self._window.files.ask_to_write
        if accepted and (path := ask(dialog.windowTitle(), name, suffix[1:].upper(), suffix)):
            self._session.attempt(self.recorder.record, film, path)

    def export(self, suffix: str) -> None:
        """Write the whole scenario, or for an OPM the selected satellite."""
        from core.exchange import ONE_SATELLITE, WHOLE_SCENARIO

        satellite, kind = self._session.satellite, (WHOLE_SCENARIO | ONE_SATELLITE)[suffix]
        name = satellite.name if satellite and suffix in ONE_SATELLITE else self._session.scenario.name
        if path := self._window.files.ask_to_write(f"Export {kind}", name, kind, suffix):
            self.write_export(path)

    def write_export(self, path: Path) -> None:
        self._window.files.export(path, images=self._pictures() if path.suffix.lower() == ".html" else ())

    def _pictures(self) -> list[tuple[str, QImage]]:
        """Return what the workspace shows, less what the report draws itself."""
        window, found = self._window, []
        if (view := window.globe.view) and view.isVisible():
            image = draw_view(window.globe, Sheet(view.width(), view.height()))
            found.append((f"The 3D view at {self._session.clock.epoch.label()}", image))
        for figure in figures.figures_on_show(window.desk):
            if figure.widget is not window.ground_track and not self._data_of(figure).empty:
                found.append((figure.caption, figures.image_of(figure, captioned=False)))
        return found

    def _data_of(self, figure: Figure) -> PlotData:
        from orbitgui.window.figure_data import data_of  # which loads analyses that the start has no need of

        return data_of(figure.widget, self._session)
