"""Keeping a query's result up to date while the user edits."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from core.base import JobControl, OrbitError
from core.scenario import Evaluator, Scenario
from core.scenario.results.engine import Request, Result
from orbitgui.session.document import Document
from orbitgui.session.jobs import Jobs, Turn

T = TypeVar("T")

# Results that are behind for less than this do not flicker to their stale look.
_STALE_AFTER_MS = 250
_lanes = itertools.count()


class Queries(QObject):
    """What the live results of one window share."""

    asked = Signal()  # the scenario has changed, or the selection, on which requests may depend
    resumed = Signal()  # what the user has cancelled is wanted again

    def __init__(self, document: Document, jobs: Jobs, evaluator: Evaluator) -> None:
        super().__init__(document)
        self.document, self.jobs, self.evaluator = document, jobs, evaluator


@dataclass(eq=False)
class _Run:
    request: Request[Any]
    scenario: Scenario
    result: Result[Any] | None = None  # the worker fills it in, as soon as it is under way

    def serves(self, wanted: Request[Any], scenario: Scenario, *, files: bool) -> bool:
        if self.result is None:
            return self.request == wanted and self.scenario is scenario
        return self.request == wanted and self.result.holds(scenario, files=files)


class Live(QObject, Generic[T]):
    """`wanted` says which query to answer now, or None for none. The engine says when that is stale.

    A result `on_demand` is computed only by `run`, and afterwards just turns stale. Any other follows by
    itself while it is `active`. `prepare` makes what the query publishes quick to show, on the worker.
    """

    changed = Signal()  # anything about it
    arrived = Signal()  # a new `value`, or a `problem`

    def __init__(
        self,
        queries: Queries,
        label: str,
        wanted: Callable[[], Request[T] | None],
        parent: QObject,
        *,
        on_demand: bool = False,
        active: bool = True,
        turn: Turn = "beside",
        prepare: Callable[[Any], Any] = lambda published: published,
    ) -> None:
        super().__init__(parent)
        self._queries, self._label, self._wanted = queries, label, wanted
        self._on_demand, self._active, self._prepare = on_demand, active, prepare
        self._turn = turn
        self._lane = f"live {next(_lanes)}"
        self.value: T | None = None
        self.problem = ""
        self.partial: Any = None  # the last that the query has published, until its value comes
        self.behind = False  # whether what is on show is not for the scenario as it is
        self._shown: _Run | None = None
        self._running: _Run | None = None
        self._given_up: _Run | None = None
        self._stale_timer = QTimer(self, interval=_STALE_AFTER_MS, singleShot=True)
        self._stale_timer.timeout.connect(self.changed)
        queries.asked.connect(self.follow)
        queries.resumed.connect(self._resume)
        queries.document.data_changed.connect(self.follow_files)
        queries.document.file_changed.connect(self._start_over)
        queries.jobs.cancelled.connect(self._note_cancelled)

    @property
    def busy(self) -> bool:
        return self._running is not None

    @property
    def stale(self) -> bool:
        """Whether it must look out of date. That lags `behind` for a moment, while it catches up."""
        return self.behind and not self._stale_timer.isActive()

    @property
    def waiting(self) -> bool:
        """Whether `run` would compute anything."""
        return (self.behind or self._shown is None) and not self.busy and self._wanted() is not None

    @property
    def current(self) -> T | None:
        """The value, unless it is behind. Only that may be applied to the scenario."""
        return None if self.behind else self.value

    @property
    def cancelled(self) -> bool:
        """Whether the user has stopped it, and nothing that it had read has changed since."""
        return self._given_up is not None

    @property
    def request(self) -> Request[T] | None:
        """What the value is the answer to."""
        return self._shown.request if self._shown else None

    def answers(self, wanted: Request[T] | None) -> bool:
        """Whether the value is the answer to a request, for the scenario as it is."""
        scenario = self._queries.document.scenario
        return bool(wanted and self._shown and self._shown.serves(wanted, scenario, files=False))

    def set_active(self, active: bool) -> None:
        """One that nobody looks at need not follow."""
        self._active = active
        if not (active or self._on_demand):
            self._stop()
        self._given_up = None
        self.follow()

    def run(self) -> None:
        """Bring it up to date, even if it is on demand or was cancelled."""
        self._given_up = None
        self._follow(files=True, asked=True)

    def cancel(self) -> None:
        """What it has published so far stays on show."""
        self._queries.jobs.cancel(self._lane)

    def _stop(self) -> None:
        self._running = None
        self.cancel()

    def clear(self) -> None:
        shown = self._shown or self._running or self.partial is not None
        self._stop()
        if shown:
            self.value, self.problem, self.partial, self.behind = None, "", None, False
            self._shown = self._given_up = None
            self.arrived.emit()
            self.changed.emit()

    def follow(self) -> None:
        """Call it when `wanted` may give another request. Edits and the selection are followed anyway."""
        self._follow(files=False)

    def follow_files(self) -> None:
        """Like `follow`, but it also looks at the files that were read."""
        self._follow(files=True)

    def _resume(self) -> None:
        if self.cancelled and self._active and not self._on_demand:
            self.run()

    def _start_over(self) -> None:
        """What would not follow by itself must not hold on to the last file's result."""
        if self._on_demand or not self._active:
            self.clear()

    def _follow(self, *, files: bool, asked: bool = False) -> None:
        if not (asked or self._active or self._shown or self._running or self._given_up):
            return  # most are of pages that were never looked at, and each step of a drag comes here
        if (wanted := self._wanted()) is None:
            self.clear()
            return
        scenario, before = self._queries.document.scenario, self._looks()

        def serves(run: _Run | None) -> bool:
            return run is not None and run.serves(wanted, scenario, files=files)

        known = serves(self._shown)
        if known or not (serves(self._running) or serves(self._given_up)):
            self.partial = self._given_up = None
            if not known and (asked or (self._active and not self._on_demand)):
                self._submit(_Run(wanted, scenario))
            else:
                self._stop()
        was_behind, self.behind = self.behind, self._shown is not None and not known
        if not (self.behind and self.busy):
            self._stale_timer.stop()
        elif not was_behind:
            self._stale_timer.start()
        if before != self._looks():
            self.changed.emit()

    def _looks(self) -> tuple[bool, ...]:
        return self.stale, self.busy and not self._stale_timer.isActive(), self.partial is None

    def _submit(self, run: _Run) -> None:
        self._running = run
        self._queries.jobs.submit(
            self._lane,
            self._label,
            partial(_answer, self._queries.evaluator, run),
            partial(self._take, run),
            partial(self._fail, run),
            live=True,
            turn=self._turn,
            partly=partial(self._take_partly, run),
            prepare=self._prepare,
        )

    def _take(self, run: _Run, result: Result[T]) -> None:
        try:
            self._show(run, result.value, "")
        except OrbitError as error:
            self._show(run, None, str(error))

    def _fail(self, run: _Run, problem: str) -> None:
        self._show(run, None, problem)

    def _show(self, run: _Run, value: T | None, problem: str) -> None:
        news = value is not self.value or problem != self.problem
        self._shown, self.value, self.problem, self.partial = run, value, problem, None
        self._running = None if self._running is run else self._running
        self.behind = False  # so that the wait for the stale look starts anew
        blocked = self.blockSignals(True)
        self.follow()  # it may have gone on to read what was edited meanwhile
        self.blockSignals(blocked)
        if news:
            self.arrived.emit()
        self.changed.emit()

    def _take_partly(self, run: _Run, published: object) -> None:
        if run is self._running:
            self.partial = published
            self.changed.emit()

    def _note_cancelled(self, lane: str) -> None:
        if lane == self._lane and self._running:
            self._running, self._given_up = None, self._running
            self._stale_timer.stop()
            self.changed.emit()


def _answer(evaluator: Evaluator, run: _Run, control: JobControl) -> Result[Any]:
    return evaluator.result(run.request, run.scenario, control, partial(setattr, run, "result"))
