"""Collecting garbage, and giving back the memory that the work in hand no longer needs."""

import ctypes
import gc
import sys
import time
from importlib import import_module
from typing import Any

from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QPixmapCache
from PySide6.QtWidgets import QApplication

from orbitgui.window.shell import Shell

_COLLECT_MS, _TRIM_EVERY_S = 500, 5.0
# A full collection stalls the window for a moment, so it waits for so many ticks with so little CPU time.
_IDLE_TICKS, _IDLE_CPU_S = 10, 0.02
_SPARE_VIEWS = 1  # of analyses that have gone. The others go at once, one a tick.
_CROWD = 2500  # results
# glibc keeps what each worker has freed, so a long day's work would seem to need ever more memory.
_LIBC: Any = ctypes.CDLL(None) if sys.platform == "linux" else None
_TRIM: Any = getattr(_LIBC, "malloc_trim", None)
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def tune_allocator() -> None:
    if _TRIM:
        _LIBC.mallopt(_M_ARENA_MAX, 1)  # so that each thread can use what another has freed
        # An array of a million numbers goes back to the system once freed, and leaves no hole in the heap.
        _LIBC.mallopt(_M_MMAP_THRESHOLD, 7_000_000)
        _LIBC.mallopt(_M_TRIM_THRESHOLD, 14_000_000)
        # NumPy asks for huge pages, which make all of a table resident when a little of it is written.
        getattr(import_module("numpy._core.multiarray"), "_set_madvise_hugepage", bool)(False)


class Collector(QObject):
    """Collects garbage on the window's thread only: a Qt object destroyed on a worker crashes."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        gc.disable()
        self._timer = QTimer(self, interval=_COLLECT_MS)
        self._timer.timeout.connect(self._collect)
        self._timer.start()
        self._settled, self._trim_at_s = False, 0.0
        self._untrimmed = False
        self._has_dropped = False
        self._cpu_s = 0.0
        self._idle_ticks = 0

    def _collect(self) -> None:
        """It also gives Python a turn, in which it can notice Ctrl+C."""
        windows = [each for each in QApplication.topLevelWidgets() if isinstance(each, Shell)]
        if not self._settled:
            # What start-up has loaded stays, and walking it again and again would stall the window.
            gc.freeze()
            self._settled = any(window.settled for window in windows)
            self._cpu_s, self._idle_ticks = time.process_time(), _IDLE_TICKS
            return
        at_rest = all(map(_at_rest, windows))
        idle = at_rest and time.process_time() - self._cpu_s < _IDLE_CPU_S
        self._idle_ticks = self._idle_ticks + 1 if idle else 0
        if at_rest:
            self._shed_a_little(windows)
        counts, limits = gc.get_count(), gc.get_threshold()
        dragged = [each.session for each in windows if each.session.document.in_gesture]
        if self._idle_ticks == _IDLE_TICKS:
            tidy_up(windows)
        elif counts[0] > limits[0] and dragged:
            dragged[0].jobs.put_off(_collect_the_youngest)  # until the step's results are in the views
        elif counts[0] > limits[0]:
            due = 2 if counts[2] > limits[2] else 1 if counts[1] > limits[1] else 0
            gc.collect(1 if _crowded(windows) else due)
            self._untrimmed = bool(_TRIM)
        if self._untrimmed and time.monotonic() > self._trim_at_s and at_rest:
            self._untrimmed, self._trim_at_s = False, time.monotonic() + _TRIM_EVERY_S
            _TRIM(0)
        self._cpu_s = time.process_time()

    def _shed_a_little(self, windows: list[Shell]) -> None:
        """What is freed early is used again. What is freed late leaves holes among all that came since."""
        for window in windows:
            if window.drop_a_view(_SPARE_VIEWS):
                self._has_dropped = True
            elif _crowded(windows):
                continue
            elif window.has_leftovers:
                window.shed()
                self._has_dropped = True
            elif self._has_dropped:
                gc.collect()  # a deleted page is old, and full of cycles
                self._has_dropped = False


def _collect_the_youngest() -> None:
    """The older generations take as long as several steps of a drag."""
    gc.collect(0)


def _at_rest(window: Shell) -> bool:
    return window.settled and not window.session.document.in_gesture


def _crowded(windows: list[Shell]) -> bool:
    """A crowd's flights are so many objects that a pass over all of them would stall the window."""
    return any(each.session.evaluator.result_count > _CROWD for each in windows)


def tidy_up(windows: list[Shell]) -> None:
    """Give back all that can be spared. No job may be running."""
    for window in windows:
        window.shed()
    QPixmapCache.clear()
    if not _crowded(windows):
        gc.unfreeze()
        gc.collect()
        gc.freeze()  # so that the collections during work have only what is newer to walk
    if _TRIM:
        _TRIM(0)
