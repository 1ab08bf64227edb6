import csv

import numpy as np
import pytest

from core.base import InputError, NoSolutionError
from core.earth import Epoch
from core.formats import read_orbit_file, write_trajectory
from core.maneuvers import Burn, fly
from core.orbit import KeplerTrajectory
from tests.core import peers
from tests.core.samples import EPOCH, orbit

STOP = EPOCH + 6000


def flown(*burns_s, dv=(100, 20, 0)):
    burns = [Burn("Kick", EPOCH + t, dv) for t in burns_s]
    return fly(orbit(400, 500, 51, 10, 20, 30), burns, EPOCH, STOP).trajectory


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize("burns_s", [(), (1234.5,), (0,), (6000,), (600, 600), (1200.001, 1230), (59.9,)])
def test_an_oem_reads_back_as_the_same_motion_also_across_burns(burns_s, tmp_path):
    # A polynomial through one-minute states misses the field's fine detail by under a centimetre.
    trajectory, path = flown(*burns_s), tmp_path / "out.OEM"
    write_trajectory(path, trajectory, EPOCH, STOP, name="Sat Ñ", object_id="2020-001A")
    contents = read_orbit_file(path)
    back, seconds = contents.pick(), np.linspace(0, 5999.9, 1501)
    assert (back.name, back.id, back.orbit.start, back.orbit.stop) == ("Sat Ñ", "2020-001A", EPOCH, STOP)
    assert contents.notices == ()
    assert peers.distance(back.orbit.states(EPOCH, seconds), trajectory.states(EPOCH, seconds)) < 0.01
    assert peers.speed_error(back.orbit.states(EPOCH, seconds), trajectory.states(EPOCH, seconds)) < 1e-3


def test_an_oem_is_in_kilometres_and_gcrf(tmp_path):
    write_trajectory(tmp_path / "out.oem", flown(), EPOCH, STOP)
    lines = (tmp_path / "out.oem").read_text().splitlines()
    assert {"CCSDS_OEM_VERS = 2.0", "REF_FRAME = GCRF", "TIME_SYSTEM = UTC", "CENTER_NAME = EARTH"} < set(
        lines
    )
    time, *numbers = lines[-1].split()
    assert time == "2020-03-01T07:40:00.000000000"
    assert np.array(numbers, dtype=float) == pytest.approx(flown().states(STOP)[0] / 1000, abs=1e-7)


def test_a_csv_has_both_sides_of_a_burn_and_erfas_ground_track(tmp_path):
    write_trajectory(tmp_path / "out.csv", flown(1500, dv=(100, 0, 0)), EPOCH, EPOCH + 3500, 1000)
    rows = rows_of(tmp_path / "out.csv")
    assert [float(row["seconds"]) for row in rows] == [0, 1000, 1500, 1500, 2000, 3000, 3500]
    speeds = [np.linalg.norm([float(row[f"v{axis}_gcrf_m_s"]) for axis in "xyz"]) for row in rows]
    assert speeds[3] - speeds[2] == pytest.approx(100, abs=1e-5)
    for row in rows:
        position = np.array([float(row[f"{axis}_gcrf_m"]) for axis in "xyz"])
        *angles, height = peers.geodetic(Epoch.parse(row["epoch_utc"]), position)
        assert [float(row["latitude_deg"]), float(row["longitude_deg"])] == pytest.approx(
            np.degrees(angles), abs=1e-6
        )
        assert float(row["height_m"]) == pytest.approx(height, abs=1e-3)


def test_rows_across_a_leap_second_stay_evenly_spaced_and_read_back(tmp_path):
    start = Epoch.parse("2016-12-31T23:59:00")
    conic = KeplerTrajectory(orbit(400, 500, epoch=start))
    for name in ("out.csv", "out.oem"):
        write_trajectory(tmp_path / name, conic, start, start + 180)
    clocks = [row["epoch_utc"][11:19] for row in rows_of(tmp_path / "out.csv")]
    assert clocks == ["23:59:00", "23:59:60", "00:00:59", "00:01:59"]
    back = read_orbit_file(tmp_path / "out.oem").pick().orbit
    assert peers.distance(back.states(start, 90), conic.states(start, 90)) < 1e-3


def test_a_backward_span_is_written_in_order_of_time(tmp_path):
    write_trajectory(tmp_path / "out.csv", flown(), EPOCH + 150, EPOCH)
    assert [float(row["seconds"]) for row in rows_of(tmp_path / "out.csv")] == [-150, -120, -60, 0]


@pytest.mark.parametrize(
    ("name", "first_s", "every_s", "error", "cause"),
    [
        ("out.xls", 0, 60, InputError, r"\.oem or \.csv"),
        ("out.csv", 0, 0, InputError, "at least a millisecond"),
        ("out.csv", 0, 0.001, InputError, "longer step"),
        ("out.oem", 9000, 60, NoSolutionError, "no state to write"),
    ],
)
def test_an_export_that_cannot_be_made_writes_nothing(name, first_s, every_s, error, cause, tmp_path):
    with pytest.raises(error, match=cause):
        write_trajectory(tmp_path / name, flown(), EPOCH + first_s, STOP + first_s, every_s)
    assert not list(tmp_path.iterdir())
