"""What is painted flat over the 3D picture: satellites, burns, markers, labels and hints."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF, QTransform

from core.base import FloatArray
from core.earth import Body
from core.events import EventKind
from orbitgui.session.burns import editable_burn
from orbitgui.session.scene import Track
from orbitgui.session.session import Selection
from orbitgui.units import restated, show_length, show_speed
from orbitgui.views.callouts import Callout, Callouts
from orbitgui.views.globe.approaches import approaches_on_show
from orbitgui.views.globe.arrows import arrows
from orbitgui.views.globe.diagram_marks import draw_arrows, placed_captions
from orbitgui.views.globe.drags import Drag, HandlePull
from orbitgui.views.globe.encounter import encounter_labels, is_close
from orbitgui.views.globe.estimate import ESTIMATE_COLOR
from orbitgui.views.globe.foot import foot_px, paint_foot
from orbitgui.views.globe.gizmo import AxisTip, draw_gizmo, gizmo_box
from orbitgui.views.globe.handles import RADIUS_PX, Handle, draw_handle, handles
from orbitgui.views.globe.heaps import LEAST_APART_PX, and_more, gathered
from orbitgui.views.globe.layers import spacecraft, sunlight
from orbitgui.views.globe.legs import leg_color
from orbitgui.views.globe.picking import OrbitPoint, Target, Thing
from orbitgui.views.globe.shot import Shot
from orbitgui.views.globe.sketches import paint_grips
from orbitgui.views.globe.snapshot import BurnMark, Mark
from orbitgui.views.globe.strokes import Stroke, on_screen
from orbitgui.widgets.painting import draw_cross, draw_diamond, draw_dot, draw_station
from orbitgui.widgets.theme import satellite_color, station_color

_WHITE, _MUTED, _DARK = QColor("#f2f5fa"), QColor("#aab4c3"), QColor("#0c0f14")
_APPROACH = QColor("#ffc9a8")
_ARROW = QPolygonF([QPointF(*each) for each in ((7, 0), (-5, 5), (-2, 0), (-5, -5))])
_CHEVRON = (0, 2), (6, 13), (0, 10), (-6, 13)
_APSIDES = EventKind.APOGEE, EventKind.PERIGEE
# Markers on an orbit that is smaller than this on the screen would bury it.
_LEAST_ORBIT_PX, _LEAST_LABELLED_PX = 25, 70
_HEAP = 3  # of so many burns or satellites on one spot, only one is named
_OVER_THE_LIMB = 1.08  # in radii
_HOUR_LETTERS = 5  # the hours of the Sun's dial give way to other labels


def _color(track: Track) -> QColor:
    return satellite_color(track.look.color, in_space=True)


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
        self._unlabelled: dict[Mark, QPointF] = {}  # apsides and nodes, which may yet join a burn's label
        self._passes: list[tuple[Track, Callout]] = []  # the labels of flybys, which may too
        self._second_lines: dict[Selection, Selection] = {}  # what they name, by what the first lines do
        self.labels: list[tuple[QRectF, Selection]] = []

    def paint(self, strokes: Sequence[Stroke]) -> None:
        """The `strokes` are the lines of the picture underneath."""
        self._painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for part in (
            self._arrows,
            self._bodies,
            self._stations,
            self._sunlight,
            self._previews,
            self._diagram,
            self._marks,
            self._flybys,
            self._approaches,
            self._catalogued,
            self._craft,
            self._hidden_craft,
            self._estimate,
            self._encounter,
            self._burns,
            self._mark_labels,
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
            if wish.names in self._second_lines:
                self.labels.append((box.adjusted(0, line_px, 0, 0), self._second_lines[wish.names]))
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

    def _wish(
        self,
        rank: int,
        at: QPointF,
        text: str,
        color: QColor,
        names: Selection | None = None,
        radius_px: float = 0.0,
    ) -> None:
        """Ask for a label. Those of a lower rank are placed first, and a click selects what it `names`."""
        self._callouts.wishes.append(Callout(rank, at, text, color, names, radius_px))

    def _at(self, point: FloatArray) -> QPointF | None:
        x, y = self._shot.lens.visible(point)
        return QPointF(x, y) if abs(x) + abs(y) < 1e5 else None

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
            at = self._at(point + 1.01 * body.radius_m * (lens.eye - point) / math.dist(lens.eye, point))
            merged = body.parent and lens.size_px(point, body.distance_m) < LEAST_APART_PX
            if at and size_px >= _LEAST_ORBIT_PX:
                self._callouts.globes.append((at.x(), at.y(), size_px))
            elif at and not merged:
                self._callouts.keep_clear(at, 0.8 * size_px + 2)
                self._wish(3, at, body.title(), _MUTED, radius_px=size_px)
        for number, point in enumerate(sky.lagrange_points, 1):
            if (at := self._at(point)) and lens.size_px(point, math.hypot(*point)) > LEAST_APART_PX:
                self._painter.setPen(QPen(_MUTED, 1.2))
                self._painter.drawLines(
                    [QLineF(at - arm, at + arm) for arm in (QPointF(4, 0), QPointF(0, 4))]
                )
                self._callouts.keep_clear(at, 4)
                self._wish(6, at, f"L{number}", _MUTED)

    def _flybys(self) -> None:
        shot, painter = self._shot, self._painter
        for mark in shot.ghosts():
            if np.abs(pixel := shot.lens.project(mark.ghost)).sum() < 1e5:
                at, size_px = QPointF(*pixel), max(shot.lens.size_px(mark.ghost, mark.body.radius_m) + 2, 6)
                painter.setPen(QPen(_WHITE, 1.0, Qt.PenStyle.DashLine))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawEllipse(at, size_px, size_px)
                self._callouts.keep_clear(at, 0.8 * size_px)
                text = f"{mark.body.title()} on {mark.flyby.closest.epoch.label()[:16]}"
                self._wish(3, at, text, _MUTED, radius_px=size_px)
        for mark in shot.flybys():
            point, ghost = shot.lens.project(np.array([mark.point, mark.ghost]))
            if not np.abs([point, ghost]).sum() < 1e5 or (mark.flyby.impact and not mark.track.ahead):
                continue  # an impact on the timeline has its own mark
            at, color = QPointF(*point), _color(mark.track)
            inside = mark.flyby.altitude_m < mark.body.sphere_m
            if not inside:
                painter.setPen(QPen(color, 1.0, Qt.PenStyle.DotLine))
                painter.drawLine(at, QPointF(*ghost))
                self._callouts.keep_off(np.array([point, ghost]))
            self._callouts.keep_clear(at, 4)
            painter.setPen(QPen(_WHITE, 1.2))
            painter.setBrush(color)
            painter.drawRect(QRectF(at.x() - 3, at.y() - 3, 6, 6))
            name = mark.body.apsides[0].capitalize() if inside else f"Closest to {mark.body.label}"
            text = f"{name} {show_length(mark.flyby.altitude_m)}"
            self._wish(1, at, f"Strikes {mark.body.label}" if mark.flyby.impact else text, _WHITE)
            self._passes.append((mark.track, self._callouts.wishes[-1]))

    def _approaches(self) -> None:
        """Two chevrons point at where each of a pair is at their closest."""
        shot, painter = self._shot, self._painter
        for approach in () if is_close(shot) else approaches_on_show(shot):
            places = [self._at(shot.now.point_of(each)) for each in approach.states]
            for at, key, side in zip(places, approach.keys, (-1, 1), strict=True):
                if at:
                    track = shot.now.scene.track(key)
                    painter.setPen(QPen(_DARK, 1.0))
                    painter.setBrush(_color(track) if track else _WHITE)
                    painter.drawPolygon(QPolygonF([at + QPointF(x, side * y) for x, y in _CHEVRON]))
                    self._callouts.keep_clear(at + QPointF(0, 7 * side), 6)
            if places[0]:
                self._wish(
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
            self._wish(1 if leading else 5, at, text, color)

    def _sunlight(self) -> None:
        for point, text, color in sunlight.captions(self._shot):
            if at := self._at(point):
                self._wish(2 if len(text) > _HOUR_LETTERS else 5, at, text, color)

    def _encounter(self) -> None:
        for point, text, color in encounter_labels(self._shot):
            if at := self._at(point):
                self._wish(1, at, text, color)

    def _stations(self) -> None:
        session = self._shot.session
        for index, point in self._shot.stations().items():
            station, size_px = (
                session.scenario.stations[index],
                self._shot.lens.size_px(point, Body.EARTH.radius_m),
            )
            if size_px > _LEAST_ORBIT_PX and (at := self._at(point)):
                color = station_color(station)
                draw_station(self._painter, at, color, selected=station is session.station)
                self._callouts.keep_clear(at, 5)
                if station.labelled and (size_px > _LEAST_LABELLED_PX or session.contacts.on_tab):
                    self._wish(5, at, station.name, color, Selection(station=index))

    def _previews(self) -> None:
        for preview in self._shot.session.previews:
            points = self._shot.preview_points(preview)
            if preview.label and (at := self._at(points[(points**2).sum(axis=1).argmax()])):
                color = satellite_color(preview.color, in_space=True)
                self._wish(3 if preview.bold else 5, at, restated(preview.label), color)

    def _impact_at(self, mark: Mark) -> QPointF | None:
        """It shows a little way behind the limb, where an orbit that is seen face on comes down."""
        lens, centre = self._shot.lens, self._shot.now.sky.place(mark.track.stretches[-1].primary)
        x, y = lens.project(mark.point)
        hidden = lens.hidden(centre + _OVER_THE_LIMB * (mark.point - centre))
        return QPointF(x, y) if abs(x) + abs(y) < 1e5 and not hidden else None

    def _marks(self) -> None:
        if self._shot.lens.aboard:  # whose orbit is not drawn
            return
        apsides = [
            each
            for each in self._shot.now.marks
            if each.kind in _APSIDES and each.track.satellite.key == self._selection.key
        ]
        between = set(map(id, apsides[2:-2]))  # in a long plan, their labels would bury the burns'
        for mark in self._shot.now.marks:
            wanted = mark.track.satellite.key == self._selection.key and mark.track not in self._shot.blurred
            if (mark.kind and not wanted) or not (
                at := self._at(mark.point) if mark.kind else self._impact_at(mark)
            ):
                continue
            if mark.kind is None:
                draw_cross(self._painter, at)
                self._callouts.keep_clear(at, 6)
                self._wish(1, at, mark.text, QColor("#ff9d8a"))
                continue
            size_px = self._shot.lens.size_px(mark.point, mark.radius_m)
            if size_px < _LEAST_ORBIT_PX:
                continue
            color = leg_color(mark.track, mark.leg)
            self._callouts.keep_clear(at, 4)
            self._painter.setPen(QPen(color, 1.4))
            self._painter.setBrush(color if mark.kind is EventKind.PERIGEE else _DARK)
            apsis = mark.kind in _APSIDES
            if apsis:
                self._painter.drawRect(QRectF(at.x() - 3, at.y() - 3, 6, 6))
            else:
                up = 1 if mark.kind is EventKind.ASCENDING_NODE else -1
                corners = ((0, -5 * up), (4.5, 3 * up), (-4.5, 3 * up))
                self._painter.drawPolygon(QPolygonF([at + QPointF(x, y) for x, y in corners]))
            said = id(mark) in between or any(mark.text == each.text for each in self._unlabelled)
            if size_px > _LEAST_LABELLED_PX and not said:
                self._unlabelled[mark] = at

    def _mark_labels(self) -> None:
        """Of the marks on one spot, the first apsis is labelled, or else the first node."""
        spots = dict(sorted(self._unlabelled.items(), key=lambda each: each[0].kind not in _APSIDES))
        for first, *_ in gathered(spots, 2):
            text = first.text.removesuffix(first.leg_name) + first.leg_name.replace(" ", "\n", 1)
            self._wish(4 if first.kind in _APSIDES else 5, spots[first], text, _MUTED)

    def _apsis_line(self, burn: BurnMark, at: QPointF) -> str:
        """Take the marks that lie under a burn, and return the last line that they give its label."""
        under = [
            mark
            for mark, spot in self._unlabelled.items()
            if mark.track is burn.track and (spot - at).manhattanLength() < LEAST_APART_PX / 2
        ]
        for mark in under:
            del self._unlabelled[mark]
        for track, wish in self._passes:
            if track is burn.track and (wish.at - at).manhattanLength() < LEAST_APART_PX / 2:
                self._passes.remove((track, wish))
                self._callouts.wishes.remove(wish)
                return f"\n{wish.text}"
        apsides = (each for each in under if each.kind in _APSIDES)
        nearest = min(apsides, key=lambda each: abs(each.leg - burn.leg), default=None)
        return f"\n{nearest.text.removesuffix(nearest.leg_name)}" if nearest else ""

    def _catalogued(self) -> None:
        hovered = self._hover.selection.catalogued if isinstance(self._hover, Thing) else None
        for index in {self._selection.catalogued, hovered} - {None}:
            indices, points = self._shot.swarm()
            found, rows = self._shot.session.catalogues.object(index), np.flatnonzero(indices == index)
            if found and len(rows) and (at := self._at(points[rows[0]])):
                draw_dot(self._painter, at, QColor("#ffecc4"), selected=index == self._selection.catalogued)
                self._callouts.keep_clear(at, 8)
                self._wish(1, at, found.name, _WHITE)

    def _craft(self) -> None:
        now, modelled = self._shot.now, spacecraft.modelled(self._shot)
        spots: dict[Track, QPointF] = {}
        for track in sorted(now.tracks, key=lambda each: each.satellite.key == self._selection.key):
            key = track.satellite.key
            inside = self._shot.lens.aboard and key == self._shot.lens.followed
            if (
                key in now.craft
                and not (inside or track in self._shot.blurred)
                and (at := self._at(now.craft[key]))
            ):
                selected = key == self._selection.key
                if track is not modelled:
                    draw_dot(self._painter, at, _color(track), selected=selected)
                self._callouts.keep_clear(
                    at, 0.7 * spacecraft.REACH_PX if track is modelled else 6 + 3 * selected
                )
                if track.look.labelled:
                    spots[track] = at
        for heap in gathered(spots, _HEAP):
            track = next((each for each in heap if each.satellite.key == self._selection.key), heap[0])
            key, name = track.satellite.key, and_more(track.satellite.name, heap)
            rank, radius_px = 2 - (key == self._selection.key), spacecraft.REACH_PX * (modelled in heap)
            self._wish(rank, spots[track], name, _color(track).lighter(120), Selection(key), radius_px)
        hover = self._hover if isinstance(self._hover, Thing) else None
        under = now.scene.track(hover.selection.key) if hover else None
        if hover and under and not (under in now.tracks and under.look.labelled):
            self._wish(1, QPointF(*hover.pixel), under.satellite.name, _color(under))

    def _hidden_craft(self) -> None:
        """Seen from the day side, the selected satellite may be behind the Earth when a scenario opens."""
        shot, key = self._shot, self._selection.key
        track, point = shot.now.scene.track(key), shot.now.craft.get(key or "")
        if shot.sheet or shot.session.clock.playing or shot.lens.followed or not track or point is None:
            return
        if shot.lens.hidden(point) and np.abs(pixel := shot.lens.project(point)).sum() < 1e5:
            self._painter.setPen(QPen(_WHITE, 1.3, Qt.PenStyle.DotLine))
            self._painter.setBrush(Qt.BrushStyle.NoBrush)
            self._painter.drawEllipse(at := QPointF(*pixel), 6, 6)
            self._callouts.keep_clear(at, 7)
            if track.look.labelled:
                self._wish(3, at, f"{track.satellite.name}, on the far side", _MUTED)

    def _estimate(self) -> None:
        if (estimate := self._shot.estimate) and (at := self._at(estimate.point)):
            color = satellite_color(ESTIMATE_COLOR, in_space=True)
            draw_dot(self._painter, at, color, selected=False)
            size = show_length(float(np.linalg.norm(estimate.axes_m[-1])))
            self._callouts.keep_clear(at, 6)
            self._wish(1, at, f"Estimate, ±{size}", color)

    def _burns(self) -> None:
        spots: dict[BurnMark, QPointF] = {}
        for mark in self._shot.now.burns:
            selection = Selection(mark.track.satellite.key, mark.index)
            selected = selection == self._selection and not self._shot.sheet
            x, y = self._shot.lens.project(mark.point) if selected else self._shot.lens.visible(mark.point)
            if abs(x) + abs(y) < 1e5:
                color = leg_color(mark.track, mark.leg)
                behind = selected and self._shot.lens.hidden(mark.point)
                draw_diamond(
                    self._painter, QPointF(x, y), _DARK if behind else color, _WHITE, 8 if selected else 6
                )
                self._callouts.keep_clear(QPointF(x, y), 9 if selected else 7)
                if not selected and mark.track.look.labelled:
                    spots[mark] = QPointF(x, y)
        for marks in gathered(spots, 2, lambda mark: mark.track):
            self._burns_label(marks, spots[marks[0]])

    def _burns_label(self, marks: list[BurnMark], at: QPointF) -> None:
        """Two on one spot have a line each."""
        rows = [marks] if len(marks) >= _HEAP else [[each] for each in marks]
        names = [and_more(row[0].flown.burn.name, row) for row in rows]
        sizes = [show_speed(sum(each.flown.burn.size_m_s for each in row)) for row in rows]
        text = "\n".join(map(" · ".join, zip(names, sizes, strict=True)))
        first, *others = (Selection(row[0].track.satellite.key, row[0].index) for row in rows)
        if others:
            self._second_lines[first] = others[0]
        self._wish(3, at, text + self._apsis_line(marks[0], at), _WHITE, first)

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
                self._wish(0, QPointF(*at), text, handle.color)

    def _pointer(self) -> None:
        if isinstance(self._hover, OrbitPoint) and self._drag is None:
            at = QPointF(*self._hover.pixel)
            draw_diamond(self._painter, at, _DARK, _WHITE, 6)
            self._wish(0, at, f"Add a burn at {self._hover.epoch.label()[11:]}", _WHITE)
