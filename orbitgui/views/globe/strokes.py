"""The lines that OpenGL has drawn in space, which the labels then keep off."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.base import FloatArray
from orbitgui.views.globe.camera import Lens

_MOST_POINTS, _SHORT = 2500, 150  # of all lines together, and of one that is never thinned
_CLOSE = 0.1  # of a line's greatest depth


class Stroke(NamedTuple):
    view: FloatArray  # its points, in the camera's axes
    opacity: FloatArray | float  # where it is negative the line is broken
    alpha: float  # of its colour


def _cut_at_the_eye(view: FloatArray, opacity: FloatArray, near_m: float) -> None:
    """Move a segment's end that is behind the eye, and so has no pixel, along it to just before the eye."""
    ahead, drawn = view[:, 2] < -near_m, opacity >= 0
    for row in np.flatnonzero((ahead[:-1] != ahead[1:]) & drawn[:-1] & drawn[1:]).tolist():
        seen, unseen = (view[row], view[row + 1]) if ahead[row] else (view[row + 1], view[row])
        unseen[:] = seen + (unseen - seen) * (-near_m - seen[2]) / (unseen[2] - seen[2])


def on_screen(strokes: Sequence[Stroke], lens: Lens) -> tuple[FloatArray, FloatArray]:
    """Return them as one line of pixels, with the opacity from each to the next."""
    stride = sum(len(each.view) for each in strokes) // _MOST_POINTS + 1
    views, opacities = [np.zeros((1, 3))], [np.full(1, -1.0)]
    for view, opacity, alpha in (each for each in strokes if len(each.view) > 1):
        step = min(stride, len(view) // _SHORT + 1, 6)
        if step > 1 and (depths_m := np.abs(view[:, 2])).min() < _CLOSE * depths_m.max():
            step = 1  # close up, a longer chord would leave the line
        rows = slice(None, None, step)
        full = np.full(len(view), opacity * alpha)
        views += view[rows], view[-1:], views[0]
        opacities += full[rows], full[-1:], opacities[0]
    view, opacity = np.concatenate(views), np.concatenate(opacities)
    _cut_at_the_eye(view, opacity, 1e-3 * lens.distance_m)
    points = view @ lens.axes + lens.eye
    hidden = lens.hidden(points)
    # A segment that goes behind a body counts whole.
    drawn = (np.minimum(opacity[:-1], opacity[1:]) >= 0) & ~(hidden[:-1] & hidden[1:])
    return lens.project(points), np.maximum(opacity[:-1], opacity[1:]) * drawn
