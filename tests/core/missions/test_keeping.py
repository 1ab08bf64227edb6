"""Each plan is flown again from its burns alone."""

import math

import numpy as np
import pytest

from core.base import NoSolutionError
from core.earth import EARTH_RADIUS_M, Epoch, Frame, convert_states
from core.earth.constants import DAY_S, YEAR_S
from core.events import EventKind, nodes
from core.forces import ForceModel
from core.maneuvers import fly
from core.missions import (
    Geostationary,
    HeightBox,
    RepeatTrack,
    SlotBox,
    SunSynchronous,
    TrackBox,
    keep_in_box,
)
from core.orbit import Keplerian, Spacecraft, State
from core.propagation import Propagator, to_mean, to_osculating

START = Epoch.parse("2023-03-01")
LOW = Propagator(forces=ForceModel("EGM96", 8, 8, ("sun", "moon", "drag")))
HIGH = Propagator(forces=ForceModel("EGM96", 8, 8, ("sun", "moon", "srp")))


def designed(design, method):
    return to_osculating(design.solve(START, method.forces).orbits[0], START, method.forces)


def angles_deg(flight, seconds):
    x, y, z = convert_states(
        flight.trajectory.states(START, seconds), Frame.GCRF, Frame.ITRF, START, seconds
    )[:, :3].T
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def year_in_slot(east_deg):
    """Return the plan, and how far it strays in longitude and latitude."""
    state = designed(Geostationary(longitude_deg=east_deg), HIGH)
    kept = keep_in_box(state, SlotBox(), YEAR_S, HIGH)
    east, north = angles_deg(fly(state, kept.burns, START, START + YEAR_S, HIGH), np.arange(0, YEAR_S, 900))
    return kept, np.abs((east - east_deg + 180) % 360 - 180).max(), np.abs(north).max()


@pytest.mark.parametrize("east_deg", [-50, 30, 75, 117, 180])
def test_a_year_in_a_geostationary_slot(east_deg):
    kept, *strays_deg = year_in_slot(east_deg)
    assert 45 < kept.total_dv_m_s < 55
    assert 45 < kept.yearly_dv_m_s < 55
    assert max(strays_deg) < 0.05
    assert kept.reach == pytest.approx(max(strays_deg) / 0.05, abs=0.01)


def test_a_tilted_oval_orbit_with_large_panels_is_brought_in():
    orbit = Keplerian.from_axis(42_166_000, 4e-4, math.radians(2), 1)
    state, body = (
        State.from_vector(START, orbit.to_state(START).vector(), Frame.TOD),
        Spacecraft(radiation_area_m2=40),
    )
    kept = keep_in_box(state, SlotBox(), YEAR_S, HIGH, body)
    east, north = angles_deg(
        fly(state, kept.burns, START, START + YEAR_S, HIGH, body), np.arange(kept.entered_s, YEAR_S, 900)
    )
    assert max(np.ptp(east), np.ptp(north)) < 0.1
    assert kept.total_dv_m_s > 140
    assert 45 < kept.yearly_dv_m_s < 65


def test_keeping_a_height_costs_what_drag_takes():
    state, span_s = designed(SunSynchronous(height_m=400e3), LOW), 15 * DAY_S
    kept = keep_in_box(state, HeightBox(400), span_s, LOW)
    path = fly(state, kept.burns, START, START + span_s, LOW).trajectory
    heights = [
        to_mean(path.state_at(START + at_s), LOW.forces).a_m - EARTH_RADIUS_M
        for at_s in np.linspace(0, span_s, 40)
    ]
    assert heights == pytest.approx([400e3] * 40, abs=400)
    lost_m = (
        400e3
        + EARTH_RADIUS_M
        - to_mean(LOW.propagate(state, START + span_s).state_at(START + span_s), LOW.forces).a_m
    )
    assert kept.yearly_dv_m_s * span_s / YEAR_S == pytest.approx(lost_m * 7669 / 6_778_000 / 2, rel=0.05)


def test_a_ground_track_is_kept_by_prograde_burns():
    state, span_s = designed(RepeatTrack(revolutions=46, days=3), LOW), 20 * DAY_S
    kept = keep_in_box(state, TrackBox(2000), span_s, LOW)
    flight = fly(state, kept.burns, START, START + span_s, LOW)
    found = nodes(flight.trajectory, START + 600, START + span_s)
    east_deg = angles_deg(
        flight, np.array([each.epoch - START for each in found if each.kind == EventKind.ASCENDING_NODE])
    )[0]
    off_grid_deg = (east_deg[: len(east_deg) // 46 * 46].reshape(-1, 46) - east_deg[:46] + 180) % 360 - 180
    assert 2000 < np.radians(np.ptp(off_grid_deg, axis=0).max()) * EARTH_RADIUS_M < 4000
    assert "46 revolutions in 3 days" in kept.describe()
    assert kept.reach < 1
    assert min(burn.dv_m_s[0] for burn in kept.burns) > 0


def test_what_cannot_be_kept_gets_the_reason():
    low, high = designed(SunSynchronous(), LOW), designed(Geostationary(), HIGH)
    for state, box, body, cause in (
        (low, SlotBox(), None, "close to geostationary"),
        (high, TrackBox(), None, "within 1° of it"),
        (high, SlotBox(longitude_deg=10), None, "outside the box"),
        (high, SlotBox(0.002, 0.05), None, "too narrow in longitude"),
        (high, SlotBox(), Spacecraft(propellant_kg=2), "tank runs dry"),
        (Keplerian(1.2e7, 0.3).to_state(START), HeightBox(), None, "eccentricities up to"),
    ):
        with pytest.raises(NoSolutionError, match=cause):
            keep_in_box(state, box, YEAR_S, HIGH, body)
