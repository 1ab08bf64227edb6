"""Transfers in which the other forces do as much as the engine."""

import math
from itertools import islice

import numpy as np
import pytest

from core.earth import EARTH_MU, EARTH_RADIUS_M
from core.lowthrust import Forbidden, LowThrustPlanner, Target
from core.orbit import element_table
from core.propagation import to_mean
from tests.core.lowthrust.cases import (
    BULGE,
    FULL,
    THESIS,
    orbit,
    witnessed,
)
from tests.core.lowthrust.test_transfers import best, check_arrival, planner_for

pytestmark = pytest.mark.filterwarnings("ignore::core.base.OrbitWarning")


@pytest.mark.parametrize("seed", [1011, 1016, 1034, 1046, 1058, 1076])
def test_an_engine_that_is_weak_beside_the_other_forces_gets_where_a_random_steering_got(seed):
    check_arrival(witnessed(seed, FULL))


def test_a_weak_engine_takes_mean_targets_and_forbidden_regions_and_has_a_trade():
    asked = witnessed(1076, FULL)
    request = asked.request.replace(thrust_n=0.02, forbidden=[Forbidden(from_deg=10, to_deg=70)])
    planner = LowThrustPlanner(
        asked.state, request.replace(target=request.target.replace(mean=True)), None, FULL
    )
    found = best(planner)
    angles = np.degrees(element_table(planner.mean_vector(found.reached))[0, 2:5])
    assert angles == pytest.approx(
        [request.target.i_deg, request.target.raan_deg, request.target.argp_deg], abs=0.01
    )
    assert not (np.abs(np.degrees(found.thrust.range_rad[found.thrust.on]) % 360 - 40) < 29.9).any()
    fastest, slower = islice(planner.trade(), 2)
    assert (slower.duration_s > fastest.duration_s, slower.dv_m_s < fastest.dv_m_s) == (True, True)
    assert slower.spiral().on.any()


@pytest.mark.parametrize("name", ["M1", "M2", "M3"])
def test_under_j2_a_small_transfer_ends_where_the_swing_helps(name):
    """Arriving where in the orbit it began, it needs about what it does with no bulge."""
    found = check_arrival(planner := THESIS[name].planner("fuel", BULGE))
    assert (0.7 < found.dv_m_s / THESIS[name].least_m_s < 1, planner.notices) == (True, [])


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_weak_engine_that_starts_in_the_shadow_waits_for_the_sun():
    state, target = orbit(7000, 0.01, 50, 10, 0, 180), Target(raan_deg=9.99, mean=True)
    request = {"thrust_n": 50, "sunlit_only": True, "minimise": "fuel", "within_s": 20_000}
    found = best(planner := planner_for(state, target, None, FULL, **request))
    assert not found.thrust.on[0]
    assert np.degrees(element_table(planner.mean_vector(found.reached))[0, 3]) == pytest.approx(
        9.99, abs=1e-3
    )


def test_a_looser_deadline_does_not_cost_more():
    state, request = orbit(7000, 0.002, 51.6, 40), {"thrust_n": 0.5, "minimise": "fuel"}
    short, long = (
        planner_for(
            state, Target(i_deg=51.7, mean=True), None, BULGE, within_s=days * 86_400, **request
        ).solve()
        for days in (1, 10)
    )
    impulse_m_s = math.sqrt(EARTH_MU / 7e6) * (math.radians(51.7) - to_mean(state, BULGE.forces).i_rad)
    # J2 turns the plane about the true pole, which here takes the inclination in GCRF further off each day.
    assert impulse_m_s < long.dv_m_s < short.dv_m_s < 1.2 * impulse_m_s


def test_a_node_just_behind_is_waited_for_above_the_air():
    """J2 brings it round in 20 days. Diving would be quicker."""
    planner = planner_for(orbit(7000, 0.002, 51.6, 40), Target(raan_deg=310), None, BULGE, thrust_n=1)
    found = planner.solve()
    assert 16 < found.duration_s / 86_400 < 20
    assert np.linalg.norm(found.spiral().states[:, :3], axis=1).min() > EARTH_RADIUS_M + 340e3
    assert "would dive" in planner.notices[0]
