"""Derivatives, covariances, ties and notices about other bodies, and from one body to the next."""

import math

import numpy as np
import pytest

from core.base import JobControl
from core.earth import Body, Epoch, body_states
from core.earth.constants import DAY_S, YEAR_S
from core.forces import ForceModel
from core.maneuvers import Burn, Goal, Tie, fly
from core.maneuvers.notices import Ended, NoAir
from core.orbit import Covariance, Ephemeris, Equator, Keplerian, Segment, Spacecraft, State, sample
from core.propagation import Propagator
from core.propagation.variations import transitions_along
from core.scenario import Evaluator, Satellite, Scenario
from core.scenario.results.accelerations import accelerations
from core.scenario.results.sensitivity import jacobian
from core.scenario.results.stretches import flight_stretches
from core.uncertainty import NO_DISTURBANCES, monte_carlo, propagate_covariance
from tests.core.propagation.test_beyond_the_earth import START, case
from tests.core.samples import orbit
from tests.core.scenario.test_dispersions import known_to, probe, run
from tests.core.scenario.test_sensitivity import differences, worst

STEPS = np.array([1, 1, 1, 1e-3, 1e-3, 1e-3])


def low(body, height_m=2e5):
    return Keplerian.from_heights(height_m, height_m + 1e5, 1.0, 0.5, centre=body).to_state(START)


def towards_mars():
    """It is 30 days out, and passes 3000 km above Mars."""
    passing = Keplerian.from_axis(-5e6, 2.28, 0.5, centre=Body.MARS).to_state(START + 30 * DAY_S)
    return Propagator(forces=ForceModel.suited_to(passing)).propagate(passing, START).state_at(START)


JOURNEYS = {
    "a lunar orbit": (lambda: low(Body.MOON), DAY_S / 2),
    "a Mars orbit": (lambda: low(Body.MARS, 3e5), DAY_S / 2),
    "a lunar flyby": (lambda: case("translunar-a")[0], 6 * DAY_S),
    "an NRHO": (lambda: case("nrho-a")[0], 7 * DAY_S),
    "an escape": (lambda: Keplerian.from_axis(-4e7, 1.17, 0.5).to_state(START), 100 * DAY_S),
    "an arrival at Mars": (towards_mars, 30.1 * DAY_S),
}


def evaluated(satellite, duration_s):
    scenario = Scenario(start=satellite.orbit.epoch, duration_s=duration_s, satellites=[satellite])
    return scenario, Evaluator().evaluate(scenario)


@pytest.mark.parametrize("name", JOURNEYS)
def test_every_kind_of_transition_matrix_agrees_with_differences_of_flights(name, monkeypatch):
    start, span_s = JOURNEYS[name][0](), JOURNEYS[name][1]
    method, until = Propagator(forces=ForceModel.suited_to(start)), start.epoch + span_s
    run = method.propagate(start, until)

    def end(x, evaluator):
        craft = Satellite(name="Craft", orbit=State.from_own(start.epoch, start.own + x, start.centre))
        flight = evaluator.fly(craft.replace(forces=method.forces), start.epoch, until)
        return flight.states(until, 0.0, run.primary(until))[0]

    expected, evaluator = differences(end, np.zeros(6), 10 * STEPS) * STEPS, Evaluator()
    seconds = sample(run, start.epoch, 0.0, span_s, per_turn=48)[0]
    kicked = transitions_along(run, seconds, method.forces, Spacecraft(), JobControl())[-1]
    whole = method.linearise(start, [span_s, span_s / 3]).transition[0]
    end(np.zeros(6), evaluator)
    monkeypatch.delattr(Propagator, "_integrate")
    displaced = jacobian(end, np.zeros(6), STEPS / 10, evaluator)[1]
    assert max(worst(each * STEPS, expected) for each in (kicked, whole, displaced)) < 1e-3


