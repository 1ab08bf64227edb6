"""Large type, for a projector."""

from collections.abc import Callable, Iterator

from PySide6.QtCore import QObject
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QLineEdit, QWidget

from orbitgui.widgets.lines import ENLARGEMENT
from orbitgui.widgets.plot import Plot
from orbitgui.window.shell import Shell

# The type grows with the window, so that every workspace still fits.
_LAPTOP_FACTOR, _LEAST_FACTOR, _MOST_FACTOR = 1.35, 1.2, 2.0
_FACTOR_A_PIXEL = _LAPTOP_FACTOR / 1366
_PLAIN, _DENSITY = "plain size", "plain density"


class LargeType(QObject):
    def __init__(self, window: Shell, others: Callable[[], list[QWidget]]) -> None:
        super().__init__(window)
        self._window, self.factor = window, 1.0
        self._others = others

    def set_on(self, on: bool) -> None:
        window = self._window
        width = (window.screen().size() if window.isFullScreen() else window).width()
        self.factor = min(max(width * _FACTOR_A_PIXEL, _LEAST_FACTOR), _MOST_FACTOR) if on else 1.0
        self.apply()

    def refresh(self) -> None:
        """Enlarge what has been built since."""
        if self.factor != 1:
            self.apply()

    def _parts(self) -> Iterator[QWidget]:
        """The menus and the timeline's lanes have no room to grow."""
        window = self._window
        timeline = window.timeline
        yield from (window.desk, window.banner, timeline.speed, timeline.time)
        yield from self._others()

    def apply(self) -> None:
        font = QFont(self._window.font())
        font.setPointSizeF(font.pointSizeF() * self.factor)
        # Under a style sheet, a font that is set on a widget does not reach its children.
        sheet = f"QWidget {{ font-size: {font.pointSizeF():.1f}pt; }}" if self.factor != 1 else ""
        for part in self._parts():
            if part.styleSheet() != sheet:
                part.setStyleSheet(sheet)
            for widget in (part, *part.findChildren(QWidget)):
                if isinstance(widget, Plot):
                    self._enlarge_axes(widget)
                elif isinstance(widget, QLineEdit):
                    self._widen(widget)
        if view := self._window.globe.view:  # its buttons would cover the picture
            view.bar.setStyleSheet(
                sheet and f"QWidget {{ font-size: {self._window.font().pointSizeF()}pt; }}"
            )
        self._keep_plain(sheet if self._window.session.guided else "")
        self._widen(self._window.inspector)

    @property
    def _crowded_factor(self) -> float:
        return max(self.factor / _LAPTOP_FACTOR, 1.0)

    def _keep_plain(self, enlarged: str) -> None:
        """Beside a guided lesson's wide pane, the crowded parts have no room to grow on a laptop."""
        window = self._window
        points = window.font().pointSizeF() * self._crowded_factor
        sheet = enlarged and f"QWidget {{ font-size: {points:.1f}pt; }}"
        for part in (window.results, window.viewport.views.get("Relative view")):
            if part and part.styleSheet() != sheet:
                part.setStyleSheet(sheet)

    def _widen(self, widget: QWidget) -> None:
        if widget.property(_PLAIN) is None:
            widget.setProperty(_PLAIN, widget.minimumWidth())
        fixed = widget.minimumWidth() == widget.maximumWidth()
        (widget.setFixedWidth if fixed else widget.setMinimumWidth)(
            round(widget.property(_PLAIN) * self.factor)
        )

    def _enlarge_axes(self, plot: Plot) -> None:
        window = self._window
        crowded = window.session.guided and not window.plots.isAncestorOf(plot)
        factor, font = self._crowded_factor if crowded else self.factor, QFont(window.font())
        font.setPointSizeF(font.pointSizeF() * factor)
        plot.setProperty(ENLARGEMENT, factor)
        for axis in map(plot.item.getAxis, ("left", "bottom")):
            axis.setProperty(ENLARGEMENT, factor)
            axis.setTickFont(font)
            axis.label.setFont(font)
            if not axis.style["showValues"]:  # in a stack, whose last plot has the numbers
                continue
            if axis.property(_PLAIN) is None:
                axis.setProperty(_PLAIN, axis.fixedWidth or axis.fixedHeight or 0)
                axis.setProperty(_DENSITY, getattr(axis, "_tickDensity", 1.0))  # it has no getter
            axis.setTickDensity(axis.property(_DENSITY) / factor)
            resize = axis.setWidth if axis.orientation == "left" else axis.setHeight
            resize(axis.property(_PLAIN) * factor or None)
