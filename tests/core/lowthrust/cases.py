"""The thesis's manoeuvres, published cases, and seeded problems."""

import math
from typing import NamedTuple

import numpy as np

from core.base import JobControl
from core.earth import EARTH_MU, EARTH_RADIUS_M, Epoch
from core.earth.constants import EARTH_J2, YEAR_S
from core.forces import ForceModel
from core.lowthrust import LowThrust, LowThrustPlanner, Target
from core.maneuvers.steering import Phase, Steering, fly_steering
from core.orbit import Keplerian, Spacecraft, State, element_table
from core.propagation import Propagator

START = Epoch.parse("2026-03-01T00:00:00")
KEPLER = Propagator(method="kepler")
BULGE = Propagator(forces=ForceModel(degree=2, order=0, forces=()))
FULL = Propagator(forces=ForceModel.preset("standard"))
GEO = Target(a_m=42_165e3, e=0, i_deg=0)


def orbit(a_km, e, *angles_deg):
    return Keplerian.from_axis(a_km * 1e3, e, *np.radians(angles_deg).tolist()).to_state(START)


class Thesis(NamedTuple):
    """The last four are the guide's recomputed values, not averaged (papers/README.md, 1.6)."""

    state: State
    mass_kg: float
    target: Target
    bound_m_s: float
    least_min: float
    window_min: float
    least_m_s: float

    def planner(self, minimise="time", propagator=KEPLER, **changes):
        within_s = self.window_min * 60 if minimise == "fuel" else None
        request = LowThrust(target=self.target, thrust_n=1, isp_s=220, minimise=minimise, within_s=within_s)
        return LowThrustPlanner(
            self.state, request.replace(**changes), Spacecraft(mass_kg=self.mass_kg), propagator
        )


_FIRST, _FOURTH = orbit(7259.650, 0.0629, 66.52, 110, 90), orbit(8154.3723, 0.1, 30, 50, 30)
_THIRD = orbit(7738.87, 0.00371677, 66.0353, 7.57006, 128.059)
THESIS = {
    "M1": Thesis(
        _FIRST, 2500, Target(a_m=7_259_697, e=0.0629, argp_deg=90), 0.023939, 10.97, 205.19, 0.023939
    ),
    "M2": Thesis(
        _FIRST, 2500, Target(a_m=7_259_770, e=0.0629, argp_deg=90), 0.061120, 17.35, 205.19, 0.061120
    ),
    "M3": Thesis(
        _THIRD, 2500, Target(a_m=7_707_438, e=0.0011589, argp_deg=90), 14.5966, 939.12, 1878.37, 14.5966
    ),
    "M4": Thesis(_FOURTH, 2000, Target(a_m=8_154_372.3, e=0.1, i_deg=29.9), 11.1866, 638.39, 1276.77, 12.360),
    "M5": Thesis(_FOURTH, 2000, Target(a_m=8_154_372.3, e=0.1, i_deg=29.0), 111.866, 6031.4, 12062.2, 124.49),
}
# The least times [h] by thrust [N] in the Kepler example of the control-toolbox project, which follows
# Caillau, Gergaud and Noailles, "3D geosynchronous transfer of a satellite", J. Optim. Theory Appl. 118
# (2003).
PUBLISHED_H = {60: 14.796, 0.7: 1210, 0.14: 6080}


def published(thrust_n, propagator=KEPLER, **changes):
    state = orbit(11_625 / (1 - 0.75**2), 0.75, math.degrees(2 * math.atan(0.0612)), 0, 0, 180)
    request = LowThrust(target=GEO, thrust_n=thrust_n, isp_s=1e6 / 3600 / 1.42e-2 / 9.80665, **changes)
    return LowThrustPlanner(state, request, Spacecraft(mass_kg=1500), propagator)


def gto(propagator=KEPLER, **changes):
    request = LowThrust(target=GEO, thrust_n=0.35, isp_s=2000, **changes)
    return LowThrustPlanner(orbit(24_505.9, 0.725, 7.05, 0, 0), request, Spacecraft(mass_kg=2000), propagator)


def _draw_start(random):
    """Return the Δv as a share of the speed, and the first elements."""
    size = 10 ** random.uniform(-3.7, -0.5)
    perigee_m = EARTH_RADIUS_M + 10 ** random.uniform(5.7, 7.5)
    e = random.choice([0, 0.001, random.uniform(0, 0.1), random.uniform(0.1, 0.7)])
    i = random.choice([0, 98, random.uniform(0, 180), random.uniform(0, 60)])
    return size, perigee_m / (1 - e), e, i, *random.uniform(0, 360, 3)


