"""Flying a plan: a chain of legs with a burn between each two."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.base import InputError, JobControl, NoSolutionError
from core.base.cache import BoundedCache
from core.base.files import file_stamp
from core.earth import Epoch
from core.maneuvers.burn import Burn, FlownBurn
from core.orbit import Chain, Ending, Ephemeris, Leg, Spacecraft, State, Trajectory
from core.propagation import Propagator

_LEAST_MASS_KG = 1e-6


@dataclass(frozen=True, slots=True)
class Flight:
    trajectory: Chain
    burns: tuple[FlownBurn, ...]  # those that took place, in order of time
    ending: Ending | None  # what stopped the flight short

    @property
    def total_dv_m_s(self) -> float:
        return sum((flown.burn.size_m_s for flown in self.burns), 0.0)

    @property
    def propellant_kg(self) -> float:
        return sum((flown.propellant_kg for flown in self.burns), 0.0)


def _size_bytes(run: Trajectory) -> int:
    segments = run.segments if isinstance(run, Ephemeris) else ()
    return 10_000 + sum(segment.rows.nbytes + segment.seconds.nbytes for segment in segments)


class LegCache:
    """Remembers runs by their inputs, so that a change to one burn leaves the legs before it alone."""

    def __init__(self, capacity_bytes: int = 48_000_000) -> None:
        self._runs: BoundedCache[Trajectory] = BoundedCache(capacity_bytes, _size_bytes)

    def _run(
        self, propagator: Propagator, state: State, until: Epoch, spacecraft: Spacecraft, control: JobControl
    ) -> Trajectory:
        key = propagator, state, until, spacecraft, *map(file_stamp, propagator.forces.files)
        return self._runs.get(key, lambda: propagator.propagate(state, until, spacecraft, control))


def fly(
    orbit: State | Trajectory,
    burns: Sequence[Burn],
    start: Epoch,
    stop: Epoch,
    propagator: Propagator | None = None,
    spacecraft: Spacecraft | None = None,
    *,
    cache: LegCache | None = None,
    control: JobControl | None = None,
) -> Flight:
    """Fly from `start` to `stop`, and further if a burn lies outside them.

    Until the first burn the flight follows `orbit` if that is a trajectory, such as SGP4's.
    From a state, and after any burn, it follows `propagator`.
    Raises `NoSolutionError` if the orbit has no state at all between the two times.
    """
    if stop < start:
        raise InputError("A flight cannot stop before it starts.")
    method, body = propagator or Propagator(), spacecraft or Spacecraft()
    runs, watcher = cache or LegCache(), control or JobControl()

    def run(state: State, until: Epoch) -> Trajectory:
        return runs._run(method, state, until, body, watcher)

    plan = sorted(burns, key=lambda burn: burn.epoch)
    stops = [*(burn.epoch for burn in plan), max([stop, *(burn.epoch for burn in plan)])]
    start = min(start, stops[0])
    coast = orbit
    if isinstance(orbit, State):
        parts = [run(orbit, start)] if start < orbit.epoch else []
        if start > orbit.epoch:
            # The way to the start is a run of its own, so that it stays cached while the first burn moves.
            parts = [run(run(orbit, start).state_at(start), stops[0])]
        elif stops[0] >= orbit.epoch:
            parts.append(run(orbit, stops[0]))
        coast = parts[0] if len(parts) == 1 else _Joined(parts[0], parts[1], start, stops[0])
    assert isinstance(coast, Trajectory)

    legs, flown = [Leg(coast, start, stops[0])], []
    ending = coast.ending(stops[0]) if stops[0] >= coast.epoch else None
    if not coast.spans(start, 0.0, stops[0] - start):
        coast.states(start)  # raises, with the reason
    for burn, until in zip(plan, stops[1:], strict=True):
        if ending:
            break
        try:
            done = burn.perform(legs[-1].trajectory.state_at(burn.epoch), body)
        except NoSolutionError as error:
            ending = Ending(burn.epoch, f"'{burn.name}' cannot be flown. {error}")
            break
        flown.append(done)
        body = body.replace(mass_kg=max(done.mass_after_kg, _LEAST_MASS_KG))
        legs.append(Leg(run(done.after, until), burn.epoch, until))
        ending = legs[-1].trajectory.ending(until)
    return Flight(Chain(legs, ending), tuple(flown), ending)


class _Joined(Chain):
    """A backward and a forward run from one state, which together are one smooth coast."""

    def __init__(self, back: Trajectory, forth: Trajectory, start: Epoch, stop: Epoch) -> None:
        legs = [Leg(back, start, back.epoch), Leg(forth, back.epoch, stop)]
        super().__init__(legs, forth.ending(stop), back.epoch)
        self._known = [(self._known[0][0], self._known[-1][1])]
