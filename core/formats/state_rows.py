"""The dated states that a reader collects, and the checks that every such table gets."""

import math
from array import array
from dataclasses import replace

import numpy as np

from core.base import InputError
from core.base.blocks import in_blocks
from core.base.products import row_dots
from core.base.source import Source
from core.base.values import FloatArray
from core.earth import Epoch, TimeScale
from core.earth.constants import DAY_S
from core.earth.iers import date_of_mjd
from core.formats.axes import FileFrame
from core.formats.ccsds_fields import Fields
from core.formats.contents import SpaceObject
from core.formats.tabulated import tabulated_object
from core.orbit import State
from core.orbit.pieces import StateTable

_MIDDLE_NS = 36_525 * 86_400 * 10**9


def epoch_of_mjd(day: float, fraction: float, scale: str) -> Epoch:
    """Return the time of a modified Julian date in two parts, which keep its precision."""
    if not 15_020 <= day + fraction < 161_117:
        raise InputError("the Julian date does not lie between the years 1900 and 2299.")
    days, nanoseconds = divmod(round((day % 1 + fraction) * DAY_S * 1e9), 86_400 * 10**9)
    minutes, nanoseconds = divmod(nanoseconds, 60 * 10**9)
    date = date_of_mjd(math.floor(day) + days)
    return Epoch.from_calendar(*date.timetuple()[:3], *divmod(minutes, 60), nanoseconds / 1e9, scale)


class StateRows:
    """Positions [m], or positions and velocities [m/s], in a file's own frame. They are kept compactly."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.lines = array("q")
        self._times = array("q")
        self._values = array("d")
        self._scale = TimeScale.UTC

    def add(self, line: int, epoch: Epoch, values: list[float]) -> None:
        self._scale = self._scale if self.lines else epoch.scale
        self.lines.append(line)
        self._times.append(packed(epoch))
        self._values.extend(values)

    def extend(self, lines: np.ndarray, times: np.ndarray, scale: TimeScale, values: FloatArray) -> None:
        self._scale = self._scale if self.lines else scale
        self.lines.frombytes(lines.astype(np.int64).tobytes())
        self._times.frombytes(times.astype(np.int64).tobytes())
        self._values.frombytes(values.tobytes())

    @property
    def values(self) -> FloatArray:
        return np.frombuffer(self._values).reshape(len(self.lines), -1)

    def epoch(self, index: int) -> Epoch:
        return Epoch(self._times[index] + _MIDDLE_NS, self._scale)

    def seconds(self, origin: Epoch) -> FloatArray:
        return seconds_after(origin, np.frombuffer(self._times, np.int64))

    def table(self, origin: Epoch, frame: FileFrame, *, reversible: bool = True) -> StateTable:
        """Return them checked and in ICRF axes. A `reversible` table that runs backwards is turned."""
        seconds, values = self.seconds(origin), self.values
        width = values.shape[1]

        def padded(rows: FloatArray) -> FloatArray:
            return np.pad(rows, ((0, 0), (0, 6 - width)))

        order = -1 if reversible and seconds[-1] < seconds[0] else 1
        if (against := np.diff(seconds) * order < 0).any():
            cause = "the time turns back here, so the rows are not one flight."
            cause = cause if reversible else "this state is earlier than the one above it."
            raise self.source.error(self.lines[against.argmax() + 1], cause)
        largest = max(values.argmax(), values.argmin(), key=lambda place: abs(values.flat[place])) // width
        nearest = row_dots(values[:, :3], values[:, :3]).argmin()
        for suspect in (largest, nearest):
            with self.source.at(self.lines[suspect]):
                State.from_own(origin, padded(values[[suspect]])[0], frame.centre)  # for its checks
        if not frame.still:
            self.source.require_span(np.append(0, seconds), np.append(self.lines[0], self.lines))

        def turned(rows: FloatArray, at_s: FloatArray) -> FloatArray:
            return np.ascontiguousarray(frame.about_centre(padded(rows), origin, at_s)[:, :width])

        seconds = np.ascontiguousarray(seconds[::order])
        with self.source.at(self.lines[0]):
            return StateTable(seconds, in_blocks(turned, values[::order], seconds), centre=frame.centre)

    def as_object(self, name: str, identity: str, frame: FileFrame) -> SpaceObject:
        table = self.table(self.epoch(0), frame)
        with self.source.at(self.lines[0]):
            return object_of(name, identity, self.epoch(0), [table], self.source.notices)


def packed(epoch: Epoch) -> int:
    """Return nanoseconds from the middle of our years, which 64 bits can hold."""
    return epoch.tai_ns - _MIDDLE_NS


def seconds_after(origin: Epoch, times: np.ndarray) -> FloatArray:
    """Return for packed times exactly what subtracting `origin` from each epoch would."""
    origin_s, origin_ns = divmod(packed(origin), 10**9)

    def after(some: np.ndarray) -> FloatArray:
        whole_s, rest_ns = np.divmod(some, 10**9)
        whole_s -= origin_s
        rest_ns -= origin_ns
        # A float holds the nanoseconds of 104 days. Beyond that, the rest's rounding is too small to tell.
        return np.where(np.abs(whole_s) < 9e6, (whole_s * 1e9 + rest_ns) / 1e9, whole_s + rest_ns / 1e9)

    return in_blocks(after, times)


def as_declared(table: StateTable, fields: Fields, first_s: float, last_s: float) -> StateTable:
    """Give a table of an OEM or an OCM the interpolation that it declares, and its usable span."""
    if max(first_s, table.seconds[0]) > min(last_s, table.seconds[-1]):
        raise fields.refusal("no state lies between USEABLE_START_TIME and USEABLE_STOP_TIME.")
    method = fields.text("INTERPOLATION", "").upper()
    degree = int(min(fields.number("INTERPOLATION_DEGREE", default=7), 15))
    points = (degree + 2) // 2 if method == "HERMITE" else degree + 1
    return replace(table, method=method, points=points, usable_s=(first_s, last_s))


def object_of(
    name: str, identity: str, origin: Epoch, tables: list[StateTable], notices: list[str]
) -> SpaceObject:
    """Return the object of some tables. One that has a single state starts from it, as from an OPM."""
    found = tabulated_object(name, identity, origin, tables, notices)
    if len(tables) > 1 or tables[0].rows.shape != (1, 6):
        return found
    state = State.from_own(origin + tables[0].seconds[0], tables[0].rows[0], tables[0].centre)
    return found.replace(orbit=state, covariance_epoch=None)
