"""What there is to see at one instant, in the camera's frame."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import InitVar, dataclass, field, replace

import numpy as np

from core.base import FloatArray, InputError, distinct
from core.earth import Body, Epoch
from core.events import EventKind
from core.maneuvers import FlownBurn
from core.orbit import State
from core.scenario import ViewFrame
from core.scenario.results.flybys import Flyby
from core.scenario.results.stretches import Stretch
from orbitgui.session.scene import Scene, Track
from orbitgui.units import show_length
from orbitgui.views.globe.legs import first_stretch, is_burning, leg_at, target_stretch, unflown_arcs
from orbitgui.views.globe.solar_system import SolarSystem

_BEHIND = 0.2  # the share of the bright revolution that the satellite has already flown
_FAINT_TURNS = 8
_SMOOTH_POINTS, _MOST_POINTS = 400, 1200
_FINER = 8  # than the samples, at most
_EARTH_FIXED = ViewFrame(Body.EARTH, "fixed")
_APSIDES = EventKind.APOGEE, EventKind.PERIGEE
_STEADY_M = 50.0  # the swing of a Kepler orbit's axis
_ROUND_E, _ROUND_RADII = 1e-4, 0.006  # a circle's eccentricity, and its swing under J2 in the primary's radii
_LEAST_TILT_RAD = 0.005  # flatter than this, an orbit has no node worth marking
# Times about the clock's, each a third nearer, so that the line meets the satellite at any zoom.
_CLOSE_S = 1e-4 * 1.5 ** np.arange(36)
_CLOSE_S = np.concatenate([-_CLOSE_S, [0.0], _CLOSE_S])


@dataclass(frozen=True, slots=True, eq=False)
class Path:
    track: Track
    seconds: FloatArray
    points: FloatArray
    opacity: FloatArray
    bright: bool
    primary: Body
    ahead: bool = False  # whether it lies after the timeline's end
    leg: int = 0  # the number of burns before it
    current: bool = False  # whether the satellite is on it
    dashed: bool = False  # as are the first and the target orbit, while the satellite is not on them


@dataclass(frozen=True, slots=True, eq=False)
class Mark:
    track: Track
    point: FloatArray
    kind: EventKind | None  # None where the orbit meets the ground
    text: str
    radius_m: float = 0.0  # of its orbit, which must look large enough to be marked
    leg: int = 0
    leg_name: str = ""  # with which the text ends


@dataclass(frozen=True, slots=True, eq=False)
class FlybyMark:
    track: Track
    flyby: Flyby
    point: FloatArray
    ghost: FloatArray  # where the body is then

    @property
    def body(self) -> Body:
        return self.flyby.closest.centre


@dataclass(frozen=True, slots=True, eq=False)
class BurnMark:
    track: Track
    index: int
    flown: FlownBurn
    point: FloatArray
    from_gcrf: FloatArray  # at the burn's own time
    leg: int  # that it begins


_Remote = dict[tuple[Track, Stretch | None, bool], tuple[list[Path], list[Mark]]]


@dataclass(slots=True, eq=False)
class Snapshot:
    scene: Scene
    tracks: list[Track]  # those that are drawn in full
    epoch: Epoch
    frame: ViewFrame
    before: InitVar["Snapshot | None"] = None  # whose unchanged tracks need not be worked out again
    sky: SolarSystem = field(init=False)
    craft: dict[str, FloatArray] = field(default_factory=dict)
    paths: list[Path] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    burns: list[BurnMark] = field(default_factory=list)
    flybys: list[FlybyMark] = field(default_factory=list)
    label_places: dict[tuple[object, ...], int] = field(default_factory=dict)  # handed from each to the next
    # What was drawn of the stretches that the clock is far from, which moving it leaves as it was.
    _remote: _Remote = field(default_factory=dict)

    def __post_init__(self, before: "Snapshot | None") -> None:
        self.sky = SolarSystem(self.frame, self.epoch)
        now_s = self.epoch - self.scene.origin
        if before and (before.epoch, before.frame) == (self.epoch, self.frame):
            self.sky = before.sky
            self._keep(before)
        self.label_places = before.label_places if before else {}
        known = before._remote if before and before.frame == self.frame else {}
        for track in self.tracks:
            if track.satellite.key in self.craft:
                continue
            if (state := track.state(self.epoch)) is not None:
                self.craft[track.satellite.key] = self.sky.placed(state[:3])
            for stretch in track.stretches:
                self._add_or_reuse(track, stretch, now_s, known)
            self._add_unflown(track, known)
            self._add_burns(track)
            self._add_flybys(track)
        # So that what is drawn on top, and whose label has its place first, does not hang on the last edit.
        order = {track: place for place, track in enumerate(self.tracks)}
        for parts in (self.paths, self.marks, self.burns, self.flybys):
            parts.sort(key=lambda each: order[each.track])
        self.craft = {key: self.craft[key] for each in order if (key := each.satellite.key) in self.craft}

    def _keep(self, before: "Snapshot") -> None:
        kept = {each for each in {*before.tracks} & {*self.tracks} if each.satellite.key in before.craft}
        self.craft = {each.satellite.key: before.craft[each.satellite.key] for each in kept}
        self.paths = [each for each in before.paths if each.track in kept]
        self.marks = [each for each in before.marks if each.track in kept]
        self.burns = [each for each in before.burns if each.track in kept]
        self.flybys = [each for each in before.flybys if each.track in kept]
        self._remote = {key: drawn for key, drawn in before._remote.items() if key[0] in kept}

    @property
    def from_gcrf(self) -> FloatArray:
        return self.sky.from_gcrf

    @property
    def visited(self) -> set[Body]:
        """The bodies that the satellites orbit or pass."""
        return {path.primary for path in self.paths} | {each.body for each in self.flybys}

    def in_frame(self, states: FloatArray, seconds: FloatArray, about: Body = Body.EARTH) -> FloatArray:
        """Return positions for states in ICRF axes about a body, each placed as at its own time."""
        return self.sky.spaced(self.frame.places(states, self.scene.origin, seconds, about))

    def point_of(self, state: State) -> FloatArray:
        """Return where a state lies, as at its own time."""
        return self._point(state.own, state.epoch, state.centre)

    def _point(self, rows: FloatArray, epoch: Epoch, about: Body) -> FloatArray:
        return np.asarray(self.in_frame(rows[None], np.array([epoch - self.scene.origin]), about)[0])

    def _points(self, stretch: Stretch, seconds: FloatArray) -> FloatArray:
        states = stretch.trajectory.states(self.scene.origin, seconds, stretch.primary)
        return self.frame.places(states, self.scene.origin, seconds, stretch.primary)

    def _samples(self, stretch: Stretch, rows: slice) -> FloatArray:
        if self.frame == _EARTH_FIXED:  # the dearest frame to turn into, so the stretch keeps it
            return stretch.itrf_m[rows]
        return self.frame.places(
            stretch.own_states[rows], stretch.origin, stretch.seconds[rows], stretch.primary
        )

    def _add_or_reuse(self, track: Track, stretch: Stretch, now_s: float, known: _Remote) -> None:
        start_s, stop_s = stretch.seconds[0], stretch.seconds[-1]
        remote = not start_s - 1 <= now_s <= stop_s + _BEHIND * (stop_s - start_s) + 1
        key = track, stretch, now_s < start_s
        paths, marks = known[key] if remote and key in known else self._drawn(track, stretch, now_s)
        if remote:
            self._remote[key] = paths, marks
        self._add(paths, marks)

    def _add_unflown(self, track: Track, known: _Remote) -> None:
        key = track, None, False
        self._remote[key] = known.get(key) or (list(self._unflown(track)), [])
        self._add(*self._remote[key])

    def _unflown(self, track: Track) -> Iterator[Path]:
        for leg, arc in unflown_arcs(track):
            with suppress(InputError):  # it runs past the end of the bodies' ephemeris
                points, opacity = self._samples(arc, slice(None)), np.ones(len(arc.seconds))
                yield Path(track, arc.seconds, points, opacity, False, arc.primary, leg=leg, dashed=True)

    def _add(self, paths: list[Path], marks: list[Mark]) -> None:
        if self.frame.larger:
            paths = [replace(each, points=self.sky.spaced(each.points)) for each in paths]
            marks = [replace(each, point=self.sky.spaced(each.point)) for each in marks]
        self.paths += paths
        self.marks += marks

    def _drawn(self, track: Track, stretch: Stretch, now_s: float) -> tuple[list[Path], list[Mark]]:
        """The revolution nearest to the clock is bright, and those around it faint."""
        start_s, stop_s = stretch.seconds[0], stretch.seconds[-1]
        period_s = min(stretch.period_s(now_s), stop_s - start_s)
        first_s = max(min(now_s - _BEHIND * period_s, stop_s - period_s), start_s)
        last_s = min(first_s + period_s, stop_s)
        # The worker's samples are dense where the path bends, so spreading points by row keeps that.
        coarse = stretch.seconds[stretch.rows(first_s, last_s)]
        count = min(max(len(coarse), min(_FINER * len(coarse), _SMOOTH_POINTS)), _MOST_POINTS)
        seconds = np.interp(np.linspace(0, len(coarse) - 1, count), np.arange(len(coarse)), coarse)
        seconds = distinct(np.concatenate([seconds, now_s + _CLOSE_S]).clip(first_s, last_s))
        # What is already flown fades, which shows the direction of travel.
        opacity = np.interp(seconds - now_s, (-_BEHIND * period_s - 1e-9, 0.0), (0.45, 1.0))
        leg, current = leg_at(track, start_s), stretch is track.stretch_at(now_s)
        left_behind = leg == 0 and now_s > stop_s and stretch is first_stretch(track)
        dashed = not current and (left_behind or stretch is target_stretch(track))
        points = self._points(stretch, seconds)
        paths = [Path(track, seconds, points, opacity, True, stretch.primary, False, leg, current, dashed)]

        reach_s = _FAINT_TURNS * period_s
        for low_s, high_s in (
            (max(first_s - reach_s, start_s), first_s),
            (last_s, min(last_s + reach_s, stop_s)),
        ):
            if high_s - low_s > 1.0 and not dashed:  # more turns would fill the gaps
                rows = stretch.rows(low_s, high_s)
                times = stretch.seconds[rows][1:-1]
                points = self._samples(stretch, rows)[1:-1]
                ends = self._points(stretch, np.array([low_s, high_s]))
                times, points = np.hstack([low_s, times, high_s]), np.vstack([ends[0], points, ends[1]])
                away = np.maximum(first_s - times, times - last_s) / reach_s
                paths.append(Path(track, times, points, (1 - away) ** 2, False, stretch.primary, leg=leg))
        marks = self._marks(track, stretch, first_s, last_s, nodes=current)
        return paths, [replace(each, leg=leg) for each in marks]

    def _marks(
        self, track: Track, stretch: Stretch, first_s: float, last_s: float, *, nodes: bool
    ) -> Iterator[Mark]:
        at = np.flatnonzero((stretch.event_seconds > first_s) & (stretch.event_seconds < last_s))
        if not len(at) or is_burning(track, (first_s + last_s) / 2):  # whose apsides are of no orbit
            return
        primary, times = stretch.primary, stretch.event_seconds[at]
        states = stretch.trajectory.states(self.scene.origin, times, primary)
        points = self.frame.places(states, self.scene.origin, times, primary)
        radii_m = np.linalg.norm(states[:, :3], axis=1)
        passes_s = [
            each.closest.epoch - self.scene.origin for each in track.flybys
        ]  # with marks of their own
        leg = self._leg_name(track, stretch)
        turn = stretch.rows(first_s, last_s)
        shapes = stretch.shapes[turn]
        # Under J2 the osculating apsides differ from those that are flown.
        perturbed = np.ptp(shapes[:, 0]) > _STEADY_M
        a_m, e = shapes.mean(axis=0)
        circle = e < _ROUND_E or (perturbed and 0 < 2 * a_m * e < _ROUND_RADII * primary.radius_m)
        tilted = stretch.tilt(turn.start) > _LEAST_TILT_RAD
        for kind in EventKind:
            apsis = kind in _APSIDES
            rows = [row for row, event in enumerate(at) if stretch.event_kinds[event] is kind]
            rows = [row for row in rows if all(abs(each - times[row]) > 10 for each in passes_s)]
            if not rows or (circle if apsis else not (tilted and nodes)):
                continue
            # J2 can give an orbit two of each apsis. Only the extreme one is marked.
            row = (max if kind is EventKind.APOGEE else min)(rows, key=radii_m.__getitem__)
            text = kind.capitalize()
            if apsis:
                word = primary.apsides[kind is EventKind.APOGEE]
                word += " altitude" * (primary is Body.SUN)  # where a distance from the centre is expected
                name = f"Flown {word}" if perturbed else word.capitalize()
                text = f"{name} {show_length(radii_m[row] - primary.radius_m)}{leg}"
            yield Mark(track, points[row], kind, text, max(radii_m[row], a_m * apsis), leg_name=leg)

    def _leg_name(self, track: Track, stretch: Stretch) -> str:
        """Return what tells a leg from the one that the satellite is on."""
        flown = track.result.flight.burns if track.result.flight else ()
        if not flown or stretch is track.stretch_at(self.epoch - self.scene.origin):
            return ""
        done = [each for each in flown if each.burn.epoch - self.scene.origin <= stretch.seconds[0] + 1e-6]
        return f" after {done[-1].burn.name}" if done else f" before {flown[0].burn.name}"

    def _add_burns(self, track: Track) -> None:
        scenario, flight = self.scene.scenario, track.result.flight
        for index in range(len(track.satellite.burns)):
            flown = track.result.flown(index)
            if flown and scenario.start <= flown.burn.epoch <= scenario.stop:
                middle = flown.middle
                turn = self.frame.rotations(middle.epoch, np.zeros(1))[0]
                point = self.point_of(middle)
                leg = leg_at(track, flown.before.epoch - self.scene.origin)
                self.burns.append(BurnMark(track, index, flown, point, turn, leg))
        if flight and flight.ending and flight.ending.latitude_rad is not None and track.stretches:
            last = track.stretches[-1]
            what = "Re-enters" if last.places[-1, 2] > 1000 else "Meets the ground"
            what = what if last.primary is Body.EARTH else f"Strikes {last.primary.label}"
            point = self.sky.spaced(self._samples(last, slice(-1, None))[0])
            self.marks.append(Mark(track, point, None, f"{what}, {flight.ending.epoch.label()[11:]}"))

    def _add_flybys(self, track: Track) -> None:
        for stretch in track.ahead:
            rows = slice(None, None, len(stretch.seconds) // _MOST_POINTS + 1)
            seconds = np.append(stretch.seconds[rows], stretch.seconds[-1])
            points = self.sky.spaced(
                np.vstack([self._samples(stretch, each) for each in (rows, slice(-1, None))])
            )
            opacity, leg = np.ones(len(seconds)), leg_at(track, seconds[0])
            self.paths.append(Path(track, seconds, points, opacity, False, stretch.primary, True, leg))
        for flyby in track.flybys:
            closest = flyby.closest
            point, ghost = (
                self._point(each, closest.epoch, closest.centre) for each in (closest.own, np.zeros(3))
            )
            self.flybys.append(FlybyMark(track, flyby, point, ghost))
