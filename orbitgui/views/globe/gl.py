"""The little OpenGL that the layers need: shader programs, and one stream of vertices."""

from typing import Any

import numpy as np
from OpenGL import GL
from PySide6.QtGui import QColor

from core.base.files import resource_path
from core.base.values import FloatArray
from orbitgui.views.globe.camera import Lens

_STAGES = {"vert": GL.GL_VERTEX_SHADER, "geom": GL.GL_GEOMETRY_SHADER, "frag": GL.GL_FRAGMENT_SHADER}


def clear() -> None:
    GL.glDepthMask(GL.GL_TRUE)
    GL.glClearColor(0.012, 0.016, 0.028, 1.0)
    GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)


class Program:
    def __init__(self, name: str) -> None:
        self.id = GL.glCreateProgram()
        common = resource_path("shaders/common.glsl").read_text()
        for suffix, stage in _STAGES.items():
            path = resource_path(f"shaders/{name}.{suffix}")
            if path.exists():
                shader = GL.glCreateShader(stage)
                GL.glShaderSource(shader, f"#version 330 core\n{common}\n{path.read_text()}")
                GL.glCompileShader(shader)
                if not GL.glGetShaderiv(shader, GL.GL_COMPILE_STATUS):
                    raise RuntimeError(f"{path.name}: {GL.glGetShaderInfoLog(shader).decode()}")
                GL.glAttachShader(self.id, shader)
                GL.glDeleteShader(shader)
        GL.glLinkProgram(self.id)
        if not GL.glGetProgramiv(self.id, GL.GL_LINK_STATUS):
            raise RuntimeError(f"{name}: {GL.glGetProgramInfoLog(self.id).decode()}")
        self._locations: dict[str, int] = {}

    def set(self, name: str, value: Any) -> None:
        if name not in self._locations:
            self._locations[name] = GL.glGetUniformLocation(self.id, name)
        location = self._locations[name]
        if isinstance(value, QColor):
            GL.glUniform4f(location, value.redF(), value.greenF(), value.blueF(), value.alphaF())
        elif isinstance(value, float):
            GL.glUniform1f(location, value)
        elif isinstance(value, int):
            GL.glUniform1i(location, value)
        elif np.ndim(value) == 2:
            GL.glUniformMatrix3fv(location, 1, GL.GL_TRUE, np.ascontiguousarray(value, np.float32))
        else:
            (GL.glUniform2f if len(value) == 2 else GL.glUniform3f)(location, *map(float, value))


class Canvas:
    """Belongs to one GL context. Floating the dock makes a new context, and so a new canvas."""

    lens: Lens
    scale: float  # device pixels to a logical one

    def __init__(self) -> None:
        self._programs = {name: Program(name) for name in ("body", "line", "point")}
        self._vertex_array, self._buffer = GL.glGenVertexArrays(1), GL.glGenBuffers(1)

    def release(self) -> None:
        for program in self._programs.values():
            GL.glDeleteProgram(program.id)
        GL.glDeleteBuffers(1, [self._buffer])
        GL.glDeleteVertexArrays(1, [self._vertex_array])

    def begin(self, lens: Lens, scale: float) -> None:
        self.lens, self.scale = lens, scale
        clear()
        for feature in (GL.GL_DEPTH_TEST, GL.GL_BLEND, GL.GL_PROGRAM_POINT_SIZE):
            GL.glEnable(feature)
        GL.glBlendFuncSeparate(GL.GL_SRC_ALPHA, GL.GL_ONE_MINUS_SRC_ALPHA, GL.GL_ZERO, GL.GL_ONE)
        GL.glBindVertexArray(self._vertex_array)
        GL.glBindBuffer(GL.GL_ARRAY_BUFFER, self._buffer)
        GL.glEnableVertexAttribArray(0)
        GL.glVertexAttribPointer(0, 4, GL.GL_FLOAT, GL.GL_FALSE, 0, None)
        for program in self._programs.values():
            GL.glUseProgram(program.id)
            program.set("viewport_px", (lens.width * scale, lens.height * scale))
            program.set("focal_px", lens.focal_px * scale)

    def _draw(
        self, name: str, mode: int, vertices: FloatArray, fourth: FloatArray | float, **uniforms: Any
    ) -> None:
        program = self._programs[name]
        GL.glUseProgram(program.id)
        for key, value in uniforms.items():
            program.set(key, value)
        packed = np.empty((len(vertices), 4), np.float32)
        packed[:, :3], packed[:, 3] = vertices, fourth
        GL.glDepthMask(name == "body")
        GL.glBufferData(GL.GL_ARRAY_BUFFER, packed.nbytes, packed, GL.GL_STREAM_DRAW)
        self._submit(mode, len(packed))

    def _submit(self, mode: int, count: int) -> None:
        GL.glDrawArrays(mode, 0, count)

    def line(
        self, points: FloatArray, color: QColor, width_px: float, opacity: FloatArray | float = 1.0
    ) -> None:
        view = self.lens.to_view(points)
        self._draw("line", GL.GL_LINE_STRIP, view, opacity, color=color, width_px=width_px * self.scale)

    def points(
        self, points: FloatArray, color: QColor, width_px: float, brightness: FloatArray | float = 1.0
    ) -> None:
        view = self.lens.to_view(points)
        self._draw("point", GL.GL_POINTS, view, brightness, color=color, width_px=width_px * self.scale)

    def body(self, low_px: FloatArray, high_px: FloatArray, **uniforms: Any) -> None:
        """Run the body shader over a box, whose corners count from the view's centre, upwards."""
        corners = np.array([(x, y, 0.0) for x in (low_px[0], high_px[0]) for y in (low_px[1], high_px[1])])
        self._draw("body", GL.GL_TRIANGLE_STRIP, corners * self.scale, 0.0, **uniforms)
