"""Which forces act, as a value that can be stored, compared and handed to the kernel."""

from __future__ import annotations

import operator
import os
import re
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from core.base.declared import declared
from core.base.errors import InputError
from core.base.values import Value
from core.earth import EARTH_RADIUS_M, Body, Epoch
from core.earth.bodies import PLANETS
from core.forces.drag import TOP_M
from core.forces.fields import (
    GRAVITY_FIELDS,
    POINT_MASS,
    USUAL_FIELDS,
    body_of,
    bundled_name,
    fields_of,
    gravity_field,
    point_field,
)
from core.forces.gravity import GravityField
from core.forces.registry import EARTH_FORCES, FORCES
from core.forces.tide_waves import ocean_tides
from core.forces.varying_field import VaryingField, field_at
from core.forces.weather import ConstantWeather, WeatherRecord, space_weather
from core.orbit import State, perigee_radius_m

# The forces of each preset, and its degree for a perigee under 1500 km, 7000 km, 25,000 km and above.
# A first burn brings a low orbit's degree, so the standard ones leave out under 2 mm a day beside it.
_PRESETS = {
    "quick": (("sun", "moon"), (4, 4, 4, 4)),
    "standard": (("sun", "moon", "drag", "srp"), (36, 36, 20, 8)),
    "precise": (
        ("sun", "moon", "planets", "drag", "srp", "solid-tides", "ocean-tides", "relativity"),
        (120, 50, 20, 12),
    ),
}
_BANDS_M = (1_500_000, 7_000_000, 25_000_000)
FORCE_PRESETS = tuple(_PRESETS)


class ForceModel(Value, frozen=True):
    """A gravity field cut to a degree and order, and the other forces by their keys in `FORCES`.

    `gravity` is "point", one of `GRAVITY_FIELDS`, or the path of an ICGEM file. Giving `f107` or `ap` makes
    the space weather constant. Files are read only when the model is used, or by `check_files`. The tides and
    relativity follow the IERS Conventions (2010). The field is that of the `centre`, and `about` gives the
    model that takes over near another body.
    """

    gravity: str = "EGM96"
    degree: int = declared(20, "Degree", "The detail of the gravity field: 0 is a sphere, and 2 adds J2.")
    order: int = declared(20, "Order", "0 leaves only the zonal terms, which depend on latitude alone.")
    forces: tuple[str, ...] = ("sun", "moon")
    f107: float | None = declared(
        None, "Solar flux F10.7", "70 on a quiet Sun, and 250 at its peak.", "", 50, 400, decimals=0
    )
    ap: float | None = declared(
        None, "Magnetic index Ap", "4 on a calm day, and over 100 in a storm.", "", 0, 400, decimals=0
    )
    weather_file: str | None = None  # CelesTrak's CSV, in place of the bundled record
    ocean_tide_file: str | None = None  # in place of the main waves
    centre: Body = Body.EARTH

    def __post_init__(self) -> None:
        self._normalise("centre", Body(self.centre))
        name = bundled_name(self.gravity)
        if name is None and not re.search(r"[./\\]", self.gravity):
            raise InputError(
                f"The gravity field '{self.gravity}' is unknown. "
                f"Use {', '.join([*fields_of(self.centre), POINT_MASS])}, or the path of an ICGEM file."
            )
        if name in GRAVITY_FIELDS:
            self._check_body(name, body_of(name))
        self._normalise("gravity", name or self.gravity)
        for key in ("degree", "order"):
            self._normalise(key, 0 if name == POINT_MASS else operator.index(getattr(self, key)))
        self._check_degree(self.gravity, GRAVITY_FIELDS.get(self.gravity, 100_000))
        if not 0 <= self.order <= self.degree:
            raise InputError(f"The order must be between 0 and the degree, {self.degree}, not {self.order}.")
        for force in self.forces:
            if force not in FORCES:
                raise InputError(f"The force '{force}' is unknown. Use any of {', '.join(FORCES)}.")
            if force in EARTH_FORCES and self.centre is not Body.EARTH:
                raise InputError(
                    f"The model of '{force}' holds only for the Earth, not about {self.centre.label}."
                )
        self._normalise(
            "forces", tuple(each for each in FORCES if each in self.forces and each != self.centre)
        )
        if "srp" in self.forces and "rock" in self.forces:
            raise InputError("srp and rock are two models of the same sunlight. Choose one.")
        super().__post_init__()

    def _check_body(self, name: str, body: Body) -> None:
        if body is not self.centre:
            raise InputError(f"{name} is a field of {body.label}, but the centre is {self.centre.label}.")

    def _check_degree(self, name: str, highest: int) -> None:
        if not 0 <= self.degree <= highest:
            raise InputError(f"{name} has degrees 0 to {highest}, not {self.degree}.")

    def _field(self, epoch: Epoch | None = None) -> GravityField:
        """Without `epoch`, a field that varies in time is good only for its constants."""
        if self.gravity == POINT_MASS:
            return point_field(self.centre, not self.bodies)
        field = gravity_field(self.gravity)
        self._check_body(field.name, field.body)
        self._check_degree(field.name, field.degree)
        return field_at(field, epoch) if epoch and isinstance(field, VaryingField) else field

    @property
    def bodies(self) -> tuple[Body, ...]:
        """Those that pull as point masses."""
        return _bodies(self.forces, self.centre)

    def about(self, centre: Body) -> ForceModel:
        """Return the model that takes over about another body, where this one's centre is a point mass.

        Point masses stay those that are named, and one alone stays alone. A model with a field gets the new
        centre's, in like detail, with the air about the Earth and with the planets beyond the Moon.
        """
        return self if centre is self.centre else _about(self, centre)

    def _weather(self) -> WeatherRecord | ConstantWeather:
        return space_weather(self.f107, self.ap, self.weather_file)

    @classmethod
    def preset(cls, name: str, state: State | None = None) -> ForceModel:
        """Return one of `FORCE_PRESETS`. The higher the perigee of `state`, the less of it is needed."""
        if name not in _PRESETS:
            raise InputError(f"There is no force preset '{name}'. Use {', '.join(FORCE_PRESETS)}.")
        if state and state.centre is not Body.EARTH:
            return cls.preset(name).about(state.centre)
        forces, degrees = _PRESETS[name]
        height_m = perigee_radius_m(state.vector())[0] - EARTH_RADIUS_M if state else 0.0
        degree = degrees[sum(height_m > band for band in _BANDS_M)]
        # An orbit through the ground is left to meet it, since drag would end the run in the air.
        airless = not -1.0 < height_m < TOP_M
        return _on_egm2008(degree, tuple(each for each in forces if not (airless and each == "drag")))

    @classmethod
    def suited_to(cls, state: State) -> ForceModel:
        return cls.preset("standard", state)

    def with_preset(self, name: str, state: State | None = None) -> ForceModel:
        """Return a preset that keeps this model's space weather and ocean tides."""
        preset = ForceModel.preset(name, state)
        return self.replace(
            **{key: getattr(preset, key) for key in ("gravity", "degree", "order", "forces", "centre")}
        )

    def with_field(self, name_or_path: str) -> ForceModel:
        """Return a copy with another field, cut at the same degree if it has that."""
        highest = self.replace(gravity=name_or_path, degree=0, order=0).highest_degree()
        degree, order = (self.degree, self.order) if self.degree else (20, 20)
        return self.replace(gravity=name_or_path, degree=min(degree, highest), order=min(order, highest))

    @property
    def files(self) -> tuple[str, ...]:
        """The paths of the user's files that it names."""
        own_field = None if bundled_name(self.gravity) else self.gravity
        return tuple(path for path in (own_field, self.weather_file, self.ocean_tide_file) if path)

    def with_paths(self, convert: Callable[[str], str]) -> ForceModel:
        """Return a copy in which each of its `files` has gone through `convert`."""
        paths = {key: getattr(self, key) for key in ("gravity", "weather_file", "ocean_tide_file")}
        paths = {key: convert(path) for key, path in paths.items() if path in self.files}
        # A path keeps a folder in it, so that it cannot be taken for the name of a bundled field.
        return self.replace(
            **{key: path if os.path.dirname(path) else f"./{path}" for key, path in paths.items()}
        )

    def highest_degree(self) -> int:
        """Return the degree of the whole field, reading its file if need be."""
        return (
            0
            if self.gravity == POINT_MASS
            else GRAVITY_FIELDS.get(self.gravity) or gravity_field(self.gravity).degree
        )

    def check_files(self) -> None:
        """Read the files that the model uses, and raise `InputError` if one cannot serve."""
        self._field()
        if "drag" in self.forces:
            self._weather()
        if "ocean-tides" in self.forces:
            ocean_tides(self.ocean_tide_file)

    def weather_notice(self, first: Epoch, last: Epoch) -> str | None:
        """Return whether drag uses recorded, predicted or constant space weather between two times."""
        return self._weather().notice(*sorted((first, last))) if "drag" in self.forces else None

    def for_jacobians(self) -> ForceModel:
        """Return it for the steps of a fit, without what changes a day's transition matrix by under 0.3 %."""
        kept = set(self.forces) - {"solid-tides", "ocean-tides", "relativity"}
        kept -= {"planets"} if self.centre is Body.EARTH else set()
        return self.replace(degree=min(self.degree, 8), order=min(self.order, 8), forces=kept)

    def field_notice(self) -> str | None:
        """Return what there is to say about the user's gravity file."""
        return None if bundled_name(self.gravity) else self._field().notice or None

    def describe(self) -> str:
        name = Path(self.gravity).name
        field = "point mass" if name == POINT_MASS else f"{name} {self.degree}×{self.order}"
        about = f" about {self.centre.label}" * (self.centre is not Body.EARTH)
        return ", ".join([field + about, *(FORCES[force].label for force in self.forces)])


