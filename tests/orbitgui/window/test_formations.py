"""A formation, with the mouse."""

import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication

from core.scenario.results.formation_members import chief_of, members_of
from orbitgui.session.session import Selection
from tests.orbitgui.window.test_files import ISS, paste

pytestmark = pytest.mark.filterwarnings("ignore::core.base.OrbitWarning")


class Panes:
    def __init__(self, user, example=None):
        if example:
            user.window.opener.open_example(example)
            user.wait()
        self.view = user.open("Formation")
        self.form = self.view.form
        self.fields = self.form.fields | self.form.pattern.fields
        self.relative = user.window.viewport.views["Relative view"]
        self.page = user.page


def covariance_page(user, key):
    user.pick(Selection(key))
    user.tab("Craft")
    return user.window.inspector.covariance


def start_with(user, preset):
    user.window.opener.new(preset)
    user.wait()
    return Panes(user)


def test_a_formation_is_added_and_pulled_into_shape(user):
    panes, session = start_with(user, "Sun-synchronous"), user.session
    assert "No craft flies near" in panes.page("Ranges").message.text()
    assert not panes.page("Ranges").plot.isVisible()
    user.photograph("formation-empty")
    user.apply()
    assert len(members_of(session.scenario)) == 3
    before, view = session.scenario, panes.relative.view
    grip, centre = view.handles()["size_m"], view.project(np.zeros(3))
    user.drag(view, grip, grip + 0.3 * (grip - centre), steps=3, release=False)
    user.photograph("formation-dragging")
    user.release(view, grip + 0.3 * (grip - centre))
    assert session.scenario.formation.pattern.size_m == pytest.approx(650, rel=0.05)
    assert np.linalg.norm(panes.relative.motion.value.deputies[0].path_m[0, 1:]) == pytest.approx(
        325, rel=0.06
    )
    user.menu("Undo")
    assert session.scenario == before
    for name, canvas in (
        ("tilt_deg", panes.relative.projections[2]),
        ("phase_deg", panes.relative.projections[1]),
    ):
        grip = canvas.handles()[name]
        user.drag(canvas, grip, grip + np.array([-25, 14]), steps=2)
        assert getattr(session.scenario.formation.pattern, name)
    user.type(panes.fields["keep_out_m"], "400")
    assert "inside the keep-out zone" in panes.page("Ranges").message.text()
    user.type(panes.fields["size_m"], "1900 km")
    assert "no longer near" in panes.form.remark.text()
    assert (user.window.width(), user.window.height()) == (1366, 768)


def test_models_are_judged_and_a_change_is_planned_and_kept(user):
    panes, session = Panes(user, "formation-leo"), user.session
    assert "21 pairs" in panes.page("Ranges").message.text()
    user.photograph("formation-leo")
    panes.page("Model")
    assert "with J2 is within" in panes.view.model.message.text()
    user.choose(panes.fields["model"], "cw")
    user.tick(panes.relative.modelled)
    assert "leaves out J2" in panes.view.model.message.text()
    user.photograph("formation-model")
    assert len(panes.view.error_map.plot.item.listDataItems()) == 5
    assert panes.view.error_map.plot.isVisible()
    user.tick(panes.fields["placing"])
    placed = session.scenario.satellites
    user.choose(panes.fields["kind"], "tetrahedron")
    assert "3 slots for 6 craft" in panes.form.remark.text()
    user.choose(panes.fields["kind"], "two-rings")
    user.type(panes.fields["size_m"], "900")
    assert session.scenario.satellites == placed
    user.photograph("formation-map")
    page = panes.page("Burns")
    user.type(panes.fields["keep_s"], "1 d")
    for task in ("change", "keeping"):
        user.choose(panes.fields["task"], task)
        user.click(user.window.analysis_page.run)
        assert "ready to apply" in page.message.text()
        user.apply()
    assert "on the timeline" in page.message.text()
    assert all(len(each.burns) > 2 for each in members_of(session.scenario))
    user.photograph("formation-burns")
    user.click(panes.form.remove)
    assert session.scenario.satellites == placed
    user.choose(panes.fields["kind"], "tetrahedron")
    user.choose(panes.fields["task"], "placing")
    assert session.scenario.satellites == placed
    user.apply()
    assert len(members_of(session.scenario)) == 3
    user.photograph("formation-placed")


