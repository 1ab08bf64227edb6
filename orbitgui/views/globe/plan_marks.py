"""The marks of the flights in the 3D view: burns, apsides, nodes, flybys and impacts."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from core.events import EventKind
from orbitgui.session.scene import Track
from orbitgui.session.session import Selection
from orbitgui.units import show_length, show_speed
from orbitgui.views.callouts import Callout, Callouts
from orbitgui.views.globe.flat import (
    DARK,
    LEAST_LABELLED_PX,
    LEAST_ORBIT_PX,
    MUTED,
    WHITE,
    seen_at,
    track_color,
)
from orbitgui.views.globe.heaps import HEAP, LEAST_APART_PX, and_more, gathered
from orbitgui.views.globe.legs import leg_color
from orbitgui.views.globe.shot import Shot
from orbitgui.views.globe.snapshot import BurnMark, Mark
from orbitgui.widgets.painting import draw_cross, draw_diamond

_APSIDES = EventKind.APOGEE, EventKind.PERIGEE
_OVER_THE_LIMB = 1.08  # in radii


class PlanMarks:
    """Paints those of one frame. Marks that lie under a burn share its label, so `label_marks` comes last."""

    def __init__(self, painter: QPainter, shot: Shot, callouts: Callouts) -> None:
        self._painter, self._shot, self._callouts = painter, shot, callouts
        self._selection = shot.session.selection
        self._unlabelled: dict[Mark, QPointF] = {}  # apsides and nodes, which may yet join a burn's label
        self._passes: list[tuple[Track, Callout]] = []  # the labels of flybys, which may too
        self.second_lines: dict[Selection, Selection] = {}  # what they name, by what the first lines do

    def _impact_at(self, mark: Mark) -> QPointF | None:
        """It shows a little way behind the limb, where an orbit that is seen face on comes down."""
        lens, centre = self._shot.lens, self._shot.now.sky.place(mark.track.stretches[-1].primary)
        x, y = lens.project(mark.point)
        hidden = lens.hidden(centre + _OVER_THE_LIMB * (mark.point - centre))
        return QPointF(x, y) if abs(x) + abs(y) < 1e5 and not hidden else None

    def paint_marks(self) -> None:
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
                at := seen_at(self._shot.lens, mark.point) if mark.kind else self._impact_at(mark)
            ):
                continue
            if mark.kind is None:
                draw_cross(self._painter, at)
                self._callouts.keep_clear(at, 6)
                self._callouts.wish(1, at, mark.text, QColor("#ff9d8a"))
                continue
            size_px = self._shot.lens.size_px(mark.point, mark.radius_m)
            if size_px < LEAST_ORBIT_PX:
                continue
            color = leg_color(mark.track, mark.leg)
            self._callouts.keep_clear(at, 4)
            self._painter.setPen(QPen(color, 1.4))
            self._painter.setBrush(color if mark.kind is EventKind.PERIGEE else DARK)
            apsis = mark.kind in _APSIDES
            if apsis:
                self._painter.drawRect(QRectF(at.x() - 3, at.y() - 3, 6, 6))
            else:
                up = 1 if mark.kind is EventKind.ASCENDING_NODE else -1
                corners = ((0, -5 * up), (4.5, 3 * up), (-4.5, 3 * up))
                self._painter.drawPolygon(QPolygonF([at + QPointF(x, y) for x, y in corners]))
            said = id(mark) in between or any(mark.text == each.text for each in self._unlabelled)
            if size_px > LEAST_LABELLED_PX and not said:
                self._unlabelled[mark] = at

    def paint_flybys(self) -> None:
        shot, painter = self._shot, self._painter
        for mark in shot.ghosts():
            if np.abs(pixel := shot.lens.project(mark.ghost)).sum() < 1e5:
                at, size_px = QPointF(*pixel), max(shot.lens.size_px(mark.ghost, mark.body.radius_m) + 2, 6)
                painter.setPen(QPen(WHITE, 1.0, Qt.PenStyle.DashLine))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawEllipse(at, size_px, size_px)
                self._callouts.keep_clear(at, 0.8 * size_px)
                text = f"{mark.body.title()} on {mark.flyby.closest.epoch.label()[:16]}"
                self._callouts.wish(3, at, text, MUTED, radius_px=size_px)
        for mark in shot.flybys():
            point, ghost = shot.lens.project(np.array([mark.point, mark.ghost]))
            if not np.abs([point, ghost]).sum() < 1e5 or (mark.flyby.impact and not mark.track.ahead):
                continue  # an impact on the timeline has its own mark
            at, color = QPointF(*point), track_color(mark.track)
            inside = mark.flyby.altitude_m < mark.body.sphere_m
            if not inside:
                painter.setPen(QPen(color, 1.0, Qt.PenStyle.DotLine))
                painter.drawLine(at, QPointF(*ghost))
                self._callouts.keep_off(np.array([point, ghost]))
            self._callouts.keep_clear(at, 4)
            painter.setPen(QPen(WHITE, 1.2))
            painter.setBrush(color)
            painter.drawRect(QRectF(at.x() - 3, at.y() - 3, 6, 6))
            name = mark.body.apsides[0].capitalize() if inside else f"Closest to {mark.body.label}"
            text = f"{name} {show_length(mark.flyby.altitude_m)}"
            self._callouts.wish(1, at, f"Strikes {mark.body.label}" if mark.flyby.impact else text, WHITE)
            self._passes.append((mark.track, self._callouts.wishes[-1]))

    def paint_burns(self) -> None:
        spots: dict[BurnMark, QPointF] = {}
        for mark in self._shot.now.burns:
            selection = Selection(mark.track.satellite.key, mark.index)
            selected = selection == self._selection and not self._shot.sheet
            x, y = self._shot.lens.project(mark.point) if selected else self._shot.lens.visible(mark.point)
            if abs(x) + abs(y) < 1e5:
                color = leg_color(mark.track, mark.leg)
                behind = selected and self._shot.lens.hidden(mark.point)
                draw_diamond(
                    self._painter, QPointF(x, y), DARK if behind else color, WHITE, 8 if selected else 6
                )
                self._callouts.keep_clear(QPointF(x, y), 9 if selected else 7)
                if not selected and mark.track.look.labelled:
                    spots[mark] = QPointF(x, y)
        for marks in gathered(spots, 2, lambda mark: mark.track):
            self._burns_label(marks, spots[marks[0]])

    def _burns_label(self, marks: list[BurnMark], at: QPointF) -> None:
        """Two on one spot have a line each."""
        rows = [marks] if len(marks) >= HEAP else [[each] for each in marks]
        names = [and_more(row[0].flown.burn.name, row) for row in rows]
        sizes = [show_speed(sum(each.flown.burn.size_m_s for each in row)) for row in rows]
        text = "\n".join(map(" · ".join, zip(names, sizes, strict=True)))
        first, *others = (Selection(row[0].track.satellite.key, row[0].index) for row in rows)
        if others:
            self.second_lines[first] = others[0]
        self._callouts.wish(3, at, text + self._apsis_line(marks[0], at), WHITE, first)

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

    def label_marks(self) -> None:
        """Of the marks on one spot, the first apsis is labelled, or else the first node."""
        spots = dict(sorted(self._unlabelled.items(), key=lambda each: each[0].kind not in _APSIDES))
        for first, *_ in gathered(spots, 2):
            text = first.text.removesuffix(first.leg_name) + first.leg_name.replace(" ", "\n", 1)
            self._callouts.wish(4 if first.kind in _APSIDES else 5, spots[first], text, MUTED)