def test_a_matrix_goes_backwards_across_a_handover_and_with_a_coefficient():
    start, method = case("translunar-a")[0], Propagator(forces=ForceModel.preset("standard"))
    late = method.propagate(start, start.epoch + 4 * DAY_S).state_at(start.epoch + 4 * DAY_S)

    def earlier(x, _):
        state, body = (
            State.from_own(late.epoch, late.own + x[:6], late.centre),
            Spacecraft(radiation_coefficient=x[6]),
        )
        return method.propagate(state, late.epoch - 3 * DAY_S, body).states(late.epoch, -3 * DAY_S)[0]

    x, steps = np.append(np.zeros(6), Spacecraft().radiation_coefficient), np.append(10 * STEPS, 0.5)
    found = method.linearise(late, -3 * DAY_S, coefficients=["radiation_coefficient"])
    expected = differences(earlier, x, steps)
    assert late.centre is Body.MOON
    assert worst(found.transition[0] * STEPS, expected[:, :6] * STEPS) < 1e-3
    assert worst(found.sensitivities[0].T, expected[:, 6:].T) < 1e-2


@pytest.mark.parametrize("body", [Body.MOON, Body.MARS])
def test_the_derivatives_of_a_burn_at_the_very_epoch_are_in_its_centres_axes(body):
    def speed(x, evaluator):
        craft = Satellite(name="Craft", orbit=low(body), burns=[Burn("Now", START, x)])
        return np.array([math.hypot(*evaluator.fly(craft, START, START).burns[0].after.velocity_m_s)])

    found = jacobian(speed, np.array([5.0, 0, 0]), 1e-3, Evaluator())[1]
    assert found[0] == pytest.approx([1, 0, 0], abs=1e-5)


def to_the_moon(change=(0, 0, 0, 0)):
    start = case("translunar-a")[0]
    burns = [
        Burn("Trim", start.epoch + DAY_S + change[3], change[:3]),
        Burn(
            "Capture", start.epoch + 2 * DAY_S, (-700, 0, 0), tie=Tie("perigee", centre="moon"), finite=True
        ),
    ]
    return Satellite(name="Craft", orbit=start, burns=burns, spacecraft=Spacecraft(thrust_n=2000))


def test_the_derivatives_of_a_tied_capture_agree_with_differences():
    def end(x, evaluator):
        craft = to_the_moon(np.add(x, (0.1, 0, 0, 0)))
        return evaluator.fly(craft, craft.orbit.epoch, craft.orbit.epoch).burns[-1].after.own

    found = jacobian(end, np.zeros(4), 1e-3, Evaluator())[1]
    assert worst(found, differences(end, np.zeros(4), np.array([0.01, 0.01, 0.01, 1]))) < 1e-3


def test_a_tie_waits_for_its_body_however_far_that_is():
    start = towards_mars()
    capture = Burn("Capture", START, (-1500, 0, 0), tie=Tie("perigee", centre="mars"))
    flight = Evaluator().fly(Satellite(name="Craft", orbit=start, burns=[capture]), START, START)
    there = flight.burns[0].before
    assert (start.centre, there.centre) == (Body.SUN, Body.MARS)
    assert there.epoch - START == pytest.approx(30 * DAY_S, abs=5)
    assert math.hypot(*there.position_m) == pytest.approx(5e6 * 1.28, abs=5000)
    assert Propagator(forces=ForceModel.suited_to(start)).model_for(Body.MARS).gravity == "MRO120D"


def test_a_tie_on_an_escape_waits_for_the_aphelion_only_if_it_names_the_sun():
    def flown(centre):
        burn = Burn("Far", START, (1, 0, 0), tie=Tie("apogee", centre=centre))
        return fly(JOURNEYS["an escape"][0](), [burn], START, START)

    far = flown("sun").burns[0].before
    assert far.centre is Body.SUN
    assert far.own[:3] @ far.own[3:] / math.hypot(*far.position_m) == pytest.approx(0, abs=1e-3)
    assert "the orbit has none" in flown(None).obstacle
    assert "tied to the apolune about the Moon, and the orbit has none" in flown("moon").obstacle


