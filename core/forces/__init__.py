"""What pushes and pulls a satellite: a file for each force, and their sum."""

from core.forces.fields import GRAVITY_FIELDS
from core.forces.model import FORCE_LABELS, FORCE_PRESETS, ForceModel

__all__ = ["FORCE_LABELS", "FORCE_PRESETS", "GRAVITY_FIELDS", "ForceModel"]
