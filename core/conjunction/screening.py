"""Screening: a trajectory against a catalogue, or a catalogue against itself."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, compress
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from core.base import InputError, JobControl, NoSolutionError
from core.base.cache import forgotten_with_tables
from core.base.control import PartControl
from core.base.values import FloatArray, require_between
from core.base.workers import share_out
from core.conjunction import sieve
from core.conjunction.approach import (
    STEP_S,
    Approach,
    closest_approaches,
    known_stretches,
    minima,
    shared_stretches,
)
from core.earth import Epoch, Frame, convert_states
from core.earth.constants import DAY_S
from core.orbit import Trajectory
from core.propagation import ElementSet, Sgp4Trajectory
from core.propagation.fleet import Fleet

STALE_S = 7 * DAY_S
LONGEST_S, WIDEST_M = 31 * DAY_S, 1e6
_STAGES = ("Perigee and apogee", "Skipped steps", "Axes", "Range", "Straight line", "Fine range")
# Steps between nodes, and in a task. All against all has closer nodes: its cost is in false candidates.
_ONE_PER_NODE, _ONE_STEPS, _OBJECTS_A_TASK = 32, 4320, 500
_TASKS_AT_ONCE = 20  # whose survivors are refined together. The first goes alone, to show something early.
_ALL_PER_NODE, _ALL_STEPS = 12, 180
_ERRATIC_M = 2e6  # an object that cannot be interpolated better than this does not move on an orbit
_MOST_CANDIDATES = 3_000_000
_SAME_DISTANCE_M = 1.0

Member = ElementSet | Trajectory


@dataclass(frozen=True, slots=True)
class Screening:
    """Objects are places in the catalogue."""

    approaches: tuple[Approach, ...]  # in order of time
    # How many pair-steps each stage removed. A pair-step is one pair of objects for one step.
    funnel: tuple[tuple[str, int], ...]
    decayed: frozenset[int]  # before the window's end; they are screened for as long as SGP4 holds
    stale: frozenset[int]
    co_located: tuple[tuple[int, ...], ...]  # groups with one element set, whose distance has no minimum
    # Pairs within the distance that are closest where the window or their data end, which is no minimum.
    at_ends: tuple[Approach, ...] = ()


@dataclass(frozen=True, slots=True, eq=False)
class _Block:
    """A run of steps, and the objects to sieve in it."""

    first_s: float
    step_s: float
    steps: range
    objects: np.ndarray
    within_m: float
    primary: FloatArray | None = None  # its TEME state in the middle of each step
    span: tuple[float, float] = (-math.inf, math.inf)  # in which the primary is known
    under_m: float = math.inf  # the greatest radius at which an object can be near it

    def edges(self, steps: np.ndarray) -> FloatArray:
        return self.first_s + (self.steps.start + steps) * self.step_s


def _survivors(fleet: Fleet, block: _Block, control: JobControl) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """Return rows of two objects and a step, the tally, and the objects on which SGP4 has gone wild."""
    per_node, count = _ALL_PER_NODE if block.primary is None else _ONE_PER_NODE, len(block.objects)
    nodes_s = block.edges(per_node * np.arange(-1, math.ceil(len(block.steps) / per_node) + 2))
    table, margins_m = fleet.table(block.objects, nodes_s, control, block.under_m), np.empty(count)
    sieve.measure_margins(table, per_node * block.step_s, margins_m)
    erratic = margins_m > _ERRATIC_M
    table[erratic] = np.nan

    out = np.empty((_MOST_CANDIDATES, 3), np.int32)
    tally = np.zeros(sieve.KEPT + 1, np.int64)
    if block.primary is None:
        timing = len(block.steps), per_node, block.step_s
        kept = sieve.sieve_every_pair(table, margins_m, block.within_m, *timing, tally, out)
    else:
        # A burn bends the path within a step by no more than the change of velocity allows.
        velocities = block.primary[:, 3:]
        jumps = np.pad(np.linalg.norm(np.diff(velocities, axis=0), axis=1), 1)
        critical_m = block.within_m + np.maximum(jumps[:-1], jumps[1:])[1:-1] * block.step_s / 2
        speed = max(sieve.ESCAPE_M_S, float(np.linalg.norm(velocities, axis=1).max()))
        kept = sieve.sieve_one(
            block.primary[1:-1], critical_m, speed, table, margins_m, per_node, block.step_s, tally, out
        )
    if kept > len(out):
        raise InputError(
            f"Millions of pairs come within {block.within_m / 1000:g} km. Use a smaller distance."
        )
    rows = out[:kept].astype(np.int64)
    rows[:, :2] = np.where(rows[:, :2] < 0, -1, block.objects[rows[:, :2]])
    return rows, tally, block.objects[erratic].tolist()


def _refined(fleet: Fleet, block: _Block, rows: np.ndarray, primary: Trajectory | None) -> FloatArray:
    """Return rows of two objects, a time, a distance and a speed."""

    def relative(which: np.ndarray, seconds: FloatArray) -> FloatArray:
        if primary is None:
            first, second = np.split(fleet.states(rows[which, :2].T.ravel(), np.tile(seconds, 2)), 2)
            return second - first
        times, back = np.unique(seconds, return_inverse=True)
        return fleet.states(rows[which, 1], seconds) - _in_teme(primary, fleet.origin, times)[back]

    which, *columns = minima(relative, block.edges(rows[:, 2]), block.edges(rows[:, 2] + 1), block.span)
    return np.column_stack([rows[which, :2], *columns])[columns[1] <= block.within_m]


def _in_teme(trajectory: Trajectory, origin: Epoch, seconds: FloatArray) -> FloatArray:
    if not len(seconds):
        return np.zeros((0, 6))
    return convert_states(trajectory.states(origin, seconds), Frame.GCRF, Frame.TEME, origin, seconds)


def _all_pairs(fleet: Fleet, block: _Block, control: JobControl) -> tuple[FloatArray, np.ndarray, list[int]]:
    rows, tally, erratic = _survivors(fleet, block, control)
    control.check()
    return _refined(fleet, block, rows, None), tally, erratic


class _Surveyed(NamedTuple):
    places: np.ndarray  # of the element sets among the members
    others: list[tuple[int, Trajectory]]
    fleet: Fleet
    low_m: FloatArray  # each one's least radius
    high_m: FloatArray


# Only the last is kept, for a catalogue is screened again and again while a burn is dragged.
_last_surveyed: list[tuple[object, tuple[Fleet, FloatArray, FloatArray]]] = []
forgotten_with_tables(_last_surveyed.clear)


def _surveyed(members: Sequence[Member], start: Epoch, stop: Epoch, control: JobControl) -> _Surveyed:
    is_set = np.array([type(each) is ElementSet for each in members], bool)
    others = [
        (i, each) for i in np.flatnonzero(~is_set).tolist() if isinstance(each := members[i], Trajectory)
    ]
    sets = cast(list[ElementSet], list(compress(members, is_set.tolist())))
    for asked, found in _last_surveyed[:]:
        if asked == (start, stop, sets):
            return _Surveyed(np.flatnonzero(is_set), others, *found)
    fleet = Fleet(sets, start)
    found = fleet, *fleet.survey(stop - start, control)
    if sets:
        _last_surveyed[:] = [((start, stop, sets), found)]
    return _Surveyed(np.flatnonzero(is_set), others, *found)


class _Findings:
    """Gathers the tasks' results, and publishes what is known so far."""

    def __init__(
        self, members: Sequence[Member], start: Epoch, stop: Epoch, within_m: float, control: JobControl
    ) -> None:
        if not 1 <= stop - start <= LONGEST_S:
            raise InputError(f"The length of a screening must be from 1 s to {LONGEST_S / DAY_S:.0f} days.")
        require_between("screening distance", within_m / 1000, 1e-3, WIDEST_M / 1000, " km")
        self.places, self.others, self.fleet, self.low_m, self.high_m = _surveyed(
            members, start, stop, control
        )
        self.alive = self.fleet.last_s > 0
        self.decayed = set(self.places[self.fleet.last_s < stop - start].tolist())
        self._stale = frozenset(self.places[np.abs(self.fleet.ages_s) > STALE_S].tolist())
        self.tally, self.stages = np.zeros(sieve.KEPT + 1, np.int64), _STAGES
        self.approaches: list[Approach] = []
        self.co_located: tuple[tuple[int, ...], ...] = ()
        self.ends: list[Approach] = []
        self._within_m = within_m
        self._control = control

    def add_end(self, firsts: ArrayLike, seconds: ArrayLike, at_s: float, relative: FloatArray) -> None:
        """Take the places and the relative states of pairs at the end of a stretch."""
        sizes = np.linalg.norm(relative.reshape(-1, 2, 3), axis=2)
        rows = np.column_stack(np.broadcast_arrays(firsts, seconds, *sizes.T))[sizes[:, 0] <= self._within_m]
        at = self.fleet.origin + at_s
        self.ends += [Approach(int(a), int(b), at, miss, speed) for a, b, miss, speed in rows.tolist()]

    def _at_ends(self) -> tuple[Approach, ...]:
        closest = {
            (each.primary, each.secondary): each for each in sorted(self.ends, key=lambda e: -e.miss_m)
        }
        for each in self.approaches if closest else ():
            pair = each.primary, each.secondary
            if pair in closest and each.miss_m <= closest[pair].miss_m + _SAME_DISTANCE_M:
                del closest[pair]
        return tuple(closest.values())

    def add(self, rows: FloatArray, tally: np.ndarray, erratic: list[int], done: float) -> None:
        self.tally += tally
        self.decayed.update(self.places[erratic].tolist())
        for first, second, seconds, miss, speed in rows.tolist():
            pair = int(self.places[int(first)]) if first >= 0 else -1, int(self.places[int(second)])
            self.approaches.append(Approach(*pair, self.fleet.origin + seconds, miss, speed))
        self._control.report(done)
        self._control.publish(self.result())

    def result(self) -> Screening:
        self.approaches.sort(key=lambda each: (each.tca.tai_ns, each.primary, each.secondary))
        *removed, kept = self.tally.tolist()
        stages = (
            *zip(self.stages, removed, strict=True),
            ("Root finding", max(kept - len(self.approaches), 0)),
        )
        funnel = tuple(stage for stage in stages if stage[0])
        apart = frozenset(self.decayed), self._stale, self.co_located
        return Screening(tuple(self.approaches), funnel, *apart, self._at_ends())


