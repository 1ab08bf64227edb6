"""Saved views, and the camera's glide to them."""

import math

import numpy as np
import pytest
from PySide6.QtTest import QTest

from core.base import InputError
from core.scenario import SavedView, ViewFrame, load_scenario, save_scenario
from orbitgui.window.findable import findable


def same_picture(one, other):
    eyes_agree = math.dist(one.eye, other.eye) < 1e-4 * one.distance_m
    return eyes_agree and np.allclose(one.axes, other.axes, atol=1e-4)


@pytest.mark.parametrize("camera", ["fit", "follow", "board"])
def test_a_saved_view_comes_back_from_its_file(user, tmp_path, camera):
    globe, session, views = user.globe, user.session, user.window.views
    session.clock.go_to(session.clock.start + 1234.5)
    session.look_in(ViewFrame(axes="fixed"))
    getattr(globe.director, camera)()
    user.drag(globe, (20, 80), (60, 100), steps=1)
    user.scroll(globe, -2)
    before, flight = globe.shot().lens, session.track.result.flight
    views.save()
    user.wait()
    assert session.track.result.flight is flight
    save_scenario(session.scenario, tmp_path / "plan.toml")
    views.go_to(SavedView(name="Elsewhere", time_s=0, panes=("map",)))
    views.go_to(load_scenario(tmp_path / "plan.toml").views[-1], glide=False)
    assert same_picture(globe.shot().lens, before)
    assert (session.clock.epoch - session.clock.start, globe.isVisible()) == (1234.5, True)


def test_a_glide_starts_where_the_eye_was_and_ends_at_the_view(user):
    globe, before = user.globe, user.globe.shot().lens
    user.window.views.go_to(SavedView(name="Side", azimuth_deg=90, elevation_deg=30, distance_m=5e8))
    assert same_picture(globe.shot().lens, before)
    globe.director.glide.setCurrentTime(globe.director.glide.duration() // 2)
    assert globe.shot().lens.distance_m == pytest.approx(math.sqrt(5e8 * before.distance_m), rel=0.02)
    globe.settle()
    assert globe.shot().lens.eye == pytest.approx([0, 5e8 * math.cos(math.pi / 6), 2.5e8], abs=1)


def test_views_are_saved_named_ordered_found_deleted_and_brought_back(user):
    session, menu = user.session, user.window.menus.views
    session.document.edit("Delete the views", session.scenario.replace(views=()))
    menu.save.trigger()
    dialog = menu.dialog
    user.wait()
    QTest.keyClicks(dialog.form.fields["name"], "Whole & <b>plan\r")
    QTest.keyClicks(dialog.form.fields["caption"], "Two burns reach GEO.\r")
    menu.aboard.trigger()
    user.click(dialog.add)
    QTest.keyClicks(dialog.form.fields["name"], "Whole & <b>plan\r")
    assert "same name" in dialog.form.fields["name"].error.text()
    dialog.form.fields["name"].revert()
    user.click(dialog.up)
    user.photograph("saved-views", dialog)
    assert [(each.name, each.camera) for each in session.scenario.views] == [
        ("View 2", "aboard"),
        ("Whole & <b>plan", "free"),
    ]
    user.click(dialog.remove)
    assert [each.caption for each in session.scenario.views] == ["Two burns reach GEO."]
    session.document.undo()
    assert dialog.list.count() == 2
    (found,) = [each for each in findable(user.window, print) if each.path[-1] == "Whole & <b>plan"]
    found.run()
    user.wait()
    assert user.globe.camera.fitted


def test_update_keeps_the_caption_and_a_stop_that_is_still_to_come(user):
    session, dialog = user.session, user.window.menus.views.dialog
    dialog.list.setCurrentRow(1)
    old = session.scenario.views[1]
    for time_s, until_s in ((5000, old.until_s), (30_000, None)):
        session.clock.pause()
        session.clock.go_to(session.clock.start + time_s)
        dialog.retake.click()
        new = session.scenario.views[1]
        assert (new.caption, new.time_s, new.until_s) == (old.caption, time_s, until_s)


def test_from_the_spacecraft_the_horizon_stays_level_and_a_deleted_satellite_frees_the_view(user):
    session = user.session
    user.window.views.go_to(
        SavedView(name="Out", camera="aboard", azimuth_deg=0, elevation_deg=-30), glide=False
    )
    for _ in range(3):
        session.clock.go_to(session.clock.epoch + 500)
        lens, (position, velocity) = (
            user.globe.shot().lens,
            session.track.state(session.clock.epoch).reshape(2, 3),
        )
        up = position / np.linalg.norm(position)
        assert math.dist(lens.eye, position) < 3
        assert lens.axes[[0, 2]] @ up == pytest.approx([0, 0.5], abs=1e-6)
        assert lens.axes[2] @ velocity < 0
    saved = user.window.views.save()
    *_, freed = session.scenario.without_satellite(saved.satellite).views
    assert (freed.camera, freed.satellite, freed.distance_m) == ("free", "", None)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"name": " "}, "needs a name"),
        ({"elevation_deg": 91}, "between -90 and 90"),
        ({"zoom": math.nan}, "zoom must be between"),
        ({"camera": "aboard", "body": "moon"}, "only with a free camera"),
        ({"target_m": (1, 2, 3)}, "needs a distance"),
        ({"panes": ["plots"]}, "Use 3d, map or relative"),
    ],
)
def test_a_view_that_cannot_be_shown_is_refused(fields, words):
    with pytest.raises(InputError, match=words):
        SavedView(**{"name": "Odd"} | fields)
