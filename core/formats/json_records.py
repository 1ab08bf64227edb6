"""JSON that holds one record or a list of them, decoded a record at a time so that each has its line."""

import json
import re
from collections.abc import Iterator

from core.base.limits import DEEPEST
from core.base.source import Source

_START = re.compile(r"(?:\s++|(?://|#).*)*+([\[{])")
_GAP = re.compile(r"(?:[\s,]++|(?://|#).*)*+")


def is_json(text: str) -> bool:
    return _START.match(text) is not None


def _deeper_than(value: object, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    parts = value.values() if isinstance(value, dict) else value
    return not levels or any(_deeper_than(part, levels - 1) for part in parts if type(part) is not str)


def json_records(source: Source) -> Iterator[tuple[int, int, object]]:
    """Yield each record's line, its place in the text, and its value. Numbers stay text."""
    opening = _START.match(source.text)
    assert opening is not None
    text, decoder = source.text.rstrip(), json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    listed = opening[1] == "["
    at, line, counted = opening.start(1) + listed, 1, 0
    while True:
        gap = _GAP.match(text, at)
        at = gap.end() if gap else at
        if text[at : at + 2] == ("]" if listed else ""):
            return
        line, counted = line + text.count("\n", counted, at), at
        source.control.report(at / len(text))
        try:
            record, at = decoder.raw_decode(text, at)
            deep = _deeper_than(record, DEEPEST - listed)
        except json.JSONDecodeError as error:
            raise source.error(error.lineno, f"the JSON is broken or cut short ({error.msg}).") from None
        except RecursionError:
            deep = True
        if deep:
            raise source.error(line, f"the JSON is nested over {DEEPEST} levels deep.")
        yield line, counted, record
