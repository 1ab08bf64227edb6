"""The lines that OpenGL has drawn in space, which the labels then keep off."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.base import FloatArray
from orbitgui.views.globe.camera import Lens

_MOST_POINTS, _SHORT = 2500, 150  # of all lines together, and of one that is never thinned


class Stroke(NamedTuple):
    view: FloatArray  # its points, in the camera's axes
    opacity: FloatArray | float  # where it is negative the line is broken
    alpha: float  # of its colour


def on_screen(strokes: Sequence[Stroke], lens: Lens) -> tuple[FloatArray, FloatArray]:
    """Return them as one line of pixels, with the opacity from each to the next."""
    stride = sum(len(each.view) for each in strokes) // _MOST_POINTS + 1
    views, opacities = [np.zeros((1, 3))], [np.full(1, -1.0)]
    for view, opacity, alpha in (each for each in strokes if len(each.view) > 1):
        rows = slice(None, None, min(stride, len(view) // _SHORT + 1, 6))
        full = np.full(len(view), opacity * alpha)
        views += view[rows], view[-1:], views[0]
        opacities += full[rows], full[-1:], opacities[0]
    points, opacity = np.concatenate(views) @ lens.axes + lens.eye, np.concatenate(opacities)
    hidden = lens.hidden(points)
    # A segment that goes behind a body counts whole.
    drawn = (np.minimum(opacity[:-1], opacity[1:]) >= 0) & ~(hidden[:-1] & hidden[1:])
    return lens.project(points), np.maximum(opacity[:-1], opacity[1:]) * drawn
