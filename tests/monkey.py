"""A user who clicks, types and drags at random, and checks now and then that what is on show is true."""

import logging
import random
import sys
import time
import traceback
from collections import Counter, deque
from contextlib import ExitStack
from unittest import mock

import numpy as np
import shiboken6
from PySide6.QtCore import QCoreApplication, QEvent, QSize, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QComboBox,
    QDialog,
    QDockWidget,
    QFileDialog,
    QMessageBox,
    QSlider,
    QSplitterHandle,
    QTabBar,
    QWidget,
)

from core.base.files import resource_path
from core.scenario import PRESETS, Evaluator
from core.scenario.model.file import scenario_text
from orbitgui.analyses import KINDS
from orbitgui.session.teaching.exhibits import exhibits
from orbitgui.session.teaching.lesson_file import bundled_challenges, bundled_lessons
from orbitgui.widgets.fields import QuantityField, TimeField
from orbitgui.window.application import opened_window
from orbitgui.window.files import Files
from orbitgui.window.findable import findable
from tests.user import LEFT, NO_KEYS, User

# Nothing that reaches a network or leaves the window.
_SKIPPED = ("Quit", "Fetch", "Help", "onsole", "Search")
_PRESENTING = [Qt.Key[f"Key_{name}"] for name in ("Right", "Right", "Left", "P", "B", "Home", "End")]
_TYPED = ("0", "-1", "1e-9", "1e9", "abc", "", "1,000", "90", "180", "2")
_VIEWS = ("GlobeView", "GroundTrack", "Lanes", "Canvas", "Plot", "TimePlot")
_PATIENCE_S, _CHECK_EVERY = 1.5, 25


class _Hasty(User):
    def wait(self):
        """It does not wait for results, so that actions overtake them."""
        QTest.qWait(2)
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


