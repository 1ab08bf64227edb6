"""All that the search offers: commands, objects, pages of results, quantities and examples."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from core.quantities import QUANTITIES
from orbitgui.session.session import Selection
from orbitgui.session.teaching.exhibits import Exhibit, examples
from orbitgui.window.shell import Shell

_PAGE_WORDS = {
    "Events": "eclipses umbra apsides table",
    "Manoeuvres": "maneuvers burns",
    "Passes": "access contacts visibility AOS LOS",
    "Orders": "dispatch uplink commands",
}


class SearchEntry(NamedTuple):
    path: tuple[str, ...]  # where it is, and last its name
    run: Callable[[], object]
    words: str = ""  # others that people call it
    about: str = ""
    keys: str = ""
    lateness: float = 0  # which puts what only tells of a thing behind the thing itself


def _plain(text: str) -> str:
    return "&".join(part.replace("&", "") for part in text.split("&&")).rstrip("…").strip()


def _actions(
    holder: QWidget, path: tuple[str, ...], menus: dict[QAction, QMenu]
) -> Iterator[tuple[QAction, tuple[str, ...]]]:
    menus = menus | {each.menuAction(): each for each in holder.findChildren(QMenu)}
    for action in holder.actions():
        if menu := menus.get(action):
            menu.aboutToShow.emit()  # some are filled only then
            yield from _actions(menu, (*path, _plain(action.text())), menus)
        elif action.isEnabled() and action.isVisible() and not action.isSeparator():
            yield action, (*path, _plain(action.text()))


def _show_page(window: Shell, title: str) -> None:
    if window.desk.filled_by == "viewport":
        window.desk.fill_with("")
    window.results.show_page(title)


def _plot(window: Shell, name: str) -> None:
    _show_page(window, "Plots")
    window.plots.plot(name)


def findable(window: Shell, open_exhibit: Callable[[Exhibit], None]) -> Iterator[SearchEntry]:
    """A command's other words are its action's data. One that stands in two menus is listed in the last."""
    menus = {each.menuAction(): each for each in window.findChildren(QMenu)}
    for action, path in dict(_actions(window.menuBar(), (), menus)).items():
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        words = action.data() if isinstance(action.data(), str) else ""
        yield SearchEntry(
            path, action.trigger, words, action.toolTip(), keys, 1.5 * bool({"Manual", "Lessons"} & set(path))
        )
    for title in window.results.titles():
        showing = partial(_show_page, window, title)
        yield SearchEntry(("Results", title), showing, _PAGE_WORDS.get(title, ""), lateness=0.5)
    for each in (each for each in QUANTITIES.values() if not each.timeless):
        words = " ".join([each.name, *each.words, each.needs * (each.needs == "covariance")])
        yield SearchEntry(("Plot", each.label), partial(_plot, window, each.name), words, each.help)
    for shown in examples():  # the lessons are in a menu
        opening = partial(open_exhibit, shown)
        yield SearchEntry(("Example", shown.title), opening, shown.path.stem, shown.caption, lateness=1.5)
    session, scenario = window.session, window.session.scenario

    def selecting(selection: Selection, *path: str, words: str = "", lateness: float = 0) -> SearchEntry:
        return SearchEntry(("Select", *path), partial(session.select, selection), words, lateness=lateness)

    for analysis in scenario.analyses:
        yield SearchEntry(
            ("Open", analysis.name), partial(session.select_analysis, analysis.key), lateness=-0.5
        )
    for group in scenario.groups:
        yield selecting(Selection(group=group.key), group.name)
    for satellite in scenario.satellites:
        yield selecting(Selection(satellite.key), satellite.name, words=satellite.id, lateness=-0.5)
        for index, burn in enumerate(satellite.burns):
            yield selecting(Selection(satellite.key, index), satellite.name, burn.name)
    for index, station in enumerate(scenario.stations):
        yield selecting(Selection(station=index), station.name, lateness=-0.5)
