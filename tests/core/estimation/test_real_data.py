"""Real GPS and tracking data, against precise orbits and Orekit's solutions."""

import gzip
import math
from dataclasses import replace
from functools import cache

import hatanaka
import ncompress
import numpy as np
import pytest

from core.base import InputError
from core.earth import Epoch
from core.earth.constants import LIGHT_M_S
from core.estimation import Estimator, Fixes, Kind, Tuning, determine, point_solutions
from core.estimation.gps_orbits import from_broadcast, from_precise
from core.forces import ForceModel
from core.formats import read_measurements
from core.formats.sinex import sites_at
from core.orbit import State
from core.propagation import Propagator
from tests.shared import reference


@cache
def read(name):
    return read_measurements(reference(name))


def truth_of(name):
    return read(f"gps/{name}-truth.csv").as_trajectory()


def raw_error_m(fixes, truth):
    return np.sqrt(
        ((fixes.gcrf_m() - truth.states(fixes.origin, fixes.seconds)[:, :3]) ** 2).sum(axis=1).mean()
    )


def test_point_solutions_from_the_rinex_file_are_within_two_metres():
    orbits = [read(f"gps/COD1594{day}.EPH.gz") for day in (1, 2, 3)]
    theirs, truth = read("gps/grace-b-fixes.csv"), truth_of("grace-b")
    for offsets in ((), read("gps/gps-satellites-igs05.csv").offsets):
        fixes = point_solutions(read("gps/GRCB2080.10O.gz"), orbits, offsets)
        print(f"With {len(offsets)} antenna offsets: {raw_error_m(fixes, truth):.2f} m")
        assert raw_error_m(fixes, truth) < 2.0
        assert np.median(np.abs(fixes.pdop - theirs.pdop)) < 1e-3
        assert np.median(np.abs(fixes.tdop - theirs.tdop)) < 1e-3


@pytest.mark.parametrize("pack", [lambda data: data, gzip.compress, lambda data: ncompress.compress(data)])
def test_a_compact_rinex_file_reads_as_the_plain_one(pack, tmp_path):
    name = "gps/GRCB2080-first-30min.10O"
    (tmp_path / "packed").write_bytes(pack(hatanaka.rnx2crx(reference(name).read_bytes())))
    assert (read_measurements(tmp_path / "packed").ranges_m == read(name).ranges_m).all()


def test_a_clock_that_is_seven_milliseconds_off_is_found_and_taken_out():
    fixes = point_solutions(read("gps/goce-pseudoranges.csv"))
    result = determine([fixes])
    assert raw_error_m(fixes, truth_of("goce")) < 7.7  # it would be 56 m at the receiver's own times
    assert result.clock.bias_m[0] / LIGHT_M_S == pytest.approx(-7.07e-3, abs=1e-5)
    assert np.median(result.clock.drift_m_s) == pytest.approx(-0.30, abs=0.02)
    assert result.against(truth_of("goce")).rms_m < 3


@pytest.mark.parametrize(
    ("name", "truth", "raw_m", "most_m"),
    [("grace-b", "grace-b", 1.90, 1.0), ("grace-b-l1", "grace-b", 4.85, 2.5), ("goce", "goce", 7.61, 3.0)],
)
def test_the_filter_beats_the_fixes_and_the_smoother_beats_the_filter(name, truth, raw_m, most_m):
    errors = {}
    for method in ("auto", "smoother", "batch"):
        result = determine([read(f"gps/{name}-fixes.csv")], Estimator(method=method))
        errors[method] = result.against(truth_of(truth))
        print(
            f"{name}, {result.method}: {errors[method].rms_m:.2f} m, "
            f"{errors[method].within_3_sigma:.3f} within 3σ"
        )
        assert (result.honest, result.manoeuvres) == (True, ())
    assert errors["auto"].raw_rms_m == pytest.approx(raw_m, abs=0.006)
    assert errors["smoother"].rms_m < errors["auto"].rms_m < most_m
    assert errors["batch"].rms_m < most_m
    assert min(errors[method].within_3_sigma for method in ("auto", "smoother")) > 0.9


@pytest.mark.parametrize(("name", "first_h"), [("grace-b", 18), ("grace-b-l1", 12)])
def test_a_jump_of_a_receivers_last_fix_is_not_taken_for_a_burn(name, first_h):
    """These arcs end just as the receiver changes satellites, which moves all three parts of a fix."""
    fixes = read(f"gps/{name}-fixes.csv")
    rows = np.abs(fixes.seconds - 3600 * (first_h + 1)) <= 3600
    columns = {each: getattr(fixes, each)[rows] for each in ("seconds", "positions_m", "pdop")}
    result = determine([Fixes(name, fixes.origin, **columns)])
    assert max(result.final_covariance.rtn_sigmas(result.final)[3:]) < 0.005  # a burn would make it 0.1 m/s


