"""The Earth's textures. They go to the graphics card in strips, so that the window never stalls."""

from collections.abc import Iterator

import numpy as np
from OpenGL import GL

from core.base import JobControl
from orbitgui.views.imagery import halved, picture

_STRIP_BYTES = 2_000_000
Pyramid = list[np.ndarray]


def load_pyramids(control: JobControl) -> list[Pyramid]:
    pyramids = []
    for name in ("earth-day", "earth-night"):
        levels = [picture(name)]
        while len(levels[-1]) > 8:
            control.check()
            levels.append(halved(levels[-1]))
        pyramids.append(levels)
    return pyramids


def upload(pyramids: list[Pyramid], names: list[int]) -> Iterator[None]:
    """Yield after each strip. The textures' names are added to `names` once all are whole."""
    made = [int(name) for name in GL.glGenTextures(len(pyramids))]
    largest = int(GL.glGetIntegerv(GL.GL_MAX_TEXTURE_SIZE))
    target, layout = GL.GL_TEXTURE_2D, (GL.GL_RGBA, GL.GL_UNSIGNED_BYTE)
    for name, pyramid in zip(made, pyramids, strict=True):
        levels = [pixels for pixels in pyramid if pixels.shape[1] <= largest]
        GL.glBindTexture(target, name)
        GL.glTexParameteri(target, GL.GL_TEXTURE_MIN_FILTER, GL.GL_LINEAR_MIPMAP_NEAREST)
        GL.glTexParameteri(target, GL.GL_TEXTURE_WRAP_T, GL.GL_CLAMP_TO_EDGE)
        GL.glTexParameteri(target, GL.GL_TEXTURE_MAX_LEVEL, len(levels) - 1)
        for level, pixels in enumerate(levels):
            GL.glTexImage2D(target, level, GL.GL_RGBA8, pixels.shape[1], len(pixels), 0, *layout, None)
        for level, pixels in enumerate(levels):
            rows = _STRIP_BYTES // pixels[0].nbytes
            for first in range(0, len(pixels), rows):
                strip = pixels[first : first + rows]
                GL.glBindTexture(target, name)
                GL.glTexSubImage2D(target, level, 0, first, strip.shape[1], len(strip), *layout, strip)
                if len(strip) == rows:
                    yield
    names += made


def bind(names: list[int]) -> None:
    for unit, name in reversed(list(enumerate(names))):
        GL.glActiveTexture(GL.GL_TEXTURE0 + unit)
        GL.glBindTexture(GL.GL_TEXTURE_2D, name)
