"""Where a filter of fixes stumbles, least squares searches that stretch for a burn."""

import math
from collections.abc import Sequence

import numpy as np

from core.base import InputError, JobControl, NoSolutionError, file_stamp
from core.estimation import kalman
from core.estimation.batch import Batch
from core.estimation.batch_solution import BatchSolution
from core.estimation.burns import Push
from core.estimation.filtering import Filter
from core.estimation.hidden_burns import pushes_for_a_filter, through_burns
from core.estimation.patterns import run_starts, strongest_run
from core.estimation.resuming import reused
from core.estimation.settings import Tuning
from core.estimation.tuning import USUAL_M_S2
from core.orbit import State

# Innovations that lean to one side by so many deviations are suspect, as are so many rejections in a row.
_SUSPECT_RUN, _SUSPECT_REJECTIONS = 5.5, 5
# The stretch that is searched. It covers the sample that the tuning is found in.
_SPAN_S = 13 * 3600.0
_FEWEST_FIXES = 20
_MOST_FIXES = 1500
# A filter copes with missing forces, which resemble a burn, so it needs more evidence than least squares.
_STRICTNESS = 2.5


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
