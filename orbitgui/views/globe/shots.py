"""Makes each `Shot` from the session and the camera, and keeps what the next one can use again."""

import math
from dataclasses import replace

import numpy as np

from core.base import FloatArray
from core.earth import Body, Epoch
from core.orbit import State
from core.scenario.results.closest_approach import ClosestApproach, closest_approach, companions
from core.scenario.results.engine import Request, request
from orbitgui.session.live import Live
from orbitgui.session.scene import Scene, Track
from orbitgui.session.session import Session
from orbitgui.views.globe.camera import Camera, Lens
from orbitgui.views.globe.diagram import Diagram
from orbitgui.views.globe.encounter import ENCOUNTER, placed
from orbitgui.views.globe.estimate import ESTIMATE, EstimateOverlay
from orbitgui.views.globe.glide import Glide
from orbitgui.views.globe.guides import Guides
from orbitgui.views.globe.shot import Shot
from orbitgui.views.globe.snapshot import Snapshot

_HIDING_PX = 5  # the radius from which a body hides the marks behind it
_ARROW = 0.15  # of the distance to the eye


def own_state(track: Track | None, epoch: Epoch) -> State | None:
    """Return a satellite's state about its primary."""
    stretch = track.stretch_at(epoch - track.stretches[0].origin) if track and track.stretches else None
    if stretch is None:
        return None
    return State.from_own(epoch, stretch.trajectory.states(epoch, 0.0, stretch.primary), stretch.primary)


class Shots:
    def __init__(self, session: Session, camera: Camera, guides: Guides) -> None:
        self._session = session
        self._camera = camera
        self._guides = guides
        self.closest = Live(session.queries, "", self._closest_wanted, session, turn="last")
        self.now: Snapshot | None = None  # of the latest shot
        self._ghost: Snapshot | None = None
        self._estimate: tuple[object, object, EstimateOverlay | None] = None, None, None
        self._diagram: tuple[object, Diagram | None] = None, None

    def _closest_wanted(self) -> Request[ClosestApproach | None] | None:
        scenario, watched = self._session.scenario, self._session.watched
        return (
            request(closest_approach, watched.key) if watched and companions(scenario, watched.key) else None
        )

    def take(self, width: float, height: float, glide: Glide | None = None) -> Shot | None:
        """Without a `glide`, it is what the camera will see once it has arrived."""
        session = self._session
        if (scene := session.scene) is None:
            self.now = None
            return None
        tracks = scene.detailed([self._camera.followed, *session.detailed_keys])
        self.now = now = self._snapshot(scene, tracks, self.now)
        ghost = session.ghost
        before_drag = ghost and ghost.track(session.selection.key)
        self._ghost = self._snapshot(ghost, [before_drag], self._ghost) if ghost and before_drag else None
        estimate, sky = self._estimate_at(now), now.sky
        lens = self._lens(now, estimate, width, height)
        lens = glide.on_the_way(lens, sky) if glide else lens
        bodies = sky.bodies(lens.distance_m, now.visited)
        large = [each for each in bodies if lens.size_px(sky.place(each), each.radius_m) > _HIDING_PX]
        large = [each for each in large if lens.reaches(sky.place(each), each.radius_m)]
        lens = replace(lens, globes=tuple(map(sky.globe, large)), followed=self._camera.followed)
        if not self._guides.shown:
            self._diagram = None, None  # it would hold on to an old scene
        diagram = self._diagram_of(now, lens.distance_m) if self._guides.shown else None
        return Shot(session, lens, now, self._ghost, bodies, estimate, diagram, closest=self.closest.value)

    def _snapshot(self, scene: Scene, tracks: list[Track], kept: Snapshot | None) -> Snapshot:
        wanted = scene, tracks, self._session.clock.epoch, self._camera.frame
        if kept and (kept.scene, kept.tracks, kept.epoch, kept.frame) == wanted:
            return kept
        return Snapshot(*wanted, kept)

    def _lens(self, now: Snapshot, estimate: EstimateOverlay | None, width: float, height: float) -> Lens:
        camera, sky = self._camera, now.sky
        target = self._target(now, estimate)
        if target is None:
            return camera.lens(None, width, height)
        bodies = sky.bodies(camera.distance_m, now.visited)
        near = min(bodies, key=lambda each: math.dist(sky.place(each), target))
        state = own_state(now.scene.track(camera.followed), now.epoch) if camera.aboard else None
        local = _level_axes(state.own) @ now.from_gcrf.T if state else None
        return camera.lens(target, width, height, sky.globe(near), local)

    def _target(self, now: Snapshot, estimate: EstimateOverlay | None) -> FloatArray | None:
        followed = self._camera.followed or ""
        if isinstance(followed, Body):
            return now.sky.place(followed)
        if followed == ENCOUNTER:
            return next((each.point for each in placed(self._session, now)), None)
        return estimate.point if estimate and followed == ESTIMATE else now.craft.get(followed)

    def _estimate_at(self, now: Snapshot) -> EstimateOverlay | None:
        outcome, camera = self._session.estimate, self._camera
        if self._estimate[:2] != (outcome, now):
            before, after = self._estimate[2], EstimateOverlay.at(outcome, now) if outcome else None
            self._estimate = outcome, now, after
            if before and after and camera.followed == ESTIMATE:  # it rides along, with the Earth behind
                camera.look_from(before.local @ camera.direction() @ after.local)
        return self._estimate[2]

    def _diagram_of(self, now: Snapshot, distance_m: float) -> Diagram | None:
        key = watched.key if (watched := self._session.watched) else ""
        shown, pulls = self._guides.shown, self._guides.pulls(key)
        if (wanted := (now, key, shown, distance_m, tuple(pulls))) != self._diagram[0]:
            state = own_state(now.scene.track(key), now.epoch)
            made = Diagram(state, shown, _ARROW * distance_m, pulls, now.scene.equator) if state else None
            self._diagram = wanted, made
        return self._diagram[1]


def _level_axes(state: FloatArray) -> FloatArray:
    """Return ahead, left and up as rows. A straight fall has no orbit plane, so any will do."""
    up = state[:3] / np.linalg.norm(state[:3])
    left = np.cross(up, state[3:] + np.array([1e-6, 2e-6, 3e-6]))
    left /= np.linalg.norm(left)
    return np.array([np.cross(left, up), left, up])
