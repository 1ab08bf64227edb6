"""One frame for each edit, and for each step of a drag."""

import time

from PySide6.QtCore import QCoreApplication, QEvent, QObject, QTimer
from PySide6.QtWidgets import QWidget

from orbitgui.session.jobs import Job
from orbitgui.session.scene import MOST_PATHS
from orbitgui.session.session import Session

_LONGEST_WAIT_MS = 50
_NESTED_LAYOUTS = 5


class FramePacer(QObject):
    """A window is drawn once the quick results that are under way have come.

    A frame takes longer than they do, and holds the interpreter. One for each result would delay them all.
    Outside a drag it also gets a turn of the event loop to itself, and so does not prolong a freeze.
    """

    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self._window = window
        self._session = session
        self._jobs = session.jobs
        self._awaited: set[Job] = set()
        self._for_a_step = False  # whether the frame has awaited a new orbit
        self._due = False
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._draw)
        self._handed_over = QTimer(self, interval=0, singleShot=True)
        self._handed_over.timeout.connect(self._draw_or_wait)
        self._jobs.ended.connect(self._note_ended)
        window.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.UpdateRequest:
            return False
        if not (self._due or self._timer.isActive()):
            self._for_a_step = self._jobs.leading
            if self._await_jobs():
                self._timer.start(_LONGEST_WAIT_MS)
            elif not self._jobs.hurried:
                self._timer.start(0)
        self._due = False
        self._jobs.hold_slow_jobs()
        if not self._timer.isActive():
            self._pause_a_crowd()
        return self._timer.isActive()

    def _pause_a_crowd(self) -> None:
        """Flying one would make a frame twice as long. In play, the frames would leave no time to fly it."""
        if len(self._session.scenario.satellites) > MOST_PATHS and not self._session.clock.playing:
            self._jobs.pause_workers(even_if_hurried=False)

    def _await_jobs(self) -> bool:
        # Outside a drag, a long job must not delay every frame.
        since_s = 0.0 if self._jobs.hurried else time.monotonic() - _LONGEST_WAIT_MS / 1000
        self._awaited = {job for job in self._jobs.running if job.quick and job.started_s > since_s}
        return bool(self._awaited)

    def _note_ended(self, job: Job) -> None:
        self._awaited.discard(job)
        if self._timer.isActive() and not self._awaited:
            self._handed_over.start()

    def _draw_or_wait(self) -> None:
        """A frame that a slow result has asked for joins the step of the drag that has begun meanwhile."""
        if (self._for_a_step and self._jobs.leading) or not (self._jobs.hurried and self._await_jobs()):
            self._draw()
        elif self._jobs.leading:
            self._for_a_step = True
            self._timer.start(_LONGEST_WAIT_MS)

    def _draw(self) -> None:
        self._timer.stop()
        self._handed_over.stop()
        self._pause_a_crowd()
        self._jobs.catch_up()
        for _ in range(_NESTED_LAYOUTS):  # each would otherwise ask for a frame of its own
            QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        self._due = True
        QCoreApplication.postEvent(self._window, QEvent(QEvent.Type.UpdateRequest))
