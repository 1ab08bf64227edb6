"""CCSDS tracking data messages (503.0-B-2): read as KVN or XML, written as KVN.

RANGE_MODULUS: The other measurements, or else a first guess, give each range its whole moduli back. Ranges
that nothing resolves are excluded, with a notice.

RECEIVE_FREQ: It becomes a range rate, with FREQ_OFFSET added. It needs the TRANSMIT_FREQ, which may be
ramped, and for two ways the turnaround ratio.

CORRECTION_…: It is added if CORRECTIONS_APPLIED = NO. A correction that is not zero is refused without that
key. The yearly aberration moves right ascensions and declinations by the Earth's velocity.

Weather, TROPO_DRY, TROPO_WET, STEC, a station's CLOCK_BIAS: They correct that station's measurements, from
any segment.

Participants: In a segment of angles alone, the known station is the observer, whichever way PATH runs. A name
such as Hill (Lat:28.3,Lon:-16.5,Alt:2.39km) brings its own place.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from functools import cache, cached_property
from itertools import pairwise
from operator import attrgetter
from typing import Any

import erfa
import numpy as np

from core.base import InputError
from core.base.source import Source
from core.base.values import FloatArray
from core.earth import Epoch, Frame, rotations_from_gcrf, sun_positions
from core.earth.constants import ASTRONOMICAL_UNIT_M, LIGHT_M_S
from core.estimation import Kind, Observation, Tracking
from core.estimation.participants import only_target
from core.estimation.resuming import is_resuming, piecewise, shared
from core.formats import ccsds
from core.formats.tdm_calibrations import CLOCKS, MEDIA, Calibrations
from core.formats.tdm_segments import ANGLES, RATES, Record, TdmSegment, segments

_LONGEST_LIGHT_S = 20.0
_LARGEST_MODULUS_M = 3e9
_MIDDLES = {"START": 0.5, "MIDDLE": 0.0, "END": -0.5}  # in intervals after the time tag
_YEARLY = "CORRECTION_ABERRATION_YEARLY"
_MOST_ABERRATION_DEG = 0.006
# The ionosphere's delay [m] for one TECU at 1 Hz, by the IERS Conventions (2010), chapter 9.
_DELAY_A_TECU = 40.3e16


class _UnusableError(Exception):
    """A measurement that is counted and left out. The text says what it is."""


def recognises(head: str) -> bool:
    return ccsds.is_message(head, "TDM")


def without_open_head(text: str) -> str:
    """Leave for later a last segment whose metadata are still being written."""
    begun = text.rfind("\nMETA_START") + 1
    return text[:begun] if begun and "META_STOP" not in text[begun:].upper() else text


def _with_yearly_aberration(direction: FloatArray, epoch: Epoch) -> FloatArray:
    """Turn a direction among the catalogue's stars into one in GCRF.

    The stars' light is displaced by the Earth's velocity, but not a satellite's, which shares it.
    """
    before, after = sun_positions(epoch, [-60.0, 60.0])
    velocity = (before - after) / 120 / LIGHT_M_S
    distance_au = np.linalg.norm(after) / ASTRONOMICAL_UNIT_M
    return np.asarray(erfa.ab(direction, velocity, distance_au, math.sqrt(1 - velocity @ velocity)))


class _Reader:
    """From the records of one segment to observations."""

    def __init__(self, segment: TdmSegment, calibrations: Calibrations) -> None:
        self._segment = segment
        self._meta = segment.meta
        self._calibrations = calibrations
        self.station, self.target = map(segment.participant, [*segment.path[::-1], ""][:2])
        self._sequential = self._meta.text("MODE", "SEQUENTIAL").upper() == "SEQUENTIAL"
        # Telescopes' files often have the path the other way round, so only the known stations can tell.
        self.reversible = len(segment.path) == 2 or "PATH" not in self._meta
        self.reversible &= not any(
            records and (key in ("RANGE", *RATES) or _is_frequency(key))
            for key, records in segment.by_key.items()
        )

    @cached_property
    def _angles(self) -> dict[int, float]:
        """The second angle of each time that has both."""
        firsts, seconds = (self._segment.by_key[key] for key in ANGLES)
        paired = {each.epoch.tai_ns for each in firsts}
        return {ns: each.value for each in seconds if (ns := each.epoch.tai_ns) in paired}

    def read(self, idle: frozenset[int]) -> tuple[list[Observation], list[str]]:
        """Return the observations, and what each unused record is. `idle` places are passed over."""
        segment = self._segment

        def worked(_: object) -> tuple[list[Observation], list[str]]:
            records = [each for place, each in enumerate(segment.records) if place not in idle]
            outcomes = list(piecewise(self._outcomes, records, self._setting))
            observations = [each for each in outcomes if not isinstance(each, str)]
            return observations, [each for each in outcomes if isinstance(each, str)]

        if not (is_resuming() and segment.records):
            return worked(None)
        setting = segment, idle, self._calibrations.bearing_on(segment, self.station, *segment.span)
        return shared(setting, worked, (None,) * len(segment.records))

    def _outcomes(self, records: Iterable[Record]) -> Iterator[Observation | str]:
        """Yield the observations, or for a record that cannot be used, what it is."""
        for record in records:
            try:
                with self._meta.source.at(record.line):
                    yield from self._observations(record)
            except _UnusableError as what:
                yield str(what)

    def _setting(self, records: tuple[Record, ...]) -> Hashable:
        """Return all that bears on the outcomes of some records, from anywhere in the file."""
        segment = self._segment
        epochs = sorted((each.epoch for each in records), key=attrgetter("tai_ns"))
        pairs = tuple(self._angles.get(each.epoch.tai_ns) for each in records if each.key in ANGLES)
        calibrations = self._calibrations.bearing_on(segment, self.station, epochs[0], epochs[-1])
        return segment.head, self.reversible, any(segment.by_key[key] for key in RATES), pairs, calibrations

    def _observations(self, record: Record) -> list[Observation]:
        key = record.key
        segment = self._segment
        if key in MEDIA or key in CLOCKS or key.startswith("TRANSMIT_FREQ_"):
            return []
        direct = segment.two_way or len(segment.path) == 2 or (len(segment.path) == 3 and key in ANGLES)
        if not (direct and self._sequential):
            raise _UnusableError("values by way of a relay or a second station")
        if key in ANGLES:
            return self._pointing(record)
        if key == "RANGE":
            return [self._range(record)]
        if key in RATES:
            return [self._rate(record, 1000 * record.value)]
        if key in ("RECEIVE_FREQ", f"RECEIVE_FREQ_{segment.path[-1]}"):
            return [self._frequency(record)]
        raise _UnusableError(f"values of {key.rstrip('_12345')}")

    def _observation(
        self, record: Record, epoch: Epoch, kind: Kind, value: float, **more: Any
    ) -> Observation:
        segment = self._segment
        calibrations = self._calibrations
        clock_s = calibrations.clock_s(self.station, epoch)
        if kind < Kind.AZIMUTH:
            if clock_s and not segment.two_way:
                raise InputError(
                    "a station's CLOCK_BIAS cannot be applied to one-way data. Correct them first."
                )
            # To the time at which the signal was at the antenna.
            if segment.at_sending:
                epoch += segment.delay_s("TRANSMIT", segment.path[0])
            else:
                epoch -= segment.delay_s("RECEIVE", segment.path[-1])
        tagged: Any = ("transmit" if segment.two_way else "bounce") if segment.at_sending else "receive"
        return Observation(
            epoch + clock_s,
            kind,
            self.station,
            value,
            tagged,
            segment.two_way,
            weather=calibrations.weather(self.station, epoch),
            line=record.line,
            zenith_delay_m=calibrations.zenith_delay_m(self.station, epoch),
            **more,
        )

    def _pointing(self, record: Record) -> list[Observation]:
        """Both angles are given at the record of the first."""
        if (second := self._angles.get(record.epoch.tai_ns)) is None:
            raise _UnusableError("angles without their pair")
        if record.key != ANGLES[0]:
            return []
        meta = self._meta
        angles = a, b = math.radians(record.value), math.radians(second)
        form = meta.text("ANGLE_TYPE", "").upper()
        aberration_deg = self._segment.pending.get(_YEARLY, 0.0)
        if aberration_deg and not (form == "RADEC" and 0 < aberration_deg < _MOST_ABERRATION_DEG):
            cause = f"{_YEARLY} can be applied only to RADEC angles, and as the constant 0.0056932°."
            raise meta.error(_YEARLY, cause)
        across = math.sin(a) * math.cos(b)
        along = math.sin(b)
        up = math.cos(a) * math.cos(b)
        kinds = Kind.AZIMUTH, Kind.ELEVATION
        if form in ("XEYN", "XSYE"):
            east, north = (across, along) if form == "XEYN" else (along, -across)
            angles = math.atan2(east, north) % math.tau, math.asin(up)
        elif form == "RADEC":
            frame = meta.frame("REFERENCE_FRAME") if "REFERENCE_FRAME" in meta else Frame.EME2000
            direction = np.array([up, across, along]) @ rotations_from_gcrf(frame, record.epoch)[0]
            # The daily aberration displaces the stars and the satellite alike, so it needs no correction.
            x, y, z = _with_yearly_aberration(direction, record.epoch) if aberration_deg else direction
            kinds = Kind.RIGHT_ASCENSION, Kind.DECLINATION
            angles = math.atan2(y, x) % math.tau, math.atan2(z, math.hypot(x, y))
        elif form != "AZEL":
            raise _UnusableError("angles of an unknown ANGLE_TYPE")
        other_end = self.target if self.reversible else ""
        return [
            self._observation(record, record.epoch, kind, angle, other_end=other_end)
            for kind, angle in zip(kinds, angles, strict=True)
        ]

    def _turnaround(self) -> float | None:
        if not self._segment.two_way:
            return 1.0
        top, bottom = (
            self._meta.number(f"TURNAROUND_{key}", default=0.0) for key in ("NUMERATOR", "DENOMINATOR")
        )
        return top / bottom if top > 0 and bottom > 0 else None

    def _ionosphere_m(self, epoch: Epoch) -> float:
        """Return by how much the ionosphere lengthens a range. It shortens the carrier's path by as much."""
        if not (electrons := self._calibrations.medium(self.station, "STEC", epoch)):
            return 0.0
        sent = self._calibrations.sent(self._segment, epoch)
        ratio = self._turnaround()
        if sent is None or ratio is None:
            raise InputError(
                "the STEC of this measurement needs a TRANSMIT_FREQ, and for two ways the turnaround ratio. "
                "Add them, or remove the STEC."
            )
        return _DELAY_A_TECU * electrons / sent.base**2 * (1 + ratio**-2) / 2

    def _range(self, record: Record) -> Observation:
        """It is half of a round trip."""
        segment = self._segment
        if segment.range_unit == "RU":
            raise _UnusableError("ranges in range units, which only their station can convert")
        if segment.range_unit == "S" and record.value > _LONGEST_LIGHT_S:
            raise _UnusableError("ranges whose unit is seconds, but which look like kilometres")
        if (modulus_m := segment.range_number("RANGE_MODULUS") * segment.range_unit_m) < 0:
            raise self._meta.error("RANGE_MODULUS", "RANGE_MODULUS cannot be negative.")
        # The standard leaves the delays of the electronics, a transponder's too, to the recipient.
        delay_s = sum(
            segment.delay_s("TRANSMIT", a) + segment.delay_s("RECEIVE", b) for a, b in pairwise(segment.path)
        )
        range_m = record.value * segment.range_unit_m - delay_s * LIGHT_M_S / segment.legs
        range_m -= self._ionosphere_m(record.epoch)
        modulus_m *= modulus_m < _LARGEST_MODULUS_M
        return self._observation(record, record.epoch, Kind.RANGE, range_m, modulus_m=modulus_m)

    def _interval(self, record: Record) -> tuple[Epoch, float]:
        """Return the middle and the length of the time over which a value is the mean."""
        meta = self._meta
        if record.key == RATES[0] or (_is_frequency(record.key) and "INTEGRATION_INTERVAL" not in meta):
            return record.epoch, 0.0
        for key in ("INTEGRATION_INTERVAL", "INTEGRATION_REF"):
            if key not in meta:
                raise meta.refusal(f"{record.key} is a mean over a time, so it needs {key}.")
        interval_s = meta.number("INTEGRATION_INTERVAL", "s")
        share = _MIDDLES[meta.choice("INTEGRATION_REF", _MIDDLES)]
        return record.epoch + share * interval_s, interval_s

    def _rate(self, record: Record, rate_m_s: float, ramp_per_s: float = 0.0) -> Observation:
        middle, interval_s = self._interval(record)
        half_s = max(interval_s / 2, 0.5)
        rate_m_s += (self._ionosphere_m(middle + half_s) - self._ionosphere_m(middle - half_s)) / (2 * half_s)
        return self._observation(
            record, middle, Kind.RANGE_RATE, rate_m_s, interval_s=interval_s, ramp_per_s=ramp_per_s
        )

    def _frequency(self, record: Record) -> Observation:
        """The cycles that are received in an interval are those sent a light time earlier (3.5.2.8)."""
        segment = self._segment
        middle, interval_s = self._interval(record)
        first = middle - interval_s / 2
        last = middle + interval_s / 2
        if (sent := self._calibrations.sent(segment, last)) is None:
            raise _UnusableError("values of RECEIVE_FREQ without the TRANSMIT_FREQ that was sent")
        if (ratio := self._turnaround()) is None:
            raise _UnusableError("values of RECEIVE_FREQ without TURNAROUND_NUMERATOR and _DENOMINATOR")
        if "CORRECTION_DOPPLER" in segment.pending and not any(segment.by_key[key] for key in RATES):
            raise self._meta.error("CORRECTION_DOPPLER", "frequencies are corrected by CORRECTION_RECEIVE.")
        received_hz = (record.value + self._meta.number("FREQ_OFFSET", default=0.0)) / ratio
        if abs(received_hz / sent.base - 1) > 0.01 or min(sent.at(first), sent.at(last)) <= 0:
            raise InputError(
                f"{received_hz * ratio:.0f} Hz is no Doppler shift of the {sent.base * ratio:.0f} Hz "
                "expected. Check FREQ_OFFSET, the turnaround ratio and the frequency sent."
            )
        shift = (sent.mean(first, last) - received_hz) * LIGHT_M_S / segment.legs
        if segment.at_sending:
            return self._rate(record, shift / received_hz)
        if sent.steps_just_before(first) or sent.steps_just_before(last):
            raise _UnusableError("values of RECEIVE_FREQ from just after a step in the frequency sent")
        # Under a ramp, what was sent depends on the range, so that part is left to the estimator.
        sent_hz = (sent.at(first) + sent.at(last)) / 2
        return self._rate(record, shift / sent_hz, sent.mean_rate(first, last) / sent_hz)


