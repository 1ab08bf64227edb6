"""Tooltips for plots and loose fields. They are found when the pointer rests, since titles change."""

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QHelpEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QTabWidget, QToolTip, QWidget

from orbitgui.widgets.glossary import meaning
from orbitgui.widgets.labels import tooltip
from orbitgui.widgets.plot import Plot, TimePlot


def lineage(widget: QWidget | None) -> list[QWidget]:
    return [widget, *lineage(widget.parentWidget())] if widget else []


def tabs_of(widget: QWidget) -> list[str]:
    """Return the titles of the tabs that it is in. A page's parent is a stack, whose parent has the tabs."""
    pairs = zip(lineage(widget), lineage(widget)[2:], strict=False)
    return [each.tabText(each.indexOf(page)) for page, each in pairs if isinstance(each, QTabWidget)]


def _of_plot(plot: Plot) -> str:
    own = plot.accessibleDescription() or meaning(plot.quantity, "plots", "fields")
    names = plot.accessibleName(), *tabs_of(plot)
    placed = next(filter(None, (meaning(name, "plots") for name in names)), "")
    if plot.tip_has_place:
        return f"{placed}\n{own}".strip()
    handling = "\nDrag to move the clock, and scroll to zoom." * isinstance(plot, TimePlot)
    return (own or placed) and (own or placed) + handling


def tip_for(widget: QWidget) -> str:
    if plot := next((each for each in lineage(widget) if isinstance(each, Plot)), None):
        return _of_plot(plot)
    if isinstance(widget, QLineEdit | QComboBox):
        return meaning(widget.accessibleName(), "fields")
    return ""


class Tips(QObject):
    """Qt passes a request for a tooltip up to the pane only if nothing in the pane has answered it."""

    def serve(self, pane: QWidget) -> None:
        pane.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.ToolTip or not (
            isinstance(event, QHelpEvent) and isinstance(watched, QWidget)
        ):
            return False
        widget = watched.childAt(watched.mapFromGlobal(event.globalPos()))
        if not (widget and (text := tip_for(widget))):
            return False
        QToolTip.showText(event.globalPos(), tooltip(text), widget)
        event.accept()
        return True
