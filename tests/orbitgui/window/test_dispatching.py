"""From a plan to verified orders, with the mouse."""

import csv

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from core.operations import History, Status
from orbitgui.session.session import Selection
from orbitgui.widgets import theme
from tests.user import pixels_of, shows


def workspace(user, name):
    user.tab(name, user.window.switcher)


def click_row(user, table, row):
    middle = table.visualItemRect(table.topLevelItem(row)).center()
    user.click(table.viewport(), (middle.x(), middle.y()))


def test_from_a_plan_to_verified_orders_in_the_history(user, dialogs, tmp_path):
    window, session = user.window, user.session
    window.open_run.history = History(tmp_path / "new folder" / "history.sqlite")
    workspace(user, "Operate")
    passes = user.page("Passes")
    click_row(user, passes.table, 1)
    assert session.clock.epoch == passes.listed[1].peak
    user.photograph("passes")
    orders = user.page("Orders")
    assert [orders.table.topLevelItem(row).text(4) for row in range(2)] == ["Planned"] * 2
    user.photograph("orders-planned")
    user.click(orders.dispatch)
    for status in ("Uplinked", "Executed", "Verified"):
        user.click(orders.next)
        assert orders.table.topLevelItem(0).text(4) == status
    assert "Against the plan" in orders.message.text()
    user.photograph("orders-verified")
    user.click(orders.trim)
    assert "Trim after Departure" in orders.table.topLevelItem(1).text(0)
    lanes = window.timeline.lanes
    user.click(lanes, (lanes.x_of(session.scenario.satellites[0].burns[1].epoch + 3600.0), 8))
    assert [each.status for each in window.open_run.records] == [Status.VERIFIED] * 3

    history = user.page("History")
    user.photograph("history")
    assert history.table.topLevelItemCount() == 12
    (run,) = History(window.open_run.history.path).runs()
    assert [each.status for each in History(window.open_run.history.path).orders(run.id)] == [
        Status.VERIFIED
    ] * 3
    dialogs(tmp_path / "history.csv")
    user.click(history.export)
    rows = list(csv.DictReader((tmp_path / "history.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row["status"] for row in rows[:4]] == ["planned", "uplinked", "executed", "verified"]


def test_an_order_can_be_cancelled_and_a_run_taken_up_from_the_history(user, tmp_path):
    user.window.open_run.history = History(tmp_path / "history.sqlite")
    workspace(user, "Operate")
    orders = user.page("Orders")
    user.click(orders.dispatch)
    click_row(user, orders.table, 1)
    user.click(orders.cancel)
    user.click(orders.close_run)
    user.click(user.page("History").resume)
    user.click(orders.finish)
    assert [each.status for each in user.window.open_run.records] == [Status.VERIFIED, Status.CANCELLED]


def test_no_run_can_be_taken_up_until_the_history_has_been_read(user, tmp_path):
    user.window.open_run.history = History(tmp_path / "history.sqlite")
    page = user.window.results.show_page("History")
    assert (page.run.count(), page.resume.isEnabled()) == (0, False)  # no event has been handled yet
    page.resume.click()
    user.wait()
    assert (user.window.open_run.dispatcher, page.resume.isEnabled()) == (None, False)


def test_conflicts_show_before_anything_is_dispatched(user):
    workspace(user, "Operate")
    orders = user.page("Orders")
    user.tab("Craft")
    user.type(user.window.inspector.spacecraft.fields["propellant_kg"], "2500 kg")
    for _ in range(2):
        user.pick(Selection(station=0))
        user.key(Qt.Key.Key_Delete)
    user.photograph("conflicts")
    assert [orders.table.topLevelItem(row).text(4) for row in range(2)] == [
        "No pass in time",
        "Too little propellant",
    ]
    assert "runs dry in 'Arrival'" in user.session.notices[0]


def test_stations_show_on_the_map_the_globe_the_sky_plot_and_the_timeline(user):
    workspace(user, "Operate")
    window, passes = user.window, user.page("Passes")
    click_row(user, passes.table, 0)
    one, green = passes.listed[0], QColor(theme.STATION_COLOR)
    rim = one.station.footprint(400e3)[::10]
    on_map = pixels_of(window.ground_track.grab().toImage())
    assert (
        np.mean([shows(on_map, window.ground_track.pixel_of(place).toTuple(), green) for place in rim]) > 0.5
    )
    top = passes.sky.pixel_of(passes.sky.path[passes.sky.path[:, 1].argmax()])
    assert shows(pixels_of(passes.sky.grab().toImage()), top.toTuple(), theme.satellite_color(0))
    lanes, dark = window.timeline.lanes, user.session.contacts.value.eclipses[-1]
    seen = pixels_of(lanes.grab().toImage())
    assert shows(
        seen, (lanes.x_of(passes.listed[-1].rise) + 9, lanes.contact_y()), theme.satellite_color(2), reach=0
    )
    assert shows(seen, (lanes.x_of(dark.start) + 3, lanes.contact_y() + 4), theme.color("shadow"), reach=0)
    user.pick(Selection(station=0))
    user.type(window.inspector.station.fields["mask_deg"], "85")
    assert "Cuiabá" not in [each.station.name for each in passes.listed]
