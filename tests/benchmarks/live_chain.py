"""How soon each result follows a dragged burn: python -m tests.benchmarks.live_chain

It is a day in low orbit at the default forces, with a covariance and ten conjunctions: first with simulated
debris, then against the catalogue of 25,587. Each runs with the frames drawn in software, which takes both
cores of a small machine, and then with none drawn, which is nearer to what a graphics card leaves.
Last comes the injection burn of a six-day lunar flyby, for which only the orbit is awaited.
"""

import math
import os
import tempfile
import time
import warnings

from orbitgui.cli.display import start_virtual_display
from tests.benchmarks.peer import satkit_day_s
from tests.benchmarks.window import spread

STEPS = 40


def drag(user, drawn):
    """Return the times from each move until the views have each result. The next comes once all is drawn."""
    from PySide6.QtCore import QCoreApplication, QEventLoop

    from orbitgui.session.session import Selection

    session = user.session
    risky = session.scenario.name != "Flyby"
    user.open("Collision risk") if risky else user.wait()
    user.pick(Selection(session.scenario.satellites[0].key, 0))
    session.set_fine(True)
    user.wait()
    chain, handle = session.risks.open, user.handle("Prograde")
    arrived = {
        "orbit": lambda: session.scene.scenario is session.scenario,
        "ellipsoid": lambda: not session.ellipsoids.behind,
        "probabilities": lambda: not chain.refined.behind,
        "new screening": lambda: not (chain.screening.behind or chain.refined.behind),
    }
    arrived = arrived if risky else {"orbit": arrived["orbit"]}
    times = {name: [] for name in arrived}

    def note():  # connected last, so the views have had the result by now
        for name in [name for name in awaited if arrived[name]()]:
            times[name].append(time.perf_counter() - moved_s)
            awaited.remove(name)

    user.press(user.globe, handle.pixel)
    user.move(user.globe, handle.pixel + 2 * handle.direction)
    user.wait()
    user.window.setUpdatesEnabled(drawn)
    awaited, counts, moved_s = [], [], 0.0
    signals = session.scene_changed, session.ellipsoids.changed, session.risks.rows_changed
    for signal in signals:
        signal.connect(note)
    frames_s, shown = [], []
    swapped = user.globe.surface.frameSwapped.connect(lambda: frames_s.append(time.perf_counter()))
    for step in range(STEPS):
        moved_s = time.perf_counter()
        pulled_px = (-1) ** step * (4 + step)  # no burn comes twice, so none is cached
        user.move(user.globe, handle.pixel + pulled_px * handle.direction)
        awaited = list(arrived)[: 4 if step == STEPS - 1 else 3]
        counts.append(len(chain.rows) if risky else lunar_passes(session.scene))
        note()
        while awaited:
            assert not session.jobs.idle, f"Nothing is computing {awaited}."
            count = len(awaited)
            QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
            note()
            if len(awaited) < count:
                user.globe.shot()  # what a frame is made from, even if none is drawn
        for _ in range(10):  # the pages refresh, their plots set their ranges, and the frame is drawn
            QCoreApplication.processEvents()
        if drawn and step < STEPS - 1:
            all_in_s = moved_s + max(times[name][-1] for name in list(arrived)[:3])
            shown.append(next(each for each in frames_s if each > all_in_s) - moved_s)
    for signal in signals:
        signal.disconnect(note)
    user.globe.surface.frameSwapped.disconnect(swapped)
    times |= {"all on screen": shown} if drawn else {}
    print(f"  {min(counts)} to {max(counts)} {'conjunctions' if risky else 'passes of the Moon'}")
    user.window.setUpdatesEnabled(True)
    user.release(user.globe, handle.pixel)
    return times


def lunar_passes(scene):
    return sum(each.primary == "moon" for each in scene.tracks[0].stretches)


def flyby():
    """The reference's translunar start, reached by one burn from a circle."""
    from core.maneuvers import Burn
    from core.scenario import Satellite, Scenario
    from tests.core.propagation.test_beyond_the_earth import case

    state = case("translunar-a")[0]
    speed_m_s = math.hypot(*state.velocity_m_s)
    circular_m_s = math.sqrt(state.centre.mu / math.hypot(*state.position_m))
    parked = state.replace(velocity_m_s=state.own[3:] * circular_m_s / speed_m_s)
    burn = Burn("Injection", state.epoch, (speed_m_s - circular_m_s, 0, 0))
    craft = Satellite(name="Craft", orbit=parked, burns=[burn])
    return Scenario(name="Flyby", start=state.epoch, duration_s=6 * 86_400, satellites=[craft])


def main():
    from PySide6.QtCore import QSize

    from core.scenario import compile_kernels
    from core.uncertainty import Disturbances
    from orbitgui.window.application import opened_window
    from orbitgui.window.files import Files
    from tests.core.conjunction.crossings import crossed
    from tests.shared import reference
    from tests.user import User

    compile_kernels()
    Files.may_discard = lambda _: True
    catalogued = crossed(0, errors=Disturbances()).replace(
        catalogues=[str(reference("catalogue/catalogue-2023-09-05.3le.gz"))]
    )
    with opened_window([], size=QSize(1366, 768)) as window:
        user = User(window)
        cases = {
            "Simulated debris": crossed(10, errors=Disturbances()),
            "The catalogue": catalogued,
            "A lunar flyby": flyby(),
        }
        for title, scenario in cases.items():
            for drawn in (True, False):
                print(f"{title}, {'drawn in software' if drawn else 'not drawn'}")
                user.session.evaluator.forget()
                within_m = 25e3 if scenario.catalogues else 40e3  # so that the drag loses none of the ten
                screened = scenario.replace(risk=scenario.risk.replace(within_m=within_m))
                user.session.document.load("Open", scenario if scenario.name == "Flyby" else screened)
                for name, seconds in drag(user, drawn).items():
                    print(f"  {name:14} {spread(seconds)}")
                print(f"  For scale, satkit's day at 20×20: {1000 * satkit_day_s():.1f} ms")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    start_virtual_display()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["ORBITGUI_DATA"] = folder
        main()