def test_a_slight_change_of_the_tuning_changes_the_error_but_slightly():
    fixes = read("gps/grace-b-fixes.csv")
    found = determine([fixes])
    errors_m = []
    for scale in (0.9, 0.95, 1.0, 1.05, 1.1):
        tuning = found.tuning.replace(
            fix_m=scale * np.array(found.tuning.fix_m),
            correlated_m=scale * np.array(found.tuning.correlated_m),
        )
        errors_m.append(determine([fixes], Estimator(tuning=tuning)).against(truth_of("grace-b")).rms_m)
    print("With the noise scaled by 0.9 to 1.1:", np.round(errors_m, 3))
    assert np.abs(np.diff(errors_m)).max() < 0.02
    assert found.against(truth_of("grace-b")).rms_m < 0.43


def distance_from(result, time, vector):
    theirs = State.from_vector(Epoch.parse(time), vector, "EME2000")
    start = result.trajectory.state_at(max(result.origin, theirs.epoch))
    ours = (
        Propagator(forces=result.forces)
        .propagate(start, theirs.epoch, result.spacecraft)
        .state_at(theirs.epoch)
    )
    gaps = math.dist(ours.position_m, theirs.position_m), math.dist(ours.velocity_m_s, theirs.velocity_m_s)
    print(
        f"{result.method}: ranges {result.residual_rms_m:.4f} m; {gaps[0]:.2f} m and {gaps[1]:.5f} "
        "m/s from Orekit"
    )
    return gaps[0]


@pytest.mark.parametrize("method", ["auto", "smoother"])
def test_the_leaking_satellite_is_fitted_as_well_as_by_orekit(method):
    result = determine(
        [read("tracking/W3B.aer")], Estimator(method=method), sites=read("tracking/W3B-stations.csv").sites
    )
    orekit = -40541446.236, -9905357.943, 206777.082, 759.0685, -1476.5156, 54.7931
    assert (result.residuals.used.sum(), result.residual_rms_m < 4.4) == (182 + 2 * 339, True)
    assert math.degrees(result.residuals.rms(Kind.AZIMUTH)) == pytest.approx(0.0101, abs=5e-4)
    assert distance_from(result, "2010-11-02T02:56:15.690", orekit) < 1500
    # Orekit's bias less the known one, with the 5969 m on board.
    assert result.biases["Range at Uralla"][0] == pytest.approx(13_450.2 - 13_314.7 + 5969, abs=50)
    assert math.degrees(result.biases["Azimuth at Uralla"][0]) == pytest.approx(0.1678, abs=0.003)


@pytest.mark.parametrize("method", ["auto", "smoother"])
def test_lageos_is_found_from_its_laser_ranges_alone(method):
    data, sites = read("tracking/lageos2_20160214.npt"), read("tracking/lageos2-stations.csv").sites
    result = determine([data], Estimator(method=method), sites=sites)
    orekit = 7526994.072, -9646309.832, 1464110.239, 3033.794, 1715.265, -4447.659
    assert (result.residuals.used.sum(), result.residual_rms_m < 0.02) == (95, True)
    assert distance_from(result, "2016-02-13T16:00:00", orekit) < 0.62
    assert (
        max(abs(bias) for bias, _ in result.biases.values()) < 0.05
    )  # which the air and the tides would spoil
    assert result.against(read("tracking/lageos2_cpf_160213_5441.sgf").pick().orbit).rms_m < 0.5


def test_sinex_gives_the_telescopes_places():
    files = read("tracking/SLRF2014_POS+VEL_2030.0_200428.snx.gz"), read("tracking/ecc_une.snx.gz")
    found = {site.name: site.position_m for site in sites_at(files, Epoch.parse("2016-02-13"))}
    for site in read("tracking/lageos2-stations.csv").sites:
        assert found[site.name] == pytest.approx(site.position_m, abs=1e-3)


# The message that G02 broadcast on 2010-07-01, from the IGS's daily file.
_G02 = (
    *(
        0.269108917564e-3,
        0.318323145621e-11,
        0,
        85,
        41.4375,
        0.525557597442e-8,
        1.65772167412,
        0.232271850109e-5,
    ),
    *(0.960697804112e-2, 0.61746686697e-5, 5153.59739113, 345600, -0.558793544769e-8, -1.27458719764),
    *(0.167638063431e-6, 0.939349150611, 249.9375, 3.09739903949, -0.838784952606e-8, -0.232152526369e-10),
    *(1, 1590, 0, 2, 0, -0.172294676304e-7, 85, 338418, 4),
)


