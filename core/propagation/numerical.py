"""The numerical propagator: the force sum under an integrator, with dense output."""

import numpy as np

from core.base import JobControl, NoSolutionError
from core.forces import ForceModel
from core.forces.total import prepare_forces
from core.orbit import Segment, Spacecraft, State
from core.propagation import adams
from core.propagation.integrator import Integrator

_ROWS_A_CALL = 8192


def integrate(
    state: State,
    duration_s: float,
    model: ForceModel,
    integrator: Integrator,
    spacecraft: Spacecraft,
    control: JobControl,
) -> Segment:
    """Return the steps of a run, in order of time. It stops early once it is under the ground."""
    forces = prepare_forces(model, spacecraft, state.epoch, duration_s)
    work, seconds, rows = np.zeros(adams.WORK_SHAPE), np.empty(_ROWS_A_CALL), np.empty((_ROWS_A_CALL, 9))
    seconds[0], rows[0, :6] = 0.0, state.position_m + state.velocity_m_s
    all_seconds, all_rows = [], []
    status = adams.FULL
    while status == adams.FULL:
        status, last = adams.run_adams(
            forces, duration_s, integrator.tolerance, work, seconds, rows, control._cells
        )
        control.check()
        kept = last if status == adams.FULL else last + 1
        all_seconds.append(seconds[:kept].copy())
        all_rows.append(rows[:kept].copy())
        seconds[0], rows[0] = seconds[last], rows[last]
    if status == adams.STALLED:
        raise NoSolutionError(
            f"The integrator's step shrank to nothing at {(state.epoch + seconds[0]).label()}. "
            "The orbit may run into the Moon; otherwise loosen the tolerance."
        )
    order = slice(None, None, -1 if duration_s < 0 else 1)
    return Segment(np.concatenate(all_seconds)[order], np.concatenate(all_rows)[order], points=2)
