"""Finding burns that nobody announced. Least squares does it, also for a filter."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from core.base import InputError, NoSolutionError
from core.estimation.batch_solution import BatchSolution
from core.estimation.burns import Push
from core.estimation.patterns import impulse_trials
from core.estimation.rival_dates import better_aimed, better_dated, rival_dates
from core.estimation.tuning import USUAL_M_S2
from core.orbit import State

Solver = Callable[[State, Sequence[Push]], BatchSolution]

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
_IMPLAUSIBLE_M_S2 = 10 * USUAL_M_S2
_AS_GOOD = 25.0  # in χ², by which nine accelerations may beat the true impulse, tried at coarse times
_RELIEVED = 0.3  # the share of the accelerations that may be left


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
                    abs(errors[3]) < max(_SETTLED_S, sigma_s / 4)
                    and 1 / 3 < size_m_s / push.root[:3].max() < 3
                )
                second = push.burn.epoch - origin + errors[3].clip(-_LONGEST_MOVE_S, _LONGEST_MOVE_S)
                push = Push.unannounced(origin + float(second.clip(1.0, last_s - 1.0)), size_m_s, push.axis)
                errors[3] = 0.0
            moved[index] = replace(push, start=tuple(errors))
        if still:
            break
        pushes = moved
    return solution


def _as_they_stand(solution: BatchSolution) -> list[Push]:
    return [replace(push, start=tuple(push.root @ unknowns)) for push, unknowns, _ in solution.burns()]


def _one_more(solve: Solver, solution: BatchSolution, when_s: float) -> BatchSolution:
    last_s = float((solution.ungated or solution.fit).seconds[-1])
    epoch = solution.state.epoch + min(max(when_s, 1.0), last_s - 1.0)
    pushes = _as_they_stand(solution)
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
    sizes_m_s = [
        np.linalg.norm(push.root[:3] @ unknowns) for push, unknowns, _ in solution.burns() if not push.planned
    ]
    return bool(min(sizes_m_s, default=math.inf) > _MISSED_FOR_S * solution.missed_m_s2)


def _is_real(push: Push, unknowns: np.ndarray, covariance: np.ndarray) -> bool:
    """It is judged at its time, since no burn at all has no time that could trade against its size."""
    return push.planned or bool(unknowns[:3] @ np.linalg.inv(covariance)[:3, :3] @ unknowns[:3] > _REAL)


def _is_believable(solution: BatchSolution, before: BatchSolution) -> bool:
    real = all(_is_real(*each) for each in solution.burns()) and _stand_out(solution)
    return real and bool((solution.noise < _NO_NOISIER * before.noise).all())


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
    return solution if won > _WON_BACK * lost and _is_believable(solution, first) else first


def _in_place_of_accelerations(solve: Solver, first: BatchSolution, strictness: float) -> BatchSolution:
    """Between sparse passes, the empirical accelerations can take up a burn across the plane whole.

    So if they are implausibly large, one burn is tried in their place. It is believed if it fits as well.
    """
    if first.missed_m_s2 < _IMPLAUSIBLE_M_S2:
        return first
    calm = first.fit.without(first.accelerations, first.arc.unknowns[first.accelerations], USUAL_M_S2)
    seconds = first.trial_seconds(calm)
    gain = impulse_trials(calm, seconds, first.arc.transitions.at(seconds)).best()[1].max()
    calm = calm.solved()
    worse = calm.gaps @ calm.gaps - gain - first.fit.gaps @ first.fit.gaps
    if worse > _AS_GOOD or (when_s := first.manoeuvre_s(strictness, calm)) is None:
        return first
    try:
        solution = _one_more(solve, first, when_s)
    except (NoSolutionError, InputError):
        return first
    relieved = solution.missed_m_s2 < _RELIEVED * first.missed_m_s2
    return solution if relieved and _is_believable(solution, first) else first


def _dated(solve: Solver, solution: BatchSolution) -> BatchSolution:
    """Give each unannounced burn its likeliest aim and date, and its rivals."""
    found = [index for index, each in enumerate(solution.pushes) if not each.planned]
    for index, better in product(found, (better_aimed, better_dated)):
        if push := better(solution, index):
            pushes = _as_they_stand(solution)
            pushes[index] = push
            with suppress(NoSolutionError, InputError):
                solution = _settled(solve, solution, pushes)
    pushes = list(solution.pushes)
    for index in found:
        pushes[index] = replace(pushes[index], rivals=rival_dates(solution, index))
    return replace(solution, pushes=tuple(pushes))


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
    solution, pattern_s = _searched(solve, first, strictness, in_vain)
    if pattern_s is None:
        solution = _in_place_of_accelerations(solve, solution, strictness)
    return first if solution is first else _dated(solve, solution), pattern_s


def _searched(
    solve: Solver, first: BatchSolution, strictness: float, in_vain: Callable[[float], bool]
) -> tuple[BatchSolution, float | None]:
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
