"""Exporting what only the window can draw, with no one at it."""

from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import Qt

from core.base import InputError
from core.earth import Epoch
from core.maneuvers import PlanetArc, PlanetArcs
from core.quantities import QUANTITIES
from core.scenario import Interplanetary
from orbitgui.analyses.interplanetary import PlanetPorkchopPlot
from orbitgui.widgets.sheet import Sheet
from orbitgui.window.application import settle
from orbitgui.window.figure_data import data_of
from orbitgui.window.figures import Figure, figures_on_show, image_of
from orbitgui.window.files import save_png
from orbitgui.window.films import usual_sheet
from orbitgui.window.main_window import MainWindow
from orbitgui.window.recording import Film, views_on_show


def every_figure(window: MainWindow) -> Iterator[Figure]:
    """Yield the figures of the map and the results, each while it is on show. That turns every tab."""
    seen = []
    window.viewport.show_views([*window.viewport.shown, "Ground track"])
    for index in range(window.results.count()):
        window.results.setCurrentIndex(index)
        settle(window)
        for figure in figures_on_show(window.desk):
            if figure.widget not in seen:
                seen.append(figure.widget)
                yield figure


def _quantities_like(text: str) -> list[str]:
    """Return the plottable quantity with that word, or else those whose label holds it."""
    offered = [each for each in QUANTITIES.values() if not each.timeless]
    words = text.removeprefix("plots: ").partition(" [")[0].partition(",")[0]
    exact = [each.name for each in offered if words in (each.name, each.label.casefold(), *each.words)]
    return exact or [each.name for each in offered if words in each.label.casefold()]


def write_plot(window: MainWindow, wanted: str, path: Path) -> str:
    titles = [figure.title for figure in every_figure(window)]
    words = wanted.casefold()
    found = [each for each in titles if each.casefold() == words] or [
        each for each in titles if words in each.casefold()
    ]
    quantities = _quantities_like(words)
    if not found and len(quantities) == 1:
        chart = window.plots.charts[0]
        chart.show_quantity(quantities[0])
        found = [figure.title for figure in every_figure(window) if figure.widget is chart.plot]
        if not found:
            raise InputError(chart.message.text())
    if len(found) != 1:
        cause = f"{len(found)} plots are like" if found else "There is no plot"
        choices = "; ".join(found or [*titles, "any quantity"])
        raise InputError(f"{cause} '{wanted}'. Choose from: {choices}.")
    figure = next(each for each in every_figure(window) if each.title == found[0])
    if data_of(figure.widget, window.session).empty:
        raise InputError(
            f"'{figure.title}' is empty for this scenario, or until it is started in the window."
        )
    window.exchange.write_figure(figure, path)
    return found[0]


def _show_view(window: MainWindow, name: str | None) -> str:
    """Show the view that has this title or this name on its button, or a saved one. Return its title."""
    wanted = (name or "").casefold()
    saved = window.session.scenario.views
    for each in (each for each in saved if each.name.casefold() == wanted):
        window.views.go_to(each.replace(playing=False))
        settle(window)
        return window.viewport.shown[0]
    for title, button in window.viewport.buttons.items():
        if wanted in (title.casefold(), button.text().casefold()):
            window.viewport.show_views([title])
            settle(window)
            return title
    views = list(views_on_show(window))
    if name is None:
        return views[0]
    if found := [each for each in views if each.casefold() == wanted]:
        return found[0]
    known = dict.fromkeys([*window.viewport.buttons, *views, *(each.name for each in saved)])
    raise InputError(f"There is no view '{name}'. Use {', '.join(known)}.")


def sheet_of(suffix: str, size: tuple[int, int] | None, background: str | None) -> Sheet | None:
    """Return None if neither is asked for."""
    usual = usual_sheet(suffix)
    if size is None and background is None:
        return None
    return Sheet(*size or (usual.width, usual.height), background or usual.background)


def write_film(
    window: MainWindow,
    view: str | None,
    first: Epoch | None,
    span_s: float | None,
    length_s: float | None,
    sheet: Sheet | None,
    path: Path,
) -> Film:
    """Without a length it is a still."""
    view = _show_view(window, view)
    clock = window.session.clock
    first = first or clock.epoch
    if view in window.viewport.views:
        sheet = sheet or usual_sheet(path.suffix.lower())
    last = first if length_s is None else clock.stop if span_s is None else first + span_s
    film = Film(view, first, last, length_s, sheet)
    window.exchange.recorder.record(film, path)
    return film


def write_porkchop(design: Interplanetary, chart: PlanetArcs, arc: PlanetArc, path: str) -> None:
    """It needs an application, but no window."""
    plot = PlanetPorkchopPlot()
    plot.show_chart(design, chart, arc)
    plot.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    plot.show()  # a hidden plot is not laid out
    save_png(image_of(Figure(f"C3 from {design.origin.label} to {design.destination.label}", plot)), path)
    plot.close()
