"""A mark for each conjunction, and for the selected one both paths and both ellipsoids at their true size."""

import numpy as np
from PySide6.QtGui import QColor

from orbitgui.views.globe.encounter import is_close, placed
from orbitgui.views.globe.gl import Canvas
from orbitgui.views.globe.shot import Shot
from orbitgui.views.rings import RINGS


def draw(canvas: Canvas, shot: Shot) -> None:
    if is_close(shot):
        for each in placed(shot.session, shot.now):
            canvas.line(each.path, each.color, 1.2, 0.6)
            canvas.rings(each.point + RINGS @ each.axes_m, each.color, 1.4)
            canvas.points(each.point[None], each.color, 7.0)
        return
    for chain in shot.session.risks.chains.values():
        met = [row.encounter for row in chain.rows]
        points = np.reshape(
            [shot.now.sky.placed(each.primary.state[:3], each.centre) for each in met], (-1, 3)
        )
        over = np.array([row.is_over(chain.settings.threshold) for row in chain.rows], bool)
        alpha = 90 if chain.stale else 255
        for which, color, size in (
            (~over, QColor(190, 196, 208, alpha), 5.0),
            (over, QColor(255, 96, 80, alpha), 9.0),
        ):
            if which.any():
                canvas.points(points[which], color, size)
