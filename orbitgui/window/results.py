"""The pages below the viewport: those of the open analysis, then those that every scenario has."""

from collections.abc import Callable, Mapping
from functools import partial

import shiboken6
from PySide6.QtCore import QEvent, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QMenu, QScrollArea, QTabWidget, QToolButton, QWidget


class _Holder(QScrollArea):
    """A page that needs more room than there is scrolls, and does not push the window off the screen.

    With `widgetResizable`, one wrapped label would give the whole page the height that its plots prefer.
    """

    def __init__(self) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.NoFrame)

    def setWidget(self, page: QWidget) -> None:
        super().setWidget(page)
        self._fit()

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest, QEvent.Type.Show):
            self._fit()
        return super().viewportEvent(event)

    def _fit(self) -> None:
        if page := self.widget():
            page.resize(self.viewport().size().expandedTo(page.minimumSizeHint()))


class Results(QTabWidget):
    """Each of the scenario's pages is built when it is first shown."""

    built = Signal()

    def __init__(self, builders: Mapping[str, Callable[[], QWidget]]) -> None:
        super().__init__(documentMode=True)
        self.setAccessibleName("Results")
        self.setMinimumSize(200, 90)
        self._builders = builders
        self._holders: dict[QWidget, QScrollArea] = {}
        self._own: dict[str, QWidget] = {}
        self._seen: set[QWidget | None] = set()  # the holders shown since the scenario was opened
        for title in builders:
            self.addTab(_Holder(), title)
        self.more = QToolButton()
        self.more.setText("More")
        self.more.setToolTip("The pages that have no room for a tab.")
        self.more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.more.setMenu(QMenu(self.more))
        self.more.setFixedHeight(self.fontMetrics().height() + 2)
        self.setCornerWidget(self.more)
        self.more.hide()
        self.currentChanged.connect(self._build_current)

    def titles(self) -> list[str]:
        return [self.tabText(index) for index in range(self.count())]

    @property
    def on_analysis(self) -> bool:
        return self.currentIndex() < len(self._own)

    def page(self, title: str) -> QWidget:
        holder = self.widget(self.titles().index(title))
        assert isinstance(holder, QScrollArea)
        if (page := holder.widget()) is None:
            holder.setWidget(page := self._builders[title]())
            self.built.emit()
        return page

    def show_page(self, title: str) -> QWidget:
        self.setCurrentIndex(self.titles().index(title))
        return self.page(title)

    def set_analysis_pages(self, pages: Mapping[str, QWidget]) -> None:
        if list(pages.items()) == list(self._own.items()):
            return
        current = self.currentWidget()
        self.blockSignals(True)
        for _ in self._own:
            self.removeTab(0)
        self._own = dict(pages)
        for place, (title, page) in enumerate(pages.items()):
            if page not in self._holders:
                self._holders[page] = _Holder()
                self._holders[page].setWidget(page)
            self.insertTab(place, self._holders[page], title)
        self.setCurrentIndex(max(self.indexOf(current), 0) if current else 0)
        self.blockSignals(False)
        self._build_current()
        self.built.emit()

    def drop_empty_holders(self) -> None:
        for page in [each for each in self._holders if not shiboken6.isValid(each)]:
            shiboken6.delete(self._holders.pop(page))

    def start_over(self) -> None:
        self._seen = {self.currentWidget()}

    def shed(self, kept: QWidget) -> None:
        """Delete the pages that only other scenarios have shown. No job of theirs may be running."""
        for holder in map(self.widget, range(len(self._own), self.count())):
            assert isinstance(holder, QScrollArea)
            if holder not in self._seen and (page := holder.widget()) and page is not kept:
                shiboken6.delete(page)

    def _build_current(self) -> None:
        self._seen.add(self.currentWidget())
        self.page(self.tabText(self.currentIndex()))
        self._fit_tabs()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_tabs()
        super().resizeEvent(event)

    def _fit_tabs(self) -> None:
        """The scenario's last pages give way to the analysis's, and go into a menu."""
        bar, menu = self.tabBar(), self.more.menu()
        for index in range(self.count()):
            bar.setTabVisible(index, True)
        crowded = bar.sizeHint().width() > self.width()
        room = self.width() - self.more.sizeHint().width()
        hidden = []
        for index in reversed(range(len(self._own), self.count())):
            if crowded and bar.sizeHint().width() > room and index != self.currentIndex():
                bar.setTabVisible(index, False)
                hidden.append(self.tabText(index))
        for action in menu.actions():
            menu.removeAction(action)
            action.deleteLater()  # one of them may be what is running
        for title in reversed(hidden):
            menu.addAction(title, partial(self.show_page, title))
        self.more.setVisible(bool(hidden))
