import math

import numpy as np
import pytest

from core.base import NoSolutionError
from core.earth import EARTH_RADIUS_M, Epoch, Frame
from core.earth.constants import DAY_S, EARTH_J2
from core.forces import ForceModel
from core.orbit import Keplerian, Spacecraft, State, compare, element_table
from core.propagation import Propagator, mean_along, to_mean, to_osculating
from tests.core.samples import EPOCH

BULGE, FULL = ForceModel("EGM96", 2, 0, ()), ForceModel("EGM96", 20, 20, ("sun", "moon"))
THESIS = [
    (7614.3047880, 1231.6945356, -142.5447676, -0.3468331, 2.90107651, 6.5673934),
    (14805.318991, 2394.9173309, -277.1652585, -0.24872924, 2.08048901, 4.70976543),
    (7626.3429494, 1160.9644187, -77.99154082, -0.90146132, 6.15978963, 3.59326506),
]
# The axis in km, the eccentricity, the inclination in degrees, and the error in metres allowed in a day.
ORBITS = {
    "low": (6878, 0.001, 51.6, 10),
    "Sun-synchronous": (7078, 0.0011, 98.2, 10),
    "resonant": (6935, 0.001, 97.6, 10),
    "round and flat": (7000, 0, 0, 10),
    "backwards": (7000, 0, 180, 10),
    "critical": (7200, 0.01, 63.435, 10),
    "oval": (7700, 0.1, 40, 10),
    "GPS": (26_560, 0.005, 55, 1),
    "geostationary": (42_164, 0.0002, 0.05, 5),
    "Molniya": (26_562, 0.72, 63.4, 50),
}


def state_of(name):
    a_km, e, i_deg, _ = ORBITS[name]
    angles = map(math.radians, (i_deg, 9.66, 270 if e > 0.5 else 106.7, 252))
    return Keplerian.from_axis(a_km * 1000, e, *angles).to_state(EPOCH)


def round_trip_m(state, forces):
    return math.dist(state.position_m, to_osculating(to_mean(state, forces), state.epoch, forces).position_m)


def seeded_states(count):
    draw = np.random.default_rng(6)
    for _ in range(count):
        e = draw.choice([0, 0, 1e-9, draw.uniform(0, 0.02), draw.uniform(0, 0.75)])
        i_deg = draw.choice([0, 180, 63.4349, 116.5651, 90, 151.93, draw.uniform(0, 180)])
        perigee_m = EARTH_RADIUS_M + 200e3 * 10 ** draw.uniform(0, 2)
        angles = draw.uniform(0, math.tau, 3)
        yield Keplerian(perigee_m * (1 + e), e, math.radians(i_deg), *angles).to_state(
            EPOCH + draw.uniform(0, 1e7)
        )


def thesis_states():
    return [State.from_vector(Epoch.parse("1993-11-18"), np.multiply(case, 1000)) for case in THESIS]


def axis_spread_m(name):
    run = Propagator(forces=BULGE).propagate(state_of(name), EPOCH + DAY_S)
    return np.ptp([to_mean(run.state_at(EPOCH + at_s), BULGE).a_m for at_s in np.linspace(0, DAY_S, 12)])


def days_error_m(name, span_s=DAY_S):
    runs = (
        Propagator(method=each, forces=FULL).propagate(state_of(name), EPOCH + span_s)
        for each in ("numerical", "mean")
    )
    return compare(*runs, EPOCH, EPOCH + span_s).max_m


def test_the_round_trip_closes_on_the_cases_of_the_thesis():
    for state in thesis_states():
        assert round_trip_m(state, ForceModel("JGM-2", 10, 10, ())) < 1e-3
        assert round_trip_m(state, ForceModel.suited_to(state)) < 1e-3


def test_the_round_trip_closes_on_seeded_and_singular_orbits():
    assert max(round_trip_m(state, FULL) for state in seeded_states(40)) < 1e-3


