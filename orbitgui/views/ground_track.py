"""The map of the body that the selected satellite orbits: ground tracks, day and night."""

import math
from functools import lru_cache, partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QShowEvent

from core.base import FloatArray, JobControl
from core.earth import Body, Epoch, body_states, fixed_rotations, geodetic_from_itrf, surface_places
from core.events import split_at_date_line
from core.scenario.results.stretches import Stretch
from orbitgui.session.scene import Scene, Track
from orbitgui.session.sensors import coverages
from orbitgui.session.session import Selection, Session
from orbitgui.session.stations import footprints, links
from orbitgui.views.callouts import MINOR, Callouts, Memory
from orbitgui.views.imagery import COAST_COLOR, as_image, coastlines, picture
from orbitgui.views.map_areas import map_outlines
from orbitgui.widgets import theme
from orbitgui.widgets.painted import Painted
from orbitgui.widgets.painting import draw_cross, draw_diamond, draw_dot, draw_station
from orbitgui.widgets.sheet import Sheet

_NIGHT_ROWS = 120
_TURNS_BEHIND, _TURNS_AHEAD, _FAINT_TURNS = 0.5, 1.5, 16.0
_REACH_PX, _SMOOTH_POINTS = 10, 60
_PICTURES = {Body.EARTH: "earth-day", Body.MOON: "moon", Body.MARS: "mars"}
_PLAIN = QColor("#6b665e")


def _night(sun: FloatArray) -> QImage:
    north = np.linspace(math.pi / 2, -math.pi / 2, 2 * _NIGHT_ROWS + 1)[1::2, None]
    east = np.linspace(-math.pi, math.pi, 4 * _NIGHT_ROWS + 1)[1::2]
    light = np.cos(north) * (sun[0] * np.cos(east) + sun[1] * np.sin(east)) + sun[2] * np.sin(north)
    pixels = np.zeros((*light.shape, 4), np.uint8)
    pixels[..., 2], pixels[..., 3] = 14, np.interp(light, (-0.1, -0.015, 0.015), (165, 115, 0))
    return as_image(pixels)


def _bright_map(body: Body, _: JobControl | None = None, width: int = 1024) -> np.ndarray:
    """The Earth is brightened, so that its night side still shows the coasts."""
    gamma = 0.72 if body is Body.EARTH else 1.3  # the others are pale, and would drown the tracks
    return (255 * np.linspace(0, 1, 256) ** gamma).astype(np.uint8)[picture(_PICTURES[body], width)]


@lru_cache(1)
def _sharp_map(body: Body, width: int) -> QImage:
    return as_image(_bright_map(body, width=width)).convertToFormat(QImage.Format.Format_RGB32)


def _finer(stretch: Stretch, seconds: FloatArray) -> FloatArray:
    seconds = np.interp(np.linspace(0, len(seconds) - 1, 4 * len(seconds)), np.arange(len(seconds)), seconds)
    states = stretch.trajectory.states(stretch.origin, seconds, stretch.primary)
    return surface_places(stretch.primary, states, stretch.origin, seconds)


