"""What the relative views share at one instant: lines and points in the chief's axes."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from PySide6.QtGui import QColor

from core.base import FloatArray
from core.orbit import local_axes
from core.scenario import Satellite, Scenario
from core.scenario.results.approaches import ApproachPath
from core.scenario.results.formations import PatternSketch
from core.scenario.results.pair_motion import PairCovariances
from core.scenario.results.relative_motion import ModelledMotion, RelativeMotion, RelativePath
from orbitgui.session.live import Live
from orbitgui.session.session import Session
from orbitgui.views.relative.burns import RelativeBurn, RelativeTrack, marks_of
from orbitgui.views.rings import RINGS
from orbitgui.widgets.theme import satellite_color

_MOST_FAINT, _TRAIL_POINTS = 1200, 97
_SLOW_REACH_M = 200_000.0
_OUTSIDER = 205, 211, 222
_GOAL = QColor(220, 226, 236, 170)


@dataclass(frozen=True, slots=True, eq=False)
class Line:
    points: FloatArray
    color: QColor
    width: float = 1.0
    dashed: bool = False


@dataclass(slots=True, eq=False)
class Picture:
    scenario: Scenario
    lines: list[Line] = field(default_factory=list)
    craft: list[tuple[Satellite, FloatArray]] = field(default_factory=list)
    samples: FloatArray = field(default_factory=lambda: np.zeros((0, 3)))
    extent: list[FloatArray] = field(default_factory=list)  # what a fit must show
    has_ellipsoids: bool = False
    has_assumed: bool = False  # among those
    has_goal: bool = False
    keep_out_m: float = 0.0
    keep_out_centre_m: FloatArray = field(default_factory=lambda: np.zeros(3))
    burns_m: FloatArray = field(default_factory=lambda: np.zeros((0, 3)))
    marks: list[RelativeBurn] = field(default_factory=list)  # of the scenario's burns, which can be dragged
    hold_points_m: Sequence[Sequence[float]] = ()

    def color(self, satellite: Satellite, alpha: float = 1.0) -> QColor:
        if not satellite.key:  # a catalogue's object
            return QColor(*_OUTSIDER, round(255 * alpha))
        return satellite_color(self.scenario.appearance(satellite.key).color, in_space=True, alpha=alpha)


def _add_paths(
    picture: Picture,
    session: Session,
    relative: RelativeMotion,
    now_s: float,
    modelled: ModelledMotion | None,
) -> None:
    seconds = relative.seconds
    first_s = max(min(now_s - 0.8 * relative.period_s, seconds[-1] - relative.period_s), seconds[0])
    first, last = np.searchsorted(seconds, (first_s, first_s + relative.period_s))
    trail = slice(max(first - 1, 0), last + 1, max((last - first) // (2 * _TRAIL_POINTS), 1))
    reach = _MOST_FAINT // max(len(relative.deputies) // 3, 1)
    faint = slice(max(first - reach // 2, 0), last + reach // 2)

    def add_marks(craft: RelativePath, *span_s: float) -> None:
        track = RelativeTrack(
            craft.satellite, relative.chief.trajectory, relative.origin, seconds, craft.path_m
        )
        picture.marks += marks_of(session, track, *span_s)

    add_marks(relative.chief, 1.0, 0.0)  # its burns would hide it, so only a selected one is shown
    offsets_m = relative.offsets_m(now_s)
    for place, deputy in enumerate(relative.deputies):
        if deputy.satellite.key and not picture.scenario.appearance(deputy.satellite.key).visible:
            continue
        add_marks(deputy, first_s, first_s + relative.period_s)
        picture.lines += [
            Line(deputy.path_m[faint], picture.color(deputy.satellite, 0.16)),
            Line(deputy.path_m[trail], picture.color(deputy.satellite, 0.9), 1.6),
        ]
        if modelled and modelled.motion is relative and len(path_m := modelled.paths_m[place][trail]) > 1:
            picture.lines.append(Line(path_m, QColor(255, 255, 255, 200), dashed=True))
        if offsets_m is not None:
            picture.craft.append((deputy.satellite, offsets_m[place]))
        picture.extent.append(deputy.path_m[trail])


def _add_ellipsoid(
    picture: Picture, satellite: Satellite, point: FloatArray, axes_m: FloatArray, *, assumed: bool = False
) -> None:
    rings = point + RINGS[:3] @ axes_m
    picture.has_ellipsoids = True
    picture.has_assumed |= assumed
    picture.lines += [Line(ring, picture.color(satellite, 0.6), dashed=assumed) for ring in rings]
    picture.extent.append(rings.reshape(-1, 3))


def _add_uncertainty(picture: Picture, session: Session, state: FloatArray | None) -> None:
    """`state` is the chief's at the clock's time."""
    epoch = session.clock.epoch
    if state is None:
        return
    turn = local_axes(state, "RTN")[0].T
    for satellite, point in picture.craft:
        if (axes_m := session.uncertainty.axes_m(satellite.key, epoch)) is not None:
            _add_ellipsoid(picture, satellite, point, axes_m @ turn)
        if (cloud := session.cloud_of(satellite.key)) and (offsets_m := cloud.offsets_at(epoch)) is not None:
            picture.samples = point + offsets_m @ turn
            picture.extent.append(picture.samples)


def approach_picture(session: Session, approach: ApproachPath) -> Picture:
    """The whole transfer is drawn, and its last part is framed. The drift after the last burn is dashed."""
    picture = Picture(
        session.scenario,
        keep_out_m=approach.keep_out_m,
        keep_out_centre_m=approach.centre_m,
        burns_m=approach.burns_m,
        hold_points_m=approach.points_m,
    )
    chaser, path_m = session.scenario.satellite(approach.chaser.key), approach.path_m
    if not (chaser and session.scenario.satellite(approach.target.key)):
        return picture
    picture.lines += [
        Line(path_m[: approach.near + 1], picture.color(chaser, 0.6)),
        Line(path_m[approach.near : approach.last + 1], picture.color(chaser), 1.6),
        Line(path_m[approach.last :], picture.color(chaser, 0.6), dashed=True),
    ]
    sphere_m = approach.keep_out_m * np.vstack([np.eye(3), -np.eye(3)])
    picture.extent += [path_m[approach.near : approach.last + 1], sphere_m]
    picture.craft.append((approach.target, np.zeros(3)))
    if (offset_m := approach.offset_m(session.clock.epoch)) is not None:
        picture.craft.append((chaser, offset_m))
    if [each.key for each in chaser.burns] == [each.key for each in approach.chaser.burns]:
        track = RelativeTrack(chaser, approach.paths[0], approach.origin, approach.seconds, path_m)
        picture.marks = marks_of(session, track, *approach.seconds[[0, -1]]) if not session.previews else []
    if approach.offset_m(session.clock.epoch) is not None:
        _add_uncertainty(picture, session, approach.paths[0].own_states(session.clock.epoch)[0])
    return picture


def _add_pair_ellipsoids(picture: Picture, session: Session, known: PairCovariances) -> None:
    """An assumed one is dashed. Within a formation, it would only hide the craft."""
    for place, (satellite, point) in enumerate(picture.craft):
        axes_m, assumed = known.half_axes_m(place, session.clock.epoch, session.uncertainty.probability)
        if not (assumed and known.mates):
            _add_ellipsoid(picture, satellite, point, axes_m, assumed=assumed)
            if assumed or np.linalg.norm(point) > _SLOW_REACH_M:  # neither should set the scale
                picture.extent.pop()


def pair_picture(session: Session, relative: RelativeMotion, known: PairCovariances | None) -> Picture:
    """A fast pass is framed by its miss, since the rest of its path is as large as the orbit."""
    picture = Picture(session.scenario, keep_out_m=session.formations.settings.keep_out_m)
    now_s = session.clock.epoch - relative.origin
    picture.craft.append((relative.chief.satellite, np.zeros(3)))
    _add_paths(picture, session, relative, now_s, None)
    for place, points in enumerate(picture.extent):
        ranges_m = np.linalg.norm(points, axis=1)
        if len(points) and ranges_m.max() > max(_SLOW_REACH_M, 20 * ranges_m.min()):
            picture.extent[place] = 3 * max(ranges_m.min(), 10.0) * np.vstack([np.eye(3), -np.eye(3)])
    state = relative.chief_state(now_s)
    if all(session.uncertainty.is_kept(each.key, session.clock.epoch) for each, _ in picture.craft):
        _add_uncertainty(picture, session, state)
    elif known and known.covers(session.clock.epoch) and state is not None:
        _add_pair_ellipsoids(picture, session, known)
    return picture


def picture_of(
    session: Session,
    motion: Live[RelativeMotion | None],
    sketch: PatternSketch | None,
    modelled: ModelledMotion | None,
) -> Picture:
    formations, picture = (
        session.formations,
        Picture(session.scenario, keep_out_m=session.formations.settings.keep_out_m),
    )
    relative, members = motion.value, formations.members
    following = bool(sketch and members and formations.settings.placing and motion.current is None)
    if relative:
        now_s = session.clock.epoch - relative.origin
        picture.craft.append((relative.chief.satellite, np.zeros(3)))
        if not following:
            _add_paths(picture, session, relative, now_s, modelled)
            _add_uncertainty(picture, session, relative.chief_state(now_s))
            if members and formations.settings.pattern.kind == "tetrahedron":
                own = relative.chief.satellite, *members
                corners = [point for each, point in picture.craft if each in own]
                picture.lines += [Line(np.array(edge), _GOAL) for edge in itertools.combinations(corners, 2)]
    alone = not (relative and relative.deputies) and not picture.has_ellipsoids
    if sketch and following:
        for member, path_m in zip(members, sketch.paths_m, strict=False):
            picture.lines.append(Line(path_m, picture.color(member, 0.9), 1.6))
            picture.craft.append((member, path_m[0]))
        picture.extent += list(sketch.paths_m)
    elif sketch and (alone or (members and not formations.settings.placing)):
        picture.lines += [Line(path_m, _GOAL, dashed=True) for path_m in sketch.paths_m]
        picture.samples = np.vstack([picture.samples, sketch.paths_m[:, 0]])
        picture.extent, picture.has_goal = picture.extent + list(sketch.paths_m), True
    if sketch and sketch.pattern.kind == "array":  # its focus is too far to be seen with the rest
        picture.extent = [
            each for each in picture.extent if np.abs(each).max(initial=0) < 0.3 * sketch.pattern.focus_m
        ] or picture.extent
    return picture
