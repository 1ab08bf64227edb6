"""What is painted flat over the 3D picture: bodies, satellites, handles, labels and hints."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF, QTransform

from core.earth import Body
from orbitgui.session.burns import editable_burn
from orbitgui.session.scene import Track
from orbitgui.session.session import Selection
from orbitgui.units import restated, show_length, show_speed
from orbitgui.views.callouts import Callouts
from orbitgui.views.globe.approaches import approaches_on_show
from orbitgui.views.globe.arrows import arrows
from orbitgui.views.globe.diagram_marks import draw_arrows, placed_captions
from orbitgui.views.globe.drags import Drag, HandlePull
from orbitgui.views.globe.encounter import encounter_labels, is_close
from orbitgui.views.globe.estimate import ESTIMATE_COLOR
from orbitgui.views.globe.flat import (
    DARK,
    LEAST_LABELLED_PX,
    LEAST_ORBIT_PX,
    MUTED,
    WHITE,
    seen_at,
    track_color,
)
from orbitgui.views.globe.foot import foot_px, paint_foot
from orbitgui.views.globe.gizmo import AxisTip, draw_gizmo, gizmo_box
from orbitgui.views.globe.handles import RADIUS_PX, Handle, draw_handle, handles
from orbitgui.views.globe.heaps import HEAP, LEAST_APART_PX, and_more, gathered
from orbitgui.views.globe.layers import spacecraft, sunlight
from orbitgui.views.globe.legs import leg_color
from orbitgui.views.globe.picking import OrbitPoint, Target, Thing
from orbitgui.views.globe.plan_marks import PlanMarks
from orbitgui.views.globe.shot import Shot
from orbitgui.views.globe.sketches import paint_grips
from orbitgui.views.globe.strokes import Stroke, on_screen
from orbitgui.widgets.painting import draw_diamond, draw_dot, draw_station
from orbitgui.widgets.theme import satellite_color, station_color

_APPROACH = QColor("#ffc9a8")
_ARROW = QPolygonF([QPointF(*each) for each in ((7, 0), (-5, 5), (-2, 0), (-5, -5))])
_CHEVRON = (0, 2), (6, 13), (0, 10), (-6, 13)
_HOUR_LETTERS = 5  # the hours of the Sun's dial give way to other labels


class Annotations:
    """Paints one frame. Afterwards `labels` tells which names can be clicked."""

    def __init__(
        self, painter: QPainter, shot: Shot, hover: Target, drag: Drag | None, buttons: QRectF
    ) -> None:
        self._painter, self._shot, self._hover, self._drag = painter, shot, hover, drag
        self._selection, self._bar = shot.session.selection, buttons
        bounds = QRectF(0, 0, shot.lens.width, shot.lens.height - foot_px(painter))
        self._callouts = Callouts(painter, bounds, shot.now.label_places)
        self._callouts.taken.append(buttons)
        self._callouts.covered = buttons
        self.labels: list[tuple[QRectF, Selection]] = []

    def paint(self, strokes: Sequence[Stroke]) -> None:
        """The `strokes` are the lines of the picture underneath."""
        self._painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        plan = PlanMarks(self._painter, self._shot, self._callouts)
        for part in (
            self._arrows,
            self._bodies,
            self._stations,
            self._sunlight,
            self._previews,
            self._diagram,
            plan.paint_marks,
            plan.paint_flybys,
            self._approaches,
            self._catalogued,
            self._craft,
            self._hidden_craft,
            self._estimate,
            self._encounter,
            plan.paint_burns,
            plan.label_marks,
        ):
            part()
        paint_foot(self._painter, self._shot, hinting=not self._bar.isEmpty())
        if not self._shot.sheet:
            self._chrome()
        if self._callouts.wishes:
            self._callouts.keep_off(*on_screen(strokes, self._shot.lens))
        placed = list(self._callouts.place())
        self._callouts.draw(placed)
        line_px = self._painter.fontMetrics().height()
        for wish, _, box, _ in placed:
            if wish.names in plan.second_lines:
                self.labels.append((box.adjusted(0, line_px, 0, 0), plan.second_lines[wish.names]))
            if wish.names:
                self.labels.append((box, wish.names))

    def _chrome(self) -> None:
        """What is there only for the mouse."""
        if not self._bar.isEmpty():
            draw_gizmo(
                self._painter, self._shot.lens, self._hover if isinstance(self._hover, AxisTip) else None
            )
            self._callouts.taken.append(gizmo_box(self._shot.lens))
        self._handles()
        paint_grips(self._painter, self._shot)
        self._pointer()

    def _arrows(self) -> None:
        self._painter.setPen(Qt.PenStyle.NoPen)
        for path, x, y, heading_rad in arrows(self._shot):
            self._painter.setBrush(leg_color(path.track, path.leg, 0.4 if self._shot.session.stale else 1.0))
            self._painter.drawPolygon(QTransform().translate(x, y).rotateRadians(heading_rad).map(_ARROW))
            self._callouts.keep_clear(QPointF(x, y), 6)

    def _bodies(self) -> None:
        lens, sky = self._shot.lens, self._shot.now.sky
        for body in sorted(self._shot.bodies, key=lambda each: -each.radius_m):
            size_px = max(lens.size_px(point := sky.place(body), body.radius_m), 8 * (body is Body.SUN))
            at = seen_at(
                self._shot.lens,
                point + 1.01 * body.radius_m * (lens.eye - point) / math.dist(lens.eye, point),
            )
            merged = body.parent and lens.size_px(point, body.distance_m) < LEAST_APART_PX
            if at and size_px >= LEAST_ORBIT_PX:
                self._callouts.globes.append((at.x(), at.y(), size_px))
            elif at and not merged:
                self._callouts.keep_clear(at, 0.8 * size_px + 2)
                self._callouts.wish(3, at, body.title(), MUTED, radius_px=size_px)
        for number, point in enumerate(sky.lagrange_points, 1):
            if (at := seen_at(lens, point)) and lens.size_px(point, math.hypot(*point)) > LEAST_APART_PX:
                self._painter.setPen(QPen(MUTED, 1.2))
                self._painter.drawLines(
                    [QLineF(at - arm, at + arm) for arm in (QPointF(4, 0), QPointF(0, 4))]
                )
                self._callouts.keep_clear(at, 4)
                self._callouts.wish(6, at, f"L{number}", MUTED)

    def _approaches(self) -> None:
        """Two chevrons point at where each of a pair is at their closest."""
        shot, painter = self._shot, self._painter
        for approach in () if is_close(shot) else approaches_on_show(shot):
            places = [seen_at(self._shot.lens, shot.now.point_of(each)) for each in approach.states]
            for at, key, side in zip(places, approach.keys, (-1, 1), strict=True):
                if at:
                    track = shot.now.scene.track(key)
                    painter.setPen(QPen(DARK, 1.0))
                    painter.setBrush(track_color(track) if track else WHITE)
                    painter.drawPolygon(QPolygonF([at + QPointF(x, side * y) for x, y in _CHEVRON]))
                    self._callouts.keep_clear(at + QPointF(0, 7 * side), 6)
            if places[0]:
                self._callouts.wish(
                    3,
                    places[0],
                    f"Closest to {approach.other_name} · {show_length(approach.range_m)}",
                    _APPROACH,
                )
            if places[0] and places[1]:
                painter.setPen(QPen(_APPROACH, 1.0, Qt.PenStyle.DotLine))
                painter.drawLine(places[0], places[1])
                self._callouts.keep_off(np.array([places[0].toTuple(), places[1].toTuple()]))

    def _diagram(self) -> None:
        draw_arrows(self._painter, self._callouts, self._shot)
        for leading, at, text, color in placed_captions(self._shot):
            self._callouts.wish(1 if leading else 5, at, text, color)

    def _sunlight(self) -> None:
        for point, text, color in sunlight.captions(self._shot):
            if at := seen_at(self._shot.lens, point):
                self._callouts.wish(2 if len(text) > _HOUR_LETTERS else 5, at, text, color)

    def _encounter(self) -> None:
        for point, text, color in encounter_labels(self._shot):
            if at := seen_at(self._shot.lens, point):
                self._callouts.wish(1, at, text, color)

    def _stations(self) -> None:
        session = self._shot.session
        for index, point in self._shot.stations().items():
            station, size_px = (
                session.scenario.stations[index],
                self._shot.lens.size_px(point, Body.EARTH.radius_m),
            )
            if size_px > LEAST_ORBIT_PX and (at := seen_at(self._shot.lens, point)):
                color = station_color(station)
                draw_station(self._painter, at, color, selected=station is session.station)
                self._callouts.keep_clear(at, 5)
                if station.labelled and (size_px > LEAST_LABELLED_PX or session.contacts.on_tab):
                    self._callouts.wish(5, at, station.name, color, Selection(station=index))

    def _previews(self) -> None:
        for preview in self._shot.session.previews:
            points = self._shot.preview_points(preview)
            if preview.label and (at := seen_at(self._shot.lens, points[(points**2).sum(axis=1).argmax()])):
                color = satellite_color(preview.color, in_space=True)
                self._callouts.wish(3 if preview.bold else 5, at, restated(preview.label), color)

    def _catalogued(self) -> None:
        hovered = self._hover.selection.catalogued if isinstance(self._hover, Thing) else None
        for index in {self._selection.catalogued, hovered} - {None}:
            indices, points = self._shot.swarm()
            found, rows = self._shot.session.catalogues.object(index), np.flatnonzero(indices == index)
            if found and len(rows) and (at := seen_at(self._shot.lens, points[rows[0]])):
                draw_dot(self._painter, at, QColor("#ffecc4"), selected=index == self._selection.catalogued)
                self._callouts.keep_clear(at, 8)
                self._callouts.wish(1, at, found.name, WHITE)

    def _craft(self) -> None:
        now, modelled = self._shot.now, spacecraft.modelled(self._shot)
        spots: dict[Track, QPointF] = {}
        for track in sorted(now.tracks, key=lambda each: each.satellite.key == self._selection.key):
            key = track.satellite.key
            inside = self._shot.lens.aboard and key == self._shot.lens.followed
            if (
                key in now.craft
                and not (inside or track in self._shot.blurred)
                and (at := seen_at(self._shot.lens, now.craft[key]))
            ):
                selected = key == self._selection.key
                if track is not modelled:
                    draw_dot(self._painter, at, track_color(track), selected=selected)
                self._callouts.keep_clear(
                    at, 0.7 * spacecraft.REACH_PX if track is modelled else 6 + 3 * selected
                )
                if track.look.labelled:
                    spots[track] = at
        for heap in gathered(spots, HEAP):
            track = next((each for each in heap if each.satellite.key == self._selection.key), heap[0])
            key, name = track.satellite.key, and_more(track.satellite.name, heap)
            rank, radius_px = 2 - (key == self._selection.key), spacecraft.REACH_PX * (modelled in heap)
            self._callouts.wish(
                rank, spots[track], name, track_color(track).lighter(120), Selection(key), radius_px
            )
        hover = self._hover if isinstance(self._hover, Thing) else None
        under = now.scene.track(hover.selection.key) if hover else None
        if hover and under and not (under in now.tracks and under.look.labelled):
            self._callouts.wish(1, QPointF(*hover.pixel), under.satellite.name, track_color(under))

    def _hidden_craft(self) -> None:
        """Seen from the day side, the selected satellite may be behind the Earth when a scenario opens."""
        shot, key = self._shot, self._selection.key
        track, point = shot.now.scene.track(key), shot.now.craft.get(key or "")
        if shot.sheet or shot.session.clock.playing or shot.lens.followed or not track or point is None:
            return
        if shot.lens.hidden(point) and np.abs(pixel := shot.lens.project(point)).sum() < 1e5:
            self._painter.setPen(QPen(WHITE, 1.3, Qt.PenStyle.DotLine))
            self._painter.setBrush(Qt.BrushStyle.NoBrush)
            self._painter.drawEllipse(at := QPointF(*pixel), 6, 6)
            self._callouts.keep_clear(at, 7)
            if track.look.labelled:
                self._callouts.wish(3, at, f"{track.satellite.name}, on the far side", MUTED)

    def _estimate(self) -> None:
        if (estimate := self._shot.estimate) and (at := seen_at(self._shot.lens, estimate.point)):
            color = satellite_color(ESTIMATE_COLOR, in_space=True)
            draw_dot(self._painter, at, color, selected=False)
            size = show_length(float(np.linalg.norm(estimate.axes_m[-1])))
            self._callouts.keep_clear(at, 6)
            self._callouts.wish(1, at, f"Estimate, ±{size}", color)

    def _handles(self) -> None:
        pull = self._drag if isinstance(self._drag, HandlePull) else None
        lit = pull.handle if pull else self._hover if isinstance(self._hover, Handle) else None
        burn = editable_burn(self._shot.session)
        for handle in handles(self._shot):
            is_lit = lit is not None and (lit.axis, lit.sign) == (handle.axis, handle.sign)
            at = handle.pixel + (pull.pulled_px * handle.direction if pull and is_lit else 0.0)
            draw_handle(self._painter, handle, at, lit=is_lit)
            self._callouts.keep_clear(QPointF(*at), RADIUS_PX + 1)
            self._callouts.keep_off(np.array([handle.centre, at]))
            if is_lit and burn:
                text = f"{handle.axis_name} {show_speed(burn.dv_m_s[handle.axis])}"
                self._callouts.wish(0, QPointF(*at), text, handle.color)

    def _pointer(self) -> None:
        if isinstance(self._hover, OrbitPoint) and self._drag is None:
            at = QPointF(*self._hover.pixel)
            draw_diamond(self._painter, at, DARK, WHITE, 6)
            self._callouts.wish(0, at, f"Add a burn at {self._hover.epoch.label()[11:]}", WHITE)
