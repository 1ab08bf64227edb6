"""Finding a screen, or making a virtual one. Only X11 systems can lack one."""

import atexit
import ctypes
import os
import shutil
import subprocess
import sys


def has_display() -> bool:
    if sys.platform in ("win32", "darwin") or os.environ.get("WAYLAND_DISPLAY"):
        return True
    if not os.environ.get("DISPLAY"):
        return False
    # Qt would abort on a DISPLAY that is left over from a closed login.
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        return False
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    failed = xcb.xcb_connection_has_error(connection)
    xcb.xcb_disconnect(connection)
    return not failed


def start_virtual_display(width: int = 1920, height: int = 1200) -> bool:
    """Point Qt at a new Xvfb, which lasts until exit. Return False if none can be started.

    Call it before Qt is imported, so that at exit Qt lets go of the display before it ends.
    """
    program = shutil.which("Xvfb")
    if program is None:
        return False
    server = subprocess.Popen(
        [program, "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", f"{width}x{height}x24"],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )
    assert server.stdout
    with server.stdout:
        number = server.stdout.readline().decode().strip()
    atexit.register(_stop, server)
    if number:
        os.environ.update(DISPLAY=f":{number}", QT_QPA_PLATFORM="xcb")
        os.environ.pop("WAYLAND_DISPLAY", None)
    return bool(number)


def _stop(server: subprocess.Popen[bytes]) -> None:
    server.terminate()
    server.wait()