def witnessed(seed, propagator):
    """Return a problem that is known to be feasible: the target is where a random steering took the craft.

    That flight spends a metre a second to kilometres a second, in one to 160 revolutions.
    """
    random = np.random.default_rng([8, seed])
    while True:
        size, a_m, e, *angles = _draw_start(random)
        turns, state = 10 ** random.uniform(0, 2.2), orbit(a_m / 1000, e, *angles)
        engine = {
            "thrust_n": 1000 * size * EARTH_MU / a_m**2 / (math.tau * turns),
            "isp_s": float(random.choice([300, 1500, 3000])) if size < 0.05 else 2000.0,
            "sunlit_only": bool(random.random() < 0.25),
        }
        end, waves = math.tau * turns, random.normal(size=(3, 5)) * (1, 1, 1, 0.2, 0.2)
        phase = Phase(end, [(0, end)], [(0, *waves.ravel()), (end, *waves.ravel())])
        run = fly_steering(Steering(phases=[phase], **engine), state, propagator, Spacecraft(), JobControl())
        path = element_table(run.segments[0].rows)
        lowest_m = (path[:, 0] * (1 - path[:, 1])).min()
        if not run.ended and lowest_m > EARTH_RADIUS_M + 300e3 and path[:, 1].max() < 0.85:
            break
    (a_m, e), (i, node, argp) = path[-1, :2], np.degrees(path[-1, 2:5])
    wanted = {"a_m": a_m, "e": e, "i_deg": i}
    if 5 < i < 175:
        wanted |= {"raan_deg": node % 360} | ({"argp_deg": argp % 360} if e > 0.01 else {})
    names = [name for name in wanted if random.random() < 0.7] or ["a_m"]
    request = LowThrust(target=Target(**{name: float(wanted[name]) for name in names}), **engine)
    if random.random() < 0.5:
        within_s = min(run.thrust.seconds[-1] * random.uniform(1.1, 2), 5 * YEAR_S)
        request = request.replace(minimise="fuel", within_s=float(within_s))
    return LowThrustPlanner(state, request, Spacecraft(), propagator)


def seeded(seed, propagators=(KEPLER, BULGE)):
    """Return a problem whose target is drawn. The other forces may put it out of reach."""
    random = np.random.default_rng([7, seed])
    size, a_m, e, i, node, argp, anomaly = _draw_start(random)
    changes = size * random.normal(size=5)
    to_e = min(abs(e + changes[1]), 0.75) * (random.random() > 0.5 or e > 3 * size)
    to_i = 180 - abs(180 - abs(i + math.degrees(changes[2]) / 2))
    wanted = {
        "a_m": max(a_m * math.exp(2 * changes[0]), (EARTH_RADIUS_M + 400e3) / (1 - max(e, to_e))),
        "e": to_e,
        "i_deg": to_i,
    }
    if min(i, to_i) > 5 and max(i, to_i) < 175:
        wanted["raan_deg"] = (node + math.degrees(changes[3]) / 2) % 360
        if min(e, to_e) > 0.01:
            wanted["argp_deg"] = (argp + math.degrees(np.clip(changes[4] / e, -2, 2))) % 360
    names = [name for name in wanted if random.random() < 0.7] or ["a_m"]
    period_s = math.tau * math.sqrt(a_m**3 / EARTH_MU)
    thrust_n = 1000 * size * math.sqrt(EARTH_MU / a_m) / (period_s * 10 ** random.uniform(0, 2.2))
    request = LowThrust(
        target=Target(**{name: float(wanted[name]) for name in names}),
        thrust_n=thrust_n,
        isp_s=random.choice([300, 1500, 3000]) if size < 0.05 else 2000,
        sunlit_only=bool(random.random() < 0.25),
    )
    state, propagator = (
        orbit(a_m / 1000, e, i, node, argp, anomaly),
        propagators[random.integers(len(propagators))],
    )
    if propagator.method != "kepler":
        # The bulge may turn an orbit faster than any such engine, so the target is where it would be by then.
        turns = 1.3 * LowThrustPlanner(state, request, Spacecraft(), KEPLER).solve().turns
        turned = 1.5 * EARTH_J2 * (EARTH_RADIUS_M / (a_m * (1 - e * e))) ** 2 * 360 * turns
        cos, target = math.cos(math.radians(i)), request.target
        angles = {"raan_deg": -turned * cos, "argp_deg": turned * (2.5 * cos * cos - 0.5)}
        moved = {name: (getattr(target, name) + angles[name]) % 360 for name in angles if name in names}
        request = request.replace(target=target.replace(**moved))
    if random.random() < 0.5:
        least_s = LowThrustPlanner(state, request, Spacecraft(), propagator).solve().duration_s
        request = request.replace(
            minimise="fuel",
            within_s=min(max(least_s * random.uniform(1.2, 3), least_s + 1.5 * period_s), 5 * YEAR_S),
        )
    return LowThrustPlanner(state, request, Spacecraft(), propagator)
