"""Plain lists with columns."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem


def table(headings: Sequence[str], stretched: int = 0) -> QTreeWidget:
    made = QTreeWidget()
    made.setHeaderLabels(list(headings))
    made.setRootIsDecorated(False)
    made.setUniformRowHeights(True)
    made.header().setStretchLastSection(False)
    made.header().setResizeContentsPrecision(50)
    made.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    made.header().setSectionResizeMode(stretched, QHeaderView.ResizeMode.Stretch)
    return made


def add_row(parent: QTreeWidget | QTreeWidgetItem, *cells: str, texts: int = 1) -> QTreeWidgetItem:
    """The first `texts` cells are words, and the others numbers."""
    row = QTreeWidgetItem(parent, list(cells))
    for column in range(texts, len(cells)):
        row.setTextAlignment(column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    return row
