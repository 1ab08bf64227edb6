"""Passes, eclipses and orders for the scene, and the run that the dispatcher is flying."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from core.base import JobControl, NoSolutionError, OrbitError
from core.earth import Epoch
from core.events import Eclipse, Pass, eclipses
from core.maneuvers.ties import turn_s
from core.operations import Dispatcher, History, Order, OrderRecord, schedule
from core.operations.orders import station_passes
from core.scenario import Scenario
from orbitgui.session.previews import Preview, preview_of
from orbitgui.session.scene import Scene

if TYPE_CHECKING:
    from orbitgui.session.session import Session

_SIMULATED_COLOR = 7
Command = Callable[[Dispatcher], object]


@dataclass(frozen=True, slots=True, eq=False)
class Contacts:
    scene: Scene
    passes: dict[str, list[Pass]]  # by satellite
    eclipses: dict[str, list[Eclipse]]
    orders: tuple[Order, ...]


@dataclass(frozen=True, slots=True, eq=False)
class _Progress:
    records: list[OrderRecord]
    previews: list[Preview]
    refusals: list[str]


def _contacts(scene: Scene, control: JobControl) -> Contacts:
    scenario, seen, dark = scene.scenario, station_passes(scene.evaluation), {}
    for result in scene.evaluation.satellites:
        control.check()
        if result.flight:
            dark[result.satellite.key] = eclipses(result.flight.trajectory, scenario.start, scenario.stop)
    return Contacts(scene, seen, dark, schedule(scene.evaluation, seen))


def _advance(
    dispatcher: Dispatcher, commands: deque[Command], until: Epoch, control: JobControl
) -> _Progress:
    refusals = []
    while commands:
        try:
            commands.popleft()(dispatcher)
        except OrbitError as error:
            refusals.append(str(error))
    records, previews = dispatcher.advance(until, control), []
    for key, name in {each.order.key: each.order.satellite for each in records if each.flown}.items():
        try:
            last = dispatcher.truth(key, until, records).burns[-1].after
            flight = dispatcher.truth(key, last.epoch + turn_s(last), records)
            previews.append(
                preview_of(
                    f"{name}, simulated",
                    _SIMULATED_COLOR,
                    flight.trajectory,
                    last.epoch,
                    last.epoch + turn_s(last),
                )
            )
        except NoSolutionError:
            continue
    return _Progress(records, previews, refusals)


class Operations(QObject):
    contacts_changed = Signal()
    run_changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.history = History()
        self.shown = False  # whether the Operate workspace is open
        self.contacts: Contacts | None = None
        self.dispatcher: Dispatcher | None = None
        self.records: list[OrderRecord] = []
        self._dispatched: Scenario | None = None
        self._commands: deque[Command] = deque()
        self._previews: list[Preview] = []
        self._asked: Scene | None = None
        self._show_latest = False
        session.scene_changed.connect(self._follow_scene)
        session.clock.moved.connect(self._advance)
        session.document.file_changed.connect(self.close_run)

    @property
    def wanted(self) -> bool:
        return self.shown or bool(self._session.scenario.stations)

    @property
    def plan_changed(self) -> bool:
        """Whether the scenario has been edited since the run on show was made from it."""
        old, now = self._dispatched, self._session.scenario
        return old is None or (old.satellites, old.stations, old.rules) != (
            now.satellites,
            now.stations,
            now.rules,
        )

    def set_shown(self, shown: bool) -> None:
        self.shown = shown
        self._session.show_previews("operations", self._previews if shown else [])
        self._follow_scene()
        self.contacts_changed.emit()

    def _follow_scene(self) -> None:
        scene = self._session.scene
        if scene and scene is not self._asked and self.wanted:
            self._asked = scene
            self._session.jobs.submit(
                "contacts", "Finding passes", partial(_contacts, scene), self._show, live=True
            )

    def _show(self, contacts: Contacts) -> None:
        self.contacts = contacts
        self.contacts_changed.emit()

    def begin(self) -> None:
        session = self._session
        work = partial(Dispatcher.begin, self.history, session.scenario, session.evaluator)
        session.clock.rewind()
        session.jobs.submit("run", "Scheduling", work, partial(self._take, session.scenario))

    def resume(self, run: int) -> None:
        history, evaluator = self.history, self._session.evaluator
        self._session.jobs.submit(
            "run", "Opening the run", lambda _: Dispatcher(history, run, evaluator), partial(self._take, None)
        )

    def _take(self, scenario: Scenario | None, dispatcher: Dispatcher) -> None:
        self.close_run()
        now, stored = self._session.scenario, dispatcher.scenario
        if [each.burns for each in now.satellites] == [each.burns for each in stored.satellites]:
            scenario = scenario or now  # a run from the history, of the plan that is open
        self.dispatcher, self._dispatched = dispatcher, scenario
        self._advance()

    def close_run(self) -> None:
        """The run stays in the history, and can be taken up again."""
        self._session.jobs.cancel("dispatch")
        self.dispatcher, self.records, self._commands, self._previews = None, [], deque(), []
        self._session.show_previews("operations", [])
        self.run_changed.emit()

    def command(self, command: Command) -> None:
        """Commands queue up, because the newest job in a lane replaces those that wait."""
        self._commands.append(command)
        self._advance()

    def step(self, most: int | None) -> None:
        """Take the next steps whatever the clock says, and bring the clock there."""
        self._show_latest = True
        self.command(lambda dispatcher: dispatcher.advance(most_steps=most))

    def _advance(self) -> None:
        if dispatcher := self.dispatcher:
            # A run from the history may be of another scenario, whose times this clock knows nothing of.
            until = self._session.clock.epoch if self._dispatched else dispatcher.scenario.start
            work = partial(_advance, dispatcher, self._commands, until)
            self._session.jobs.submit("dispatch", "Dispatching", work, self._note, live=True)

    def _note(self, progress: _Progress) -> None:
        changed, self.records = progress.records != self.records, progress.records
        if progress.refusals:
            self._session.failed.emit("\n".join(progress.refusals))
        if changed:
            self._previews = progress.previews
            self._session.show_previews("operations", self._previews if self.shown else [])
            self.run_changed.emit()
        if self._show_latest and not self._commands and self.dispatcher:
            self._show_latest = False
            if self._dispatched:
                self._session.clock.go_to(self.dispatcher.now(self.records) - 0.001)
