"""Fields whose edits apply at once. A bad value is explained beside it, and the last good one stays."""

import math
from collections.abc import Callable, Mapping
from dataclasses import astuple, dataclass
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import (
    QGuiApplication,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QResizeEvent,
    QShowEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QComboBox, QLineEdit, QSlider

from core.base import OrbitError
from core.earth import Epoch
from orbitgui import units
from orbitgui.session.session import Session
from orbitgui.widgets.labels import Label, set_role

T = TypeVar("T")

FINE_FACTOR = 0.01
_SLIDER_STEPS = 10_000
_EDGES_PX = 8  # of a field, beside its text


@dataclass(frozen=True, slots=True)
class Style:
    """How a quantity is shown and nudged. `step` is in `unit`."""

    kind: units.Dimension
    unit: str
    decimals: int
    step: float
    exponent: bool = False  # whether it is shown as in 1e-12

    def parse(self, text: str) -> float:
        return units.parse(text, self.kind, units.shown_unit(self.unit))

    def nudged(self, value: float, steps: float) -> float:
        """Ten steps move one that spans decades by a decade."""
        if self.exponent and value:
            return float(f"{value * 10 ** (steps / 10):.4g}")
        return value + steps * self.step * self.kind.factor(self.unit)

    def show(self, value: float) -> str:
        if self.exponent:
            return f"{value / self.kind.factor(self.unit):g} {self.unit}".rstrip()
        far = self.unit == "km" and abs(value) >= 1e9  # where the decimals would not fit
        return units.show(value, self.kind, self.unit, 0 if far else self.decimals)


@dataclass(frozen=True, slots=True)
class Range:
    """A slider's ends, in SI. From `knee` above its `origin`, it runs logarithmically."""

    low: float
    high: float
    knee: float = math.inf
    origin: float = 0.0

    def _warp(self, value: float) -> float:
        return value if math.isinf(self.knee) else math.asinh((value - self.origin) / self.knee)

    def fraction(self, value: float) -> float:
        low, high = self._warp(self.low), self._warp(self.high)
        return (self._warp(min(max(value, self.low), self.high)) - low) / (high - low)

    def value(self, fraction: float) -> float:
        warped = self._warp(self.low) * (1 - fraction) + self._warp(self.high) * fraction
        return warped if math.isinf(self.knee) else self.origin + self.knee * math.sinh(warped)


def is_fine(session: Session, modifiers: Qt.KeyboardModifier) -> bool:
    """Shift gives the mode that is not switched on."""
    return session.fine != bool(modifiers & Qt.KeyboardModifier.ShiftModifier)


class LineEdit(QLineEdit):
    """Leaves to the window what cannot be meant for the text: an undo with nothing typed, a pasted file."""

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            keys = QKeySequence.StandardKey
            undoing = (event.matches(keys.Undo) or event.matches(keys.Redo)) and not self.typing()
            if undoing or (event.matches(keys.Paste) and "\n" in QGuiApplication.clipboard().text().strip()):
                event.ignore()
                return False
        return super().event(event)

    def typing(self) -> bool:
        return False


class FormField(LineEdit, Generic[T]):
    """`apply` makes the edit, or raises an `OrbitError` that says why it cannot."""

    def __init__(
        self, read: Callable[[str], T], write: Callable[[T], str], apply: Callable[[T], None]
    ) -> None:
        super().__init__()
        self._read, self._write, self._apply = read, write, apply
        self.value: T | None = None
        self.unset: Callable[[], None] | None = None  # what an empty text does, if it may be empty
        self.error = Label(role="error", wrap=True)
        self.error.hide()
        self.setMinimumWidth(60)
        self.editingFinished.connect(self.commit)

    def typing(self) -> bool:
        return self.isModified() or not self.error.isHidden()

    def show_value(self, value: T | None) -> None:
        """Text that the user is still typing, or has to correct, stays unless the value has changed."""
        if value != self.value or not self.typing():
            self.value = value
            self.revert()

    def offer(self, value: T) -> bool:
        before = self.value
        try:
            self.value = value
            self._apply(value)
        except OrbitError as error:
            self.value = before
            self._complain(str(error))
            return False
        self.revert()
        return True

    def revert(self) -> None:
        text = "" if self.value is None else self._write(self.value)
        if text != self.text():
            self.setText(text)
            self.setCursorPosition(0)
        self.setModified(False)
        self._complain("")

    def _complain(self, message: str) -> None:
        self.error.say(message)
        set_role(self, "error" if message else "")

    def commit(self) -> None:
        if self.isModified():
            self.setModified(False)
            try:
                if self.unset and not self.text().strip():
                    self.unset()
                    self.revert()
                else:
                    self.offer(self._read(self.text()))
            except OrbitError as error:
                self._complain(str(error))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.revert()
        else:
            super().keyPressEvent(event)


def commit_typing() -> None:
    """Apply what is being typed. A menu or a shortcut does not take the focus, which would do that."""
    if isinstance(field := QApplication.focusWidget(), FormField):
        field.commit()


class TimeField(FormField[Epoch]):
    """It shows a fraction of a second only if there is one, and to as many `digits` as have room."""

    def __init__(self, apply: Callable[[Epoch], None], digits: int = 3) -> None:
        super().__init__(Epoch.parse, self._fitted, apply)
        self._digits = digits

    def _fitted(self, epoch: Epoch) -> str:
        for digits in range(self._digits, 0, -1):
            text = epoch.label(digits).replace(f".{'0' * digits} ", " ")
            if not self.isVisible() or self.fontMetrics().horizontalAdvance(text) + _EDGES_PX <= self.width():
                return text
        return epoch.label()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.show_value(self.value)

    def showEvent(self, event: QShowEvent) -> None:
        self.show_value(self.value)


class QuantityField(FormField[float]):
    """Up and Down nudge it, by a hundredth as much with Shift."""

    def __init__(self, style: Style, apply: Callable[[float], None]) -> None:
        super().__init__(style.parse, style.show, apply)
        self.quantity_style = style
        self.slider: Slider | None = None
        self.setAlignment(Qt.AlignmentFlag.AlignRight)

    def nudge(self, steps: float) -> None:
        if self.value is not None and math.isfinite(self.value):
            self.offer(self.quantity_style.nudged(self.value, steps))

    def revert(self) -> None:
        super().revert()
        if self.slider and self.value is not None:
            self.slider.follow(self.value)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            size = FINE_FACTOR if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1.0
            self.nudge(size if event.key() == Qt.Key.Key_Up else -size)
        else:
            super().keyPressEvent(event)


class Slider(QSlider):
    def __init__(self, session: Session, field: QuantityField, ends: Range) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._field, self._ends, self._document = field, ends, session.document
        self._usual = ends
        self.setRange(0, _SLIDER_STEPS)
        self.setSingleStep(_SLIDER_STEPS // 200)
        self.setPageStep(_SLIDER_STEPS // 20)
        self.setMinimumWidth(32)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # the field beside it serves the keyboard
        self.valueChanged.connect(self._offer)
        field.slider = self

    def stretch(self, factor: float) -> None:
        """Make its range that many times the one that it was built with."""
        self._ends = Range(*(factor * each for each in astuple(self._usual)))

    def follow(self, value: float) -> None:
        if not self.isSliderDown() and not math.isnan(value):
            self.blockSignals(True)
            self.setValue(round(self._ends.fraction(value) * _SLIDER_STEPS))
            self.blockSignals(False)

    def _offer(self, position: int) -> None:
        style = self._field.quantity_style
        unit = style.kind.factor(style.unit)
        self._field.offer(round(self._ends.value(position / _SLIDER_STEPS) / unit, style.decimals) * unit)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._document.begin_gesture()
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        self._document.end_gesture()
        if self._field.value is not None:
            self.follow(self._field.value)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the panel must not change an orbit


class Choice(QComboBox):
    def __init__(self, name: str = "", hint: str = "") -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setToolTip(hint)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._options: dict[Any, str] = {}

    def show_options(self, options: Mapping[Any, str], value: object) -> None:
        """`options` maps each value to its label."""
        if list(self._options.items()) != list(options.items()):
            self._options = dict(options)
            self.clear()
            for each, label in options.items():
                self.addItem(label, each)
        self.show_value(value)

    def show_value(self, value: object) -> None:
        values = list(self._options)
        self.setCurrentIndex(values.index(value) if value in values else -1)

    def value_at(self, index: int) -> Any:
        return list(self._options)[index]

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class ScrubLabel(Label):
    """A field's name. Dragging it sideways changes the value."""

    def __init__(self, text: str, session: Session, field: QuantityField) -> None:
        super().__init__(text)
        self._session, self._field = session, field
        self._last_x: float | None = None
        self.setCursor(Qt.CursorShape.SizeHorCursor)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._last_x = event.globalPosition().x()
            self._session.document.begin_gesture()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._last_x is not None:
            pixels, self._last_x = event.globalPosition().x() - self._last_x, event.globalPosition().x()
            self._field.nudge(pixels * (FINE_FACTOR if is_fine(self._session, event.modifiers()) else 1.0))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._last_x = None
        self._session.document.end_gesture()
