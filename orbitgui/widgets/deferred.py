"""A place for a page that is built when it is first shown or asked for, so that the window opens sooner."""

from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Generic, TypeVar

import shiboken6
from PySide6.QtCore import Qt, SignalInstance
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from orbitgui.widgets.layouts import in_column

W = TypeVar("W", bound=QWidget)


class Deferred(QWidget, Generic[W]):
    def __init__(self, build: Callable[[], W], built: SignalInstance) -> None:
        super().__init__()
        self._build, self._built = build, built
        self._column = in_column(on=self)
        self._seen = False  # since the scenario was opened

    @cached_property
    def page(self) -> W:
        self._column.addWidget(page := self._build())
        page.show()
        self._take_place_in_tab_order(page)
        self._built.emit()
        return page

    def _take_place_in_tab_order(self, page: QWidget) -> None:
        """Qt puts what is added last behind the rest of the window."""
        stops, each = [], page
        while each is page or page.isAncestorOf(each):
            stops += [each] * bool(each.focusPolicy() & Qt.FocusPolicy.TabFocus)
            each = each.nextInFocusChain() or self
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # only what takes the focus can be given a successor
        for before, after in pairwise([self, *stops]):
            QWidget.setTabOrder(before, after)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def showEvent(self, event: QShowEvent) -> None:
        self._seen = True
        self.page.show()

    def start_over(self) -> None:
        self._seen = self.isVisible()

    def shed(self) -> None:
        """Delete a page that only other scenarios have shown. No job of its may be running."""
        if not self._seen and (page := vars(self).pop("page", None)) and shiboken6.isValid(page):
            shiboken6.delete(page)
