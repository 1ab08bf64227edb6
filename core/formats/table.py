"""A table of text, however it was saved: any delimiter, decimal commas, titles, comments and empty rows."""

from __future__ import annotations

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.base import InputError
from core.base.limits import LARGEST_NUMBER
from core.base.source import Source
from core.base.values import FloatArray

_DELIMITERS, _SAMPLE = ("\t", ";", ",", "|", " "), 120
_NUMBER = re.compile(r"[+-]?(\d[\d.,']*( \d{3}[\d.,]*)*|[.,]\d+)([eEdD][+-]?\d+)?", re.ASCII)
# A time of several words is one cell.
_SPACED_TIME = re.compile(
    r"(?:(?:(?<!\S)\d\d?\s+[a-z]{3,9}\s+\d{4}|\d[-/.]\d{1,4}|[a-z]{3}[ -](?:\d{4}|\d\d))\s+\d\d?)?"
    r":\d\d(?:[\d:.,]{0,20}\s+[ap]m\b)?",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+")
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--"}
_COMMENTS = ("#", "%", "//")
# What spreadsheets write at the start of a row that sums others up.
_TOTAL = re.compile(
    r"(.{1,60} |sub-?)?totals?|grand|summe|gesamt(ergebnis)?|total g[eé]n[eé]ral|合計|合计|итого"
)
_STATISTIC = re.compile(r"sum|mean|average|avg|median|min(imum)?|max(imum)?|count|rms|std|st\.? ?dev")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def words_of(name: str) -> set[str]:
    """Return the words of a column's name: {"x", "m"} for x_m, "X [m]" or xM."""
    return set(re.findall(r"[a-zµ]+\d*|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


def _split(lines: Iterable[str], delimiter: str) -> list[list[str]]:
    if delimiter == " ":
        tight = (re.sub(r"(?<!\s)\s++(?=[\[(])", "", line) for line in lines)
        joined = (_SPACED_TIME.sub(lambda time: "\0".join(time[0].split()), line) for line in tight)
        return [[cell.replace("\0", " ").strip("\"'") for cell in line.split()] for line in joined]
    return [
        [cell.strip(" \t'") for cell in (_quoted(line, delimiter) if '"' in line else line.split(delimiter))]
        for line in lines
    ]


def _quoted(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def _count(cells: list[str]) -> int:
    return sum(map(is_number, cells))


def _label(row: list[str]) -> str:
    """Return the row's first word or words, unless a date comes before them."""
    first = next((cell for cell in row if cell[:1].isalpha() or _DATE.match(cell)), "")
    return first.casefold().partition("(")[0].partition(":")[0].strip(" .*") if first[:1].isalpha() else ""


def _summaries(rows: list[list[str]]) -> np.ndarray:
    """Return which rows sum others up. As Max may be a station, such a word counts only once, at the foot."""
    labels = list(map(_label, rows))
    counts = Counter(labels)
    totals = {label for label in counts if _TOTAL.fullmatch(label)}
    found = np.array([label in totals for label in labels])
    for index in range(len(rows) - 1, 0, -1):
        found[index] |= counts[labels[index]] == 1 and _STATISTIC.fullmatch(labels[index]) is not None
        if not found[index]:
            break
    return found


@dataclass(frozen=True, eq=False)
class Table:
    source: Source
    header: list[str]  # empty if there is none
    header_line: int
    rows: list[list[str]]
    lines: np.ndarray
    notices: tuple[str, ...] = ()

    @property
    def width(self) -> int:
        return max(len(self.header), *map(len, self.rows[:_SAMPLE]))

    @cached_property
    def _names(self) -> dict[int, set[str]]:
        return {column: words_of(name) for column, name in enumerate(self.header) if name}

    def find(self, *wanted: str, without: str = "") -> int | None:
        """Return the first column whose name has a word from each of `wanted`, and none of `without`."""
        groups, others = [each.split() for each in wanted], without.split()
        for column, words in self._names.items():
            if not any(map(words.isdisjoint, groups)) and words.isdisjoint(others):
                return column
        return None

    def column(self, *wanted: str) -> int:
        """Return what `find` does, for a column that must be there."""
        if (column := self.find(*wanted)) is None:
            raise self.error(f"there is no column {'_'.join(each.split()[0] for each in wanted)}.")
        return column

    def error(self, cause: str, row: int | np.integer | None = None) -> InputError:
        """Return an error on a row's line, or else on the header's."""
        return self.source.error(self.header_line if row is None else self.lines[row], cause)

    def word(self, column: int | None, options: Iterable[str]) -> str | None:
        """Return the first of `options` that is in a column's name."""
        words = set() if column is None else self.words(column)
        return next((each for each in options if each in words), None)

    def words(self, column: int) -> set[str]:
        return self._names.get(column, set())

    def label(self, column: int) -> str:
        return f"'{self.header[column][:40]}'" if self.words(column) else f"column {column + 1}"

    def texts(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def numbers(self, column: int) -> FloatArray:
        """Return a column, with NaN where a cell is empty."""
        cells = self.texts(column)
        try:
            values = np.array(cells, float)
        except ValueError:
            values = self._numbers_as_typed(column, cells)
        if (huge := np.abs(values) > LARGEST_NUMBER).any():
            raise self.error(f"{self.label(column)} is not finite.", huge.argmax())
        return values

    def _numbers_as_typed(self, column: int, cells: list[str]) -> FloatArray:
        grouped = any(re.search(r",\d{3}[,.]", cell) for cell in cells)
        commas = any("," in cell for cell in cells)
        dotted = commas and any(re.search(r"\.\d{3}[.,]", cell) for cell in cells)
        spare = "," if grouped else "." if dotted else ""
        plain = str.maketrans({",": ".", "d": "e", "D": "e"} | dict.fromkeys(f"{spare}' ", ""))
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            if cell.casefold() not in _MISSING:
                try:
                    values[row] = float(cell.translate(plain) if is_number(cell) else "?")
                except ValueError:
                    cause = f"{self.label(column)} must be a number, not '{cell[:40]}'."
                    raise self.error(cause, row) from None
        return values

    def keeping(self, rows: np.ndarray, why_not: str) -> Table:
        """Return the rows that are true, with a notice about the others."""
        if rows.all():
            return self
        if not rows.any():
            raise self.error(f"every row {why_not}.", 0)
        more = f", and {(~rows).sum() - 1} more like it" * int((~rows).sum() > 1)
        notice = f"{self.source.name}: line {self.lines[(~rows).argmax()]} {why_not}, and is left out{more}."
        kept = [row for row, keep in zip(self.rows, rows.tolist(), strict=True) if keep]
        return replace(self, rows=kept, lines=self.lines[rows], notices=(*self.notices, notice))


def read_table(source: Source, numbers: Iterable[int] | None = None) -> Table | None:
    """Return None if the text is no table of numbers. An excerpt comes with the `numbers` of its lines."""
    numbered = zip(numbers or itertools.count(1), source.text.split("\n"), strict=False)
    every = [(number, line) for number, line in numbered if line.strip(' \t,;|"')]
    body = [each for each in every if not each[1].lstrip(' "').startswith(_COMMENTS)]
    if not body:
        return None
    sample = [line for _, line in body[:: len(body) // _SAMPLE + 1]]
    delimiter = max(
        _DELIMITERS, key=lambda each: sum(_count(row) for row in _split(sample, each) if len(row) > 2)
    )
    shapes = Counter(
        (len(row), _count(row)) for row in _split(sample, delimiter) if _count(row) and len(row) > 2
    )
    if not shapes or shapes.total() < len(sample) / 3:
        return None
    rows = _split((line for _, line in body), delimiter)
    source.control.check()
    # A title may hold numbers too, but it does not look like the rows that follow.
    common = [shape for shape, count in shapes.items() if count > max(shapes.values()) / 4]
    widths, least = {width for width, _ in common}, min(count for _, count in common)
    first = next(index for index, row in enumerate(rows) if len(row) in widths and _count(row) >= least)
    while first and len(row := rows[first - 1]) > 2 and (2 * _count(row) > least or _DATE.match(row[0])):
        first -= 1  # a row with a bad cell is still a row
    above = [(number, line.lstrip("#%/ ")) for number, line in every if number < body[first][0]][-4:]
    named = [
        (sum(bool(re.search(r"\w", cell)) for cell in cells) + len(set(cells)), number, cells)
        for (number, _), cells in zip(above, _split((line for _, line in above), delimiter), strict=True)
        if len(cells) >= min(widths) - 1 and not _count(cells)
    ]
    _, header_line, header = max(named, default=(0, body[first][0], []))
    if delimiter == " " and len(header) == len(rows[first]) + 1 and "date" in words_of(header[0]):
        header[:2] = [" ".join(header[:2])]
    kept = [index for index in range(first, len(rows)) if rows[index] != header]
    lines = np.array([body[index][0] for index in kept])
    table = Table(source, header, header_line, [rows[index] for index in kept], lines)
    whole = np.array([len(row) > 2 and (is_number(row[-1]) or _count(row) > 0) for row in table.rows])
    table = table.keeping(whole, "holds no data")
    table = table.keeping(~_summaries(table.rows), "sums other rows up")
    if not source.text.endswith("\n") and len(table.rows[-1]) < min(widths):
        table = table.keeping(np.arange(len(table.rows)) < len(table.rows) - 1, "is cut short")
    return table
