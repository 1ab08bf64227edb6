"""One parallel projection of the chief's axes, with the pattern's handles."""

import math
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np
from pyqtgraph.functions import arrayToQPath
from PySide6.QtCore import QPointF, QRectF, Qt, SignalInstance
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent

from core.base import FloatArray
from core.scenario import Satellite
from core.scenario.results.approaches import chaser_of, meetings
from core.scenario.results.engine import Request
from core.scenario.results.formations import PatternSketch
from core.scenario.results.pair_motion import Seen, sides_of
from core.scenario.results.relative_motion import relative_motion
from orbitgui.session.series import AXES
from orbitgui.session.session import Selection, Session
from orbitgui.units import show_length
from orbitgui.views.callouts import MINOR, Callouts, Memory
from orbitgui.views.relative.burns import ARMS, ArmPull, BurnSlide
from orbitgui.views.relative.handles import HANDLES, handle_names, handle_point, value_of, with_value
from orbitgui.views.relative.picture import Picture
from orbitgui.widgets.fields import FINE_FACTOR, is_fine
from orbitgui.widgets.page import Page
from orbitgui.widgets.painted import Painted
from orbitgui.widgets.painting import draw_diamond, draw_dot
from orbitgui.widgets.plot import round_length, round_length_m
from orbitgui.widgets.sheet import Sheet

T = TypeVar("T")

_GROUND = QColor("#0a0d13")
_MUTED = QColor("#8f9aab")
_HANDLE = QColor("#ffffff")
_KEEP_OUT = QColor("#ff6a55")
_KEEP_OUT_FILL = QColor("#1cff6a55")
_REACH_PX, _MOST_NAMES, _MOST_SAMPLES = 10, 8, 1000
_CIRCLE = np.exp(1j * np.linspace(0, math.tau, 49)).view(float).reshape(-1, 2)
_AVOIDED_POINTS = 500  # of each line, which the labels keep off


class Framing(Page):
    """The results, their picture, the box round it and the zoom, which the canvases of one pane share."""

    def __init__(self, session: Session, reach_m: FloatArray, *signals: SignalInstance) -> None:
        super().__init__(session, *signals)
        self.chosen = "", ""  # the keys of a satellite to look from and of one to look at, if the user says
        self.motion = self.keep_live("", partial(self.of_formation, relative_motion), turn="front")
        self.sketch: PatternSketch | None = None
        self.picture, self.zoom, self.shaping = Picture(session.scenario), 1.0, False
        self.middle_m, self.reach_m, self.radius_m = np.zeros(3), reach_m, 170.0

    def pair(self) -> tuple[Seen, Seen] | None:
        """Return the two that are shown alone: those chosen, or else the open analysis's conjunction."""
        keys, (about, other) = self.session.scenario.satellite_keys(), self.chosen
        if about in keys and keys[1:]:
            return about, other if other in keys and other != about else next(k for k in keys if k != about)
        row = self.session.risks.selected
        sides = sides_of(row) if row else None
        return sides if sides and all(side in keys for side in sides if isinstance(side, str)) else None

    def chaser(self) -> Satellite | None:
        """Return the plan whose approach is shown in place of a formation: a transfer's chosen way first."""
        session = self.session
        if session.formations.key or not session.watched or self.pair():
            return None
        ways = [each.plan for each in session.previews if each.bold and each.plan and meetings(each.plan)]
        return ways[0] if ways else chaser_of(session.scenario, session.watched.key)

    def of_formation(self, query: Callable[..., T]) -> Request[T] | None:
        return None if self.pair() or self.chaser() else self.session.formations.about(query)

    def grips(self) -> dict[str, FloatArray]:
        """Return where the pattern's handles are, in the chief's axes."""
        if not (self.sketch and self.shaping):
            return {}
        pattern = self.session.formations.pattern
        return {name: handle_point(pattern, name, self.sketch.latitude_rad) for name in handle_names(pattern)}

    def zoom_by(self, factor: float) -> None:
        self.zoom = min(max(self.zoom * factor, 1e-4), 1e5)
        self._update()

    def _update(self) -> None:
        for canvas in self.findChildren(RelativeCanvas):
            canvas.update()


