"""Designed formations, flown numerically."""

import itertools
import math

import numpy as np
import pytest

from core.base import InputError, JobControl, NoSolutionError
from core.earth import EARTH_MU, Frame, convert_states
from core.formation import FormationNavigation, Pattern, relative_states
from core.orbit import Covariance, Spacecraft, State
from core.propagation import ElementSet
from core.scenario import (
    Evaluator,
    Formation,
    Satellite,
    Scenario,
    example_path,
    load_scenario,
    place_formation,
    save_scenario,
)
from core.scenario.edits.formations import without_formation_burns
from core.scenario.results.formation_members import members_of
from core.scenario.results.formations import formation_centre
from core.scenario.results.relative_motion import relative_navigation
from tests.core.lowthrust.cases import BULGE, START, orbit
from tests.core.scenario.shortcuts import change_formation, keep_formation
from tests.core.uncertainty.cases import carried_to

pytestmark = pytest.mark.filterwarnings("ignore::core.base.OrbitWarning")
LOW = orbit(6900, 0.001, 97, 13, 0, 30)
TURN_S = math.tau * math.sqrt(6.9e6**3 / EARTH_MU)
A_TURN = np.linspace(0, TURN_S, 240, endpoint=False)


def formation(kind, chief=LOW, days=1, **pattern):
    satellite = Satellite(name="Chief", orbit=chief, forces=BULGE.forces)
    settings = Formation(pattern=Pattern(kind=kind, **pattern))
    return place_formation(
        Scenario(start=START, duration_s=days * 86_400, satellites=[satellite], formation=settings)
    )


def flown(scenario, seconds):
    return [
        each.flight.trajectory.states(scenario.start, seconds)
        for each in Evaluator().evaluate(scenario).satellites
    ]


def paths(scenario, seconds):
    chief, *others = flown(scenario, seconds)
    return np.array([relative_states(chief, each)[:, :3] for each in others])


def drift_m_a_day(kind, inclination_deg):
    """Return how far the centre of any craft's path moves."""
    both = paths(
        formation(kind, orbit(6900, 0.001, inclination_deg, 13, 0, 30), days=3),
        np.append(A_TURN, A_TURN + 2 * 86_400),
    )
    return np.linalg.norm(np.diff(both.reshape(len(both), 2, -1, 3).mean(axis=2), axis=1), axis=2).max() / 2


KINDS = (
    "leader-follower",
    "ground-track",
    "circle",
    "projected-circle",
    "two-rings",
    "safety-ellipse",
    "tetrahedron",
)


@pytest.mark.parametrize("inclination_deg", [97, 45, 0])
@pytest.mark.parametrize("kind", KINDS)
def test_a_formation_of_500_m_does_not_drift_under_j2(kind, inclination_deg):
    assert drift_m_a_day(kind, inclination_deg) < 2


def swelling_m_a_day(kind, **pattern):
    """Return how far any side of the box round any craft's path moves."""
    both = paths(formation(kind, days=3, **pattern), np.append(A_TURN, A_TURN + 2 * 86_400))
    turns = both.reshape(len(both), 2, -1, 3)
    return np.abs(np.diff([turns.min(axis=2), turns.max(axis=2)], axis=2)).max() / 2


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_craft_that_share_the_chiefs_inclination_keep_their_swing_too(kind):
    assert swelling_m_a_day(kind, count=2) < 2


def test_another_inclination_changes_the_swing_as_the_nodes_rate_has_it():
    rate = 1.5 * math.tau / TURN_S * 1.0826e-3 * (6378.137 / 6900) ** 2 * math.sin(math.radians(97)) ** 2
    opened_m = np.abs(250 * np.exp(1j * math.pi / 6) + 1j * 2 * 86_400 * rate * 250 * math.cos(math.pi / 6))
    assert swelling_m_a_day("projected-circle") == pytest.approx((opened_m - 250) / 2, rel=0.1)


def test_j2_takes_a_safety_ellipses_clearance_when_the_centre_says():
    scenario = formation("safety-ellipse", days=28)
    gone_s = (
        math.pi
        / 2
        / abs(
            formation_centre(scenario.satellites[0], scenario.start, Evaluator(), JobControl())[
                1
            ].turning_rad_s
        )
    )
    assert np.linalg.norm(paths(scenario, gone_s + A_TURN)[..., ::2], axis=2).min() < 10


