"""The scenery and its switches, by their pixels."""

import math
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtGui import QImage

from core.base import InputError
from core.earth import EARTH_RADIUS_M, Body, Epoch, body_states, itrf_from_geodetic
from core.events import Station
from core.maneuvers import Burn
from core.scenario import Evaluator, SavedView, Scenario, Scenery, ViewFrame, preset_satellite
from orbitgui.session import clock as clocks
from orbitgui.views.globe import gl
from orbitgui.views.globe.curves import rounded
from orbitgui.views.globe.layers import sunlight
from orbitgui.views.map_areas import map_outlines
from orbitgui.widgets.sheet import Sheet
from orbitgui.window.findable import findable
from tests.user import pixels_of

START = Epoch.parse("2026-03-20T12:00:00")


def load(user, preset="ISS-like", stations=(), **fields):
    satellite = preset_satellite(preset, START).replace(**fields)
    scenario = Scenario(start=START, duration_s=6000, satellites=(satellite,), stations=stations)
    user.session.document.load("Open", scenario)
    user.wait()


def go(user, **view):
    user.window.views.go_to(SavedView(name="Test", **view), glide=False)
    user.wait()


def command(user, name):
    next(each for each in findable(user.window, print) if each.path[-1] == name).run()
    user.wait()


def changed(before, after):
    return np.abs(after - before).max(axis=2) > 12


def test_each_switch_is_found_by_the_search_changes_the_picture_and_is_one_undo_step(user):
    load(user, "GPS", [Station("North", 40, 0), Station("South", -40, 120), Station("West", 0, -120)])
    user.session.edit_satellite("Sensor", user.session.satellite.replace(sensor_half_angle_deg=8.0))
    go(user, camera="follow", distance_m=3e7)
    for key, action in user.window.menus.show.switches.items():
        before = user.seen_in_3d()
        command(user, action.text())
        assert getattr(user.session.scenario.show, key) != getattr(Scenery(), key)
        assert changed(before, user.seen_in_3d()).sum() > 30, key
        user.session.document.undo()
    assert user.session.scenario.show == Scenery()


def test_a_saved_view_brings_its_own_switches_and_leaves_the_scenario_alone(user):
    before = user.session.scenario
    go(user, show=Scenery(grid=True))
    assert user.window.views.current().show.grid
    go(user)
    assert (user.globe.shot().show, user.session.scenario) == (Scenery(), before)


def test_a_typed_sensor_tints_the_map_as_far_as_its_cone_reaches(user):
    load(user, "Geostationary")
    go(user, panes=["map"])
    chart = user.window.viewport.view("Ground track")
    before = pixels_of(chart.grab().toImage())
    user.tab("Craft")
    user.type(user.window.inspector.spacecraft.sensor.fields["sensor_half_angle_deg"], "5")
    rows = np.flatnonzero(changed(before, pixels_of(chart.grab().toImage())).any(axis=1))
    reach = math.asin(42_164e3 / EARTH_RADIUS_M * math.sin(math.radians(5))) - math.radians(5)
    assert rows[0] == pytest.approx(chart.pixel_of(np.array([reach, 0])).y(), abs=3)
    assert rows[-1] == pytest.approx(chart.pixel_of(np.array([-reach, 0])).y(), abs=3)
    user.type(user.window.inspector.spacecraft.sensor.fields["sensor_half_angle_deg"], "20")
    (wide,) = user.globe.shot().coverages
    assert (wide.swaths, len(wide.edges)) == ([], 2)  # a rim for each hour of the timeline


def test_the_plume_of_a_retrograde_burn_goes_ahead(user):
    load(user, burns=[Burn("Down", START + 3000.0, (-10, 0, 0))])
    for time_s, firing in ((2900, False), (3000, True)):
        go(user, camera="follow", time_s=time_s, look="face on", distance_m=3e5, show=Scenery(clouds=False))
        shot, seen = user.globe.shot(), user.seen_in_3d()
        ahead = shot.lens.axes[:2] @ user.session.track.state(shot.now.epoch)[3:] * (1, -1)
        aside = 7 * ahead[::-1] * (1, -1)
        x, y = (shot.lens.project(shot.lens.target) + (45 * ahead + aside) / np.hypot(*ahead)).astype(int)
        assert (seen[y, x, 0] > seen[y, x, 2] + 25) == firing


