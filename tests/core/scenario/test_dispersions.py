"""Dispersions against closed forms, the linear covariance and SciPy's integrator."""

import math

import numpy as np
import pytest
from scipy import stats

from core.base import CancelledError, JobControl, NoSolutionError
from core.earth import EARTH_MU, Body, Frame, convert_states
from core.earth.constants import GEOSTATIONARY_RADIUS_M
from core.events import EventKind
from core.maneuvers import Burn, Goal, Phase, Steering, Tie
from core.orbit import Covariance, Spacecraft, State
from core.quantities import AtEvent, AtTime
from core.scenario import Dispersion, Evaluator, Satellite, Scenario, Variable, load_scenario, satellite_from
from core.scenario.edits.dispersions import dispersed, interval_99
from core.scenario.edits.sampler import Sampler
from core.scenario.results.covariances import flight_with_covariance
from core.uncertainty import Disturbances
from tests.core.samples import EPOCH, ISS, element_set
from tests.independent import flown_again
from tests.shared import reference

pytestmark = pytest.mark.filterwarnings("ignore::core.base.OrbitWarning")

RADIUS_M = 7e6
SPEED_M_S = math.sqrt(EARTH_MU / RADIUS_M)
CIRCLE = State(EPOCH, (RADIUS_M, 0, 0), (0, 0.8 * SPEED_M_S, 0.6 * SPEED_M_S))
TRIM = Burn("Trim", EPOCH, vary=("prograde",))
SAME_AXIS = Goal("axis", RADIUS_M)


def known_to(*sigmas, state=CIRCLE):
    return Covariance.from_rtn(np.diag(np.square(sigmas)), state)


def probe(**fields):
    return Satellite(**{"name": "Probe", "key": "probe", "method": "kepler", "orbit": CIRCLE} | fields)


def run(satellite, *others, start=EPOCH, scheduler="", control=None, evaluator=None, **settings):
    scenario = Scenario(
        start=start, duration_s=6000, satellites=(satellite, *others), dispersion=Dispersion(**settings)
    )
    return (evaluator or Evaluator()).ask(scenario, dispersed, "", satellite.key, scheduler, control=control)


def draws(count, place, seed=1):
    """The normal numbers that the samples draw: six for the injection, then fifteen for each burn."""
    return np.array([np.random.default_rng([seed, n]).standard_normal(place + 1)[-1] for n in range(count)])


def test_an_injection_error_that_one_burn_takes_out_costs_its_own_size():
    # Three equal normal errors have a size with Maxwell's distribution.
    chaser = probe(
        covariance=known_to(0, 0, 0, 2, 2, 2),
        burns=[TRIM.replace(vary=("prograde", "normal", "radial"))],
        goals=[Goal("meet", other="twin")],
    )
    found = run(chaser, probe(name="Twin", key="twin"), samples=500)
    exact = stats.maxwell(scale=2)
    low, high = found.dv99_interval_m_s
    assert low < exact.ppf(0.99) < high
    assert found.dv_mean_m_s == pytest.approx(exact.mean(), abs=3 * exact.std() / 500**0.5)
    assert stats.kstest(found.dvs_m_s, exact.cdf).pvalue > 0.01
    assert (found.failed, found.goal_spreads()[0].met) == (0, 500)


def test_the_errors_of_the_target_count_too():
    chaser = probe(
        burns=[TRIM.replace(vary=("prograde", "normal", "radial"))], goals=[Goal("meet", other="twin")]
    )
    twin = probe(name="Twin", key="twin", covariance=known_to(0, 0, 0, 1, 1, 1))
    found = run(chaser.replace(covariance=twin.covariance), twin, samples=150)
    assert stats.kstest(found.dvs_m_s, stats.maxwell(scale=math.sqrt(2)).cdf).pvalue > 0.01
    assert found.goal_spreads()[0].met == 150


@pytest.mark.parametrize(
    "goals",
    [
        [Goal("axis", 8378e3), Goal("eccentricity")],
        [Goal("apogee", 2000e3, tolerance=5), Goal("perigee", 2000e3, tolerance=2e4)],
    ],
)
def test_a_last_burn_that_cannot_choose_its_place_comes_near_and_does_not_fail(goals):
    vary = "prograde", "radial", "time"
    burns = [
        Burn("Departure", EPOCH + 60, (330.0, 0, 0), vary=vary),
        Burn("Arrival", EPOCH + 3400, (316.0, 0, 0), tie=Tie(EventKind.APOGEE), vary=vary),
    ]
    found = run(probe(burns=burns, goals=goals, disturbances=Disturbances(size_error=0.01)), samples=10)
    assert found.failed == 0
    assert found.dvs_m_s == pytest.approx(found.nominal_dv_m_s, rel=0.03)
    assert found.goal_spreads()[0].miss_99 < 60e3  # 1 % of the first burn moves the apogee by 17 km


