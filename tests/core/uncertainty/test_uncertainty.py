"""Covariances against closed forms and samples."""

import math

import numpy as np
import pytest
from scipy.stats import chi2

from core.base import CancelledError, InputError, JobControl, NoSolutionError
from core.earth import EARTH_MU
from core.exchange import export_scenario
from core.formats import read_orbit_file, write_trajectory
from core.maneuvers import Burn
from core.orbit import Covariance
from core.scenario import Satellite, Scenario, satellite_from
from core.uncertainty import THREE_SIGMA, Disturbances, ellipsoid_axes, monte_carlo, sigmas_for
from tests.core.lowthrust.cases import BULGE, START, orbit
from tests.core.uncertainty.cases import carried_to

pytestmark = pytest.mark.filterwarnings("ignore::core.base.OrbitWarning")
ROUND, N = orbit(7000, 0, 50, 10), math.sqrt(EARTH_MU / 7e6**3)
TURN_S = math.tau / N


def satellite(sigmas, **changes):
    known = Covariance.from_rtn(np.diag(np.square(sigmas, dtype=float)), ROUND)
    return Satellite(name="Probe", orbit=ROUND, covariance=known, forces=BULGE.forces).replace(**changes)


def sigmas_after(probe, span_s):
    return np.sqrt(
        np.diag(carried_to(probe, START + span_s).local_covariances(START + span_s)[0])[:3].clip(0)
    )


def test_three_sigma_holds_97_percent_in_three_dimensions():
    assert pytest.approx(chi2.cdf(9, 3)) == THREE_SIGMA
    assert [sigmas_for(each) for each in (0.5, 0.999)] == pytest.approx(np.sqrt(chi2.ppf([0.5, 0.999], 3)))
    assert np.abs(ellipsoid_axes(np.diag([4.0, 1, 9]))) == pytest.approx(
        np.array([[0, 3, 0], [6, 0, 0], [0, 0, 9]])
    )


def test_closed_forms_after_whole_turns():
    """A speed error drifts by 3 t δv. White noise gives q t / 2n² across the track."""
    span_s = 3 * TURN_S
    assert sigmas_after(satellite([0, 0, 0, 0, 0.001, 0], method="kepler"), span_s)[1] == pytest.approx(
        3 * span_s * 0.001, rel=1e-5
    )
    noisy = satellite([0] * 6, method="kepler", disturbances=Disturbances(noise_m2_s3=1e-10))
    assert sigmas_after(noisy, span_s)[2] == pytest.approx(math.sqrt(1e-10 * span_s / 2) / N, rel=1e-3)
    burning = satellite(
        [0] * 6,
        method="kepler",
        burns=[Burn("Kick", START + 100, (0.1, 0, 0))],
        disturbances=Disturbances(size_error=0.02, pointing_error_deg=1),
    )
    assert sigmas_after(burning, 100 + span_s)[1] == pytest.approx(3 * span_s * 0.002, rel=1e-3)
    assert sigmas_after(burning, 100 + TURN_S / 4)[2] == pytest.approx(0.1 * math.radians(1) / N, rel=1e-3)


def linear_case():
    burns = [Burn("Raise", START + 1500, (20, 3, 0)), Burn("Long", START + 4000, (0, 10, 0), finite=True)]
    errors = Disturbances(size_error=0.0002, pointing_error_deg=0.01)
    return carried_to(
        satellite([2, 10, 5, 0.005, 0.002, 0.005], burns=burns, disturbances=errors), START + 7000
    )


def test_the_covariance_agrees_with_10000_samples():
    flight = linear_case()
    cloud = monte_carlo(flight.trajectory, 10_000)
    sampled, linear = np.cov(cloud.offsets_m[:, -1].T), flight.local_covariances(START + 7000)[0, :3, :3]
    whiten = np.linalg.inv(np.linalg.cholesky(linear))
    assert whiten @ sampled @ whiten.T == pytest.approx(np.eye(3), abs=0.05)  # chance alone gives 0.014
    assert cloud.inside == pytest.approx(THREE_SIGMA, abs=0.008)
    assert cloud.warning() is None


