"""The Sun, the Moon and the planets at their true sizes, with their orbits and their ghosts."""

import math
from dataclasses import replace

import numpy as np
from PySide6.QtGui import QColor

from core.base import FloatArray
from core.earth import Body
from orbitgui.views.globe.camera import Globe, Lens
from orbitgui.views.globe.curves import ring
from orbitgui.views.globe.gl import Canvas
from orbitgui.views.globe.layers.ground import draw_on
from orbitgui.views.globe.shot import Shot

COLORS = {
    Body.SUN: "#fff3cf",
    Body.MERCURY: "#a59e97",
    Body.VENUS: "#e6d7ae",
    Body.EARTH: "#6c9fe6",
    Body.MOON: "#c9c9c9",
    Body.MARS: "#cf7f54",
    Body.JUPITER: "#d3b48f",
    Body.SATURN: "#e0ce9b",
    Body.URANUS: "#a9dbe3",
    Body.NEPTUNE: "#6688dd",
}
_ORBIT = QColor(150, 165, 190, 80)
_AIR, _MOST_AIR = 0.032, 0.09  # the height of its glow, in radii
_LEAST_AIR_PX = 6.0
_SIDES = 24
_DOT_PX = 3.0  # the radius under which a body is a dot
_PICTURED_PX = 6.0  # and that from which it needs its picture
_GHOST_OPACITY = 0.45


def draw(canvas: Canvas, shot: Shot) -> None:
    lens, sky = shot.lens, shot.now.sky
    for body in sorted(shot.bodies, key=lambda each: -math.dist(sky.place(each), lens.eye)):
        if not lens.reaches(sky.place(body), body.radius_m):
            continue
        if lens.size_px(sky.place(body), body.radius_m) > _DOT_PX:
            _sphere(canvas, shot, sky.globe(body), 1.0)
            draw_on(canvas, shot, body)
        elif body is not Body.SUN:  # which is among the stars
            canvas.points(sky.place(body)[None], QColor(COLORS[body]), 6.0)
    for each in shot.ghosts():
        if lens.size_px(each.ghost, each.body.radius_m) > _DOT_PX:
            _sphere(canvas, shot, replace(sky.globe(each.body), centre=each.ghost), _GHOST_OPACITY)
    for orbit in sky.orbits(lens.distance_m):
        canvas.curve(orbit, _ORBIT, 1.0)


def _outline(lens: Lens, centre: FloatArray, reach_m: float) -> FloatArray:
    """Return directions around a sphere. Shading no more matters where OpenGL runs in software."""
    view = lens.to_view(centre)
    distance_m = float(np.linalg.norm(view))
    if distance_m < 1.02 * reach_m:
        corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (lens.width, lens.height) / lens.focal_px
        return np.column_stack([corners, -np.ones(4)])
    spread = reach_m / math.sqrt(distance_m**2 - reach_m**2) + 2 / lens.focal_px
    return view / distance_m + spread / math.cos(math.pi / _SIDES) * ring(view, _SIDES)


def _sphere(canvas: Canvas, shot: Shot, globe: Globe, opacity: float) -> None:
    lens, body, centre, to_body = shot.lens, globe.body, globe.centre, globe.to_sphere
    show, radius_px = shot.show, lens.size_px(centre, body.radius_m)
    # The air is drawn thicker than it is, and from afar thicker still.
    air = min(max(_AIR, _LEAST_AIR_PX / radius_px), _MOST_AIR) * (body is Body.EARTH and show.atmosphere)
    if lens.to_view(centre)[2] > body.radius_m * (1 + air):
        return
    height_m = max(math.dist(centre, lens.eye) - body.radius_m, 1.0)
    around_px = math.tau * body.radius_m / height_m * lens.focal_px * canvas.scale
    large = body is Body.EARTH or radius_px > _PICTURED_PX
    widths = canvas.textures.bind(body, around_px, at_once=canvas.exporting) if large else []
    sun = to_body @ (shot.now.sky.place(Body.SUN) - centre)
    canvas.body(
        _outline(lens, centre, body.radius_m * (1 + air)),
        earth=body is Body.EARTH,
        to_body=to_body @ lens.axes.T,
        eye=to_body @ (lens.eye - centre) / body.radius_m,
        sun=sun / (np.linalg.norm(sun) or 1.0),
        radius_m=body.radius_m,
        color=QColor(COLORS[body]),
        opacity=opacity,
        has_pictures=float(bool(widths)),
        level=math.log2(widths[0] / around_px) + 0.2 if widths else 0.0,
        night_levels=math.log2(widths[0] / widths[-1]) if widths else 0.0,
        air=air,
        clouds=float(show.clouds),
    )
