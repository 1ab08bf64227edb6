"""A formation that keeps itself on simulated relative fixes."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest

from core.autopilot import FormationLoop, formation_flight
from core.base import InputError
from core.forces import ForceModel
from core.formation import FormationNavigation, Pattern
from core.formation.steering import Evening, SlotExchange
from core.orbit import Spacecraft
from core.scenario import Evaluator, Formation, Risk, Satellite, Scenario, place_formation
from core.scenario.results.formations import KEEPING, formation_task
from tests.core.samples import EPOCH, orbit
from tests.core.scenario.shortcuts import keep_formation

DAY_S = 86_400.0


def kept(kind="projected-circle", count=3, days=4, seed=1, height_km=500, forces=None, **settings):
    body = Spacecraft(mass_kg=100.0, drag_area_m2=1.0)
    forces = forces or ForceModel(degree=4, order=4, forces=("drag",), f107=180.0, ap=10.0)
    chief = Satellite(
        name="Chief", orbit=orbit(height_km, height_km + 10, 97, 13, 0, 30), spacecraft=body, forces=forces
    )
    navigation = FormationNavigation(seed=seed)
    formation = Formation(
        pattern=Pattern(kind=kind, count=count), keep_s=days * DAY_S, navigation=navigation, **settings
    )
    return place_formation(Scenario(start=EPOCH, satellites=[chief], formation=formation))


def test_it_stays_in_its_pattern_for_a_little_more_than_perfect_knowledge_takes():
    scenario = kept()
    report = FormationLoop(scenario).fly()
    assert (report.breaches, report.notes, report.ending) == (0, (), None)
    assert (report.ranges_m.min() > 180, len(report.scatter.pairs), report.pc_total < 1e-9) == (True, 6, True)
    assert report.strays_m.max() < 80
    assert (report.errors_m < 3 * report.sigmas_m).all()
    assert report.sigmas_m.max() < 0.2
    assert 0.8 < sum(report.dv_m_s) / sum(keep_formation(scenario)[1].dv_m_s) < 1.6
    largest_m = np.sqrt(report.scatter.matrices[..., :3, :3].trace(axis1=2, axis2=3)).max()
    assert 0.2 * report.strays_m.max() < largest_m < report.strays_m.max()


def test_the_probability_bounds_the_hits_of_a_craft_that_scatters_as_in_the_loop():
    line = kept("leader-follower", count=1, days=0.5, height_km=420, drag_mismatch=0.2)
    first = FormationLoop(line).fly()
    sigma_m = np.sqrt(first.scatter.matrices[-1, 0, 1, 1])
    radius_m = line.formation.pattern.size_m - 3 * sigma_m
    report = FormationLoop(line.replace(risk=Risk(radius_m=radius_m))).fly()
    assert first.pc_total < 1e-9
    assert NormalDist().cdf(-3) < report.pc_total < 0.2


def test_the_loop_exchanges_slots_within_the_keep_out():
    scenario = kept("leader-follower", count=2, days=0.7)
    task = Evaluator().ask(scenario, formation_task, "", KEEPING)
    exchanging = replace(task, evening=Evening(exchange=SlotExchange(30_000.0, (1, 0))))
    report = FormationLoop(scenario, task=exchanging).fly()
    chief, *deputies = task.keys
    ranges_m = np.array(
        [report.scatter.pairs[frozenset([chief, each])].ranges_m[[0, -1]] for each in deputies]
    )
    assert ranges_m == pytest.approx(np.array([[500, 1000], [1000, 500]]), abs=100)
    assert (report.breaches, report.notes, report.pc_total < 1e-5) == (0, (), True)
    least_m = np.min([each.ranges_m for each in report.scatter.pairs.values()], axis=0)
    assert least_m == pytest.approx(report.ranges_m, rel=0.01)


def test_the_same_seed_gives_the_same_flight_and_another_does_not():
    first = FormationLoop(kept(count=1, days=0.5)).fly()
    again, other = (
        Evaluator().ask(kept(count=1, days=0.5, seed=seed), formation_flight, "") for seed in (1, 2)
    )
    assert np.array_equal(first.errors_m, again.errors_m)
    assert not np.array_equal(first.errors_m, other.errors_m)


def test_differential_drag_does_most_of_the_keeping_along_the_track():
    line = {
        "kind": "leader-follower",
        "count": 1,
        "days": 5,
        "height_km": 420,
        "drag_mismatch": 0.1,
        "every_s": 10 * DAY_S,
    }
    by_burns, by_drag = (FormationLoop(kept(drag_control=share, **line)).fly() for share in (0.0, 0.4))
    assert by_drag.dv_m_s[0] < 0.25 * by_burns.dv_m_s[0]
    assert by_drag.strays_m[-10:].max() < 20


def test_differential_drag_without_air_is_refused():
    with pytest.raises(InputError, match="needs drag"):
        FormationLoop(kept(forces=ForceModel(degree=2, order=0, forces=()), drag_control=0.3))
