"""The bodies' textures, each no larger than the view has needed of late.

They go to the graphics card in strips, so that the window never stalls.
"""

from collections import deque
from collections.abc import Iterator
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, QTimer
from PySide6.QtOpenGL import QOpenGLTexture
from PySide6.QtOpenGLWidgets import QOpenGLWidget

from core.base import JobControl
from core.earth import Body
from orbitgui.session.jobs import Jobs
from orbitgui.views.imagery import grey_picture, halved, picture

_STRIP_BYTES = 2_000_000
_FORMATS = {
    1: (QOpenGLTexture.TextureFormat.R8_UNorm, QOpenGLTexture.PixelFormat.Red),
    4: (QOpenGLTexture.TextureFormat.RGBA8_UNorm, QOpenGLTexture.PixelFormat.RGBA),
}
_WIDTHS = {Body.EARTH: (1024, 2048, 4096), Body.MOON: (1024, 2048), Body.MARS: (1024, 2048)}
_LAMPS_WIDTH = 2048
_MOST_STRETCH = 1.3  # pixels of the screen to one of a picture, beyond which a larger one is loaded
_SHED_AFTER_MS = 15_000
Pyramid = list[np.ndarray]


def _pyramid(pixels: np.ndarray, control: JobControl) -> Pyramid:
    levels = [pixels]
    while len(levels[-1]) > 8:
        control.check()
        levels.append(halved(levels[-1]))
    return levels


def load_pyramids(body: Body, width: int, control: JobControl) -> list[Pyramid]:
    if body is not Body.EARTH:
        return [_pyramid(picture(body, width), control)]
    lamps = _pyramid(picture("earth-night", min(width, _LAMPS_WIDTH)), control)
    lamps = [level[..., :1].copy() for level in lamps]
    clouds = grey_picture("earth-clouds", width)
    day = picture("earth-day", width)
    day[..., 3] = clouds  # where they cost neither memory nor a second look-up
    return [_pyramid(day, control), lamps]


def _upload(pyramids: list[Pyramid], textures: list[QOpenGLTexture]) -> Iterator[None]:
    """Add a texture for each pyramid, and fill it. Yield after each strip."""
    for levels in pyramids:
        stored, given = _FORMATS[levels[0].shape[2]]
        layout = given, QOpenGLTexture.PixelType.UInt8
        textures.append(texture := QOpenGLTexture(QOpenGLTexture.Target.Target2D))
        texture.setFormat(stored)
        texture.setSize(levels[0].shape[1], len(levels[0]))
        texture.setMipLevels(len(levels))
        texture.setAutoMipMapGenerationEnabled(False)
        texture.allocateStorage(*layout)
        texture.setMinMagFilters(QOpenGLTexture.Filter.LinearMipMapNearest, QOpenGLTexture.Filter.Linear)
        texture.setWrapMode(
            QOpenGLTexture.CoordinateDirection.DirectionT, QOpenGLTexture.WrapMode.ClampToEdge
        )
        for level, pixels in enumerate(levels):
            rows = _STRIP_BYTES // pixels[0].nbytes
            for first in range(0, len(pixels), rows):
                strip = pixels[first : first + rows]
                box = 0, first, 0, strip.shape[1], len(strip), 1
                texture.setData(*box, level, 0, *layout, strip.tobytes())  # type: ignore[call-overload]
                if len(strip) == rows:
                    yield


