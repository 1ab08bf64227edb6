"""Which forces act on the selected satellite."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QCheckBox, QFileDialog, QGridLayout, QWidget

from core.base import Declared, InputError
from core.earth import PLANETS, Body
from core.forces import (
    EARTH_FORCES,
    FORCE_PRESETS,
    FORCES,
    GRAVITY_FIELDS,
    USUAL_AP,
    USUAL_F107,
    ForceModel,
    fields_of,
)
from core.orbit import Empirical, Spacecraft
from core.propagation import ElementSet
from core.scenario import EphemerisFile, Satellite, SatelliteResult
from orbitgui.session import forces
from orbitgui.session.scene import Track
from orbitgui.session.session import Session
from orbitgui.widgets.bound_form import Binding, BoundForm, satellites_binding
from orbitgui.widgets.fields import Choice
from orbitgui.widgets.labels import tool_button

_RIVALS = {"srp": "rock", "rock": "srp"}
_BROWSE = "browse"
_PRESET = Declared(
    "",
    "Preset",
    "A ready choice of forces, from quick to precise.",
    choices={
        "": "Suited to the orbit",
        **{name: name.capitalize() for name in FORCE_PRESETS},
        "own": "My own",
    },
)
_FIELD = Declared(
    "",
    "Gravity field",
    "The measured model of the centre's uneven pull.",
    choices={"point": "Point mass", **{name: name for name in GRAVITY_FIELDS}},
)
_WEATHER = Declared(
    "",
    "Space weather",
    "The Sun's activity, which swells the upper air and so sets the drag.",
    choices={"record": "Recorded, predicted", "constant": "Constant"},
    when=lambda model: "drag" in model.forces,
)
_TIDES = Declared(
    "",
    "Ocean tides",
    "The model of the moving water's pull.",
    choices={"main": "Main waves"},
    when=lambda model: "ocean-tides" in model.forces,
)


def _weather_of(model: ForceModel) -> str:
    return "constant" if (model.f107, model.ap) != (None, None) else model.weather_file or "record"


class _ModelForm(BoundForm[ForceModel]):
    _models: Sequence[ForceModel] = ()  # read once for all the choices, since thousands may be selected

    def refresh(self) -> None:
        self._models = self.binding.read()
        super().refresh()

    def source(
        self, field: Declared, put: Callable[[str], None], read: Callable[[ForceModel], str]
    ) -> Choice:
        """Add a choice of bundled data or a file. `read` gives one of the choices, or the file's path."""
        bundled = dict(field.choices or {})

        def options() -> dict[str, str]:
            paths = [each for each in map(read, self._models) if each not in bundled]
            centres = {model.centre for model in self._models}
            foreign = GRAVITY_FIELDS.keys() - {name for centre in centres for name in fields_of(centre)}
            offered = {key: label for key, label in bundled.items() if key not in foreign}
            return offered | {path: Path(path).name for path in paths} | {_BROWSE: "From a file…"}

        box: Choice = self.row(field, put, read, options=options)
        return box

    def changed(self, value: ForceModel, key: str, new: Any) -> ForceModel:
        """The order follows the degree, which a user's file of coefficients may limit."""
        if key != "degree":
            return super().changed(value, key, new)
        changed = value.replace(
            degree=new, order=new if value.order == value.degree else min(value.order, new)
        )
        highest = self.session.track and self.session.track.result.field_degree
        if highest is not None and new > highest:
            raise InputError(f"{Path(value.gravity).name} has degrees 0 to {highest}, not {new}.")
        return changed


