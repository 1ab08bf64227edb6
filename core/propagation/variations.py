"""The state transition matrix, and sensitivities to the force coefficients.

The variational equations are integrated along a trajectory that is already known, so they work with any
integrator and cost the plain runs nothing. The forces' gradient is taken by differences of the one force sum.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from core.base import JobControl
from core.base.control import CANCEL_CELL
from core.base.kernels import kernel
from core.base.values import FloatArray, Vec3
from core.base.vectors import add, add_scaled, dot, load, norm, scale, store, subtract
from core.earth import Body, Epoch, equator_rotations
from core.forces import FORCES, ForceModel
from core.forces.coefficients import COEFFICIENTS, DRAG, ORBIT_TERMS, SPHERE, SUN_TERMS, gain_partials
from core.forces.drag import drag, drag_partial, supply, with_kept_tiles
from core.forces.total import (
    Forces,
    add_other_forces,
    coefficient_partial,
    distant_pull,
    field_gravity,
    fixed_axes,
    prepare_forces,
    sunlit_push,
)
from core.orbit import Spacecraft, Trajectory, sample
from core.orbit.transitions import (
    AXES,
    advance_variations,
    cut_evenly,
    j2_partial,
    j2_transitions,
    usual_pull,
)
from core.propagation.stepping import between, time_to_shadow_edge

NODES_A_TURN = 200
_STEPS_A_NODE = 6
_ROWS_A_CALL = 4096
# Kicks stand for the forces beyond J2 while their partials, times a step squared, are below this.
_WEAK = 1e-3
_HIGHEST_DEGREE = 40  # with 48 nodes to a revolution, a finer field would alias
# These hardly change with the state, and the shadow's edges would cost many short steps.
_LEFT_OUT = {"srp", "rock", "planets", "ocean-tides"}
_NUDGE = 1e-7  # relative to the radius


@dataclass(frozen=True, slots=True, eq=False)
class Linearisation:
    """How the GCRF states at some times follow from the first state and from the force coefficients."""

    states: FloatArray  # a row for each time
    transition: FloatArray  # a 6×6 matrix for each time
    sensitivities: FloatArray  # for each time, six rows with a column for each coefficient

    @property
    def position_jacobian(self) -> FloatArray:
        """Three rows for each time, and a column for each part of the first state and each coefficient."""
        partials = np.concatenate([self.transition, self.sensitivities], axis=2)
        return partials[:, :3].reshape(-1, partials.shape[2])


@kernel
def partials(
    forces: Forces, unit_gains: FloatArray, t: float, r: Vec3, v: Vec3, out: FloatArray, column: int
) -> None:
    """Write the acceleration's derivatives by position, velocity and each coefficient, a row for each."""
    radius = norm(r)
    nudge, pull = _NUDGE * radius, forces.field.mu / radius**3
    axes = fixed_axes(forces, t)
    gravity = rest = along_x = along_y = (0.0, 0.0, 0.0)
    for axis in range(-1, 3):  # the first pass is at the place itself
        moved = add_scaled(r, AXES[max(axis, 0)], nudge if axis >= 0 else 0.0)
        push = (0.0, 0.0, 0.0)
        if forces.gains[DRAG] != 0:
            push = drag(forces.air, axes, t, moved, v, forces.gains[DRAG])
        rest_there = add_other_forces(forces, add(push, sunlit_push(forces, t, moved, v)), t, moved, v)
        if axis < 2:
            gravity_there = add(distant_pull(forces, t, moved), field_gravity(forces, axes, t, moved))
            change = subtract(gravity_there, gravity)
        else:  # gravity's gradient is symmetric and has no trace, so two columns give the third
            change = along_x[2], along_y[2], -along_x[0] - along_y[1]
        if axis < 0:
            gravity, rest = change, rest_there
            # No force but drag depends on the velocity enough to matter.
            for row in range(3 if forces.gains[DRAG] != 0 else 0):
                store(out, 3 + row, column, drag_partial(axes, r, v, push, AXES[row]))
            continue
        along_x, along_y = along_y, change
        central = add_scaled(scale(AXES[axis], -pull), r, 3 * pull * dot(r, AXES[axis]) / radius**2)
        store(out, axis, column, add_scaled(central, add(change, subtract(rest_there, rest)), 1 / nudge))
    for index in range(len(unit_gains)):
        store(out, 6 + index, column, coefficient_partial(forces, unit_gains[index], t, r, v))


