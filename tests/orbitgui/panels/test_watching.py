"""The state at the clock's time, the watch list, the stack of plots and the table of events."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

from core.earth import Epoch
from core.quantities import AtClock, Extreme, Measure
from core.scenario import (
    Evaluator,
    Scenario,
    Watch,
    example_path,
    load_scenario,
    preset_satellite,
    save_scenario,
)
from core.scenario.results.quantities import reading
from orbitgui.session.session import Selection
from orbitgui.units import LENGTH, parse, show_probability


def start_from(user, scenario):
    user.session.document.edit("Start", scenario)
    user.session.select(Selection(scenario.satellites[0].key))
    user.wait()


def test_the_state_agrees_with_the_highest_altitude_of_a_near_circle(user):
    start = Epoch.parse("2026-03-01T06:00")
    start_from(user, Scenario(start=start, satellites=[preset_satellite("ISS-like", start)]))
    at = Evaluator().ask(
        user.session.scenario, reading, "satellite-1", Measure("altitude", when=Extreme("greatest", 5560))
    )
    user.session.clock.go_to(at.epoch)
    state = user.window.inspector.state
    assert parse(state.values["altitude"].text(), LENGTH) == pytest.approx(at.value, abs=150)
    assert state.time.text() == f"At {at.epoch.label()[11:]}, Earth-centred, in GCRF"
    user.photograph("state")


def test_a_watched_quantity_follows_a_drag_and_is_saved(user, tmp_path):
    watches = user.window.inspector.watch_list
    user.click(user.window.plots.charts[0].pin)
    user.click(watches.add)
    user.choose(watches.measure.picker.choice, "apogee")
    user.choose(watches.measure.fields["when"], None)
    user.choose(watches.measure.fields["after"], "burn-1")
    user.photograph("watch-editor")
    assert [row.name.text() for row in watches.rows] == ["Altitude now", "Apogee altitude after Departure"]
    user.click(watches.rows[1].edit)
    user.session.edit_satellite("Unlock", user.session.satellite.replace(goal_lock=False))
    user.pick(Selection("satellite-1", 0))
    before = watches.rows[1].value.text()
    at = user.pull("Prograde", 30, release=False)
    fresh = Evaluator().ask(user.session.scenario, reading, "satellite-1", Measure("apogee", after="burn-1"))
    assert parse(watches.rows[1].value.text(), LENGTH) == pytest.approx(fresh.value, abs=50)
    assert watches.rows[1].value.text() != before
    user.release(user.globe, at)
    assert user.window.inspector.burn.standing.text().count("is off by") == 3
    user.photograph("watch-list")
    save_scenario(user.session.scenario, tmp_path / "plan.toml")
    assert load_scenario(tmp_path / "plan.toml").watches == user.session.scenario.watches
    user.menu("Delete")  # the burn, and its watch with it
    assert user.session.scenario.watches == (Watch("satellite-1", Measure("altitude", when=AtClock())),)
    user.click(watches.rows[0].edit)
    user.click(watches.remove)
    assert user.session.scenario.watches == ()


def test_plots_stack_share_their_time_and_compare_satellites(user):
    plots, scenario = user.window.plots, user.session.scenario
    start_from(
        user, scenario.with_new_satellite(preset_satellite("GPS", scenario.start).replace(name="<b>&"))
    )
    plots.menu.aboutToShow.emit()
    plots.menu.actions()[1].trigger()
    user.click(plots.charts[0].add)
    first, second = plots.charts
    user.scroll(first.plot.viewport(), 3)
    low, high = first.plot.item.viewRange()[0]
    assert high - low < 0.9 * scenario.duration_s
    assert second.plot.item.viewRange()[0] == pytest.approx([low, high], abs=200)
    series = {name: np.nanmean(values) for name, (_, values) in second.plot.plot_data().series}
    assert list(series) == ["Courier", "<b>&"]
    assert series["<b>&"] == pytest.approx(55, abs=0.1)
    user.photograph("stacked-plots")
    user.click(first.remove)
    assert plots.charts == [second]
    assert not second.remove.isEnabled()


def test_events_are_filtered_and_sorted_and_move_the_clock(user):
    page = user.page("Events")
    table, model = page.table, page.model
    assert {row.kind for row in model.rows} == {"Burn", "Eclipse", "Pass", "Apogee", "Perigee"}
    assert model.rows == sorted(model.rows, key=lambda row: row.epoch)
    user.photograph("events")
    table.sortByColumn(3, Qt.SortOrder.DescendingOrder)
    assert model.rows[0].duration_s == max(row.duration_s for row in model.rows)
    user.tick(page.kinds["Pass"])
    assert "Pass" not in {row.kind for row in model.rows}
    user.type(page.search, "arriv")
    (arrival,) = model.rows
    middle = table.visualRect(model.index(0, 0)).center()
    user.click(table.viewport(), (middle.x(), middle.y()))
    assert user.session.clock.epoch == arrival.epoch == user.session.track.result.flight.burns[1].before.epoch


def test_a_collision_probability_is_watched_and_its_conjunction_listed(user):
    scenario = load_scenario(example_path("iridium-cosmos"))
    key, measure = scenario.satellites[0].key, Measure("pc")
    start_from(user, scenario.replace(watches=[Watch(key, measure)]))
    fresh = Evaluator().ask(scenario, reading, key, measure).value
    assert fresh > 1e-7
    assert user.window.inspector.watch_list.rows[0].value.text() == show_probability(fresh)
    rows = user.page("Events").model.rows
    assert max(row.probability for row in rows if row.kind == "Conjunction") == pytest.approx(fresh)
    user.photograph("watched-probability")


def test_a_click_on_a_watch_that_has_just_gone_opens_nothing(user):
    watch_list, scenario = user.window.inspector.watch_list, user.session.scenario
    watched = scenario.replace(watches=[Watch(scenario.satellites[0].key, Measure("altitude"))])
    start_from(user, watched)
    user.session.document.edit("Remove watch", watched.replace(watches=[]))
    watch_list.rows[0].edit.click()
    user.wait()
    assert not watch_list.remove.isVisible()
