"""Finding burns that nobody announced. Least squares does it, also for a filter."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from core.base import InputError, JobControl, NoSolutionError, file_stamp
from core.estimation import kalman
from core.estimation.batch import Batch
from core.estimation.batch_solution import BatchSolution
from core.estimation.burns import Push
from core.estimation.filtering import Filter
from core.estimation.patterns import run_starts, strongest_run
from core.estimation.resuming import reused
from core.estimation.settings import Tuning
from core.estimation.tuning import USUAL_M_S2
from core.orbit import State

Solver = Callable[[State, Sequence[Push]], BatchSolution]

# Innovations that lean to one side by so many deviations are suspect, as are so many rejections in a row.
_SUSPECT_RUN, _SUSPECT_REJECTIONS = 5.5, 5
# The stretch that is searched. It covers the sample that the tuning is found in.
_SPAN_S = 13 * 3600.0
_FEWEST_FIXES = 20
_MOST_FIXES = 1500
# A filter copes with missing forces, which resemble a burn, so it needs more evidence than least squares.
_STRICTNESS = 2.5
_MOST_BURNS, _MOST_ROUNDS = 4, 6
_FIRST_SIZE_M_S = 1.0
_LONGEST_MOVE_S, _SETTLED_S = 300.0, 3.0
_SAME_BURN_S = 400.0  # a pattern this near a planned burn is that burn's, flown late or badly
_BELIED = 4.0  # deviations
_MISSED_FOR_S = 2e4
_REAL = 25.0  # the χ² by which a burn must differ from none
_TELLING = 0.8  # unless a burn cuts some residuals to this share, no further one is tried
_DISTRUST = 30.0
_WON_BACK, _NO_NOISIER = 0.9, 1.1


def _settled(solve: Solver, solution: BatchSolution, pushes: Sequence[Push]) -> BatchSolution:
    """Move each unannounced burn to its time, and suit its prior to its size, until they stand still."""
    origin = solution.state.epoch
    for _ in range(_MOST_ROUNDS):
        solution = solve(solution.state, pushes)
        last_s = float(solution.fit.seconds[-1])
        moved, still = list(pushes), True
        for index, (push, unknowns, covariance) in enumerate(solution.burns()):
            errors = push.root @ unknowns
            if not push.planned:
                size_m_s = 2 * float(np.linalg.norm(errors[:3])) + 1e-4
                sigma_s = push.root[3, 3] * math.sqrt(covariance[3, 3])
                still &= (
                    abs(errors[3]) < max(_SETTLED_S, sigma_s / 4) and 1 / 3 < size_m_s / push.root[0, 0] < 3
                )
                second = push.burn.epoch - origin + errors[3].clip(-_LONGEST_MOVE_S, _LONGEST_MOVE_S)
                push = Push.unannounced(origin + float(second.clip(1.0, last_s - 1.0)), size_m_s)
                errors[3] = 0.0
            moved[index] = replace(push, start=tuple(errors))
        if still:
            break
        pushes = moved
    return solution


def _one_more(solve: Solver, solution: BatchSolution, when_s: float) -> BatchSolution:
    last_s = float((solution.ungated or solution.fit).seconds[-1])
    epoch = solution.state.epoch + min(max(when_s, 1.0), last_s - 1.0)
    pushes = [replace(push, start=tuple(push.root @ unknowns)) for push, unknowns, _ in solution.burns()]
    for index, push in enumerate(pushes):
        near = -_SAME_BURN_S < epoch - push.ignition < push.duration_s + _SAME_BURN_S
        if push.planned and near and push.root[3, 3] < 1:
            pushes[index] = push.loosened(push.burn.size_m_s)
            return _settled(solve, solution, pushes)
    return _settled(solve, solution, [*pushes, Push.unannounced(epoch, _FIRST_SIZE_M_S)])


def _without(solve: Solver, solution: BatchSolution, index: int) -> BatchSolution:
    return _settled(solve, solution, [each for place, each in enumerate(solution.pushes) if place != index])


def _believing_the_data(solve: Solver, solution: BatchSolution) -> BatchSolution:
    """Widen the errors of each planned burn that went far worse than they allow."""
    pushes = [
        replace(push, root=push.root * off, start=tuple(push.root @ unknowns))
        if (off := float(np.linalg.norm(unknowns))) > _BELIED and push.planned
        else push
        for push, unknowns, _ in solution.burns()
    ]
    return solution if tuple(pushes) == solution.pushes else solve(solution.state, pushes)


def _stand_out(solution: BatchSolution) -> bool:
    """A burn that is no larger than what the forces miss may only be standing in for them."""
    missed = [
        value for name, value in zip(solution.names, solution.values, strict=True) if name.endswith("_m_s2")
    ]
    sizes_m_s = [
        np.linalg.norm(push.root[:3] @ unknowns) for push, unknowns, _ in solution.burns() if not push.planned
    ]
    return bool(min(sizes_m_s, default=math.inf) > _MISSED_FOR_S * math.hypot(*missed))


def _is_real(push: Push, unknowns: np.ndarray, covariance: np.ndarray) -> bool:
    return push.planned or bool(unknowns[:3] @ np.linalg.solve(covariance[:3, :3], unknowns[:3]) > _REAL)


def _with_the_rejected(solve: Solver, first: BatchSolution, strictness: float) -> BatchSolution:
    """The gate may reject all that lies on the shorter side of a burn, which then leaves no pattern.

    So a burn is tried on those runs too. It is believed if it wins nearly all of them back at no cost.
    """
    if first.ungated is None:
        return first
    if (when_s := first.manoeuvre_s(strictness, first.ungated.solved())) is None:
        return first
    try:
        solution = _one_more(solve, first, when_s)
    except (NoSolutionError, InputError):
        return first
    lost, won = (len(each.seconds) - len(first.fit.seconds) for each in (first.ungated, solution.fit))
    explained = won > _WON_BACK * lost and (solution.noise < _NO_NOISIER * first.noise).all()
    real = all(_is_real(*each) for each in solution.burns()) and _stand_out(solution)
    return solution if explained and real else first


def through_burns(
    solve: Solver,
    first: BatchSolution,
    strictness: float = 1.0,
    in_vain: Callable[[float], bool] = lambda _: False,
) -> tuple[BatchSolution, float | None]:
    """Return the fit with the burns that leave no pattern in its residuals, and None.

    If a few burns do not remove the pattern, it is a missing force's. The fit then stays as it is, and comes
    with the time at which a burn would do most. `in_vain` tells the times for which that is known already.
    """
    first = _with_the_rejected(solve, _believing_the_data(solve, first), strictness)
    when_s = first_s = first.manoeuvre_s(strictness)
    if first_s is not None and in_vain(first_s):
        return first, first_s
    solution = first
    try:
        for count in range(_MOST_BURNS):
            if when_s is None:
                break
            noise = solution.noise
            solution = _one_more(solve, solution, when_s)
            if (solution.noise > _TELLING * noise).all():
                when_s = solution.manoeuvre_s(strictness)
                break
            # An earlier one had to stand for both, so it is looked for again.
            older = [place for place, each in enumerate(solution.pushes[:-1]) if not each.planned]
            for index in older[:1] * len(older) if count else ():
                solution = _without(solve, solution, index)
                if (again_s := solution.manoeuvre_s()) is None:
                    break
                solution = _one_more(solve, solution, again_s)
            when_s = solution.manoeuvre_s(strictness)
        while when_s is None and not all(real := [_is_real(*each) for each in solution.burns()]):
            solution = _without(solve, solution, real.index(False))
            when_s = solution.manoeuvre_s(strictness)
    except (NoSolutionError, InputError):
        return first, first_s
    return (solution, None) if when_s is None and _stand_out(solution) else (first, first_s)


def pushes_for_a_filter(solution: BatchSolution) -> tuple[Push, ...]:
    return tuple(
        push.as_found(unknowns, covariance, _DISTRUST) for push, unknowns, covariance in solution.burns()
    )


def _suspect_s(kalman_filter: Filter, log: kalman.Log, tuning: Tuning, since_s: float) -> float | None:
    """Return a time to search about: where the filter stumbles, or the start if its tuning is raised."""
    seconds = kalman_filter.records.seconds
    used = (log.status == kalman.USED) & (seconds >= since_s)
    judged = (log.status != kalman.EXCLUDED) & (seconds >= since_s)
    if used.sum() < _FEWEST_FIXES:
        return None
    missed_m_s2 = max(tuning.acceleration_m_s2, math.sqrt(tuning.white_m2_s3 / (2 * tuning.acceleration_s)))
    raised = kalman_filter.estimator.tuning is None and missed_m_s2 > 3 * USUAL_M_S2
    leaning, first = max(
        strongest_run(log.innovations[used, part] / log.sigmas[used, part]) for part in range(3)
    )
    runs = run_starts(log.status[judged] == kalman.REJECTED, _SUSPECT_REJECTIONS)
    found = [0.0] * (raised and not since_s) + [seconds[used][first]] * (leaning > _SUSPECT_RUN)
    return min([*found, *seconds[judged][runs[:1]]], default=None)


def among_fixes(
    kalman_filter: Filter,
    log: kalman.Log,
    tuning: Tuning,
    since_s: float,
    hint_s: float | None,
    control: JobControl,
) -> tuple[tuple[Push, ...], float | None, float]:
    """Search one stretch, if a filter's run from `since_s` on gives cause to, or else about a hint.

    Return the pushes with any that it holds, the time of a pattern that is no burn's, and where to go on.
    That is infinite if nothing is left to search.
    """
    pushes = kalman_filter.start.pushes
    records = kalman_filter.records
    middle_s = _suspect_s(kalman_filter, log, tuning, since_s)
    if (middle_s := hint_s if middle_s is None else middle_s) is None:
        return pushes, None, math.inf
    nodes_s = kalman_filter.problem.seconds[kalman_filter.logged(log)]
    node = int(np.searchsorted(nodes_s, min(middle_s - _SPAN_S / 2, records.seconds[-1] - _SPAN_S)))
    start_s = float(nodes_s[node])
    end_s = start_s + _SPAN_S if start_s + _SPAN_S < records.seconds[-1] else math.inf
    rows = np.flatnonzero(
        kalman_filter.problem.usable & (records.seconds >= start_s) & (records.seconds <= end_s)
    )
    onwards_s = end_s - _SPAN_S / 4  # a burn near the end shows better in the next
    if len(rows) < _FEWEST_FIXES:
        return pushes, None, onwards_s
    fixes = records.take(rows[:: -(len(rows) // _MOST_FIXES + 1)][::-1]).counted_from(
        records.origin + start_s
    )
    inside = [each for each in pushes if len(each.impulses(fixes.origin, fixes.seconds)[0])]
    outside = [each for each in pushes if each not in inside]

    def solve(guess: State, own: Sequence[Push]) -> BatchSolution:
        batch = Batch(
            fixes, np.ones(len(fixes.seconds), bool), kalman_filter.model, kalman_filter.estimator, own
        )
        return batch.solve(guess, control)

    anew = [
        each if each.planned else Push.unannounced(each.burn.epoch, 2 * each.burn.size_m_s) for each in inside
    ]

    def search() -> tuple[tuple[Push, ...] | None, float | None]:
        try:
            first = solve(State.from_vector(fixes.origin, log.after[node, :6]), anew)
            solution, when_s = through_burns(solve, first, _STRICTNESS)
        except (NoSolutionError, InputError):  # the filter's own verdict then stands
            return None, None
        return None if solution is first else pushes_for_a_filter(solution), when_s

    setting = kalman_filter.model, kalman_filter.estimator, *map(file_stamp, kalman_filter.model.files)
    new, when_s = reused(
        (*setting, fixes.origin, fixes.seconds, fixes.data, log.after[node, :6], anew), search
    )
    return (
        pushes if new is None else (*outside, *new),
        None if when_s is None else start_s + when_s,
        onwards_s,
    )
