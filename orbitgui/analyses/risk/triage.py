"""The events that messages tell of, to sort and to filter. Choosing a row selects it, and edits nothing."""

import math
from typing import Any

from PySide6.QtCore import QItemSelectionModel, QModelIndex, QPersistentModelIndex, QSignalBlocker, Qt
from PySide6.QtWidgets import QHeaderView, QTreeView

from core.earth import DAY_S
from core.presentation import risk
from core.scenario.results.conjunctions import Conjunction
from core.scenario.results.triage import GRADES, TriagedEvent, TriageFilter, triage_time, triaged
from orbitgui.analyses.risk.page import RiskPage
from orbitgui.session.risk_words import footnotes
from orbitgui.session.risks import RiskChain
from orbitgui.session.session import Session
from orbitgui.units import show_duration, show_length, show_probability
from orbitgui.widgets import theme
from orbitgui.widgets.fields import Choice, LineEdit
from orbitgui.widgets.labels import tooltip
from orbitgui.widgets.layouts import in_row
from orbitgui.widgets.tables import MOST_WRAPPED, RowsModel, WrappingDelegate

# Each heading, with its order, its meaning and the widest text that it must hold.
_COLUMNS = {
    "Primary": ("primary", "It sorts by the catalogue number.", ""),
    "Secondary": ("secondary", "It sorts by the catalogue number.", ""),
    "TCA (UTC)": ("tca", "The time of closest approach.", "2026-03-01 00:00"),
    "In": ("tca", "The time to the TCA.", "-00 h 00 min"),
    "Miss": ("miss", "In the encounter plane.", "000.00 km"),
    "Pc": ("pc", "By the message's states, with your plan. It sorts by the higher of both.", "0.00e-00 3D*"),
    "Pc, ours": ("pc", "By your satellite's own orbit and covariance.", "0.00e-00 3D*"),
    "Age": ("age", "Of the newest message.", "00 h 00 min"),
    "Tracking": ("tracking", "Of the worse of the two objects. Point at it for the reasons.", "Unknown"),
}
_THEIRS, _OURS, _TRACKING = (list(_COLUMNS).index(each) for each in ("Pc", "Pc, ours", "Tracking"))
_THRESHOLD = -1.0
_FILTERS: dict[str, dict[Any, str]] = {
    "Probability": {
        0.0: "Any Pc",
        1e-10: "Pc over 1e-10",
        1e-7: "Pc over 1e-7",
        _THRESHOLD: "Over the threshold",
    },
    "Time to TCA": {math.inf: "Any TCA"} | {n * DAY_S: f"Within {n} d" for n in (1, 3, 7)},
    "Age": {math.inf: "Any age"} | {n * 3600.0: f"Under {n} h old" for n in (8, 24, 72)},
    "Tracking": {None: "Any tracking"} | {each: f"{each.title()} tracking" for each in GRADES},
}
_PURPOSE = "Messages are listed here by event. Open CDMs, or a whole folder of them."


def _chance(row: Conjunction | None) -> str:
    return show_probability(row.probability) + risk.marks(row) if row else ""


def _sole_primary(rows: list[Conjunction]) -> str:
    """Return its name, if all events have the same. It then needs no column."""
    return rows[0].encounter.primary.name if len({row.known.ids[0] for row in rows}) == 1 else ""


def _cells(event: TriagedEvent) -> list[str]:
    row, count = event.row, len(event.row.known.messages)
    first, second = (f"{each.name} {each.id * (each.id != each.name)}" for each in row.encounter.objects)
    return [
        first,
        second + f" ({count} messages)" * (count > 1),
        row.encounter.tca.label()[:16],
        show_duration(event.to_tca_s),
        show_length(row.miss_m),
        *map(_chance, row.both_ways),
        show_duration(event.age_s),
        event.tracking.grade.title(),
    ]


class _EventsModel(RowsModel[TriagedEvent]):
    threshold = 1.0

    def data(
        self, index: QModelIndex | QPersistentModelIndex, role: int = Qt.ItemDataRole.DisplayRole
    ) -> object:
        event, column = self.rows[index.row()], index.column()
        if role == Qt.ItemDataRole.ToolTipRole:
            lines = event.tracking.doubts if column == _TRACKING else event.row.encounter.notices
            return tooltip("\n".join([_cells(event)[column], *lines, event.message.source]))
        if role == Qt.ItemDataRole.ForegroundRole and not self.stale and column in (_THEIRS, _OURS):
            own = event.row.both_ways[column == _OURS]
            return theme.color("error") if own and (own.probability or 0.0) > self.threshold else None
        return super().data(index, role)


