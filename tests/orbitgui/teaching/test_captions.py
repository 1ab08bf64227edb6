"""Every number in the captions of the examples is measured on the flight that they show."""

import math
import re
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from core.earth import EARTH_RADIUS_M, Body, body_states
from core.quantities import AtCrossing, AtEvent, AtTime, Extreme, Measure
from core.scenario import Evaluator, example_path, load_scenario
from core.scenario.results.catalogues import catalogue
from core.scenario.results.quantities import reading
from orbitgui.session.teaching.exhibits import exhibits
from tests.core.scenario.shortcuts import low_thrust_planner

LIGHT_M_S, RING_M = 299_792_458, 42_164_170


class Example:
    def __init__(self, name):
        self.scenario, self.evaluator = load_scenario(example_path(name)), Evaluator()
        self.satellite, self.start = self.scenario.satellites[0], self.scenario.start
        self.flight = self.fly(self.satellite)
        self.burns_m_s = [each.burn.size_m_s for each in self.flight.burns]
        self.burns_s = [each.middle.epoch - self.start for each in self.flight.burns]

    def fly(self, satellite):
        return self.evaluator.fly(satellite, self.start, self.scenario.stop)

    def reading(self, what, when=None, **more):
        when = AtTime(self.start + when) if isinstance(when, int | float) else when
        return self.evaluator.ask(
            self.scenario, reading, self.satellite.key, Measure(what, when=when, **more)
        )

    def __call__(self, what, when=None, **more):
        return self.reading(what, when, **more).value

    def deg(self, what, when=None, **more):
        return math.degrees(self(what, when, **more))

    def ranges_m(self, seconds, satellites):
        """Return a row for each pair. The first rows are from the first of them."""
        paths = [self.fly(each).trajectory.states(self.start, seconds)[:, :3] for each in satellites]
        return np.array([np.linalg.norm(one - other, axis=1) for one, other in combinations(paths, 2)])

    def spiral(self):
        planner = low_thrust_planner(self.scenario, self.satellite)
        return self.scenario.low_thrust, planner.fly(planner.solve(None))


def rounded(value, to):
    return f"{round(value / to) * to:,}"


def clock(seconds):
    return "{} h {} min".format(*divmod(round(seconds / 60), 60))


def reach_m(height_m, half_angle_deg):
    """From the point under a satellite to the edge of its cone, along the ground."""
    half = math.radians(half_angle_deg)
    return EARTH_RADIUS_M * (math.asin((1 + height_m / EARTH_RADIUS_M) * math.sin(half)) - half)


def iss(at):
    height_m, period_s = at("orbit altitude", mean=True), at("period", mean=True)
    first, second = (at.deg("longitude", AtEvent("ascending node", count)) for count in (1, 2))
    yield f"{height_m / 1e3:.0f} km"
    yield f"{at('speed') / 1e3:.1f} km/s"
    yield f"{period_s / 60:.0f} minutes"
    yield f"{at.deg('inclination', mean=True):.1f}°"
    yield f"{math.ceil(at.deg('latitude', Extreme('greatest')))}°"
    yield f"{(first - second) % 360:.1f}° farther west"
    yield f"{rounded(math.sqrt(height_m * (height_m + 2 * EARTH_RADIUS_M)) / 1e3, 50)} km away"
    yield f"about {math.tau * EARTH_RADIUS_M / period_s / 1e3:.0f} km/s"
    yield f"{(1 - at('sunlit share')) * period_s / 60:.0f} minutes of each lap"


def gps(at):
    scenario, seconds = at.scenario, np.arange(0, 86_164, 120.0)
    planes = Counter(round(each.orbit.raan_deg / 5) * 5 for each in scenario.satellites)
    ((spacing_deg,), (each,)) = set(np.diff(sorted(planes))), set(planes.values())
    (station,) = scenario.stations
    high = sum(
        station.look(at.fly(one).trajectory, at.start, seconds)[:, 1] > math.radians(station.mask_deg)
        for one in scenario.satellites
    )
    yield f"{len(scenario.satellites)} satellites"
    yield f"{rounded(at('altitude') / 1e3, 100)} km"
    yield clock(at("period"))
    yield f"{len(planes)} planes are tilted by {at.deg('inclination'):.0f}° and spaced {spacing_deg}° apart"
    yield f"{each} satellites in each"
    yield f"at least {high.min()} that stand more than {station.mask_deg:.0f}°"
    yield f"{2 * math.degrees(math.asin(EARTH_RADIUS_M / at('radius'))):.0f}° wide"
    yield f"{1e3 * at('altitude') / LIGHT_M_S:.0f} ms"