class GroundTrack(Painted):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.body = Body.EARTH
        self.sheet: Sheet | None = None  # while it is drawn off screen
        self._pictures: dict[Body, QImage | None] = {}
        self._scaled: QImage | None = None
        self._shade: tuple[Epoch, QImage, FloatArray] | None = None
        self._dots: list[tuple[QPointF, Selection]] = []
        self._label_places: Memory = {}
        self.setMinimumSize(200, 100)
        self.setAccessibleName("Ground track")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        for signal in (
            session.scene_changed,
            session.selection_changed,
            session.document.switches.changed,
            session.contacts.arrived,
            session.clock.moved,
            session.clock.mode_changed,
        ):
            signal.connect(self.update)
        session.document.file_changed.connect(self._drop_other_maps)

    def _drop_other_maps(self) -> None:
        self._pictures = {body: each for body, each in self._pictures.items() if body is self.body}
        _sharp_map.cache_clear()

    def shed(self) -> None:
        """Give up the pictures of a map that is not on show. No job of its may be running."""
        if not self.isVisible():
            self._pictures.clear()
            self._scaled = None

    def showEvent(self, event: QShowEvent) -> None:
        self._load()

    def _load(self) -> None:
        if self.isVisible() and self.body in _PICTURES and self.body not in self._pictures:
            self._pictures[self.body] = None
            work, done = partial(_bright_map, self.body), partial(self._take_picture, self.body)
            self._session.jobs.submit(f"map of {self.body}", "", work, done, needs_kernels=False)

    def _take_picture(self, body: Body, pixels: np.ndarray) -> None:
        self._pictures[body] = as_image(pixels).convertToFormat(QImage.Format.Format_RGB32)
        self.update()

    def _follow_primary(self) -> None:
        """A selected station shows its own body. About the Sun, the map is the Earth's."""
        session = self._session
        body = session.station.centre if session.station else Body.EARTH
        if not session.station and (track := session.track_of(session.watched)) and track.result.flight:
            body = track.result.flight.trajectory.primary(session.clock.epoch)
        if (body := Body.EARTH if body is Body.SUN else body) is not self.body:
            self.body, self._scaled, self._shade = body, None, None
            self._load()

    def _fixed_m(self, gcrf_m: FloatArray, epoch: Epoch) -> FloatArray:
        """Return rows of positions in the axes that turn with the map's body."""
        return np.asarray(
            (gcrf_m - body_states(self.body, epoch)[:, :3]) @ fixed_rotations(self.body, epoch)[0].T
        )

    def _pixel_under(self, gcrf: FloatArray, epoch: Epoch) -> QPointF:
        return self.pixel_of(geodetic_from_itrf(self._fixed_m(gcrf[None, :3], epoch), self.body)[0])

    def map_box(self) -> QRectF:
        """The map keeps its shape, give or take a fifth."""
        width, height = min(self.width(), 2.4 * self.height()), min(self.height(), 0.6 * self.width())
        return QRectF((self.width() - width) // 2, (self.height() - height) // 2, int(width), int(height))

    def _xy(self, latitudes: FloatArray, longitudes: FloatArray) -> tuple[FloatArray, FloatArray]:
        box = self.map_box()
        return (
            box.center().x() + longitudes / math.tau * box.width(),
            box.center().y() - latitudes / math.pi * box.height(),
        )

    def pixel_of(self, place: FloatArray) -> QPointF:
        return QPointF(*map(float, self._xy(place[0], place[1])))

    def paintEvent(self, event: QPaintEvent) -> None:
        box, scene = self.map_box(), self._session.scene
        self._follow_primary()
        with QPainter(self) as painter:
            if not self.sheet:
                painter.fillRect(self.rect(), theme.color("base"))
            painter.setClipRect(box)
            self._paint_map(painter, box)
            self._dots = []
            if scene is None:
                return
            self._paint_night(painter, box)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self._session.document.switches.now.coastlines and self.body is Body.EARTH:
                self._stroke(painter, coastlines(), QPen(COAST_COLOR, float(bool(self.sheet))))
            painter.setOpacity(0.45 if self._session.stale else 1.0)
            callouts, ghost = Callouts(painter, box, self._label_places), self._session.ghost
            if ghost and (before := ghost.track(self._session.selection.key)):
                self._paint_track(painter, callouts, ghost, before, QColor(215, 220, 228, 130), faint=False)
            self._paint_crowd(painter, scene)
            tracks = scene.detailed(self._session.detailed_keys)
            self._paint_sensors(painter, tracks)
            self._paint_links(painter, callouts, tracks)
            for track in tracks:
                color = theme.satellite_color(track.look.color, in_space=True)
                selected = track.satellite.key == self._session.selection.key
                self._paint_track(painter, callouts, scene, track, color, faint=selected)
            self._paint_stations(painter, callouts)
            for track in tracks:
                self._paint_points(painter, callouts, scene, track)
            if self.body is not Body.EARTH:
                callouts.wish(0, box.topLeft() + QPointF(1, 14), self.body.title(), QColor("white"))
            callouts.draw(list(callouts.place()))

    def _paint_map(self, painter: QPainter, box: QRectF) -> None:
        size = (box.size() * self.devicePixelRatioF()).toSize()
        image = self._pictures.get(self.body)
        if self.sheet and self.body in _PICTURES:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(box, _sharp_map(self.body, round(box.width() * self.sheet.scale)))
        elif image:
            if self._scaled is None or self._scaled.size() != size:
                self._scaled = image.scaled(size, mode=Qt.TransformationMode.SmoothTransformation)
            painter.drawImage(box, self._scaled)
        elif self.body not in _PICTURES:
            painter.fillRect(box, _PLAIN)
        strength = 3 if self._session.document.switches.now.grid else 1
        for degrees in range(-150, 180, 30):
            at = self.pixel_of(np.radians([degrees, degrees]))
            painter.setPen(QColor(255, 255, 255, strength * (55 if degrees == 0 else 22)))
            painter.drawLine(QPointF(at.x(), box.top()), QPointF(at.x(), box.bottom()))
            painter.drawLine(QPointF(box.left(), at.y()), QPointF(box.right(), at.y()))

    def _paint_night(self, painter: QPainter, box: QRectF) -> None:
        epoch = self._session.clock.epoch
        if self._shade is None or abs(self._shade[0] - epoch) > 20:
            sun = self._fixed_m(body_states(Body.SUN, epoch)[:, :3], epoch)[0]
            self._shade = epoch, _night(sun / np.linalg.norm(sun)), geodetic_from_itrf(sun, self.body)[0]
        painter.setRenderHints(QPainter.RenderHint.SmoothPixmapTransform | QPainter.RenderHint.Antialiasing)
        painter.drawImage(box, self._shade[1])
        painter.setPen(QPen(QColor(255, 236, 160, 110), 4))
        painter.setBrush(QColor("#fff0b0"))
        painter.drawEllipse(self.pixel_of(self._shade[2]), 3, 3)

    def _crowd_pixels(self, scene: Scene) -> FloatArray:
        epoch = self._session.clock.epoch
        fixed_m = self._fixed_m(scene.crowd.positions_m(epoch - scene.origin), epoch)
        pixels = np.full((len(fixed_m), 2), np.inf)
        near = np.linalg.norm(fixed_m, axis=1) < self.body.reach_m
        pixels[near] = np.column_stack(self._xy(*geodetic_from_itrf(fixed_m[near], self.body)[:, :2].T))
        return pixels

    def _paint_crowd(self, painter: QPainter, scene: Scene) -> None:
        pixels = self._crowd_pixels(scene)
        for color, own in theme.by_color(scene.crowd.colors):
            painter.setPen(QPen(color, 2.5))
            painter.drawPointsNp(*pixels[own & np.isfinite(pixels[:, 0])].T.copy())

    def _paint_track(
        self, painter: QPainter, callouts: Callouts, scene: Scene, track: Track, color: QColor, *, faint: bool
    ) -> None:
        now_s = self._session.clock.epoch - scene.origin
        dim = QColor(color)
        dim.setAlphaF(0.3)
        for stretch in (each for each in track.stretches if each.primary is self.body):
            period_s = min(stretch.period_s(now_s), scene.scenario.duration_s)
            middle_s = min(max(now_s, stretch.seconds[0]), stretch.seconds[-1])
            blurred = self._session.clock.blurs(period_s)
            passes = [(_FAINT_TURNS, _FAINT_TURNS, dim)] if faint or blurred else []
            if stretch.seconds[-1] >= now_s - _TURNS_BEHIND * period_s and not blurred:
                passes.append((_TURNS_BEHIND, _TURNS_AHEAD, color))
            for behind, ahead, shade in passes:
                rows = stretch.rows(middle_s - behind * period_s, middle_s + ahead * period_s)
                width_px = 1.7 if shade is color else float(bool(self.sheet))  # a hairline would not grow
                places = stretch.places[rows]
                # A long flight has few samples a turn, and a sheet is large enough to show any corner.
                if shade is color and 1 < len(places) < _SMOOTH_POINTS * (6 if self.sheet else 1):
                    places = _finer(stretch, stretch.seconds[rows])
                callouts.keep_off(self._stroke(painter, places, QPen(shade, width_px)), shade.alphaF())

    def _stroke(self, painter: QPainter, places: FloatArray, pen: QPen) -> FloatArray:
        """Return the line's pixels."""
        rows = split_at_date_line(places)
        x, y = self._xy(rows[:, 0], rows[:, 1])
        painter.strokePath(pg.arrayToQPath(x, y, connect="finite"), pen)
        return np.column_stack([x, y])

    def _paint_sensors(self, painter: QPainter, tracks: list[Track]) -> None:
        for each in coverages(self._session, tracks, self._session.clock.epoch):
            if each.body is self.body:
                index = each.track.look.color
                for grid, opacity in (*each.swaths, (each.footprint, 0.35)):
                    self._fill(painter, grid, theme.satellite_color(index, in_space=True, alpha=opacity))
                for edge, opacity in (*each.edges, (each.footprint[:, -1], 1.0)):
                    color = theme.satellite_color(index, in_space=True, alpha=opacity).lighter(130)
                    self._stroke(painter, geodetic_from_itrf(edge, self.body), QPen(color, 1.0))

    def _fill(self, painter: QPainter, grid: FloatArray, color: QColor) -> None:
        places = geodetic_from_itrf(grid.reshape(-1, 3), self.body)[:, :2]
        outlines = map_outlines(places.reshape(*grid.shape[:2], 2))
        path = pg.arrayToQPath(*self._xy(*outlines.T), connect="finite")
        path.setFillRule(Qt.FillRule.WindingFill)
        painter.fillPath(path, color)

    def _paint_links(self, painter: QPainter, callouts: Callouts, tracks: list[Track]) -> None:
        epoch, by_key = self._session.clock.epoch, {each.satellite.key: each for each in tracks}
        for station, key in links(self._session, by_key):
            if station.centre is self.body and (state := by_key[key].state(epoch)) is not None:
                ends = np.array([station.position_m(), self._fixed_m(state[None, :3], epoch)[0]])
                ends *= self.body.radius_m / np.linalg.norm(ends, axis=1, keepdims=True)
                places = geodetic_from_itrf(np.linspace(ends[0], ends[1], 24), self.body)
                callouts.keep_off(self._stroke(painter, places, QPen(theme.station_color(station), 1.4)))

    def _paint_stations(self, painter: QPainter, callouts: Callouts) -> None:
        session = self._session
        for places in footprints(session, self.body):
            self._stroke(painter, places, QPen(QColor(theme.STATION_COLOR), 1.1))
        for index, station in enumerate(session.scenario.stations):
            if not station.visible or station.centre is not self.body:
                continue
            at = self.pixel_of(np.radians([station.latitude_deg, (station.longitude_deg + 180) % 360 - 180]))
            draw_station(painter, at, theme.station_color(station), selected=station is session.station)
            self._dots.insert(0, (at, Selection(station=index)))
            callouts.keep_clear(at, 5)
            if station.labelled and (self.sheet or session.contacts.on_tab or station is session.station):
                callouts.wish(MINOR, at, station.name, theme.station_color(station))

    def _paint_points(self, painter: QPainter, callouts: Callouts, scene: Scene, track: Track) -> None:
        satellite, flight, selection = track.satellite, track.result.flight, self._session.selection
        color = theme.satellite_color(track.look.color, in_space=True)
        for index in range(len(satellite.burns)):
            if (flown := track.result.flown(index)) and flown.middle.centre is self.body:
                at = self._pixel_under(flown.middle.vector(), flown.middle.epoch)
                chosen = Selection(satellite.key, index)
                draw_diamond(painter, at, color, QColor("white"), 7 if chosen == selection else 4.5)
                callouts.keep_clear(at, 7)
                self._dots.append((at, chosen))
        ends_here = bool(track.stretches) and track.stretches[-1].primary is self.body
        if ends_here and flight and (ending := flight.ending) and ending.latitude_rad is not None:
            draw_cross(painter, at := self.pixel_of(np.array([ending.latitude_rad, ending.longitude_rad])))
            callouts.keep_clear(at, 6)
        epoch = self._session.clock.epoch
        stretch = track.stretch_at(epoch - scene.origin)
        # The Earth's map also shows where a craft beyond it stands overhead, which its stations need.
        if (
            flight
            and (state := track.state(epoch)) is not None
            and self.body in (Body.EARTH, flight.trajectory.primary(epoch))
            and not (stretch and self._session.clock.blurs(stretch.period_s(epoch - scene.origin)))
        ):
            at = self._pixel_under(state, epoch)
            draw_dot(painter, at, color, selected=(selected := satellite.key == selection.key))
            callouts.keep_clear(at, 6 + 3 * selected)
            if track.look.labelled:
                callouts.wish(1 if selected else MINOR, at, satellite.name, color.lighter(120))
            self._dots.append((at, Selection(satellite.key)))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for at, selection in reversed(self._dots):
            if (at - event.position()).manhattanLength() <= _REACH_PX:
                self._session.select(selection)
                return
        if (scene := self._session.scene) and scene.crowd.tracks:
            distances = np.abs(self._crowd_pixels(scene) - event.position().toTuple()).sum(axis=1)
            if distances.min() <= _REACH_PX:
                self._session.select(Selection(scene.crowd.tracks[distances.argmin()].satellite.key))