def test_samples_feel_the_process_noise():
    flight = carried_to(
        satellite([0.1] * 3 + [1e-4] * 3, disturbances=Disturbances(noise_m2_s3=1e-8)), START + 6000
    )
    cloud = monte_carlo(flight.trajectory, 600)
    assert cloud.offsets_m[:, -1].std(axis=0) == pytest.approx(
        np.sqrt(np.diag(flight.local_covariances(START + 6000)[0])[:3]), rel=0.1
    )
    assert cloud.warning() is None


def test_the_warning_fires_when_the_arcs_sag_outgrows_the_ellipsoids_width():
    flight = carried_to(satellite([10, 10, 10, 0.01, 0.5, 0.01], method="kepler"), START + 20_000)
    cloud = monte_carlo(flight.trajectory, 400)
    assert "no longer describes it" in cloud.warning()
    assert 2000 < cloud.bent_s < 15_000  # where (3 t δv)² / 2r passes some 20 m
    assert cloud.inside[cloud.seconds < 1500].min() > 0.94


def test_the_cloud_repeats_on_any_number_of_threads_and_can_be_cancelled():
    flight = linear_case()
    assert np.array_equal(
        monte_carlo(flight.trajectory, 50, 3, 1).offsets_m, monte_carlo(flight.trajectory, 50, 3, 3).offsets_m
    )
    seen = []
    control = JobControl(lambda cloud: (seen.append(cloud), control.cancel()))
    with pytest.raises(CancelledError):
        monte_carlo(flight.trajectory, 20_000, control=control)
    assert 0 < seen[0].count < seen[0].wanted


def test_samples_that_come_down_count_as_outside():
    low = Satellite(name="Low", orbit=(state := orbit(6600, 0.03, 10, 0, 0, 180)), forces=BULGE.forces)
    known = Covariance.from_rtn(np.diag([1.0, 1, 1, 1, 100, 1]), state)
    cloud = monte_carlo(carried_to(low.replace(covariance=known), START + 5000).trajectory, 100)
    assert 5 < np.isnan(cloud.offsets_m[:, -1, 0]).sum() < 60
    assert cloud.warning()


def test_a_bad_covariance_is_refused_or_repaired_with_a_notice():
    def with_corner(upper, lower):
        matrix = np.diag([4.0, 1, 1, 1, 1, 1])
        matrix[0, 1], matrix[1, 0] = upper, lower
        return matrix

    for make in (Covariance.from_matrix, Covariance.repaired):
        with pytest.raises(InputError, match="not symmetric"):
            make(with_corner(1, 0))
        with pytest.raises(InputError, match="negative variance"):
            make(with_corner(3, 3))
    assert Covariance.repaired(with_corner(1, 1))[1] is None
    assert "not quite symmetric" in Covariance.repaired(with_corner(1, 1.01))[1]
    mended, notice = Covariance.repaired(with_corner(2.01, 2.01))
    assert "slightly negative" in notice
    assert np.linalg.eigvalsh(mended.matrix()).min() > -1e-12


@pytest.mark.parametrize("left", [0.0, -1e-15, 1e-60])
def test_rounding_on_a_flat_axis_is_mended_only_in_a_computed_covariance(left):
    random = np.random.default_rng(1)
    for axis in range(6):
        sigmas = np.repeat([1e3, 0.1], 3)
        root = sigmas[:, None] * random.normal(size=(6, 4)) * (np.arange(6) != axis)[:, None]
        scales = np.outer(sigmas, sigmas)
        exact = root @ root.T
        rounding = 1e-16 * scales * random.normal(size=(6, 6))
        rounded = exact + rounding + rounding.T
        rounded[axis, axis] = left * scales[axis, axis]
        assert np.abs((Covariance.from_whole(rounded).matrix() - exact) / scales).max() < 1e-9
        with pytest.raises(InputError, match="negative variance"):
            Covariance.from_matrix(rounded)


def test_an_oem_brings_its_first_covariance(tmp_path):
    flight = carried_to(probe := satellite([2, 10, 5, 0.005, 0.002, 0.005]), START + 6000)
    write_trajectory(path := tmp_path / "probe.oem", flight.trajectory, START + 3000, START + 6000, 60)
    read = satellite_from(read_orbit_file(path).objects[0], path).replace(forces=probe.forces)
    assert read.covariance_epoch - START == pytest.approx(3000)
    assert sigmas_after(read, 6000) == pytest.approx(sigmas_after(probe, 6000), rel=0.02)
    lines = path.read_text().splitlines()
    lines[lines.index("COVARIANCE_START") + 2] = "-1.0"
    path.write_text("\n".join(lines))
    assert "is left out" in read_orbit_file(path).notices[0]


