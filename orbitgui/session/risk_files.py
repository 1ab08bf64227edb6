"""Bringing conjunction messages into the scenario. What reads them is imported when the first comes."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from core.base import JobControl, OrbitError, read_text
from core.conjunction import Message
from core.earth import Epoch
from core.formats import HEAD
from core.scenario import Evaluator, Risk, Satellite, is_script
from orbitgui.session.session import Session

_MOST_READ_AHEAD = 40  # files. The analysis reads the others, and shows their rows as they come.


@dataclass(slots=True)
class MessageFiles:
    paths: list[Path] = field(default_factory=list)
    messages: list[Message] = field(default_factory=list)  # of the first few
    primary: tuple[Message, Satellite] | None = None  # if those are all about one
    problems: list[str] = field(default_factory=list)
    skipped: list[Path] = field(default_factory=list)  # in a folder


def is_message(path: Path) -> bool:
    """Tell whether a file is meant as a CDM."""
    from core.formats import cdm

    with suppress(OrbitError):
        return not is_script(path) and cdm.recognises(read_text(path)[:HEAD])
    return False


def message_files(paths: list[Path], start: Epoch, evaluator: Evaluator, control: JobControl) -> MessageFiles:
    """Each path is a message or a folder. `start` is the timeline's."""
    from core.formats import messages_in_folder
    from core.scenario.edits.messages import scenario_about, sole_primarys_message
    from core.scenario.results.conjunctions import messages_in
    from core.scenario.results.message_burns import satellite_of_message

    found = MessageFiles()
    for path in paths:
        try:
            own, others = messages_in_folder(path) if path.is_dir() else ([path], [])
            found.paths += own
            found.skipped += others
        except OrbitError as error:
            found.problems.append(str(error))
    for path in found.paths[:_MOST_READ_AHEAD]:
        try:
            found.messages += evaluator.ask(None, messages_in, str(path), control=control)
        except OrbitError as error:
            found.problems.append(str(error))
            found.paths.remove(path)
    if not found.messages:
        found.paths = []
    elif newest := sole_primarys_message(found.messages):
        since = min(each.created for each in found.messages)
        since = min(
            since, scenario_about(found.messages).start, start if start < newest.encounter.tca else since
        )
        with suppress(OrbitError):  # a state that cannot be flown leaves the messages on their own
            found.primary = newest, satellite_of_message(newest, since, evaluator, control)
    return found


def add_messages(session: Session, files: MessageFiles, *, fresh: bool) -> None:
    """A `fresh` scenario is replaced by one about the events. A sole primary that it lacks is added."""
    from core.formats import skipped_notice
    from core.scenario.edits.messages import lacks_primary, scenario_about, with_messages

    scenario = scenario_about(files.messages) if fresh else session.scenario
    scenario = with_messages(
        scenario, "" if fresh else session.open_key(Risk) or "", list(map(str, files.paths))
    )
    if files.primary and lacks_primary(scenario, files.primary[0]):
        scenario = scenario.with_new_satellite(files.primary[1])
    label = "Open messages" if files.paths[1:] else "Open message"
    (session.document.load if fresh else session.document.edit)(label, scenario)
    session.place_wanted.emit("Collision risk")
    if len(files.paths) > _MOST_READ_AHEAD // 4:
        session.page_wanted.emit("Triage")
    if files.skipped:
        session.informed.emit(skipped_notice(files.skipped))
