"""The six handles of the selected burn."""

import math
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QPainter, QPen

from core.base import FloatArray
from core.orbit import local_axes
from orbitgui.views.globe.camera import Lens
from orbitgui.views.globe.shot import Shot
from orbitgui.views.globe.snapshot import BurnMark
from orbitgui.widgets.painting import draw_initial

RADIUS_PX = 9.0
_NAMES = (("Prograde", "Retrograde"), ("Normal", "Anti-normal"), ("Radial out", "Radial in"))
_COLORS = ("#f0e442", "#e28fbe", "#5fe0e8")
_ARM_PX, _SHORTEST_ARM_PX = 58.0, 22.0
_LEAST_APART_RAD = 0.5


@dataclass(frozen=True, slots=True, eq=False)
class Handle:
    axis: int
    sign: int
    centre: FloatArray  # of the burn
    direction: FloatArray  # on the screen, outwards
    arm_px: float

    @property
    def name(self) -> str:
        return _NAMES[self.axis][self.sign < 0]

    @property
    def axis_name(self) -> str:
        return _NAMES[self.axis][0]

    @property
    def color(self) -> QColor:
        return QColor(_COLORS[self.axis])

    @property
    def pixel(self) -> FloatArray:
        return self.centre + self.arm_px * self.direction


def pull_m_s(pixels: float) -> float:
    """A short pull trims a burn, and one across the view reaches any Earth orbit."""
    return 0.25 * pixels + 0.02 * pixels * abs(pixels)


def selected_burn(shot: Shot) -> BurnMark | None:
    selection = shot.session.selection
    wanted = selection.key, selection.burn
    return next((mark for mark in shot.now.burns if (mark.track.satellite.key, mark.index) == wanted), None)


def _arm_px(lens: Lens, centre: FloatArray, direction: FloatArray) -> float:
    """An arm that would leave the view is shortened, so that its handle can still be grabbed."""
    room = np.where(direction > 0, (lens.width, lens.height) - centre, centre) - RADIUS_PX - 2
    return float(np.clip((room / np.maximum(np.abs(direction), 1e-9)).min(), _SHORTEST_ARM_PX, _ARM_PX))


def handles(shot: Shot) -> list[Handle]:
    """They stay on show behind a body, so that a selected burn can always be shaped."""
    mark = selected_burn(shot)
    if (
        mark is None
        or mark.flown.burn.steering
        or not np.isfinite(centre := shot.lens.project(mark.point)).all()
    ):
        return []
    axes = local_axes(mark.flown.middle.own, "VNB")[0] @ mark.from_gcrf.T
    arms = shot.lens.project(mark.point - 1e-4 * shot.lens.to_view(mark.point)[2] * axes) - centre
    angles: dict[int, float] = {}
    # An axis that points at the eye, or along another, is turned aside until it can be grabbed.
    for axis in np.argsort(-np.hypot(*arms.T)).tolist():
        true = math.atan2(arms[axis, 1], arms[axis, 0])
        tries = (true + side * turn for turn in np.arange(0, 1.6, 0.05) for side in (1, -1))
        angles[axis] = next(
            angle
            for angle in tries
            if all(abs(math.sin(angle - other)) > math.sin(_LEAST_APART_RAD) for other in angles.values())
        )
    return [
        Handle(axis, sign, centre, sign * along, _arm_px(shot.lens, centre, sign * along))
        for axis, along in enumerate(np.array([math.cos(angles[n]), math.sin(angles[n])]) for n in range(3))
        for sign in (1, -1)
    ]


def draw_handle(painter: QPainter, handle: Handle, at: FloatArray, *, lit: bool) -> None:
    """A handle that adds is filled and bears its initial. Its opposite is hollow."""
    tip, dark = QPointF(*at), QColor(12, 15, 20, 230)
    painter.setPen(QPen(handle.color, 2.0 if lit else 1.2))
    painter.drawLine(QPointF(*(handle.centre + 10 * handle.direction)), tip)
    painter.setPen(QPen(QColor("white") if lit else handle.color, 1.6))
    painter.setBrush(handle.color if handle.sign > 0 else dark)
    painter.drawEllipse(tip, RADIUS_PX, RADIUS_PX)
    painter.setPen(dark if handle.sign > 0 else handle.color)
    draw_initial(painter, tip, handle.name[0] if handle.sign > 0 else "−")
