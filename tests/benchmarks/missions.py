"""Mean elements beside the numerical propagator and satkit: python -m tests.benchmarks.missions"""

import math
import time
import warnings

import numpy as np

from core.earth import Epoch
from core.earth.constants import YEAR_S
from core.forces import ForceModel
from core.missions import orbit_lifetime
from core.orbit import Keplerian, Spacecraft, State, compare
from core.propagation import Propagator
from core.scenario import compile_kernels
from tests.benchmarks.peer import least_cpu_s, satkit_day_s
from tests.core.missions import test_keeping
from tests.core.propagation import test_fitted, test_mean

# The year, the perigee and the apogee in km, the inclination, and the drag area of a tonne.
DECAYS = (
    (2020, 250, 250, 51, 5),
    (2014, 380, 380, 51.6, 5),
    (2020, 400, 400, 97, 5),
    (2020, 500, 500, 97.4, 5),
    (2001, 200, 1500, 28, 10),
    (2024, 180, 35_786, 27, 30),
)


def once_s(work):
    before = time.process_time()
    work()
    return time.process_time() - before


def decades():
    state = Keplerian.from_heights(700e3, 710e3, math.radians(98)).to_state(Epoch.parse("2015-01-01"))
    mean = Propagator(method="mean", forces=ForceModel.suited_to(state))
    stop, numerical = state.epoch + 25 * YEAR_S, mean.replace(method="numerical")
    first_s = once_s(lambda: mean.propagate(state, stop).state_at(stop))
    again_s = least_cpu_s(lambda: mean.propagate(state, stop), 3)
    print(f"25 years at 700 km under {mean.forces.describe()}: {first_s:.2f} s, and {again_s:.2f} s again")
    whole_s, now = 0.0, state
    for year in range(1, 26):  # a year at a time, to spare the memory
        before, until = time.process_time(), state.epoch + year * YEAR_S
        now = numerical.propagate(now, until).state_at(until)
        whole_s += time.process_time() - before
    print(f"  numerical: {whole_s:.0f} s, {whole_s / first_s:.0f} times as long")
    print(f"  satkit, from one day at 20×20 without drag: {satkit_day_s() * 25 * 365.25:.0f} s")
    sketch_s = least_cpu_s(lambda: orbit_lifetime(state, sketch=True), 3)
    print(f"  a slider's sketch of 30 years: {1000 * sketch_s:.0f} ms")


def accuracy():
    for name, states in (("thesis", test_mean.thesis_states()), ("seeded", test_mean.seeded_states(300))):
        worst_m = max(test_mean.round_trip_m(each, test_mean.FULL) for each in states)
        print(f"Round trip, {name}: {worst_m:.1e} m")
    print(f"Under J2 the mean axis varies by {max(map(test_mean.axis_spread_m, test_mean.ORBITS)):.3f} m")
    print("A day:", ", ".join(f"{name} {test_mean.days_error_m(name):.2f} m" for name in test_mean.ORBITS))
    truth = test_fitted.tiros("numerical")
    for method in ("numerical", "fitted", "fitted-paper"):
        run = test_fitted.tiros(method)
        error_m = compare(truth, run, test_fitted.START, test_fitted.START + 2 * 86_400).max_m
        print(
            f"TIROS, {method}: {error_m:.0f} m off, "
            f"and {test_fitted.from_bulletin_m(run):.0f} m from the bulletin"
        )
    for east_deg in (-50, 30, 75, 117, 180):
        kept, *strays = test_keeping.year_in_slot(east_deg)
        print(
            f"A year at {east_deg}°: {kept.total_dv_m_s:.1f} m/s in {len(kept.burns)} burns, within",
            np.round(strays, 3),
        )


def lifetimes():
    for year, perigee_km, apogee_km, i_deg, area_m2 in DECAYS:
        orbit = Keplerian.from_heights(perigee_km * 1e3, apogee_km * 1e3, math.radians(i_deg))
        state, body = orbit.to_state(Epoch.from_calendar(year, 3, 1)), Spacecraft(drag_area_m2=area_m2)
        forces, stop = ForceModel.suited_to(state).replace(degree=20, order=20), state.epoch + 7 * YEAR_S
        mean_d, flown_d = (
            (
                Propagator(method=each, forces=forces).propagate(state, stop, body).ending(stop).epoch
                - state.epoch
            )
            / 86_400
            for each in ("mean", "numerical")
        )
        print(
            f"{perigee_km} × {apogee_km} km lasts {mean_d:.1f} days, "
            f"numerically {flown_d:.1f}: {mean_d / flown_d - 1:+.1%}"
        )


def resonant_transfer_orbit():
    """It decays until its perigee turns with the Sun, and then has no sharp lifetime."""
    place, velocity = (2_261_437.0176, 6_161_366.7772, 441_982.4007), (-9599.887442, 3464.682095, 819.859957)
    state = State(Epoch.parse("2026-03-01"), place, velocity)
    forces, stop = ForceModel.suited_to(state), state.epoch + 7 * YEAR_S
    for method, mass_kg in (("mean", 1000), ("mean", 1010), ("numerical", 1000)):
        run = Propagator(method=method, forces=forces).propagate(state, stop, Spacecraft(mass_kg=mass_kg))
        print(f"Resonant, {method}, {mass_kg} kg: {(run.ending(stop).epoch - state.epoch) / 86_400:.0f} days")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    compile_kernels()
    decades()
    accuracy()
    lifetimes()
    resonant_transfer_orbit()
