"""The views of the viewport, drawn off screen on a sheet of any size."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QImage, QPainter, QRegion
from PySide6.QtWidgets import QWidget

from core.base import InputError
from orbitgui.views.globe.annotations import Annotations
from orbitgui.views.globe.pane import GlobePane
from orbitgui.views.globe.view import GlobeView
from orbitgui.views.ground_track import GroundTrack
from orbitgui.widgets.page_device import PageDevice
from orbitgui.widgets.sheet import Sheet

if TYPE_CHECKING:
    from orbitgui.views.relative import RelativePane
    from orbitgui.views.relative.canvas import RelativeCanvas

_SIDE_SHARE, _GAP_PX = 0.3, 6
_ROOMY = QSize(760, 330)  # in less, the projections' words would run into each other


@contextmanager
def painting(image: QImage, sheet: Sheet, like: QWidget, *, inked: bool = False) -> Iterator[QPainter]:
    """Yield a painter in the sheet's logical pixels. `inked` suits its colours to the background."""
    with QPainter(image) as target:
        target.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        target.scale(sheet.scale, sheet.scale)
        if sheet.dark or not inked:
            target.setFont(like.font())
            yield target
            return
        device = PageDevice(target, sheet.logical.toSize(), like.logicalDpiX(), sheet)
        with QPainter(device) as painter:
            painter.setFont(like.font())
            yield painter


def _blank(sheet: Sheet) -> QImage:
    image = QImage(sheet.size, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(sheet.ground)
    return image


def _globe(view: GlobeView, sheet: Sheet) -> QImage:
    if (shot := view.shot((sheet.logical.width(), sheet.logical.height()))) is None:
        return _blank(sheet)
    shot = replace(shot, sheet=sheet)
    image, strokes = view.surface.picture(shot)
    with painting(image, sheet, view, inked=True) as painter:
        Annotations(painter, shot, None, None, QRectF()).paint(strokes)
    return image


def _render(widget: GroundTrack | RelativeCanvas, painter: QPainter, box: QRect, sheet: Sheet) -> None:
    before, widget.sheet = widget.size(), sheet
    least = widget.minimumSize()
    painter.save()
    try:
        painter.translate(box.topLeft())
        painter.setClipRect(QRect(QPoint(), box.size()))
        widget.setMinimumSize(least.boundedTo(box.size()))
        widget.resize(box.size())
        widget.render(painter, QPoint(), QRegion(), QWidget.RenderFlag.DrawChildren)
    finally:
        painter.restore()
        widget.sheet = None
        widget.setMinimumSize(least)
        widget.resize(before)


def _relative_boxes(pane: RelativePane, whole: QRect) -> dict[RelativeCanvas, QRect]:
    """An approach keeps to the orbit's plane, so it is seen side on. Others have their projections too."""
    if pane.chaser():
        return {pane.projections[0]: whole}
    if whole.width() < _ROOMY.width() or whole.height() < _ROOMY.height():
        return {pane.view: whole}
    side_px, height = round(_SIDE_SHARE * whole.width()), whole.height() // len(pane.projections)
    left = whole.width() - side_px
    return {pane.view: QRect(0, 0, left - _GAP_PX, whole.height())} | {
        canvas: QRect(left, row * height, side_px, height - _GAP_PX)
        for row, canvas in enumerate(pane.projections)
    }


def draw_view(view: QWidget, sheet: Sheet) -> QImage:
    """Draw one of the viewport's views, with none of its buttons, handles or hints."""
    from orbitgui.views.relative import RelativePane  # which the start has no need of

    if isinstance(view, GlobePane):
        if view.view is None or view.currentWidget() is not view.view:
            raise InputError(view.excuse.text().partition("\n")[0])
        return _globe(view.view, sheet)
    image, whole = _blank(sheet), QRect(QPoint(), sheet.logical.toSize())
    with painting(image, sheet, view, inked=isinstance(view, RelativePane)) as painter:
        if isinstance(view, RelativePane):
            for canvas, box in _relative_boxes(view, whole).items():
                _render(canvas, painter, box, sheet)
        else:
            assert isinstance(view, GroundTrack)
            _render(view, painter, whole, sheet)
    return image


def stamp(image: QImage, sheet: Sheet, text: str, like: QWidget) -> None:
    """Write the clock's time in the top right corner."""
    with painting(image, sheet, like, inked=True) as painter:
        metrics = painter.fontMetrics()
        box = QRectF(0, 0, metrics.horizontalAdvance("0000-00-00 00:00:00 UTC") + 12, metrics.height() + 4)
        box.moveRight(sheet.logical.width())
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(Sheet().ground)
        painter.drawRect(box)
        painter.setPen(Qt.GlobalColor.white)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
