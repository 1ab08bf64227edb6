"""What users wrote or stored with release 1.0.0 still works, and gives what it gave then.

That release wrote everything in the folder `1.0.0`, so never edit it. With the files of `version-1`, from
which most of them were exported, its scripts use every class and every field that a scenario could hold.
The formation flies without drag, because the density has been corrected since.
"""

import doctest
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from core.exchange.script import public_names
from core.operations import Dispatcher, History
from core.scenario import Evaluator, load_scenario, save_scenario

FOLDER = Path(__file__).with_name("1.0.0")
VERSION_1 = Path(__file__).parents[1] / "core" / "scenario" / "version-1"
THEN = json.loads((FOLDER / "results.json").read_text(encoding="utf-8"))

pytestmark = pytest.mark.filterwarnings("ignore::core.base.OrbitWarning")


def text(name):
    return (FOLDER / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", THEN["scenarios"])
def test_a_script_builds_what_its_file_holds_and_both_fly_as_they_did(name):
    then, script = THEN["scenarios"][name], text(f"{name}.py")
    if "determined" not in then:  # its measurements are a file that never existed
        script = script.partition("\ndetermination = ")[0]
    names = {"__file__": str(FOLDER / f"{name}.py")}
    exec(script, names)
    stored = FOLDER / f"{name}.toml"
    scenario = load_scenario(stored if stored.exists() else VERSION_1 / stored.name)
    assert names["scenario"] == scenario
    flights = {each.satellite.name: each.flight for each in names["evaluation"].satellites if each.flight}
    assert flights.keys() == then["flights"].keys()
    for satellite, flown in then["flights"].items():
        state = flights[satellite].trajectory.state_at(scenario.start + flown["seconds"])
        # That release had a Moon that was some kilometres off.
        assert state.position_m == pytest.approx(flown["state"][:3], abs=0.2)
        assert state.velocity_m_s == pytest.approx(flown["state"][3:], abs=1e-4)
        assert flights[satellite].total_dv_m_s == pytest.approx(flown["dv_m_s"], abs=1e-6)
    if "determined" in then:
        # The drag's prior is narrower now, which moves this short arc by 3 cm of the 3.6 m that it errs by.
        assert names["final"].position_m == pytest.approx(then["determined"][:3], abs=0.05)


def test_a_history_opens_whole_and_its_run_goes_on_as_it_did(tmp_path):
    def told(records):
        return [
            {
                "burn": each.order.burn.name,
                "steps": [[step.status, step.epoch.utc(3)] for step in each.steps],
                "dv_m_s": each.flown and pytest.approx(list(each.flown.dv_m_s), abs=1e-6),
            }
            for each in records
        ]

    with closing(sqlite3.connect(tmp_path / "history")) as database:
        database.executescript(text("history.sql"))
    history = History(tmp_path / "history")
    (run,) = history.runs()
    assert told(history.orders(run.id)) == THEN["history"]["stored"]
    assert told(Dispatcher(history, run.id).advance()) == THEN["history"]["resumed"]


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.toml")), ids=lambda path: path.stem)
def test_saving_over_a_saved_scenario_changes_nothing_in_it(path, tmp_path):
    copy = shutil.copy(path, tmp_path)
    save_scenario(load_scenario(copy), copy)
    assert load_scenario(copy) == load_scenario(path)


def test_the_examples_of_the_api_page_give_what_it_showed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = doctest.IGNORE_EXCEPTION_DETAIL
    results = doctest.testfile(str(FOLDER / "api.txt"), False, encoding="utf-8", optionflags=flags)
    assert (results.failed, results.attempted > 25) == (0, True)


def test_the_examples_for_the_console_run_on_the_public_names():
    scenario = load_scenario(FOLDER / "leo-to-geo.toml")
    names = {name: each for room in public_names().values() for name, each in room.items()}
    names |= {"scenario": scenario, "selected": scenario.satellites[0], "now": scenario.start}
    names["results"] = lambda: Evaluator().evaluate(names["scenario"])
    exec(text("console.txt"), names)
    assert names["selected"].burns[-1].name == "Trim"
    assert [each.name for each in names["scenario"].satellites] == ["Courier"]


def test_the_example_of_the_autopilot_runs(capsys):
    exec(text("autopilot.txt").replace("86_400", "3600"), {})  # hours for its days, to be quick
    in_box, dv_m_s, drag_share = map(float, capsys.readouterr().out.split())
    assert (in_box, dv_m_s) == (1, 0)
    assert 0 < drag_share < 10
