"""What an estimator keeps of its work on a growing file, so that a later run does only what is new.

A piece that is `reused` or `shared` is kept under all its inputs, so the result is that of a run from the
start. One that is `recalled` is only where an iteration begins.
"""

import hashlib
import pickle
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from itertools import chain, islice
from typing import Any, TypeVar, cast

from core.base.cache import BoundedCache

T = TypeVar("T")
Row = TypeVar("Row", bound=tuple[Any, ...])
KeptWork = BoundedCache[tuple[Any, int]]  # each piece with its size in bytes

_KEPT: ContextVar[KeptWork | None] = ContextVar("an estimator's earlier work", default=None)
_PIECE_ROWS = 250
_ROW_BYTES = 450  # at most, of a row and the objects that are made of it, apart from their text


def kept_work() -> KeptWork:
    """Return an empty store, with room for about a month of fixes every ten seconds."""
    return BoundedCache(150_000_000, lambda piece: piece[1])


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
    digest = hashlib.blake2b()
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


def shared(setting: Hashable, work: Callable[[tuple[Row, ...]], T], rows: tuple[Row, ...]) -> T:
    """Return what `work` makes of some rows. It is not copied, which would cost as much as making it."""
    if (store := _KEPT.get()) is None:
        return work(rows)

    def weighed() -> tuple[T, int]:
        characters = sum(len(cell) for row in rows for cell in row if isinstance(cell, str))
        return work(rows), _ROW_BYTES * (len(rows) + 10) + 2 * characters

    return cast(T, store.get((setting, rows), weighed)[0])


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


def remember(key: bytes, value: object) -> None:
    if (store := _KEPT.get()) is not None:
        store.forget(key)
        store.get(key, partial(_pickled, value))


def recalled(key: bytes, kind: type[T]) -> T | None:
    """Return what was last remembered under a key."""
    store = _KEPT.get()
    value = store and (kept := store.peek(key)) and pickle.loads(kept[0])
    return value if isinstance(value, kind) else None
