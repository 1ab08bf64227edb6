"""Where the camera goes: at the user's word, to a saved view, and by itself as the scenario changes."""

import math

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from core.base import FloatArray
from core.earth import Body
from core.orbit import local_axes
from core.scenario import SavedView, ViewFrame
from orbitgui.session.scene import Scene
from orbitgui.session.session import Session
from orbitgui.views.globe.camera import NEAREST_M, Camera
from orbitgui.views.globe.encounter import ENCOUNTER, encounter_reach_m
from orbitgui.views.globe.estimate import ESTIMATE
from orbitgui.views.globe.framing import best_direction, candidates, extent
from orbitgui.views.globe.glide import Glide
from orbitgui.views.globe.shot import Shot
from orbitgui.views.globe.shots import Shots, own_state
from orbitgui.views.globe.solar_system import SolarSystem

_FOLLOW_FROM_M = 4e6
_BODY_FROM_RADII = 12
_ENCOUNTER_REACHES = 3.0  # the distance of the eye
_MARGIN_PX = 26  # within which an orbit counts as having left the view


class Director(QObject):
    """Each move sets the camera at once, and the picture glides after it."""

    moved = Signal()

    def __init__(self, session: Session, camera: Camera, shots: Shots, screen: QWidget) -> None:
        super().__init__(screen)
        self._session = session
        self._camera = camera
        self._shots = shots
        self._screen = screen
        self.glide = Glide(self)
        self.navigating = False  # whether an estimate is on show, which Follow then follows
        self._aim_wanted = True
        self._view_wanted: SavedView | None = None  # until its scene or its conjunction is there
        self._keeping = False
        self._look = ""
        self._burn: int | None = None
        self.glide.valueChanged.connect(self.moved)
        session.frame_wanted.connect(self._follow_frame)
        session.scene_changed.connect(self._follow_scene)
        session.selection_changed.connect(self._follow_selection)
        session.document.file_changed.connect(self._start_over)
        session.previews_changed.connect(self._follow_previews)
        session.estimate_changed.connect(self._follow_navigation)
        session.risks.focused.connect(self._fly_to_encounter)
        session.risks.rows_changed.connect(self._follow_conjunctions)

    def _shot(self) -> Shot | None:
        return self._shots.take(self._screen.width(), self._screen.height())

    def _set_off(self, *, nudge: bool = False) -> None:
        """Call it before the camera is changed."""
        self._view_wanted = None
        screen = self._screen
        if self._aim_wanted or not screen.isVisible():
            self.glide.settle()
        elif shot := self._shots.take(screen.width(), screen.height(), self.glide):
            self.glide.leave(shot.lens, shot.now.sky, nudge=nudge)

    @property
    def follows_satellite(self) -> bool:
        followed = self._camera.followed
        return followed not in (None, ESTIMATE, ENCOUNTER) and not isinstance(followed, Body)

    def turn(self, right_px: float, down_px: float) -> None:
        self._set_off(nudge=True)
        self._camera.turn(right_px, down_px)
        self.moved.emit()

    def zoom(self, notches: float) -> None:
        self._set_off(nudge=True)
        self._camera.zoom(notches)
        self.moved.emit()

    def fit(self) -> None:
        self._set_off()
        self._fit()

    def _fit(self) -> None:
        was_aboard = self._camera.aboard
        self._camera.follow(None)
        if shot := self._shot():
            if was_aboard:
                self._turn_to("day side", shot)
            self._camera.fit(extent(shot), self._screen.width(), self._screen.height())
        self.moved.emit()

    def _turn_to(self, look: str, shot: Shot) -> None:
        track = self._session.track_of(self._session.watched)
        state = own_state(track, shot.now.epoch)
        motion = None if state is None else state.own.reshape(2, 3) @ shot.now.from_gcrf.T
        if look == "day side" or motion is None:
            self._camera.look_from(best_direction(shot))
        else:
            self._camera.look(look, motion)

    def follow(self) -> None:
        """Keep the selected satellite in the middle, or the estimate while one is on show."""
        self._set_off()
        self._follow(ESTIMATE if self.navigating else self._session.selection.key)

    def _follow(self, key: str | None) -> None:
        camera = self._camera
        camera.follow(key)
        camera.distance_m = _FOLLOW_FROM_M
        shot = self._shot()
        if shot and shot.estimate and key == ESTIMATE:
            camera.look_from(np.array([0.55, -0.15, 0.8]) @ shot.estimate.local)
        elif shot and (state := own_state(shot.now.scene.track(key), shot.now.epoch)):
            point = shot.now.from_gcrf @ state.own[:3]
            camera.look_from(point)
            camera.yaw_rad += 0.35 * min(1.0, 1e7 / float(np.linalg.norm(point)))
        self.moved.emit()

    def board(self) -> None:
        """Look out from the selected satellite."""
        self._set_off()
        self._board(self._session.selection.key)

    def _board(self, key: str | None) -> None:
        camera, scene = self._camera, self._session.scene
        camera.follow(key, aboard=True)
        camera.distance_m = NEAREST_M
        state = own_state(scene.track(key) if scene else None, self._session.clock.epoch)
        dip_rad = math.acos(min(state.centre.radius_m / math.hypot(*state.own[:3]), 1.0)) if state else 0.3
        # At the horizon ahead, or from high up at the whole disc.
        camera.gaze(0.0, -(dip_rad + 0.15) if dip_rad < 1.1 else -math.pi / 2)
        self.moved.emit()

    def go_to_body(self, body: Body) -> None:
        camera = self._camera
        if body is camera.frame.larger:
            self._set_off()
            camera.follow(body)
            camera.distance_m = min(camera.distance_m, _BODY_FROM_RADII * body.radius_m)
            self.moved.emit()
        elif body is not camera.frame.centre:
            self._session.look_in(ViewFrame(body))
        elif camera.followed:
            self.fit()

    def go_to(self, view: SavedView) -> None:
        """Take the camera of a saved view, as soon as there is a scene to see."""
        self._session.frame = view.frame or self._session.scenario.view
        self._view_wanted = view
        if self._session.current_scene:
            self._follow_scene()

    def _take_view(self, view: SavedView) -> None:
        camera, watched = self._camera, self._session.watched
        self._take_frame()
        camera.follow(None)
        if not (shot := self._shot()):
            return
        self._turn_to(view.look, shot)
        if view.camera == "encounter" and self._session.risks.selected:
            self._frame_encounter(shot)
        elif view.camera == "encounter":
            self._view_wanted = view
        elif view.camera == "aboard" and watched:
            self._board(watched.key)
        elif view.camera == "follow" and self.navigating and not view.satellite:
            self._follow(ESTIMATE)
        elif view.camera == "follow" and watched:
            self._follow(watched.key)
            if view.look != "day side":
                self._turn_to(view.look, shot)
        elif view.body:
            camera.follow(view.body)
            camera.distance_m = _BODY_FROM_RADII * view.body.radius_m
        camera.take_angles(view)
        if not camera.followed:
            self._fit()
        if self._view_wanted is None:
            camera.take_distance(view)

    def look(self, how: str) -> None:
        """Fit the orbits from one of the directions that a saved view can name."""
        self._set_off()
        self._camera.follow(None)
        if shot := self._shot():
            self._turn_to(how, shot)
        self._fit()

    def look_along(self, direction: FloatArray) -> None:
        """Put the eye on that side of its target."""
        self._set_off()
        fitted = self._camera.fitted or self._camera.aboard
        self._camera.aboard = False
        self._camera.look_from(direction)
        self._fit() if fitted else self.moved.emit()

    def described(self, name: str) -> SavedView:
        """Return the camera as a view. One that is as Fit left it will fit any screen."""
        camera, followed = self._camera, self._camera.followed
        view = camera.described(SavedView(name=name, frame=camera.frame))
        if isinstance(followed, Body):
            return view.replace(body=followed)
        if followed == ENCOUNTER:
            return view.replace(camera="encounter")
        if followed:
            key = followed if self.follows_satellite else ""
            return view.replace(camera="aboard" if camera.aboard else "follow", satellite=key)
        return view

    def keep_in_view(self, keeping: bool, look: str | None = None) -> None:
        """Fit again whenever an edit leaves an orbit out of the view, or tiny. It is for beginners."""
        self._keeping, self._look = keeping, look or ""
        self._follow_scene()

    def _keep(self) -> None:
        if self._camera.followed or self._session.document.in_gesture or not (shot := self._shot()):
            return
        look, self._look = self._look, ""
        pixels, size = shot.lens.project(extent(shot)), np.array(self._screen.size().toTuple())
        inside = ((pixels > _MARGIN_PX) & (pixels < size - _MARGIN_PX)).all()
        if look:
            self.look(look)
        elif not inside or (len(pixels) and np.ptp(pixels, axis=0).max() < 0.15 * size[1]):
            self.fit()

    def _start_over(self) -> None:
        self._aim_wanted, self._view_wanted = True, None
        self.glide.settle()

    def _follow_scene(self) -> None:
        shown = self._shots.now.scene if self._shots.now else None
        scene = self._session.current_scene
        if scene and (view := self._view_wanted):
            self._set_off()
            self._aim_wanted, self._look = False, ""
            self._take_view(view)
        elif scene:
            if self._aim_wanted:
                self._aim()
            elif shown and not self._camera.followed and _gained_orbits(shown, scene):
                self._follow_frame()
            else:
                self._go_with_the_satellite()
            if self.follows_satellite and scene.track(self._camera.followed) is None:
                self.fit()
            if self._keeping:
                self._keep()
            self._aim_wanted = False
        self.moved.emit()

    def _aim(self) -> None:
        self._take_frame()
        self._camera.follow(None)
        if shot := self._shot():
            self._turn_to("day side", shot)
        self._fit()

    def _follow_selection(self) -> None:
        key = self._session.selection.key
        if key and self.follows_satellite:
            if key != self._camera.followed:
                self._set_off()
                self._camera.followed = key
        elif self._session.current_scene and not self._aim_wanted:
            self._go_with_the_satellite()
        self._leave_encounter()
        self.moved.emit()

    def _follow_navigation(self) -> None:
        """The camera goes to a new estimate, and comes back when that is no longer on show."""
        gone = self._session.estimate is None
        if gone and not self.navigating:  # a frame drawn for nothing would hold up each edit's scene
            return
        if gone:
            self.navigating, self._aim_wanted = False, True
            self._camera.follow(None)
            self._follow_scene()
        elif not self.navigating and (shot := self._shot()) and shot.estimate:
            self.navigating = True
            self.follow()
            self._aim_wanted = False
        self._follow_selection()

    def _follow_previews(self) -> None:
        """Back off if the chosen way leaves the view."""
        shot, planned = self._shot(), self._session.planned_coil
        busy = self._camera.followed or self._view_wanted or (planned and not planned.settled)
        if shot and not busy and (paths := candidates(shot)):
            pixels = shot.lens.project(paths[0])
            inside = ((pixels > 0) & (pixels < self._screen.size().toTuple())).all()
            if not inside or (planned and self._camera.fitted):
                self.fit()
        self.moved.emit()

    def _take_frame(self) -> ViewFrame:
        """Return the one that it had."""
        track = self._session.track_of(self._session.watched)
        before = self._camera.frame
        self._camera.frame = self._session.frame or ViewFrame(track.home if track else Body.EARTH)
        return before

    def _follow_frame(self) -> None:
        """Between two sets of a body's own axes the eye stays where it is."""
        self._set_off()
        before, frame = self._take_frame(), self._camera.frame
        if before == frame:
            self._fit()
        elif before.centre is frame.centre and not (before.larger or frame.larger) and self._session.scene:
            old, new = (SolarSystem(each, self._session.clock.epoch).from_gcrf for each in (before, frame))
            self._camera.turn_with(new @ old.T)
            self.moved.emit()
        else:
            self._aim()

    def _go_with_the_satellite(self) -> None:
        """Unless the user has chosen a frame, leave a centre that the satellite never comes near."""
        session = self._session
        track = session.track_of(session.watched)
        if session.frame or session.document.in_gesture or not (track and track.stretches):
            return
        if self._camera.frame.centre not in {each.primary for each in track.stretches}:
            self._follow_frame()

    def _follow_conjunctions(self) -> None:
        if (view := self._view_wanted) and self._session.risks.selected:
            self.go_to(view)
        self._leave_encounter()
        self._keep_encounter()
        self.moved.emit()

    def _keep_encounter(self) -> None:
        """A dodge or a larger covariance may take one of the pair out of the view."""
        session, camera = self._session, self._camera
        if not (self._keeping and camera.followed == ENCOUNTER and session.risks.selected):
            return
        if not session.clock.playing and (shot := self._shot()):
            share = _ENCOUNTER_REACHES * encounter_reach_m(session, shot.now) / camera.distance_m
            if not 0.25 < share < 1.15:
                self._fly_to_encounter()

    def _leave_encounter(self) -> None:
        """A burn's handles are elsewhere."""
        burn = self._session.selection.burn
        gone = self._session.risks.selected is None or burn not in (None, self._burn)
        self._burn = burn
        if gone and self._camera.followed == ENCOUNTER:
            self.fit()

    def _fly_to_encounter(self) -> None:
        if self._session.risks.selected and (shot := self._shot()):
            self._set_off()
            self._frame_encounter(shot)

    def _frame_encounter(self, shot: Shot) -> None:
        clock, row = self._session.clock, self._session.risks.selected
        assert row
        if clock.start <= row.encounter.tca <= clock.stop:
            clock.pause()
            clock.go_to(row.encounter.tca)
        now = (self._shot() or shot).now
        rtn = local_axes(row.encounter.primary.state, "RTN")[0]
        self._camera.follow(ENCOUNTER)
        self._camera.look_from(np.array([0.85, -0.25, 0.45]) @ rtn @ now.from_gcrf.T)
        self._camera.distance_m = max(_ENCOUNTER_REACHES * encounter_reach_m(self._session, now), 50.0)
        self.moved.emit()


def _gained_orbits(before: Scene, after: Scene) -> bool:
    """Return whether a satellite or a whole transfer has been added, which may lie out of view."""
    known = {track.satellite.key: len(track.satellite.burns) for track in before.tracks}
    return any(len(track.satellite.burns) > known.get(track.satellite.key, -2) + 1 for track in after.tracks)
