import math

import numpy as np
import pytest
from scipy.optimize import brentq

from core.events import EventKind, apsides, first_impact, nodes
from core.events.orbital import rough_events
from core.orbit import Equator, KeplerTrajectory, State, sample
from core.propagation import Propagator
from core.solve import find_roots
from tests.core import peers
from tests.core.samples import EPOCH, orbit


def test_roots_come_in_order_with_their_direction():
    roots, rising = find_roots(np.sin, np.linspace(0.5, 20, 25), tolerance_s=1e-9)
    assert roots == pytest.approx(np.pi * np.arange(1, 7), abs=1e-9)
    assert rising.tolist() == [False, True] * 3


@pytest.mark.parametrize("centre", [30.0, 437.0, 450.0, 980.0])
@pytest.mark.parametrize("half_width", [15.0, 0.05])
def test_two_roots_between_the_same_samples_are_found(centre, half_width):
    roots, _ = find_roots(lambda t: (t - centre) ** 2 - half_width**2, np.arange(0.0, 1001, 100))
    assert roots == pytest.approx([centre - half_width, centre + half_width], abs=1e-4)


def test_a_near_miss_is_no_root_and_a_jump_is_one():
    seconds = np.arange(0.0, 1001, 100)
    assert not len(find_roots(lambda t: (t - 437) ** 2 + 1e-3, seconds)[0])
    assert find_roots(lambda t: np.where(t < 123.4, -1.0, 1e3), seconds)[0] == pytest.approx(
        [123.4], abs=1e-3
    )


@pytest.mark.parametrize("apogee_km", [401, 2000, 39_754, 300_000])
def test_apsides_and_nodes_come_when_keplers_equation_says(apogee_km):
    state = orbit(400, apogee_km, 63, 20, 250, 0)
    a, e, _ = peers.shape(state.vector())
    period_s = math.tau * math.sqrt(a**3 / peers.MU)

    def time_s(anomaly_deg):
        eccentric = 2 * math.atan(math.sqrt((1 - e) / (1 + e)) * math.tan(math.radians(anomaly_deg) / 2))
        return (eccentric - e * math.sin(eccentric)) % math.tau / math.tau * period_s

    arguments = KeplerTrajectory(state), EPOCH + 10, EPOCH + period_s + 10
    found = [(event.kind, event.epoch - EPOCH) for event in apsides(*arguments) + nodes(*arguments)]
    expected = [
        (EventKind.APOGEE, period_s / 2),
        (EventKind.PERIGEE, period_s),
        (EventKind.ASCENDING_NODE, time_s(110)),
        (EventKind.DESCENDING_NODE, time_s(290)),
    ]
    assert found == [(kind, pytest.approx(t, abs=1e-3)) for kind, t in expected]


def test_the_events_that_are_drawn_are_within_a_second_of_the_true_ones():
    stop = EPOCH + 20_000.0
    run = Propagator().propagate(orbit(400, 2000, 51.6), stop)
    samples = sample(run, EPOCH, 10.0, 20_000.0, per_turn=96)
    exact = apsides(run, EPOCH + 10.0, stop) + nodes(run, EPOCH + 10.0, stop, Equator.DATE)
    rough = rough_events(samples, Equator.DATE.axes(EPOCH)[2:])
    assert [kind for _, kind in rough] == [each.kind for each in exact]
    assert [at_s for at_s, _ in rough] == pytest.approx([each.epoch - EPOCH for each in exact], abs=1.0)
    circle = sample(KeplerTrajectory(orbit(400, 400, 0)), EPOCH, 0.0, 20_000.0)
    assert rough_events(circle, np.eye(3)[2:]) == []


def test_an_equatorial_circle_has_no_apsides_and_no_nodes():
    arguments = KeplerTrajectory(orbit(500, 500)), EPOCH, EPOCH + 20_000
    assert apsides(*arguments) == nodes(*arguments) == []


FALLS = {
    "nearly parabolic": (State(EPOCH, (8000e3, 1000e3, 0), (-500, -500, 0)), 3600),
    "vertical": (State(EPOCH, (5000e3, 0, 5000e3), (0, 0, 0)), 3600),
    "shallow": (orbit(-50, 400, 51, 30, 40, 180), 5000),
    "over the pole": (orbit(-100, 800, 90, 0, 110, 180), 5000),
    "backwards": (orbit(-300, 900, 120, 0, 300, 170), -5000),
    "hyperbolic": (State(EPOCH, (5e7, 2e6, 3e6), (-15_000, 0, 0)), 5000),
}


@pytest.mark.parametrize("method", ["kepler", "numerical"])
@pytest.mark.parametrize("name", FALLS)
def test_an_impact_is_when_and_where_scipy_and_erfa_put_it(name, method):
    # 1 ms is ten times the root finder's tolerance, and 1e-6 rad is the 6 m flown in that time.
    state, duration_s = FALLS[name]

    def height(t, y):
        return peers.geodetic(EPOCH + t, y)[2]

    height.terminal = True
    options = {"events": height, "max_step": 100}
    if method == "kepler":
        fall = peers.two_body(state.vector(), duration_s, **options)
    else:
        fall = peers.perturbed(state.vector(), EPOCH, duration_s, 20, **options)
    run = Propagator(method=method).propagate(state, EPOCH + duration_s)
    ending = run.ending(EPOCH + duration_s)
    assert ending.epoch - EPOCH == pytest.approx(fall.t_events[0][0], abs=1e-3)
    place = peers.geodetic(EPOCH + fall.t[-1], fall.y[:, -1])[:2]
    assert (ending.latitude_rad, ending.longitude_rad) == pytest.approx(place, abs=1e-6)
    assert f"meets the ground at {ending.epoch.label()}" in ending.reason
    assert run.spans(EPOCH, -1e4, 1e4) == [pytest.approx(sorted((0, ending.epoch - EPOCH)))]


def test_a_graze_of_a_few_seconds_is_an_impact():
    conic = KeplerTrajectory(orbit(-0.02, 20_000, 0, 0, 0, 200))
    perigee_s = apsides(conic, EPOCH, EPOCH + 20_000)[0].epoch - EPOCH
    expected_s = brentq(lambda t: peers.geodetic(EPOCH + t, conic.states(EPOCH, t)[0])[2], 0, perigee_s)
    assert first_impact(conic, EPOCH, EPOCH + 20_000).epoch - EPOCH == pytest.approx(expected_s, abs=1e-3)


def test_a_perigee_under_the_equators_radius_clears_the_flatter_pole():
    # The pole is 21 km lower than the equator.
    assert first_impact(KeplerTrajectory(orbit(-10, 5000, 90, 0, 90, 180)), EPOCH, EPOCH + 20_000) is None


@pytest.mark.parametrize("method", ["kepler", "numerical"])
def test_an_orbit_that_starts_underground_says_how_deep(method):
    run = Propagator(method=method).propagate(orbit(-100, 400), EPOCH + 600)
    assert "starts 100.0 km under the ground" in run.ending(EPOCH + 600).reason
