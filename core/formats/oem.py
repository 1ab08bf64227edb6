"""Reading CCSDS orbit ephemeris messages, as KVN or XML.

REF_FRAME: GCRF, ICRF, EME2000, ITRF, TEME, TOD and MOD, with their realisations and their other names in
SANA's registry; GTOD and J2000_ECLIPTIC. TEMEOFEPOCH, TOE and MOE need REF_FRAME_EPOCH.

COV_REF_FRAME: The same, and RTN, RSW, RIC, QSW, UVW, LVLH, TNW, NTW, VNC and VNB. These axes count as still
at each instant, unless the name ends in _ROTATING.

OBJECT_ID: Segments with the same name and id are one object. If the id is a placeholder, two orbits at the
same times are two objects.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.base import InputError
from core.base.source import Source, parse_number
from core.base.values import FloatArray
from core.earth import Epoch
from core.formats import ccsds
from core.formats.axes import Axes
from core.formats.ccsds import Entry
from core.formats.ccsds_fields import Fields
from core.formats.contents import OrbitFile, SpaceObject, orbit_file
from core.formats.oem_runs import RUN, RecordRun, UnusualRunError, with_runs_taken_out
from core.formats.opm import COVARIANCE_KEYS
from core.formats.state_rows import StateRows, as_declared, seconds_after
from core.formats.tabulated import covariance_rows, from_triangles, tabulated_object
from core.orbit import Spacecraft
from core.orbit.identity import real_id
from core.orbit.pieces import CovarianceRows, StateTable

_Runs = dict[str, RecordRun]  # those that no segment has taken yet


class _Segment(NamedTuple):
    meta: Fields
    rows: StateRows
    block: list[Entry]

    def usable(self) -> tuple[Epoch, Epoch]:
        first, last = self.rows.epoch(0), self.rows.epoch(-1)
        if "USEABLE_START_TIME" in self.meta:
            first = max(first, self.meta.epoch("USEABLE_START_TIME", self.meta.scale()))
        if "USEABLE_STOP_TIME" in self.meta:
            last = min(last, self.meta.epoch("USEABLE_STOP_TIME", self.meta.scale()))
        return first, last


def _overlap(earlier: list[_Segment], later: _Segment) -> bool:
    """Tell whether a segment and those before it cover mostly the same times."""
    start, stop = earlier[0].rows.epoch(0), earlier[-1].rows.epoch(-1)
    first, last = later.usable()
    return min(last, stop) - max(first, start) > 0.5 * min(last - first, stop - start) > 0


def recognises(head: str) -> bool:
    return ccsds.is_message(head, "OEM")


def read(source: Source) -> OrbitFile:
    shortened, runs = with_runs_taken_out(source)
    with suppress(UnusualRunError):
        return _read(shortened, runs)
    return _read(replace(source), {})


def _by_object(source: Source, runs: _Runs) -> dict[tuple[str, str], list[list[_Segment]]]:
    bodies: dict[tuple[str, str], list[list[_Segment]]] = {}
    for segment in _segments(source, runs):
        identity = segment.meta.text("OBJECT_ID", "")
        name = segment.meta.text("OBJECT_NAME", identity or source.name)
        namesakes = bodies.setdefault((name, identity), [])
        # With no id to say that they are one, two orbits at the same times are two objects.
        if not namesakes or (not real_id(identity) and _overlap(namesakes[-1], segment)):
            namesakes.append([])
        namesakes[-1].append(segment)
    if any(run.has_states for run in runs.values()):
        raise UnusualRunError
    return bodies


def _read(source: Source, runs: _Runs) -> OrbitFile:
    if not (bodies := _by_object(source, runs)):
        raise source.error(1, "the OEM has no META_START, and so no segment.")
    objects = []
    for (name, identity), namesakes in bodies.items():
        for count, segments in enumerate(namesakes, 1):
            called = name if count == 1 else f"{name} ({count})"
            if count > 1:
                remark = (
                    f"a second orbit at the same times has no id, so it is read as another object, {called}."
                )
                source.note(segments[0].meta.line, remark)
            objects.append(_object(source, called, identity, segments, runs))
    if runs:
        raise UnusualRunError
    return orbit_file(source, "OEM", objects)


def _segments(source: Source, runs: _Runs) -> Iterator[_Segment]:
    for keys, data in ccsds.sections(source, ccsds.entries(source), "META"):
        meta = Fields(source, keys[0].line, keys)
        meta.centre()
        rows = _states(source, data, meta.scale(), runs)
        if not rows.lines and runs:
            raise UnusualRunError
        if not rows.lines:
            raise meta.refusal("the segment that starts here holds no state.")
        stops = [meta.epoch(key, meta.scale()) for key in ("STOP_TIME", "USEABLE_STOP_TIME") if key in meta]
        if "STOP_TIME" in meta and min(stops) - rows.epoch(-1) > 1:
            source.note(rows.lines[-1], "the states end before STOP_TIME. The file may be cut short.")
        yield _Segment(meta, rows, keys + data)


def _object(source: Source, name: str, identity: str, segments: list[_Segment], runs: _Runs) -> SpaceObject:
    """It empties `segments`, so that a large file's rows are not held twice."""
    origin = segments[0].rows.epoch(0)
    line = segments[0].meta.line
    _require_span(source, origin, segments)
    spacecraft = next(filter(None, (_spacecraft_in_comments(source, each.block) for each in segments)), None)
    tables = [_table(each, origin, runs) for each in segments]
    segments.clear()
    with source.at(line):
        return tabulated_object(name, identity, origin, tables, source.notices).replace(spacecraft=spacecraft)


