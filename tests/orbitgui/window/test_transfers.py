"""Transfers, with the mouse."""

import math

import numpy as np
import pytest
from PySide6.QtCore import QPointF

from core.earth import Frame, geodetic_from_itrf
from core.orbit import Equator
from core.scenario import load_scenario, save_scenario
from orbitgui.session.session import Selection
from orbitgui.widgets import theme
from tests.user import shows


def click_row(user, table, row):
    table.scrollToItem(table.topLevelItem(row))
    middle = table.visualItemRect(table.topLevelItem(row)).center()
    user.click(table.viewport(), (middle.x(), middle.y()))


def drawn(user, preview):
    shot, seen = user.globe.shot(), user.seen_in_3d()
    pixels = shot.lens.visible(shot.preview_points(preview))
    inside = pixels[((pixels > 3) & (pixels < (shot.lens.width - 3, shot.lens.height - 3))).all(axis=1)]
    return np.mean([shows(seen, at, theme.satellite_color(preview.color, in_space=True)) for at in inside])


def test_the_ways_are_drawn_compared_applied_replaced_and_saved(user, tmp_path):
    user.menu("New ISS-like")
    session, view, page = user.session, user.open("Transfer"), user.page("Ways")
    user.type(view.form.fields["altitude_m"], "85000 km")
    names = [page.table.topLevelItem(row).text(0) for row in range(page.table.topLevelItemCount())]
    costs = [way.dv_m_s for way in view.options.candidates if way.satellite]
    assert (costs, view.chosen) == (sorted(costs), 0)
    rows = {name[:8]: row for row, name in reversed(list(enumerate(names)))}
    assert rows.keys() == {"Least Δv", "Hohmann", "Bi-ellip", "Nearly b", "Bi-parab"}
    assert rows["Least Δv"] == 0
    assert "is 13.4" in page.message.text()
    assert "if it goes out far enough" in page.message.text()
    click_row(user, page.table, rows["Bi-parab"])
    assert (view.can_apply(), "for ever" in page.message.text()) == (False, True)
    click_row(user, page.table, rows["Bi-ellip"])
    assert drawn(user, next(each for each in session.previews if each.bold)) > 0.9
    user.photograph("transfer")
    first = session.analysis.key
    user.click(user.window.analysis_page.duplicate)
    user.type(view.form.fields["altitude_m"], "1000 km")
    table = user.page("Compare").table
    (costs,) = (
        row for n in range(table.topLevelItemCount()) if (row := table.topLevelItem(n)).text(0) == "Δv"
    )
    assert [float(costs.text(column).split()[0]) for column in (1, 2)] == pytest.approx([4100, 308], rel=0.02)
    user.pick(Selection(analysis=first))
    click_row(user, user.page("Ways").table, rows["Hohmann"])
    user.apply()
    assert (len(session.satellite.burns), view.can_apply(), session.previews) == (2, False, [])
    click_row(user, user.page("Ways").table, rows["Bi-ellip"])
    user.apply()
    assert [burn.name for burn in session.satellite.burns] == ["Departure", "Far burn", "Arrival"]
    save_scenario(session.scenario, tmp_path / "plan.toml")
    assert load_scenario(tmp_path / "plan.toml") == session.scenario
    user.pick(Selection(analysis=first))
    user.menu("Close the analysis")
    assert not session.previews


def test_the_primer_shows_where_a_plan_wants_another_burn_and_that_the_optimum_does_not(user):
    user.menu("New ISS-like")
    view = user.open("Transfer")
    user.type(view.form.fields["altitude_m"], "8000 km")
    user.type(view.form.fields["inclination_deg"], "15")
    names = [way.name for way in view.options.candidates]
    click_row(user, user.page("Ways").table, names.index("Hohmann, turning on arrival"))
    user.apply()
    user.open("Transfer")
    user.type(view.form.fields["within_s"], "10 h")
    user.choose(view.form.fields["method"], "optimal")
    user.photograph("least-dv")
    page = user.page("Primer vector")
    user.photograph("primer")
    assert "The chosen way stays within 1" in page.message.text()
    assert "another impulse there would save" in page.message.text()
    assert [name for name, _ in page.plot.plot_data().series][:1] == ["The chosen way"]
    dear_m_s = user.session.track.result.flight.total_dv_m_s
    user.apply()
    assert user.session.track.result.flight.total_dv_m_s < dear_m_s - 50
    assert user.session.satellite.goals[-1].describe().startswith("Elapsed time at most 36000 s from")


