"""Transfers of least Δv with no guess, against known optima. SciPy flies each plan again."""

import json
import math

import numpy as np
import pytest

from core.base import InputError, NoSolutionError
from core.forces import ForceModel
from core.maneuvers import Burn, Destination, Objective
from core.orbit import Covariance, Equator, Keplerian, State
from core.scenario import (
    Analysis,
    Dispersion,
    Evaluator,
    Planner,
    Satellite,
    Scenario,
    TransferDesign,
    cheapest,
    optimised,
)
from core.scenario.edits.dispersions import dispersed
from core.scenario.edits.least_impulses import guesses
from core.scenario.edits.transfers import (
    transfer_candidates,
    transfer_options,
    transfer_porkchop,
    with_transfer,
)
from tests.core import peers
from tests.core.samples import EPOCH, orbit
from tests.core.scenario.orbit_pairs import missed_m, seeded_pair
from tests.independent import flown_again, point_mass
from tests.shared import reference

POINT, J2 = ForceModel("point", forces=()), ForceModel("EGM96", 2, 0, forces=())
DAY_S = 86_400


def craft(*elements, key="chaser", forces=POINT, **fields):
    return Satellite(name=key, key=key, orbit=orbit(*elements), forces=forces, **fields)


def hohmann_m_s(*heights_km):
    low, high = (peers.RADIUS_M + 1000 * each for each in heights_km)
    return sum(
        abs(math.sqrt(peers.MU * (2 / radius - 2 / (low + high))) - math.sqrt(peers.MU / radius))
        for radius in (low, high)
    )


def gap(way, target, pull=None):
    """Return the distance and the speed that are left between the two."""
    own = flown_again(way.satellite, pull=pull).last
    theirs = flown_again(target, own.epoch, pull=pull).vector(own.epoch)
    return np.linalg.norm((own.vector() - theirs).reshape(2, 3), axis=1)


@pytest.mark.parametrize("name", ["leo-to-geo-a", "gto-to-geo-a", "skew-gto-to-geo-a"])
def test_the_known_optima_are_reached_or_beaten(name):
    case = json.loads(reference("beyond-earth/optima.json").read_text(encoding="utf-8"))[name]
    start = Evaluator().orbit_file(reference(f"beyond-earth/{case['opm']}")).pick(None).orbit
    height_m = 42_164_170 - peers.RADIUS_M
    planner = Planner(Satellite(name="Tug", orbit=start, forces=POINT), start.epoch, equator=Equator.GCRF)
    best = planner.optimal(Destination(height_m, height_m, 0.0), within_s=30 * 3600, most_burns=2)[0]
    again = flown_again(best.satellite, pull=point_mass)
    assert again.dv_m_s < case["least_dv_m_s"] + case["tolerance_m_s"]
    a_m, e, inclination_deg = peers.shape(again.last.vector())
    assert (a_m, e * a_m, inclination_deg * 1e5) == pytest.approx((42_164_170, 0, 0), abs=5)


@pytest.mark.parametrize("seed", [2, 7, 9])
def test_a_seeded_pair_is_solved_and_is_no_dearer_than_by_the_designers(seed):
    satellite, to = seeded_pair(seed)
    planner = Planner(satellite, EPOCH)
    ways = planner.optimal(to)
    designed = planner.to_orbit(to.perigee_height_m, to.apogee_height_m, to.inclination_rad)
    assert ways[0].dv_m_s <= min(way.dv_m_s for way in designed if way.satellite)
    assert [way.new_burns for way in ways] == sorted({way.new_burns for way in ways}, reverse=True)
    assert missed_m(ways[0].satellite, to) < 100


def test_a_deadline_or_two_burns_turn_a_bielliptic_into_hohmanns():
    planner, to = Planner(craft(400, 400, 30), EPOCH), Destination(130e6, 130e6)
    free, *_ = planner.optimal(to)
    assert (free.new_burns, free.dv_m_s < hohmann_m_s(400, 130_000) - 20) == (3, True)
    for limit in ({"most_burns": 2}, {"within_s": 2 * DAY_S}):
        assert planner.optimal(to, **limit)[0].dv_m_s == pytest.approx(hohmann_m_s(400, 130_000), abs=0.02)


@pytest.mark.parametrize("hours", [3, 1])
def test_a_deadline_shorter_than_hohmanns_is_kept_and_costs_more(hours):
    to = Destination(35_786e3, 35_786e3)
    best = Planner(craft(400, 400, 30), EPOCH).optimal(to, within_s=3600 * hours)[0]
    assert 3600 * hours - 1 < best.satellite.burns[-1].epoch - EPOCH <= 3600 * hours
    assert best.dv_m_s > hohmann_m_s(400, 35_786) + 300
    assert missed_m(best.satellite, to) < 5