@lru_cache(maxsize=64)
def _bodies(forces: tuple[str, ...], centre: Body) -> tuple[Body, ...]:
    named = {*forces, *PLANETS} if "planets" in forces else forces
    return tuple(each for each in Body if each in named and each is not centre)


@lru_cache(maxsize=64)
def _about(model: ForceModel, centre: Body) -> ForceModel:
    if not (model.degree or model.forces):
        return model.replace(gravity=POINT_MASS, centre=centre)
    forces = {*model.forces, model.centre.value} - EARTH_FORCES | (
        {"srp"} if "rock" in model.forces else set()
    )
    # The Sun has no field to tell by, but a model with sunlight is not one of point masses alone.
    if not (model.degree or (model.centre not in USUAL_FIELDS and "srp" in model.forces)):
        return model.replace(gravity=POINT_MASS, forces=forces, centre=centre)
    forces |= {"drag"} if centre is Body.EARTH else set() if centre is Body.MOON else {"planets"}
    usual, finest = (36, 120) if centre is Body.EARTH else (50, 100)
    degree = model.degree if 0 < model.degree < 8 else usual if model.degree <= 50 else finest
    field = USUAL_FIELDS.get(centre, POINT_MASS)
    order = 0 if model.degree and not model.order else degree
    return model.replace(gravity=field, degree=degree, order=order, forces=forces, centre=centre)


@lru_cache(maxsize=64)  # each flight and each covariance asks for its preset
def _on_egm2008(degree: int, forces: tuple[str, ...]) -> ForceModel:
    return ForceModel("EGM2008", degree, degree, forces)
