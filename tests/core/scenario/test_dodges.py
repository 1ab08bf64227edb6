"""One dodge for all of a satellite's conjunctions, as it is flown."""

from dataclasses import replace

import numpy as np
import pytest

from core.base import NoSolutionError
from core.conjunction import assess
from core.earth import EARTH_RADIUS_M, Epoch, Frame, convert_states
from core.formats import read_messages, write_message
from core.maneuvers import Burn
from core.missions import HeightBox, SlotBox, TrackBox
from core.orbit import Covariance, State
from core.scenario import (
    Analysis,
    Evaluator,
    Mission,
    Risk,
    Satellite,
    Scenario,
    load_scenario,
    save_scenario,
)
from core.scenario.edits.avoidance import with_least_dodge
from core.scenario.results.conjunctions import message_conjunctions
from core.scenario.results.dodges import dodge_task, dodger_of
from core.scenario.results.message_burns import satellite_of_message
from core.scenario.results.refining import conjunctions
from core.scenario.results.totals import pair_total, risk_totals
from core.uncertainty import Disturbances
from tests.core.conjunction.cases import FAST, path_of
from tests.core.conjunction.folders import icesat_paths
from tests.core.conjunction.sampled import sampled_probability
from tests.core.conjunction.test_avoidance import coast
from tests.core.peers import after_burn
from tests.core.samples import EPOCH, orbit
from tests.independent import MU
from tests.orbitgui.cli.running import answer, orbitgui


def dodged(scenario, evaluator, row=0):
    planned = with_least_dodge(scenario, "", evaluator.ask(scenario, conjunctions)[row].known, evaluator)
    return planned, evaluator.ask(planned, conjunctions)


def of_messages(paths, **settings):
    start = read_messages(paths[0])[0].encounter.tca - 43_200.0
    return Scenario(start=start, duration_s=2 * 86_400, risk=Risk(messages=list(map(str, paths)), **settings))


def test_one_burn_clears_three_real_messages_whichever_is_selected():
    evaluator, scenario = Evaluator(), of_messages(icesat_paths())
    assert [row.probability > 1e-6 for row in evaluator.ask(scenario, conjunctions)] == [True, False, True]
    planned, rows = dodged(scenario, evaluator, row=2)
    assert len(planned.satellites[0].burns) == 1
    assert (len(rows), 0.98e-6 < max(row.probability for row in rows) <= 1e-6) == (3, True)
    tasks = [evaluator.ask(planned, dodge_task, "", row.known) for row in rows]
    assert tasks[0] is tasks[1] is tasks[2]


def test_each_probability_that_the_command_promises_holds_in_the_plan():
    found = answer("avoid", *icesat_paths(), "--size-error", "10%")
    promised = [each["pc_after"] for each in found["encounters"]]
    assert 0.98e-6 < found["pc_after"] == max(promised) <= 1e-6
    evaluator, scenario = Evaluator(), of_messages(icesat_paths())
    own = satellite_of_message(read_messages(icesat_paths()[0])[0], scenario.start, evaluator)
    burn = Burn("Typed in", Epoch.parse(found["burn"]["epoch_utc"]), found["burn"]["dv_vnb_m_s"])
    planned = scenario.with_satellite(own.replace(burns=[burn], disturbances=Disturbances(size_error=0.1)))
    flown = [row.probability for row in evaluator.ask(planned, conjunctions)]
    assert flown == pytest.approx(promised, rel=0.1, abs=0)
    sampled = []
    for path in icesat_paths():
        encounter = read_messages(path)[0].encounter
        burn_s = burn.epoch - encounter.tca
        burned = coast(after_burn(coast(encounter.primary.state, 0, burn_s), burn.dv_m_s), burn_s, 0)
        sampled.append(sampled_probability(encounter, burned, 0.1))
    assert sampled == pytest.approx(promised, rel=0.1, abs=0)


