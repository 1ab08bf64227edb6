"""Planned and unannounced burns in simulated data, whose truth is known."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from core.base import InputError
from core.estimation import Estimator, Fixes, Kind, Simulation, Site, determine, simulate
from core.events import STATIONS
from core.forces import ForceModel
from core.maneuvers import Burn, Steering, fly, turn_s
from core.propagation import Propagator
from tests.core.samples import EPOCH, orbit

MODEL = ForceModel("EGM96", 4, 4)
NETWORK = list(STATIONS.values())
HOUR_S = 3600.0
HIDDEN = Burn("Hidden", EPOCH + 4 * HOUR_S + 17, (0.05, 0, 0))


@cache
def truth_of(burns, hours):
    return fly(orbit(700, 720, 98), burns, EPOCH, EPOCH + hours * HOUR_S, Propagator(forces=MODEL)).trajectory


def determined(flown, method, kind="fixes", planned=(), hours=8, seed=1):
    """Return the result, its last position's error, and the χ² of its last state."""
    truth = truth_of(tuple(flown), hours)
    simulation = Simulation(kind=kind, every_s=30, noise_m=3, seed=seed)
    data = simulate(truth, EPOCH, EPOCH + hours * HOUR_S, simulation, NETWORK)
    sites = list(map(Site.of, NETWORK))
    result = determine([data], Estimator(method=method, forces=MODEL), sites=sites, burns=planned)
    error = result.final.vector() - truth.state_at(result.final.epoch).vector()
    square = error @ np.linalg.solve(result.final_covariance.matrix(), error)
    return result, np.linalg.norm(error[:3]), square


@pytest.mark.parametrize(
    ("method", "kind"),
    [("ekf", "fixes"), ("smoother", "fixes"), ("batch", "fixes"), ("batch", "radio"), ("ekf", "radio")],
)
def test_an_unannounced_burn_is_dated_sized_and_fitted_through(method, kind):
    result, error_m, square = determined([HIDDEN], method, kind)
    (found,) = result.manoeuvres
    assert (found.planned, result.honest, result.divergences) == (False, True, ())
    assert abs(found.epoch - HIDDEN.epoch) < 60
    assert found.dv_vnb_m_s == pytest.approx(HIDDEN.dv_m_s, abs=0.005)
    assert (error_m < 3, square < 22.5) == (True, True)  # χ² of six degrees at 99.9 %


@pytest.mark.parametrize("method", ["batch", "smoother"])
def test_a_burn_across_the_plane_between_passes_is_given_all_its_dates(method):
    """The empirical accelerations could take this one up. Its gap of 2.4 hours holds three dates."""
    burn = Burn("Hidden", EPOCH + 16_372, (0, 0.05, 0))
    result, error_m, square = determined([burn], method, "radio", seed=0)
    (found,) = result.manoeuvres
    dates = sorted([found, *found.rivals], key=lambda each: each.epoch)
    half_s = turn_s(result.final) / 2
    assert [each.epoch - burn.epoch for each in dates] == pytest.approx([-2 * half_s, -half_s, 0], abs=60)
    assert [each.dv_vnb_m_s[1] for each in dates] == pytest.approx([0.05, -0.05, 0.05], rel=0.1)
    assert (found.sigma_s > 1000, result.notices) == (True, (found.doubt,))
    assert all(each.epoch.label() in found.doubt for each in dates)
    assert (error_m < 3, square < 22.5) == (True, True)
    # Between the dates the orbit may be 50 m off, which the covariance must own to.
    seconds = np.arange(9000.0, 19_000.0, 200.0)
    errors = result.trajectory.states(EPOCH, seconds) - truth_of((burn,), 8).states(EPOCH, seconds)
    variances = np.einsum("nii->n", result.trajectory.covariances(EPOCH, seconds)[:, :3, :3])
    assert (np.linalg.norm(errors[:, :3], axis=1) < 4 * np.sqrt(variances)).all()