@pytest.mark.parametrize(
    ("version", "start", "indent"),
    [("2.10", " 2 10  7  1  0  0  0.0", 3), ("3.04", "G02 2010 07 01 00 00 00", 4)],
)
def test_a_broadcast_orbit_agrees_with_the_precise_one(version, start, indent, tmp_path):
    fields = [f"{number:19.12E}".replace("E", "D") for number in _G02]
    lines = [f"{version:>9}{'':11}{'N: GPS NAV DATA':40}RINEX VERSION / TYPE", f"{'':60}END OF HEADER"]
    lines += [
        start + "".join(fields[:3]),
        *(" " * indent + "".join(fields[at : at + 4]) for at in range(3, 29, 4)),
    ]
    (tmp_path / "nav").write_text("\n".join(lines) + "\n")
    origin, seconds = Epoch.parse("2010-07-01 GPS"), np.append(np.arange(0, 7000, 500.0), 20_000)
    ours = from_broadcast(
        read_measurements(tmp_path / "nav").messages, origin, seconds, single_frequency=False
    )
    gaps = np.abs(ours - from_precise([read("precise-orbits/igs15904.sp3.gz")], 2, origin, seconds))
    assert gaps[:-1].max() < 3
    assert np.isnan(ours[-1]).all()


def test_even_keplers_motion_gives_an_honest_orbit():
    errors = determine(
        [read("gps/grace-b-fixes.csv")], Estimator(forces=ForceModel("point", forces=()))
    ).against(truth_of("grace-b"))
    assert (errors.rms_m < 2.5, errors.within_3_sigma > 0.9) == (True, True)


def part_of(fixes, first_s, last_s):
    kept = (fixes.seconds >= first_s) & (fixes.seconds < last_s)
    columns = ("seconds", "positions_m", "clock_m", "pdop", "tdop", "lines")
    return replace(fixes, **{name: getattr(fixes, name)[kept] for name in columns})


@pytest.mark.parametrize("name", ["grace-b", "grace-b-l1"])
@pytest.mark.parametrize("hours", [0.5, 1, 3])
def test_short_spans_of_real_fixes_have_an_honest_covariance_too(name, hours):
    fixes = read(f"gps/{name}-fixes.csv")
    shares = [
        determine([part_of(fixes, first, first + 3600 * hours)]).against(truth_of("grace-b")).within_3_sigma
        for first in range(0, 80_000, 14_400)
    ]
    print(f"{name}, {hours} h: {np.mean(shares):.3f} within 3σ on average, {min(shares):.3f} at least")
    assert np.mean(shares) > 0.9


def test_a_truth_that_belies_the_covariance_is_heard():
    fixes = part_of(read("gps/grace-b-fixes.csv"), 0, 10_800)
    hopeful = Estimator(tuning=Tuning(fix_m=(1.1, 1.1, 1.1)), estimate=())
    assert "too hopeful" in determine([fixes], hopeful).against(truth_of("grace-b")).notice


def test_a_frozen_receivers_repeats_are_left_out():
    fixes = part_of(read("gps/grace-b-fixes.csv"), 0, 10_800)
    positions = fixes.positions_m.copy()
    positions[501:560] = positions[500]
    result = determine([replace(fixes, positions_m=positions)])
    assert "59 of them" in result.notices[0]
    assert (result.divergences, result.against(truth_of("grace-b")).rms_m < 1) == ((), True)


def test_noise_that_grows_late_in_the_day_is_followed():
    fixes = read("gps/grace-b-fixes.csv")
    noise = np.random.default_rng(1).normal(0, 50, fixes.positions_m.shape) * (
        fixes.seconds[:, None] > 60_000
    )
    result = determine([replace(fixes, positions_m=fixes.positions_m + noise)])
    errors = result.against(truth_of("grace-b"))
    assert (result.divergences, result.honest) == ((), True)
    assert (errors.rms_m < 5, errors.within_3_sigma > 0.9) == (True, True)


def test_data_sets_that_are_weeks_apart_are_named():
    fixes = part_of(read("gps/grace-b-fixes.csv"), 0, 3600)
    with pytest.raises(InputError, match="no measurement in the 40 days"):
        determine([fixes, replace(fixes, origin=fixes.origin + 40 * 86_400)])


def test_a_bias_that_one_station_cannot_show_widens_the_covariance():
    data, sites = read("tracking/W3B.aer"), read("tracking/W3B-stations.csv").sites
    whole = determine([data], sites=sites).trajectory
    seen = [each for each in data.observations if each.station == "Uralla"][:40]
    result = determine([replace(data, observations=tuple(seen))], sites=sites)
    assert result.biases["Range at Uralla"][1] > 1000
    errors = result.against(whole)
    assert errors.rms_m < 4 * np.linalg.norm(errors.sigmas_m, axis=1).mean()
