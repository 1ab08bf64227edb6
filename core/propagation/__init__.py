"""Propagators. Each gives a `Trajectory`."""

from core.propagation.catalogue import Cloud
from core.propagation.integrator import Integrator
from core.propagation.propagator import Propagator
from core.propagation.sgp4 import ElementSet, Sgp4Trajectory

__all__ = ["Cloud", "ElementSet", "Integrator", "Propagator", "Sgp4Trajectory"]