def starlink(at):
    others = at.evaluator.ask(at.scenario, catalogue).contents.objects
    orbits = [at.satellite.orbit, *(each.orbit for each in others)]
    planes, height_m = Counter(each.raan_deg for each in orbits), at("orbit altitude", mean=True)
    ((tilt_deg,), (each,)) = {each.i_deg for each in orbits}, set(planes.values())
    radius_m = reach_m(height_m, half_deg := at.satellite.sensor_half_angle_deg)
    yield f"{len(orbits):,} satellites"
    yield f"{rounded(height_m / 1e3, 10)} km"
    yield f"{each} in each of {len(planes)} planes"
    yield f"{tilt_deg:.0f}°"
    yield f"no lower than {90 - half_deg - math.degrees(radius_m / EARTH_RADIUS_M):.0f}°"
    yield f"{rounded(radius_m / 1e3, 10)} km of"
    yield f"{50 * (1 - math.cos(radius_m / EARTH_RADIUS_M)):.1f} %"
    yield f"{2e3 * height_m / LIGHT_M_S:.1f} ms"
    yield f"{2e3 * (RING_M - EARTH_RADIUS_M) / LIGHT_M_S:.0f} ms"


def molniya(at):
    (station,), period_s = at.scenario.stations, at("period", mean=True)
    north = at.flight.trajectory.states(at.start, np.linspace(0, period_s, 1000))[:, 2] > 0
    latitude = math.radians(station.latitude_deg)
    ring_deg = math.degrees(math.atan2(math.cos(latitude) - EARTH_RADIUS_M / RING_M, math.sin(latitude)))
    assert at.deg("argument of perigee", 86_164 * 2, mean=True) == pytest.approx(270, abs=0.05)
    assert [round(at.deg("longitude", each), -1) for each in (0, period_s)] in (
        [60, -120],
        [70, -110],
        [70, -120],
    )
    yield f"about {rounded(at('altitude', Extreme('least')) / 1e3, 100)} km"
    yield f"{rounded(at('apogee', mean=True) / 1e3, 100)} km"
    yield f"perigee at {at('speed', Extreme('greatest')) / 1e3:.1f} km/s"
    yield f"apogee at {at('speed', Extreme('least')) / 1e3:.1f} km/s"
    yield f"{north.mean() * period_s / 3600:.0f} of every {period_s / 3600:.0f} hours"
    yield f"{at.deg('inclination', mean=True):.1f}°"
    yield f"at most {ring_deg:.0f}°"
    yield f"climbs to {at.deg('elevation', Extreme('greatest'), station=station.key):.0f}°"


def sun_synchronous(at):
    height_m = at("orbit altitude", mean=True)
    turned_deg = (at.deg("raan", 100 * 86_400, mean=True) - at.deg("raan", mean=True)) % 360
    (descending,) = {round(at("ltan", day * 86_400, mean=True) / 120) * 2 - 720 for day in (0, 120, 240, 365)}
    yield f"{height_m / 1e3:.0f} km"
    yield f"{at.deg('inclination', mean=True):.1f}°"
    yield f"{rounded(2 * reach_m(height_m, at.satellite.sensor_half_angle_deg) / 1e3, 100)} km wide"
    yield "{}:{:02}".format(*divmod(descending, 60))
    yield f"{turned_deg / 100:.3f}° a day"