def _require_span(source: Source, origin: Epoch, segments: list[_Segment]) -> None:
    """This comes first, as the Earth's orientation over a long span is slow to compute."""
    if turning := [each.rows for each in segments if not each.meta.state_frame().still]:
        seconds = np.concatenate([rows.seconds(origin) for rows in turning])
        source.require_span(seconds, np.concatenate([rows.lines for rows in turning]))


def _table(segment: _Segment, origin: Epoch, runs: _Runs) -> StateTable:
    meta, rows, block = segment
    table = rows.table(origin, meta.state_frame(), reversible=False)
    table = as_declared(table, meta, *(end - origin for end in segment.usable()))
    return replace(table, covariances=_covariances(meta, origin, block, runs))


def _covariance_records(block: list[Entry], runs: _Runs) -> Iterator[list[Entry] | RecordRun]:
    """Yield the entries of each matrix, or a run. KVN starts each with its EPOCH, and XML with a tag."""
    inside = False
    record = list[Entry]()
    for entry in block:
        is_run = entry.key == RUN and entry.value in runs
        if is_run and (not inside or (record and record[-1].key != ccsds.DATA)):
            raise UnusualRunError
        marker = entry.key in ("COVARIANCE_START", "COVARIANCE_STOP")
        follows = entry.key in ("EPOCH", "COV_REF_FRAME") and record and record[-1].key == ccsds.DATA
        if record and (marker or is_run or follows):
            yield record
            record = []
        if marker:
            inside = entry.key == "COVARIANCE_START"
        elif is_run:
            yield runs.pop(entry.value)
        elif inside and entry.key != "COMMENT":
            record.append(entry)
    if record:
        yield record


def _triangle(fields: Fields, lines: list[Entry]) -> list[float]:
    """KVN gives the lower triangle as six bare lines, and XML with the OPM's keys."""
    if not lines:
        return [fields.covariance(key, "km**2") for key in COVARIANCE_KEYS]
    words = [word for entry in lines for word in entry.value.split()]
    if len(words) != len(COVARIANCE_KEYS):
        raise InputError(f"it has {len(words)} numbers, not {len(COVARIANCE_KEYS)}.")
    return [parse_number(word, key) * 1e6 for key, word in zip(COVARIANCE_KEYS, words, strict=True)]