@pytest.mark.parametrize(("seed", "second"), [(104, 11_522), (116, 21_535), (118, 16_159)])
def test_a_burn_in_a_long_gap_is_dated_though_its_time_trades_against_its_tilt(seed, second):
    """With a free aim the first two are minutes off. The third makes plain Gauss-Newton swing to and fro."""
    burn = HIDDEN.replace(epoch=EPOCH + second)
    result, error_m, _ = determined([burn], "batch", "radio", seed=seed)
    (found,) = result.manoeuvres
    assert (abs(found.epoch - burn.epoch) < 60, error_m < 3) == (True, True)


def test_a_burn_is_taken_to_be_along_an_axis_only_if_the_data_agree():
    tilted = HIDDEN.replace(dv_m_s=(0.045, 0, 0.02))
    (straight,), (aslant,) = (determined([each], "batch", "radio")[0].manoeuvres for each in (HIDDEN, tilted))
    assert (straight.rivals, aslant.rivals) == ((), ())
    assert straight.covariance[2, 2] ** 0.5 < 0.05 * np.radians(2)
    assert abs(aslant.dv_vnb_m_s[2] - 0.02) < 3 * aslant.covariance[2, 2] ** 0.5


@pytest.mark.parametrize("method", ["ekf", "batch"])
def test_two_burns_are_told_apart(method):
    flown = [HIDDEN.replace(epoch=EPOCH + 7000), Burn("Other", EPOCH + 19_000, (-0.1, 0.2, 0))]
    result, error_m, _ = determined(flown, method)
    assert [each.epoch - EPOCH for each in result.manoeuvres] == pytest.approx([7000, 19_000], abs=60)
    assert [each.dv_m_s for each in result.manoeuvres] == pytest.approx([0.05, 0.2236], rel=0.05)
    assert error_m < 3


@pytest.mark.parametrize("method", ["ekf", "smoother", "batch"])
@pytest.mark.parametrize(
    "planned",
    [
        HIDDEN.replace(dv_m_s=(1.0, 0, 0)),
        HIDDEN.replace(dv_m_s=(20.0, 0, 0), finite=True, thrust_n=100.0),
        HIDDEN.replace(dv_m_s=(1.0, 5.0, 0), axes="RTN", finite=True, thrust_n=20.0),
    ],
    ids=["impulse", "turning with the orbit", "inertial"],
)
def test_a_burn_that_flew_weak_is_calibrated(method, planned):
    weak = planned.replace(dv_m_s=np.multiply(planned.dv_m_s, 0.97), thrust_n=0.97 * (planned.thrust_n or 1))
    result, error_m, square = determined([weak], method, planned=[planned], hours=6)
    (found,) = result.manoeuvres
    share, sigma = found.efficiency
    assert (found.planned, found.name, result.honest) == (True, "Hidden", True)
    assert abs(share - 0.97) < 3 * sigma < 0.003
    assert (error_m < 3, square < 22.5) == (True, True)


@pytest.mark.parametrize("method", ["ekf", "batch"])
def test_a_planned_burn_that_was_never_made_is_found_to_be_nothing(method):
    result, error_m, _ = determined([], method, planned=[HIDDEN.replace(dv_m_s=(0.5, 0, 0))], hours=6)
    (found,) = result.manoeuvres
    assert (found.planned, found.dv_m_s < 0.005, error_m < 3) == (True, True, True)


@pytest.mark.parametrize("method", ["ekf", "batch"])
def test_a_burn_too_recent_to_size_widens_the_covariance(method):
    late = Burn("Late", EPOCH + 8 * HOUR_S - 700, (0.01, 0, 0))
    result, _, square = determined([late], method)
    calm = determined([], method)[0]
    assert (square < 22.5, calm.manoeuvres) == (True, ())
    wide, narrow = (each.final_covariance.rtn_sigmas(each.final)[4] for each in (result, calm))
    assert wide > 3 * narrow


@pytest.mark.parametrize("method", ["ekf", "batch"])
@pytest.mark.parametrize(("hours", "dv_m_s"), [(0.8, (0.015, 0, 0.048)), (4.9, (-0.05, 0, 0))])
def test_a_burn_is_found_though_the_gate_would_reject_its_shorter_side(method, hours, dv_m_s):
    burn = Burn("Hidden", EPOCH + hours * HOUR_S, dv_m_s)
    result, error_m, _ = determined([burn], method, hours=6)
    (found,) = result.manoeuvres
    assert (abs(found.epoch - burn.epoch) < 60, error_m < 3) == (True, True)
    assert found.dv_m_s == pytest.approx(0.05, rel=0.1)