def hohmann(at):
    (first, second), (leaves_s, arrives_s) = at.burns_m_s, at.burns_s
    assert at("eccentricity", arrives_s + 1) < 1e-5
    assert at.deg("longitude", arrives_s + 1) == pytest.approx(
        at.deg("longitude", arrives_s + 40_000), abs=0.01
    )
    yield f"{at('altitude') / 1e3:.0f} km up"
    yield f"{at('altitude', arrives_s + 1) / 1e3:,.0f} km up"
    yield from (f"{each:,.0f} m/s" for each in (first, second, first + second))
    yield f"{(arrives_s - leaves_s) / 3600:.1f} hours"
    yield f"from {at('speed', leaves_s + 1) / 1e3:.1f} km/s to {at('speed', arrives_s - 1) / 1e3:.1f} km/s"
    yield clock(at("period", arrives_s + 1))


def rendezvous(at):
    def offset_m(axis, at_s):
        return at(f"{axis} offset", at_s, other="satellite-2")

    hop, zone_m = at.satellite.burns[2], at.satellite.goals[-1].value
    assert hop.dv_m_s[2] < -0.99 * hop.size_m_s  # downwards
    assert offset_m("radial", at.burns_s[2] + 1200) > 300  # it dips
    assert at("range", Extreme("least"), other="satellite-2") > zone_m
    yield f"{(at.scenario.satellites[1].orbit.a_m - at.satellite.orbit.a_m) / 1e3:.0f} km below"
    yield f"{offset_m('along-track', 0) / 1e3:.0f} km behind"
    yield f"{(at.burns_s[1] - at.burns_s[0]) / 60:.0f} minutes"
    yield f"{offset_m('along-track', at.burns_s[1]) / 1e3:.1f} km behind"
    yield f"{sum(at.burns_m_s[:2]):.0f} m/s"
    yield f"{hop.size_m_s:.1f} m/s"
    yield f"{offset_m('along-track', at.burns_s[3]):.0f} m behind"
    yield f"{offset_m('radial', at.burns_s[-1]):.0f} m under"
    yield f"zone of {zone_m:.0f} m"


def free_return(at):
    closest = at.reading("altitude", AtEvent("perigee"), centre=Body.MOON, after="burn-1")
    entry = at.reading("speed", AtCrossing(122e3), centre=Body.EARTH, after="burn-1")
    moon_m = body_states(Body.MOON, closest.epoch)[0, :3]
    assert at.flight.trajectory.states(closest.epoch, 0.0, Body.MOON)[0, :3] @ moon_m > 0  # the far side
    yield f"{sum(at.burns_m_s):,.0f} m/s"
    yield f"home in {(entry.epoch - at.start) / 86_400:.0f} days"
    yield f"{(closest.epoch - at.start) / 86_400:.0f} days later"
    yield f"{closest.value / 1e3:.0f} km above"
    yield f"{entry.value / 1e3:.1f} km/s"
    yield f"{-at.deg('flight-path angle', entry.epoch - at.start):.1f}° below"


def mars(at):
    (leaves_s, arrives_s), near_s = at.burns_s, at.burns_s[1] - 20 * 86_400
    planet_m_s = np.linalg.norm(body_states(Body.MARS, at.start, near_s, Body.SUN)[0, 3:])
    assert at("speed", near_s, centre=Body.SUN) < planet_m_s
    yield f"November {(at.start + leaves_s).label().partition('-11-')[0]}"
    yield f"{(arrives_s - leaves_s) / 86_400:.0f} days"
    yield from (f"{each:,.0f} m/s" for each in at.burns_m_s)
    yield f"{at('excess speed', leaves_s + 3600) / 1e3:.1f} km/s to spare"
    yield f"close at {at('excess speed', arrives_s - 3600) / 1e3:.1f} km/s"
    yield f"{rounded(at('perigee', arrives_s + 1) / 1e3, 10)} km above"
    yield f"{rounded(at('altitude', Extreme('greatest'), after='burn-2') / 1e3, 100)} km"


def leo_to_geo(at):
    leaves_s, arrives_s = at.burns_s
    first, second, last = (at.deg("inclination", each) for each in (0, leaves_s + 1, arrives_s + 1))
    yield f"{rounded(at('altitude') / 1e3, 10)} km up"
    yield f"{at('altitude', arrives_s + 1) / 1e3:,.0f} km above"
    yield from (f"{each:.1f}°" for each in (first, first - second, second - last))
    yield from (f"{each:,.0f} m/s" for each in at.burns_m_s)
    yield f"{(arrives_s - leaves_s) / 3600:.1f} hours"
    yield from {f"{at.deg('longitude', arrives_s + each):.1f}° east" for each in (1, 80_000)}


