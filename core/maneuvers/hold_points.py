"""The last part of a rendezvous: hops between hold points in the target's axes.

If a hop's time is not given, times from 0.1 to 0.9 of a revolution are tried. The cheapest is taken of those
that would stay out of the keep-out sphere even if the stop were missed, or else the cheapest that stays out
as planned.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.base import JobControl, NoSolutionError
from core.base.declared import declared
from core.base.values import FloatArray, Value, Vec3, as_vec3
from core.earth import Epoch
from core.earth.constants import DAY_S
from core.maneuvers.burn import VARIABLES, Burn
from core.maneuvers.designing import burn_to
from core.maneuvers.flight import Flight
from core.maneuvers.goals import Goal, amount
from core.maneuvers.ties import turn_s
from core.orbit import Spacecraft, Trajectory
from core.orbit.relative import Beside, relative_states
from core.propagation import Propagator
from core.solve import newton

_TRANSITS = np.arange(2, 19) / 20  # the revolutions that a hop may take, if it is not given a time
_SAMPLES_A_TURN = 120
_STRAY = 0.05  # how far a dwell may leave its point, as a share of its range
_MARGIN = 1.02  # of the keep-out radius, for a path that is only predicted
_MISS_M = 0.02
_SETTLE_S = 60.0  # after a finite arrival, which cannot also be the first hop
_MOST_HOPS = 200
_MOST_DETOURS = 3


def _offset(default: float, label: str, help: str) -> Any:
    return declared(default, label, help, "m", -1e6, 1e6, decimals=1, step=10)


class HoldPoint(Value, frozen=True, kw_only=True):
    """A place in the target's radial, along-track and cross-track axes, at which a chaser waits."""

    radial_m: float = _offset(0.0, "Radial", "Above the target. Negative is below it.")
    along_m: float = _offset(0.0, "Along-track", "Ahead of the target. Negative is behind it.")
    cross_m: float = _offset(0.0, "Cross-track", "Out of the target's plane, towards the orbit normal.")
    dwell_s: float = declared(
        0.0, "Dwell", "With none, it only passes on to the next.", "s", 0, 30 * DAY_S, shown="min", decimals=1
    )
    transit_s: float | None = declared(
        None, "Transit", "From the hold point before.", "s", 10, 30 * DAY_S, shown="min", decimals=1
    )

    @property
    def offset_m(self) -> Vec3:
        return as_vec3((self.radial_m, self.along_m, self.cross_m), "hold point")


@dataclass(frozen=True, slots=True, eq=False)
class KeepOut:
    """A sphere about an object."""

    centre: Trajectory
    radius_m: float


@dataclass(frozen=True, slots=True, eq=False)
class _Hop:
    """A hop as the transition matrix predicts it. It goes on coasting for a revolution after it arrives."""

    span_s: float
    velocity_m_s: FloatArray  # about the primary, as it leaves
    dv_m_s: float  # of leaving and of stopping
    seconds: FloatArray
    states: FloatArray

    def ranges_m(self, other: Trajectory, origin: Epoch) -> FloatArray:
        return np.asarray(np.linalg.norm((self.states - other.states(origin, self.seconds))[:, :3], axis=1))


