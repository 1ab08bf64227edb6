import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from core.scenario import example_path, load_scenario
from orbitgui.session.session import Selection
from orbitgui.views.globe.layers.swarm import MATCH_COLOR
from tests.shared import reference
from tests.user import CTRL, SHIFT

Key = Qt.Key


def with_three(user):
    scenario = user.session.scenario.replace(duration_s=3600)
    first = scenario.satellites[0]
    copies = [first.replace(name=name, burns=(), goals=()) for name in "BC"]
    user.session.document.edit("Add", scenario.with_new_satellites(copies))
    user.wait()
    return [Selection(key) for key in user.session.scenario.satellite_keys()]


def names(things):
    return [each.name for each in things]


def test_several_satellites_are_edited_grouped_copied_and_deleted_as_one(user):
    session, tree, inspector = user.session, user.window.objects.tree, user.window.inspector
    _, second, third = with_three(user)
    user.pick(second)
    user.pick(third, CTRL)
    assert (names(session.satellites), inspector.title.text()) == (["C", "B"], "2 satellites")
    user.tab("Craft")
    user.photograph("several-satellites")
    user.type(inspector.spacecraft.fields["mass_kg"], "5000")
    assert [each.spacecraft.mass_kg for each in session.scenario.satellites] == [4000, 5000, 5000]
    tree.setFocus()
    user.key(Key.Key_G, CTRL)
    group = session.selection
    assert (tree.rows[group].childCount(), tree.rows[group].isExpanded()) == (2, False)
    user.choose(inspector.group.color, 4)
    assert session.scenario.appearance(third.key).color == 4
    user.photograph("group")
    user.key(Key.Key_D, CTRL)
    assert names(session.scenario.groups) == ["Group", "Group (2)"]
    assert names(session.scenario.satellites)[3:] == ["B (2)", "C (2)"]
    before = session.scenario
    user.pick(Selection(station=0), CTRL)
    user.pick(Selection(session.scenario.satellites[0].key, 0), CTRL)
    user.key(Key.Key_Delete)
    after = session.scenario
    assert (names(after.satellites), after.stations) == (["Courier", "B", "C"], before.stations[1:])
    assert names(after.satellites[0].burns) == ["Arrival"]
    user.menu("Undo")
    assert session.scenario == before
    user.pick(group)
    user.click(inspector.group.select)
    assert (len(tree.selectedItems()), tree.rows[group].isExpanded()) == (2, True)
    user.menu("Ungroup")
    assert [bool(each.group) for each in session.scenario.satellites] == [False] * 3 + [True] * 2


def test_the_switches_and_names_change_in_place_by_mouse_and_by_keys(user):
    session, tree = user.session, user.window.objects.tree
    first, second, third = with_three(user)
    user.pick(second, column=1)
    user.pick(Selection(station=1), column=2)
    assert (session.selections, session.scenario.appearance(second.key).visible) == ((first,), False)
    assert [each.labelled for each in session.scenario.stations] == [True, False, True]
    user.pick(second)
    user.key(Key.Key_Down, SHIFT)
    user.key(Key.Key_L, CTRL)
    assert [each.labelled for each in session.scenario.satellites] == [True, False, False]
    item = tree.rows[third]
    for selection, name in (
        (third, "<b>Sea & Sky"),
        (Selection(first.key, 1), "Last"),
        (Selection(station=0), "Alcântara"),
    ):
        user.pick(selection)
        user.key(Key.Key_Return)
        QApplication.focusWidget().setText(name)
        user.key(Key.Key_Return)
    assert (session.scenario.satellite(third.key).name, item.text(0)) == ("<b>Sea & Sky",) * 2
    assert session.scenario.satellites[0].burns[1].name == "Last"
    assert tree.rows[Selection(station=0)].text(0) == session.scenario.stations[0].name != "Alcântara"
    assert "same name" in user.window.banner.label.text()
    user.photograph("switches")


def test_adding_a_scenario_merges_its_satellites_and_opening_it_replaces(user, dialogs):
    session, path = user.session, example_path("spiral-arcs")
    before = session.scenario
    dialogs(path)
    user.menu("From a file")
    assert names(session.scenario.satellites) == names(before.satellites + load_scenario(path).satellites)
    assert (session.scenario.name, session.satellite) == (before.name, session.scenario.satellites[-1])
    user.menu("Undo")
    assert session.scenario == before


def test_a_search_of_the_catalogue_lights_up_its_matches(user):
    def lit():
        return int((np.abs(user.seen_in_3d() - MATCH_COLOR.getRgb()[:3]).max(axis=2) < 25).sum())

    user.drop(reference("catalogue/catalogue-2023-09-05.3le.gz"))
    search = user.window.objects.catalogue.search
    assert lit() == 0
    QTest.keyClicks(search, "iridium")
    user.wait()
    assert lit() > 300
    user.photograph("matches")
    search.clear()
    user.wait()
    assert lit() == 0


def test_an_analysis_stands_under_its_heading_and_is_marked_while_it_computes(user):
    tree, marks = user.window.objects.tree, []
    user.open("Orbit design")
    row = tree.rows[Selection(analysis=user.session.analysis.key)]
    user.window.analysis_page.marked.connect(lambda _: marks.append(row.toolTip(0)))
    user.session.document.edit("Move", user.session.scenario.replace(start=user.session.scenario.start - 60))
    user.wait()
    assert (row.parent().text(0), "Computing…" in "".join(marks)) == ("Analyses", True)
    assert row.text(0) in row.toolTip(0)


def test_a_long_name_wraps_and_a_mixed_switch_looks_mixed(user):
    session, tree = user.session, user.window.objects.tree
    first, second, _ = with_three(user)
    renamed = session.satellite.replace(name="A name that needs more than a line", labelled=False)
    session.edit_satellite("Rename", renamed)
    user.pick(first)
    user.pick(second, CTRL)
    heights = [tree.visualItemRect(tree.rows[each]).height() for each in (first, second)]
    assert heights[0] > 1.5 * heights[1]
    user.tab("Craft")
    box = user.window.inspector.spacecraft.appearance.fields["labelled"]
    assert box.checkState() == Qt.CheckState.PartiallyChecked
    user.tick(box)
    user.tick(box)
    assert (box.checkState(), box.isTristate()) == (Qt.CheckState.Unchecked, False)
    assert not any(each.labelled for each in session.satellites)
