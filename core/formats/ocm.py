"""CCSDS orbit comprehensive messages (502.0-B-3), as KVN or XML.

TRAJ: CARTP, CARTPV and CARTPVA, and osculating KEPLERIAN, KEPLERIANMEAN, EQUINOCTIAL and EQUINOCTIALMOD
elements. Accelerations are not used.

COV: The three Cartesian types, in any COV_ORDERING.

PHYS: The masses, the areas, and the coefficients of drag and radiation pressure. The box counts as tumbling.

MAN: A manoeuvre after the last state is flown, from its DV, ACC or THR. Earlier ones are taken to be in the
states.

PERT: Only GM, to convert elements. The force model is not taken over.

A message is refused if a manoeuvre that must be flown is a deployment, pulses, has an interpolated thrust or
overlaps another. It is also refused if its states plainly coast through a manoeuvre that it lists.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.base.source import Source, numbers_after_time
from core.base.values import FloatArray
from core.earth import Body, Epoch
from core.formats import ccsds
from core.formats.ccsds import Entry
from core.formats.ccsds_fields import Fields
from core.formats.centres import FileCentre, centre_of
from core.formats.contents import OrbitFile, SpaceObject, orbit_file
from core.formats.manoeuvres import burns_of
from core.formats.ocm_lines import ELEMENT_UNITS, Block, blocks, state_of, time_of
from core.formats.ocm_manoeuvres import (
    ManoeuvreLine,
    manoeuvre_lines,
    mass_spent_kg,
    require_shown,
    stated_manoeuvres,
)
from core.formats.rows import Rows
from core.formats.state_rows import StateRows, as_declared, object_of
from core.formats.tabulated import covariance_rows, from_triangles
from core.orbit import Ephemeris, Spacecraft, State
from core.orbit.pieces import CovarianceRows, StateTable

_DEFAULTS = {
    "TRAJ": {"CENTER_NAME": "EARTH", "TRAJ_REF_FRAME": "ICRF3", "TRAJ_TYPE": "CARTPV"},
    "COV": {"COV_REF_FRAME": "TNW_INERTIAL", "COV_TYPE": "CARTPV", "COV_ORDERING": "LTM"},
    "MAN": {"MAN_REF_FRAME": "TNW_INERTIAL", "DC_TYPE": "CONTINUOUS"},
    "PHYS": {},
    "PERT": {},
}
_ORDERINGS = ("LTM", "UTM", "FULL", "LTMWCC", "UTMWCC")


def recognises(head: str) -> bool:
    return ccsds.is_message(head, "OCM")


def read(source: Source) -> OrbitFile:
    return orbit_file(source, "OCM", [_object(source, each) for each in ccsds.messages(source, "OCM")])


def _object(source: Source, message: list[Entry]) -> SpaceObject:
    if not (metas := blocks(source, message, "META", {"TIME_SYSTEM": "UTC"})):
        raise source.error(message[0].line, "the OCM has no META_START.")
    meta = metas[0]
    zero = meta.epoch("EPOCH_TZERO", meta.scale()).to(meta.scale())
    found = {
        name: blocks(source, message, name, defaults | {"TIME_SYSTEM": meta.scale()})
        for name, defaults in _DEFAULTS.items()
    }
    _require_all_in_blocks(source, message, [each for run in found.values() for each in run])
    if not found["TRAJ"]:
        raise meta.refusal("the OCM has no block TRAJ_START, and so no orbit.")
    mu = found["PERT"][0].number("GM", default=0.0) * 1e9 if found["PERT"] else 0.0
    tables = [_table(block, zero, mu) for block in found["TRAJ"]]
    lines = [each for block in found["MAN"] for each in manoeuvre_lines(block, zero)]
    lines.sort(key=lambda each: each.ignition)
    breaks_s = [each.ignition - zero + part * each.duration_s for each in lines for part in (0, 1)]
    tables = [replace(table, breaks_s=breaks_s) for table in _with_covariances(tables, found["COV"], zero)]
    number = meta.text("OBJECT_DESIGNATOR", "")
    catalogued = number.isdecimal() and len(number) < 10
    identity = str(int(number)) if catalogued else meta.text("INTERNATIONAL_DESIGNATOR", number)
    name = meta.text("OBJECT_NAME", identity or source.name)
    body = _spacecraft(found["PHYS"][0]) if found["PHYS"] else None
    with source.at(found["TRAJ"][0].line):
        whole = object_of(name, identity, zero, tables, source.notices).replace(spacecraft=body)
    if found["PERT"] and not isinstance(whole.orbit, Ephemeris):
        source.note(found["PERT"][0].line, "its force model is not taken over.")
    mass_kg = found["PHYS"][0].number("WET_MASS", "kg", 0.0) if found["PHYS"] else None
    return _with_burns(whole, mass_kg, lines, tables, zero) if lines else whole


def _require_all_in_blocks(source: Source, message: list[Entry], known: list[Block]) -> None:
    """The lines of a block whose start is damaged would otherwise go unread."""
    inside = {entry.line for block in known for entry in block.data}
    if stray := next((each for each in message if each.key == ccsds.DATA and each.line not in inside), None):
        raise source.error(stray.line, f"'{stray.value[:40]}' stands outside any block of data.")


def _numbers(block: Block, count: int, zero: Epoch) -> list[tuple[int, Epoch, FloatArray]]:
    source, found = block.source, []
    for line, (time, *words) in block.rows():
        with source.at(line):
            values = np.array(numbers_after_time(words, count, "this line"))
            found.append((line, time_of(time, zero), values))
    if not found:
        raise block.refusal("the block that starts here has no line of data.")
    return found


def _table(block: Block, zero: Epoch, mu: float) -> StateTable:
    centre = block.centre()
    mu = mu or centre.body.mu
    kind = block.choice("TRAJ_TYPE", ELEMENT_UNITS)
    if not kind.startswith("CART"):
        if block.text("ORB_AVERAGING", "OSCULATING").upper() != "OSCULATING":
            raise block.error("ORB_AVERAGING", "these are mean elements. Only osculating ones can be opened.")
        if not 0.99 < mu / centre.body.mu < 1.01:
            raise block.refusal(f"GM is {mu / 1e9:g} km³/s², which is not {centre.body.label}'s.")
    sizes, rows = block.sizes("TRAJ_UNITS", ELEMENT_UNITS[kind]), StateRows(block.source)
    for line, epoch, values in _numbers(block, len(sizes), zero):
        with block.source.at(line):
            rows.add(line, epoch, state_of(kind, (values * sizes).tolist(), mu))
    table = rows.table(zero, block.file_frame(centre, "TRAJ_REF_FRAME", "TRAJ_FRAME_EPOCH"))
    with block.source.at(block.line):
        first_s, last_s = (
            time_of(block.text(key), zero) - zero if key in block else unlimited
            for key, unlimited in (("USEABLE_START_TIME", -np.inf), ("USEABLE_STOP_TIME", np.inf))
        )
    return as_declared(table, block, first_s, last_s)


def _covariances(block: Block, zero: Epoch, centre: FileCentre) -> list[CovarianceRows]:
    kind = block.choice("COV_TYPE", ("CARTP", "CARTPV", "CARTPVA"))
    ordering = block.choice("COV_ORDERING", _ORDERINGS)
    sizes = block.sizes("COV_UNITS", ELEMENT_UNITS[kind])
    size = len(sizes)
    lines = _numbers(block, size * (size + 1) // 2 if ordering in ("LTM", "UTM") else size**2, zero)
    numbers = np.array([values for *_, values in lines])
    upper = ordering.startswith("UTM")
    rows, columns = (np.triu_indices if upper else np.tril_indices)(size)
    if ordering not in ("LTM", "UTM"):  # with WCC, the other triangle holds correlations
        numbers = numbers.reshape(-1, size, size)[:, rows, columns]
    with block.source.at(block.line):
        matrices = from_triangles(numbers * np.outer(sizes, sizes)[rows, columns], upper=upper)
    seconds = np.array([epoch - zero for _, epoch, _ in lines])
    axes = block.axes(centre, "COV_REF_FRAME", "COV_FRAME_EPOCH")
    return covariance_rows(block.source, block.line, zero, seconds, matrices, axes)


def _with_covariances(tables: list[StateTable], given: list[Block], zero: Epoch) -> list[StateTable]:
    """Give each covariance to the tables that span its time, or else to the last."""
    found = [each for block in given for each in _covariances(block, zero, FileCentre(tables[-1].centre))]
    owned: list[list[CovarianceRows]] = [[] for _ in tables]
    for times, matrices, axes in found:
        spanned = np.array([(table.seconds[0] <= times) & (times <= table.seconds[-1]) for table in tables])
        spanned[-1] |= ~spanned.any(axis=0)
        for own, rows in zip(owned, spanned, strict=True):
            own += [CovarianceRows(times[rows], matrices[rows], axes)] * bool(rows.any())
    return [replace(table, covariances=own) for table, own in zip(tables, owned, strict=True)]


def _spacecraft(fields: Fields) -> Spacecraft | None:
    # A tumbling box shows a quarter of its surface. The constant areas are those of all but the box.
    box_m2 = sum(fields.number(f"AREA_ALONG_OEB_{axis}", "m**2", 0.0) for axis in ("MAX", "INT", "MIN")) / 2
    wet_kg, dry_kg = (fields.number(key, "kg", 0.0) for key in ("WET_MASS", "DRY_MASS"))
    known = {"mass_kg": wet_kg or dry_kg} if wet_kg or dry_kg else {}
    if 0 < dry_kg <= wet_kg:
        known["propellant_kg"] = wet_kg - dry_kg
    for key, name in (("DRAG_CONST_AREA", "drag_area_m2"), ("SRP_CONST_AREA", "radiation_area_m2")):
        if key in fields or box_m2:
            known[name] = fields.number(key, "m**2", 0.0) + box_m2
    for key, name in (("DRAG_COEFF_NOM", "drag_coefficient"), ("SOLAR_RAD_COEFF", "radiation_coefficient")):
        if key in fields:
            known[name] = fields.number(key)
    with fields.source.at(fields.line):
        return Spacecraft.suited_to(**known) if known else None


def _with_burns(
    whole: SpaceObject,
    mass_kg: float | None,
    lines: list[ManoeuvreLine],
    tables: list[StateTable],
    zero: Epoch,
) -> SpaceObject:
    source = lines[0].block.source
    body = whole.spacecraft or Spacecraft()
    end = whole.orbit.stop if isinstance(whole.orbit, Ephemeris) else whole.epoch
    held = [each for each in lines if each.is_over_by(end)]
    for each in held:
        with source.at(each.line):
            for table in tables:
                require_shown(each, table, zero, mass_kg)
    if held:
        which = f"the manoeuvres up to {end.label()}, of which there are {len(held)}"
        source.note(held[0].line, f"the states are taken to include {which}.")
    if not (later := [each for each in lines if not each.is_over_by(end)]):
        return whole
    if mass_kg:  # it is that of EPOCH_TZERO, and the later burns push what is left
        body = body.after_spending(mass_spent_kg([each for each in held if each.ignition >= zero], mass_kg))
        mass_kg = body.mass_kg
        whole = whole.replace(spacecraft=body)
    last = whole.orbit.state_at(end) if isinstance(whole.orbit, Ephemeris) else whole.orbit
    assert isinstance(last, State)
    centre = max(tables, key=lambda table: table.seconds[-1]).centre
    stated = stated_manoeuvres(later, mass_kg, FileCentre(centre))
    return whole.replace(burns=burns_of(source, stated, last.about(centre), body))


def ocm_text(name: str, identity: str, origin: Epoch, tables: Sequence[Rows], centre: Body) -> str:
    """Return an OCM in ICRF axes and UTC, with a trajectory block for each table of times and states."""
    frame = "GCRF" if centre is Body.EARTH else "ICRF3"
    lines = ["CCSDS_OCM_VERS = 3.0", *ccsds.header_lines("OCM")[1:], "", "META_START"]
    named, numbered = ccsds.object_lines(name, identity)[:2]
    key = "INTERNATIONAL_DESIGNATOR" if re.match(r"\d{4}-\d{3}", identity) else "OBJECT_DESIGNATOR"
    lines += [named, numbered.replace("OBJECT_ID", key, 1)]
    lines += ["TIME_SYSTEM = UTC", f"EPOCH_TZERO = {origin.utc(9)}", "META_STOP"]
    for seconds, states, _ in tables:
        lines += ["", "TRAJ_START", "INTERPOLATION = HERMITE", "INTERPOLATION_DEGREE = 7"]
        lines += [
            f"CENTER_NAME = {centre_of(centre).name}",
            f"TRAJ_REF_FRAME = {frame}",
            "TRAJ_TYPE = CARTPV",
        ]
        layout = "{:.9f} {:.9f} {:.9f} {:.9f} {:.12f} {:.12f} {:.12f}"
        lines += [layout.format(*row) for row in np.column_stack([seconds, states / 1000]).tolist()]
        lines.append("TRAJ_STOP")
    for seconds, _, matrices in tables:
        if matrices is not None:
            lines += ["", "COV_START", f"COV_REF_FRAME = {frame}", "COV_TYPE = CARTPV", "COV_ORDERING = LTM"]
            triangles = np.column_stack([seconds, matrices[:, *np.tril_indices(6)] / 1e6])
            lines += [("{:.9f}" + " {:.15e}" * 21).format(*row) for row in triangles.tolist()]
            lines.append("COV_STOP")
    return "\n".join([*lines, ""])
