"""A column of named fields and results."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFrame, QGridLayout, QPushButton, QScrollArea, QSizePolicy, QWidget

from core.earth import Body, Epoch
from core.orbit import Equator
from orbitgui.session.session import Session
from orbitgui.widgets.fields import (
    Choice,
    FormField,
    QuantityField,
    Range,
    ScrubLabel,
    Slider,
    Style,
    TimeField,
)
from orbitgui.widgets.glossary import meaning
from orbitgui.widgets.labels import Label, push_button, tooltip
from orbitgui.widgets.layouts import in_column, in_row
from orbitgui.widgets.page import ShownPage

F = TypeVar("F", bound=FormField[Any])
W = TypeVar("W", bound=QWidget)


class Form(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._readouts: list[Label] = []
        self._labels: dict[Label | QCheckBox, str] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(6)
        self._grid.setVerticalSpacing(4)
        self._grid.setColumnStretch(1, 1)
        self._grid.setColumnStretch(2, 1)
        self.line_up_with("Space weather")

    def line_up_with(self, name: str) -> None:
        """Leave room for that name, so that a form inside another lines up with it."""
        self._grid.setColumnMinimumWidth(0, self.fontMetrics().horizontalAdvance(name) + 2)

    def wide(self, widget: W) -> W:
        self._grid.addWidget(widget, self._grid.rowCount(), 0, 1, 3)
        return widget

    def heading(self, text: str) -> Label:
        return self.wide(Label(text, "heading", wrap=True))

    def note(self, text: str = "", role: str = "muted") -> Label:
        label = self.wide(Label(role=role, wrap=True))
        label.say(text)
        return label

    def named(
        self, name: str | Label | QCheckBox, widget: W, beside: QWidget | None = None, hint: str = ""
    ) -> W:
        row, label = self._grid.rowCount(), Label(name) if isinstance(name, str) else name
        about = hint or meaning(label.text(), "fields")
        handling = "\nDrag this name sideways to change the value." * isinstance(label, ScrubLabel)
        label.setToolTip(tooltip((about + handling).strip()))
        for each in (widget, beside):
            if each and not each.toolTip():
                each.setToolTip(tooltip(about))
        widget.setAccessibleName(label.text())
        self._labels[label] = label.text()
        if isinstance(beside, Slider):
            beside.setAccessibleName(f"{label.text()} slider")
        self._grid.addWidget(label, row, 0)
        self._grid.addWidget(widget, row, 1, 1, 1 if beside else 2)
        if beside:
            self._grid.addWidget(beside, row, 2)
        return widget

    def word_names(self, centre: Body) -> None:
        """Call the apsides in its rows' names as they are called about a body."""
        for label, text in self._labels.items():
            label.setText(centre.worded(text))

    def field(
        self, name: str | Label | QCheckBox, field: F, beside: QWidget | None = None, hint: str = ""
    ) -> F:
        self.named(name, field, beside, hint)
        self.wide(field.error)
        return field

    def quantity(
        self,
        name: str,
        style: Style,
        apply: Callable[[float], None],
        ends: Range | None = None,
        hint: str = "",
    ) -> QuantityField:
        field = QuantityField(style, apply)
        slider = Slider(self.session, field, ends) if ends else None
        if slider:
            field.setMinimumWidth(field.fontMetrics().horizontalAdvance("-42 164.000 km") + 14)
        return self.field(ScrubLabel(name, self.session, field), field, slider, hint)

    def time(self, name: str, apply: Callable[[Epoch], None], hint: str = "") -> TimeField:
        return self.field(name, TimeField(apply), hint=hint)

    def text(self, name: str, apply: Callable[[str], None], hint: str = "") -> FormField[str]:
        return self.field(name, FormField(str.strip, str, apply), hint=hint)

    def choice(
        self, name: str, options: Mapping[Any, str], apply: Callable[[Any], None], hint: str = ""
    ) -> Choice:
        """`options` maps each value to its label."""
        box = Choice()
        box.show_options(options, next(iter(options), None))
        box.activated.connect(lambda index: self.session.attempt(apply, box.value_at(index)))
        return self.named(name, box, hint=hint)

    def equator_choice(self, apply: Callable[[str], None]) -> Choice:
        return self.choice(
            "Equator", {Equator.DATE.value: "True, of date", Equator.GCRF.value: "GCRF"}, apply
        )

    def check(self, text: str, apply: Callable[[bool], None], hint: str = "") -> QCheckBox:
        box = QCheckBox(text)
        box.setToolTip(tooltip(hint))
        box.clicked.connect(lambda: self.session.attempt(apply, box.isChecked()))
        return self.wide(box)

    def readout(self, name: str) -> Label:
        # Wrapping would cost a second layout and frame at each step of a drag.
        value = Label(role="readout", selectable=True)
        value.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._readouts.append(value)
        return self.named(Label(name, "muted"), value)

    def buttons(self, actions: Mapping[str, Callable[[], object]]) -> list[QPushButton]:
        buttons = [push_button(text, partial(self.session.attempt, each)) for text, each in actions.items()]
        in_row(*buttons, on=self.wide(QWidget()), margins=(0, 2, 0, 0))
        return buttons


class LiveForm(Form, ShownPage):
    """A form that follows the scenario, its results and the selection, for as long as it is on show."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        for signal in (session.scenario_changed, session.scene_changed, session.selection_changed):
            signal.connect(self.refresh_if_shown)

    def refresh_if_shown(self) -> None:
        super().refresh_if_shown()
        for readout in self._readouts if self.isVisible() else ():
            readout.setEnabled(not self.session.stale)


def scrolled(*parts: QWidget, margin: int = 6) -> QScrollArea:
    """Return the parts one below the other, in a page that scrolls if they do not fit."""
    in_column(*parts, None, on=(page := QWidget()), margins=(8, margin, 4, margin))
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(page)
    return area
