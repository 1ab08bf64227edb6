"""The labels of every gallery view and lesson step: python -m tests.benchmarks.labels [SIZE] [NAME ...]

Each is checked in a window of 1366×768 and in full screen, by default of 1920x1080. A step is checked as it
opens and once it is solved. If ORBITGUI_PICTURES names a folder, the screenshots are kept there.
"""

import os
import sys
import tempfile

from orbitgui.cli.display import start_virtual_display


def gallery_stops(user, exhibit):
    """Go to each place that is to be checked, and yield its name."""
    teaching, name = user.window.teaching, exhibit.path.stem
    teaching.open_exhibit(exhibit)
    user.wait()
    yield f"{name}-window"
    for number, view in enumerate(user.session.scenario.views, 1):
        user.window.views.go_to(view.replace(playing=False), glide=False)
        user.wait()
        yield f"{name}-{number}-window"
    teaching.open_exhibit(exhibit, presenting=True)
    for index, view in enumerate(user.session.scenario.views):
        for _ in range(2):  # an analysis that ends while the clock is paused may move it
            teaching.presentation.go_to(index, glide=False)
            user.session.clock.pause()
            user.wait()
            if user.session.clock.epoch == user.session.clock.start + view.time_s:
                break
        yield f"{name}-{index + 1}-full"
    teaching.presentation.close()
    user.wait()


def lesson_stops(user, path, *, full):
    from tests.orbitgui.teaching.plays import PLAYS
    from tests.orbitgui.teaching.test_lessons import open_lesson, play_step

    window, size = user.window, user.window.size()
    window.teaching.tutor.record.forget()
    tutor, pane = open_lesson(user, path)
    if full:
        window.teaching.present()
        window.setGeometry(window.screen().geometry())  # as a window manager would
        user.wait()
    while tutor.step:
        name = f"{path.stem}-{tutor.index + 1}-{'full' if full else 'window'}"
        yield name
        play_step(user, {title: plays[:1] for title, plays in PLAYS[path.stem].items()})
        yield f"{name}-solved"
        user.click(pane.next)
    if full:
        window.teaching.present()
    tutor.end()
    window.resize(size)
    user.wait()


def main(names):
    screen = (
        names.pop(0) if names and names[0].replace("x", "").isdigit() and "x" in names[0] else "1920x1080"
    )
    if sys.platform == "linux":
        start_virtual_display(*map(int, screen.split("x")))
    os.environ["ORBITGUI_DATA"] = tempfile.mkdtemp()
    from PySide6.QtCore import QSize

    from orbitgui.session.teaching.exhibits import exhibits
    from orbitgui.window.application import opened_window
    from orbitgui.window.files import Files
    from tests.labels import label_faults
    from tests.user import User

    Files.may_discard = lambda _: True
    pictures = faults = shown = left_out = 0
    with opened_window([], size=QSize(1366, 768)) as window:
        user = User(window)
        for exhibit in exhibits():
            if names and not exhibit.path.stem.startswith(tuple(names)):
                continue
            tours = [lesson_stops(user, exhibit.path, full=each) for each in (False, True)]
            for name in (
                each
                for tour in (tours if exhibit.is_lesson else [gallery_stops(user, exhibit)])
                for each in tour
            ):
                user.photograph(name, window.teaching.presentation)
                found, labels, missing = label_faults(window)
                pictures, faults = pictures + 1, faults + len(found)
                shown, left_out = shown + len(labels), left_out + len(missing)
                for line in found + [f"no room for '{each}'" for each in missing]:
                    print(f"{name}: {line}", flush=True)
    print(f"{pictures} pictures, {shown} labels, {faults} faults. {left_out} more labels found no room.")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
