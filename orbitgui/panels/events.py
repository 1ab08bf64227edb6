"""Burns, conjunctions, eclipses, passes and apsides in one table. Choosing a row moves the clock."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QTreeView

from core.scenario.results.engine import Request, request
from core.scenario.results.events import EVENT_KINDS, Occurrence, conjunction_events, events_of_satellites
from orbitgui.session.session import Session
from orbitgui.units import plain_letters, show_amount, show_angle, show_duration, show_probability
from orbitgui.widgets.fields import Choice, LineEdit
from orbitgui.widgets.layouts import in_row
from orbitgui.widgets.page import LivePage
from orbitgui.widgets.tables import RowsModel

# Each heading, with its meaning and the widest text that it must hold.
_COLUMNS = {
    "Time (UTC)": ("When it starts: a pass's AOS, or a conjunction's TCA.", "2026-03-01 00:00:00"),
    "Event": ("An apsis is as flown, and its height is above the equatorial radius.", "Sphere entry"),
    "Satellite": ("Whose event it is.", "Satellite 00000000"),
    "Duration": ("From its start to its end.", "00 min 00 s"),
    "Details": ("The burn, the station and the greatest elevation, or the other object.", ""),
}
# Those that few flights have are offered only then, each with its meaning.
_RARE = {
    "Sphere": "Entering or leaving a body's sphere of influence.",
    "Break": "A gap or a jump between two segments of an ephemeris.",
}


def _details(row: Occurrence) -> str:
    amount = row.unit and (show_angle(row.value) if row.unit == "rad" else show_amount(row.value, row.unit))
    chance = row.probability is not None and f"Pc {show_probability(row.probability)}"
    return "  ·  ".join(part for part in (row.name, row.figure and f"{row.figure} {amount}", chance) if part)


class EventsPage(LivePage):
    def __init__(self, session: Session) -> None:
        super().__init__(session, session.risks.rows_changed)
        self.whose = Choice("Events of", "Whose events are listed.")
        self.whose.show_options({"selected": "Selected satellite", "all": "All satellites"}, "selected")
        self.search = LineEdit(placeholderText="Filter by name")
        self.search.setAccessibleName("Filter")
        self.search.setToolTip("Part of the name of a satellite, a station, a burn or another object.")
        self.kinds = {kind: QCheckBox(kind) for kind in EVENT_KINDS}
        self.model = RowsModel({heading: about for heading, (about, _) in _COLUMNS.items()}, self._cells)
        self.table = QTreeView(rootIsDecorated=False, uniformRowHeights=True)
        self.table.setAccessibleName("Events")
        self.table.setModel(self.model)
        self.table.sortByColumn(0, Qt.SortOrder.AscendingOrder)
        self.table.setSortingEnabled(True)
        for column, (_, widest) in enumerate(_COLUMNS.values()):
            self.table.setColumnWidth(column, self.fontMetrics().horizontalAdvance(widest) + 14)
        side = QGridLayout()
        side.setVerticalSpacing(2)
        side.addWidget(self.whose, 0, 0, 1, 2)
        side.addWidget(self.search, 1, 0, 1, 2)
        for place, box in enumerate(self.kinds.values()):
            box.setChecked(True)
            box.setToolTip(_RARE.get(box.text(), ""))
            box.toggled.connect(self.refresh_if_shown)
            side.addWidget(box, 2 + place // 2, place % 2)
        side.setRowStretch(side.rowCount(), 1)
        in_row(side, (self.table, 1), (self.message, 1), on=self, margins=(4, 2, 0, 0))
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._events = self.keep_live("Finding the events", self._wanted)
        for signal in (
            self.whose.activated,
            self.search.textChanged,
            self.table.header().sortIndicatorChanged,
        ):
            signal.connect(self.refresh_if_shown)
        self.table.clicked.connect(self._visit)
        self.table.selectionModel().selectionChanged.connect(self._visit)

    def _key(self) -> str:
        watched = self.session.watched
        return watched.key if watched and self.whose.currentData() == "selected" else ""

    def _wanted(self) -> Request[list[Occurrence]]:
        return request(events_of_satellites, self._key())

    def _satellite_name(self, row: Occurrence) -> str:
        return satellite.name if (satellite := self.session.scenario.satellite(row.satellite)) else ""

    def _cells(self, row: Occurrence) -> tuple[str, ...]:
        time, lasts = row.epoch.label().removesuffix(" UTC"), show_duration(row.duration_s)
        return time, row.title, self._satellite_name(row), lasts * bool(row.duration_s), _details(row)

    def _sorted(self, rows: list[Occurrence]) -> list[Occurrence]:
        keys: list[Callable[[Occurrence], Any]] = [
            lambda row: row.epoch.tai_ns,
            lambda row: row.title,
            self._satellite_name,
            lambda row: row.duration_s,
            lambda row: (row.figure, row.probability or 0.0, row.value),
        ]
        header = self.table.header()
        reverse = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        return sorted(sorted(rows, key=keys[0]), key=keys[header.sortIndicatorSection()], reverse=reverse)

    def _visit(self) -> None:
        for index in self.table.selectionModel().selectedRows():
            self.session.clock.go_to(self.model.rows[index.row()].epoch)

    def refresh(self) -> None:
        self._events.follow()
        live, text = self._events, plain_letters(self.search.text())
        rows = (live.value or []) + conjunction_events(self.session.risks.rows, self._key())
        for kind in _RARE:
            self.kinds[kind].setVisible(any(row.kind == kind for row in rows))
        kinds = {kind for kind, box in self.kinds.items() if box.isChecked()}
        rows = [row for row in rows if row.kind in kinds]
        if text:
            keys = {each.key for each in self.session.scenario.satellites if text in plain_letters(each.name)}
            names = {name for name in {row.name for row in rows} if text in plain_letters(name)}
            rows = [row for row in rows if row.satellite in keys or row.name in names]
        self.model.stale = live.stale or self.session.risks.stale
        if (rows := self._sorted(rows)) != self.model.rows:
            self.model.show_rows(rows)
        self.table.viewport().update()
        self.table.setVisible(bool(rows))
        empty = "No event fits. Burns, conjunctions, eclipses, passes and apsides are listed here."
        self.message.say("" if rows else live.problem or ("Finding the events…" if live.busy else empty))
