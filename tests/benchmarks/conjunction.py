"""Screening beside astroz and brute force, its scaling, and the avoidance map.

python -m tests.benchmarks.conjunction [peers | everything | scaling | avoidance | messages | folder | window]
"""

import gzip
import os
import resource
import subprocess
import sys
import time
import warnings
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from sgp4.api import Satrec, SatrecArray, jday

from core.conjunction import screen, screen_all, screening
from core.conjunction.least_burn import AvoidanceProblem, BurnLimits
from core.earth import Epoch
from core.formats import read_messages, read_orbit_file
from core.propagation.sgp4 import satrec_of
from core.scenario import Evaluator, Risk, Scenario, compile_kernels
from core.scenario.results.conjunctions import message_conjunctions
from orbitgui.cli.display import start_virtual_display
from tests.benchmarks.peer import least_cpu_s
from tests.core.conjunction.cases import FAST, encounter_of, path_of
from tests.core.conjunction.folders import fill_folder, icesat_paths, nasa_paths
from tests.shared import reference

FILE, START = "catalogue/catalogue-2023-09-05.3le.gz", Epoch.parse("2023-09-06T00:00:00")
_WATCHED_S = 15.0  # after that, only `3d` lets the window finish its 3D values


def timed(work):
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    return work(), time.process_time() - cpu_s, time.perf_counter() - wall_s


def catalogue():
    return [each.orbit for each in read_orbit_file(reference(FILE)).objects]


def brute_force(records, primary, step_s=30.0):
    """Count the samples that could hide an approach. Refining them would only add to its time."""
    day, fraction = jday(2023, 9, 6, 0, 0, 0)
    fractions = fraction + np.arange(0, 86_401, step_s) / 86_400
    days, near = np.full(len(fractions), day), 0
    own = primary.sgp4_array(days, fractions)[1]
    for first in range(0, len(records), 96):
        apart = SatrecArray(records[first : first + 96]).sgp4(days, fractions)[1] - own
        near += int((np.einsum("nti,nti->nt", apart, apart) < (25 + 11.2 * step_s) ** 2).sum())
    return near


def peers():
    import astroz

    sets, text = catalogue(), gzip.decompress(reference(FILE).read_bytes()).decode()
    lines = [line for line in text.splitlines() if line[:2] in ("1 ", "2 ")]
    records = [Satrec.twoline2rv(*pair) for pair in zip(lines[::2], lines[1::2], strict=True)]
    # It is given the element sets as text, which it never takes for the name of a download.
    theirs = astroz.Constellation("\n".join(lines))
    for number in (25544, 27386):
        place = next(place for place, each in enumerate(sets) if each.number == number)
        screening._last_surveyed.clear()  # each starts from the element sets, as its peers do
        found, ours_s, _ = timed(
            lambda place=place: screen(sets[place], sets, START, START + 86_400, 25e3, without=[place])
        )
        again_s = least_cpu_s(
            partial(screen, sets[place], sets, START, START + 86_400, 25e3, without=[place]), 3
        )
        options = {"target": theirs.satnums.index(number), "start_time": datetime(2023, 9, 6, tzinfo=UTC)}
        events, astroz_s, _ = timed(
            lambda options=options: astroz.screen(theirs, 1440, threshold=25, **options)
        )
        brute_s = timed(lambda place=place: brute_force(records, records[place]))[1]
        print(
            f"{number}: {len(found.approaches)} approaches in {ours_s:.2f} s of CPU; {again_s:.2f} s again. "
            f"astroz {len(events.time)} in {astroz_s:.1f} s ({astroz_s / ours_s:.0f}×), "
            f"brute force {brute_s:.1f} s ({brute_s / ours_s:.0f}×)"
        )


def everything():
    sets = catalogue()
    found, cpu_s, wall_s = timed(lambda: screen_all(sets, START, START + 86_400, 5e3))
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    print(f"All pairs: {len(found.approaches):,} in {wall_s:.0f} s ({cpu_s:.0f} s of CPU), {peak_mb:.0f} MB")
    records, (day, fraction) = [satrec_of(each) for each in sets], jday(2023, 9, 6, 0, 0, 0)
    dates = np.full(4320, day), fraction + np.arange(4320) / 4320
    flying_s = sum(
        timed(partial(SatrecArray(records[first : first + 96]).sgp4, *dates))[1]
        for first in range(0, len(sets), 96)
    )
    print(f"The sgp4 package only flying them at 20 s: {flying_s:.0f} s ({flying_s / cpu_s:.1f}×)")


