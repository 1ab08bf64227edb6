import threading
import weakref

import pytest

from core.base import InputError
from core.scenario import Evaluator
from orbitgui.session.jobs import Jobs


@pytest.fixture
def jobs(qapp):
    jobs = Jobs()
    jobs.release()
    yield jobs
    jobs.close()


def endless(control):
    while True:
        control.check()
        threading.Event().wait(0.001)


@pytest.mark.parametrize("live", [False, True])
def test_the_newest_request_wins_and_cancels_the_one_under_way(jobs, qtbot, live):
    results = []
    for work in (endless, lambda _: "skipped", lambda _: "newest"):
        jobs.submit("lane", "", work, results.append, live=live)
    qtbot.waitUntil(lambda: jobs.idle)
    assert results == ["newest"]


def test_work_runs_on_a_worker_and_its_result_arrives_on_this_thread(jobs, qtbot):
    threads = []
    jobs.submit(
        "lane",
        "",
        lambda _: threading.get_ident(),
        lambda worker: threads.extend([worker, threading.get_ident()]),
    )
    qtbot.waitUntil(lambda: jobs.idle)
    assert threads[0] != threads[1] == threading.get_ident()


@pytest.mark.parametrize(
    ("error", "told"), [(InputError("No such thing."), "No such thing."), (KeyError(1), "a fault")]
)
def test_a_jobs_error_reaches_the_user(jobs, qtbot, error, told):
    def work(_):
        raise error

    with qtbot.waitSignal(jobs.failed) as failure:
        jobs.submit("lane", "Working", work, print)
    assert told in failure.args[0]


def test_a_long_job_looks_stale_and_can_be_cancelled_and_undone(user, qtbot):
    session, status = user.session, user.window.status
    heavy = session.satellite.replace(
        burns=(),
        forces=session.track.result.propagator.forces.replace(gravity="EGM96", degree=360, order=360),
    )
    session.document.edit("Change", session.scenario.with_satellite(heavy).replace(duration_s=3e7))
    qtbot.waitUntil(lambda: status.cancel.isVisible() and session.stale)
    user.photograph("stale")
    user.click(status.cancel)
    assert status.again.isVisible()
    session.recompute()
    assert {"Flying the scenario", "Plotting"} <= {job.label for job in session.jobs.running}
    qtbot.waitUntil(status.cancel.isVisible)
    status.cancel.click()
    qtbot.waitUntil(lambda: session.jobs.idle)  # the plot does not take up the flying
    user.menu("Undo")
    assert not session.stale
    assert not status.again.isVisible()


def test_in_a_drag_the_orbit_is_served_first_and_the_pages_once_at_the_end(jobs, qtbot, monkeypatch):
    monkeypatch.setattr("orbitgui.session.jobs._LONGEST_WAIT_S", 30.0)
    monkeypatch.setattr("orbitgui.session.jobs._LONGEST_PUT_OFF_MS", 30_000)
    order, go = [], threading.Event()

    def refresh():
        order.append("page")

    def take(name):
        order.append(name)
        jobs.put_off(refresh)

    jobs.hurried = True
    jobs.submit("orbit", "", lambda _: go.wait(30) and "orbit", take, turn="first")
    jobs.submit("ellipsoid", "", lambda _: f"ellipsoid after {len(order)}", take, turn="next")
    jobs.submit("risk", "", lambda _: f"risk after {len(order)}", take, turn="next")
    go.set()
    qtbot.waitUntil(lambda: jobs.idle)
    assert order == ["orbit", "ellipsoid after 1", "risk after 2", "page"]


def test_in_a_drag_a_job_waits_only_for_those_that_were_under_way_when_it_came(jobs, qtbot, monkeypatch):
    monkeypatch.setattr("orbitgui.session.jobs._LONGEST_WAIT_S", 600.0)
    results = []
    jobs.hurried = True
    jobs.submit("orbit", "", lambda _: "orbit", results.append, live=True, turn="first")
    jobs.submit("ellipsoid", "", lambda _: "ellipsoid", results.append, turn="next")
    jobs.launch()
    jobs.submit("another orbit", "", endless, results.append, turn="first")
    qtbot.waitUntil(lambda: results == ["orbit", "ellipsoid"])


def test_in_a_drag_a_job_does_not_wait_for_ever_for_its_turn(jobs, qtbot):
    results = []
    jobs.hurried = True
    jobs.submit("orbit", "", endless, results.append, turn="first")
    jobs.submit("ellipsoid", "", lambda _: "ellipsoid", results.append, turn="next")
    qtbot.waitUntil(lambda: results == ["ellipsoid"])


def test_a_job_that_has_ended_is_freed_without_the_garbage_collector(jobs, qtbot):
    parts = []
    jobs.submit("lane", "", lambda control: control.publish(1), lambda _: None, partly=parts.append)
    job = weakref.ref(jobs.running[0])
    while not jobs.idle:
        qtbot.wait(1)
    jobs.close()  # so that the worker has let go of it
    assert (job(), parts) == (None, [1])


def test_in_a_drag_a_slow_job_does_not_give_way_to_a_quick_one_that_waits_for_it(jobs, qtbot, monkeypatch):
    monkeypatch.setattr("orbitgui.session.jobs._LONGEST_YIELD_S", 600.0)
    evaluator, begun, paused, results = Evaluator(), threading.Event(), threading.Event(), []

    def shared(ask):
        begun.set()
        paused.wait(30)
        ask.control.check()
        return "shared"

    def work(control):
        return evaluator.ask(None, shared, control=control)

    jobs.submit("screening", "", work, results.append, turn="last")
    assert begun.wait(30)
    jobs.hurried = True
    jobs.submit("risk", "", work, results.append, turn="next")
    paused.set()
    qtbot.waitUntil(lambda: results == ["shared", "shared"])
