"""The restricted three-body problem. The 3D view draws it, in the frame that turns with the two bodies."""

import math
from functools import partial
from typing import Any

import numpy as np

from core.base import Declared, FloatArray
from core.earth import DAY_S
from core.missions import Dro, Halo, Nrho, Trace
from core.propagation import ThreeBodyRun
from core.scenario import THREE_BODY_EXAMPLES, Analysis, Mission, Studies, ThreeBodyCase
from core.scenario.results.evaluator import Ask
from core.scenario.results.studies import three_body_run
from orbitgui.analyses.kind import Tools
from orbitgui.analyses.studies.view import StudyView
from orbitgui.session.sketch import Sketch
from orbitgui.units import show_duration, show_length, show_speed
from orbitgui.widgets.bound_form import BoundForm
from orbitgui.widgets.labels import tooltip
from orbitgui.widgets.plot import Plot, UnitAxis
from orbitgui.widgets.trace_plots import TracePlots

_ROWS = ("x", "y", "z", "vx", "vy", "vz")
_EXAMPLE_NAMES = {case: name for name, case in THREE_BODY_EXAMPLES.items()}
_FIGURES = ("Jacobi", "Its drift", "End to start")

_Result = tuple[ThreeBodyRun, dict[str, str], list[Trace], ThreeBodyCase]


def _with_figures(ask: Ask, key: str) -> _Result:
    run = ask(three_body_run, key)
    case: ThreeBodyCase = ask.scenario.setting(Studies, key, "three_body")
    system = case.system()
    jacobi = system.jacobi(run.states[[0, -1]])
    closure = math.dist(run.states[-1, :3], run.states[0, :3])
    texts = f"{jacobi[0]:.8f}", f"{abs(jacobi[1] - jacobi[0]):.1e}", f"{closure:.2g}"
    traces = [
        Trace.of(
            f"Distance from the {name}",
            "m",
            run.times * system.time_unit_s,
            system.distance_m * np.linalg.norm(run.states[:, :3] - (x, 0, 0), axis=1),
        )
        for name, (x, _) in system.bodies().items()
        if name != "Sun"
    ]
    return run, dict(zip(_FIGURES, texts, strict=True)), traces, case


class ThreeBodyView(StudyView):
    study = "three-body"
    query = _with_figures
    tab = "Distances"

    def __init__(self, tools: Tools) -> None:
        super().__init__(tools)
        form = self.form
        self._fitted: object = None
        examples = {name: name.replace(" periodic", "") for name in THREE_BODY_EXAMPLES}
        about = Declared("", "Example", "A start that is worth a look.", choices=examples)
        self.example = form.row(about, self._use_example, lambda it: _EXAMPLE_NAMES.get(it.three_body))
        self.example.setPlaceholderText("Your own start")
        self.fields = [self._state_row(row, name) for row, name in enumerate(_ROWS)]
        form.wide(BoundForm(self.session, ThreeBodyCase, self.binding.part("three_body")))
        self.lasts = form.readout("Time span")
        self.readouts = {name: form.readout(name) for name in _FIGURES}
        self.units = form.note()
        (self.design,) = form.buttons({"Design a real orbit": self._design})
        self.design.setToolTip(tooltip("Pick an orbit from a family, and correct it under the full forces."))
        self.plots = TracePlots(lambda: Plot(UnitAxis("bottom", "d")), 2, 1 / DAY_S, across=True)
        self.lay_out(self.plots)

    @staticmethod
    def summary(ask: Ask, key: str) -> dict[str, str]:
        return ask(_with_figures, key)[1]

    def _state_row(self, row: int, name: str) -> Any:
        about = Declared(0.0, name, "At the start.", decimals=9, step=0.0005)
        return self.form.row(about, partial(self._set, row), lambda it: it.three_body.state[row])

    @property
    def case(self) -> ThreeBodyCase:
        return self.settings.three_body

    def _set(self, row: int, value: float) -> None:
        self._move(np.where(np.arange(6) == row, value, self.case.state))

    def _move(self, state: FloatArray) -> None:
        self.change("Change the study", three_body=self.case.replace(state=state.tolist()))

    def _use_example(self, name: str) -> None:
        self.change("Change the study", three_body=THREE_BODY_EXAMPLES[name])

    def _design(self) -> None:
        """An example that is of a family leads to its own design."""
        name = _EXAMPLE_NAMES.get(self.case, "")
        halo = Halo().replace(bodies=self.case.bodies.lower(), point="L1" if "L1" in name else "L2")
        design = Nrho() if "NRHO" in name else Dro() if "retrograde" in name else halo
        scenario = self.session.scenario.with_analysis(
            Analysis(name="Orbit design", settings=Mission(design=design))
        )
        self.session.document.edit("Add Orbit design", scenario)
        self.session.select_analysis(scenario.analyses[-1].key)

    def refresh(self) -> None:
        super().refresh()
        if not (self.key and self.session.selection.analysis):
            self.session.show_sketch("study", None)
            return
        case = self.case
        system = case.system()
        self.lasts.setText(show_duration(case.duration * system.time_unit_s))
        speed = show_speed(system.distance_m / system.time_unit_s)
        self.units.say(
            f"A length of 1 is {show_length(system.distance_m)} on average, and a speed of 1 is {speed}. "
            f"The mass ratio is {system.mass_ratio:.7g}."
        )
        start = np.array(case.state)
        run, _, _, flown = self.value or (None,) * 4
        path = run.states if run and flown and flown.bodies == case.bodies else start[None]
        self.session.show_sketch("study", sketch := Sketch(system, path, (), start, self._move))
        if flown == case != self._fitted and case in _EXAMPLE_NAMES:
            self._fitted = case
            self.session.look_in(sketch.frame)

    def show_result(self, result: _Result | None) -> str:
        run, figures, traces, case = result or (None, {}, [], self.case)
        system = case.system()
        self.plots.show_traces(traces)
        for name, readout in self.readouts.items():
            readout.setText(figures.get(name, ""))
        if run and run.struck:
            return f"It strikes the {run.struck} after {show_duration(run.times[-1] * system.time_unit_s)}."
        return (
            f"The view turns with the {system.larger} and the {system.smaller}. Drag the round start, "
            "or the diamond on its velocity. L1 to L5 are equilibria. Any dotted region is beyond its energy."
        )
