"""Finding the noise from the data: the tuning under which the filter's innovations are the most likely.

Each trial replays one rough pass over a part of the data, so it evaluates no force.
"""

import math
from dataclasses import fields, replace
from functools import partial

import numpy as np

from core.base import JobControl, file_stamp
from core.base.values import FloatArray
from core.earth import EARTH_RADIUS_M
from core.estimation import kalman
from core.estimation.filtering import Filter, Start
from core.estimation.geometry import DILUTION
from core.estimation.measurements import Kind
from core.estimation.records import Records
from core.estimation.resuming import reused, settled
from core.estimation.settings import Estimator, Tuning
from core.forces import ForceModel
from core.solve import descend
from core.uncertainty.doubts import field_noise_m2_s3

# The sample: so many in a row, to see the quick errors, and then so many spread out, to see the slow ones.
_DENSE, _SPARSE, _SPARSE_EVERY_S = 300, 800, 60.0
# By how much the log-likelihood must gain before a source of noise is believed in.
_CONVINCING = 4.0
# A missed acceleration is one number, and it is safer to allow for it: the likelihood ratio test at 97.5 %.
_SIGNIFICANT = 2.5
# A receiver's slow errors drift and jump as a missed force would make the orbit do. So above this logarithm,
# which good forces seldom miss, the log-likelihood must gain so much more for each factor of ten.
_PLAUSIBLE, _A_DECADE = -7.0, 25.0
# What the best forces miss, which a sample of hours can hide: these shares of the drag and of sunlight's push
# do as much in ten-minute gusts as a prediction's errors do in hours.
_SHARE_OF_DRAG, _SHARE_OF_SUNLIGHT = 0.6, 0.035
# Above the air, much of that is a steady push along the track, from heat and from panels that point askew.
# The filter estimates it in the drag's place, which leaves less for the gusts.
_AIRLESS_SHARE, _STEADY_SHARE = 0.02, 0.003
USUAL_M_S2, _LEAST_M_S2 = 1e-8, 3e-10  # air that misses more than the usual shows in the data
_ANTENNA_M = 1.0  # from the centre of mass, which leaves a bias even in white fixes
_WITHOUT_J2 = 0.05  # m²/s³
_OFF = -30.0
_USUAL_DRAG_COEFFICIENT = 2.2
_PRIOR_ROUNDS = 10
_DECIDED = 25.0  # times the prior's information
# A low receiver has new satellites within this time. Left free, the likelihood would take the smooth
# stretches between two changes for a longer memory, and then their drift for the orbit's.
_LONGEST_CORRELATION_S = 600.0
# Real errors also hold more slow power than one Gauss-Markov process, which innovations barely show.
_SLOW_MARGIN = 1.5
# Within a low revolution, the orbit itself takes up more and more of the slow errors, and so hides them.
_TELLING_SPAN_S = 6000.0
# A real receiver, known by its changing dilution, has slow errors of this share of its white ones at least.
_LEAST_SLOW_SHARE = 0.5


def _sample(records: Records, usable: np.ndarray) -> Records:
    good = records.take(usable)
    good = good.take(slice(settled(len(good.seconds))))
    spread = good.thinned(_SPARSE_EVERY_S)[: _SPARSE * len(good.channels)]
    return good.take(np.union1d(np.arange(min(_DENSE, len(good.seconds))), spread))


def _fix_scatter(sample: Records, rough: kalman.Log) -> FloatArray:
    """Return each axis's scatter in the rough pass. Axes that differ only by chance get the same."""
    fixes = sample.kinds == Kind.FIX
    if fixes.sum() < 5:
        return np.ones(3)
    gaps = np.abs(rough.innovations[fixes] / sample.data[fixes, DILUTION, None])
    typical = np.median(gaps, axis=0) / 0.6745 + 1e-3
    scatter = np.sqrt((np.minimum(gaps, 3 * typical) ** 2).mean(axis=0)) + 1e-3
    alike = scatter.max() / scatter.min() < 1.1 + 3 / np.sqrt(fixes.sum())
    return np.full(3, scatter.mean()) if alike else scatter


