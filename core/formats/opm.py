"""CCSDS orbit parameter messages, as KVN or XML.

A manoeuvre with a duration is read as a finite burn of steady thrust, which keeps its direction in the
message's axes. It gets the thrust and the specific impulse that its duration and MAN_DELTA_MASS imply. Of one
that is under way at the state's epoch, the rest is flown.

Each burn is written as it was flown: its ignition, duration, propellant and Δv. Prograde, normal and radial
become TNW, and a burn that is fixed in space is given in GCRF. The engine goes into USER_DEFINED_THRUST_N and
USER_DEFINED_ISP_S.

The state that is written is the orbit's own. It is the one before the first burn if the satellite follows
SGP4 or a table until then, or if that burn comes earlier. From an element set, the state and the drag are
those that the burn leaves from, so the OPM flies the same path. A small burn goes on following its source,
which an OPM cannot hold, and a notice says how far off the OPM then flies.
"""

from collections.abc import Sequence

import numpy as np

from core.base import InputError, OrbitError
from core.base.files import PathLike, write_atomically
from core.base.source import Source
from core.base.values import as_vec3
from core.forces import ForceModel
from core.formats import ccsds, opm_model
from core.formats.axes import FileFrame, from_named_axes
from core.formats.ccsds import Entry
from core.formats.ccsds_fields import Fields
from core.formats.centres import FileCentre
from core.formats.contents import OrbitFile, SpaceObject, orbit_file
from core.formats.manoeuvres import StatedManoeuvre, burns_of
from core.formats.tabulated import from_triangles
from core.maneuvers import FlownBurn
from core.orbit import Covariance, Spacecraft, State, local_axes
from core.uncertainty import Disturbances

# The standard has no keys for the engine, but lets a message bring its own.
_ENGINE = {"USER_DEFINED_THRUST_N": "thrust_n", "USER_DEFINED_ISP_S": "isp_s"}
COVARIANCE_KEYS = [
    f"C{a}_{b}" for index, a in enumerate(ccsds.STATE_UNITS) for b in list(ccsds.STATE_UNITS)[: index + 1]
]


def recognises(head: str) -> bool:
    return ccsds.is_message(head, "OPM")


def read(source: Source) -> OrbitFile:
    return orbit_file(source, "OPM", [_object(source, each) for each in ccsds.messages(source, "OPM")])


def _object(source: Source, message: list[Entry]) -> SpaceObject:
    fields = Fields(source, message[0].line, message)
    centre = fields.centre()
    epoch = fields.epoch("EPOCH", fields.scale())
    frame = fields.state_frame()
    with source.at(fields.line):
        vector = frame.about_centre(np.array([fields.state_vector()]), epoch, np.zeros(1))
        state = State.from_own(epoch, vector, centre.body)
        if body := fields.spacecraft(zero_is_unknown=False):
            body = body.replace(
                **{name: fields.number(key) for key, name in _ENGINE.items() if key in fields}
            )
        forces, errors = opm_model.stated_forces(fields, state.centre), opm_model.stated_disturbances(fields)
        if forces:
            body = opm_model.with_stated_terms(fields, body or Spacecraft())
    records = ccsds.split_at(message, "MAN_EPOCH_IGNITION")
    stated = [_manoeuvre(Fields(source, record[0].line, record), fields, centre) for record in records]
    burns = burns_of(source, stated, state, body or Spacecraft())
    identity = fields.text("OBJECT_ID", "")
    name = fields.text("OBJECT_NAME", identity or source.name)
    covariance = covariance_of(fields, state, frame) if "CX_X" in fields else None
    return SpaceObject(name, identity, state, body, burns, covariance, None, forces, errors)


def covariance_of(fields: Fields, state: State, frame: FileFrame) -> Covariance | None:
    """Return None, with a notice, if it cannot be one. It is in `frame` unless it names other axes."""
    try:
        with fields.source.at(fields.line):
            triangle = [fields.covariance(key, "km**2") for key in COVARIANCE_KEYS]
            mended, notice = Covariance.repaired(from_triangles(np.array([triangle]))[0])
            axes = (
                fields.axes(FileCentre(state.centre), "COV_REF_FRAME") if "COV_REF_FRAME" in fields else frame
            )
            if isinstance(axes, FileFrame):
                turn = axes.to_gcrf(np.eye(6), state.epoch, np.zeros(6))
            else:
                turn = from_named_axes(state.own[None], axes, state.centre)[0].T
            found = Covariance.from_whole(turn.T @ mended.matrix() @ turn)
            found = opm_model.with_further_rows(fields, found, turn)
    except OrbitError as error:
        fields.source.notices.append(f"The covariance is left out: {error}")
        return None
    if notice:
        fields.source.note(fields.line, notice)
    return found


