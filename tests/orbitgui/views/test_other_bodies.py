"""The 3D view beyond the Earth: its frames, its bodies and its encounters."""

import math

import numpy as np
import pytest
from PySide6.QtGui import QColor

from core.earth import Body, itrf_from_geodetic
from core.events import Station
from core.orbit import State
from core.scenario import Satellite, Scenario, ViewFrame
from orbitgui.session.session import Selection
from orbitgui.views.callouts import Callouts
from orbitgui.views.globe.shots import own_state
from orbitgui.views.globe.snapshot import Snapshot
from orbitgui.widgets.theme import STATION_COLOR, satellite_color
from tests.core.scenario.test_flybys import START, to_mars, translunar
from tests.orbitgui.views.test_globe import choose_frame
from tests.user import shows

BLUE = satellite_color(0, in_space=True)


def load(user, scenario):
    user.session.document.load("Open", scenario)
    user.wait()
    user.seen_in_3d()  # which asks for the pictures that it needs
    user.wait()


def orbiter(body, radius_m, name="Orbiter", **more):
    speed_m_s = math.sqrt(body.mu / radius_m)
    orbit = State(START, (radius_m, 0, 0), (0, 0.6 * speed_m_s, 0.83 * speed_m_s), body)
    return Satellite(name=name, orbit=orbit, method="kepler", **more)


@pytest.fixture
def labels(user, monkeypatch):
    """Call it for the texts of the next frame."""
    texts, wish = [], Callouts.wish
    monkeypatch.setattr(
        Callouts,
        "wish",
        lambda *given, **named: (texts.append(given[3]), wish(*given, **named)),
    )

    def painted():
        texts.clear()
        user.globe.grab()
        return list(texts)

    return painted


def ground_color(user, body, latitude_deg, longitude_deg):
    latitude, longitude = math.radians(latitude_deg), math.radians(longitude_deg)
    up = np.array(
        [
            math.cos(latitude) * math.cos(longitude),
            math.cos(latitude) * math.sin(longitude),
            math.sin(latitude),
        ]
    )
    shot = user.globe.shot()
    x, y = shot.lens.visible(shot.now.sky.on_ground(body, body.radius_m * up)).round().astype(int)
    return user.seen_in_3d()[y - 2 : y + 3, x - 2 : x + 3].mean(axis=(0, 1))


def test_a_lunar_orbiter_opens_at_the_moon_whose_map_lies_right(user):
    assert set(user.globe.surface._textures._filled) == {Body.EARTH}
    load(user, Scenario(start=START, satellites=(orbiter(Body.MOON, 1_837_400),)))
    assert (user.globe.frames.text(), user.globe.camera.distance_m < 1e7) == ("Moon, inertial", True)
    assert "Apolune 288.9 km" in [each.text for each in user.globe.shot().now.marks]
    user.photograph("lunar-orbiter")
    choose_frame(user, "moon", "fixed")
    user.globe.camera.look_from(np.array([1.0, 0, 0]))
    # The Moon is full. The Sea of Tranquillity is dark, and the highlands opposite are bright.
    assert ground_color(user, Body.MOON, -40, 5)[0] > 1.3 * ground_color(user, Body.MOON, 8, 31)[0] > 60
    user.window.globe.guides.everything.trigger()
    user.click(user.globe.fit_button)
    assert (
        np.linalg.norm(
            user.globe.shot().diagram_points(user.globe.shot().diagram.shape("i").points), axis=1
        ).max()
        < 4e6
    )
    user.photograph("lunar-guides")


def test_a_station_stands_on_its_own_body_and_can_be_picked(user):
    base = Station("Base", 20, 30, centre=Body.MOON)
    satellites = (orbiter(Body.MOON, 2e6),)
    load(
        user,
        Scenario(start=START, satellites=satellites, stations=(base,), view=ViewFrame(Body.MOON, "fixed")),
    )
    user.globe.camera.look_from(base.position_m())
    lens = user.globe.shot().lens
    user.click(user.globe, (lens.width / 2, lens.height / 2))
    assert user.session.station.name == "Base"
    places = base.footprint(2e6 - Body.MOON.radius_m)
    rim = lens.visible(itrf_from_geodetic(places[:, 0], places[:, 1], 4e3, Body.MOON))
    seen = user.seen_in_3d()
    assert np.mean([shows(seen, at, QColor(STATION_COLOR)) for at in rim]) > 0.7


def test_the_view_goes_with_the_selection_until_a_frame_is_chosen_and_stored(user):
    satellites = orbiter(Body.EARTH, 8e6, "Home"), orbiter(Body.MARS, 5e6, "Away", color=1)
    load(user, Scenario(start=START, satellites=satellites))
    camera, session = user.globe.camera, user.session
    assert (camera.frame, camera.distance_m < 1e8) == (ViewFrame(), True)
    user.pick(Selection("satellite-2"))
    assert (camera.frame, camera.distance_m < 1e8) == (ViewFrame(Body.MARS), True)
    user.seen_in_3d()
    user.wait()
    user.photograph("mars-orbiter")
    choose_frame(user, "moon", "rotating")
    user.pick(Selection("satellite-1"))
    user.globe.frames.menu().stored.trigger()
    stored = session.scenario
    load(user, translunar())
    assert camera.frame == ViewFrame()
    load(user, stored)
    assert camera.frame == ViewFrame(Body.MOON, "rotating")


