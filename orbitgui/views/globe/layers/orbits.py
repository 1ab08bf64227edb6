"""The paths of the satellites, and their ghosts during a drag."""

from PySide6.QtGui import QColor

from orbitgui.views.globe.gl import Canvas
from orbitgui.views.globe.shot import Shot
from orbitgui.widgets.theme import satellite_color

_GHOST = QColor(200, 205, 215, 120)


def draw(canvas: Canvas, shot: Shot) -> None:
    key = shot.session.selection.key
    for path in shot.ghost.paths if shot.ghost else ():
        if path.bright and path.track.satellite.key == key:
            canvas.line(path.points, _GHOST, 1.2)
    for path in sorted(shot.now.paths, key=lambda path: path.bright):
        satellite = path.track.satellite
        alpha = (1.0 if path.bright else 0.2) * (0.4 if shot.session.stale else 1.0)
        width_px = 1.0 if not path.bright else 2.2 if satellite.key == key else 1.4
        canvas.line(
            path.points, satellite_color(satellite.color, in_space=True, alpha=alpha), width_px, path.opacity
        )
