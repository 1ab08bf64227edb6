"""The arguments that commands share: ORBIT, FORCES, quantities and times."""

import argparse
import os
import re
from collections.abc import Callable, Sequence
from typing import TypeVar

from core.base import InputError
from core.earth import Epoch
from core.forces import FORCE_LABELS, ForceModel
from core.formats import OrbitFile
from core.scenario import Evaluator, Satellite, Scenario, compile_kernels, kernels_compiled, satellite_from
from core.scenario.evaluation import age_notice
from orbitgui import quantities
from orbitgui.cli.output import warn

T = TypeVar("T")

_MOST_NOTICES = 5
_FORCE_FLAGS = ("gravity", "forces", "tolerance")


def _checked(read: Callable[[str], T]) -> Callable[[str], T]:
    def convert(text: str) -> T:
        try:
            return read(text)
        except InputError as error:  # argparse keeps the message of this type alone
            raise argparse.ArgumentTypeError(str(error).rstrip(".")) from None

    return convert


def quantity(kind: quantities.Kind) -> Callable[[str], float]:
    return _checked(lambda text: quantities.parse(text, kind))


time = _checked(Epoch.parse)


def add_orbit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("orbit", metavar="ORBIT", help="a TLE, OMM, OPM, OEM, SP3 or scenario file")
    parser.add_argument("--object", metavar="NAME_OR_ID", help="which object, if the file has several")


def add_forces(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("forces", "Each flag replaces its part of a model suited to the orbit.")
    group.add_argument("--gravity", metavar="FIELD:NxM", help="such as EGM96:70x70, or point")
    group.add_argument("--forces", metavar="LIST", help=f"any of {','.join(FORCE_LABELS)}, or none")
    group.add_argument(
        "--tolerance", type=quantity(quantities.NUMBER), help="the relative error allowed in a step"
    )


def forces_given(arguments: argparse.Namespace) -> bool:
    return any(getattr(arguments, flag) is not None for flag in _FORCE_FLAGS)


def refuse_overwriting(out: str | None, *inputs: str) -> None:
    if (
        out
        and os.path.exists(out)
        and any(os.path.exists(path) and os.path.samefile(out, path) for path in inputs)
    ):
        raise InputError(f"{out} is the file being read. Choose another name for the output.")


def warn_of_old_elements(satellites: Sequence[Satellite], at: Epoch) -> None:
    old = [notice for each in satellites if each.method == "auto" and (notice := age_notice(each, at))]
    if old:
        warn(old[0] + (f" So may {len(old) - 1} more." if len(old) > 1 else ""))


def ready_evaluator() -> Evaluator:
    """Return an evaluator with the kernels loaded, so that no computation is charged for them."""
    if not kernels_compiled():
        warn("compiling the kernels, which is needed only once")
    compile_kernels()
    return Evaluator()


def open_orbits(path: str, evaluator: Evaluator) -> Scenario | OrbitFile:
    contents = evaluator.open(path)
    notices = contents.notices if isinstance(contents, OrbitFile) else ()
    for notice in notices[:_MOST_NOTICES]:
        warn(notice)
    if len(notices) > _MOST_NOTICES:
        warn(f"and {len(notices) - _MOST_NOTICES} more notices about {path}")
    return contents


def pick_satellite(contents: Scenario | OrbitFile, path: str, wanted: str | None) -> Satellite:
    if isinstance(contents, OrbitFile):
        try:
            return satellite_from(contents.pick(wanted), path)
        except InputError as error:
            raise InputError(str(error).replace("by its id.", "with --object ID.")) from None
    found = [
        each
        for each in contents.satellites
        if wanted is None or wanted.strip().casefold() in (each.name.casefold(), each.id.casefold(), each.key)
    ]
    if len(found) == 1:
        return found[0]
    listed = ", ".join(f"{each.name} ({each.key})" for each in contents.satellites)
    raise InputError(
        f"Choose one with --object: {path} has {listed}." if listed else f"{path} has no satellite."
    )


def satellite_of(arguments: argparse.Namespace, evaluator: Evaluator) -> Satellite:
    """Return the satellite that ORBIT and --object name, with the FORCES flags applied."""
    satellite = pick_satellite(open_orbits(arguments.orbit, evaluator), arguments.orbit, arguments.object)
    return with_forces(satellite, arguments, evaluator)


def with_forces(satellite: Satellite, arguments: argparse.Namespace, evaluator: Evaluator) -> Satellite:
    if not forces_given(arguments):
        return satellite
    model = evaluator.propagator(satellite).forces
    if arguments.gravity is not None:
        model = _with_gravity(model, arguments.gravity)
    if arguments.forces is not None:
        names = arguments.forces.lower().replace(",", " ").split()
        model = model.replace(forces=[] if names == ["none"] else names)
    integrator = satellite.integrator
    if arguments.tolerance is not None:
        integrator = integrator.replace(tolerance=arguments.tolerance)
    return satellite.replace(forces=model, integrator=integrator, method="numerical")


def _with_gravity(model: ForceModel, text: str) -> ForceModel:
    if size := re.fullmatch(r"(?:(.+):)?\s*(\d{1,6})(?:\s*[xX×]\s*(\d{1,6}))?\s*", text):
        name = (size[1] or model.gravity).strip()
        return model.replace(gravity=name, degree=int(size[2]), order=int(size[3] or size[2]))
    if ":" in text[2:]:
        raise InputError(f"--gravity '{text}' is not a field and a size. Write it as EGM96:70x70, or point.")
    return model.replace(gravity=text.strip())
