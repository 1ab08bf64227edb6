"""A long text in blocks that stay the same while it grows, so that only the last is parsed again."""

import re
from collections.abc import Iterator

from core.base.source import Source

_CHARACTERS = 30_000


def text_blocks(source: Source, cut: re.Pattern[str], start: int = 0) -> Iterator[tuple[int, str]]:
    """Yield each block's first line number and its text. It ends at a line break that starts a `cut`."""
    text = source.text
    line = 1 + text.count("\n", 0, start)
    while found := cut.search(text, start + _CHARACTERS):
        yield line, (block := text[start : found.start() + 1])
        start += len(block)
        line += block.count("\n")
        source.control.report(start / len(text))
    yield line, text[start:]