class RelativeCanvas(Painted):
    """With `flat`, it shows those two axes, to the right and upwards. Without, a drag turns it."""

    def __init__(self, pane: Framing, flat: tuple[int, int] | None = None) -> None:
        super().__init__()
        self.pane, self._session, self._flat = pane, pane.session, flat
        self.yaw_rad, self.pitch_rad = 0.9, 0.4
        self.sheet: Sheet | None = None  # while it is drawn off screen, with no handles
        self._last: FloatArray | None = None
        self._held: tuple[str, float] | None = None  # a handle, and its value before snapping
        self._drag: ArmPull | BurnSlide | None = None
        self._hover, self._painted_scale = "", 0.0  # the scale is asked for many times in one painting
        self._label_places: Memory = {}
        self.setMouseTracking(True)
        self.setMinimumSize(*((110, 60) if flat else (240, 160)))
        self.setAccessibleName(" and ".join(AXES[each] for each in flat) if flat else "Relative view")

    @property
    def _small(self) -> bool:
        """Whether it is a projection with no room for names, as all are but one that fills a sheet."""
        return bool(self._flat) and not (self.sheet and self.width() > self.sheet.logical.width() / 2)

    def _axes(self) -> FloatArray:
        """Return the directions to the right and downwards. Radial is up, as over the ground."""
        if self._flat:
            return np.eye(3)[list(self._flat)] * [[1], [-1]]
        cos, sin = math.cos(self.yaw_rad), math.sin(self.yaw_rad)
        level, up = math.cos(self.pitch_rad), math.sin(self.pitch_rad)
        return np.array([[0, cos, sin], [-level, up * sin, -up * cos]])

    def _pixels_a_metre(self) -> float:
        if self._painted_scale:
            return self._painted_scale
        reach_m = np.abs(self.pane.reach_m @ self._axes().T).max(axis=0) if self._flat else self.pane.radius_m
        room = np.array([self.width() - 16, self.height() - 30]) / 2
        return float((room / np.maximum(reach_m, 0.05 * self.pane.radius_m)).min()) * self.pane.zoom

    def _projection(self) -> Callable[[FloatArray], FloatArray]:
        matrix, middle_m = self._axes().T * self._pixels_a_metre(), self.pane.middle_m
        centre = np.array([self.width(), self.height()]) / 2
        return lambda points: ((points - middle_m) @ matrix).clip(-3e4, 3e4) + centre

    def project(self, points: FloatArray) -> FloatArray:
        return self._projection()(points)

    def handles(self) -> dict[str, FloatArray]:
        project = self._projection()
        return {name: project(point) for name, point in self.pane.grips().items() if not self.sheet}

    def _paint_axes(self, painter: QPainter, callouts: Callouts) -> None:
        painter.setPen(QPen(QColor(255, 255, 255, 36), 1))
        reach = np.eye(3) * 4 * self.pane.radius_m / self.pane.zoom
        for ends in self.project(np.stack([-reach, reach], axis=1)).tolist():
            painter.drawLine(QPointF(*ends[0]), QPointF(*ends[1]))
        painter.setPen(_MUTED)
        box, align = QRectF(self.rect()).adjusted(5, 2, -5, -2), Qt.AlignmentFlag
        metrics, scale_end = painter.fontMetrics(), self._paint_scale(painter)
        callouts.taken.append(QRectF(0, self.height() - metrics.height() - 4, scale_end, metrics.height()))

        def write(box: QRectF, flags: int, text: str) -> None:
            painter.drawText(box, flags, text)
            callouts.taken.append(painter.boundingRect(box, flags, text))

        if self._flat:
            write(box, align.AlignTop | align.AlignLeft, f"↑ {AXES[self._flat[1]]}")
            name = f"{AXES[self._flat[0]]} →"
            if scale_end + metrics.height() > box.right() - metrics.horizontalAdvance(name):
                box.setBottom(box.bottom() - metrics.height())
            write(box, align.AlignBottom | align.AlignRight, name)
        size = max(metrics.height() / 16, 1.0)
        for name, way in zip(AXES, self._axes().T, strict=True) if not self._flat else ():
            corner = np.full(2, 52 * size)
            painter.drawLine(QPointF(*corner), QPointF(*(corner + 28 * size * way)))
            x, y = corner + way / np.hypot(*way).clip(0.3) * (66, 40) * size
            callouts.keep_clear(QPointF(*corner), 28 * size)
            write(QRectF(x, y, 0, 0), align.AlignCenter | Qt.TextFlag.TextDontClip, name)

    def _paint_scale(self, painter: QPainter) -> float:
        """Return where its words end."""
        length_m, y = round_length_m((40 if self._flat else 90) / self._pixels_a_metre()), self.height() - 10
        right = 8 + length_m * self._pixels_a_metre()
        painter.drawLine(QPointF(8, y), QPointF(right, y))
        painter.drawText(QPointF(right + 5, y + 4), text := round_length(length_m))
        return right + 5 + painter.fontMetrics().horizontalAdvance(text)

    def _paint_keep_out(self, painter: QPainter, callouts: Callouts) -> None:
        radius_px = self.pane.picture.keep_out_m * self._pixels_a_metre()
        if 2 < radius_px < 1e4:
            painter.setPen(QPen(_KEEP_OUT, 1, Qt.PenStyle.DotLine))
            painter.setBrush(_KEEP_OUT_FILL)
            centre = self.project(self.pane.picture.keep_out_centre_m)
            painter.drawEllipse(QPointF(*centre), radius_px, radius_px)
            callouts.keep_off(centre + radius_px * _CIRCLE)

    def _paint_approach(self, painter: QPainter, callouts: Callouts) -> None:
        picture = self.pane.picture
        for pixel in self.project(picture.burns_m).tolist():
            draw_diamond(painter, QPointF(*pixel), _MUTED, _GROUND, 4.5)
            callouts.keep_clear(QPointF(*pixel), 5)
        for number, point in enumerate(picture.hold_points_m, 1):
            at = QPointF(*self.project(np.array(point)))
            painter.setPen(QPen(_HANDLE, 1.2))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(at, 6, 6)
            callouts.keep_clear(at, 7)
            callouts.wish(3, at, str(number) if self._small else f"Point {number}", _HANDLE)

    def arms(self) -> dict[str, FloatArray]:
        """Return where the selected burn's arms end."""
        return {
            name: self.project(mark.point_m) + end
            for mark in self.pane.picture.marks
            for name, end in mark.arms(self._axes()).items()
        }

    def _paint_burns(self, painter: QPainter, callouts: Callouts) -> None:
        picture = self.pane.picture
        for mark in picture.marks:
            at = QPointF(*self.project(mark.point_m))
            for name, end in () if self.sheet else mark.arms(self._axes()).items():
                painter.setPen(QPen(QColor(ARMS[name]), 1.4))
                painter.setBrush(QColor(ARMS[name]))
                painter.drawLine(at, at + QPointF(*end))
                painter.drawEllipse(at + QPointF(*end), 4, 4)
                callouts.keep_off(np.array([(0, 0), end]) + at.toTuple())
                callouts.keep_clear(at + QPointF(*end), 5)
                if not self._flat:
                    callouts.wish(MINOR, at + QPointF(*end), name, QColor(ARMS[name]))
            callouts.keep_clear(at, 6)
            rim = _GROUND if mark.axes is None else _HANDLE
            draw_diamond(painter, at, picture.color(mark.track.satellite), rim, 4.5 if self._flat else 6)

    def _paint_handles(self, painter: QPainter, callouts: Callouts) -> None:
        pattern, lit = self._session.formations.pattern, self._held[0] if self._held else self._hover
        for name, pixel in self.handles().items():
            half = 3.5 if self._flat and name != lit else 5.5
            painter.setPen(QPen(_HANDLE, 1.4))
            painter.setBrush(_HANDLE if name == lit else _GROUND)
            painter.drawRect(QRectF(pixel[0] - half, pixel[1] - half, 2 * half, 2 * half))
            callouts.keep_clear(QPointF(*pixel), half + 1)
            if name == lit or not self._flat:
                value = show_length(pattern.size_m) if name == "size_m" else f"{value_of(pattern, name):.1f}°"
                text = f"{HANDLES[name]} {value}" if name == lit else HANDLES[name]
                callouts.wish(int(name != lit), QPointF(*pixel), text, _HANDLE)

    def paintEvent(self, event: QPaintEvent) -> None:
        self._painted_scale = self._pixels_a_metre()
        try:
            self._paint()
        finally:
            self._painted_scale = 0.0

    def _paint(self) -> None:
        picture, selected = self.pane.picture, self._session.selection.key
        project, thin = self._projection(), self._small or self._session.document.in_gesture
        # A hairline is the quickest to draw, but too faint on a dense screen except during a drag.
        hair = float(self.devicePixelRatioF() > 1.4 and not self._session.document.in_gesture)
        with QPainter(self) as painter:
            if self.sheet:
                hair = 1.0
            else:
                painter.fillRect(self.rect(), _GROUND)
            callouts = Callouts(painter, QRectF(self.rect()), self._label_places)
            self._paint_axes(painter, callouts)
            self._paint_keep_out(painter, callouts)
            painter.setBrush(Qt.BrushStyle.NoBrush)
            for line in picture.lines:
                # Qt draws a wide or smooth line of many points slowly.
                painter.setRenderHint(
                    QPainter.RenderHint.Antialiasing,
                    len(line.points) < 300 or bool(self.sheet and not self.sheet.live),
                )
                style = Qt.PenStyle.DashLine if line.dashed else Qt.PenStyle.SolidLine
                painter.setPen(QPen(line.color, hair if thin or line.width == 1 else line.width, style))
                pixels = project(line.points)
                painter.drawPath(arrayToQPath(*pixels.T, finiteCheck=False))
                callouts.keep_off(pixels[:: len(pixels) // _AVOIDED_POINTS + 1], line.color.alphaF())
            painter.setPen(QPen(QColor(255, 244, 214, 190), 2 if len(picture.samples) > 30 else 5))
            painter.drawPoints([QPointF(x, y) for x, y in project(picture.samples[:_MOST_SAMPLES]).tolist()])
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_handles(painter, callouts)
            self._paint_approach(painter, callouts)
            self._paint_burns(painter, callouts)
            for satellite, point in picture.craft:
                at, color = QPointF(*project(point)), picture.color(satellite)
                callouts.keep_clear(at, 8 if satellite.key == selected else 5)
                if self._small:
                    painter.setPen(Qt.PenStyle.NoPen)
                    painter.setBrush(color)
                    painter.drawEllipse(at, 2.5, 2.5)
                else:
                    draw_dot(painter, at, color, selected=satellite.key == selected)
                    named = len(picture.craft) <= _MOST_NAMES or satellite.key == selected
                    if not satellite.key or (named and picture.scenario.appearance(satellite.key).labelled):
                        callouts.wish(2, at, satellite.name, color.lighter(120))
            callouts.draw(list(callouts.place()))

    def _near(self, pixels: dict[str, FloatArray], at: FloatArray) -> str:
        distances = {name: float(np.hypot(*(pixel - at))) for name, pixel in pixels.items()}
        nearest = min(distances, key=distances.__getitem__, default="")
        return nearest if nearest and distances[nearest] < _REACH_PX else ""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._last = at = np.array([event.position().x(), event.position().y()])
        craft = {each.key: self.project(point) for each, point in self.pane.picture.craft}
        marks = {str(place): each for place, each in enumerate(self.pane.picture.marks)}
        if name := self._near(self.handles(), at):
            self._held = name, value_of(self._session.formations.pattern, name)
            self._session.document.begin_gesture()
        elif name := self._near(self.arms(), at):
            mark = next(each for each in marks.values() if each.axes is not None)
            end = mark.arms(self._axes())[name]
            self._drag = ArmPull(self._session, mark, name, end, 1 / self._pixels_a_metre())
            self._session.document.begin_gesture()
        elif place := self._near({key: self.project(each.point_m) for key, each in marks.items()}, at):
            self._session.select(marks[place].selection)
            self._drag = BurnSlide(self._session, marks[place], self._projection(), at)
            self._session.document.begin_gesture()
        elif key := self._near(craft, at):
            self._session.select(Selection(key))

    def _pull(self, name: str, value: float, moved: FloatArray, fine: bool) -> None:
        """The handle follows the pointer as well as its one freedom allows."""
        formations = self._session.formations
        pattern = with_value(formations.pattern, name, value)
        latitude_rad = self.pane.sketch.latitude_rad if self.pane.sketch else 0.0
        nudge = 0.01 * value if name == "size_m" else -math.copysign(0.5, value)
        here, there = (
            handle_point(each, name, latitude_rad)
            for each in (pattern, with_value(pattern, name, value + nudge))
        )
        slope = self._axes() @ (there - here) * self._pixels_a_metre() / nudge
        # Seen end on, it would run away.
        least = 0.4 * np.linalg.norm(there - here) * self._pixels_a_metre() / abs(nudge) + 1e-12
        value += float(slope @ moved / max(slope @ slope, least**2)) * (FINE_FACTOR if fine else 1.0)
        self._held = name, value_of(with_value(pattern, name, value), name)
        formations.reshape(with_value(pattern, name, value, snap=not fine))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = np.array([event.position().x(), event.position().y()])
        if self._last is None:
            before, self._hover = self._hover, self._near(self.handles(), at)
            self.setCursor(Qt.CursorShape.PointingHandCursor if self._hover else Qt.CursorShape.ArrowCursor)
            if before != self._hover:
                self.update()
            return
        moved, self._last = at - self._last, at
        if self._held and self._session.document.in_gesture:
            self._pull(*self._held, moved, is_fine(self._session, event.modifiers()))
        elif self._drag and self._session.document.in_gesture:
            self._drag.move(at, moved * (FINE_FACTOR if is_fine(self._session, event.modifiers()) else 1.0))
        elif not (self._flat or self._held or self._drag):
            self.yaw_rad += 0.008 * moved[0]
            self.pitch_rad = min(max(self.pitch_rad + 0.008 * moved[1], -1.55), 1.55)
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        held = self._held or self._drag
        self._held = self._drag = self._last = None
        if held:
            self._session.document.end_gesture()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.pane.zoom_by(1.25 ** (event.angleDelta().y() / 120))
