import math

import lamberthub
import numpy as np
import pytest

from core.base import InputError, NoSolutionError
from core.orbit import lambert
from tests.core import peers


def km(*values):
    return np.array(values) * 1000


def test_ten_thousand_seeded_cases_agree_with_lamberthub():
    random, worst, counts = np.random.default_rng(4), 0.0, {"single": 0, "several": 0, "none": 0}
    for _ in range(10_000):
        directions = random.standard_normal((2, 3))
        r1, r2 = directions / np.linalg.norm(directions, axis=1)[:, None] * random.uniform(6.6e6, 5e7, (2, 1))
        turns, prograde = int(random.choice([0, 0, 1, 2, 3, 7])), bool(random.integers(2))
        period_s = math.tau * math.sqrt(((np.linalg.norm(r1) + np.linalg.norm(r2)) / 2) ** 3 / peers.MU)
        flight_s = period_s * (
            random.uniform(0.8, 3) * (turns + 0.3) if turns else 10 ** random.uniform(-2, 0.7)
        )
        try:
            theirs = [
                np.concatenate(
                    lamberthub.izzo2015(peers.MU, r1, r2, flight_s, turns, prograde, low, 100, 1e-12, 1e-12)
                )
                for low in (True, False)[: 1 + (turns > 0)]
            ]
        except ValueError:
            with pytest.raises(NoSolutionError, match="at least"):
                lambert(r1, r2, flight_s, turns, prograde=prograde)
            counts["none"] += 1
            continue
        arcs = lambert(r1, r2, flight_s, turns, prograde=prograde)
        ours = np.array([arc.departure_m_s + arc.arrival_m_s for arc in arcs])
        worst = max(worst, *(np.abs(ours - each).max(axis=1).min() for each in theirs))
        counts["several" if turns else "single"] += 1
    print(f"The greatest difference is {worst:.1e} m/s, over {counts}")
    assert worst < 1e-5
    assert min(counts.values()) > 10


def test_half_a_turn_uses_the_plane_of_the_departure_orbit():
    r1, r2 = (
        km(-4396.85721438, 2117.6460576, 4400.14349892),
        km(4732.15467662, -2279.13443768, -4735.69156808),
    )
    normal = np.cross(r1, [1.0, 2.0, 0.5])
    (arc,) = lambert(r1, r2, 1800, normal=normal)
    momentum = np.cross(r1, arc.departure_m_s)
    assert momentum / np.linalg.norm(momentum) == pytest.approx(normal / np.linalg.norm(normal), abs=1e-9)
    assert peers.distance(peers.two_body(np.append(r1, arc.departure_m_s), 1800).y[:, -1], r2) < 0.01
    with pytest.raises(InputError, match="any plane would do"):
        lambert(r1, r2, 1800)


def test_one_revolution_has_two_answers_and_a_least_time():
    r1, r2 = km(-5396.060601, -2995.128313, -6223.416953), km(8916.202485, 18190.886121, 37797.869487)
    found = sorted(arc.departure_m_s for arc in lambert(r1, r2, 86_400, 1))
    wanted = [[7097.739, -2254.106, -4683.687], [8754.004, -860.516, -1788.019]]
    assert np.array(found) == pytest.approx(np.array(wanted), abs=1e-3)
    with pytest.raises(NoSolutionError, match="at least 59396 s"):
        lambert(r1, r2, 59_390, 1)
    assert len(lambert(r1, r2, 59_397, 1)) == 2


@pytest.mark.parametrize(
    ("prograde", "wanted"), [(True, (365.913, 5822.881, 0)), (False, (5854.881, -1744.577, 0))]
)
def test_prograde_takes_the_long_way_to_a_point_just_behind(prograde, wanted):
    (arc,) = lambert(km(10_000, 0, 0), km(8000, -5000, 0), 7200, prograde=prograde)
    assert arc.departure_m_s == pytest.approx(wanted, abs=1e-3)


@pytest.mark.parametrize("share", [0.9, 0.999, 0.99999, 1, 1.00001, 1.001, 1.1])
def test_arcs_near_the_parabola_arrive(share):
    r1, r2 = km(7000, 0, 0), km(-9000, 21_000, 4000)
    both, chord = np.linalg.norm(r1) + np.linalg.norm(r2), np.linalg.norm(r2 - r1)
    flight_s = share * ((both + chord) ** 1.5 - (both - chord) ** 1.5) / (6 * math.sqrt(peers.MU))  # Euler's
    (arc,) = lambert(r1, r2, flight_s)
    assert peers.distance(peers.two_body(np.append(r1, arc.departure_m_s), flight_s).y[:, -1], r2) < 0.01
