"""Candidates for a transfer, and the simulated spacecraft's orbit."""

from orbitgui.views.globe.gl import Canvas
from orbitgui.views.globe.shot import Shot
from orbitgui.widgets.theme import satellite_color


def draw(canvas: Canvas, shot: Shot) -> None:
    for preview in sorted(shot.session.previews, key=lambda preview: preview.bold):
        color = satellite_color(preview.color, in_space=True, alpha=1.0 if preview.bold else 0.65)
        canvas.line(shot.preview_points(preview), color, 2.4 if preview.bold else 1.2)
