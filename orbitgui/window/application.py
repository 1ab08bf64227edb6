"""Starting and ending the Qt application."""

import ctypes
import gc
import os
import signal
import sys
import time
import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import TracebackType
from typing import Any

import shiboken6
from PySide6.QtCore import QCoreApplication, QEventLoop, QObject, QSettings, QSize, Qt, QTimer
from PySide6.QtGui import QSurfaceFormat
from PySide6.QtWidgets import QApplication

from core.base import InputError, OrbitWarning
from core.scenario import example_path, load_scenario
from orbitgui.session.session import Selection
from orbitgui.views.globe.support import surface_format
from orbitgui.window.files import save_png
from orbitgui.window.main_window import MainWindow
from orbitgui.window.workspaces import place_named

# Each call into Qt or NumPy can hand the interpreter to a worker, and the window then waits this long.
_SWITCH_INTERVAL_S = 0.0002
_CROWD = 200  # satellites
_COLLECT_MS, _TRIM_EVERY_S = 500, 5.0
# glibc keeps what each worker has freed, so a long day's work would seem to need ever more memory.
_LIBC: Any = ctypes.CDLL(None) if sys.platform == "linux" else None
_TRIM: Any = getattr(_LIBC, "malloc_trim", None)
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


class _Collector(QObject):
    """Collects garbage on the window's thread only: a Qt object destroyed on a worker crashes."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        gc.disable()
        self._timer = QTimer(self, interval=_COLLECT_MS)
        self._timer.timeout.connect(self._collect)
        self._timer.start()
        self._settled, self._trim_at_s = False, 0.0
        self._untrimmed = False

    def _collect(self) -> None:
        """It also gives Python a turn, in which it can notice Ctrl+C."""
        windows = [each for each in QApplication.topLevelWidgets() if isinstance(each, MainWindow)]
        if not self._settled:
            # What start-up has loaded stays, and walking it again and again would stall the window.
            gc.freeze()
            self._settled = any(window.settled for window in windows)
            return
        counts, limits = gc.get_count(), gc.get_threshold()
        if counts[0] > limits[0] and any(each.session.document.in_gesture for each in windows):
            gc.collect(0)  # the older generations take as long as several steps of the drag
        elif counts[0] > limits[0]:
            # A crowd's flights are so many objects that a pass over all of them would stall the window.
            crowded = any(len(each.session.scenario.satellites) > _CROWD for each in windows)
            gc.collect(1 if crowded else 2 if counts[2] > limits[2] else 1 if counts[1] > limits[1] else 0)
            self._untrimmed = bool(_TRIM)
        if self._untrimmed and time.monotonic() > self._trim_at_s and all(map(_at_rest, windows)):
            self._untrimmed, self._trim_at_s = False, time.monotonic() + _TRIM_EVERY_S
            _TRIM(0)


def _at_rest(window: MainWindow) -> bool:
    return window.settled and not window.session.document.in_gesture


def application() -> QApplication:
    if isinstance(existing := QApplication.instance(), QApplication):
        return existing
    if _TRIM:
        _LIBC.mallopt(_M_ARENA_MAX, 1)  # so that each thread can use what another has freed
        # An array of a million numbers goes back to the system once freed, and leaves no hole in the heap.
        _LIBC.mallopt(_M_MMAP_THRESHOLD, 7_000_000)
        _LIBC.mallopt(_M_TRIM_THRESHOLD, 14_000_000)
        # NumPy asks for huge pages, which make all of a table resident when a little of it is written.
        getattr(import_module("numpy._core.multiarray"), "_set_madvise_hugepage", bool)(False)
    # Floating a dock makes a new GL context, which must still see the textures.
    QCoreApplication.setAttribute(Qt.ApplicationAttribute.AA_ShareOpenGLContexts)
    QSurfaceFormat.setDefaultFormat(surface_format())
    made = QApplication(sys.argv[:1])
    made.setApplicationName("OrbitGUI")
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    _Collector(made)
    return made


def _settings() -> QSettings:
    if folder := os.environ.get("ORBITGUI_DATA"):
        return QSettings(str(Path(folder) / "settings.ini"), QSettings.Format.IniFormat)
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "orbitgui", "orbitgui")


@contextmanager
def opened_window(
    files: Sequence[str], settings: QSettings | None = None, size: QSize | None = None
) -> Iterator[MainWindow]:
    application()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OrbitWarning)  # the status bar has them
        window = MainWindow(load_scenario(example_path()), settings, size)
        try:
            window.open_files(files)
            window.show()
            yield window
        finally:
            window.shut_down()
            shiboken6.delete(window)


def settle(window: MainWindow) -> None:
    """Run the event loop until the jobs have ended, and those that their results started.

    The camera does not glide meanwhile, but arrives at once.
    """
    loop, timer = QEventLoop(), QTimer(interval=10)
    calm: list[bool] = []

    def check() -> None:
        window.globe.settle()
        calm.append(window.settled)
        if calm[-3:] == [True] * 3:
            loop.quit()

    timer.timeout.connect(check)
    timer.start()
    loop.exec()
    timer.stop()
    window.status.refresh()


def run(files: Sequence[str]) -> None:
    application()
    with opened_window(files, _settings()) as window:

        def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
            traceback.print_exception(kind, error, trace)
            window.banner.show_error(
                f"That failed through a fault in OrbitGUI; your scenario is intact. {error!r}"
            )

        sys.excepthook = report
        if not files:
            window.teaching.welcome()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: QCoreApplication.exit())
        try:
            QApplication.exec()
        finally:
            sys.excepthook = sys.__excepthook__


@contextmanager
def prepared_window(
    files: Sequence[str], size: tuple[int, int], workspace: str | None, key: str | None = None
) -> Iterator[MainWindow]:
    """It waits for the jobs, also on leaving, and raises the first complaint that the window would show."""
    if workspace:
        place_named(workspace)  # a wrong name is refused before the window opens
    failures: list[str] = []

    def wait() -> None:
        settle(window)
        if failures:
            raise InputError(failures[0])

    with opened_window(files, size=QSize(*size)) as window:
        window.session.failed.connect(failures.append)
        wait()  # a file may open an analysis of its own
        if key:
            window.session.select(Selection(key))
        if workspace:
            window.desk.switch_to(workspace)
        wait()
        yield window
        wait()


def photograph(files: Sequence[str], out: str, workspace: str | None, size: tuple[int, int]) -> None:
    with prepared_window(files, size, workspace) as window:
        image = window.grab().toImage()
        if image.size() != QSize(*size):  # on a scaled screen
            image = image.scaled(*size, mode=Qt.TransformationMode.SmoothTransformation)
        save_png(image, out)
