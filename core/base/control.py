"""Cancelling and watching a computation from another thread."""

import numpy as np

from core.base.errors import CancelledError

CANCEL_CELL, PROGRESS_CELL = 0, 1


class JobControl:
    """Shared between a computation and whoever waits for it."""

    def __init__(self) -> None:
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

    @property
    def progress(self) -> float:
        """How far the current stage has come, from 0 to 1."""
        return float(self._cells[PROGRESS_CELL])

    def report(self, progress: float) -> None:
        """Record progress, and stop here if cancelled."""
        self._cells[PROGRESS_CELL] = progress
        self.check()
