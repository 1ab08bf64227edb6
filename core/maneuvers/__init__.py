"""Burns, the flight that a plan of them gives, and transfer designers."""

from core.maneuvers.burn import Burn, FlownBurn
from core.maneuvers.flight import Flight, LegCache, fly
from core.maneuvers.hohmann import HohmannEstimate, design_hohmann, hohmann

__all__ = ["Burn", "Flight", "FlownBurn", "HohmannEstimate", "LegCache", "design_hohmann", "fly", "hohmann"]
