"""What a few more measurements cost an orbit determination that follows its file."""

import math
import sys
import tempfile
import time
from dataclasses import replace
from itertools import groupby, product
from pathlib import Path

from core.estimation import Estimator, Simulation, simulate, simulated_constellation, suited_forces
from core.events import STATIONS
from core.formats import write_measurements
from core.formats.crd import crd_text
from core.formats.tdm import tdm_text
from core.scenario import Evaluator, MeasurementFile, Navigation, Satellite, Scenario, compile_kernels
from core.scenario.results.navigator import determination, file_contents
from tests.core.samples import EPOCH, orbit

FILES = {
    "fixes.csv": "fixes",
    "fixes.nmea": "fixes",
    "radio.tdm": "radio",
    "laser.crd": "laser",
    "ranges.rnx": "pseudoranges",
}


def timed(work, *arguments):
    before = time.process_time()
    return work(*arguments), time.process_time() - before


def in_order_of_time(tracking, write):
    """Stations send a segment or a session for each quarter of an hour."""
    quarters = groupby(tracking.observations, lambda each: (each.epoch - EPOCH) // 900)
    texts = [write(replace(tracking, observations=tuple(own))) for _, own in quarters]
    return "".join(texts)


def grow(path, kind, method, days):
    stop, start = EPOCH + days * 86_400, orbit(500, 520, 97)
    craft = Satellite(name="Craft", orbit=start, forces=suited_forces(start))
    truth = Evaluator().fly(craft, EPOCH, stop).trajectory
    simulation = Simulation(kind=kind, noise_m=3, gap_share=0)
    data = simulate(truth, EPOCH, stop, simulation, list(STATIONS.values()))
    if write := {"radio": tdm_text, "laser": crd_text}.get(kind):
        path.write_text(in_order_of_time(data, write))
    else:
        write_measurements(path, data)
    lines = path.read_text().splitlines(keepends=True)
    files = [MeasurementFile(str(path))]
    if kind == "pseudoranges":
        write_measurements(path.with_suffix(".sp3"), simulated_constellation(EPOCH, stop))
        files.append(MeasurementFile(str(path.with_suffix(".sp3"))))
    settings = Navigation(files=files, estimator=Estimator(method=method), follow=True)
    scenario = Scenario(start=EPOCH, navigation=settings)
    evaluator = Evaluator()
    path.write_text("".join(lines[:-60]))
    evaluator.ask(scenario, determination, "")
    path.write_text("".join(lines))
    read_s = timed(evaluator.ask, scenario, file_contents, "", files[0])[1]
    resumed, resumed_s = timed(evaluator.ask, scenario, determination, "")
    fresh, fresh_s = timed(Evaluator().ask, scenario, determination, "")
    print(
        f"{method}, {days} days every 10 s in {path.name}: {read_s + resumed_s:.2f} s of CPU for 60 more "
        f"lines, of which the reading takes {read_s:.2f} s. From the start: {fresh_s:.2f} s. "
        f"The two end {math.dist(resumed.final.position_m, fresh.final.position_m):.1e} m apart.",
        flush=True,
    )


if __name__ == "__main__":
    compile_kernels()
    with tempfile.TemporaryDirectory() as folder:
        for name, kind in FILES.items():
            if name in (sys.argv[1:] or FILES):
                for method, days in product(("ekf", "batch"), (1, 3)):
                    grow(Path(folder) / name, kind, method, days)
