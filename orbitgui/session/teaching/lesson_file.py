"""A lesson, and the text file that a teacher writes it in. docs/teaching.md is the reference."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from core.base import InputError, OrbitError, Source, resource_path
from core.quantities import Measure
from core.scenario import Scenario, load_scenario, parse_measure
from orbitgui import units
from orbitgui.amounts import split_range
from orbitgui.session.teaching.checks import (
    Answer,
    Check,
    Term,
    folded,
    one_of,
    read_answer,
    read_check,
    read_quantity,
    unknown,
)
from orbitgui.session.teaching.dials import Dial, read_dial, with_setting

# For each keyword that arranges the window, the values that it can take.
Vocabulary = Mapping[str, Sequence[str]]

# A quantity, and any fixed ends of its axis in the unit for people.
Plotted = tuple[Measure, tuple[float, float] | None]

_HEAD = ("Lesson", "About", "Scenario")
_ONCE = ("Scenario", "Workspace", "Tab", "Plot", "Show", "Look", "Select", "Clock", "Ask", "Answer", "Par")
_MANY = ("Set", "Change", "Say", "Do", "Check", "Watch", "Right", "Wrong", "Why", "Hint", "Then")
_KEYWORDS = tuple(dict.fromkeys((*_HEAD, "Step", *_ONCE, *_MANY)))
_PROSE = ("About", "Say", "Do", "Ask", "Why", "Hint", "Then")
_ENTRY = re.compile(r"([^\W\d_]+)\s*:(.*)")
_FILLED_IN = re.compile(r"\{([^{}]*)\}")
_LARGEST_BYTES = 1_000_000


@dataclass(frozen=True, slots=True)
class Text:
    """Words, with a quantity's value wherever the file has its name in braces."""

    parts: tuple[str | Term, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.parts)

    @property
    def quantities(self) -> list[Term]:
        return [each for each in self.parts if isinstance(each, Term)]

    def filled(self, shown: Mapping[Term, str]) -> str:
        return "".join(each if isinstance(each, str) else shown.get(each, "…") for each in self.parts)


@dataclass(slots=True)
class Option:
    text: str
    right: bool
    why: str = ""


@dataclass(slots=True, eq=False)
class LessonStep:
    title: str
    line: int
    scenario: Scenario | None = None  # that takes the place of the open one
    start: Scenario | None = None  # in a guided lesson, what it begins with whatever was done before
    dials: list[Dial] = field(default_factory=list)
    par_m_s: float | None = None  # the least Δv that meets its checks
    plot: Plotted | None = None
    arrangement: dict[str, tuple[str, ...]] = field(default_factory=dict)
    select: tuple[str, int | None] | None = None  # a satellite's key, and perhaps one of its burns
    clock_s: float | None = None
    texts: dict[str, Text] = field(default_factory=dict)  # by keyword
    checks: list[Check] = field(default_factory=list)
    watched: list[Term] = field(default_factory=list)
    options: list[Option] = field(default_factory=list)
    answer: Answer | None = None

    @property
    def asks(self) -> bool:
        return bool(self.options or self.answer)

    @property
    def is_a_task(self) -> bool:
        return bool(self.checks) or self.asks

    def text(self, keyword: str) -> Text:
        return self.texts.get(keyword, Text())


@dataclass(frozen=True, slots=True, eq=False)
class Lesson:
    title: str
    about: str
    steps: tuple[LessonStep, ...]  # the first has the scenario
    path: Path

    def name_of(self, step: LessonStep) -> str:
        """Return its title, with a number if an earlier step has the same."""
        before = sum(each.title == step.title and each.line < step.line for each in self.steps)
        return f"{step.title} ({before + 1})" if before else step.title


@dataclass(slots=True)
class _Entry:
    line: int
    keyword: str
    text: str


def bundled_lessons() -> list[Path]:
    return sorted(resource_path("lessons").glob("[0-9]*.txt"))


def bundled_challenges() -> list[Path]:
    return sorted(resource_path("lessons").glob("challenge-*.txt"))


def is_lesson(path: Path) -> bool:
    """It looks only into small files, so it is quick."""
    try:
        if path.suffix.lower() == ".toml" or not path.is_file() or path.stat().st_size > _LARGEST_BYTES:
            return False
        return bool(re.search(r"^\s*lesson\s*:", Source.from_file(path).text, re.IGNORECASE | re.MULTILINE))
    except (OSError, OrbitError):
        return False


