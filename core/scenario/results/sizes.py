"""How much memory a result holds."""

import gc
import sys
from collections.abc import Iterable, Sequence
from enum import Enum
from functools import cache
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

import numpy as np

from core.base.values import Value
from core.conjunction.encounter import Encounter
from core.conjunction.message import Original

_SAMPLE = 32
# Code is no result's own. Values are the scenario's, and small.
_UNCOUNTED = (type, ModuleType, FunctionType, BuiltinFunctionType, Enum, type(None), bool)
_VALUE_BYTES, _LINE_BYTES, _ENCOUNTER_BYTES = 300, 250, 2000


class Shared:
    """What refers only to things that other results own. It counts as small, and is not searched."""

    __slots__ = ()


# A message has hundreds of words, and they come by the thousand.
_KINDS: dict[str, Any] = {
    "uncounted": _UNCOUNTED,
    "message": Original,
    "encounter": Encounter,
    "small": (Value, Shared),
    "array": np.ndarray,
}


@cache
def _kind_of(kind: type) -> str:
    return next((name for name, bases in _KINDS.items() if issubclass(kind, bases)), "")


def size_bytes(value: object, counted: Iterable[object] = ()) -> int:
    """Return about how many bytes `value` holds beside the objects in `counted`.

    A long collection is judged by a sample, since a catalogue has a million parts.
    """
    counted = tuple(counted)
    # A result often holds the fields of another, rather than the whole of it.
    seen = {*map(id, counted), *map(id, gc.get_referents(*counted))}
    total = 0.0
    pending: list[tuple[Sequence[Any], float]] = [([value], 1.0)]
    while pending:
        items, weight = pending.pop()
        for item in items:
            kind = _kind_of(type(item))  # type: ignore[arg-type]
            if kind == "uncounted" or id(item) in seen:
                continue
            seen.add(id(item))
            if kind == "small":
                total += weight * _VALUE_BYTES
            elif kind == "encounter":
                total += weight * _ENCOUNTER_BYTES
            elif kind == "message":
                total += weight * _LINE_BYTES * sum(map(len, item.lines))
            else:
                total += weight * sys.getsizeof(item)
                if parts := [item.base] if kind == "array" else gc.get_referents(item):
                    sample = parts[:: len(parts) // _SAMPLE | 1]
                    pending.append((sample, weight * len(parts) / len(sample)))
    return round(total)
