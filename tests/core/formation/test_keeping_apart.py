"""Changes and keeping stay out of the keep-out, as SciPy flies them, and say what a missed burn does."""

import itertools

import numpy as np
import pytest
from scipy.stats import ncx2

from core.base import NoSolutionError
from core.formation import PATTERNS, Pattern
from core.formation.separation import Separation
from core.orbit import Covariance
from core.scenario import Evaluator
from core.scenario.edits.formations import with_formation_plan, with_room
from core.scenario.results.formations import CHANGE, KEEPING, formation_plan, pattern_sketch
from tests.core.formation.test_formations import A_TURN, TURN_S, formation, paths
from tests.core.lowthrust.cases import orbit
from tests.independent import MU, flown_again, point_mass


def with_j2(epoch, vector, _mass_kg=None):
    r, radius = vector[:3], np.linalg.norm(vector[:3])
    shape = np.array([1.0, 1.0, 3.0]) - 5 * (r[2] / radius) ** 2
    return point_mass(epoch, vector) - 1.5 * 1.08263e-3 * MU * 6_378_137.0**2 / radius**5 * shape * r


def planned(scenario, role=CHANGE, **settings):
    scenario = scenario.replace(formation=scenario.formation.replace(**settings))
    plan = Evaluator().ask(scenario, formation_plan, "", role)
    return with_formation_plan(scenario, plan), plan


def changed(old, new, count=3, **settings):
    return planned(formation(old, count=count), pattern=Pattern(kind=new, count=count), **settings)


def least_range_m(satellites, start, stop, first_s=0.0):
    """With its own forces, and a step of 2 s."""
    seconds = np.arange(first_s, stop - start, 2.0)
    paths = []
    for each in satellites:
        legs = flown_again(each, stop, pull=with_j2).legs
        parts = [
            leg(own)[:3]
            for leg in legs
            if len(own := seconds[(leg.t_min <= seconds) & (seconds < leg.t_max)])
        ]
        paths.append(np.hstack(parts))
    return min(np.linalg.norm(one - other, axis=0).min() for one, other in itertools.combinations(paths, 2))


@pytest.mark.parametrize(
    ("old", "new"), [("ground-track", "projected-circle"), ("projected-circle", "leader-follower")]
)
def test_a_change_keeps_out_where_the_cheapest_would_not(old, new):
    free = changed(old, new, keep_out_m=0.0, highest_pc=None)[1]
    keep_out_m = min(free.closest.range_m + 40, 200.0)
    scenario, plan = changed(old, new, keep_out_m=keep_out_m)
    flown_m = least_range_m(scenario.satellites, scenario.start, plan.stop)
    assert free.closest.range_m < keep_out_m <= flown_m == pytest.approx(plan.closest.range_m, rel=0.01)
    assert sum(plan.corrections.dv_m_s) < 1.3 * sum(free.corrections.dv_m_s)
    assert max(plan.corrections.misses_m) < 1


@pytest.mark.parametrize("kind", PATTERNS)
def test_each_usual_pattern_is_well_outside_the_usual_keep_out(kind):
    scenario = formation(kind)
    assert Evaluator().ask(scenario, pattern_sketch, "").least_range_m > 2 * scenario.formation.keep_out_m


def test_a_tetrahedron_on_a_circle_keeps_its_volume():
    volumes = np.abs(np.linalg.det(paths(formation("tetrahedron"), A_TURN).transpose(1, 0, 2))) / 6
    assert volumes == pytest.approx(500**3 / 72**0.5, rel=0.02)


def test_a_pattern_that_a_perigee_squeezes_is_given_room():
    tight = formation("tetrahedron", orbit(55_000, 0.875, 20, 13, 0, 180))
    roomy = with_room(tight, Evaluator(), None)
    ranges_m = [Evaluator().ask(each, pattern_sketch, "").least_range_m for each in (tight, roomy)]
    assert ranges_m[0] < 50 < 100 < ranges_m[1]
    assert with_room(roomy, Evaluator(), None) is roomy


def test_an_arrays_far_focus_closes_in_by_rounds():
    scenario, plan = planned(formation("array", count=2), pattern=Pattern(kind="circle"))
    assert plan.corrections.rounds == 3
    assert plan.corrections.highest_pc <= 1e-6
    assert max(plan.corrections.misses_m) < 1
    assert least_range_m(scenario.satellites, scenario.start, plan.stop) >= 50


def test_keeping_evens_out_the_fuel_by_turning_the_ring():
    plain, even = (
        planned(formation("projected-circle"), KEEPING, keep_s=14 * 86_400.0, even_fuel=each)[1]
        for each in (False, True)
    )
    dv_m_s, even_m_s = plain.corrections.dv_m_s, even.corrections.dv_m_s
    assert max(even_m_s) < 0.9 * max(dv_m_s)
    assert np.ptp(even_m_s) < 0.5 * np.ptp(dv_m_s)
    assert even.closest.range_m > 180


