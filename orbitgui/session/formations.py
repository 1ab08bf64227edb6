"""A formation's pattern as it is edited. Its craft are placed on a worker, within the same undo step."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import QObject, Signal

import core.autopilot  # its names load when they are used, like all else that only a formation needs
from core.base import JobControl
from core.formation import Pattern, Scatter
from core.scenario import Evaluator, Formation, Satellite, Scenario
from core.scenario.results.engine import Request, request
from core.scenario.results.formation_members import chief_of, members_of
from orbitgui.session.live import Live, Queries

if TYPE_CHECKING:
    from core.scenario.results.formations import PatternSketch

T = TypeVar("T")
_LANE = "pattern"


class Formations(QObject):
    changed = Signal()  # `pattern` or `problem`
    sketched = Signal(object)  # the `PatternSketch` of the edit that is about to be made
    informed = Signal(str)
    kept_changed = Signal()  # whether there is a current `flight`

    def __init__(self, queries: Queries, key: Callable[[], str]) -> None:
        super().__init__(queries)
        self._queries = queries
        self._key = key
        self.problem = ""  # why the last edit was refused
        self._wanted: Pattern | None = None  # while its craft are being placed
        self._flown_key = ""
        self.flight = Live(queries, "Flying the formation", self._flight_wanted, self, on_demand=True)
        self.flight.changed.connect(self._note_flight)
        self._kept: core.autopilot.KeepingReport | None = None
        queries.document.changed.connect(self._forget_problem)
        queries.document.reverted.connect(self._give_up)
        queries.document.file_changed.connect(self._give_up)

    def _flight_wanted(self) -> Request[core.autopilot.KeepingReport] | None:
        """It stays that of the formation that was open last, while another kind of analysis is."""
        keys = self._scenario.analysis_keys(Formation)
        self._flown_key = self.key or (self._flown_key if self._flown_key in keys else keys[0])
        wanted = self.chief and any(each.key == self._flown_key for each in self._scenario.analyses)
        return request(core.autopilot.formation_flight, self._flown_key) if wanted else None

    @property
    def kept(self) -> Scatter | None:
        """What the closed loop has found, if that is for the scenario as it is."""
        return report.scatter if (report := self.flight.current) else None

    def _note_flight(self) -> None:
        if self._kept is not self.flight.current:
            self._kept = self.flight.current
            self.kept_changed.emit()

    def about(self, query: Callable[..., T]) -> Request[T] | None:
        """Return the request of a query that takes the analysis's key, if there is a chief."""
        return request(query, self.key) if self.chief else None

    @property
    def key(self) -> str:
        """That of the open analysis, or else none, which stands for the first."""
        return self._key()

    @property
    def _scenario(self) -> Scenario:
        return self._queries.document.scenario

    @property
    def settings(self) -> Formation:
        return self._scenario.settings(Formation, self.key)

    @property
    def chief(self) -> Satellite | None:
        return chief_of(self._scenario, self.key)

    @property
    def members(self) -> list[Satellite]:
        return members_of(self._scenario, self.key)

    @property
    def pattern(self) -> Pattern:
        return self._wanted or self.settings.pattern

    def reshape(self, pattern: Pattern, *, place: bool = False, roomy: bool = False) -> None:
        """Edit the pattern. If it places the craft, they move with it, in the same undo step.

        If it is to be `roomy`, it is enlarged where it would lie inside the keep-out.
        """
        self._wanted = pattern
        asked = self._scenario.with_settings(self.settings.replace(pattern=pattern), self.key)
        place = place or bool(self.settings.placing and self.members)
        work = partial(_shaped, asked, self.key, place, roomy, self._queries.evaluator)
        done = partial(self._take_shape, self.key, self._queries.document.gesture, place, pattern)
        self._queries.jobs.submit(_LANE, "Placing the craft", work, done, self._refuse, live=True)

    def _take_shape(
        self,
        key: str,
        gesture: object,
        placed: bool,
        asked: Pattern,
        result: tuple[Scenario, PatternSketch | None],
    ) -> None:
        from core.scenario.edits.formations import without_formation_burns

        if key != self.key:
            self._give_up()
            return
        shaped, sketch = result
        scenario, new = self._scenario, shaped.settings(Formation, key)
        self.problem = ""
        self._wanted = None if self._wanted == asked else self._wanted
        settings = self.settings.replace(pattern=new.pattern)
        dropped = placed and without_formation_burns(scenario, self.key) != scenario
        if placed:
            settings = settings.replace(chief=new.chief, members=new.members)
            scenario = scenario.replace(satellites=shaped.satellites)
        self.sketched.emit(sketch)
        self._queries.jobs.pause_workers()  # the sketch is painted before the numerical run competes
        self._queries.document.edit("Shape formation", scenario.with_settings(settings, self.key), gesture)
        if new.pattern != asked:
            self.informed.emit("The pattern is made larger, so that its craft stay outside the keep-out.")
        if dropped:
            self.informed.emit("The craft have moved, so their formation burns are gone. Undo restores them.")
        self.changed.emit()

    def _refuse(self, message: str) -> None:
        self._wanted = None
        self.problem = message
        self.changed.emit()

    def _forget_problem(self) -> None:
        if self.problem:
            self.problem = ""
            self.changed.emit()

    def _give_up(self) -> None:
        self._queries.jobs.cancel(_LANE)
        self._refuse("")


def _shaped(
    scenario: Scenario, key: str, place: bool, roomy: bool, evaluator: Evaluator, control: JobControl
) -> tuple[Scenario, PatternSketch | None]:
    """The sketch comes with the edit, so that a drag need not wait for a second job."""
    from core.scenario.edits.formations import place_formation, with_room
    from core.scenario.results.formations import pattern_sketch

    if roomy and scenario.satellites:
        scenario = with_room(scenario, evaluator, control, key)
    shaped = place_formation(scenario, evaluator, control, key) if place else scenario
    return shaped, evaluator.ask(shaped, pattern_sketch, key, control=control) if shaped.satellites else None
