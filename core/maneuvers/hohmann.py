"""The Hohmann transfer: its closed form, and burns that achieve it under the real forces."""

import math
from dataclasses import dataclass

import numpy as np

from core.base import InputError, JobControl, NoSolutionError
from core.base.values import FloatArray, require_between
from core.earth import EARTH_MU, EARTH_RADIUS_M, Epoch
from core.events import apsides, find_roots, nodes
from core.maneuvers.burn import Burn
from core.orbit import Keplerian, Spacecraft, State, Trajectory, local_axes, sample
from core.propagation import Propagator

# Rounder than this, an orbit has no apsis worth waiting for; flatter than this, no node.
_NEARLY_CIRCULAR, _NEARLY_EQUATORIAL_RAD = 0.01, 1e-4
_HIGHEST_M = 1e9  # about where the Sun takes over from the Earth
_MISS_M, _MISS_RAD, _MOST_ITERATIONS = 0.05, math.radians(0.1), 20
_ROUNDING_M_S = 1e-6  # what the error in the time of arrival leaves in a component that should be zero


@dataclass(frozen=True, slots=True)
class HohmannEstimate:
    """Both impulses are prograde when positive."""

    first_dv_m_s: float
    second_dv_m_s: float
    duration_s: float

    @property
    def total_dv_m_s(self) -> float:
        return abs(self.first_dv_m_s) + abs(self.second_dv_m_s)


def hohmann(from_radius_m: float, to_radius_m: float, mu: float = EARTH_MU) -> HohmannEstimate:
    """Return the two-body transfer between two circles in one plane."""
    if not (0 < from_radius_m < math.inf and 0 < to_radius_m < math.inf and 0 < mu < math.inf):
        raise InputError("A Hohmann transfer needs two positive radii and a positive mu.")
    a = (from_radius_m + to_radius_m) / 2
    return HohmannEstimate(
        math.sqrt(mu / from_radius_m) * (math.sqrt(to_radius_m / a) - 1),
        math.sqrt(mu / to_radius_m) * (1 - math.sqrt(from_radius_m / a)),
        math.pi * math.sqrt(a**3 / mu),
    )


def design_hohmann(
    coast: Trajectory,
    earliest: Epoch,
    height_m: float,
    propagator: Propagator | None = None,
    spacecraft: Spacecraft | None = None,
    *,
    inclination_rad: float | None = None,
    control: JobControl | None = None,
) -> tuple[Burn, Burn]:
    """Return two burns, half a turn apart, that end on a circle `height_m` above the equatorial radius.

    A near-circular orbit leaves at `earliest`, and an eccentric one at its cheaper apsis. With
    `inclination_rad` it leaves at a node, and the second burn also turns the plane. `coast` must
    therefore reach one revolution past `earliest`. The burns are corrected under `propagator`.
    """
    require_between("target height", height_m / 1000, 0.001, _HIGHEST_M / 1000, " km")
    if inclination_rad is not None:
        require_between("target inclination", math.degrees(inclination_rad), 0, 180, "°")
    propagator, spacecraft = propagator or Propagator(), spacecraft or Spacecraft()
    radius_m = EARTH_RADIUS_M + height_m
    before = _departure(coast, earliest, radius_m, inclination_rad)

    aim_m = radius_m
    for _ in range(_MOST_ITERATIONS):
        dv = _transfer_velocity(before, aim_m) - before.velocity_m_s
        first = _burn("Departure", before, dv)
        flown = first.perform(before, spacecraft)
        horizon = before.epoch + 1.3 * hohmann(math.hypot(*before.position_m), aim_m).duration_s
        run = propagator.propagate(
            flown.after, horizon, spacecraft.replace(mass_kg=flown.mass_after_kg), control
        )
        arrival = _half_a_turn_on(run, horizon, at_node=inclination_rad is not None)
        miss_m = math.hypot(*arrival.position_m) - radius_m
        if abs(miss_m) < _MISS_M * radius_m / EARTH_RADIUS_M:
            dv = _circular_velocity(arrival, inclination_rad) - arrival.velocity_m_s
            return first, _burn("Arrival", arrival, dv)
        aim_m = min(max(aim_m - miss_m, aim_m / 2), 2 * aim_m)
    raise NoSolutionError(
        f"No Hohmann transfer reaches {height_m / 1000:g} km under these forces: "
        f"the last try missed by {abs(miss_m) / 1000:.3f} km. Choose a lower height."
    )


