"""The selected satellites' name, appearance and body."""

from typing import Any

from core.orbit import Spacecraft
from core.scenario import Satellite
from orbitgui.panels.appearance import AppearanceForm
from orbitgui.session.session import Session
from orbitgui.units import show_mass
from orbitgui.widgets.bound_form import BoundForm, satellites_binding


class SpacecraftForm(BoundForm[Spacecraft]):
    """An area that was only assumed, or was fitted, follows the mass."""

    def changed(self, value: Spacecraft, key: str, new: Any) -> Spacecraft:
        return value.with_mass(new) if key == "mass_kg" else super().changed(value, key, new)


class SpacecraftPage(SpacecraftForm):
    def __init__(self, session: Session) -> None:
        satellites = satellites_binding(session)
        super().__init__(session, Spacecraft, satellites.part("spacecraft"), ())
        self.appearance = self.wide(AppearanceForm(session, Satellite, satellites, "name", "group"))
        self.name = self.appearance.fields["name"]
        self.add("mass_kg", "propellant_kg", "isp_s", "thrust_n")
        self.add("drag_area_m2", "drag_coefficient", "radiation_area_m2", "radiation_coefficient")
        self.sensor = self.wide(BoundForm(session, Satellite, satellites, ["sensor_half_angle_deg"]))
        for form in (self, self.appearance, self.sensor):
            form.line_up_with("Radiation coefficient")
        self.used = self.readout("The plan uses")
        self.assumed = self.note()

    def refresh(self) -> None:
        super().refresh()
        result = self.session.track.result if self.session.track else None
        self.used.setText(show_mass(result.flight.propellant_kg) if result and result.flight else "")
        self.assumed.say(" ".join(result.assumptions()) if result else None)
