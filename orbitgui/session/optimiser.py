"""The optimiser at work on a satellite: for the button, whose iterates are shown, and for the goal lock."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from core.base import InputError, JobControl
from core.maneuvers import Goal
from core.scenario import Satellite, Scenario
from orbitgui.session.live import Queries
from orbitgui.session.previews import Preview, preview_of

if TYPE_CHECKING:
    from core.scenario.edits.optimising import Iterate, Solution
    from core.scenario.edits.parameters import Path

_LANE = "optimiser"
_DRAG_ITERATIONS = 2  # each one meets the goals, and the rest follow when the drag ends
_TRAIL = 4  # earlier iterates that stay drawn


@dataclass(eq=False)
class OptimiserRun:
    """One press of the button."""

    before: Scenario
    satellite: Satellite
    objectives: list[float | None] = field(default_factory=list)  # of each iterate, in SI
    violations: list[float] = field(default_factory=list)  # its worst miss, in tolerances
    trail: list[Preview] = field(default_factory=list)
    solution: Solution | None = None
    problem: str = ""

    @property
    def busy(self) -> bool:
        return not (self.solution or self.problem)


def _drawn(iterate: Iterate) -> tuple[Iterate, Preview | None]:
    burns, color = iterate.flight.burns, iterate.satellite.color + 1
    if not burns:
        return iterate, None
    first, last = burns[0].before, burns[-1].after
    label = f"Iterate {iterate.iterations}"
    path = preview_of(label, color, iterate.flight.trajectory, first.epoch, last.epoch, last)
    return iterate, replace(path, bold=True, plan=iterate.satellite)


class Optimiser(QObject):
    changed = Signal()

    def __init__(self, queries: Queries) -> None:
        super().__init__(queries)
        self._document, self._jobs, self._evaluator = queries.document, queries.jobs, queries.evaluator
        self.run: OptimiserRun | None = None
        self.message = ""  # why the goals could not be met
        self.conflict: tuple[Goal, ...] = ()
        self._last: Solution | None = None  # from which the next step of a drag starts
        self._applied: Satellite | None = None
        self._finish: Callable[[], None] | None = None  # solves a drag's last step in full
        self._document.reverted.connect(self.stop)
        self._document.file_changed.connect(self._start_over)
        self._document.gesture_changed.connect(self._finish_drag)
        self._jobs.cancelled.connect(self._note_cancelled)

    @property
    def busy(self) -> bool:
        return bool(self.run and self.run.busy)

    def say(self, message: str, conflict: tuple[Goal, ...] = ()) -> None:
        if (message, conflict) != (self.message, self.conflict):
            self.message, self.conflict = message, conflict
            self.changed.emit()

    def stop(self) -> None:
        self._finish = None
        self._jobs.cancel(_LANE)
        self.say("")

    def solve(self, satellite: Satellite) -> None:
        """Solve the satellite's problem as one undo step."""
        self.stop()
        self.run = OptimiserRun(self._document.scenario, satellite)
        self._submit("Optimise" if satellite.objective else "Meet the goals", satellite, (), None, self.run)
        self.changed.emit()

    def solve_around(self, label: str, satellite: Satellite, held: Sequence[Path]) -> None:
        """Apply an edit once the rest of the plan has been solved around what is `held`."""
        if self.busy:
            self.stop()
        submit = partial(self._submit, label, satellite, held, self._document.gesture, None)
        self._finish = submit if self._document.in_gesture else None
        submit()

    def apply(self, label: str, satellite: Satellite, gesture: object = None) -> None:
        """The timeline grows to take in a burn that has moved."""
        before = self._document.scenario.satellite(satellite.key)
        scenario = self._document.scenario.with_satellite(satellite)
        for burn in satellite.burns:
            if before is None or burn.epoch not in (each.epoch for each in before.burns):
                scenario = scenario.covering(burn.epoch)
        self.say("")
        self._document.edit(label, scenario, gesture)

    def _submit(
        self,
        label: str,
        satellite: Satellite,
        held: Sequence[Path],
        gesture: object,
        run: OptimiserRun | None,
    ) -> None:
        from core.scenario.edits.optimising import GoalConflictError, optimised  # slow to load

        scenario, key = self._document.scenario, satellite.key
        solve = partial(optimised, scenario.with_satellite(satellite), key, self._evaluator, held=held)
        if self._document.in_gesture:
            solve = partial(solve, iterations=_DRAG_ITERATIONS, explain=False)

        def work(control: JobControl) -> Solution | GoalConflictError:
            try:
                return solve(control, start=self._last if gesture else None)
            except GoalConflictError as error:
                return error

        def refuse(problem: str, conflict: tuple[Goal, ...] = ()) -> None:
            problem += " The plan is unchanged." if run else " The last good plan stays."
            self.say(problem, conflict)
            self._end(run, problem=problem)

        def take(found: Solution | GoalConflictError) -> None:
            if isinstance(found, GoalConflictError):
                refuse(str(found), found.conflict)
            # An earlier step of the same drag may have come meanwhile.
            elif self._document.scenario.satellite(key) not in (scenario.satellite(key), self._applied):
                refuse(f"{satellite.name} was edited while it was being solved.")
            else:
                try:
                    self.apply(label, found.satellite, gesture)
                except InputError as error:
                    refuse(str(error))
                else:
                    self._last, self._applied = found, self._document.scenario.satellite(key)
                    self._end(run, found)

        doing = "Optimising" if satellite.objective else "Meeting the goals"
        partly = partial(self._note_iterate, run) if run else None
        self._jobs.submit(_LANE, doing, work, take, refuse, live=True, partly=partly, prepare=_drawn)

    def _note_iterate(self, run: OptimiserRun, drawn: tuple[Iterate, Preview | None]) -> None:
        iterate, preview = drawn
        run.objectives.append(iterate.objective)
        run.violations.append(iterate.violation)
        earlier = [replace(each, label="", bold=False) for each in run.trail[-_TRAIL:]]
        run.trail = [*earlier, preview] if preview else []
        self.changed.emit()

    def _end(self, run: OptimiserRun | None, solution: Solution | None = None, problem: str = "") -> None:
        if run and run.busy:
            run.solution, run.problem, run.trail = solution, problem, []
            self.changed.emit()

    def _note_cancelled(self, lane: str) -> None:
        if lane == _LANE:
            self._end(self.run, problem="Cancelled. The plan is unchanged.")

    def _finish_drag(self) -> None:
        finish, self._finish = self._finish, None
        if finish and not self._document.in_gesture:
            finish()

    def _start_over(self) -> None:
        self.stop()
        self.run = self._last = self._applied = None
        self.changed.emit()
