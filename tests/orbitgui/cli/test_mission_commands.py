import math

import pytest

from tests.orbitgui.cli.running import answer, opm, orbitgui

FORCES = ("--gravity", "EGM96:20x20", "--forces", "sun,moon")


@pytest.fixture
def low(tmp_path):
    return opm(tmp_path, 6778.0, 0.0, 0.0, 0.0, 4.76, 6.015)


def test_mean(low):
    found = answer("mean", low, *FORCES)
    assert found["mean"].keys() == {"a_m", "e", "i_deg", "raan_deg", "argp_deg", "true_anomaly_deg"}
    assert found["round_trip_m"] < 1e-3
    assert found["osculating"]["a_m"] - found["mean"]["a_m"] == pytest.approx(6000, abs=200)
    assert "Mean" in orbitgui("mean", low)[1]


def test_an_open_orbit_has_no_mean_elements(tmp_path):
    code, _, errors = orbitgui("mean", opm(tmp_path, 7000.0, 0.0, 0.0, 0.0, 12.0, 0.0))
    assert (code, "it is open" in errors) == (3, True)


def test_propagating_by_mean_elements_and_by_formulas(low, tmp_path):
    def end(method, *flags):
        return answer("propagate", low, "--for", "1d", "--method", method, *flags)["final_gcrf_m"][:3]

    assert 0 < math.dist(end("mean", *FORCES), end("numerical", *FORCES)) < 10
    zonal = "--gravity", "EGM96:6x0", "--forces", "none"
    assert (
        0
        < math.dist(end("fitted", *zonal, "--coefficients", tmp_path / "c.csv"), end("numerical", *zonal))
        < 300
    )
    assert "t sin 2wt" in (tmp_path / "c.csv").read_text("utf-8")


def test_lifetime(low):
    light, heavy = (answer("lifetime", low, "--mass", mass, "--within", "10y") for mass in ("100kg", "1t"))
    assert 0 < light["lifetime_s"] < heavy["lifetime_s"]
    assert heavy["meets_5_years"] is True


def test_a_fitted_tle_flies_as_stated(low, tmp_path):
    fit = answer("tle", low, "--out", tmp_path / "fit.tle")
    ends = [
        answer("propagate", each, "--for", "1d")["final_gcrf_m"][:3] for each in (low, tmp_path / "fit.tle")
    ]
    assert math.dist(*ends) < fit["max_m"] + 10 < 3000


def test_a_design_is_saved_and_kept(tmp_path):
    answer(
        "design", "geostationary", "--longitude", "10W", "--at", "2024-01-01", "--save", tmp_path / "a.toml"
    )
    kept = answer("keep", tmp_path / "a.toml", "--slot", "0.05deg", "--save", tmp_path / "b.toml")
    assert 45 < kept["yearly_dv_m_s"] < 55
    x, y, *_ = answer("propagate", tmp_path / "b.toml", "--for", "364d")["final_itrf_m"]
    assert math.degrees(math.atan2(y, x)) == pytest.approx(-10, abs=0.05)


@pytest.mark.parametrize(
    ("words", "code", "cause"),
    [
        ("sun-synchronous --height 7000km", 3, "5970 km"),
        ("frozen --planes 3", 2, "takes no --planes"),
        ("repeat --local-time 25:00", 2, "local time"),
        ("sun-synchronous --local-time noonish", 2, "time of day"),
    ],
)
def test_a_design_that_fails_says_why(words, code, cause):
    found, _, errors = orbitgui("design", *words.split())
    assert (found, cause in errors) == (code, True), errors
