"""Apsides and nodes."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from core.base.values import FloatArray
from core.earth import Epoch
from core.events.roots import find_roots
from core.orbit import Trajectory, sample

# Below this, a flight-path angle or a latitude [rad] is rounding, and its zeros mean nothing.
_FLAT = 1e-9


class EventKind(StrEnum):
    PERIGEE = "perigee"
    APOGEE = "apogee"
    ASCENDING_NODE = "ascending node"
    DESCENDING_NODE = "descending node"


@dataclass(frozen=True, slots=True)
class Event:
    kind: EventKind
    epoch: Epoch


def _crossings(
    trajectory: Trajectory,
    start: Epoch,
    stop: Epoch,
    measure: Callable[[FloatArray], FloatArray],
    rising: EventKind,
    falling: EventKind,
) -> list[Event]:
    events = []
    for first_s, last_s in trajectory.spans(start, 0.0, stop - start):
        seconds, states = sample(trajectory, start, first_s, last_s, per_turn=24)
        values = measure(states)
        if np.abs(values).max() > _FLAT:
            roots, rises = find_roots(lambda t: measure(trajectory.states(start, t)), seconds, values)
            events += [
                Event(rising if up else falling, start + t) for t, up in zip(roots, rises, strict=True)
            ]
    return events


def _climb(states: FloatArray) -> FloatArray:
    r, v = states[:, :3], states[:, 3:]
    return (r * v).sum(axis=1) / np.sqrt((r * r).sum(axis=1) * (v * v).sum(axis=1) + 1.0)


def _northness(states: FloatArray) -> FloatArray:
    return states[:, 2] / np.linalg.norm(states[:, :3], axis=1)


def apsides(trajectory: Trajectory, start: Epoch, stop: Epoch) -> list[Event]:
    """Return each least and greatest distance from the Earth's centre. A circle has none."""
    return _crossings(trajectory, start, stop, _climb, EventKind.PERIGEE, EventKind.APOGEE)


def nodes(trajectory: Trajectory, start: Epoch, stop: Epoch) -> list[Event]:
    """Return each crossing of the GCRF equator. An orbit within that plane has none."""
    return _crossings(
        trajectory, start, stop, _northness, EventKind.ASCENDING_NODE, EventKind.DESCENDING_NODE
    )
