"""tests/benchmarks/readers.py times these refusals, under a cap on memory."""

import bz2
import gzip
import json
from contextlib import nullcontext

import pytest

from core.base import InputError, limits, unpacking
from core.base.source import read_text
from core.earth import sky
from core.formats import read_orbit_text
from tests.core.formats.excess import EXCESSES
from tests.core.formats.readers import SAMPLES
from tests.core.samples import OEM, OMM_FIELDS


@pytest.mark.parametrize("name", EXCESSES)
def test_a_file_past_a_limit_is_refused_by_name(name, tmp_path):
    reader, make, cause = EXCESSES[name]
    (tmp_path / "excess").write_bytes(make())
    with pytest.raises(InputError, match=f"excess.*{cause}"):
        SAMPLES[reader].read(tmp_path / "excess")


def test_a_file_that_is_too_large_is_refused(tmp_path):
    with (tmp_path / "large").open("wb") as file:
        file.truncate(limits.LARGEST_BYTES + 1)
    with pytest.raises(InputError, match="large holds over 400 MB"):
        read_text(tmp_path / "large")


def test_an_ordinary_gzip_file_may_be_as_large_as_a_plain_one(tmp_path, monkeypatch):
    monkeypatch.setattr(unpacking, "LARGEST_UNPACKED_BYTES", 100)
    (tmp_path / "packed").write_bytes(gzip.compress(OEM.encode()))
    assert read_text(tmp_path / "packed") == OEM


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_joined_and_padded_parts_are_read_and_a_cut_one_is_not(pack, tmp_path):
    (tmp_path / "packed").write_bytes(joined := pack(b"one\n") + pack(b"two\n") + bytes(20_000))
    assert read_text(tmp_path / "packed") == "one\ntwo\n"
    (tmp_path / "packed").write_bytes(joined + pack(b"three\n")[:-1])
    with pytest.raises(InputError, match="cut short"):
        read_text(tmp_path / "packed")


@pytest.mark.parametrize(("depth", "refused"), [(100, False), (101, True)])
def test_json_may_be_nested_a_hundred_deep(depth, refused):
    inner = "[" * (depth - 2) + "]" * (depth - 2)
    text = f'[{json.dumps(OMM_FIELDS)[:-1]}, "EXTRA": {inner}}}]'
    with pytest.raises(InputError, match="over 100 levels") if refused else nullcontext():
        read_orbit_text(text)


@pytest.mark.filterwarnings("ignore:The Earth-orientation table")
@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("OEM", "2020-03-01T06:02", "2049-03-01T06:02"),
        ("SP3", "2020  3  1  0 30", "2049  3  1  0 30"),
        ("CPF", "58909    600", "69500    600"),
        ("STK", "2020-03-01T06:02", "2049-03-01T06:02"),
    ],
)
def test_the_earth_is_not_turned_through_the_decades_between_two_rows(name, old, new, monkeypatch):
    rows, asked = sky._rows, []
    monkeypatch.setattr(sky, "_rows", lambda *span: asked.append(span[1] - span[0]) or rows(*span))
    read_orbit_text(SAMPLES[name].text.replace("GCRF", "ITRF").replace(old, new))
    assert 0 < sum(asked) < 20


def test_an_oems_span_is_refused_before_any_segment_is_turned(monkeypatch):
    monkeypatch.delattr(sky, "_rows")
    fixed = OEM.replace("GCRF", "ITRF")
    with pytest.raises(InputError, match="lies 40 years"):
        read_orbit_text(fixed + fixed[fixed.index("META_START") :].replace("2020-03", "2060-03"))


def test_a_catalogue_on_one_line_may_be_longer_than_other_lines():
    text = json.dumps([OMM_FIELDS | {"COMMENT": "x" * 10_000}] * 110)
    assert len(text) > limits.LONGEST_LINE
    assert len(read_orbit_text(text).objects) == 110


def test_an_inertial_ephemeris_may_span_a_century():
    table = read_orbit_text(OEM.replace("2020-03-01T06:02", "2120-03-01T06:02")).pick().orbit
    assert table.stop.utc() == "2120-03-01T06:02:00"
