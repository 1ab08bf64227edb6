"""The forces' gradient and the transition matrix, against central differences."""

import numpy as np
import pytest

from core.earth import Body
from core.forces import ForceModel
from core.forces.drag import supply
from core.forces.total import perturbation, prepare_forces
from core.orbit import KeplerTrajectory, Spacecraft, State
from core.orbit.transitions import cut_evenly, j2_transitions, usual_pull
from core.propagation.variations import partials
from tests.core.samples import EPOCH, orbit


def test_the_gradient_from_two_columns_of_gravity_is_that_of_the_whole_force_sum():
    model = ForceModel("EGM2008", 36, 36, ("sun", "moon", "drag", "solid-tides", "relativity"))
    forces = prepare_forces(model, Spacecraft(drag_area_m2=500.0), EPOCH, 100.0)
    state, found = orbit(250, 900, 51.6), np.zeros((6, 3))

    def beyond_the_centre(vector):
        return np.array(perturbation(forces, 50.0, tuple(vector[:3]), tuple(vector[3:])))

    beyond_the_centre(state.own)
    supply(forces.air, model._weather())
    partials(forces, np.zeros((0, len(forces.gains))), 50.0, state.position_m, state.velocity_m_s, found, 0)
    expected = np.array(
        [
            (beyond_the_centre(state.own + step) - beyond_the_centre(state.own - step)) / 2
            for step in np.eye(6)
        ]
    )
    r = state.own[:3]
    radius_m = np.linalg.norm(r)
    central = forces.field.mu / radius_m**3 * (3 * np.outer(r, r) / radius_m**2 - np.eye(3))
    # A forward difference of 0.7 m, against the air's scale height of 40 km, sets the tolerance.
    assert found[:3] - central == pytest.approx(expected[:3], abs=3e-5 * np.abs(expected[:3]).max())
    assert found[3:] == pytest.approx(expected[3:], abs=1e-3 * np.abs(expected[3:]).max())


def kepler_transition(state, seconds):
    def end(offset):
        return KeplerTrajectory(State.from_vector(state.epoch, state.own + offset)).states(
            state.epoch, seconds
        )[0]

    steps = np.diag([10.0] * 3 + [0.01] * 3)
    return np.array([(end(step) - end(-step)) / (2 * step.sum()) for step in steps]).T


@pytest.mark.parametrize("sign", [1, -1])
def test_without_j2_the_transition_matrix_is_keplers_from_the_last_restart(sign):
    conic, seconds = KeplerTrajectory(orbit(400, 2000, 51.6)), sign * np.array([0.0, 300.0, 500.0, 900.0])
    point = Body.EARTH, usual_pull(Body.EARTH) * (1, 1, 0, 1, 1, 1)
    found = j2_transitions(conic, EPOCH, seconds, 40, np.array([False, False, True, False]), about=point)
    for matrix, first_s, last_s in zip(found, seconds[[0, 0, 0, 2]], seconds, strict=True):
        expected = kepler_transition(conic.state_at(EPOCH + first_s), last_s - first_s)
        assert matrix == pytest.approx(expected, rel=1e-6, abs=1e-7)


def test_intervals_are_cut_evenly_and_keep_their_ends():
    assert cut_evenly(np.array([0.0, 3.0, -3.0]), 3).tolist() == [0, 1, 2, 3, 1, -1, -3]
    assert cut_evenly(np.array([5.0]), 4).tolist() == [5]
