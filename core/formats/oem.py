"""CCSDS orbit ephemeris messages: read as KVN or XML, written as KVN."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from core.base import InputError, OrbitError
from core.base.source import Source, parse_number
from core.base.values import FloatArray
from core.earth import Epoch, Frame, convert_states
from core.formats import ccsds
from core.formats.ccsds import Entry, Fields
from core.formats.contents import STILL_FRAMES, OrbitFile, SpaceObject, in_gcrf
from core.formats.opm import COVARIANCE_KEYS, covariance_of
from core.orbit import Ephemeris, Segment, Spacecraft, State

_Records = list[tuple[int, Epoch, list[float]]]


@dataclass(slots=True)
class _Body:
    """What the segments of one object add up to."""

    origin: Epoch
    tables: list[tuple[Fields, _Records]] = field(default_factory=list)  # each with its metadata
    spacecraft: Spacecraft | None = None
    covariance: tuple[Fields, Fields] | None = None  # the first, and its segment's metadata


def recognises(head: str) -> bool:
    return ccsds.is_message(head, "OEM")


def read(source: Source) -> OrbitFile:
    bodies: dict[tuple[str, str], _Body] = {}
    notices: list[str] = []
    for block in ccsds.split_at(ccsds.entries(source), "META_START"):
        end = next((i for i, entry in enumerate(block) if entry.key == "META_STOP"), None)
        if end is None:
            raise source.error(block[0].line, "this META_START has no META_STOP.")
        meta = Fields(source, block[0].line, block[:end])
        meta.require_earth()
        records = list(_records(source, block[end + 1 :], meta.scale()))
        if not records:
            raise source.error(meta.line, "the segment that starts here holds no state.")
        identity = meta.text("OBJECT_ID", "")
        name = meta.text("OBJECT_NAME", identity or source.name)
        body = bodies.setdefault((name, identity), _Body(records[0][1]))
        if not meta.frame_epoch() and meta.frame() not in STILL_FRAMES:
            seconds = [epoch - body.origin for _, epoch, _ in records]
            source.require_span([0, *seconds], [meta.line, *(line for line, *_ in records)])
        body.tables.append((meta, records))
        body.spacecraft = body.spacecraft or _spacecraft_in_comments(source, block)
        if body.covariance is None and (first := _first_covariance(source, block[end + 1 :], notices)):
            body.covariance = first, meta
        if "STOP_TIME" in meta and meta.epoch("STOP_TIME", meta.scale()) - records[-1][1] > 1:
            notices.append(
                f"{source.name}, line {records[-1][0]}: the states end before STOP_TIME. "
                "The file may be cut short."
            )
    if not bodies:
        raise source.error(1, "the OEM has no META_START, and so no segment.")
    objects = [_object(name, identity, body, notices) for (name, identity), body in bodies.items()]
    return OrbitFile(source.name, "OEM", tuple(objects), tuple(notices))


def _first_covariance(source: Source, block: list[Entry], notices: list[str]) -> Fields | None:
    """KVN gives the lower triangle as six bare lines, and XML with the OPM's keys."""
    start = next((index for index, entry in enumerate(block) if entry.key == "COVARIANCE_START"), None)
    if start is None:
        return None
    keyed: list[Entry] = []
    numbers: list[tuple[str, int]] = []
    for entry in block[start + 1 :]:
        if entry.key == "COVARIANCE_STOP" or (entry.key == "EPOCH" and numbers):
            break
        if entry.key == ccsds.DATA:
            numbers += [(word, entry.line) for word in entry.value.split()]
        else:
            keyed.append(entry)
    if len(numbers) > len(COVARIANCE_KEYS):  # each after the extra one would take its neighbour's place
        notices.append(
            f"The covariance is left out: {source.name}, line {block[start].line}: "
            f"it has {len(numbers)} numbers, not {len(COVARIANCE_KEYS)}."
        )
        return None
    keyed += [Entry(key, *number) for key, number in zip(COVARIANCE_KEYS, numbers, strict=False)]
    return Fields(source, block[start].line, keyed) if any(each.key == "CX_X" for each in keyed) else None


def _object(name: str, identity: str, body: _Body, notices: list[str]) -> SpaceObject:
    segments: list[Segment] = []
    for meta, records in body.tables:
        with meta.source.at(meta.line):
            segments += _segments(meta, body.origin, records)
    found = SpaceObject(name, identity, table := Ephemeris(body.origin, segments), body.spacecraft)
    if body.covariance is None:
        return found
    fields, meta = body.covariance
    try:
        state = table.state_at(fields.epoch("EPOCH", meta.scale()))
    except OrbitError as error:
        notices.append(f"The covariance is left out: {error}")
        return found
    covariance = covariance_of(fields, state, meta, notices)
    return found.replace(covariance=covariance, covariance_epoch=state.epoch if covariance else None)


