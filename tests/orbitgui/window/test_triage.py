"""A folder of messages, and messages about one's own satellite, with the mouse."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

from core.orbit import Covariance
from core.scenario.results.events import conjunction_events
from tests.core.conjunction.folders import fill_folder, nasa_paths

pytestmark = pytest.mark.filterwarnings("ignore::core.base.OrbitWarning")


def click_row(user, page, place):
    user.click(page.table.viewport(), page.table.visualRect(page.model.index(place, 1)).center().toTuple())


def test_a_folder_is_one_undo_step_and_sorts_and_filters(user, tmp_path):
    session, before = user.session, user.session.scenario
    user.drop(fill_folder(tmp_path / "inbox", 12))
    page = user.window.opened.view.triage
    user.photograph("triage")
    chances = [each.row.probability for each in page.model.rows]
    assert (page.isVisible(), len(chances), chances) == (True, 12, sorted(chances, reverse=True))
    assert not any(each.row.rating.unchecked for each in page.model.rows)
    user.choose(page.filters["Probability"], -1.0)
    assert len(page.model.rows) == sum(each > 1e-6 for each in chances) < 12
    user.choose(page.filters["Probability"], 0.0)
    page.table.sortByColumn(1, Qt.SortOrder.DescendingOrder)
    assert page.model.rows[0].row.known.ids[1] == "70011"
    user.type(page.search, "70003")
    click_row(user, page, 0)
    assert (len(page.model.rows), session.risks.selected.known.ids[1]) == (1, "70003")
    user.menu("Undo")
    assert session.scenario == before


def test_messages_make_their_satellite_are_judged_both_ways_and_a_click_edits_nothing(
    user, dialogs, tmp_path
):
    session = user.session
    user.drop(*(path for path in nasa_paths() if "43613_conj" in path.name and "_2022020" in path.name[:33]))
    (satellite,), view = session.scenario.satellites, user.window.opened.view
    assert (satellite.id, [row.primary_key for row in session.risks.rows]) == ("43613", [satellite.key] * 3)
    known = Covariance.from_matrix(np.diag([10.0] * 3 + [0.01] * 3) ** 2)
    session.edit_satellite("Give it a covariance", satellite.replace(covariance=known))
    user.wait()
    user.photograph("both-ways")
    assert not view.table.tree.isColumnHidden(4)
    page, scenario, steps = user.page("Triage"), session.scenario, session.document.undo_stack.count()
    for place in range(3):
        click_row(user, page, place)
        assert session.risks.selected is page.model.rows[place].row
    assert (session.scenario, session.document.undo_stack.count()) == (scenario, steps)
    told = conjunction_events(session.risks.rows)  # which the watch list and the events show
    assert [each.probability for each in told] == [row.worst for row in session.risks.rows]
    theirs = session.risks.selected
    user.choose(view.form.fields["state_from"], "ours")
    assert session.risks.selected.probability == pytest.approx(theirs.other.probability, rel=1e-9, abs=0)
    dialogs(tmp_path / "event.html")
    user.click(view.form.report)
    assert "Our own orbit and covariance" in (tmp_path / "event.html").read_text(encoding="utf-8")
