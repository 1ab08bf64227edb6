"""One frame for each edit, and for each step of a drag."""

import time

from PySide6.QtCore import QCoreApplication, QEvent, QObject, QTimer
from PySide6.QtWidgets import QWidget

from orbitgui.session.jobs import Job, Jobs

_LONGEST_WAIT_MS = 50


class FramePacer(QObject):
    """A window is drawn once the quick results that are under way have come.

    A frame takes longer than they do, and holds the interpreter. One for each result would delay them all.
    Outside a drag it also gets a turn of the event loop to itself, and so does not prolong a freeze.
    """

    def __init__(self, window: QWidget, jobs: Jobs) -> None:
        super().__init__(window)
        self._window = window
        self._jobs = jobs
        self._awaited: set[Job] = set()
        self._due = False
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._draw)
        jobs.ended.connect(self._note_ended)
        window.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.UpdateRequest:
            return False
        if not (self._due or self._timer.isActive()):
            # Outside a drag, a long job must not delay every frame.
            since_s = 0.0 if self._jobs.hurried else time.monotonic() - _LONGEST_WAIT_MS / 1000
            self._awaited = {job for job in self._jobs.running if job.quick and job.started_s > since_s}
            if self._awaited:
                self._timer.start(_LONGEST_WAIT_MS)
            elif not self._jobs.hurried:
                self._timer.start(0)
        self._due = False
        self._jobs.hold_slow_jobs()
        return self._timer.isActive()

    def _note_ended(self, job: Job) -> None:
        self._awaited.discard(job)
        if self._timer.isActive() and not self._awaited:
            self._timer.start(0)  # its result is yet to be handed over

    def _draw(self) -> None:
        self._jobs.catch_up()
        self._due = True
        QCoreApplication.postEvent(self._window, QEvent(QEvent.Type.UpdateRequest))
