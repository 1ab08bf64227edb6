"""Bringing files, pasted text, presets and catalogue objects into the scenario."""

import hashlib
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from core.base import (
    InputError,
    JobControl,
    OrbitError,
    Source,
    data_folder,
    fetched_path,
    read_text,
    write_atomically,
)
from core.earth import DAY_S, Epoch
from core.forces import ForceModel
from core.formats import HEAD, OrbitFile, read_orbit_text
from core.maneuvers import turn_s
from core.orbit import Ephemeris, State
from core.scenario import (
    Evaluator,
    MeasurementFile,
    Navigation,
    Satellite,
    Scenario,
    example_path,
    is_scenario,
    is_script,
    load_scenario,
    parse_scenario,
    preset_satellite,
    satellite_from,
)
from core.scenario.edits.objects import merged, scenario_for, with_objects
from orbitgui.session.forces import FileUse, change_when_read, use_of
from orbitgui.session.navigation import add_measurements, measurement_file
from orbitgui.session.objects import select_added
from orbitgui.session.risk_files import MessageFiles, add_messages, is_message, message_files
from orbitgui.session.session import Selection, Session

T = TypeVar("T")

_MOST_SATELLITES = 6  # a file with more objects becomes a catalogue
_NEAR_S = 14 * DAY_S
_SLOW_TURN_S = 4 * 86_400.0
_LONGEST_FIRST_SPAN_S = 7 * DAY_S


@dataclass(frozen=True, slots=True)
class _Opened:
    contents: Scenario | OrbitFile | FileUse | MeasurementFile | MessageFiles
    path: Path | None


def kept_file(name: str) -> Path:
    """Return a lasting place for data with no file of their own: a scenario refers to them by path."""
    folder = data_folder() / "kept"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot keep the data in {folder}: {error.strerror}.") from None
    return folder / name


def _whole_hour(epoch: Epoch) -> Epoch:
    midnight = epoch.to("UTC").midnight()
    return midnight + (epoch - midnight) // 3600 * 3600


