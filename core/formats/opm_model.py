"""What an OPM needs to be flown on as it was fitted, under user-defined keys.

All are in SI units. The covariance's further rows are in the axes of its first six.
"""

from typing import Any

import numpy as np

from core.base import InputError
from core.base.values import FloatArray, Value
from core.earth import Body
from core.forces import ForceModel, bundled_name
from core.formats.ccsds_fields import Fields
from core.orbit import Covariance, Empirical, Spacecraft
from core.uncertainty import Disturbances

_OWN = "USER_DEFINED_"
_NAMES, _NOISE = f"{_OWN}COV_NAMES", f"{_OWN}COV_NOISE_M2_S3"
_GRAVITY, _FORCES, _ROCK = f"{_OWN}GRAVITY", f"{_OWN}FORCES", f"{_OWN}ROCK_MODEL"
_SURFACE_NUMBERS, _FORCE_NUMBERS = ("rock_scale", "y_bias_m_s2"), ("degree", "order", "f107", "ap")


def _numbers(fields: Fields, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: fields.number(key) for name in names if (key := _OWN + name.upper()) in fields}


def _lines(value: Value, names: tuple[str, ...], usual: Value | None = None) -> list[str]:
    numbers = {name: getattr(value, name) for name in names}
    return [
        f"{_OWN}{name.upper()} = {number!r}"
        for name, number in numbers.items()
        if number is not None and number != getattr(usual, name, None)
    ]


def _further_keys(count: int) -> list[str]:
    return [f"{_OWN}COV_{row}_{column}" for row in range(7, 7 + count) for column in range(1, row + 1)]


def model_lines(
    body: Spacecraft | None, covariance: Covariance | None, forces: ForceModel | None, errors: Disturbances
) -> list[str]:
    """Forces that rest on the user's own files are left out, since the reader has none of those."""
    lines = _lines(errors, Disturbances.__struct_fields__)
    if forces and not forces.files:
        lines += [f"{_GRAVITY} = {forces.gravity}", f"{_FORCES} = {' '.join(forces.forces) or 'none'}"]
        lines += _lines(forces, _FORCE_NUMBERS)
        if body and "rock" in forces.forces:
            lines += [f"{_ROCK} = {body.rock_model}", *_lines(body, _SURFACE_NUMBERS)]
        if body and "empirical" in forces.forces:
            lines += _lines(body.empirical, Empirical.__struct_fields__, Empirical())
    if covariance and covariance.noise_m2_s3:
        lines.append(f"{_NOISE} = {covariance.noise_m2_s3!r}")
    if covariance and covariance.names:
        lines.append(f"{_NAMES} = {' '.join(covariance.names)}")
        keys = _further_keys(len(covariance.names))
        lines += [f"{key} = {number!r}" for key, number in zip(keys, covariance.rows, strict=True)]
    return lines


def stated_forces(fields: Fields, centre: Body) -> ForceModel | None:
    if _GRAVITY not in fields:
        return None
    if (gravity := bundled_name(fields.text(_GRAVITY))) is None:
        raise fields.error(_GRAVITY, f"{_GRAVITY} must name a bundled gravity field, or point.")
    names = [name for name in fields.text(_FORCES).lower().replace(",", " ").split() if name != "none"]
    try:
        ForceModel("point", forces=tuple(names), centre=centre)
    except InputError as error:
        raise fields.error(_FORCES, str(error)) from None
    numbers = _numbers(fields, _FORCE_NUMBERS)
    for name in numbers.keys() & {"degree", "order"}:
        if not numbers[name].is_integer():
            raise fields.error(_OWN + name.upper(), f"the gravity field's {name} must be a whole number.")
        numbers[name] = int(numbers[name])
    return ForceModel(gravity, forces=tuple(names), centre=centre, **numbers)


def with_stated_terms(fields: Fields, body: Spacecraft) -> Spacecraft:
    return body.replace(
        rock_model=fields.text(_ROCK, body.rock_model).upper(),
        empirical=Empirical(**_numbers(fields, Empirical.__struct_fields__)),
        **_numbers(fields, _SURFACE_NUMBERS),
    )


def stated_disturbances(fields: Fields) -> Disturbances:
    return Disturbances(**_numbers(fields, Disturbances.__struct_fields__))


def with_further_rows(fields: Fields, covariance: Covariance, turn: FloatArray) -> Covariance:
    """`turn` has taken the state's covariance from the file's axes, as in turnᵀ P turn."""
    covariance = covariance.replace(noise_m2_s3=fields.number(_NOISE, default=0.0))
    if not (names := tuple(fields.text(_NAMES, "").lower().split())):
        return covariance
    rows = np.zeros((len(names), 6 + len(names)))
    places = np.tril_indices(len(names), 6, 6 + len(names))
    rows[places] = [fields.number(key) for key in _further_keys(len(names))]
    rows[:, :6] = rows[:, :6] @ turn
    return covariance.replace(names=names, rows=rows[places])