def test_each_hohmann_transfer_is_finished_from_its_own_apogee():
    first = Burn("Departure", EPOCH + 60, (2000.0, 0, 0))
    second = Burn("Arrival", EPOCH + 9000, (1400.0, 0, 0), tie=Tie(EventKind.APOGEE), vary=("prograde",))
    errors = Disturbances(size_error=0.01)
    found = run(probe(burns=[first, second], goals=[Goal("eccentricity")], disturbances=errors), samples=60)
    first_m_s = 2000 * (1 + 0.01 * draws(60, 18))
    perigee_m_s = SPEED_M_S + first_m_s
    apogee_m = RADIUS_M / (2 * SPEED_M_S**2 / perigee_m_s**2 - 1)
    second_m_s = np.sqrt(EARTH_MU / apogee_m) - perigee_m_s * RADIUS_M / apogee_m
    assert found.burns_m_s[:, 0] == pytest.approx(first_m_s)
    assert found.burns_m_s[:, 1] == pytest.approx(second_m_s * (1 + 0.01 * draws(60, 33)), abs=0.02)


@pytest.mark.parametrize(("centre", "radius_m"), [(Body.MOON, 2e6), (Body.MARS, 4e6), (Body.SUN, 2e11)])
def test_the_burn_at_an_apsis_makes_up_for_the_injection_about_any_body(centre, radius_m):
    speed_m_s = 1.1 * math.sqrt(centre.mu / radius_m)
    state = State(EPOCH, (radius_m, 0, 0), (0, speed_m_s, 0), centre)
    axis_m = radius_m / (2 - 1.1**2)
    satellite = probe(
        orbit=state,
        covariance=known_to(0, 0, 0, 0, 1, 0, state=state),
        burns=[TRIM.replace(epoch=EPOCH + 100, tie=Tie(EventKind.APOGEE))],
        goals=[Goal("axis", axis_m)] if centre is not Body.SUN else [Goal("c3", -centre.mu / axis_m)],
    )
    found = run(satellite, samples=12)
    errors_m_s = run(satellite.replace(burns=[TRIM]), samples=12).dvs_m_s
    # The same energy costs more where it is slower, by the ratio of the two speeds.
    assert found.dvs_m_s == pytest.approx(errors_m_s * (2 * axis_m / radius_m - 1), rel=0.01, abs=0.002)
    assert (found.failed, found.goal_spreads()[0].met, errors_m_s.max() > 1) == (0, 12, True)
    assert found.sigmas[2] < 1e-3


def test_a_navigation_error_is_burnt_into_the_orbit():
    found = run(probe(burns=[TRIM], goals=[SAME_AXIS]), samples=200, velocity_error_m_s=0.1)
    assert stats.kstest(found.dvs_m_s, stats.halfnorm(scale=0.1).cdf).pvalue > 0.01
    assert found.misses[:, 0] == pytest.approx(2 * RADIUS_M / SPEED_M_S * found.dvs_m_s, abs=1.1)
    assert found.failed == 0


def test_a_dry_tank_fails_a_sample_but_does_not_hide_its_cost():
    tank_kg = 1000 * -math.expm1(-101 / (320 * 9.80665))
    satellite = probe(
        burns=[Burn("Push", EPOCH + 60, (100.0, 0, 0))],
        disturbances=Disturbances(size_error=0.01),
        spacecraft=Spacecraft(propellant_kg=tank_kg),
    )
    found = run(satellite, samples=100)
    assert found.dvs_m_s == pytest.approx(100 + draws(100, 18))
    assert found.failures == (("The tank runs dry.", (draws(100, 18) > 1).sum()),)
    assert "No burn is solved again" in found.warnings()[-1]


