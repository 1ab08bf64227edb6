"""Keeping satellites up to date with the orbit determinations that are their sources."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal

from core.scenario.results.engine import Request, request
from orbitgui.session.live import Live, Queries

if TYPE_CHECKING:
    from core.scenario.edits.estimates import Refreshed

_POLL_MS = 1000


class Sources(QObject):
    """It works whether or not their analyses are open."""

    informed = Signal(str)
    warned = Signal(str)

    def __init__(self, queries: Queries) -> None:
        super().__init__(queries)
        self._document = queries.document
        self._warnings: tuple[str, ...] = ()
        self._poll = QTimer(self, interval=_POLL_MS)
        self._poll.timeout.connect(self._look_for_more)
        self.live = Live(queries, "Updating the orbits", self._wanted, self)
        self.live.arrived.connect(self._take)
        self._document.gesture_changed.connect(self._take)

    def _wanted(self) -> Request[Refreshed] | None:
        if not self._document.scenario.sources():
            self._poll.stop()
            return None
        from core.scenario.edits.estimates import refreshed  # with all of the estimators

        if not self._poll.isActive():
            self._poll.start()
        return request(refreshed)

    def _look_for_more(self) -> None:
        if not self.live.busy:
            self.live.follow_files()

    def _take(self) -> None:
        found = self.live.value if self.live.answers(self._wanted()) else None
        if found is None or self._document.in_gesture:
            return
        if found.news:
            self._document.amend(found.scenario)
            self.informed.emit(" ".join(found.news))
        if found.warnings and found.warnings != self._warnings:
            self.warned.emit(" ".join(found.warnings))
        self._warnings = found.warnings
