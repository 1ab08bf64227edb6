"""Corners of the formats that real files seldom reach."""

import re

import numpy as np
import pytest

from core.base import InputError
from core.earth import Epoch
from core.estimation import Fixes
from core.formats import read_measurements, read_orbit_text, write_measurements
from core.formats.nmea import nmea_text
from core.formats.sinex import sites_at
from tests.core.formats.readers import NMEA, SAMPLES, labelled, sentence
from tests.core.samples import EPOCH, SP3

LIGHT_M_S = 299_792_458


@pytest.fixture
def read(tmp_path):
    def read(name, old="", new=""):
        assert old in SAMPLES[name].text
        (tmp_path / "file").write_bytes(SAMPLES[name].text.replace(old, new, 1).encode())
        return SAMPLES[name].read(tmp_path / "file")

    return read


def test_a_tdms_delays_come_off_its_ranges_and_their_times(read):
    delays = (
        "TRANSMIT_DELAY_1 = 1e-6\nRECEIVE_DELAY_1 = 3e-6\nTRANSMIT_DELAY_2 = 2e-6\nRECEIVE_DELAY_2 = 2e-6\n"
    )
    distance, rate, azimuth, _ = read("TDM", "META_STOP", f"{delays}META_STOP").observations
    assert distance.value == pytest.approx(1_500_500 - 4e-6 * LIGHT_M_S, abs=1e-6)
    assert (distance.epoch, rate.epoch, azimuth.epoch) == (EPOCH - 3e-6, EPOCH - 3e-6, EPOCH + 10)


def test_several_tdms_in_one_file_are_all_read(read):
    second = SAMPLES["TDM"].text.replace("META_START", "ORIGINATOR = B\nMETA_START").replace("T06", "T07")
    assert len(read("TDM", "DATA_STOP\n", f"DATA_STOP\n{second}").observations) == 8


def test_a_frame_may_have_the_registrys_name(read):
    assert read("OPM", "GCRF", "TOD_EARTH").pick().orbit == read("OPM", "GCRF", "TOD").pick().orbit


def test_a_covariance_is_read_in_the_unit_that_it_declares(read):
    in_metres = read("OPM", "CX_X = 0.100", "CX_X = 100000 [m**2]").pick().covariance
    assert in_metres == read("OPM").pick().covariance


def test_an_oems_covariance_with_a_number_too_many_is_left_out(read):
    found = read("OEM", "\n0.100\n", "\n0.100 0.001\n")
    assert (found.pick().covariance, "22 numbers, not 21" in found.notices[0]) == (None, True)


@pytest.mark.parametrize(
    ("name", "header", "divisors"),
    [
        ("RINEX 3", ("G   10   1 C2W", "SYS / SCALE FACTOR"), (1, 10)),
        ("RINEX 3", ("G  100", "SYS / SCALE FACTOR"), (100, 100)),
        ("RINEX 3", ("E  100", "SYS / SCALE FACTOR"), (1, 1)),
        ("RINEX 2", ("    10     1    P2", "OBS SCALE FACTOR"), (1, 10)),
    ],
)
def test_rinex_values_are_divided_by_their_scale_factor(read, name, header, divisors):
    first, second = np.divide([21_000_001.125, 21_000_001.625], divisors)
    free_of_ionosphere = (154**2 * first - 120**2 * second) / (154**2 - 120**2)
    found = read(name, "São José", f"{labelled(header)}São José")
    assert found.ranges_m[0] == pytest.approx(free_of_ionosphere, abs=1e-6)


def test_rinex_may_keep_irnss_time(read):
    assert read("RINEX 3", "     GPS", "     IRN").origin == read("RINEX 3").origin


def test_our_rinex_has_the_records_that_a_spaceborne_receivers_must(read, tmp_path):
    write_measurements(tmp_path / "a.rnx", read("RINEX 3"))
    labels = {line[60:] for line in (tmp_path / "a.rnx").read_text().splitlines()}
    assert {"OBSERVER / AGENCY", "REC # / TYPE / VERS", "ANT # / TYPE", "ANTENNA: DELTA H/E/N"} <= labels


