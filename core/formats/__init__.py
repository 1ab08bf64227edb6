"""File formats: text in, core values out, and back."""

from core.formats.contents import OrbitFile, SpaceObject
from core.formats.export import write_trajectory
from core.formats.reading import read_orbit_file, read_orbit_text

__all__ = ["OrbitFile", "SpaceObject", "read_orbit_file", "read_orbit_text", "write_trajectory"]