@pytest.fixture(scope="module")
def hurried():
    design = TransferDesign(altitude_m=35_786e3, method="optimal", within_s=3 * 3600, earliest=EPOCH + 600)
    scenario = Scenario(start=EPOCH, satellites=(craft(400, 400, 30),)).with_settings(design)
    way = cheapest(Evaluator().ask(scenario, transfer_candidates, "", "chaser"))
    return with_transfer(scenario, "", "chaser", way)


def test_samples_that_pass_a_deadline_by_a_moment_miss_it_but_do_not_fail(hurried):
    known = Covariance.from_matrix(np.diag([1e4] * 3 + [1e-2] * 3))
    scenario = hurried.with_satellite(hurried.satellites[0].replace(covariance=known))
    scenario = scenario.with_settings(Dispersion(samples=20, position_error_m=10.0))
    found = Evaluator().ask(scenario, dispersed, "", "chaser", "")
    assert not found.failures
    assert 0 < found.goal_spreads()[-1].met < 20


def test_the_optimiser_keeps_a_transfers_deadline_though_the_timeline_moves(hurried):
    scenario = hurried.replace(start=EPOCH + 300)
    posed = scenario.with_satellite(scenario.satellites[0].replace(objective=Objective()))
    assert optimised(posed, "chaser").satellite.burns[-1].epoch - EPOCH == pytest.approx(11_400, abs=0.01)
    again = cheapest(Evaluator().ask(scenario, transfer_candidates, "", "chaser"))
    assert [goal.kind for goal in again.satellite.goals].count("elapsed time") == 1


@pytest.mark.parametrize(
    "angles_deg", [(63.4, 40, 270), (116.6, None, 90), (140, 200, None), (0, None, 50), (180, None, 50)]
)
def test_a_plane_and_a_line_of_apsides_can_be_given(angles_deg):
    to = Destination(1000e3, 20_000e3, *(each and math.radians(each) for each in angles_deg))
    planner = Planner(craft(500, 3000, 80, 10, 20, 30, forces=J2), EPOCH, equator=Equator.GCRF)
    x, y, z, *velocity = flown_again(planner.optimal(to, within_s=DAY_S)[0].satellite).last.vector()
    reached = Keplerian.from_state(State(EPOCH, (x, y, z), velocity))
    inclination, raan, argp = np.degrees([reached.i_rad, reached.raan_rad, reached.argp_rad])
    argp = (argp + {0: raan, 180: -raan}.get(angles_deg[0], 0)) % 360
    for wanted, got in zip(angles_deg, (inclination, raan, argp), strict=True):
        assert wanted is None or got == pytest.approx(wanted, abs=1e-3)
    assert (reached.perigee_height_m, reached.apogee_height_m) == pytest.approx((1e6, 2e7), abs=10)


def test_an_arrival_on_a_hyperbola_is_captured_at_its_perigee():
    low_m = peers.RADIUS_M + 500e3
    arriving = Keplerian(low_m * 2.2, 1.2, 0.5, 0, 0, -1.5).to_state(EPOCH)
    best = Planner(Satellite(name="Probe", orbit=arriving, forces=POINT), EPOCH).optimal(
        Destination(5e5, 5e5)
    )[0]
    assert best.dv_m_s == pytest.approx((math.sqrt(2.2) - 1) * math.sqrt(peers.MU / low_m), abs=0.05)


def test_one_burn_that_only_just_fits_under_j2_gives_way_to_two():
    tug = Satellite(name="Tug", orbit=orbit(695, 705, 98, 17, 40, 57))
    best = guesses(Planner(tug, EPOCH), Destination(695e3, 705e3, math.radians(94)))[0]
    assert sum(burn.size_m_s for burn in best) < 2 * 7504 * math.sin(math.radians(2))


def test_an_orbit_that_is_reached_already_costs_nothing():
    assert Planner(craft(700, 700, 30), EPOCH).optimal(Destination(7e5, 7e5))[0].dv_m_s < 1e-3


