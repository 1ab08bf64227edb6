import math

import pytest

from core.maneuvers import Goal
from core.scenario import Scenario, save_scenario
from tests.core.samples import EPOCH
from tests.core.scenario.test_dispersions import SAME_AXIS, TRIM, known_to, probe
from tests.orbitgui.cli.running import answer, orbitgui
from tests.shared import reference

TRIMMED = probe(covariance=known_to(0, 0, 0, 0, 1, 0), burns=[TRIM], goals=[SAME_AXIS])


def saved(folder, *satellites):
    save_scenario(Scenario(start=EPOCH, satellites=satellites), path := folder / "plan.toml")
    return path


def test_each_satellite_gets_its_own_figures(tmp_path):
    path = saved(tmp_path, TRIMMED, probe(name="Idle", key="idle"))
    found = answer("disperse", path, "--samples", "400", "--seed", "3")
    trimmed, idle = found["satellites"]
    # The size of a normal error of 1 m/s.
    assert trimmed["dv_mean_m_s"] == pytest.approx(math.sqrt(2 / math.pi), abs=0.09)
    assert trimmed["dv99_low_m_s"] < 2.576 < trimmed["dv99_high_m_s"]
    assert trimmed["dv99_low_m_s"] < trimmed["dv99_m_s"] < trimmed["dv99_high_m_s"]
    assert [idle[key] for key in ("name", "dv_mean_m_s", "dv99_m_s", "failed")] == ["Idle", 0, 0, 0]
    assert any("Idle: No covariance" in each for each in found["notices"])


def test_a_navigation_error_is_a_flag_and_the_text_has_the_tables(tmp_path):
    flags = "disperse", saved(tmp_path, TRIMMED), "--samples", "20"
    met = [
        answer(*flags, *more)["satellites"][0]["goals"][0]["met"]
        for more in ([], ["--velocity-error", "1m/s"])
    ]
    assert met == [20, 0]
    code, text, _ = orbitgui(*flags)
    assert (code, "99 % Δv" in text, "Spread at arrival" in text) == (0, True, True)


def test_the_three_burn_trip_needs_a_little_more_than_its_plan():
    (found,) = answer("disperse", reference("scenarios/three-apogee-burns.toml"), "--samples", "20")[
        "satellites"
    ]
    assert (found["failed"], found["dv_mean_m_s"]) == (0, pytest.approx(found["dv_nominal_m_s"] + 10, abs=15))


@pytest.mark.parametrize(
    ("satellites", "flags", "code", "cause"),
    [
        ([], [], 2, "has no satellite"),
        ([TRIMMED], ["--samples", "0"], 2, "between 1 and"),
        ([TRIMMED], ["--seed", "-1"], 2, "seed"),
        ([TRIMMED], ["--position-error", "5"], 2, "needs a unit"),
        ([TRIMMED], ["--object", "Nobody"], 2, "Choose one"),
        ([TRIMMED.replace(goals=[Goal("inclination", 10)])], [], 3, "Probe: Inclination"),
    ],
)
def test_bad_input_is_named(tmp_path, satellites, flags, code, cause):
    found, _, errors = orbitgui("disperse", saved(tmp_path, *satellites), *flags)
    assert (found, cause in errors) == (code, True), errors
