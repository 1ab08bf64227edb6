"""An idle window, and thousands of random actions: python -m tests.benchmarks.endurance [COUNT [SEED]]"""

import os
import sys
import tempfile
import time
from pathlib import Path

from orbitgui.cli.display import start_virtual_display


def resident_mb():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def wait(seconds):
    from PySide6.QtCore import QEventLoop, QTimer

    QTimer.singleShot(seconds * 1000, (loop := QEventLoop()).quit)
    loop.exec()


def idle_share(seconds=10):
    from orbitgui.window.application import opened_window, settle

    with opened_window([]) as window:
        settle(window)
        wait(12)  # until it has given back what it can, as it has at the end
        print(f"With the example open: {resident_mb():.0f} MB")
        before = time.process_time()
        wait(seconds)
        return (time.process_time() - before) / seconds


def main(count=5000, seed=1):
    os.environ["ORBITGUI_CELESTRAK"] = "off"
    start_virtual_display()
    from core.base import JobControl
    from core.scenario import kernels_compiled
    from orbitgui.session.kernels import prepare
    from orbitgui.window.application import application, settle
    from tests.monkey import Monkey

    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(ORBITGUI_DATA=folder)
        if not kernels_compiled():  # in a child, as the window does, so that the compiler is not counted
            prepare(JobControl())
        application()
        print(f"An idle window takes {100 * idle_share():.2f} % of a core.", flush=True)
        monkey, told = Monkey(seed, Path(folder)), set()

        def tell(done):
            for fault in monkey.faults:
                if (place := "\n".join(fault.splitlines()[-4:])) not in told:
                    told.add(place)
                    print(fault, flush=True)
            if done % 250 == 0:
                print(f"{done} actions: {resident_mb():.0f} MB", flush=True)
            if done == count:
                monkey.window.teaching.tutor.end()
                monkey.window.opener.open_example()
                settle(monkey.window)
                wait(25)
                print(f"With the example open again: {resident_mb():.0f} MB", flush=True)

        monkey.run(count, tell)
    print(f"{len(monkey.faults)} faults, {monkey.checks} results checked. {dict(monkey.done)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
