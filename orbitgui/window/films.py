"""Writing frames to disk as they come, on a worker: a PNG, a GIF, or a video by the program ffmpeg."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtGui import QImage

from core.base import InputError, replacing
from orbitgui.widgets.sheet import Sheet
from orbitgui.window.files import png_bytes

FRAMES_A_SECOND = 20
_HD_COLORS = "-vf scale=out_color_matrix=bt709 -colorspace bt709 -color_primaries bt709 -color_trc bt709"


@dataclass(frozen=True, slots=True)
class Encoding:
    name: str
    options: str = ""  # for ffmpeg
    holds_clear: bool = False
    even: bool = False  # whether its sides must be


KINDS = {
    ".mp4": Encoding(
        "MP4", "-f mp4 -c:v libx264 -preset faster -crf 18 -pix_fmt yuv420p -movflags +faststart", even=True
    ),
    ".gif": Encoding("GIF"),
    ".webm": Encoding(
        "WebM", "-f webm -c:v libvpx-vp9 -crf 24 -b:v 0 -cpu-used 4 -pix_fmt yuva420p", holds_clear=True
    ),
    ".mov": Encoding(
        "ProRes", "-f mov -c:v prores_ks -profile:v 4444 -pix_fmt yuva444p10le", holds_clear=True
    ),
}


def usual_sheet(suffix: str) -> Sheet:
    """A GIF hardly compresses."""
    return Sheet(960, 540) if suffix == ".gif" else Sheet()


def check_encoding(suffix: str, sheet: Sheet) -> None:
    if (kind := KINDS.get(suffix)) is None:
        return
    if sheet.background == "clear" and not kind.holds_clear:
        raise InputError(
            f"{kind.name} cannot hold a clear background. Choose dark or white, or write .webm or .mov."
        )
    if kind.even and (sheet.width % 2 or sheet.height % 2):
        raise InputError(f"{kind.name} needs an even width and height, not {sheet.width}×{sheet.height}.")


def _ffmpeg() -> str:
    """It is under the GPL, so it is only ever run as a program of its own."""
    import imageio_ffmpeg  # only a film pays for loading it

    try:
        return str(imageio_ffmpeg.get_ffmpeg_exe())
    except RuntimeError:
        raise InputError(
            "No ffmpeg is bundled for this computer. Put one on the PATH, or write a GIF."
        ) from None


def _pixels(frame: QImage) -> bytes:
    converted = frame.convertToFormat(QImage.Format.Format_RGBA8888)
    return bytes(converted.constBits())


def _write_gif(path: Path, frames: Iterator[QImage]) -> None:
    """Pillow's own `save` would keep every frame in memory."""
    from PIL import GifImagePlugin, Image  # only a film pays for loading it

    with path.open("wb") as file:
        for index, frame in enumerate(frames):
            picture = Image.frombytes("RGBA", (frame.width(), frame.height()), _pixels(frame)).convert("RGB")
            # A median cut would spend every colour on the Earth, and lose those of the thin lines.
            picture = picture.quantize(256, Image.Quantize.FASTOCTREE)
            if index == 0:
                file.writelines(GifImagePlugin.getheader(picture, info={"loop": 0})[0])
            duration_ms = 1000 // FRAMES_A_SECOND
            file.writelines(GifImagePlugin.getdata(picture, duration=duration_ms, include_color_table=True))
        file.write(b";")


def _write_video(path: Path, kind: Encoding, frames: Iterator[QImage]) -> None:
    program = _ffmpeg()
    first = next(frames)
    given = f"-v error -y -f rawvideo -pix_fmt rgba -s {first.width()}x{first.height()} -r {FRAMES_A_SECOND}"
    command = [program, *f"{given} -i - {_HD_COLORS} {kind.options}".split(), f"file:{path}"]
    with tempfile.TemporaryFile() as log:
        try:
            encoder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log)
        except OSError as error:
            raise InputError(f"Cannot start {program}: {error.strerror}.") from None
        assert encoder.stdin
        try:
            with suppress(BrokenPipeError):  # its own message tells why it stopped reading
                encoder.stdin.write(_pixels(first))
                for frame in frames:
                    encoder.stdin.write(_pixels(frame))
                encoder.stdin.close()
            encoder.wait()
        finally:
            encoder.kill()  # if the film is cancelled
            encoder.wait()
            with suppress(OSError):
                encoder.stdin.close()
        if encoder.returncode:
            log.seek(0)
            raise InputError(f"ffmpeg failed: {' '.join(log.read(400).decode(errors='replace').split())}")


def write_frames(path: Path, frames: Iterator[QImage]) -> None:
    """A film that fails or is cancelled leaves the file as it was."""
    suffix = path.suffix.lower()
    with replacing(path) as partial:
        if suffix == ".png":
            partial.write_bytes(png_bytes(next(frames)))
        elif suffix == ".gif":
            _write_gif(partial, frames)
        else:
            _write_video(partial, KINDS[suffix], frames)
