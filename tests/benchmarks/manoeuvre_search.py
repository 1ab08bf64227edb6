"""Burns found, missed and invented over seeded runs: python -m tests.benchmarks.manoeuvre_search"""

import numpy as np

from core.scenario import compile_kernels
from tests.core.estimation.test_manoeuvres import EPOCH, HIDDEN, determined

CASES = ("ekf", "fixes"), ("batch", "fixes"), ("batch", "radio")


def calibration(runs=100):
    planned = HIDDEN.replace(dv_m_s=(1.0, 0, 0))
    weak = planned.replace(dv_m_s=(0.97, 0, 0))
    for method, kind in CASES:
        seeds = range(runs if kind == "fixes" else runs // 2)
        results = (determined([weak], method, kind, [planned], seed=seed)[0] for seed in seeds)
        shares, sigmas = np.array([each.manoeuvres[0].efficiency for each in results]).T
        off = np.abs(shares - 0.97) / sigmas
        print(
            f"{method}, {kind}: 3 % weak, σ {100 * np.median(sigmas):.4f} %. Of {len(off)} runs, "
            f"{(off < 1).sum()} are within 1σ and {(off < 2).sum()} within 2σ",
            flush=True,
        )


def limit_of_the_data(method, kind, seed, burn):
    """A fit that is told the burn, but for the usual errors of an engine, shows what no search betters."""
    for words, planned in (("", []), ("told of the burn, ", [burn])):
        result, error_m, square = determined([burn], method, kind, planned, seed=seed)
        sigma_m = np.sqrt(np.trace(result.final_covariance.matrix()[:3, :3]))
        print(
            f"  {words}seed {seed} ends {error_m:.1f} m off, with σ {sigma_m:.1f} m and χ² {square:.1f} of 6"
        )


def doubt_of(result, burn):
    gap_s = np.abs(result.residuals.seconds - (burn.epoch - result.origin)).min()
    for found in result.manoeuvres:
        print(
            f"  {gap_s:.0f} s from any measurement: dated {found.epoch - burn.epoch:.0f} s off with σ "
            f"{found.sigma_s:.0f} s, sized {1000 * found.dv_m_s:.1f} mm/s with σ {1000 * found.sigma_m_s:.1f}"
        )


def in_any_direction(burns=20):
    """From stations. The true date should be among those that are named, and the mean χ² near 6."""
    random = np.random.default_rng(7)
    for name, aim in (("along the track", (1, 0, 0)), ("across the plane", (0, 1, 0)), ("at random", None)):
        rows = []
        for seed in range(100, 100 + burns):
            way = np.array(aim or random.normal(size=3))
            burn = HIDDEN.replace(
                epoch=EPOCH + random.uniform(7200, 21_600), dv_m_s=way / np.linalg.norm(way) / 20
            )
            result, error_m, square = determined([burn], "batch", "radio", seed=seed)
            dates = [each for found in result.manoeuvres for each in (found, *found.rivals)]
            dated = any(abs(each.epoch - burn.epoch) < 60 for each in dates)
            sized = any(abs(each.dv_m_s / 0.05 - 1) < 0.1 for each in result.manoeuvres)
            if not (dated and sized):
                doubt_of(result, burn)
            if error_m > 3:
                limit_of_the_data("batch", "radio", seed, burn)
            rows.append((len(result.manoeuvres) == 1, len(dates) > 1, dated, sized, error_m < 3, square))
        *counts, squares = np.sum(rows, axis=0)
        print(
            "{}: of {}, {:.0f} found, {:.0f} with several dates; "
            "within 60 s, 10 % and 3 m: {:.0f} {:.0f} {:.0f}; mean χ² {:.1f}".format(
                name, burns, *counts, squares / burns
            ),
            flush=True,
        )


def search(calm=100, burns=10):
    for method, kind in CASES:
        results = [determined([], method, kind, seed=seed)[0] for seed in range(calm)]
        invented = sum(bool(each.manoeuvres) for each in results)
        widened = sum(any("widened" in notice for notice in each.notices) for each in results)
        print(f"{method}, {kind}: of {len(results)} calm runs, {invented} invent a burn and {widened} widen")
        errors = []
        for seed, second in enumerate(np.random.default_rng(0).uniform(7200, 21_600, burns)):
            result, error_m, _ = determined([HIDDEN.replace(epoch=EPOCH + second)], method, kind, seed=seed)
            if error_m > 3:
                limit_of_the_data(method, kind, seed, HIDDEN.replace(epoch=EPOCH + second))
            for found in result.manoeuvres if len(result.manoeuvres) == 1 else ():
                errors.append((abs(found.epoch - EPOCH - second), abs(found.dv_m_s / 0.05 - 1), error_m))
        within = (np.array(errors) < (60, 0.1, 3)).sum(axis=0)
        print(f"  5 cm/s: {len(errors)} of {burns} found; within 60 s, 10 % and 3 m: {within}")
        print(
            f"  median {np.median(errors, axis=0).round(3)}, worst {np.max(errors, axis=0).round(3)}",
            flush=True,
        )


if __name__ == "__main__":
    compile_kernels()
    calibration()
    search()
    in_any_direction()
