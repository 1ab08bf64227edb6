"""An encounter's probabilities side by side, and which of them to believe."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.base import JobControl, NoSolutionError
from core.conjunction.curved import probability_3d
from core.conjunction.encounter import Encounter
from core.conjunction.plane import Plane

_AGREEMENT = 1.2
_SHORT_ARC_RAD, _SLIGHT_BEND = 1e-3, 0.04
_NEGLIGIBLE = 1e-15  # under this, it does not matter which of two values is right


@dataclass(frozen=True, slots=True, eq=False)
class Assessment:
    """The 2D and the 3D probability, and the highest 2D one over all scales of the covariance."""

    encounter: Encounter
    plane: Plane
    pc_2d: float
    pc_3d: float | None  # None where the method has no answer, and a notice says why
    pc_max: float
    scale_at_max: float
    notices: tuple[str, ...]

    @property
    def two_d_valid(self) -> bool:
        """The test of the straight-line assumptions is the method that does without them."""
        if self.pc_3d is None:
            return False
        low, high = sorted((self.pc_2d, self.pc_3d))
        return high < _NEGLIGIBLE or high <= _AGREEMENT * low

    @property
    def probability(self) -> float:
        """The value to act on."""
        return self.pc_2d if self.two_d_valid or self.pc_3d is None else self.pc_3d

    @property
    def diluted(self) -> bool:
        """Whether a smaller covariance would give a higher probability."""
        return self.scale_at_max < 1


def may_curve(encounters: Sequence[Encounter], planes: Sequence[Plane]) -> list[bool]:
    """Return for each whether the 2D value needs the slower 3D one as its check.

    It does if the pass lasts a noticeable arc, or if the longest deviation bends away from a straight line.
    The limits are a third of the least values at which the 2D method fails in NASA's test messages.
    """
    widest_m2 = np.linalg.eigvalsh(np.concatenate([each._summed() for each in encounters]))[:, -1]
    found = []
    for encounter, plane, variance_m2 in zip(encounters, planes, widest_m2.tolist(), strict=True):
        state = encounter.primary.state.tolist()
        radius_m, speed_m_s = math.hypot(*state[:3]), math.hypot(*state[3:])
        arc_rad = math.sqrt(variance_m2) / encounter.relative_speed_m_s * speed_m_s / radius_m
        found.append(arc_rad > _SHORT_ARC_RAD or variance_m2 / radius_m > _SLIGHT_BEND * min(plane.sigmas_m))
    return found


def assess(
    encounter: Encounter, half_span_s: float | None = None, control: JobControl | None = None
) -> Assessment:
    """Return the 2D probability of Arraes (2008), checked by the 3D one of Hall (2021)."""
    plane, notices, curved = encounter.plane(), list(encounter.notices), None
    if encounter.radius_assumed:
        notices.append(f"No hard-body radius is given, so {encounter.radius_m:g} m is assumed.")
    if encounter.radius_doubt:
        notices.append(encounter.radius_doubt)
    try:
        flow = probability_3d(encounter, half_span_s, control)
        curved = flow.probability
        if flow.inside > max(0.01 * curved, _NEGLIGIBLE):
            notices.append(
                f"The two may overlap before the span begins ({flow.inside:.2g}), "
                "so the 3D value can be too low by that much."
            )
    except NoSolutionError as error:
        notices.append(f"The 2D value is unchecked. {error}")
    return Assessment(encounter, plane, plane.probability(), curved, *plane.maximum(), tuple(notices))
