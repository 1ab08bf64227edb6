"""Folders of simulated messages, made from NASA's."""

import re
from pathlib import Path

from tests.core.conjunction.cases import FAST, path_of


def nasa_paths():
    return sorted(path_of(FAST).parent.glob("*.cdm"))


def icesat_paths():
    """The three of ICESat-2 on 4 and 5 February 2022, in order of time."""
    paths = path_of(FAST).parent.glob("000043613_conj_*_2022020[45]_*_*_*.cdm")
    return sorted(map(str, paths), key=lambda path: path.split("_")[-4:])


def fill_folder(folder, count, models=None):
    """Each copy has a secondary of its own, and so is an event of its own."""
    texts = [Path(path).read_text() for path in models or nasa_paths()]
    folder.mkdir(exist_ok=True)
    for number in range(count):
        head, tail = texts[number % len(texts)].split("OBJECT2")
        tail = re.sub(r"(OBJECT_DESIGNATOR\s*= )\d+", rf"\g<1>{70_000 + number}", tail)
        (folder / f"simulated-{number:04}.cdm").write_text(f"{head}OBJECT2{tail}")
    return folder
