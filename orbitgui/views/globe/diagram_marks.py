"""The flat part of the teaching overlays: arrows, arrowheads, and where the labels go."""

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from core.base import FloatArray
from orbitgui.views.callouts import Callouts
from orbitgui.views.globe.shot import Shot

_HEAD_PX = 10.0


def _head(painter: QPainter, before: FloatArray, tip: FloatArray, color: QColor) -> None:
    if (length := np.hypot(*(tip - before))) > 1e-3:
        back = (before - tip) / length * _HEAD_PX
        side = 0.42 * np.array([-back[1], back[0]])
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(color)
        corners = tip - 0.25 * back, tip + back + side, tip + back - side
        painter.drawPolygon(QPolygonF([QPointF(*each) for each in corners]))


def draw_arrows(painter: QPainter, callouts: Callouts, shot: Shot) -> None:
    """An arrow from a low satellite lies over the Earth, which would swallow that of gravity."""
    lens = shot.lens
    for shape in shot.diagram.shapes if shot.diagram else ():
        if not shape.pointed:
            continue
        ends, color = shot.diagram_points(shape.points[-2:]), QColor(shape.color)
        pixels = lens.project(ends)
        if not np.abs(pixels).sum() < 1e5:
            continue
        behind = lens.hidden(ends[0 if shape.on_top else 1])
        if shape.on_top:
            color.setAlphaF(0.35 if behind else 1.0)
            painter.setPen(QPen(color, shape.width_px))
            painter.drawLine(QPointF(*pixels[0]), QPointF(*pixels[1]))
            callouts.keep_off(pixels)
        if shape.on_top or not behind:
            _head(painter, pixels[0], pixels[1], color)
            callouts.keep_clear(QPointF(*pixels[1]), 7)


def placed_captions(shot: Shot) -> list[tuple[bool, QPointF, str, QColor]]:
    """Return each caption that is in view, and whether it leads."""
    lens, placed = shot.lens, []
    for caption in shot.diagram.captions if shot.diagram else ():
        places = shot.diagram_points(caption.places)
        pixels = lens.project(places) if caption.on_top else lens.visible(places)
        inside = ((pixels > 0) & (pixels < (lens.width, lens.height - 30))).all(axis=1)
        if inside.any():
            placed.append(
                (caption.leading, QPointF(*pixels[inside.argmax()]), caption.text, QColor(caption.color))
            )
    return placed
