"""The arrows that show the direction of travel along the orbits."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from orbitgui.views.globe.shot import Shot
from orbitgui.views.globe.snapshot import Path

_POINTS_A_LINE = 80
_BREAK = np.full((1, 3), np.nan)
_ARROW_SHARES = ((600, (0.14, 0.39, 0.64, 0.89)), (260, (0.36, 0.82)), (70, (0.6,)))  # by length in pixels
_ARROWS_APART_PX = 60
_MOST_ARROWED = 14  # paths


def _arrowed(shot: Shot) -> list[Path]:
    """Return the legs that are being flown, and then the selected satellite's others."""
    key = shot.session.selection.key
    paths = [
        each
        for each in shot.paths
        if (each.bright or each.ahead or each.dashed)
        and (each.current or each.track.satellite.key == key)
        and each.track not in shot.blurred
    ]
    return sorted(paths, key=lambda each: (not each.current, each.track.satellite.key != key))[:_MOST_ARROWED]


def arrows(shot: Shot) -> Iterator[tuple[Path, float, float, float]]:
    """Yield each arrow's path, its pixel, and its heading on the screen in radians."""
    lens, paths = shot.lens, _arrowed(shot)
    # All are projected at once. NaN parts them, and stands for what a body hides.
    lines = [
        (each.points[:: len(each.points) // _POINTS_A_LINE + 1], each.points[-1:], _BREAK) for each in paths
    ]
    ends = [0, *itertools.accumulate(len(each[0]) + 2 for each in lines)]
    points = np.concatenate([*itertools.chain(*lines), _BREAK])
    pixels = lens.visible(points)
    steps = pixels[1:] - pixels[:-1]
    steps_px = np.fmax(np.hypot(steps[:, 0], steps[:, 1]), 0.0)
    seen_px = steps_px.cumsum()
    # They are spaced along what is in sight, but in metres, so that turning hardly moves them.
    chords = points[1:] - points[:-1]
    along_m = np.where(steps_px > 0, np.sqrt(np.vecdot(chords, chords)), 0.0).cumsum()
    placed: list[tuple[float, float]] = []
    for place, path in enumerate(paths):
        first, last = ends[place], ends[place + 1] - 2
        length_px = seen_px[last] - seen_px[first]
        for share in next((shares for least_px, shares in _ARROW_SHARES if length_px > least_px), ()):
            at_m = along_m[first] + share * (along_m[last] - along_m[first])
            row = max(int(along_m.searchsorted(at_m)), 1)
            part = (at_m - along_m[row - 1]) / max(along_m[row] - along_m[row - 1], 1e-9)
            (x, y), (right, down) = pixels[row].tolist(), steps[row].tolist()
            at = x + part * right, y + part * down
            # A long step is a chord that the drawn line has left.
            inside = 0 < at[0] < lens.width and 0 < at[1] < lens.height and math.hypot(right, down) < 90
            if inside and all(math.dist(at, each) > _ARROWS_APART_PX for each in placed):
                placed.append(at)
                yield path, at[0], at[1], math.atan2(down, right)
