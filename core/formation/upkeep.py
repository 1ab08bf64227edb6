"""One cycle of keeping in the linear model, which is quick enough to try many patterns.

To the first order, a pattern's paths and burns grow with its size and the errors of navigation do not. So a
pattern is planned at one small size, and then scaled.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.base import JobControl
from core.base.values import FloatArray
from core.formation.burn_window import BurnWindow
from core.formation.detours import CraftCourse, Traffic
from core.formation.mean import steady_rates
from core.formation.patterns import RINGS, Centre, Pattern
from core.formation.separation import Separation, least_of_all_m
from core.formation.steering import Deputy, Evening, SlotExchange, evenly_assigned, nearest_slots, round_count
from core.maneuvers import amount
from core.orbit import Spacecraft
from core.propagation import Propagator

_MODEL_M = 100.0
_LINEAR_M = 10.0  # at this size, the curve of the orbit puts no false price on a line
_ROUNDS = 16
_TURN_RATES, _TURN_PHASES = 13, 6  # that are tried, and at which each is costed
_WORTHWHILE = 0.97  # evening must leave less than this of the dearest craft's Δv
_SLIGHT_M_S2 = 3e-9  # or 0.1 m/s a year
_MOST_EXCHANGE_TIMES = 60  # that are tried


@dataclass(frozen=True, slots=True, eq=False)
class KeptShape:
    """A pattern over one cycle. Its figures are for each metre of size."""

    phase_deg: float
    courses: list[CraftCourse]  # at the model's size, the chief's first
    costs: FloatArray  # each slot's Δv in a second
    least_range: float


def _offsets(centre: Centre, pattern: Pattern) -> FloatArray:
    return np.array([each.own - centre.state.own for each in centre.place(pattern, often=True)])


class Upkeep:
    """The deputies are like the `chief`, which coasts. Of the gravity field it takes only J2."""

    def __init__(self, chief: Deputy, every_s: float, apart: Separation, control: JobControl) -> None:
        whole, first = chief.propagator.acting_forces, chief.state
        self._forces = forces = whole.replace(degree=min(whole.degree, 2), order=0)
        propagator, stop = Propagator(forces=forces), first.epoch + every_s
        last = propagator.propagate(first, stop, chief.body, control).state_at(stop)
        self._chief = replace(chief, propagator=propagator)
        self._centre = Centre(first, forces, chief.body)
        self._last_centre = Centre(last, forces, chief.body)
        self._window = BurnWindow(first, stop, chief.body, propagator, control)
        self._navigated = self._window.navigated(apart.noise_m, apart.fix_every_s)
        self._every_s = every_s
        self._apart = apart
        self._control = control

    def shape(self, pattern: Pattern, turn_deg_s: float = 0.0) -> KeptShape:
        self._control.check()
        window, sigmas, pattern = self._window, self._apart.burn_sigmas, pattern.replace(size_m=_MODEL_M)
        firsts = _offsets(self._centre, pattern)
        lasts = _offsets(self._last_centre, pattern.advanced(turn_deg_s * self._every_s))
        at_rest = np.zeros((len(window.seconds), 3))
        courses = [CraftCourse(at_rest, None, 0 * self._navigated, sigmas, window.no_impulses())]
        for first, last in zip(firsts, lasts, strict=True):
            coast = window.transitions @ first
            miss = (last - coast[-1]) * window.scales
            impulses = window.cheapest(miss, window.late, rounds=_ROUNDS)
            assert impulses is not None
            courses.append(CraftCourse(coast[:, :3], miss, self._navigated, sigmas, impulses))
        least_m = least_of_all_m(
            np.array([each.coast_m + window.offsets_m(each.impulses) for each in courses])
        )
        dv_m_s = np.array([np.linalg.norm(each.impulses, axis=1).sum() for each in courses[1:]])
        return KeptShape(pattern.phase_deg, courses, dv_m_s / self._every_s / _MODEL_M, least_m / _MODEL_M)

    def probability(self, shape: KeptShape, size_m: float) -> float:
        """Return the bound for the riskiest pair."""
        self._control.check()
        scale = size_m / _MODEL_M
        courses = [
            replace(each, coast_m=scale * each.coast_m, impulses=scale * each.impulses)
            for each in shape.courses
        ]
        return Traffic(self._window, courses, self._apart, self._control).highest_pc()

    def _turn_deg_s(self, ring: Pattern, slots: list[int], spent_m_s: FloatArray, span_s: float) -> float:
        """Return the rate of a ring's phase at which the craft that spends most spends least.

        J2 charges a slot for its inclination, so turning passes the dear slots round.
        """
        centre = self._centre
        # No orbit of this size has its node turned faster, and only rates of that order cost little.
        fastest_deg_s = math.degrees(steady_rates(centre.axis_m, 0.0, -1.0, self._forces)[2])

        def dearest_m_s(turn_deg_s: float) -> float:
            turn_deg = np.clip(turn_deg_s * span_s, -180, 180)  # after half a turn the costs repeat
            phases_deg = turn_deg * (np.arange(_TURN_PHASES) + 0.5) / _TURN_PHASES
            costs = [
                self.shape(ring.advanced(each), turn_deg_s).costs for each in np.unique(phases_deg).tolist()
            ]
            own_m_s = spent_m_s + np.mean(costs, axis=0)[slots] * ring.size_m * span_s
            return float(own_m_s.max()) * (1.0 if turn_deg_s else _WORTHWHILE)

        rates = np.unique(fastest_deg_s * np.linspace(-1, 1, _TURN_RATES).round(6))
        return float(min(rates.tolist(), key=dearest_m_s))

    def _drift(self, body: Spacecraft) -> FloatArray:
        """Return what another body than the chief's adds to a craft's state in a cycle."""
        chief, last = self._chief, self._last_centre.state
        if body == chief.body:
            return np.zeros(6)
        path = chief.propagator.propagate(chief.state, last.epoch, body, self._control)
        return np.asarray(path.state_at(last.epoch).own - last.own)

    def _dv_m_s(self, first: FloatArray, last: FloatArray) -> float:
        """Return that of one round between two offsets from the chief."""
        self._control.check()
        window = self._window
        miss = (last - window.transitions[-1] @ first) * window.scales
        impulses = window.cheapest(miss, window.late, rounds=_ROUNDS)
        assert impulses is not None
        return float(np.linalg.norm(impulses, axis=1).sum())

    def _exchange(
        self, pattern: Pattern, slots: list[int], deputies: Sequence[Deputy], span_s: float
    ) -> Evening:
        """Return the one exchange of slots after which the craft that spends most has spent least."""
        model, scale = pattern.replace(size_m=_LINEAR_M), pattern.size_m / _LINEAR_M
        firsts, lasts = (scale * _offsets(centre, model) for centre in (self._centre, self._last_centre))
        # Only slots that are in use are exchanged, and an array's focus is another kind of craft.
        free = [n for n, slot in enumerate(slots) if pattern.kind != "array" or slot != pattern.craft - 1]
        if len(free) < 2:
            return Evening(obstacle="No two deputies can exchange slots, and the chief does not burn.")
        used, rounds = [slots[n] for n in free], round_count(span_s, self._every_s)
        spent_m_s = np.array([deputies[n].spent_m_s for n in free])
        drifts = {body: self._drift(body) for body in {deputies[n].body for n in free}}
        held = {
            body: [self._dv_m_s(firsts[s], lasts[s] - drift) for s in used] for body, drift in drifts.items()
        }
        # By deputy and slot, a round's Δv to stay in that slot, and to go there.
        staying = np.array([held[deputies[n].body] for n in free])
        going = np.array(
            [
                [self._dv_m_s(firsts[slots[n]], lasts[s] - drifts[deputies[n].body]) for s in used]
                for n in free
            ]
        )
        own = staying.diagonal()
        best, least_m_s = None, _WORTHWHILE * (spent_m_s + rounds * own).max()
        for before in range(0, rounds, rounds // _MOST_EXCHANGE_TIMES + 1):
            totals = (spent_m_s + before * own)[:, None] + going + (rounds - before - 1) * staying
            chosen = evenly_assigned(totals)
            if (most_m_s := totals[range(len(free)), chosen].max()) < least_m_s:
                moves = dict(zip(used, (used[each] for each in chosen), strict=True))
                at_s = span_s * (before + 1) / rounds
                best = SlotExchange(at_s, tuple(moves.get(slot, slot) for slot in range(pattern.craft)))
                least_m_s = most_m_s
        if best:
            return Evening(exchange=best)
        dearest = int((spent_m_s + rounds * own).argmax())
        name, price_m_s = (
            deputies[free[dearest]].name,
            np.delete(going[dearest], dearest).min() - own[dearest],
        )
        if own.max() < _SLIGHT_M_S2 * self._every_s:
            return Evening(obstacle="The slots cost next to nothing to keep.")
        if staying[dearest].min() > _WORTHWHILE * own[dearest]:
            return Evening(obstacle=f"{name} spends most, and would spend as much in any other slot.")
        return Evening(
            obstacle=f"Another slot is at least {amount(price_m_s, 'm/s', 2)} away for {name}, "
            "and no exchange pays within this span."
        )

    def evening(self, pattern: Pattern, deputies: Sequence[Deputy], span_s: float) -> Evening:
        """Return how to spare the craft that spends most. Only a ring can turn without losing its purpose."""
        centre = self._centre
        slots = nearest_slots(
            [each.state for each in deputies], centre.state, centre.place(pattern, often=True)
        )
        spent_m_s = np.array([each.spent_m_s for each in deputies])
        if pattern.kind in RINGS and (turn_deg_s := self._turn_deg_s(pattern, slots, spent_m_s, span_s)):
            return Evening(turn_deg_s)
        return self._exchange(pattern, slots, deputies, span_s)
