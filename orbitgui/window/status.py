"""The status bar: the job under way on the left, notices about the data on the right."""

import time

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QProgressBar, QStatusBar

from orbitgui.session.jobs import Job
from orbitgui.session.session import Session
from orbitgui.widgets.labels import Label, set_role, tool_button, tooltip

_SHOW_AFTER_S, _POLL_MS, _NEWS_MS = 0.25, 100, 6000


class StatusBar(QStatusBar):
    notices_wanted = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._job: Job | None = None
        self.label = Label(role="muted", shrinks=True)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setMaximumSize(140, 10)
        self.label.setIndent(6)
        self.cancel = tool_button("Cancel", flat=True, action=self._cancel)
        self.again = tool_button("The results are out of date. Compute them again", role="notice", flat=True)
        self.notices = tool_button("", role="notice", flat=True, action=self._list_notices)
        for widget in (self.label, self.progress, self.cancel, self.again):
            self.addWidget(widget)
        self.addPermanentWidget(self.notices)
        self.setFixedHeight(self.fontMetrics().height() + 5)
        self._news = ""
        self._poll = QTimer(self, interval=_POLL_MS)
        self._forget = QTimer(self, interval=_NEWS_MS, singleShot=True)
        self._poll.timeout.connect(self.refresh)
        self._forget.timeout.connect(self.tell)
        self.again.clicked.connect(session.recompute)
        session.jobs.started.connect(self._watch)
        session.scene_changed.connect(self._follow_scene)
        session.catalogues.loaded.connect(self._show_notices)
        self._watch()
        self.refresh()
        self._show_notices()

    def tell(self, news: str = "") -> None:
        self._news = news
        if news:
            self._forget.start()
        self.refresh()

    def _watch(self) -> None:
        if not self._poll.isActive():
            self._poll.start()

    def refresh(self) -> None:
        jobs, now_s = self._session.jobs, time.monotonic()
        slow = [job for job in jobs.running if job.label and now_s - job.started_s > _SHOW_AFTER_S]
        self._job = job = slow[0] if slow else None
        self.label.setText(f"{job.label}…" if job else self._news)
        self.progress.setVisible(job is not None)
        self.progress.setValue(round(100 * job.control.progress) if job else 0)
        self.cancel.setVisible(job is not None and job.lane != "kernels")
        self.again.setVisible(jobs.idle and self._session.current_scene is None)
        if jobs.idle:
            self._poll.stop()

    def _cancel(self) -> None:
        """The results that wait for the flights stop with them, or one would take up the flying."""
        jobs = self._session.jobs
        with_flights = bool(self._job and self._job.live and jobs.leading)
        for job in jobs.running:
            if job is self._job or (with_flights and job.live):
                jobs.cancel(job.lane)

    def _follow_scene(self) -> None:
        self._session.jobs.in_time_for_a_frame(self._show_notices)

    def _show_notices(self) -> None:
        notices = self._session.notices
        self.notices.setVisible(bool(notices))
        if notices:
            text = notices[0] if len(notices) == 1 else f"{len(notices)} notices: {notices[0]}"
            text = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, self.width() * 6 // 10)
            # Where the air's density comes from is no warning.
            set_role(
                self.notices, "muted" if all(each.startswith("Drag uses") for each in notices) else "notice"
            )
            self.notices.setText(text.replace("&", "&&"))
            self.notices.setToolTip(tooltip("\n".join(notices[:12])))

    def _list_notices(self) -> None:
        self.notices_wanted.emit("\n".join(self._session.notices))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._show_notices()
