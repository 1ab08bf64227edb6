"""Every plot of the window as a picture or a table. A `Plot` anywhere on the desk is found by itself."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from PySide6.QtCore import QBuffer, QPoint, QRect, QSize, Qt
from PySide6.QtGui import QImage, QPainter, QRegion
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QWidget

from orbitgui.views.ground_track import GroundTrack
from orbitgui.widgets import theme
from orbitgui.widgets.page import ShownPage
from orbitgui.widgets.page_device import PageDevice
from orbitgui.widgets.painted import Painted
from orbitgui.widgets.plot import Plot
from orbitgui.widgets.tips import lineage, tabs_of
from orbitgui.window.desk import Desk

FORMATS = {".png": "PNG", ".svg": "SVG", ".csv": "CSV"}
# A plot on the desk is often a thin strip, which would make a poor figure.
_SIZE, _MAP_SIZE, _SHARPNESS, _MARGIN = QSize(800, 400), QSize(1000, 500), 2, 8


@dataclass(frozen=True, slots=True)
class Figure:
    title: str
    widget: QWidget

    @property
    def caption(self) -> str:
        """The title, after the name of the satellite whose plot it is."""
        subjects = [each.subject() for each in lineage(self.widget) if isinstance(each, ShownPage)]
        return next((f"{each} – {self.title}" for each in subjects if each), self.title)


def _title(widget: QWidget, place: str) -> str:
    place = next(iter(tabs_of(widget)), "").replace("&&", "&") or place
    own = widget.caption() if isinstance(widget, Plot) else widget.accessibleName()
    return own if own.startswith(place) else f"{place}: {own}" if own else place


def figures_on_show(desk: Desk) -> list[Figure]:
    found, counts = [], Counter[str]()
    for place, part in desk.parts().items():
        for widget in (part, *part.findChildren(QWidget)):
            if isinstance(widget, Plot | Painted) and widget.isVisible():
                counts[title := _title(widget, place)] += 1
                found.append(Figure(title if counts[title] == 1 else f"{title} ({counts[title]})", widget))
    return found


@contextmanager
def _enlarged(widget: QWidget) -> Iterator[None]:
    before = widget.size()
    size = _MAP_SIZE if isinstance(widget, GroundTrack) else before.expandedTo(_SIZE)
    if isinstance(widget, Plot):
        with widget.standing_alone(size):
            yield
        return
    widget.resize(size)
    try:
        yield
    finally:
        widget.resize(before)


def _page(widget: QWidget, *, captioned: bool = True) -> QRect:
    foot = widget.fontMetrics().height() + _MARGIN if captioned else 0
    return QRect(0, 0, widget.width() + 2 * _MARGIN, widget.height() + 2 * _MARGIN + foot)


def _draw(figure: Figure, target: QPainter, page: QRect) -> None:
    widget = figure.widget
    target.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
    target.fillRect(page, theme.color("base"))
    target.translate(_MARGIN, _MARGIN)
    device = PageDevice(target, page.size(), widget.logicalDpiX())
    with QPainter(device) as painter:
        if (foot := page.height() - widget.height() - 2 * _MARGIN) > 0:
            painter.setFont(widget.font())
            painter.setPen(theme.color("text"))
            text = widget.fontMetrics().elidedText(
                figure.caption, Qt.TextElideMode.ElideRight, widget.width()
            )
            painter.drawText(
                QRect(0, widget.height(), widget.width(), foot), Qt.AlignmentFlag.AlignCenter, text
            )
        if isinstance(widget, Plot):
            widget.render(painter, widget.rect(), widget.rect())
        else:
            painter.setClipRect(widget.rect())
            widget.render(painter, QPoint(), QRegion(), QWidget.RenderFlag.DrawChildren)


def image_of(figure: Figure, *, captioned: bool = True) -> QImage:
    with _enlarged(figure.widget):
        page = _page(figure.widget, captioned=captioned)
        image = QImage(page.size() * _SHARPNESS, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(_SHARPNESS)
        with QPainter(image) as painter:
            _draw(figure, painter, page)
    return image


def svg_of(figure: Figure) -> bytes:
    buffer, generator = QBuffer(), QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
    with _enlarged(figure.widget):
        page = _page(figure.widget)
        generator.setOutputDevice(buffer)
        generator.setSize(page.size())
        generator.setViewBox(page)
        generator.setResolution(figure.widget.logicalDpiX())
        generator.setTitle(figure.caption)
        generator.setDescription("Made by OrbitGUI")
        with QPainter(generator) as painter:
            _draw(figure, painter, page)
    drawing = bytes(buffer.data().data())
    # A reader that lacks the font would fall back on one with serifs.
    return re.sub(rb'(<(?:g|text)\b[^<>]* font-family="[^"]*)', rb"\1, sans-serif", drawing)
