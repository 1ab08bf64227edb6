"""Cancelling and watching a computation from another thread."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from core.base.errors import CancelledError

CANCEL_CELL, PROGRESS_CELL = 0, 1

_current: ContextVar[JobControl | None] = ContextVar("current job", default=None)


class JobControl:
    """Shared between a computation and whoever waits for it.

    `listener` is given each partial result, on the computation's own thread.
    """

    def __init__(self, listener: Callable[[Any], None] | None = None) -> None:
        self._listener, self._part = listener, (0, 1)
        # An array, so that a running kernel can read and write it without the interpreter.
        self._cells = np.zeros(2)

    def cancel(self) -> None:
        self._cells[CANCEL_CELL] = 1.0

    @property
    def cancelled(self) -> bool:
        return bool(self._cells[CANCEL_CELL])

    def check(self) -> None:
        """Raise `CancelledError` if `cancel` has been called."""
        if self.cancelled:
            raise CancelledError

    def hasten(self) -> None:
        """Tell it that another job waits for it. That matters only to one that gives way in `check`."""

    @contextmanager
    def as_current(self) -> Iterator[None]:
        """Let `check_cancelled` heed it on this thread, in code that is handed no control."""
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)

    @property
    def progress(self) -> float:
        """How far it has come, from 0 to 1."""
        return (self._part[0] + float(self._cells[PROGRESS_CELL])) / self._part[1]

    def report(self, progress: float) -> None:
        """Record progress, and stop here if cancelled."""
        self._cells[PROGRESS_CELL] = progress
        self.check()

    def part(self, done: int, count: int) -> JobControl:
        """Begin the next of `count` parts: progress that is reported from now on is within that part."""
        self._part = done, count
        self.report(0.0)
        return self

    def publish(self, partial: object) -> None:
        """Hand a partial result to the listener, and stop here if cancelled."""
        self.check()
        if self._listener:
            self._listener(partial)


class PartControl(JobControl):
    """For a part of a job: it stops and reports with the whole, but has a listener of its own, or none."""

    def __init__(self, whole: JobControl, listener: Callable[[Any], None] | None = None) -> None:
        super().__init__(listener)
        self._whole = whole

    def check(self) -> None:
        self._whole.check()

    def hasten(self) -> None:
        self._whole.hasten()

    def report(self, progress: float) -> None:
        self._whole.report(progress)


def check_cancelled() -> None:
    """Raise `CancelledError` if this thread's job is cancelled. It is cheap enough for each row of a file."""
    if control := _current.get():
        control.check()
