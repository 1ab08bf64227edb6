"""From pseudoranges to a position and a clock at each epoch.

They use GPS alone: two frequencies where the file has them, the time of sending, the relativistic clock term,
and a bias for each satellite that is found from the data and stands in for its antenna's offset. Each fix is
dated by the receiver's time less its clock. A range that is over 15 m off is left out.
"""

import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise

import numpy as np

from core.base import InputError, JobControl
from core.base.values import FloatArray
from core.earth import Epoch, Frame, convert_states, sun_positions
from core.earth.constants import LIGHT_M_S
from core.estimation.gps_orbits import (
    AntennaOffset,
    BroadcastOrbits,
    PreciseOrbits,
    from_broadcast,
    from_precise,
    relativistic_clock_m,
)
from core.estimation.measurements import Fixes
from core.estimation.resuming import continued, digest_of, is_resuming, reused, settled

_ITERATIONS, _WORST_PDOP, _LEAST_WILD_M = 8, 50.0, 15.0
# A satellite's errors last about this long, so only samples that far apart tell anything new of its bias.
_PERSISTS_S = 300.0
_BLOCK_EPOCHS = 256


@dataclass(frozen=True, slots=True, eq=False)
class Pseudoranges:
    """A row for each GPS satellite at each epoch, in order of time. Times are the receiver's own."""

    name: str
    origin: Epoch
    seconds: FloatArray
    prns: np.ndarray
    ranges_m: FloatArray
    lines: np.ndarray
    dual_frequency: bool = False  # and so free of the ionosphere
    # If the file has them: each satellite's ITRF state and clock [s] at the row's time.
    satellites: FloatArray | None = None
    notices: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, eq=False)
class SolvedFixes(Fixes):
    """Point solutions. `ranges` has a row for each pseudorange.

    That holds its satellite's number, its elevation [rad], its residual [m] with the bias that was found for
    its satellite, and whether it was kept.
    """

    ranges: FloatArray = field(kw_only=True)


def _senders(
    data: Pseudoranges, orbits: Sequence[PreciseOrbits | BroadcastOrbits], offsets: Sequence[AntennaOffset]
) -> FloatArray:
    """Return each signal's GCRF start and clock. The range gives its time, whatever the receiver's clock."""
    origin, sent_s = data.origin, data.seconds - data.ranges_m / LIGHT_M_S
    if data.satellites is not None:
        states = convert_states(data.satellites[:, :6], Frame.ITRF, Frame.GCRF, origin, data.seconds)
        earlier_s = (sent_s - data.satellites[:, 6] - data.seconds)[:, None]
        clock_m = LIGHT_M_S * data.satellites[:, 6] + relativistic_clock_m(states)
        return np.column_stack([states[:, :3] + earlier_s * states[:, 3:], clock_m])
    precise, out = [each for each in orbits if isinstance(each, PreciseOrbits)], np.empty((len(sent_s), 4))
    messages = [one for each in orbits if isinstance(each, BroadcastOrbits) for one in each.messages]

    def look(prn: int, seconds: FloatArray) -> FloatArray:
        if precise:
            return from_precise(precise, prn, origin, seconds)
        own = [each for each in messages if each.prn == prn]
        return from_broadcast(own, origin, seconds, single_frequency=not data.dual_frequency)

    for prn in np.unique(data.prns).tolist():
        rows = data.prns == prn
        out[rows] = look(prn, sent_s[rows] - np.nan_to_num(look(prn, sent_s[rows])[:, 3]) / LIGHT_M_S)
        valid = (
            each for each in offsets if each.prn == prn and each.first <= origin <= (each.last or origin)
        )
        if precise and (offset := next(valid, None)):
            down = -out[rows, :3] / np.linalg.norm(out[rows, :3], axis=1, keepdims=True)
            side = np.cross(down, sun_positions(origin, sent_s[rows]))
            side /= np.linalg.norm(side, axis=1, keepdims=True)
            out[rows, :3] += np.einsum("i,inj->nj", offset.offset_m, [np.cross(side, down), side, down])
    return out


def _all_senders(
    data: Pseudoranges, orbits: Sequence[PreciseOrbits | BroadcastOrbits], offsets: Sequence[AntennaOffset]
) -> FloatArray:
    if data.satellites is not None or not is_resuming():
        return _senders(data, orbits, offsets)

    def worked(rows: slice) -> tuple[FloatArray]:
        some = replace(data, seconds=data.seconds[rows], prns=data.prns[rows], ranges_m=data.ranges_m[rows])
        return (_senders(some, orbits, offsets),)

    known = np.frombuffer(pickle.dumps((orbits, offsets)), np.uint8)
    setting = known, data.origin.tai_ns, data.dual_frequency
    return continued(("senders", data.name), setting, worked, data.seconds, data.prns, data.ranges_m)[0]