class Hopper:
    """Extends a plan whose last burn leaves the chaser at rest at the first of some hold points.

    `fly` flies burns up to a time. `target` and `keep_out` must be known for `reach_s` after that burn.
    """

    def __init__(
        self,
        fly: Callable[[Sequence[Burn], Epoch], Flight],
        model: tuple[Propagator, Spacecraft],
        burns: Sequence[Burn],
        arrival: Goal,
        target: Trajectory,
        keep_out: KeepOut | None,
        control: JobControl,
    ) -> None:
        self._fly = fly
        self._model = model
        self._target = target
        self._keep_out = keep_out
        self._control = control
        # The hops have fixed times, so a later arrival would cut a dwell short.
        self.burns = [*burns[:-1], burns[-1].replace(vary=VARIABLES[:3])]
        self.goals = [arrival.replace(after=burns[-1].key or burns[-1].name)]
        last = fly(burns, burns[-1].epoch).burns[-1].after
        self.now = last.epoch + _SETTLE_S * burns[-1].finite
        self._turn_s = turn_s(last)

    @staticmethod
    def reach_s(points: Sequence[HoldPoint], period_s: float) -> float:
        """Return a time that the hops and the look beyond them cannot exceed."""
        visits_s = sum(each.dwell_s + (each.transit_s or 2**_MOST_DETOURS * period_s) for each in points)
        return _SETTLE_S + visits_s + period_s

    def visit(self, points: Sequence[HoldPoint]) -> None:
        for number, point in enumerate(points, 1):
            try:
                if number > 1:
                    self._go(point.offset_m, point.transit_s, f"Point {number}", _MOST_DETOURS)
                if point.dwell_s:
                    self._dwell(point, f"Point {number}")
            except NoSolutionError as error:
                raise NoSolutionError(f"Hold point {number}: {error}") from None

    def _coast(self, span_s: float) -> tuple[FloatArray, FloatArray]:
        """Return times from now, and the states with no further burn."""
        seconds = np.linspace(0, span_s, math.ceil(_SAMPLES_A_TURN * max(span_s / self._turn_s, 0.25)))
        return seconds, self._fly(self.burns, self.now + span_s).trajectory.states(self.now, seconds)

    def _hops(self, place: Trajectory, spans_s: Sequence[float]) -> list[_Hop]:
        """Return the ways to be at a place after each of some times."""
        self._control.check()
        seconds = np.union1d(self._coast(max(spans_s) + self._turn_s)[0], spans_s)
        path = self._fly(self.burns, self.now + float(seconds[-1])).trajectory
        coast = path.states(self.now, seconds)
        propagator, body = self._model
        start = path.state_at(self.now)
        pushes = propagator.linearise(start, seconds, body).transition[:, :, 3:]
        hops = []
        for span_s, row in zip(spans_s, np.searchsorted(seconds, spans_s), strict=True):
            wanted = place.states(self.now, span_s)[0]
            dv = np.linalg.lstsq(pushes[row, :3], (wanted - coast[row])[:3])[0]
            shown = seconds <= span_s + self._turn_s
            states = (coast + pushes @ dv)[shown]
            cost = float(np.linalg.norm(dv) + np.linalg.norm((wanted - states[row])[3:]))
            hops.append(_Hop(span_s, start.velocity_m_s + dv, cost, seconds[shown], states))
        return hops

    def _intrusions(self, hop: _Hop) -> tuple[bool, bool]:
        """Tell whether it enters the keep-out sphere, and whether it would if its stop were missed."""
        if self._keep_out is None:
            return False, False
        ranges_m = hop.ranges_m(self._keep_out.centre, self.now)
        flown = hop.seconds <= hop.span_s
        # A hold point may lie within the margin.
        inside = ranges_m < min(_MARGIN * self._keep_out.radius_m, *ranges_m[flown][[0, -1]]) - _MISS_M
        return bool(inside[flown].any()), bool(inside.any())

    def _go(self, offset_m: Vec3, transit_s: float | None, name: str, detours: int) -> None:
        """Of the hops that stay out of the sphere, it prefers one that does so even without its stop."""
        place = Beside(self._target, offset_m)
        hops = self._hops(place, [transit_s] if transit_s else (_TRANSITS * self._turn_s).round().tolist())
        hop = min(hops, key=lambda each: (*self._intrusions(each), each.dv_m_s))
        if not self._intrusions(hop)[0]:
            self._make(hop, place, offset_m, name)
        elif detours:
            half_s = transit_s and transit_s / 2
            self._go(self._way_round(hop), half_s, "Fly-around", detours - 1)
            self._go(offset_m, half_s, name, detours - 1)
        else:
            raise NoSolutionError("No way there stays out of the keep-out sphere. Add a hold point between.")

    def _way_round(self, hop: _Hop) -> Vec3:
        """Return a point outside the sphere, on the side on which a hop passes its centre."""
        assert self._keep_out
        centre = self._keep_out.centre
        row = int(hop.ranges_m(centre, self.now)[hop.seconds <= hop.span_s].argmin())
        target, middle = (each.states(self.now, hop.seconds[row]) for each in (self._target, centre))
        chief = self._target.own_states(self.now, hop.seconds[row])
        own, middle_m = relative_states(chief, np.vstack([hop.states[row], middle]) - target + chief)[:, :3]
        outward = own - middle_m - (_MISS_M, 0, 0)  # dead through the centre, it goes below
        point = middle_m + 1.4 * self._keep_out.radius_m * outward / np.linalg.norm(outward)
        return as_vec3(point.round(1), "way round")

    def _dwell(self, point: HoldPoint, name: str) -> None:
        """It coasts if that keeps it there. Otherwise, as off the target's track, it hops in place."""
        place = Beside(self._target, point.offset_m)
        allowed_m = max(_STRAY * math.hypot(*point.offset_m), 1.0)
        if self._keep_out:
            apart = place.states(self.now) - self._keep_out.centre.states(self.now)
            allowed_m = min(allowed_m, (np.linalg.norm(apart[0, :3]) - self._keep_out.radius_m) / 2)
        seconds, coast = self._coast(point.dwell_s)
        if np.linalg.norm((coast - place.states(self.now, seconds))[:, :3], axis=1).max() <= allowed_m:
            self.now += point.dwell_s
            return
        end = self.now + point.dwell_s
        for made in range(_MOST_HOPS):
            left_s = end - self.now
            # Longer hops come near half a revolution, in which nothing can be moved across the track.
            counts = np.ceil(left_s / (0.4 * self._turn_s) * 1.3 ** np.arange(16))
            counts = np.append(counts[counts < _MOST_HOPS - made], _MOST_HOPS - made)
            for hop in self._hops(place, np.minimum(left_s / counts, 0.4 * self._turn_s).tolist()):
                if hop.ranges_m(place, self.now)[hop.seconds <= hop.span_s].max() <= allowed_m:
                    break
            else:
                break
            self._make(hop, place, point.offset_m, f"{name} hold {made + 1}")
            if end - self.now < 1e-3:
                return
        raise NoSolutionError(
            f"To stay within {amount(allowed_m, 'm', 2)} of it for that long needs continuous thrust. "
            "Shorten the dwell, or hold on the target's track and further from the sphere."
        )

    def _name(self, wanted: str) -> str:
        taken = {burn.name for burn in self.burns}
        names = (wanted + f" {number}" * (number > 1) for number in range(1, len(taken) + 2))
        return next(name for name in names if name not in taken)

    def _make(self, hop: _Hop, place: Trajectory, offset_m: Vec3, name: str) -> None:
        """Fly a hop exactly. If it leaves as the last one arrives, one burn does for both."""
        flight = self._fly(self.burns, self.now)
        if flight.burns[-1].after.epoch == self.now:
            last = self.burns.pop()
            self.goals[-1] = self.goals[-1].replace(kind="pass")
            before = flight.burns[-1].before
        else:
            last = Burn(self._name(f"To {name[0].lower()}{name[1:]}"), self.now)
            before = flight.trajectory.state_at(self.now)
        end = place.state_at(self.now + hop.span_s)

        def plan(velocity: FloatArray) -> list[Burn]:
            return [*self.burns, burn_to(last.name, before, velocity, VARIABLES[:3]).replace(key=last.key)]

        def misses(velocities: FloatArray) -> FloatArray:
            found = np.full(velocities.shape, np.nan)
            for row, each in enumerate(velocities):
                with suppress(NoSolutionError):  # the try comes down
                    found[row] = self._fly(plan(each), end.epoch).states(end.epoch, 0, end.centre)[0, :3]
            return found - end.position_m

        velocity, miss_m = newton(misses, hop.velocity_m_s, _MISS_M, 20)
        if not miss_m < 10 * _MISS_M:
            raise NoSolutionError("No burn gets there in that time. Avoid a whole or a half revolution.")
        self.burns = plan(velocity)
        arrived = self._fly(self.burns, end.epoch).trajectory.state_at(end.epoch)
        self.burns.append(burn_to(self._name(name), arrived, np.array(end.velocity_m_s), VARIABLES[:3]))
        self.goals.append(self.goals[-1].replace(kind="meet", offset_m=offset_m, after=self.burns[-1].name))
        self.now = end.epoch
