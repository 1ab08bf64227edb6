import math

import numpy as np
import pytest

from core.orbit import Keplerian, KeplerTrajectory, State
from tests.core import peers
from tests.core.samples import EPOCH, orbit


@pytest.mark.parametrize("e", [0, 1e-9, 0.1, 0.74, 0.99, 1 - 1e-10, 1, 1 + 1e-10, 1.5, 30, 3000])
@pytest.mark.parametrize("duration_s", [20_000, -20_000])
def test_kepler_motion_agrees_with_scipy(e, duration_s):
    # DOP853 at 3e-13 a step keeps about ten digits over these turns.
    state = Keplerian(7e6 * (1 + e), e, 1.0, 2.0, 3.0, -0.7).to_state(EPOCH)
    seconds = np.linspace(0, duration_s, 23)
    ours = KeplerTrajectory(state).states(EPOCH, seconds)
    theirs = peers.two_body(state.vector(), duration_s).sol(seconds).T
    assert peers.distance(ours, theirs) < 1e-9 * np.abs(theirs[:, :3]).max()
    assert peers.speed_error(ours, theirs) < 1e-9 * np.abs(theirs[:, 3:]).max()


def test_a_nearly_parabolic_fall_swings_round_the_centre():
    # SciPy's value, printed to the millimetre.
    state = State(EPOCH, (8000e3, 1000e3, 0), (-500, -500, 0))
    position = KeplerTrajectory(state).states(EPOCH, 3600)[0, :3]
    assert position == pytest.approx([3_212_322.852, 69_526.975, 0], abs=2e-3)


@pytest.mark.parametrize("zero", [0.0, -0.0])
@pytest.mark.parametrize("nudge", [0, 1e-15, -1e-15, 1e-9, -1e-9])
def test_an_exact_parabola_and_its_neighbours_agree(zero, nudge):
    # SciPy's value, to six decimals.
    state = State(EPOCH, (1, zero, zero), (-1, -1 + nudge, zero))
    position = KeplerTrajectory(state, mu=1).states(EPOCH, 1)[0, :3]
    assert position == pytest.approx([-0.596072, -0.322349, 0], abs=1e-6)


@pytest.mark.parametrize("speed", [2e4, 1e5, 1e6, 1e7])
@pytest.mark.parametrize("seconds", [1e-9, 1e3, 1e6, -1e9])
def test_a_strong_hyperbola_keeps_keplers_equation(speed, seconds):
    state = State(EPOCH, (7e6, 0, 0), (0, speed, 0))
    found = KeplerTrajectory(state).states(EPOCH, seconds)[0]
    a, e, _ = peers.shape(state.vector())
    sinh = found[:3] @ found[3:] / (e * math.sqrt(-peers.MU * a))
    assert (e * sinh - math.asinh(sinh)) * math.sqrt(-(a**3) / peers.MU) == pytest.approx(seconds, rel=1e-9)


def test_an_ellipse_closes_after_ten_thousand_turns():
    # 4e8 s hold about 1e-7 s, and the period about as much: millimetres at perigee.
    state = orbit(600, 39_754, 63.4, 10, 270, 0)
    period_s = math.tau * math.sqrt(peers.shape(state.vector())[0] ** 3 / peers.MU)
    assert peers.distance(KeplerTrajectory(state).states(EPOCH, 1e4 * period_s), state.vector()) < 0.05