def test_a_crd_keeps_its_weather_and_its_flag_of_refraction_when_written(read, tmp_path):
    before = read("CRD", " 0 0 0 0 1 0 2 0", " 0 1 0 0 1 0 2 0")
    write_measurements(tmp_path / "a.crd", before)
    after = read_measurements(tmp_path / "a.crd").observations
    assert [(each.station, each.weather.pressure_hpa, each.in_vacuum) for each in after] == [
        ("7001", 1001.5, True),
        ("7001", 1002.5, True),
    ]


def test_a_crds_weather_that_is_not_available_is_passed_over(read):
    assert read("CRD", "1001.50", "na").observations[0].weather.pressure_hpa == 1002.5


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (",W,1,", ",W,6,"),
        (",W,1,", ",W,7,"),
        ("4807", "9807"),
        ("4807", "4877"),
        (",S,", ",,"),
        ("060000", "060060"),
    ],
)
def test_a_gga_that_is_no_measured_place_gives_no_fix(read, old, new):
    first = NMEA.partition("\n")[0]
    found = read("NMEA", f"{first}\n", sentence(first[1:-3].replace(old, new)))
    assert [found.origin + each for each in found.seconds] == [EPOCH + 1]


def test_a_manoeuvres_flag_in_sp3_survives_tabs(read):
    flagged = read("SP3", "5647.000000    -10.000000", "5647.000000    -10.000000\t\t\tM")
    assert flagged.pick().orbit.stop == Epoch.parse("2020-03-01T00:15:00 GPS")


def constellation(flags):
    """Return SP3 of four satellites at 30 epochs. `flags` maps an epoch to a record of G01."""
    record = "  26560.000000{:14.6f}      1.000000    -10.000000"
    return SP3.partition("*  2020")[0] + "".join(
        f"*  2020  3  1  0 {n}  0.00000000\nPG01{flags.get(n, '{}').format(record.format(n))}\n"
        + "".join(f"PG0{prn}{record.format(n)}\n" for prn in (2, 3, 4))
        for n in range(30)
    )


def test_a_manoeuvre_splits_an_sp3_orbit_even_if_its_position_is_missing():
    missing = f"{'      0.000000' * 3} 999999.999999{'M':>19}"
    orbit = read_orbit_text(constellation({15: missing})).pick("G01").orbit
    assert [each.span_s for each in orbit.segments] == [(0, 14 * 60), (16 * 60, 29 * 60)]


@pytest.mark.parametrize(("flags", "unused"), [(f"{'E':>15}", [15]), (f"{'M':>19}", range(6, 24))])
def test_no_fix_rests_on_a_clock_that_jumps_or_an_orbit_that_burns(tmp_path, flags, unused):
    # SP3-c, columns 75 and 79: either has happened since the epoch before.
    (tmp_path / "file").write_text(constellation({15: "{}" + flags}))
    tables = read_measurements(tmp_path / "file").tables
    assert np.flatnonzero(np.isnan(tables[1].clock_m)).tolist() == list(unused)
    assert np.isfinite(tables[2].clock_m).all()


def test_an_sp3_that_names_an_inertial_frame_is_not_turned(read):
    assert read("SP3", "IGS14", " GCRF").pick().orbit.segments[0].rows[0].tolist() == [26_560_000, 0, 0]


@pytest.mark.parametrize("lost", [["GPGGA,060002,,,,,0,00,,,M,,M,,", "GPGSA,A,2"], ["GPGSA,A,1"]])
def test_the_dilution_of_a_lost_fix_is_not_given_to_the_one_before(read, lost):
    after = "".join(map(sentence, [*lost[:-1], f"{lost[-1]}{',' * 13}99.9,99.9,99.9"]))
    assert read("NMEA", NMEA, NMEA + after).pdop.tolist() == [2.5, 2.5]


def test_a_gga_without_the_geoid_gets_a_notice(read):
    first = NMEA.partition("\n")[0]
    found = read("NMEA", f"{first}\n", sentence(first[1:-3].replace("46.9", "")))
    assert "line 1: the geoid's height is missing" in found.notices[0]


def test_our_sentences_keep_to_nmeas_82_characters():
    text = nmea_text(Fixes("long " * 30, EPOCH, np.zeros(1), np.array([[-42_164e3, -1e3, -1e3]])))
    assert max(map(len, text.splitlines(keepends=True))) == 82


