"""What navigation leaves of a craft's uncertainty."""

from PySide6.QtCore import Qt

from core.formation import RelativeErrors
from core.scenario import Satellite
from core.scenario.results.engine import Request, request
from core.scenario.results.relative_motion import relative_motion, relative_navigation
from orbitgui.analyses.formation.page import ALONE, FormationPage
from orbitgui.session.session import Session
from orbitgui.units import AXES, show_length
from orbitgui.widgets import theme
from orbitgui.widgets.plot import TimePlot, UnitAxis


class NavigationPage(FormationPage[TimePlot]):
    def __init__(self, session: Session) -> None:
        super().__init__(session, TimePlot(session.clock, UnitAxis("left", "m")).named("Navigation"))
        self._motion = self.following(relative_motion)
        self._errors = self.keep_live("Navigating the formation", self._wanted)
        self._motion.arrived.connect(self._errors.follow)
        session.document.gesture_changed.connect(self._errors.follow)

    def _deputies(self) -> list[Satellite]:
        motion = self._motion.value
        return [each.satellite for each in motion.deputies] if motion else []

    def _wanted(self) -> Request[RelativeErrors] | None:
        keys = [each.key for each in self._deputies()]
        idle = not keys or self.session.document.in_gesture
        return None if idle else request(relative_navigation, self.formations.key, *keys)

    def refresh(self) -> None:
        session, deputies, errors = self.session, self._deputies(), self._errors.current
        place = next((place for place, each in enumerate(deputies) if each.key == session.selection.key), 0)
        if self.is_new(errors, place) and errors:
            self.plot.set_span(errors.origin, float(errors.seconds[-1]))
            unit_m = self.in_unit(errors.errors_m[place])
            for axis, name in enumerate(AXES):
                color, faint = (theme.satellite_color(axis, alpha=alpha) for alpha in (1.0, 0.5))
                self.draw(errors.seconds, errors.errors_m[place, :, axis] / unit_m, color, name)
                for side in (-3, 3):
                    bound = side * errors.sigmas_m[place, :, axis] / unit_m
                    self.draw(errors.seconds, bound, faint, style=Qt.PenStyle.DashLine)
        if errors is None:
            self.say(
                ALONE if not deputies else self._errors.problem or "Simulating…",
                "error" if self._errors.problem and deputies else "muted",
            )
            return
        self.say(
            f"Simulated. {deputies[place].name} relative to the chief, with 3σ dashed: "
            f"{show_length(errors.rms_m[place])} RMS in the second half. "
            f"Of all craft, the worst has {show_length(errors.rms_m.max())}, "
            f"and {100 * errors.within_3_sigma:.1f} % of errors are within 3σ.",
            "" if errors.within_3_sigma > 0.9 else "notice",
        )