def test_a_drag_shows_the_perilune_the_ghost_and_the_arc_after_it(user, labels):
    load(user, translunar(3134.9, days=1))
    user.pick(Selection("satellite-1", 0))
    before = next(each for each in labels() if each.startswith("Perilune"))
    user.pull("Retrograde", 6, release=False)
    user.wait()
    shot = user.globe.shot()
    (mark,) = shot.ghosts()
    texts = labels()
    user.photograph("flyby-drag")
    assert before not in texts
    assert any(each.startswith("Perilune") for each in texts)
    assert any(each.startswith("Moon on 2026-04-0") for each in texts)
    assert math.dist(mark.point, mark.ghost) == pytest.approx(mark.flyby.altitude_m + Body.MOON.radius_m)
    after = [path for path in shot.now.paths if path.ahead][-1]
    assert after.seconds[-1] > mark.flyby.closest.epoch - START + 86_400
    assert user.globe.rect().contains(*map(round, shot.lens.project(mark.ghost)))


def test_a_flyby_in_the_rotating_frame_and_a_double_click_on_a_body(user, labels):
    load(user, translunar(3134.9).replace(view=ViewFrame(Body.MOON, "rotating")))
    assert {"L1", "L2", "Earth", "Moon"} <= set(labels())
    shot = user.globe.shot()
    assert math.dist(shot.now.burns[0].point, shot.now.sky.place(Body.EARTH)) == pytest.approx(
        6_578e3, abs=5e3
    )
    user.photograph("rotating")
    choose_frame(user, "earth")
    user.photograph("flyby")
    shot = user.globe.shot()
    user.globe.camera.distance_m *= 3
    user.double_click(user.globe, user.globe.shot().lens.project(shot.now.sky.place(Body.MOON)))
    assert user.globe.camera.frame == ViewFrame(Body.MOON)
    user.seen_in_3d()
    user.wait()
    user.photograph("flyby-at-the-moon")


@pytest.mark.parametrize("frame", [ViewFrame(), ViewFrame(Body.MOON, "rotating")])
def test_what_is_kept_as_the_clock_moves_is_what_would_be_drawn_afresh(user, frame):
    load(user, translunar(3134.9).replace(view=frame))
    for seconds in (10.0, 30.0, 3e5, 3e5 + 20, 6e5, 100.0):
        user.session.clock.go_to(START + seconds)
        kept = user.globe.shot().now
        fresh = Snapshot(kept.scene, kept.tracks, kept.epoch, frame)
        assert [each.text for each in kept.marks] == [each.text for each in fresh.marks]
        for one, other in zip(kept.paths, fresh.paths, strict=True):
            assert one.points == pytest.approx(other.points, abs=1e-3)
            assert one.opacity == pytest.approx(other.opacity)


def test_a_cruise_is_seen_about_the_sun_and_zooms_in_to_metres_with_no_jitter(user, labels):
    load(user, to_mars())
    camera, clock = user.globe.camera, user.session.clock
    assert camera.frame == ViewFrame(Body.SUN)
    assert {"Earth", "Mars", "Sun"} <= set(labels())
    assert any(each.startswith("Periapsis 16") for each in labels())
    user.photograph("cruise")
    user.click(user.globe.follow)
    user.scroll(user.globe, 60)
    assert camera.distance_m == 2.0
    camera.look_from(np.array([0.0, 0.0, 1.0]))
    offsets_px = []
    for later_s in (1e7, 1e7 + 0.001, 1e7 + 0.017, 1e7 + 1.234):
        clock.go_to(START + later_s)
        user.wait()
        shot = user.globe.shot()
        along = shot.now.from_gcrf @ own_state(user.session.track, clock.epoch).own[3:]
        pixel = shot.lens.project(shot.lens.target + 0.3 * along / np.linalg.norm(along))
        path = min(shot.now.paths, key=lambda each: np.abs(each.seconds - later_s).min())
        ahead = path.points[path.seconds.searchsorted(later_s + 5e-5)] - shot.lens.target
        offsets_px.append(
            math.dist(shot.lens.project(shot.lens.target + 0.3 * ahead / np.linalg.norm(ahead)), pixel)
        )
        assert shows(user.seen_in_3d(), pixel, BLUE, reach=1)
    assert max(offsets_px) < 0.1
    user.scroll(user.globe, -75)
    shot = user.globe.shot()
    assert all(
        user.globe.rect().contains(*map(round, each))
        for each in shot.lens.project(shot.now.sky.orbits(1e11)[2])
    )
