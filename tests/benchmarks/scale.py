"""The window with many satellites: python -m tests.benchmarks.scale [rename] [tables] [crowd] [walker]"""

import os
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

from orbitgui.cli.display import start_virtual_display


def constellation(count, duration_s, grouped=0):
    """Simulated low orbits in planes of 22. The last `grouped` are one group."""
    from core.scenario import Group, OsculatingElements, Satellite, Scenario
    from tests.core.lowthrust.cases import START

    satellites = [
        Satellite(
            name=f"No. {number}",
            color=number,
            group="shell" * (number >= count - grouped),
            orbit=OsculatingElements(
                epoch=START,
                a_m=6.93e6 + 1000 * (number // 1584),
                e=0.001,
                i_deg=53,
                raan_deg=number // 22 * 5 % 360,
                argp_deg=0,
                true_anomaly_deg=(number % 22 * 360 / 22 + number // 22 * 3.9) % 360,
            ),
        )
        for number in range(count)
    ]
    groups = [Group(name="Shell", key="shell", color=2)]
    return Scenario(start=START, duration_s=duration_s, satellites=satellites, groups=groups)


def edit_ms(user, change, count=7):
    """Return the median time from an edit of the first satellite to the views having its scene."""
    session, taken = user.session, []

    def arrived():
        taken.append(time.perf_counter() - before)

    for step in range(count):
        changed = change(session.scenario.satellites[0], step)
        session._scene.arrived.connect(arrived)
        before = time.perf_counter()
        session.edit_satellite("Edit", changed)
        user.wait()
        session._scene.arrived.disconnect(arrived)
    return 1000 * statistics.median(taken)


def renamed(satellite, step):
    return satellite.replace(name=f"Renamed {step}")


def rename(user, folder):
    user.session.document.load("Open", constellation(200, 86_400))
    user.wait()
    before = [track.stretches for track in user.session.scene.tracks]
    taken_ms = edit_ms(user, renamed)
    flown = sum(
        each.stretches is not old for each, old in zip(user.session.scene.tracks, before, strict=True)
    )
    print(f"Renaming one of 200 satellites: {taken_ms:.0f} ms, and {flown} are flown again")


def reshaped(satellite, step):
    return satellite.replace(orbit=satellite.orbit.replace(e=0.002 + random.random() / 1000))


def tables(user, folder):
    from core.formats import write_trajectory
    from core.orbit import KeplerTrajectory
    from core.scenario import EphemerisFile

    scenario = constellation(51, 86_400)
    first, *others = scenario.satellites
    for place, each in enumerate(others):
        path = str(folder / f"{place}.oem")
        write_trajectory(path, KeplerTrajectory(each.orbit.state()), scenario.start, scenario.stop, 120)
        others[place] = each.replace(orbit=EphemerisFile(path))
    for count in (8, 9, 50):
        user.session.document.load("Open", scenario.replace(satellites=[first, *others[:count]]))
        user.wait()
        taken_ms = edit_ms(user, reshaped)
        print(f"Changing an orbit beside {count} ephemerides: {taken_ms:.0f} ms")


class Pulse:
    """Finds the longest time for which the window's thread does not come back to its event loop."""

    def __init__(self, name):
        from PySide6.QtCore import QTimer

        self._name, self._timer, self._beats = name, QTimer(interval=2), []
        self._timer.timeout.connect(self._beat)

    def _beat(self):
        self._beats.append((time.perf_counter(), time.thread_time()))

    def __enter__(self):
        self._beat()
        self._timer.start()

    def __exit__(self, *_):
        import numpy as np

        self._beat()
        self._timer.stop()
        gaps_ms = 1000 * np.diff(self._beats, axis=0)
        (wall_ms, cpu_ms), whole_s = gaps_ms.max(axis=0), gaps_ms[:, 0].sum() / 1000
        print(f"  {self._name}, in {whole_s:.1f} s: {wall_ms:.0f} ms, {cpu_ms:.0f} ms on the CPU")


def idle(seconds):
    from PySide6.QtCore import QEventLoop, QTimer

    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def crowd(user, folder):
    from PySide6.QtCore import Qt

    from core.scenario import save_scenario
    from orbitgui.session.session import Selection
    from tests.user import CTRL

    session, window, hours = user.session, user.window, float(os.environ.get("HOURS", 24))
    save_scenario(constellation(2000, 3600 * hours, 1584), path := folder / "crowd.toml")
    window.viewport.show_views(["3D view", "Ground track"])
    user.wait()
    print(f"The longest freeze with 2,000 satellites over {hours:g} h, of which 1,584 are a group:")
    with Pulse("opening"):
        user.drop(path)
    with Pulse("selecting"):
        for each in session.scenario.satellites[100::600]:
            session.select(Selection(each.key))
            user.wait()
    with Pulse("editing, and the autosave"):
        taken_ms = edit_ms(user, renamed, 2)
        idle(2.5)
        user.wait()
    with Pulse("playing"):
        session.clock.toggle()
        idle(3)
        session.clock.pause()
    user.photograph("crowd")
    with Pulse("searching"):
        user.key(Qt.Key.Key_K, CTRL)
        for letter in "no. 1999":
            window.search.field.insert(letter)
            user.wait()
        window.search.field.returnPressed.emit()
        user.wait()
    with Pulse("selecting all"):
        window.objects.tree.setFocus()
        user.key(Qt.Key.Key_A, CTRL)
    assert len(session.satellites) == 2000
    for name in ("Label on or off", "Undo", "Show or hide", "Undo", "Delete", "Undo"):
        with Pulse(f"{name.lower()}, for all"):
            user.menu(name)
    with Pulse("selecting the group's satellites"):
        user.pick(Selection(group="shell"))
        user.click(window.inspector.group.select)
        user.tab("Craft")
    with Pulse("changing their mass"):
        user.type(window.inspector.spacecraft.fields["mass_kg"], "800")
    with Pulse("listing the events"):
        user.page("Events")
    print(f"  A rename reaches the views in {taken_ms:.0f} ms")


def walker(user, folder):
    from core.missions import Walker
    from orbitgui.session.session import Selection

    user.menu("New ISS-like")
    user.session.document.edit("Shorten", user.session.scenario.replace(duration_s=6000))
    view = user.open("Orbit design")
    print("The longest freeze with a Walker of 1,584:")
    with Pulse("designing"):
        view.binding.change("Design", design=Walker(height_m=550e3, satellites=1584, planes=72))
        user.wait()
    with Pulse("applying"):
        user.apply()
    user.photograph("walker")
    for name in ("Undo", "Redo"):
        with Pulse(name.lower()):
            user.menu(name)
    with Pulse("selecting its satellites"):
        user.pick(Selection(group=user.session.scenario.groups[-1].key))
        user.click(user.window.inspector.group.select)
        user.tab("Forces")


def main(parts):
    if sys.platform == "linux":
        start_virtual_display()
    os.environ["ORBITGUI_DATA"] = folder = tempfile.mkdtemp()
    from PySide6.QtCore import QSize

    from orbitgui.window.application import opened_window
    from orbitgui.window.files import Files
    from tests.user import User

    Files.may_discard = lambda _: True
    with opened_window([], size=QSize(1366, 768)) as window:
        user = User(window)
        for part in (rename, tables, crowd, walker):
            if part.__name__ in parts or not parts:
                part(user, Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
