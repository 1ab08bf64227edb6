"""What the window lets go of."""

import gc
import weakref

import shiboken6
from PySide6.QtCore import QCoreApplication, QEvent

from core.scenario import Navigation
from core.scenario.results.engine import request
from orbitgui.analyses import KINDS
from orbitgui.session.live import Live
from orbitgui.window.application import opened_window, settle
from orbitgui.window.memory import tidy_up


def _name(ask):
    return ask.scenario.name


def test_a_result_that_nobody_looks_at_goes_with_its_file(user):
    session = user.session
    seen, hidden = (Live(session.queries, "", lambda: request(_name), session) for _ in range(2))
    session.recompute()
    user.wait()
    hidden.set_active(False)
    first = session.scenario.name
    session.document.edit("Rename", session.scenario.replace(name="Renamed"))
    user.wait()
    assert (seen.value, hidden.value) == ("Renamed", first)
    session.document.load("Open", session.scenario.replace(name="Another"))
    user.wait()
    assert (seen.value, hidden.value) == ("Another", None)
    hidden.set_active(True)
    user.wait()
    assert hidden.value == "Another"


def test_a_page_that_was_never_shown_does_not_keep_a_closed_window(qapp):
    with opened_window([]) as window:
        window.desk.switch_to(next(kind.title for kind in KINDS if kind.settings is Navigation))
        settle(window)
        evaluator = weakref.ref(window.session.evaluator)
    del window
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.unfreeze()
    gc.collect()
    assert evaluator() is None


def test_the_pages_of_analyses_go_once_the_scenario_has_none_of_their_kind(user):
    window, session = user.window, user.session

    def lives():
        tidy_up([window])
        return len(session.findChildren(Live))

    before = lives()
    for kind in KINDS:
        window.opened._build(kind)
    views = list(window.opened.views.values())
    window.desk.switch_to("Transfer")
    user.wait()
    session.close_analysis()
    tidy_up([window])
    assert [kind.title for kind in window.opened.views] == ["Transfer"]
    window.opener.open_example()
    user.wait()
    assert session.evaluator.kept_bytes > 0
    assert lives() == before
    assert session.evaluator.kept_bytes == 0
    assert not any(shiboken6.isValid(part) for view in views for part in (view.form, *view.pages.values()))
    window.desk.switch_to("Transfer")
    user.wait()
    assert window.opened.view.pages["Ways"].isVisible()


def test_the_pages_that_only_the_last_scenario_showed_go_and_come_back_when_wanted(user):
    window = user.window
    for tab in ("Goals", "Forces", "Orbit"):
        user.tab(tab)
    others = [title for title in window.results.titles() if title != "Plots"]
    old = [window.inspector.goals, window.inspector.goals.foot, *map(window.results.show_page, others)]
    window.results.show_page("Plots")
    window.teaching.show_gallery()
    old.append(window.teaching.gallery)
    user.wait()
    window.opener.open_example("iss")
    for tab in ("Forces", "Orbit"):
        user.tab(tab)
    forces = window.inspector.forces
    user.wait()
    tidy_up([window])
    assert not any(map(shiboken6.isValid, old))
    assert shiboken6.isValid(forces)
    window.opener.open_example()
    user.tab("Goals")
    assert window.inspector.goals.solve.isVisible()
    for title in others:
        assert window.results.show_page(title).isVisible()
    window.teaching.show_gallery()
    user.wait()
    assert window.teaching.gallery.cards


def test_the_last_scenarios_pages_go_by_themselves_once_the_window_is_at_rest(user, shedding, qtbot):
    user.tab("Goals")
    goals = user.window.inspector.goals
    user.tab("Orbit")
    shedding()
    user.window.opener.open_example("iss")
    qtbot.waitUntil(lambda: not shiboken6.isValid(goals), timeout=60_000)
    user.tab("Goals")
    assert user.window.inspector.goals.solve.isVisible()
