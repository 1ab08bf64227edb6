"""Plain lists with columns."""

from collections.abc import Callable, Mapping, Sequence
from typing import Generic, TypeVar

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QRect, QSize, Qt
from PySide6.QtGui import QHelpEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QToolTip,
    QTreeView,
    QTreeWidget,
    QTreeWidgetItem,
)

from orbitgui.widgets import theme
from orbitgui.widgets.glossary import meaning
from orbitgui.widgets.labels import tooltip

T = TypeVar("T")

MOST_WRAPPED = 200  # rows; more would take long to measure, so they are uniform
_NUMBERS = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_WORDS = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()


class RowsModel(QAbstractTableModel, Generic[T]):
    """For long lists: only the rows on show are turned into text. `headings` has each column's tooltip."""

    def __init__(
        self, headings: Mapping[str, str], cells: Callable[[T], Sequence[str]], hint: str = ""
    ) -> None:
        super().__init__()
        self._headings, self._cells, self._hint = list(headings.items()), cells, hint
        self.rows: Sequence[T] = ()
        self.stale = False

    def show_rows(self, rows: Sequence[T]) -> None:
        self.beginResetModel()
        self.rows = rows
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self._headings)

    def headerData(self, section: int, way: Qt.Orientation, role: int = _Role.DisplayRole) -> str | None:
        if way == Qt.Orientation.Horizontal and role in (_Role.DisplayRole, _Role.ToolTipRole):
            return self._headings[section][role == _Role.ToolTipRole]
        return None

    def data(self, index: Index, role: int = _Role.DisplayRole) -> object:
        if role in (_Role.DisplayRole, _Role.ToolTipRole):
            text = self._cells(self.rows[index.row()])[index.column()]
            return text if role == _Role.DisplayRole else tooltip(f"{text}\n{self._hint}".strip())
        return theme.color("muted") if role == _Role.ForegroundRole and self.stale else None


class WrappingDelegate(QStyledItemDelegate):
    """Unless the rows are uniform, what does not fit a stretched column goes on to further lines."""

    def __init__(self, view: QTreeView, padding_px: int = 0) -> None:
        super().__init__(view)
        self._view, self._padding_px = view, padding_px
        view.setWordWrap(True)
        view.header().sectionResized.connect(self._measure_again)

    def _measure_again(self) -> None:
        if not self._view.uniformRowHeights():
            self._view.scheduleDelayedItemsLayout()

    def _room_px(self, index: Index) -> int:
        view = self._view
        if index.column():
            return view.columnWidth(index.column())
        spanned = view.isFirstColumnSpanned(index.row(), index.parent())
        depth = int(view.rootIsDecorated())
        while (index := index.parent()).isValid():
            depth += 1
        return (view.header().length() if spanned else view.columnWidth(0)) - depth * view.indentation()

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        stretched = self._view.header().sectionResizeMode(index.column()) == QHeaderView.ResizeMode.Stretch
        if stretched and not self._view.uniformRowHeights():
            option = QStyleOptionViewItem(option)
            option.rect = QRect(0, 0, self._room_px(index), 1)
        return super().sizeHint(option, index) + QSize(self._padding_px, 2)

    def usual_tooltip(self, index: Index) -> str:
        """For a cell that has none of its own."""
        heading = self._view.model().headerData(index.column(), Qt.Orientation.Horizontal, _Role.ToolTipRole)
        return str(heading or "")

    def helpEvent(
        self, event: QHelpEvent, view: QAbstractItemView, option: QStyleOptionViewItem, index: Index
    ) -> bool:
        if not index.isValid() or index.data(_Role.ToolTipRole) or not (about := self.usual_tooltip(index)):
            return super().helpEvent(event, view, option, index)
        QToolTip.showText(event.globalPos(), about, view)
        return True


def table(headings: Sequence[str], stretched: int = 0) -> QTreeWidget:
    made = QTreeWidget()
    made.setItemDelegate(WrappingDelegate(made, padding_px=12))
    made.setHeaderLabels(list(headings))
    made.setRootIsDecorated(False)
    made.header().setStretchLastSection(False)
    made.header().setResizeContentsPrecision(50)
    made.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    made.header().setSectionResizeMode(stretched, QHeaderView.ResizeMode.Stretch)
    for column, heading in enumerate(headings):
        made.headerItem().setToolTip(column, tooltip(meaning(heading, "columns", "fields")))
    for column in range(stretched + 1, len(headings)):
        made.headerItem().setTextAlignment(column, _NUMBERS)
    return made


def chosen_of(listing: QTreeWidget, things: Sequence[T]) -> T | None:
    """Return the thing whose row is selected."""
    rows = listing.selectedItems()
    place = listing.indexOfTopLevelItem(rows[0]) if rows else len(things)
    return things[place] if place < len(things) else None


def add_row(parent: QTreeWidget | QTreeWidgetItem, *cells: str, texts: int = 1) -> QTreeWidgetItem:
    """The first `texts` cells are words, and the others numbers. The headings are aligned as the cells."""
    row = QTreeWidgetItem(parent, list(cells))
    if isinstance(parent, QTreeWidget):
        parent.setUniformRowHeights(parent.topLevelItemCount() > MOST_WRAPPED)
    if isinstance(parent, QTreeWidget) and parent.topLevelItemCount() == 1:
        for column in range(len(cells)):
            parent.headerItem().setTextAlignment(column, _WORDS if column < texts else _NUMBERS)
    for column in range(texts, len(cells)):
        row.setTextAlignment(column, _NUMBERS)
    return row
