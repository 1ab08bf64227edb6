"""Taking a transfer round a keep-out sphere.

A way that would enter the sphere is led past it on each of four sides, with its own burns and with added ones
named Fly-around, and the cheapest is kept. If the least Δv is asked for, it is then optimised with the sphere
as a limit, within the deadline and the most burns. That optimum is a local one. A way that starts or ends
inside the sphere, or that finds no way round, is refused with the reason.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from core.base import NoSolutionError
from core.base.control import PartControl
from core.base.values import as_vec3
from core.earth import Epoch
from core.maneuvers import VARIABLES, Burn, Flight, Goal, Objective, amount
from core.maneuvers.goals import deadline
from core.orbit import Trajectory
from core.orbit.relative import closest_range, relative_states, states_beside
from core.quantities import AtTime, Extreme
from core.scenario.edits.optimising import optimised
from core.scenario.edits.targeting import held_paths
from core.scenario.model.document import LONGEST_SPAN_S, Scenario
from core.scenario.model.keys import free_name
from core.scenario.model.satellite import Satellite
from core.scenario.model.transfer import TransferDesign
from core.scenario.results.evaluator import Ask

_WIDE = 1.15  # a detour first passes at this many radii
_MOST_DETOURS = 3
_ITERATIONS = 15
_WORTH_A_BURN_M_S = 0.01


@dataclass(frozen=True, slots=True, eq=False)
class Rework:
    """Flies and solves plans of which only a transfer's own burns may change."""

    ask: Ask
    design: TransferDesign
    earliest: Epoch
    others: Sequence[Satellite]  # those that the transfer's goals name
    earlier: int  # how many burns are not the transfer's

    def fly(self, satellite: Satellite, until: Epoch | None = None) -> Flight:
        return self.ask.evaluator.fly(satellite, self.earliest, until or self.earliest, self.ask.control)

    def path(self, satellite: Satellite, until: Epoch) -> Trajectory:
        return self.fly(satellite, until).trajectory

    def end(self, plan: Satellite) -> Epoch:
        flight = self.fly(plan)
        if flight.unflown:
            raise NoSolutionError(flight.obstacle)
        return flight.burns[-1].after.epoch

    def like_last(self, burn: Burn, plan: Satellite) -> Burn:
        """Return a new burn with the engine of a plan's last."""
        last = plan.burns[-1]
        return burn.replace(finite=last.finite, thrust_n=last.thrust_n, isp_s=last.isp_s)

    def solved(
        self, plan: Satellite, *more: Goal, least_dv: bool = False, held: int | None = None
    ) -> Satellite:
        """Return the plan with its burns changed so that their goals hold, and `more` too.

        `held` is how many burns stay as they are, if that is more than those before the transfer.
        """
        design, held = self.design, held or self.earlier
        free = {"", *(burn.key for burn in plan.burns[held:])}
        goals = [goal for goal in plan.goals if goal.after in free and not isinstance(goal.when, AtTime)]
        limit = deadline(self.earliest, design.within_s) if design.searches and design.within_s else None
        if limit and limit not in goals and held == self.earlier:  # an automatic one is not stored
            goals.append(limit)
        own = plan.replace(goals=(*goals, *more), objective=Objective() if least_dv else None, variables=())
        scenario = Scenario(
            start=self.earliest,
            duration_s=min(max(self.end(plan) - self.earliest, 60.0), LONGEST_SPAN_S),
            satellites=tuple(each.replace(group="") for each in (own, *self.others)),
        )
        fixed = [(index, name) for index in range(held) for name in VARIABLES]
        if design.goal == "meet" and not design.searches:  # its times were asked for
            fixed += [(index, "time") for index in range(held, len(plan.burns))]
        found = optimised(
            scenario,
            plan.key,
            self.ask.evaluator,
            PartControl(self.ask.control),
            held=held_paths(own, fixed),
            not_before=self.earliest,
            iterations=_ITERATIONS,
            explain=False,
        )
        return plan.replace(burns=found.satellite.burns)


