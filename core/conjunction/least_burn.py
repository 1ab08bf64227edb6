"""The least burn that holds several encounters of one primary under a threshold, with its errors.

Burns of all times, directions and sizes are scanned in a rough model. The best are optimised on the
probabilities of `Avoidance`, and last sized by flying them.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.base import InputError, JobControl, NoSolutionError
from core.base.values import FloatArray
from core.conjunction.assessment import Assessment, assess
from core.conjunction.avoidance import LARGEST_M_S, Avoidance, error_covariances
from core.conjunction.encounter import Encounter
from core.conjunction.total import SLOW_M_S
from core.earth import Epoch
from core.maneuvers import Burn
from core.solve import minimise

_SMALLEST_M_S = 1e-5
_SIZES_M_S = np.geomspace(1e-4, LARGEST_M_S, 64)
_HEADINGS = np.arange(24) * math.tau / 24
# In the plane, and then with a normal part, which seldom pays.
_DIRECTIONS = np.array(
    [
        *([math.cos(each), 0.0, math.sin(each)] for each in _HEADINGS),
        *([along, side * math.sqrt(1 - along**2), 0.0] for along in (-0.5, 0.0, 0.5) for side in (-1, 1)),
    ]
)
_A_TURN, _MOST_TURNS = 16, 12
_MOST_WAYS, _BEST_DIRECTIONS = 4, 4
_ABOUT = np.geomspace(0.7, 1.3, 21)  # the rough size
_AFTER_S = 120.0  # the last danger, before which no return burn comes
_EDGE_S = 1e-6  # so that a burn at the edge of a closed time stays outside when it is rounded
_CLOSE_ENOUGH = 1.002
_STRIDES = (1.01, 1.15, 1.3, 1.6, 2.8)  # the most that each try changes the size of a burn
_AIM = 0.995  # of the threshold
_NO_TIME = "No time is left for a burn. Allow an earlier burn, or a later one."
Judge = Callable[[Sequence[Burn]], float]  # gives the highest probability that some burns leave


@dataclass(frozen=True, slots=True)
class BurnLimits:
    """When a dodge may come, and how far it may move the primary from where it would have been."""

    first: Epoch
    last: Epoch
    closed: tuple[tuple[Epoch, Epoch], ...] = ()  # times with no burn
    returns: bool = False  # whether a second burn undoes it, whole revolutions later
    burn_sigmas: tuple[float, ...] = (0.0, 0.0, 0.0)  # of the relative size, and of two angles [rad]
    axis_m: tuple[float, float] = (math.inf, math.inf)  # down and up
    # Behind and ahead, until the return burn, or else until the last danger.
    along_rad: tuple[float, float] = (math.inf, math.inf)
    across_rad: float = math.inf


@dataclass(frozen=True, slots=True, eq=False)
class Waiting:
    """The least Δv of a dodge at each of some times. It is infinite where none is enough."""

    origin: Epoch
    seconds: FloatArray
    dv_m_s: FloatArray

    @property
    def best_m_s(self) -> FloatArray:
        """The least from each time on."""
        return np.minimum.accumulate(self.dv_m_s[::-1])[::-1]


def _extreme_leads(along: FloatArray, up: FloatArray, angle_rad: FloatArray) -> FloatArray:
    """Return rows among which are the least and the greatest lead after a burn, times the mean motion.

    By Clohessy and Wiltshire, they are at the end of `angle_rad`, or where the lead first or last turns.
    """
    along, up, angle_rad = np.broadcast_arrays(along, up, angle_rad)
    half = np.arccos(3 * along / (np.hypot(4 * along, 2 * up) + 1e-300))
    turns = np.array([half, -half]) - np.arctan2(2 * up, 4 * along)
    angles = np.array([*turns % math.tau, *(angle_rad - (angle_rad - turns) % math.tau), angle_rad])
    angles = angles.clip(0, angle_rad)
    return np.asarray(along * (4 * np.sin(angles) - 3 * angles) - 2 * up * (1 - np.cos(angles)))


class AvoidanceProblem:
    """`dangers_until` is the last encounter that needs the dodge. The others must only stay safe."""

    def __init__(
        self,
        encounters: Sequence[Encounter],
        threshold: float,
        limits: BurnLimits,
        control: JobControl | None = None,
        dangers_until: Epoch | None = None,
    ) -> None:
        if not 1e-14 <= threshold < 1:
            raise InputError(f"The threshold must be a probability from 1e-14 to under 1, not {threshold:g}.")
        if not encounters:
            raise NoSolutionError(_NO_TIME)
        self._threshold = threshold
        self._limits = limits
        self._control = control or JobControl()
        self._each = [Avoidance(each, each.tca - limits.first, control) for each in encounters]
        self._period_s = self._each[0].period_s
        self._safe_s = (dangers_until or max(each.tca for each in encounters)) - limits.first + _AFTER_S
        self._sigmas = np.array(limits.burn_sigmas)

    def _is_open(self, seconds: FloatArray) -> np.ndarray:
        first = self._limits.first
        shut = [
            np.abs(2 * seconds - (start - first) - (stop - first)) < stop - start - _EDGE_S
            for start, stop in self._limits.closed
        ]
        return ~np.any([np.zeros(len(seconds), bool), *shut], axis=0)

    def _away_s(self, seconds: FloatArray) -> FloatArray:
        """Return the time from a dodge to its return burn."""
        away_s = np.ceil((self._safe_s - seconds) / self._period_s) * self._period_s
        while (shut := ~self._is_open(seconds + away_s)).any():
            away_s = away_s + shut * self._period_s
        return np.asarray(away_s)

    def _responses(self, seconds: FloatArray, away_s: FloatArray) -> FloatArray:
        """Return the change of state per m/s in VNB, by time, encounter and burn. A return goes backwards."""
        times = np.stack([seconds, seconds + away_s][: 1 + self._limits.returns], axis=1)
        found = [each.responses(each.lead_s - times.ravel(), self._control) for each in self._each]
        signs = np.array([1.0, -1.0])[: times.shape[1], None, None]
        return np.asarray(np.stack(found).reshape(len(found), *times.shape, 6, 3).swapaxes(0, 1) * signs)

    def _used_room(self, seconds: FloatArray, away_s: FloatArray, dv_m_s: FloatArray) -> FloatArray:
        """Return the greatest share of the box's room that a dodge takes, as on a circular orbit."""
        limits, rate = self._limits, math.tau / self._period_s
        speed_m_s = float(np.linalg.norm(self._each[0].encounter.primary.state[3:]))
        along, across, up = np.moveaxis(dv_m_s, -1, 0)
        drifting_s = away_s if limits.returns else self._safe_s - seconds
        leads_rad = _extreme_leads(along, up, rate * drifting_s) / speed_m_s
        shares = (
            -2 * along / rate / limits.axis_m[0],
            2 * along / rate / limits.axis_m[1],
            -leads_rad.min(axis=0) / limits.along_rad[0],
            leads_rad.max(axis=0) / limits.along_rad[1],
            np.abs(across) / speed_m_s / limits.across_rad,
        )
        return np.asarray(np.max(np.broadcast_arrays(*shares), axis=0))

    def _excesses(self, responses: FloatArray, dv_m_s: FloatArray) -> FloatArray:
        """Return the logarithm of each encounter's probability over the threshold, for rows of burns."""
        errors = error_covariances(dv_m_s, self._sigmas)[:, None]
        found = []
        for each, own in zip(self._each, responses.swapaxes(0, 1), strict=True):
            self._control.check()
            added = (own[:, :, :3] @ errors @ own[:, :, :3].mT).sum(axis=1)
            found.append(each.probabilities((own.sum(axis=1) @ dv_m_s[..., None])[..., 0], added))
        return np.log(np.maximum(np.array(found).T, 1e-300) / self._threshold)

    def _rough_excesses(self, responses: FloatArray) -> FloatArray:
        """The same at the worst encounter, by time, direction and size. The miss is linear in the burn."""
        errors = error_covariances(_DIRECTIONS, self._sigmas)
        worst = np.full((len(responses), len(_DIRECTIONS), len(_SIZES_M_S)), -np.inf)
        for each, own in zip(self._each, responses.swapaxes(0, 1), strict=True):
            self._control.check()
            miss_m, variances, jacobian = each.linear_miss()
            radius_m = each.encounter.radius_m
            moves = jacobian @ own
            shifts = np.einsum("tbij,dj->itd", moves, _DIRECTIONS)[..., None] * _SIZES_M_S
            added = np.einsum("tbij,djk,tblk->iltd", moves, errors, moves, optimize=True)[..., None]
            added = added * _SIZES_M_S**2
            x, y = (miss_m[n] + shifts[n] for n in (0, 1))
            xx, yy = (variances[n] + added[n, n] for n in (0, 1))
            determinant = xx * yy - added[0, 1] ** 2
            squared = (yy * x * x - 2 * added[0, 1] * x * y + xx * y * y) / determinant
            peak = radius_m**2 / (2 * np.sqrt(determinant) * self._threshold)
            worst = np.maximum(worst, np.log(peak) - squared / 2)
        return worst

    @cached_property
    def _scan(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The times that are open, their responses, and the least size for each time and direction."""
        if (span_s := self._limits.last - self._limits.first) < 0:
            raise NoSolutionError(_NO_TIME)
        seconds = np.linspace(0, span_s, max(math.ceil(span_s / self._period_s * _A_TURN), 8) + 1)
        turns = np.arange(len(seconds)) // _A_TURN
        seconds = seconds[np.isin(turns, np.linspace(0, turns[-1], _MOST_TURNS).round())]
        edges = [edge - self._limits.first for span in self._limits.closed for edge in span]
        seconds = np.union1d(seconds, [each for each in edges if 0 <= each <= span_s])
        if not len(seconds := seconds[self._is_open(seconds)]):
            raise NoSolutionError(
                "All the time before the encounter is closed to a burn. Allow an earlier one."
            )
        away_s = self._away_s(seconds)
        responses = self._responses(seconds, away_s)
        room = self._used_room(seconds[:, None], away_s[:, None], _DIRECTIONS)[..., None] * _SIZES_M_S
        enough = (self._rough_excesses(responses) <= 0) & (room <= 1.2)
        return seconds, responses, np.where(enough.any(axis=2), _SIZES_M_S[enough.argmax(axis=2)], np.inf)

    def map(self, seconds: FloatArray, prograde_m_s: FloatArray) -> tuple[FloatArray, np.ndarray]:
        """Return the highest probability after a prograde burn, and whether the limits allow that burn.

        There is a row for each time after the earliest, and a column for each size.
        """
        away_s = self._away_s(seconds)
        dv_m_s = prograde_m_s[:, None] * np.eye(3)[0]
        responses = self._responses(seconds, away_s).repeat(len(dv_m_s), axis=0)
        excesses = self._excesses(responses, np.tile(dv_m_s, (len(seconds), 1))).max(axis=1)
        in_time = self._is_open(seconds) & (seconds <= self._limits.last - self._limits.first)
        allowed = in_time[:, None] & (self._used_room(seconds[:, None], away_s[:, None], dv_m_s) <= 1)
        return self._threshold * np.exp(excesses.reshape(allowed.shape)), allowed

    def burns_at(self, at_s: float, dv_m_s: FloatArray) -> tuple[Burn, ...]:
        """Return a dodge so long after the earliest time, with any return burn."""
        return self._burns(at_s, float(self._away_s(np.array([at_s]))[0]), dv_m_s)

    def allows(self, dodge: Burn) -> bool:
        """Tell whether a dodge in VNB axes keeps to the times and the box."""
        limits, seconds = self._limits, np.array([dodge.epoch - self._limits.first])
        room = self._used_room(seconds, self._away_s(seconds), np.array([dodge.dv_m_s]))
        return bool(dodge.epoch <= limits.last and self._is_open(seconds)[0] and room[0] <= 1 + 1e-9)

    @cached_property
    def _tried(self) -> tuple[FloatArray, np.ndarray]:
        """For each time of the scan, the least burns in its best directions, and whether each is enough."""
        seconds, responses, sizes = self._scan
        best = np.argsort(sizes, axis=1)[:, :_BEST_DIRECTIONS]
        rough_m_s = np.take_along_axis(sizes, best, 1)[..., None]
        dv_m_s = (rough_m_s.clip(max=LARGEST_M_S) * _ABOUT)[..., None] * _DIRECTIONS[best][:, :, None]
        room = self._used_room(seconds[:, None, None], self._away_s(seconds)[:, None, None], dv_m_s)
        enough = np.isfinite(rough_m_s) & (room <= 1)
        if enough.any():
            excesses = self._excesses(responses[enough.nonzero()[0]], dv_m_s[enough])
            enough[enough.nonzero()] = excesses.max(axis=1) <= 0
        # If no size is enough, the rough one may still lead the optimiser to one that is.
        places = np.where(enough.any(axis=2), enough.argmax(axis=2), len(_ABOUT) // 2)
        chosen = np.take_along_axis(dv_m_s, places[..., None, None], 2)[:, :, 0]
        return np.where(np.isfinite(rough_m_s), chosen, np.nan), np.asarray(enough.any(axis=2))

    def waiting(self) -> Waiting:
        """Return about what a dodge costs at each time, with any return burn."""
        dv_m_s, enough = self._tried
        least_m_s = np.where(enough, np.linalg.norm(dv_m_s, axis=2), np.inf).min(axis=1)
        return Waiting(self._limits.first, self._scan[0], least_m_s * (1 + self._limits.returns))

    def _optimised(self, at_s: float, dv_m_s: FloatArray) -> tuple[float, float, FloatArray]:
        """Return the best dodge near one of the scan, with the time until its return."""
        from scipy.interpolate import CubicSpline

        limits, reach_s = self._limits, self._period_s / 8
        low_s, high_s = max(at_s - reach_s, 0.0), min(at_s + reach_s, limits.last - limits.first)
        away_s = float(self._away_s(np.array([at_s]))[0])
        for shift_s in [0.0, away_s][: 1 + limits.returns]:
            for start_s, stop_s in (
                [edge - limits.first - shift_s for edge in span] for span in limits.closed
            ):
                low_s = max(low_s, stop_s) if stop_s <= at_s else low_s
                high_s = min(high_s, start_s) if start_s >= at_s else high_s
        low_s = max(low_s, self._safe_s - away_s) if limits.returns else low_s
        seconds = np.linspace(low_s, max(high_s, low_s + 1e-3), 7)
        responses = CubicSpline(seconds, self._responses(seconds, np.full(7, away_s)))
        scales = np.array([reach_s * 2, *[np.linalg.norm(dv_m_s)] * 3])

        def judge(rows: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
            times, burns = rows[:, 0] * scales[0], rows[:, 1:] * scales[1:]
            room = 0.99 - self._used_room(times, np.array(away_s), burns)
            slacks = np.column_stack([-self._excesses(responses(times), burns) / 10, room])
            return np.linalg.norm(rows[:, 1:], axis=1), np.zeros((len(rows), 0)), slacks

        bounds = [(low_s / scales[0], high_s / scales[0]), *[(-3.0, 3.0)] * 3]
        found = minimise(judge, np.array([at_s, *dv_m_s]) / scales, bounds, 1e-3, 25, self._control)
        best = found[1] * scales if found else np.array([at_s, *dv_m_s])
        return float(np.clip(best[0], low_s, high_s)), away_s, best[1:]

    def _ways(self) -> list[tuple[float, float, FloatArray]]:
        """Return the local optima, the cheapest first. Each half revolution has one for each sense."""
        seconds, (dv_m_s, enough) = self._scan[0], self._tried
        costs = np.linalg.norm(dv_m_s, axis=2) * np.where(enough, 1.0, 1.5)
        order = np.argsort(costs, axis=None, kind="stable")[: np.isfinite(costs).sum()]
        starts: dict[tuple[float, float], tuple[float, FloatArray]] = {}
        for row, column in zip(*np.unravel_index(order, costs.shape), strict=True):
            kind = 2 * seconds[row] // self._period_s, np.sign(dv_m_s[row, column, 0].round(9))
            starts.setdefault(kind, (seconds[row], dv_m_s[row, column]))
            if len(starts) == _MOST_WAYS:
                break
        found = [self._optimised(*start) for start in starts.values()]
        return sorted(found, key=lambda way: float(np.linalg.norm(way[2])))

    def _along_the_track(self) -> Iterator[tuple[float, float, FloatArray]]:
        """Half a revolution before an encounter, or whole ones more, a burn moves it furthest up or down."""
        seconds = self._scan[0]
        phases = (min(each.lead_s for each in self._each) - seconds) / self._period_s % 1
        for at_s in dict.fromkeys([seconds[0], seconds[np.abs(phases[:_A_TURN] - 0.5).argmin()]]):
            for sign in (1.0, -1.0):
                yield at_s, float(self._away_s(np.array([at_s]))[0]), np.array([0.01 * sign, 0.0, 0.0])

    def _burns(self, at_s: float, away_s: float, dv_m_s: FloatArray) -> tuple[Burn, ...]:
        dodge = Burn("Avoidance", self._limits.first + at_s, tuple(dv_m_s))
        return (dodge, Burn("Return", dodge.epoch + away_s, tuple(-dv_m_s)))[: 1 + self._limits.returns]

    def flown(self, burns: Sequence[Burn]) -> list[Assessment]:
        """Fly burns numerically, and assess what they leave of each encounter."""
        control = self._control
        after = (each.after(*burns, burn_sigmas=self._sigmas, control=control) for each in self._each)
        return [assess(each, control=control) for each in after]

    def _sized(self, way: tuple[float, float, FloatArray], most_m_s: float, judge: Judge) -> tuple[Burn, ...]:
        """Size one burn by secants within a bracket, flying each try. Return none if no size is enough."""
        at_s, away_s, dv_m_s = way
        direction = dv_m_s / (size := float(np.linalg.norm(dv_m_s)))
        room = float(self._used_room(np.array(at_s), np.array(away_s), direction))
        most_m_s = min(most_m_s, 1 / (room + 1e-30))
        low, high, size = 0.0, math.inf, min(size, most_m_s)
        best: tuple[Burn, ...] = ()
        last_size = last_excess = math.nan
        for attempt in range(30):
            burns = self._burns(at_s, away_s, size * direction)
            share = judge(burns) / self._threshold
            if share <= 1:
                high, best = size, burns
            elif size >= most_m_s:
                break
            else:
                low = size
            if 2 * _AIM - 1 < share <= 1 or high <= max(low * _CLOSE_ENOUGH, _SMALLEST_M_S):
                break
            excess = math.log(max(share, 1e-300) / _AIM)
            if not best and size > 2 * last_size and abs(excess - last_excess) < 1e-6:
                break  # what is left lies before the burn
            slope = (excess - last_excess) / (size - last_size)
            last_size, last_excess = size, excess
            stride = _STRIDES[min(attempt, len(_STRIDES) - 1)]
            secant = size - excess / slope if slope < 0 else math.nan
            if low and best:  # late tries alternate with halving, since the 2D and 3D values meet in a step
                halve = attempt > 4 and attempt % 2
                size = secant if low < secant < high and not halve else math.sqrt(low * high)
            elif best:
                size = float(np.fmax(secant, size / stride))
            else:
                size = min(float(np.fmin(secant, size * stride)), most_m_s)
        return best

    def least(self, judge: Judge | None = None) -> tuple[Burn, ...]:
        """Return the least dodge that was found, with any return burn. There is none if none is needed.

        `judge` has the last word. By default it flies the burns, and takes the 3D value where that differs.
        """
        judge = judge or (lambda burns: max(each.probability for each in self.flown(burns)))
        if judge(()) <= self._threshold:
            return ()
        ways = self._ways() if self._excesses(self._scan[1][:1], np.zeros((1, 3))).max() > 0 else []
        slow = any(each.encounter.relative_speed_m_s < SLOW_M_S for each in self._each)
        best: tuple[Burn, ...] = ()
        foreseen = False
        for way in () if slow else ways:
            planned_m_s = float(np.linalg.norm(way[2]))
            if best and planned_m_s > best[0].size_m_s / 1.02:
                break
            if found := self._sized(way, best[0].size_m_s if best else LARGEST_M_S, judge):
                best = found
                foreseen = abs(found[0].size_m_s / planned_m_s - 1) < 0.3
        # Where the model misleads, plain ways come too. Each is first tried at the size to beat.
        for at_s, away_s, dv_m_s in () if foreseen else (*self._along_the_track(), *ways * slow):
            most_m_s = best[0].size_m_s / _CLOSE_ENOUGH if best else LARGEST_M_S
            way = at_s, away_s, dv_m_s * (most_m_s / np.linalg.norm(dv_m_s) if best else 1)
            best = self._sized(way, most_m_s, judge) or best
        if not best:
            raise NoSolutionError(self._refusal())
        return best

    def _refusal(self) -> str:
        limits, count = self._limits, len(self._each)
        boxed = min(*limits.axis_m, *limits.along_rad, limits.across_rad) < math.inf
        burn = "burn within the keeping box" if boxed else f"burn of up to {LARGEST_M_S:g} m/s"
        what = f"all {count} encounters" if count > 1 else "the probability"
        cure = "Allow an earlier burn" + ", or a wider box" * boxed
        return f"No {burn} was found that brings {what} under {self._threshold:g}. {cure}."