def scaling(hours=2):
    """Past the real catalogue, the objects are simulated: copies with another node and place."""
    real, random = catalogue(), np.random.default_rng(1)
    for count in (6250, 12_500, 25_000, 50_000, 100_000):
        sets = [real[place % len(real)] for place in random.permutation(max(count, len(real)))[:count]]
        if count > len(real):
            angles = random.uniform(0, 360, (count, 2)).tolist()
            sets = [
                each.replace(raan_deg=node, mean_anomaly_deg=place)
                for each, (node, place) in zip(sets, angles, strict=True)
            ]
        found, cpu_s, _ = timed(lambda sets=sets: screen_all(sets, START, START + 3600 * hours, 5e3))
        print(f"{count:,} objects for {hours} h: {cpu_s:.1f} s of CPU, {len(found.approaches):,} approaches")


def avoidance():
    icesat = sorted((read_messages(path)[0].encounter for path in icesat_paths()), key=lambda each: each.tca)
    seconds, sizes = np.linspace(0, 10_900, 100), np.linspace(-0.2, 0.2, 100)
    for encounters in ([encounter_of(FAST)], icesat):
        tca = encounters[0].tca
        problem = partial(AvoidanceProblem, encounters, 1e-6, BurnLimits(tca - 11_000.0, tca - 1.0))
        map_s = least_cpu_s(lambda problem=problem: problem().map(seconds, sizes), 3)
        least_s = least_cpu_s(lambda problem=problem: problem().least(), 3)
        print(f"{len(encounters)} encounters: a 100×100 map {map_s:.2f} s, the least burn {least_s:.2f} s")


def messages():
    paths = [
        *sorted(map(str, path_of(FAST).parent.glob("*.cdm"))),
        str(reference("conjunction/other/cspoc-yam2.cdm")),
    ]
    evaluator = Evaluator()
    for count, what in ((35, "35 CDMs"), (36, "One more")):
        scenario = Scenario(start=START, risk=Risk(messages=paths[:count]))
        print(f"{what}: {timed(partial(evaluator.ask, scenario, message_conjunctions, ''))[1]:.3f} s of CPU")


def folder():
    """The command, from its start to its end, on 1,000 simulated messages. `3d` adds those values."""
    with TemporaryDirectory() as parent:
        command = [sys.executable, "-m", "orbitgui", "pc", fill_folder(Path(parent), 1000)]
        for flags in (["--only-2d"], [])[: 1 + ("3d" in sys.argv)]:
            before = os.times()
            subprocess.run([*command, *flags], check=True, capture_output=True)
            _, _, user_s, system_s, wall_s = np.subtract(os.times(), before)
            what = "in 2D" if flags else "with the 3D values"
            print(f"1,000 CDMs, {what}: {wall_s:.1f} s, with {user_s + system_s:.1f} s of CPU")


def _dropped(user, inbox):
    """Return, for each turn of the event loop, its time, its CPU time, the rows, and those in 2D only."""
    from PySide6.QtCore import QTimer

    ticks, timer = [], QTimer(interval=10)
    start_s, start_cpu_s = time.perf_counter(), time.process_time()

    def tick():
        page = getattr(user.window.opened.view, "triage", None)
        events = page.model.rows if page and page.isVisible() else ()
        unchecked = sum(each.row.rating.unchecked for each in events)
        ticks.append(
            (time.perf_counter() - start_s, time.process_time() - start_cpu_s, len(events), unchecked)
        )
        if ticks[-1][0] > _WATCHED_S and "3d" not in sys.argv:
            for job in user.session.jobs.running:
                user.session.jobs.cancel(job.lane)

    timer.timeout.connect(tick)
    timer.start()
    user.drop(inbox)
    timer.stop()
    return np.array(ticks).T


def window(count=1000):
    """Such folders are dropped on the window. One is about a single satellite, which the scenario gains."""
    from PySide6.QtCore import QSize

    from orbitgui.window.application import opened_window
    from tests.user import User

    if sys.platform == "linux":
        start_virtual_display()
    for what, models in (("one satellite", icesat_paths()), ("many satellites", nasa_paths())):
        with TemporaryDirectory() as parent:
            os.environ["ORBITGUI_DATA"] = parent
            inbox = fill_folder(Path(parent) / "inbox", count, models)
            with opened_window([], size=QSize(1366, 768)) as shown:
                seconds, cpu_s, rows, unchecked = _dropped(User(shown), inbox)
                steps = shown.session.document.undo_stack.count()
        assert (rows[-1], steps) == (count, 1)
        first, whole = (rows > 0).argmax(), (rows == count).argmax()
        print(
            f"{count:,} CDMs about {what}: the first rows after {seconds[first]:.1f} s, and all 2D values "
            f"after {seconds[whole]:.1f} s ({cpu_s[whole]:.1f} s of CPU), in {len(set(rows)) - 1} lots. "
            f"{unchecked[whole] - unchecked[-1]:.0f} of {unchecked[whole]:.0f} 3D values "
            f"by {seconds[-1]:.0f} s, in {len(set(unchecked[whole:])) - 1} lots. "
            f"The longest freeze is {np.diff(seconds, prepend=0).max():.2f} s.",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    compile_kernels()
    # The first has the peak of memory.
    for part in (everything, peers, avoidance, messages, folder, scaling, window):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
