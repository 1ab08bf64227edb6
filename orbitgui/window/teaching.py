"""The Learn menu: the gallery, lessons, the 3D view's guides and presenting."""

from functools import partial
from pathlib import Path

import shiboken6
from PySide6.QtCore import QObject, QSize, Qt, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QDockWidget, QFileDialog, QMenu, QMessageBox, QWidget

from orbitgui.panels.teaching.gallery import Gallery
from orbitgui.panels.teaching.lesson import LessonPane
from orbitgui.session.teaching.exhibits import Exhibit
from orbitgui.session.teaching.lesson_file import (
    Lesson,
    bundled_challenges,
    bundled_lessons,
    is_lesson,
    read_heading,
    read_lesson,
)
from orbitgui.session.teaching.tutor import Tutor
from orbitgui.units import METRIC
from orbitgui.widgets.tips import Tips
from orbitgui.window.large_type import LargeType
from orbitgui.window.menus import Menus
from orbitgui.window.presentation import Presentation
from orbitgui.window.shell import Shell
from orbitgui.window.staging import hand_over, stage, unstage, vocabulary
from orbitgui.window.workspaces import place_names

_WELCOME = "welcome"
_USUAL_SPEED = 300
_LESSON_DIGITS, _GUIDED_DIGITS = 33, 50  # the pane's width, beside the inspector and without it
_LEAST_WINDOW = QSize(900, 560)


class _LessonDock(QDockWidget):
    dismissed = Signal()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.dismissed.emit()


