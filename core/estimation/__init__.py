"""Finding an orbit from data."""

from core.estimation.clock import ClockEstimate
from core.estimation.determination import determine
from core.estimation.ephemeris_fit import Fit, fit_ephemeris
from core.estimation.gps_orbits import BroadcastOrbits, PreciseOrbits
from core.estimation.measurements import Exclusion, Fixes, Kind, Observation, Site, Tracking, Weather
from core.estimation.point_solutions import Pseudoranges, point_solutions
from core.estimation.results import Determination, Errors, Residuals
from core.estimation.settings import GOMES_TUNING, Estimator, Tuning
from core.estimation.simulation import Simulation, simulate, simulated_constellation
from core.estimation.step_table import StepTrial, step_table

__all__ = [
    "GOMES_TUNING",
    "BroadcastOrbits",
    "ClockEstimate",
    "Determination",
    "Errors",
    "Estimator",
    "Exclusion",
    "Fit",
    "Fixes",
    "Kind",
    "Observation",
    "PreciseOrbits",
    "Pseudoranges",
    "Residuals",
    "Simulation",
    "Site",
    "StepTrial",
    "Tracking",
    "Tuning",
    "Weather",
    "determine",
    "fit_ephemeris",
    "point_solutions",
    "simulate",
    "simulated_constellation",
    "step_table",
]