def lunar_orbiter(at):
    yield f"{at('orbit altitude', at.burns_s[1] + 1, centre=Body.MOON) / 1e3:.0f} km over"


def gto_to_slot(at):
    assert max(each.after.epoch - each.before.epoch for each in at.flight.burns) < 3601
    yield f"{at.deg('inclination'):.0f}°"
    yield f"{sum(at.burns_m_s):,.0f} m/s"
    yield f"{at.deg('longitude', at.scenario.duration_s):.1f}° east"


def nrho(at):
    yield f"{rounded(at('altitude', AtEvent('perigee')) / 1e3, 100)} km above"
    yield f"{rounded(at('altitude', AtEvent('apogee')) / 1e3, 1000)} km on"


def autopilot(at):
    box_m = at.scenario.analyses[0].settings.box.half_width_m
    heights_m = np.array([at("orbit altitude", day * 86_400, mean=True) for day in (0, 1, 2, 3, 4, 30)])
    yield f"{heights_m[0] / 1e3:.0f} km up"
    yield f"{at('period', mean=True) / 60:.0f} minutes"
    yield f"within {box_m:.0f} m"
    yield f"within {np.argmax(heights_m[0] - heights_m > box_m)} days"
    yield f"{(heights_m[0] - heights_m[-1]) / 1e3:.1f} km lower after 30 days"


def navigation(at):
    fixes = at.scenario.navigation.simulation
    yield f"{at('orbit altitude', mean=True) / 1e3:.0f} km up"
    yield f"every {fixes.every_s:.0f} s, with {fixes.noise_m:.0f} m of noise"
    yield f"{100 * fixes.wild_share:.0f} % of the fixes are wild and {100 * fixes.gap_share:.0f} %"


def fixes_to_dodge(at):
    closest = at.reading("range", Extreme("least"), other="satellite-2")
    known_s, closest_s = at.satellite.orbit.epoch - at.start, closest.epoch - at.start
    yield f"{known_s / 3600:.0f} hours of"
    yield f"known to {at('along-track sigma', known_s):.0f} m"
    yield f"{100 * at.burns_m_s[0]:.0f} cm/s"
    yield f"{at('along-track sigma', closest_s):.0f} m in {(closest_s - known_s) / 3600:.0f} hours"
    yield f"{closest.value:.0f} m away"
    yield f"{math.sqrt(at.scenario.satellites[1].covariance.lower[0]):.0f} m"
    yield f"1 in {rounded(1 / at('collision probability'), 100)}"


def iridium_cosmos(at):
    closest = at.reading("range", Extreme("least"), other="satellite-2")
    one, other = (at.fly(each).trajectory.states(closest.epoch)[0, 3:] for each in at.scenario.satellites)
    yield from (each.name for each in at.scenario.satellites)
    yield f"of {closest.epoch.label()[:4]}"
    yield f"{closest.epoch.label()[11:16]} UTC"
    yield f"{at('altitude', closest.epoch - at.start) / 1e3:.0f} km up"
    yield f"{at.deg('latitude', closest.epoch - at.start):.1f}° north"
    yield f"{math.dist(one, other) / 1e3:.1f} km/s"
    yield f"{closest.value:.0f} m"


def formation_leo(at):
    seconds, (_, *craft) = np.arange(0, 86_400, 20.0), at.scenario.satellites
    yield f"{at('orbit altitude', mean=True) / 1e3:.0f} km up"
    yield f"about {rounded(2 * at.ranges_m(seconds, at.scenario.satellites)[:6].mean(), 100)} m across"
    yield f"{at('period', mean=True) / 60:.0f} minutes"
    yield from (each.name for each in craft if each.covariance)
    yield f"than {at.ranges_m(seconds, craft).min() // 10 * 10:.0f} m"


