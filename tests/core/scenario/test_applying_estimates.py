"""Taking a determined orbit into the scenario, once and as data come in."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from core.base import InputError
from core.estimation import Estimator, Simulation, Site, determine, filtering, simulate
from core.estimation.reference_arc import ArcDynamics
from core.estimation.resuming import kept_work, resuming
from core.events import STATIONS
from core.forces import ForceModel
from core.formats import growing_table, nmea, read_measurements, write_measurements
from core.maneuvers import VARIABLES, Burn, Goal, Tie
from core.orbit import Covariance
from core.propagation import Propagator
from core.scenario import (
    Analysis,
    Evaluator,
    MeasurementFile,
    Navigation,
    Risk,
    Satellite,
    Scenario,
    example_path,
    goal_misses,
    load_scenario,
    up_to_date,
)
from core.scenario.edits.estimates import with_estimate
from core.scenario.results.covariances import uncertain_flight
from core.scenario.results.navigator import determination, file_contents
from core.scenario.results.realism import filter_overlap
from core.scenario.results.refining import conjunctions
from tests.core.samples import EPOCH, orbit

FORCES = ForceModel("EGM96", 4, 4, ())


def test_an_estimate_adds_a_satellite_once_and_then_updates_it():
    scenario, evaluator = load_scenario(example_path("navigation")).replace(duration_s=2400), Evaluator()
    result = evaluator.ask(scenario, determination, "")
    end = result.final.epoch
    scenario = with_estimate(scenario, "", result, "Craft")
    truth, added = scenario.satellites
    assert scenario.analysis(Navigation).satellite == added.key

    burns = [Burn("Done", end - 600, (1, 0, 0)), Burn("Planned", end + 90_000, (1, 0, 0))]
    heavy = added.spacecraft.replace(mass_kg=3 * added.spacecraft.mass_kg, isp_s=222)
    edited = added.replace(name="Mine", orbit=truth.orbit, covariance=None, spacecraft=heavy, burns=burns)
    same, updated = with_estimate(scenario.with_satellite(edited), "", result, "Craft").satellites
    assert (same, updated.name, updated.covariance) == (truth, "Mine", result.final_covariance)
    assert [[burn.name for burn in each] for each in (updated.past_burns, updated.burns)] == [
        ["Done"],
        ["Planned"],
    ]
    assert updated.spacecraft.mass_kg == pytest.approx(heavy.mass_kg * math.exp(-1 / 222 / 9.80665))
    assert updated.whole_plan()[1].mass_kg == pytest.approx(heavy.mass_kg, rel=1e-11)
    typed = added.replace(spacecraft=added.spacecraft.with_mass(487.0))
    later = end + 40_000
    one, *others = (
        evaluator.coast(each, later).state_at(later).position_m for each in (added, updated, typed)
    )
    assert (
        max(math.dist(one, other) for other in others) < 0.01
    )  # whatever its mass, it flies as the estimate does


class Mission:
    """A satellite whose file of simulated fixes grows, and whose own orbit starts 2 km off."""

    def __init__(self, folder, *burns, hours=9, **fields):
        self.path, self.evaluator = folder / "fixes.csv", Evaluator()
        real = Satellite(name="Craft", id="2020-001A", orbit=orbit(600, 800, 50), forces=FORCES, burns=burns)
        self.truth = self.evaluator.fly(real, EPOCH, EPOCH + 3600 * (hours + 2))
        noise = Simulation(every_s=30, noise_m=3, gap_share=0, wild_share=0)
        write_measurements(self.path, simulate(self.truth.trajectory, EPOCH, EPOCH + 3600 * hours, noise))
        self.lines = self.path.read_text().splitlines(keepends=True)
        files = [MeasurementFile(str(self.path))]
        settings = Navigation(files=files, estimator=Estimator(forces=FORCES), follow=True, source=True)
        self.scenario = Scenario(
            start=EPOCH,
            satellites=[real.replace(key="craft", orbit=orbit(602, 800, 50), **fields)],
            analyses=[Analysis(satellite="craft", settings=settings)],
        )

    def write(self, until_s):
        self.path.write_text("".join(self.lines[: 3 + until_s // 30]))

    def update(self, until_s):
        self.write(until_s)
        found = up_to_date(self.scenario, self.evaluator)
        self.scenario = found.scenario
        return found

    @property
    def craft(self):
        return self.scenario.satellites[0]

    def error_m(self, seconds):
        flight = self.evaluator.fly(self.craft, EPOCH + seconds, EPOCH + seconds)
        return math.dist(*(each.states(EPOCH, seconds)[0, :3] for each in (flight, self.truth)))


def test_a_tied_burn_still_waits_for_the_same_apogee(tmp_path):
    mission = Mission(tmp_path, Burn("Trim", EPOCH + 20_700, (0.5, 0, 0), tie=Tie("apogee", 4)))
    mission.update(12_000)
    (flown,) = mission.evaluator.fly(mission.craft, EPOCH + 12_000, EPOCH + 12_000).burns
    assert mission.craft.burns[0].tie.count == 2
    assert flown.burn.epoch - mission.truth.burns[0].burn.epoch == pytest.approx(0, abs=1)


def test_a_locked_plan_is_solved_again_from_the_estimate(tmp_path):
    burn = Burn("Raise", EPOCH + 20_000, (5, 0, 0), vary=VARIABLES[:1])
    mission = Mission(tmp_path, burn, goals=[Goal("axis", 7100e3)], goal_lock=True)
    scenario = mission.update(9000).scenario
    flight = mission.evaluator.fly(mission.craft, scenario.start, scenario.stop)
    assert goal_misses(scenario, mission.craft, flight)[0].met
    assert mission.craft.burns[0].dv_m_s != burn.dv_m_s


def test_an_estimate_within_a_burn_is_held_back(tmp_path):
    mission = Mission(tmp_path, Burn("Long", EPOCH + 6000, (2, 0, 0), finite=True, thrust_n=5))
    before = mission.update(4500).scenario
    found = mission.update(6000)
    assert (found.scenario, len(found.warnings)) == (before, 1)
    with pytest.raises(InputError, match="'Long' is still burning"):
        with_estimate(before, "", mission.evaluator.ask(before, determination, ""), "")


def test_the_file_of_another_satellite_is_held_back_until_it_is_applied(tmp_path):
    mission = Mission(tmp_path)
    before = mission.update(6000).scenario
    other = Propagator(forces=FORCES).propagate(orbit(600, 800, 51), EPOCH + 9000)
    write_measurements(mission.path, simulate(other, EPOCH, other.stop, Simulation(every_s=30)))
    found = up_to_date(before, mission.evaluator)
    assert found.scenario is before
    assert "another satellite's" in found.warnings[0]
    applied = with_estimate(before, "", mission.evaluator.ask(before, determination, ""), "")
    assert up_to_date(applied, mission.evaluator).warnings == ()


@pytest.mark.parametrize(
    ("flown_m_s", "words"),
    [((0.485, 0, 0), None), ((1e-9, 0, 0), "gave 0 % of"), ((0.4, 0.3, 0), "pointed 37° from")],
)
def test_a_burn_that_failed_gives_a_warning(flown_m_s, words, tmp_path):
    dodge = Burn("Dodge", EPOCH + 9000, (0.5, 0, 0))
    mission = Mission(tmp_path, dodge.replace(dv_m_s=flown_m_s))
    mission.scenario = mission.scenario.with_satellite(mission.craft.replace(burns=[dodge]))
    mission.update(6000)
    found = mission.update(18_000)
    assert [f"'Dodge' {words}" in each for each in found.warnings] == [True] * bool(words)
    assert mission.error_m(18_000) < 3


def test_data_that_cannot_be_believed_leave_the_orbit_alone(tmp_path):
    mission = Mission(tmp_path)
    before = mission.update(6000).scenario
    mission.path.write_text("nothing of use\n")
    found = up_to_date(before, mission.evaluator)
    assert found.scenario is before
    assert found.warnings[0].startswith("Craft keeps its last orbit.")


def test_a_growing_file_is_filtered_only_where_it_is_new_with_the_same_result(tmp_path, monkeypatch):
    mission, nodes = Mission(tmp_path, hours=18), []
    run = filtering.run_extended

    def counted(*arguments):
        nodes.append((reached := run(*arguments)) - arguments[-2])
        return reached

    monkeypatch.setattr(filtering, "run_extended", counted)
    mission.update(16 * 3600)
    nodes.clear()
    resumed = mission.update(17 * 3600).scenario.satellites[0]
    assert 120 <= sum(nodes) < 120 + 2 * 400  # of 2,040
    fresh = Evaluator().ask(mission.scenario, determination, "")
    assert math.dist(resumed.orbit.position_m, fresh.final.position_m) < 1e-4


@pytest.fixture
def flown_s(monkeypatch):
    """The length of each coast that least squares integrates."""
    lengths_s, coast = [], ArcDynamics._coast
    monkeypatch.setattr(ArcDynamics, "_coast", lambda *of: lengths_s.append(of[3] - of[2]) or coast(*of))
    return lengths_s


def assert_the_same_fit(resumed, fresh):
    """The noise is 3 m, so a centimetre is far below what either knows."""
    seconds = np.linspace(0, fresh.final.epoch - fresh.origin, 777)
    ours, theirs = (each.trajectory.states(fresh.origin, seconds) for each in (resumed, fresh))
    assert (np.abs(ours - theirs).max(axis=0) < np.repeat([0.01, 5e-5], 3)).all()
    assert (resumed.residuals.status == fresh.residuals.status).all()
    assert resumed.residuals.after[:, 0] == pytest.approx(fresh.residuals.after[:, 0], abs=0.01)
    sigmas = (each.final_covariance.rtn_sigmas(each.final) for each in (resumed, fresh))
    assert next(sigmas) == pytest.approx(next(sigmas), rel=0.05)


@pytest.mark.parametrize("planned", [(), (Burn("Trim", EPOCH + 9000, (0.5, 0, 0), finite=True, thrust_n=5),)])
def test_least_squares_flies_only_the_new_end_of_a_growing_file(tmp_path, flown_s, planned):
    mission = Mission(tmp_path, *planned)
    settings = mission.scenario.navigation.replace(estimator=Estimator(forces=FORCES, method="batch"))
    scenario = mission.scenario.replace(analyses=[Analysis(satellite="craft", settings=settings)])
    for until_s, new_s in ((21_000, None), (21_600, 600), (24_900, 3900), (25_200, 300)):
        mission.write(until_s)
        flown_s.clear()
        resumed = mission.evaluator.ask(scenario, determination, "")
        assert new_s is None or flown_s == [pytest.approx(new_s)]
    assert len(resumed.manoeuvres) == len(planned)
    assert_the_same_fit(resumed, Evaluator().ask(scenario, determination, ""))


def test_least_squares_on_a_growing_file_finds_a_new_burn_and_keeps_it(tmp_path, flown_s):
    mission = Mission(tmp_path, Burn("Secret", EPOCH + 26_000, (0.0, 0.03, 0.04)))
    settings = mission.scenario.navigation.replace(estimator=Estimator(forces=FORCES, method="batch"))
    scenario = Scenario(start=EPOCH, navigation=settings)
    for until_s, count in ((25_200, 0), (30_000, 1), (30_300, 1)):
        mission.write(until_s)
        flown_s.clear()
        resumed = mission.evaluator.ask(scenario, determination, "")
        assert [each.epoch - EPOCH for each in resumed.manoeuvres] == pytest.approx([26_000] * count, abs=60)
    assert flown_s == [pytest.approx(300)]
    assert_the_same_fit(resumed, Evaluator().ask(scenario, determination, ""))


def test_a_pass_that_arrives_late_is_added_without_flying(flown_s):
    network = list(STATIONS.values())
    truth = Propagator(forces=FORCES).propagate(orbit(700, 720, 98), EPOCH + 8 * 3600)
    data = simulate(truth, EPOCH, truth.stop, Simulation(kind="radio", every_s=30, noise_m=3), network)
    fit = partial(determine, estimator=Estimator(forces=FORCES), sites=list(map(Site.of, network)))
    early = [each for each in data.observations if each.station != "Wallops" or each.epoch < EPOCH + 6000]
    assert len(early) < len(data.observations)
    with resuming(kept_work()):
        fit([replace(data, observations=tuple(early))])
        flown_s.clear()
        resumed = fit([data])
    assert flown_s == []
    assert_the_same_fit(resumed, fit([data]))


def test_new_data_update_the_satellite_and_no_burn_is_flown_twice(tmp_path):
    mission = Mission(
        tmp_path, Burn("Raise", EPOCH + 9000, (0.5, 0, 0)), Burn("Later", EPOCH + 26_000, (0.5, 0, 0))
    )
    for until_s, past in ((6000, 0), (18_000, 1), (6000, 0), (21_000, 1)):  # a file may also be cut back
        found = mission.update(until_s)
        craft = mission.craft
        assert (len(found.news), found.warnings) == (1, ())
        assert (craft.orbit.epoch - EPOCH, craft.id) == (pytest.approx(until_s), "2020-001A")
        assert (len(craft.past_burns), len(craft.burns)) == (past, 2 - past)
        assert craft.spacecraft.mass_kg == pytest.approx(1000 * math.exp(-0.5 * past / 320 / 9.80665))
        assert mission.error_m(until_s + 9000) < 100  # a burn too many or too few is kilometres
        assert up_to_date(mission.scenario, mission.evaluator).news == ()
    flight = mission.evaluator.ask(mission.scenario, uncertain_flight, "craft")
    assert math.dist(*(each.states(EPOCH, 3000)[0, :3] for each in (flight, mission.truth))) < 100
    assert flight.covariances(EPOCH, 3000) is not None


def test_a_tied_burn_is_calibrated_at_its_event_whatever_time_is_stored(tmp_path):
    mission = Mission(tmp_path, Burn("Trim", EPOCH + 100, (0.5, 0, 0), tie=Tie("apogee", 2)))
    mission.write(15_000)
    result = mission.evaluator.ask(mission.scenario, determination, "")
    (found,) = result.manoeuvres
    assert found.epoch - mission.truth.burns[0].burn.epoch == pytest.approx(0, abs=3)
    assert (found.name, found.efficiency[0]) == ("Trim", pytest.approx(1, abs=0.01))


def test_the_realism_checks_fly_the_plan(tmp_path):
    mission = Mission(tmp_path, Burn("Long", EPOCH + 9000, (3, 0, 0), finite=True, thrust_n=1), hours=5)
    assert mission.evaluator.ask(mission.scenario, filter_overlap, "").consistent


def test_a_growing_table_is_parsed_only_where_it_is_new_with_the_same_result(tmp_path, monkeypatch):
    mission, parsed = Mission(tmp_path, hours=24), []
    mission.lines[700] = "# the receiver was reset\n"
    read = growing_table.read_fix_table
    monkeypatch.setattr(growing_table, "read_fix_table", lambda *given: parsed.append(1) or read(*given))

    def contents(until_s):
        mission.write(until_s)
        return mission.evaluator.ask(mission.scenario, file_contents, "", MeasurementFile(str(mission.path)))

    contents(80_000)
    parsed.clear()
    grown, whole = contents(83_000), read_measurements(mission.path)
    assert (len(parsed), grown.origin) == (1, whole.origin)
    for name in ("seconds", "positions_m", "clock_m", "lines"):
        assert getattr(grown, name).tolist() == getattr(whole, name).tolist()
    mission.lines[1500], mission.lines[10] = mission.lines[10], mission.lines[1500]  # late, and out of order
    assert contents(84_000).seconds.tolist() == read_measurements(mission.path).seconds.tolist()
    mission.lines[1600] = mission.lines[1600].replace(",", ",x", 1)
    with pytest.raises(InputError, match="line 1601"):
        contents(85_000)


def test_a_growing_nmea_log_is_parsed_only_where_it_is_new_with_the_same_result(tmp_path, monkeypatch):
    fixes, path = read_measurements(Mission(tmp_path, hours=20).path), tmp_path / "log.nmea"
    lines, parsed, parse = nmea.nmea_text(fixes).splitlines(keepends=True), [], nmea._sentences
    lines[3001] = lines[3001].replace(",", ",1", 1)
    monkeypatch.setattr(nmea, "_sentences", lambda *given: parsed.append(len(given[1])) or parse(*given))
    with resuming(kept_work()):
        for count in (-20, None):
            path.write_text("".join(lines[:count]), newline="")
            parsed.clear()
            grown = read_measurements(path, growing=True)
    assert sum(parsed) < path.stat().st_size / 4
    assert grown.notices == ("log.nmea: 1 damaged sentences are left out, the first on line 3002.",)
    assert grown.lines.tolist() == [each for each in range(2, len(lines), 2) if each != 3002]
    assert grown.seconds + (grown.origin - fixes.origin) == pytest.approx(np.delete(fixes.seconds, 1500))


def test_a_probability_follows_new_data(tmp_path):
    mission = Mission(tmp_path)
    met = mission.truth.trajectory.state_at(EPOCH + 30_000)
    up = np.array(met.position_m) / np.linalg.norm(met.position_m)
    crossing = met.replace(velocity_m_s=np.cross(up, met.velocity_m_s))
    known = Covariance.from_matrix(np.diag([1.0] * 3 + [1e-6] * 3))
    mission.scenario = mission.scenario.with_new_satellite(
        Satellite(name="Debris", orbit=crossing, forces=FORCES, covariance=known)
    ).with_settings(Risk(radius_m=5))

    def probability(until_s):
        scenario = mission.update(until_s).scenario
        rows = mission.evaluator.ask(scenario, conjunctions)
        (row,) = (each for each in rows if abs(each.encounter.tca - met.epoch) < 10)
        return row.probability

    assert probability(1200) < 0.2 < 0.9 < probability(27_000)  # they do collide, as the data come to show
