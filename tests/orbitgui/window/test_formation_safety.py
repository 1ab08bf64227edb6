"""A safe change of a formation, and its keeping in closed loop, with the mouse."""

import numpy as np
import pytest

from core.orbit import Covariance
from tests.core.autopilot.test_formation_loop import kept
from tests.core.scenario.test_totals import risky_formation
from tests.orbitgui.window.test_formations import Panes
from tests.orbitgui.window.test_totals import relative_view

pytestmark = pytest.mark.filterwarnings("ignore::core.base.OrbitWarning")


def test_the_loop_is_flown_and_a_change_tells_of_a_missed_burn(user):
    user.session.document.load("Open", kept(days=2))
    user.wait()
    panes = Panes(user)
    page = panes.page("Closed loop")
    user.click(page.fly)
    user.photograph("formation-closed-loop")
    assert "outside the keep-out. Pc about the slots is under 1e-12. A year takes" in page.message.text()
    assert page.plot.isVisible()
    session, key = user.session, user.session.formations.members[0].key
    assert np.linalg.norm(session.uncertainty.axes_m(key, session.scenario.stop), axis=1).max() < 100
    assert "in closed loop" in panes.relative.caption.text()
    assert panes.relative.risk.text() == "Total Pc 1.00e-12 if kept"
    user.click(user.window.analysis_page.run)
    user.apply()
    assert session.formations.members[0].burns
    assert session.uncertainty.kept  # the loop makes its own burns, so the plan's do not outdate it
    page = panes.page("Closed loop")
    user.tick(panes.fields["placing"])
    user.choose(panes.fields["kind"], "leader-follower")
    assert not page.plot.isVisible()  # that flight was of another pattern
    assert not panes.relative.picture.has_ellipsoids
    user.choose(panes.fields["task"], "change")
    page = panes.page("Burns")
    user.click(user.window.analysis_page.run)
    user.photograph("formation-missed-burn")
    assert "It is not passively safe: if Craft" in page.message.text()
    assert page.plan.current.closest.range_m >= 50
    user.type(panes.fields["keep_out_m"], "600 m")
    user.click(user.window.analysis_page.run)
    assert "The pattern itself" in page.message.text()
    assert not panes.view.can_apply()


def test_the_risk_analysis_agrees_with_the_loop_for_as_long_as_that_covers_the_timeline(
    user, dialogs, tmp_path
):
    scenario, session = kept(count=1, days=1), user.session
    known = Covariance.from_matrix(np.diag([0.5] * 3 + [0.0005] * 3) ** 2)
    satellites = [each.replace(covariance=known) for each in scenario.satellites]
    session.document.load("Open", scenario.replace(satellites=satellites))
    user.open("Collision risk")
    (unkept,) = session.risks.rows
    user.click(Panes(user).page("Closed loop").fly)
    view = user.open("Collision risk")
    totals, pane, (row,) = user.page("Totals"), relative_view(user), session.risks.rows
    user.photograph("risk-if-kept")
    assert row.probability == totals.live.value.pairs[0].total == pane.total.value.total < 1e-6
    assert (row.unkept, unkept.total > 1e-3) == (unkept.total, True)
    assert np.sqrt(row.encounter.secondary.covariance.trace()) < 30 < 200 < row.miss_m
    assert pane.caption.shown_text() == pane.caption.text()
    session.document.edit("Lengthen", session.scenario.replace(duration_s=1.2 * 86_400))
    user.wait()
    assert session.formations.kept
    assert session.risks.rows[0].probability == pane.total.value.total > 1e-3
    assert pane.risk.text().endswith("in open loop")
    dialogs(tmp_path / "pair.html")
    user.click(view.form.report)
    assert f"whole timeline is {pane.total.value.total:.2e}" in (tmp_path / "pair.html").read_text("utf-8")


def test_the_loop_does_not_hide_the_risk_of_the_change_before_it(user):
    risky = risky_formation().replace(duration_s=21_000)
    user.session.document.load("Open", risky.with_settings(risky.formation.replace(keep_s=12_000)))
    user.wait()
    panes = Panes(user)
    user.click(panes.page("Closed loop").fly)
    *_, bound, _, kept_word = panes.relative.risk.text().split()
    assert (kept_word, user.session.formations.flight.current.pc_total < 1e-9) == ("kept", True)
    assert float(bound) > 1e-6


def test_a_pattern_is_optimised_and_applied(user):
    user.session.document.load("Open", kept(every_s=43_200.0, relative_noise_m=10.0))
    user.wait()
    panes, before = Panes(user), user.session.scenario.formation.pattern
    page = panes.page("Best pattern")
    assert not page.trade.isVisible()
    panes.page("Ranges")
    user.choose(panes.fields["task"], "sizing")
    user.click(user.window.analysis_page.run)
    user.photograph("formation-optimum")
    assert page.trade.isVisible()  # Run brings its tab forward
    best = page.best.current.pattern
    user.apply()
    assert user.session.scenario.formation.pattern == best != before
    assert page.trade.isVisible()
    assert panes.relative.motion.value.closest[0] == pytest.approx(best.size_m / 2, rel=0.15)
    user.menu("Undo")
    assert user.session.scenario.formation.pattern == before


def test_an_object_with_no_covariance_has_the_ellipsoid_that_is_assumed(user):
    user.window.opener.open_example("iridium-cosmos")
    user.open("Collision risk")
    user.session.clock.go_to(user.session.risks.selected.encounter.tca)
    pane = relative_view(user)
    user.photograph("relative-assumed")
    assert sum(line.dashed for line in pane.picture.lines) == 6
