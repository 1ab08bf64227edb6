"""The watch list: quantities that stay in view at the foot of the inspector, and follow every edit."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal, SignalInstance
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from core.quantities import AtClock, Measure, TimeSeries
from core.scenario import Watch
from core.scenario.results.engine import Request, request
from core.scenario.results.events import conjunction_events
from core.scenario.results.quantities import Reading, reading, time_series
from orbitgui.session.live import Live
from orbitgui.session.session import Selection, Session
from orbitgui.units import show_probability, show_quantity
from orbitgui.widgets.bound_form import Binding
from orbitgui.widgets.deferred import Deferred
from orbitgui.widgets.form import scrolled
from orbitgui.widgets.labels import Label, tool_button, tooltip
from orbitgui.widgets.layouts import in_column, in_row
from orbitgui.widgets.page import LivePage
from orbitgui.widgets.quantities import MeasureForm, usual_centre

_MOST_ROWS = 5  # beyond which the list scrolls


def _title(session: Session, watch: Watch) -> str:
    scenario = session.scenario
    measure, satellite = watch.measure, scenario.satellite(watch.satellite)
    names = {("", each.key): each.name for each in scenario.stations}
    other = scenario.satellite(measure.other)
    against = other.name if other else names.get(("", measure.station))
    burns = [each.name for each in (satellite.burns if satellite else ()) if each.key == measure.after]
    untimed = "" if burns or measure.quantity.timeless else "at the start"
    kind = " (mean)" * measure.mean + f" ({measure.equator.tag})" * measure.quantity.has_equator
    centre = measure.centre or usual_centre(session, watch.satellite)
    parts = [
        f"{satellite.name}:" if satellite and scenario.satellites[1:] else "",
        measure.quantity.label_about(centre) + kind,
        f"about {centre.label}" if measure.centre else "",
        against and f"to {against}",
        measure.when.describe(centre) if measure.when else untimed,
        *(f"after {name}" for name in burns),
    ]
    return " ".join(part for part in parts if part)


class Watched(QObject):
    """The watch at one place in the scenario's list, in words."""

    changed = Signal()

    def __init__(self, session: Session, index: int, parent: QObject) -> None:
        super().__init__(parent)
        self._session, self._index = session, index
        self.title = self.text = self.hint = ""
        self.stale = False
        self._live: Live[Any] = Live(session.queries, "Watching", self._wanted, self)
        for signal in (self._live.changed, session.clock.moved, session.risks.rows_changed):
            signal.connect(self._read)
        self.follow()

    @property
    def watch(self) -> Watch | None:
        return next(iter(self._session.scenario.watches[self._index :]), None)

    def _wanted(self) -> Request[TimeSeries] | Request[Reading] | None:
        """Conjunctions come from the session, which refines them during a drag."""
        if (watch := self.watch) is None or watch.measure.quantity.needs == "conjunctions":
            return None
        if isinstance(watch.measure.when, AtClock):
            return request(time_series, watch.satellite, watch.measure.replace(when=None))
        return request(reading, watch.satellite, watch.measure)

    def stop(self) -> None:
        self._live.set_active(False)

    def follow(self) -> None:
        if watch := self.watch:
            self.title = _title(self._session, watch)
            self._live.follow()
            self._read()

    def _read(self) -> None:
        if (watch := self.watch) is None:
            return
        live, risks, quantity = self._live, self._session.risks, watch.measure.quantity
        found, hint = (live.value, live.problem) if live.request == self._wanted() else (None, "")
        stale, text = live.stale, "no value" if hint else "…"
        if quantity.needs == "conjunctions":
            rows = conjunction_events(risks.rows, watch.satellite)
            stale, text = risks.stale, "none near" if risks.screens(watch.satellite) else "not screened"
            if rows:
                worst = max(rows, key=lambda row: math.inf if row.probability is None else row.probability)
                text = show_probability(worst.probability)
                hint = f"With {worst.name}, at {worst.epoch.label()}"
        elif isinstance(found, TimeSeries):
            text = show_quantity(found.at(self._session.clock.epoch), quantity)
        elif found:
            text, hint = show_quantity(found.value, quantity), f"At {found.epoch.label()}"
        self.text, self.stale = text, stale
        self.hint = "Out of date. " * stale + (hint or quantity.help)
        self.changed.emit()


