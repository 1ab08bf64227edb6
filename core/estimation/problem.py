"""What an estimator is given, and what is done before it runs: a first orbit, and ranges made whole."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from core.base import InputError, JobControl, NoSolutionError
from core.estimation import first_guess
from core.estimation.ambiguity import moduli_m, unwrapped
from core.estimation.batch import Batch
from core.estimation.burns import Push
from core.estimation.measurements import Kind
from core.estimation.records import Records
from core.estimation.settings import Estimator
from core.forces import ForceModel
from core.orbit import State

_FEWEST_NUMBERS = 9
# With nothing else to go by, a first orbit is sought among ranges of such a modulus as they stand.
_AMPLE_MODULUS_M = 5e7
_LARGE_BURN_M_S = 0.5  # a first orbit is sought only before such a one


def suited_forces(state: State) -> ForceModel:
    model = ForceModel.preset("precise", state)
    return model.replace(forces=[each for each in model.forces if each != "planets"])


def _numbers(records: Records, rows: np.ndarray) -> int:
    return int(np.where(records.kinds == Kind.FIX, 3, 1)[rows].sum())


@dataclass(eq=False)
class EstimationProblem:
    records: Records
    usable: np.ndarray
    estimator: Estimator
    control: JobControl
    pushes: tuple[Push, ...] = ()  # that are planned
    notices: list[str] = field(default_factory=list)
    ambiguous: bool = False  # whether a quite different first orbit fits as well

    def __post_init__(self) -> None:
        if _numbers(self.records, self.usable) < _FEWEST_NUMBERS:
            raise InputError(
                "An orbit needs at least three fixes or nine of a station's numbers, and only "
                f"{self.usable.sum()} measurements {'were given' if self.usable.all() else 'are left'}."
            )

    @cached_property
    def by_fixes(self) -> bool:
        return bool((self.records.kinds[self.usable] == Kind.FIX).sum() >= 3)

    @property
    def method(self) -> str:
        if self.estimator.method != "auto":
            return self.estimator.method
        return "ekf" if self.by_fixes else "batch"

    def own_guess(self, given: State | None) -> tuple[State, float]:
        """Return the state at the origin that the data suggest, and the scatter of the first fixes."""
        good = self.records.take(self.usable)
        for push in self.pushes:
            early = good.seconds < push.ignition - good.origin
            if push.burn.size_m_s > _LARGE_BURN_M_S and _numbers(good, early) >= 2 * _FEWEST_NUMBERS:
                good = good.take(early)
        if self.by_fixes:
            return first_guess.from_fixes(good.take(good.kinds == Kind.FIX), self.control)
        if given is not None:
            return first_guess.from_guess(good, given, self.control), 1.0
        found, doubt = first_guess.from_tracking(good, self.control)
        self.notices += filter(None, [doubt])
        self.ambiguous = doubt is not None
        return found, 1.0

    def _unwrap_by_fit(self, whole: np.ndarray, guess: State | None) -> None:
        """Fit the measurements that are `whole`, and resolve the ranges that their orbit is sure of."""
        own = replace(self, usable=whole, notices=[]).own_guess(guess)[0]
        batch = Batch(
            self.records, whole, self.estimator.forces or suited_forces(own), self.estimator, self.pushes
        )
        solution = batch.solve(own, self.control)
        seconds = self.records.seconds
        states = solution.trajectory.states(self.records.origin, seconds)
        self.records = unwrapped(self.records, states, solution.covariances(seconds))

    def resolve_ranges(self, guess: State | None) -> None:
        """Make ranges whole by the other measurements, or else by a first orbit, and exclude the rest."""

        def wrapped() -> np.ndarray:
            return np.asarray(self.usable & (moduli_m(self.records) > 0))

        count = total = wrapped().sum()
        fitted = False
        while count and _numbers(self.records, whole := self.usable & ~wrapped()) >= _FEWEST_NUMBERS:
            with suppress(NoSolutionError):
                self._unwrap_by_fit(whole, guess)
                fitted = True
            if wrapped().sum() == count:
                break
            count = wrapped().sum()
        if count:
            ample = moduli_m(self.records)[wrapped()].min() >= _AMPLE_MODULUS_M
            # A guess has no covariance, so it does not overrule a fit that was unsure of a short modulus.
            orbit = (guess or self.own_guess(None)[0]) if ample else None if fitted else guess
            if orbit:
                origin, seconds = self.records.origin, self.records.seconds
                flight = first_guess.ROUGH.propagate(orbit, origin + seconds[-1], control=self.control)
                self.records = unwrapped(self.records, flight.states(origin, seconds))
        if not (left := wrapped()).any():
            return
        cause = (
            f"{left.sum()} of {total} ranges are known only to a modulus of "
            f"{moduli_m(self.records)[left].min() / 1000:.6g} km, and nothing places the satellite that well"
        )
        self.usable = self.usable & ~left
        if _numbers(self.records, self.usable) < _FEWEST_NUMBERS:
            raise NoSolutionError(f"{cause}. Add angles, or a first guess that is within a quarter of it.")
        self.notices.append(f"{cause}. They are excluded.")
