import math

import numpy as np
import pytest

from core.base import InputError, JobControl, NoSolutionError
from core.forces import ForceModel
from core.maneuvers import hohmann
from core.maneuvers.designing import Setting
from core.maneuvers.transfers import design_transfer
from core.orbit import Equator, KeplerTrajectory, Spacecraft, State
from core.propagation import Propagator, Sgp4Trajectory
from tests.core import peers
from tests.core.samples import EPOCH, ISS, element_set, orbit

KEPLER, PERTURBED = Propagator(method="kepler"), Propagator(forces=ForceModel(degree=8, order=8))


def design_hohmann(coast, earliest, height_m, propagator=PERTURBED, inclination_rad=None):
    setting = Setting(lambda _: coast, earliest, propagator, Spacecraft(), JobControl(), Equator.DATE)
    return design_transfer(setting, height_m, height_m, inclination_rad=inclination_rad)


def test_the_published_case_from_400_to_1000_km():
    # The case's values, recomputed with its own mu and radii, to the digits shown.
    up = hohmann(6_778_165, 7_378_165, mu=398_603e9)
    assert up.dv_m_s == pytest.approx((160.825, 157.450), abs=5e-4)
    assert up.total_dv_m_s == pytest.approx(318.276, abs=5e-4)
    assert up.duration_s == pytest.approx(2963.20, abs=5e-3)
    leaving = np.array([6_778_165, 0, 0, 0, math.sqrt(398_603e9 / 6_778_165) + up.dv_m_s[0], 0])
    assert peers.shape(leaving, 398_603e9)[:2] == pytest.approx((7_078_165, 0.042384), abs=1e-6)
    down = hohmann(7_378_165, 6_778_165, mu=398_603e9)
    assert down.dv_m_s == pytest.approx((-157.450, -160.825), abs=5e-4)


@pytest.mark.parametrize("angles", [(), (51.6, 30, 0, 77), (180, 0, 0, 200)])
def test_without_perturbations_the_designer_gives_the_published_burns_and_nothing_sideways(angles):
    # WGS 84's mu and radius move the published values by up to 1 mm/s and 0.01 s.
    first, second = design_hohmann(KeplerTrajectory(orbit(400, 400, *angles)), EPOCH, 1000e3, KEPLER)
    assert (first.dv_m_s[0], second.dv_m_s[0]) == pytest.approx((160.825, 157.450), abs=2e-3)
    assert second.epoch - first.epoch == pytest.approx(2963.20, abs=0.02)
    assert str(first.dv_m_s[1:]) == str(second.dv_m_s[1:]) == "(0.0, 0.0)"


TRANSFERS = {
    "up": (orbit(400, 400, 51.6, 30, 0, 77), 1000, None),
    "down": (orbit(1200, 1210, 98, 30, 0, 200), 350, None),
    "a small step": (orbit(400, 400, 51.6), 402, None),
    "eccentric, outwards": (orbit(300, 5000, 28, 10, 40, 100), 20_000, None),
    "eccentric, inwards": (orbit(2000, 9000, 63, 10, 40, 100), 500, None),
    "eccentric, to between its apsides": (orbit(500, 9000, 63, 10, 40, 100), 3000, None),
    "to geostationary": (orbit(400, 400, 28.5, 25, 0, 270), 35_786, 0),
    "off the equator": (orbit(600, 600), 2000, 20),
    "eccentric, with a turn": (orbit(400, 3000, 50, 0, 60, 10), 8000, 97),
    "from a TLE": (None, 800, None),
    "from a TLE, with a turn": (None, 800, 50),
}


@pytest.mark.parametrize("name", TRANSFERS)
def test_flown_by_scipy_the_burns_end_on_the_circle_asked_for(name):
    # The designer aims within 5 cm an Earth radius, and the peer's still axis costs it about as much.
    start, height_km, inclination = TRANSFERS[name]
    coast = PERTURBED.propagate(start, EPOCH + 20_000) if start else Sgp4Trajectory(element_set(ISS))
    turn = None if inclination is None else math.radians(inclination)
    first, second = design_hohmann(coast, coast.epoch, height_km * 1e3, PERTURBED, inclination_rad=turn)
    leaving = peers.after_burn(coast.states(first.epoch)[0], first.dv_m_s)
    arriving = peers.perturbed(leaving, first.epoch, second.epoch - first.epoch, 8).y[:, -1]
    arriving = peers.of_date(second.epoch, arriving)
    a, e, i = peers.shape(peers.after_burn(arriving, second.dv_m_s))
    assert first.epoch >= coast.epoch
    assert a == pytest.approx(peers.RADIUS_M + height_km * 1e3, rel=5e-8)
    assert e < 5e-8
    assert i == pytest.approx(peers.shape(arriving)[2] if inclination is None else inclination, abs=1e-5)


def test_an_eccentric_orbit_leaves_for_a_higher_circle_at_perigee():
    # Vis-viva, at the two apsides of the transfer.
    low, high, target = (peers.RADIUS_M + km * 1e3 for km in (300, 5000, 20_000))

    def speed(here, there):
        return math.sqrt(2 * peers.MU * there / (here * (here + there)))

    first, second = design_hohmann(KeplerTrajectory(orbit(300, 5000, 28, 0, 0, 100)), EPOCH, 20_000e3, KEPLER)
    assert first.size_m_s == pytest.approx(speed(low, target) - speed(low, high), abs=1e-3)
    assert second.size_m_s == pytest.approx(speed(target, target) - speed(target, low), abs=1e-3)


@pytest.mark.parametrize("height_m", [-1.0, math.nan, 1e12])
def test_a_height_that_no_orbit_has_is_refused(height_m):
    with pytest.raises(InputError, match="target height"):
        design_hohmann(KeplerTrajectory(orbit(400, 400)), EPOCH, height_m)


def test_an_escaping_orbit_has_no_transfer():
    with pytest.raises(NoSolutionError, match="escapes"):
        design_hohmann(KeplerTrajectory(State(EPOCH, (7e6, 0, 0), (0, 12e3, 0))), EPOCH, 1000e3)
