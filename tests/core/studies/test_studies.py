import numpy as np
import pytest

from core.base import JobControl, NoSolutionError
from core.forces import ForceModel
from core.orbit import KeplerTrajectory, Spacecraft, State, compare, local_axes
from core.propagation import Propagator
from core.studies import force_budget, integrator_study
from tests.core.samples import EPOCH, orbit


@pytest.fixture(scope="module")
def topex():
    published = []
    body = Spacecraft(mass_kg=2400, drag_area_m2=25, radiation_area_m2=25)
    budget = force_budget(
        orbit(1330, 1342, 66, 30, 90), 7 * 86_400, body, control=JobControl(published.append)
    )
    assert [len(each.cases) for each in published] == list(range(1, len(budget.cases) + 1))
    return budget


def test_a_week_of_topex_has_the_sizes_that_gomes_found(topex):
    # The thesis gives no epoch, mass or area, so only orders of size compare. Its Moon is a misprint.
    sizes = {case.label: case.difference.max_m for case in topex.cases}
    print(sizes)
    assert 100 < sizes["No Moon"] < 3000
    assert sizes["Field cut to 20×20"] > 3 * sizes["Field cut to 30×30"] > 30 * sizes["Field cut to 50×50"]
    assert 1 < sizes["No ocean tides"] < 100
    assert 1 < sizes["No solid tides"] < 200
    assert sizes["No planets"] < 0.1


@pytest.mark.parametrize("accuracy_m", [1.0, 300.0, 20_000.0])
def test_the_cheapest_model_meets_the_accuracy_and_keeps_each_force_that_alone_would_break_it(
    topex, accuracy_m
):
    model = topex.cheapest(accuracy_m).model
    until = EPOCH + 7 * 86_400.0
    full, cheap = (
        Propagator(forces=each).propagate(topex.state, until, topex.spacecraft)
        for each in (topex.full, model)
    )
    assert compare(full, cheap, EPOCH, until).max_m < accuracy_m + 0.5  # the default integrator's week
    assert model.degree < topex.full.degree
    for case in topex.cases:
        if case.kind == "force" and case.difference.max_m > accuracy_m:
            assert set(model.forces) - set(case.model.forces)


def test_a_budget_ends_at_re_entry_and_says_so():
    budget = force_budget(orbit(120, 125, 51), 86_400, own=ForceModel("JGM-3"))
    assert "re-enters" in budget.notice
    assert (budget.full.gravity, budget.full.degree) == ("JGM-3", 70)
    assert "drag" in budget.cheapest(1000).model.forces


def test_adams_is_the_cheapest_way_to_a_centimetre_on_a_long_ellipse():
    trials = integrator_study(orbit(600, 39_754, 63.4, 100, 270, 180), 86_400)
    assert {(each.integrator.method, each.integrator.step_s is None) for each in trials} == {
        (method, controlled) for method in ("adams", "rkf78", "rk4") for controlled in (True, False)
    }
    best = min((each for each in trials if each.error_m < 0.01), key=lambda each: each.evaluations)
    assert (best.integrator.method, best.integrator.step_s) == ("adams", None)
    rk4 = next(each for each in trials if (each.integrator.method, each.integrator.step_s) == ("rk4", 60))
    assert rk4.evaluations == 4 * 1440 + 1


def test_a_push_across_the_plane_shows_as_cross_track_motion_of_the_closed_form():
    state = orbit(800, 800, 50, 20)
    pushed = State(
        EPOCH, state.position_m, state.velocity_m_s + 0.01 * local_axes(state.vector(), "RTN")[0, 2]
    )
    difference = compare(KeplerTrajectory(state), KeplerTrajectory(pushed), EPOCH, EPOCH + 6000.0)
    rate = np.linalg.norm(state.velocity_m_s) / np.linalg.norm(state.position_m)
    assert difference.rtn_m[:, 2] == pytest.approx(0.01 / rate * np.sin(rate * difference.seconds), abs=1e-3)
    assert np.abs(difference.rtn_m[:, :2]).max() < 1e-3


def test_trajectories_that_share_no_time_cannot_be_compared():
    early = Propagator().propagate(orbit(800, 800, 50), EPOCH + 600.0)
    with pytest.raises(NoSolutionError, match="share no time"):
        compare(early, early, EPOCH + 700.0, EPOCH + 900.0)
