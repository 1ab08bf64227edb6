"""Total probabilities, and the relative view of any two objects, with the mouse."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from core.maneuvers import Burn
from orbitgui.session.session import Selection
from tests.core.conjunction.cases import FAST, path_of
from tests.core.scenario.test_totals import START, crossing, seeded_formation


def drag(user, canvas, start, end):
    points = [QPoint(*map(round, each)) for each in np.linspace(start, end, 4)]
    QTest.mousePress(canvas, Qt.MouseButton.LeftButton, pos=points[0])
    for point in points[1:]:
        QTest.mouseMove(canvas, point)
    QTest.mouseRelease(canvas, Qt.MouseButton.LeftButton, pos=points[-1])
    user.wait()


def relative_view(user):
    user.window.viewport.show_views(["Relative view"])
    user.wait()
    return user.window.viewport.view("Relative view")


def test_a_burn_that_is_pulled_in_the_relative_view_changes_the_total(user):
    scenario, session = seeded_formation(1), user.session
    deputy = scenario.satellites[1].replace(burns=[Burn("Trim", START + 1500.0)])
    session.document.load("Open", scenario.with_satellite(deputy))
    view = user.open("Collision risk")
    user.page("Totals")
    before = view.totals.live.value.pairs[0].total
    assert before == session.risks.selected.probability > 0.01
    session.clock.go_to(START + 2000.0)
    pane = relative_view(user)
    assert (pane.total.value.total, pane.picture.has_ellipsoids) == (before, True)
    canvas, (mark,) = pane.projections[0], pane.picture.marks
    drag(user, canvas, canvas.project(mark.point_m), canvas.project(mark.track.at(1800.0)))
    assert session.burn.epoch - START == pytest.approx(1800, abs=200)
    arm = canvas.arms()["Prograde"]
    drag(user, canvas, arm, arm + np.array([40, 0]))
    user.photograph("totals")
    assert (session.burn.dv_m_s[0] > 0.01, session.burn.dv_m_s[1:]) == (True, (0, 0))
    assert pane.total.value.total == view.totals.live.value.pairs[0].total < before
    session.document.undo_stack.undo()
    assert session.burn.dv_m_s == (0, 0, 0)


def test_any_two_satellites_can_be_shown_at_a_fast_pass(user):
    user.session.document.load("Open", crossing(6000, (10, 0.01)).replace(analyses=()))
    user.session.clock.go_to(START + 1000.0)
    pane = relative_view(user)
    user.choose(pane.about, "b")
    user.photograph("fast-pass")
    assert [each.name for each, _ in pane.picture.craft] == ["b", "a"]
    assert (pane.paired.value.closest[0] < 15, pane.radius_m < 500) == (True, True)
    assert pane.risk.text().startswith("Total Pc")


def test_a_messages_secondary_is_shown_and_its_probability_follows_a_pulled_dodge(user):
    session = user.session
    user.drop(path_of(FAST))
    user.apply()
    row, own = session.risks.selected, session.scenario.satellites[0]
    session.clock.go_to(row.encounter.tca)
    pane = relative_view(user)
    user.photograph("relative-message")
    assert [each.name for each, _ in pane.picture.craft] == [each.name for each in row.encounter.objects]
    assert pane.paired.value.closest[0] == pytest.approx(row.miss_m, abs=0.5)
    assert (pane.total.value.total, pane.picture.has_ellipsoids) == (pytest.approx(row.worst), True)
    user.pick(Selection(own.key, 0))
    canvas = pane.projections[0]
    arm = canvas.arms()["Prograde"]
    drag(user, canvas, arm, arm + np.array([15, 0]))
    user.photograph("relative-message-pulled")
    assert pane.total.value.total == pytest.approx(session.risks.selected.worst, rel=1e-6, abs=0)
    assert abs(pane.paired.value.closest[0] - row.miss_m) > 10