def test_the_command_dodges_in_a_scenario_and_saves_it(tmp_path):
    path = tmp_path / "plan.toml"
    save_scenario(of_messages([path_of(FAST)]).with_settings(Risk()), path)
    found = answer(
        "avoid", path, path_of(FAST), "--latest", "2h", "--return-burn", "--waiting", "--save", path
    )
    saved = load_scenario(path)
    dodge, back = saved.satellites[0].burns
    (row,) = Evaluator().ask(saved, conjunctions)
    assert (found["pc_after"], found["dv_m_s"]) == pytest.approx((row.probability, dodge.size_m_s), abs=0)
    assert np.linalg.norm(found["burn"]["dv_gcrf_m_s"]) == pytest.approx(dodge.size_m_s)
    assert (row.encounter.tca - dodge.epoch > 7199, found["return_burn"]["name"]) == (True, back.name)
    assert found["waiting"][0]["dv_m_s"] == pytest.approx(2 * dodge.size_m_s, rel=0.1)
    assert "messages alone" in orbitgui("avoid", path, "--box", "1km")[2]
    assert "2 primaries" in orbitgui("avoid", path_of(FAST), icesat_paths()[0])[2]


def test_an_archives_event_is_dodged_with_what_was_known_by_then():
    paths = sorted(map(str, path_of(FAST).parent.glob("000043613_*")))
    scenario, evaluator = of_messages(icesat_paths()).with_settings(Risk(messages=paths)), Evaluator()
    events = evaluator.ask(scenario, message_conjunctions, "").known
    known = next(each for each in events if each.ids[1] == "50666")
    told = evaluator.ask(scenario, dodger_of, "", known).told
    assert [message.encounter.secondary.id for message, _ in told] == ["50710", "51418", "50666"]


def test_a_poor_engine_needs_a_larger_dodge_and_gets_it():
    evaluator = Evaluator()
    exact, _ = dodged(of_messages([path_of(FAST)]), evaluator)
    poor = exact.satellites[0].replace(disturbances=Disturbances(size_error=0.1))
    assert evaluator.ask(exact.with_satellite(poor), conjunctions)[0].probability > 1.1e-6
    planned, (row,) = dodged(exact.with_satellite(poor), evaluator)
    assert 0.9e-6 < row.probability <= 1e-6
    assert planned.satellites[0].burns[0].size_m_s > poor.burns[0].size_m_s


def test_it_keeps_to_the_times_and_returns():
    evaluator, tca = Evaluator(), read_messages(path_of(FAST))[0].encounter.tca
    scenario = of_messages([path_of(FAST)], latest_s=1800, no_burn_until=tca - 7000.0, return_burn=True)
    planned, (row,) = dodged(scenario, evaluator)
    dodge, back = planned.satellites[0].burns
    assert (1800 <= tca - dodge.epoch <= 7000, back.epoch > tca, row.probability <= 1e-6) == (True,) * 3
    assert back.dv_m_s == tuple(-part for part in dodge.dv_m_s)
    with pytest.raises(NoSolutionError, match="No time is left"):
        dodged(of_messages([path_of(FAST)], latest_s=86_400), evaluator)


def test_it_takes_only_the_room_that_is_left_in_the_keeping_box():
    evaluator = Evaluator()
    free, (row,) = dodged(of_messages([path_of(FAST)], radius_m=60), evaluator)
    own = free.satellites[0]
    kept = free.with_analysis(Analysis(key="keep", settings=Mission(task="keeping", box=HeightBox(20.0))))
    boxed, (row,) = dodged(kept, evaluator)
    free_m, boxed_m = (2 * each.burns[0].dv_m_s[0] / 1.03e-3 for each in (own, boxed.satellites[0]))
    assert (abs(boxed_m) < 21 < abs(free_m), row.probability <= 1e-6) == (True, True)
    # A keeping burn of 5 mm/s has raised it by 9.7 m.
    raised = own.replace(burns=[Burn("Keep", free.start + 600.0, (0.005, 0, 0), owner="keep")])
    limits = evaluator.ask(kept.with_satellite(raised), dodge_task, "", row.known).limits
    assert limits.axis_m == pytest.approx((29.7, 10.3), abs=1)


