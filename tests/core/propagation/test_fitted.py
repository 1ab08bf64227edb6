import csv
import math

import numpy as np
import pytest

from core.base import NoSolutionError
from core.earth import Epoch, Frame
from core.forces import ForceModel
from core.formats import write_coefficients
from core.orbit import Keplerian, State, compare
from core.propagation import Propagator
from tests.core.samples import EPOCH

START = Epoch.parse("1981-08-16T20:12:17.999")
STOP, BULLETIN_M = START + 170_286, (-964_462.4, -7_130_652.2, -337_297.6)
TIROS = State.from_vector(
    START, (-875_631.0, -6_819_752.6, -2_153_022.2, -1442.522, -2022.677, 7005.805), Frame.TOD
)


def tiros(method):
    return Propagator(method=method, forces=ForceModel("EGM96", 6, 0, ())).propagate(
        TIROS, START + 2 * 86_400
    )


def from_bulletin_m(run):
    return math.dist(run.state_at(STOP).vector(Frame.TOD)[:3], BULLETIN_M)


def test_tiros():
    truth, default, paper = map(tiros, ("numerical", "fitted", "fitted-paper"))
    assert compare(truth, default, START, START + 2 * 86_400).max_m < 200
    assert compare(truth, paper, START, STOP).max_m == pytest.approx(3300, abs=150)
    assert default.period_s / 60 == pytest.approx(101.2106, abs=2e-4)
    assert from_bulletin_m(truth) < 3950  # as far as the paper's own result
    assert from_bulletin_m(default) == pytest.approx(from_bulletin_m(truth), abs=200)
    assert math.dist(default.state_at(STOP).velocity_m_s, truth.state_at(STOP).velocity_m_s) < 0.3


def test_the_exported_coefficients_give_the_radius(tmp_path):
    write_coefficients(tmp_path / "c.csv", tiros("fitted"))
    row = list(csv.DictReader((tmp_path / "c.csv").read_text("utf-8-sig").splitlines()))[-1]
    t, w = 100_000, math.tau / float(row["period_s"])
    waves = {f"{f.__name__} {k}wt": f(int(k or 1) * w * t) for f in (math.cos, math.sin) for k in ("", "2")}
    terms = {"1": 1, "t": t, **waves, **{f"t {name}": t * value for name, value in waves.items()}}
    radius_m = sum(float(row[name]) * value for name, value in terms.items())
    assert radius_m == pytest.approx(np.linalg.norm(tiros("numerical").states(START, t)[0, :3]), abs=100)


@pytest.mark.parametrize(
    ("orbit", "cause"),
    [
        (Keplerian(1e7, 0.3, 1), "0.300"),
        (Keplerian(7e6, 0), "equator"),
        (Keplerian(6.49e6, 0, 1), "re-enters"),
    ],
)
def test_an_orbit_outside_its_range_gets_the_reason(orbit, cause):
    with pytest.raises(NoSolutionError, match=cause):
        Propagator(method="fitted", forces=ForceModel(forces=("drag",))).propagate(
            orbit.to_state(EPOCH), EPOCH + 1e5
        )


def test_formulas_that_run_into_the_ground_end_there():
    state, stop = Keplerian.from_heights(170e3, 170e3, 1).to_state(EPOCH), EPOCH + 3e6
    run = Propagator(method="fitted", forces=ForceModel(forces=("drag",))).propagate(state, stop)
    assert np.linalg.norm(run.state_at(run.ending(stop).epoch).position_m) == pytest.approx(6.37e6, abs=15e3)
