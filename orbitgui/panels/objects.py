"""The tree of all that the scenario holds, above the catalogue."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from typing import NamedTuple

from PySide6.QtCore import QEvent, QItemSelection, QItemSelectionModel, QModelIndex, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPalette
from PySide6.QtWidgets import QHeaderView, QSplitter, QStyleOptionViewItem, QTreeWidget, QTreeWidgetItem

from core.scenario import Scenario
from orbitgui.panels.catalogue import CataloguePanel
from orbitgui.session import objects
from orbitgui.session.opening import Opener
from orbitgui.session.session import Selection, Session
from orbitgui.widgets import theme
from orbitgui.widgets.icons import icon
from orbitgui.widgets.labels import tooltip
from orbitgui.widgets.page import ShownPage
from orbitgui.widgets.tables import MOST_WRAPPED, Index, WrappingDelegate

_HEADING = Selection(analysis="")  # the row under which the analyses stand
_SWITCHES = {1: ("visible", "Show or hide it (Ctrl+H)"), 2: ("labelled", "Its label on or off (Ctrl+L)")}
_MARKS = {"busy": "Computing…", "stale": "Out of date"}
_ICON_PX, _SWITCH_PX = 14, 18


class _Row(NamedTuple):
    parent: Selection | None
    name: str
    shape: str
    color: int | str  # a place in the palette, or one of the theme's names
    switches: tuple[bool, ...] = ()
    shown: bool = True


def _rows(scenario: Scenario) -> Iterator[tuple[Selection, _Row]]:
    yield Selection(), _Row(None, scenario.name or "Untitled", "orbit", 0)
    groups = {each.key: Selection(group=each.key) for each in scenario.groups}
    for each in scenario.groups:
        color = "muted" if each.color is None else each.color
        switches = each.visible, each.labelled
        yield groups[each.key], _Row(None, each.name, "catalogue", color, switches, each.visible)
    for satellite in scenario.satellites:
        own, looks = Selection(satellite.key), scenario.appearance(satellite.key)
        switches = satellite.visible, satellite.labelled
        group = groups.get(satellite.group)
        yield own, _Row(group, satellite.name, "satellite", looks.color, switches, looks.visible)
        for index, burn in sorted(enumerate(satellite.burns), key=lambda each: each[1].epoch):
            row = _Row(own, burn.name, "burn", looks.color, (), looks.visible)
            yield Selection(satellite.key, index), row
    for index, station in enumerate(scenario.stations):
        color = "good" if station.color is None else station.color
        switches = station.visible, station.labelled
        yield Selection(station=index), _Row(None, station.name, "station", color, switches, station.visible)
    if scenario.analyses:
        yield _HEADING, _Row(None, "Analyses", "", "muted")
    for analysis in scenario.analyses:
        yield Selection(analysis=analysis.key), _Row(_HEADING, analysis.name, "analysis", "muted")


def _color(color: int | str) -> QColor:
    return theme.color(color) if isinstance(color, str) else theme.satellite_color(color)


class _Looks(WrappingDelegate):
    """Icons, colours and tooltips are looked up as a row is drawn, since thousands take long to set."""

    def __init__(self, tree: QTreeWidget, row_at: Callable[[Index], _Row]) -> None:
        super().__init__(tree)
        self._row_at = row_at

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        row, column = self._row_at(index), index.column()
        shape, color = row.shape * (column == 0), row.color
        if column and row.switches:
            shape, color = "not " * (not row.switches[column - 1]) + _SWITCHES[column][0], "muted"
        if shape and option.icon.isNull():
            option.icon = icon(shape, _color(color))
            option.features |= QStyleOptionViewItem.ViewItemFeature.HasDecoration
        if not row.shown:
            option.palette.setColor(QPalette.ColorRole.Text, theme.color("muted"))

    def usual_tooltip(self, index: Index) -> str:
        row = self._row_at(index)
        return _SWITCHES[index.column()][1] if index.column() and row.switches else tooltip(row.name)


class ObjectTree(QTreeWidget):
    """The items hold only the names, and are made anew only if some come or go."""

    def __init__(self, session: Session) -> None:
        super().__init__(columnCount=1 + len(_SWITCHES))
        self._session = session
        self._shown: dict[Selection, _Row] = {}
        self._open: dict[Selection, bool] = {}
        self._mark = ""
        self.rows: dict[Selection, QTreeWidgetItem] = {}
        self._selections: dict[QTreeWidgetItem, Selection] = {}
        self.setHeaderHidden(True)
        self.setIndentation(10)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # copies differ in their ends
        self.setIconSize(QSize(_ICON_PX, _ICON_PX))
        self.setItemDelegate(_Looks(self, self._row_at))
        self.setExpandsOnDoubleClick(False)
        self.setFrameShape(QTreeWidget.Shape.NoFrame)
        self.setAccessibleName("Objects")
        self.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.setEditTriggers(QTreeWidget.EditTrigger.DoubleClicked)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        header = self.header()
        header.setStretchLastSection(False)
        header.setMinimumSectionSize(_SWITCH_PX)
        header.setDefaultSectionSize(_SWITCH_PX)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.itemSelectionChanged.connect(self._select)
        self.itemChanged.connect(self._rename)
        for signal in (self.itemExpanded, self.itemCollapsed):
            signal.connect(self._note_folding)
        session.scenario_changed.connect(self._follow_scenario)
        session.document.gesture_changed.connect(self._follow_scenario)
        session.selection_changed.connect(self._follow_selection)
        self._follow_scenario()

    def rename(self) -> None:
        """Begin to edit the name of the current row."""
        if item := self.currentItem():
            self.setFocus()
            self.editItem(item, 0)

    def _row_at(self, index: Index) -> _Row:
        return self._shown[self._selections[self.itemFromIndex(index)]]

    def mark_analysis(self, mark: str) -> None:
        """Say that the open analysis is "busy" or "stale", or with "" neither."""
        if mark != self._mark:
            self._mark = mark
            self._mark_analyses()

    def _mark_analyses(self) -> None:
        with QSignalBlocker(self):
            for analysis in self._session.scenario.analyses:
                if item := self.rows.get(Selection(analysis=analysis.key)):
                    is_open = analysis is self._session.analysis
                    mark = self._mark * is_open
                    color = "notice" if mark == "stale" else "accent" if is_open else "muted"
                    item.setIcon(0, icon(mark or "analysis", theme.color(color)))
                    item.setToolTip(0, tooltip(_MARKS.get(mark, analysis.name)))

    def _follow_scenario(self) -> None:
        if self._session.document.in_gesture:
            return
        before, rows = self._shown, dict(_rows(self._session.scenario))
        same = [(key, row.parent) for key, row in rows.items()] == [
            (key, row.parent) for key, row in before.items()
        ]
        with QSignalBlocker(self):
            if same:
                self._shown = rows
                for selection, row in rows.items():
                    if row.name != before[selection].name:
                        self.rows[selection].setText(0, row.name)
            else:
                self._make_items(rows)
        self.viewport().update()
        self._follow_selection(reveal=False)

    def _make_items(self, rows: dict[Selection, _Row]) -> None:
        scrolled = self.verticalScrollBar().value()
        self.clear()  # which may still measure the old rows
        self._shown = rows
        self.setUniformRowHeights(len(self._shown) > MOST_WRAPPED)
        self.rows = {}
        tops, editable = [], QTreeWidgetItem().flags() | Qt.ItemFlag.ItemIsEditable
        for selection, row in self._shown.items():
            item = self.rows[selection] = QTreeWidgetItem([row.name])
            item.setFlags(Qt.ItemFlag.ItemIsEnabled if selection is _HEADING else editable)
            if row.parent:
                self.rows[row.parent].addChild(item)
            else:
                tops.append(item)
        self._selections = {item: selection for selection, item in self.rows.items()}
        self.addTopLevelItems(tops)
        for parent in {row.parent for row in self._shown.values() if row.parent}:
            self.rows[parent].setExpanded(self._open.get(parent, parent.group is None))
        bold = self.font()
        bold.setBold(True)
        for selection in self.rows.keys() & {Selection(), _HEADING}:
            self.rows[selection].setFont(0, bold)
        for selection, row in self._shown.items():
            if not row.switches and (selection.burn is None or not self.uniformRowHeights()):
                self.rows[selection].setFirstColumnSpanned(True)
        self.doItemsLayout()
        self.verticalScrollBar().setValue(scrolled)

    def _note_folding(self, item: QTreeWidgetItem) -> None:
        self._open[self._selections[item]] = item.isExpanded()

    def _follow_selection(self, reveal: bool = True) -> None:
        self._mark_analyses()
        wanted = [
            Selection(analysis=each.analysis) if each.analysis else each for each in self._session.selections
        ]
        items = [self.rows[each] for each in wanted if each in self.rows]
        if set(items) == set(self.selectedItems()):
            return
        with QSignalBlocker(self):
            parent = items[0].parent() if items else None
            if items and (reveal or parent is None or parent.isExpanded()):
                self.setCurrentItem(items[0], 0, QItemSelectionModel.SelectionFlag.NoUpdate)
                self.scrollToItem(items[0])  # which opens its group
                if parent is not None:
                    self._note_folding(parent)
            self.selectionModel().select(self._runs(items), QItemSelectionModel.SelectionFlag.ClearAndSelect)

    def _runs(self, items: list[QTreeWidgetItem]) -> QItemSelection:
        """Neighbours make one range, since Qt takes seconds to paint thousands of single ones."""
        runs: list[list[QModelIndex]] = []
        for index in map(self.indexFromItem, items):
            if runs and runs[-1][1] == index.siblingAtRow(index.row() - 1):
                runs[-1][1] = index
            else:
                runs.append([index, index])
        chosen = QItemSelection()
        for first, last in runs:
            chosen.select(first, last.siblingAtColumn(len(_SWITCHES)))
        return chosen

    def _select(self) -> None:
        """The current row leads. The scenario's own row counts only alone."""
        current = self.currentItem()
        chosen = [
            self._selections[each]
            for each in sorted(self.selectedItems(), key=lambda each: each is not current)
        ]
        first, *others = [each for each in chosen if each != Selection()] or [Selection()]
        if first.analysis:
            self._session.select_analysis(first.analysis, *others)
        else:
            with ShownPage.refreshing_later() if others else nullcontext():
                self._session.select(first, *others)

    def _rename(self, item: QTreeWidgetItem) -> None:
        selection, name = self._selections[item], item.text(0).strip()
        with QSignalBlocker(self):
            item.setText(0, self._shown[selection].name)
        if name:
            self._session.attempt(lambda: objects.change(self._session, "Rename", [selection], name=name))

    def _switch(self, event: QMouseEvent) -> bool:
        """A switch of a selected row acts on all that are selected. It leaves the selection alone."""
        at = event.position().toPoint()
        item, column = self.itemAt(at), self.columnAt(at.x())
        if not (item and column in _SWITCHES and event.button() == Qt.MouseButton.LeftButton):
            return False
        selection = self._selections[item]
        if switches := self._shown[selection].switches:
            chosen = [selection, *self._session.selections * item.isSelected()]
            objects.toggle(self._session, _SWITCHES[column][0], chosen)
        return bool(switches)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if not self._switch(event):
            super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if not self._switch(event) and self.columnAt(round(event.position().x())) == 0:
            super().mouseDoubleClickEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.hasFocus():
            self.rename()
        else:
            super().keyPressEvent(event)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and getattr(self, "rows", None):
            self._mark_analyses()
        super().changeEvent(event)


class ObjectsPanel(QSplitter):
    def __init__(self, session: Session, opener: Opener) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self.tree = ObjectTree(session)
        self.addWidget(self.tree)
        self.catalogue = CataloguePanel(session, opener, self)
        self.setChildrenCollapsible(False)
        self.setSizes([200, 400])
        self.setMinimumWidth(150)