def test_a_sun_synchronous_plane_stands_still_in_the_sun_fixed_frame():
    satellite = preset_satellite("Sun-synchronous", START).replace(method="mean")
    seconds, frame = np.array([0, 20 * 86_400.0]), ViewFrame(axes="sun")
    scenario = Scenario(start=START, duration_s=seconds[-1], satellites=(satellite,))
    states = Evaluator().evaluate(scenario).satellites[0].flight.trajectory.states(START, seconds)
    normals = np.cross(states[:, :3], states[:, 3:])
    for rows, turn_deg in ((normals, 19.7), (frame.places(normals, START, seconds), 0.0)):
        assert np.ptp(np.degrees(np.unwrap(np.arctan2(rows[:, 1], rows[:, 0])))) == pytest.approx(
            turn_deg, abs=0.2
        )


def test_the_dial_reads_the_local_time_and_a_year_plays_in_ten_seconds_of_whole_days(user, monkeypatch):
    load(user, "Sun-synchronous")
    command(user, "Sun-fixed frame")
    assert next(sunlight.captions(user.globe.shot()))[1] == "LTAN 22:30"
    user.menu("Delete")
    clock, wall = user.session.clock, type("Wall", (), {"now_s": 0.0, "monotonic": lambda self: self.now_s})()
    monkeypatch.setattr(clocks, "time", wall)
    user.menu("Play a year in ten seconds")
    assert clock.racing
    while clock.playing:
        assert (clock.epoch - START) % 86_400 == 0
        wall.now_s += 0.21
        clock._tick()
    assert (wall.now_s, clock.epoch - START) == (pytest.approx(10, abs=0.21), 365 * 86_400)


def test_the_sun_stays_within_the_equation_of_time_of_the_sun_fixed_x_axis():
    seconds = np.arange(365) * 86_400.0
    x, y, _ = ViewFrame(axes="sun").places(body_states(Body.SUN, START, seconds), START, seconds).T
    minutes = np.degrees(np.arctan2(y, x)) * 4
    assert (minutes.min(), minutes.max()) == pytest.approx((-16.4, 14.2), abs=0.2)  # November and February


def test_an_export_has_the_costly_effects_and_a_limb_that_fades_into_a_clear_background(user, monkeypatch):
    load(user, visible=False)
    go(user, azimuth_deg=0, elevation_deg=0)
    surface, shot = user.globe.surface, user.globe.shot((400, 400))
    live, export = (
        surface.picture(replace(shot, sheet=Sheet(400, 400, "clear", live)))[0] for live in (1, 0)
    )
    x, y = shot.lens.project(shot.now.sky.on_ground(Body.EARTH, itrf_from_geodetic(0, 0, 0)[0])).astype(int)
    glint = (pixels_of(export) - pixels_of(live))[y - 5 : y + 5, x - 5 : x + 5].mean()
    assert glint > 15 or not surface._canvas._in_software
    export = export.convertToFormat(QImage.Format.Format_RGBA8888)
    alpha = np.frombuffer(export.constBits(), np.uint8).reshape(400, 400, 4)[200, 200:, 3].astype(int)
    assert (alpha[0], alpha[-1]) == (255, 0)
    assert (np.diff(alpha) <= 0).all()
    assert ((alpha > 0) & (alpha < 255)).sum() >= 3

    def refuse(*_):
        raise gl.ShaderError("too long")

    monkeypatch.setattr(gl, "_program", refuse)
    surface._canvas._programs.clear()
    with pytest.raises(InputError, match=r"refused a shader \(too long\)"):
        surface.picture(replace(shot, sheet=Sheet(400, 400)))
    user.globe.redraw()
    user.wait()
    assert "refused a shader" in user.window.globe.excuse.text()


def test_a_circle_of_uneven_samples_is_rounded_to_a_third_of_a_pixel():
    angles = np.radians(np.cumsum(np.tile([12, 18], 12)))
    view = np.column_stack([np.cos(angles), np.sin(angles), np.full(24, -3.0)])
    points, _ = rounded(view, np.ones(24), 900.0)
    middles = (points[1:] + points[:-1]) / 2
    assert np.abs(np.hypot(*middles[:, :2].T) - 1).max() * 300 < 0.34  # its chords miss by 3.7


def test_an_area_is_filled_across_the_date_line_and_up_to_the_pole():
    across = map_outlines(np.radians([[(0, 170), (0, -170)], [(10, 170), (10, -170)]]))
    assert set(np.degrees(across[np.isfinite(across[:, 1]), 1]).round()) == {170, 190, -190, -170}
    polar = map_outlines(np.radians([[(80, 0), (80, 90)], [(80, -90), (80, 179)]]))
    assert np.nanmax(polar[:, 0]) == math.pi / 2
