import math

import numpy as np
import pytest
from sgp4.api import Satrec
from sgp4.io import verify_checksum

from core.base import InputError, NoSolutionError
from core.earth import Epoch, Frame, convert_states
from core.earth.constants import DAY_S
from core.forces import ForceModel
from core.formats import read_orbit_file, tle_text, write_element_set
from core.orbit import Keplerian, KeplerTrajectory
from core.propagation import Propagator, Sgp4Trajectory, fit_element_set
from tests.core.samples import CLUSTER, DECAYING, EPOCH, ISS, LETTERED, element_set


@pytest.mark.parametrize("text", [ISS, LETTERED, DECAYING, CLUSTER])
def test_a_published_set_is_found_again_from_its_trajectory(text):
    given = element_set(text)
    fit = fit_element_set(
        Sgp4Trajectory(given), given.epoch, given.epoch + 3 * DAY_S, given.number, given.designator
    )
    found, printed = tle_text(fit.elements).splitlines(), text.splitlines()
    assert (found[0][:32], found[1][:63]) == (printed[0][:32], printed[1][:63])
    assert fit.elements.bstar == pytest.approx(given.bstar, rel=1e-3)


@pytest.mark.parametrize(
    ("heights_km", "i_deg", "within_m"),
    [
        ((300, 310), 51.6, 1500),
        ((700, 700), 98, 900),
        ((700, 700), 0, 1500),
        ((700, 700), 170, 1500),
        ((20_180, 20_180), 55, 500),
        ((35_786, 35_786), 0.0, 2500),
        ((35_786, 35_786), 0.05, 2500),
        ((600, 39_750), 63.4, 5000),
        ((250, 35_786), 6, 10_000),
    ],
)
def test_the_stated_error_is_what_another_reader_of_the_lines_gets(heights_km, i_deg, within_m):
    state = Keplerian.from_heights(*np.multiply(heights_km, 1000), math.radians(i_deg), 1, 4.7, 2).to_state(
        EPOCH + 0.3
    )
    run = Propagator(forces=ForceModel.suited_to(state)).propagate(state, state.epoch + DAY_S)
    fit = fit_element_set(run, state.epoch, state.epoch + DAY_S)
    lines, seconds = tle_text(fit.elements).splitlines(), fit.difference.seconds
    verify_checksum(*lines)
    teme_km = Satrec.twoline2rv(*lines).sgp4_array(
        np.full(len(seconds), 2_458_909.75), (seconds + 0.3) / DAY_S
    )[1]
    truth = convert_states(run.states(state.epoch, seconds), Frame.GCRF, Frame.TEME, state.epoch, seconds)
    assert np.linalg.norm(teme_km * 1000 - truth[:, :3], axis=1).max() == pytest.approx(
        fit.difference.max_m, abs=1
    )
    assert fit.difference.rms_m < within_m


@pytest.mark.parametrize("suffix", [".tle", ".omm"])
@pytest.mark.parametrize("name", ["ISS (ZARYA)", "1 25544 2", "#7", "Ørsted\nII"])
def test_a_written_set_reads_back(tmp_path, suffix, name):
    for text in (ISS, LETTERED, CLUSTER):
        write_element_set(tmp_path / f"a{suffix}", element_set(text), name=name)
        (read,) = read_orbit_file(tmp_path / f"a{suffix}").objects
        assert read.orbit == element_set(text)
        assert read.name == name or not name.isascii()


def test_what_no_set_can_hold_gets_the_reason():
    with pytest.raises(NoSolutionError, match="is open"):
        fit_element_set(KeplerTrajectory(Keplerian(2e7, 1.5).to_state(EPOCH)), EPOCH, EPOCH + 1000)
    with pytest.raises(InputError, match=r"2056.*OMM"):
        tle_text(element_set(ISS).replace(epoch=Epoch.parse("2060-01-01")))
    with pytest.raises(InputError, match="catalogue number"):
        tle_text(element_set(ISS).replace(number=340_000))


@pytest.mark.parametrize(("i_deg", "raan_deg"), [(0.0004, 243.8), (0.0019, 286.9), (0.02, 100), (0.06, 20)])
def test_a_geostationary_set_is_found_again(i_deg, raan_deg):
    given = element_set(ISS).replace(
        mean_motion_rev_day=1.0027, e=0.0002, i_deg=i_deg, raan_deg=raan_deg, bstar=0.0
    )
    assert fit_element_set(Sgp4Trajectory(given), given.epoch, given.epoch + DAY_S).difference.rms_m < 100
