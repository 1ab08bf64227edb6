"""The closed loop that the window is watching."""

import math
import time
from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from core.autopilot import CYCLE_S, ClosedLoop, Handover, LogEntry, Report, handover
from core.base import JobControl
from core.scenario import Autopilot, Fault
from core.scenario.results.engine import Request, request
from orbitgui.session.live import Live
from orbitgui.session.session import Session

LANE = "autopilot"
_FRAME_S, _NAP_S = 0.2, 0.02


@dataclass(frozen=True, slots=True, eq=False)
class LoopFrame:
    report: Report
    log: list[LogEntry]


class ShownLoop(QObject):
    """A flight is paused, paced and given faults as it goes, so only its start is a query.

    It has what the frame asks of a `Live`: `run` begins it or lets it go on, and `cancel` pauses it.
    """

    changed = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self._loop: ClosedLoop | None = None
        self._key = ""
        self._flying = False
        self._failure = ""
        self._frame_due_s = 0.0
        self.shown: LoopFrame | None = None
        self.pace = 43_200.0  # simulated seconds in a second, at most; a worker reads it
        self.start = Live(session.queries, "Starting the autopilot", self._wanted, self, on_demand=True)
        self.start.arrived.connect(self._begin)
        self.start.changed.connect(self._follow)
        session.scenario_changed.connect(self._follow)
        session.jobs.cancelled.connect(self._note_cancelled)

    def _wanted(self) -> Request[Handover] | None:
        """Another analysis starts afresh."""
        last, self._key = self._key, self.key
        return request(handover, self._key) if last in ("", self._key) else None

    @property
    def key(self) -> str:
        """Of the open analysis, or else of the one that was open last."""
        keys = self._session.scenario.analysis_keys(Autopilot)
        return self._session.open_key(Autopilot) or (self._key if self._key in keys else keys[0])

    @property
    def waiting(self) -> bool:
        return not self.busy

    @property
    def settings(self) -> Autopilot:
        return self._session.scenario.settings(Autopilot, self.key)

    @property
    def stale(self) -> bool:
        return self._loop is not None and (self.start.behind or self._loop.settings != self.settings)

    @property
    def busy(self) -> bool:
        return self._flying or self.start.busy

    @property
    def failure(self) -> str:
        return self._failure or self.start.problem * (not self.start.behind)

    @property
    def name(self) -> str:
        return self._loop.briefing.name if self._loop else ""

    @property
    def under_way(self) -> bool:
        """Whether there is a flight, running or paused, that can go on."""
        ended = self.failure or (self.shown and self.shown.report.finished)
        return self._loop is not None and not (self.stale or ended)

    def set_active(self, active: bool) -> None:
        if not active:
            self.cancel()

    def cancel(self) -> None:
        self.start.cancel()
        self._session.jobs.cancel(LANE)

    def run(self) -> None:
        if self.under_way:
            self._go_on()
        else:
            self.start.clear()
            self.start.run()

    def change(self, label: str, **changes: Any) -> None:
        scenario = self._session.scenario.with_settings(self.settings.replace(**changes), self.key)
        self._session.document.edit(label, scenario)

    def inject(self, fault: Fault) -> None:
        """The scenario keeps the fault, so that the flight can be saved and repeated."""
        if self._loop and self.under_way:
            self._loop.inject(fault)
            self.change("Inject a fault", faults=self._loop.settings.faults)

    def _begin(self) -> None:
        self._session.jobs.cancel(LANE)
        self._loop = self.shown = None
        self._failure = ""
        if first := self.start.current:
            self._loop = ClosedLoop(self._session.scenario, key=self.key, first=first)
            self._go_on()

    def _go_on(self) -> None:
        assert self._loop
        self._session.clock.pause()
        work = partial(self._fly, self._loop)
        self._session.jobs.submit(
            LANE, "Flying the autopilot", work, self._end, self._fail, partly=self._show
        )
        self._flying = True
        self.changed.emit()

    def _fly(self, loop: ClosedLoop, control: JobControl) -> LoopFrame:
        """On a worker."""
        report, self._frame_due_s = loop.report(), 0.0
        while not report.finished:
            began_s = time.monotonic()
            report = loop.fly(report.start + (report.flown_s + CYCLE_S))
            control.report(report.flown_s / report.span_s)
            if time.monotonic() > self._frame_due_s:
                # No frame waits behind another, or a fault would be injected days after what is on show.
                self._frame_due_s = math.inf
                control.publish(LoopFrame(report, report.log()))
            while not report.finished and (left_s := began_s + CYCLE_S / self.pace - time.monotonic()) > 0:
                time.sleep(min(left_s, _NAP_S))
                control.check()
        return LoopFrame(report, report.log())

    def _show(self, shown: LoopFrame) -> None:
        self.shown = shown
        self._session.clock.go_to(shown.report.start + shown.report.flown_s)
        self.changed.emit()
        self._frame_due_s = time.monotonic() + _FRAME_S

    def _end(self, shown: LoopFrame) -> None:
        self._flying = False
        self._show(shown)

    def _fail(self, message: str) -> None:
        self._failure = message
        self._note_cancelled(LANE)

    def _note_cancelled(self, lane: str) -> None:
        if lane == LANE:
            self._flying = False
            self.changed.emit()

    def _follow(self) -> None:
        if self.stale:
            self._session.jobs.cancel(LANE)
        self.changed.emit()