def test_a_two_digit_year_of_rinex_runs_from_1980_to_2079(read):
    text = SAMPLES["RINEX 2"].text
    assert read("RINEX 2", text, text.replace(" 20  3", " 79  3")).origin.iso()[:4] == "2079"


def test_blanks_may_lead_a_tles_eccentricity(read):
    assert read("TLE", " 0007417", "    7417").pick().orbit.e == 0.0007417


def test_stk_may_quote_its_epoch(read):
    epoch = "1 Mar 2020 06:00:00.000"
    assert read("STK", epoch, f'"{epoch}"').pick().orbit.epoch == EPOCH


def test_a_cdm_may_give_each_radius_by_a_key(read):
    text = re.sub("COMMENT HBR.*\n", "", SAMPLES["CDM"].text)
    keyed = text.replace("\nX = ", "\nHBR = 3.5 [m]\nX = ")
    assert read("CDM", SAMPLES["CDM"].text, keyed)[0].encounter.radius_m == 7


def test_an_eccentricity_that_has_ended_gives_way_to_one_that_still_holds(read):
    visit = " 7001  A    1 L 12:001:00000 12:100:86399 UNE   9.0000   9.0000   9.0000\n-SITE/ECC"
    plain, visited = read("SINEX"), read("SINEX", "-SITE/ECC", visit)
    assert sites_at([visited], EPOCH) == sites_at([plain], EPOCH)
    during = Epoch.parse("2012-02-01")
    assert sites_at([visited], during) != sites_at([plain], during)


def test_before_all_of_a_stations_solutions_the_first_is_used(read):
    later = read("SINEX", "C 10:001", "C 18:001")
    later.markers[0].motion[0] += 1
    early = Epoch.parse("2005-01-01")
    assert sites_at([read("SINEX"), later], early) == sites_at([read("SINEX")], early)


def test_a_cpf_of_light_times_says_why_it_is_refused():
    with pytest.raises(InputError, match="Only direction 0"):
        read_orbit_text(SAMPLES["CPF"].text.replace("10 0 5", "10 1 5"))


def test_an_entity_of_an_outside_dtd_does_not_vanish():
    text = SAMPLES["OPM as XML"].text.replace("<opm ", '<!DOCTYPE opm SYSTEM "opm.dtd"><opm ')
    with pytest.raises(InputError, match="entities are not allowed"):
        read_orbit_text(text.replace("<X>", "<X>&minus;"))


@pytest.mark.parametrize(
    ("name", "old", "new", "notice"),
    [
        ("CRD", " 0 0 0 0 1 0 2 0", " 0 0 0 0 0 0 2 0", "line 4: the station's own delay is still in"),
        ("CPF", "99\n", "", "may be cut short"),
        ("CPF", "600.00000  0", "600.00000  1", "line 6: a leap second is flagged"),
        ("OPM", "7.5\nZ_DOT = 1.0", "0\nZ_DOT = 0\nCOV_REF_FRAME = RTN", "left out: Motion straight up"),
    ],
)
def test_what_weakens_a_file_gets_a_notice(read, name, old, new, notice):
    assert notice in read(name, old, new).notices[0]


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("OMM", "BSTAR", "EPHEMERIS_TYPE = 6\nBSTAR", "line 12: this is a set of special perturbations"),
        ("TLE", "-4 0  9991", "-4 6  9997", "line 2: this is a set of special perturbations"),
        ("ICGEM", "gravity_field", "topography", "line 2: product_type must be gravity_field"),
        ("CDM", "[m**2]", "[mm**2]", "CR_R must be in m**2"),
        ("CDM", "PROBABILITY = ", "PROBABILITY = -", "must be between 0 and 1"),
        ("CPF", "300.00000", "0.00000", "line 5: this time already has another position"),
        ("SINEX", "VELX   7001  A    1 15:001", "VELX   7001  A    1 15:01", "line 13: this record of"),
        ("SINEX", "3.1000", "3,1000", "line 4: this record of SITE/ECCENTRICITY is damaged"),
    ],
)
def test_what_would_be_misread_is_refused(read, name, old, new, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read(name, old, new)