def test_a_periapsis_that_is_minutes_away_on_a_hyperbola_counts():
    start = Keplerian.from_axis(-5e6, 1.4, true_anomaly_rad=-0.5, centre=Body.MOON).to_state(START)
    flight = fly(start, [Burn("Capture", START, (-800, 0, 0), tie=Tie("perigee"))], START, START)
    assert math.hypot(*flight.burns[0].before.position_m) == pytest.approx(2e6, abs=2000)


@pytest.mark.parametrize("body", [Body.MOON, Body.MARS, Body.SUN])
def test_a_speed_error_drifts_along_the_track_about_any_body(body):
    """By 3 t δv after whole turns, by the equations of Clohessy and Wiltshire."""
    start = Keplerian.from_axis(40 * body.radius_m, 0.0, 1.0, centre=body).to_state(START)
    span_s, method = 2 * Keplerian.from_state(start).period_s(), Propagator(method="kepler")
    known = Covariance.from_rtn(np.diag([0, 0, 0, 0, 1e-6, 0]), start)
    flight = fly(start, [], START, START + span_s, method)
    path = propagate_covariance(flight, known, START, START + span_s, method)
    for at_s in (span_s, span_s / 2):
        axes = Covariance.from_whole(path.covariances(START, at_s)[0])
        assert axes.rtn_sigmas(path.state_at(START + at_s))[1] == pytest.approx(3e-3 * at_s, rel=1e-4)


def test_samples_agree_with_the_covariance_through_a_handover_and_a_tied_capture():
    craft = to_the_moon((0.1, 0, 0, 0))
    start, method = craft.orbit, Propagator(forces=ForceModel("EGM96", 4, 4))
    stop = start.epoch + 4.5 * DAY_S
    flight = fly(start, craft.burns, start.epoch, stop, method, craft.spacecraft)
    known = Covariance.from_rtn(np.diag(STEPS**2), start)
    path = propagate_covariance(
        flight, known, start.epoch, stop, method, None, NO_DISTURBANCES.replace(size_error=1e-6)
    )
    cloud = monte_carlo(path, 100, threads=1)
    linear = Covariance.from_whole(path.covariances(stop)[0]).rtn_sigmas(path.state_at(stop))[:3]
    assert path.primary(stop) is Body.MOON
    assert cloud.sigmas_m()[-1] == pytest.approx(linear, rel=0.25)


def test_a_trim_about_the_moon_takes_out_each_samples_error_along_the_track():
    start = Keplerian.from_axis(2e6, 0.0, 1.0, centre=Body.MOON).to_state(START)
    craft = probe(
        orbit=start,
        covariance=known_to(0, 0, 0, 0, 2, 0, state=start),
        burns=[Burn("Trim", START, vary=("prograde",))],
        goals=[Goal("axis", 2e6)],
    )
    found = run(craft, start=START, samples=100)
    assert found.failed == 0
    assert found.dv_mean_m_s == pytest.approx(2 * math.sqrt(2 / math.pi), rel=0.25)  # a half-normal's mean


@pytest.mark.parametrize("dv_m_s", [0.2, 2.0, 20.0])
@pytest.mark.parametrize("centre", [Body.MOON, Body.EARTH])
def test_a_burn_on_a_table_of_a_lunar_orbit_is_in_the_moons_axes(dv_m_s, centre):
    start, until = low(Body.MOON), START + 20_000
    method = Propagator(forces=ForceModel("GRGM900C", 8, 8, ("earth",), centre="moon"))
    seconds = np.arange(0.0, 20_001, 50)
    rows = method.propagate(start, until).states(START, seconds, centre)
    table = Ephemeris(START, [Segment(seconds, rows)], None, None, centre, Body.MOON)
    burns = [
        Burn("One", START + 900, (dv_m_s, 0, 0)),
        Burn("Two", START + 5000, (0, dv_m_s / 9, 0), finite=True),
    ]
    followed, whole = (fly(each, burns, START, until, method) for each in (table, start))
    assert followed.states(until)[0, :3] == pytest.approx(whole.states(until)[0, :3], abs=0.5)
    assert [each.after.centre for each in followed.burns] == [Body.MOON] * 2
    assert followed.burns[1].gravity_loss_m_s == pytest.approx(0, abs=1e-3)


