"""What every room shares: errors, files, and the means to watch and cancel a long computation."""

from core.base.cache import forget_tables
from core.base.control import JobControl
from core.base.declared import Declared, DeclaredField, declared_fields
from core.base.errors import CancelledError, InputError, NoSolutionError, OrbitError, OrbitWarning
from core.base.files import (
    PathLike,
    check_writable,
    data_folder,
    fetched_path,
    file_stamp,
    guarding,
    replacing,
    resource_path,
    same_file,
    spreadsheet_text,
    write_atomically,
    write_csv,
)
from core.base.kernels import interpreted
from core.base.products import distinct
from core.base.source import Source, read_text
from core.base.values import FloatArray, Settings, Value, require_between
from core.base.waiting import run_aside

__all__ = ["CancelledError", "InputError", "JobControl", "NoSolutionError", "OrbitError", "OrbitWarning"]
