"""Orbits that are designed for a purpose, in mean elements."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from core.base import JobControl, NoSolutionError
from core.base.declared import declared
from core.base.values import Value
from core.earth import EARTH_RADIUS_M, Epoch
from core.earth.constants import DAY_S, GEOSTATIONARY_RADIUS_M
from core.forces import ForceModel
from core.missions import drift, secular
from core.missions.drift import Flyer, Watch
from core.missions.secular import LOWEST_M, shaped
from core.missions.traces import Trace, from_gcrf, in_gcrf, node_at
from core.orbit import Equator, Keplerian, Spacecraft
from core.orbit.equator import equator_field

_HIGHEST_M, _MOST_SATELLITES = 100e6, 10_000
_LARGE_PATTERN = 300
_CRITICAL_RAD = math.acos(math.sqrt(0.2))


@dataclass(frozen=True, slots=True, eq=False)
class DesignedOrbits:
    """The orbits that a design gives, with the forces for which they were solved."""

    name: str
    epoch: Epoch
    orbits: tuple[Keplerian, ...]  # mean elements in GCRF
    forces: ForceModel
    spacecraft: Spacecraft
    _watch: Watch

    def drift(self, control: JobControl | None = None) -> list[Trace]:
        """Return how the design wears, left alone under the full forces."""
        flyer = Flyer(self.epoch, self.forces, self.spacecraft, control or JobControl())
        return self._watch(flyer, self.orbits)


class _Design(Value, frozen=True, kw_only=True, tag_field="kind"):
    def _axis_m(self) -> float:
        """Roughly."""
        raise NotImplementedError

    def _solve(self, flyer: Flyer) -> tuple[str, list[Keplerian], Watch]:
        """Return a name, the orbits over the Earth, and what to watch."""
        raise NotImplementedError

    def solve(
        self,
        epoch: Epoch,
        forces: ForceModel | None = None,
        spacecraft: Spacecraft | None = None,
        control: JobControl | None = None,
    ) -> DesignedOrbits:
        """Raises `NoSolutionError`, with the reason, if there is no such orbit."""
        model = forces or self.usual_forces(epoch)
        flyer = Flyer(epoch, model, spacecraft or Spacecraft(), control or JobControl())
        name, orbits, watch = self._solve(flyer)
        placed = tuple(_turned(orbits, lambda each: in_gcrf(each, epoch)))
        return DesignedOrbits(name, epoch, placed, model, flyer.spacecraft, watch)

    def usual_forces(self, epoch: Epoch) -> ForceModel:
        return ForceModel.suited_to(Keplerian(self._perigee_m(), 0.0).to_state(epoch))

    def _perigee_m(self) -> float:
        return max(self._axis_m(), EARTH_RADIUS_M + LOWEST_M)


def _turned(orbits: list[Keplerian], turn: Callable[[Keplerian], Keplerian]) -> Iterator[Keplerian]:
    """Yield them in other axes. Each plane is turned once, since a pattern has thousands of satellites."""
    turn = cache(turn)
    for each in orbits:
        first = turn(replace(each, true_anomaly_rad=0.0))
        yield replace(first, true_anomaly_rad=(first.true_anomaly_rad + each.true_anomaly_rad) % math.tau)


def _altitude(default: float, label: str = "Altitude", highest_m: float = 40e6) -> Any:
    help = "A mean one, above the equatorial radius."
    slider = (LOWEST_M, highest_m, 5e5)
    return declared(default, label, help, "m", LOWEST_M, _HIGHEST_M, shown="km", step=1, slider=slider)


def _inclination(default: float, when: Callable[[Any], object] | None = None) -> Any:
    help = "To the equator that is chosen below."
    return declared(default, "Inclination", help, "°", 1, 179, step=0.1, slider=(1, 179), when=when)


def _longitude(default: float, when: Callable[[Any], object] | None = None) -> Any:
    help = "East of Greenwich, at the start."
    return declared(default, "Longitude", help, "°", -360, 360, step=0.1, slider=(-180, 180), when=when)


def _ltan(when: Callable[[Any], object] | None = None) -> Any:
    help = "The mean local time of the ascending node. At the descending node it is 12 h later."
    return declared(22.5, "Local time (LTAN)", help, "h", 0, 24, clock=True, when=when)


def _not_synchronous(design: RepeatTrack) -> bool:
    return not design.sun_synchronous


def _true_tilt(inclination_deg: float, equator: Equator, node_rad: float, epoch: Epoch) -> float:
    """Return the inclination over the Earth of the plane that has this one to `equator`.

    `node_rad` counts from Greenwich.
    """
    plane = Keplerian(EARTH_RADIUS_M, 0.0, math.radians(inclination_deg), node_rad)
    for _ in range(4):  # the equators are so near that each round gains several digits
        seen = Equator(equator).from_gcrf(in_gcrf(plane, epoch), epoch)
        plane = replace(plane, i_rad=plane.i_rad + math.radians(inclination_deg) - seen.i_rad)
    return plane.i_rad


def _clock(hours: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(hours * 60) % 1440, 60))


def _steadied(
    flyer: Flyer,
    orbit_of: Callable[[float], Keplerian],
    a_m: float,
    repeat: tuple[int, int],
    span_s: float,
    *,
    at_first: bool = False,
) -> Keplerian:
    """Trim the axis until the track, without drag, closes over the span or is still `at_first`."""
    for _ in range(2):
        curve = drift.track(flyer.without_drag().fly(in_gcrf(orbit_of(a_m), flyer.epoch), span_s), repeat)
        moved_m = np.polyfit(curve.seconds / span_s, curve.values, 2)[1] if at_first else curve.values[-1]
        a_m -= float(moved_m) / span_s / EARTH_RADIUS_M / secular.track_sensitivity(a_m)
    return orbit_of(a_m)


class SunSynchronous(_Design, frozen=True, kw_only=True, tag="sun-synchronous"):
    """A frozen orbit that crosses the equator northwards at one mean solar time.

    Here and in the other designs, a height is the mean semi-major axis less the equatorial radius. See
    Vallado (2013).
    """

    height_m: float = _altitude(700_000.0)
    local_time_h: float = _ltan()

    def _axis_m(self) -> float:
        return EARTH_RADIUS_M + self.height_m

    def _solve(self, flyer: Flyer) -> tuple[str, list[Keplerian], Watch]:
        a_m, setting = self._axis_m(), (flyer.epoch, flyer.forces)
        i_rad = secular.sun_synchronous_tilt(a_m, 0.0, *setting)
        e_north = secular.frozen_eccentricity(a_m, i_rad, *setting) or 0.0
        i_rad = secular.sun_synchronous_tilt(a_m, e_north, *setting)
        orbit = shaped(a_m, e_north, i_rad, node_at(self.local_time_h, flyer.epoch))
        return f"Sun-synchronous {_clock(self.local_time_h)}", [orbit], drift.of_local_time


class RepeatTrack(_Design, frozen=True, kw_only=True, tag="repeat"):
    """A frozen orbit whose ground track closes after so many revolutions in so many nodal days.

    If `sun_synchronous`, the inclination follows and `local_time_h` places it. Otherwise it starts northwards
    over the equator at `longitude_deg`, and its inclination is to `equator`. See Vallado (2013).
    """

    revolutions: int = declared(233, "Revolutions", "In one cycle.", "", 1, 10_000)
    days: int = declared(16, "Days", "Of one cycle, as the orbit's plane sees the Earth turn.", "", 1, 180)
    sun_synchronous: bool = declared(True, "Sun-synchronous", "The inclination then follows.")
    local_time_h: float = _ltan(lambda design: design.sun_synchronous)
    inclination_deg: float = _inclination(66.04, _not_synchronous)
    longitude_deg: float = _longitude(0.0, _not_synchronous)
    equator: Equator = equator_field(Equator.DATE, _not_synchronous)

    def _axis_m(self) -> float:
        return secular.resonant_axis(self.revolutions, self.days)

    def _check_reach(self, a_m: float) -> None:
        if not LOWEST_M <= (height_m := a_m - EARTH_RADIUS_M) <= _HIGHEST_M:
            place = "under the ground" if height_m < 0 else f"{height_m / 1000:.0f} km high"
            raise NoSolutionError(
                f"An orbit of {self.revolutions / self.days:.4g} revolutions a day would be {place}. "
                f"Ask for {'fewer' if height_m < LOWEST_M else 'more'}: designs run from 0.24 to about 16.3."
            )

    def _solve(self, flyer: Flyer) -> tuple[str, list[Keplerian], Watch]:
        shared = math.gcd(self.revolutions, self.days)
        repeat, setting = (self.revolutions // shared, self.days // shared), (flyer.epoch, flyer.forces)
        node = math.radians(self.longitude_deg)
        if self.sun_synchronous:
            node = node_at(self.local_time_h, flyer.epoch)
        a_m, e_north = self._axis_m(), 0.0
        i_rad = _true_tilt(self.inclination_deg, self.equator, node, flyer.epoch)
        for _ in range(5):
            self._check_reach(a_m)
            if self.sun_synchronous:
                i_rad = secular.sun_synchronous_tilt(a_m, e_north, *setting)
            e_north = secular.frozen_eccentricity(a_m, i_rad, *setting) or 0.0
            rates = secular.steady_rates(shaped(a_m, e_north, i_rad), *setting)
            a_m -= rates.track(*repeat) / secular.track_sensitivity(a_m)
        orbit_of = partial(shaped, e_north=e_north, i_rad=i_rad, node_rad=node)
        orbit = _steadied(flyer, orbit_of, a_m, repeat, math.ceil(10 / repeat[1]) * repeat[1] * DAY_S)
        watch = partial(drift.of_repeat, repeat, max(30, 2 * repeat[1]) * DAY_S, self.sun_synchronous)
        return "Repeat {}/{}".format(*repeat), [orbit], watch


class Frozen(_Design, frozen=True, kw_only=True, tag="frozen"):
    """An orbit whose perigee and eccentricity stand still, so that each latitude has its one height.

    See Vallado (2013).
    """

    height_m: float = _altitude(800_000.0)
    inclination_deg: float = _inclination(98.6)
    equator: Equator = equator_field(Equator.DATE)

    def _axis_m(self) -> float:
        return EARTH_RADIUS_M + self.height_m

    def _solve(self, flyer: Flyer) -> tuple[str, list[Keplerian], Watch]:
        secular.require_j2(flyer.forces, "frozen")
        a_m = self._axis_m()
        i_rad = _true_tilt(self.inclination_deg, self.equator, 0.0, flyer.epoch)
        if (e_north := secular.frozen_eccentricity(a_m, i_rad, flyer.epoch, flyer.forces)) is None:
            raise NoSolutionError(
                f"No near-circular orbit is frozen at {self.inclination_deg:g}°. So close to the critical "
                "inclination (63.4° or 116.6°), J2 turns the perigee too slowly "
                "to balance the odd harmonics."
            )
        return "Frozen", [shaped(a_m, e_north, i_rad)], drift.of_frozen


class Geostationary(_Design, frozen=True, kw_only=True, tag="geostationary"):
    """An equatorial circle that stays over one longitude."""

    longitude_deg: float = _longitude(-50.0)

    def _axis_m(self) -> float:
        return GEOSTATIONARY_RADIUS_M

    def _solve(self, flyer: Flyer) -> tuple[str, list[Keplerian], Watch]:
        east = (self.longitude_deg + 180) % 360 - 180
        orbit_of = partial(Keplerian, e=0.0, true_anomaly_rad=math.radians(east))
        orbit = _steadied(flyer, orbit_of, self._axis_m(), (1, 1), 55 * DAY_S, at_first=True)
        return f"Geostationary {abs(east):g}° {'W' if east < 0 else 'E'}", [orbit], drift.of_slot


class Molniya(_Design, frozen=True, kw_only=True, tag="molniya"):
    """Two turns a day at the critical inclination. It starts at a northern apogee over `longitude_deg`."""

    perigee_height_m: float = _altitude(1_000_000.0, "Perigee altitude", 5e6)
    longitude_deg: float = _longitude(65.0)

    def _axis_m(self) -> float:
        return secular.resonant_axis(2, 1)

    def _perigee_m(self) -> float:
        return EARTH_RADIUS_M + self.perigee_height_m

    def _solve(self, flyer: Flyer) -> tuple[str, list[Keplerian], Watch]:
        if self._perigee_m() > 0.99 * self._axis_m():
            raise NoSolutionError(
                "An orbit of two turns a day is about 20,180 km high on average, "
                "so its perigee must be well below that."
            )

        def orbit_of(a_m: float) -> Keplerian:
            node = math.radians(self.longitude_deg - 90)
            return shaped(a_m, self._perigee_m() / a_m - 1, _CRITICAL_RAD, node, math.pi / 2)

        orbit = _steadied(flyer, orbit_of, self._axis_m(), (2, 1), 55 * DAY_S, at_first=True)
        return "Molniya", [orbit], drift.of_molniya


class Walker(_Design, frozen=True, kw_only=True, tag="walker"):
    """A delta pattern i: satellites/planes/phasing. The defaults are the nearest one to GPS."""

    height_m: float = _altitude(20_182_300.0)
    inclination_deg: float = _inclination(55.0)
    satellites: int = declared(24, "Satellites", "In all.", "", 1, _MOST_SATELLITES)
    planes: int = declared(6, "Planes", "Evenly spread along the equator.", "", 1, _MOST_SATELLITES)
    phasing: int = declared(
        1, "Phasing", "Each plane leads the last by this times 360° / satellites.", "", 0, _MOST_SATELLITES
    )
    equator: Equator = equator_field(Equator.DATE)

    def usual_forces(self, epoch: Epoch) -> ForceModel:
        """A large pattern gets a short gravity field, or flying it would take minutes."""
        forces = super().usual_forces(epoch)
        return forces.replace(degree=4, order=4) if self.satellites > _LARGE_PATTERN else forces

    def _axis_m(self) -> float:
        return EARTH_RADIUS_M + self.height_m

    def _solve(self, flyer: Flyer) -> tuple[str, list[Keplerian], Watch]:
        total, planes = self.satellites, self.planes
        if total % planes:
            fitting = ", ".join(str(count) for count in range(1, total + 1) if total % count == 0)
            raise NoSolutionError(
                f"{total} satellites do not divide evenly among {planes} planes. "
                f"These counts of planes do: {fitting}."
            )
        if self.phasing >= planes:
            raise NoSolutionError(f"With {planes} planes, the phasing must be from 0 to {planes - 1}.")
        ring = Keplerian(self._axis_m(), 0.0, math.radians(self.inclination_deg))
        equator, epoch = Equator(self.equator), flyer.epoch
        greenwich_rad = equator.from_gcrf(in_gcrf(ring, epoch), epoch).raan_rad
        pattern = [
            replace(
                ring,
                raan_rad=greenwich_rad + math.tau * plane / planes,
                true_anomaly_rad=math.tau * ((place * planes + plane * self.phasing) / total % 1),
            )
            for plane in range(planes)
            for place in range(total // planes)
        ]
        orbits = list(_turned(pattern, lambda each: from_gcrf(equator.to_gcrf(each, epoch), epoch)))
        is_gps = self.replace(equator=GPS.equator) == GPS
        return "GPS" if is_gps else f"Walker {total}/{planes}/{self.phasing}", orbits, drift.of_pattern


GPS = Walker()
Design = SunSynchronous | RepeatTrack | Frozen | Geostationary | Molniya | Walker
