"""What the gallery offers: every bundled example, lesson and challenge."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from core.base import resource_path
from core.scenario import example_path
from orbitgui.session.teaching.lesson_file import bundled_challenges, bundled_lessons, read_heading


@dataclass(frozen=True, slots=True)
class Exhibit:
    path: Path
    title: str
    caption: str
    shelf: str  # "first", "more", "lessons" or "challenges"
    workspace: str = ""  # it need not exist, and then Explore serves
    picture: str = ""  # the saved view that its picture shows, if not the first

    @property
    def is_lesson(self) -> bool:
        return self.shelf in ("lessons", "challenges")

    @property
    def picture_name(self) -> str:
        return f"{self.path.stem}.jpg"


def _example(path: Path, entry: dict[str, Any]) -> Exhibit:
    """One that the index does not know tells its own story, in its name and its opening comment."""
    text = path.read_text("utf-8")
    name = re.search(r"^name\s*=.*$", text, re.MULTILINE)
    comment = re.match(r"(?:#.*\n)*", text)
    story = " ".join(comment[0].replace("#", " ").split()) if comment else ""
    return Exhibit(
        path,
        str(tomllib.loads(name[0].strip())["name"]) if name else path.stem,
        entry.get("caption", story),
        entry.get("shelf", "more"),
        entry.get("workspace", path.stem.split("-")[0].capitalize()),
        entry.get("picture", ""),
    )


def examples() -> list[Exhibit]:
    """Return them in the order of the index, then those that it lacks."""
    index = tomllib.loads(resource_path("gallery/index.toml").read_text("utf-8"))
    paths = {path.stem: path for path in sorted(example_path().parent.glob("*.toml"))}
    return [
        _example(paths[name], index.get(name, {}))
        for name in dict.fromkeys([*index, *paths])
        if name in paths
    ]


def exhibits() -> list[Exhibit]:
    """Return the examples, then the lessons."""
    found = examples()
    for shelf, lessons in (("lessons", bundled_lessons()), ("challenges", bundled_challenges())):
        for number, path in enumerate(lessons, 1):
            title, about = read_heading(path)
            found.append(Exhibit(path, f"{number}. {title}", about, shelf))
    return found
