"""The catalogue, as points."""

from PySide6.QtGui import QColor

from orbitgui.views.globe.gl import Canvas
from orbitgui.views.globe.shot import Shot

_CROWD = 2000


def draw(canvas: Canvas, shot: Shot) -> None:
    points = shot.swarm()[1]
    if len(points):
        crowded = len(points) > _CROWD
        canvas.points(points, QColor(255, 236, 196, 150 if crowded else 255), 1.2 if crowded else 4.0)
