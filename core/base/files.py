"""Bundled data, and saving that never leaves half a file."""

import os
import secrets
import shutil
from contextlib import suppress
from importlib import resources
from pathlib import Path

from core.base.errors import InputError

PathLike = str | os.PathLike[str]


def resource_path(name: str) -> Path:
    return Path(str(resources.files("orbitgui_resources"))) / name


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace `path` whole, or leave it as it was."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name[:80]}.{secrets.token_hex(4)}.partial")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {path}: it is not an ordinary file. Choose another name.")
        with partial.open("xb") as file:
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        os.replace(partial, target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}. Choose another place.") from error
    finally:
        with suppress(OSError):
            partial.unlink()
