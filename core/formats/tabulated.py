"""How the rows of any ephemeris file become an orbit.

A step that is no coast is a break: a jump, or a step in which an engine starts or stops. Within it, each side
coasts to where the two come closest. A burn that moves the orbit less than the rest of the gravity field does
in a step is not found.

Where segments overlap, the later one holds. A table of positions has a gap at a hole of over 23°. If rows are
few or over 40° apart, a coast under the central pull and J2 guides the interpolation. States over 1.1
revolutions apart, and positions over 69°, have a gap between them.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from core.base import InputError
from core.base.blocks import in_blocks
from core.base.source import Source
from core.base.values import FloatArray
from core.earth import Body, Epoch
from core.formats.axes import Axes, FileFrame, from_named_axes
from core.formats.contents import SpaceObject
from core.orbit import Covariance, Ephemeris, Segment
from core.orbit.covariance import doubtful
from core.orbit.covariance_table import carried
from core.orbit.pieces import CovarianceRows, Pieces, StateTable
from core.orbit.table_primaries import primaries_of
from core.orbit.trajectory import TIME_SLACK_S

_FEW_JUMPS, _LARGE_M = 5, 100.0


def tabulated_object(
    name: str, identity: str, origin: Epoch, tables: Sequence[StateTable], notices: list[str]
) -> SpaceObject:
    """Return the object whose orbit interpolates `tables`. What a user should know is added to `notices`."""
    pieces = Pieces(origin)
    owned = [(table, pieces.add(table)) for table in tables]
    if not pieces.segments:
        if any(table.rows.shape[1] == 6 for table in tables):
            raise InputError(f"{name} has no state in its usable span: the rows there are too far apart.")
        raise InputError(f"{name} has no two positions near enough to each other to give a velocity.")
    alone = pieces.bodies == {Body.EARTH}
    guides = "the Earth's pull and J2" if alone else "point masses and J2"
    jumps = "jumps after {}, by a burn or a join."
    if len(pieces.jumps_s) > _FEW_JUMPS and (large := sum(each.miss_m > _LARGE_M for each in pieces.breaks)):
        small = len(pieces.breaks) - large
        jumps = f"has {large} breaks of over {_LARGE_M:g} m and {small} smaller ones, by burns or joins."
    remarks = {
        f"{jumps} Each side is interpolated alone.": pieces.jumps_s,
        "has a gap after {}: the next row is too far away to interpolate.": pieces.gaps_s,
        f"has rows far apart after {{}}. Only {guides} guide it between them.": pieces.coarse_s,
        "has a position at {} that is left out: alone, it gives no velocity.": pieces.lone_s,
    }
    notices += [f"{name} {text.format(_when(origin, times))}" for text, times in remarks.items() if times]

    centre = min((table for table, own in owned if own), key=lambda table: table.seconds[0]).centre
    primaries = (
        None if alone else primaries_of(Ephemeris(origin, pieces.segments, centre=centre), pieces.bodies)
    )
    orbit = Ephemeris(origin, pieces.segments, centre=centre, primary=primaries, breaks=pieces.breaks)
    seconds, matrices = _covariances(name, orbit, owned, notices)
    if not len(seconds):
        return SpaceObject(name, identity, orbit)
    orbit = Ephemeris(origin, pieces.segments, None, (seconds, matrices), centre, primaries, pieces.breaks)
    first = Covariance.from_whole(matrices[0])
    return SpaceObject(name, identity, orbit, covariance=first, covariance_epoch=origin + seconds[0])


def from_triangles(triangles: FloatArray, *, upper: bool = False) -> FloatArray:
    """Return 6×6 matrices for rows of a triangle, row by row: 6, 21 or 45 numbers for 3, 6 or 9 axes."""
    if not (np.abs(triangles) < 1e30).all():
        raise InputError("A number is far too large for a covariance.")
    rows, columns = (np.triu_indices if upper else np.tril_indices)(math.isqrt(2 * triangles.shape[1]))
    places = np.full((9, 9), -1)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    matrices = triangles.take(places[:6, :6], axis=1)
    matrices[:, places[:6, :6] < 0] = 0.0
    return matrices


def _in_gcrf(frame: FileFrame, origin: Epoch, seconds: FloatArray, matrices: FloatArray) -> FloatArray:
    columns = frame.to_gcrf(np.tile(np.eye(6), (len(seconds), 1)), origin, seconds.repeat(6))
    alone = ~matrices[:, 3:, 3:].any(axis=(1, 2))  # the Earth's spin tells nothing of an unknown velocity
    matrices = carried(columns.reshape(-1, 6, 6).transpose(0, 2, 1), matrices)
    matrices[alone, 3:] = matrices[alone, :, 3:] = 0.0
    return matrices


def covariance_rows(
    source: Source, line: int, origin: Epoch, seconds: FloatArray, matrices: FloatArray, axes: Axes
) -> list[CovarianceRows]:
    """Turn covariances from a frame to GCRF. Those in named axes must wait until the states are known."""
    if isinstance(axes, FileFrame):
        if not axes.still:
            source.require_span([0, *seconds], line)
        with source.at(line):
            matrices = in_blocks(partial(_in_gcrf, axes, origin), seconds, matrices)
        axes = ""
    return [CovarianceRows(seconds, matrices, axes)]


def _when(origin: Epoch, seconds: Sequence[float]) -> str:
    return (origin + seconds[0]).label() + f" (and {len(seconds) - 1} more)" * (len(seconds) > 1)


def _within(seconds: FloatArray, spans: Sequence[tuple[float, float]], slack_s: float) -> np.ndarray:
    inside = np.zeros(len(seconds), bool)
    for first_s, last_s in spans:
        inside |= (seconds >= first_s - slack_s) & (seconds <= last_s + slack_s)
    return inside


def _in_order(parts: Sequence[CovarianceRows]) -> tuple[FloatArray, FloatArray, np.ndarray]:
    """Return the times, the matrices and each one's axes. A large file's one part is not copied."""
    seconds = np.concatenate([each.seconds for each in parts])
    axes = np.repeat([each.axes for each in parts], [len(each.seconds) for each in parts])
    if len(parts) == 1 and (np.diff(seconds) >= 0).all():
        return seconds, parts[0].matrices, axes
    order = seconds.argsort(kind="stable")
    return seconds[order], np.concatenate([each.matrices for each in parts])[order], axes[order]


def _covariances(
    name: str, orbit: Ephemeris, tables: list[tuple[StateTable, list[Segment]]], notices: list[str]
) -> tuple[FloatArray, FloatArray]:
    """Return the tables' covariances in GCRF, in order of time."""
    origin, all_seconds, all_matrices = orbit.epoch, [np.zeros(0)], [np.zeros((0, 6, 6))]
    given = [
        (table, Ephemeris(origin, own, centre=table.centre))
        for table, own in tables
        if table.covariances and own
    ]
    given.sort(key=lambda each: each[1].start)
    spans = [(own.start - origin, own.stop - origin) for _, own in given]
    remarks: dict[str, list[float]] = {}
    for index, (table, own) in enumerate(given):
        seconds, matrices, axes = _in_order(table.covariances)
        known = _within(seconds, own.spans(origin, *spans[index]), TIME_SLACK_S)
        tabulated = _within(seconds, [(table.seconds[0], table.seconds[-1])], TIME_SLACK_S)
        beyond = ~known & ~(known.any() & tabulated)
        if beyond.any():
            remarks.setdefault("is left out: its table has no state there.", []).extend(seconds[beyond])
        # Where tables overlap, the later one holds.
        overlapping = [span for span in spans[index + 1 : index + 9] if span[0] < spans[index][1]]
        known &= ~_within(seconds, overlapping, -TIME_SLACK_S)
        for row in np.flatnonzero(known & in_blocks(doubtful, matrices)).tolist():
            try:
                matrices[row] = Covariance.repaired(matrices[row])[0].matrix()
                remark = "was slightly unsound, and was repaired."
            except InputError as error:
                known[row], remark = False, f"is left out: {error}"
            remarks.setdefault(remark, []).append(seconds[row])
        # Of two at one time, the first is from before the burn.
        state_s = seconds - 1e-7 * np.append(np.diff(seconds) == 0, False)
        for frame in set(axes[known].tolist()) - {""}:
            named = np.flatnonzero(known & (axes == frame))
            for rows in np.array_split(named, 1 + len(named) // 10_000):
                turns = from_named_axes(own.states(origin, state_s[rows], table.centre), frame, table.centre)
                matrices[rows] = carried(turns, matrices[rows])
        all_seconds.append(seconds[known])
        all_matrices.append(matrices if known.all() else matrices[known])
    notices += [
        f"The covariance of {name} at {_when(origin, times)} {text}" for text, times in remarks.items()
    ]
    order = np.argsort(seconds := np.concatenate(all_seconds), kind="stable")
    joined = all_matrices[-1] if len(all_matrices) <= 2 else np.concatenate(all_matrices)
    return seconds[order], joined if (np.diff(order) == 1).all() else joined[order]