def _records(source: Source, block: list[Entry], scale: str) -> Iterator[tuple[int, Epoch, list[float]]]:
    """Yield the line, the epoch and the six numbers of each state."""
    in_covariance, opened = False, None
    for index, entry in enumerate(block):
        if entry.key in ("COVARIANCE_START", "COVARIANCE_STOP"):
            in_covariance = entry.key == "COVARIANCE_START"
        elif entry.key == "STATE_START":
            opened = index
        elif entry.key == "STATE_STOP" and opened is not None:
            fields = Fields(source, block[opened].line, block[opened:index])
            opened = None
            yield fields.line, fields.epoch("EPOCH", scale), fields.state_vector()
        elif entry.key == ccsds.DATA and not in_covariance:
            time, words = ccsds.time_and_rest(entry.value.split())
            with source.at(entry.line):
                epoch = Epoch.parse(time, scale)
                if len(words) not in (6, 9):
                    raise InputError(f"a state needs 6 numbers after its time, or 9, but has {len(words)}.")
                numbers = [
                    parse_number(word, key) * 1000
                    for key, word in zip(ccsds.STATE_UNITS, words, strict=False)
                ]
            yield entry.line, epoch, numbers


def _segments(meta: Fields, origin: Epoch, records: _Records) -> Iterator[Segment]:
    seconds, given = (
        np.array([epoch - origin for _, epoch, _ in records]),
        np.array([row for *_, row in records]),
    )
    steps = np.diff(seconds)
    if (steps < 0).any():
        raise meta.source.error(
            records[int((steps < 0).argmax()) + 1][0], "this state is earlier than the one above it."
        )
    for suspect in (np.abs(given).max(axis=1).argmax(), np.abs(given[:, :3]).max(axis=1).argmin()):
        with meta.source.at(records[suspect][0]):
            State.from_vector(origin, given[suspect])  # for its checks
    if frozen := meta.frame_epoch():
        rows = convert_states(given, meta.frame(), Frame.GCRF, frozen)
    else:
        rows = in_gcrf(given, meta.frame(), origin, seconds)
    kept = np.append(True, (steps > 0) | np.diff(given, axis=0).any(axis=1))
    seconds, rows = seconds[kept], rows[kept]

    hermite = meta.text("INTERPOLATION", "").upper() != "LAGRANGE"
    degree = int(min(meta.number("INTERPOLATION_DEGREE", default=7), 15))
    points = max((degree + 2) // 2, 4) if hermite else max(degree + 1, 2)
    first_s, last_s = (
        meta.epoch(key, meta.scale()) - origin if key in meta else unlimited
        for key, unlimited in (("USEABLE_START_TIME", -np.inf), ("USEABLE_STOP_TIME", np.inf))
    )
    if max(first_s, seconds[0]) > min(last_s, seconds[-1]):
        raise InputError("no state lies between USEABLE_START_TIME and USEABLE_STOP_TIME.")
    # Two different states at one time are a burn.
    cuts = np.flatnonzero(np.diff(seconds) == 0) + 1
    for times, states in zip(np.split(seconds, cuts), np.split(rows, cuts), strict=True):
        if times[0] <= last_s and times[-1] >= first_s:
            # Lagrange's polynomial needs an even step and enough points; Hermite's does not.
            even = len(times) >= points > 3 and np.diff(times).max() < 3 * np.diff(times).min()
            shape = (points, False) if even and not hermite else (points if hermite else 4, True)
            yield Segment(times, states, *shape, (first_s, last_s))


def _spacecraft_in_comments(source: Source, block: list[Entry]) -> Spacecraft | None:
    """NASA's ISS ephemeris gives mass, areas and coefficients as comments."""
    found = (ccsds.keyed_entry(entry.value, entry.line) for entry in block if entry.key == "COMMENT")
    try:
        return Fields(source, block[0].line, filter(None, found)).spacecraft()
    except InputError:
        return None  # a comment is free text


def oem_text(
    name: str,
    identity: str,
    origin: Epoch,
    tables: Sequence[tuple[FloatArray, FloatArray]],
    covariances: Sequence[FloatArray | None],
) -> str:
    """Return an OEM 2.0 in GCRF and UTC, with a segment for each table of times and states."""
    lines = ccsds.header_lines("OEM")
    for (seconds, states), matrices in zip(tables, covariances, strict=True):
        times = [(origin + t).utc(9) for t in seconds.tolist()]
        lines += [
            "",
            "META_START",
            *ccsds.object_lines(name, identity),
            f"START_TIME = {times[0]}",
            f"STOP_TIME = {times[-1]}",
            "INTERPOLATION = HERMITE",
            "INTERPOLATION_DEGREE = 7",
            "META_STOP",
            "",
        ]
        lines += [
            "{} {:.8f} {:.8f} {:.8f} {:.11f} {:.11f} {:.11f}".format(time, *state)
            for time, state in zip(times, (states / 1000).tolist(), strict=True)
        ]
        if matrices is not None:
            lines += ["", "COVARIANCE_START"]
            for time, matrix in zip(times, (matrices / 1e6).tolist(), strict=True):
                triangle = (
                    " ".join(f"{value:.12e}" for value in row[: index + 1])
                    for index, row in enumerate(matrix)
                )
                lines += [f"EPOCH = {time}", *triangle]
            lines.append("COVARIANCE_STOP")
    return "\n".join(lines) + "\n"