def test_each_pattern_has_its_shape():
    assert paths(formation("leader-follower"), A_TURN).mean(axis=1) == pytest.approx(
        np.array([[0, -500, 0], [0, -1000, 0]]), abs=2
    )
    assert np.linalg.norm(paths(formation("circle"), A_TURN), axis=2) == pytest.approx(250, abs=4)
    assert np.linalg.norm(
        paths(formation("projected-circle", tilt_deg=-63.435), A_TURN)[..., 1:], axis=2
    ) == pytest.approx(250, abs=4)
    # However far it drifts along the track, it clears the chief's path.
    assert np.linalg.norm(paths(formation("safety-ellipse"), A_TURN)[..., ::2], axis=2).min() > 245
    for phase_deg in (0, 77):
        pattern = Pattern(kind="two-rings", phase_deg=phase_deg)
        assert paths(formation("two-rings", phase_deg=phase_deg), [0.0])[:, 0] == pytest.approx(
            pattern.sketch(math.radians(30)), abs=2
        )


def test_a_follower_passes_over_the_same_ground():
    seconds = np.arange(0, 3000, 0.05)
    chief, follower, _ = (
        convert_states(each, Frame.GCRF, Frame.ITRF, START, seconds)[:, :3]
        for each in flown(formation("ground-track", size_m=20_000), seconds)
    )
    for row in (100, 20_000, 50_000):
        step = chief[row + 1] - chief[row]
        gap = follower[np.linalg.norm(follower - chief[row], axis=1).argmin()] - chief[row]
        assert (
            np.linalg.norm(np.cross(gap, step)) / np.linalg.norm(step) < 5
        )  # a plain follower is 1300 m off


def test_the_thesis_low_formation():
    x, y, z = np.moveaxis(paths(load_scenario(example_path("formation-leo")), A_TURN[:230]), 2, 0)
    assert np.hypot(2 * x, y) == pytest.approx(250, abs=6)
    assert np.abs(z - 2 * x * np.array([1, -1] * 3)[:, None]).max() < 6


def test_the_thesis_tetrahedron_is_regular_at_apogee():
    seconds = np.append(0.0, np.linspace(145_000, 157_000, 121))
    corners = np.array(flown(load_scenario(example_path("formation-heo")), seconds))[..., :3]
    edges = np.array(
        [np.linalg.norm(one - other, axis=1) for one, other in itertools.combinations(corners, 2)]
    )
    assert edges[:, 0] == pytest.approx(10_000, rel=0.005)
    # The Moon and the Sun, which the design leaves out, bend it a little in a revolution.
    assert edges[:, 1 + np.linalg.norm(corners[0, 1:], axis=1).argmax()] == pytest.approx(10_000, rel=0.03)


def test_the_thesis_array_stays_at_l2_and_is_kept():
    scenario = load_scenario(example_path("formation-l2"))
    year = flown(
        scenario.replace(duration_s=365 * 86_400, satellites=scenario.satellites[:1]),
        np.arange(365) * 86_400.0,
    )[0]
    assert np.linalg.norm(year[:, :3], axis=1) == pytest.approx(1.48e9, rel=0.19)  # the halo's own range
    kept = keep_formation(scenario.replace(formation=scenario.formation.replace(keep_s=2 * 86_400)))[0]
    assert np.linalg.norm(paths(kept, [2 * 86_400.0])[:, 0], axis=1) == pytest.approx(
        [*[250] * 20, 100_000], abs=0.5
    )
    assert abs(np.linalg.norm(paths(scenario, [2 * 86_400.0])[-1]) - 100_000) > 50


def reshaped(scenario, **changes):
    settings = scenario.formation
    return scenario.replace(formation=settings.replace(pattern=settings.pattern.replace(**changes)))


def test_a_change_costs_what_the_closed_form_says():
    """Widening the swings takes n Δx / 2 in the plane and n Δz across it, at the same two places."""
    changed, corrections = change_formation(reshaped(formation("projected-circle"), size_m=1000))
    apart = math.tau / TURN_S * (125 / 2 + 250)
    assert all(
        math.tau / TURN_S * math.hypot(125 / 2, 250) * 0.99 < each < apart * 1.01
        for each in corrections.dv_m_s
    )
    assert np.linalg.norm(paths(changed, A_TURN + 4 * TURN_S)[..., 1:], axis=2) == pytest.approx(
        500, rel=0.03
    )
    again = change_formation(reshaped(changed, kind="leader-follower", count=3, size_m=300))[0]
    assert sorted(paths(again, A_TURN + 8 * TURN_S).mean(axis=1)[:, 1]) == pytest.approx(
        [-900, -600, -300], abs=5
    )
    assert not any(each.burns for each in without_formation_burns(again).satellites)


