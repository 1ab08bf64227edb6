import csv
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from core.base import InputError
from core.maneuvers import Burn
from core.operations import Dispatcher, History
from tests.core.operations.missions import mission
from tests.core.samples import EPOCH


def database(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)
    return History(path)


def test_a_history_of_version_1_opens_whole_and_goes_on(tmp_path):
    history = database(
        tmp_path / "old", Path(__file__).with_name("version-1.sql").read_text(encoding="utf-8")
    )
    (run,) = history.runs()
    first, trim, cancelled, waiting = history.orders(run.id)
    assert history.scenario(run.id).stations == mission().stations
    assert [each.status for each in (first, trim, cancelled, waiting)] == [
        "verified",
        "planned",
        "cancelled",
        "planned",
    ]
    assert (first.order.burn, first.order.station) == (Burn("Burn 1", EPOCH + 9000, (5, 0, 0)), "Svalbard")
    assert first.flown.size_m_s == pytest.approx(5, abs=0.05)
    assert (trim.corrects, trim.order.burn) == (first.id, first.correction)
    assert Dispatcher(history, run.id).advance()[1].flown


def test_a_damaged_history_gets_a_message(tmp_path):
    script = Path(__file__).with_name("version-1.sql").read_text(encoding="utf-8")
    with pytest.raises(InputError, match=r"cannot be used: .*lost"):
        database(tmp_path / "old", script.replace("'verified'", "'lost'")).orders(1)


def test_names_stay_text_in_the_database_and_in_a_spreadsheet(tmp_path):
    name, history = "=1+1'); DROP TABLE steps; --", History(tmp_path / "history")
    Dispatcher.begin(history, mission(Burn('@"São, José"', EPOCH + 9000, (1, 0, 0)), name=name)).advance()
    history.export(tmp_path / "out.csv")
    with open(tmp_path / "out.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert history.orders(1)[0].order.satellite == name
    assert [row["status"] for row in rows] == ["planned", "uplinked", "executed", "verified"]
    assert {(row["satellite"], row["burn"]) for row in rows} == {(f"'{name}", '\'@"São, José"')}


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("CREATE TABLE recipes (name)", "another program's database"),
        (
            "PRAGMA application_id = 1330790985; PRAGMA user_version = 99",
            "newer OrbitGUI.* version 99.* up to 1",
        ),
        (None, "not a database"),
    ],
)
def test_a_file_that_is_not_ours_is_refused_and_left_alone(tmp_path, script, cause):
    path = tmp_path / "other"
    database(path, script) if script else path.write_text("Dear diary, " * 100)
    before = path.read_bytes()
    with pytest.raises(InputError, match=cause):
        Dispatcher.begin(History(path), mission())
    assert path.read_bytes() == before


@pytest.mark.parametrize("run", [7, 2**70])
def test_an_order_needs_its_run(tmp_path, run):
    history = History(tmp_path / "history")
    Dispatcher.begin(history, mission(Burn("Burn", EPOCH + 9000, (1, 0, 0))))
    with pytest.raises(InputError, match="Nothing in it was changed"):
        history.add_correction(run, history.orders(1)[0].order, EPOCH, 1)