class _WatchRow(QWidget):
    def __init__(self, session: Session, index: int) -> None:
        super().__init__()
        self.name, self.value = Label(role="muted", wrap=True), Label(role="readout")
        self.edit = tool_button("…", "Change or remove it.", "switch")
        self.edit.setCheckable(True)
        self.edit.setAccessibleName("Change the watched quantity")
        self.value.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        in_row(self.name, self.value, self.edit, on=self)
        self._watched = Watched(session, index, self)
        self._watched.changed.connect(self._show_value)

    def refresh(self) -> None:
        self.setVisible(self._watched.watch is not None)
        if watch := self._watched.watch:
            self._watched.follow()
            self.name.setText(self._watched.title)
            self.name.setToolTip(tooltip(watch.measure.quantity.help))

    def _show_value(self) -> None:
        watched, metrics = self._watched, self.value.fontMetrics()
        # A width that followed each value would cost a layout at each step of a drag.
        self.value.setFixedWidth(max(map(metrics.horizontalAdvance, ("-00 000.000 km", watched.text))))
        self.value.setText(watched.text)
        self.value.setToolTip(tooltip(watched.hint))
        self.value.setEnabled(not watched.stale)


class WatchList(LivePage):
    def __init__(self, session: Session, built: SignalInstance) -> None:
        super().__init__(session)
        self.rows: list[_WatchRow] = []
        self._editing: int | None = None
        self.add = tool_button(
            "Add", "Watch a quantity of the selected satellite.", "switch", action=self._add
        )
        self.remove = tool_button(
            "Remove", "Stop watching the quantity that is open below.", "switch", action=self._remove
        )
        self._measure = Deferred(self._measure_form, built)
        self._measure.setContentsMargins(8, 0, 8, 4)
        self._measure.hide()
        self._rows = in_column(on=(listed := QWidget()), spacing=1)
        self._area = scrolled(listed, margin=0)
        head = in_row((Label("Watch list", "heading"), 1), self.remove, self.add, margins=(8, 0, 8, 0))
        in_column(head, self._area, self._measure, on=self, margins=(0, 0, 0, 2), spacing=2)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)

    @property
    def measure(self) -> MeasureForm:
        return self._measure.page

    def _measure_form(self) -> MeasureForm:
        form = MeasureForm(self.session, Binding(self._edited, self._edit))
        form.refresh()  # until then it has every row, which would stretch the window
        return form

    def _edited(self) -> list[Measure]:
        watches = self.session.scenario.watches
        return [each.measure for place, each in enumerate(watches) if place == self._editing]

    def _edit(self, label: str, change: Callable[[Measure], Measure]) -> None:
        scenario = self.session.scenario
        watches = [
            each.replace(measure=change(each.measure)) if place == self._editing else each
            for place, each in enumerate(scenario.watches)
        ]
        self.session.document.edit(label, scenario.replace(watches=watches))

    def _add(self) -> None:
        if satellite := self.session.watched:
            scenario = self.session.scenario
            watch = Watch(satellite.key, Measure("altitude", equator=self.session.equator, when=AtClock()))
            self.session.document.edit("Add watch", scenario.replace(watches=(*scenario.watches, watch)))
            self._open(len(scenario.watches))

    def _remove(self) -> None:
        scenario = self.session.scenario
        kept = [each for place, each in enumerate(scenario.watches) if place != self._editing]
        self._editing = None
        self.session.document.edit("Remove watch", scenario.replace(watches=kept))

    def _open(self, index: int) -> None:
        """The form offers the selected satellite's burns, so the watched one is selected."""
        if index >= len(self.session.scenario.watches):  # its row goes at the next refresh
            return
        opened = index != self._editing
        if (key := self.session.scenario.watches[index].satellite) != self.session.selection.key and opened:
            self.session.select(Selection(key if self.session.scenario.satellite(key) else None))
        self._editing = index if opened else None
        self.refresh()
        self.measure.refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():  # the names wrap anew
            self.refresh()

    def refresh(self) -> None:
        session, watches = self.session, self.session.scenario.watches
        while (index := len(self.rows)) < len(watches):
            self.rows.append(row := _WatchRow(session, index))
            self._rows.addWidget(row)
            row.edit.clicked.connect(partial(self._open, index))
        owner = watches[self._editing or 0].satellite if self._edited() else None
        if owner is None or (owner != session.selection.key and session.scenario.satellite(owner)):
            self._editing = None
        for index, row in enumerate(self.rows):
            row.refresh()
            row.edit.setChecked(index == self._editing)
        self._measure.setVisible(self._editing is not None)
        self.remove.setVisible(self._editing is not None)
        self.add.setEnabled(session.watched is not None)
        self._area.setVisible(bool(watches))
        room = self.width() - 16 - self._area.verticalScrollBar().sizeHint().width()
        heights = [max(row.heightForWidth(room), row.edit.sizeHint().height()) for row in self.rows]
        self._area.setFixedHeight(
            sum(heights[: min(len(watches), _MOST_ROWS)]) + min(len(watches), _MOST_ROWS)
        )
