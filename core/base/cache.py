"""A bounded cache that worker threads can share."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from core.base.values import FloatArray

T = TypeVar("T")

_CLEARERS: list[Callable[[], None]] = []


def forgotten_with_tables(clear: Callable[[], None]) -> None:
    """Enter a cache of the whole process, whose contents serve only certain dates or objects."""
    _CLEARERS.append(clear)


def forget_tables() -> None:
    """Free those caches, when the work turns to another scenario. Runs that are under way do not suffer."""
    for clear in _CLEARERS:
        clear()


class BoundedCache(Generic[T]):
    """Forgets the least recently used entries once their weights add up to more than `capacity`."""

    def __init__(self, capacity: int, weigh: Callable[[T], int] = lambda _: 1) -> None:
        self._capacity, self._weigh = capacity, weigh
        self._entries: OrderedDict[Hashable, tuple[T, int]] = OrderedDict()
        self._weight = 0
        self._lock = threading.Lock()

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self._weight = 0

    def peek(self, key: Hashable) -> T | None:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def forget(self, key: Hashable) -> None:
        with self._lock:
            if key in self._entries:
                self._weight -= self._entries.pop(key)[1]

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key][0]
        value = compute()
        with self._lock:
            if key not in self._entries:
                weight = self._weigh(value)
                self._entries[key] = value, weight
                self._weight += weight
            while self._weight > self._capacity and len(self._entries) > 1:
                self._weight -= self._entries.popitem(last=False)[1][1]
        return value


class CachedTables:
    """A function that returns arrays of any size, of which the latest are kept up to so many bytes."""

    def __init__(self, function: Callable[..., FloatArray], capacity_bytes: int) -> None:
        self._function = function
        self._kept = BoundedCache[FloatArray](capacity_bytes, lambda table: table.nbytes + 500)
        self.cache_clear = self._kept.clear
        forgotten_with_tables(self.cache_clear)

    def __call__(self, *arguments: Hashable) -> FloatArray:
        return self._kept.get(arguments, lambda: self._function(*arguments))


def cached_tables(capacity_bytes: int) -> Callable[[Callable[..., FloatArray]], CachedTables]:
    return lambda function: CachedTables(function, capacity_bytes)