class Textures(QObject):
    def __init__(self, jobs: Jobs, surface: QOpenGLWidget) -> None:
        super().__init__(surface)
        self._jobs = jobs
        self._surface = surface
        self._filled: dict[Body, list[QOpenGLTexture]] = {}
        self._asked: dict[Body, int] = {}  # the width that each has, or will have
        self._uploads: deque[tuple[Body, list[QOpenGLTexture], Iterator[None]]] = deque()
        self._uploader = QTimer(self)
        self._uploader.timeout.connect(self._upload_strip)
        self._spare: dict[Body, int] = {}  # the width that would do, or 0, for those that will shrink
        self._shedding = QTimer(self, interval=_SHED_AFTER_MS, singleShot=True)
        self._shedding.timeout.connect(self._shed)
        self._ask(Body.EARTH, _WIDTHS[Body.EARTH][0])

    @property
    def loading(self) -> bool:
        return self._uploader.isActive()

    def bind(self, body: Body, around_px: float, *, at_once: bool) -> list[int]:
        """Bind those that a body has so far, and return their widths. Its equator is `around_px` long.

        If it needs larger ones, they are loaded in the background, or `at_once`.
        """
        if widths := _WIDTHS.get(body):
            width = next((each for each in widths if each * _MOST_STRETCH > around_px), widths[-1])
            self._note_need(body, width)
            if not at_once:
                self._ask(body, width)
            elif width > self._width(body):
                made: list[QOpenGLTexture] = []
                list(_upload(load_pyramids(body, width, JobControl()), made))
                self._keep(body, made)
        filled = self._filled.get(body, [])
        for unit, texture in enumerate(filled):
            texture.bind(unit, QOpenGLTexture.TextureUnitReset.ResetTextureUnit)
        return [texture.width() for texture in filled]

    def start_over(self) -> None:
        """Give up in a while those that only the last scenario needed, also of bodies out of view."""
        least = dict.fromkeys(self._filled, 0) | {Body.EARTH: _WIDTHS[Body.EARTH][0]}
        self._spare = {body: width for body, width in least.items() if width < self._width(body)}
        self._shedding.start()

    def resume(self) -> None:
        if self._uploads:
            self._uploader.start()

    def release(self) -> None:
        """The context must be current."""
        self._uploader.stop()
        self._shedding.stop()
        for textures in (*self._filled.values(), *(made for _, made, _ in self._uploads)):
            for texture in textures:
                texture.destroy()
        self._filled.clear()
        self._uploads.clear()

    def _width(self, body: Body) -> int:
        return self._filled[body][0].width() if body in self._filled else 0

    def _ask(self, body: Body, width: int) -> None:
        if width > max(self._asked.get(body, 0), self._width(body)):
            self._load(body, width)

    def _note_need(self, body: Body, width: int) -> None:
        """A largest texture takes up to 45 MB, and so is given up a while after the view has left it."""
        held = self._width(body)
        if width >= held or not (held == _WIDTHS[body][-1] or body in self._spare):
            self._spare.pop(body, None)
            return
        if body not in self._spare:
            self._shedding.start()
        self._spare[body] = width

    def _shed(self) -> None:
        while self._spare:
            body, width = self._spare.popitem()
            if width:
                self._load(body, width)
            else:
                self._drop(body)

    def _drop(self, body: Body) -> None:
        self._asked.pop(body, None)
        self._surface.makeCurrent()
        for texture in self._filled.pop(body, []):
            texture.destroy()
        self._surface.doneCurrent()

    def _load(self, body: Body, width: int) -> None:
        self._asked[body] = width
        load, take = partial(load_pyramids, body, width), partial(self._take, body)
        self._jobs.submit(f"textures of {body}, {width}", "", load, take, needs_kernels=False)

    def _take(self, body: Body, pyramids: list[Pyramid]) -> None:
        made: list[QOpenGLTexture] = []
        self._uploads.append((body, made, _upload(pyramids, made)))
        self._uploader.start()

    def _keep(self, body: Body, made: list[QOpenGLTexture]) -> None:
        if made[0].width() > self._width(body) or made[0].width() == self._asked.get(body):
            made, self._filled[body] = self._filled.get(body, []), made
        for texture in made:
            texture.destroy()

    def _upload_strip(self) -> None:
        if not (self._uploads and self._surface.isValid()):
            self._uploader.stop()
            return
        self._surface.makeCurrent()
        body, made, strips = self._uploads[0]
        if next(strips, True):
            self._uploads.popleft()
            self._keep(body, made)
            self._surface.update()
        self._surface.doneCurrent()
