"""Drawing that the 3D view, the map and the timeline share."""

import re

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen, QPolygonF

_SHADOW = QColor(6, 8, 12, 195)
_LAST_AMOUNT = re.compile(r" -?\d[\d.\u202f]*(?: [a-zµ/²]+|°)$")


def draw_dot(painter: QPainter, at: QPointF, color: QColor, *, selected: bool) -> None:
    painter.setPen(QPen(_SHADOW, 1.5))
    painter.setBrush(color)
    painter.drawEllipse(at, 4.5, 4.5)
    if selected:
        painter.setPen(QPen(QColor("white"), 1.3))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(at, 8, 8)


def draw_diamond(painter: QPainter, at: QPointF, color: QColor, rim: QColor, size: float) -> None:
    painter.setPen(QPen(rim, 1.4))
    painter.setBrush(color)
    corners = ((0, -size), (size, 0), (0, size), (-size, 0))
    painter.drawPolygon(QPolygonF([at + QPointF(x, y) for x, y in corners]))


def draw_station(painter: QPainter, at: QPointF, color: QColor, *, selected: bool) -> None:
    painter.setPen(QPen(QColor("white") if selected else _SHADOW, 1.4))
    painter.setBrush(color)
    painter.drawPolygon(QPolygonF([at + QPointF(x, y) for x, y in ((0, -5), (4.5, 3.5), (-4.5, 3.5))]))


def draw_initial(painter: QPainter, at: QPointF, letter: str) -> None:
    """It keeps its size in large type, as the disc round it does."""
    own, font = painter.font(), painter.font()
    font.setPixelSize(12)
    painter.setFont(font)
    painter.drawText(QRectF(at.x() - 10, at.y() - 10, 20, 20), Qt.AlignmentFlag.AlignCenter, letter)
    painter.setFont(own)


def draw_cross(painter: QPainter, at: QPointF) -> None:
    painter.setPen(QPen(QColor("#ff6a55"), 2.5))
    painter.drawLine(at + QPointF(-5, -5), at + QPointF(5, 5))
    painter.drawLine(at + QPointF(-5, 5), at + QPointF(5, -5))


def shortened(text: str, metrics: QFontMetrics, width_px: int) -> str:
    """Cut the middle of the words, and never the amount that ends them."""
    amount = found[0] if (found := _LAST_AMOUNT.search(text)) else ""
    room_px = width_px - metrics.horizontalAdvance(amount)
    return metrics.elidedText(text.removesuffix(amount), Qt.TextElideMode.ElideMiddle, room_px) + amount
