import io
import json
from contextlib import redirect_stderr, redirect_stdout

from orbitgui.cli import main


def orbitgui(*words):
    """Return the exit code, the output and the errors."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as errors:
        code = main([str(word) for word in words])
    return code, out.getvalue(), errors.getvalue()


def answer(*words):
    code, out, errors = orbitgui(*words, "--json")
    assert code == 0, errors
    return json.loads(out)


def opm(folder, *state_km, extra=""):
    head = (
        "CCSDS_OPM_VERS = 2.0\nOBJECT_NAME = TEST\nCENTER_NAME = EARTH\nREF_FRAME = GCRF\nTIME_SYSTEM = UTC\n"
    )
    keys = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
    state = "".join(f"{key} = {value!r}\n" for key, value in zip(keys, state_km, strict=True))
    (folder / "test.opm").write_text(f"{head}EPOCH = 2020-03-01T06:00:00\n{state}{extra}")
    return folder / "test.opm"
