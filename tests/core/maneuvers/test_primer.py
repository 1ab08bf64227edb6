"""The primer vector, against what a small impulse really saves."""

import math

import numpy as np
import pytest

from core.base import InputError, JobControl
from core.maneuvers import Burn, fly, hohmann
from core.maneuvers.primer import primer_along
from core.orbit import lambert
from core.propagation import Propagator
from tests.core import peers
from tests.core.samples import EPOCH, orbit

KEPLER = Propagator(method="kepler")


def primer_and_flight(start, burns):
    flight = fly(start, burns, EPOCH, EPOCH, KEPLER)
    return primer_along(flight, 0, KEPLER, JobControl()), flight


def test_it_tells_what_a_small_impulse_on_the_way_saves():
    burns = [Burn("Out", EPOCH, (200, 300, 50)), Burn("In", EPOCH + 4500, (100, -200, 80))]
    primer, flight = primer_and_flight(orbit(500, 900, 30), burns)
    first, last = flight.burns
    for place in (10, 25, 40):
        seconds = primer.seconds[place]
        moved = flight.states(EPOCH, seconds)[0, :3] + (3.0, -2.0, 4.0)
        (before,) = lambert(first.before.position_m, moved, seconds)
        (after,) = lambert(moved, last.after.position_m, 4500 - seconds)
        ends_m_s = math.dist(before.departure_m_s, first.before.velocity_m_s)
        ends_m_s += math.dist(after.arrival_m_s, last.after.velocity_m_s)
        added = np.subtract(after.departure_m_s, before.arrival_m_s)
        assert flight.total_dv_m_s - ends_m_s == pytest.approx(primer.vectors[place] @ added, rel=2e-3)


@pytest.mark.parametrize("split", [False, True])
def test_along_hohmanns_transfer_it_stays_within_one_even_over_a_whole_revolution(split):
    low_m = peers.RADIUS_M + 400e3
    way = hohmann(low_m, 42_164e3)
    part_m_s = 500.0 * split
    axis_m = 1 / (2 / low_m - (math.sqrt(peers.MU / low_m) + part_m_s) ** 2 / peers.MU)
    leaves = EPOCH + math.tau * math.sqrt(axis_m**3 / peers.MU)
    burns = [
        Burn("Part", EPOCH, (part_m_s, 0, 0)),
        Burn("Rest", leaves, (way.dv_m_s[0] - part_m_s, 0, 0)),
        Burn("Arrival", leaves + way.duration_s, (way.dv_m_s[1], 0, 0)),
    ]
    primer, _ = primer_and_flight(orbit(400, 400, 30), burns)
    assert len(primer.impulses_s) == 2 + split
    assert primer.peak()[0] == pytest.approx(1, abs=1e-4)
    assert primer.sizes.min() < 0.9


@pytest.mark.parametrize(("finite", "reason"), [(False, "at least two"), (True, "is a finite burn")])
def test_a_plan_that_has_none_says_why(finite, reason):
    with pytest.raises(InputError, match=reason):
        primer_and_flight(orbit(400, 400, 30), [Burn("One", EPOCH + 600, (1, 0, 0), finite=finite)])
