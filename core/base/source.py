"""The one place where bytes become text, however the file was saved."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from contextvars import copy_context
from dataclasses import dataclass, field
from functools import partial
from itertools import compress
from pathlib import Path
from typing import TypeVar

import charset_normalizer
import numpy as np
from numpy.typing import ArrayLike

from core.base import limits
from core.base.control import JobControl, check_cancelled
from core.base.errors import InputError
from core.base.files import PathLike
from core.base.unpacking import read_bytes
from core.base.waiting import run_aside

T = TypeVar("T")

# Not \s, which from each of many blank lines would run on over all the others.
LINE_START = r"(?m:^)[^\S\n]*+"
_NUMBER = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)([eEdD][+-]?\d++)?", re.ASCII)
# What word processors and web pages put in place of plain characters.
_LOOKALIKES = {
    **dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000\0", " "),
    **dict.fromkeys("\u2010\u2011\u2013\u2212", "-"),
    **dict.fromkeys("\ufeff\u200b\x1a", ""),
}
_FULL_WIDTH = re.compile("[\uff01-\uff5e]")
_RANKS = {"utf_16": 0, "utf_8": 0, "cp1252": 1, "latin_1": 2, "utf_16_le": 3, "utf_16_be": 3}


class LocatedError(InputError):
    """An error that already names its file and line."""


@dataclass(frozen=True, slots=True)
class Source:
    """A file's text, and what its reader has to tell the user. `dataclasses.replace` gives an unread copy."""

    name: str
    text: str
    control: JobControl = field(default_factory=JobControl)
    notices: list[str] = field(default_factory=list, init=False)
    skipped: list[str] = field(default_factory=list, init=False)  # why each bad record was left out

    @classmethod
    def from_text(cls, name: str, text: str, control: JobControl | None = None) -> "Source":
        limits.check_text(name, (text[at : at + limits.PIECE] for at in range(0, len(text), limits.PIECE)))
        if "\r" in text:  # to look for one letter is much quicker than for two
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        for odd, plain in _LOOKALIKES.items():
            check_cancelled()
            text = text.replace(odd, plain)
        if not text.isascii():
            text = _FULL_WIDTH.sub(lambda wide: chr(ord(wide[0]) - 0xFEE0), text)
            text = unicodedata.normalize("NFC", text)  # so that a station has one name in all its files
        return cls(name, text, control or JobControl())

    @classmethod
    def from_file(cls, path: PathLike, control: JobControl | None = None) -> "Source":
        return read_aside(lambda: cls.from_text(Path(path).name, decode(read_bytes(path)), control), control)

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield the number and the stripped text of each line that is not blank."""
        lines = self.text.split("\n")
        for count, (number, line) in enumerate(compress(enumerate(lines, 1), lines), 1):
            if count % 1000 == 0:
                self.control.report(number / len(lines))
                check_cancelled()
            if line := line.strip():
                yield number, line

    def error(self, line: int, cause: str) -> LocatedError:
        if len(cause) > 500:  # it quotes a value that runs on
            cause = f"{cause[:250]}…{cause[-200:]}"
        return LocatedError(f"{self.name}, line {line}: {cause}")

    def note(self, line: int, remark: str) -> None:
        self.notices.append(f"{self.name}, line {line}: {remark}")

    def skip(self, failure: InputError) -> None:
        self.skipped.append(str(failure))
        if len(self.skipped) > (most := limits.MOST_BAD_RECORDS):
            raise InputError(f"{self.skipped[0]} Over {most:,} records are bad, so the file is refused.")

    def require_span(self, seconds: ArrayLike, lines: ArrayLike) -> None:
        """Refuse times that lie too far apart, and name the line of the one furthest from the rest."""
        times = np.asarray(seconds, float)
        if times.size and (years := np.ptp(times) / (365.25 * 86_400)) > limits.LONGEST_SPAN_YEARS:
            furthest = np.abs(times - np.median(times))[::-1].argmax()
            raise self.error(
                int(np.broadcast_to(lines, times.shape)[::-1][furthest]),
                f"this time lies {years:.4g} years from another, and a file may span "
                f"{limits.LONGEST_SPAN_YEARS}. Correct it, or split the file.",
            )

    @contextmanager
    def at(self, line: int) -> Iterator[None]:
        """Give this file and line to an `InputError` that has none."""
        check_cancelled()
        try:
            yield
        except LocatedError:
            raise
        except InputError as error:
            raise self.error(line, str(error)) from None


def read_aside(read: Callable[[], T], control: JobControl | None) -> T:
    """Return at once on a cancel, even from a long step. The reading itself ends at its next check."""
    with control.as_current() if control else nullcontext():
        return run_aside(partial(copy_context().run, read), control or JobControl())


def decode(data: bytes) -> str:
    """Return the text of bytes in UTF-8, UTF-16 or a Western code page. Latin-1 admits any bytes."""
    found = charset_normalizer.from_bytes(
        data,
        cp_isolation=list(_RANKS),
        threshold=math.inf,  # a table is unlike prose, which is no reason to refuse it
        preemptive_behaviour=False,  # an editor that changes the encoding leaves XML's declaration as it was
    )
    # The library ranks by likeness to prose, by which a table can pass for UTF-16, or UTF-8 for a code page.
    return str(
        min(found, key=lambda it: ("\0" in data[:80].decode(it.encoding, "ignore"), _RANKS[it.encoding]))
    )


def read_text(path: PathLike) -> str:
    """Return a file's text, compressed or not."""
    return read_aside(lambda: decode(read_bytes(path)), None)


def parse_number(text: str, what: str) -> float:
    check_cancelled()  # here, since every reader passes here for every row
    if not _NUMBER.fullmatch(text):
        cure = " Use a decimal point, and no thousands separator." if "," in text else ""
        raise InputError(f"{what} must be a number, not '{text[:40]}'.{cure}")
    value = float(text.replace("D", "e").replace("d", "e"))
    if abs(value) > limits.LARGEST_NUMBER:
        raise InputError(f"{what} is too large: {text[:40]}.")
    return value


def numbers_after_time(words: Sequence[str], count: int, row: str, unit: float = 1.0) -> list[float]:
    """Return the numbers that follow a row's time, each times `unit`. `row` is what a message calls it."""
    if len(words) != count:
        raise InputError(f"{row} needs {count} numbers after its time, but has {len(words)}.")
    return [parse_number(word, "A value") * unit for word in words]
