"""Searching the catalogue."""

from collections.abc import Sequence

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QHeaderView, QTableView, QWidget

from core.formats import OrbitFile, SpaceObject
from core.scenario.results.catalogues import catalogue_matches
from core.scenario.results.engine import Request, request
from orbitgui.session.live import Live
from orbitgui.session.opening import Opener
from orbitgui.session.session import Selection, Session
from orbitgui.widgets.fields import LineEdit
from orbitgui.widgets.labels import Label, tool_button, tooltip
from orbitgui.widgets.layouts import in_column, in_row
from orbitgui.widgets.tables import RowsModel

_MEASURED_ROWS = 100


class CataloguePanel(QWidget):
    def __init__(self, session: Session, opener: Opener, parent: QWidget) -> None:
        super().__init__(parent)
        self._session, self._opener = session, opener
        self._found = Live(session.queries, "", self._wanted, self)
        self._add_when_found = False
        self.search = LineEdit(placeholderText="Search name or number", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the catalogue")
        self.count = Label(role="muted", shrinks=True)
        self.close_button = tool_button("Close", "Take the catalogue out of the scenario", flat=True)
        self._objects: Sequence[SpaceObject] = ()
        self.matches = RowsModel(
            {"Name": "", "Id": ""}, self._cells, "Double-click to add it to the scenario."
        )
        self.table = table = QTableView()
        table.setModel(self.matches)
        table.setShowGrid(False)
        table.setTabKeyNavigation(False)
        table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        table.horizontalHeader().hide()
        table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        table.setColumnWidth(1, self.fontMetrics().horizontalAdvance("000000") + 6)
        table.verticalHeader().hide()
        head = in_row((self.count, 1), self.close_button)
        in_column(head, self.search, table, on=self, margins=(4, 2, 4, 2), spacing=3)
        table.horizontalHeader().sectionResized.connect(self._fit_rows)
        self._found.arrived.connect(self._show)
        self.search.textChanged.connect(self._found.follow)
        self.search.returnPressed.connect(self._add_best)
        self.close_button.clicked.connect(self._close)
        table.clicked.connect(self._select)
        table.selectionModel().currentRowChanged.connect(self._select_by_key)
        table.activated.connect(self._add)
        session.catalogues.loaded.connect(self._follow_catalogue)
        self._follow_catalogue()

    def _cells(self, row: int) -> tuple[str, str]:
        return self._objects[row].name, self._objects[row].id

    def _follow_catalogue(self) -> None:
        self._found.clear()
        self.matches.show_rows(())
        self.setVisible(bool(self._session.scenario.catalogues))
        self.count.setText("Loading…")
        self.search.clear()
        self._found.follow()
        if self._session.catalogues.catalogue:
            self.search.setFocus()

    def _wanted(self) -> Request[tuple[OrbitFile, list[int]]] | None:
        return request(catalogue_matches, self.search.text()) if self._session.catalogues.catalogue else None

    def _show(self) -> None:
        if self._found.value is None:
            return
        contents, rows = self._found.value
        searching = self.search.text().strip()
        self._objects = contents.objects
        self.matches.show_rows(rows)
        self._fit_rows()
        self._session.catalogues.light_up(rows if searching else None)
        total = f"{len(contents.objects):,}".replace(",", "\u202f")
        self.count.setText(f"{len(rows)} of {total}" if searching else f"{total} objects")
        self.count.setToolTip(tooltip(contents.name))
        if self._add_when_found:
            self._add_best()

    def _fit_rows(self) -> None:
        """They get a second line if any of the first names needs it."""
        metrics, room_px = self.fontMetrics(), self.table.columnWidth(0) - 8
        names = (self._objects[row].name for row in self.matches.rows[:_MEASURED_ROWS])
        lines = 1 + any(metrics.horizontalAdvance(name) > room_px for name in names)
        self.table.verticalHeader().setDefaultSectionSize(lines * metrics.height() + 5)

    def _add_best(self) -> None:
        self._add_when_found = self._found.current is None
        if self.matches.rows and self.search.text().strip() and not self._add_when_found:
            self._opener.add_catalogued(self.matches.rows[0])

    def _select(self, index: QModelIndex) -> None:
        self._session.select(Selection(catalogued=self.matches.rows[index.row()]))

    def _select_by_key(self, index: QModelIndex) -> None:
        if index.isValid() and self.table.selectionModel().hasSelection():
            self._select(index)

    def _add(self, index: QModelIndex) -> None:
        self._opener.add_catalogued(self.matches.rows[index.row()])

    def _close(self) -> None:
        self._session.document.edit("Close catalogue", self._session.scenario.replace(catalogues=()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Down and self.search.hasFocus() and self.matches.rows:
            self.table.setFocus()
            self.table.selectRow(0)
            self._select(self.matches.index(0, 0))
        else:
            super().keyPressEvent(event)
