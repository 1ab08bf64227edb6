"""The hard-body radius of a CDM. Version 1 has no key for it, so producers write it in comments."""

import math
import re
from typing import NamedTuple

from core.base.source import Source, parse_number
from core.conjunction.encounter import ASSUMED, ASSUMED_RADIUS_M
from core.formats.ccsds import Entry
from core.formats.ccsds_fields import Fields

_BOTH = "combined HBR"
_HBR = "HBR"
_VOLUME = "exclusion volume"
# The most trusted first. An exclusion volume is often only the default for a class of object.
_LABELS = {
    _BOTH: r"(?:combined|effective) (?:HBR|hard body radius)",
    _HBR: r"HBR|hard body radius",
    "operator's radius": r"operator (?:HBR|hard body radius)",
    "object radius": r"object radius",
    _VOLUME: r"exclusion volume radius",
}
_RADIUS = re.compile(
    f"({'|'.join(_LABELS.values()).replace(' ', '[ _-]')})"
    r"\s*[=:]\s*([-+\d.,e]*\d\.?)\s*\[?\s*([a-z]*).*",
    re.IGNORECASE,
)
_METRES = {"": 1.0, "m": 1.0, "meters": 1.0, "metres": 1.0, "km": 1000.0}
_GROWTH = "The probability grows with the square of the radius, so give the true one."


class Radius(NamedTuple):
    size_m: float
    source: str
    doubt: str = ""


def radius_kind(comment: str) -> str:
    """Return which kind of radius a comment gives, or ""."""
    if not (found := _RADIUS.fullmatch(comment)):
        return ""
    label = re.sub("[_-]", " ", found[1])
    return next((kind for kind, form in _LABELS.items() if re.fullmatch(form, label, re.IGNORECASE)), "")


def _kinds(entries: list[Entry]) -> set[str]:
    return {radius_kind(each.value) for each in entries if each.key == "COMMENT"} - {""}


def _last_comments(part: list[Entry]) -> list[Entry]:
    return part[next(place for place in reversed(range(len(part))) if part[place].key != "COMMENT") + 1 :]


def with_own_comments(head: list[Entry], first: list[Entry], second: list[Entry]) -> list[list[Entry]]:
    """Give each object the comments just above its OBJECT line, which is where the standard puts them.

    NASA writes the HBR of both objects there too, so that stays unless only the other object has one.
    """
    if _kinds(_last_comments(second)):  # this producer ends each block with its radius
        return [head, first, second]
    above = _last_comments(first)
    first, second = first[: len(first) - len(above)], [second[0], *above, *second[1:]]
    shared = {_BOTH} if _HBR in _kinds(second) - _kinds(first) else {_BOTH, _HBR}
    above = [each for each in _last_comments(head) if radius_kind(each.value) not in shared]
    return [[each for each in head if each not in above], [first[0], *above, *first[1:]], second]


def _only(source: Source, part: list[Entry], key: str) -> Fields:
    return Fields(source, part[0].line, [each for each in part if each.key == key])


def _radii(source: Source, part: list[Entry]) -> dict[str, float]:
    """Return a block's radii by their kind. Zero stands for unknown."""
    radii: dict[str, float] = {}
    for entry in part:
        if entry.key == "COMMENT" and (found := _RADIUS.fullmatch(entry.value)):
            if found[3].lower() not in _METRES:
                raise source.error(entry.line, f"{found[1]} must be in m, not in '{found[3]}'.")
            with source.at(entry.line):
                size_m = parse_number(found[2], found[1]) * _METRES[found[3].lower()]
            if size_m < 0:
                raise source.error(entry.line, f"{found[1]} must not be negative.")
            kind = radius_kind(entry.value)
            radii[kind] = max(size_m, radii.get(kind, 0.0))
    fields = _only(source, part, "HBR")
    if (stated_m := fields.number("HBR", "m", 0.0)) < 0:
        raise fields.error("HBR", "HBR must not be negative.")
    radii[_HBR] = stated_m or radii.get(_HBR, 0.0)
    return {kind: radii[kind] for kind in _LABELS if radii.get(kind)}


def _own_radius(source: Source, part: list[Entry], radii: dict[str, float]) -> Radius:
    for kind, size_m in radii.items():
        return Radius(size_m, kind)
    # The area is often a radar's, and too small, so it can only raise the assumed radius.
    area_m2 = _only(source, part, "AREA_PC").number("AREA_PC", "m**2", 0.0)
    if area_m2 > math.pi * (ASSUMED_RADIUS_M / 2) ** 2:
        return Radius(math.sqrt(area_m2 / math.pi), "AREA_PC")
    return Radius(ASSUMED_RADIUS_M / 2, ASSUMED)


def hard_body(source: Source, parts: list[list[Entry]], names: tuple[str, str]) -> Radius:
    """Return the radius of both bodies together, from the header's block and each object's."""
    shared, *own = (_radii(source, part) for part in parts)
    for size_m in (shared.get(_BOTH), shared.get(_HBR), *(each.get(_BOTH) for each in own)):
        if size_m:
            return Radius(size_m, "the message's HBR")
    sizes = [_own_radius(source, *each) for each in zip(parts[1:], own, strict=True)]
    if all(each.source == ASSUMED for each in sizes):
        return Radius(ASSUMED_RADIUS_M, ASSUMED)
    doubts = [
        f"{name} has no radius, so {each.size_m:.4g} m is assumed."
        for name, each in zip(names, sizes, strict=True)
        if each.source in (ASSUMED, "AREA_PC")
    ]
    if volumes := [name for name, each in zip(names, sizes, strict=True) if each.source == _VOLUME]:
        doubts.append(
            f"The radius of {' and '.join(volumes)} is only an exclusion volume, "
            "which is often a default and can be far too small."
        )
    return Radius(
        sum(each.size_m for each in sizes),
        " + ".join(f"{each.source} {each.size_m:.4g} m" for each in sizes),
        " ".join([*doubts, _GROWTH]) if doubts else "",
    )
