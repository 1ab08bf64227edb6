"""The selected satellite's orbit at its epoch."""

import math
from contextlib import suppress
from functools import partial
from pathlib import Path

from core.base import InputError, NoSolutionError
from core.earth import Epoch
from core.orbit import State
from core.propagation import ElementSet
from core.scenario import EphemerisFile, OsculatingElements, Satellite
from orbitgui.panels.element_sets import VIEWS, Orbit, keplerian_of
from orbitgui.quantities import show_duration, show_length
from orbitgui.session.session import Session
from orbitgui.widgets.fields import QuantityField
from orbitgui.widgets.form import Form, LiveForm


class ElementEditor(LiveForm):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.view = self.choice("Show as", {name: name for name in VIEWS}, lambda _: self.refresh())
        self.epoch = self.time("Epoch", self._set_epoch)
        self._forms: dict[str, Form] = {}
        self.fields: dict[str, list[QuantityField]] = {}
        for name, view in VIEWS.items():
            form = self._forms[name] = self.wide(Form(session))
            self.fields[name] = [
                form.quantity(row.name, row.style, partial(self._set, name, number), row.ends, row.hint)
                for number, row in enumerate(view.rows)
            ]
            form.hide()
        self.period = self.readout("Period")
        self.known = self.note(role="readout")
        self.trouble = self.note(role="error")
        self.origin = self.note()

    def _orbit(self) -> Orbit | None:
        """An element set or an ephemeris is shown as the state that the worker found for it."""
        satellite, track = self.session.satellite, self.session.track
        if satellite and isinstance(satellite.orbit, OsculatingElements | State):
            return satellite.orbit
        return (
            track.result.state if satellite and track and track.satellite.orbit == satellite.orbit else None
        )

    def _store(self, orbit: Orbit) -> None:
        if satellite := self.session.satellite:
            self.session.edit_satellite("Change orbit", satellite.replace(orbit=orbit))

    def _set(self, view: str, row: int, value: float) -> None:
        if orbit := self._orbit():
            self._store(VIEWS[view].write(orbit, row, value))

    def _set_epoch(self, epoch: Epoch) -> None:
        """The timeline of a lone satellite goes along, and so do its burns."""
        satellite, orbit, scenario = self.session.satellite, self._orbit(), self.session.scenario
        if not (satellite and orbit):
            return
        moved = satellite.replace(orbit=orbit.replace(epoch=epoch))
        if len(scenario.satellites) == 1 and not scenario.catalogues:
            shift_s = epoch - orbit.epoch
            moved = moved.replace(burns=[burn.replace(epoch=burn.epoch + shift_s) for burn in moved.burns])
            scenario = scenario.replace(start=scenario.start + shift_s)
        self.session.document.edit("Change epoch", scenario.with_satellite(moved))

    def refresh(self) -> None:
        satellite, orbit, track = self.session.satellite, self._orbit(), self.session.track
        if satellite is None:
            return
        shown = self.view.currentData()
        for name, form in self._forms.items():
            if name != shown:
                form.hide()
        self._forms[shown].show()
        flight = track.result.flight if track else None
        trouble = (
            flight.ending.reason if flight and flight.ending else track.result.problem if track else None
        )
        values, period_s = None, math.nan
        try:
            if orbit:
                values = VIEWS[shown].read(orbit)
                period_s = keplerian_of(orbit).period_s()
        except InputError as error:
            trouble = f"{error} Give it some sideways speed, in the Cartesian view."
        for number, field in enumerate(self.fields[shown]):
            field.show_value(values[number] if values else None)
        self._forms[shown].setEnabled(values is not None)
        self.epoch.show_value(orbit.epoch if orbit else None)
        self.period.setText(
            "" if math.isnan(period_s) else show_duration(period_s).replace("∞", "none: it escapes")
        )
        self.known.say(_uncertainty(satellite, track.result.state if track else None))
        self.trouble.say(trouble)
        self.origin.say(_origin(satellite))


def _uncertainty(satellite: Satellite, state: State | None) -> str | None:
    if satellite.covariance and state:
        with suppress(NoSolutionError):  # it falls straight down
            radial, along, cross = map(show_length, satellite.covariance.rtn_sigmas(state)[:3])
            return f"Known to {radial} radially, {along} along and {cross} across the track (1σ)."
    return None


def _origin(satellite: Satellite) -> str:
    orbit = satellite.orbit
    if isinstance(orbit, ElementSet):
        return (
            f"Osculating, in GCRF, from the SGP4 mean elements of object {orbit.number}: "
            f"{orbit.mean_motion_rev_day:.8f} rev/day, e {orbit.e:.7f}, i {orbit.i_deg:.4f}° in TEME. "
            "An edit replaces those by this state."
        )
    if isinstance(orbit, EphemerisFile):
        return (
            f"Osculating, in GCRF, at the start of {Path(orbit.path).name}. "
            "An edit replaces that table by this state."
        )
    return "Osculating, in GCRF."