@dataclass(frozen=True, slots=True, eq=False)
class Clearance:
    """The design's keep-out sphere, about a satellite."""

    work: Rework
    avoided: Satellite

    @property
    def radius_m(self) -> float:
        return self.work.design.keep_out_m

    def closest(self, plan: Satellite, end: Epoch | None = None) -> tuple[float, Epoch]:
        """Return the least range until a time or the last cut-off, and when it is."""
        work, end = self.work, end or self.work.end(plan)
        paths = work.path(plan, end), work.path(self.avoided, end)
        least_m, at_s = closest_range(*paths, work.earliest, max(end - work.earliest, 1e-3))
        return least_m, work.earliest + at_s

    def _is_clear(self, plan: Satellite) -> bool:
        return self.closest(plan)[0] >= self.radius_m

    def limit(self, plan: Satellite, end: Epoch) -> Goal:
        """Return the sphere as a limit, from the transfer's first burn until a time."""
        first = self.work.fly(plan).burns[self.work.earlier]
        span = Extreme("least", max(int(end - first.after.epoch), 1))
        return Goal("range", self.radius_m, self.avoided.key, first.burn.key, relation="at least", when=span)

    def _check_ends(self, plan: Satellite) -> None:
        work, end = self.work, self.work.end(plan)
        for verb, epoch in (("starts", work.earliest), ("ends", end)):
            own, other = (work.path(each, end).states(epoch)[0, :3] for each in (plan, self.avoided))
            range_m = float(np.linalg.norm(own - other))
            # Only a rendezvous must end in one certain place.
            if range_m < self.radius_m and (verb == "starts" or work.design.goal == "meet"):
                raise NoSolutionError(
                    f"The transfer {verb} {amount(range_m, 'm')} from {self.avoided.name}, which is inside "
                    f"the keep-out sphere of {amount(self.radius_m, 'm')}."
                )

    def _point(self, plan: Satellite, side: int) -> Goal:
        """Return the goal of being outside the sphere, at the time when the plan is closest.

        `side` counts quarter turns about the relative velocity, from the side on which it passes now.
        """
        end, when = self.work.end(plan), self.closest(plan)[1]
        states = states_beside(self.work.path(self.avoided, end), self.work.path(plan, end), when)
        place, velocity = relative_states(*states).reshape(2, 3)
        along = velocity / (np.linalg.norm(velocity) or 1.0)
        outward = place - (0.01, 0.0, 0.001)  # dead through the centre, it goes below
        outward -= along * (outward @ along)
        for _ in range(side):
            outward = np.cross(along, outward)
        offset_m = as_vec3(_WIDE * self.radius_m * outward / (np.linalg.norm(outward) or 1.0), "detour")
        return Goal("pass", other=self.avoided.key, offset_m=offset_m, when=AtTime(when))

    def _with_burns(self, plan: Satellite, when: Epoch) -> Satellite:
        """Add a burn at a time. If that is before the departure, one more must lead away."""
        work, burns = self.work, list(plan.burns)
        flown = work.fly(plan).burns[work.earlier :]
        wanted = {"Evasion": work.earliest} if when <= flown[0].after.epoch else {}
        for name, epoch in (wanted | {"Fly-around": when}).items():
            if all(not each.before.epoch - 2 < epoch < each.after.epoch + 2 for each in flown):
                new = Burn(free_name(name, (each.name for each in burns)), epoch, vary=VARIABLES)
                burns.append(work.like_last(new, plan))
        if work.design.searches and len(burns) - work.earlier > (work.design.most_burns or len(burns)):
            raise NoSolutionError("There may be no more burns.")
        # A tie counts its events from the burn before it, which may now be another.
        own = sorted((burn.replace(tie=None) for burn in burns[work.earlier :]), key=lambda burn: burn.epoch)
        since = own[0].key or own[0].name
        old = plan.burns[work.earlier].key
        goals = [goal.replace(since=since) if goal.since == old else goal for goal in plan.goals]
        return plan.replace(burns=(*burns[: work.earlier], *own), goals=goals)

    def _round(self, plan: Satellite, side: int, *, adding: bool) -> Satellite:
        """Return a plan that is clear, by way of points on one side of the sphere."""
        points: list[Goal] = []
        for _ in range(_MOST_DETOURS):
            points.append(point := self._point(plan, 0 if points else side))
            assert isinstance(point.when, AtTime)
            plan = self.work.solved(self._with_burns(plan, point.when.epoch) if adding else plan, *points)
            if self._is_clear(plan):
                return plan
        raise NoSolutionError("It still enters the sphere.")

    def _tightened(self, plan: Satellite) -> Satellite:
        """Return the plan of least Δv near a clear one. It touches the sphere."""
        with suppress(NoSolutionError):
            found = self.work.solved(plan, self.limit(plan, self.work.end(plan)), least_dv=True)
            if self._is_clear(found):
                return found
        return plan

    def cleared(self, plan: Satellite) -> Satellite:
        """Return the cheapest plan that was found with the same goals, and that stays out of the sphere."""
        if self._is_clear(plan):
            return plan
        self._check_ends(plan)
        work = self.work
        own = [burn.replace(vary=(*burn.vary, *VARIABLES[:3])) for burn in plan.burns[work.earlier :]]
        plan = plan.replace(burns=(*plan.burns[: work.earlier], *own))

        def cost_m_s(each: Satellite) -> float:
            return work.fly(each).total_dv_m_s + _WORTH_A_BURN_M_S * len(each.burns)

        best = []
        for adding in (False, True):
            found = []
            for side in range(4):
                with suppress(NoSolutionError):
                    found.append(self._round(plan, side, adding=adding))
            best += sorted(found, key=cost_m_s)[:1]
        if not best:
            raise NoSolutionError(
                f"No way was found that stays {amount(self.radius_m, 'm')} from {self.avoided.name}. "
                "Allow more time or more burns, or a smaller sphere."
            )
        return min(map(self._tightened, best) if work.design.searches else best, key=cost_m_s)
