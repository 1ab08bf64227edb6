"""How much memory a result holds."""

import gc
import sys
from collections.abc import Iterable, Sequence
from enum import Enum
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

import numpy as np

from core.base.values import Value
from core.conjunction.encounter import Encounter
from core.conjunction.message import Original
from core.earth import Epoch
from core.scenario.results.evaluation import SatelliteResult

_SAMPLE = 32
# Code is no result's own. Values are the scenario's, and small.
_UNCOUNTED = (type, ModuleType, FunctionType, BuiltinFunctionType, Enum, type(None), bool)
_NUMBER_BYTES = 32
_VALUE_BYTES, _LINE_BYTES, _ENCOUNTER_BYTES = 300, 250, 2000


class Shared:
    """What refers only to things that other results own. It counts as small, and is not searched."""

    __slots__ = ()


# A message has hundreds of words, and they come by the thousand.
_KINDS: dict[str, Any] = {
    "uncounted": _UNCOUNTED,
    "number": (float, int, Epoch),
    "message": Original,
    "encounter": Encounter,
    "small": (Value, Shared),
    "array": np.ndarray,
}


class _Kinds(dict[type, str]):
    def __missing__(self, kind: type) -> str:
        return self.setdefault(
            kind, next((name for name, bases in _KINDS.items() if issubclass(kind, bases)), "")
        )


_KIND_OF = _Kinds()


def size_bytes(value: object, counted: Iterable[object] = ()) -> int:
    """Return about how many bytes `value` holds beside the objects in `counted`.

    A long collection is judged by a sample, since a catalogue has a million parts.
    """
    counted = list(counted)
    counted += [each.flight.trajectory for each in counted if type(each) is SatelliteResult and each.flight]
    # A result often holds the fields of another, rather than the whole of it.
    seen = {*map(id, counted), *map(id, gc.get_referents(*counted))}
    total = 0.0
    pending: list[tuple[Sequence[Any], float]] = [([value], 1.0)]
    while pending:
        items, weight = pending.pop()
        for item in items:
            if (kind := _KIND_OF[type(item)]) == "uncounted":
                continue
            if kind == "number":
                total += weight * _NUMBER_BYTES
                continue
            if id(item) in seen:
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
                if kind == "array":
                    if item.base is not None:
                        pending.append(([item.base], weight))
                elif len(parts := gc.get_referents(item)) >= 2 * _SAMPLE:
                    sample = parts[:: len(parts) // _SAMPLE | 1]
                    pending.append((sample, weight * len(parts) / len(sample)))
                elif parts:
                    pending.append((parts, weight))
    return round(total)
