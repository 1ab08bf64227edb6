import math
from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from skyfield.keplerlib import ele_to_vec

from core.base import InputError, NoSolutionError
from core.earth import EARTH_MU
from core.orbit import Equinoctial, Keplerian, KeplerTrajectory, State, element_table, local_axes
from core.orbit.shapes import shape_table
from tests.core import peers
from tests.core.samples import EPOCH, orbit

few = settings(derandomize=True, deadline=None, max_examples=150, database=None)
angles = st.sampled_from([0.0, math.pi / 2, math.pi]) | st.floats(0, math.tau)


@st.composite
def conics(draw):
    e = draw(st.sampled_from([0, 1e-13, 1e-9, 1 - 1e-9, 1, 1 + 1e-9, 50]) | st.floats(0, 3))
    i = draw(st.sampled_from([0, 1e-13, 1e-9, math.pi / 2, math.pi - 1e-9, math.pi]) | st.floats(0, math.pi))
    reach = math.pi if e < 0.9 else 0.95 * math.acos(-1 / max(e, 1))
    perigee_m = draw(st.floats(6.5e6, 1e8))
    return Keplerian(perigee_m * (1 + e), e, i, draw(angles), draw(angles), draw(st.floats(-reach, reach)))


def assert_same(state, other):
    # Elements hold 16 digits, and angles under 1e-11 are taken as zero.
    assert peers.distance(state.vector(), other.vector()) < 1e-10 * math.hypot(*state.position_m)
    assert peers.speed_error(state.vector(), other.vector()) < 1e-10 * math.hypot(*state.velocity_m_s)


@few
@given(conics())
def test_elements_give_skyfields_state_on_every_conic(elements):
    assert_same(elements.to_state(EPOCH), State(EPOCH, *ele_to_vec(*astuple(elements)[:6], peers.MU)))


@few
@given(conics())
def test_every_element_set_returns_the_state_it_came_from(elements):
    state = elements.to_state(EPOCH)
    found = Keplerian.from_state(state)
    assert_same(found.to_state(EPOCH), state)
    assert_same(Keplerian.from_state(state, like=elements).to_state(EPOCH), state)
    assert_same(Equinoctial.from_keplerian(found).to_keplerian().to_state(EPOCH), state)


@few
@given(conics())
def test_the_table_agrees_with_the_integrals_of_motion(elements):
    vector = elements.to_state(EPOCH).vector()
    a, e, i = element_table(vector)[0, :3]
    with np.errstate(divide="ignore"):
        expected_a, *rest = peers.shape(vector)
    assert [elements.p_m / a, e, math.degrees(i)] == pytest.approx(
        [elements.p_m / expected_a, *rest], abs=1e-9
    )


@pytest.mark.parametrize("z", [0.0, -0.0, 1e-9, -1e-9])
def test_a_retrograde_equatorial_orbit_has_its_elements(z):
    # The values are SciPy's and Skyfield's, to the digits shown.
    state = State(EPOCH, (9946.2e3, 1035.4e3, z), (7000, -100, 0))
    found = Keplerian.from_state(state)
    assert found.a_m == pytest.approx(12_979_285, abs=1)
    assert found.e == pytest.approx(0.99341245, abs=1e-8)
    assert np.degrees([found.i_rad, found.true_anomaly_rad]) == pytest.approx([180, 171.6795], abs=1e-4)
    assert_same(found.to_state(EPOCH), state)
    assert_same(Equinoctial.from_keplerian(found).to_keplerian().to_state(EPOCH), state)


@pytest.mark.parametrize(("x", "y", "longitude"), [(1, 0, 0), (0, 1, 90), (-1, 0, 180), (0, -1, 270)])
def test_a_circular_equatorial_orbit_has_its_true_longitude(x, y, longitude):
    state = State(EPOCH, (26_559_381 * x, 26_559_381 * y, 0), (-3874.002649 * y, 3874.002649 * x, 0))
    found = Equinoctial.from_keplerian(Keplerian.from_state(state))
    assert math.degrees(found.true_longitude_rad) == pytest.approx(longitude, abs=1e-9)
    assert KeplerTrajectory(state).state_at(EPOCH) == state


