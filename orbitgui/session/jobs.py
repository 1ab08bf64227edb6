"""Work on other threads. Each lane runs one job at a time, and its newest request wins."""

import logging
import math
import threading
import time
import weakref
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from core.base import CancelledError, JobControl, OrbitError

T = TypeVar("T")
# Threads share one interpreter, so during a drag they take turns. The motion in the relative view is in
# front, the orbit is first, what rests on it is next, and what is slow is last. Those that are next go one
# by one, since side by side they take longer than both together. One beside them does not hold up the frame.
Turn = Literal["front", "first", "next", "beside", "last", "any"]
_AFTER: dict[Turn, tuple[Turn, ...]] = {
    "first": ("front",),
    "next": ("front", "first"),
    "beside": ("front", "first"),
    "last": ("front", "first"),
}

_THREADS = 6
# A drag asks faster than jobs end. Were each cancelled by the next, nothing would ever be shown.
# So a lane's patience grows until one of its jobs gets through.
_PATIENCE_S = 0.15
_LONGEST_WAIT_S = 0.06
_LONGEST_YIELD_S, _SLICE_S = 0.25, 0.008
_CALM_MS, _LONGEST_PUT_OFF_MS = 5, 60


class _PoliteControl(JobControl):
    """It waits while the window's thread is at work, which would otherwise queue for the interpreter."""

    def __init__(self, window_free: threading.Event, listener: Callable[[Any], None] | None) -> None:
        super().__init__(listener)
        self._window_free = window_free

    def check(self) -> None:
        if not (self._window_free.is_set() or self._window_free.wait(_LONGEST_WAIT_S)):
            self._window_free.set()
        super().check()


class _Gate:
    """Like an `Event`, but one of those that wait can be let through alone."""

    def __init__(self) -> None:
        self.changed = threading.Condition()
        self.is_open = False

    def open(self) -> None:
        with self.changed:
            self.is_open = True
            self.changed.notify_all()


class _YieldingControl(_PoliteControl):
    """During a drag it also waits for the other jobs and their frame, but not so long that it starves."""

    def __init__(
        self, window_free: threading.Event, listener: Callable[[Any], None] | None, others_idle: _Gate
    ) -> None:
        super().__init__(window_free, listener)
        self._others_idle = others_idle
        self._free_until_s = 0.0

    def _is_free(self) -> bool:
        return self._others_idle.is_open or time.monotonic() < self._free_until_s

    def check(self) -> None:
        if not self._is_free():
            with self._others_idle.changed:
                if not self._others_idle.changed.wait_for(self._is_free, _LONGEST_YIELD_S):
                    self._free_until_s = time.monotonic() + _SLICE_S
        super().check()

    def hasten(self) -> None:
        with self._others_idle.changed:
            self._free_until_s = time.monotonic() + _SLICE_S
            self._others_idle.changed.notify_all()


@dataclass(eq=False)
class Job:
    lane: str
    label: str  # empty for one that is not worth showing or cancelling
    work: Callable[[JobControl], Any]
    done: Callable[[Any], None]
    failed: Callable[[str], None] | None
    live: bool
    partly: Callable[[Any], None] | None
    prepare: Callable[[Any], Any]
    turn: Turn
    control: JobControl = field(default_factory=JobControl)
    started_s: float = 0.0
    overtaken: bool = False

    @property
    def quick(self) -> bool:
        """Whether each step of a drag is meant to show its result."""
        return self.turn in ("front", "first", "next")

    def comes_after(self, other: "Job") -> bool:
        in_line = self.turn == other.turn == "next" and other.started_s < self.started_s
        return in_line or other.turn in _AFTER.get(self.turn, ())


