"""What the mouse and the keyboard do in the 3D view."""

import numpy as np
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from core.base import FloatArray
from orbitgui.session import burns
from orbitgui.session.session import Selection, Session
from orbitgui.views.globe.camera import Camera
from orbitgui.views.globe.director import Director
from orbitgui.views.globe.drags import Drag, HandlePull, Slide, Turn
from orbitgui.views.globe.gizmo import AxisTip
from orbitgui.views.globe.handles import Handle
from orbitgui.views.globe.picking import OrbitPoint, Target, Thing, body_at
from orbitgui.views.globe.shot import Shot
from orbitgui.views.globe.sketches import Grip
from orbitgui.widgets.fields import is_fine

_CLICK_PX = 4
_TURN_KEYS = {
    Qt.Key.Key_Left: (-20, 0),
    Qt.Key.Key_Right: (20, 0),
    Qt.Key.Key_Up: (0, -20),
    Qt.Key.Key_Down: (0, 20),
}
_ZOOM_KEYS = {Qt.Key.Key_Plus: 1, Qt.Key.Key_Equal: 1, Qt.Key.Key_Minus: -1}


class GlobeControls(QWidget):
    """The half of `GlobeView` that takes input. The other half draws."""

    director: Director
    overlay: QWidget

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.camera = Camera()
        self.hover: Target = None
        self.drag: Drag | None = None
        self._press: tuple[FloatArray, Target] | None = None
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def shot(self) -> Shot | None:
        raise NotImplementedError

    def redraw(self) -> None:
        raise NotImplementedError

    def _target(self, at: FloatArray) -> Target:
        raise NotImplementedError

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._press is None:
            target = self._target(_place(event)) if event.button() == Qt.MouseButton.LeftButton else None
            self._press = _place(event), target
            if isinstance(target, Thing):
                self.session.select(target.selection)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = _place(event)
        if self._press is None:
            before, self.hover = self.hover, self._target(at)
            self.setCursor(Qt.CursorShape.PointingHandCursor if self.hover else Qt.CursorShape.ArrowCursor)
            if before or self.hover:
                self.overlay.update()
            return
        start, target = self._press
        if self.drag is None and (isinstance(target, Handle | Grip) or np.hypot(*(at - start)) > _CLICK_PX):
            if isinstance(target, Handle):
                self.drag = HandlePull(target, start)
            elif isinstance(target, Grip):
                self.drag = target
            elif isinstance(target, Thing) and target.selection.burn is not None:
                self.drag = Slide(target.pixel, start)
            else:
                self.drag = Turn(self.camera, start)
            self.hover = None
            if self.drag.edits:
                self.session.document.begin_gesture()
        self.session.jobs.hold_slow_jobs()  # or they would compete with the edit
        fine = is_fine(self.session, event.modifiers())
        if isinstance(self.drag, HandlePull):
            self.drag.pull(self.session, at, fine=fine)
        elif self.drag and (shot := self.shot()):
            self.drag.move(shot, at, fine=fine)
            if not self.drag.edits:  # an edit is drawn when its scene arrives
                self.redraw()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.buttons() or self._press is None:
            return
        target, drag = self._press[1], self.drag
        self._press = self.drag = self.hover = None
        if drag and drag.edits:
            self.session.document.end_gesture()
        elif drag is None and isinstance(target, AxisTip):
            self.director.look_along(target.direction)
        elif drag is None and isinstance(target, OrbitPoint):
            burns.add_burn(self.session, target.key, target.epoch)
        elif drag is None and target is None and self.session.selection.burn is not None:
            self.session.select(Selection(self.session.selection.key))
        self.redraw()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        target = self._target(_place(event))
        if isinstance(target, Thing) and target.selection.key and target.selection.burn is None:
            self.director.follow()
        elif target is None and (shot := self.shot()) and (body := body_at(shot, _place(event))):
            self.director.go_to_body(body)
        elif not isinstance(target, OrbitPoint):  # whose first click has added a burn already
            self.mousePressEvent(event)

    def leaveEvent(self, event: QEvent) -> None:
        self.hover = None
        self.overlay.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._zoom(event.angleDelta().y() / 120)

    def _zoom(self, notches: float) -> None:
        self.hover = None
        self.director.zoom(notches)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _TURN_KEYS:
            self.director.turn(*_TURN_KEYS[key])
        elif key in _ZOOM_KEYS:
            self._zoom(_ZOOM_KEYS[key])
        elif key == Qt.Key.Key_Home:
            self.director.fit()
        else:
            super().keyPressEvent(event)


def _place(event: QMouseEvent) -> FloatArray:
    return np.array([event.position().x(), event.position().y()])
