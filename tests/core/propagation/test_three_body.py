import numpy as np
import pytest
from scipy.integrate import solve_ivp

from core.base import InputError
from core.propagation import EARTH_MOON, SUN_EARTH, Integrator
from core.scenario import THREE_BODY_EXAMPLES, ThreeBodyCase


def textbook(_, state, m):
    """The equations in the rotating frame, which the product does not use."""
    r, (vx, vy, _vz) = state[:3], state[3:]
    pull = -sum(
        share * (r - (x, 0, 0)) / np.linalg.norm(r - (x, 0, 0)) ** 3 for share, x in ((1 - m, -m), (m, 1 - m))
    )
    return [*state[3:], *(pull + np.array([r[0] + 2 * vy, r[1] - 2 * vx, 0]))]


@pytest.mark.parametrize(
    "integrator",
    [Integrator(), Integrator(tolerance=1e-13), Integrator(method="rkf78", tolerance=1e-13)],
    ids=Integrator.describe,
)
def test_moraess_periodic_orbit_closes(integrator):
    case = ThreeBodyCase()
    states = case.system().propagate(case.state, case.duration, integrator).states
    position, velocity = np.linalg.norm((states[-1] - case.state).reshape(2, 3), axis=1)
    print(f"{integrator.describe()}: {position:.1e} in position, {velocity:.1e} in velocity")
    assert max(position, velocity) < 1e-8


@pytest.mark.parametrize(
    "name", [name for name in THREE_BODY_EXAMPLES if "periodic" in name or "loop" in name]
)
def test_every_example_that_is_called_a_loop_closes(name):
    case = THREE_BODY_EXAMPLES[name]
    assert case.system().propagate(case.state, case.duration).states[-1, :3] == pytest.approx(
        case.state[:3], abs=1e-7
    )


@pytest.mark.parametrize("duration", [2.0, -2.0])
@pytest.mark.parametrize(
    ("system", "state"),
    [(EARTH_MOON, (0.5, 0.2, 0.1, 0.1, 0.6, 0.2)), (SUN_EARTH, (1.006, 0.001, 0.002, 0, 0.012, 0.003))],
)
def test_a_path_out_of_the_plane_is_scipys(system, state, duration):
    expected = solve_ivp(
        textbook, (0, duration), state, "DOP853", args=(system.mass_ratio,), rtol=1e-13, atol=1e-14
    )
    run = system.propagate(state, duration)
    assert run.states[-1] == pytest.approx(expected.y[:, -1], abs=1e-8)
    assert np.ptp(system.jacobi(run.states)) < 1e-7


@pytest.mark.parametrize(
    "system", [EARTH_MOON, SUN_EARTH, EARTH_MOON.replace(mass_ratio=0.5), EARTH_MOON.replace(mass_ratio=0.2)]
)
def test_nothing_pulls_at_the_lagrange_points(system):
    points = system.lagrange_points()
    for point in points:
        assert textbook(0, np.array([*point, 0, 0, 0]), system.mass_ratio) == pytest.approx(
            [0] * 6, abs=1e-12
        )
    assert points[2, 0] < -system.mass_ratio < points[0, 0] < 1 - system.mass_ratio < points[1, 0]


@pytest.mark.parametrize(
    ("state", "body"), [((0.95, 0, 0, 0.5, 0.03, 0), "Moon"), ((0.1, 0, 0, 0, 0, 0), "Earth")]
)
def test_a_run_ends_at_the_body_it_strikes(state, body):
    run = EARTH_MOON.propagate(state, 3.0)
    x, radius = EARTH_MOON.bodies()[body]
    assert run.struck == body
    assert np.linalg.norm(run.states[-1, :3] - (x, 0, 0)) == pytest.approx(radius, rel=0.05)


def test_a_start_inside_a_body_is_refused():
    with pytest.raises(InputError, match="inside the Moon"):
        EARTH_MOON.propagate((0.988, 0, 0, 0, 0, 0), 1.0)