def test_a_covariance_is_carried_back_to_the_start():
    probe = satellite([2, 10, 5, 0.005, 0.002, 0.005])
    later = Covariance.from_matrix(carried_to(probe, START + 3000).covariances(START + 3000)[0])
    dated = probe.replace(covariance=later, covariance_epoch=START + 3000)
    assert sigmas_after(dated, 1000) == pytest.approx(sigmas_after(probe, 1000), rel=1e-3)


def tabulated(path):
    """Return a satellite whose table grows by process noise, and the flight that the table came from."""
    noisy = satellite([2, 10, 5, 0.005, 0.002, 0.005], disturbances=Disturbances(noise_m2_s3=1e-6))
    flight = carried_to(noisy, START + 9000)
    write_trajectory(path, flight.trajectory, START, START + 9000, 120)
    return satellite_from(read_orbit_file(path).pick(), path).replace(forces=noisy.forces), flight


def test_a_table_gives_its_own_covariances_and_a_burn_adds_only_its_errors(tmp_path):
    probe, source = tabulated(tmp_path / "probe.oem")
    seconds = np.array([0.0, 777, 1999, 2001, 5000, 8950])

    def variances(flight):
        return np.einsum("nii->ni", flight.local_covariances(START, seconds))

    nudged = probe.replace(burns=[Burn("Nudge", START + 2000, (1e-6, 0, 0))])
    for each in (probe, nudged):
        assert variances(carried_to(each, START + 9000)) == pytest.approx(variances(source), rel=0.01)
    errors = Disturbances(size_error=0.02)
    burning = probe.replace(burns=[Burn("Kick", START + 2000, (20, 0, 0))], disturbances=errors)
    numerical = burning.replace(orbit=ROUND, disturbances=errors.replace(noise_m2_s3=1e-6))
    expected = variances(carried_to(numerical, START + 9000))
    assert variances(carried_to(burning, START + 9000)) == pytest.approx(expected, rel=0.03)
    with pytest.raises(NoSolutionError, match="table's covariance"):
        monte_carlo(carried_to(probe, START + 9000).trajectory)


def test_a_typed_covariance_goes_before_a_tables_but_that_of_an_older_issue_does_not(tmp_path):
    probe, _ = tabulated(tmp_path / "probe.oem")
    typed = probe.replace(covariance=satellite([1] * 3 + [1e-3] * 3).covariance)
    assert sigmas_after(typed, 6000) == pytest.approx(
        sigmas_after(typed.replace(orbit=ROUND), 6000), rel=1e-3
    )
    assert (
        sigmas_after(typed.replace(covariance_epoch=START - 600), 6000) == sigmas_after(probe, 6000)
    ).all()


@pytest.mark.parametrize("suffix", ["oem", "e", "opm"])
@pytest.mark.parametrize("source", ["state", "table"])
def test_an_export_keeps_the_covariance(tmp_path, suffix, source):
    probe = (
        tabulated(tmp_path / "probe.oem")[0]
        if source == "table"
        else satellite([2, 10, 5, 0.005, 0.002, 0.005])
    )
    probe = probe.replace(burns=[Burn("Kick", START + 2000, (0.5, 0, 0))], covariance_epoch=START + 500)
    scenario = Scenario(start=START + 1000, duration_s=5000, satellites=[probe])
    path = tmp_path / f"out.{suffix}"
    assert export_scenario(path, scenario) == ()
    back, flight = read_orbit_file(path).pick(), carried_to(probe, scenario.stop)
    if suffix == "opm":
        assert back.epoch - START == pytest.approx(2000 * (source == "table"))
        when, found = back.epoch, back.covariance.matrix()
        flight = carried_to(probe.replace(burns=()), scenario.stop)
        if source == "state":  # carried back to the state, and from there forward again
            again = probe.replace(burns=(), covariance=back.covariance, covariance_epoch=None)
            when, found = scenario.stop, carried_to(again, scenario.stop).covariances(scenario.stop)[0]
    else:
        when = START + 5432
        found = back.orbit.covariances(when)[0]
    assert np.diag(found) == pytest.approx(np.diag(flight.covariances(when)[0]), rel=0.01)
