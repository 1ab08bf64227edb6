"""The satellites' paths, the points of a crowd, and the ghost during a drag."""

import numpy as np
from PySide6.QtGui import QColor

from core.earth import Body
from orbitgui.views.globe.gl import Canvas
from orbitgui.views.globe.legs import leg_color
from orbitgui.views.globe.shot import Shot
from orbitgui.widgets.theme import by_color

_GHOST = QColor(200, 205, 215, 120)
_DASH_PX = 13.0


def draw(canvas: Canvas, shot: Shot) -> None:
    strength = 0.4 if shot.session.stale else 1.0
    if shot.now.scene.crowd.tracks and len(points := shot.crowd()):
        for color, own in by_color(shot.now.scene.crowd.colors):
            canvas.points(points[own & np.isfinite(points[:, 0])], color, 3.5, strength)
    for path in shot.ghost.paths if shot.ghost else ():
        if path.bright:
            canvas.line(path.points, _GHOST, 1.2)
    # The leg that is being flown lies on top, and the selected satellite's above all.
    key = shot.session.selection.key
    for path in sorted(
        shot.paths, key=lambda path: (path.bright, path.current, path.track.satellite.key == key)
    ):
        selected = path.track.satellite.key == key
        blurred = path.track in shot.blurred
        if path.dashed:
            color = leg_color(path.track, path.leg, strength * (0.95 if selected else 0.7))
            canvas.line(path.points, color, 1.7 if selected else 1.2, dash_px=_DASH_PX)
        elif path.bright:
            color = leg_color(path.track, path.leg, strength)
            # Seen about its own body, a flyby turns sharply between its samples.
            frame = shot.now.frame
            close = path.primary is frame.centre and path.primary is not Body.EARTH and not frame.larger
            stroke = canvas.curve if close else canvas.line
            stroke(path.points, color, 2.2 if selected else 1.4, 1.0 if blurred else path.opacity)
        elif not blurred:
            color = leg_color(path.track, path.leg, strength * (0.6 if path.ahead else 0.2))
            canvas.curve(path.points, color, 1.4 if path.ahead else 1.0, path.opacity)
