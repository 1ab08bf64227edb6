"""Collision risk, with the mouse."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF

from core.conjunction import Avoidance
from core.formats import read_messages, read_orbit_file
from core.orbit import Covariance, State
from core.scenario import Evaluator, Risk, Satellite, Scenario, load_scenario, save_scenario
from core.scenario.results.ellipsoids import ellipsoids
from core.scenario.results.refining import conjunctions
from orbitgui.session.session import Selection
from orbitgui.views.globe.encounter import ENCOUNTER, is_close, placed
from tests.core.conjunction.cases import FAST, SLOW, TCA, encounter_of, path_of
from tests.core.conjunction.crossings import crossed
from tests.core.conjunction.folders import icesat_paths
from tests.shared import reference
from tests.user import shows

pytestmark = pytest.mark.filterwarnings("ignore::core.base.OrbitWarning")


def cells(view):
    tree = view.table.tree
    return [
        [tree.topLevelItem(row).text(column) for column in range(4)]
        for row in range(tree.topLevelItemCount())
    ]


def choose(user, view, row):
    tree = view.table.tree
    user.page("Conjunctions")
    tree.scrollToItem(tree.topLevelItem(row))
    user.click(tree.viewport(), tree.visualItemRect(tree.topLevelItem(row)).center().toTuple())


def photograph(user, name):
    user.wait()
    user.photograph(name)


def test_the_ellipsoid_and_the_probability_follow_a_burn_that_is_held(user):
    session = user.session
    session.document.load("Open", crossed(2, 12_000))
    view, key = user.open("Collision risk"), session.scenario.satellites[0].key
    user.pick(Selection(key, 0))
    session.clock.go_to(session.scenario.start + 600.0)
    session.set_fine(True)
    user.wait()
    tca, seen = session.risks.selected.encounter.tca, []
    handle = user.handle("Prograde")
    user.press(user.globe, handle.pixel)
    for step in range(1, 5):
        user.move(user.globe, handle.pixel + 4 * step * handle.direction)
        user.wait()
        assert session.document.in_gesture
        seen.append(
            (session.uncertainty.axes_m(key, tca).tobytes(), view.plane.message.text(), str(cells(view)))
        )
    user.photograph("risk-held")
    assert [len(set(each)) for each in zip(*seen, strict=True)] == [4, 4, 4]
    fresh = Evaluator()
    rows = fresh.ask(session.scenario, conjunctions)
    assert len(rows) == 2
    for shown, row in zip(session.risks.rows, rows, strict=True):
        assert shown.rating.pc_2d == pytest.approx(row.rating.pc_2d, rel=1e-6, abs=0)
    assert session.uncertainty.axes_m(key, tca) == pytest.approx(
        fresh.ask(session.scenario, ellipsoids).axes_m(key, tca)
    )
    user.move(
        user.globe, handle.pixel + 250 * handle.direction
    )  # the screening behind the drag drops the other
    user.wait()
    assert len(session.risks.rows) == 1
    user.move(user.globe, handle.pixel + 4 * handle.direction)  # and finds it again
    user.wait()
    assert len(session.risks.rows) == 2
    user.release(user.globe, handle.pixel + 4 * handle.direction)
    session.close_analysis()
    user.wait()
    shot = user.globe.shot()
    assert len(session.risks.rows) == 2
    assert not is_close(shot)


def test_the_collision_of_2009_is_explained_and_dodged(user, dialogs, tmp_path):
    view, session = user.open("Collision risk"), user.session
    risks, form = session.risks, view.form
    assert "Open CDMs" in view.table.message.text()
    user.click(user.window.analysis_page.example)
    photograph(user, "risk-iridium")
    assert cells(view)[0][1:3] == ["02-10 16:56:00", "698.0 m"]
    assert (user.globe.camera.followed, session.clock.epoch) == (ENCOUNTER, risks.selected.encounter.tca)
    shot, pixels = user.globe.shot(), user.seen_in_3d()
    for each in placed(session, shot.now):
        assert shows(pixels, shot.lens.project(each.point + each.axes_m[1]), each.color)

    user.page("Probability")
    assert view.words.message.text().startswith("With an assumed covariance, the chance is 1 in")
    before = risks.selected.rating.pc_2d
    user.type(form.fields["radius_m"], "20 m")
    assert risks.selected.rating.pc_2d == pytest.approx(4 * before, rel=0.01)
    user.type(form.fields["covariance_scale"], "5")
    assert "dilutes" in view.words.message.text()
    photograph(user, "risk-dilution")
    user.click(form.reset)

    user.page("Avoidance")
    plot, grid, steps = view.map.plot, view.map.grid.value, session.document.undo_stack.count()
    start, stop = (
        plot.mapFromScene(plot.item.vb.mapViewToScene(QPointF(-9000, size))).toTuple()
        for size in (0, 0.9 * grid.reach_m_s)
    )
    user.drag(plot.viewport(), start, stop, steps=2, release=False)
    assert risks.selected.probability < before / 10
    user.release(plot.viewport(), stop)
    assert (view.map.grid.value, session.document.undo_stack.count()) == (grid, steps + 1)
    (dragged,) = session.scenario.satellites[0].burns
    user.apply()
    (least,) = session.scenario.satellites[0].burns
    assert 0.8e-6 < risks.selected.probability <= 1e-6
    assert (least.size_m_s < dragged.size_m_s, least.owner) == (True, session.analysis.key)
    assert "under the threshold" in view.map.message.text()
    photograph(user, "risk-dodge")
    dialogs(tmp_path / "out.cdm")
    user.click(form.save)
    assert read_messages(tmp_path / "out.cdm")[0].encounter.assumed
    user.pick(Selection(session.scenario.satellites[0].key, 0))
    assert (session.burn, user.globe.camera.followed) == (least, None)


def test_dropped_messages_show_their_trend_and_when_the_2d_value_is_wrong(user, tmp_path):
    updates = [reference(f"conjunction/other/{name}") for name in ("cspoc-yam2.cdm", "cspoc-yam2.json")]
    user.drop(path_of(SLOW), *updates, reference("conjunction/other/cspoc-pneo3-orbcomm.xml"))
    view = user.window.opened.view
    assert [row[3] for row in cells(view)[:2]] == ["1.52e-4 3D", "3.16e-16"]
    user.page("Probability")
    assert "4.45e-23 cannot be trusted" in view.words.message.text()
    choose(user, view, 1)
    user.page("Probability")
    assert "from 4.40e-19 to 3.16e-16" in view.trend.message.text()
    photograph(user, "risk-trend")
    choose(user, view, 2)
    user.page("Probability")
    assert "has no covariance" in view.words.notices.text()
    save_scenario(user.session.scenario, tmp_path / "saved.toml")
    assert load_scenario(tmp_path / "saved.toml") == user.session.scenario
    (tmp_path / "cut.cdm").write_text(updates[0].read_text()[:3000])
    user.drop(tmp_path / "cut.cdm")
    assert "cut.cdm, line" in user.window.banner.label.text()


def test_three_messages_have_one_dodge_and_no_false_all_clear(user):
    user.drop(*icesat_paths())
    view, session = user.window.opened.view, user.session
    user.page("Avoidance")
    plot = view.map.plot
    user.photograph("risk-three-map")
    # This one clears the first message, and raises the third.
    user.click(
        plot.viewport(), plot.mapFromScene(plot.item.vb.mapViewToScene(QPointF(-8500, -0.005))).toTuple()
    )
    first, _, third = session.risks.rows
    assert (first.probability < 1e-6, third.probability > 1e-6) == (True, True)
    assert "over the threshold" in view.map.message.text()
    user.photograph("risk-three-wrong")
    before, dot = session.scenario, np.array(view.map.marker.getData())
    choose(user, view, 2)
    user.page("Avoidance")
    assert (session.scenario is before, (view.map.marker.getData() == dot).all()) == (True, True)
    user.apply()
    assert len(session.scenario.satellites[0].burns) == 1
    assert "leaves all 3 conjunctions under the threshold." in view.map.message.text()
    user.photograph("risk-three-dodged")
    user.page("Waiting")
    assert "to clear all 3 conjunctions" in view.waiting.message.text()
    user.photograph("risk-three-waiting")
    user.type(view.form.fields["latest_s"], "30 min")
    assert view.waiting.cost.value[1].seconds[-1] < 0.9 * view.waiting.cost.value[0].earliest_s
    user.page("Totals")
    assert view.totals.live.value.satellites[0][1] == pytest.approx(
        sum(row.probability for row in session.risks.rows), rel=1e-4
    )
    user.photograph("risk-three-totals")


def test_a_stored_trial_burn_is_what_a_messages_dodge_starts_as(user):
    risk = Risk(messages=[str(path_of(FAST))], burn_lead_s=6000, burn_m_s=(0.02, 0, -0.01))
    encounter = encounter_of(FAST)
    user.session.document.load("Open", Scenario(start=encounter.tca - 20_000.0, risk=risk))
    user.open("Collision risk")
    assert "trial burn" in user.window.analysis_page.state.text()
    user.apply()
    user.photograph("risk-trial")
    (burn,) = user.session.scenario.satellites[0].burns
    assert (encounter.tca - burn.epoch, burn.dv_m_s) == (pytest.approx(6000), risk.burn_m_s)
    flown_m = Avoidance(encounter).after(burn).plane().distance_m
    assert user.session.risks.selected.miss_m == pytest.approx(flown_m, abs=0.5)


def test_the_station_is_screened_against_the_catalogue(user):
    user.drop(reference("catalogue/catalogue-2023-09-05.3le.gz"))
    objects = user.session.catalogues.catalogue.contents.objects
    user.window.opener.add_catalogued(next(place for place, each in enumerate(objects) if each.id == "25544"))
    view = user.open("Collision risk")
    assert sum("6 docked" in row[0] for row in cells(view)) == 1
    assert "skipped as decayed" in view.table.message.text()
    photograph(user, "risk-catalogue")
    user.page("Screening")
    photograph(user, "risk-screening")
    user.page("Conjunctions")
    user.tick(view.form.fields["all_pairs"])
    assert "Press Run" in view.table.message.text()


def test_a_formation_shows_each_pairs_risk_over_time(user):
    known = Covariance.from_matrix(np.diag([5.0, 5, 5, 0.002, 0.002, 0.002]) ** 2)
    satellites = [
        Satellite(
            name=name,
            color=place,
            method="kepler",
            orbit=State(TCA, (7e6, along, 0), (-along * 1.078e-3, 7546.05, tilt)),
            covariance=covariance,
        )
        for place, (name, along, tilt, covariance) in enumerate(
            (("Lead", 0, 0, known), ("<b>Wing", 150, 0.1, known), ("Tail", -900, 0, None))
        )
    ]
    user.session.document.load("Open", Scenario(start=TCA, duration_s=20_000, satellites=satellites))
    page = user.open("Collision risk").totals
    user.page("Totals")
    totals = {frozenset(body.name for body in each.pair): each for each in page.live.value.pairs}
    known = totals.pop(frozenset(("Lead", "<b>Wing")))
    # At first the two are known far better than they are apart. Their errors then grow along the track.
    assert (known.assumed, known.total > 1e-3, known.risk.seconds[0] > 500) == (False, True, True)
    assert [each.assumed for each in totals.values()] == [True, True]
    assert "Assumed covariance" in page.message.text()


def test_a_slow_collision_course_has_its_probability(user):
    def craft(name, height_m, tilt):
        state = State(TCA, (42_164e3 + height_m, 0, 0), (0, 3074.66 * np.cos(tilt), 3074.66 * np.sin(tilt)))
        return Satellite(name=name, method="kepler", orbit=state)

    pair = [craft("One", 0, 0), craft("Two", 5, np.radians(0.1))]
    user.session.document.load("Open", Scenario(start=TCA - 3600.0, duration_s=7200, satellites=pair))
    ((name, _, miss, value),) = cells(user.open("Collision risk"))
    assert (name, miss) == ("One, Two", "5.00 m")
    assert float(value.rstrip("*")) == pytest.approx(5e-4, rel=0.3)


def test_what_a_screening_leaves_out_is_named_and_two_analyses_work_apart(user):
    own, other = (reference(f"cases/01-oem-covariances-{name}-a.oem") for name in ("own", "other"))
    user.drop(own, other)
    session = user.session
    lost = Satellite(
        name="Lost", id="UNKNOWN", orbit=State(session.scenario.start - 5e7, (7e6, 0, 0), (0, 7546, 0))
    )
    session.document.edit("Add", session.scenario.with_satellite(lost))
    view = user.open("Collision risk")
    assert "Not screened, for want of a flight: Lost" in view.table.left_out.toPlainText()
    assert "(assumed)" in view.table.message.text()
    user.click(user.window.analysis_page.duplicate)
    user.type(view.form.fields["radius_m"], "15 m")
    assert session.risks.selected.probability == pytest.approx(1.9226e-3, rel=0.02)
    assert [chain.selected.encounter.radius_m for chain in session.risks.chains.values()] == [10, 15]
    assert "1.92e-3" in user.page("Compare").figures.value[session.analysis.key]["Highest Pc"]
    table, tca = read_orbit_file(own).pick().orbit, session.risks.selected.encounter.tca
    shown = session.uncertainty.position_covariances("satellite-1", tca, np.zeros(1))
    assert shown == pytest.approx(table.covariances(tca)[:, :3, :3])


def test_a_csv_of_messages_is_opened_and_saved_again_with_its_designators(user, dialogs, tmp_path):
    header, row = reference("cases/21-cdm-csv-a.csv").read_text().splitlines()
    later = row.replace("2025-03-11T07:06", "2025-03-11T09:06").replace(
        "Exclusion Volume", "Operator Hard Body"
    )
    (tmp_path / "two.csv").write_text("\n".join([header, row, later]))
    user.drop(tmp_path / "two.csv")
    view = user.window.opened.view
    assert [each[3] for each in cells(view)] == ["1.17e-4"] * 2
    choose(user, view, 0)
    user.page("Probability")
    assert "only an exclusion volume" in view.words.notices.text()
    dialogs(tmp_path / "out.cdm")
    user.click(view.form.save)
    assert "INTERNATIONAL_DESIGNATOR = 2024-944A" in (tmp_path / "out.cdm").read_text()
    assert read_messages(tmp_path / "out.cdm")[0].id != "example_conj_a"
