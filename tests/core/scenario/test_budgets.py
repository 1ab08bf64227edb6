"""Budgets of Δv and propellant, against the rocket equation and closed forms."""

import math

import pytest

from core.earth import EARTH_MU, EARTH_RADIUS_M
from core.earth.constants import DAY_S, GEOSTATIONARY_RADIUS_M, YEAR_S
from core.exchange import export_scenario
from core.forces import ForceModel
from core.maneuvers import Burn, Goal
from core.missions import HeightBox, orbit_lifetime
from core.orbit import Keplerian, Spacecraft
from core.scenario import (
    Analysis,
    Budget,
    Dispersion,
    Evaluator,
    Margins,
    Mission,
    Risk,
    Scenario,
    keep_station,
    save_scenario,
)
from core.scenario.edits.budgets import budget
from core.uncertainty import Disturbances
from tests.core.maneuvers.test_burn_kinds import START, probe
from tests.orbitgui.cli.running import answer

G0 = 9.80665
RING = Keplerian(GEOSTATIONARY_RADIUS_M, 0.0)
BODY = Spacecraft(mass_kg=2000, isp_s=300, propellant_kg=600, radiation_area_m2=30)
GIVEN = Budget(life_s=10 * YEAR_S, dispersion_m_s=5, keeping_m_s=50, isp_s=250)
TURN = Burn("Turn", START + 100, (-1.6, 100, 0))


def scenario_of(satellite, *settings):
    return Scenario(
        start=START, satellites=[satellite], analyses=[Analysis(settings=each) for each in settings]
    )


def drawn(satellite, *settings):
    return Evaluator().ask(scenario_of(satellite, *settings), budget, "", "satellite-1")


def test_the_lines_are_spent_in_order_by_the_rocket_equation():
    found = drawn(probe(TURN.replace(isp_s=330), orbit=RING, body=BODY), GIVEN)
    raised_m = 235e3 + 1e6 * 1.3 * 30 / 1500  # the IADC's rule
    graveyard_m_s = math.sqrt(EARTH_MU / RING.a_m) - math.sqrt(EARTH_MU / (RING.a_m + raised_m))
    dvs_m_s = [TURN.size_m_s, 5, 500, 4, graveyard_m_s]
    assert [each.dv_m_s for each in found.lines] == pytest.approx(dvs_m_s, abs=0.05)
    mass_kg = 2000
    for line, factor, isp_s in zip(
        found.lines, (1.05, 1, 1.2, 2, 1.1), (330, 330, 250, 250, 250), strict=True
    ):
        mass_kg *= math.exp(-line.dv_m_s * factor / (isp_s * G0))
        assert line.mass_after_kg == pytest.approx(mass_kg)
    assert found.left_kg == pytest.approx(600 - 1.02 * (2000 - mass_kg))


def test_the_tank_is_empty_after_the_life_that_it_is_said_to_last():
    satellite = probe(TURN, orbit=RING, body=BODY)
    lasts_s = drawn(satellite, GIVEN).lasts_s
    assert drawn(satellite, GIVEN.replace(life_s=lasts_s)).left_kg == pytest.approx(0, abs=0.1)


def test_a_dry_tank_and_a_missed_goal_do_not_make_the_plan_look_cheap():
    satellite = probe(TURN, orbit=RING, body=BODY.replace(propellant_kg=10))
    found = drawn(satellite.replace(goals=[Goal("inclination", 20)]), GIVEN.replace(dispersion_m_s=None))
    assert found.lines[0].dv_m_s == pytest.approx(TURN.size_m_s)
    for words in ("kg short", "leaves out the dispersion", "Inclination 20° (GCRF) is missed"):
        assert words in found.verdict()


