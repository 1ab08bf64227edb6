"""What the 3D view makes plain at a glance: legs, directions, whole orbits, approaches and labels."""

import itertools
import math

import numpy as np
import pytest
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from core.earth import Body, Epoch
from core.scenario import Evaluator, OsculatingElements, Satellite, Scenario, preset_satellite
from core.scenario.results.closest_approach import closest_approach
from orbitgui.views.callouts import Callout, Callouts
from orbitgui.views.globe.approaches import approaches_on_show
from orbitgui.views.globe.arrows import arrows
from orbitgui.views.globe.camera import Camera
from orbitgui.views.globe.gizmo import gizmo_box
from orbitgui.views.globe.legs import leg_color
from tests.user import shows

START = Epoch.parse("2026-03-01T06:00")


def load(user, *satellites, duration_s=7200):
    user.session.document.load("Open", Scenario(start=START, duration_s=duration_s, satellites=satellites))
    user.wait()
    return user.globe.shot()


def test_a_transfer_has_shades_arrows_and_both_its_orbits_whole(user):
    shot, seen = user.globe.shot(), user.seen_in_3d()
    for leg, radius_m in ((0, None), (2, 42_164e3)):
        points = np.vstack(
            [each.points for each in shot.now.paths if each.leg == leg and (each.bright or each.dashed)]
        )
        radii_m = np.linalg.norm(points, axis=1)
        assert radii_m == pytest.approx(radius_m or radii_m[0], rel=0.005)
        assert (
            np.diff(np.sort(np.arctan2(points[:, 1], points[:, 0])), prepend=-math.pi, append=math.pi).max()
            < 0.1
        )
    transfer, target = (
        next(each for each in shot.now.paths if each.leg == leg and each.bright) for leg in (1, 2)
    )

    def share_drawn(path):
        pixels = shot.lens.visible(path.points)
        color = leg_color(path.track, path.leg)
        return np.mean([shows(seen, at, color, reach=1) for at in pixels[np.isfinite(pixels[:, 0])]])

    assert share_drawn(transfer) > 0.9
    assert 0.3 < share_drawn(target) < 0.9
    found = list(arrows(shot))
    assert {path.leg for path, *_ in found} >= {1, 2}
    for path, x, y, heading_rad in found:
        pixels = shot.lens.project(path.points)
        row = np.hypot(*(pixels[:-1] - (x, y)).T).argmin()
        onward = pixels[row + 1] - pixels[row]
        assert math.cos(heading_rad - math.atan2(onward[1], onward[0])) > 0.95


def test_a_circle_has_no_apsides_and_an_ellipse_opens_whole_on_the_day_side(user):
    for preset, apsides in (("ISS-like", 0), ("Molniya", 2)):
        shot = load(user, preset_satellite(preset, START), duration_s=86_400)
        assert sum("node" not in each.text for each in shot.now.marks) == apsides
        sun = shot.now.sky.place(Body.SUN)
        assert shot.lens.axes[2] @ sun / np.linalg.norm(sun) > 0.45
        assert np.isfinite(shot.lens.visible(shot.now.craft["satellite-1"])).all()


def test_fit_takes_a_point_that_lies_far_along_the_line_of_sight():
    camera = Camera(yaw_rad=0.0, pitch_rad=0.0)
    with np.errstate(all="raise"):
        camera.fit(np.array([[2.0**30, 0.0, 0.0]]), 800, 500)
    assert np.isfinite(camera.lens(None, 800, 500).eye).all()


def test_fit_fills_any_screen_with_any_points():
    random = np.random.default_rng(3)
    for _ in range(100):
        camera = Camera(yaw_rad=random.uniform(-3, 3), pitch_rad=random.uniform(-1.5, 1.5))
        points = (random.normal(size=(30, 3)) + random.normal(size=3)) * 10 ** random.uniform(7.5, 9)
        camera.fit(points, 800, 500)
        size = random.uniform(200, 2000, 2)
        pixels = camera.lens(None, *size).project(np.vstack([points, np.zeros(3)])) / size
        assert 0.03 < pixels.min() < pixels.max() < 0.97
        assert np.ptp(pixels, axis=0).max() > 0.7


def test_labels_keep_off_the_lines_and_each_other(qapp):
    random, image = np.random.default_rng(1), QImage(800, 500, QImage.Format.Format_RGB32)
    angles = np.linspace(0, math.tau, 2000)
    for _ in range(10):
        rings = [
            random.uniform(220, 280, 2)
            + random.uniform(60, 200, 2) * np.stack([np.cos(angles), np.sin(angles)], -1)
            for _ in range(2)
        ]
        lines = np.vstack([rings[0], [[np.nan] * 2], rings[1]])
        with QPainter(image) as painter:
            callouts = Callouts(painter, QRectF(image.rect()), {})
            points = [*rings[0][random.integers(2000, size=3)], *[rings[1][0]] * 4]
            callouts.wishes += [
                Callout(3, QPointF(*at), f"Burn {n}", QColor()) for n, at in enumerate(points)
            ]
            callouts.keep_off(lines)
            placed = list(callouts.place())
        assert len(placed) == len(points)
        assert not any(one[2].intersects(other[2]) for one, other in itertools.combinations(placed, 2))
        for wish, _, box, leader in placed:
            assert (
                not ((lines > box.topLeft().toTuple()) & (lines < box.bottomRight().toTuple()))
                .all(axis=1)
                .any()
            )
            assert box.adjusted(-13, -13, 13, 13).contains(leader.p2() if leader else wish.at)


def test_two_circles_pass_closest_when_the_lower_has_caught_up(user):
    low, high = (
        Satellite(name=name, method="kepler", orbit=OsculatingElements(START, a_m, 0, 30, 0, 0, ahead_deg))
        for name, a_m, ahead_deg in (("Low", 7.0e6, 0), ("High", 7.1e6, 5))
    )
    (found,) = approaches_on_show(load(user, low, high))
    gain_rad_s = math.sqrt(Body.EARTH.mu) * (7.0e6**-1.5 - 7.1e6**-1.5)
    assert (found.other_name, found.range_m) == ("High", pytest.approx(1e5, abs=0.01))
    assert found.tca - START == pytest.approx(math.radians(5) / gain_rad_s, abs=0.01)
    assert (
        Evaluator().ask(user.session.scenario.replace(duration_s=600), closest_approach, "satellite-1")
        is None
    )


def test_a_click_on_the_gizmo_looks_down_that_axis(user):
    lens = user.globe.shot().lens
    user.click(user.globe, gizmo_box(lens).center().toTuple() + 24 * lens.axes[:2, 2] * (1, -1))
    assert user.globe.shot().lens.axes == pytest.approx(np.eye(3), abs=0.01)
    assert user.globe.camera.fitted
