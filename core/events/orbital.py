"""Apsides and nodes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from core.base.kernels import kernel
from core.base.products import row_dots
from core.base.values import FloatArray
from core.base.vectors import dot, load, norm
from core.earth import Body, Epoch
from core.orbit import Equator, Trajectory, sample
from core.solve import find_roots

# Below this, a flight-path angle or a latitude [rad] is rounding, and its zeros mean nothing.
_FLAT = 1e-9

Samples = tuple[FloatArray, FloatArray]  # as `sample` gives them


class EventKind(StrEnum):
    """The apsides and the nodes."""

    PERIGEE = "perigee"
    APOGEE = "apogee"
    ASCENDING_NODE = "ascending node"
    DESCENDING_NODE = "descending node"

    def name_about(self, centre: Body) -> str:
        """Such as "perilune"."""
        return dict(zip(Body.EARTH.apsides, centre.apsides, strict=True)).get(self.value, self.value)


@dataclass(frozen=True, slots=True)
class Event:
    """One passage through an apsis or a node. The kinds have the Earth's names about any centre."""

    kind: EventKind
    epoch: Epoch
    centre: Body = Body.EARTH

    @property
    def name(self) -> str:
        return self.kind.name_about(self.centre)


def _climb(states: FloatArray) -> FloatArray:
    r, v = states[:, :3], states[:, 3:]
    return row_dots(r, v) / np.sqrt(row_dots(r, r) * row_dots(v, v) + 1.0)


def _northness(states: FloatArray) -> FloatArray:
    return states[:, 2] / np.sqrt(row_dots(states[:, :3], states[:, :3]))


# What crosses zero, and the events at which it rises and falls.
_Measure = tuple[Callable[[FloatArray], FloatArray], EventKind, EventKind]
_APSIDES: _Measure = _climb, EventKind.PERIGEE, EventKind.APOGEE
_NODES: _Measure = _northness, EventKind.ASCENDING_NODE, EventKind.DESCENDING_NODE
_KINDS = tuple(EventKind)


def _among(
    trajectory: Trajectory,
    origin: Epoch,
    samples: Samples,
    measure: _Measure,
    equator: Equator,
    centre: Body,
) -> list[tuple[float, EventKind]]:
    function, rising, falling = measure

    def value_at(seconds: FloatArray) -> FloatArray:
        return function(equator.in_axes(trajectory.states(origin, seconds, centre), origin, seconds, centre))

    values = function(equator.in_axes(samples[1], origin, samples[0], centre))
    if np.abs(values).max() <= _FLAT:
        return []
    roots, rises = find_roots(value_at, samples[0], values)
    return [(t, rising if up else falling) for t, up in zip(roots.tolist(), rises.tolist(), strict=True)]


def _crossings(
    trajectory: Trajectory,
    start: Epoch,
    stop: Epoch,
    measure: _Measure,
    equator: Equator,
    centre: Body | None,
) -> list[Event]:
    found = []
    for span in trajectory.spans(start, 0.0, stop - start):
        for first_s, last_s, body in [(*span, Body(centre))] if centre else trajectory.stays(start, *span):
            samples = sample(trajectory, start, first_s, last_s, per_turn=24, centre=body)
            among = _among(trajectory, start, samples, measure, equator, body)
            found += [Event(kind, start + t, body) for t, kind in among]
    return found


def apsides(trajectory: Trajectory, start: Epoch, stop: Epoch, centre: Body | None = None) -> list[Event]:
    """Return each least and greatest distance from the primary, or from one `centre`. A circle has none."""
    return _crossings(trajectory, start, stop, _APSIDES, Equator.GCRF, centre)


def nodes(
    trajectory: Trajectory,
    start: Epoch,
    stop: Epoch,
    equator: Equator = Equator.GCRF,
    centre: Body | None = None,
) -> list[Event]:
    """Return each crossing of an equator, by default GCRF's. An orbit within its plane has none."""
    return _crossings(trajectory, start, stop, _NODES, Equator(equator), centre)


def event_near(trajectory: Trajectory, kind: EventKind, near: Epoch, equator: Equator) -> Epoch | None:
    """Return the time of an event that is within a second of `near`, by one step of Newton's method."""
    seconds = np.array([-1.0, 0.0, 1.0])
    if trajectory.spans(near, -1.0, 1.0) != [(-1.0, 1.0)]:
        return None
    function = (_APSIDES if kind in _APSIDES else _NODES)[0]
    centre = trajectory.primary(near)
    states = equator.in_axes(trajectory.states(near, seconds, centre), near, seconds, centre)
    before, now, after = function(states).tolist()
    return near - 2 * now / (after - before) if before * after < 0 else None


@kernel
def _fill_crossings(seconds: FloatArray, states: FloatArray, poles: FloatArray, out: FloatArray) -> int:
    """Write rows of a time and a place in `EventKind`, and return how many there are."""
    count, rows_a_pole = 0, (len(seconds) - 1) // len(poles) + 1
    for measure in range(2):
        first, before, greatest = count, 0.0, 0.0
        for row in range(len(seconds)):
            r, v = load(states, row, 0), load(states, row, 3)
            if measure:
                value = dot(r, load(poles, row // rows_a_pole, 0)) / norm(r)
            else:
                value = dot(r, v) / math.sqrt(dot(r, r) * dot(v, v) + 1.0)
            if row and (value < 0) != (before < 0):
                out[count, 0] = seconds[row] - value * (seconds[row] - seconds[row - 1]) / (value - before)
                out[count, 1] = 2 * measure + (value < 0)
                count += 1
            before, greatest = value, max(greatest, abs(value))
        count = count if greatest > _FLAT else first
    return count


def rough_events(samples: Samples, poles: FloatArray) -> list[tuple[float, EventKind]]:
    """Return apsides and nodes, interpolated between close samples about their primary: enough to draw.

    The rows of `poles` are the equator's, and each serves an equal share of the samples.
    """
    found = np.empty((2 * len(samples[0]), 2))
    seconds, states, poles = map(np.ascontiguousarray, (*samples, poles))
    count = _fill_crossings(seconds, states, poles, found)
    return [(at_s, _KINDS[int(kind)]) for at_s, kind in found[:count].tolist()]
