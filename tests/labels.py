"""What the labels of the views cover, judged by the pixels that are drawn under them."""

from contextlib import ExitStack
from functools import partial
from itertools import combinations
from unittest.mock import patch

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainterPath, QPolygonF

from orbitgui.views.callouts import Callouts
from orbitgui.views.globe import annotations, gl
from orbitgui.views.globe.layers import bodies, ground
from orbitgui.views.ground_track import GroundTrack
from orbitgui.views.relative.canvas import RelativeCanvas
from orbitgui.window.pictures import draw_view
from tests.user import pixels_of

_INK = 100  # of 255, by which a line or a mark changes a colour. Faint revolutions stay under it.
_STRAY_PIXELS = 3


def _nothing(*_, **__):
    pass


def _bare():
    """Leave out the lines in space, the tracks and all marks."""
    stroke, stack = gl.Canvas._stroke, ExitStack()

    def on_the_ground(*arguments):
        with patch.object(gl.Canvas, "_stroke", stroke):
            ground.draw_on(*arguments)

    stack.enter_context(patch.object(bodies, "draw_on", on_the_ground))
    for owner, name in (
        (gl.Canvas, "_stroke"),
        (annotations.Annotations, "paint"),
        (GroundTrack, "_paint_track"),
        (GroundTrack, "_paint_points"),
        (RelativeCanvas, "_paint"),
    ):
        stack.enter_context(patch.object(owner, name, _nothing))
    return stack


def _view_faults(render, buttons):
    labels, leaders, left_out = [], [], []

    def note(callouts, placed):
        to_image = callouts._painter.deviceTransform()
        labels.extend((each.text, to_image.mapRect(each.box)) for each in placed)
        leaders.extend((each.text, to_image.map(each.leader)) for each in placed if each.leader)
        shown = {id(each.wish) for each in placed}
        inside = (each for each in callouts.wishes if callouts._bounds.contains(each.at))
        left_out.extend(each.text for each in inside if id(each) not in shown)

    with patch.object(Callouts, "draw", note):
        image = render()
    with patch.object(Callouts, "draw", _nothing), _bare():
        ink = np.abs(pixels_of(image) - pixels_of(render())).max(axis=2) > _INK
    faults = []
    for text, box in labels:
        left, top, right, bottom = (round(each) for each in box.getCoords())
        if not QRectF(image.rect()).contains(box):
            faults.append(f"'{text}' crosses the edge")
        elif (count := ink[top:bottom, left:right].sum()) > _STRAY_PIXELS:
            faults.append(f"'{text}' covers {count} pixels of a line or a mark")
        faults += [f"'{text}' is under the buttons"] * box.intersects(buttons)
        for other, leader in leaders:
            (path := QPainterPath()).addPolygon(QPolygonF([leader.p1(), leader.p2()]))
            if path.intersects(box.adjusted(2, 2, -2, -2)):
                faults.append(f"The leader of '{other}' runs through '{text}'")
    for (one, box), (other, other_box) in combinations(labels, 2):
        faults += [f"'{one}' touches '{other}'"] * box.adjusted(-2, -2, 2, 2).intersects(other_box)
    return faults, [text for text, _ in labels], left_out


def _grabbed(view):
    return view.grab().toImage()


def label_faults(window):
    """Return the faults of the views on show, their labels, and those that found no room."""
    found, globe, presentation = ([], [], []), window.globe.view, window.teaching.presentation
    for view in map(window.viewport.view, window.viewport.shown):
        render = partial(draw_view, view, presentation.sheet()) if presentation else partial(_grabbed, view)
        with_buttons = view is window.globe and not presentation
        buttons = QRectF(globe.bar.geometry()) if with_buttons else QRectF()
        for whole, part in zip(found, _view_faults(render, buttons), strict=True):
            whole.extend(part)
    globe.redraw()
    return found
