"""The window's parts: a banner for messages, the desk, the timeline and the status bar."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from PySide6.QtCore import QByteArray, QEvent, QMimeData, QSettings, QSize
from PySide6.QtGui import (
    QCloseEvent,
    QDragEnterEvent,
    QDropEvent,
    QGuiApplication,
    QIcon,
    QResizeEvent,
    QShowEvent,
)
from PySide6.QtWidgets import QMainWindow, QTabBar, QWidget

from core.base import data_folder, forget_tables, resource_path
from core.scenario import Scenario
from orbitgui.analyses.kind import Tools
from orbitgui.analyses.opened import OpenAnalysis
from orbitgui.analyses.page import AnalysisPage
from orbitgui.panels.burn_table import ManoeuvresPage
from orbitgui.panels.events import EventsPage
from orbitgui.panels.goals.convergence import ConvergencePage
from orbitgui.panels.inspector import Inspector
from orbitgui.panels.objects import ObjectsPanel
from orbitgui.panels.operate.history import HistoryPage
from orbitgui.panels.operate.orders import OrdersPage
from orbitgui.panels.operate.passes import PassesPage
from orbitgui.panels.operate.run import OpenRun
from orbitgui.session.autosave import Autosave
from orbitgui.session.disk import DiskWatch
from orbitgui.session.opening import Opener
from orbitgui.session.session import Session
from orbitgui.units import METRIC, UNIT_SYSTEMS, prefer_units
from orbitgui.views.globe.pane import GlobePane
from orbitgui.views.ground_track import GroundTrack
from orbitgui.views.plots import Plots
from orbitgui.views.timeline import Timeline
from orbitgui.widgets import theme
from orbitgui.widgets.deferred import Deferred
from orbitgui.widgets.fields import FormField
from orbitgui.widgets.labels import Banner
from orbitgui.widgets.layouts import in_column, in_row
from orbitgui.widgets.page import ShownPage
from orbitgui.widgets.plot import Plot
from orbitgui.window.desk import Desk
from orbitgui.window.disk_bar import DiskBar
from orbitgui.window.files import Files
from orbitgui.window.manual import Manual
from orbitgui.window.pacing import FramePacer
from orbitgui.window.recent_files import RecentFiles
from orbitgui.window.relinking import RelinkBar
from orbitgui.window.results import Results
from orbitgui.window.saved_views import SavedViews
from orbitgui.window.status import StatusBar
from orbitgui.window.viewport import Viewport
from orbitgui.window.workspaces import WORKSPACES

_FIRST_SIZE = QSize(1600, 1000)


def _relative_pane(session: Session) -> QWidget:
    from orbitgui.views.relative import RelativePane  # with the formations and the conjunctions

    return RelativePane(session)


class Shell(QMainWindow):
    """What the menus, the lessons and the exports work on."""

    def __init__(self, scenario: Scenario, settings: QSettings | None) -> None:
        super().__init__()
        self._settings, self._closed = settings, False
        self.has_leftovers = False  # pages and results that were for other scenarios
        self.theme = str(settings.value("theme", "Dark")) if settings else "Dark"
        theme.apply_theme(self.theme, styled=False)
        self.units = str(settings.value("units")) if settings else METRIC
        self.units = self.units if self.units in UNIT_SYSTEMS else METRIC
        prefer_units(self.units)
        self.session = session = Session(scenario, self)
        FramePacer(self, session)
        self.files = Files(session, self)
        self.open_run = OpenRun(session)
        self.opener = Opener(session, self.files.may_discard)
        self.opened = OpenAnalysis(Tools(session, self.opener, self.files))
        self.objects = ObjectsPanel(session, self.opener)
        self.analysis_page = AnalysisPage(session, self.opened, self.opener)
        self.inspector = Inspector(session, self.opener, self.analysis_page)
        self.globe, self.ground_track, self.plots = GlobePane(session), GroundTrack(session), Plots(session)
        views = {
            "3D view": lambda: self.globe,
            "Ground track": lambda: self.ground_track,
            "Relative view": lambda: _relative_pane(session),
        }
        pages = {
            "Plots": lambda: self.plots,
            "Manoeuvres": lambda: ManoeuvresPage(session),
            "Events": lambda: EventsPage(session),
            "Optimiser": lambda: ConvergencePage(session),
            "Passes": lambda: PassesPage(session),
            "Orders": lambda: OrdersPage(session, self.open_run),
            "History": lambda: HistoryPage(session, self.open_run, self.files),
        }
        self.viewport, self.results = Viewport(views), Results(pages)
        self.views = SavedViews(session, self.globe, self.viewport)
        self.desk = Desk(self.objects, self.viewport, self.results, self.inspector, self.opened, settings)
        self.banner, self.timeline = Banner(), Timeline(session)
        self.autosave = Autosave(session, data_folder() / "recovery") if settings else None
        self.recent = RecentFiles(settings, self.open_files, self)
        self.disk_bar = DiskBar(session.document, self.files)
        self._disk_watch = DiskWatch(session.document, session.jobs)
        self.relink = RelinkBar(session.document, self._disk_watch)
        self.opener.on_opened = self.recent.note
        self.status = StatusBar(session)
        self.analysis_page.marked.connect(self.objects.tree.mark_analysis)
        self.switcher = QTabBar(drawBase=False)
        for name in WORKSPACES:
            self.switcher.addTab(name)
        self.switcher.setAccessibleName("Workspace")
        self.switcher.currentChanged.connect(self._switch)
        self.desk.switched.connect(self._follow_workspace)
        in_row(self.viewport.switches, self.switcher, on=(corner := QWidget(self)), spacing=24)
        self.menuBar().setCornerWidget(corner)
        self.setStatusBar(self.status)
        self.status.addPermanentWidget(self.timeline.totals)
        self.setCentralWidget(centre := QWidget())
        bars = self.banner, self.disk_bar, self.relink
        in_column(*bars, (self.desk, 1), self.timeline, on=centre, spacing=0)
        self.setAcceptDrops(True)
        self.setWindowIcon(QIcon(str(resource_path("icon.svg"))))

        self.plots.room_wanted.connect(self.desk.make_room)
        session.place_wanted.connect(self.desk.switch_to)
        session.page_wanted.connect(self.results.show_page)
        session.failed.connect(self.banner.show_error)
        session.informed.connect(self.banner.show_notice)
        self.status.notices_wanted.connect(self.banner.show_notice)
        self.files.written.connect(self.status.tell)
        session.document.undo_stack.indexChanged.connect(self.banner.hide)
        session.scenario_changed.connect(self._show_title)
        session.document.saved.connect(self._show_title)
        session.document.disk_changed.connect(self._show_title)
        session.document.data_changed.connect(self._tell_of_new_data)
        session.document.saved.connect(self._note_saved)
        session.document.saved.connect(self.banner.hide)
        session.document.file_changed.connect(self._revert_fields)  # a refused value was for the old one
        session.document.file_changed.connect(self._leave_last_file)
        self._show_title()

    def begin(self, size: QSize | None) -> None:
        """Call it once all parts are built, which is slower under a theme's style sheet."""
        theme.apply_theme(self.theme)
        self.resize(size or _FIRST_SIZE.boundedTo(self.screen().availableSize()))
        if self._settings:
            self.files.folder = Path(str(self._settings.value("folder", self.files.folder)))
            if isinstance(geometry := self._settings.value("geometry"), QByteArray):
                self.restoreGeometry(geometry)
        self.desk.switch_to("Explore")
        if self.autosave and (copies := self.autosave.abandoned()):
            self.autosave.recover(copies[0])

    @cached_property
    def manual(self) -> Manual:
        return Manual(self)

    def _switch(self, index: int) -> None:
        if (name := self.switcher.tabText(index)) not in ("", self.desk.workspace):
            self.desk.switch_to(name)

    def _follow_workspace(self) -> None:
        self.switcher.setCurrentIndex(list(WORKSPACES).index(self.desk.workspace))

    @property
    def settled(self) -> bool:
        """Whether every job has ended and its result is on show."""
        return self.session.jobs.idle and not self.globe.loading

    def _leave_last_file(self) -> None:
        forget_tables()
        self.results.start_over()
        for place in self.inspector.findChildren(Deferred):
            place.start_over()
        self.has_leftovers = True  # they go later, once the views hold those that they need

    def drop_a_view(self, spared: int) -> bool:
        if dropped := self.opened.drop_unused(spared):
            self.results.drop_empty_holders()
        return dropped

    def shed(self) -> None:
        """Give up the pages and the results that were for other scenarios. It must be `settled`."""
        while self.drop_a_view(spared=0):
            pass
        if self.has_leftovers:
            for place in self.inspector.findChildren(Deferred):
                place.shed()
            self.results.shed(kept=self.plots)
            self.plots.shed()
            self.ground_track.shed()
            self.session.evaluator.release()
        self.has_leftovers = False

    def set_theme(self, name: str) -> None:
        self.theme = name
        theme.apply_theme(name)

    def set_units(self, system: str) -> None:
        self.units = system
        prefer_units(system)
        self._revert_fields()
        for page in self.findChildren(ShownPage):
            page.recolor()
        for plot in self.findChildren(Plot):
            plot.recolor()
        self.session.recompute()  # labels are made with the scene

    def _revert_fields(self) -> None:
        for field in self.findChildren(FormField):
            field.revert()

    def open_files(self, paths: Sequence[str], *, merging: bool = False) -> None:
        self.opener.open_files(list(paths), merging=merging)

    def open_dialog(self, *, merging: bool = False) -> None:
        self.open_files(self.files.ask_to_open(), merging=merging)

    def paste(self) -> None:
        self._open_data(QGuiApplication.clipboard().mimeData() or QMimeData())

    def _open_data(self, data: QMimeData) -> None:
        if paths := [url.toLocalFile() for url in data.urls() if url.isLocalFile()]:
            self.open_files(paths)
        elif data.hasUrls():
            self.session.failed.emit("That is a link. Download the file first, or copy its text.")
        else:
            self.opener.paste(data.text())

    def _note_saved(self) -> None:
        self.recent.note(self.session.document.path)

    def _tell_of_new_data(self) -> None:
        self.status.tell("A data file has changed on disk, and the results follow it.")

    def _show_title(self) -> None:
        document = self.session.document
        name = document.path.name if document.path else document.scenario.name
        self.setWindowTitle(f"{name.replace('[*]', '')}[*] – OrbitGUI")
        self.setWindowModified(document.modified)

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            (self.globe.view or self.objects.tree).setFocus()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.timeline.lanes.fit_window(self.height())

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ActivationChange and not self._closed:
            self._disk_watch.look_soon()  # a network drive does not tell of its changes
        super().changeEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if event.mimeData().hasUrls() or event.mimeData().hasText():
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self._open_data(event.mimeData())
        event.acceptProposedAction()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._closed and not self.files.may_discard():
            event.ignore()
            return
        self.shut_down(asked=True)

    def shut_down(self, *, asked: bool = False) -> None:
        """Stop the workers and timers, so that the widgets can safely be deleted.

        Unless the user was `asked` about it, unsaved work is kept for the next start.
        """
        if self._closed:
            return
        self._closed = True
        if self._settings:
            self.desk.remember()
            self._settings.setValue("geometry", self.saveGeometry())
            self._settings.setValue("theme", self.theme)
            self._settings.setValue("units", self.units)
            self._settings.setValue("folder", str(self.files.folder))
        self.session.close()
        if self.autosave:
            self.autosave.close(discard=asked)
        prefer_units(METRIC)
        self.globe.release()
        self.session.document.undo_stack.blockSignals(True)