class Monkey(logging.Handler):
    def __init__(self, seed, folder):
        super().__init__(logging.ERROR)
        self.random, self._folder = random.Random(seed), folder
        self.faults, self.done, self.latest, self.checks = [], Counter(), deque(maxlen=6), 0
        self._window = ExitStack()
        self._target = None

    def emit(self, record):
        self._fault(*record.exc_info)

    def _fault(self, *error):
        self.faults.append(f"After {list(self.latest)}:\n{''.join(traceback.format_exception(*error))}")

    def _open(self):
        self._window.close()
        self.window = self._window.enter_context(opened_window([], size=QSize(1366, 768)))
        self.user, self.session = _Hasty(self.window), self.window.session

    def _any(self, kind, wanted=lambda _: True):
        found = [
            each
            for each in self.window.findChildren(kind)
            if each.isVisible() and each.isEnabled() and each.window() is self.window and wanted(each)
        ]
        self._target = self.random.choice(found) if found else None
        return self._target

    def _point(self, widget):
        return self.random.uniform(0, widget.width() - 1), self.random.uniform(0, widget.height() - 1)

    def button(self):
        def wanted(each):
            return not isinstance(each.parent(), QDockWidget) and not any(w in each.text() for w in _SKIPPED)

        if button := self._any(QAbstractButton, wanted):
            self.latest.append(button.text())
            self.user.tick(button)

    def choice(self):
        if box := self._any(QComboBox, QComboBox.count):
            value = box.itemData(self.random.randrange(box.count()))
            self.latest.append(f"{box.accessibleName()}={value}")
            self.user.choose(box, value)

    def field(self):
        if field := self._any(QuantityField) if self.random.random() < 0.9 else self._any(TimeField):
            text = self.random.choice(_TYPED)
            self.latest.append(f"{field.accessibleName()}={text}")
            self.user.type(field, text)

    def nudge(self):
        if field := self._any(QuantityField):
            self.latest.append(field.accessibleName())
            QTest.keyClick(field, self.random.choice((Qt.Key.Key_Up, Qt.Key.Key_Down)))

    def drag(self):
        if view := self._any(
            QWidget, lambda each: type(each).__name__ in _VIEWS or isinstance(each, QSlider)
        ):
            self.latest.append(type(view).__name__)
            self.user.drag(view, self._point(view), end := self._point(view), steps=2, release=False)
            if self.random.random() < 0.2:
                self.user.key(Qt.Key.Key_Escape)
            self.user.release(view, end)

    def tab(self):
        if bar := self._any(QTabBar, QTabBar.count):
            bar.setCurrentIndex(self.random.randrange(bar.count()))
            self.latest.append(bar.tabText(bar.currentIndex()))

    def row(self):
        if table := self._any(QAbstractItemView, lambda each: not each.inherits("QHeaderView")):
            at = table.viewport().rect().topLeft() + type(table.pos())(30, self.random.randrange(5, 120))
            self.random.choice((QTest.mouseClick, QTest.mouseDClick))(table.viewport(), LEFT, NO_KEYS, at)

    def menu(self):
        self._run_any(lambda _: True)

    def _run_any(self, wanted):
        every = [
            each
            for each in findable(self.window, self.window.teaching.open_exhibit)
            if wanted(each.path) and not any(w in str(each.path) for w in _SKIPPED)
        ]
        if every:
            self.latest.append((entry := self.random.choice(every)).path[-1])
            entry.run()

    def example(self):
        names = sorted(each.stem for each in resource_path("examples").glob("*.toml"))
        self.latest.append(name := self.random.choice(names))
        self.window.opener.open_example(name)

    def exhibit(self):
        """As the gallery opens an example: with its analysis, or at its first saved view."""
        exhibit = self.random.choice([each for each in exhibits() if not each.is_lesson])
        self.latest.append(exhibit.title)
        self.window.teaching.open_exhibit(exhibit, presenting=self.random.random() < 0.3)

    def lesson(self):
        """Open one, or skip to another of its steps."""
        teaching = self.window.teaching
        if (lesson := teaching.tutor.lesson) is None:
            self.latest.append((path := self.random.choice([*bundled_lessons(), *bundled_challenges()])).stem)
            teaching.open_lesson(path)
        elif self.random.random() < 0.3:
            teaching.tutor.end()
        else:
            self.latest.append(step := self.random.randrange(len(lesson.steps)))
            teaching.tutor.go_to(step)

    def command(self):
        """Those of one small menu, which `menu` would seldom find among hundreds."""
        name = self.random.choice(("Views", "Show", "Guides in 3D", "Add", "Edit"))
        self._run_any(lambda path: name in path[:-1])

    def preset(self):
        self.latest.append(name := self.random.choice(("Lunar orbit", "Mars orbit", *PRESETS)))
        self.random.choice((self.window.opener.new, self.window.opener.add_preset))(name)

    def optimise(self):
        self.window.menus.named["Optimiser"].trigger()
        self.user.wait()
        goals = self.window.inspector.goals
        for button in (self._any(QAbstractButton, goals.isAncestorOf), goals.solve):
            if button and button.isVisible():
                self.user.tick(button)

    def present(self):
        self.window.teaching.present()

    def zoom(self):
        if (view := self.window.globe.view) and view.isVisible():
            self.user.scroll(view, self.random.randint(-12, 12))

    def _leave_presentation(self):
        if stage := self.window.teaching.presentation:
            for key in (*self.random.sample(_PRESENTING, 3), Qt.Key.Key_Escape):
                self.latest.append(key.name)
                stage.repaint()
                QTest.keyClick(stage, key)
                self.user.wait()

    def _use_saved_views(self):
        if (dialog := vars(self.window.menus.views).get("dialog")) and dialog.isVisible():
            for button in self.random.sample([dialog.add, dialog.retake, dialog.up, dialog.remove], 2):
                self.latest.append(button.text())
                button.click()
            dialog.close()

    def undo(self):
        self.user.key(Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)

    def redo(self):
        self.session.document.redo()

    def cancel(self):
        """As the status bar's button would."""
        for job in self.session.jobs.running:
            if job.label and job.lane != "kernels":
                self.session.jobs.cancel(job.lane)

    def analysis(self):
        self.latest.append(title := self.random.choice(KINDS).title)
        self.window.desk.switch_to(title)

    def layout(self):
        if handle := self._any(QSplitterHandle):
            self.user.drag(handle, (1, 1), (self.random.uniform(-200, 200), self.random.uniform(-200, 200)))
        if self.window.desk.filled_by or self.random.random() < 0.3:
            self.window.desk.reset()

    def close_window(self):
        assert self.window.close()
        self._open()

    def check(self):
        """What is on show is what a fresh evaluation gives, or is marked as out of date."""
        session, since = self.session, time.monotonic()
        session.clock.pause()
        while not self.window.settled:
            QTest.qWait(1)
            time.sleep(0.01)  # qWait holds the interpreter, and so starves the workers
            if time.monotonic() > since + _PATIENCE_S:
                self.cancel()
            lanes = [job.lane for job in session.jobs.running]
            assert time.monotonic() < since + 120, f"{lanes} hang after {list(self.latest)}"
        self.window.status.refresh()
        if session.scene is None or session.scene.scenario != session.scenario:
            assert self.window.status.again.isVisible(), f"Stale after {list(self.latest)}"
        elif session.scene.tracks and session.scenario.duration_s < 4e5:
            track = self.random.choice(session.scene.tracks)
            if track.stretches:
                scenario, last = session.scenario, track.stretches[-1]
                fresh = Evaluator().fly(
                    scenario.satellite(track.satellite.key), scenario.start, scenario.stop
                )
                rows = [len(last.seconds) // 2, -1]  # positions alone: a burn at the end gives two velocities
                apart = fresh.trajectory.states(scenario.start, last.seconds[rows]) - last.states[rows]
                if (apart_m := np.linalg.norm(apart[:, :3], axis=1).max()) > 1.0:
                    self.faults.append(
                        f"{apart_m} m off after {list(self.latest)}\n{scenario_text(scenario)}"
                    )
                self.checks += 1

    def _act(self, name):
        self._target = None
        try:
            getattr(self, name)()
        except RuntimeError:
            if self._target is None or shiboken6.isValid(self._target):
                raise
            # The widget has gone from under the hand, as a lesson's dials do at its next step.
            self.user.release(self.window, (0, 0))
            assert not self.session.document.in_gesture, f"The drag goes on after {list(self.latest)}"

    def run(self, count, after_check=lambda done: None):
        weights = {"button": 20, "choice": 10, "field": 10, "nudge": 8, "drag": 10, "tab": 14, "row": 5}
        weights |= {
            "menu": 8,
            "command": 6,
            "example": 1,
            "exhibit": 1.5,
            "preset": 1,
            "lesson": 2.5,
            "optimise": 2,
            "present": 1,
            "zoom": 2,
            "undo": 7,
            "redo": 2,
            "cancel": 3,
            "analysis": 4,
            "layout": 3,
            "close_window": 0.3,
        }

        def save_name(*arguments):
            return str(self._folder / f"out{arguments[3].rpartition('*')[2].rstrip(')')}"), ""

        with ExitStack() as patches:
            for owner, name, stand_in in (
                (sys, "excepthook", self._fault),
                (Files, "_ask", lambda *_: QMessageBox.StandardButton.Discard),
                (QMessageBox, "question", lambda *_: QMessageBox.StandardButton.No),
                (QDialog, "exec", lambda _: 0),
                (QFileDialog, "getSaveFileName", save_name),
                (QFileDialog, "getOpenFileName", lambda *_: ("", "")),
                (QFileDialog, "getOpenFileNames", lambda *_: ([], "")),
                (QFileDialog, "getExistingDirectory", lambda *_: ""),
            ):
                patches.enter_context(mock.patch.object(owner, name, stand_in))
            logging.getLogger("orbitgui").addHandler(self)
            patches.callback(logging.getLogger("orbitgui").removeHandler, self)
            patches.enter_context(self._window)
            self._open()
            for done, name in enumerate(
                self.random.choices(list(weights), list(weights.values()), k=count), 1
            ):
                self.latest.append(name)
                self._act(name)
                self.user.wait()
                self._leave_presentation()
                self._use_saved_views()
                while popup := QApplication.activePopupWidget() or QApplication.activeModalWidget():
                    popup.hide()
                self.done[name] += 1
                if done % _CHECK_EVERY == 0:
                    self.check()
                    after_check(done)