@pytest.mark.parametrize(
    ("limit", "reason"),
    [({"most_burns": 1}, "only reach an orbit that crosses"), ({"within_s": 120}, "Allow more time")],
)
def test_an_impossible_transfer_says_why(limit, reason):
    with pytest.raises(NoSolutionError, match=reason):
        cheapest(Planner(craft(400, 400, 30), EPOCH).optimal(Destination(3e7, 3e7), **limit))


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ((None, 1.0), "needs an inclination"),
        ((0.0, 1.0), "has no node"),
        ((1.0, None, 1.0), "has no perigee"),
    ],
)
def test_an_angle_that_means_nothing_is_refused(given, reason):
    with pytest.raises(InputError, match=reason):
        Destination(1e6, 1e6, *given)


@pytest.mark.parametrize("ahead_deg", [20, 200])
def test_given_time_a_rendezvous_in_one_plane_costs_what_hohmanns_transfer_does(ahead_deg):
    target = craft(600, 600, 51, 0, 0, ahead_deg, key="target")
    best = Planner(craft(400, 400, 51), EPOCH).optimal(target)[0]
    assert best.dv_m_s == pytest.approx(hohmann_m_s(400, 600), abs=0.02)
    assert (gap(best, target, point_mass) < (2, 2e-3)).all()


def test_a_rendezvous_lets_j2_turn_the_node():
    target = craft(600, 600, 51, 0.9, 0, 100, key="target", forces=J2)
    best = Planner(craft(400, 400, 51, 2, forces=J2), EPOCH).optimal(target, within_s=DAY_S)[0]
    turn_m_s = 7600 * math.radians(1.1) * math.sin(math.radians(51))
    assert best.dv_m_s < 0.95 * math.hypot(hohmann_m_s(400, 600), turn_m_s)  # the least without J2
    assert (gap(best, target) < (5, 5e-3)).all()


@pytest.mark.parametrize(("ahead_m", "within_s"), [(1400, 3000), (-60, 12_000)])
def test_a_target_close_by_is_met_for_no_more_than_by_lamberts_arc(ahead_m, within_s):
    ahead_deg = math.degrees(ahead_m / (peers.RADIUS_M + 400e3))
    planner, target = Planner(craft(400, 400, 51), EPOCH), craft(400, 400, 51, 0, 0, ahead_deg, key="target")
    best = planner.optimal(target, within_s=within_s)[0]
    assert best.dv_m_s < cheapest(planner.rendezvous(target, EPOCH, within_s)).dv_m_s + 1e-3
    assert (gap(best, target, point_mass) < (1, 1e-3)).all()


def test_a_target_is_met_after_its_own_burn():
    target = craft(600, 600, 51, 0, 0, 10, key="target", burns=[Burn("Up", EPOCH + 600, (30, 0, 0))])
    best = Planner(craft(400, 400, 51), EPOCH).optimal(target, within_s=DAY_S / 2)[0]
    assert best.dv_m_s < hohmann_m_s(400, 600) + 31
    assert (gap(best, target, point_mass) < (2, 2e-3)).all()


def meeting(**settings):
    satellites = craft(400, 400, 51), craft(600, 600, 51, 0, 0, 200, key="target")
    design = Analysis(key="meet", settings=TransferDesign(goal="meet", hold_points=(), **settings))
    return Scenario(start=EPOCH, satellites=satellites).with_analysis(design)


def test_a_porkchop_that_is_cheapest_at_its_edge_widens_unless_its_sides_are_given():
    given = Evaluator().ask(
        meeting(window_s=DAY_S / 2, longest_s=DAY_S / 6), transfer_porkchop, "meet", "chaser"
    )
    assert (given.departures_s[-1], given.flights_s[-1]) == (DAY_S / 2, DAY_S / 6)
    assert np.nanmin(given.dv_m_s) > 2 * hohmann_m_s(400, 600)
    widened = Evaluator().ask(meeting(), transfer_porkchop, "meet", "chaser")
    assert np.nanmin(widened.dv_m_s) == pytest.approx(hohmann_m_s(400, 600), rel=0.05)


def test_no_offer_breaks_the_deadline_and_the_first_is_the_cheapest():
    design = Analysis(key="up", settings=TransferDesign(altitude_m=1.3e8, within_s=2 * DAY_S))
    scenario = Scenario(start=EPOCH, satellites=[craft(400, 400, 30)]).with_analysis(design)
    ways = Evaluator().ask(scenario, transfer_options, "up", "chaser").candidates
    assert [way.new_burns for way in ways if way.satellite] == [2, 2]
    assert ways[0].dv_m_s <= ways[1].dv_m_s
    assert "after the deadline" in next(way.problem for way in ways if way.name.startswith("Bi-elliptic"))