@pytest.mark.parametrize("method", ["ekf", "batch"])
def test_one_stray_last_fix_is_not_taken_for_a_burn(method):
    seconds = np.arange(0, 4 * HOUR_S, 120.0)
    errors_m = np.random.default_rng(1).normal(0, 3, (len(seconds), 3))
    errors_m[-1] = 0.0, 0.0, 13.0
    fixes = Fixes("Stray", EPOCH, seconds, truth_of((), 8).states(EPOCH, seconds)[:, :3] + errors_m, "GCRF")
    result = determine([fixes], Estimator(method=method, forces=MODEL))
    assert (result.residuals.used[-1], result.notices) == (True, ())


def test_the_linearised_filter_finds_the_burn_too():
    (found,) = determined([HIDDEN], "linearised")[0].manoeuvres
    assert found.dv_vnb_m_s == pytest.approx(HIDDEN.dv_m_s, abs=0.005)


def test_a_spiral_within_the_data_is_refused():
    with pytest.raises(InputError, match="through the spiral 'Hidden'"):
        determined([], "ekf", planned=[HIDDEN.replace(steering=Steering(1.0, 2000.0))])


def tracked(flown, end_s, change=lambda each: each, seed=1, kind="radio"):
    """Return the result of data that end early, and its last position's χ²."""
    truth = truth_of(tuple(flown), 8)
    simulation = Simulation(kind=kind, every_s=20, noise_m=3, seed=seed, gap_share=0, wild_share=0)
    data = simulate(truth, EPOCH, EPOCH + 8 * HOUR_S, simulation, NETWORK)
    seen = tuple(change(each) for each in data.observations if each.epoch < EPOCH + end_s)
    sites = list(map(Site.of, NETWORK))
    result = determine([replace(data, observations=seen)], Estimator(forces=MODEL), sites=sites)
    error = np.subtract(result.final.position_m, truth.state_at(result.final.epoch).position_m)
    return result, error @ np.linalg.solve(result.final_covariance.matrix()[:3, :3], error)


@cache
def pass_after(second):
    """Return the station and the first time of the pass that begins next."""
    data = simulate(truth_of((), 8), EPOCH, EPOCH + 8 * HOUR_S, Simulation(kind="radio", every_s=20), NETWORK)
    times = sorted((each.epoch - EPOCH, each.station) for each in data.observations)
    return next((b[1], b[0]) for a, b in pairwise(times) if b[0] > max(second, a[0] + 600))


@pytest.mark.parametrize("after_s", [600, 6000])
@pytest.mark.parametrize("second", [18_000, 22_000])
@pytest.mark.parametrize(("late_s", "longer_m"), [(0.02, 0), (0, 50)])
def test_a_faulty_pass_is_never_trusted_as_a_burn(late_s, longer_m, second, after_s):
    station, first_s = pass_after(second)

    def spoiled(each):
        if each.station != station or abs(each.epoch - EPOCH - first_s) > 1000:
            return each
        return each.replace(
            epoch=each.epoch + late_s, value=each.value + longer_m * (each.kind == Kind.RANGE)
        )

    result, square = tracked([], first_s + after_s, spoiled)
    if result.honest:  # a station's only pass gives it a bias, and no harm is done
        assert (result.manoeuvres, square < 16.3) == ((), True)  # χ² of three degrees at 99.9 %
    else:
        assert station in result.verdict
        assert "Either" in result.verdict or not result.manoeuvres


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("second", [18_000, 22_000])
def test_two_minutes_of_tracking_after_a_burn_give_no_false_confidence(second, seed):
    first_s = pass_after(second)[1]
    result, square = tracked([HIDDEN.replace(epoch=EPOCH + first_s - 1200)], first_s + 120, seed=seed)
    assert square < 16.3 or not result.honest