def crossed(own, after_s, sigma_m, **settings):
    """Return a scenario in which something flies through a satellite, across its orbit's plane."""
    known = Covariance.from_matrix(np.diag([sigma_m] * 3 + [1e-5] * 3) ** 2)
    own = Satellite(name="Own", key="own", orbit=own, method="kepler", covariance=known)
    r, v = Evaluator().coast(own, EPOCH + after_s).states(EPOCH, after_s).reshape(2, 3)
    across = State.from_vector(EPOCH + after_s, np.append(r, np.cross(r / np.linalg.norm(r), v) * 1.02))
    other = own.replace(name="Other", key="other", orbit=across)
    return Scenario(start=EPOCH, duration_s=2 * after_s, satellites=[own, other], risk=Risk(**settings))


def longitudes_rad(scenario, evaluator, until, at_nodes):
    """Return those of the first satellite along its flight, or where it crosses the equator."""
    seconds = np.linspace(0, until - EPOCH, 4000)
    states = evaluator.fly(scenario.satellites[0], EPOCH, until).states(EPOCH, seconds)
    x, y, z = convert_states(states, Frame.GCRF, Frame.ITRF, EPOCH, seconds)[:, :3].T
    longitudes = np.unwrap(np.arctan2(y, x))
    if not at_nodes:
        return longitudes
    rows = np.flatnonzero(z[:-1] * z[1:] < 0)
    return longitudes[rows] + np.diff(longitudes)[rows] * z[rows] / -np.diff(z)[rows]


@pytest.mark.parametrize(
    ("own", "after_s", "box", "half_rad"),
    [
        (orbit(35_786, 35_786, 0.01), 200_000.0, SlotBox(0.002), np.radians(0.002)),
        (orbit(700, 700, 98), 60_000.0, TrackBox(50.0), 50 / EARTH_RADIUS_M),
    ],
    ids=["slot", "track"],
)
def test_a_dodge_keeps_a_slot_or_a_ground_track_that_the_cheapest_would_leave(own, after_s, box, half_rad):
    evaluator = Evaluator()
    bare = crossed(own, after_s, 300.0, radius_m=30, earliest_s=0.9 * after_s, within_m=20_000)
    if isinstance(box, SlotBox):
        box = box.replace(
            longitude_deg=float(np.degrees(longitudes_rad(bare, evaluator, EPOCH + 1, False)[0]))
        )
    kept = bare.with_analysis(Analysis(key="keep", settings=Mission(task="keeping", box=box)))
    (free, _), (boxed, rows) = dodged(bare, evaluator), dodged(kept, evaluator)
    plain, *moved = (
        longitudes_rad(each, evaluator, EPOCH + after_s, isinstance(box, TrackBox))
        for each in (bare, free, boxed)
    )
    middle = plain[0] if isinstance(box, SlotBox) else plain
    free_rad, boxed_rad = (np.abs(each - middle).max() for each in moved)
    assert boxed_rad < half_rad < free_rad
    assert max(row.probability for row in rows) <= 1e-6