@kernel
def _run(
    forces: Forces,
    unit_gains: FloatArray,
    seconds: FloatArray,
    states: FloatArray,
    wanted: np.ndarray,
    row: int,
    x: float,
    matrix: FloatArray,
    known: FloatArray,
    out: FloatArray,
    cells: FloatArray,
) -> tuple[int, float]:
    """Go on from a share `x` after `row`, and return where it stopped. `wanted` places rows in `out`."""
    first = 0
    while row < len(seconds) - 1 and not cells[CANCEL_CELL]:
        t, h = seconds[row], seconds[row + 1] - seconds[row]
        ends = load(states, row, 0), load(states, row, 3), load(states, row + 1, 0), load(states, row + 1, 3)
        part = 1 - x
        if forces.sunlit:
            r, v = between(x, h, ends[0], ends[1], ends[2], ends[3])
            part = min(part, max(1e-5, time_to_shadow_edge(forces, t + h * x, r, v) / abs(h)))
        for point in range(first, 3):
            r, v = between(x + part * point / 2, h, ends[0], ends[1], ends[2], ends[3])
            partials(forces, unit_gains, t + h * (x + part * point / 2), r, v, known, 3 * point)
        if forces.air.wanted[0]:
            break
        advance_variations(matrix, known, h * part)
        for which in range(len(known)):
            store(known, which, 0, load(known, which, 6))
        first, row, x = (1, row + 1, 0.0) if part == 1 - x else (1, row, x + part)
        if x == 0 and wanted[row] >= 0:
            for which in range(len(matrix)):
                for component in range(6):
                    out[wanted[row], component, which] = matrix[which, component]
    return row, x


def _across_stays(
    trajectory: Trajectory, seconds: FloatArray, within: Callable[[Body, Epoch, FloatArray], FloatArray]
) -> FloatArray:
    """Chain the matrices that `within` gives for each primary. The times lead away from the epoch.

    An offset is the same about any centre, and the forces hardly change where another body takes over.
    """
    origin, sign = trajectory.epoch, -1 if seconds[-1] < 0 else 1
    stays = trajectory.stays(origin, *sorted((0.0, float(seconds[-1]))))[::sign]
    if len(stays) == 1:
        return within(stays[0].primary, origin, seconds)
    found: list[FloatArray] = []
    row, so_far = 0, None
    for stay in stays:
        first_s, last_s = stay[:2][::sign]
        end = int((sign * seconds).searchsorted(sign * last_s, "right"))
        matrices = within(stay.primary, origin + first_s, np.r_[first_s, seconds[row:end], last_s] - first_s)
        if so_far is not None:
            gathered = matrices[:, :, 6:]
            matrices = matrices[:, :, :6] @ so_far
            matrices[:, :, 6:] += gathered
        found.append(matrices[1:-1])
        row, so_far = end, matrices[-1]
    return np.concatenate(found)


def _linearise_stay(
    trajectory: Trajectory,
    origin: Epoch,
    seconds: FloatArray,
    nodes_s: FloatArray,
    model: ForceModel,
    spacecraft: Spacecraft,
    unit_gains: FloatArray,
    control: JobControl,
) -> FloatArray:
    """Step through the nodes, about the model's centre. The times lead away from `origin`."""
    sign = -1.0 if seconds[-1] < 0 else 1.0
    forces = prepare_forces(model, spacecraft, origin, float(seconds[-1]))
    if "drag" not in model.forces:
        unit_gains = unit_gains * (np.arange(unit_gains.shape[1]) != DRAG)
    # A coefficient of zero switches its force off, but its sensitivity still stops in the shadow.
    forces = forces._replace(
        sunlit=bool(
            forces.sunlit or unit_gains[:, SPHERE:ORBIT_TERMS].any() or unit_gains[:, SUN_TERMS:].any()
        )
    )
    asked, places = np.unique(np.abs(seconds), return_inverse=True)
    grid = np.union1d(np.abs(nodes_s), asked)
    wanted = np.full(len(grid), -1)
    wanted[np.searchsorted(grid, asked)] = np.arange(len(asked))
    times, matrix, known = sign * grid, np.eye(6 + len(unit_gains), 6), np.zeros((6 + len(unit_gains), 9))
    states, out = trajectory.states(origin, times, model.centre), np.tile(matrix.T, (len(asked), 1, 1)).copy()
    row, share = 0, 0.0
    while True:
        row, share = _run(
            forces, unit_gains, times, states, wanted, row, share, matrix, known, out, control._cells
        )
        control.check()
        if row == len(times) - 1:
            return out[places]
        supply(forces.air, model._weather())


def linearise_along(
    trajectory: Trajectory,
    times: FloatArray,
    model: ForceModel,
    spacecraft: Spacecraft,
    coefficients: Sequence[str],
    control: JobControl,
) -> FloatArray:
    """Return a 6×(6 + coefficients) matrix for each time after the epoch. All lie on one side of it."""
    unit_gains = gain_partials(spacecraft, model.forces, tuple(coefficients))

    def within(primary: Body, origin: Epoch, seconds: FloatArray) -> FloatArray:
        span_s = sorted((0.0, seconds[-1]))
        nodes_s = sample(trajectory, origin, *span_s, per_turn=NODES_A_TURN, centre=primary)[0]
        own = model.about(primary)
        return _linearise_stay(trajectory, origin, seconds, nodes_s, own, spacecraft, unit_gains, control)

    order = np.abs(times).argsort()
    return _across_stays(trajectory, times[order], within)[order.argsort()]


