"""The OpenGL surface under the 3D view. It draws a `Shot`, and knows nothing of the mouse."""

from collections.abc import Callable, Iterator

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QOpenGLFunctions
from PySide6.QtOpenGL import QOpenGLTexture
from PySide6.QtOpenGLWidgets import QOpenGLWidget
from PySide6.QtWidgets import QWidget

from orbitgui.session.jobs import Jobs
from orbitgui.views.globe import textures
from orbitgui.views.globe.gl import Canvas, ShaderError, clear
from orbitgui.views.globe.layers import LAYERS
from orbitgui.views.globe.shot import Shot
from orbitgui.views.globe.support import surface_format


class Surface(QOpenGLWidget):
    failed = Signal(str)

    def __init__(self, jobs: Jobs, shot: Callable[[], Shot | None], parent: QWidget) -> None:
        super().__init__(parent)
        self.setFormat(surface_format())
        self._shot = shot
        self._canvas: Canvas | None = None
        # Contexts share their textures, so these outlast a change of context.
        self._textures: list[QOpenGLTexture] = []
        self.textured = False
        self._strips: Iterator[bool] | None = None
        self._uploader = QTimer(self)
        self._uploader.timeout.connect(self._upload_strip)
        jobs.submit("textures", "", textures.load_pyramids, self._take_pictures, needs_kernels=False)

    @property
    def loading(self) -> bool:
        return self._uploader.isActive()

    def initializeGL(self) -> None:
        try:
            self._canvas = Canvas(self.context())
        except ShaderError as error:
            self._canvas = None
            self.failed.emit(f"the graphics driver refused a shader ({error})")
            return
        if self._strips:
            self._uploader.start()

    def paintGL(self) -> None:
        shot = self._shot()
        if self._canvas is None or shot is None:
            clear(QOpenGLFunctions(self.context()))
            return
        self._canvas.begin(shot.lens, self.devicePixelRatioF())
        for unit, texture in enumerate(self._textures):
            texture.bind(unit, QOpenGLTexture.TextureUnitReset.ResetTextureUnit)
        for draw in LAYERS:
            draw(self._canvas, shot)

    def release(self) -> None:
        self._uploader.stop()
        self._strips = None
        self.makeCurrent()
        for texture in self._textures:
            texture.destroy()
        self._canvas, self._textures = None, []
        self.doneCurrent()

    def _take_pictures(self, pyramids: list[textures.Pyramid]) -> None:
        self._strips = textures.upload(pyramids, self._textures)
        self._uploader.start()

    def _upload_strip(self) -> None:
        if not (self._strips and self._canvas and self.isValid()):
            self._uploader.stop()
            return
        self.makeCurrent()
        if next(self._strips):
            self._strips, self.textured = None, True
            self.update()
        self.doneCurrent()
