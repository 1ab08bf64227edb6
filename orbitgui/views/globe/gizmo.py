"""The frame's axes in a corner of the view. A click on one looks down it."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPen

from core.base import FloatArray
from orbitgui.views.globe.camera import Lens
from orbitgui.widgets.painting import draw_initial

_COLORS = QColor("#f08a7c"), QColor("#86d69a"), QColor("#7fb0f5")
_DARK = QColor("#0c0f14")
_ARM_PX, _TIP_PX = 24.0, 8.0
_REACH_PX = _ARM_PX + _TIP_PX + 1
_FOOT_PX = 30
_LEAST_VIEW_PX = 230


@dataclass(frozen=True, slots=True, eq=False)
class AxisTip:
    axis: int
    direction: FloatArray  # of the eye after a click: from the other side, if it is on this one already


def gizmo_box(lens: Lens) -> QRectF:
    """It is empty in a view that has no room for it."""
    if min(lens.width, lens.height) < _LEAST_VIEW_PX:
        return QRectF()
    side = 2 * _REACH_PX
    return QRectF(lens.width - side - 6, lens.height - side - _FOOT_PX, side, side)


def _tips(lens: Lens) -> list[tuple[int, QPointF]]:
    """Return them from the back to the front."""
    box, (right, up, back) = gizmo_box(lens), lens.axes.tolist()
    order = [] if box.isEmpty() else sorted(range(3), key=back.__getitem__)
    return [(axis, box.center() + QPointF(right[axis], -up[axis]) * _ARM_PX) for axis in order]


def axis_at(lens: Lens, at: FloatArray) -> AxisTip | None:
    for axis, tip in reversed(_tips(lens)):
        if np.hypot(at[0] - tip.x(), at[1] - tip.y()) <= _TIP_PX + 1:
            # Down the z axis, x points to the right.
            direction = np.eye(3)[axis] * (-1 if lens.axes[2, axis] > 0.999 else 1) - (0, 1e-9, 0)
            return AxisTip(axis, direction)
    return None


def draw_gizmo(painter: QPainter, lens: Lens, lit: AxisTip | None) -> None:
    """An axis that points away from the eye is hollow."""
    for axis, tip in _tips(lens):
        color, away = _COLORS[axis], lens.axes[2, axis] < -0.05
        painter.setPen(QPen(color, 1.5))
        painter.drawLine(gizmo_box(lens).center(), tip)
        painter.setPen(QPen(QColor("white") if lit and lit.axis == axis else color, 1.2))
        painter.setBrush(_DARK if away else color)
        painter.drawEllipse(tip, _TIP_PX, _TIP_PX)
        painter.setPen(color if away else _DARK)
        draw_initial(painter, tip, "XYZ"[axis])
