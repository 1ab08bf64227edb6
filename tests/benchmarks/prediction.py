"""A prediction's error over its σ, on real orbits: python -m tests.benchmarks.prediction [NAME...]

Each arc is determined with the defaults, and flown on as far as its precise orbit goes. GRACE-B and GOCE have
real fixes. The others' are simulated: the precise orbit with 3 m of white noise on each axis.
"""

import sys
import warnings
from functools import cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from core.estimation import Estimator, Fixes, determine
from core.formats import read_measurements, read_orbit_file
from core.orbit import local_axes
from core.scenario import Evaluator, compile_kernels, estimated_satellite
from core.scenario.results.covariances import flight_with_covariance
from tests.core.estimation.test_real_data import truth_of
from tests.shared import reference

HOUR_S, NOISE_M = 3600.0, 3.0
HORIZONS_H = np.array([1, 3, 8, 24, 72, 216])  # the edges of the bands that are reported
GPS_DAYS = [f"WUM0MGXFIN_201909{day}0000_01D_15M_ORB.SP3.gz" for day in (7, 8, 9)]


class Case(NamedTuple):
    truth: tuple  # files of precise orbits and the object in them, or the name of a mission
    arcs_h: list  # the start and the length of each
    fixes: str = ""
    every_s: float = 60.0


def _navigation(system, files, names):
    return {f"{system}: {name}": Case((files, name), [(0, 23.5)], "", 300) for name in names.split()}


GRACE_ARCS = [(0, 12), (6, 12), (0, 6), (4, 6), (8, 6), (12, 6), (0, 3), (9, 3)]
# All of an hour or more, by quarters, that leave an hour of its precise orbit.
GOCE_ARCS = [(first / 4, length / 4) for length in range(4, 10) for first in range(10 - length)]
TUNED_ON = {
    "GRACE-B": Case(("grace-b",), GRACE_ARCS, "gps/grace-b-fixes.csv"),
    "Sentinel-3A": Case(
        (["ssas3a20.b18358.e19003.DG_.sp3.gz"], None), [(20 * n, (24, 12, 6)[n % 3]) for n in range(9)]
    ),
    "LAGEOS-2": Case(
        (["ilrsa.orb.lageos2.160319.v35.sp3.gz"], None), [(5 * n, 24) for n in range(20)], "", 120
    ),
    **_navigation("GPS", GPS_DAYS, "G02 G05 G09 G25"),
    "GRACE-B, L1": Case(("grace-b",), GRACE_ARCS, "gps/grace-b-l1-fixes.csv"),
    **_navigation("Galileo", GPS_DAYS, "E01 E08 E24 E30"),
    "GOCE": Case(("goce",), GOCE_ARCS, "gps/goce-fixes.csv"),
    **_navigation("GLONASS", GPS_DAYS, "R01 R05 R09 R14 R18 R22"),
}
HELD_OUT = {
    "GRACE-B, simulated": Case(("grace-b",), GRACE_ARCS, "", 30),
    "TOPEX": Case(
        (["grgtop03.b97344.e97348.D_S.sp3.gz"], None), [(7 * n, (24, 12, 6)[n % 3]) for n in range(9)]
    ),
    **_navigation("Other Galileo", GPS_DAYS, "E02 E05 E12 E19 E26 E31"),
    **_navigation("BeiDou", GPS_DAYS, "C06 C08 C11 C12 C14"),
    **_navigation("GPS in 2010", ["igs15904.sp3.gz", "igs15905.sp3.gz"], "G03 G07 G11 G15 G20 G27"),
}


def _short(case, firsts_h):
    return case._replace(arcs_h=[(first, hours) for hours in (1, 2) for first in firsts_h])


