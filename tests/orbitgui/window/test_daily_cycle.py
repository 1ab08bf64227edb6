"""A satellite that takes new estimates by itself, in the window and in a command."""

import numpy as np
import pytest

from core.orbit import Covariance
from core.scenario import Navigation, Risk, Satellite, save_scenario
from tests.core.samples import EPOCH
from tests.core.scenario.test_applying_estimates import FORCES, Mission
from tests.orbitgui.cli.running import answer


def test_the_satellite_follows_its_file_while_the_analysis_is_closed(user, qtbot, tmp_path):
    mission, session = Mission(tmp_path), user.session
    mission.write(6000)
    by_hand = mission.scenario.navigation.replace(source=False)
    session.document.load("Open", mission.scenario.with_settings(by_hand))
    session.place_wanted.emit(Navigation.title)
    user.wait()

    def wait_for(seconds):
        def arrived():
            track = session.scene.track("craft")
            return track is not None and abs(track.result.state.epoch - EPOCH - seconds) < 1

        qtbot.waitUntil(arrived, timeout=30_000)

    user.tick(user.window.opened.view.files.fields["source"])
    wait_for(6000)
    user.wait()
    user.photograph("daily-cycle")
    session.close_analysis()
    steps = session.document.undo_stack.count()
    mission.write(9000)
    wait_for(9000)
    assert session.document.undo_stack.count() == steps
    assert session.scenario.satellites[0].covariance is not None


def test_the_clock_stays_at_a_closest_approach_that_new_data_shift(user, qtbot, tmp_path):
    mission, session = Mission(tmp_path, hours=2), user.session
    met = mission.truth.trajectory.state_at(EPOCH + 9000)
    up = np.array(met.position_m) / np.linalg.norm(met.position_m)
    crossing = met.replace(velocity_m_s=np.cross(up, met.velocity_m_s))
    known = Covariance.from_matrix(np.diag([1.0] * 3 + [1e-6] * 3))
    scenario = mission.update(1200).scenario
    debris = Satellite(name="Debris", orbit=crossing, forces=FORCES, covariance=known)
    session.document.load("Open", scenario.with_new_satellite(debris))
    user.open(Risk.title)
    before = session.risks.selected.encounter.tca
    assert session.clock.epoch == before
    mission.write(6000)
    qtbot.waitUntil(lambda: session.risks.selected.encounter.tca != before, timeout=30_000)
    user.wait()
    assert session.clock.epoch == session.risks.selected.encounter.tca


def test_a_command_starts_from_the_latest_estimate(tmp_path):
    mission = Mission(tmp_path)
    mission.write(6000)
    save_scenario(mission.scenario, tmp_path / "daily.toml")
    found = answer("propagate", tmp_path / "daily.toml", "--for", "10min")
    assert found["final_gcrf_m"][:3] == pytest.approx(mission.truth.states(EPOCH, 6600)[0, :3], abs=10)
    assert any("now has its estimate" in notice for notice in found["notices"])


def test_the_check_of_realism_follows_a_growing_file(user, qtbot, tmp_path):
    mission = Mission(tmp_path, hours=4)
    mission.write(9000)
    user.session.document.load("Open", mission.scenario)
    user.session.place_wanted.emit(Navigation.title)
    user.wait()
    user.window.results.show_page("Realism")
    user.wait()
    live = user.window.opened.view.pages["Realism"].live
    assert live.current.arcs[-1].epoch < EPOCH + 9000
    mission.write(14_400)
    qtbot.waitUntil(lambda: bool(live.current and live.current.arcs[-1].epoch > EPOCH + 9000), timeout=60_000)
