"""States, element sets, Kepler motion, local frames, and the one `Trajectory`."""

from core.orbit.chain import Chain, Leg
from core.orbit.covariance import Covariance, with_sigma
from core.orbit.difference import Difference, compare
from core.orbit.elements import Equinoctial, Keplerian, element_table, perigee_radius_m
from core.orbit.ephemeris import Ephemeris, Segment
from core.orbit.equator import Equator
from core.orbit.kepler import KeplerTrajectory
from core.orbit.lambert_problem import lambert
from core.orbit.local_frames import local_axes
from core.orbit.sampling import sample
from core.orbit.spacecraft import Empirical, Spacecraft
from core.orbit.state import State
from core.orbit.trajectory import Ending, Stay, Trajectory

__all__ = [
    "Covariance",
    "Empirical",
    "Ephemeris",
    "Equator",
    "KeplerTrajectory",
    "Keplerian",
    "Spacecraft",
    "State",
    "Trajectory",
    "compare",
    "lambert",
]