def _matrices(meta: Fields, origin: Epoch, record: list[Entry] | RecordRun) -> tuple[Fields, FloatArray]:
    """Return the keys of some covariances, and a row for each with its time and its lower triangle."""
    source = meta.source
    if isinstance(record, RecordRun):
        lines, times, _, numbers, frame = record.records(meta.scale())
        fields = Fields(source, int(lines[0]), [Entry("COV_REF_FRAME", frame, int(lines[0]) + 1)])
        return fields, np.column_stack([seconds_after(origin, times), numbers * 1e6])
    fields = Fields(source, record[0].line, (each for each in record if each.key != ccsds.DATA))
    with source.at(fields.line):
        triangle = _triangle(fields, [each for each in record if each.key == ccsds.DATA])
        return fields, np.array([[fields.epoch("EPOCH", meta.scale()) - origin, *triangle]])


def _covariances(meta: Fields, origin: Epoch, block: list[Entry], runs: _Runs) -> list[CovarianceRows]:
    source = meta.source
    own = meta.state_frame()
    by_axes: dict[Axes, tuple[int, list[FloatArray]]] = {}
    failures: list[str] = []
    for record in _covariance_records(block, runs):
        source.control.check()
        try:
            fields, rows = _matrices(meta, origin, record)
            named = "COV_REF_FRAME" in fields
            axes = fields.axes(meta.centre(), "COV_REF_FRAME", message=meta) if named else own
            by_axes.setdefault(axes, (fields.line, []))[1].append(rows)
        except InputError as error:
            if isinstance(record, RecordRun):
                raise UnusualRunError from None
            failures.append(str(error))
    found = []
    for axes, (line, parts) in by_axes.items():
        given = np.concatenate(parts)
        parts.clear()
        try:
            found += covariance_rows(
                source, line, origin, given[:, 0].copy(), from_triangles(given[:, 1:]), axes
            )
        except InputError as error:
            failures += [str(error)] * len(given)
    if failures:
        which = "A covariance is" if len(failures) == 1 else f"{len(failures)} covariances are"
        source.notices.append(f"{which} left out: {failures[0]}")
    return found


def _states(source: Source, block: list[Entry], scale: str, runs: _Runs) -> StateRows:
    rows = StateRows(source)
    in_covariance, opened = False, None
    for index, entry in enumerate(block):
        if entry.key in ("COVARIANCE_START", "COVARIANCE_STOP"):
            in_covariance = entry.key == "COVARIANCE_START"
        elif entry.key == RUN and entry.value in runs and runs[entry.value].has_states and not in_covariance:
            found = runs.pop(entry.value).records(scale)
            rows.extend(found.lines, found.times, found.scale, found.numbers[:, :6] * 1000)
        elif entry.key == "STATE_START":
            opened = index
        elif entry.key == "STATE_STOP" and opened is not None:
            fields = Fields(source, block[opened].line, block[opened:index])
            opened = None
            rows.add(fields.line, fields.epoch("EPOCH", scale), fields.state_vector())
        elif entry.key == ccsds.DATA and not in_covariance:
            time, words = ccsds.time_and_rest(entry.value.split())
            with source.at(entry.line):
                epoch = ccsds.parse_time(time, scale)
                if len(words) not in (6, 9):
                    raise InputError(f"a state needs 6 numbers after its time, or 9, but has {len(words)}.")
                named = zip(ccsds.STATE_UNITS, words, strict=False)
                rows.add(entry.line, epoch, [parse_number(word, key) * 1000 for key, word in named])
    return rows


def _spacecraft_in_comments(source: Source, block: list[Entry]) -> Spacecraft | None:
    """NASA's ISS ephemeris gives mass, areas and coefficients as comments."""
    found = (ccsds.keyed_entry(entry.value, entry.line) for entry in block if entry.key == "COMMENT")
    try:
        return Fields(source, block[0].line, filter(None, found)).spacecraft()
    except InputError:
        return None  # a comment is free text
