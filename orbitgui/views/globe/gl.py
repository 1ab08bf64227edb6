"""The little OpenGL that the layers need, through Qt's own bindings: shaders, and one stream of vertices."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from PySide6.QtGui import QColor, QMatrix3x3, QOpenGLContext, QOpenGLFunctions
from PySide6.QtOpenGL import QOpenGLBuffer, QOpenGLShader, QOpenGLShaderProgram, QOpenGLVertexArrayObject

from core.base import FloatArray, resource_path
from orbitgui.views.globe.camera import Lens
from orbitgui.views.globe.curves import lengths_px, rounded
from orbitgui.views.globe.strokes import Stroke
from orbitgui.views.globe.textures import Textures
from orbitgui.widgets.sheet import BACKGROUNDS, Sheet

# OpenGL's own numbers, which Qt does not export.
_POINTS, _TRIANGLES, _TRIANGLE_FAN, _LINE_STRIP_ADJACENCY = 0, 4, 6, 11
_ONE, _SOURCE_ALPHA, _ONE_MINUS_SOURCE_ALPHA = 1, 0x302, 0x303
_DEPTH_TEST, _BLEND, _PROGRAM_POINT_SIZE = 0xB71, 0xBE2, 0x8642
_COLOR_AND_DEPTH, _FLOAT, _RENDERER = 0x4100, 0x1406, 0x1F01

_SOFTWARE = re.compile("llvmpipe|softpipe|swiftshader|software|basic render", re.IGNORECASE)
_WHITE = QColor("white")

_Stage = QOpenGLShader.ShaderTypeBit
_STAGES = {"vert": _Stage.Vertex, "geom": _Stage.Geometry, "frag": _Stage.Fragment}


class ShaderError(Exception):
    pass


def clear(gl: QOpenGLFunctions, ground: QColor = BACKGROUNDS["dark"]) -> None:
    gl.glDepthMask(True)
    gl.glClearColor(ground.redF(), ground.greenF(), ground.blueF(), ground.alphaF())
    gl.glClear(_COLOR_AND_DEPTH)


def _program(name: str, *defines: str) -> QOpenGLShaderProgram:
    program, common = QOpenGLShaderProgram(), resource_path("shaders/common.glsl").read_text()
    head = "".join(f"#define {each}\n" for each in defines)
    for suffix, stage in _STAGES.items():
        path = resource_path(f"shaders/{name}.{suffix}")
        if path.exists():
            source = f"#version 330 core\n{head}{common}\n{path.read_text()}"
            if not program.addShaderFromSourceCode(stage, source):
                raise ShaderError(f"{path.name}: {program.log()}")
    if not program.link():
        raise ShaderError(f"{name}: {program.log()}")
    return program


class Canvas:
    """Belongs to one GL context. Floating the dock can make a new context, and so a new canvas."""

    lens: Lens
    scale: float  # device pixels to a logical one
    exporting: bool  # whether quality comes before speed
    strokes: list[Stroke]  # of this frame, but for those on the ground
    _sheet: Sheet

    def __init__(self, context: QOpenGLContext, textures: Textures) -> None:
        # Not `context.functions()`: its wrapper can outlive it, and pose as the next object at that address.
        self._gl = QOpenGLFunctions(context)
        self.textures = textures
        self._in_software = bool(_SOFTWARE.search(str(self._gl.glGetString(_RENDERER))))
        self._programs: dict[str, QOpenGLShaderProgram] = {}  # each is compiled when it is first needed
        self._prepared: set[str] = set()  # those that know this frame's lens
        self._vertex_array, self._buffer = QOpenGLVertexArrayObject(), QOpenGLBuffer()
        self._vertex_array.create()
        self._buffer.create()
        self._buffer.setUsagePattern(QOpenGLBuffer.UsagePattern.StreamDraw)

    def begin(self, lens: Lens, scale: float, sheet: Sheet | None = None) -> None:
        if self._in_software:
            # llvmpipe gives a frame that must queue a slot of its own, which holds its textures for good.
            self._gl.glFinish()
        self.lens, self.scale, self._sheet = lens, scale, sheet or Sheet()
        self.exporting = bool(sheet and not sheet.live)
        self.strokes = []
        self._prepared.clear()
        if sheet:
            self._gl.glViewport(0, 0, sheet.width, sheet.height)
        clear(self._gl, self._sheet.ground)
        for feature in (_DEPTH_TEST, _BLEND, _PROGRAM_POINT_SIZE):
            self._gl.glEnable(feature)
        self._gl.glBlendFuncSeparate(_SOURCE_ALPHA, _ONE_MINUS_SOURCE_ALPHA, _ONE, _ONE_MINUS_SOURCE_ALPHA)
        self._vertex_array.bind()
        self._buffer.bind()

    @property
    def rich(self) -> bool:
        """Whether the costly effects are drawn."""
        return self.exporting or not self._in_software

    @contextmanager
    def on_the_ground(self) -> Iterator[None]:
        """Draw over the body that was just drawn, in its true colours. The caller hides its far side."""
        sheet, self._sheet = self._sheet, Sheet()
        strokes, self.strokes = self.strokes, []
        self._gl.glDisable(_DEPTH_TEST)
        try:
            yield
        finally:
            self._gl.glEnable(_DEPTH_TEST)
            self._sheet, self.strokes = sheet, strokes

    def _use(self, name: str, uniforms: dict[str, Any]) -> None:
        """The name is that of the shader's files, followed by any words to define."""
        if name not in self._programs:
            self._programs[name] = _program(*name.split())
        program = self._programs[name]
        program.bind()
        if name not in self._prepared:
            self._prepared.add(name)
            uniforms["viewport_px"] = self.lens.width * self.scale, self.lens.height * self.scale
            uniforms["focal_px"] = self.lens.focal_px * self.scale
            for attribute, (offset, count) in enumerate(((0, 4), (16, 3))):
                program.enableAttributeArray(attribute)
                program.setAttributeBuffer(attribute, _FLOAT, offset, count, 28)
        for key, value in uniforms.items():
            location = program.uniformLocation(key)
            if isinstance(value, QColor):
                program.setUniformValue(location, value)
            elif isinstance(value, float):
                self._gl.glUniform1f(location, value)
            elif isinstance(value, int):
                self._gl.glUniform1i(location, value)
            elif np.ndim(value) == 2:
                program.setUniformValue(location, QMatrix3x3(value.ravel().tolist()))
            else:
                (self._gl.glUniform2f if len(value) == 2 else self._gl.glUniform3f)(
                    location, *map(float, value)
                )

    def _draw(
        self,
        name: str,
        mode: int,
        view: FloatArray,
        fourth: FloatArray | float,
        extra: FloatArray | float = 1.0,
        *,
        solid: bool = False,
        **uniforms: Any,
    ) -> None:
        """What is `solid` hides what is behind it, and keeps its colours on any background."""
        if not solid:
            uniforms["color"] = self._sheet.ink(uniforms["color"])
        self._use(name, uniforms)
        packed = np.empty((len(view), 7), np.float32)
        packed[:, :3], packed[:, 3], packed[:, 4:] = view, fourth, extra
        if mode == _LINE_STRIP_ADJACENCY:  # each end is its own neighbour
            packed = np.concatenate([packed[:1], packed, packed[-1:]])
        self._gl.glDepthMask(solid)
        self._buffer.allocate(packed.tobytes(), packed.nbytes)
        self._submit(mode, len(packed))

    def _submit(self, mode: int, count: int) -> None:
        self._gl.glDrawArrays(mode, 0, count)

    def _stroke(
        self, view: FloatArray, color: QColor, width_px: float, opacity: FloatArray | float, dash_px: float
    ) -> None:
        self.strokes.append(Stroke(view, opacity, color.alphaF()))
        dashes = lengths_px(view, self.lens.focal_px)[:, None] / dash_px if dash_px else 0.0
        sizes = {"width_px": width_px * self.scale, "dash_px": float(dash_px * self.scale)}
        self._draw("line", _LINE_STRIP_ADJACENCY, view, opacity, dashes, solid=False, color=color, **sizes)

    def line(
        self,
        points: FloatArray,
        color: QColor,
        width_px: float,
        opacity: FloatArray | float = 1.0,
        dash_px: float = 0.0,
    ) -> None:
        """`dash_px` is the length of a dash and its gap. A point with an opacity of -1 breaks the line."""
        self._stroke(self.lens.to_view(points), color, width_px, opacity, dash_px)

    def curve(
        self,
        points: FloatArray,
        color: QColor,
        width_px: float,
        opacity: FloatArray | float = 1.0,
        dash_px: float = 0.0,
    ) -> None:
        """Like `line`, for the samples of one smooth path, between which it bends."""
        opacities = np.broadcast_to(opacity, len(points))
        view, opacities = rounded(self.lens.to_view(points), opacities, self.lens.focal_px * self.scale)
        self._stroke(view, color, width_px, opacities, dash_px)

    def rings(self, rings: FloatArray, color: QColor, width_px: float, opacity: float = 1.0) -> None:
        """Draw lines of one length in one call."""
        opacities = np.tile(np.append(np.full(rings.shape[1], opacity), -1.0), len(rings))
        self.line(np.hstack([rings, rings[:, :1]]).reshape(-1, 3), color, width_px, opacities)

    def points(
        self, points: FloatArray, color: QColor, width_px: float, brightness: FloatArray | float = 1.0
    ) -> None:
        view = self.lens.to_view(points)
        self._draw("point", _POINTS, view, brightness, color=color, width_px=width_px * self.scale)

    def fan(self, points: FloatArray, color: QColor) -> None:
        self._draw("fill", _TRIANGLE_FAN, self.lens.to_view(points), 1.0, color=color)

    def triangles(self, points: FloatArray, color: QColor, opacity: FloatArray | float = 1.0) -> None:
        self._draw("fill", _TRIANGLES, self.lens.to_view(points), opacity, color=color)

    def patch(self, grid: FloatArray, color: QColor, opacity: FloatArray | float = 1.0) -> None:
        """Fill the surface through a grid of points."""
        corners = grid_triangles(*grid.shape[:2])
        opacities = np.broadcast_to(opacity, grid.shape[:2]).ravel()[corners]
        shown = opacities.max(axis=1) > 0
        self.triangles(grid.reshape(-1, 3)[corners[shown].ravel()], color, opacities[shown].ravel())

    def solid(self, points: FloatArray, colors: FloatArray) -> None:
        """Draw opaque triangles, with red, green and blue for each corner."""
        self._draw("fill", _TRIANGLES, self.lens.to_view(points), 1.0, colors, solid=True, color=_WHITE)

    def body(self, directions: FloatArray, *, earth: bool, **uniforms: Any) -> None:
        """Run the body shader over a fan of directions, which are in the camera's axes."""
        name = "body" + " EARTH" * earth + " RICH" * self.rich
        self._draw(name, _TRIANGLE_FAN, directions, 0.0, solid=True, day=0, night=1, **uniforms)


def grid_triangles(rows: int, columns: int) -> np.ndarray:
    """Return for each triangle of a grid the flat indices of its corners."""
    first = np.arange(rows * columns).reshape(rows, columns)[:-1, :-1].reshape(-1, 1)
    return np.asarray(first + np.array([0, 1, columns, 1, columns + 1, columns])).reshape(-1, 3)
