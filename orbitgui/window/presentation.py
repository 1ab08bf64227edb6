"""Presenting: the viewport, the clock and the watched quantities on the whole screen.

The views are drawn off screen and shown as pictures, so no click or key here can reach the scenario.
"""

from PySide6.QtCore import QEvent, QPointF, QRect, Qt, Signal
from PySide6.QtGui import QCloseEvent, QImage, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from core.base import InputError
from orbitgui.panels.watch_list import Watched
from orbitgui.units import show_duration
from orbitgui.widgets.sheet import Sheet
from orbitgui.window.captions import Lettering, Readout
from orbitgui.window.pictures import draw_view
from orbitgui.window.shell import Shell

_Key = Qt.Key
_STEPS = dict.fromkeys((_Key.Key_Right, _Key.Key_Down, _Key.Key_PageDown, _Key.Key_Space, _Key.Key_Return), 1)
_STEPS |= dict.fromkeys((_Key.Key_Left, _Key.Key_Up, _Key.Key_PageUp, _Key.Key_Backspace), -1)
_BLANKING = _Key.Key_B, _Key.Key_Period  # as clickers send
_PLAIN_HEIGHT = 540  # of a screen whose labels are as large as in the window


class Presentation(QWidget):
    """It is made for one showing, and deletes itself afterwards."""

    ended = Signal()

    def __init__(self, window: Shell) -> None:
        super().__init__(window, Qt.WindowType.Window | Qt.WindowType.FramelessWindowHint)
        self._window, self._session = window, (session := window.session)
        self._panes_before, self._speed_before = window.viewport.shown, session.clock.speed
        self._pointer: QPointF | None = None
        self._hinting, self._blank = True, False
        self.index = 0
        self._until_s: float | None = None
        self.watched = [Watched(session, index, self) for index in range(len(session.scenario.watches))]
        self.lettering = Lettering(self.font())
        self.setWindowTitle(session.scenario.name.replace("[*]", ""))
        self.setWindowModality(Qt.WindowModality.ApplicationModal)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        signals = [session.clock.moved, session.clock.mode_changed, session.jobs.ended]
        signals += [each.changed for each in self.watched]
        signals += [window.globe.view.redrawn] if window.globe.view else []
        for signal in signals:
            signal.connect(self._redraw)
        session.clock.moved.connect(self._stop_on_time)

    def begin(self) -> None:
        window = self._window
        if window.desk.filled_by == "results":
            window.desk.fill_with("")
        window.setUpdatesEnabled(False)  # nobody sees it, and it would halve the frame rate
        self.setGeometry(window.screen().geometry())
        self.showFullScreen()
        self.activateWindow()
        self.go_to(0, glide=False)

    def go_to(self, index: int, *, glide: bool = True) -> None:
        if 0 <= index < len(views := self._session.scenario.views):
            self.index, self._until_s = index, None
            if self._session.analysis and not views[index].analysis:
                self._session.close_analysis()  # what it draws would lie over the view
            self._window.views.go_to(views[index], glide=glide)
            self._until_s = views[index].until_s
        self.update()

    def _stop_on_time(self) -> None:
        """Once only, so that it can be played on."""
        clock = self._session.clock
        if (
            self._until_s is not None
            and clock.playing
            and clock.epoch >= (until := clock.start + self._until_s)
        ):
            self._until_s = None
            clock.pause()
            clock.go_to(until)

    def closeEvent(self, event: QCloseEvent) -> None:
        self._session.clock.pause()
        self._session.clock.set_speed(self._speed_before)
        for each in self.watched:
            each.stop()
        self._window.viewport.show_views(self._panes_before)
        self._window.setUpdatesEnabled(True)
        self._window.activateWindow()
        self.ended.emit()

    def _redraw(self, *_: object) -> None:
        self.update()

    def _figures(self) -> list[Readout]:
        clock = self._session.clock
        pace = f"{show_duration(clock.speed)} a second" if clock.playing else "Paused"
        watched = (Readout(each.title.removesuffix(" now"), each.text, each.stale) for each in self.watched)
        return [Readout(pace, clock.epoch.label()), *watched]

    def _place(self) -> str:
        count = len(self._session.scenario.views)
        keys = "← →  Views     P  Play" if count else "Space  Play"
        return f"{keys}     Esc  Leave     " * self._hinting + f"{self.index + 1} / {count}" * bool(count)

    def sheet(self) -> Sheet:
        """Return what each of the views is drawn on."""
        area, ratio = self.lettering.picture, self.devicePixelRatioF()
        width = area.width() // len(self._window.viewport.shown)
        scale = ratio * max(min(self.height(), 0.625 * self.width()) / _PLAIN_HEIGHT, 1.0)
        return Sheet(round(width * ratio), round(area.height() * ratio), live=True, magnified=scale)

    def _pictures(self, area: QRect) -> list[tuple[QRect, QImage | str]]:
        viewport, sheet = self._window.viewport, self.sheet()
        width = area.width() // len(viewport.shown)
        found: list[tuple[QRect, QImage | str]] = []
        for place, title in enumerate(viewport.shown):
            box = QRect(place * width, area.top(), width, area.height())
            try:
                found.append((box, draw_view(viewport.view(title), sheet)))
            except InputError as error:
                found.append((box, str(error)))
        return found

    def paintEvent(self, event: QPaintEvent) -> None:
        scenario, lettering = self._session.scenario, self.lettering
        captions = [(each.name, each.caption) for each in scenario.views] or [(scenario.name, "")]
        lettering.arrange(self.size(), self._figures(), captions, self.index, self._place())
        pictures = [] if self._blank else self._pictures(lettering.picture)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), Sheet().ground)
            painter.setPen(Qt.GlobalColor.lightGray)
            for box, picture in pictures:
                if isinstance(picture, str):
                    painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, picture)
                else:
                    painter.drawImage(box, picture)
            if not self._blank:
                lettering.paint(painter)
        if self._window.globe.loading:
            self.update()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride:  # the window's own would edit the scenario
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, count = _Key(event.key()), len(self._session.scenario.views)
        self._hinting, self._blank = False, key in _BLANKING and not self._blank
        if key in (_Key.Key_Escape, _Key.Key_F5):
            self.close()
        elif key == _Key.Key_P or (key == _Key.Key_Space and not count):
            self._session.clock.toggle()
        elif key in _STEPS:
            self.go_to(self.index + _STEPS[key])
        elif key in (_Key.Key_Home, _Key.Key_End):
            self.go_to(0 if key == _Key.Key_Home else count - 1)
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pointer = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if (view := self._window.globe.view) and self._pointer is not None:
            moved, self._pointer = event.position() - self._pointer, event.position()
            view.director.turn(moved.x() / 2, moved.y() / 2)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if view := self._window.globe.view:
            view.director.zoom(event.angleDelta().y() / 120)
