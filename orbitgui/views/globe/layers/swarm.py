"""The catalogue, as points."""

from PySide6.QtGui import QColor

from orbitgui.views.globe.gl import Canvas
from orbitgui.views.globe.shot import Shot

_CROWD = 2000


def draw(canvas: Canvas, shot: Shot) -> None:
    points = shot.swarm()[1]
    if len(points):
        crowded = len(points) > _CROWD
        # A crowd steps back once there are orbits to look at.
        alpha = 255 if not crowded else 75 if shot.now.scene.tracks else 150
        canvas.points(points, QColor(255, 236, 196, alpha), 1.2 if crowded else 4.0)