def test_a_tetrahedron_evens_out_the_fuel_by_an_exchange_of_slots_that_keeps_out():
    plain = planned(formation("tetrahedron"), KEEPING, keep_s=2 * 86_400.0)[1].corrections
    even = planned(formation("tetrahedron"), KEEPING, keep_s=28 * 86_400.0, even_fuel=True)[1]
    assert max(even.corrections.dv_m_s) < 0.85 * 14 * max(plain.dv_m_s)
    assert sorted(even.corrections.slots) == list(plain.slots) != list(even.corrections.slots)
    assert (even.closest.range_m > 50, max(even.corrections.misses_m) < 1) == (True, True)


@pytest.mark.parametrize(
    ("kind", "pattern", "reason"),
    [
        ("tetrahedron", {}, "no exchange pays"),
        ("leader-follower", {}, "next to nothing"),
        ("leader-follower", {"count": 1}, "No two deputies"),
    ],
)
def test_keeping_says_why_it_cannot_even_out_the_fuel(kind, pattern, reason):
    plan = planned(formation(kind, **pattern), KEEPING, keep_s=4 * 86_400.0, even_fuel=True)[1]
    assert (reason in plan.evening.obstacle, plan.evening.exchange) == (True, None)


def test_keeping_steers_round_a_pass_that_comes_long_before_its_usual_burns():
    scenario = formation("leader-follower", count=1, size_m=300)
    craft = scenario.satellites[1]
    slower = craft.orbit.replace(velocity_m_s=np.multiply(craft.orbit.velocity_m_s, 1 - 5e-7))
    drifting = scenario.with_satellite(craft.replace(orbit=slower))
    assert least_range_m(drifting.satellites, scenario.start, scenario.start + 40_000) < 20
    kept, plan = planned(drifting, KEEPING, keep_s=60_000.0, every_s=60_000.0)
    assert least_range_m(kept.satellites, scenario.start, plan.stop) >= 50


def test_a_missed_burn_comes_as_near_as_its_flight_does():
    scenario, plan = changed("leader-follower", "projected-circle", count=2)
    worst = min(plan.missed, key=lambda each: each.range_m)
    craft, other = scenario.satellites[worst.first], scenario.satellites[worst.second]
    place = [burn.name for burn in craft.burns].index(worst.burn)
    at = craft.burns[place].epoch
    flown_m = min(
        least_range_m(
            [craft.replace(burns=(*craft.burns[:place], *later)), other],
            scenario.start,
            at + 86_400,
            at - scenario.start,
        )
        for later in ((), craft.burns[place + 1 :])
    )
    assert worst.range_m == pytest.approx(flown_m, abs=2)
    assert (plan.unsafe is not None) == (flown_m < 50)


def test_even_fuel_spares_the_craft_that_has_spent_most():
    least, even = (
        changed("circle", "two-rings", even_fuel=each)[1].corrections.dv_m_s for each in (False, True)
    )
    assert max(even) < max(least)
    assert sum(even) >= sum(least) * 0.999


@pytest.mark.parametrize("miss_m", [15.0, 30.0, 60.0])
def test_the_bound_lies_just_above_the_exact_probability_of_a_straight_pass(miss_m):
    path_m = np.outer(np.linspace(-1, 1, 20), [0, 500, 0]) + np.array([miss_m, 0, 0])
    bound = Separation(radius_m=10.0).probability(path_m, np.tile(100 * np.eye(3), (20, 1, 1)), 1)
    exact = ncx2.cdf(1, 2, (miss_m / 10) ** 2)
    assert exact < bound < 3 * exact


def test_the_limit_on_the_probability_moves_a_pass_out():
    loose, held = (changed("ground-track", "projected-circle", highest_pc=each)[1] for each in (None, 1e-10))
    assert held.corrections.highest_pc <= 1e-10 < loose.corrections.highest_pc


def test_a_change_that_is_too_uncertain_is_refused():
    scenario = formation("safety-ellipse", size_m=100)
    craft = scenario.satellites[1]
    deviations = np.array([1, 1, 1, 0.003, 0.003, 0.003])
    scenario = scenario.with_satellite(
        craft.replace(covariance=Covariance.from_matrix(np.diag(deviations**2)))
    )
    goal = {
        "pattern": Pattern(kind="leader-follower", count=1, size_m=100),
        "keep_out_m": 0.0,
        "change_s": 2 * TURN_S,
    }
    loose = planned(scenario, highest_pc=None, **goal)[1].corrections.highest_pc
    assert loose > 0.01
    with pytest.raises(NoSolutionError, match="under a collision probability of 1e-06"):
        planned(scenario, **goal)


def test_a_pattern_or_a_start_inside_the_keep_out_is_refused():
    with pytest.raises(NoSolutionError, match="pattern itself brings two craft within 2"):
        changed("leader-follower", "circle", keep_out_m=300.0)
    with pytest.raises(NoSolutionError, match="before any burn can act"):
        changed("circle", "leader-follower", keep_out_m=300.0)