def _entries(source: Source) -> list[_Entry]:
    """A line without a keyword goes on from the one before, if it is indented further."""
    entries: list[_Entry] = []
    keywords, depth, capitals = {each.casefold(): each for each in _KEYWORDS}, 0, False
    for number, raw in enumerate(source.text.expandtabs(4).split("\n"), 1):
        line, indent = " ".join(raw.split()), len(raw) - len(raw.lstrip())
        if not line or line.startswith("#"):
            continue
        match = _ENTRY.fullmatch(line)
        # A wrapped sentence can begin with "answer:" by chance. Its small letter gives it away.
        wrapped = indent > depth and capitals and line[0].islower()
        if match and match[1].casefold() in keywords and not wrapped:
            entries.append(_Entry(number, keywords[match[1].casefold()], match[2].strip()))
            depth, capitals = indent, line[0].isupper() and entries[-1].keyword in _PROSE
        elif entries and indent > depth:
            entries[-1].text = f"{entries[-1].text} {line}".strip()
        elif not entries:
            raise source.error(number, "a lesson starts with 'Lesson:' and its title.")
        elif match:
            raise source.error(number, str(unknown("a keyword", match[1], _KEYWORDS)))
        else:
            raise source.error(
                number,
                "start the line with a keyword and a colon, or indent it to go on from the line before.",
            )
    for entry in entries:
        if not entry.text:
            raise source.error(entry.line, f"nothing follows '{entry.keyword}:'.")
    return entries


def _scenario(name: str, folder: Path) -> Scenario:
    name = name.strip("\"'“”").replace("\\", "/")
    for place in (folder, resource_path("lessons"), resource_path("examples")):
        for each in (name, f"{name}.toml", name.lower()):
            try:
                found = (place / each).is_file()
            except OSError:  # the name is too long for a file
                found = False
            if found:
                return load_scenario(place / each)
    raise InputError(f"There is no scenario '{name[:80]}' beside the lesson, nor among the bundled ones.")


def _text(words: str, scenario: Scenario, before: Text) -> Text:
    pieces = _FILLED_IN.split(words)
    if any("{" in each or "}" in each for each in pieces[::2]):
        raise InputError("A brace has no partner. Braces go round a quantity, as in {period}.")
    parts = [read_quantity(each, scenario) if place % 2 else each for place, each in enumerate(pieces)]
    return Text((*before.parts, *["\n\n"] * bool(before), *parts))


def _selection(text: str, scenario: Scenario) -> tuple[str, int | None]:
    things: dict[str, tuple[str, int | None]] = {
        burn.name: (satellite.key, index)
        for satellite in scenario.satellites
        for index, burn in enumerate(satellite.burns)
    }
    things |= {each.name: (each.key, None) for each in scenario.satellites}
    return things[one_of("a satellite or a burn of the scenario", text, things)]


def _measure(text: str, scenario: Scenario) -> Measure:
    measure = None
    with suppress(InputError):  # a range needs no other object here, since the plot offers one
        measure = Measure(text)
    if not scenario.satellites:
        return Measure(text)
    measure = measure or parse_measure(scenario, scenario.satellites[0], text)
    if measure.quantity.timeless or measure.when or measure.after:
        raise InputError(f"'{text[:60]}' is one number, so it cannot be plotted.")
    return measure


def _plotted(text: str, scenario: Scenario) -> Plotted:
    if not (ranged := re.fullmatch(r"(.+) from ([-+]?\d.*) to ([-+]?\d.*)", text, re.IGNORECASE)):
        return _measure(text, scenario), None
    measure = _measure(ranged[1], scenario)
    shown = measure.quantity.shown
    kind = units.kind_of(shown)
    first, last, unit = split_range(f"{ranged[2]}..{ranged[3]}", "0 to 500 km")
    low, high = (units.parse(each, kind, unit or None) / kind.factor(shown) for each in (first, last))
    if low >= high:
        raise InputError("After 'from', write the smaller value first.")
    return measure, (low, high)


def _add(step: LessonStep, keyword: str, text: str, scenario: Scenario, vocabulary: Vocabulary) -> None:
    if keyword == "Plot":
        step.arrangement[keyword] = (folded(text),)
        step.plot = None if folded(text) == "nothing" else _plotted(text, scenario)
    elif keyword == "Change":
        step.dials.append(dial := read_dial(text, scenario))
        if any(each.path == dial.path for each in step.dials[:-1]):
            raise InputError(f"This step has {dial.label} already.")
        if (value := dial.value(scenario)) is not None:
            dial.set_to(scenario, value)  # it must start within its range
    elif keyword == "Par":
        step.par_m_s = units.parse(text, units.SPEED)
        if step.par_m_s <= 0:
            raise InputError("The par must be over 0 m/s.")
    elif keyword in vocabulary:
        many = [each for each in re.split("[,;]", text) if each.strip()] if keyword == "Show" else [text]
        what = f"known to '{keyword}:'"
        step.arrangement[keyword] = tuple(one_of(what, each.strip(), vocabulary[keyword]) for each in many)
    elif keyword == "Select":
        step.select = _selection(text, scenario)
    elif keyword == "Clock":
        step.clock_s = units.parse(text, units.DURATION)
        if not 0 <= step.clock_s <= scenario.duration_s:
            raise InputError(f"The timeline runs from 0 to {units.show_duration(scenario.duration_s)}.")
    elif keyword == "Check":
        step.checks.append(read_check(text, scenario))
    elif keyword == "Watch":
        step.watched.append(read_quantity(text, scenario))
    elif keyword == "Answer":
        step.answer = read_answer(text, scenario)
    elif keyword in ("Right", "Wrong"):
        step.options.append(Option(text, keyword == "Right"))
    elif keyword == "Why":
        if not step.options or step.options[-1].why:
            raise InputError("One 'Why:' goes under the 'Right:' or 'Wrong:' that it explains.")
        step.options[-1].why = text
    else:
        step.texts[keyword] = _text(text, scenario, step.text(keyword))


