"""A formation that keeps itself, in the autopilot's loop and its simulated world."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from core.autopilot.briefing import onboard_forces
from core.autopilot.link import FormationBriefing, LogEntry, RelativeInputs, RelativeOutputs
from core.autopilot.loop import Loop
from core.autopilot.onboard.keeper import Keeper
from core.autopilot.world.truth import Truth
from core.base import InputError
from core.base.values import FloatArray
from core.earth import YEAR_S, Epoch
from core.formation.patterns import Centre
from core.formation.scatter import KeptPair, Scatter
from core.formation.separation import least_of_all_m
from core.formation.steering import check_room, check_slots
from core.maneuvers import FlownBurn, turn_s
from core.operations import Order
from core.orbit import State
from core.orbit.primaries import require_earth
from core.orbit.relative import relative_states
from core.scenario import Autopilot, Evaluator, Formation, Scenario
from core.scenario.results.evaluator import Ask
from core.scenario.results.formations import KEEPING, FormationTask, formation_task

_CYCLE_TURNS = 2  # which a round of burns needs
_PASSES = 2 * _CYCLE_TURNS
_DEGREE = 20  # of the gravity field on board
_MOST_FIXES = 400  # in a cycle
_CHIEF_SIGMAS = np.repeat([3.0, 0.003], 3)  # of its own GPS solution


@dataclass(frozen=True, slots=True, eq=False)
class KeepingReport:
    """All is by the truth. The curves have a value for each cycle: the worst of all craft or pairs."""

    start: Epoch
    span_s: float
    names: tuple[str, ...]  # of the deputies
    burns: tuple[tuple[FlownBurn, ...], ...]
    keep_out_m: float
    seconds: FloatArray
    ranges_m: FloatArray
    strays_m: FloatArray  # from its slot
    errors_m: FloatArray  # of the relative position on board
    sigmas_m: FloatArray  # of that position
    scatter: Scatter
    notes: tuple[LogEntry, ...]
    ending: str | None

    @property
    def breaches(self) -> int:
        """In how many cycles some pair was inside the keep-out."""
        return int((self.ranges_m < self.keep_out_m).sum())

    @property
    def pc_total(self) -> float:
        """A bound on the chance of any collision."""
        return min(sum(float(each.pcs.sum()) for each in self.scatter.pairs.values()), 1.0)

    @property
    def dv_m_s(self) -> tuple[float, ...]:
        return tuple(sum((each.size_m_s for each in own), 0.0) for own in self.burns)

    @property
    def yearly_dv_m_s(self) -> tuple[float, ...]:
        return tuple(each * YEAR_S / self.seconds.max(initial=1.0) for each in self.dv_m_s)


class FormationLoop(Loop[KeepingReport]):
    """Keeps a scenario's formation over its keeping span, on simulated relative fixes and with burn errors.

    The chief coasts. The craft's burns are results, and are not added to their plans.
    """

    def __init__(self, scenario: Scenario, *, key: str = "", task: FormationTask | None = None) -> None:
        """`key` is that of the analysis, by default the first. `task` is its own, if that is known."""
        task = task or Evaluator().ask(scenario, formation_task, key, KEEPING)
        settings, chief = scenario.settings(Formation, key), task.crafts[0]
        require_earth(chief.state, "Keeping in closed loop")
        start, forces = chief.state.epoch, chief.propagator.acting_forces
        if any(each.after.epoch > start for each in task.flight.burns):
            raise InputError(
                f"{chief.name} has burns, and in closed loop the chief only coasts. Delete them."
            )
        if settings.drag_control and "drag" not in forces.forces:
            raise InputError("Differential drag needs drag among the forces. Add it, or set that to 0 %.")
        count = len(task.crafts) - 1
        check_slots(task.pattern, count)
        check_room(Centre(chief.state, forces, chief.body), task.pattern, range(count), task.apart.keep_out_m)
        assert task.every_s
        super().__init__(start, start + task.span_s, min(_CYCLE_TURNS * turn_s(chief.state), task.every_s))
        self._random = np.random.default_rng(settings.navigation.seed)
        self._briefing = FormationBriefing(
            names=tuple(each.name for each in task.crafts),
            bodies=tuple(each.body for each in task.crafts),
            forces=onboard_forces(forces, _DEGREE),
            pattern=task.pattern,
            evening=task.evening,
            apart=task.apart,
            cycle_s=self.cycle_s,
            every_s=task.every_s,
            drag_control=settings.drag_control,
        )
        self._truths = []
        for craft in task.crafts:
            share = max(1 + settings.drag_mismatch * self._random.standard_normal(), 0.0)
            body = craft.body.replace(drag_coefficient=share * craft.body.drag_coefficient)
            seeded = Autopilot(seed=int(self._random.integers(2**31)))
            self._truths.append(Truth(scenario, seeded, craft.state, body, craft.propagator))
        self._keys = task.keys
        self._keeper = Keeper(self._briefing)
        self._chief = self._chief_fix()
        self._outputs: RelativeOutputs | None = None
        self._rows: list[tuple[float, ...]] = []
        self._scatters: list[FloatArray] = []
        self._pairs = list(combinations(range(len(task.keys)), 2))
        self._pcs: list[list[float]] = []  # these three by cycle and pair
        self._passes_s: list[FloatArray] = []
        self._passes: list[FloatArray] = []
        self._path = task.flight.trajectory
        self._notes: list[LogEntry] = []

    @property
    def _ending(self) -> str | None:
        named = zip(self._briefing.names, self._truths, strict=True)
        return next((f"{name}: {truth.ending.reason}" for name, truth in named if truth.ending), None)

    def _chief_fix(self) -> State:
        true = self._truths[0].state
        return State.from_vector(true.epoch, true.vector() + _CHIEF_SIGMAS * self._random.standard_normal(6))

    def _obey(self, outputs: RelativeOutputs, until: Epoch) -> None:
        for place, (burns, area_m2) in enumerate(zip(outputs.burns, outputs.drag_areas_m2, strict=True), 1):
            truth, name = self._truths[place], self._briefing.names[place]
            truth.body = truth.body.replace(drag_area_m2=area_m2)
            for burn in (each for each in burns if each.epoch < until):
                flown = truth.execute(Order(self._keys[place], name, burn, burn.epoch))
                if flown and flown.shortfall_m_s > 0:
                    self._notes.append(LogEntry(burn.epoch, f"The tank of {name} is dry.", True))

    def _cycle(self, until: Epoch) -> None:
        since, apart = self._now, self._briefing.apart
        if self._outputs:
            self._obey(self._outputs, until)
        for truth in self._truths:
            truth.coast(until)
        if self._ending:
            return
        self._now = until
        seconds = np.linspace(
            0, until - since, min(int((until - since) / apart.fix_every_s) + 2, _MOST_FIXES)
        )
        states = np.array([truth.since(since).states(since, seconds) for truth in self._truths])
        paths_m = states[..., :3]
        self._add_passes(seconds + (since - self.start), states)
        for truth in self._truths:
            truth.legs.clear()  # a year of them would fill the memory
        range_m = least_of_all_m(paths_m)
        offsets_m = paths_m[1:] - paths_m[0]
        fixes_m = offsets_m + apart.noise_m * self._random.standard_normal(offsets_m.shape)
        first, self._chief = self._chief, self._chief_fix()
        self._outputs = outputs = self._keeper.step(RelativeInputs(first, self._chief, seconds, fixes_m))
        self._notes += outputs.notes
        self._scatters.append(outputs.scatters)
        self._add_risk(outputs)
        stray_m, error_m = (
            np.linalg.norm(offsets_m[:, -1] - each, axis=1).max()
            for each in (outputs.slots_m, outputs.offsets_m)
        )
        self._rows.append((until - self.start, range_m, stray_m, error_m, outputs.sigmas_m.max()))

    def _add_passes(self, seconds: FloatArray, states: FloatArray) -> None:
        """Each pair goes straight on from its nearest fix to its closest pass."""
        both = np.array([relative_states(states[0], each) for each in states])[self._pairs]
        rows = np.linalg.norm(both[:, 1, :, :3] - both[:, 0, :, :3], axis=2).argmin(axis=1)
        both = both[np.arange(len(rows)), :, rows]
        apart_m, rates = np.hsplit(both[:, 1] - both[:, 0], 2)
        later_s = -np.vecdot(apart_m, rates) / (np.vecdot(rates, rates) + 1e-300)
        limits_s = seconds.take([rows - 1, rows + 1], mode="clip")
        passes_s = (seconds[rows] + later_s).clip(*limits_s)
        both[..., :3] += both[..., 3:] * (passes_s - seconds[rows])[:, None, None]
        self._passes_s.append(passes_s)
        self._passes.append(both)

    def _add_risk(self, outputs: RelativeOutputs) -> None:
        """The scatter is that of the ellipsoids, and each pass of this cycle counts as a new chance."""
        paths_m = [np.zeros_like(outputs.slot_paths_m[0]), *outputs.slot_paths_m]
        scatters = [np.zeros((3, 3)), *np.mean(self._scatters, axis=0)[:, :3, :3]]
        pcs = []
        for first, second in self._pairs:
            apart_m = paths_m[first] - paths_m[second]
            covariances = np.broadcast_to(scatters[first] + scatters[second], (len(apart_m), 3, 3))
            pcs.append(self._briefing.apart.probability(apart_m, covariances, _PASSES) + outputs.exchange_pc)
        self._pcs.append(pcs)

    def _scatter(self, seconds: FloatArray) -> Scatter:
        keys, shape = tuple(self._keys), (len(seconds), len(self._pairs))
        sums = np.reshape(self._scatters, (len(seconds), len(keys) - 1, 6, 6)).cumsum(axis=0)
        means = sums / np.arange(1, len(sums) + 1).reshape(-1, 1, 1, 1)
        pcs, passes_s = np.reshape(self._pcs, shape), np.reshape(self._passes_s, shape)
        passes = np.reshape(self._passes, (*shape, 2, 6))
        pairs = [
            KeptPair((keys[first], keys[second]), pcs[:, n], passes_s[:, n], passes[:, n])
            for n, (first, second) in enumerate(self._pairs)
        ]
        by_keys = {frozenset(each.keys): each for each in pairs}
        return Scatter(keys, self._path, self.start, seconds, means, self._briefing.apart.radius_m, by_keys)

    def report(self) -> KeepingReport:
        seconds, ranges_m, strays_m, errors_m, sigmas_m = np.reshape(self._rows, (-1, 5)).T
        return KeepingReport(
            start=self.start,
            span_s=self.stop - self.start,
            names=self._briefing.names[1:],
            burns=tuple(tuple(truth.burns) for truth in self._truths[1:]),
            keep_out_m=self._briefing.apart.keep_out_m,
            seconds=seconds,
            ranges_m=ranges_m,
            strays_m=strays_m,
            errors_m=errors_m,
            sigmas_m=sigmas_m,
            scatter=self._scatter(seconds),
            notes=tuple(self._notes),
            ending=self._ending,
        )


def formation_flight(ask: Ask, key: str) -> KeepingReport:
    """The query for a formation's whole flight in closed loop."""
    names = "navigation", "drag_mismatch", "drag_control"  # the task has all else that counts
    settings = Formation(**{name: ask.scenario.setting(Formation, key, name) for name in names})
    world = Scenario(start=ask.scenario.start, rules=ask.scenario.rules).with_settings(settings)
    return FormationLoop(world, task=ask(formation_task, key, KEEPING)).fly(control=ask.control)
