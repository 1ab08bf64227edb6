"""The selected satellite's burns in sum, and the Hohmann designer."""

import math

from PySide6.QtWidgets import QCheckBox

from core.base.values import require_between
from core.earth import EARTH_RADIUS_M
from core.maneuvers import hohmann
from core.orbit import element_table
from orbitgui.panels.element_sets import DEGREES, KILOMETRES
from orbitgui.quantities import show_duration, show_mass, show_speed
from orbitgui.session import burns
from orbitgui.session.session import Session
from orbitgui.widgets.fields import Range
from orbitgui.widgets.form import LiveForm


class PlanPage(LiveForm):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.heading("Hohmann transfer")
        self.note("Two burns to a circular orbit, after the clock's time and the last burn.")
        self.target = self.quantity(
            "To height",
            KILOMETRES,
            self._check_height,
            Range(150e3, 4e8, 5e5),
            "Above the equatorial radius.",
        )
        self.turn: QCheckBox = self.check("Also turn the plane", lambda _: self.refresh())
        self.inclination = self.quantity(
            "To inclination", DEGREES, self._check_inclination, Range(0.0, math.pi)
        )
        self.estimate = self.note()
        (self.add_transfer,) = self.buttons({"Add transfer": self._design})
        self.trouble = self.note(role="error")
        self.heading("All burns that take place")
        self.total, self.propellant, self.left = map(self.readout, ("Δv", "Propellant", "Mass left"))
        (self.add_burn,) = self.buttons({"Add a burn at the clock's time": self._add_burn})
        self.target.show_value(1e6)
        self.inclination.show_value(0.0)
        session.selection_changed.connect(self.trouble.hide)

    def _check_height(self, height_m: float) -> None:
        require_between("height", height_m / 1000, 1, 1e6, " km")
        self.refresh()

    def _check_inclination(self, inclination_rad: float) -> None:
        require_between("inclination", round(math.degrees(inclination_rad), 9), 0, 180, "°")

    def _design(self) -> None:
        turning = self.turn.isChecked()
        if self.target.error.isHidden() and (self.inclination.error.isHidden() or not turning):
            self.trouble.hide()
            inclination_rad = self.inclination.value if turning else None
            burns.add_hohmann(self.session, self.target.value or 0.0, inclination_rad, self.trouble.say)

    def _add_burn(self) -> None:
        burns.add_burn(self.session, self.session.selection.key or "", self.session.clock.epoch)

    def refresh(self) -> None:
        track = self.session.track
        flight = track.result.flight if track else None
        for widget in (self.inclination, self.inclination.slider or self.inclination):
            widget.setEnabled(self.turn.isChecked())
        self.total.setText(show_speed(flight.total_dv_m_s) if flight else "")
        self.propellant.setText(show_mass(flight.propellant_kg) if flight else "")
        self.left.setText(
            show_mass(track.satellite.spacecraft.mass_kg - flight.propellant_kg) if track and flight else ""
        )
        last = flight.burns[-1].after if flight and flight.burns else track.result.state if track else None
        a, e = element_table(last.vector())[0, :2] if last else (0.0, 1.0)
        if e < 0.01 and self.target.value and not self.turn.isChecked():
            guess = hohmann(a, EARTH_RADIUS_M + self.target.value)
            self.estimate.say(
                f"About {show_speed(guess.total_dv_m_s)}, in {show_duration(guess.duration_s)}."
            )
        else:
            self.estimate.hide()