def _burn(name: str, before: State, dv_gcrf_m_s: FloatArray) -> Burn:
    burn = Burn(name, before.epoch, tuple(dv_gcrf_m_s), "GCRF").in_vnb(before)
    return burn.replace(dv_m_s=[part if abs(part) > _ROUNDING_M_S else 0.0 for part in burn.dv_m_s])


def _departure(coast: Trajectory, earliest: Epoch, radius_m: float, inclination_rad: float | None) -> State:
    now = coast.state_at(earliest)
    elements = Keplerian.from_state(now)
    if elements.e >= 1:
        raise NoSolutionError("A Hohmann transfer needs a closed orbit to start from, and this one escapes.")
    round_orbit = elements.e < _NEARLY_CIRCULAR
    to_node = inclination_rad is not None and math.sin(elements.i_rad) > _NEARLY_EQUATORIAL_RAD
    if round_orbit and not to_node:
        return now
    events = (nodes if to_node else apsides)(coast, earliest, earliest + 1.05 * elements.period_s())
    angle = elements.true_anomaly_rad + (elements.argp_rad if to_node else 0.0)
    choices = [now] if abs(math.sin(angle)) < 1e-6 else []
    choices += [coast.state_at(event.epoch) for event in events]
    if not choices:
        raise NoSolutionError(f"The orbit ends before its next {'node' if to_node else 'apsis'}.")

    def cost_m_s(state: State) -> float:
        velocity = _transfer_velocity(state, radius_m)
        at_arrival = np.linalg.norm(velocity) * math.hypot(*state.position_m) / radius_m
        turn = 0.0 if inclination_rad is None else inclination_rad - elements.i_rad
        circular = math.sqrt(EARTH_MU / radius_m)
        second = math.hypot(circular * math.cos(turn) - at_arrival, circular * math.sin(turn))
        return float(np.linalg.norm(velocity - state.velocity_m_s)) + second

    return choices[0] if round_orbit else min(choices[:2], key=cost_m_s)


def _transfer_velocity(state: State, radius_m: float) -> FloatArray:
    """Only the transverse speed decides the radius half a turn later."""
    radial, along, _ = local_axes(state.vector(), "RTN")[0]
    here_m = math.hypot(*state.position_m)
    speed = math.sqrt(2 * EARTH_MU * radius_m / (here_m * (here_m + radius_m)))
    # A slight climb is left for the arrival burn to cancel, so that this one stays along the track.
    keep = Keplerian.from_state(state).e < _NEARLY_CIRCULAR
    return speed * along + (radial * (radial @ state.velocity_m_s) if keep else 0.0)


def _half_a_turn_on(run: Trajectory, horizon: Epoch, *, at_node: bool) -> State:
    start = run.epoch
    along = local_axes(run.states(start), "RTN")[0, 1]
    seconds = sample(run, start, *run.spans(start, 0.0, horizon - start)[0], per_turn=24)[0][1:]
    roots, rising = find_roots(lambda t: run.states(start, t)[:, :3] @ along, seconds, tolerance_s=1e-6)
    if rising.all():
        ending = run.ending(horizon)
        cause = ending.reason if ending else "The Sun or the Moon pulls it away. Choose a lower height."
        raise NoSolutionError(f"The transfer never gets half way round. {cause}")
    arrival = start + roots[~rising][0]
    if at_node:  # which the Earth's bulge has moved a little
        margin_s = 0.1 * (arrival - start)
        crossings = nodes(run, arrival - margin_s, arrival + margin_s)
        arrival = crossings[0].epoch if crossings else arrival
    return run.state_at(arrival)


def _circular_velocity(state: State, inclination_rad: float | None) -> FloatArray:
    up, heading, _ = local_axes(state.vector(), "RTN")[0]
    if inclination_rad is not None:
        cos_latitude = math.hypot(up[0], up[1])
        if abs(up[2]) > math.sin(inclination_rad) + _MISS_RAD:
            raise NoSolutionError(
                f"The forces bend the transfer to a latitude of {math.degrees(math.asin(up[2])):.2f}°, which "
                f"an orbit inclined at {math.degrees(inclination_rad):g}° never reaches. "
                "Turn the plane in a later burn."
            )
        east = np.array([-up[1], up[0], 0.0]) / cos_latitude
        north = np.cross(up, east)
        eastward = min(max(math.cos(inclination_rad) / cos_latitude, -1.0), 1.0)
        heading = eastward * east + math.copysign(math.sqrt(1 - eastward**2), heading @ north) * north
    return math.sqrt(EARTH_MU / math.hypot(*state.position_m)) * heading
