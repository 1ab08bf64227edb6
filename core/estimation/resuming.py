"""What an estimator keeps of its work on a growing file, so that a later run does only what is new.

A piece that is `reused`, `shared` or `continued` is kept under all its inputs, so the result is that of a run
from the start. One that is `recalled` is only where an iteration begins.
"""

import hashlib
import pickle
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from core.base.cache import BoundedCache

T = TypeVar("T")
Row = TypeVar("Row", bound=Hashable)
Arrays = TypeVar("Arrays", bound=tuple[np.ndarray, ...])
Column = np.ndarray | tuple[Any, ...]
KeptWork = BoundedCache[tuple[Any, int]]  # each piece with its size in bytes

_KEPT: ContextVar[KeptWork | None] = ContextVar("an estimator's earlier work", default=None)
_CAPACITY_BYTES = 150_000_000
_PIECE_ROWS = 250
_ROW_BYTES = 450  # at most, of a row and the objects that are made of it, apart from their text


def kept_work() -> KeptWork:
    """Return an empty store, with room for about a month of fixes every ten seconds."""
    return BoundedCache(_CAPACITY_BYTES, lambda piece: piece[1])


@contextmanager
def resuming(store: KeptWork | None) -> Iterator[None]:
    token = _KEPT.set(store)
    try:
        yield
    finally:
        _KEPT.reset(token)


def is_resuming() -> bool:
    return _KEPT.get() is not None


def settled(count: int) -> int:
    """Return how many of the first measurements to calibrate on: all of a few, or else at least eight ninths.

    The number stands still while they grow by up to an eighth, and so all that follows from it is reused.
    """
    return count if count < 1024 else count - count % 2 ** (count.bit_length() - 4)


def digest_of(*inputs: object) -> bytes:
    digest = hashlib.sha256()
    for each in inputs:
        if hasattr(each, "tobytes"):
            digest.update(each.tobytes())
        else:
            digest.update((each if isinstance(each, str) else repr(each)).encode(errors="surrogatepass"))
        digest.update(b"\0")
    return digest.digest()


def _pickled(value: object) -> tuple[bytes, int]:
    data = pickle.dumps(value)
    return data, len(data)


def reused(inputs: tuple[object, ...], compute: Callable[[], T]) -> T:
    """Return a copy of what `compute` gives, or has given for inputs with the same text and arrays."""
    if (store := _KEPT.get()) is None:
        return compute()
    return cast(T, pickle.loads(store.get(digest_of(*inputs), lambda: _pickled(compute()))[0]))


def _shared(key: Hashable, work: Callable[[], T], size: Callable[[], int]) -> T:
    if (store := _KEPT.get()) is None:
        return work()
    # The key is long, so it is hashed once.
    kept_key, value = store.get(hash(key), lambda: ((key, work()), size()))[0]
    return cast(T, value) if kept_key == key else work()


def shared(setting: Hashable, work: Callable[[tuple[Row, ...]], T], rows: tuple[Row, ...]) -> T:
    """Return what `work` makes of some rows. It is not copied, which would cost as much as making it."""

    def size() -> int:
        cells = (cell for row in rows if isinstance(row, tuple) for cell in row)
        return _ROW_BYTES * (len(rows) + 10) + 2 * sum(len(cell) for cell in cells if isinstance(cell, str))

    return _shared((setting, rows), partial(work, rows), size)


def shared_text(setting: Hashable, work: Callable[[], T], text: str) -> T:
    """Do the same for the lines of a text."""
    return _shared((setting, text), work, lambda: _ROW_BYTES * (text.count("\n") + 10) + 2 * len(text))


def piecewise(
    work: Callable[[Iterable[Row]], Iterable[T]],
    rows: Iterable[Row],
    setting: Callable[[tuple[Row, ...]], Hashable],
) -> Iterable[T]:
    """Return `work(rows)`, which treats each row alone. Only pieces that are new are worked through.

    `setting` names the work, and gives all else that bears on a piece.
    """
    if not is_resuming():
        return work(rows)
    pieces = iter(partial(lambda rest: tuple(islice(rest, _PIECE_ROWS)), iter(rows)), ())
    return chain.from_iterable(shared(setting(each), lambda own: tuple(work(own)), each) for each in pieces)


class _Worked(NamedTuple):
    digest: bytes  # of the setting
    columns: tuple[Column, ...]
    found: tuple[np.ndarray, ...]


def _alike(before: Column, now: Column) -> int:
    """Return how many of the first rows are the same, or for a tuple nearly as many."""
    count = min(len(before), len(now))
    if isinstance(before, tuple):  # its items are compared by identity first, which is quick
        starts = range(0, count, _PIECE_ROWS)
        pieces = (slice(first, min(first + _PIECE_ROWS, count)) for first in starts)
        return next((each.start for each in pieces if before[each] != now[each]), count)
    changed = np.flatnonzero(before[:count] != now[:count])
    return int(changed[0]) // (before.size // len(before)) if len(changed) else count


def continued(
    name: Hashable, setting: tuple[object, ...], work: Callable[[slice], Arrays], *columns: Column
) -> Arrays:
    """Return what `work` makes of all the rows of `columns`, each of which it treats alone.

    It is given only those from the first that has changed since the last call with this name and `setting`.
    The columns and the result are kept as they are, so neither may be written to.
    """
    if not is_resuming():
        return work(slice(None))
    digest, kept, count = digest_of(*setting), recalled(name, _Worked), 0
    if kept and kept.digest == digest:
        count = min(len(columns[0]) - 1, *map(_alike, kept.columns, columns))
    found = work(slice(count, None))
    if kept and count:
        pairs = zip(kept.found, found, strict=True)
        found = cast(Arrays, tuple(np.concatenate([old[:count], new]) for old, new in pairs))
    remember(name, _Worked(digest, columns, found), *columns, *found)
    return found


def remember(key: Hashable, value: object, *columns: Column) -> None:
    """Keep a value as it is. The `columns` in it give its size."""
    if (store := _KEPT.get()) is not None:
        size = sum(_ROW_BYTES * len(each) if isinstance(each, tuple) else each.nbytes for each in columns)
        store.forget(key)
        if size < _CAPACITY_BYTES / 2:  # a larger one would drive out all else
            store.get(key, lambda: (value, size + 10 * _ROW_BYTES))


def recalled(key: Hashable, kind: type[T]) -> T | None:
    """Return what was last remembered under a key."""
    store = _KEPT.get()
    value = store and (kept := store.peek(key)) and kept[0]
    return value if isinstance(value, kind) else None
