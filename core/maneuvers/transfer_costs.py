"""Two-body transfers in closed form (Moreira, 2014), and the best way to share a plane change."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from core.base import InputError
from core.base.values import FloatArray
from core.earth import EARTH_MU

# The ratio of radii under which Hohmann always wins, and that over which any bi-elliptic does. They are the
# greatest roots of R³ - (7 + 4√2) R² + (3 + 4√2) R - 1 and of R³ - 15 R² - 9 R - 1.
BIELLIPTIC_THRESHOLDS = (11.938765472645871, 15.581718738763179)


@dataclass(frozen=True, slots=True)
class TransferCost:
    dv_m_s: tuple[float, ...]  # of each impulse, prograde when positive
    duration_s: float

    @property
    def total_dv_m_s(self) -> float:
        return sum(map(abs, self.dv_m_s))


def apsis_speed(here_m: float, opposite_m: float, mu: float = EARTH_MU) -> float:
    """Return the speed at one apsis of the orbit with both. The opposite one may be infinite."""
    return math.sqrt(2 * mu / (here_m * (1 + here_m / opposite_m)))


def half_period_s(here_m: float, opposite_m: float, mu: float = EARTH_MU) -> float:
    return math.pi * math.sqrt(((here_m + opposite_m) / 2) ** 3 / mu)


def _by_apsides(radii_m: Sequence[float], mu: float) -> TransferCost:
    """From a circle at the first radius to one at the last, half a turn from each to the next."""
    if not (all(each > 0 for each in (*radii_m, mu)) and math.isfinite(radii_m[0] + radii_m[-1] + mu)):
        raise InputError("A transfer needs positive radii and a positive mu.")
    ends_m = [radii_m[0], *radii_m, radii_m[-1]]
    dv_m_s = tuple(
        apsis_speed(here, ahead, mu) - apsis_speed(here, behind, mu) if here < math.inf else 0.0
        for behind, here, ahead in zip(ends_m, radii_m, ends_m[2:], strict=False)
    )
    return TransferCost(dv_m_s, sum(half_period_s(*ends, mu) for ends in pairwise(radii_m)))


def hohmann(from_radius_m: float, to_radius_m: float, mu: float = EARTH_MU) -> TransferCost:
    """Return the two-body transfer between two circles in one plane (Moreira, 2014)."""
    return _by_apsides([from_radius_m, to_radius_m], mu)


def bielliptic(
    from_radius_m: float, to_radius_m: float, via_radius_m: float, mu: float = EARTH_MU
) -> TransferCost:
    """Return the transfer between two circles by way of a far apsis. At infinity it is bi-parabolic."""
    return _by_apsides([from_radius_m, via_radius_m, to_radius_m], mu)


def turning_cost(speeds: Sequence[tuple[float, float]], turns_rad: Sequence[float] | FloatArray) -> float:
    """Return the Δv of burns that each take one speed to another, and turn the plane too."""
    return sum(
        math.hypot(new * math.cos(turn) - old, new * math.sin(turn))
        for (old, new), turn in zip(speeds, turns_rad, strict=True)
    )


def best_split(speeds: Sequence[tuple[float, float]], turn_rad: float) -> FloatArray:
    """Return each burn's share of a plane change, for the least Δv. Pairs of burns trade until none gains."""
    old, new = np.array(speeds).T
    shares = min(np.eye(len(speeds)), key=lambda each: turning_cost(speeds, each * turn_rad))
    for _ in range(len(speeds) ** 2 // 4):
        for pair in ([a, b] for a in range(len(speeds)) for b in range(a)):
            both, low, high = shares[pair].sum(), 0.0, shares[pair].sum()
            for _ in range(5):
                first = np.linspace(low, high, 65)
                turns = np.column_stack([first, both - first]) * turn_rad
                best = np.abs(new[pair] * np.exp(1j * turns) - old[pair]).sum(axis=1).argmin()
                low, high = first[max(best - 1, 0)], first[min(best + 1, 64)]
            shares[pair] = first[best], both - first[best]
    return shares
