"""The compiled steps and the short cuts of a covariance, against NumPy's matrix algebra."""

import numpy as np
import pytest

from core.orbit.trajectory import FEW_TIMES
from core.scenario import Evaluator
from core.scenario.results.covariances import uncertain_flight
from core.uncertainty import Disturbances
from core.uncertainty.recursions import add_kicks
from tests.core.conjunction.crossings import START, crossed


def test_kicks_are_trapezoids_of_the_inverse_transitions():
    random = np.random.default_rng(1)
    seconds, densities = -np.cumsum(random.random(5)), random.random(5)
    transitions, pushes = random.standard_normal((5, 6, 6)), random.standard_normal((5, 3, 2))
    transitions[0] = np.eye(6)[::-1]  # which needs pivots
    kicks, white = np.zeros((4, 6, 2)), np.zeros((4, 6, 6))
    add_kicks(seconds, transitions, pushes, densities, np.empty((6, 9)), kicks, white)
    back, halves_s = np.linalg.inv(transitions)[:, :, 3:], np.diff(seconds)[:, None, None] / 2
    rates, noises = back @ pushes, back @ back.transpose(0, 2, 1) * densities[:, None, None]
    assert kicks == pytest.approx((rates[:-1] + rates[1:]) * halves_s)
    assert white == pytest.approx((noises[:-1] + noises[1:]) * -halves_s)


@pytest.mark.filterwarnings("ignore::core.base.OrbitWarning")
def test_one_time_has_the_covariance_that_it_has_among_others():
    scenario = crossed(0, 7200.0, Disturbances())
    path = Evaluator().ask(scenario, uncertain_flight, scenario.satellites[0].key).trajectory
    for at_s in (0.0, 599.9, 600.0, 600.1, 7200.0, *np.random.default_rng(2).uniform(0, 7200, 10)):
        among = path.covariances(START, [at_s] * (FEW_TIMES + 1))[0]
        sigmas = np.sqrt(among.diagonal())
        assert np.abs((path.covariances(START, at_s)[0] - among) / np.outer(sigmas, sigmas)).max() < 1e-9
