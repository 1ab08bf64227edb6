"""The few icons, drawn as shapes so that they need no font and stay sharp at any scale."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPen, QPixmap, QPolygonF

_SIZE = 64
_ON_HIGHLIGHT = QColor("white")
# Polygons on a grid of sixteen.
_SHAPES: dict[str, list[list[tuple[float, float]]]] = {
    "play": [[(4, 2), (14, 8), (4, 14)]],
    "pause": [[(3, 2), (7, 2), (7, 14), (3, 14)], [(9, 2), (13, 2), (13, 14), (9, 14)]],
    "rewind": [[(2, 2), (4.5, 2), (4.5, 14), (2, 14)], [(14, 2), (14, 14), (5, 8)]],
    "station": [[(8, 3), (13, 13), (3, 13)]],
    "burn": [[(8, 3), (13, 8), (8, 13), (3, 8)]],
}


def line_icon(pen: QPen) -> QIcon:
    """Return a sample of a curve, for a list that serves as its legend."""
    pixmap = QPixmap(32, 32)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setPen(QPen(pen.color(), 4, pen.style(), Qt.PenCapStyle.FlatCap))
        painter.drawLine(0, 16, 32, 16)
    return QIcon(pixmap)


def icon(shape: str, color: QColor) -> QIcon:
    pixmap = QPixmap(_SIZE, _SIZE)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(_SIZE / 16, _SIZE / 16)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(color)
        for polygon in _SHAPES.get(shape, ()):
            painter.drawPolygon(QPolygonF([QPointF(x, y) for x, y in polygon]))
        if shape in ("satellite", "orbit"):
            painter.drawEllipse(QPointF(8, 8), 4.2, 4.2)
        if shape == "catalogue":
            for x, y in ((4, 5), (10, 3), (13, 9), (7, 9), (3, 12), (10, 13)):
                painter.drawEllipse(QPointF(x, y), 1.3, 1.3)
        if shape == "orbit":
            painter.translate(8, 8)
            painter.rotate(-30)
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.setPen(QPen(QColor("#e69f00"), 1))
            painter.drawEllipse(QRectF(-7.5, -3, 15, 6))
    made = QIcon(pixmap)
    if color != _ON_HIGHLIGHT:
        made.addPixmap(icon(shape, _ON_HIGHLIGHT).pixmap(_SIZE), QIcon.Mode.Selected)
    return made
