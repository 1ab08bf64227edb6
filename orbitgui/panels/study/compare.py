"""Any two satellites of the scenario, one as seen from the other."""

from functools import partial

from core.base import JobControl
from core.orbit import Difference, Trajectory, compare
from core.scenario import Satellite, Scenario
from orbitgui.panels.study.difference_plot import DifferencePlot, summary
from orbitgui.panels.study.page import StudyPage
from orbitgui.session.forces import current_model
from orbitgui.session.session import Selection, Session
from orbitgui.widgets.fields import Choice
from orbitgui.widgets.labels import Label


def _difference(reference: Trajectory, other: Trajectory, scenario: Scenario, _: JobControl) -> Difference:
    return compare(reference, other, scenario.start, scenario.stop)


class ComparePage(StudyPage):
    title = "Compare"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.difference: Difference | None = None
        self._asked: object = None
        self.other, self.reference = Choice(), Choice()
        for name, box in (("Show", self.other), ("as seen from", self.reference)):
            box.setAccessibleName(name)
            box.activated.connect(self._choose)
            self.controls.addWidget(Label(name))
            self.controls.addWidget(box, 1)
        self.twin = self.button(self.controls, "Add a twin", self._add_twin)
        self.twin.setToolTip(
            "Copy the selected satellite. Then change the copy's forces, and watch the two part."
        )
        self.plot = DifferencePlot(session.clock)
        self.body.addWidget(self.plot)
        self.answer = Label(role="readout", wrap=True)
        self.verdict.addWidget(self.answer)

    def _pair(self) -> list[Satellite]:
        """Return the reference and the other. What has not been chosen is the first that is left."""
        scenario = self.session.scenario
        chosen = [scenario.satellite(key) for key in scenario.studies.compared]
        spare = [each for each in scenario.satellites if each not in chosen]
        return [each or spare.pop(0) for each in chosen if each or spare]

    def _choose(self) -> None:
        self.change(compared=(self.reference.currentData(), self.other.currentData()))

    def _add_twin(self) -> None:
        session, satellite, model = self.session, self.session.satellite, current_model(self.session)
        if not (satellite and model):
            return
        # It differs from the start, so that there is something to see.
        if satellite.follows_its_source:
            twin = satellite.replace(name=f"{satellite.name} twin", method="numerical")
        else:
            twin = satellite.replace(
                name=f"{satellite.name} twin", method="numerical", forces=model.with_preset("quick")
            )
        scenario = session.scenario.with_new_satellite(twin)
        key = scenario.satellites[-1].key
        session.document.edit(
            "Add a twin", scenario.replace(studies=scenario.studies.replace(compared=(satellite.key, key)))
        )
        session.select(Selection(key))

    def refresh(self) -> None:
        session, pair = self.session, self._pair()
        names = {each.key: each.name for each in session.scenario.satellites}
        for place, box in enumerate((self.reference, self.other)):
            box.show_options(names, pair[place].key if place < len(pair) else None)
        self.twin.setEnabled(session.satellite is not None)
        self.answer.setEnabled(not session.stale)
        scene = session.scene
        tracks = [track for each in pair if scene and (track := scene.track(each.key))]
        flights = [track.result.flight.trajectory for track in tracks if track.result.flight]
        if len(pair) < 2:
            self._clear(
                "How far apart are two trajectories? That takes two satellites: "
                "add a twin of this one, or open another file.",
                "muted",
            )
        elif problems := [
            f"{track.satellite.name}: {track.result.problem}" for track in tracks if track.result.problem
        ]:
            self._clear(problems[0], "error")
        elif scene and len(flights) == 2 and self._asked != flights:
            self._asked = flights
            models = " against ".join(
                f"{track.satellite.name} ({track.result.describe_model()})" for track in tracks[::-1]
            )
            work = partial(_difference, flights[0], flights[1], scene.scenario)
            session.jobs.submit(
                self.title, "Comparing", work, partial(self._show, models), self._fail, live=True
            )

    def _fail(self, message: str) -> None:
        asked = self._asked
        self._clear(message, "error")
        self._asked = asked

    def _clear(self, message: str, role: str) -> None:
        self.session.jobs.cancel(self.title)
        self.difference = self._asked = None
        self.plot.show_differences((), "")
        self.answer.clear()
        self.say(message, role)

    def _show(self, models: str, difference: Difference) -> None:
        self.difference = difference
        self.plot.show_differences([difference], "Difference")
        self.answer.setText(summary(difference))
        self.say(f"{models}.")
