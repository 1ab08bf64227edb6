"""Rios Neto's fitted propagator: its error against the numerical run, and its coefficients."""

from collections.abc import Callable
from typing import Any

from core.base import JobControl
from core.formats import write_coefficients
from core.orbit import Difference, Spacecraft, State, compare
from core.propagation import FittedTrajectory, Propagator
from core.scenario import Satellite
from orbitgui.panels.file_dialogs import FileDialogs
from orbitgui.panels.study.difference_plot import DifferencePlot, summary
from orbitgui.panels.study.page import OrbitStudyPage
from orbitgui.session.session import Session
from orbitgui.widgets.fields import Choice
from orbitgui.widgets.labels import Label
from orbitgui.widgets.tables import add_row, table

_FORMS = {
    "fitted": "Two drifting harmonics, over five turns",
    "fitted-paper": "The paper's form, over one turn",
}
_HEADINGS = ("Term", "a [m]", "p [m]", "i [rad]", "u [rad]", "Node [rad]", "r [m]")


def _fit(
    propagator: Propagator, state: State, body: Spacecraft, span_s: float, control: JobControl
) -> tuple[FittedTrajectory, Difference]:
    stop = state.epoch + span_s
    fitted = propagator.propagate(state, stop, body, control)
    assert isinstance(fitted, FittedTrajectory)
    truth = propagator.replace(method="numerical").propagate(state, stop, body, control)
    return fitted, compare(truth, fitted, state.epoch, stop)


class FormulasPage(OrbitStudyPage):
    title = "Fitted formulas"
    purpose = (
        "How well do a few short formulas, fitted to the first turns, predict the orbit? "
        "They follow the bulge closely, but not the Earth's turning lumps."
    )

    def __init__(self, session: Session, files: FileDialogs) -> None:
        super().__init__(session)
        self._files = files
        self.fitted: FittedTrajectory | None = None
        self.form = Choice()
        self.form.setAccessibleName("Form")
        self.form.activated.connect(lambda: self.change(fitted_form=self.form.currentData()))
        self.controls.addWidget(self.form, 1)
        self.export = self.button(self.controls, "Export coefficients…", self._export)
        self.plot, self.formula, self.table = (
            DifferencePlot(session.clock),
            Label(role="muted", wrap=True),
            table(_HEADINGS),
        )
        self.table.setFixedHeight(self.fontMetrics().height() * 14)
        self.body.addWidget(self.plot)
        self._column.addWidget(self.formula)
        self._column.addWidget(self.table)

    def inputs(self, satellite: Satellite) -> object:
        studies = self.session.scenario.studies
        return satellite, studies.span_s, studies.fitted_form

    def work(self, satellite: Satellite) -> Callable[[JobControl], Any]:
        studies, state, body = self.session.scenario.studies, self.state_now(), self.body_now(satellite)
        assert state

        def fit(control: JobControl) -> object:
            propagator = self.session.evaluator.propagator(satellite, control).replace(
                method=studies.fitted_form
            )
            return _fit(propagator, state, body, studies.span_s, control)

        return fit

    def show_result(self, result: tuple[FittedTrajectory, Difference] | None, *, final: bool) -> str:
        self.table.clear()
        self.fitted = result[0] if result else None
        self.formula.say(f"{result[0].formula}." if result else None)
        self.plot.show_differences(result[1:] if result else (), "Formulas less numerical")
        if result is None:
            return ""
        for term, column in zip(result[0].terms, result[0].coefficients.T, strict=True):
            add_row(self.table, term, *(f"{value:.8g}" for value in column))
        return f"against the numerical run, {summary(result[1])}."

    def refresh(self) -> None:
        super().refresh()
        self.form.show_options(_FORMS, self.session.scenario.studies.fitted_form)
        self.export.setEnabled(self.fitted is not None)

    def _export(self) -> None:
        fitted, name = self.fitted, self.studied.name if self.studied else ""
        if fitted and (path := self._files.ask_to_write("Export the coefficients", name, "CSV", ".csv")):
            self._files.write_later(path, lambda _: write_coefficients(path, fitted))
