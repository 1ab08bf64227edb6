"""Finding out whether OpenGL works, before a widget that needs it takes the whole window with it."""

from PySide6.QtGui import QGuiApplication, QOffscreenSurface, QOpenGLContext, QSurfaceFormat

_NEEDED = (3, 3)


def surface_format() -> QSurfaceFormat:
    wanted = QSurfaceFormat()
    wanted.setVersion(*_NEEDED)
    wanted.setProfile(QSurfaceFormat.OpenGLContextProfile.CoreProfile)
    wanted.setRenderableType(QSurfaceFormat.RenderableType.OpenGL)
    wanted.setDepthBufferSize(24)
    return wanted


def why_no_opengl() -> str | None:
    context, surface = QOpenGLContext(), QOffscreenSurface()
    context.setFormat(surface_format())
    surface.setFormat(surface_format())
    surface.create()
    if not (context.create() and context.makeCurrent(surface)):
        return f"this display ({QGuiApplication.platformName()}) offers none"
    found = context.format().majorVersion(), context.format().minorVersion()
    context.doneCurrent()
    if found < _NEEDED or context.isOpenGLES():
        return f"this display offers only {'ES ' if context.isOpenGLES() else ''}{found[0]}.{found[1]}"
    return None
