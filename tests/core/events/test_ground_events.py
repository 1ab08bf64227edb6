"""Passes, eclipses and ground tracks. The quoted values are from Skyfield, sgp4 and SciPy."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from skyfield.api import EarthSatellite, wgs84

from core.base import InputError
from core.earth import Epoch
from core.events import STATIONS, Station, eclipses, ground_track, passes
from core.maneuvers import Burn, fly
from core.orbit import KeplerTrajectory, State
from core.propagation import Propagator, Sgp4Trajectory
from tests.core import peers
from tests.core.samples import CLUSTER, EPOCH, ISS, element_set, orbit

NOAA_15 = (
    "1 25338U 98030A   19198.88778160  .00000058  00000-0  43023-4 0  9993\n"
    "2 25338  98.7452 220.1004 0010986 152.6507 207.5253 14.25921617101157\n"
)
GOES_18 = (
    "1 51850U 22021A   24184.52757794  .00000099  00000-0  00000+0 0  9998\n"
    "2 51850   0.0386 165.9928 0000260 341.7596 186.2013  1.00270475  8635\n"
)
INCLINED_35 = (
    "1 43081U 17085A   23255.08539617  .00003307  00000-0  31592-3 0  9999\n"
    "2 43081  34.9957 136.4707 0003991 355.2856   4.7811 14.92839335311372\n"
)


def flown(text):
    return Sgp4Trajectory(element_set(text))


def test_a_grazing_pass_is_found():
    start = Epoch.parse("2019-07-21T09:50:00")
    (found,) = passes(flown(NOAA_15), Station("Site", 50, 11, 0, 3), start, start + 1200)
    assert (found.rise - start, found.set - start) == pytest.approx((708, 738), abs=5)
    assert math.degrees(found.max_elevation_rad) == pytest.approx(3.018, abs=1e-3)
    assert not found.cut


def test_a_pass_under_way_at_the_edge_is_kept_and_marked():
    site, middle = Station("Site", 50, 11, 0, 3), Epoch.parse("2019-07-21T10:02:00")
    (after,), (before,) = (passes(flown(NOAA_15), site, middle, middle + span_s) for span_s in (600, -600))
    assert (after.rise, after.cut, before.set, before.cut) == (middle, True, middle, True)


def test_a_satellite_always_in_view_has_one_pass_as_long_as_the_window():
    start = Epoch.parse("2024-07-02T21:57:20")
    (found,) = passes(flown(GOES_18), Station("Site", 44, -79, 0, 0), start, start + 3600)
    assert (found.rise, found.set, found.cut) == (start, start + 3600, True)
    assert math.degrees(found.max_elevation_rad) == pytest.approx(13.99, abs=0.01)


def skyfield_elevation(text, station, start):
    site = wgs84.latlon(station.latitude_deg, station.longitude_deg, station.height_m)
    sight, origin = EarthSatellite(*text.splitlines()) - site, peers.skyfield_time(start)
    return lambda seconds: sight.at(origin + seconds / 86_400).altaz()[0].degrees - station.mask_deg


@pytest.mark.parametrize(
    ("text", "name"), [(ISS, "Cuiabá"), (ISS, "Wallops"), (NOAA_15, "Svalbard"), (CLUSTER, "Alcântara")]
)
def test_passes_agree_with_skyfield_to_half_a_second(text, name):
    trajectory, station, span_s = flown(text), STATIONS[name], 2 * 86_400.0
    above = skyfield_elevation(text, station, trajectory.epoch)
    seconds = np.arange(0, span_s + 1, 20.0)
    crossings = np.flatnonzero(np.diff(above(seconds) > 0))
    theirs = [brentq(above, *seconds[at : at + 2], xtol=1e-3) for at in crossings]
    found = passes(trajectory, station, trajectory.epoch, trajectory.epoch + span_s)
    ours = [s for one in found for edge in (one.rise, one.set) if 0 < (s := edge - trajectory.epoch) < span_s]
    print(f"{len(theirs)} edges, within {np.abs(np.subtract(ours, theirs)).max():.3f} s")
    assert ours == pytest.approx(theirs, abs=0.5)
    peaks = above(np.array([one.peak - trajectory.epoch for one in found])) + station.mask_deg
    assert [math.degrees(one.max_elevation_rad) for one in found] == pytest.approx(peaks, abs=3e-3)


@pytest.mark.parametrize("text", [ISS, NOAA_15, CLUSTER])
def test_no_pass_is_missed_however_barely_it_clears_the_mask(text):
    trajectory, random = flown(text), np.random.default_rng(7)
    start, stop, tried = trajectory.epoch, trajectory.epoch + 86_400, 0
    for _ in range(12):
        site = Station("Site", random.uniform(-60, 60), random.uniform(-180, 180), 0, 0)
        seconds = np.arange(0, 86_400, 2.0)
        elevations = np.degrees(site.look(trajectory, start, seconds)[:, 1])
        inner = elevations[1:-1]
        for at in 1 + np.flatnonzero((inner > elevations[:-2]) & (inner >= elevations[2:]) & (inner > 0)):
            found = passes(trajectory, site.replace(mask_deg=elevations[at] - 1e-5), start, stop)
            assert any(one.rise <= start + seconds[at] <= one.set for one in found)
            tried += 1
    assert tried > 5


def test_refraction_lengthens_a_pass_only_when_asked_for():
    trajectory, site = flown(ISS), STATIONS["Wallops"].replace(mask_deg=0)
    window = trajectory.epoch, trajectory.epoch + 86_400
    plain, bent = passes(trajectory, site, *window)[1], passes(trajectory, site, *window, refraction=True)[1]
    assert bent.rise < plain.rise
    # The almanac's 34 minutes of arc at the horizon.
    assert math.degrees(site.look(trajectory, bent.rise)[0, 1]) * 60 == pytest.approx(-34.5, abs=0.5)


def test_a_burn_does_not_split_a_pass_or_an_eclipse():
    state, kepler, stop = orbit(500, 500, 30), Propagator(method="kepler"), EPOCH + 86_400
    seen, dark = (
        passes(KeplerTrajectory(state), STATIONS["Cuiabá"], EPOCH, stop),
        eclipses(KeplerTrajectory(state), EPOCH, stop),
    )
    burns = [
        Burn("In view", seen[0].peak, (1e-4, 0, 0)),
        Burn("In the dark", dark[1].start + 60, (1e-4, 0, 0)),
    ]
    trajectory = fly(state, burns, EPOCH, stop, kepler).trajectory
    assert len(passes(trajectory, STATIONS["Cuiabá"], EPOCH, stop)) == len(seen)
    assert len(eclipses(trajectory, EPOCH, stop)) == len(dark)


def test_the_ground_track_has_a_point_on_both_edges_of_the_date_line():
    trajectory = flown(INCLINED_35)
    pieces = ground_track(trajectory, trajectory.epoch, trajectory.epoch + 9000)
    for before, after, wanted in zip(
        pieces[:-1], pieces[1:], [(33.502, 1178.0), (34.989, 7301.6)], strict=True
    ):
        assert (before[-1, 1], after[0, 1]) == (math.pi, -math.pi)
        for latitude, _, _, seconds in (before[-1], after[0]):
            assert math.degrees(latitude) == pytest.approx(wanted[0], abs=1e-3)
            assert seconds == pytest.approx(wanted[1], abs=0.1)


def test_a_shadow_shorter_than_a_step_is_found():
    trajectory = KeplerTrajectory(State(EPOCH, (42_164e3, 0, 0), (0, math.sqrt(peers.MU / 42_164e3), 0)))
    sun = math.cos(math.radians(8.68)), 0, math.sin(math.radians(8.68))
    (found,) = eclipses(trajectory, EPOCH, EPOCH + 86_400, fixed_sun=sun)
    assert (found.start - EPOCH, found.stop - EPOCH) == pytest.approx((42_938.3, 43_225.3), abs=0.1)


def test_the_penumbra_at_geostationary_height_lasts_as_long_as_the_sun_takes_to_set():
    equinox = Epoch.parse("2020-03-20T03:50:00")
    trajectory = KeplerTrajectory(orbit(35_786, 35_786, epoch=equinox))
    (partial,), (total,) = (
        eclipses(trajectory, equinox, equinox + 86_400, umbra=each) for each in (False, True)
    )
    # The Sun is 0.535° wide and the Earth 17.40°, and they part at 15° an hour.
    assert total.start - partial.start == pytest.approx(0.535 * 240, abs=2)
    assert total.stop - total.start == pytest.approx((17.40 - 0.535) * 240, abs=8)


@pytest.mark.parametrize(
    ("values", "cause"), [(("", 0, 0), "name"), (("A", 91, 0), "latitude"), (("A", 0, 0, 0, 95), "mask")]
)
def test_an_impossible_station_is_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        Station(*values)
