"""A day's CPU time beside satkit's and heyoka's: python -m tests.benchmarks.propagation [PART ...]

The parts are warm, command, j2, drag, cloud and scaling. Each tool gets its fastest setting that ends within
10 cm of its own converged answer, at that setting and at every tighter one of its kind, so that neither wins
by a lucky cancellation. Our default is shown too.
"""

import json
import math
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from core import base
from core.base import JobControl
from core.earth import Epoch, paths, sky
from core.forces import ForceModel
from core.maneuvers import fly
from core.orbit import Covariance, Keplerian, Spacecraft
from core.propagation import Integrator, Propagator
from core.propagation.variations import transitions_along
from core.scenario import compile_kernels
from core.uncertainty import monte_carlo, propagate_covariance
from tests.benchmarks.peer import least_cpu_s, satkit

EPOCH, DAY_S, GOOD_M = Epoch.parse("2020-03-01T06:00:00"), 86_400.0, 0.1
CRAFT = Spacecraft(mass_kg=500)
STEPS_S = (5, 10, 15, 20, 25, 30, 35, 40, 50, 60, 75, 90, 120, 180, 300, 450, 600, 900, 1200)
TOLERANCES = [10 ** (-half / 2) for half in range(26, 11, -1)]
FULL = ("sun", "moon", "drag", "srp", "solid-tides", "relativity")


def orbit(perigee_km, apogee_km, *angles_deg):
    return Keplerian.from_heights(perigee_km * 1e3, apogee_km * 1e3, *map(math.radians, angles_deg)).to_state(
        EPOCH
    )


LOW = orbit(490, 520, 97.4, 40, 90, 10)
CASES = {
    "Low orbit, 20×20": (LOW, 20, ()),
    "Low orbit, 70×70": (LOW, 70, ()),
    "Molniya, 20×20, Sun, Moon": (orbit(600, 39_754, 63.4, 100, 270, 180), 20, ("sun", "moon")),
    "Geostationary, 8×8, Sun, Moon, sunlight": (orbit(35_780, 35_790, 0.1, 10), 8, ("sun", "moon", "srp")),
    "Low orbit, 70×70, full model": (LOW, 70, FULL),
}


def our_runs(state, degree, forces):
    """Return the converged run, and ladders of named runs from tight to loose."""
    model = ForceModel("EGM96", degree, degree, forces)

    def run(**settings):
        propagator = Propagator(forces=model, integrator=Integrator(**settings))
        until = EPOCH + DAY_S
        return propagator.integrator.describe(), lambda: propagator.propagate(state, until, CRAFT).states(
            until
        )[0]

    return (
        run(tolerance=1e-14),
        [[run(tolerance=each) for each in TOLERANCES], [run(step_s=each) for each in STEPS_S]],
        run(),
    )


def satkit_runs(state, degree, forces):
    peer = satkit()
    start, vector = peer.time(2020, 3, 1, 6, 0, 0), state.vector()
    body = peer.satproperties(cdaoverm=0.022 * ("drag" in forces), craoverm=0.013 * ("srp" in forces))

    def run(name, **options):
        settings = peer.propsettings(
            gravity_degree=degree,
            gravity_model=peer.gravmodel.egm96,
            use_sun_gravity="sun" in forces,
            use_moon_gravity="moon" in forces,
            tide_model=peer.tidemodel.solid_step1 if "solid-tides" in forces else peer.tidemodel.none,
            use_relativistic_correction="relativity" in forces,
            enable_interp=False,
            integrator=getattr(peer.integrator, name),
            **options,
        )
        extra = {"satproperties": body} if "srp" in forces else {}
        label = f"{name}, {next(iter(options.values())):.2g}"
        return (
            label,
            lambda: peer.propagate(vector, start, duration_secs=DAY_S, propsettings=settings, **extra).state,
        )

    ladders = [
        [run(name, rel_error=each, abs_error=each) for each in TOLERANCES]
        for name in ("rkv98", "rkv87", "rkv65")
    ]
    ladders.append([run("gauss_jackson8", gj_step_seconds=float(each)) for each in STEPS_S])
    return run("rkv98", rel_error=1e-14, abs_error=1e-14), ladders