class Opener:
    """`may_discard` is asked before a scenario with unsaved changes is replaced."""

    def __init__(self, session: Session, may_discard: Callable[[], bool]) -> None:
        self._session, self._may_discard = session, may_discard
        self._example = load_scenario(example_path())
        self.on_opened: Callable[[Path], None] = lambda _: None
        self._lanes = (f"open {number}" for number in itertools.count())

    def open_files(self, paths: Sequence[str], *, merging: bool = False) -> None:
        """With `merging`, a scenario adds its satellites to the open one instead of replacing it."""
        work = partial(
            _read_files,
            self._session.evaluator,
            self._session.scenario.start,
            [Path(path).absolute() for path in paths],
        )
        self._submit(f"Reading {Path(paths[0]).name}", work, partial(self._take_all, merging=merging))

    def _submit(self, label: str, work: Callable[[JobControl], T], done: Callable[[T], None]) -> None:
        """Each has a lane of its own, so that none replaces another."""
        self._session.jobs.submit(next(self._lanes), label, work, done)

    def paste(self, text: str) -> None:
        if not text.strip():
            self._session.failed.emit("There is nothing to paste. Copy a TLE or another orbit first.")
            return
        self._submit("Reading the text", partial(_read_text, text), self._take_all)

    def open_example(self, name: str | None = None) -> None:
        self._replace("Open example", self._example if name is None else load_scenario(example_path(name)))

    def new(self, preset: str | None = None) -> None:
        empty = Scenario(start=_whole_hour(Epoch.now()))
        if preset is None:
            self._replace("New scenario", empty)
            return

        def begin(_: JobControl) -> Scenario:
            return empty.replace(name=preset).with_satellite(preset_satellite(preset, empty.start))

        self._submit("", begin, partial(self._replace, "New scenario"))

    def add_preset(self, preset: str) -> None:
        start = self._session.scenario.start

        def add(satellite: Satellite) -> None:
            self._add("Add satellite", self._session.scenario.with_new_satellite(satellite))

        self._submit("", lambda _: preset_satellite(preset, start), add)

    def add_catalogued(self, index: int) -> None:
        session, catalogue = self._session, self._session.catalogues.catalogue
        if catalogue is None:
            return
        satellite = satellite_from(catalogue.contents.objects[index], catalogue.paths[index])
        same = [
            each for each in session.scenario.satellites if each.orbit == satellite.orbit and not each.burns
        ]
        if same:
            session.select(Selection(same[0].key))
        else:
            self._add("Add satellite", session.scenario.with_satellite(satellite))

    def _add(self, label: str, scenario: Scenario) -> None:
        self._session.document.edit(label, scenario)
        self._session.select(Selection(scenario.satellites[-1].key))

    def _merge(self, other: Scenario) -> None:
        session, before = self._session, self._session.scenario
        if not other.satellites:
            raise InputError(f"“{other.name}” has no satellite to add. File ▸ Open opens it whole.")
        session.document.edit("Add satellites", merged(before, other))
        select_added(session, before)
        remarks = []
        if other.analyses or other.catalogues or other.stations:
            remarks.append(
                f"The satellites of “{other.name}” are added. Its analyses and catalogues are not, "
                "and of its stations only those that a goal names."
            )
        if max(before.start - other.stop, other.start - before.stop) > _NEAR_S:
            remarks.append(f"Its timeline starts at {other.start.label()}, far from this one.")
        if remarks:
            session.informed.emit("\n".join(remarks))

    def _replace(self, label: str, scenario: Scenario, path: Path | None = None) -> None:
        if not self._may_discard():
            return
        if path:  # the answer may have saved to this very file, so what was read before it does not count
            self._session.document.open(label, path, self._read_scenario)
        else:
            self._session.document.load(label, scenario)
        if self._session.scenario.navigation.has_data:
            self._session.place_wanted.emit(Navigation.title)

    def _read_scenario(self, path: Path) -> Scenario:
        contents = self._session.evaluator.open(path)  # at once, unless the file has changed
        if not isinstance(contents, Scenario):
            raise InputError(f"{path.name} is no longer a scenario. Open it again.")
        return contents

    def _is_fresh(self) -> bool:
        """Return whether the scenario is an untouched example or blank, which a file may replace."""
        document, scenario = self._session.document, self._session.scenario
        # An orbit determination that was added only to be given files is no work to keep.
        scenario = scenario.replace(
            analyses=[each for each in scenario.analyses if each.settings != Navigation()]
        )
        if document.path or (document.modified and scenario != self._example):
            return False
        holds = (
            scenario.satellites or scenario.catalogues or scenario.navigation.files or scenario.risk.messages
        )
        return bool(scenario == self._example or scenario.navigation.simulated or not holds)

    def _take_measurements(self, files: list[MeasurementFile]) -> None:
        session = self._session
        judges_simulation = session.scenario.navigation.simulated and all(each.truth for each in files)
        if self._is_fresh() and not judges_simulation:
            name = Path(files[0].path).name.split(".")[0]
            session.document.load("Open file", Scenario(name=name, start=session.scenario.start))
        add_measurements(session, files)

    def _take_all(self, results: list[_Opened | str], merging: bool = False) -> None:
        failures = [result for result in results if isinstance(result, str)]
        opened = [result for result in results if isinstance(result, _Opened)]
        for each in opened:
            if each.path:
                self.on_opened(each.path)
        key = self._session.open_key(Navigation)
        files = [each.contents for each in opened if isinstance(each.contents, MeasurementFile)]
        if files or (key and self._session.scenario.settings(Navigation, key).files):
            # Beside measurements, an orbit file is the GPS satellites', a first guess, or the truth.
            orbits = [each for each in opened if isinstance(each.contents, OrbitFile) and each.path]
            files += [measurement_file(each.path) for each in orbits if each.path]
            opened = [each for each in opened if each not in orbits]
        uses: list[tuple[FileUse, str]] = []
        # A scenario goes first, because it replaces what is there. Forces go last, to what is then selected.
        for each in sorted(
            opened, key=lambda each: (not isinstance(each.contents, Scenario)) + callable(each.contents)
        ):
            try:
                if isinstance(each.contents, Scenario) and merging:
                    self._merge(each.contents)
                elif isinstance(each.contents, Scenario):
                    bundled = each.path and each.path.resolve().parent == example_path().resolve().parent
                    self._replace("Open scenario", each.contents, None if bundled else each.path)
                elif isinstance(each.contents, OrbitFile):
                    self._take_orbits(each.contents, each.path)
                elif isinstance(each.contents, MessageFiles):
                    add_messages(self._session, each.contents, fresh=self._is_fresh())
                elif callable(each.contents):
                    uses.append((each.contents, str(each.path)))
            except InputError as error:
                failures.append(str(error))
        if files:
            self._take_measurements(files)
        if uses:
            change_when_read(self._session, partial(_with_files, uses), self._session.failed.emit)
        if failures:
            self._session.failed.emit("\n".join(failures))

    def _take_orbits(self, contents: OrbitFile, path: Path | None) -> None:
        session, scenario = self._session, self._session.scenario
        suited = _suited_scenario(contents)
        remarks = list(contents.notices[:3])
        if len(contents.notices) > 3:
            remarks.append(f"There are {len(contents.notices) - 3} more notices.")
        fresh = self._is_fresh()
        if fresh:
            scenario = suited
        elif max(scenario.start - suited.stop, suited.start - scenario.stop) > _NEAR_S:
            scenario = scenario.replace(start=suited.start, duration_s=suited.duration_s)
            remarks.append(f"The timeline has moved to {suited.start.label()}, the date of {contents.name}.")
        elif isinstance(contents.objects[0].orbit, Ephemeris):
            scenario = scenario.covering(suited.start).covering(suited.stop)
        if len(contents.objects) > _MOST_SATELLITES:
            others = [each for each in scenario.catalogues if _query_of(each) != _query_of(str(path))]
            scenario = scenario.replace(catalogues=(*others, str(path)))
        else:
            scenario = with_objects(scenario, contents.objects, path)
        if fresh:
            session.document.load("Open file", scenario)
        elif len(contents.objects) > _MOST_SATELLITES:
            session.document.edit("Open catalogue", scenario)
        else:
            self._add("Open file", scenario)
        if remarks:
            session.informed.emit("\n".join(remarks))


