"""The covariance with which an estimate flies on: of its state, its coefficients and the forces' errors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.base.values import FloatArray
from core.estimation import kalman
from core.estimation.batch_solution import BatchSolution
from core.estimation.patterns import later_sums
from core.estimation.settings import Tuning
from core.estimation.tuning import USUAL_M_S2
from core.orbit import Covariance, sample
from core.orbit.covariance_table import carried
from core.uncertainty import Disturbances
from core.uncertainty.doubts import Doubts, gathered

_A_TURN = 24


@dataclass(frozen=True, slots=True, eq=False)
class Onward:
    """What a prediction needs besides the covariance of the last state."""

    added: FloatArray  # to that covariance, and then with a row and a column for each name
    names: tuple[str, ...]
    noise_m2_s3: float = 0.0

    def covariance(self, of_state: FloatArray) -> Covariance:
        whole = self.added.copy()
        whole[:6, :6] += of_state
        return Covariance.from_whole(whole, self.names).replace(noise_m2_s3=self.noise_m2_s3)


def after_a_filter(p: FloatArray, coefficients: Sequence[str | None], tuning: Tuning) -> Onward:
    named = {name: place for place, name in enumerate(coefficients, kalman.COEFFICIENTS) if name}
    places = [*range(6), *named.values()]
    added = p[np.ix_(places, places)]
    added[:6, :6] = 0.0
    # The usual part is among a prediction's automatic errors.
    unusual_m2_s4 = max(tuning.acceleration_m_s2**2 - USUAL_M_S2**2, 0.0)
    return Onward(added, tuple(named), tuning.white_m2_s3 + 2 * unusual_m2_s4 * tuning.acceleration_s)


def after_a_batch(solution: BatchSolution, last_s: float) -> Onward:
    """Least squares knows no process noise, so what that did to the fit is added by a consider analysis."""
    fit, path, count = solution.fit, solution.trajectory, len(solution.covariance)
    seconds = sample(path, path.epoch, 0.0, last_s, per_turn=_A_TURN, least=3)[0]
    transitions = solution.arc.sensitivities(seconds)
    to_end = np.eye(6 + len(solution.names), count)
    to_end[:6, solution.arc.moving] = transitions[-1]
    doubts = Doubts.of(Disturbances(coefficient_error=0.0), solution.model)
    kicks, white = doubts.kicks(path, seconds, transitions[:, :, :6], solution.spacecraft)
    # A kick moves the truth from then on, and the estimate follows as far as the later data draw it.
    later = later_sums(fit.seconds, fit.design[:, :6], fit.design, (seconds[:-1] + seconds[1:]) / 2)
    gains = to_end @ solution.covariance / solution.persistence
    left = to_end[:, :6] - gains @ later.swapaxes(1, 2)
    steps, shared = gathered(left @ kicks, seconds, doubts.lasts_s, np.ones((len(kicks), kicks.shape[2])))
    own = carried(to_end, solution.covariance)
    own[:6, :6] = 0.0
    own += (steps + carried(left, white)).sum(axis=0)
    whole = np.block([[own, shared], [shared.T, np.eye(shared.shape[1])]])
    return Onward(whole, solution.names + doubts.names)