def test_keeping_holds_the_circle_for_what_j2_turns_it_by(tmp_path):
    loose = formation("projected-circle", days=8)
    loose = loose.replace(formation=loose.formation.replace(keep_s=8 * 86_400, every_s=86_400))
    kept, corrections = keep_formation(loose)
    last = A_TURN + 7.9 * 86_400
    assert np.abs(np.linalg.norm(paths(loose, last)[..., 1:], axis=2) - 250).max() > 100
    assert np.abs(np.linalg.norm(paths(kept, last)[..., 1:], axis=2) - 250).max() < 35
    n = math.tau / TURN_S
    turning_m_s = (
        n
        * 1.5
        * n
        * 1.0826e-3
        * (6378.137 / 6900) ** 2
        * math.sin(math.radians(97)) ** 2
        * 250
        * math.sin(math.radians(120))
        * 8
        * 86_400
    )
    assert corrections.dv_m_s[1:] == pytest.approx([turning_m_s] * 2, rel=0.15)
    assert keep_formation(kept)[0] == kept
    save_scenario(kept, tmp_path / "kept.toml")
    assert load_scenario(tmp_path / "kept.toml") == kept


def test_placing_again_keeps_names_and_a_deleted_craft_leaves():
    scenario = formation("circle")
    scenario = scenario.with_satellite(
        scenario.satellites[1].replace(name="Mine", spacecraft=Spacecraft(mass_kg=9))
    )
    fewer = place_formation(reshaped(scenario, count=2))
    assert [(each.name, each.spacecraft.mass_kg) for each in members_of(fewer)] == [
        ("Mine", 9),
        ("Craft 2", 1000),
    ]
    assert len(fewer.satellites) == 3
    assert fewer.without_satellite("satellite-2").formation.members == ("satellite-3",)


def test_a_catalogued_chief_joins_its_craft():
    elements = ElementSet(
        epoch=START - 3600,
        number=1,
        mean_motion_rev_day=15.2,
        e=0.001,
        i_deg=51.6,
        raan_deg=10,
        argp_deg=20,
        mean_anomaly_deg=30,
        bstar=1e-4,
    )
    assert np.linalg.norm(paths(formation("circle", elements), A_TURN + 70_000), axis=2) == pytest.approx(
        250, abs=40
    )


def test_refusals():
    with pytest.raises(NoSolutionError, match="no longer near"):
        formation("circle", size_m=2e6)
    with pytest.raises(InputError, match="2 slots for 3 craft"):
        change_formation(reshaped(formation("circle"), count=2))
    with pytest.raises(NoSolutionError, match="only the array"):
        place_formation(reshaped(load_scenario(example_path("formation-l2")), kind="circle"))


def test_from_a_poor_guess_only_the_extended_filter_is_honest():
    scenario, found = formation("circle", count=2), {}
    for method, guess_m_s in (("extended", 10), ("linearised", 10), ("linearised", 0.01)):
        settings = FormationNavigation(method=method, guess_m_s=guess_m_s, every_s=120)
        own = scenario.replace(formation=scenario.formation.replace(navigation=settings))
        found[method, guess_m_s] = Evaluator().ask(own, relative_navigation, "", *own.formation.members)
    for key in (("extended", 10), ("linearised", 0.01)):
        assert found[key].within_3_sigma > 0.97
        assert found[key].rms_m.max() < 10  # the difference of two fixes is 24 m off
    assert found["linearised", 10].rms_m.max() > 200


def test_a_real_chief_keeps_its_covariance_and_its_craft_do_not_outlive_it_as_members():
    scenario = load_scenario(example_path("iridium-cosmos"))
    chief = scenario.satellites[0].replace(covariance=Covariance.from_matrix(np.diag([1e4] * 3 + [1e-2] * 3)))
    before = carried_to(chief, scenario.stop).covariances(scenario.stop)
    placed = place_formation(scenario.with_satellite(chief))
    after = carried_to(placed.satellites[0], scenario.stop).covariances(scenario.stop)
    assert np.trace(after[0]) == pytest.approx(np.trace(before[0]), rel=0.05)  # SGP4 gave way to forces
    assert not members_of(placed.without_satellite(chief.key))
    with pytest.raises(NoSolutionError, match="over a year"):
        place_formation(placed.replace(start=scenario.start + 4e8))


@pytest.mark.parametrize("speed_m_s", [10_671.7, 11_000, 180_000])
def test_a_chief_that_escapes_is_explained(speed_m_s):
    scenario = formation("circle")
    escaping = scenario.satellites[0].replace(orbit=State.from_vector(START, [7e6, 0, 0, 0, speed_m_s, 0]))
    centre = formation_centre(escaping, scenario.start, Evaluator())[1]
    with pytest.raises(NoSolutionError, match="not on an orbit that the Earth rules"):
        centre.paths(scenario.formation.pattern, A_TURN)
