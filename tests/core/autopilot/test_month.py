"""The example's thirty days, flown once and judged from outside."""

import numpy as np
import pytest

from core.earth.constants import DAY_S
from core.operations import Status
from tests.core.autopilot import needs
from tests.core.autopilot.flights import example, overheard


@pytest.fixture(scope="module")
def month():
    return overheard(example())[1:]


def test_the_truth_stays_in_the_box(month):
    report, a_m = month[0], example().satellites[0].orbit.a_m
    seconds, axes_m = needs.averaged_axis_m(report.truth(), report.start, report.flown_s, a_m)
    assert report.flown_s == 30 * DAY_S
    assert report.fraction_in_box >= 0.95
    assert np.mean(np.abs(axes_m - a_m) <= 250) >= 0.95
    # The window blurs each burn, so the median is compared.
    judged = report.box.curves["Truth"]
    assert np.median(np.abs(axes_m - a_m - np.interp(seconds, judged.seconds, judged.values))) < 10


def test_dangerous_debris_is_dodged_and_harmless_debris_is_not(month):
    report, exchanges = month
    tracked = {each.name: each.orbit for inputs, _ in exchanges for each in inputs.objects}
    assert [each.name for each in report.passages] == [each.name for each in example().autopilot.debris]
    assert [each.unheeded > 5e-4 for each in report.passages] == [True, True, False, True]
    assert report.highest_pc < 1e-5
    for each in report.passages:
        outside = needs.probability_between(report.truth(), tracked[each.name], each.tca)
        assert each.probability == pytest.approx(outside, rel=0.05, abs=1e-15)
    harmless = report.passages[2].tca
    dodges = [each.burn.epoch for each in report.burns if each.burn.name.startswith("Dodge")]
    assert dodges
    assert all(abs(each - harmless) > DAY_S for each in dodges)


def test_it_spends_what_the_drag_and_the_dodges_need(month):
    drag_m_s, dodges_m_s = needs.needed_m_s(example(), month[0])
    assert month[0].total_dv_m_s == pytest.approx(drag_m_s + dodges_m_s, rel=0.25)
    assert month[0].total_dv_m_s == pytest.approx(drag_m_s, rel=0.25)


def test_each_order_is_screened_dispatched_and_verified(month):
    done = [each for each in month[0].orders if not each.open]
    assert len(done) >= len(month[0].orders) - 2 > 10
    for each in done:
        assert [step.status for step in each.steps] == [
            Status.PLANNED,
            Status.UPLINKED,
            Status.EXECUTED,
            Status.VERIFIED,
        ]
        assert each.steps[1].detail.startswith("The new path was checked")
        assert each.flown.dv_m_s != each.order.burn.dv_m_s


def test_the_filter_is_honest_and_survives_six_hours_without_fixes(month):
    report, exchanges = month
    error, bound = report.navigation.curves.values()
    silent = np.flatnonzero([inputs.fixes is None for inputs, _ in exchanges])
    assert len(silent) == 6
    assert np.sqrt(np.mean((3 * error.values / bound.values) ** 2)) == pytest.approx(1, abs=0.25)
    assert (error.values[silent] < bound.values[silent]).all()
    assert bound.values[silent[-1]] > 5 * np.median(bound.values)
    assert error.values[silent[-1] + 1 :].max() < np.sqrt(3) * 10  # better than one raw fix