def test_a_dodge_into_something_that_was_not_listed_is_found_and_moved():
    known = Covariance.from_matrix(np.diag([5.0] * 3 + [1e-4] * 3) ** 2)

    def crossing(name, state):
        r, v = state.vector().reshape(2, 3)
        across = State.from_vector(state.epoch, np.append(r, np.cross(r / np.linalg.norm(r), v) * 1.02))
        return Satellite(name=name, key=name, orbit=across, method="kepler", covariance=known)

    own = Satellite(name="Own", key="own", orbit=orbit(700, 700, 60), method="kepler", covariance=known)
    evaluator, risk = Evaluator(), Risk(within_m=150, earliest_s=3000, burn_lead_s=1000)
    first = crossing("first", evaluator.coast(own, EPOCH + 4000.0).state_at(EPOCH + 4000.0))
    scenario = Scenario(start=EPOCH, duration_s=20_000, satellites=[own, first], risk=risk)
    blind, _ = dodged(scenario, evaluator)
    later = EPOCH + 18_000.0
    second = crossing("second", evaluator.fly(blind.satellites[0], EPOCH, later).trajectory.state_at(later))
    scenario = scenario.with_satellite(second)
    assert len(evaluator.ask(scenario, conjunctions)) == 1
    assert max(row.probability for row in evaluator.ask(blind.with_satellite(second), conjunctions)) > 1e-3
    _, rows = dodged(scenario, evaluator)
    assert max((row.probability for row in rows), default=0) <= 1e-6


def test_a_satellites_total_counts_each_event_of_its_messages_once(tmp_path):
    evaluator, paths = Evaluator(), icesat_paths()
    (first,) = read_messages(paths[0])
    older = replace(first, created=first.created - 3600.0, encounter=first.encounter.adjusted(50.0), id="old")
    write_message(tmp_path / "older.cdm", older)
    scenario = of_messages([*paths, tmp_path / "older.cdm"])
    scenario = scenario.with_satellite(satellite_of_message(first, scenario.start, evaluator))

    def total(scenario):
        totals = evaluator.ask(scenario, risk_totals, "", evaluator.ask(scenario, conjunctions))
        return totals.satellites[0][1], totals.beyond

    each = [assess(read_messages(path)[0].encounter).probability for path in paths]
    assert total(scenario) == (pytest.approx(sum(each), rel=1e-4), 0)
    assert total(scenario.replace(duration_s=86_400)) == (pytest.approx(sum(each[:2]), rel=1e-4), 1)


def test_a_craft_that_closes_in_steadily_is_listed_and_dodged_though_it_has_no_closest_approach():
    known = Covariance.from_matrix(np.diag([2.0] * 3 + [0.005] * 3) ** 2)
    pair = []
    for name, radius_m, angle_rad in (("lead", 7e6, 0.0), ("wing", 7e6 - 20, -100 / 7e6)):
        out, ahead = np.array([[1, angle_rad, 0], [-angle_rad, 1, 0]]) / np.hypot(1, angle_rad)
        state = State.from_vector(EPOCH, np.append(radius_m * out, np.sqrt(MU / radius_m) * ahead))
        pair.append(Satellite(name=name, key=name, method="kepler", covariance=known, orbit=state))
    evaluator = Evaluator()
    scenario = Scenario(start=EPOCH, duration_s=3000, satellites=pair, risk=Risk(no_burn_until=EPOCH))
    (row,) = evaluator.ask(scenario, conjunctions)
    assert row.probability == evaluator.ask(scenario, pair_total, "lead", "wing").total > 1e-3
    assert evaluator.ask(dodged(scenario, evaluator)[0], pair_total, "lead", "wing").total <= 1e-6


def test_a_pair_in_company_is_dodged_by_its_total(tmp_path):
    known = Covariance.from_matrix(np.diag([2.0] * 3 + [0.002] * 3) ** 2)
    pair = [
        Satellite(name=name, key=name, method="kepler", covariance=known, orbit=State(EPOCH, r, v))
        for name, r, v in (
            ("lead", (7e6, 0, 0), (0, 7546.05, 0)),
            ("wing", (7e6, 200, 0), (-0.2156, 7546.05, 0.01)),
        )
    ]
    save_scenario(Scenario(start=EPOCH, duration_s=12_000, satellites=pair), path := tmp_path / "pair.toml")
    found = answer("avoid", path, "--no-burn-until", EPOCH.utc(0), "--save", path)
    total = Evaluator().ask(load_scenario(path), pair_total, "lead", "wing").total
    assert (found["pc_before"] > 1e-4, found["pc_after"], total <= 1e-6) == (True, pytest.approx(total), True)
