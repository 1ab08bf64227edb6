"""The covariance and the cloud through tied and finite burns, against whole flights that are flown afresh."""

import numpy as np
import pytest

from core.base import JobControl
from core.earth import moon_positions
from core.maneuvers import Burn, Tie
from core.orbit import Covariance, Equator, Spacecraft, State
from core.orbit.covariance import square_root
from core.orbit.local_frames import to_local
from core.propagation import Integrator
from core.scenario import Evaluator, Satellite, Scenario, load_scenario
from core.scenario.results.covariances import uncertain_flight
from core.uncertainty import NO_DISTURBANCES, linear, monte_carlo
from core.uncertainty.burn_response import BurnResponse
from tests.core.lowthrust.cases import BULGE, START, orbit
from tests.core.uncertainty.cases import carried_to
from tests.shared import reference

pytestmark = pytest.mark.filterwarnings("ignore::core.base.OrbitWarning")
STATE, STOP = orbit(9000, 0.2, 30, 10, 40, 20), START + 26_000
SIGMAS = np.array([20.0, 100, 50, 0.05, 0.02, 0.05])
TIES = {
    "timed": None,
    "apogee": Tie("apogee", 1, 120),
    "perigee": Tie("perigee", 1, -900),
    "node": Tie("descending node", 2, 0, Equator.DATE),
}
KINDS = {
    "impulse": {},
    "inertial": {"finite": True, "hold": "inertial"},
    "turning": {"finite": True, "hold": "orbit"},
}


def probe(tie, kind):
    burn = Burn("Big", START + 4000, (300, -200, 40), tie=TIES[tie], **KINDS[kind])
    return Satellite(
        name="Probe",
        orbit=STATE,
        covariance=Covariance.from_rtn(np.diag(SIGMAS**2), STATE),
        forces=BULGE.forces,
        spacecraft=Spacecraft(mass_kg=1000, thrust_n=400),
        burns=[burn],
        disturbances=NO_DISTURBANCES,
    )


def whole_flights(satellite, offsets, stop):
    """Return where the satellite is at `stop` from each offset, less where it is from none."""
    evaluator = Evaluator()
    first = evaluator.state(satellite)
    satellite = satellite.replace(forces=evaluator.propagator(satellite).forces)
    starts = [State.from_vector(first.epoch, first.vector() + each) for each in (np.zeros(6), *offsets)]
    ends = [
        evaluator.fly(satellite.replace(orbit=each), first.epoch, stop).states(stop)[0] for each in starts
    ]
    return np.array(ends[1:]) - ends[0]


def whitened(found, expected):
    """Return `found` in the units in which `expected` is the identity, so that thin directions count too."""
    whiten = np.linalg.inv(np.linalg.cholesky(expected))
    return whiten @ found @ whiten.T


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("tie", TIES)
def test_the_covariance_is_that_of_whole_flights(tie, kind):
    satellite = probe(tie, kind)
    root = square_root(satellite.covariance.matrix()).T
    ends = whole_flights(satellite, [*root, *-root], STOP)
    halves = (ends[:6] - ends[6:]) / 2
    found = carried_to(satellite, STOP).covariances(STOP)[0]
    assert whitened(found, halves.T @ halves) == pytest.approx(np.eye(6), abs=0.01)


@pytest.mark.parametrize("kind", KINDS)
def test_an_error_of_size_is_that_of_whole_flights(kind):
    satellite = probe("apogee", kind).replace(covariance=Covariance.from_matrix(np.zeros((6, 6))))
    burn = satellite.burns[0]
    sized = [satellite.with_burn(0, burn.replace(dv_m_s=np.multiply(burn.dv_m_s, k))) for k in (1.001, 0.999)]
    larger, smaller = (Evaluator().fly(each, START, STOP).states(STOP)[0] for each in sized)
    found = carried_to(
        satellite.replace(disturbances=NO_DISTURBANCES.replace(size_error=0.001)), STOP
    ).covariances(STOP)
    assert np.sqrt(np.diag(found[0])) == pytest.approx(np.abs(larger - smaller) / 2, rel=0.01)


def test_the_cloud_makes_each_samples_burn_at_its_own_event():
    flight = carried_to(probe("apogee", "inertial"), STOP)
    sampled = np.cov(monte_carlo(flight.trajectory, 150).offsets_m[:, -1].T)
    assert whitened(sampled, flight.local_covariances(STOP)[0, :3, :3]) == pytest.approx(np.eye(3), abs=0.3)


def test_three_apogee_burns_leave_what_a_monte_carlo_of_whole_flights_does():
    satellite = load_scenario(reference("scenarios/three-apogee-burns.toml")).satellites[0]
    satellite = satellite.replace(disturbances=NO_DISTURBANCES)
    stop = satellite.burns[-1].epoch + 86_400
    flight = carried_to(satellite, stop)
    draws = np.random.default_rng(1).standard_normal((24, 6))
    draws = draws @ np.linalg.inv(np.linalg.cholesky(draws.T @ draws / len(draws))).T  # exactly white
    ends = whole_flights(satellite, draws @ square_root(satellite.covariance.matrix()).T, stop)
    sampled_m = np.sqrt(((ends @ to_local(flight.states(stop))[0].T)[:, :3] ** 2).mean(axis=0))
    linear_m = np.sqrt(np.diag(flight.local_covariances(stop)[0]))[:3]
    assert linear_m[1:] == pytest.approx(sampled_m[1:], rel=0.02)
    # The arc is so long that it sags, which widens the samples radially and not the covariance.
    assert linear_m[0] == pytest.approx(39e3, rel=0.05)
    assert monte_carlo(flight.trajectory, 60).offsets_m[:, -1].std(axis=0) == pytest.approx(
        sampled_m, rel=0.3
    )


