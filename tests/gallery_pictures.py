"""The gallery's pictures, taken of the window itself."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QBuffer, QSize, Qt
from PySide6.QtGui import QImage

from core.base.files import write_atomically
from orbitgui.panels.teaching.cards import PICTURE_SIZE
from orbitgui.session.teaching.exhibits import Exhibit, exhibits
from orbitgui.widgets.sheet import Sheet
from orbitgui.window.application import opened_window, settle
from orbitgui.window.main_window import MainWindow
from orbitgui.window.pictures import draw_view

_WINDOW, _SHEET, _JPEG_QUALITY = QSize(1600, 1000), Sheet(1200, 600, magnified=2.6), 82


def _take(window: MainWindow, exhibit: Exhibit) -> QImage:
    plain = exhibit.picture or exhibit.shelf == "first"  # an analysis would draw over it
    window.teaching.open_exhibit(replace(exhibit, workspace="") if plain else exhibit)
    settle(window)
    if saved := [each for each in window.session.scenario.views if each.name == exhibit.picture]:
        window.views.go_to(saved[0].replace(playing=False))
    settle(window)
    pane = window.viewport.view(window.viewport.shown[0])
    if pane is not window.globe:
        return draw_view(pane, _SHEET)
    view = window.globe.view  # without its labels, which could not be read
    return view.surface.picture(replace(view.shot(_SHEET.logical.toTuple()), sheet=_SHEET))[0]


def make_pictures(folder: Path, chosen: list[Exhibit] | None = None) -> Iterator[Path]:
    with opened_window([], size=_WINDOW) as window:
        settle(window)
        for exhibit in chosen or [each for each in exhibits() if not each.is_lesson]:
            image = _take(window, exhibit).scaled(
                PICTURE_SIZE, mode=Qt.TransformationMode.SmoothTransformation
            )
            buffer = QBuffer()
            buffer.open(QBuffer.OpenModeFlag.WriteOnly)
            image.save(buffer, "JPEG", _JPEG_QUALITY)  # type: ignore[call-overload]
            write_atomically(path := folder / exhibit.picture_name, bytes(buffer.data().data()))
            yield path