@kernel
def _partials_beyond_j2(
    forces: Forces,
    no_gains: FloatArray,
    pull: FloatArray,
    seconds: FloatArray,
    states: FloatArray,
    row: int,
    out: FloatArray,
) -> int:
    """Go on from `row`, and return the one at which it stopped for more of the atmosphere."""
    while row < len(seconds):
        r = load(states, row, 0)
        partials(forces, no_gains, seconds[row], r, load(states, row, 3), out, 3 * row)
        if forces.air.wanted[0]:
            break
        for axis in range(3):
            store(out, axis, 3 * row, subtract(load(out, axis, 3 * row), j2_partial(pull, 0, r, axis)))
        row += 1
    return row


def _pull_of(model: ForceModel, origin: Epoch) -> FloatArray:
    """Return the row for `j2_partial` that leaves the least of the field to the kicks."""
    pull = usual_pull(model.centre)
    if model.degree < 2:
        pull[0, 2] = 0.0
    elif model.centre is not Body.EARTH:
        field = model._field(origin)
        pull[0, 1:] = (
            field.radius_m,
            -math.sqrt(5) * field.c[2, 0],
            *equator_rotations(model.centre, origin)[0, 2],
        )
    return pull


def transitions_along(
    trajectory: Trajectory, seconds: FloatArray, model: ForceModel, body: Spacecraft, control: JobControl
) -> FloatArray:
    """Return the transition matrix to each time. They lead away from the epoch, some 50 to a revolution.

    The costly forces are evaluated only there, unless they are strong, as in dense air.
    """
    no_gains = gain_partials(body, model.forces, ())

    def within(primary: Body, origin: Epoch, seconds: FloatArray) -> FloatArray:
        own = _lighter(model.about(primary))
        forces, pull = prepare_forces(own, body, origin, float(seconds[-1])), _pull_of(own, origin)
        if forces.gains[DRAG]:
            forces = forces._replace(air=with_kept_tiles(forces.air, own._weather()))
        states, others, row = trajectory.states(origin, seconds, primary), np.zeros((6, 3 * len(seconds))), 0
        while row < len(seconds):
            control.check()
            row = _partials_beyond_j2(
                forces, no_gains, pull, seconds[: row + _ROWS_A_CALL], states, row, others
            )
            if forces.air.wanted[0]:
                supply(forces.air, own._weather())
        strengths = np.abs(others[:3]).max(axis=0)  # three to a node
        if (np.maximum(strengths[:-3], strengths[3:]) * np.diff(seconds).repeat(3) ** 2 > _WEAK).any():
            nodes_s = cut_evenly(seconds, 4)
            return _linearise_stay(trajectory, origin, seconds, nodes_s, own, body, no_gains, control)
        return j2_transitions(
            trajectory, origin, seconds, _STEPS_A_NODE, others=others, about=(primary, pull)
        )

    return _across_stays(trajectory, seconds, within)


@kernel
def _fill_pushes(
    forces: Forces, unit_gains: FloatArray, seconds: FloatArray, states: FloatArray, row: int, out: FloatArray
) -> int:
    """Go on from `row`, and return the one at which it stopped for more of the atmosphere."""
    while row < len(seconds):
        r, v = load(states, row, 0), load(states, row, 3)
        for index in range(len(unit_gains)):
            store(out, row, 3 * index, coefficient_partial(forces, unit_gains[index], seconds[row], r, v))
        if forces.air.wanted[0]:
            break
        row += 1
    return row


def pushes_along(
    trajectory: Trajectory, seconds: FloatArray, model: ForceModel, body: Spacecraft, names: tuple[str, ...]
) -> FloatArray:
    """Return for each time a column for each coefficient: the acceleration by one unit of it.

    A surface force that does not act there gives none. The empirical terms always do.
    """
    found = np.zeros((len(seconds), 3 * len(names)))
    for primary, rows in trajectory.by_primary(trajectory.epoch, seconds) if names else ():
        own, times = model.about(primary), seconds[rows]
        acting = [COEFFICIENTS[name].force in (*own.forces, "empirical") for name in names]
        unit_gains = gain_partials(body, tuple(FORCES), names) * np.array(acting)[:, None]
        forces = prepare_forces(own, body, trajectory.epoch, float(seconds[-1]))
        if "drag" in own.forces:
            forces = forces._replace(air=with_kept_tiles(forces.air, own._weather()))
        states, out, row = trajectory.states(trajectory.epoch, times, primary), found[rows], 0
        while (row := _fill_pushes(forces, unit_gains, times, states, row, out)) < len(times):
            supply(forces.air, own._weather())
        found[rows] = out
    return found.reshape(len(seconds), len(names), 3).transpose(0, 2, 1)


@lru_cache(maxsize=64)
def _lighter(model: ForceModel) -> ForceModel:
    degree = min(model.degree, _HIGHEST_DEGREE)
    left_out = _LEFT_OUT - {"planets"} if model.centre is Body.SUN else _LEFT_OUT
    return model.replace(degree=degree, order=min(model.order, degree), forces=set(model.forces) - left_out)