def test_planned_keeping_is_not_counted_twice_and_a_planned_dodge_is_no_transfer():
    dodge = Burn("Dodge", START + 100, (0.05, 0, 0), owner="risk-1")
    low = probe(dodge, orbit=Keplerian(6.75e6, 0.001, 0.9), forces=ForceModel("EGM96", 2, 0, ("drag",)))
    settings = (
        Budget(life_s=YEAR_S, disposal="none"),
        Mission(task="keeping", box=HeightBox(300), keep_s=6 * DAY_S),
    )
    scenario = scenario_of(low, Risk(), *settings)
    keeping, kept = keep_station(scenario, scenario.satellites[0])
    assert kept.burns
    found = drawn(keeping, Risk(), *settings)
    assert found == drawn(low, Risk(), *settings)
    assert [each.dv_m_s for each in found.lines] == pytest.approx(
        [0, 0, kept.yearly_dv_m_s, 0.45, 0], abs=0.4
    )
    assert (found.lines[0].dv_m_s, found.lines[3].dv_m_s) == pytest.approx((0, 0.45))


def test_the_dispersion_is_the_99_percent_value_of_its_analysis():
    satellite = probe(TURN, orbit=RING).replace(disturbances=Disturbances(size_error=0.02))
    found = drawn(satellite, GIVEN.replace(dispersion_m_s=None), Dispersion(samples=400))
    assert found.lines[1].dv_m_s == pytest.approx(2.326 * 0.02 * TURN.size_m_s, rel=0.2)


def test_a_dispersion_without_errors_is_not_counted_as_assessed():
    found = drawn(probe(TURN, orbit=RING), GIVEN.replace(dispersion_m_s=None), Dispersion(samples=10))
    assert not found.lines[1].assessed
    assert "state the errors" in found.lines[1].basis


def disposal_m_s(perigee_m, apogee_m, way="auto"):
    satellite = probe(orbit=Keplerian.from_heights(perigee_m, apogee_m, 0.9), body=Spacecraft())
    return drawn(satellite, Budget(life_s=0, disposal=way)).lines[-1].dv_m_s


@pytest.mark.parametrize(
    ("perigee_m", "apogee_m", "way"), [(800e3, 800e3, "re-entry"), (400e3, 35_786e3, "auto")]
)
def test_a_reentry_costs_what_vis_viva_says(perigee_m, apogee_m, way):
    def speed(height_m):
        far_m = EARTH_RADIUS_M + apogee_m
        return math.sqrt(2 * EARTH_MU * (1 / far_m - 1 / (far_m + EARTH_RADIUS_M + height_m)))

    assert disposal_m_s(perigee_m, apogee_m, way) == pytest.approx(speed(perigee_m) - speed(50e3), abs=0.01)


def test_an_orbit_outside_the_protected_regions_needs_no_disposal():
    assert [disposal_m_s(height_m, height_m) for height_m in (20_200e3, 36_500e3)] == [0, 0]


def test_the_disposal_of_a_low_orbit_just_meets_the_five_year_rule():
    satellite = probe(
        orbit=Keplerian.from_heights(700e3, 750e3, 0.9, 0, 0, math.pi), body=Spacecraft(), forces=None
    )
    dv_m_s, state = drawn(satellite, Budget(life_s=0)).lines[-1].dv_m_s, satellite.orbit
    slowed = Burn("Lower", START, (-dv_m_s, 0, 0)).perform(state, satellite.spacecraft).after
    assert orbit_lifetime(slowed, sketch=True).expected.life_s / YEAR_S == pytest.approx(5, abs=0.7)


def test_the_command_and_the_report_set_options_side_by_side(tmp_path):
    options = {"<Chemical>": GIVEN, "Electric": GIVEN.replace(isp_s=1500, margins=Margins(residuals=0))}
    analyses = [Analysis(name=name, settings=each) for name, each in options.items()]
    scenario = scenario_of(probe(TURN, orbit=RING, body=BODY)).replace(analyses=analyses)
    save_scenario(scenario, tmp_path / "a.toml")
    chemical, electric = answer("delta-v", tmp_path / "a.toml")["budgets"]
    assert electric["propellant_kg"] == pytest.approx(
        sum(each["propellant_kg"] for each in electric["lines"])
    )
    assert electric["propellant_kg"] < chemical["propellant_kg"] / 3
    export_scenario(tmp_path / "a.html", scenario)
    text = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "<th>With margins</th><th>&lt;Chemical&gt;</th><th>Electric</th>" in text
    assert all(f"{each['propellant_kg']:.1f}\u00a0kg" in text for each in (chemical, electric))