def write_state(
    path: PathLike,
    state: State,
    spacecraft: Spacecraft | None = None,
    covariance: Covariance | None = None,
    *,
    name: str = "UNKNOWN",
    object_id: str = "UNKNOWN",
    burns: Sequence[FlownBurn] = (),
    forces: ForceModel | None = None,
    disturbances: Disturbances | None = None,
) -> None:
    """Write an OPM. The `burns` of a flight from that state become its manoeuvres."""
    lines = [*ccsds.header_lines("OPM"), *ccsds.object_lines(name, object_id, state.centre)]
    lines.append(f"EPOCH = {state.epoch.utc(9)}")
    lines += [
        f"{key} = {value / 1000:.11f} [{unit}]"
        for (key, unit), value in zip(ccsds.STATE_UNITS.items(), state.own, strict=True)
    ]
    for key in ("MASS", "SOLAR_RAD_AREA", "SOLAR_RAD_COEFF", "DRAG_AREA", "DRAG_COEFF") if spacecraft else ():
        lines.append(f"{key} = {getattr(spacecraft, ccsds.SPACECRAFT_KEYS[key][0]):.9g}")
    if covariance:
        lines += [
            f"{key} = {value / 1e6:.15e}"
            for key, value in zip(COVARIANCE_KEYS, covariance.lower, strict=True)
        ]
    burns = [flown for flown in burns if flown.size_m_s or flown.thrust]
    if burns and spacecraft is None:
        raise InputError("An OPM with manoeuvres must give the mass. Pass the spacecraft too.")
    for flown in burns:
        lines += _manoeuvre_lines(flown, state)
    if burns:
        lines += ["", *(f"{key} = {getattr(spacecraft, field):.12g}" for key, field in _ENGINE.items())]
    forces = forces and forces.about(state.centre)
    if own := opm_model.model_lines(spacecraft, covariance, forces, disturbances or Disturbances()):
        lines += ["", *own]
    write_atomically(path, "\n".join(lines) + "\n")


def _manoeuvre_lines(flown: FlownBurn, state: State) -> list[str]:
    burn = flown.burn
    if burn.steering:
        raise InputError(f"An OPM cannot hold the steering of the spiral '{burn.name}'. Write an OEM.")
    if burn.finite and (burn.pitch_rate_deg_s or burn.yaw_rate_deg_s):
        raise InputError(f"An OPM cannot hold the rate at which '{burn.name}' turns. Write an OEM.")
    if flown.before.epoch < state.epoch:
        raise InputError(f"'{burn.name}' starts before the state's epoch. Give an earlier state.")
    # Not every reader knows VNB. TNW has the same axes in another order, so a long burn turns alike.
    axes = "GCRF" if burn.hold in ("inertial", "turning") else "TNW" if burn.axes == "VNB" else burn.axes
    if flown.middle.centre is not state.centre:  # an OPM's local axes are about its own centre
        if burn.hold == "orbit":
            raise InputError(
                f"An OPM about {state.centre.label} cannot hold '{burn.name}', which turns with its orbit "
                f"about {flown.middle.centre.label}. Hold it inertially, or write an OEM."
            )
        axes = "GCRF"
    dv = np.array(flown.dv_gcrf_m_s)
    dv = dv if axes == "GCRF" else local_axes(flown.middle.own, axes)[0] @ dv
    return [
        "",
        f"COMMENT {' '.join(burn.name.split())}",
        f"MAN_EPOCH_IGNITION = {flown.before.epoch.utc(9)}",
        f"MAN_DURATION = {flown.duration_s:.9f} [s]",
        f"MAN_DELTA_MASS = {-flown.propellant_kg:.9f} [kg]",
        f"MAN_REF_FRAME = {ccsds.frame_about(state.centre) if axes == 'GCRF' else axes}",
        *(f"MAN_DV_{axis} = {round(part / 1000, 13) + 0.0:.13f} [km/s]" for axis, part in enumerate(dv, 1)),
    ]


def _manoeuvre(fields: Fields, message: Fields, centre: FileCentre) -> StatedManoeuvre:
    with fields.source.at(fields.line):
        ignition = fields.epoch("MAN_EPOCH_IGNITION", message.scale())
        duration_s = fields.number("MAN_DURATION", "s", 0.0)
        dv = as_vec3((fields.number(f"MAN_DV_{axis}", "km/s") for axis in (1, 2, 3)), "change of velocity")
        axes = fields.axes(centre, "MAN_REF_FRAME", message=message)
        spent_kg = abs(fields.number("MAN_DELTA_MASS", "kg", 0.0))
        return StatedManoeuvre(fields.line, ignition, duration_s, dv, axes, spent_kg)
