"""What batch least squares leaves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from core.base.values import FloatArray
from core.estimation.burns import UNKNOWNS, Push
from core.estimation.patterns import LinearFit, hidden_impulse_s
from core.estimation.reference_arc import ReferenceArc
from core.estimation.weighing import HELD
from core.forces import ForceModel
from core.orbit import Ephemeris, Spacecraft, State, sample
from core.orbit.covariance_table import carried


@dataclass(frozen=True, slots=True, eq=False)
class BatchSolution:
    arc: ReferenceArc
    flown: ReferenceArc  # which `arc` is, or from which it is displaced
    spacecraft: Spacecraft
    model: ForceModel
    names: tuple[str, ...]  # of the coefficients
    pushes: tuple[Push, ...]
    covariance: FloatArray  # of the arc's unknowns
    persistence: float  # by which `covariance` is enlarged, for residuals that are alike in a row
    residuals: FloatArray
    sigmas: FloatArray
    noise: FloatArray  # three for each group
    used: np.ndarray
    bias_limits: FloatArray  # for each channel
    fit: LinearFit
    ungated: LinearFit | None  # with the runs of rejected measurements, if there are any

    @property
    def trajectory(self) -> Ephemeris:
        return self.arc.path

    @property
    def state(self) -> State:
        return State.from_vector(self.trajectory.epoch, self.arc.unknowns[:6])

    @property
    def values(self) -> FloatArray:
        """Of the coefficients."""
        return self.arc.unknowns[6:][: len(self.names)]

    @property
    def biases(self) -> FloatArray:
        return self.arc.unknowns[6 + len(self.names) :][: len(self.bias_limits)]

    @property
    def held(self) -> list[str]:
        """The coefficients that the data would make negative."""
        return [name for name, sigma in zip(self.names, self.fit.sigmas[6:], strict=False) if sigma == HELD]

    def columns_of(self, index: int) -> slice:
        """Return where a push's unknowns stand."""
        first = len(self.covariance) - UNKNOWNS * (len(self.pushes) - index)
        return slice(first, first + UNKNOWNS)

    def without_burns(self, indices: Sequence[int], doubt: float = 0.0) -> LinearFit:
        """Return the fit with some unannounced burns taken out, but for a share that is in `doubt`."""
        columns = np.r_[*map(self.columns_of, indices)]
        # A Δv is counted at the time that was found, so nothing more is to be taken back for the time.
        values = self.arc.unknowns[columns] * ([1, 1, 1, 0] * len(indices))
        return self.fit.without(columns, values, max(doubt * np.abs(values).max(), HELD))

    def burns(self) -> Iterator[tuple[Push, FloatArray, FloatArray]]:
        """Yield each push with its unknowns and their covariance."""
        for index, push in enumerate(self.pushes):
            own = self.columns_of(index)
            yield push, self.arc.unknowns[own], self.covariance[own, own]

    @property
    def accelerations(self) -> np.ndarray:
        """The places of the empirical ones among the unknowns."""
        return 6 + np.flatnonzero([name.endswith("_m_s2") for name in self.names])

    @property
    def missed_m_s2(self) -> float:
        """What the forces miss, by the empirical accelerations."""
        return float(np.linalg.norm(self.arc.unknowns[self.accelerations]))

    def trial_seconds(self, fit: LinearFit, per_turn: int = 32, most: int = 1000) -> FloatArray:
        """Return the times at which to try an impulse."""
        first_s, last_s = fit.seconds[[0, -1]]
        seconds = sample(self.trajectory, self.state.epoch, first_s, last_s, per_turn=per_turn, least=32)[0]
        return seconds[:: len(seconds) // most + 1]

    def manoeuvre_s(self, strictness: float = 1.0, fit: LinearFit | None = None) -> float | None:
        """Return the time at which an impulse would explain the residuals, if chance would not."""
        fit = fit or self.fit
        seconds = self.trial_seconds(fit)
        return hidden_impulse_s(fit, seconds, self.arc.transitions.at(seconds), strictness)

    def covariances(self, seconds: FloatArray) -> FloatArray:
        """Return that of the GCRF state at each time."""
        return carried(self.arc.sensitivities(seconds), self.covariance[np.ix_(*[self.arc.moving] * 2)])