def _least_misses_m_s2(trial: Filter, rough: kalman.Log, estimate: kalman.FilterState) -> tuple[float, float]:
    """Return what the forces may miss in gusts and steadily, with the coefficients of an `estimate`."""
    own = slice(kalman.COEFFICIENTS, kalman.ACCELERATIONS)
    coefficients = np.sqrt(estimate.x[own] ** 2 + np.abs(estimate.p.diagonal()[own]))
    pushed_m_s = np.linalg.norm(rough.transitions[:, own, 3:], axis=2).sum(axis=0)
    drag_m_s2, sunlight_m_s2 = coefficients * pushed_m_s / max(trial.problem.seconds[-1], 1.0)
    in_air = "drag" in trial.model.forces
    air_m_s2 = min(_SHARE_OF_DRAG * drag_m_s2, USUAL_M_S2) if trial.names[0] else USUAL_M_S2 * in_air
    steady = not in_air and "empirical" in trial.estimator.estimate
    light_m_s2 = sunlight_m_s2 * (_AIRLESS_SHARE if steady else _SHARE_OF_SUNLIGHT)
    field_m2_s3 = field_noise_m2_s3(np.linalg.norm(rough.after[:, :3], axis=1) / EARTH_RADIUS_M).mean()
    field_m_s2 = math.sqrt(field_m2_s3 / (2 * Tuning().acceleration_s))
    gusts_m_s2 = max(math.hypot(air_m_s2, light_m_s2, field_m_s2), _LEAST_M_S2)
    return gusts_m_s2, float(_STEADY_SHARE * sunlight_m_s2 * steady)


def _drag_sigma(trial: Filter, tuning: Tuning, log: kalman.Log, rough: kalman.Log) -> float:
    """Return that of the drag coefficient's prior, since a wide one would swamp a short arc's prediction.

    It is a usual coefficient, and grows with how far the data draw it, as for Student's t. In thin air it
    stays wide: the density is poorly known there, and the coefficient also stands for other weak pushes.
    """
    place, wide = kalman.COEFFICIENTS, trial.start.drag_sigma
    last = trial.first_estimate(tuning)
    first = last.x[place]
    slowed_m_s = _USUAL_DRAG_COEFFICIENT * np.linalg.norm(rough.transitions[:, place, 3:], axis=1).sum()
    if not trial.names[0] or slowed_m_s < USUAL_M_S2 * trial.problem.seconds[-1]:
        return wide
    trial.replay(trial.noise(tuning), last, log, rough)
    information = max(1 / last.p[place, place] - 1 / wide**2, 0.0)  # of the data alone
    pull = (last.x[place] - first) / last.p[place, place]
    sigma = wide
    for _ in range(_PRIOR_ROUNDS):
        sigma = min(math.hypot(_USUAL_DRAG_COEFFICIENT, pull / (information + 1 / sigma**2)), wide)
    # Where the data decide anyway, the wide one lets the first hours follow them sooner.
    return wide if information * sigma**2 > _DECIDED else sigma


def find_tuning(
    records: Records,
    usable: np.ndarray,
    start: Start,
    model: ForceModel,
    estimator: Estimator,
    control: JobControl,
) -> tuple[Tuning, Start]:
    """Return it, and the start with the priors of the drag and of a steady push along the track."""
    sample = _sample(records, usable)
    measured = sample.origin, sample.channels, sample.seconds, sample.channel, sample.data
    inputs = (
        *measured,
        *(getattr(start, each.name) for each in fields(start)),
        model,
        estimator,
        *map(file_stamp, model.files),
    )
    tuning, found = reused(inputs, partial(_tuning_of, sample, start, model, estimator, control))
    return tuning, replace(found, pushes=start.pushes)