def formation_heo(at):
    period_s = at("period", mean=True)
    edges_m = at.ranges_m(np.linspace(0, period_s, 2001), at.scenario.satellites)
    yield f"{period_s / 3600:.0f} hours"
    yield f"{rounded(at('altitude') / 1e3, 100)} km"
    yield from {f"edges of {each / 1e3:.0f} km" for each in edges_m[:, 0]}
    yield f"close to {edges_m.min() / 1e3:.1f} km, and two part to {edges_m.max() / 1e3:.0f} km"
    yield f"within {math.ceil(100 * np.abs(edges_m[:, -1] / edges_m[:, 0] - 1).max())} %"


def formation_l2(at):
    satellites, days = at.scenario.satellites, at.scenario.duration_s / 86_400
    *mirrors_m, far_m = at.ranges_m(np.linspace(0, days * 86_400, 50), satellites)[: len(satellites) - 1]
    yield from (f"{at('radius') / 1e9:.1f} million km", at.scenario.mission.design.point)
    yield from {f"{len(mirrors_m)} mirrors fly {each[0]:.0f} m" for each in mirrors_m}
    yield f"{far_m[0] / 1e3:.0f} km away"
    yield f"{days:.0f} days"
    yield f"more than {math.ceil(max(np.abs(each - each[0]).max() for each in mirrors_m))} m"
    yield f"{(far_m[-1] - far_m[0]) / 1e3:.0f} km farther"


def spiral_to_geo(at):
    asked, found = at.spiral()
    assert np.linalg.norm(found.spiral().states[:, :3], axis=1).max() > 1.1 * RING_M
    yield f"{at('mass'):,.0f} kg"
    yield f"{asked.thrust_n} N"
    yield f"{found.duration_s / 86_400:.0f} days and {found.turns:.0f} revolutions"
    yield f"{at.deg('inclination') - asked.target.i_deg:.0f}°"
    yield f"{found.fuel_kg:.0f} kg"


def spiral_arcs(at):
    asked, found = at.spiral()
    perigee_m = asked.target.a_m * (1 - asked.target.e) - EARTH_RADIUS_M
    yield f"{asked.thrust_n:.0f} N"
    yield f"{asked.arcs} arcs"
    yield f"from {rounded(at('perigee') / 1e3, 10)} km to {rounded(perigee_m / 1e3, 10)} km"
    yield f"{at.deg('inclination') - asked.target.i_deg:.0f}°"
    yield f"{found.fuel_kg:.0f} kg"
    yield f"{found.duration_s / 3600:.0f} hours"


def spiral_forbidden(at):
    asked, found = at.spiral()
    yield from (
        f"{rounded((each - EARTH_RADIUS_M) / 1e3, 10)} km" for each in (at("radius"), asked.target.a_m)
    )
    yield from (f"{each.to_deg - each.from_deg:.0f}°" for each in asked.forbidden)
    yield f"{found.duration_s / 3600:.0f} hours"


def spiral_limits(at):
    asked, found = at.spiral()
    yield f"{at.deg('inclination') - asked.target.i_deg:.1f}°"
    yield f"{found.duration_s / 3600:.0f} hours and {found.fuel_kg:.0f} kg"
    yield f"within {asked.limits.pitch_deg[1]:.0f}°"
    yield f"by {asked.limits.yaw_deg[1]:.0f}°"


@pytest.mark.parametrize(
    "exhibit", [each for each in exhibits() if not each.is_lesson], ids=lambda each: each.path.stem
)
def test_every_number_of_a_caption_is_measured(exhibit):
    example = Example(exhibit.path.stem)
    views = example.scenario.views
    assert len(views) >= (4 if exhibit.shelf == "first" else 2)
    assert all(each.caption and each.panes and each.time_s is not None for each in views)
    assert re.search("idealised|simulated|invented|public", views[0].caption)
    assert {each.analysis for each in views} <= {"", *(each.key for each in example.scenario.analyses)}
    text = " ".join([exhibit.caption, *(each.caption for each in views)])
    facts = list(globals()[exhibit.path.stem.replace("-", "_")](example))
    assert [each for each in facts if not re.search(rf"(?<![\d.,]){re.escape(each)}", text)] == []
    for each in sorted(facts, key=len, reverse=True):
        text = text.replace(each, "")
    assert re.findall(r"\S*\d\S*", text) == []
