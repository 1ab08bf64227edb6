"""File formats: text in, core values out, and back."""

from core.formats.contents import OrbitFile, SpaceObject
from core.formats.export import write_residuals, write_state, write_trajectory
from core.formats.fix_table import Columns
from core.formats.measurement_files import Sites, read_measurements, write_measurements
from core.formats.reading import read_orbit_file, read_orbit_text

__all__ = [
    "Columns",
    "OrbitFile",
    "Sites",
    "SpaceObject",
    "read_measurements",
    "read_orbit_file",
    "read_orbit_text",
    "write_measurements",
    "write_residuals",
    "write_state",
    "write_trajectory",
]