class TriagePage(RiskPage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.search = LineEdit(placeholderText="Name or id")
        self.search.setAccessibleName("Filter")
        self.search.setToolTip("Part of a name, a catalogue number or a designator.")
        self.search.textChanged.connect(self.refresh_if_shown)
        self.filters = {
            name: Choice(name, "Leaves out events. One whose Pc is in doubt counts as likely.")
            for name in _FILTERS
        }
        for name, box in self.filters.items():
            box.show_options(_FILTERS[name], next(iter(_FILTERS[name])))
            box.activated.connect(self.refresh_if_shown)
        self.model = _EventsModel({heading: about for heading, (_, about, _) in _COLUMNS.items()}, _cells)
        self.table = QTreeView(rootIsDecorated=False)
        self.table.setItemDelegate(WrappingDelegate(self.table))
        self.table.setAccessibleName("Events of the messages")
        self.table.setModel(self.model)
        self.table.sortByColumn(_THEIRS, Qt.SortOrder.AscendingOrder)
        self.table.setSortingEnabled(True)
        header = self.table.header()
        header.setStretchLastSection(False)
        for column, (*_, widest) in enumerate(_COLUMNS.values()):
            self.table.setColumnWidth(column, self.fontMetrics().horizontalAdvance(widest) + 12)
            if not widest:
                header.setSectionResizeMode(column, QHeaderView.ResizeMode.Stretch)
        header.sortIndicatorChanged.connect(self.refresh_if_shown)
        self.table.selectionModel().selectionChanged.connect(self._choose)
        self.column.insertLayout(0, in_row(*((each, 1) for each in (self.search, *self.filters.values()))))
        self.column.insertWidget(1, self.table, 1)

    def _choose(self) -> None:
        for index in self.table.selectionModel().selectedRows():
            if self.risks.open:
                self.risks.open.select(self.model.rows[index.row()].row)
                self.risks.focused.emit()

    def _wanted(self) -> TriageFilter:
        least, *others = (box.value_at(box.currentIndex()) for box in self.filters.values())
        return TriageFilter(
            self.search.text(), self.settings.threshold if least == _THRESHOLD else least, *others
        )

    def _show_rows(self, events: list[TriagedEvent], rows: list[Conjunction]) -> None:
        """The table keeps its place while values fill in."""
        place = self.table.verticalScrollBar().value()
        self.table.setUniformRowHeights(len(events) > MOST_WRAPPED)
        self.model.show_rows(events)
        self.table.doItemsLayout()
        self.table.verticalScrollBar().setValue(place)
        self.table.setColumnHidden(0, bool(_sole_primary(rows)))
        self.table.setColumnHidden(_OURS, not any(each.row.other for each in events))

    def refresh(self) -> None:
        if (chain := self.risks.open) is None:
            return
        rows, header, threshold = (
            [row for row in chain.rows if row.known.messages],
            self.table.header(),
            self.settings.threshold,
        )
        order = list(_COLUMNS.values())[header.sortIndicatorSection()][0]
        reverse = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        self.model.threshold, self.model.stale = threshold, chain.stale
        with QSignalBlocker(self.table.selectionModel()):
            if self.is_new(chain.rows, self._wanted(), order, reverse):
                self._show_rows(
                    triaged(rows, triage_time(rows), self._wanted(), order, reverse=reverse), rows
                )
            chosen, flags = chain.selected, QItemSelectionModel.SelectionFlag
            for place in (place for place, each in enumerate(self.model.rows) if each.row is chosen):
                self.table.selectionModel().select(
                    self.model.index(place, 0), flags.ClearAndSelect | flags.Rows
                )
        self.table.viewport().update()
        self.say(*self._state(rows, chain))

    def _state(self, rows: list[Conjunction], chain: RiskChain) -> tuple[str, str]:
        problems = chain.told.notices if chain.told else ()
        if not rows:
            return (
                "Reading the messages…" if chain.messages.busy and self.settings.messages else _PURPOSE
            ), "muted"
        threshold = self.settings.threshold
        over = sum(row.is_over(threshold) for row in rows)
        unchecked = sum(any(each.rating.unchecked for each in row.both_ways if each) for row in rows)
        unsure = " so far" * bool(unchecked or problems or chain.stale or chain.messages.busy)
        whose = f" of {name}" if (name := _sole_primary(rows)) else ""
        as_of = triage_time(rows).label()[:16]
        parts = [f"{len(self.model.rows):,} of {len(rows):,} events{whose}, as of {as_of}."]
        parts += ["Reading…"] * chain.messages.busy + [f"Over the threshold: {over:,}{unsure}."]
        parts += [f"3D values {'to come' if chain.checking else 'missing'}: {unchecked:,}."] * bool(unchecked)
        parts += [f"{len(problems)} files cannot be read: see Conjunctions."] * bool(problems)
        self.message.setToolTip(tooltip("\n".join(footnotes(rows))))
        return " ".join(parts), "error" if problems else "muted"
