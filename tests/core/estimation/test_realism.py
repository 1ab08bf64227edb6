"""The checks of a prediction pass a covariance that is right, and fail one that is not."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.stats import chi

from core.base import JobControl, NoSolutionError
from core.estimation import FilterOverlap, Simulation, Tuning, check_predictions, chi_3, simulate
from core.maneuvers import Burn
from core.orbit import Covariance
from core.scenario import Evaluator, Satellite
from core.scenario.results.covariances import flight_with_covariance
from core.uncertainty import Disturbances
from tests.core.estimation.test_faults import MODEL, fixes, solved, truth
from tests.core.estimation.test_manoeuvres import determined
from tests.core.samples import EPOCH


def refit(part):
    return solved(part[0], method="batch", estimate=())


@cache
def checked(sigma_scale=1.0, with_truth=True, seed=0):
    """The forces are exact and the noise white, so least squares' own covariance is the right one."""
    settings = Simulation(every_s=60, noise_m=3, gap_share=0, wild_share=0, seed=seed)
    data = simulate(truth(), EPOCH, EPOCH + 12 * 3600, settings)

    def predict(fit, until):
        matrix = fit.trajectory.covariances(fit.final.epoch)[0] * sigma_scale**2
        satellite = Satellite(
            name="A",
            orbit=fit.final,
            forces=MODEL,
            covariance=Covariance.from_matrix(matrix),
            disturbances=Disturbances(noise_m2_s3=0, size_error=0, pointing_error_deg=0),
        )
        return flight_with_covariance(satellite, fit.final.epoch, until, Evaluator()).trajectory

    return check_predictions(
        refit([data]), [data], truth() if with_truth else None, refit, predict, JobControl()
    )


def test_the_curve_is_that_of_chi_squared():
    distances = np.linspace(0, 6, 13)
    assert chi_3(distances) == pytest.approx(chi.cdf(distances, 3), abs=1e-12)


def test_a_right_covariance_is_realistic_and_the_whole_fit_meets_the_truth_after_the_data():
    found = checked()
    assert (found.realistic, len(found.arcs), list(found.arcs[-1].against)) == (True, 13, ["truth"])
    assert (found.distances**2).mean() == pytest.approx(3, rel=0.5)


def test_the_later_data_scatter_as_their_noise_and_the_prediction_say():
    for each in checked().arcs[0].against["data"]:
        assert np.std(each.errors / each.sigmas) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(
    ("scale", "word", "with_truth"), [(0.1, "too hopeful", True), (10, "too cautious", False)]
)
def test_a_wrong_covariance_is_called_so(scale, word, with_truth):
    found = checked(scale, with_truth)
    assert (found.realistic, word in found.verdict) == (False, True)


def test_no_prediction_starts_from_a_third_that_hides_a_burn():
    """The burn may have any of three dates in a gap of the tracking, and only the whole fit can find it."""
    burn = Burn("Hidden", EPOCH + 16_372, (0, 0.05, 0))
    whole = determined([burn], "batch", "radio", seed=0)[0]
    (found,) = whole.manoeuvres
    first, *_, last = sorted(each.epoch for each in (found, *found.rivals))
    data = simulate(whole.trajectory, whole.origin, whole.final.epoch, Simulation(every_s=120, gap_share=0))

    def blind(part):
        return replace(refit(part), manoeuvres=())

    arcs = check_predictions(whole, [data], None, blind, lambda *_: whole.trajectory, JobControl()).arcs
    assert arcs
    assert all(each.first >= last or each.epoch + each.ahead_s < first for each in arcs)


def test_data_that_leave_nothing_to_predict_are_refused():
    data = fixes(hours=0.25)
    with pytest.raises(NoSolutionError, match="Add later data"):
        check_predictions(refit([data]), [data], None, refit, None, JobControl())


@pytest.mark.parametrize(("noise_m", "consistent"), [(3.0, True), (0.5, False)])
def test_the_overlap_fails_a_filter_that_trusts_its_fixes_too_much(noise_m, consistent):
    tuning = Tuning(fix_m=(noise_m,) * 3, white_m2_s3=1e-9)
    data = simulate(truth(), EPOCH, EPOCH + 6 * 3600, Simulation(every_s=30, noise_m=3, wild_share=0))
    runs = (solved(data, method=method, tuning=tuning, gate=False) for method in ("ekf", "smoother"))
    assert FilterOverlap.of(*runs).consistent is consistent
