"""The scenario: all that the user decided, and nothing that follows from it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable
from functools import cached_property, reduce
from typing import Any, Generic, TypeVar, cast

from core.base import InputError
from core.base.declared import REQUIRED, Declaring, declared
from core.base.values import Settings, Value
from core.earth import Epoch
from core.earth.constants import DAY_S
from core.events import Station
from core.lowthrust import LowThrust
from core.scenario.model.analyses import KINDS, Analysis, AnySettings
from core.scenario.model.autopilot import Autopilot
from core.scenario.model.formation import Formation, UncertaintyView
from core.scenario.model.keys import free_name, with_keys
from core.scenario.model.mission import Mission
from core.scenario.model.navigation import Navigation
from core.scenario.model.risk import Risk
from core.scenario.model.rules import Rules
from core.scenario.model.satellite import Appearance, Group, Satellite
from core.scenario.model.saved_view import SavedView
from core.scenario.model.scenery import Scenery
from core.scenario.model.studies import Studies
from core.scenario.model.view_frame import ViewFrame
from core.scenario.model.watches import Watch

LONGEST_SPAN_S = 366 * DAY_S  # of an analysis, and from the timeline to an orbit or a burn
LONGEST_TIMELINE_S = 10 * LONGEST_SPAN_S

_NO_GROUP = Group(name="None")

S = TypeVar("S", bound=Settings)


class _First(Generic[S]):
    """Reads as the settings of the first analysis of a kind."""

    def __init__(self, kind: type[S]) -> None:
        self._kind = kind

    def __get__(self, scenario: Scenario | None, _: type) -> S:
        return scenario.settings(self._kind) if scenario else cast(S, self)


class _TakingKinds(Declaring):
    def __call__(cls, **fields: Any) -> Any:
        given = [fields.pop(name) for name in list(fields) if name in KINDS]
        scenario = super().__call__(**fields)
        for settings in given:
            scenario = scenario.with_settings(settings)
        return scenario


class Scenario(Value, frozen=True, kw_only=True, dict=True, metaclass=_TakingKinds):
    """All that the user decided: the timeline, the satellites, the stations and the analyses.

    Most scenarios have one analysis of a kind, so the kind's name stands for the first one's settings.

    That holds for reading, as in `scenario.risk`, and for building, as in `scenario.replace(risk=Risk())`.
    """

    name: str = declared("Untitled", "Name", "What the scenario is called, here and in reports.")
    start: Epoch = declared(REQUIRED, "Start", "Where the timeline begins.")
    duration_s: float = declared(
        DAY_S,
        "Duration",
        "Of the timeline.",
        "s",
        shown="h",
        decimals=2,
        step=0.25,
        slider=(3600, LONGEST_SPAN_S, 3600),
    )
    catalogues: tuple[str, ...] = ()  # paths of files with many objects
    groups: tuple[Group, ...] = ()
    satellites: tuple[Satellite, ...] = ()
    stations: tuple[Station, ...] = ()
    rules: Rules = Rules()
    uncertainty: UncertaintyView = UncertaintyView()
    analyses: tuple[Analysis, ...] = ()
    watches: tuple[Watch, ...] = ()
    view: ViewFrame | None = (
        None  # in which the 3D view opens; by default about its first satellite's primary
    )
    views: tuple[SavedView, ...] = ()
    show: Scenery = Scenery()

    autopilot = _First(Autopilot)
    formation = _First(Formation)
    low_thrust = _First(LowThrust)
    mission = _First(Mission)
    navigation = _First(Navigation)
    risk = _First(Risk)
    studies = _First(Studies)

    def __post_init__(self) -> None:
        if not 1 <= self.duration_s <= LONGEST_TIMELINE_S:
            raise InputError(
                f"The duration must be between 1 s and {LONGEST_TIMELINE_S / DAY_S:g} days, "
                f"not {self.duration_s:g} s."
            )
        self._normalise("satellites", with_keys(self.satellites, lambda _: "satellite", "satellites"))
        self._normalise("groups", with_keys(self.groups, lambda _: "group", "groups"))
        self._normalise("stations", with_keys(self.stations, lambda _: "station"))
        self._normalise("analyses", with_keys(self.analyses, lambda each: each.settings.tag(), "analyses"))
        if len({station.name for station in self.stations}) < len(self.stations):
            raise InputError("Two stations have the same name. Orders name their station, so change one.")
        if unknown := {each.group for each in self.satellites} - {"", *(each.key for each in self.groups)}:
            raise InputError(f"No group has the key '{min(unknown)}', which a satellite names as its group.")
        self._normalise("views", tuple(self.views))
        if len({view.name for view in self.views}) < len(self.views):
            raise InputError("Two views have the same name. Change one of them.")
        self._normalise("watches", tuple(self.watches))
        self._normalise("catalogues", tuple(dict.fromkeys(self.catalogues)))
        self._normalise("duration_s", float(self.duration_s))

    @cached_property
    def stop(self) -> Epoch:
        return self.start + self.duration_s

    @cached_property
    def _by_key(self) -> dict[str, Satellite]:
        return {satellite.key: satellite for satellite in self.satellites}

    def satellite_keys(self) -> tuple[str, ...]:
        return tuple(self._by_key)

    def satellite(self, key: str) -> Satellite | None:
        return self._by_key.get(key)

    def appearance(self, key: str) -> Appearance:
        """Return how the views show a satellite. Its group can hide it or its label, and give it a colour."""
        satellite = self.satellite(key)
        if satellite is None:  # a result may outlive it for a moment
            return Appearance(False, False, 0)
        group = self.group(satellite.group) or _NO_GROUP
        visible = satellite.visible and group.visible
        color = satellite.color if group.color is None else group.color
        return Appearance(visible, visible and satellite.labelled and group.labelled, color)

    def group(self, key: str) -> Group | None:
        return next((each for each in self.groups if each.key == key), None)

    def with_satellite(self, satellite: Satellite) -> Scenario:
        """Return a copy with the satellite of the same key replaced, or with a new one in a free colour."""
        if self.satellite(satellite.key):
            burns = {"", *(burn.key for burn in satellite.burns)}  # a later burn may get a deleted one's key
            watches = [
                each
                for each in self.watches
                if each.satellite != satellite.key or each.measure.after in burns
            ]
            return self.replace(
                satellites=(self._by_key | {satellite.key: satellite}).values(), watches=watches
            )
        return self._with_added([satellite])

    def _with_added(self, satellites: Iterable[Satellite]) -> Scenario:
        used = {each.color for each in self.satellites}
        colors = (color for color in itertools.count() if color not in used)
        groups = {each.key for each in self.groups}
        added = [
            each.replace(color=next(colors), group=each.group * (each.group in groups)) for each in satellites
        ]
        return self.replace(satellites=(*self.satellites, *added))

    def with_new_satellite(self, satellite: Satellite) -> Scenario:
        """Return a copy with one satellite more. If its name is taken, it gets a number, as in `ISS (2)`."""
        return self.with_new_satellites([satellite])

    def with_new_satellites(self, satellites: Iterable[Satellite]) -> Scenario:
        """Like `with_new_satellite`, for as many as a constellation has."""
        taken = {each.name for each in self.satellites}
        added = []
        for each in satellites:
            added.append(each.replace(key="", name=free_name(each.name, taken)))
            taken.add(added[-1].name)
        return self._with_added(added)

    def without_satellite(self, *keys: str) -> Scenario:
        """Their keys leave the analyses and goals too, since later satellites may get the same."""
        gone = set(keys)
        analyses = [
            each.replace(
                satellite=each.satellite * (each.satellite not in gone),
                settings=reduce(lambda settings, key: settings.without_satellite(key), keys, each.settings),
            )
            for each in self.analyses
        ]
        kept = [each.without_reference("other", gone) for each in self.satellites if each.key not in gone]
        watches = [each for each in self.watches if gone.isdisjoint((each.satellite, each.measure.other))]
        views = [each.without_satellites(gone) for each in self.views]
        return self.replace(satellites=kept, analyses=analyses, watches=watches, views=views)

    def with_new_view(self, view: SavedView) -> Scenario:
        """Return a copy with one saved view more. If its name is taken, it gets a number."""
        name = free_name(view.name, (each.name for each in self.views))
        return self.replace(views=(*self.views, view.replace(name=name)))

    def without_station(self, key: str) -> Scenario:
        return self.replace(
            stations=[each for each in self.stations if each.key != key],
            satellites=[each.without_reference("station", {key}) for each in self.satellites],
            watches=[each for each in self.watches if each.measure.station != key],
        )

    def _of_kind(self, kind: type[Settings]) -> list[Analysis]:
        found = [each for each in self.analyses if isinstance(each.settings, kind)]
        return found or [Analysis(key=f"{kind.tag()}-1", settings=cast(AnySettings, kind()))]

    def risk_keys(self) -> list[str]:
        """Return those of the risk analyses. With none, a watched probability has the default one."""
        if any(each.measure.quantity.needs == "conjunctions" for each in self.watches):
            return list(self.analysis_keys(Risk))
        return [each.key for each in self.analyses if isinstance(each.settings, Risk)]

    def sources(self) -> dict[str, str]:
        """Return by a satellite's key that of the orbit determination that keeps it up to date."""
        return {
            each.satellite: each.key
            for each in self.analyses
            if isinstance(settings := each.settings, Navigation)
            and settings.source
            and settings.has_data
            and self.satellite(each.satellite)
            and each.satellite != settings.simulated
        }

    def analysis_keys(self, kind: type[Settings]) -> tuple[str, ...]:
        return tuple(each.key for each in self._of_kind(kind))

    def analysis(self, kind: type[Settings], key: str = "") -> Analysis:
        """Return the analysis of a kind that has this key, or with no key the first.

        If there is none of the kind, it is one with the defaults, as `with_settings` would add it.
        """
        for each in self._of_kind(kind):
            if key in ("", each.key):
                return each
        raise InputError(f"The scenario has no {kind.title.lower()} with the key '{key}'.")

    def settings(self, kind: type[S], key: str = "") -> S:
        """Return the settings of `analysis`."""
        return cast(S, self.analysis(kind, key).settings)

    def setting(self, kind: type[Settings], key: str, name: str) -> Any:
        """Return one field of `settings`. A query that reads only that is not made stale by the others."""
        return getattr(self.settings(kind, key), name)

    def with_settings(self, settings: AnySettings, key: str = "") -> Scenario:
        """Return a copy in which the analysis with this key, or the first of their kind, has these."""
        old = self.analysis(type(settings), key)
        return self if old.settings == settings else self.with_analysis(old.replace(settings=settings))

    def with_analysis(self, analysis: Analysis) -> Scenario:
        """Return a copy with the analysis of the same key replaced, or with a new one under a free name."""
        known = {each.key: each for each in self.analyses}
        if analysis.key not in known:
            analysis = analysis.replace(name=free_name(analysis.name, (each.name for each in self.analyses)))
        return self.replace(analyses=(known | {analysis.key: analysis}).values())

    def without_analysis(self, key: str) -> Scenario:
        """The burns that it has added stay, and become the user's."""
        satellites = [
            each.replace(
                burns=[burn.replace(owner="", role="") if burn.owner == key else burn for burn in each.burns]
            )
            for each in self.satellites
        ]
        return self.replace(
            satellites=satellites, analyses=[each for each in self.analyses if each.key != key]
        )

    def with_paths(self, convert: Callable[[str], str]) -> Scenario:
        """Return a copy in which the path of each data file has gone through `convert`."""
        return self.replace(
            analyses=[each.replace(settings=each.settings.with_paths(convert)) for each in self.analyses],
            catalogues=[convert(path) for path in self.catalogues],
            satellites=[each.with_paths(convert) for each in self.satellites],
        )

    def covering(self, epoch: Epoch) -> Scenario:
        """Return a copy whose span is widened, to whole hours, until it holds `epoch`."""
        if self.start <= epoch <= self.stop:
            return self
        start = min(self.start, epoch)
        if max(self.stop, epoch) - start > LONGEST_TIMELINE_S:
            raise InputError(f"The timeline cannot reach {epoch.label()}: it spans ten years at most.")
        return self.replace(start=start, duration_s=math.ceil((max(self.stop, epoch) - start) / 3600) * 3600)
