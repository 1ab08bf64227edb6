import numpy as np
import pytest
from scipy.interpolate import KroghInterpolator

from core.base import InputError, NoSolutionError
from core.orbit import Chain, Ephemeris, KeplerTrajectory, Leg, Segment, sample
from tests.core import peers
from tests.core.samples import EPOCH, orbit

LOW, HIGH = KeplerTrajectory(orbit(400, 600, 51)), KeplerTrajectory(orbit(900, 900, 98))


def segment(trajectory, first_s, last_s, **options):
    seconds = np.arange(first_s, last_s + 1, 60.0)
    return Segment(seconds, trajectory.states(EPOCH, seconds), **options)


def test_hermite_interpolation_is_scipys_polynomial():
    table = segment(LOW, 0, 600)
    polynomial = KroghInterpolator(table.seconds[3:7].repeat(2), table.rows[3:7].reshape(8, 3))
    expected = polynomial.derivatives(257.0, 2).ravel()
    assert Ephemeris(EPOCH, [table]).states(EPOCH, 257.0)[0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("columns", "points", "hermite"), [(6, 4, True), (6, 8, False), (3, 9, False)])
def test_interpolation_recovers_the_orbit_up_to_both_ends(columns, points, hermite):
    # Degree 7 at 1/95 of a turn leaves about (0.066)^8 of the radius, a few millimetres at the ends.
    table, seconds = segment(LOW, 0, 3000), np.linspace(3000, 0, 271)
    found = Ephemeris(EPOCH, [Segment(table.seconds, table.rows[:, :columns], points, hermite)])
    assert peers.distance(found.states(EPOCH, seconds), LOW.states(EPOCH, seconds)) < 0.005
    assert peers.speed_error(found.states(EPOCH, seconds), LOW.states(EPOCH, seconds)) < 1e-4


def test_the_quintic_of_an_integrators_step_is_scipys_polynomial():
    seconds, rows = np.array([0.0, 2.0, 3.0]), np.random.default_rng(1).standard_normal((3, 9))
    table = Ephemeris(EPOCH, [Segment(seconds, rows, 2)])
    for first, at_s in ((1, 2.7), (0, 0.0), (0, 1.2), (1, 3.0)):
        own = slice(first, first + 2)
        expected = KroghInterpolator(seconds[own].repeat(3), rows[own].reshape(6, 3)).derivatives(at_s, 2)
        assert table.states(EPOCH, [2.5, at_s])[1] == pytest.approx(expected.ravel(), abs=1e-12)


@pytest.mark.parametrize("count", [1, 100])
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_time_that_is_not_finite_is_refused(count, bad):
    with pytest.raises(InputError, match="finite"):
        KeplerTrajectory(orbit(400, 400, 0)).states(EPOCH, [*range(count), bad, 1.0])


def test_a_gap_and_the_outside_have_no_state_and_say_so():
    table = Ephemeris(EPOCH, [segment(LOW, 1200, 1800), segment(LOW, 0, 600)])
    assert table.spans(EPOCH + 100, 0, 1e4) == [(0, 500), (1100, 1700)]
    with pytest.raises(NoSolutionError, match="06:15:00 UTC: the data have a gap"):
        table.states(EPOCH, [0, 900])
    with pytest.raises(NoSolutionError, match="run from 2020-03-01 06:00:00 UTC to 2020-03-01 06:30:00"):
        table.states(EPOCH, 1801)


def test_where_segments_overlap_the_later_one_holds():
    table = Ephemeris(EPOCH, [segment(LOW, 0, 1800), segment(HIGH, 600, 1200)])
    for t, owner in ((599, LOW), (600, HIGH), (1199, HIGH), (1201, LOW)):
        assert peers.distance(table.states(EPOCH, t), owner.states(EPOCH, t)) < 1e-3


def test_each_of_many_nested_segments_holds_again_when_the_one_inside_it_ends():
    count = 3000
    table = Ephemeris(EPOCH, [Segment([n, 2 * count - n], np.full((2, 3), n)) for n in range(count)])
    owners = table.states(EPOCH, np.arange(2 * count) + 0.5)[:, 0]
    assert owners.tolist() == [*range(count), *reversed(range(count))]


def test_at_a_joint_a_chain_follows_the_later_leg_from_any_origin():
    joint = EPOCH + 1000.123456789
    chain = Chain([Leg(LOW, EPOCH, joint), Leg(HIGH, joint, EPOCH + 2000)])
    for origin in (joint, EPOCH, EPOCH - 86_400.7, EPOCH + 3e7 + 0.1):
        assert peers.distance(chain.states(origin, joint - origin), HIGH.states(joint)) < 1e-3
    assert peers.distance(chain.states(joint, -1e-3), LOW.states(joint, -1e-3)) < 1e-3


def test_samples_are_dense_enough_at_perigee_and_sparse_at_apogee():
    seconds, states = sample(KeplerTrajectory(orbit(300, 80_000)), EPOCH, -50_000, 50_000, per_turn=120)
    swept_deg = np.degrees(np.diff(np.unwrap(np.arctan2(states[:, 1], states[:, 0]))))
    assert (seconds[0], seconds[-1]) == (-50_000, 50_000)
    assert swept_deg.max() < 1.1 * 360 / 120
    assert len(seconds) < 400


@pytest.mark.parametrize(
    ("seconds", "rows", "cause"),
    [
        ([0, 0], np.ones((2, 6)), "must increase"),
        ([0, 1], np.ones((2, 5)), "3, 6 or 9"),
        ([0], np.ones((1, 3)), "two positions"),
        ([0, np.nan], np.ones((2, 6)), "not finite"),
    ],
)
def test_a_table_that_cannot_be_interpolated_is_refused(seconds, rows, cause):
    with pytest.raises(InputError, match=cause):
        Segment(seconds, rows)
