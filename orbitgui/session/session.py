"""What all panels and views share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Signal

from core.base import OrbitError, Settings
from core.events import Station
from core.maneuvers import Burn, FlownBurn
from core.orbit import Equator
from core.scenario import Analysis, Evaluator, Formation, Risk, Satellite, Scenario, ViewFrame
from core.scenario.results.ellipsoids import Ellipsoids, cloud, ellipsoids
from core.scenario.results.engine import Request, request
from core.uncertainty import Cloud
from orbitgui.session import kernels
from orbitgui.session.catalogues import LiveCatalogue
from orbitgui.session.clock import Clock
from orbitgui.session.coils import PlannedCoil
from orbitgui.session.contacts import LiveContacts
from orbitgui.session.document import Document
from orbitgui.session.formations import Formations
from orbitgui.session.jobs import Jobs
from orbitgui.session.live import Live, Queries
from orbitgui.session.optimiser import Optimiser
from orbitgui.session.previews import Preview
from orbitgui.session.risk_chains import RiskChains
from orbitgui.session.scene import MOST_PATHS, Scene, Track, scene_of
from orbitgui.session.sketch import Sketch
from orbitgui.session.sources import Sources

if TYPE_CHECKING:
    from orbitgui.session.series import PlottedDetermination

_CACHE_BYTES = 48_000_000  # beside what is on show


@dataclass(frozen=True, slots=True)
class Selection:
    """A satellite, one of its burns, a catalogue object, a station, an analysis, a group, or the scenario."""

    key: str | None = None
    burn: int | None = None
    catalogued: int | None = None
    station: int | None = None
    analysis: str | None = None  # its key; `key` is then that of the satellite that it is about
    group: str | None = None


def thing_of(scenario: Scenario, selection: Selection) -> Any:
    """Return the part of a scenario that is selected, or None if it has no such part."""
    if selection.analysis:
        return next((each for each in scenario.analyses if each.key == selection.analysis), None)
    if selection.group:
        return scenario.group(selection.group)
    if selection.station is not None:
        return next(iter(scenario.stations[selection.station :]), None)
    if selection.key is None:
        return scenario
    satellite = scenario.satellite(selection.key)
    if satellite is None or selection.burn is None:
        return satellite
    return next(iter(satellite.burns[selection.burn :]), None)


class Session(QObject):
    scene_changed = Signal()  # also when the ghost or the staleness changes
    # During a drag this waits a moment for the results, so that the window is drawn once a step.
    scenario_changed = Signal()
    selection_changed = Signal()
    tools_changed = Signal()
    previews_changed = Signal()
    estimate_changed = Signal()
    frame_wanted = Signal()
    informed = Signal(str)
    failed = Signal(str)
    page_wanted = Signal(str)  # that a tab of the results be shown
    place_wanted = Signal(str)  # that a workspace or a kind of analysis be shown, by its title

    def __init__(self, scenario: Scenario, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.evaluator = Evaluator(_CACHE_BYTES)
        self.document = Document(scenario, self)
        self.clock = Clock(scenario.start, scenario.stop, self)
        self.jobs = Jobs(self)
        self.selection = _first_selection(scenario)  # which leads, if several are selected
        self._others: tuple[Selection, ...] = ()
        # Each form asks for the selected satellites, of which there may be thousands.
        self._looked_up: tuple[Scenario, tuple[Selection, ...], list[Satellite]] = scenario, (), []
        self.ghost: Scene | None = None  # as it was before the drag that is under way
        self.fine = False  # whether drags are a hundred times slower
        self.frame = scenario.view  # of the 3D view; with none, it goes with the selected satellite
        self.guided = False  # whether a lesson has the plan in hand, so that no stray click should add to it
        self.carry_later_burns = True
        self.equator = Equator.DATE  # which angles are read to, and new ones asked for
        self._previews: dict[str, Sequence[Preview]] = {}
        self._sketches: dict[str, Sketch | None] = {}
        self.planned_coil: PlannedCoil | None = None
        self.estimate: PlottedDetermination | None = None  # of the open orbit determination
        self.new_measurements: object = None  # the undo step that brought some; moving the timeline joins it
        self._watched_key = self.selection.key
        self._analysis_key = ""
        self.queries = Queries(self.document, self.jobs, self.evaluator)
        self.selection_changed.connect(self.queries.asked)
        self._scene = Live(
            self.queries, "Flying the scenario", lambda: request(scene_of, self.equator), self, turn="first"
        )
        self._scene.arrived.connect(self._take_scene)
        self._scene.changed.connect(self.scene_changed)
        self.document.changed.connect(self._follow_scenario)
        self.document.file_changed.connect(self._start_over)
        self.document.gesture_changed.connect(self._follow_gesture)
        self.jobs.failed.connect(self.failed)
        self.catalogues = LiveCatalogue(self.queries, self.clock)
        self.catalogues.loaded.connect(self._forget_catalogued)
        self.contacts = LiveContacts(self.queries, lambda: self.watched)
        self.formations = Formations(self.queries, lambda: self.open_key(Formation) or "")
        self.formations.informed.connect(self.informed)
        self.ellipsoids = Live(
            self.queries, "Carrying the covariances", lambda: request(ellipsoids), self, turn="next"
        )
        self.formations.kept_changed.connect(self.ellipsoids.arrived)
        self.cloud = Live(self.queries, "Flying the samples", self._cloud_wanted, self, on_demand=True)
        self.risks = RiskChains(self.queries, self.clock, lambda: self.open_key(Risk), self.formations)
        self.sources = Sources(self.queries)
        self.sources.informed.connect(self.informed)
        self.sources.warned.connect(self.failed)
        self.optimiser = Optimiser(self.queries)
        self.optimiser.changed.connect(self._follow_optimiser)
        self.jobs.submit("kernels", kernels.label(), kernels.prepare, self._begin, needs_kernels=False)
        self.recompute()

    @property
    def scenario(self) -> Scenario:
        return self.document.scenario

    @property
    def scene(self) -> Scene | None:
        return self._scene.value

    @property
    def current_scene(self) -> Scene | None:
        """The scene, unless it is behind the scenario."""
        return self._scene.current

    @property
    def uncertainty(self) -> Ellipsoids:
        shown, report = self.ellipsoids.value or Ellipsoids(), self.formations.flight.current
        return replace(shown, kept=report.scatter) if report else shown

    def _cloud_wanted(self) -> Request[Cloud]:
        return request(cloud, self.selection.key or "")

    def cloud_of(self, key: str) -> Cloud | None:
        """Only the selected satellite has one, and only until its flight changes."""
        return self.cloud.partial or self.cloud.current if key == self.selection.key else None

    @property
    def stale(self) -> bool:
        return self._scene.stale

    @property
    def satellite(self) -> Satellite | None:
        """The selected satellite, or the one whose burn is selected."""
        return self.scenario.satellite(self.selection.key or "")

    @property
    def selections(self) -> tuple[Selection, ...]:
        return self.selection, *self._others

    @property
    def satellites(self) -> list[Satellite]:
        """Those of all the selections, with `satellite` first."""
        scenario = self.scenario
        if self._looked_up[0] is not scenario or self._looked_up[1] != self.selections:
            keys = dict.fromkeys(each.key for each in self.selections)
            found = [satellite for key in keys if key and (satellite := scenario.satellite(key))]
            self._looked_up = scenario, self.selections, found
        return list(self._looked_up[2])

    @property
    def watched(self) -> Satellite | None:
        """The satellite that was selected last, which stays of interest while a station is."""
        satellites = self.scenario.satellites
        return self.scenario.satellite(self._watched_key or "") or (satellites[0] if satellites else None)

    @property
    def analysis(self) -> Analysis | None:
        """The one that was selected last. It stays open while a burn or a satellite is selected."""
        return next((each for each in self.scenario.analyses if each.key == self._analysis_key), None)

    @property
    def subject(self) -> Satellite | None:
        """The satellite that the open analysis is about."""
        scenario, analysis = self.scenario, self.analysis
        return scenario.satellite(analysis.satellite if analysis else "") or next(
            iter(scenario.satellites), None
        )

    def open_key(self, kind: type[Settings]) -> str | None:
        """Return the open analysis's key, if it is of that kind."""
        analysis = self.analysis
        return analysis.key if analysis and isinstance(analysis.settings, kind) else None

    def select_analysis(self, key: str, *others: Selection) -> None:
        self._analysis_key = key
        self.select(Selection(self.subject.key if self.subject else None, analysis=key), *others)

    def close_analysis(self) -> None:
        self._analysis_key = ""
        self.selection = replace(self.selection, analysis=None)
        self.selection_changed.emit()

    @property
    def station(self) -> Station | None:
        return None if self.selection.station is None else thing_of(self.scenario, self.selection)

    @property
    def previews(self) -> list[Preview]:
        return [preview for group in self._previews.values() for preview in group]

    def show_previews(self, owner: str, previews: Sequence[Preview]) -> None:
        if previews or self._previews.get(owner):
            self._previews[owner] = previews
            self.previews_changed.emit()

    @property
    def sketch(self) -> Sketch | None:
        return next(filter(None, self._sketches.values()), None)

    def show_sketch(self, owner: str, sketch: Sketch | None) -> None:
        """The view takes a sketch's frame, and goes back to the scenario's own afterwards."""
        before = self.sketch
        self._sketches[owner] = sketch
        after = self.sketch
        if (before and before.frame) != (after and after.frame):
            self.look_in(after.frame if after else self.scenario.view)
        if before is not after:
            self.previews_changed.emit()

    def look_in(self, frame: ViewFrame | None) -> None:
        """Ask the 3D view for a frame. If it has that one already, it fits the orbits anew."""
        self.frame = frame
        self.frame_wanted.emit()

    def show_coil(self, coil: PlannedCoil | None) -> None:
        if coil != self.planned_coil:
            self.planned_coil = coil
            self.previews_changed.emit()

    def show_estimate(self, estimate: PlottedDetermination | None) -> None:
        if estimate or self.estimate:
            self.estimate = estimate
            self.estimate_changed.emit()

    def _follow_optimiser(self) -> None:
        self.show_previews("optimiser", self.optimiser.run.trail if self.optimiser.run else ())
        self.tools_changed.emit()

    @property
    def burn(self) -> Burn | None:
        satellite, index = self.satellite, self.selection.burn
        return satellite.burns[index] if satellite and index is not None else None

    @property
    def detailed_keys(self) -> list[str | None]:
        """Of the satellites that the views draw in full, even among thousands. Of many, only the first."""
        others = self._others if len(self._others) < MOST_PATHS else ()
        return [self._watched_key, *(each.key for each in (self.selection, *others))]

    @property
    def track(self) -> Track | None:
        return self.track_of(self.satellite)

    def track_of(self, satellite: Satellite | None) -> Track | None:
        return self.scene.track(satellite.key) if self.scene and satellite else None

    @property
    def flown(self) -> FlownBurn | None:
        """How the selected burn went in the latest scene, which can be a step behind the scenario."""
        track, index = self.track, self.selection.burn
        return track.result.flown(index) if track and index is not None else None

    @property
    def notices(self) -> tuple[str, ...]:
        catalogue = self.catalogues.catalogue
        return (self.scene.evaluation.notices if self.scene else ()) + (
            catalogue.notices(self.scenario.start) if catalogue else ()
        )

    def select(self, selection: Selection, *others: Selection) -> None:
        if (selection, others) != (self.selection, self._others):
            self._others = others
            self.selection, self._watched_key = selection, selection.key or self._watched_key
            self._analysis_key = selection.analysis or self._analysis_key
            self.optimiser.say("")
            self.selection_changed.emit()

    def attempt(self, action: Callable[..., object], *arguments: object) -> bool:
        """Do what has no room beside it for a refusal, which goes to the banner. Return whether it worked."""
        try:
            action(*arguments)
        except OrbitError as error:
            self.failed.emit(str(error))
            return False
        return True

    def edit_satellite(self, label: str, satellite: Satellite) -> None:
        self.document.edit(label, self.scenario.with_satellite(satellite))

    def set_fine(self, fine: bool) -> None:
        self.fine = fine
        self.tools_changed.emit()

    def set_equator(self, equator: str) -> None:
        if equator != self.equator:
            self.equator = Equator(equator)
            self.recompute()
            self.scenario_changed.emit()

    def recompute(self) -> None:
        self._scene.run()
        self.queries.resumed.emit()
        self.queries.asked.emit()

    def close(self) -> None:
        self.clock.pause()
        self.jobs.close()
        self.evaluator.forget()

    def _begin(self, _: None) -> None:
        self.jobs.release()

    def _follow_scenario(self) -> None:
        scenario, first = self.scenario, self.selection
        kept = [each for each in self.selections if thing_of(scenario, each) is not None]
        if first in kept[:1] and first.analysis:
            self.select_analysis(first.analysis, *kept[1:])  # it may be about another satellite now
        elif first.burn is not None and self.satellite and not kept:
            self.select(Selection(first.key))
        else:
            self.select(*kept or [_first_selection(scenario)])
        self.queries.asked.emit()
        self.jobs.launch()
        self.clock.set_span(self.scenario.start, self.scenario.stop)
        if self.document.in_gesture:
            self.jobs.put_off(self._announce_scenario)
        else:
            self.scenario_changed.emit()

    def _announce_scenario(self) -> None:
        self.scenario_changed.emit()

    def _start_over(self) -> None:
        self.evaluator.forget_partial_work()
        self.frame = self.scenario.view
        self.close_analysis()
        self.select(_first_selection(self.scenario))
        self.clock.pause()
        self.clock.rewind()

    def _forget_catalogued(self) -> None:
        if self.selection.catalogued is not None:
            self.select(Selection())

    def _follow_gesture(self) -> None:
        self.jobs.hurried = self.document.in_gesture
        self.ghost = self.scene if self.document.in_gesture else None
        self.scene_changed.emit()

    def _take_scene(self) -> None:
        if self._scene.problem:
            self.failed.emit(self._scene.problem)


def _first_selection(scenario: Scenario) -> Selection:
    return Selection(scenario.satellites[0].key if scenario.satellites else None)
