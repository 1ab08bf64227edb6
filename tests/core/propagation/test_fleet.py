"""The compiled SGP4 against the sgp4 package, and the thinning of deep-space tables against brute force."""

import numpy as np
from sgp4.api import SatrecArray

from core.base import JobControl
from core.conjunction import closest_approaches, screen
from core.earth import Epoch
from core.propagation import ElementSet, Sgp4Trajectory
from core.propagation.fleet import Fleet
from core.propagation.sgp4 import satrec_of
from core.propagation.sgp4_radii import radius_bounds_m

START = Epoch.parse("2023-09-06T00:00:00")


def drawn(random, count, perigees_km, apogees_km, bstar=0.0):
    for number in range(count):
        low, high = sorted(
            6378.135 + random.choice(each) * random.uniform(1, 1.2) for each in (perigees_km, apogees_km)
        )
        motion = ((low + high) / 2 / 42_241.096) ** -1.5
        e = (
            random.choice([0.0, 5e-5, *[(high - low) / (high + low)] * 8])
            if motion > 7
            else (high - low) / (high + low)
        )
        i = random.choice([0.0, 63.4, 180.0 * (motion > 7), *random.uniform(0, 180, 9)])  # SDP4 fails at 180°
        epoch = START + random.uniform(-5, 1) * 86_400
        yield ElementSet(epoch, number, motion, e, i, *random.uniform(0, 360, 3), bstar * random.normal())


def test_near_earth_states_and_failures_are_the_librarys():
    random = np.random.default_rng(1)
    sets = list(drawn(random, 400, [85, 110, 190, 300, 800, 1400], [200, 400, 900, 3000, 9500], bstar=1e-3))
    seconds, every = np.linspace(0, 86_400, 71), np.arange(len(sets))
    days = 2_451_545.0 + START.tai_ns // (86_400 * 10**9)
    fractions = (START.tai_ns % (86_400 * 10**9) / 1e9 + seconds) / 86_400
    errors, r, v = SatrecArray([satrec_of(each) for each in sets]).sgp4(np.full(71, days), fractions)
    theirs = np.where(errors[..., None], np.nan, np.dstack([r, v]) * 1000)
    ours = (fleet := Fleet(sets, START)).table(every, seconds, JobControl())
    sane = ~(np.linalg.norm(r, axis=2) > 20_000).any(axis=1)  # a decayed object can be flung far out
    assert sane.sum() > 300
    assert 20 < errors[sane].any(axis=1).sum() < 200
    np.testing.assert_allclose(ours[sane], theirs[sane], rtol=0, atol=1e-3)
    columns = random.integers(0, 71, len(sets))
    np.testing.assert_allclose(
        fleet.states(every, seconds[columns])[sane], theirs[every, columns][sane], atol=1e-3
    )


def test_no_pass_of_a_long_ellipse_through_its_perigee_is_lost():
    random, stop = np.random.default_rng(1), START + 86_400
    primary = ElementSet(START, 999, 14.0, 0.01, 50.0, 0.0, 0.0, 0.0)
    sets = list(drawn(random, 50, [250, 600, 900, 1400], [13_000, 20_000, 36_000]))
    own = Sgp4Trajectory(primary)
    every = {
        (place, round(each.miss_m))
        for place, other in enumerate(sets)
        for each in closest_approaches(own, Sgp4Trajectory(other), START, stop, 1e6)
    }
    assert len(every) > 1
    for _ in range(2):  # the second has the kept table
        found = screen(primary, sets, START, stop, 1e6).approaches
        assert {(each.secondary, round(each.miss_m)) for each in found} == every


def test_an_object_stays_between_its_bounds_and_does_not_fail_if_it_has_them():
    random, seconds = np.random.default_rng(2), np.linspace(0, 86_400, 300)
    perigees, apogees = [150, 300, 800, 1400, 19_000, 32_000], [300, 900, 4000, 19_000, 35_000, 120_000]
    sets = [
        each.replace(epoch=START - random.choice([-3, 1, 10, 300]) * 86_400.0)
        for bstar in (1e-4, 3e-2)
        for each in drawn(random, 400, perigees, apogees, bstar)
    ]
    fleet = Fleet(sets, START)
    low, high = radius_bounds_m(fleet._terms, fleet.ages_s, 86_400)
    bounded = np.flatnonzero(low > 6.5e6)
    assert min(fleet.deep[bounded].sum(), (~fleet.deep[bounded]).sum(), len(sets) - len(bounded)) > 100
    since_s = np.outer(-fleet.ages_s[bounded], np.linspace(1, 0, 20))
    past = fleet.states(bounded.repeat(20), since_s.ravel()).reshape(-1, 20, 6)
    radii = np.linalg.norm(np.hstack([past, fleet.table(bounded, seconds, JobControl())])[..., :3], axis=2)
    assert (radii.min(axis=1) > low[bounded]).all()
    assert (radii.max(axis=1) < high[bounded]).all()