def test_a_limit_costs_only_the_samples_that_would_break_it():
    limit = SAME_AXIS.replace(relation="at least")
    free = probe(covariance=known_to(0, 0, 0, 0, 1, 0), burns=[TRIM], goals=[SAME_AXIS])
    always = run(free, samples=40).dvs_m_s
    found = run(free.replace(goals=[limit]), samples=40)
    paid = found.dvs_m_s > 0
    assert 10 < paid.sum() < 30
    assert found.dvs_m_s[paid] == pytest.approx(always[paid], abs=0.005)
    assert found.goal_spreads()[0].met == 40
    assert found.warnings() == ["No burn error is stated, so none is drawn."]


def test_samples_that_need_more_than_a_bound_allows_fail_with_the_goal_named():
    free = probe(covariance=known_to(0, 0, 0, 0, 1, 0), burns=[TRIM], goals=[SAME_AXIS])
    needed = run(free, samples=30).dvs_m_s
    found = run(free.replace(variables=[Variable(("burns", "burn-1", "dv_0"), -1, 1)]), samples=30)
    assert found.failures == (
        ("Semi-major axis 7000 km cannot be met by the burns from 'Trim' on.", (needed > 1).sum()),
    )
    assert found.dvs_m_s == pytest.approx(needed[needed < 1], abs=0.002)
    assert "may be too low" in found.warnings()[1]


def test_a_sample_that_comes_down_fails():
    later = TRIM.replace(epoch=EPOCH + 5000, vary=())
    found = run(probe(covariance=known_to(0, 0, 0, 0, 300, 0), burns=[later]), samples=20)
    assert 2 < found.failed == found.unsolved < 12


@pytest.mark.parametrize("known_at_s", [0, 1500, 4500])
def test_with_nothing_solved_again_the_spread_is_the_covariances(known_at_s):
    burns = [
        Burn("First", EPOCH + 3000, (20.0, 0, 0), finite=True),
        Burn("Second", EPOCH + 9000, (5.0, 3.0, 0), tie=Tie(EventKind.ASCENDING_NODE, 2)),
    ]
    satellite = probe(
        burns=burns,
        goals=[Goal("altitude", when=AtTime(EPOCH + 16_000))],
        covariance=known_to(30, 100, 50, 0.02, 0.02, 0.05),
        covariance_epoch=EPOCH + known_at_s,
        disturbances=Disturbances(noise_m2_s3=1e-6, size_error=0.002, pointing_error_deg=0.3),
    )
    found = run(satellite, samples=150)
    linear = flight_with_covariance(satellite, EPOCH, found.arrival, Evaluator()).local_covariances(
        found.arrival
    )
    assert found.sigmas == pytest.approx(np.sqrt(np.diag(linear[0])), rel=0.18)  # three standard errors


def test_a_table_brings_its_own_covariance():
    path = reference("cases/01-oem-covariances-own-a.oem")
    evaluator = Evaluator()
    satellite = satellite_from(evaluator.orbit_file(path).pick(None), path).replace(key="table")
    start = evaluator.state(satellite).epoch
    satellite = satellite.replace(burns=[Burn("Nudge", start + 1800, (0.1, 0, 0))])
    found = run(satellite, start=start, samples=150)
    known = flight_with_covariance(satellite, start, found.arrival, evaluator).local_covariances(
        found.arrival
    )
    assert found.sigmas == pytest.approx(np.sqrt(np.diag(known[0])), rel=0.18)


def test_a_spiral_and_a_burn_of_given_length_err_too_and_a_trim_makes_up_for_both():
    along = Phase(3.0, arcs=((0, 3, 0, 0, 0, 0),))
    burns = [
        Burn("Spiral", EPOCH + 10, steering=Steering(5.0, 3000.0, (along,))),
        Burn("Timed", EPOCH + 4000, (1, 0, 0), duration_s=25.0),
        TRIM.replace(epoch=EPOCH + 5000),
    ]
    errors = Disturbances(size_error=0.01)
    found = run(probe(burns=burns, goals=[Goal("axis", 7_100e3)], disturbances=errors), samples=20)
    spiral_m_s, timed_m_s, trim_m_s = found.nominal_m_s
    surplus_m_s = 0.01 * (spiral_m_s * draws(20, 18) + timed_m_s * draws(20, 33))
    expected_m_s = (trim_m_s - surplus_m_s) * (1 + 0.01 * draws(20, 48))
    assert found.burns_m_s[:, 2] == pytest.approx(expected_m_s, abs=0.005)


