from functools import cache, partial

import pytest
from PySide6.QtCore import QSize
from PySide6.QtWidgets import QFileDialog, QMessageBox

from core.base import JobControl
from orbitgui.views import ground_track
from orbitgui.views.globe import textures
from orbitgui.window.application import opened_window
from orbitgui.window.files import Files
from orbitgui.window.memory import Collector
from tests.user import User


@pytest.fixture(scope="session", autouse=True)
def _pictures_decoded_once():
    """Each window would decode the Earth's pictures again, which takes as long as all else in its start."""
    pyramids = cache(partial(textures.load_pyramids, control=JobControl()))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(textures, "load_pyramids", lambda body, width, _: pyramids(body, width))
        patch.setattr(ground_track, "picture", cache(ground_track.picture))
        yield


@pytest.fixture(autouse=True)
def shedding(monkeypatch):
    """A timer deletes the pages of the last scenario, under a test's hands too. Call this to let it."""
    shed = Collector._shed_a_little
    monkeypatch.setattr(Collector, "_shed_a_little", lambda *_: None)
    return lambda: monkeypatch.setattr(Collector, "_shed_a_little", shed)


@pytest.fixture
def questions(monkeypatch):
    """What the window has asked in a message box. The answer is always to discard."""
    asked = []
    monkeypatch.setattr(
        Files, "_ask", lambda _, text, __: asked.append(text) or QMessageBox.StandardButton.Discard
    )
    return asked


@pytest.fixture
def user(qapp, qtbot, questions):
    """A window of a small laptop, on the example. qtbot fails the test on any error in a slot or a paint."""
    with opened_window([], size=QSize(1366, 768)) as window:
        yield User(window)


@pytest.fixture
def dialogs(monkeypatch):
    """Call it with the path that the next file dialogs will give."""

    def answer(path):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(path)], ""))

    return answer
