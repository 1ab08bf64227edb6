"""A table of fixes that grows, read in blocks of lines so that only the last is parsed again."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from core.base import InputError
from core.base.source import Source
from core.estimation import Fixes
from core.estimation.resuming import reused
from core.formats.fix_table import Columns, read_fix_table
from core.formats.table import read_table

HEAD_LINES, _BLOCK_LINES = 130, 1000


def _part(source: Source, columns: Columns | None, head: str, skipped: int, block: str) -> Fixes:
    """Blank lines stand for those that are `skipped`, so the others keep their numbers."""
    table = read_table(replace(source, text=head + "\n" * skipped + block))
    if table is None:
        raise InputError("It is no table.")
    return read_fix_table(table, columns)


def read_in_blocks(source: Source, columns: Columns | None, first: Fixes) -> Fixes | None:
    """Return all the fixes, given those of the first `HEAD_LINES`, or None if only the whole file can tell.

    Each block is read after those lines, which must then mean what they did alone.
    """
    lines = source.text.removesuffix("\n").split("\n")
    head = "\n".join(lines[:HEAD_LINES]) + "\n"
    count = len(first.seconds)
    parts = [first]
    for start in range(HEAD_LINES, len(lines), _BLOCK_LINES):
        texts = head, start - HEAD_LINES, "\n".join(lines[start : start + _BLOCK_LINES]) + "\n"
        try:
            part = reused((source.name, columns, *texts), partial(_part, source, columns, *texts))
        except InputError:
            return None
        if not (
            part.origin == first.origin
            and np.array_equal(part.seconds[:count], first.seconds)
            and np.array_equal(part.positions_m[:count], first.positions_m)
        ):
            return None
        parts.append(part)
    joined: dict[str, Any] = {
        name: np.concatenate([column, *(getattr(each, name)[count:] for each in parts[1:])])
        for name in ("seconds", "positions_m", "clock_m", "pdop", "tdop", "lines")
        if (column := getattr(first, name)) is not None
    }
    if (np.diff(joined["seconds"]) < 1e-7).any():
        return None
    notices = dict.fromkeys(notice for each in parts for notice in each.notices)
    return replace(first, notices=tuple(notices), **joined)
