"""The timeline's ruler, and a lane for each satellite with its burns."""

from contextlib import suppress

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF, QWheelEvent
from PySide6.QtWidgets import QWidget

from core.base import OrbitError
from core.earth import Body, Epoch
from core.scenario import Satellite, Scenario
from orbitgui.session import burns
from orbitgui.session.scene import Track
from orbitgui.session.session import Selection, Session
from orbitgui.widgets import theme
from orbitgui.widgets.fields import FINE_FACTOR, is_fine
from orbitgui.widgets.painting import draw_cross, draw_diamond
from orbitgui.widgets.ticks import time_ticks

_RULER_PX, _LANE_PX, _NAMES_PX, _MARGIN_PX, _REACH_PX = 20, 17, 130, 24, 8
_THIN_PX = 14
_TALL_WINDOW_PX = 900
_CURSOR = QPolygonF([QPointF(-4, -4), QPointF(4, -4), QPointF(0, 1)])


def _name_lane(painter: QPainter, y: float, name: str, color: QColor, indent_px: int = 0) -> None:
    painter.setPen(color)
    box = QRectF(8 + indent_px, y - _RULER_PX / 2, _NAMES_PX, _RULER_PX)
    painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, name)


def _draw_bar(painter: QPainter, left: float, right: float, y: float, height: float, color: QColor) -> None:
    painter.fillRect(QRectF(left, y - height / 2, right - left, height), color)


