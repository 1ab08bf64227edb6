"""How the selected satellite is flown."""

from functools import partial
from typing import Any

from core.forces import FORCE_LABELS, ForceModel
from orbitgui.quantities import NUMBER
from orbitgui.session.session import Session
from orbitgui.widgets.fields import Style
from orbitgui.widgets.form import Form, LiveForm

_METHODS = {"auto": "Automatic", "numerical": "Numerical", "kepler": "Kepler motion"}
_WHOLE = Style(NUMBER, "", 0, 1.0)


class ForcesPage(LiveForm):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.method = self.choice("Method", _METHODS, self._set_method)
        self.summary = self.note()
        self._details = details = self.wide(Form(session))
        self.degree = details.quantity("Gravity degree", _WHOLE, self._set_degree)
        self.order = details.quantity("Gravity order", _WHOLE, lambda order: self._change(order=round(order)))
        self.switches = {
            key: details.check(label, partial(self._switch, key)) for key, label in FORCE_LABELS.items()
        }

    def _model(self) -> ForceModel | None:
        satellite, track = self.session.satellite, self.session.track
        suited = track.result.propagator.forces if track and track.result.propagator else None
        return satellite.forces or suited if satellite else None

    def _set_method(self, method: str) -> None:
        if satellite := self.session.satellite:
            self.session.edit_satellite("Change method", satellite.replace(method=method))

    def _change(self, **changes: Any) -> None:
        satellite, model = self.session.satellite, self._model()
        if satellite and model:
            self.session.edit_satellite("Change forces", satellite.replace(forces=model.replace(**changes)))

    def _set_degree(self, degree: float) -> None:
        if model := self._model():
            order = round(degree) if model.order == model.degree else min(model.order, round(degree))
            self._change(degree=round(degree), order=order)

    def _switch(self, key: str, on: bool) -> None:
        if model := self._model():
            self._change(forces=[name for name in model.forces if name != key] + [key] * on)

    def refresh(self) -> None:
        satellite, track, model = self.session.satellite, self.session.track, self._model()
        if not (satellite and model):
            return
        self.method.show_value(satellite.method)
        self.summary.say(f"Now: {track.result.describe_model()}." if track else "")
        self._details.setEnabled(satellite.method != "kepler")
        self.degree.show_value(model.degree)
        self.order.show_value(model.order)
        for key, switch in self.switches.items():
            switch.setChecked(key in model.forces)
