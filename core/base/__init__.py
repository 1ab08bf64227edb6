"""What every room shares: errors, files, and the means to watch and cancel a long computation."""

from core.base.control import JobControl
from core.base.errors import CancelledError, InputError, NoSolutionError, OrbitError, OrbitWarning

__all__ = ["CancelledError", "InputError", "JobControl", "NoSolutionError", "OrbitError", "OrbitWarning"]
