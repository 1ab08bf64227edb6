"""The scenario's name and span, and an object picked from the catalogue."""

from functools import partial

from core.earth import DAY_S
from core.propagation import ElementSet, mean_heights_m
from core.scenario import Scenario
from orbitgui.session.opening import Opener
from orbitgui.session.session import Session
from orbitgui.units import show_duration, show_length
from orbitgui.widgets.bound_form import BoundForm, scenario_binding
from orbitgui.widgets.form import LiveForm

_ADD_ONE = "There is no satellite yet. Drop an orbit file on the window, paste a TLE, or use the Add menu."
_PICK_ONE = "Search the catalogue, or click one of its points, then add that object."


class ScenarioPage(BoundForm[Scenario]):
    def __init__(self, session: Session, opener: Opener) -> None:
        super().__init__(session, Scenario, scenario_binding(session), ("name", "start", "duration_s"))
        self.span = self.readout("Time span")
        self.stop = self.readout("End")
        self.empty = self.note()
        self.offers = self.buttons(
            {
                "Add a satellite": partial(opener.add_preset, "ISS-like"),
                "Open the example": opener.open_example,
            }
        )

    def refresh(self) -> None:
        super().refresh()
        scenario = self.session.scenario
        self.stop.setText(scenario.stop.label())
        self.span.setText(show_duration(scenario.duration_s))
        for button in self.offers:
            button.setVisible(not (scenario.satellites or scenario.catalogues))
        self.empty.say(None if scenario.satellites else _PICK_ONE if scenario.catalogues else _ADD_ONE)


class CataloguedPage(LiveForm):
    def __init__(self, session: Session, opener: Opener) -> None:
        super().__init__(session)
        self._opener = opener
        self.id, self.epoch = map(self.readout, ("Id", "Epoch"))
        self.mean = [self.readout(name) for name in ("Mean altitudes", "Inclination", "Period")]
        (self.add,) = self.buttons({"Add to the scenario": self._add})
        self.note("Once added, it has an orbit line, a ground track and plots, and can be given burns.")

    def _add(self) -> None:
        if self.session.selection.catalogued is not None:
            self._opener.add_catalogued(self.session.selection.catalogued)

    def refresh(self) -> None:
        found = self.session.catalogues.object(self.session.selection.catalogued)
        if found is None:
            return
        orbit, texts = found.orbit, ["–"] * 3
        self.id.setText(f"{found.id}  {orbit.designator if isinstance(orbit, ElementSet) else ''}")
        self.epoch.setText(found.epoch.label())
        if isinstance(orbit, ElementSet):
            heights = " × ".join(map(show_length, mean_heights_m(orbit)))
            texts = [heights, f"{orbit.i_deg:.2f}°", show_duration(DAY_S / orbit.mean_motion_rev_day)]
        for readout, text in zip(self.mean, texts, strict=True):
            readout.setText(text)