def _is_frequency(key: str) -> bool:
    return key.startswith("RECEIVE_FREQ")


def _readers(every: list[TdmSegment]) -> Iterator[tuple[_Reader, frozenset[int]]]:
    """Yield each with the places of the frequencies that only accompany a Doppler made of them."""
    calibrations = Calibrations(every)
    readers = {each: _Reader(each, calibrations) for each in every}

    @cache
    def dopplers(station: str, two_way: bool) -> set[int]:
        own = (each for each in every if (readers[each].station, each.two_way) == (station, two_way))
        return {record.epoch.tai_ns for each in own for key in RATES for record in each.by_key[key]}

    for segment, reader in readers.items():
        keys = set(filter(_is_frequency, segment.by_key))
        made = dopplers(reader.station, segment.two_way) if keys else set()
        records = enumerate(segment.records if made else ())
        yield reader, frozenset(at for at, each in records if each.key in keys and each.epoch.tai_ns in made)


def read(source: Source) -> Tracking:
    every = list(segments(source))
    found = []
    skipped = Counter[str]()
    targets = set()
    for reader, idle in _readers(every):
        observations, left_out = reader.read(idle)
        skipped.update(left_out)
        found += observations
        if observations and not reader.reversible:
            targets.add(reader.target)
    unused = "; ".join(f"{count} {what}" for what, count in skipped.items())
    if not found:
        only = f", only {unused}" * bool(unused)
        raise source.error(1, f"the TDM holds no range, range rate or angle that can be used{only}.")
    with source.at(1):
        target = only_target(targets)
    if unused:
        source.notices.append(f"{source.name}: not used: {unused}.")
    if degraded := [each.meta for each in every if each.meta.text("DATA_QUALITY", "").upper() == "DEGRADED"]:
        source.note(degraded[0].line, "this segment is marked as degraded. Check its residuals.")
    sites = dict.fromkeys(site for each in every for site in each.sites())
    return Tracking(source.name, tuple(found), target, tuple(source.notices), tuple(sites))


