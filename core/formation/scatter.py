"""How far from their slots a closed loop has let its craft be, and what risk that leaves to each pair."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core.base.values import FloatArray, as_seconds
from core.earth import Epoch
from core.orbit import Trajectory
from core.orbit.local_frames import to_local


class KeptPair(NamedTuple):
    """Two craft in each cycle: a bound on the chance that they collide, and their closest pass."""

    keys: tuple[str, str]
    pcs: FloatArray
    passes_s: FloatArray
    passes: FloatArray  # both states, as the chief sees them

    @property
    def ranges_m(self) -> FloatArray:
        return np.asarray(np.linalg.norm(self.passes[:, 1, :3] - self.passes[:, 0, :3], axis=1))


@dataclass(frozen=True, slots=True, eq=False)
class Scatter:
    """One cycle is a single sample, so each matrix is the mean of all cycles until then."""

    keys: tuple[str, ...]  # of the satellites, the chief first
    chief: Trajectory
    start: Epoch
    seconds: FloatArray  # at which the cycles end
    matrices: FloatArray  # by cycle and deputy, of the state along the RTN axes
    radius_m: float  # of the hard body that the probabilities are for
    pairs: Mapping[frozenset[str], KeptPair]

    def covers(self, key: str, epoch: Epoch) -> bool:
        return key in self.keys and 0 <= epoch - self.start <= self.seconds.max(initial=-1.0)

    def rtn_covariances(self, key: str) -> FloatArray:
        """Return a deputy's in each cycle."""
        return self.matrices[:, self.keys.index(key) - 1]

    def covariances(self, key: str, origin: Epoch, seconds: ArrayLike = 0.0) -> FloatArray:
        """Return a deputy's in GCRF."""
        cycles = self.seconds[:-1].searchsorted(as_seconds(seconds) + (origin - self.start))
        turns = to_local(self.chief.own_states(origin, seconds))
        return np.asarray(turns.transpose(0, 2, 1) @ self.rtn_covariances(key)[cycles] @ turns)
