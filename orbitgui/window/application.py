"""Starting and ending the Qt application."""

import os
import signal
import sys
import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import TracebackType

import shiboken6
from PySide6.QtCore import QCoreApplication, QEventLoop, QSettings, QSize, Qt, QTimer
from PySide6.QtGui import QSurfaceFormat
from PySide6.QtWidgets import QApplication

from core.base import InputError, OrbitWarning
from core.scenario import example_path, load_scenario
from orbitgui.session.session import Selection
from orbitgui.views.globe.support import surface_format
from orbitgui.window.files import save_png
from orbitgui.window.main_window import MainWindow
from orbitgui.window.memory import Collector, tune_allocator
from orbitgui.window.workspaces import place_named

# Each call into Qt or NumPy can hand the interpreter to a worker, and the window then waits this long.
_SWITCH_INTERVAL_S = 0.0002


def application() -> QApplication:
    if isinstance(existing := QApplication.instance(), QApplication):
        return existing
    tune_allocator()
    # Floating a dock makes a new GL context, which must still see the textures.
    QCoreApplication.setAttribute(Qt.ApplicationAttribute.AA_ShareOpenGLContexts)
    QSurfaceFormat.setDefaultFormat(surface_format())
    made = QApplication(sys.argv[:1])
    made.setApplicationName("OrbitGUI")
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    Collector(made)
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
