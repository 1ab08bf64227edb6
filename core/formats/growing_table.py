"""A table of measurements that grows, read in blocks of lines so that only the last is parsed again."""

import re
from collections.abc import Sequence
from dataclasses import fields, replace
from functools import partial
from itertools import chain, count
from typing import Any

import numpy as np

from core.base import InputError
from core.base.source import Source
from core.estimation import Fixes, Pseudoranges, Tracking
from core.estimation.resuming import reused, shared_text
from core.formats.fix_table import Columns, read_fix_table
from core.formats.gps_tables import read_pseudorange_table
from core.formats.station_tables import read_tracking_table
from core.formats.table import read_table
from core.formats.text_blocks import text_blocks

HEAD_LINES = 130
_ANY_LINE = re.compile(r"\n(?=.)")


Measured = Fixes | Pseudoranges | Tracking


def _part(source: Source, columns: Columns | None, kind: type, head: str, line: int, block: str) -> Any:
    table = read_table(replace(source, text=head + block), chain(range(1, HEAD_LINES + 1), count(line)))
    if table is None:
        raise InputError("It is no table.")
    if kind is Pseudoranges:
        return read_pseudorange_table(table)
    return read_tracking_table(table, columns) if kind is Tracking else read_fix_table(table, columns)


def _joined_tracking(first: Tracking, parts: Sequence[Tracking]) -> Tracking | None:
    size = len(first.observations)
    if any(each.observations[:size] != first.observations for each in parts):
        return None
    later = (one for each in parts for one in each.observations[size:])
    return replace(first, observations=(*first.observations, *later))


def _joined_rows(first: Fixes | Pseudoranges, parts: Sequence[Any]) -> Fixes | Pseudoranges | None:
    if any(each.origin != first.origin for each in parts):
        return None
    joined: dict[str, Any] = {}
    for name in (each.name for each in fields(first)):
        if isinstance(column := getattr(first, name), np.ndarray):
            own = [(getattr(each, name), each.lines > HEAD_LINES) for each in parts]
            if any(
                rows is None or not np.array_equal(rows[~new], column, equal_nan=True) for rows, new in own
            ):
                return None
            joined[name] = np.concatenate([column, *(rows[new] for rows, new in own)])
    if isinstance(first, Fixes):
        return None if (np.diff(joined["seconds"]) < 1e-7).any() else replace(first, **joined)
    order = np.unique(joined["seconds"] + 1j * joined["prns"], return_index=True)[1]
    return replace(first, **{name: column[order] for name, column in joined.items()})


def read_in_blocks(source: Source, columns: Columns | None, head: str, first: Measured) -> Measured | None:
    """Return all the rows, given those of the first `HEAD_LINES`, or None if only the whole file can tell.

    Each block is read after those lines, which must then mean what they did alone.
    """

    def part(line: int, block: str) -> Any:
        given: tuple[Any, ...] = columns, type(first), head, line, block
        read = partial(_part, source, *given)
        if isinstance(first, Tracking):  # whose observations are as slow to copy as to read
            return shared_text((source.name, *given[:-1]), read, block)
        return reused((source.name, *given), read)

    try:
        parts = [part(*each) for each in text_blocks(source, _ANY_LINE, len(head))]
    except InputError:
        return None
    joined = _joined_tracking(first, parts) if isinstance(first, Tracking) else _joined_rows(first, parts)
    notices = dict.fromkeys(notice for each in (first, *parts) for notice in each.notices)
    return joined and replace(joined, notices=tuple(notices))