def _require_whole(step: LessonStep) -> None:
    for fault, cause in (
        (not step.texts, "says nothing. Give it 'Say:', 'Do:' or 'Ask:'"),
        (step.text("Do") and not step.checks, "has 'Do:', but no 'Check:' to tell when it is done"),
        (step.checks and not step.text("Do"), "has 'Check:', but no 'Do:' to tell the student what to do"),
        (step.par_m_s and not (step.checks and step.dials), "has 'Par:', so it needs 'Check:' and 'Change:'"),
        (step.asks and not step.text("Ask"), "has an answer, but no question. Add 'Ask:'"),
        (step.text("Ask") and not step.asks, "has 'Ask:', but neither 'Answer:' nor 'Right:'"),
        (step.options and step.answer, "has both 'Answer:' and choices. Keep one kind"),
        (step.options and not any(each.right for each in step.options), "has no 'Right:' choice"),
    ):
        if fault:
            raise InputError(f"The step '{step.title[:60]}' {cause}.")


def _step(
    source: Source, entries: list[_Entry], scenario: Scenario, folder: Path, vocabulary: Vocabulary
) -> LessonStep:
    step, seen = LessonStep(entries[0].text, entries[0].line), set()
    # Its scenario is made first, because the other lines name what is in it.
    for entry in sorted(entries[1:], key=lambda each: (each.keyword != "Scenario", each.keyword != "Set")):
        with source.at(entry.line):
            if entry.keyword in _HEAD[:2]:
                raise InputError(f"'{entry.keyword}:' belongs at the top, before the first step.")
            if entry.keyword in seen and entry.keyword in _ONCE:
                raise InputError(f"This step has '{entry.keyword}:' already. Is a 'Step:' missing?")
            seen.add(entry.keyword)
            if entry.keyword == "Scenario":
                scenario = step.scenario = _scenario(entry.text, folder)
            elif entry.keyword == "Set":
                scenario = with_setting(entry.text, scenario)
            else:
                _add(step, entry.keyword, entry.text, scenario, vocabulary)
    if len({each.owner for each in step.dials if each.owner}) > 1:
        step.dials = [replace(each, label=f"{each.owner}: {each.label.lower()}") for each in step.dials]
    step.start = scenario
    with source.at(step.line):
        _require_whole(step)
    return step


def read_heading(path: Path) -> tuple[str, str]:
    """Return a bundled lesson's title and what it is about, without the cost of its scenarios."""
    source = Source.from_text(path.name, path.read_text("utf-8"))
    head = {each.keyword: each.text for each in _entries(source)[::-1]}
    return head.get("Lesson", path.stem), head.get("About", "")


def read_lesson(path: Path, vocabulary: Vocabulary) -> Lesson:
    """Raises an `InputError` that names the line at fault."""
    source, head = Source.from_file(path), dict[str, _Entry]()
    entries = _entries(source)
    if not entries or entries[0].keyword != "Lesson":
        raise source.error(entries[0].line if entries else 1, "a lesson starts with 'Lesson:' and its title.")
    starts = [place for place, each in enumerate(entries) if each.keyword == "Step"]
    for entry in entries[: starts[0] if starts else None]:
        if entry.keyword not in _HEAD:
            raise source.error(entry.line, f"'{entry.keyword}:' belongs in a step. Put 'Step:' above it.")
        if head.setdefault(entry.keyword, entry) is not entry:
            raise source.error(entry.line, f"the lesson has '{entry.keyword}:' already.")
    if not starts:
        raise source.error(entries[-1].line, "the lesson has no step. Add 'Step:' and a title.")
    if "Scenario" not in head:
        raise source.error(entries[starts[0]].line, "name the lesson's 'Scenario:' before its first step.")
    with source.at(head["Scenario"].line):
        first = scenario = _scenario(head["Scenario"].text, path.parent)
    steps = []
    for start, stop in zip(starts, [*starts[1:], None], strict=True):
        steps.append(step := _step(source, entries[start:stop], scenario, path.parent, vocabulary))
        scenario = step.start or scenario
    if not any(each.keyword in ("Set", "Change") for each in entries):
        for step in steps:  # the student has the whole window, and each step goes on from the last
            step.start = None
    steps[0].scenario = steps[0].scenario or first
    return Lesson(head["Lesson"].text, head["About"].text if "About" in head else "", tuple(steps), path)