def test_legs_before_a_changed_burn_are_not_linearised_again(monkeypatch):
    satellite = probe("timed", "impulse")
    satellite = satellite.replace(burns=[*satellite.burns, Burn("Trim", START + 20_000, (1, 0, 0))])
    scenario, evaluator = Scenario(start=START, duration_s=26_000, satellites=[satellite]), Evaluator()
    satellite = scenario.satellites[0]
    evaluator.ask(scenario, uncertain_flight, satellite.key)
    starts, real = [], linear.transitions_along
    monkeypatch.setattr(
        linear, "transitions_along", lambda *a, **k: (starts.append(a[0].epoch), real(*a, **k))[1]
    )
    dragged = satellite.with_burn(1, satellite.burns[1].replace(dv_m_s=(2, 0, 0)))
    evaluator.ask(scenario.with_satellite(dragged), uncertain_flight, satellite.key)
    assert starts == [START + 20_000]


def test_a_day_at_the_default_forces_is_that_of_whole_flights():
    state, stop = orbit(6800, 0.005, 51.6, 10), START + 86_400
    known = Covariance.from_rtn(np.diag([2.0, 10, 5, 0.01, 0.002, 0.005]) ** 2, state)
    burn = Burn("Dodge", START + 3600, (0.5, 0, 0))
    satellite, root = (
        Satellite(name="Low", orbit=state, covariance=known, burns=[burn], disturbances=NO_DISTURBANCES),
        square_root(known.matrix()).T,
    )
    flight, ends = carried_to(satellite, stop), whole_flights(satellite, [*root, *-root], stop)
    halves = (ends[:6] - ends[6:]) / 2 @ to_local(flight.states(stop))[0].T
    sigmas = np.sqrt(np.diag(flight.local_covariances(stop)[0]))
    assert sigmas == pytest.approx(np.linalg.norm(halves, axis=0), rel=5e-4)


@pytest.mark.parametrize(
    ("a_km", "e", "i_deg"), [(6800, 0.005, 51.6), (6790, 0.0005, 98), (6570, 0.001, 60), (24_500, 0.72, 7)]
)
def test_a_days_sigmas_at_the_default_forces_are_those_of_whole_flights(a_km, e, i_deg):
    state, stop = orbit(a_km, e, i_deg, 10), START + 86_400
    known = Covariance.from_rtn(np.diag([2.0, 10, 5, 0.01, 0.002, 0.005]) ** 2, state)
    satellite = Satellite(
        name="Probe",
        orbit=state,
        covariance=known,
        disturbances=NO_DISTURBANCES,
        integrator=Integrator(tolerance=1e-14),
    )
    root, flight = square_root(known.matrix()).T, carried_to(satellite, stop)
    ends = whole_flights(satellite, [*root, *-root], stop) @ to_local(flight.states(stop))[0].T
    expected_m = np.linalg.norm(ends[:6] - ends[6:], axis=0)[:3] / 2
    assert np.sqrt(np.diag(flight.local_covariances(stop)[0]))[:3] == pytest.approx(expected_m, rel=6e-5)


def test_the_transition_matrix_holds_through_a_lunar_flyby():
    """The Moon is far too strong there to act by kicks."""
    moon = moon_positions(START, [0.0, 1.0])
    state = State(START, tuple(moon[0] + (2e7, 0, 8e6)), tuple(moon[1] - moon[0] - (1200, 0, 0)))
    known, stop = Covariance.from_matrix(np.diag([10.0] * 3 + [0.01] * 3) ** 2), START + 30_000
    satellite = Satellite(name="Probe", orbit=state)
    root = square_root(known.matrix()).T
    ends = whole_flights(satellite, [*root, *-root], stop)
    halves = (ends[:6] - ends[6:]) / 2
    found = carried_to(satellite.replace(covariance=known, disturbances=NO_DISTURBANCES), stop).covariances(
        stop
    )[0]
    assert whitened(found, halves.T @ halves) == pytest.approx(np.eye(6), abs=1e-3)


@pytest.mark.parametrize("axes", ["VNB", "RTN", "TNW", "GCRF"])
def test_an_impulses_jacobians_are_the_differences_of_burns_that_are_made_again(axes):
    flown = Burn("Big", START, (300, -200, 40), axes=axes).perform(STATE, Spacecraft())
    response, now, control = BurnResponse(flown, BULGE, Spacecraft()), np.zeros(1), JobControl()
    steps = np.diag(np.repeat([10.0, 0.01, 1e-4, 0.0], [3, 3, 3, 1]))[:9]
    ends = [response.states(step, now, control) - response.states(-step, now, control) for step in steps]
    expected = np.concatenate(ends).T / (2 * steps.diagonal())
    found = np.hstack([each[0] for each in response.jacobians(now, np.ones(3), control)])
    assert found == pytest.approx(expected, rel=1e-4, abs=1e-7)


def test_a_few_times_in_any_order_get_the_covariances_that_they_get_among_many():
    path = carried_to(probe("timed", "impulse"), STOP)
    seconds = np.random.default_rng(3).uniform(0, STOP - START, 200)
    many, few = path.covariances(START, seconds), path.covariances(START, seconds[:12])
    for found, expected in zip(few, many, strict=False):
        assert whitened(found, expected) == pytest.approx(np.eye(6), abs=1e-4)