def _runs(first_s: float, last_s: float, length: int) -> tuple[float, list[range]]:
    count = math.ceil((last_s - first_s) / STEP_S)
    return (last_s - first_s) / count, [range(at, min(at + length, count)) for at in range(0, count, length)]


def _motion_key(each: ElementSet) -> tuple[float, ...]:
    angles = each.i_deg, each.raan_deg, each.argp_deg, each.mean_anomaly_deg
    return each.epoch.tai_ns, each.mean_motion_rev_day, each.e, each.bstar, *angles


def heights_apart_m(low_m: FloatArray, high_m: FloatArray, other: tuple[float, float]) -> FloatArray:
    """Return the larger perigee less the smaller apogee: the sieve's first test."""
    return np.maximum(low_m, other[0]) - np.minimum(high_m, other[1])


def screen(
    primary: Member,
    catalogue: Sequence[Member],
    start: Epoch,
    stop: Epoch,
    within_m: float,
    *,
    without: Collection[int] = (),
    scheduler: str | None = None,
    control: JobControl | None = None,
) -> Screening:
    """Return every local minimum of the primary's distance from a member that is within `within_m`.

    `without` holds the places of the primary's own entries. `scheduler` is the address of a Dask cluster.
    The `control` is given a `Screening` of what has been found so far.
    """
    control, within_m = control or JobControl(), float(within_m)
    found = _Findings(catalogue, start, stop, within_m, control)
    fleet, wanted = found.fleet, found.alive & ~np.isin(found.places, list(without))
    if isinstance(primary, ElementSet):
        same = fleet.elements[:, 0] == primary.mean_motion_rev_day
        same[same] = [
            _motion_key(fleet.sets[each]) == _motion_key(primary) for each in np.flatnonzero(same).tolist()
        ]
        if twins := found.places[same & wanted].tolist():
            found.co_located = ((-1, *twins),)
        primary, wanted = Sgp4Trajectory(primary), wanted & ~same
    stretches = known_stretches(primary, start, stop - start)
    if not stretches:
        raise NoSolutionError(f"The primary cannot be screened. {primary._why_unknown(start)}")
    blocks = []
    for span in stretches:
        step_s, runs = _runs(*span, _ONE_STEPS)
        reached = np.zeros(len(wanted), bool)
        for steps in runs:
            middles_s = span[0] + (np.arange(steps.start - 1, steps.stop + 1) + 0.5) * step_s
            states = _in_teme(primary, start, middles_s.clip(*span))
            radii = np.linalg.norm(states[:, :3], axis=1)
            sag_m = np.abs(np.diff(radii)).max()
            top_m = radii.max() + sag_m
            apart_m = heights_apart_m(found.low_m, found.high_m, (radii.min() - sag_m, top_m))
            near = np.flatnonzero(wanted & (apart_m <= within_m))
            found.tally[sieve.HEIGHTS] += (wanted.sum() - len(near)) * len(steps)
            reached[near] = True
            for some in (near[at : at + _OBJECTS_A_TASK] for at in range(0, len(near), _OBJECTS_A_TASK)):
                blocks.append(_Block(span[0], step_s, steps, some, within_m, states, span, top_m + within_m))
        ends_s = np.array(span)
        relative = fleet.table(np.flatnonzero(reached), ends_s, control) - _in_teme(primary, start, ends_s)
        for end, at_s in enumerate(span):
            found.add_end(-1, found.places[reached], at_s, relative[:, end])
    for place, other in found.others:
        control.check()
        if place not in without:
            close = closest_approaches(primary, other, start, stop, within_m)
            found.approaches += [replace(each, secondary=place) for each in close]
            for at_s in np.ravel(shared_stretches(primary, other, start, stop - start)).tolist():
                found.add_end(-1, place, at_s, other.states(start, at_s) - primary.states(start, at_s))
    # A trajectory stays here, so the few survivors are refined here.
    waiting = []
    for done, sieved in enumerate(share_out(_survivors, fleet, blocks, scheduler, control), 1):
        waiting.append(sieved)
        block = blocks[done - 1]
        if (
            len(waiting) == _TASKS_AT_ONCE
            or done in (1, len(blocks))
            or blocks[done].primary is not block.primary
        ):
            rows, tallies, erratic = zip(*waiting, strict=True)
            refined = _refined(fleet, block, np.concatenate(rows), primary)
            found.add(refined, np.sum(tallies, axis=0), list(chain(*erratic)), done / len(blocks))
            waiting.clear()
    return found.result()


