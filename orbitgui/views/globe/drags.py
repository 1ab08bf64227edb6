"""What a drag does: turn the camera, pull a handle, or slide a burn along its orbit."""

from contextlib import suppress

import numpy as np

from core.base import FloatArray, OrbitError
from core.scenario.results.conics import conic_states, seconds_a_radian
from orbitgui.session import burns
from orbitgui.session.session import Session
from orbitgui.views.globe.camera import Camera
from orbitgui.views.globe.handles import Handle, pull_m_s, selected_burn
from orbitgui.views.globe.picking import nearest_on_line
from orbitgui.views.globe.shot import Shot
from orbitgui.views.globe.sketches import Grip
from orbitgui.widgets.fields import FINE_FACTOR

_GUIDE_RAD = np.linspace(-1.0, 1.0, 161)
# Pixels that a radian along the orbit counts for, so that the burn does not leap to the far side.
_RELUCTANCE_PX = 4.0


class Turn:
    edits = False

    def __init__(self, camera: Camera, at: FloatArray) -> None:
        self._camera, self._last = camera, at

    def move(self, shot: Shot, at: FloatArray, *, fine: bool) -> None:
        self._camera.turn(*(at - self._last))
        self._last = at


class HandlePull:
    edits = True

    def __init__(self, handle: Handle, at: FloatArray) -> None:
        self.handle, self._start = handle, at
        self.pulled_px = 0.0
        self._dv_m_s: float | None = None

    def pull(self, session: Session, at: FloatArray, *, fine: bool) -> None:
        """Unlike the other drags, it needs no shot."""
        burn = burns.editable_burn(session)
        if burn is None:
            return
        before_px, self.pulled_px = self.pulled_px, float((at - self._start) @ self.handle.direction)
        change = (pull_m_s(self.pulled_px) - pull_m_s(before_px)) * (FINE_FACTOR if fine else 1.0)
        so_far = burn.dv_m_s[self.handle.axis] if self._dv_m_s is None else self._dv_m_s
        self._dv_m_s = so_far + self.handle.sign * change
        with suppress(OrbitError):  # beyond the largest burn, the handle just stops
            burns.set_component(session, self.handle.axis, round(self._dv_m_s, 3) + 0.0)


class Slide:
    edits = True

    def __init__(self, grabbed: FloatArray, at: FloatArray) -> None:
        self._aim, self._last = grabbed, at

    def move(self, shot: Shot, at: FloatArray, *, fine: bool) -> None:
        self._aim, self._last = self._aim + (at - self._last) * (FINE_FACTOR if fine else 1.0), at
        mark = selected_burn(shot)
        if mark is None:
            return
        # The orbit without the burn has not been flown past it, so its conic is the guide.
        before, scenario = mark.flown.middle, shot.session.scenario
        seconds = _GUIDE_RAD * seconds_a_radian(before)
        with suppress(OrbitError):
            states = conic_states(before, seconds)
            points = shot.now.in_frame(states, seconds + (before.epoch - shot.now.scene.origin))
            distances, along = nearest_on_line(shot.lens.project(points), self._aim)
            row = int((distances + _RELUCTANCE_PX * np.abs(_GUIDE_RAD[1:] + _GUIDE_RAD[:-1]) / 2).argmin())
            if np.isfinite(distances[row]):
                epoch = before.epoch + (seconds[row] + along[row] * (seconds[row + 1] - seconds[row]))
                burns.move_burn(shot.session, min(max(epoch, scenario.start), scenario.stop))


Drag = Turn | HandlePull | Slide | Grip