class Jobs(QObject):
    failed = Signal(str)
    started = Signal()
    ended = Signal(object)  # with the job, as its result is handed over
    cancelled = Signal(str)  # with the lane, when `cancel` has stopped a job
    _published = Signal(object, object)
    _ended = Signal(object, object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(_THREADS, thread_name_prefix="job")
        self._running: dict[str, Job] = {}
        self._waiting: dict[str, Job] = {}
        # Those that have no thread yet, each with the jobs that it waits for, once those are known.
        self._in_line: dict[Job, list[Job] | None] = {}
        self._patience_s: dict[str, float] = {}
        self._held = True
        self._closed = False
        self.hurried = False  # during a drag, when the workers must not wait for the window
        self._window_free = threading.Event()
        self._window_free.set()
        self._others_idle = _Gate()
        self._put_off: dict[Callable[[], None], None] = {}
        self._catching_up = QTimer(self, singleShot=True)
        self._catching_up.timeout.connect(self.catch_up)
        self._calm = QTimer(self, interval=_CALM_MS, singleShot=True)
        self._calm.timeout.connect(self._note_calm)
        self._freeing = QTimer(self, interval=0, singleShot=True)
        self._freeing.timeout.connect(self._window_free.set)
        self._impatience = QTimer(self, interval=round(_PATIENCE_S * 1000))
        self._impatience.timeout.connect(self._cancel_overtaken)
        self._line_timer = QTimer(self, singleShot=True)
        self._line_timer.timeout.connect(self.launch)
        self._published.connect(self._deliver_partly, Qt.ConnectionType.QueuedConnection)
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def submit(
        self,
        lane: str,
        label: str,
        work: Callable[[JobControl], T],
        done: Callable[[T], None],
        failed: Callable[[str], None] | None = None,
        *,
        live: bool = False,
        partly: Callable[[Any], None] | None = None,
        prepare: Callable[[Any], Any] = lambda published: published,
        needs_kernels: bool = True,
        turn: Turn = "any",
    ) -> None:
        """Run `work` on a worker, then `done` on this thread. `partly` gets what it publishes meanwhile.

        `prepare` first turns that, still on the worker, into what is quick to show.
        An overtaken job is cancelled and its result dropped. A `live` one may first finish, if it is quick.
        """
        if self._closed:
            return
        self.pause_workers(even_if_hurried=False)
        self._waiting[lane] = Job(lane, label, work, done, failed, live, partly, prepare, turn)
        self._cancel_overtaken()
        if not (self._held and needs_kernels):
            self._start(lane)

    def release(self) -> None:
        """Start the jobs that have been waiting for the kernels."""
        self._held = False
        for lane in list(self._waiting):
            self._start(lane)

    def cancel(self, lane: str) -> None:
        waiting = self._waiting.pop(lane, None)
        if running := self._running.get(lane):
            running.control.cancel()
        if (waiting or running) and not self._closed:
            self.cancelled.emit(lane)

    @property
    def running(self) -> list[Job]:
        return list(self._running.values())

    @property
    def leading(self) -> bool:
        """Whether a job whose turn is first is under way."""
        return any(job.turn == "first" for job in self._running.values())

    @property
    def idle(self) -> bool:
        return not (self._running or self._waiting or self._put_off)

    def put_off(self, action: Callable[[], None]) -> None:
        """Do it once on this thread, when the quick jobs have ended or a frame is due."""
        self._put_off[action] = None
        self._plan_catching_up()

    def in_time_for_a_frame(self, action: Callable[[], None]) -> None:
        """Do it now, or during a drag put it off."""
        if self.hurried:
            self.put_off(action)
        else:
            action()

    def _plan_catching_up(self) -> None:
        if not any(job.quick for job in self._running.values()):
            self._catching_up.start(0)
        elif not self._catching_up.isActive():
            self._catching_up.start(_LONGEST_PUT_OFF_MS)

    def catch_up(self) -> None:
        """Do now what has been put off."""
        while self._put_off and not self._closed:
            del self._put_off[action := next(iter(self._put_off))]
            action()

    def close(self) -> None:
        self._closed = True
        self._impatience.stop()
        for lane in [*self._waiting, *self._running]:
            self.cancel(lane)
        self._window_free.set()
        self._others_idle.open()
        self._in_line.clear()
        self._put_off.clear()
        self._pool.shutdown()
        self._running.clear()

    def pause_workers(self, *, even_if_hurried: bool = True) -> None:
        """Until this thread is back in its event loop."""
        if even_if_hurried or not self.hurried:
            self._window_free.clear()
            self._freeing.start()

    def _cancel_overtaken(self) -> None:
        overtaken = [job for lane, job in self._running.items() if lane in self._waiting]
        for job in overtaken:
            patience_s = self._patience_s.get(job.lane, _PATIENCE_S) if self.hurried else _PATIENCE_S
            if not job.overtaken and (not job.live or time.monotonic() - job.started_s > patience_s):
                job.overtaken, self._patience_s[job.lane] = True, 2 * patience_s
                job.control.cancel()
        if not overtaken:
            self._impatience.stop()
        elif not self._impatience.isActive():
            self._impatience.start()

    def _start(self, lane: str) -> None:
        if lane in self._waiting and lane not in self._running:
            job = self._running[lane] = self._waiting.pop(lane)
            # A cycle through its control would keep its results until a full garbage collection.
            shared = self._window_free, partial(self._publish, weakref.ref(job)) if job.partly else None
            job.control = (
                _YieldingControl(*shared, self._others_idle)
                if job.turn == "last"
                else _PoliteControl(*shared)
            )
            self.hold_slow_jobs()
            job.started_s = time.monotonic()
            if self.hurried:
                self._in_line[job] = None
                self._line_timer.start(0)
            else:
                self._pool.submit(self._work, job)
            self.started.emit()

    def launch(self) -> None:
        """Give a thread to each job of a drag whose turn has come, or that has waited too long.

        That waits until this thread is done with an edit or a result. A worker that started sooner would
        fight it for the interpreter, and both would be late.
        """
        long_ago_s = time.monotonic() - _LONGEST_WAIT_S
        for job, known in list(self._in_line.items()):
            earlier = self.running if known is None else [each for each in known if each in self.running]
            self._in_line[job] = [each for each in earlier if job.comes_after(each)]
            if not self._in_line[job] or job.started_s <= long_ago_s:
                del self._in_line[job]
                self._pool.submit(self._work, job)
        if oldest := next(iter(self._in_line), None):
            self._line_timer.start(math.ceil(1000 * (oldest.started_s - long_ago_s)))
        else:
            self._line_timer.stop()

    def hold_slow_jobs(self) -> None:
        """During a drag, until the others have ended and this thread has had a quiet moment."""
        if self.hurried:
            self._others_idle.is_open = False
            self._calm.start()
        else:
            self._others_idle.open()

    def _note_calm(self) -> None:
        if all(job.turn == "last" for job in self._running.values()):
            self._others_idle.open()

    def _publish(self, sender: Callable[[], Job | None], result: object) -> None:
        if job := sender():
            self._published.emit(job, job.prepare(result))

    def _work(self, job: Job) -> None:
        result = problem = None
        try:
            job.control.check()
            with job.control.as_current():
                result = job.work(job.control)
        except CancelledError:
            job.control.cancel()
        except OrbitError as error:
            problem = str(error)
        except Exception as error:
            logging.getLogger(__name__).exception("A job failed")
            problem = f"{job.label or 'A job'} failed through a fault in OrbitGUI: {error!r}"
        self._ended.emit(job, result, problem)

    def _deliver_partly(self, job: Job, result: object) -> None:
        if job.partly and not (self._closed or job.control.cancelled):
            job.partly(result)

    def _deliver(self, job: Job, result: object, problem: str | None) -> None:
        if self._closed:
            return
        self.pause_workers(even_if_hurried=False)
        took_s = time.monotonic() - self._running.pop(job.lane).started_s
        self._start(job.lane)
        self.hold_slow_jobs()
        self.ended.emit(job)
        try:
            if job.control.cancelled:
                return
            self._patience_s[job.lane] = max(_PATIENCE_S, 3 * took_s)
            if problem is None:
                job.done(result)
            else:
                (job.failed or self.failed.emit)(problem)
        finally:
            if self._put_off:
                self._plan_catching_up()
            self.launch()  # only now, so that the views do not queue behind the next jobs