class Teaching(QObject):
    """The gallery and the lesson pane are built when they are first wanted."""

    def __init__(self, window: Shell, menus: Menus) -> None:
        super().__init__(window)
        self._window, self._session = window, window.session
        self.tutor = Tutor(window.session, window.files.may_discard, window._settings)
        self.large_type = LargeType(window, lambda: self.parts)
        self.presentation: Presentation | None = None
        self.gallery: Gallery | None = None
        self.pane: LessonPane | None = None
        self.dock: _LessonDock | None = None
        self._last_path: Path | None = None
        self._lecturing = False  # whether a lesson fills the screen
        self._guiding = False  # whether the lesson's pane stands in for the inspector
        self._tips = Tips(self)
        self._build_menu(menus)
        self.tutor.entered.connect(self._enter)
        window.desk.switched.connect(self._follow_workspace)
        window.results.built.connect(self.large_type.refresh)
        window.opened.changed.connect(self._hide_gallery)
        window.inspector.built.connect(self.large_type.refresh)
        self._tips.serve(window.desk)
        for signal in (self._session.document.changed, self._session.failed, window.switcher.tabBarClicked):
            signal.connect(self._hide_gallery)
        self._tips.serve(window.timeline)
        self._follow_workspace()

    @property
    def parts(self) -> list[QWidget]:
        return [each for each in (self.dock, self.gallery) if each]

    def _build_menu(self, menus: Menus) -> None:
        bar, menu = self._window.menuBar(), QMenu("&Learn", self._window)
        bar.insertMenu(bar.actions()[-1], menu)
        add = partial(menus.action, menu)
        add("&Gallery", self.show_gallery, "F2")
        self.lessons = menu.addMenu("&Lessons")
        self.lessons.aboutToShow.connect(self._list_lessons)
        add("&Open a lesson…", self._browse)
        self._again = add("&Read the lesson again", self._read_again, "F6")
        self._again.setEnabled(False)
        add("&Forget my progress…", self._forget)
        menu.addSeparator()
        menu.addMenu("G&uides in 3D").addActions(self._window.globe.guides.menu_actions)
        add("&Present", self.present, "F5").setData("presentation mode full screen projector slides lecture")
        self._enlarging = add("Large &type", self._enlarge, "Shift+F5")
        self._enlarging.setCheckable(True)

    def _list_lessons(self) -> None:
        if self.lessons.isEmpty():
            numbered = [(f"{number}. ", path) for number, path in enumerate(bundled_lessons(), 1)]
            for prefix, path in numbered + [("Challenge: ", path) for path in bundled_challenges()]:
                title, about = read_heading(path)
                action = self.lessons.addAction(f"{prefix}{title}".replace("&", "&&"))
                action.setToolTip(about)
                action.triggered.connect(lambda _=False, path=path: self.open_lesson(path))

    def present(self) -> None:
        """A lesson needs its fields, so there the whole window fills the screen, in large type."""
        window = self._window
        if self.tutor.lesson or self._lecturing:
            self._lecturing = not self._lecturing
            window.setWindowState(window.windowState() ^ Qt.WindowState.WindowFullScreen)
            self._enlarging.setChecked(self._lecturing)
            self._enlarge()
        else:
            self._show_views()

    def _show_views(self) -> None:
        if self.presentation is None:
            self._hide_gallery()
            self.presentation = Presentation(self._window)
            self.presentation.ended.connect(self._forget_presentation)
            self.presentation.begin()

    def _forget_presentation(self) -> None:
        self.presentation = None

    def _enlarge(self) -> None:
        self.large_type.set_on(self._enlarging.isChecked())
        self._share_out()

    def welcome(self) -> None:
        """Show the gallery, unless the user has turned that off."""
        if self._wants_welcome():
            self.show_gallery()

    def _wants_welcome(self) -> bool:
        settings = self._window._settings
        return settings is None or bool(settings.value(_WELCOME, True, bool))

    def _set_welcome(self, on: bool) -> None:
        if self._window._settings:
            self._window._settings.setValue(_WELCOME, on)

    def show_gallery(self) -> None:
        if self.gallery is None:
            self.gallery = Gallery(
                self._session.jobs, self.tutor.record.standing, self._window.centralWidget() or self._window
            )
            self.gallery.at_start.setChecked(self._wants_welcome())
            self.gallery.at_start.toggled.connect(self._set_welcome)
            self.gallery.chosen.connect(self.open_exhibit)
            self.tutor.record.changed.connect(self.gallery.update)
            self.gallery.presented.connect(partial(self.open_exhibit, presenting=True))
            self.large_type.refresh()
        self._session.clock.pause()
        self.gallery.show()
        self.gallery.raise_()
        self.gallery.setFocus()

    def drop_gallery(self) -> None:
        """Unless it is on show. It holds a picture of each example, and is quick to build again."""
        if self.gallery and not self.gallery.isVisible():
            shiboken6.delete(self.gallery)
            self.gallery = None

    def _hide_gallery(self) -> None:
        if self.gallery and self.gallery.isVisible():
            self.gallery.hide()
            (self._window.globe.view or self._window).setFocus()

    def _follow_workspace(self) -> None:
        self._hide_gallery()
        self.large_type.refresh()

    def open_exhibit(self, exhibit: Exhibit, *, presenting: bool = False) -> None:
        if exhibit.is_lesson:
            self._hide_gallery()  # at once, since on a first run the lesson waits for the kernels
            self.open_lesson(exhibit.path)
            return
        document, window = self._session.document, self._window
        steps = document.undo_stack.index()
        window.opener.open_example(exhibit.path.stem)
        if document.undo_stack.index() != steps:  # or the user has kept what was open
            self.tutor.end()
            known = exhibit.workspace.casefold() in map(str.casefold, place_names())
            analysed = known and document.scenario.analyses and not presenting
            window.desk.switch_to(exhibit.workspace if analysed else "Explore")
            self._hide_gallery()
            if presenting:
                self._show_views()
            elif (views := document.scenario.views) and self._session.analysis is None:
                window.views.go_to(views[0].replace(playing=False), glide=False)
            else:  # the last example's speed may be a thousand times too fast for this one
                self._session.clock.set_speed((views and views[0].speed) or _USUAL_SPEED)

    def take_lessons(self, paths: list[str]) -> list[str]:
        """Open the lesson among some files. Return the others, less the scenarios that came with it."""
        lessons = [path for path in paths if is_lesson(Path(path))]
        if lessons:
            self._window.recent.note(Path(lessons[0]))
            self.open_lesson(Path(lessons[0]).absolute())
        return [path for path in paths if not lessons or (path not in lessons and not path.endswith(".toml"))]

    def _browse(self) -> None:
        files, kinds = self._window.files, "Lessons (*.txt);;All files (*)"
        if path := QFileDialog.getOpenFileName(self._window, "Open a lesson", str(files.folder), kinds)[0]:
            files.folder = Path(path).parent
            self.open_lesson(Path(path))

    def _forget(self) -> None:
        question = "Forget which steps you have done, and your best scores?"
        if QMessageBox.question(self._window, "OrbitGUI", question) == QMessageBox.StandardButton.Yes:
            self.tutor.record.forget()

    def _read_again(self) -> None:
        if self._last_path:
            self.open_lesson(self._last_path, again=True)

    def open_lesson(self, path: Path, *, again: bool = False) -> None:
        tabs = self._window.inspector.tabs
        self._last_path, words = path, vocabulary(map(tabs.tabText, range(tabs.count())))
        self._again.setEnabled(True)
        begin = partial(self._begin, again)
        self._session.jobs.submit("lesson", f"Reading {path.name}", lambda _: read_lesson(path, words), begin)

    def _begin(self, again: bool, lesson: Lesson) -> None:
        if self._window.units != METRIC:  # as the lesson's own words are
            self._window.set_units(METRIC)
        if self.dock is None:
            self.pane, self.dock = LessonPane(self.tutor), _LessonDock("Lesson", self._window)
            self.dock.setWidget(self.pane)
            self.dock.dismissed.connect(self.tutor.end)
            self.pane.ended.connect(self._go_on)
            self._window.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, self.dock)
            self.dock.hide()
            self.large_type.refresh()
        saves = self._session.document.saves
        (self.tutor.revise if again else self.tutor.begin)(lesson)
        if self._session.document.saves != saves and self._last_path:
            self.open_lesson(self._last_path)  # what was saved on the way may be the lesson's own scenario

    def _go_on(self) -> None:
        self.tutor.end()
        self.show_gallery()

    def _share_out(self) -> None:
        learning, presenting = self.tutor.lesson is not None, self.large_type.factor != 1
        self._window.desk.set_folded(learning and presenting)
        self._hold_size(learning or presenting)
        if self.dock and learning and not self.dock.isFloating():
            digits = _GUIDED_DIGITS if self._guiding else _LESSON_DIGITS
            width_px = self.dock.fontMetrics().horizontalAdvance("0") * digits
            self._window.resizeDocks([self.dock], [width_px], Qt.Orientation.Horizontal)

    def _hold_size(self, held: bool) -> None:
        """A least size of its own keeps the panes from pushing the window off the screen."""
        self._window.setMinimumSize(_LEAST_WINDOW.boundedTo(self._window.size()) if held else QSize(0, 0))

    def _enter(self) -> None:
        lesson, index, window = self.tutor.lesson, self.tutor.index, self._window
        was_guiding, self._guiding = self._guiding, bool(self.tutor.step and self.tutor.step.start)
        if self.dock and (self.dock.isVisible(), was_guiding) != (bool(lesson), self._guiding):
            self._hold_size(True)
            self.dock.setVisible(bool(lesson))
            self._share_out()
        if lesson:
            self._hide_gallery()
        if lesson is None:
            unstage(window)
        elif self.tutor.step:
            stage(window, lesson.steps[: index + 1], afresh=len(self.tutor.progress) == 1)
        else:
            hand_over(window)
        self.large_type.refresh()
