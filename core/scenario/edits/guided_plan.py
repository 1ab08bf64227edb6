"""Solving each burn of a plan again, from the state in which a sample comes to it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from core.base import InputError, NoSolutionError
from core.base.values import FloatArray
from core.earth import Epoch
from core.maneuvers import GOAL_KINDS, Burn, Flight, FlownBurn, Miss, Tie
from core.maneuvers.judging import miss_of
from core.maneuvers.outcome import Surroundings
from core.orbit import State
from core.scenario.edits.unknowns import Unknowns
from core.scenario.model.document import Scenario
from core.scenario.model.satellite import Satellite
from core.uncertainty.guidance import Guidance, UnsolvedError
from core.uncertainty.partial_flight import PartialFlight

_TIME_SCALE_S, _MASS_SCALE = 5.0, 1e-3  # which count as much as a metre a second
_UNCHECKED = 0.3  # of a burn's size error: a last correction that is smaller is lost in that error


@dataclass(slots=True, eq=False)
class GuidedBurn:
    """A burn that is yet to be made, with the coast before it."""

    place: int  # in the plan
    tie: Tie | None
    nominal: FlownBurn
    free: list[int]  # the unknowns of this burn and of the later ones
    expected: Epoch | None = None  # the time of a tied burn whose events are not counted from the last burn
    guidance: Guidance | None = None


class GuidedPlan:
    """The burns from a time on, with a model of the goals' misses before each one that may vary.

    Samples move under the forces alone. Where the nominal flight follows SGP4 or a table instead, they
    keep the difference that this makes to the goals.
    """

    def __init__(
        self, scenario: Scenario, satellite: Satellite, flight: Flight, since: Epoch, misses: Sequence[Miss]
    ) -> None:
        """`flight` is the nominal one, and `misses` are its own."""
        self.unknowns = Unknowns(scenario, satellite, flight, ())
        self.stages: list[GuidedBurn] = []
        self._satellite = satellite
        self._nominal = flight.burns
        self._since = since
        self._nominal_misses = misses
        self._owners = np.repeat(np.arange(len(misses)), [len(each.parts) for each in misses]).astype(int)
        self._one_sided = np.array([goal.relation != "equal" for goal in satellite.goals], bool)[self._owners]
        self._bias = np.zeros(len(self._owners))
        # The best plan ends right on its deadline, so half the samples would fail for being a moment late.
        self._aimed_at = np.array(
            [(goal.kind, goal.relation) != ("elapsed time", "at most") for goal in satellite.goals], bool
        )

    def rehearse(
        self, start: PartialFlight, around: Surroundings, counted_from: Epoch, samples: int
    ) -> list[PartialFlight]:
        """Make the stages from a sample with no errors. Return it at the start and after each burn."""
        unknowns = self.unknowns.each
        plan = self._plan(np.zeros(len(unknowns)))
        made = len(start.burns)
        flights = [start]
        points = []
        for place, burn in list(enumerate(plan))[made:]:
            later = {("burns", each.key) for each in plan[place:]}
            free = [n for n, each in enumerate(unknowns) if each.path[:2] in later]
            stage = GuidedBurn(place, burn.tie, self._nominal[place], free)
            if place == made and (place or self._since != counted_from):
                stage.expected = stage.nominal.burn.epoch
            before = self.at_ignition(stage, flights[-1])
            flights.append(before.after(self._timed(stage, before, burn)))
            stage.nominal = flights[-1].burns[-1]
            self.stages.append(stage)
            if any(unknowns[n].path[1] == burn.key for n in free) and self._satellite.goals:
                points.append((stage, before))
        misses = self._nominal_misses
        self._bias = [part for each in misses for part in each.parts] - self.parts(flights[-1], [], around)[0]
        looseness = np.array([each.tolerance / GOAL_KINDS[each.goal.kind].tolerance for each in misses])
        for stage, before in points:
            gaps = np.ones(len(plan) - stage.place)
            stage.guidance = Guidance.about(
                partial(self._misses_nearby, stage, before, around),
                len(self._offsets(stage, before)),
                np.append(self._one_sided, gaps.astype(bool)),
                np.append((looseness * self._aimed_at)[self._owners], gaps),
                np.array([unknowns[n].low for n in stage.free]),
                np.array([unknowns[n].high for n in stage.free]),
                samples,
            )
        return flights

    def _plan(self, x: FloatArray) -> list[Burn]:
        burns = {burn.key: burn for burn in self.unknowns.satellite(x).burns}
        return [burns[each.burn.key] for each in self._nominal]

    @staticmethod
    def at_ignition(stage: GuidedBurn, flight: PartialFlight) -> PartialFlight:
        """Coast to where the nominal burn would start, which for a tied one moves with its event."""
        burn = stage.nominal.burn
        ignition = stage.nominal.before.epoch
        if tie := stage.tie:
            return flight.near_event(tie, burn.epoch - ignition, stage.expected)
        return flight.coasted(ignition)

    @staticmethod
    def _timed(stage: GuidedBurn, before: PartialFlight, burn: Burn) -> Burn:
        """Return the stage's burn with the time that its tie gives."""
        if not (burn.tie and stage.tie):
            return burn
        later_s = before.state.epoch - stage.nominal.before.epoch + burn.tie.offset_s - stage.tie.offset_s
        return burn.replace(tie=None, epoch=stage.nominal.burn.epoch + later_s)

    @staticmethod
    def _scales(stage: GuidedBurn) -> FloatArray:
        """Of the state, and of the mass and the time unless all samples share those."""
        state = stage.nominal.before
        radian_s = math.hypot(*state.position_m) / math.hypot(*state.velocity_m_s)
        mass_kg = _MASS_SCALE * stage.nominal.mass_before_kg * bool(stage.place)
        return np.array([*[radian_s] * 3, 1.0, 1.0, 1.0, mass_kg, _TIME_SCALE_S * bool(stage.tie)])

    def _offsets(self, stage: GuidedBurn, before: PartialFlight) -> FloatArray:
        nominal = stage.nominal
        lighter_kg = before.body.mass_kg - nominal.mass_before_kg
        later_s = before.state.epoch - nominal.before.epoch
        apart = before.state.about(nominal.before.centre).own - nominal.before.own
        offsets = np.append(apart, (lighter_kg, later_s))
        scales = self._scales(stage)
        return np.asarray(offsets[scales > 0] / scales[scales > 0])

    def _misses_nearby(
        self, stage: GuidedBurn, before: PartialFlight, around: Surroundings, inputs: FloatArray
    ) -> FloatArray:
        """The inputs are the `_offsets`, and then the changes."""
        offsets = self._scales(stage)
        offsets[offsets > 0] *= inputs[: -len(stage.free)]
        state = before.state
        state = State.from_own(state.epoch + offsets[7], state.own + offsets[:6], state.centre)
        burns = [*before.burns]
        if burns:
            burns[-1] = replace(burns[-1], propellant_kg=burns[-1].propellant_kg - offsets[6])
        moved = replace(before, state=state, burns=tuple(burns))
        return self._misses(stage, moved, around, inputs[-len(stage.free) :])

    def parts(
        self, flight: PartialFlight, rest: Sequence[Burn], around: Surroundings
    ) -> tuple[FloatArray, Flight]:
        """Return the misses of all goals, in tolerances, if the flight goes on with the rest of a plan."""
        whole = flight.onwards(rest, flight.state.epoch)
        own = replace(around, fly=flight.fly)
        parts = [part for goal in self._satellite.goals for part in miss_of(goal, whole, own).parts]
        return parts + self._bias, whole

    def rest(self, stage: GuidedBurn, before: PartialFlight, changes: FloatArray) -> list[Burn]:
        x = np.zeros(len(self.unknowns.each))
        x[stage.free] = changes
        burn, *later = self._plan(x)[stage.place :]
        return [self._timed(stage, before, burn), *later]

    def _misses(
        self, stage: GuidedBurn, before: PartialFlight, around: Surroundings, changes: FloatArray
    ) -> FloatArray:
        """After the goals' come the seconds by which each burn starts too early."""
        before.control.check()
        try:
            parts, whole = self.parts(before, self.rest(stage, before, changes), around)
        except (NoSolutionError, InputError):
            return np.full(len(self._owners) + len(self._nominal) - stage.place, np.nan)
        ends = [min(self._since, self._nominal[0].before.epoch), *(each.after.epoch for each in whole.burns)]
        early_s = [end - each.before.epoch for end, each in zip(ends, whole.burns, strict=False)]
        return np.append(parts, early_s[stage.place :])

    def miss_sizes(self, parts: FloatArray) -> FloatArray:
        return np.sqrt(np.bincount(self._owners, np.where(self._one_sided, parts.clip(min=0), parts) ** 2))

    def solved(
        self, stage: GuidedBurn, known: PartialFlight, around: Surroundings, start: FloatArray
    ) -> FloatArray:
        assert stage.guidance
        slack = _UNCHECKED * (self._satellite.disturbances.size_error or 0.0) * stage.nominal.size_m_s
        misses = partial(self._misses, stage, known, around)
        try:
            return stage.guidance.solve(misses, self._offsets(stage, known), start, slack)
        except UnsolvedError as error:
            sizes = self.miss_sizes(self.parts(known, self.rest(stage, known, error.nearest), around)[0])
            goal = self._satellite.goals[int((sizes * self._aimed_at).argmax())].describe()
            name = stage.nominal.burn.name
            raise NoSolutionError(f"{goal} cannot be met by the burns from '{name}' on.") from None