def _segment_lines(observations: list[Observation], target: str) -> list[str]:
    first = observations[0]
    lines = ["", "META_START", "TIME_SYSTEM = UTC", f"PARTICIPANT_1 = {' '.join(first.station.split())}"]
    lines += [f"PARTICIPANT_2 = {' '.join(target.split()) or 'UNKNOWN'}", "MODE = SEQUENTIAL", "PATH = 1,2,1"]
    if first.interval_s:
        lines += [f"INTEGRATION_INTERVAL = {first.interval_s!r}", "INTEGRATION_REF = MIDDLE"]
    if first.modulus_m:
        lines.append(f"RANGE_MODULUS = {first.modulus_m / 1000!r}")
    lines += ["RANGE_UNITS = km", "ANGLE_TYPE = AZEL", "META_STOP", "DATA_START"]
    keys = dict(zip((Kind.AZIMUTH, Kind.ELEVATION), ANGLES, strict=True))
    keys |= {Kind.RANGE: "RANGE", Kind.RANGE_RATE: RATES[first.interval_s > 0]}
    for each in observations:
        value = math.degrees(each.value) if each.kind >= Kind.AZIMUTH else each.value / 1000
        lines.append(f"{keys[each.kind]} = {each.epoch.utc()} {value:.9f}")
    return [*lines, "DATA_STOP"]


def tdm_text(tracking: Tracking) -> str:
    """Return two-way ranges and rates, and azimuths and elevations, all tagged at reception."""
    groups: dict[tuple[str, float, float], list[Observation]] = {}
    for each in tracking.observations:
        if each.kind > Kind.ELEVATION or each.tagged != "receive" or not each.two_way or each.ramp_per_s:
            raise InputError(
                "A TDM is written only of two-way radio data without ramps. Write laser ranges as .crd."
            )
        groups.setdefault((each.station, each.interval_s, each.modulus_m), []).append(each)
    lines = ["CCSDS_TDM_VERS = 2.0", f"COMMENT {' '.join(tracking.name.split())}"]
    lines += [f"CREATION_DATE = {Epoch.now().utc(0)}", "ORIGINATOR = ORBITGUI"]
    for observations in groups.values():
        lines += _segment_lines(observations, tracking.target)
    return "\n".join(lines) + "\n"
