"""The names of a plot's curves on a line of their own, where a legend would hide part of a low plot."""

import html

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QLabel


class Keys(QLabel):
    def __init__(self, *, wrap: bool = True) -> None:
        super().__init__(wordWrap=wrap)
        self.setTextFormat(Qt.TextFormat.RichText)
        self.hide()

    def clear(self) -> None:
        super().clear()
        self.hide()

    def add(self, name: str, color: QColor) -> None:
        words = html.escape(f"— {name}").replace(" ", "&nbsp;")
        self.setText(f'{self.text()}<span style="color: {color.name()}">{words}</span>&nbsp;&nbsp; ')
        self.show()
