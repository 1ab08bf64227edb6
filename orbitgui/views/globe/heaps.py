"""Things that lie on one spot of the screen, and so share a label."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from PySide6.QtCore import QPointF

T = TypeVar("T")

LEAST_APART_PX = 12
HEAP = 3  # of so many burns or satellites on one spot, only one is named


def gathered(spots: dict[T, QPointF], least: int, kind: Callable[[T], object] = type) -> Iterator[list[T]]:
    """Yield those that share a label: at `least` so many of one kind on one spot, or else one alone."""
    heaps: list[tuple[object, float, float, list[T]]] = []
    for thing, at in spots.items():
        own, x, y = kind(thing), at.x(), at.y()
        for other, left, top, heap in heaps:
            if abs(x - left) + abs(y - top) < LEAST_APART_PX and other == own:
                heap.append(thing)
                break
        else:
            heaps.append((own, x, y, [thing]))
    for *_, heap in heaps:
        yield from [heap] if len(heap) >= least else ([each] for each in heap)


def and_more(name: str, heap: Sequence[object]) -> str:
    return name + f" and {len(heap) - 1} more" * (len(heap) > 1)
