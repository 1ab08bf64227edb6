"""What the flat marks over the 3D picture share."""

from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor

from core.base import FloatArray
from orbitgui.session.scene import Track
from orbitgui.views.globe.camera import Lens
from orbitgui.widgets.theme import satellite_color

WHITE, MUTED, DARK = QColor("#f2f5fa"), QColor("#aab4c3"), QColor("#0c0f14")
# Markers on an orbit that is smaller than this on the screen would bury it.
LEAST_ORBIT_PX, LEAST_LABELLED_PX = 25, 70


def track_color(track: Track) -> QColor:
    return satellite_color(track.look.color, in_space=True)


def seen_at(lens: Lens, point: FloatArray) -> QPointF | None:
    """Return its pixel, unless it is hidden or far off the screen."""
    x, y = lens.visible(point)
    return QPointF(x, y) if abs(x) + abs(y) < 1e5 else None
