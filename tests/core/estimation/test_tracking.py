import math
from dataclasses import replace

import numpy as np
import pytest
from skyfield.api import EarthSatellite, wgs84

from core.base import InputError
from core.earth.constants import LIGHT_M_S
from core.estimation import (
    Estimator,
    Kind,
    Observation,
    Simulation,
    Site,
    Tracking,
    Weather,
    determine,
    simulate,
    troposphere,
)
from core.estimation.geometry import misses, slant_factor
from core.estimation.records import gather
from core.events import STATIONS, passes
from core.forces import ForceModel
from core.propagation import Propagator, Sgp4Trajectory
from tests.core import peers
from tests.core.samples import EPOCH, ISS, element_set, orbit

MODEL, NETWORK = ForceModel("EGM96", 8, 8), list(STATIONS.values())
SITES = [Site.of(each) for each in NETWORK]


def test_the_troposphere_has_the_values_of_the_iers_test_cases():
    latitude, weather = math.radians(30.67166667), Weather(798.4188, 300.15, 0.4026)
    terms = troposphere.mapping_terms(weather, latitude, 2075)
    assert slant_factor(math.sin(math.radians(15)), tuple(terms)) == pytest.approx(3.800243667, abs=1e-8)
    # 2.416 mm for each hectopascal, and a little for the gravity at that place and for the vapour.
    assert troposphere.zenith_delay_m(weather, latitude, 2010, 532) == pytest.approx(1.935, abs=0.002)


def modelled(trajectory, observations):
    records = gather([Tracking("", tuple(observations))], SITES)
    states = trajectory.states(records.origin, records.seconds)
    return records, states, misses(records.kinds, records.data, states)


def test_the_models_agree_with_skyfield_once_light_time_is_allowed_for():
    trajectory, station = Sgp4Trajectory(element_set(ISS)), STATIONS["Wallops"]
    epoch = passes(trajectory, station, trajectory.epoch, trajectory.epoch + 86_400)[1].rise + 60
    site, satellite = (
        wgs84.latlon(station.latitude_deg, station.longitude_deg),
        EarthSatellite(*ISS.splitlines()),
    )
    now, light_s = peers.skyfield_time(epoch), 0.0
    for _ in range(3):
        sight = satellite.at(now - light_s / 86_400).position.m - site.at(now).position.m
        light_s = np.linalg.norm(sight) / LIGHT_M_S
    north, east, up = site.rotation_at(now) @ sight
    motion = satellite.at(now - light_s / 86_400).velocity.m_per_s - site.at(now).velocity.m_per_s
    theirs = {
        Kind.RANGE: (light_s * LIGHT_M_S, 15),  # Skyfield has no polar motion here
        Kind.RANGE_RATE: (sight @ motion / np.linalg.norm(sight), 0.1),
        Kind.AZIMUTH: (math.atan2(east, north), 1e-5),
        Kind.ELEVATION: (math.atan2(up, math.hypot(east, north)), 1e-5),
        Kind.RIGHT_ASCENSION: (math.atan2(sight[1], sight[0]), 1e-5),
        Kind.DECLINATION: (math.atan2(sight[2], math.hypot(*sight[:2])), 1e-5),
    }
    seen = [
        Observation(epoch, kind, "wallops", value, two_way=False, in_vacuum=True)
        for kind, (value, _) in theirs.items()
    ]
    records, states, (gaps, gradients) = modelled(trajectory, seen)
    assert (np.abs(gaps[:, 0]) < [tolerance for _, tolerance in theirs.values()]).all()
    for axis, nudge in enumerate(np.diag([1, 1, 1, 0.1, 0.1, 0.1])):
        change = gaps[:, 0] - misses(records.kinds, records.data, states + nudge)[0][:, 0]
        assert change == pytest.approx(
            gradients[:, 0, axis] * nudge[axis], rel=1e-3, abs=1e-6 * np.abs(change).max()
        )


def tracked(state, kinds, stations=NETWORK, hours=24, **settings):
    truth = Propagator(forces=MODEL).propagate(state, EPOCH + 3600 * hours)
    data = simulate(
        truth, EPOCH, EPOCH + 3600 * hours, Simulation(kind="radio", **{"every_s": 30} | settings), stations
    )
    return truth, replace(data, observations=tuple(each for each in data.observations if each.kind in kinds))


ANGLES, EVERYTHING = (Kind.AZIMUTH, Kind.ELEVATION), tuple(Kind)
CASES = {
    "low, ranges alone": (orbit(500, 520, 97, 40), (Kind.RANGE,), {}, 30),
    "low, Doppler alone": (orbit(700, 720, 51, 10), (Kind.RANGE_RATE,), {}, 30),
    "low, angles alone": (orbit(800, 820, 28, 70), ANGLES, {}, 150),
    "low, one station": (orbit(600, 650, 25), EVERYTHING, {"stations": NETWORK[:1]}, 60),
    "one pass": (orbit(700, 700, 98), EVERYTHING, {"stations": NETWORK[4:5], "hours": 1, "every_s": 10}, 500),
    "Molniya": (orbit(600, 39_754, 63.4, 100, 270, 180), EVERYTHING, {"every_s": 600}, 100),
    "transfer, ranges alone": (orbit(250, 35_786, 6, 0, 178), (Kind.RANGE,), {"every_s": 300}, 200),
    "geostationary": (orbit(35_780, 35_790, 0.1, 200), (Kind.RANGE, *ANGLES), {"every_s": 900}, 1000),
}


@pytest.mark.parametrize("name", CASES)
def test_the_orbit_is_found_with_no_first_guess(name):
    state, kinds, settings, most_m = CASES[name]
    truth, data = tracked(state, kinds, **settings)
    errors = determine([data], Estimator(forces=MODEL), sites=SITES).against(truth)
    print(f"{name}: {errors.rms_m:.1f} m, {errors.within_3_sigma:.2f} within 3σ")
    assert (errors.rms_m < most_m, errors.within_3_sigma > 0.8) == (True, True)


@pytest.mark.parametrize("method", ["batch", "ekf"])
def test_a_stations_bias_is_found(method):
    truth, data = tracked(orbit(700, 720, 98), EVERYTHING, hours=8)
    biased = [
        each.replace(value=each.value + 400 * ((each.station, each.kind) == ("Svalbard", Kind.RANGE)))
        for each in data.observations
    ]
    result = determine([Tracking("", tuple(biased))], Estimator(method=method, forces=MODEL), sites=SITES)
    assert result.biases["Range at Svalbard"][0] == pytest.approx(400, abs=12)
    assert result.against(truth).rms_m < 40


def test_fixes_and_ranges_are_used_together():
    truth, data = tracked(orbit(700, 720, 98), (Kind.RANGE,), hours=4, noise_m=1)
    fixes = simulate(truth, EPOCH, EPOCH + 14_400)
    alone, both = (
        determine(each, Estimator(forces=MODEL), sites=SITES).against(truth).rms_m
        for each in ([fixes], [fixes, data])
    )
    assert both < alone


def test_an_unknown_station_is_named():
    with pytest.raises(InputError, match="station Svalbard is unknown"):
        determine([tracked(orbit(700, 720, 98), EVERYTHING, NETWORK[4:5], 2)[1]])
