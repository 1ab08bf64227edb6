"""The most that a file may ask of a reader."""

from collections.abc import Iterable

import numpy as np

from core.base.control import check_cancelled
from core.base.errors import InputError

LARGEST_BYTES = 400_000_000
LARGEST_UNPACKED_BYTES = 100_000_000  # unpacking more, only to refuse it, would take seconds
LARGEST_BZIP2_BYTES = 15_000_000  # it does not state its size, and unpacks at 12 MB a second
MOST_PACKED_PARTS = 50_000
MOST_LINES = 5_000_000
LONGEST_LINE = 1_000_000
LONGEST_MARKUP_LINE = 100_000_000  # services send a whole catalogue of JSON or XML as one line
DEEPEST = 100
LONGEST_SPAN_YEARS = 30  # the Earth's orientation is computed for every day of a span
LARGEST_NUMBER = 1e60  # so that no square or product overflows
MOST_BAD_RECORDS = 10_000
MOST_ALMANAC_RECORDS = 1000  # each becomes a table of weeks
PIECE = LONGEST_LINE // 2  # so that a line that is too long lies in several


def count_of(letter: str, text: str) -> int:
    """Count an ASCII letter in a long text, several times as fast as `str.count`."""
    return int(np.count_nonzero(np.frombuffer(text.encode(errors="replace"), np.uint8) == ord(letter)))


def check_text(name: str, pieces: Iterable[str]) -> None:
    """Refuse a text at the first piece that takes it past the limits on size and on lines."""
    size = lines = unbroken = longest = 0
    for piece in pieces:
        check_cancelled()
        if not longest:
            markup = piece.lstrip(" \t\r\n\0\ufeff\xef\xbb\xbf\xfe\xff").startswith(("<", "[", "{"))
            longest = LONGEST_MARKUP_LINE if markup else LONGEST_LINE
        ends = [end for end in "\n\r" if end in piece]
        if (unbroken := unbroken + min(map(piece.find, ends), default=len(piece))) > longest:
            raise InputError(
                f"{name}, line {lines + 1}: the line has over {longest:,} characters. "
                "The file is not text, or has lost its line breaks."
            )
        if ends:
            lines += max(count_of(end, piece) for end in ends)
            unbroken = len(piece) - 1 - max(map(piece.rfind, ends))
        if (size := size + len(piece)) > LARGEST_BYTES or lines > MOST_LINES:
            raise InputError(
                f"{name} holds over {LARGEST_BYTES // 10**6} MB or {MOST_LINES:,} lines. Split it."
            )