def test_singular_mean_elements_come_back():
    for i_rad in (0, math.pi, math.acos(0.2**0.5)):
        found = to_mean(to_osculating(Keplerian(7e6, 0, i_rad), EPOCH, FULL), FULL)
        assert (found.a_m, found.e * 7e6, found.i_rad * 7e6) == pytest.approx((7e6, 0, i_rad * 7e6), abs=1e-3)


@pytest.mark.parametrize("name", ORBITS)
def test_the_mean_axis_is_flat_under_the_bulge(name):
    assert axis_spread_m(name) < 0.1


def test_the_short_period_of_the_axis_is_brouwers():
    state = state_of("oval")
    a, e, i, _, argp, anomaly = element_table(state.vector(Frame.TOD))[0]
    cube = (a / math.hypot(*state.position_m)) ** 3
    wave = 1.5 * math.sin(i) ** 2 * cube * math.cos(2 * (argp + anomaly))
    even = (1 - 1.5 * math.sin(i) ** 2) * (cube - (1 - e * e) ** -1.5)
    expected = EARTH_J2 * EARTH_RADIUS_M**2 / a * (even + wave)
    assert abs(expected) > 1000
    assert a - to_mean(state, BULGE).a_m == pytest.approx(expected, abs=15)  # his is of first order


def test_without_forces_mean_elements_are_osculating():
    state = state_of("Molniya")
    assert to_mean(state, ForceModel("point", forces=())).a_m == pytest.approx(26_562_000, abs=0.1)


@pytest.mark.parametrize("name", ORBITS)
def test_a_day_of_mean_elements_follows_the_numerical_run(name):
    assert days_error_m(name) < ORBITS[name][3]


def test_it_runs_backwards():
    assert days_error_m("low", -DAY_S) < 10


@pytest.mark.parametrize("name", ["GPS", "geostationary"])
def test_the_resonances_are_followed_for_half_a_year(name):
    forces, stop, state = (
        ForceModel("EGM96", 8, 8, ("sun", "moon", "srp")),
        EPOCH + 180 * DAY_S,
        state_of(name),
    )

    def end(method, order):
        return (
            Propagator(method=method, forces=forces.replace(order=order))
            .propagate(state, stop)
            .state_at(stop)
            .position_m
        )

    assert math.dist(end("mean", 8), end("numerical", 8)) < 0.01 * math.dist(
        end("numerical", 0), end("numerical", 8)
    )


def test_sunlight_swings_the_eccentricity_as_it_does_numerically():
    forces, stop, sail = (
        ForceModel("point", forces=("srp",)),
        EPOCH + 120 * DAY_S,
        Spacecraft(radiation_area_m2=200),
    )
    runs = [
        Propagator(method=each, forces=forces).propagate(state_of("geostationary"), stop, sail)
        for each in ("numerical", "mean")
    ]
    flown, mean = (element_table(run.states(stop))[0, 1] for run in runs)
    assert flown > 0.004
    assert mean == pytest.approx(flown, rel=0.002)


def test_the_quick_way_for_plots_agrees():
    run, seconds = Propagator(forces=FULL).propagate(state_of("low"), EPOCH + 9000), [0, 2000, 9000]
    exact = [to_mean(run.state_at(EPOCH + at_s), FULL).a_m for at_s in seconds]
    assert element_table(mean_along(run, EPOCH, seconds, FULL))[:, 0] == pytest.approx(exact, abs=1)


@pytest.mark.parametrize(
    ("orbit", "cause"),
    [
        (Keplerian(2e7, 1.2), "it is open"),
        (Keplerian.from_heights(300e3, 200e6), "eccentricity is 0.937"),
        (Keplerian(2e8, 0), "the Moon moves"),
        (Keplerian.from_heights(-2e6, 1e6, 0, 0, 0, 3), "2000 km under the ground"),
    ],
)
def test_an_orbit_outside_the_theory_gets_the_reason(orbit, cause):
    with pytest.raises(NoSolutionError, match=cause):
        Propagator(method="mean").propagate(orbit.to_state(EPOCH), EPOCH + DAY_S)