class ForcesPage(BoundForm[Satellite]):
    def __init__(self, session: Session) -> None:
        super().__init__(session, Satellite, satellites_binding(session), ["method"])
        self._models = Binding(self._distinct_models, self._edit)
        self._presets: dict[ForceModel, str] = {}
        self.summary = self.note()
        self.preset = self.row(_PRESET, self._set_preset, self._preset_of)
        self.model = form = self.wide(_ModelForm(session, ForceModel, self._models, ()))
        self.gravity = form.source(_FIELD, self._set_field, lambda model: model.gravity)
        for key in ("degree", "order"):
            form.row(key, when=lambda model: model.gravity != "point")
        self.trouble = form.note(role="error")
        self._switch_grid = grid = QGridLayout(form.wide(QWidget()))
        grid.setContentsMargins(0, 2, 0, 2)
        grid.setVerticalSpacing(3)
        self.switches: dict[str, QCheckBox] = {}
        for key, force in FORCES.items():
            switch = self.switches[key] = QCheckBox(force.title, form)
            switch.hide()
            switch.setToolTip(force.help)
            switch.clicked.connect(partial(self._switch, key))
        self.each_planet = tool_button(
            "Each planet", "Show a switch for each planet.", "switch", action=self.refresh
        )
        self.each_planet.setCheckable(True)
        self._laid_out: list[QAbstractButton] = []
        self.elsewhere = form.note()
        self.weather = form.source(_WEATHER, self._set_weather, _weather_of)
        self.weather_notice = form.note(role="notice")
        for key in ("f107", "ap"):
            form.row(key, when=lambda model: "drag" in model.forces and _weather_of(model) == "constant")
        self.tides = form.source(_TIDES, self._set_tides, lambda model: model.ocean_tide_file or "main")
        rock = ("rock_model", "rock_scale", "y_bias_m_s2")
        self.rock = form.wide(BoundForm(session, Spacecraft, self.binding.part("spacecraft"), rock))
        self.row("one_centre", when=lambda each: each.one_centre or self._changes_centre(each))
        session.selection_changed.connect(self.trouble.hide)

    def _result(self, satellite: Satellite) -> SatelliteResult | None:
        track = self.session.track_of(satellite)
        return track.result if track else None

    def _changes_centre(self, satellite: Satellite) -> bool:
        track = self.session.track_of(satellite)
        return len({each.primary for each in (track.stretches if track else ())}) > 1

    def _model(self, satellite: Satellite) -> ForceModel | None:
        """Its own, or the one that was chosen to suit it."""
        result = self._result(satellite)
        return satellite.forces or (result.propagator.forces if result and result.propagator else None)

    def _distinct_models(self) -> list[ForceModel]:
        """A constellation has thousands of satellites, but few models."""
        return list(filter(None, dict.fromkeys(map(self._model, self.binding.read()))))

    def _edit(self, label: str, change: Callable[[ForceModel], ForceModel]) -> None:
        self.trouble.hide()
        self.binding.edit(
            label, lambda each: each.replace(forces=(model := self._model(each)) and change(model))
        )

    def _preset(self, satellite: Satellite, name: str) -> ForceModel | None:
        result, model = self._result(satellite), self._model(satellite)
        if name == "own" or model is None:
            return model
        state = result.state if result else None
        lowered = satellite.burns and state and state.centre is Body.EARTH  # burns may take it to a low orbit
        return model.with_preset(name, None if lowered else state)

    def _preset_of(self, satellite: Satellite) -> str:
        if satellite.forces is None:
            return ""
        if satellite.forces not in self._presets:  # the first satellite that has them speaks for all
            fitting = (name for name in FORCE_PRESETS if self._preset(satellite, name) == satellite.forces)
            self._presets[satellite.forces] = next(fitting, "own")
        return self._presets[satellite.forces]

    def _set_preset(self, name: str) -> None:
        self.trouble.hide()
        self.binding.edit(
            "Change forces", lambda each: each.replace(forces=self._preset(each, name) if name else None)
        )

    def _browse(self, what: str, use: forces.FileUse) -> None:
        if path := QFileDialog.getOpenFileName(self, f"Open {what}")[0]:
            self.trouble.hide()
            forces.change_when_read(self.session, lambda model: use(model, path), self.trouble.say)
        self.model.refresh()

    def _set_field(self, name: str) -> None:
        if name == _BROWSE:
            self._browse("an ICGEM gravity field", ForceModel.with_field)
        elif name == "point" or name in GRAVITY_FIELDS:
            self._edit("Change forces", lambda model: model.with_field(name))

    def _switch(self, key: str, _: bool = False) -> None:
        def switched(model: ForceModel) -> ForceModel:
            kept = [name for name in model.forces if name not in (key, _RIVALS.get(key))]
            return model.replace(forces=kept + [key] * self.switches[key].isChecked())

        self._edit("Change forces", switched)

    def _set_weather(self, kind: str) -> None:
        if kind == _BROWSE:
            self._browse("CelesTrak's SW-All.csv", forces.with_weather_file)
        elif kind == "constant":
            self._models.change("Change forces", f107=USUAL_F107, ap=USUAL_AP, weather_file=None)
        elif kind == "record":
            self._models.change("Change forces", f107=None, ap=None, weather_file=None)

    def _set_tides(self, kind: str) -> None:
        if kind == _BROWSE:
            self._browse("ocean tides, such as fes2004_Cnm-Snm.dat", forces.with_tide_file)
        elif kind == "main":
            self._models.change("Change forces", ocean_tide_file=None)

    def _lay_out_switches(self, model: ForceModel) -> None:
        """Only those are shown that can act about its centre. A single planet is shown if it is on."""
        hidden = {model.centre.value, *(EARTH_FORCES if model.centre is not Body.EARTH else ())}
        if not self.each_planet.isChecked():
            hidden |= {*PLANETS} - {*model.forces, model.centre.parent}
        shown = [*(switch for key, switch in self.switches.items() if key not in hidden), self.each_planet]
        if shown != self._laid_out:
            for widget in self._laid_out:
                self._switch_grid.removeWidget(widget)
                widget.hide()
            for place, widget in enumerate(shown):
                self._switch_grid.addWidget(widget, *divmod(place, 2), Qt.AlignmentFlag.AlignLeft)
                widget.show()
            self._laid_out = shown

    def _elsewhere(self, track: Track | None, model: ForceModel) -> str:
        """Say what takes over about each other body that the flight comes to."""
        if not (track and (propagator := track.result.propagator)):
            return ""
        models = {each.primary: propagator.model_for(each.primary) for each in track.stretches}
        others = {primary: own for primary, own in models.items() if own.centre is not model.centre}
        return "\n".join(
            f"Near {body.label}: {own.describe().replace(f' about {body.label}', '')}."
            for body, own in others.items()
        )

    def refresh(self) -> None:
        self._presets.clear()
        super().refresh()
        satellite, track = self.session.satellite, self.session.track
        if not (satellite and (model := self._model(satellite))):
            return
        problem = track.result.problem if track else None
        source = "SGP4" if isinstance(satellite.orbit, ElementSet) else "its ephemeris"
        following = (
            f"It follows {source}. These forces only give what its burns do, unless you choose Numerical."
        )
        self.summary.say(problem or following * satellite.follows_its_source, "error" if problem else "muted")
        self.enable_row(self.preset, satellite.method != "kepler")
        self.model.setEnabled(satellite.method != "kepler")
        self._lay_out_switches(model)
        self.elsewhere.say(self._elsewhere(track, model))
        for key, switch in self.switches.items():
            switch.setChecked(key in model.forces)
        self.switches["empirical"].setEnabled(
            "empirical" in model.forces
            or isinstance(satellite.orbit, EphemerisFile)
            or satellite.spacecraft.empirical != Empirical()
        )
        recorded = "drag" in model.forces and _weather_of(model) != "constant"
        self.weather_notice.say(track.result.weather if track and recorded else None)
        self.rock.setVisible("rock" in model.forces)