def test_a_flyby_names_the_forces_about_each_primary_and_is_drawn_about_each():
    scenario, evaluation = evaluated(Satellite(name="Craft", orbit=case("translunar-a")[0]), 6 * DAY_S)
    earth, moon = evaluation.satellites[0].describe_model().split("; then ")
    assert "EGM2008" in earth
    assert "GRGM900C 50×50 about the Moon" in moon
    stretches = Evaluator().ask(scenario, flight_stretches, scenario.satellites[0].key, Equator.DATE)
    assert [each.primary for each in stretches] == [Body.EARTH, Body.MOON, Body.EARTH]
    assert stretches[0].states[-1] == pytest.approx(stretches[1].states[0], abs=0.01)
    path = evaluation.satellites[0].flight.trajectory
    nearest_m = np.linalg.norm(
        path.states(scenario.start, np.arange(0, 6 * DAY_S, 60), "moon")[:, :3], axis=1
    ).min()
    assert stretches[1].places[:, 2].min() == pytest.approx(nearest_m - Body.MOON.radius_m, abs=5000)


def test_one_centre_keeps_the_forces_of_the_first():
    craft = Satellite(name="Craft", orbit=case("translunar-a")[0], one_centre=True)
    assert "GRGM900C" not in evaluated(craft, 6 * DAY_S)[1].satellites[0].describe_model()


def test_an_orbit_about_mars_is_told_nothing_of_the_earth_but_of_its_own_air():
    late = low(Body.MARS, 1.2e5).replace(epoch=Epoch.parse("2045-01-01"))
    evaluation = evaluated(Satellite(name="Craft", orbit=late), 3600)[1]
    assert evaluation.notices == (str(NoAir(Body.MARS)),)


@pytest.mark.parametrize(("start", "other"), [(orbit(500, 500, 40), Body.MOON), (low(Body.MOON), Body.EARTH)])
def test_each_acceleration_is_relative_to_the_primary(start, other):
    scenario = evaluated(Satellite(name="Craft", orbit=start), 60)[0]
    found = Evaluator().ask(scenario, accelerations, scenario.satellites[0].key, start.epoch)
    found = {each.name: each.m_s2 for each in found}
    here, there = start.own[:3], body_states(other, start.epoch, 0.0, start.centre)[0, :3]
    tide = other.mu * ((there - here) / math.dist(there, here) ** 3 - there / math.hypot(*there) ** 3)
    assert found[other.title()] == pytest.approx(tide, rel=1e-5)
    assert found["Gravity"] == pytest.approx(-start.centre.mu * here / math.hypot(*here) ** 3, rel=1e-6)


def test_a_timeline_of_years_flies_a_journey_whole_and_a_low_orbit_for_a_year():
    near = Satellite(name="Near", orbit=orbit(800, 800, 40, epoch=START), method="kepler")
    scenario = Scenario(
        start=START,
        duration_s=5 * YEAR_S,
        satellites=[Satellite(name="Far", orbit=JOURNEYS["an escape"][0]()), near],
    )
    far, near = (each.flight for each in Evaluator().evaluate(scenario).satellites)
    assert far.trajectory.state_at(scenario.stop).centre is Body.SUN
    assert near.ending.epoch - START == pytest.approx(366 * DAY_S)
    assert "thousands of revolutions" in str(near.notices_of(Ended)[0])
