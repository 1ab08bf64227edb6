"""One-day runs against Orekit 13.1, at the default accuracy and within each case's own tolerance."""

import json

import pytest

from core.forces import ForceModel
from core.formats import read_orbit_file
from core.propagation import Propagator
from tests.core import peers
from tests.shared import reference

CASES = [
    "leo-gravity",
    "leo-leap-second",
    "leo-lunisolar",
    "leo-relativity",
    "leo-tides",
    "leo-srp",
    "leo-drag",
    "gps",
    "geo",
    "molniya",
]


@pytest.fixture
def cases():
    return json.loads(reference("propagation/expected.json").read_text())


@pytest.mark.parametrize("name", CASES)
def test_a_day_ends_where_orekit_ends_it(cases, name):
    case = cases[name]
    start = read_orbit_file(reference(f"propagation/{case['opm']}")).pick()
    field, _, cut = case["gravity"].partition(":")
    model = ForceModel(field, *map(int, cut.split("x")), tuple(case["forces"]), f107=150, ap=15)
    end = start.epoch + case["duration_s"]
    final = Propagator(forces=model).propagate(start.orbit, end, start.spacecraft).state_at(end)
    for frame in ("GCRF", "ITRF"):
        ours, expected = final.vector(frame), case[f"final_{frame.lower()}_m"]
        print(f"{name} in {frame}: {peers.distance(ours, expected):.4f} m of {case['tolerance_m']} m")
        assert peers.distance(ours, expected) < case["tolerance_m"]
        # An error in position turns at no more than the orbit's rate, 0.0012 rad/s.
        assert peers.speed_error(ours, expected) < case["tolerance_m"] * 0.002


def test_every_case_is_run(cases):
    assert set(cases) == set(CASES)