class Lanes(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._shown = (0.0, 1.0)  # the part of the scenario's span that is in view
        self._grab: tuple[float, Epoch] | None = None  # the pointer's last x, and where it has taken the burn
        self._sliding = False
        self._most = 4
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Timeline")
        self.setToolTip(
            "Drag to scrub, scroll to zoom. Drag a burn to move it; double-click a lane to add one.\n"
            "A band names another body that is orbited. A thin tick is a break in an ephemeris.\n"
            "The last lane has the selected satellite's passes, with a tick at each uplink, and its eclipses."
        )
        results = session.scene_changed, session.estimate_changed, session.risks.rows_changed
        for signal in (*results, session.selection_changed, session.clock.moved):
            signal.connect(self.update)
        session.scenario_changed.connect(self._follow_scenario)
        session.contacts.arrived.connect(self._follow_scenario)
        session.document.file_changed.connect(self._show_all)
        self._follow_scenario()

    def _follow_scenario(self) -> None:
        contacts_px = _THIN_PX * self._session.contacts.needed
        self.setFixedHeight(_RULER_PX + _LANE_PX * max(len(self._satellites()), 1) + contacts_px + 2)
        self.update()

    def fit_window(self, height_px: int) -> None:
        """In a low window, more lanes would leave too little for the results."""
        self._most = 4 if height_px >= _TALL_WINDOW_PX else 2
        self._follow_scenario()

    def _show_all(self) -> None:
        self._shown = (0.0, 1.0)

    def _satellites(self) -> list[Satellite]:
        """Of many, those around the selected one."""
        every = self._session.scenario.satellites
        place = next((i for i, each in enumerate(every) if each.key == self._session.selection.key), 0)
        first = max(min(place // self._most * self._most, len(every) - self._most), 0)
        return list(every[first : first + self._most])

    def _seconds_a_pixel(self) -> float:
        shown_s = (self._shown[1] - self._shown[0]) * self._session.scenario.duration_s
        return shown_s / (self.width() - _NAMES_PX - _MARGIN_PX)

    def x_of(self, epoch: Epoch) -> float:
        scenario = self._session.scenario
        seconds = epoch - scenario.start - self._shown[0] * scenario.duration_s
        x = _NAMES_PX + seconds / self._seconds_a_pixel()
        return min(max(x, -100.0), self.width() + 100.0)

    def y_of(self, lane: int) -> float:
        return _RULER_PX + (lane + 0.5) * _LANE_PX

    def _epoch_at(self, x: float) -> Epoch:
        scenario = self._session.scenario
        seconds = self._shown[0] * scenario.duration_s + (x - _NAMES_PX) * self._seconds_a_pixel()
        return scenario.start + min(max(seconds, 0.0), scenario.duration_s)

    def _lane_at(self, at: QPointF) -> Satellite | None:
        lane, shown = int((at.y() - _RULER_PX) // _LANE_PX), self._satellites()
        return shown[lane] if 0 <= lane < len(shown) else None

    def _burn_at(self, at: QPointF) -> Selection | None:
        satellite = self._lane_at(at)
        if satellite is None or not satellite.burns:
            return None
        distances = np.abs([self.x_of(epoch) - at.x() for epoch in self._burn_times(satellite)])
        return Selection(satellite.key, int(distances.argmin())) if distances.min() <= _REACH_PX else None

    def paintEvent(self, event: QPaintEvent) -> None:
        scenario = self._session.scenario
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.color("base"))
            count = len(scenario.satellites)
            corner = f"{self._most} of {count} lanes" if count > self._most else "UTC"
            _name_lane(painter, _RULER_PX / 2, corner, theme.color("muted"))
            first_s, last_s = (share * scenario.duration_s for share in self._shown)
            for seconds, text in time_ticks(scenario.start, first_s, last_s, (self.width() - _NAMES_PX) / 80):
                x: float = round(self.x_of(scenario.start + seconds))
                painter.setPen(theme.color("line"))
                painter.drawLine(QPointF(x, _RULER_PX - 4), QPointF(x, self.height()))
                painter.setPen(theme.color("muted" if ":" in text else "text"))
                painter.drawText(QRectF(x - 40, 0, 80, _RULER_PX - 3), Qt.AlignmentFlag.AlignCenter, text)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for lane, satellite in enumerate(self._satellites()):
                self._paint_lane(painter, satellite, self.y_of(lane))
            self._paint_contacts(painter)
            self._paint_encounters(painter)
            self._paint_measurements(painter)
            x = self.x_of(self._session.clock.epoch)
            if x >= _NAMES_PX - 1:
                painter.setPen(QPen(theme.color("text"), 1.4))
                painter.setBrush(theme.color("text"))
                painter.drawLine(QPointF(x, _RULER_PX), QPointF(x, self.height()))
                painter.drawPolygon(_CURSOR.translated(x, _RULER_PX))

    def _paint_measurements(self, painter: QPainter) -> None:
        """They take the first lane, if no satellite has it."""
        outcome, y = self._session.estimate, self.y_of(0)
        if outcome and not self._session.scenario.satellites:
            _name_lane(painter, y, "Measurements", theme.color("text"))
            columns = np.arange(_NAMES_PX, self.width() - _MARGIN_PX + 2, 2)
            first_s = self._epoch_at(_NAMES_PX) - outcome.result.origin
            edges_s = first_s + (columns - _NAMES_PX) * self._seconds_a_pixel()
            measured = np.diff(np.searchsorted(outcome.result.residuals.seconds, edges_s)) > 0
            for left, right in columns[np.diff(measured, prepend=False, append=False)].reshape(-1, 2):
                _draw_bar(painter, left, right, y, 6, theme.satellite_color(0))

    def _paint_encounters(self, painter: QPainter) -> None:
        """A notch under the ruler for each, in red where it is over the threshold."""
        for chain in self._session.risks.chains.values():
            threshold, notches = chain.settings.threshold, {"muted": set[int](), "error": set[int]()}
            for row in chain.rows:
                if _NAMES_PX <= (x := self.x_of(row.encounter.tca)) <= self.width():
                    notches["error" if row.is_over(threshold) else "muted"].add(round(x))
            for role, columns in notches.items():  # red comes last, so that none is hidden
                color = theme.color(role)
                color.setAlphaF(0.35 if chain.stale else 1.0)
                for x in columns:
                    painter.fillRect(QRectF(x - 2, _RULER_PX - 2, 4, 7), color)

    def contact_y(self) -> float:
        return self.height() - 2 - _THIN_PX / 2

    def _paint_contacts(self, painter: QPainter) -> None:
        contacts, satellite = self._session.contacts.value, self._session.watched
        if not (self._session.contacts.needed and contacts and satellite):
            return
        uplink_s = self._session.scenario.rules.uplink_s
        uplinks = [each.uplink for each in contacts.orders if each.key == satellite.key and each.uplink]
        passes = [(each.rise, each.set) for each in contacts.passes.get(satellite.key, ())]
        bars = (
            ([(each.start, each.stop) for each in contacts.eclipses], theme.color("shadow"), 12),
            (passes, theme.satellite_color(2), 6),
            ([(start, start + uplink_s) for start in uplinks], theme.color("text"), 12),
        )
        y, indent_px = self.contact_y(), 0
        for name, color in (("Passes, ", theme.satellite_color(2)), ("eclipses", theme.color("muted"))):
            _name_lane(painter, y, name, color, indent_px)
            indent_px += painter.fontMetrics().horizontalAdvance(name)
        for spans, color, height in bars:
            for start, stop in spans[:: len(spans) // self.width() + 1]:
                left, right = max(self.x_of(start), _NAMES_PX), self.x_of(stop)
                if right >= _NAMES_PX:
                    _draw_bar(painter, left, max(right, left + 1.5), y, height, color)

    def _color(self, satellite: Satellite, alpha: float = 1.0) -> QColor:
        return theme.satellite_color(self._session.scenario.appearance(satellite.key).color, alpha=alpha)

    def _burn_times(self, satellite: Satellite) -> list[Epoch]:
        return [burn.epoch for burn in (burns.timed(self._session, satellite) or satellite).burns]

    def _paint_lane(self, painter: QPainter, satellite: Satellite, y: float) -> None:
        session, color = self._session, self._color(satellite)
        name = painter.fontMetrics().elidedText(satellite.name, Qt.TextElideMode.ElideMiddle, _NAMES_PX - 22)
        _name_lane(
            painter, y, name, theme.color("text" if satellite.key == session.selection.key else "muted")
        )
        painter.setClipRect(QRectF(_NAMES_PX - _REACH_PX, 0, self.width(), self.height()))
        if session.scene and (track := session.scene.track(satellite.key)):
            bar = self._color(satellite, 0.25 if session.stale else 0.6)
            for stretch in track.stretches:
                left, right = (self.x_of(session.scene.origin + stretch.seconds[end]) for end in (0, -1))
                _draw_bar(painter, left, right, y, 4, bar)
            for flown in track.result.flight.burns if track.result.flight else ():
                _draw_bar(painter, self.x_of(flown.before.epoch), self.x_of(flown.after.epoch), y, 8, color)
            for epoch, _ in track.result.flight.breaks if track.result.flight else ():
                _draw_bar(
                    painter, self.x_of(epoch) - 0.5, self.x_of(epoch) + 0.5, y, 12, theme.color("notice")
                )
            self._paint_stays(painter, track, session.scene.scenario, y)
            if track.result.flight and track.result.flight.ending:
                draw_cross(painter, QPointF(self.x_of(track.result.flight.ending.epoch), y))
        for index, epoch in enumerate(self._burn_times(satellite)):
            selected = Selection(satellite.key, index) == session.selection
            rim = theme.color("text" if selected else "base")
            draw_diamond(painter, QPointF(self.x_of(epoch), y), color, rim, 8.5 if selected else 7)
        painter.setClipping(False)

    def _paint_stays(self, painter: QPainter, track: Track, scenario: Scenario, y: float) -> None:
        """A band with the body's name marks each time in which another body than the Earth is orbited."""
        if not (track.result.flight and track.stretches):
            return
        first_s, last_s = track.stretches[0].seconds[0], track.stretches[-1].seconds[-1]
        for *ends_s, primary in track.result.flight.trajectory.stays(scenario.start, first_s, last_s):
            if primary is not Body.EARTH:
                left, right = (max(self.x_of(scenario.start + each), _NAMES_PX) for each in ends_s)
                _draw_bar(painter, left, right, y, _LANE_PX - 2, self._color(track.satellite, 0.2))
                width = painter.fontMetrics().horizontalAdvance(primary.title()) + 8
                if right - left > width + 2 * _REACH_PX:
                    box = QRectF(left + _REACH_PX, y - _LANE_PX / 2 + 1, width, _LANE_PX - 2)
                    painter.fillRect(box, theme.color("base"))
                    painter.setPen(theme.color("text"))
                    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, primary.title())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if selection := self._burn_at(at):
            self._session.select(selection)
            if (satellite := self._session.satellite) and selection.burn is not None:
                self._grab = at.x(), self._burn_times(satellite)[selection.burn]
        elif at.x() >= _NAMES_PX - _REACH_PX:
            self._session.clock.go_to(self._epoch_at(at.x()))
        elif satellite := self._lane_at(at):
            self._session.select(Selection(satellite.key))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x, session = event.position().x(), self._session
        if not event.buttons() & Qt.MouseButton.LeftButton:
            over_burn = self._burn_at(event.position())
            self.setCursor(Qt.CursorShape.SizeHorCursor if over_burn else Qt.CursorShape.ArrowCursor)
        elif self._grab is None:
            session.clock.go_to(self._epoch_at(x))
        elif self._sliding or abs(x - self._grab[0]) > 2:
            if not self._sliding:
                self._sliding = True
                session.document.begin_gesture()
            rate = self._seconds_a_pixel() * (FINE_FACTOR if is_fine(session, event.modifiers()) else 1.0)
            self._grab = x, self._grab[1] + (x - self._grab[0]) * rate
            with suppress(OrbitError):  # a later burn has reached the longest span
                burns.move_burn(
                    session, min(max(self._grab[1], session.scenario.start), session.scenario.stop)
                )

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._sliding:
            self._session.document.end_gesture()
        self._grab, self._sliding = None, False

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        at, satellite = event.position(), self._lane_at(event.position())
        if satellite and at.x() >= _NAMES_PX and not self._burn_at(at):
            burns.add_burn(self._session, satellite.key, self._epoch_at(at.x()))
        else:
            self.mousePressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        scenario, (first, last) = self._session.scenario, self._shown
        pivot = (self._epoch_at(event.position().x()) - scenario.start) / scenario.duration_s
        width = min(
            max((last - first) * 0.75 ** (event.angleDelta().y() / 120), 10 / scenario.duration_s), 1.0
        )
        first = pivot - (pivot - first) * width / (last - first) - width * event.angleDelta().x() / 1200
        first = min(max(first, 0.0), 1 - width)
        self._shown = first, first + width
        self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        clock = self._session.clock
        if event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            clock.go_to(
                clock.epoch + self._seconds_a_pixel() * (4 if event.key() == Qt.Key.Key_Right else -4)
            )
        elif event.key() in (Qt.Key.Key_Home, Qt.Key.Key_End):
            clock.go_to(clock.start if event.key() == Qt.Key.Key_Home else clock.stop)
        else:
            super().keyPressEvent(event)