def error_m(work, truth):
    try:
        return math.dist(work()[:3], truth[:3])
    except (RuntimeError, ValueError):  # a step that the orbit cannot bear
        return math.inf


def fastest(converged, ladders):
    truth, found = converged[1](), []
    for ladder in ladders:
        errors = [error_m(work, truth) for _, work in ladder]
        good = next((index for index, error in enumerate(errors) if not error <= GOOD_M), len(ladder)) - 1
        if good >= 0:
            found.append((least_cpu_s(ladder[good][1]), ladder[good][0], errors[good]))
    return min(found, default=(math.nan, "no setting is good to 10 cm", math.nan))


def forget_tables():
    base.forget_tables()
    sky._kept.clear()
    paths._node_days.cache_clear()


def first_cpu_s(work):
    """Return the time when the tables of the sky and the air have yet to be made, as on a new date."""
    times = []
    for _ in range(5):
        forget_tables()
        times.append(least_cpu_s(work, 1))
    return min(times)


def scaling():
    propagator = Propagator(forces=ForceModel("EGM96", 20, 20, ("sun", "moon", "drag", "srp")))
    costs = []
    for days in (3, 30):

        def work(days=days):
            return propagator.propagate(LOW, EPOCH + days * DAY_S, CRAFT)

        first_s, again_s = first_cpu_s(work), least_cpu_s(work, 7)
        forget_tables()
        tracemalloc.start()
        work()
        costs.append((first_s, again_s, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    first, again, memory = np.divide(costs[1], costs[0])
    print(f"Ten times the span: time ×{first:.1f} at first and ×{again:.1f} again, memory ×{memory:.1f}")


def report(tool, cpu_s, theirs_s, error, setting):
    print(f"  {tool:6} {1000 * cpu_s:7.2f} ms  ×{cpu_s / theirs_s:.2f}  {100 * error:4.1f} cm  {setting}")


def warm():
    for name, case in CASES.items():
        *ours, (_, default) = our_runs(*case)
        theirs_s, setting, error = fastest(*satkit_runs(*case))
        print(name)
        report("satkit", theirs_s, theirs_s, error, setting)
        best_s, setting, error = fastest(*ours)
        report("ours", best_s, theirs_s, error, setting)
        error = error_m(default, ours[0][1]())
        report("ours", least_cpu_s(default), theirs_s, error, "the default")
        report("ours", first_cpu_s(default), theirs_s, error, "the default, on a new date")


def command_s(path, degree):
    """Return `compute_s` of a command in a new process."""
    words = ["propagate", str(path), "--for", "1d", "--gravity", f"EGM96:{degree}", "--forces", "none"]
    said = subprocess.run(
        [sys.executable, "-m", "orbitgui", *words, "--json"], capture_output=True, check=True
    )
    return json.loads(said.stdout)["compute_s"]


def command(repeats=5):
    heading = {"CCSDS_OPM_VERS": "2.0", "OBJECT_NAME": "LOW", "CENTER_NAME": "EARTH", "REF_FRAME": "GCRF"}
    numbers = dict(zip(("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"), LOW.own / 1000, strict=True))
    fields = heading | {"TIME_SYSTEM": "UTC", "EPOCH": EPOCH.utc()} | numbers
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "low.opm"
        path.write_text("".join(f"{key} = {value}\n" for key, value in fields.items()))
        for degree in (20, 70):
            theirs_s, setting, _ = fastest(*satkit_runs(LOW, degree, ()))
            ours_s = [command_s(path, degree) for _ in range(repeats)]
            print(
                f"The command at {degree}×{degree}: {1000 * min(ours_s):.2f} ms at best and "
                f"{1000 * np.median(ours_s):.2f} ms in the median. satkit, warm and at its best ({setting}): "
                f"{1000 * theirs_s:.2f} ms, or {theirs_s / min(ours_s):.1f} times as long."
            )


def heyoka_run(field, tolerance):
    """J2 about a fixed pole, compiled beforehand. It keeps no dense output."""
    import heyoka

    place, velocity = heyoka.make_vars("x", "y", "z"), heyoka.make_vars("vx", "vy", "vz")
    square = heyoka.sum([each**2 for each in place])
    flattening = -1.5 * math.sqrt(5) * field.c[2, 0] * field.radius_m**2 / square
    tilt, pull = 5 * place[2] ** 2 / square, -field.mu * square**-1.5
    rates = [pull * each * (1 + flattening * (n - tilt)) for each, n in zip(place, (1, 1, 3), strict=True)]
    system = list(zip([*place, *velocity], [*velocity, *rates], strict=True))
    start = LOW.own
    integrator = heyoka.taylor_adaptive(system, start, tol=tolerance)

    def run():
        integrator.time, integrator.state[:] = 0.0, start
        integrator.propagate_until(DAY_S)
        return integrator.state.copy()

    return run


def j2(repeats=2000):
    model, until = ForceModel("EGM96", 2, 0, ()), EPOCH + DAY_S
    usual, tight = Propagator(forces=model), Propagator(forces=model, integrator=Integrator(tolerance=1e-15))

    def ours(propagator=usual, until=until):
        return propagator.propagate(LOW, until, CRAFT).states(until)[0]

    error, truth = error_m(ours, ours(tight)), heyoka_run(model._field(), 1e-18)()
    runs = {"its default": heyoka_run(model._field(), 0.0)}
    for tolerance in (1e-15, 1e-14, 1e-13, 1e-12, 1e-11):
        if error_m(run := heyoka_run(model._field(), tolerance), truth) > error:
            break
        runs["the loosest that is as good as ours"] = run
    ours_s, instant = least_cpu_s(ours, repeats), EPOCH + 1e-3
    fixed_s = least_cpu_s(lambda: ours(until=instant), repeats)
    print(
        f"J2: ours {1000 * ours_s:.3f} ms, of which {1000 * fixed_s:.3f} ms is fixed; {1000 * error:.2g} mm"
    )
    for setting, run in runs.items():
        theirs_s = least_cpu_s(run, repeats)
        print(
            f"  heyoka at {setting}: {1000 * theirs_s:.3f} ms, {1000 * error_m(run, truth):.2g} mm. "
            f"Ours takes {ours_s / theirs_s:.1f} times as long."
        )


def default_forces():
    propagator = Propagator(forces=ForceModel.suited_to(LOW))

    def flight():
        return propagator.propagate(LOW, EPOCH + DAY_S, CRAFT)

    run, seconds = flight(), np.linspace(0, DAY_S, 731)
    matrices_s = least_cpu_s(lambda: transitions_along(run, seconds, propagator.forces, CRAFT, JobControl()))
    print(
        f"{propagator.forces.describe()}: {1000 * least_cpu_s(flight):.1f} ms, "
        f"{1000 * first_cpu_s(flight):.1f} ms on a new date, and {1000 * matrices_s:.1f} ms for its matrices"
    )


def cloud(count=1000):
    propagator, until = Propagator(forces=ForceModel("EGM96", 20, 20, ("sun", "moon"))), EPOCH + DAY_S
    known = Covariance.from_rtn(np.diag([2.0, 10, 5, 0.01, 0.002, 0.005]) ** 2, LOW)
    path = propagate_covariance(
        fly(LOW, [], EPOCH, until, propagator, CRAFT), known, EPOCH, until, propagator
    )
    ours_s = least_cpu_s(lambda: monte_carlo(path, count, threads=1), 3)
    theirs_s = count * fastest(*satkit_runs(LOW, 20, ("sun", "moon")))[0]
    print(f"{count} samples at 20×20 with the Sun and the Moon: {ours_s:.2f} s. satkit: {theirs_s:.1f} s.")


PARTS = {
    "warm": warm,
    "command": command,
    "j2": j2,
    "drag": default_forces,
    "cloud": cloud,
    "scaling": scaling,
}


def main(names):
    compile_kernels()
    started = time.perf_counter()
    for name in names or PARTS:
        PARTS[name]()
    print(f"Measured in {time.perf_counter() - started:.0f} s")


if __name__ == "__main__":
    main(sys.argv[1:])
