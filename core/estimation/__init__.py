"""Finding an orbit from data."""

from core.estimation.ephemeris_fit import Fit, fit_ephemeris

__all__ = ["Fit", "fit_ephemeris"]