def _tuning_of(
    sample: Records, start: Start, model: ForceModel, estimator: Estimator, control: JobControl
) -> tuple[Tuning, Start]:
    trial = Filter(sample, np.ones(len(sample.seconds), bool), start, model, estimator)
    has_fixes, scatter_m = bool((sample.kinds == Kind.FIX).any()), float(start.noise[Kind.FIX])
    loose = Tuning(fix_m=(scatter_m,) * 3, white_m2_s3=max(scatter_m**2 * 1e-7, 1e-4) if has_fixes else 1e-12)
    rough, log = trial.new_log(motion=True), trial.new_log()
    trial.run(loose, rough, control)
    axes = _fix_scatter(sample, rough)
    if has_fixes and axes.max() > 4 * (scatter_m + 1):  # which is what the forces miss, and not the noise
        axes = np.full(3, scatter_m)
        trial.run(loose.replace(white_m2_s3=loose.white_m2_s3 + _WITHOUT_J2), rough, control)

    def tuning(point: FloatArray) -> Tuning:
        white, shared, seconds, acceleration = (10 ** point.clip(-12, 5) * (point > _OFF / 2)).tolist()
        empirical = "empirical" in estimator.estimate
        return Tuning(
            fix_m=tuple(max(white, 1e-3) * axes),
            correlated_m=tuple(shared * axes),
            correlation_s=min(max(seconds, 20.0), _LONGEST_CORRELATION_S),
            radial_bias_m=float(max(3 * shared * axes[0], min(white * axes[0], _ANTENNA_M)))
            * ("biases" in estimator.estimate),
            follows_dop=True,
            acceleration_m_s2=acceleration * empirical,
            white_m2_s3=acceleration**2 * 1200 * (not empirical),
        )

    def replayed(point: FloatArray) -> kalman.FilterState:
        control.check()
        noise = trial.noise(tuning(point))._replace(adapts=False)
        estimate = trial.first_estimate(tuning(point))
        trial.replay(noise, estimate, log, rough)
        return estimate

    def cost(point: FloatArray) -> float:
        return float(np.nan_to_num(replayed(point).tally[kalman.COST_CELL], nan=np.inf))

    steps = np.array([0.2, 0.2, 0.3, 0.5])
    ladder = np.arange(-8.0, -1.0)
    plain = min((np.array([-0.1, _OFF, 2.8, rung]) for rung in ladder), key=cost)
    plain, plain_cost = descend(cost, plain, np.array([0.1 * has_fixes, 0, 0, 0.5]))
    best, best_cost = plain, plain_cost
    if has_fixes:
        starts = (np.array([-0.4, 0.1, 2.6, rung]) for rung in np.arange(-7.5, plain[3] + 1))
        rich, rich_cost = descend(cost, min(starts, key=cost, default=plain), steps)
        best, best_cost = (rich, rich_cost) if rich_cost < plain_cost - 2 * _CONVINCING else (best, best_cost)
    usual = np.log10(USUAL_M_S2)
    if has_fixes and best[3] > _PLAUSIBLE and (best[1] > _OFF / 2 or _is_a_receivers(sample)):
        most = np.array([np.inf, np.inf, np.inf, _PLAUSIBLE])
        tame, tame_cost = descend(lambda point: cost(point.clip(max=most)), np.append(best[:3], usual), steps)
        if tame_cost < best_cost + _A_DECADE * (best[3] - _PLAUSIBLE):
            best, best_cost = tame.clip(max=most), tame_cost
    estimate = replayed(np.append(best[:3], max(best[3], usual)))
    least_m_s2, steady_m_s2 = _least_misses_m_s2(trial, rough, estimate)
    floor = np.log10(max(least_m_s2, start.acceleration_m_s2))
    calm = np.append(best[:3], floor)
    found = tuning(calm if best[3] < floor or cost(calm) < best_cost + _SIGNIFICANT else best)
    found = _with_margin(found, sample) if has_fixes else found
    return found, replace(start, steady_m_s2=steady_m_s2, drag_sigma=_drag_sigma(trial, found, log, rough))


def _is_a_receivers(sample: Records) -> bool:
    return bool(np.ptp(sample.data[sample.kinds == Kind.FIX, DILUTION]) > 0)


def _with_margin(found: Tuning, sample: Records) -> Tuning:
    slow_m = np.array(found.correlated_m)
    if _is_a_receivers(sample):
        least_m = _LEAST_SLOW_SHARE * np.array(found.fix_m)
        if slow_m[0] * np.sqrt(found.correlation_s / _LONGEST_CORRELATION_S) < least_m[0]:
            slow_m, found = np.maximum(slow_m, least_m), found.replace(correlation_s=_LONGEST_CORRELATION_S)
    hidden = math.sqrt(max(_TELLING_SPAN_S / max(np.ptp(sample.seconds), 600.0), 1.0))
    return found.replace(correlated_m=slow_m * _SLOW_MARGIN * hidden)
