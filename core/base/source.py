"""The one place where bytes become text, however the file was saved."""

import bz2
import codecs
import gzip
import io
import math
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from core.base import InputError, JobControl
from core.base.files import PathLike

_LARGEST_BYTES = 400_000_000
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?", re.ASCII)
# What word processors and web pages put in place of plain characters.
_LOOKALIKES = {
    **dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000\0", " "),
    **dict.fromkeys("\u2010\u2011\u2013\u2212", "-"),
    **dict.fromkeys("\ufeff\u200b\x1a", ""),
}
_FULL_WIDTH = re.compile("[\uff01-\uff5e]")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_CODE_FENCE = re.compile(r"^[ \t]*```\w*[ \t]*$", re.MULTILINE)
_ZIP = b"PK\x03\x04"


class LocatedError(InputError):
    """An error that already names its file and line."""


@dataclass(frozen=True, slots=True)
class Source:
    name: str
    text: str
    control: JobControl = field(default_factory=JobControl)

    @classmethod
    def from_text(cls, name: str, text: str, control: JobControl | None = None) -> "Source":
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        for odd, plain in _LOOKALIKES.items():
            text = text.replace(odd, plain)
        if not text.isascii():
            text = _FULL_WIDTH.sub(lambda wide: chr(ord(wide[0]) - 0xFEE0), text)
        # What a copy from a terminal or a chat brings along. Lines keep their numbers.
        if "\x1b" in text:
            text = _COLOUR_CODE.sub("", text)
        if "```" in text:
            text = _CODE_FENCE.sub("", text)
        return cls(name, text, control or JobControl())

    @classmethod
    def from_file(cls, path: PathLike, control: JobControl | None = None) -> "Source":
        return cls.from_text(Path(path).name, read_text(path), control)

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield the number and the stripped text of each line that is not blank."""
        lines = self.text.split("\n")
        for number, line in enumerate(lines, 1):
            if number % 1000 == 0:
                self.control.report(number / len(lines))
            if line := line.strip():
                yield number, line

    def error(self, line: int, cause: str) -> LocatedError:
        return LocatedError(f"{self.name}, line {line}: {cause}")

    @contextmanager
    def at(self, line: int) -> Iterator[None]:
        """Give this file and line to an `InputError` that has none."""
        try:
            yield
        except LocatedError:
            raise
        except InputError as error:
            raise self.error(line, str(error)) from None


def read_text(path: PathLike) -> str:
    """Return a file's text, compressed or not, in UTF-8, UTF-16 or a Western code page."""
    try:
        if Path(path).is_dir():
            raise InputError(f"{path} is a folder. Choose a file in it.")
        with Path(path).open("rb") as file:
            data = _unpacked(file)
    except (gzip.BadGzipFile, EOFError, zlib.error, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"{path}: the compressed data are damaged or cut short. Fetch the file again."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    if len(data) > _LARGEST_BYTES:
        raise InputError(f"{path} holds over {_LARGEST_BYTES // 10**6} MB of text. Split it.")
    if data.startswith(_ZIP):
        raise InputError(f"{path} is a zip archive. Unpack it first; gzip, bzip2 and .Z are read directly.")
    return _decode(data)


class _Bounded(io.BytesIO):
    def write(self, data: Any) -> int:
        return len(data) if self.tell() > _LARGEST_BYTES else super().write(data)


def _unpacked(file: io.BufferedReader) -> bytes:
    """Return at most a little more than the largest text."""
    magic = file.peek(10)[:10]
    if magic.startswith(b"\x1f\x9d"):
        import ncompress  # only old archives need it

        ncompress.decompress(file, out := _Bounded())
        return out.getvalue()
    if re.match(rb"BZh\d1AY&SY", magic):
        return bz2.BZ2File(file).read(_LARGEST_BYTES + 1)
    return (gzip.GzipFile(fileobj=file) if magic.startswith(b"\x1f\x8b") else file).read(_LARGEST_BYTES + 1)


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    head = data[:200]
    if head.count(0) > len(head) // 3:
        return data.decode(
            "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be", "replace"
        )
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def parse_number(text: str, what: str) -> float:
    if not _NUMBER.fullmatch(text):
        cure = " Use a decimal point, and no thousands separator." if "," in text else ""
        raise InputError(f"{what} must be a number, not '{text[:40]}'.{cure}")
    value = float(text.replace("D", "e").replace("d", "e"))
    if not math.isfinite(value):
        raise InputError(f"{what} is too large: {text[:40]}.")
    return value
