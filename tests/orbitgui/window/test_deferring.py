"""What the window leaves until it is wanted, and what it gives back."""

import subprocess
import sys

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QCheckBox

from core.base.cache import cached_tables
from core.earth import Body
from orbitgui.analyses import KINDS
from orbitgui.panels.forces import ForcesPage
from orbitgui.widgets.plot import Plot


def test_every_kind_of_analysis_has_the_summary_that_it_names():
    assert len({kind.summary_query() for kind in KINDS}) == len(KINDS)


def test_a_page_is_built_when_its_tab_is_chosen_and_the_tab_key_reaches_it_next(user):
    inspector = user.window.inspector
    assert not inspector.findChildren(ForcesPage)
    user.tab("Forces")
    (page,) = inspector.findChildren(ForcesPage)
    assert page.isVisible()
    user.photograph("forces-built-late")
    inspector.tabs.tabBar().setFocus()
    user.key(Qt.Key.Key_Tab)
    assert page.isAncestorOf(QApplication.focusWidget())


def test_the_sharpest_earth_is_given_up_once_the_view_has_left_it(user):
    textures = user.globe.surface._textures
    textures._shedding.setInterval(0)
    user.scroll(user.globe, 30)
    user.wait()
    assert textures._width(Body.EARTH) == 4096
    user.scroll(user.globe, -30)
    user.wait()
    assert textures._width(Body.EARTH) == 1024
    textures._load(Body.MOON, 2048)
    user.wait()
    assert textures._width(Body.MOON) == 2048
    user.window.opener.open_example()
    user.wait()
    assert textures._width(Body.MOON) == 0


def test_plots_have_grids_of_their_own_and_no_hidden_options(qapp):
    first = Plot()
    boxes = sum(isinstance(each, QCheckBox) for each in QApplication.allWidgets())
    second = Plot()
    second.item.showGrid(x=False, y=False)
    assert sum(isinstance(each, QCheckBox) for each in QApplication.allWidgets()) <= boxes
    assert [bool(each.item.getAxis("left").grid) for each in (first, second)] == [True, False]


def test_tables_are_kept_up_to_a_number_of_bytes():
    made = []

    @cached_tables(25_000)
    def table(number):
        made.append(number)
        return np.zeros(1000)

    for number in (1, 2, 1, 3, 1, 2):
        table(number)
    assert made == [1, 2, 3, 2]


_START = """
import sys
from orbitgui.window.application import opened_window, settle
with opened_window([]) as window:
    window.teaching.welcome()
    settle(window)
print(*sys.modules)
"""


def test_the_window_starts_without_what_its_example_does_not_use(qapp):
    loaded = set(subprocess.check_output([sys.executable, "-c", _START], text=True).split())
    assert "core.propagation.adams" in loaded
    assert not loaded & {
        "core.autopilot.loop",
        "core.estimation.results",
        "core.formats.cdm",
        "core.formats.measurement_files",
        "core.formats.oem",
        "core.lowthrust.planner",
        "core.scenario.edits.optimising",
        "core.scenario.results.conjunctions",
        "core.scenario.results.formations",
        "numba",
        "orbitgui.views.relative",
        "scipy",
    }
