"""The reference data beside the project. A test that needs them skips without them, but fails in CI."""

import os
from pathlib import Path

import pytest

_REFERENCE = (Path(__file__).resolve().parents[2] / "shared" / "reference").resolve()


def reference(name=""):
    path = _REFERENCE / name
    if not path.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{path} is missing")
    return path
