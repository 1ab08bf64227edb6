"""The foot of the 3D view: the scale, and a legend or a hint."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from orbitgui.views.globe.encounter import is_close
from orbitgui.views.globe.shot import Shot
from orbitgui.widgets.plot import round_length, round_length_m

_MUTED = QColor("#aab4c3")
_GROUND = QColor(6, 8, 12, 215)
_SCALE_PX = 90


def foot_px(painter: QPainter) -> int:
    return max(24, painter.fontMetrics().height() + 6)


def _legends(shot: Shot) -> list[str]:
    """Return what the picture needs said of it, from the longest wording to the shortest."""
    session, lens = shot.session, shot.lens
    if session.stale:
        return ["Out of date: these orbits are from before your last change", "Out of date"]
    if session.optimiser.message:
        return [
            "The goals cannot be met, so the plan stays as it was",
            "The goals cannot be met",
        ]
    if shot.diagram and (notes := shot.diagram.notes):
        return [". ".join(notes), notes[0], notes[0].split(",")[0]]
    if shot.estimate:
        factor = f"{shot.estimate.enlargement(lens.distance_m):,.0f}".replace(",", "\u202f")
        return [f"The 3σ ellipsoid (97.1 %), enlarged ×{factor}", f"3σ, enlarged ×{factor}"]
    if (coils := shot.coils()) and (session.planned_coil or (session.burn and session.burn.steering)):
        every = coils[0][0].spiral.every
        return [
            f"Orange: thrust. Blue: coast{f'. One revolution in {every}' * (every > 1)}",
            "Orange: thrust. Blue: coast",
        ]
    if is_close(shot):
        return ["The encounter's ellipsoids are 3σ, to scale", "3σ, to scale"]
    if (found := shot.ellipsoids())[0]:
        enlarged = f"enlarged ×{found[1]:,.0f}".replace(",", "\u202f") if found[1] > 1 else "to scale"
        return [f"{session.uncertainty.caption(session.clock.epoch)}, {enlarged}", enlarged.capitalize()]
    return []


def _hints(shot: Shot) -> list[str]:
    if shot.lens.aboard:
        return ["Drag to look about. Scroll out to fly behind it, or press Fit to leave", "Fit to leave"]
    if shot.session.burn:
        return [
            "Pull a handle to shape the burn, or slide the diamond. Shift: fine",
            "Pull a handle, or slide the diamond",
        ]
    if shot.session.scenario.satellites and not shot.session.guided:
        return ["Click an orbit to add a burn. Drag to turn, scroll to zoom", "Click an orbit to add a burn"]
    return ["Drag to turn, scroll to zoom"]


def _back(painter: QPainter, shot: Shot, band: QRectF, left: float, right: float) -> None:
    """A sheet has no dark band, and a bright Earth may lie behind the words."""
    if shot.sheet and right > left:
        pen = painter.pen()
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(_GROUND)
        painter.drawRoundedRect(QRectF(left - 5, band.top() + 2, right - left + 10, band.height() - 4), 3, 3)
        painter.setPen(pen)


def _paint_scale(painter: QPainter, shot: Shot, band: QRectF) -> float:
    """Return where it ends. It holds at the camera's target, or close to a globe at the ground below."""
    lens, radius_m = shot.lens, shot.now.frame.centre.radius_m
    close = np.linalg.norm(lens.target) < radius_m / 2 and radius_m < lens.distance_m < 2.4 * radius_m
    wanted_m = _SCALE_PX * (lens.distance_m - radius_m * close) / lens.focal_px
    length_m = round_length_m(wanted_m)
    right, y = 10 + _SCALE_PX * length_m / wanted_m, band.center().y()
    text = round_length(length_m)
    end = right + 6 + painter.fontMetrics().horizontalAdvance(text)
    _back(painter, shot, band, 10, end)
    painter.drawPolyline(
        [QPointF(10, y - 3), QPointF(10, y + 3), QPointF(right, y + 3), QPointF(right, y - 3)]
    )
    painter.drawText(band.adjusted(right + 6, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)
    return end


def paint_foot(painter: QPainter, shot: Shot, *, hinting: bool) -> None:
    height = foot_px(painter)
    band = QRectF(0, shot.lens.height - height, shot.lens.width, height)
    if not shot.sheet:
        painter.fillRect(band, _GROUND)
    painter.setPen(QPen(_MUTED, 1))
    room = band.width() - 24 - (0 if shot.lens.aboard else _paint_scale(painter, shot, band))
    wordings = _legends(shot) or (_hints(shot) if hinting else [])
    text = next((each for each in wordings if painter.fontMetrics().horizontalAdvance(each) < room), "")
    _back(
        painter,
        shot,
        band,
        band.right() - 8 - painter.fontMetrics().horizontalAdvance(text),
        band.right() - 8,
    )
    painter.drawText(
        band.adjusted(0, 0, -8, 0), Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight, text
    )