@pytest.mark.parametrize("field", ["e", "i_rad"])
def test_sliding_through_zero_never_makes_the_satellite_jump(field):
    elements = first = Keplerian(26_559_381, 1e-6, 1e-6, 1.0, 2.0, 0.5)
    for value in (1e-8, 1e-12, 0.0, 1e-12, 1e-8, 1e-6):
        state = replace(elements, **{field: value}).to_state(EPOCH)
        # A change of 1e-6 moves it by at most 1e-6 of the radius.
        assert peers.distance(state.vector(), first.to_state(EPOCH).vector()) < 27
        elements = Keplerian.from_state(state, like=elements)
    assert astuple(elements)[3:6] == pytest.approx((1.0, 2.0, 0.5), abs=1e-3)


def test_heights_and_period_are_those_of_the_textbook():
    # A sidereal day belongs to a radius of 42,164.17 km.
    assert Keplerian.from_axis(42_164_170, 0.3).period_s() == pytest.approx(86_164.09, abs=0.01)
    found = Keplerian.from_state(orbit(250, 35_786, 6, 10, 20, 30))
    assert (found.perigee_height_m, found.apogee_height_m) == pytest.approx((250e3, 35_786e3))
    assert (
        Keplerian(1e7, 1).a_m == Keplerian(1e7, 2).apogee_height_m == Keplerian(1e7, 2).period_s() == math.inf
    )


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Keplerian.from_axis(7e6, 1.5), "negative axis"),
        (lambda: Keplerian.from_axis(7e6, -0.1), "eccentricity"),
        (lambda: Keplerian(7e6, 0, 4.0), "inclination"),
        (lambda: Keplerian(7e6, 2, true_anomaly_rad=3.0), "within ±120.00°"),
        (lambda: Keplerian(math.nan, 0), "finite"),
        (lambda: Keplerian.from_heights(500e3, 400e3), "higher than the apogee"),
        (lambda: Keplerian.from_state(State(EPOCH, (7e6, 0, 0), (100, 0, 0))), "straight through"),
        (lambda: State(EPOCH, (0, 0, 0), (1, 0, 0)), "centre"),
        (lambda: local_axes([7e6, 0, 0, 0, 7e3, 0], "LVLH"), "'LVLH' is unknown"),
    ],
)
def test_impossible_input_is_refused_with_the_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_local_axes_point_where_their_names_say():
    # On +x, climbing along a 3-4-5 triangle towards +y.
    vector = [7e6, 0, 0, 3000, 4000, 0]
    expected = {
        "RTN": np.eye(3),
        "TNW": [[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, 1]],
        "VNB": [[0.6, 0.8, 0], [0, 0, 1], [0.8, -0.6, 0]],
    }
    for frame, axes in expected.items():
        assert local_axes(vector, frame)[0] == pytest.approx(np.array(axes))


@few
@given(conics(), st.sampled_from(["RTN", "TNW", "VNB"]))
def test_local_axes_are_a_right_handed_triad(elements, frame):
    axes = local_axes(elements.to_state(EPOCH).vector(), frame)[0]
    assert axes @ axes.T == pytest.approx(np.eye(3), abs=1e-12)
    assert np.linalg.det(axes) == pytest.approx(1)


def test_a_vertical_fall_has_no_local_axes():
    with pytest.raises(NoSolutionError, match="no orbit plane"):
        local_axes([7e6, 0, 0, -10, 0, 0], "RTN")


@pytest.mark.parametrize("speed_m_s", [7000.0, 9000.0, 12_000.0])
def test_the_shapes_that_are_drawn_are_those_of_the_elements(speed_m_s):
    states = np.array([[7e6, 1e6, 0.0, 500.0, speed_m_s, 2000.0]])
    assert shape_table(states, EARTH_MU) == pytest.approx(element_table(states)[:, :2], rel=1e-12)
