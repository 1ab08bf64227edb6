"""Compiling every kernel once, so that no later call waits for the compiler."""

from collections.abc import Callable

import numpy as np

from core.base import JobControl
from core.base.kernel_reuse import COMPLETE, reuse_unchanged
from core.base.kernels import cache_folder, forget_old_folders
from core.earth import Body, Epoch, Frame, moon_positions
from core.events import eclipses
from core.events.orbital import rough_events
from core.forces import ForceModel
from core.orbit import Ephemeris, KeplerTrajectory, Segment, Spacecraft, State, lambert, local_axes
from core.orbit.shapes import shape_table
from core.propagation import Integrator, Propagator


def kernels_compiled() -> bool:
    """Return whether `compile_kernels` has only to load them, which takes a fraction of a second."""
    return (cache_folder() / COMPLETE).exists()


def compile_kernels(report: Callable[[float], None] = lambda _: None) -> None:
    """Compile the kernels or load them, and `report` the fraction done.

    Compiling takes seconds and holds the interpreter lock, so a window should do it in a child process.
    """
    if not kernels_compiled():
        reuse_unchanged(cache_folder())
    stages = (*_common_stages(), *_rare_stages())
    for done, stage in enumerate(stages):
        report(done / len(stages))
        stage()
    if not kernels_compiled():
        (cache_folder() / COMPLETE).touch()
        forget_old_folders()
    report(1.0)


def load_common_kernels(check: Callable[[], None]) -> None:
    """Load what every scenario needs. The others load when they are first called."""
    for stage in _common_stages():
        check()
        stage()


def _start() -> tuple[Epoch, State]:
    epoch = Epoch.from_calendar(2020, 1, 1)
    return epoch, State(epoch, (7e6, 0.0, 0.0), (0.0, 7500.0, 0.0))


def _common_stages() -> tuple[Callable[[], object], ...]:
    epoch, state = _start()
    return (
        lambda: moon_positions(epoch),
        lambda: state.vector(Frame.ITRF),
        lambda: KeplerTrajectory(state).states(epoch),
        lambda: local_axes(state.vector(), "RTN"),
        lambda: Ephemeris(epoch, [Segment(np.zeros(1), np.ones((1, 6)))]).states(epoch),
        lambda: Propagator().propagate(state, epoch + 1.0),
        lambda: shape_table(state.own[None], state.centre.mu),
        lambda: rough_events((np.zeros(1), state.own[None]), np.ones((1, 3))),
        lambda: eclipses(KeplerTrajectory(state), epoch, epoch + 1.0),
    )


def _rare_stages() -> tuple[Callable[[], object], ...]:
    # Imported here, since the window starts without them.
    from core.conjunction.screening import load_sieve
    from core.estimation.warm_up import load_estimators
    from core.lowthrust.warm_up import load_low_thrust
    from core.maneuvers import Route, porkchop
    from core.maneuvers.rendezvous import arcs_to
    from core.orbit.j2_arcs import load_j2_arcs
    from core.propagation.flock import load_flock
    from core.propagation.variations import pushes_along, transitions_along
    from core.uncertainty.recursions import load_recursions

    epoch, state = _start()
    return (
        lambda: Propagator(integrator=Integrator(method="rk4")).propagate(state, epoch + 1.0),
        lambda: lambert((7e6, 0.0, 0.0), (0.0, 7e6, 0.0), 1000.0),
        lambda: arcs_to(state, State(epoch + 1000.0, (0.0, 7e6, 0.0), (0.0, 0.0, 0.0))),
        lambda: porkchop(KeplerTrajectory(state), KeplerTrajectory(state), epoch, 0.0, 1000.0),
        lambda: Propagator().linearise(state, 1.0),
        lambda: pushes_along(
            KeplerTrajectory(state), np.zeros(1), ForceModel(), Spacecraft(), ("along_m_s2",)
        ),
        lambda: transitions_along(
            KeplerTrajectory(state), np.arange(2.0), ForceModel(), Spacecraft(), JobControl()
        ),
        lambda: Propagator(method="mean", forces=ForceModel(degree=2, order=0)).propagate(state, epoch + 1.0),
        load_recursions,
        lambda: load_flock(state),
        lambda: load_j2_arcs(state),
        lambda: Route(Body.EARTH, Body.MARS).arcs(epoch, 0.0, 2e7),
        lambda: load_estimators(state),
        lambda: load_low_thrust(state),
        lambda: load_sieve(epoch),
    )
