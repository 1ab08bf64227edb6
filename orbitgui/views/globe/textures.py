"""The Earth's textures. They go to the graphics card in strips, so that the window never stalls."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtOpenGL import QOpenGLTexture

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


def upload(pyramids: list[Pyramid], textures: list[QOpenGLTexture]) -> Iterator[bool]:
    """Add a texture for each pyramid, and fill it. Yield after each strip, and True after the last."""
    layout = QOpenGLTexture.PixelFormat.RGBA, QOpenGLTexture.PixelType.UInt8
    for levels in pyramids:
        textures.append(texture := QOpenGLTexture(QOpenGLTexture.Target.Target2D))
        texture.setFormat(QOpenGLTexture.TextureFormat.RGBA8_UNorm)
        texture.setSize(levels[0].shape[1], len(levels[0]))
        texture.setMipLevels(len(levels))
        texture.setAutoMipMapGenerationEnabled(False)
        texture.allocateStorage(*layout)
        texture.setMinMagFilters(QOpenGLTexture.Filter.LinearMipMapNearest, QOpenGLTexture.Filter.Linear)
        texture.setWrapMode(
            QOpenGLTexture.CoordinateDirection.DirectionT, QOpenGLTexture.WrapMode.ClampToEdge
        )
        yield False
        for level, pixels in enumerate(levels):
            rows = _STRIP_BYTES // pixels[0].nbytes
            for first in range(0, len(pixels), rows):
                strip = pixels[first : first + rows]
                box = 0, first, 0, strip.shape[1], len(strip), 1
                texture.setData(*box, level, 0, *layout, strip.tobytes())  # type: ignore[call-overload]
                if len(strip) == rows:
                    yield False
    yield True
