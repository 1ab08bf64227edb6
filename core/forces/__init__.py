"""The forces on a satellite, and the choice of which of them act."""

from core.forces.model import FORCE_LABELS, ForceModel

__all__ = ["FORCE_LABELS", "ForceModel"]