def test_uncertainty_and_navigation(user):
    panes, session = start_with(user, "ISS-like"), user.session
    page, key = panes.page("Uncertainty"), session.selection.key
    user.type(panes.form.uncertainty.fields["samples"], "100")
    craft = covariance_page(user, key)
    user.tick(craft.known)
    noise = craft.disturbances.fields["noise_m2_s3"]
    user.type(noise, "1e-12")
    assert (session.satellite.disturbances.noise_m2_s3, noise.text().split()[0]) == (1e-12, "1e-12")
    user.type(craft.sigmas[4], "0.3 m/s")
    user.click(page.sample)
    assert "cloud bends" in page.message.text()
    session.clock.go_to(session.scenario.stop)
    user.wait()
    assert len(panes.relative.picture.samples) == 100
    user.photograph("formation-cloud")
    session.close_analysis()
    user.wait()
    with_ellipsoid = user.seen_in_3d()
    user.click(user.globe.follow)
    user.photograph("formation-globe")
    user.click(user.globe.follow)
    for text, words in (
        ("1 2 3", "has 3"),
        ("\n".join(" ".join(["1"] * 5 + ["2"]) for _ in range(6)), "not symmetric"),
    ):
        QGuiApplication.clipboard().setText(text)
        user.click(craft.paste)
        assert words in craft.pasted.text()
    QGuiApplication.clipboard().setText(
        "4\n2,01\t1\n0\t0\t1\n0\t0\t0\t1e-6\n0\t0\t0\t0\t1e-6\n0\t0\t0\t0\t0\t1e-6"
    )
    user.click(craft.paste)
    assert "was repaired" in craft.pasted.text()
    assert session.cloud_of(key) is None
    user.tick(craft.known)
    assert np.abs(user.seen_in_3d() - with_ellipsoid).sum() > 5000
    user.open("Formation")
    user.apply()
    session.select(Selection(session.scenario.satellites[2].key))
    page = panes.page("Filter")
    assert "Simulated. Craft 2 relative to the chief" in page.message.text()
    user.photograph("formation-navigation")


def test_an_object_of_a_catalogue_is_the_chief_and_errors_are_relative_to_it(user):
    paste(user, ISS * 11)
    user.window.opener.add_catalogued(0)
    panes, session = Panes(user), user.session
    user.choose(panes.fields["kind"], "safety-ellipse")
    user.apply()
    chief, craft = session.scenario.satellites
    assert (chief_of(session.scenario), "clearance is gone" in panes.form.remark.text()) == (chief, True)
    page = panes.page("Uncertainty")
    for each in (chief, craft):
        user.tick(covariance_page(user, each.key).known)
    own = session.uncertainty.axes_m(craft.key, session.clock.epoch)
    user.open("Formation")
    user.tick(panes.form.uncertainty.fields["relative"])
    user.choose(page.satellite, craft.key)
    assert "relative to the chief" in page.message.text()
    user.photograph("formation-catalogue")
    both = session.uncertainty.axes_m(craft.key, session.clock.epoch)
    assert np.linalg.norm(both) == pytest.approx(2**0.5 * np.linalg.norm(own), rel=0.01)


@pytest.mark.parametrize(("name", "craft"), [("heo", 3), ("l2", 21)])
def test_the_other_examples_open(user, name, craft):
    panes = Panes(user, f"formation-{name}")
    assert len(panes.relative.motion.value.deputies) == craft
    assert not user.session.formations.problem
    panes.page("Model")
    assert ("other bodies do" in panes.view.model.message.text()) == (name == "l2")
    panes.page("Ranges")
    user.photograph(f"formation-{name}")


def test_a_chief_that_does_not_suit_is_explained(user):
    panes = Panes(user)
    assert "has burns" in panes.form.remark.text()
    for preset, kind, words in (
        ("Molniya", "circle", "only on a circle"),
        ("Geostationary", "ground-track", "does not suit"),
        ("ISS-like", "array", "only far from any body"),
    ):
        user.window.opener.new(preset)
        user.wait()
        user.open("Formation")
        user.choose(panes.fields["kind"], kind)
        assert words in panes.form.remark.text()
    user.photograph("formation-unsuited")
