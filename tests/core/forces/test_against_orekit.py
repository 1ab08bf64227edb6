"""Each force alone, and runs that the reference cases lack, against values computed by Orekit."""

import json
from pathlib import Path

import numpy as np
import pytest

from core.earth import Epoch
from core.forces import ForceModel
from core.orbit import Spacecraft, State
from core.propagation import Integrator, Propagator
from tests.core.forces.samples import acceleration
from tests.shared import reference

VALUES = json.loads((Path(__file__).parents[1] / "propagation" / "orekit-values.json").read_text())
PULLS = [row for row in VALUES["accelerations"] if row.get("ap_mode") != "history" and row.get("degree") != 8]
RUNS = {row["name"]: row for row in VALUES["runs"]}
CRAFT = Spacecraft(mass_kg=500)
# Relative. The planets' places come from a short series. Orekit feeds NRLMSISE-00 the true solar time, and
# pymsis the mean one, which differ by up to 16 minutes.
TOLERANCES = {
    "gravity": 1e-7,
    "relativity": 1e-8,
    "planets": 3e-3,
    "solid-tides": 3e-4,
    "ocean-tides": 5e-4,
    "drag": 0.05,
}


def model_of(gravity, forces):
    field, _, cut = gravity.partition(":")
    tides = str(reference("formats/tides/fes2004_Cnm-Snm-20x20.dat")) if "ocean-tides" in forces else None
    return ForceModel(field, *map(int, (cut or "0x0").split("x")), tuple(forces), ocean_tide_file=tides)


def start_of(row, key="start_gcrf_m"):
    return State.from_vector(Epoch.parse(row["epoch_utc"]), row[key])


def end_of(name, **options):
    row = RUNS[name]
    state = start_of(row)
    propagator = Propagator(forces=model_of(row["gravity"], row["forces"])).replace(**options)
    until = state.epoch + row["duration_s"]
    return propagator.propagate(state, until, CRAFT).states(until)[0, :3]


def miss_m(name, **options):
    return np.linalg.norm(end_of(name, **options) - RUNS[name]["final_gcrf_m"][:3])


@pytest.mark.parametrize("row", PULLS, ids=lambda row: row["name"])
def test_each_force_is_orekits(row):
    model = model_of(row.get("gravity", "point"), [] if row["force"] == "gravity" else [row["force"]])
    expected = np.array(row["acceleration_gcrf_m_s2"])
    error = np.linalg.norm(
        acceleration(model, start_of(row, "state_gcrf_m"), CRAFT) - expected
    ) / np.linalg.norm(expected)
    print(f"{row['name']}: {error:.1e}")
    assert error < TOLERANCES[row["force"]]


@pytest.mark.parametrize("row", [row for row in PULLS if row["force"] == "drag"], ids=lambda row: row["name"])
def test_the_record_gives_the_space_weather_that_orekit_reads(row):
    mjd = 51_544 + int((Epoch.parse(row["epoch_utc"]) - Epoch.parse("2000-01-01")) // 86_400)
    assert tuple(ForceModel()._weather().on_days(np.array(mjd))) == pytest.approx(
        (row["f107"], row["f107_average"], row["ap"][0])
    )


@pytest.mark.parametrize(
    ("on", "off", "share"),
    [
        ("leo-ocean-tides", "leo-no-ocean-tides", 0.01),
        ("geo-planets", "geo-no-planets", 0.01),
        ("leo-drag-daily-ap", "leo-no-drag", 0.02),
    ],
)
def test_a_force_moves_an_orbit_as_far_as_in_orekit(on, off, share):
    tight = Integrator(tolerance=1e-13)
    expected = np.subtract(RUNS[on]["final_gcrf_m"], RUNS[off]["final_gcrf_m"])[:3]
    error = np.linalg.norm(end_of(on, integrator=tight) - end_of(off, integrator=tight) - expected)
    print(f"{on}: {error:.4f} m of {np.linalg.norm(expected):.3f} m")
    assert error < share * np.linalg.norm(expected)


def test_the_main_waves_give_most_of_the_ocean_tides():
    bundled = miss_m("leo-ocean-tides", forces=ForceModel("EGM96", 20, 20, ("ocean-tides",)))
    print(f"bundled waves: {bundled:.3f} m")
    assert bundled < 0.3 * miss_m("leo-ocean-tides", forces=ForceModel("EGM96", 20, 20, ()))


# What is left on the high orbits is the Moon's series, which is some kilometres off DE440.
@pytest.mark.parametrize("method", ["adams", "rkf78"])
@pytest.mark.parametrize(
    ("name", "limit_m"),
    [("gps-eclipses", 0.3), ("gps-penumbra", 0.3), ("leo-backwards", 0.03), ("gto-eclipses", 0.5)],
)
def test_a_run_through_the_shadow_ends_where_orekits_does(name, limit_m, method):
    error = miss_m(
        name,
        integrator=Integrator(
            method=method, tolerance=Integrator().tolerance if method == "adams" else 1e-13
        ),
    )
    print(f"{name}, {method}: {error:.4f} m")
    assert error < limit_m


def test_the_transition_matrix_is_orekits():
    row = RUNS["leo-transition"]
    ours = Propagator(forces=model_of(row["gravity"], row["forces"])).linearise(
        start_of(row), row["duration_s"]
    )
    expected, units = np.array(row["transition"]), np.repeat([1.0, 1000.0], 3)
    scaled_error, scaled = (
        (matrix * units[:, None] / units) for matrix in (ours.transition[0] - expected, expected)
    )
    print(f"transition: {np.abs(scaled_error).max() / np.abs(scaled).max():.1e}")
    assert np.abs(scaled_error).max() < 1e-5 * np.abs(scaled).max()
