"""What a TDM gives beside its measurements, in any of its segments: frequencies sent, clocks and the air."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Hashable, Sequence
from operator import attrgetter
from typing import NamedTuple, TypeVar

from core.earth import Epoch
from core.estimation import Weather
from core.formats.tdm_segments import Record, TdmSegment

MEDIA = ("PRESSURE", "TEMPERATURE", "RHUMIDITY", "TROPO_DRY", "TROPO_WET", "STEC")
CLOCKS = ("CLOCK_BIAS", "CLOCK_DRIFT")
# To the Moon and back.
LONGEST_ROUND_TRIP_S = 3.0
_MEDIA_LAST_S = 6 * 3600.0
_REACH_S = 3700.0  # from a time tag, over the longest interval and the light's time
_USUAL_HUMIDITY = 50.0
# A smaller jump of the frequency is rounding.
_LEAST_STEP_HZ = 0.005
_EPOCH = attrgetter("epoch")


class _CalibrationPiece(NamedTuple):
    epoch: Epoch
    value: float
    rate: float
    area: float  # under the earlier pieces
    step: float  # by which the value jumps here

    def at(self, epoch: Epoch) -> float:
        return self.value + self.rate * (epoch - self.epoch)

    def area_until(self, epoch: Epoch) -> float:
        return self.area + (self.value + self.at(epoch)) / 2 * (epoch - self.epoch)


_Timed = TypeVar("_Timed", Record, _CalibrationPiece)


def _around(rows: Sequence[_Timed], first: Epoch, last: Epoch) -> tuple[_Timed, ...]:
    """Return those of a span, and the nearest on each side."""
    start = max(bisect_left(rows, first, key=_EPOCH) - 1, 0)
    return tuple(rows[start : bisect_right(rows, last, key=_EPOCH) + 1])


class Ramps:
    """A value that changes at a steady rate until the next value or rate is given."""

    def __init__(self, values: Sequence[Record], rates: Sequence[Record]) -> None:
        first = min(values, key=_EPOCH)
        self.start, self.base = first.epoch, first.value  # the pieces count from it, to keep their digits
        new_values = {each.epoch: each.value - self.base for each in values}
        new_rates = {max(each.epoch, self.start): each.value for each in sorted(rates, key=_EPOCH)}
        self._pieces: list[_CalibrationPiece] = []
        piece = _CalibrationPiece(self.start, 0.0, 0.0, 0.0, 0.0)
        for epoch in sorted({*new_values, *new_rates}):
            value = new_values.get(epoch, piece.at(epoch))
            rate = new_rates.get(epoch, piece.rate)
            piece = _CalibrationPiece(epoch, value, rate, piece.area_until(epoch), value - piece.at(epoch))
            self._pieces.append(piece)
        self.steady = not any(each.value or each.rate for each in self._pieces)

    def during(self, first: Epoch, last: Epoch) -> Hashable:
        return self.start, self.base, self.steady, _around(self._pieces, first, last)

    def _piece(self, epoch: Epoch) -> _CalibrationPiece:
        """Return the one that runs up to `epoch`."""
        return self._pieces[max(bisect_left(self._pieces, epoch, key=_EPOCH) - 1, 0)]

    def at(self, epoch: Epoch) -> float:
        latest = self._pieces[max(bisect_right(self._pieces, epoch, key=_EPOCH) - 1, 0)]
        return self.base + latest.at(epoch)

    def mean(self, first: Epoch, last: Epoch) -> float:
        if first == last:
            return self.at(first)
        area = self._piece(last).area_until(last) - self._piece(first).area_until(first)
        return self.base + area / (last - first)

    def mean_rate(self, first: Epoch, last: Epoch) -> float:
        if first == last:
            return self._piece(last).rate
        return (self._piece(last).at(last) - self._piece(first).at(first)) / (last - first)

    def steps_just_before(self, epoch: Epoch) -> bool:
        """Return whether a signal that arrives then may have left before a jump or after it."""
        first = bisect_left(self._pieces, epoch - LONGEST_ROUND_TRIP_S, key=_EPOCH)
        last = bisect_right(self._pieces, epoch, key=_EPOCH)
        return any(abs(each.step) > _LEAST_STEP_HZ for each in self._pieces[first:last])


class Calibrations:
    def __init__(self, segments: Sequence[TdmSegment]) -> None:
        self._media: dict[tuple[str, str], list[Record]] = defaultdict(list)
        self._own_frequencies: dict[tuple[TdmSegment, str], Ramps] = {}
        self._frequencies: dict[str, list[Ramps]] = defaultdict(list)
        clocks: dict[tuple[str, str], list[Record]] = defaultdict(list)
        stations = {each.participant(each.path[-1]) for each in segments if _measures(each)}
        for segment in segments:
            for index in "12345":
                if sent := segment.by_key.get(f"TRANSMIT_FREQ_{index}"):
                    if lowest := next((each for each in sent if each.value <= 0), None):
                        raise segment.meta.source.error(lowest.line, f"{lowest.key} must be positive.")
                    ramps = Ramps(sent, segment.by_key[f"TRANSMIT_FREQ_RATE_{index}"])
                    self._own_frequencies[segment, index] = ramps
                    self._frequencies[segment.participant(index)].append(ramps)
            ends = [segment.participant(index) for index in (segment.path[-1], *segment.path)]
            station = next((name for name in ends if name in stations), ends[0])
            for key in MEDIA:
                self._media[station, key] += segment.by_key[key]
            for key in CLOCKS:
                if stations and any(each.value for each in segment.by_key[key]):
                    name, sign = _clock_owner(segment, key, stations)
                    clocks[name, key] += [
                        each._replace(value=sign * each.value) for each in segment.by_key[key]
                    ]
        for records in self._media.values():
            records.sort(key=_EPOCH)
        for laws in self._frequencies.values():
            laws.sort(key=attrgetter("start"))
        self._clocks = {}
        for name in {name for name, _ in clocks}:
            drifts = clocks[name, "CLOCK_DRIFT"]
            biases = clocks[name, "CLOCK_BIAS"] or [min(drifts, key=_EPOCH)._replace(value=0.0)]
            self._clocks[name] = Ramps(biases, drifts)

    def bearing_on(self, segment: TdmSegment, station: str, first: Epoch, last: Epoch) -> Hashable:
        """Return all that the methods below consult for a segment's measurements of that span."""
        first -= _REACH_S
        last += _REACH_S
        index = segment.path[0]
        laws = self._frequencies[segment.participant(index)]
        begin, end = (bisect_right(laws, each, key=attrgetter("start")) for each in (first, last))
        own = self._own_frequencies.get((segment, index))
        ramps = self._clocks.get(station), own, self.sent(segment, first), *laws[max(begin - 1, 0) : end]
        media = (_around(self._media.get((station, key), ()), first, last) for key in MEDIA)
        # Without their lines, which shift when an earlier segment grows.
        values = [tuple(record[:3] for record in each) for each in media]
        return *(each and each.during(first, last) for each in ramps), *values

    def clock_s(self, station: str, epoch: Epoch) -> float:
        """Return UTC less the station's clock."""
        return self._clocks[station].at(epoch) if station in self._clocks else 0.0

    def sent(self, segment: TdmSegment, epoch: Epoch) -> Ramps | None:
        """Return the frequency [Hz] at the start of the segment's path, if it is known by then."""
        index = segment.path[0]
        latest = epoch + LONGEST_ROUND_TRIP_S
        own = self._own_frequencies.get((segment, index))
        if own and (own.steady or own.start <= latest):
            return own
        laws = self._frequencies[segment.participant(index)]
        if earlier := bisect_right(laws, latest, key=attrgetter("start")):
            return laws[earlier - 1]
        return laws[0] if len(laws) == 1 and laws[0].steady else None

    def medium(self, station: str, key: str, epoch: Epoch) -> float | None:
        """Return a value between the records about `epoch`, or that of the only one which is near."""
        if not (records := self._media.get((station, key))):
            return None
        after = bisect_right(records, epoch, key=_EPOCH)
        near = [
            each for each in records[max(after - 1, 0) : after + 1] if abs(each.epoch - epoch) < _MEDIA_LAST_S
        ]
        if len(near) < 2:
            return near[0].value if near else None
        share = (epoch - near[0].epoch) / (near[1].epoch - near[0].epoch)
        return near[0].value + share * (near[1].value - near[0].value)

    def weather(self, station: str, epoch: Epoch) -> Weather | None:
        pressure, kelvin, humidity = (self.medium(station, key, epoch) for key in MEDIA[:3])
        if not (pressure and kelvin):
            return None
        return Weather(pressure, kelvin, (_USUAL_HUMIDITY if humidity is None else humidity) / 100)

    def zenith_delay_m(self, station: str, epoch: Epoch) -> float | None:
        dry_m, wet_m = (self.medium(station, key, epoch) for key in ("TROPO_DRY", "TROPO_WET"))
        return None if dry_m is None else dry_m + (wet_m or 0.0)


def _measures(segment: TdmSegment) -> bool:
    return any(
        each.key.startswith(("RANGE", "ANGLE", "DOPPLER_IN", "RECEIVE_FREQ")) for each in segment.records
    )


def _clock_owner(segment: TdmSegment, key: str, stations: set[str]) -> tuple[str, float]:
    """Return the station, and the sign that turns clock 2 less clock 1 into UTC less its own."""
    first = segment.participant("1")
    second = segment.participant("2")
    for name, other, sign in ((first, second, 1.0), (second, first, -1.0)):
        if name in stations and other.upper().startswith("UTC"):
            return name, sign
    raise segment.meta.source.error(
        segment.by_key[key][0].line,
        f"{key} can be applied only in a segment whose participants are a receiving station and UTC.",
    )
