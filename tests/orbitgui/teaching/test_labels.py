"""The labels in the most crowded of the bundled pictures. `tests.benchmarks.labels` goes through them all."""

import pytest
from PySide6.QtCore import Qt

from core.scenario import example_path
from orbitgui.session.teaching.exhibits import exhibits
from orbitgui.views.callouts import Callouts
from tests.labels import label_faults
from tests.orbitgui.teaching.playing import PATHS
from tests.orbitgui.teaching.test_lessons import open_lesson


def labels_at(pupil, name, step):
    tutor, _ = open_lesson(pupil, PATHS[name])
    tutor.go_to(step - 1)
    pupil.wait()
    return label_faults(pupil.window)


def test_no_label_covers_anything_in_large_type(pupil, monkeypatch):
    pupil.key(Qt.Key.Key_F5, Qt.KeyboardModifier.ShiftModifier)
    for name, step in (
        ("06-transfers", 5),
        ("07-catching-up", 3),
        ("11-formations", 1),
        ("02-elements", 4),
        ("12-collisions", 5),
    ):
        faults, labels, _ = labels_at(pupil, name, step)
        assert (faults, len(labels) > 1) == ([], True), name
    monkeypatch.setattr(Callouts, "keep_off", lambda *_: None)
    assert "pixels of a line" in label_faults(pupil.window)[0][0]
    pupil.key(Qt.Key.Key_F5, Qt.KeyboardModifier.ShiftModifier)


def test_an_apogee_that_two_legs_share_is_named_once_with_its_burn(pupil):
    _, labels, _ = labels_at(pupil, "06-transfers", 1)
    (apogee,) = [each for each in labels if "Apogee" in each]
    assert apogee.startswith("Arrival")


def test_two_burns_on_one_spot_share_a_label_whose_lines_select_them(pupil):
    pupil.key(Qt.Key.Key_F5, Qt.KeyboardModifier.ShiftModifier)
    _, labels, left_out = labels_at(pupil, "07-catching-up", 4)
    (both,) = [each for each in labels if "Chase ·" in each]
    assert (both.split("\n")[1].split()[0], left_out) == ("Match", [])
    pupil.wait()
    box = next(box for box, names in pupil.globe.overlay.labels if names.burn == 0)
    pupil.click(pupil.globe, box.center().toTuple())
    assert pupil.session.burn.name == "Match"
    pupil.key(Qt.Key.Key_F5, Qt.KeyboardModifier.ShiftModifier)


@pytest.mark.usefixtures("unpainted")
def test_a_presented_view_has_the_analysis_that_it_names_and_no_other(pupil):
    teaching, session = pupil.window.teaching, pupil.session
    (exhibit,) = [each for each in exhibits() if each.path == example_path("iridium-cosmos")]
    teaching.open_exhibit(exhibit, presenting=True)
    for index, opened in ((2, "risk-1"), (1, "")):
        teaching.presentation.go_to(index, glide=False)
        session.clock.pause()
        pupil.wait()
        faults, labels, _ = label_faults(pupil.window)
        assert (faults, "Cosmos 2251, 3σ" in labels) == ([], bool(opened))
        assert pupil.window.views.current().analysis == opened
    teaching.presentation.close()
    pupil.wait()