def test_each_goal_adds_ordinary_burns_and_a_refused_value_adds_none(user):
    user.menu("New GTO")
    session, form = user.session, user.open("Transfer").form
    for goal in ("plane", "circularise", "apogee", "perigee", "phasing"):
        user.choose(form.fields["goal"], goal)
        user.apply()
        assert session.burn.size_m_s > 0.5
        assert all(miss.met for miss in session.track.misses)
        user.menu("Undo")
        user.open("Transfer")
    user.choose(form.fields["goal"], "orbit")
    user.type(form.fields["altitude_m"], "-5km")
    user.click(user.window.analysis_page.apply)
    assert not session.satellite.burns
    user.type(form.fields["altitude_m"], "35786 km")
    user.type(form.fields["inclination_deg"], "0")
    user.apply()
    final = Equator.DATE.elements(session.track.result.flight.burns[-1].after)
    assert final.perigee_height_m == pytest.approx(35_786e3, abs=5)
    assert final.i_rad == pytest.approx(0, abs=1e-5)


def test_the_porkchop_previews_on_hover_and_a_click_chooses_the_rendezvous(user):
    user.menu("New ISS-like")
    session, chaser = user.session, user.session.satellite
    orbit = chaser.orbit.replace(a_m=7_268_000, true_anomaly_deg=40)
    session.document.edit("Add", session.scenario.with_new_satellite(chaser.replace(orbit=orbit)))
    view = user.open("Transfer")
    user.choose(view.form.fields["goal"], "meet")
    plot = user.page("Ways").porkchop
    row, column = plot.chart.cheapest()
    cells = plot.plot_data()
    assert cells.columns == ["Wait before leaving [h]", "Flight [h]", "Δv [m/s]"]
    assert np.nanmin(cells.series[0][1][2]) == plot.chart.dv_m_s[row, column]
    hours = QPointF(plot.chart.departures_s[row] / 3600, plot.chart.flights_s[column] / 3600)
    at = plot.mapFromScene(plot.item.vb.mapViewToScene(hours)).toTuple()
    user.move(plot.viewport(), at)
    user.wait()
    user.photograph("porkchop")
    assert [each.label for each in session.previews] == ["Under the pointer"]
    assert drawn(user, session.previews[0]) > 0.9
    user.click(plot.viewport(), at)
    assert view.settings.flight_s == pytest.approx(plot.chart.flights_s[column], abs=150)
    user.apply()
    flight, target = (track.result.flight for track in session.scene.tracks)
    met = flight.burns[-1].after
    assert math.dist(met.position_m, target.trajectory.state_at(met.epoch).position_m) == pytest.approx(
        300, abs=1
    )
    assert flight.total_dv_m_s < 450


def test_a_longitude_is_reached(user):
    for _ in range(2):
        user.pick(Selection("satellite-1", 0))
        user.menu("Delete")
    form = user.open("Transfer").form
    user.choose(form.fields["goal"], "longitude")
    user.type(form.fields["longitude_deg"], "50 deg")
    assert user.page("Ways").table.topLevelItemCount() == 4
    user.apply()
    arrival = user.session.track.result.flight.burns[-1].after
    assert math.degrees(geodetic_from_itrf(arrival.vector(Frame.ITRF))[0, 1]) == pytest.approx(50, abs=0.01)


def test_one_goal_reaches_the_moon_and_another_comes_home(user):
    user.menu("New ISS-like")
    session, view = user.session, user.open("Transfer")
    user.choose(view.form.fields["goal"], "body")
    user.photograph("to-the-moon")
    user.apply()
    assert all(miss.met for miss in session.track.misses)
    arrival = session.track.result.flight.burns[-1].after
    assert (arrival.centre, math.hypot(*arrival.position_m)) == ("moon", pytest.approx(1837.4e3, abs=2))
    user.menu("Transfer")
    user.choose(view.form.fields["goal"], "return")
    user.photograph("home")
    user.apply()
    assert all(miss.met for miss in session.track.misses)
    assert "re-enters" in session.track.result.flight.ending.reason
