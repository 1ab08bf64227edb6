"""The manual's tutorial and walk-throughs, step by step, with the figures that they give.

`tests.pictures` follows them too, and keeps their photographs for the manual.
"""

import re

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from core.earth import Epoch
from orbitgui.session.session import Selection
from tests.orbitgui.window.test_navigation import pixel_of

pytestmark = pytest.mark.filterwarnings("ignore::core.base.OrbitWarning")


@pytest.fixture(autouse=True)
def _unpainted(user):
    """Drawing every frame in software would double the time."""
    user.window.setUpdatesEnabled(False)


@pytest.fixture(autouse=True)
def _same_day(monkeypatch):
    """A preset starts at the present hour."""
    monkeypatch.setattr("orbitgui.session.opening._whole_hour", lambda _: Epoch.parse("2026-06-01T12:00:00"))


def card(user, name):
    user.key(Qt.Key.Key_F2)
    return next(each for each in user.window.teaching.gallery.cards if each.exhibit.path.stem == name)


def words_on(page):
    return " ".join(" ".join(label.text() for label in page.findChildren(QLabel)).split())


def select_the_first_burn(user):
    user.pick(Selection(user.session.scenario.satellites[0].key, 0))


def reach_for_the_trim(user):
    user.open("Collision risk")
    select_the_first_burn(user)
    user.menu("Fine mode")
    user.globe.fit()
    user.wait()


def test_the_tutorial(user):
    session = user.session
    user.click(card(user, "fixes-to-dodge"))
    before = session.risks.selected
    assert (before.probability, before.miss_m) == (pytest.approx(3e-4, rel=0.1), pytest.approx(25, abs=0.1))

    user.open("Orbit determination")
    assert session.estimate.result.honest
    stored = session.scenario.satellites[0]
    user.apply()
    estimate = session.scenario.satellites[0]
    assert np.abs(estimate.orbit.vector() - stored.orbit.vector()).max() < 1.0
    assert (estimate.burns, len(session.scenario.satellites)) == (stored.burns, 2)

    reach_for_the_trim(user)
    end = user.pull("Prograde", 6, steps=2, release=False)
    assert session.risks.selected.miss_m > 500
    assert session.risks.selected.probability < before.probability / 2
    user.release(user.globe, end)
    user.menu("Undo")
    user.page("Avoidance")
    user.apply()
    user.photograph("dodge")
    assert 0.8e-6 < session.risks.selected.probability <= 1e-6
    assert session.scenario.satellites[0].burns[1].size_m_s == pytest.approx(0.05, abs=0.01)


def test_a_transfer(user):
    session, inspector = user.session, user.window.inspector

    def goals_are_met():
        return "off by" not in inspector.burn.standing.text()

    user.menu("New ISS-like")
    view = user.open("Transfer")
    user.type(view.form.fields["altitude_m"], "20200 km")
    user.type(view.form.fields["inclination_deg"], "55")
    user.photograph("transfer")
    assert view.options.candidates[0].dv_m_s == pytest.approx(3420, abs=10)
    user.apply()
    assert [burn.name for burn in session.satellite.burns] == ["Departure", "Arrival"]
    select_the_first_burn(user)
    user.pull("Prograde", -20, steps=1)
    assert not goals_are_met()
    user.menu("Optimiser")
    user.choose(inspector.goals.objective, "delta-v")
    assert inspector.goals.solve.text() == "Optimise"
    user.click(inspector.goals.solve)
    select_the_first_burn(user)
    assert goals_are_met()
    assert sum(burn.size_m_s for burn in session.satellite.burns) == pytest.approx(3420, abs=10)
    best = session.satellite.burns
    user.tick(inspector.burn.lock)
    user.pull("Prograde", -20, steps=1)
    assert session.satellite.burns[0].dv_m_s[0] < best[0].dv_m_s[0] - 1
    assert goals_are_met()


def test_a_formation(user):
    session = user.session
    user.menu("New Sun-synchronous")
    view = user.open("Formation")
    user.apply()
    assert (len(session.scenario.satellites), session.scenario.formation.pattern.size_m) == (4, 500)
    canvas = user.window.viewport.views["Relative view"].view
    grip, centre = canvas.handles()["size_m"], canvas.project(np.zeros(3))
    user.drag(canvas, grip, grip + 0.3 * (grip - centre), steps=1)
    assert session.scenario.formation.pattern.size_m > 600
    user.menu("Undo")
    user.photograph("formation")
    assert float(re.search(r"([\d.]+) m a day", view.form.remark.text())[1]) == pytest.approx(26, abs=1)
    user.type(view.form.fields["keep_s"], "6 d")
    user.click(user.window.analysis_page.run)
    assert (view.burns.isVisible(), "ready to apply" in view.burns.message.text()) == (True, True)
    user.apply()
    assert all(each.burns for each in session.scenario.satellites[1:])


def test_residuals(user):
    session = user.session
    user.click(card(user, "navigation"))
    view, page = user.window.opened.view, user.page("Residuals")
    plot = page.stack.plots[0]
    user.click(plot, pixel_of(plot, int(np.abs(plot.series.values).argmax())))
    user.photograph("residuals")
    assert ("rejected" in page.record.text(), session.estimate.result.honest) == (True, True)
    user.click(page.exclude)
    user.drag(plot, (pixel_of(plot, 500)[0], 1), (pixel_of(plot, 800)[0], plot.height() - 1), steps=1)
    assert view.outcome.counts[2] > 200
    user.menu("Undo")
    assert float(re.search(r"([\d.]+) m RMS", words_on(user.page("Errors")))[1]) == pytest.approx(4, abs=0.5)
    assert "is realistic" in words_on(user.page("Realism"))
    user.apply()
    assert session.scenario.satellites[1].covariance


def test_a_class(user):
    window, teaching = user.window, user.window.teaching

    def present(*keys):
        for key in keys:
            QTest.keyClick(teaching.presentation, key)
        last = teaching.presentation.index
        QTest.keyClick(teaching.presentation, Qt.Key.Key_Escape)
        window.activateWindow()
        QTest.qWaitForWindowActive(window)
        user.wait()
        return user.session.scenario.views[last].name

    hohmann = card(user, "hohmann")
    user.photograph("gallery")
    QTest.mouseClick(hohmann.present, Qt.MouseButton.LeftButton)
    assert present(*[Qt.Key.Key_Right] * 4) == "Standing still"
    user.drag(user.globe, (60, 200), (120, 220), steps=1)
    window.menus.views.save.trigger()
    QTest.keyClicks(window.menus.views.dialog.form.fields["name"], "Mine\r")
    window.menus.views.dialog.close()
    window.activateWindow()
    QTest.qWaitForWindowActive(window)
    QTest.keyClick(window.windowHandle(), Qt.Key.Key_F5)
    assert present(*[Qt.Key.Key_Right] * 5) == "Mine"
    user.click(card(user, "06-transfers"))
    (prograde,) = teaching.pane.page.dials.editors.values()
    user.photograph("lesson")
    user.type(prograde, "2337")
    assert teaching.tutor.passed