def _starts(seconds: FloatArray) -> np.ndarray:
    """Return the first row of each epoch, and last the number of rows."""
    return np.flatnonzero(np.diff(seconds, prepend=np.nan, append=np.nan))


class _Epochs:
    """Least squares for all epochs at once, since a call of `core.solve` for each would be far slower."""

    def __init__(self, seconds: FloatArray, places: FloatArray, ranges_m: FloatArray) -> None:
        self.seconds, self.starts, self.epoch = np.unique(seconds, return_index=True, return_inverse=True)
        self.places, self.ranges_m, self.kept = places, ranges_m, np.ones(len(seconds), bool)
        self.solutions = np.zeros((len(self.seconds), 4))

    def total(self, values: FloatArray) -> FloatArray:
        return np.add.reduceat(values, self.starts)

    def solve(self, iterations: int) -> None:
        for _ in range(iterations):
            sight = self.solutions[self.epoch, :3] - self.places
            distance = np.linalg.norm(sight, axis=1)
            self.gaps = (self.ranges_m - distance - self.solutions[self.epoch, 3]) * self.kept
            self.design = np.column_stack([sight / distance[:, None], np.ones(len(sight))])
            self.design *= self.kept[:, None]
            normal = self.total(self.design[:, :, None] * self.design[:, None, :])
            self.inverse = np.linalg.inv(normal + 1e-9 * np.eye(4))
            steps = (self.inverse @ self.total(self.design * self.gaps[:, None])[..., None])[..., 0]
            self.solutions += steps
        self.gaps -= (self.design * steps[self.epoch]).sum(axis=1)

    def dilutions(self) -> tuple[FloatArray, FloatArray]:
        """Return each epoch's PDOP and TDOP."""
        sigmas = np.sqrt(np.abs(np.einsum("nii->ni", self.inverse)))
        return np.linalg.norm(sigmas[:, :3], axis=1), sigmas[:, 3]

    def elevations_rad(self) -> FloatArray:
        ups = self.solutions[self.epoch, :3]
        sights = self.places - ups
        sines = (sights * ups).sum(axis=1) / np.linalg.norm(sights, axis=1) / np.linalg.norm(ups, axis=1)
        return np.asarray(np.arcsin(sines.clip(-1, 1)))

    def drop_wild(self) -> None:
        """Leave out each epoch's worst range, if it is wild and five others remain to show it."""
        freedom = 1 - np.einsum("ni,nij,nj->n", self.design, self.inverse[self.epoch], self.design)
        sizes = np.abs(self.gaps) / np.sqrt(np.maximum(freedom, 1e-3))
        worst = sizes == np.maximum.reduceat(sizes, self.starts)[self.epoch]
        spare = self.total(self.kept.astype(float))[self.epoch] >= 6
        self.kept &= ~(worst & spare & (sizes > max(_LEAST_WILD_M, 8 * np.median(sizes))))

    def biases_m(self, prns: np.ndarray) -> dict[int, float]:
        """Return one for each satellite: its antenna's offset and its code's delay come to that."""
        names, which = np.unique(prns, return_inverse=True)
        shares = np.zeros((len(self.seconds), 4, which.max() + 1))
        shares[self.epoch, :, which] = self.design
        calm = self.total(self.gaps**2) < 25 * np.median(self.total(self.gaps**2)) + 1
        absorbed = np.einsum("eia,eib->ab", shares[calm], (self.inverse @ shares)[calm], optimize=True)
        counted, step_s = self.kept & calm[self.epoch], np.median(np.diff(self.seconds, append=np.inf))
        # The prior is a metre, and a range's error about as much.
        prior = max(_PERSISTS_S / step_s, 1.0) * max(float((self.gaps[counted] ** 2).mean()), 0.25)
        normal = np.diag(np.bincount(which, counted) + prior) - absorbed
        biases_m = np.linalg.solve(normal, np.bincount(which, self.gaps * counted))
        return dict(zip(names.tolist(), biases_m.tolist(), strict=True))


