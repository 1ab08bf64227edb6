"""A long OEM is read in runs and checked in blocks. Both must give what going row by row gives."""

import random

import numpy as np
import pytest

from core.base import InputError, blocks
from core.base.source import Source
from core.earth import Epoch
from core.formats import oem, oem_runs, read_orbit_text
from core.formats.state_rows import packed, seconds_after
from tests.core.formats.long_oems import long_oem

FORMS = {
    "plain": {},
    "turning, past a leap second": {"frame": "ITRF", "start": "2016-12-31T23:30:00"},
    "in TDB": {"scale": "TDB"},
    "in TCB": {"scale": "TCB"},
    "in UT1": {"scale": "UT1"},
    "covariances": {"covariances": "", "frame": "EME2000"},
    "covariances in RTN": {"covariances": "RTN"},
    "XML": {"xml": True, "covariances": "RTN"},
}


def outcome(text):
    try:
        contents = read_orbit_text(text)
    except InputError as error:
        return str(error), np.zeros(0)
    orbit = contents.objects[0].orbit
    numbers = [part.ravel() for each in orbit.segments for part in (each.seconds, each.rows)]
    matrices = orbit.covariances(orbit.epoch, np.linspace(0, orbit.stop - orbit.epoch, 7))
    numbers += [] if matrices is None else [matrices.ravel()]
    return (str(orbit.epoch), *contents.notices), np.concatenate(numbers)


def assert_reads_as_row_by_row(text, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(oem, "with_runs_taken_out", lambda source: (source, {}))
        said, numbers = outcome(text)
    with monkeypatch.context() as patch:
        patch.setattr(blocks, "_ROWS", 64)
        patch.setattr(oem_runs, "_MOST_RECORDS", 150)
        found = outcome(text)
    assert found[0] == said
    np.testing.assert_allclose(found[1], numbers, rtol=1e-12, atol=1e-7)


@pytest.mark.parametrize("form", FORMS)
def test_runs_give_what_rows_give(form, monkeypatch):
    text = long_oem(450, **FORMS[form])
    shortened, runs = oem_runs.with_runs_taken_out(Source("a", text))
    assert sum(len(run.records("TAI").times) for run in runs.values()) == 450 * (
        1 + ("covariances" in FORMS[form])
    )
    assert shortened.text.count("\n") == text.count("\n")
    assert_reads_as_row_by_row(text, monkeypatch)


DAMAGES = [
    lambda line: "",
    lambda line: f"{line}\n{line}",
    lambda line: f"{line}\nCOMMENT here",
    lambda line: f"{line}\n1.0",
    lambda line: f"COV_REF_FRAME = TNW\n{line}",
    lambda line: line.replace("2020-03-01", "2020-061"),
    lambda line: line.replace("2020-03-01", "2020-02-30"),
    lambda line: line.replace("T00", "T02"),
    lambda line: line.replace(".", "..", 2),
    lambda line: line.replace("e-", "D-").replace(">1", ">9"),
    lambda line: f"{line}e70",
    lambda line: line.replace("T00", "T24"),
]


@pytest.mark.parametrize("seed", range(2 * len(DAMAGES)))
def test_a_damaged_line_has_the_same_outcome(seed, monkeypatch):
    chance = random.Random(seed)
    lines = long_oem(*chance.choice([(450,), (120,)]), covariances="", xml=seed % 3 == 0).split("\n")
    at = chance.choice(
        [index for index, line in enumerate(lines) if index > 12 and ("T0" in line or seed % 4 == 0)]
    )
    lines[at] = DAMAGES[seed // 2](lines[at])
    assert_reads_as_row_by_row("\n".join(lines), monkeypatch)


@pytest.mark.parametrize(
    "moved",
    [
        lambda text: text.replace("META_STOP\n", "").replace(
            "COVARIANCE_START", "META_STOP\nCOVARIANCE_START"
        ),
        lambda text: text.replace("COVARIANCE_START\n", "").replace(
            "META_STOP", "META_STOP\nCOVARIANCE_START"
        ),
        lambda text: text.replace("COVARIANCE_START\n", ""),
        lambda text: text.replace("COVARIANCE_START\n", "COVARIANCE_START\nCOV_REF_FRAME = RTN\n"),
    ],
)
def test_rows_in_the_wrong_block_have_the_same_outcome(moved, monkeypatch):
    assert_reads_as_row_by_row(moved(long_oem(120, covariances="")), monkeypatch)


@pytest.mark.parametrize("xml", [False, True])
@pytest.mark.parametrize("frame", ["", "TNW"])
@pytest.mark.parametrize("place", [0, 60])
def test_one_covariance_in_other_axes_has_the_same_outcome(xml, frame, place, monkeypatch):
    line = "<COV_REF_FRAME>RTN</COV_REF_FRAME>\n" if xml else "COV_REF_FRAME = RTN\n"
    parts = long_oem(120, covariances="RTN", xml=xml).split(line)
    other = line.replace("RTN", frame) * bool(frame)
    text = line.join(parts[: place + 1]) + other + line.join(parts[place + 1 :])
    assert_reads_as_row_by_row(text, monkeypatch)


def test_packed_times_give_the_same_seconds_as_epochs_to_the_last_bit():
    chance = random.Random(1)
    origin = Epoch.parse("1901-02-03T04:05:06.789012345")
    epochs = [Epoch(origin.tai_ns + int(10 ** chance.uniform(0, 19.09)) + odd) for odd in range(20_000)]
    found = seconds_after(origin, np.array([packed(each) for each in epochs]))
    assert found.tolist() == [each - origin for each in epochs]