def test_a_goal_at_a_later_event_is_met_by_each_sample_of_an_element_set():
    orbit = element_set(ISS)
    satellite = Satellite(
        name="Station",
        key="station",
        orbit=orbit,
        covariance=known_to(100, 100, 100, 0.1, 0.1, 0.1),
        burns=[Burn("Boost", orbit.epoch + 7200, (5.0, 0, 0), vary=("prograde",))],
        goals=[Goal("radius", 6_830e3, when=AtEvent(EventKind.APOGEE))],
    )
    found = run(satellite, start=orbit.epoch, samples=20)
    assert (found.failed, found.goal_spreads()[0].met) == (0, 20)
    assert 0.05 < found.dvs_m_s.std() < 1
    assert found.dv_mean_m_s == pytest.approx(found.nominal_dv_m_s, abs=0.3)


def test_samples_of_three_apogee_burns_reach_their_slot_when_scipy_flies_them():
    scenario = load_scenario(reference("scenarios/three-apogee-burns.toml"))
    satellite = scenario.satellites[0].replace(disturbances=Disturbances())
    evaluator = Evaluator()
    sampler = Sampler(scenario, satellite, Dispersion(), evaluator, JobControl())
    samples = sampler.samples(range(12), JobControl())
    assert [(each.problem, each.misses[0] <= 1) for each in samples] == [("", True)] * 12
    flight = sampler.flight(0, evaluator)
    injected = flight.trajectory.state_at(scenario.start)
    assert math.dist(injected.position_m, evaluator.state(satellite).position_m) > 100
    last = flown_again(satellite.replace(orbit=injected, burns=[each.burn for each in flight.burns])).last
    x, y, z, *velocity = convert_states(last.vector()[None], Frame.GCRF, Frame.ITRF, last.epoch, np.zeros(1))[
        0
    ]
    slot = GEOSTATIONARY_RADIUS_M * np.array([math.cos(math.radians(19.2)), math.sin(math.radians(19.2)), 0])
    assert math.dist((x, y, z), slot) < 30
    assert math.hypot(*velocity) < 0.003


def test_a_cluster_gives_what_threads_give():
    import distributed

    satellite = probe(
        method="auto",
        covariance=known_to(100, 100, 100, 1, 1, 1),
        burns=[TRIM.replace(epoch=EPOCH + 600, finite=True)],
        goals=[SAME_AXIS],
        disturbances=Disturbances(size_error=0.01),
    )
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
    ) as cluster:
        remote = run(satellite, samples=45, scheduler=cluster.scheduler_address)
    local = run(satellite, samples=50)
    assert np.array_equal(remote.burns_m_s, local.burns_m_s[:45])
    assert np.array_equal(remote.offsets, local.offsets[:45])
    assert not np.array_equal(run(satellite, samples=5, seed=2).burns_m_s, local.burns_m_s[:5])


def test_it_fills_in_and_can_be_cancelled():
    seen = []

    def stop(partial):
        seen.append(partial)
        control.cancel()

    control = JobControl(stop)
    with pytest.raises(CancelledError):
        run(probe(covariance=known_to(1, 1, 1, 1, 1, 1)), samples=100_000, control=control)
    assert 0 < seen[0].samples < seen[0].wanted


def test_only_what_bears_on_the_flight_makes_it_stale():
    evaluator = Evaluator()
    satellite = probe(covariance=known_to(1, 1, 1, 1, 1, 1))
    first = run(satellite, samples=5, evaluator=evaluator)
    assert run(satellite.replace(name="Other"), probe(key="more"), samples=5, evaluator=evaluator) is first
    assert run(satellite.replace(burns=[TRIM]), samples=5, evaluator=evaluator) is not first


def test_a_plan_that_cannot_meet_its_goals_is_refused():
    with pytest.raises(NoSolutionError, match="Inclination"):
        run(probe(covariance=known_to(1, 1, 1, 1, 1, 1), burns=[TRIM], goals=[Goal("inclination", 10)]))


def test_the_interval_holds_the_true_value_as_often_as_it_says():
    random = np.random.default_rng(1)
    ends = np.array([interval_99(random.random(1000)) for _ in range(400)])
    assert 0.95 <= ((ends[:, 0] < 0.99) & (ends[:, 1] > 0.99)).mean() < 0.995
    # All of n values lie under it with a chance of 0.99ⁿ, which falls under 2.5 % at 368.
    assert [interval_99(np.arange(count))[1] for count in (367, 368)] == [None, 367]