def _calibrated(
    seconds: FloatArray, places: FloatArray, ranges_m: FloatArray, prns: np.ndarray, control: JobControl
) -> tuple[FloatArray, FloatArray]:
    """Return rows of position, clock, PDOP and TDOP by epoch, and the `ranges` of `SolvedFixes`."""
    starts = _starts(seconds)
    count = len(starts) - 1
    # The last block is the longest, since a few epochs cannot tell what is wild.
    edges = [0, *range(_BLOCK_EPOCHS, count - _BLOCK_EPOCHS, _BLOCK_EPOCHS), count]
    blocks = [(slice(first, last), slice(starts[first], starts[last])) for first, last in pairwise(edges)]
    columns = seconds, places, ranges_m, prns
    marks = [digest_of(*(each[rows] for each in columns)) if is_resuming() else b"" for _, rows in blocks]

    def in_blocks(
        work: Callable[[slice, slice], tuple[np.ndarray, ...]], setting: object
    ) -> list[FloatArray]:
        found = []
        for block, mark in zip(blocks, marks, strict=True):
            control.check()
            found.append(reused((work.__name__, mark, setting), partial(work, *block)))
        return [np.concatenate(each) for each in zip(*found, strict=True)]

    def screened(_: slice, rows: slice) -> tuple[FloatArray, ...]:
        epochs = _Epochs(seconds[rows], places[rows], ranges_m[rows])
        epochs.solve(_ITERATIONS)
        for _round in range(2):
            epochs.drop_wild()
            epochs.solve(3)
        return epochs.solutions, epochs.kept

    def improved(own: slice, rows: slice, biases_m: FloatArray | float = 0.0) -> _Epochs:
        epochs = _Epochs(seconds[rows], places[rows], ranges_m[rows] - biases_m)
        epochs.solutions, epochs.kept = solutions[own].copy(), kept[rows]
        epochs.solve(1)
        return epochs

    def unbiased(own: slice, rows: slice) -> tuple[np.ndarray, ...]:
        biases_m = np.array([by_prn.get(prn, 0.0) for prn in range(prns[rows].max() + 1)])[prns[rows]]
        epochs = improved(own, rows, biases_m)
        ranges = prns[rows], epochs.elevations_rad(), epochs.gaps + biases_m, epochs.kept
        return np.column_stack([epochs.solutions, *epochs.dilutions()]), np.column_stack(ranges)

    solutions, kept = in_blocks(screened, None)
    own = slice(settled(count))
    rows = slice(starts[own.stop])
    early = solutions[own], kept[rows], prns[rows]
    by_prn = reused(early, lambda: improved(own, rows).biases_m(prns[rows]))
    table, ranges = in_blocks(unbiased, digest_of(by_prn))
    return table, ranges


def point_solutions(
    data: Pseudoranges,
    orbits: Sequence[PreciseOrbits | BroadcastOrbits] = (),
    offsets: Sequence[AntennaOffset] = (),
    control: JobControl | None = None,
) -> Fixes:
    """Return a fix for each epoch with four satellites, at its true time: the receiver's, less its clock."""
    if data.satellites is None and not orbits:
        raise InputError(
            f"{data.name} needs the GPS satellites' orbits. Add that day's SP3 or RINEX navigation file."
        )
    senders = _all_senders(data, orbits, offsets)
    known = np.isfinite(senders @ np.ones(4))
    notices = list(data.notices)
    lacking_prns = (np.bincount(data.prns) > 0) & (np.bincount(data.prns, known) == 0)
    if names := ", ".join(f"G{prn:02}" for prn in np.flatnonzero(lacking_prns)):
        notices.append(f"{data.name}: not used for lack of a healthy orbit and clock of that time: {names}.")
    starts = _starts(data.seconds)
    count = len(starts) - 1
    known &= np.repeat(np.add.reduceat(known, starts[:-1], dtype=int) >= 4, np.diff(starts))
    if not known.any():
        raise InputError(
            f"No epoch of {data.name}, which starts at {data.origin.label()}, has four GPS satellites with a "
            "known orbit and clock. Check that the orbits are of that day."
        )
    columns = data.seconds, senders, data.ranges_m + senders[:, 3], data.prns, data.lines
    tags_s, senders, ranges_m, prns, lines = (each.compress(known, axis=0) for each in columns)
    table, ranges = _calibrated(tags_s, senders[:, :3], ranges_m, prns, control or JobControl())
    starts = _starts(tags_s)
    tags_s = tags_s[starts[:-1]]
    clock_m, pdop, tdop = table[:, 3:].T
    seconds = tags_s - clock_m / LIGHT_M_S
    good = (pdop < _WORST_PDOP) & (np.abs(seconds - tags_s) < 1)
    good[good] &= np.diff(seconds[good], prepend=-np.inf) > 0
    if lacking := count - good.sum():
        notices.append(
            f"{data.name}: {lacking} of {count} epochs lack four usable satellites, and give no fix."
        )
    return SolvedFixes(
        data.name,
        data.origin,
        seconds[good],
        table[good, :3],
        Frame.GCRF,
        clock_m[good],
        pdop[good],
        tdop[good],
        lines[starts[:-1]][good],
        tuple(notices),
        ranges=ranges.compress(np.repeat(good, np.diff(starts)), axis=0),
    )
