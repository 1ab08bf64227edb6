"""The OpenGL surface under the 3D view. It draws a `Shot`, and knows nothing of the mouse."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtGui import QImage, QOpenGLFunctions
from PySide6.QtOpenGL import QOpenGLFramebufferObject
from PySide6.QtOpenGLWidgets import QOpenGLWidget
from PySide6.QtWidgets import QWidget

from core.base import InputError
from orbitgui.session.jobs import Jobs
from orbitgui.views.globe.gl import Canvas, ShaderError, clear
from orbitgui.views.globe.layers import LAYERS
from orbitgui.views.globe.shot import Shot
from orbitgui.views.globe.strokes import Stroke
from orbitgui.views.globe.support import surface_format
from orbitgui.views.globe.textures import Textures


class Surface(QOpenGLWidget):
    failed = Signal(str)

    def __init__(self, jobs: Jobs, shot: Callable[[], Shot | None], parent: QWidget) -> None:
        super().__init__(parent)
        self.setFormat(surface_format())
        self._shot = shot
        self._canvas: Canvas | None = None
        self.strokes: list[Stroke] = []  # of what is on the screen
        self._textures = Textures(jobs, self)  # contexts share them, so they outlast a change of context

    @property
    def loading(self) -> bool:
        return self._textures.loading

    def start_over(self) -> None:
        self._textures.start_over()

    def initializeGL(self) -> None:
        self._canvas = Canvas(self.context(), self._textures)
        self._textures.resume()

    def paintGL(self) -> None:
        shot = self._shot()
        if self._canvas is None or shot is None:
            clear(QOpenGLFunctions(self.context()))
            return
        try:
            self._draw(self._canvas, shot, self.devicePixelRatioF())
            self.strokes = self._canvas.strokes
        except ShaderError as error:
            self._canvas = None
            self.failed.emit(f"the graphics driver refused a shader ({error})")

    def picture(self, shot: Shot) -> tuple[QImage, list[Stroke]]:
        """Draw a shot off screen, on its sheet. Return the picture and the lines in it."""
        assert shot.sheet
        if self._canvas is None:
            self.grabFramebuffer()  # which makes the context of a view that has not been shown yet
        self.makeCurrent()
        try:
            target = QOpenGLFramebufferObject(shot.sheet.size, QOpenGLFramebufferObject.Attachment.Depth)
            if not (self._canvas and target.isValid() and target.bind()):
                raise InputError(
                    "The graphics driver cannot draw a picture that large. Choose a smaller one."
                )
            self._draw(self._canvas, shot, shot.sheet.scale)
            image = target.toImage()
            del target  # while its context is current
            return image, self._canvas.strokes
        except ShaderError as error:
            raise InputError(f"The graphics driver refused a shader ({error}).") from None
        finally:
            self.doneCurrent()

    def _draw(self, canvas: Canvas, shot: Shot, scale: float) -> None:
        canvas.begin(shot.lens, scale, shot.sheet)
        for draw in LAYERS:
            draw(canvas, shot)

    def release(self) -> None:
        self.makeCurrent()
        self._textures.release()
        self._canvas = None
        self.doneCurrent()