def screen_all(
    catalogue: Sequence[Member],
    start: Epoch,
    stop: Epoch,
    within_m: float,
    *,
    scheduler: str | None = None,
    control: JobControl | None = None,
) -> Screening:
    """Like `screen`, for every pair in the catalogue."""
    control, within_m = control or JobControl(), float(within_m)
    found = _Findings(catalogue, start, stop, within_m, control)
    from scipy.spatial import KDTree  # slow to load

    found.stages = ("Spatial index", "", *_STAGES[2:])
    fleet, alive = found.fleet, np.flatnonzero(found.alive)
    groups = defaultdict(list)
    _, kinds, counts = np.unique(fleet.elements[alive, 0], return_inverse=True, return_counts=True)
    for index in alive[counts[kinds] > 1].tolist():
        groups[_motion_key(fleet.sets[index])].append(int(found.places[index]))
    found.co_located = tuple(tuple(group) for group in groups.values() if len(group) > 1)
    against = partial(screen, scheduler=scheduler, control=PartControl(control))
    for count, (place, other) in enumerate(found.others, 1):
        if known_stretches(other, start, stop - start):
            done_with = [each for each, _ in found.others[:count]]
            alone = against(other, catalogue, start, stop, within_m, without=done_with)
            found.approaches += [replace(each, primary=place) for each in alone.approaches]
            found.ends += [replace(each, primary=place) for each in alone.at_ends]
        control.check()
    for at_s in (0.0, stop - start):
        states = fleet.table(alive, np.array([at_s]), control)[:, 0]
        known = np.isfinite(states).all(axis=1)
        states, places = states[known], found.places[alive[known]]
        first, second = KDTree(states[:, :3]).query_pairs(within_m, output_type="ndarray").T
        apart = (states[first] != states[second]).any(axis=1)  # twins are listed as co-located
        first, second = first[apart], second[apart]
        found.add_end(places[first], places[second], at_s, states[second] - states[first])
    step_s, runs = _runs(0.0, stop - start, _ALL_STEPS)
    blocks = [_Block(0.0, step_s, steps, alive, within_m) for steps in runs]
    for done, (rows, tally, erratic) in enumerate(share_out(_all_pairs, fleet, blocks, scheduler, control)):
        tally[sieve.HEIGHTS] = math.comb(len(alive), 2) * len(runs[done]) - tally.sum()
        found.add(rows, tally, erratic, (done + 1) / len(blocks))
    return found.result()


def load_sieve(epoch: Epoch) -> None:
    """Call each of the sieve's compiled entry points once."""
    elements = ElementSet(epoch, 1, 15.0, 0.001, 50.0, 0.0, 0.0, 0.0)
    screen(elements, [elements.replace(i_deg=60.0)], epoch, epoch + 60.0, 1.0)
    screen_all([elements], epoch, epoch + 60.0, 1.0)
