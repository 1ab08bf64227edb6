"""Every satellite's error ellipsoid along the timeline, and one satellite's Monte Carlo cloud."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary, ref

import numpy as np
from numpy.typing import ArrayLike

from core.base import InputError, NoSolutionError, OrbitError
from core.base.values import FloatArray
from core.earth import Epoch
from core.formation.scatter import Scatter
from core.maneuvers.notices import CovarianceLeftOut
from core.orbit import local_axes, sample
from core.scenario.model.document import Scenario
from core.scenario.results.covariances import flight_among_mates, formation_mates
from core.scenario.results.evaluator import Ask
from core.scenario.results.sizes import Shared
from core.uncertainty import THREE_SIGMA, Cloud, UncertainTrajectory, ellipsoid_axes, monte_carlo

_MOST_POINTS = 3000
# The views ask for the clock's time at every frame, and a drag changes only one of the paths.
_last: WeakKeyDictionary[UncertainTrajectory, tuple[object, FloatArray | None]] = WeakKeyDictionary()


@dataclass(frozen=True, slots=True, eq=False)
class Ellipsoids(Shared):
    """By satellites' keys. Relative to a `chief`, the two craft's errors are taken to be independent.

    A formation's craft lack the errors that they share. Where it is `kept`, they have that scatter.
    """

    paths: Mapping[str, UncertainTrajectory] = field(default_factory=dict)
    problems: Mapping[str, str] = field(default_factory=dict)  # why a covariance is not carried
    probability: float = THREE_SIGMA
    chief: str = ""
    in_formation: frozenset[str] = frozenset()
    kept: Scatter | None = None

    def is_kept(self, key: str, epoch: Epoch) -> bool:
        """The loop flies a whole cycle before it acts, and until then the craft's own covariances hold."""
        if self.kept is None or not self.kept.covers(key, epoch):
            return False
        return epoch - self.kept.start > self.kept.seconds[0] or self.paths.keys().isdisjoint(
            self.kept.keys[1:]
        )

    def caption(self, epoch: Epoch) -> str:
        percent = f"{100 * self.probability:.{1 if self.probability < 0.999 else 4}f} %"
        if self.kept and self.is_kept(self.kept.keys[0], epoch):
            return f"Ellipsoids hold {percent} in closed loop"
        whose = ", relative to the chief" if self.chief else " within the formation" * bool(self.in_formation)
        return f"Ellipsoids hold {percent}{whose}"

    def _summed(self, key: str) -> list[UncertainTrajectory]:
        return [self.paths[each] for each in (key, self.chief) if each in self.paths and key != self.chief]

    def position_covariances(self, key: str, origin: Epoch, seconds: ArrayLike = 0.0) -> FloatArray | None:
        """Return 3×3 matrices in GCRF, or None if one of them is not known."""
        if not (paths := self._summed(key)):
            return None
        try:
            return np.sum([path.covariances(origin, seconds)[:, :3, :3] for path in paths], axis=0)
        except NoSolutionError:
            return None

    def axes_m(self, key: str, epoch: Epoch) -> FloatArray | None:
        """Return the half axes of a satellite's ellipsoid in GCRF."""
        if self.kept and self.is_kept(key, epoch):
            if key == self.kept.keys[0]:
                return None
            return ellipsoid_axes(self.kept.covariances(key, epoch)[0, :3, :3], self.probability)
        if not (paths := self._summed(key)):
            return None
        wanted = epoch, self.probability, ref(paths[-1])
        if (known := _last.get(paths[0])) is None or known[0] != wanted:
            matrices = self.position_covariances(key, epoch)
            axes = None if matrices is None else ellipsoid_axes(matrices[0], self.probability)
            known = _last[paths[0]] = wanted, axes
        return known[1]

    def sigmas_m(self, key: str, start: Epoch) -> tuple[FloatArray, FloatArray] | None:
        """Return times after `start` that are close enough to plot, and the σ in RTN at each."""
        if self.kept and key in self.kept.keys[1:]:
            variances = self.kept.rtn_covariances(key).diagonal(axis1=1, axis2=2)[:, :3]
            return self.kept.seconds + (self.kept.start - start), np.sqrt(variances)
        path = self.paths[key]
        tabulated = path.spans(path.since, -math.inf, 0.0) if path.table else []
        parts = [sample(path, path.since, *span, per_turn=48, least=9)[0] for span in tabulated]
        seconds = np.concatenate([*parts, path.seconds])
        seconds = seconds[seconds >= start - path.since]
        seconds = seconds[:: len(seconds) // _MOST_POINTS + 1]
        if not len(seconds) or (matrices := self.position_covariances(key, path.since, seconds)) is None:
            return None
        axes = local_axes(path.own_states(path.since, seconds), "RTN")
        variances = np.einsum("nij,njk,nik->ni", axes, matrices, axes)
        return seconds + (path.since - start), np.sqrt(variances.clip(0))


def _uncertain_keys(scenario: Scenario) -> list[str]:
    return [each.key for each in scenario.satellites if each.covariance]


def _relative_to(scenario: Scenario) -> str:
    if not (scenario.uncertainty.relative and scenario.satellites):
        return ""
    return (scenario.satellite(scenario.formation.chief) or scenario.satellites[0]).key


def _uncertain_path(ask: Ask, key: str) -> UncertainTrajectory:
    flight = ask(flight_among_mates, key)
    if lost := flight.notices_of(CovarianceLeftOut):
        raise NoSolutionError(lost[0].cause)
    if not isinstance(flight.trajectory, UncertainTrajectory):
        raise InputError("The satellite has no covariance. Give it one.")
    return flight.trajectory


def ellipsoids(ask: Ask) -> Ellipsoids:
    """Those of all satellites that have a covariance. One that fails does not stop the others."""
    paths, problems = {}, {}
    for key in ask.read(_uncertain_keys):
        try:
            paths[key] = _uncertain_path(ask, key)
        except OrbitError as error:
            problems[key] = str(error)
    probability = ask.read(lambda scenario: scenario.uncertainty.probability)
    in_formation = frozenset(key for key in paths if ask.read(formation_mates, key))
    return Ellipsoids(paths, problems, probability or THREE_SIGMA, ask.read(_relative_to), in_formation)


def cloud(ask: Ask, key: str) -> Cloud:
    """Samples of a satellite's covariance. It publishes the cloud as it fills."""
    count, seed = ask.read(lambda scenario: (scenario.uncertainty.samples, scenario.uncertainty.seed))
    return monte_carlo(_uncertain_path(ask, key), count, seed, None, ask.control)