def _query_of(path: str) -> str:
    """Answers to one query differ only in the date that ends their names. A newer one replaces an older."""
    return path.rsplit(".", 2)[0] if Path(path).parent == fetched_path("").absolute() else path


def _with_files(uses: list[tuple[FileUse, str]], model: ForceModel) -> ForceModel:
    for use, path in uses:
        model = use(model, path)
    return model


def _suited_scenario(contents: OrbitFile) -> Scenario:
    some = contents.objects[:: len(contents.objects) // 200 + 1]
    suited = scenario_for(some, contents.name, _LONGEST_FIRST_SPAN_S)
    if len(some) <= _MOST_SATELLITES or any(isinstance(each.orbit, Ephemeris) for each in some):
        turns_s = [turn_s(each.orbit) for each in some if isinstance(each.orbit, State)]
        # A day shows little of a flight to the Moon, or about the Sun.
        slow_s = [each for each in turns_s if each > _SLOW_TURN_S]
        return suited.replace(duration_s=max(suited.duration_s, 60.0, *slow_s))
    # A catalogue holds a few sets that are very old, or dated ahead.
    return suited.replace(start=_whole_hour(sorted(each.epoch for each in some)[len(some) * 9 // 10]))


def _read_files(
    evaluator: Evaluator, start: Epoch, paths: list[Path], control: JobControl
) -> list[_Opened | str]:
    """All messages and folders of them come as one, so that they are one undo step."""
    results: list[_Opened | str] = []
    messages: list[Path] = []
    for path in paths:
        if path.is_dir() or (messages and is_message(path)):  # after one, more are likely
            messages.append(path)
            continue
        try:
            results.append(_Opened(evaluator.open(path, control), path))
        except OrbitError as error:
            if is_message(path):
                messages.append(path)
            else:
                results.append(_as_other(path) or str(error))
    if messages:
        found = message_files(messages, start, evaluator, control)
        results += found.problems
        results += [_Opened(found, None if messages[1:] else messages[0])] * bool(found.paths)
    return results


def _holds_measurements(name: str, text: str) -> bool:
    from core.formats import is_measurement_text  # with all of their readers

    return is_measurement_text(Source.from_text(name, text[: 2 * HEAD]))


def _as_other(path: Path) -> _Opened | None:
    if is_script(path):
        return None
    try:
        text = read_text(path)
        if use := use_of(text):
            return _Opened(use, path)
        measured = not is_scenario(text) and _holds_measurements(path.name, text)
    except OrbitError:
        return None
    return _Opened(measurement_file(path), path) if measured else None


def _read_text(text: str, control: JobControl) -> list[_Opened | str]:
    if is_scenario(text):
        return [_Opened(parse_scenario(text, Path("pasted text")), None)]
    contents = None
    if not _holds_measurements("pasted text", text):
        contents = read_orbit_text(text, control=control)
        tabulated = any(isinstance(each.orbit, Ephemeris) for each in contents.objects)
        if len(contents.objects) <= _MOST_SATELLITES and not tabulated:
            return [_Opened(contents, None)]
    data = text.encode(errors="replace")
    path = kept_file(f"pasted-{hashlib.sha256(data).hexdigest()[:12]}.txt")
    write_atomically(path, data)
    if contents and any(each.name == contents.name for each in contents.objects):  # named after its file
        contents = read_orbit_text(text, path.name, control)
    return [_Opened(contents or measurement_file(path), path)]
