"""Filming a view while the clock runs. A worker asks for each frame in turn, and writes it."""

import queue
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QObject, QSize, QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget

from core.base import InputError, JobControl, require_between
from core.earth import Epoch
from orbitgui.session.clock import steady_s
from orbitgui.widgets.sheet import Sheet
from orbitgui.window import films, pictures
from orbitgui.window.shell import Shell

WHOLE_WINDOW, LANE = "Whole window", "film"
_LONGEST_S = 600.0


@dataclass(frozen=True, slots=True)
class Film:
    view: str
    first: Epoch
    last: Epoch
    length_s: float | None  # a still has none
    sheet: Sheet | None = None  # without one, the view is taken as it is on the screen

    @property
    def frames(self) -> int:
        return 1 if self.length_s is None else round(self.length_s * films.FRAMES_A_SECOND)

    @property
    def step_s(self) -> float:
        return (self.last - self.first) / max(self.frames - 1, 1)


def views_on_show(window: Shell) -> dict[str, QWidget]:
    views = window.viewport.views | {"Plots": window.plots}
    shown = {title: view for title, view in views.items() if view.isVisible()}
    if window.globe.view is None:
        shown.pop("3D view", None)
    return shown | {WHOLE_WINDOW: window}


def check_film(window: Shell, film: Film, suffix: str) -> None:
    clock, views = window.session.clock, views_on_show(window)
    if film.view not in views:
        raise InputError(f"No view '{film.view}' is on show. Use {', '.join(views)}.")
    span = f"between {clock.start.label()} and {clock.stop.label()}"
    if film.length_s is None:
        if not clock.start <= film.first <= clock.stop:
            raise InputError(f"The picture's time must lie {span}.")
    elif clock.start <= film.first < film.last <= clock.stop:
        require_between("length of an animation", film.length_s, 0.1, _LONGEST_S, " s")
    else:
        raise InputError(f"The animation must run forwards, {span}.")
    if film.sheet:
        if film.view not in window.viewport.views:
            raise InputError(f"“{film.view}” is taken as it is on the screen, with no size or background.")
        film.sheet.check()
        films.check_encoding(suffix, film.sheet)


class Recorder(QObject):
    def __init__(self, window: Shell) -> None:
        super().__init__(window)
        self._window, self._session = window, window.session
        self._film: Film | None = None
        self._frames: queue.SimpleQueue[QImage | str] = queue.SimpleQueue()
        self._size, self._clock_before = QSize(), window.session.clock.epoch
        self._began_s = 0.0
        self._shutter = QTimer(self, interval=5)
        self._shutter.timeout.connect(self._take_frame)
        self._session.jobs.cancelled.connect(self._stop_if_cancelled)

    def record(self, film: Film, path: Path) -> None:
        if self._film:
            raise InputError("An animation is being recorded. Wait for it, or cancel it.")
        check_film(self._window, film, path.suffix.lower())
        session = self._session
        view = views_on_show(self._window)[film.view]
        size = view.size() * view.devicePixelRatioF()
        self._size = QSize(size.width() // 2 * 2, size.height() // 2 * 2)  # as video needs it
        self._film, self._clock_before = film, session.clock.epoch
        self._frames = taken = queue.SimpleQueue[QImage | str]()
        self._began_s = time.monotonic()
        session.clock.pause()
        speed = session.clock.film_speed = (film.last - film.first) / film.length_s if film.length_s else 0.0
        self._window.globe.settle()

        def frames(control: JobControl) -> Iterator[QImage]:
            for index in range(film.frames):
                control.report(index / film.frames)
                control.publish(film.first + steady_s(index * film.step_s, speed))
                frame = None
                while frame is None:
                    control.check()
                    with suppress(queue.Empty):
                        frame = taken.get(timeout=0.05)
                if isinstance(frame, str):
                    raise InputError(frame)
                yield frame

        def done(_: None) -> None:
            self.stop()
            self._window.files.written.emit(f"Wrote {path}")

        def work(control: JobControl) -> None:
            films.write_frames(path, frames(control))

        session.jobs.submit(LANE, f"Recording {path.name}", work, done, self._fail, partly=self._pose)

    def _pose(self, epoch: Epoch) -> None:
        self._session.clock.go_to(epoch)
        self._shutter.start()

    def _waiting(self) -> bool:
        """What has started since the recording did follows the clock, so the frame waits for it."""
        running = (job for job in self._session.jobs.running if job.lane != LANE)
        return self._window.globe.loading or any(job.started_s >= self._began_s for job in running)

    def _take_frame(self) -> None:
        if self._film is None or self._waiting():
            return
        self._shutter.stop()
        try:
            frame = self._draw(self._film)
        except InputError as error:
            self._frames.put(str(error))
            return
        if self._waiting():  # drawing it has set a body's picture loading
            self._shutter.start()
        else:
            self._frames.put(frame)

    def _draw(self, film: Film) -> QImage:
        if (view := views_on_show(self._window).get(film.view)) is None:
            raise InputError(f"The recording has stopped, because “{film.view}” is no longer on show.")
        if film.sheet:
            frame = pictures.draw_view(view, film.sheet)
        else:
            frame = view.grab().toImage().copy(0, 0, self._size.width(), self._size.height())
            frame.setDevicePixelRatio(1.0)
        if film.frames > 1 and view is not self._window:
            sheet = film.sheet or Sheet(frame.width(), frame.height())
            pictures.stamp(frame, sheet, self._session.clock.epoch.label(), view)
        return frame

    def _fail(self, problem: str) -> None:
        self.stop()
        self._session.failed.emit(problem)

    def _stop_if_cancelled(self, lane: str) -> None:
        if lane == LANE:
            self.stop()

    def stop(self) -> None:
        self._shutter.stop()
        if self._film:
            self._film = None
            self._session.clock.film_speed = 0.0
            self._session.clock.go_to(self._clock_before)
