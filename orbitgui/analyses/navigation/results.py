"""The results of the open orbit determination, and what its pages share."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from PySide6.QtCore import QTimer

from core.base import NoSolutionError, OrbitError, Source
from core.earth import Epoch
from core.estimation import BroadcastOrbits, Fixes, PreciseOrbits, Pseudoranges, Tracking, span_of
from core.formats import AntennaOffsets, OrbitFile, Sinex, Sites, head_table
from core.scenario import Navigation
from core.scenario.edits.navigation import with_timeline_over
from core.scenario.results import navigator as queries
from core.scenario.results.engine import Request, request
from core.scenario.results.evaluator import Ask
from orbitgui.analyses.kind import AnalysisView, Tools
from orbitgui.session.live import Live
from orbitgui.session.navigation import edit_navigation, navigation_key
from orbitgui.session.series import PlottedDetermination, outcome_of
from orbitgui.widgets.layouts import PAGE_MARGINS, in_column
from orbitgui.widgets.page import Page

_POLL_MS = 1000
_LABEL = "Determining the orbit"
_HOLDS = {
    Fixes: "Fixes",
    Tracking: "Tracking",
    Pseudoranges: "Pseudoranges",
    PreciseOrbits: "GPS orbits",
    BroadcastOrbits: "GPS orbits",
    AntennaOffsets: "Antennas",
    Sites: "Stations",
    Sinex: "Stations",
    OrbitFile: "First guess",
}


@dataclass(slots=True)
class MeasuredData:
    """What is known of the data before any estimate."""

    holds: dict[str, str] = field(default_factory=dict)  # by path
    problems: dict[str, str] = field(default_factory=dict)
    name: str = ""  # of the satellite
    span: tuple[Epoch, Epoch] | None = None


def _measured(ask: Ask, key: str) -> MeasuredData:
    found = MeasuredData()
    for file in ask.scenario.setting(Navigation, key, "files"):
        try:
            contents = ask(queries.file_contents, key, file)
            found.holds[file.path] = "Truth" if file.truth else _HOLDS[type(contents)]
        except OrbitError as error:
            found.problems[file.path] = str(error)
            with suppress(OrbitError):
                found.holds[file.path] = "Table" if head_table(Source.from_file(file.path)) else ""
    with suppress(OrbitError):  # which the determination tells of
        found.span = span_of(ask(queries.navigation_inputs, key).measurements)
        found.name = ask(queries.measured_name, key)
    return found


def plotted_outcome(ask: Ask, key: str) -> PlottedDetermination:
    result = ask(queries.determination, key)
    with suppress(NoSolutionError):  # the truth is of other times, which the Errors tab says
        return outcome_of(result, ask(queries.determination_errors, key), final=True)
    return outcome_of(result, final=True)


def problem_of(live: Live[Any]) -> str:
    return "Cancelled before the end." if live.cancelled else live.problem * (not live.busy)


class DeterminationView(AnalysisView):
    def __init__(self, tools: Tools) -> None:
        super().__init__(tools)
        self.outcome: PlottedDetermination | None = None  # part of a run, or the last whole one
        self.kept: PlottedDetermination | None = None  # an earlier run, to compare with
        self.row: int | None = None  # the residual that was clicked
        self.chosen_path = ""
        self._key = ""
        self._plotted: Navigation | None = None  # the settings of the last whole run, less its exclusions
        self._sweeping = False  # through new data, when the clock goes along so that the ellipsoid shrinks
        session = self.session
        self._measured = Live(session.queries, _LABEL, self.wanting(_measured), self, active=False)
        wanted = self.wanting(plotted_outcome)
        self.live = Live(session.queries, _LABEL, wanted, self, active=False, prepare=outcome_of)
        self.results += self._measured, self.live
        self._measured.arrived.connect(self._bring_timeline)
        self._poll = QTimer(self, interval=_POLL_MS)
        self._poll.timeout.connect(self._look_for_more)
        session.document.file_changed.connect(self._start_over)
        edited = session.scenario_changed, session.selection_changed
        for signal in (self._measured.changed, self.live.changed, *edited):
            signal.connect(self._follow)

    def wanting(self, query: Callable[[Ask, str], Any]) -> Callable[[], Request[Any] | None]:
        return lambda: request(query, self.key) if self.settings.has_data else None

    @property
    def key(self) -> str:
        return navigation_key(self.session)

    @property
    def settings(self) -> Navigation:
        return self.session.scenario.settings(Navigation, self.key)

    @property
    def measured(self) -> MeasuredData:
        return self._measured.value or MeasuredData()

    def set_open(self, is_open: bool) -> None:
        (self._poll.start if is_open else self._poll.stop)()
        super().set_open(is_open)
        self._follow()

    def edit(self, label: str, settings: Navigation) -> None:
        edit_navigation(self.session, label, settings)

    def _look_for_more(self) -> None:
        if self.settings.follow and not any(each.busy for each in self.results):
            of_pages = (each for page in self.pages.values() for each in page.findChildren(Live))
            for each in (*self.results, *of_pages):
                if not each.busy:  # or a file that grows quickly would never let it end
                    each.follow_files()

    def _start_over(self) -> None:
        self.outcome = self.kept = self.row = self._plotted = None
        for each in self.results:
            each.clear()
            each.follow()

    def _bring_timeline(self) -> None:
        session, measured = self.session, self._measured.current
        if not (measured and measured.span):
            return
        gesture, session.new_measurements = session.new_measurements, None
        growing = self.settings.follow and self._plotted == self.settings.replace(excluded=())
        if gesture or growing:
            start, stop = measured.span
            moved = with_timeline_over(session.scenario, start, stop, 3600.0 * growing)
            session.document.edit("Move the timeline", moved, gesture or self)

    def _follow(self) -> None:
        """With only points left out or added, the plots stay until the new ones are whole."""
        plotted = self.settings.replace(excluded=())
        if self._key != self.key or not plotted.has_data:
            self._key = self.key
            self.outcome = self.row = self._plotted = None
        outcome = self.live.current or (self.live.partial if plotted != self._plotted else None)
        if plotted.has_data and outcome and outcome is not self.outcome:
            old, self.outcome = self.outcome, outcome
            self._sweeping |= old is None or old.result.origin != outcome.result.origin
            self._plotted = plotted if outcome.final else None
            if old is None or sum(old.counts) != sum(outcome.counts):
                self.row = None
            if self._sweeping and not self.session.clock.playing:
                self.session.clock.go_to(outcome.result.trajectory.stop)
            self._sweeping &= not outcome.final
        self.session.show_estimate(self.outcome if self.session.open_key(Navigation) else None)
        self.changed.emit()


class DeterminationPage(Page):
    """It follows the determination for as long as it is on show."""

    def __init__(self, view: DeterminationView) -> None:
        super().__init__(view.session, view.changed)
        self.view = view
        self.column = in_column(on=self, margins=PAGE_MARGINS, spacing=4)

    def subject(self) -> str:
        return self.view.measured.name