TUNED_ON |= {
    "GRACE-B, 1 to 2 h": _short(TUNED_ON["GRACE-B"], range(0, 20, 2)),
    "GRACE-B, L1, 1 to 2 h": _short(TUNED_ON["GRACE-B, L1"], range(0, 20, 2)),
    "Sentinel-3A, 1 to 2 h": _short(TUNED_ON["Sentinel-3A"], range(150, 198, 4)),
}
HELD_OUT |= {"TOPEX, 1 to 2 h": _short(HELD_OUT["TOPEX"], range(30, 78, 4))}
CASES = TUNED_ON | HELD_OUT


@cache
def _file(name):
    return read_orbit_file(reference(f"precise-orbits/{name}"))


@cache
def tables_of(name):
    files, *which = CASES[name].truth
    return [_file(each).pick(*which).orbit for each in files] if which else [truth_of(files)]


def fixes_of(name, first_h, hours):
    case, truth = CASES[name], tables_of(name)[0]
    if case.fixes:
        given = read_measurements(reference(case.fixes))
        rows = (given.seconds >= first_h * HOUR_S) & (given.seconds <= (first_h + hours) * HOUR_S)
        seconds, pdop = given.seconds[rows], None if given.pdop is None else given.pdop[rows]
        return Fixes(
            name, given.origin + seconds[0], seconds - seconds[0], given.positions_m[rows], pdop=pdop
        )
    origin, seconds = truth.start + first_h * HOUR_S, np.arange(0, hours * HOUR_S + 1, case.every_s)
    noise_m = np.random.default_rng([first_h, *name.encode()]).normal(0, NOISE_M, (len(seconds), 3))
    return Fixes(name, origin, seconds, truth.states(origin, seconds)[:, :3] + noise_m, "GCRF")


def prediction(name, satellite, evaluator):
    """Return the hours ahead, and at each the error and its σ in RTN."""
    start, tables = satellite.orbit.epoch, tables_of(name)
    seconds = HOUR_S * np.geomspace(1, HORIZONS_H[-1], 150)
    within = [(seconds >= each.start - start) & (seconds <= each.stop - start) for each in tables]
    truth = np.vstack([each.states(start, seconds[rows]) for each, rows in zip(tables, within, strict=True)])
    seconds = np.concatenate([seconds[rows] for rows in within])
    flight = flight_with_covariance(satellite, start, start + seconds[-1], evaluator)
    errors_m = local_axes(truth, "RTN") @ (flight.states(start, seconds) - truth)[:, :3, None]
    variances = np.einsum("nii->ni", flight.local_covariances(start, seconds))[:, :3]
    return seconds / HOUR_S, errors_m[..., 0], np.sqrt(variances)


def ratios(name, method, arcs_h=None):
    """Return rows of the hours ahead, the error's length over that of σ, and the three errors over theirs."""
    rows = []
    for arc in arcs_h or CASES[name].arcs_h:
        found = determine([fixes_of(name, *arc)], Estimator(method=method))
        hours, errors_m, sigmas_m = prediction(name, estimated_satellite(found, name), Evaluator())
        whole = np.linalg.norm(errors_m, axis=1) / np.linalg.norm(sigmas_m, axis=1)
        rows.append(np.column_stack([hours, whole, errors_m / sigmas_m]))
    return np.vstack(rows)


def rms(values):
    return np.sqrt(np.mean(values**2, axis=0))


def main(wanted):
    compile_kernels()
    print(f"RMS of error over σ: all; radial, along, across; and from {HORIZONS_H[:-1]} h on")
    for group, names in groupby(CASES, lambda name: name.partition(":")[0]):
        names = list(names)
        for method in ("ekf", "batch") if group in (wanted or [group]) else ():
            rows = np.vstack([ratios(name, method) for name in names])
            bands = np.digitize(rows[:, 0], HORIZONS_H[1:-1])
            by_band = " ".join(f"{rms(rows[bands == each, 1]):.2f}" for each in np.unique(bands))
            whole = "{:.2f};  {:.2f} {:.2f} {:.2f}".format(*rms(rows[:, 1:]))
            role = "held out" if names[0] in HELD_OUT else "tuned on"
            print(f"{group:22} {role} {method:6} {whole};  {by_band}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(sys.argv[1:])
