"""The selected burn: its fields, then what it does."""

import math
from functools import partial

from core.base import InputError
from core.orbit import Keplerian
from orbitgui.quantities import SPEED, show_angle, show_duration, show_length, show_mass, show_speed
from orbitgui.session import burns
from orbitgui.session.session import Session
from orbitgui.widgets.fields import Range, Style
from orbitgui.widgets.form import LiveForm

_DV, _DV_ENDS = Style(SPEED, "m/s", 3, 1.0), Range(-4000.0, 4000.0, 30.0)
_AXES = {
    "Prograde": "Along the velocity. It raises the opposite side of the orbit.",
    "Normal": "Across the orbit's plane. It tilts the orbit about this point.",
    "Radial": "Outwards, square to the velocity. It swings the ellipse about this point.",
}


class BurnPage(LiveForm):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.name = self.text("Name", self._rename)
        self.epoch = self.time("Time", partial(burns.move_burn, session))
        self.earlier, self.later = self.buttons(
            {
                "− 1 revolution": partial(burns.step_revolutions, session, -1),
                "+ 1 revolution": partial(burns.step_revolutions, session, 1),
            }
        )
        self.carry = self.check("Later burns move with it", self._set_carry)
        self.components = [
            self.quantity(name, _DV, partial(burns.set_component, session, axis), _DV_ENDS, hint)
            for axis, (name, hint) in enumerate(_AXES.items())
        ]
        self.fine = self.check(
            "Fine mode", session.set_fine, "Drags go a hundred times slower. Or hold Shift."
        )
        self.dv, self.propellant = map(self.readout, ("Δv", "Propellant"))
        self.heading("Orbit after it (osculating)")
        self.after = [self.readout(name) for name in ("Apogee", "Perigee", "Inclination", "Period")]
        self.trouble = self.note(role="error")
        self.buttons(
            {
                "Go to its time": self._visit,
                "Delete": partial(burns.replace_burn, session, "Delete burn", None),
            }
        )
        session.tools_changed.connect(self.refresh)

    def _rename(self, name: str) -> None:
        if not name:
            raise InputError("A burn needs a name.")
        if burn := self.session.burn:
            burns.replace_burn(self.session, "Rename burn", burn.replace(name=name))

    def _set_carry(self, carry: bool) -> None:
        self.session.carry_later_burns = carry

    def _visit(self) -> None:
        if burn := self.session.burn:
            self.session.clock.go_to(burn.epoch)

    def refresh(self) -> None:
        session = self.session
        burn, flown, track, editable = (
            session.burn,
            session.flown,
            session.track,
            burns.editable_burn(session),
        )
        if burn is None:
            return
        self.name.show_value(burn.name)
        self.epoch.show_value(burn.epoch)
        self.carry.setChecked(session.carry_later_burns)
        self.fine.setChecked(session.fine)
        for axis, field in enumerate(self.components):
            field.show_value(editable.dv_m_s[axis] if editable else None)
        self.dv.setText(show_speed(burn.size_m_s))
        self.propellant.setText(
            f"{show_mass(flown.propellant_kg)}, leaving {show_mass(flown.mass_after_kg)}" if flown else ""
        )
        texts = [""] * 4
        try:
            if flown:
                orbit = Keplerian.from_state(flown.after)
                closed = math.isfinite(orbit.apogee_height_m)
                texts = [
                    show_length(orbit.apogee_height_m) if closed else "none: it escapes",
                    show_length(orbit.perigee_height_m),
                    show_angle(orbit.i_rad),
                    show_duration(orbit.period_s()) if closed else "none",
                ]
        except InputError:
            texts[0] = "straight up or down"
        for readout, text in zip(self.after, texts, strict=True):
            readout.setText(text)
        flight = track.result.flight if track else None
        reason = flight.ending.reason if flight and flight.ending else track.result.problem if track else None
        self.trouble.say(reason if flown or not reason else f"This burn never takes place. {reason}")
