"""What the optimiser may vary: the parts and times of burns, and any other field within bounds."""

import math
from functools import partial

from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from core.base import InputError
from core.maneuvers import VARIABLES
from core.scenario import Satellite, Variable
from core.scenario.edits.parameters import Parameter, Path, bounds_of, parameters_of, variable_of
from orbitgui.amounts import show_parameter
from orbitgui.panels.goals.listing import ListedLine, Listing
from orbitgui.session.session import Session
from orbitgui.units import unbroken
from orbitgui.widgets.form import Form
from orbitgui.widgets.labels import Label
from orbitgui.widgets.parameters import RangeForm, label_of

_AT_A_BOUND = 1e-6  # of the range


class BurnMatrix(QWidget):
    """A row of boxes for each burn."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(3)
        self._grid.setColumnStretch(0, 1)
        for column, name in enumerate(VARIABLES, 1):
            self._grid.addWidget(Label(name.capitalize(), "muted"), 0, column)
        self._names: list[Label] = []
        self.boxes: list[list[QCheckBox]] = []

    def _set_vary(self, index: int, _: bool = False) -> None:
        satellite = self._session.satellite
        if satellite and index < len(satellite.burns):  # the burn can go while its box is held down
            vary = [name for name, box in zip(VARIABLES, self.boxes[index], strict=True) if box.isChecked()]
            self._session.edit_satellite(
                "Change what varies", satellite.with_burn(index, satellite.burns[index].replace(vary=vary))
            )

    def show_burns(self, satellite: Satellite) -> None:
        while (index := len(self.boxes)) < len(satellite.burns):
            self._names.append(Label(shrinks=True))
            self.boxes.append([QCheckBox() for _ in VARIABLES])
            for column, widget in enumerate((self._names[-1], *self.boxes[-1])):
                self._grid.addWidget(widget, index + 1, column)
            for name, box in zip(VARIABLES, self.boxes[-1], strict=True):
                box.setAccessibleName(f"Burn {index + 1}, {name}")
                box.clicked.connect(partial(self._set_vary, index))
        for index, (label, boxes) in enumerate(zip(self._names, self.boxes, strict=True)):
            burn = satellite.burns[index] if index < len(satellite.burns) else None
            label.say(burn.name if burn else None)
            for name, box in zip(VARIABLES, boxes, strict=True):
                box.setVisible(burn is not None)
                box.setChecked(burn is not None and name in burn.vary)
        self.setVisible(bool(satellite.burns))


class VariablesForm(Form):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.matrix = self.wide(BurnMatrix(session))
        self.form = RangeForm(session, self._put, self._offers, bounds=True)
        (self.remove,) = self.form.buttons({"Remove": partial(self._put, (), 0.0, 0.0)})
        self.listing = self.wide(Listing("variable", self.form, self.refresh))

    @property
    def _owner(self) -> Path:
        return "satellites", self.session.selection.key or ""

    def _offers(self, path: Path) -> bool:
        """The problem's own numbers are no variables, and nor is a count."""
        if path[:2] != self._owner or path[2:3] in (("goals",), ("objective",), ("integrator",)):
            return False
        return len(path) == 2 or not Parameter.at(self.session.scenario, path).is_whole

    def _bounds(self, variable: Variable) -> tuple[float, float]:
        low, high = bounds_of(variable, self.session.scenario)
        return -math.inf if low is None else low, math.inf if high is None else high

    def add(self) -> None:
        """It starts as the first field that is not yet a variable, of a burn if there is one."""
        if satellite := self.session.satellite:
            taken = {each.path for each in satellite.variables}
            fields = parameters_of(self.session.scenario, self._owner)
            free = [each for each in fields if each.path[2:] not in taken and self._offers(each.path)]
            for first in sorted(free, key=lambda each: each.path[-1] != "dv_0")[:1]:
                variables = *satellite.variables, variable_of(first)
                self.session.edit_satellite("Add variable", satellite.replace(variables=variables))
                self.listing.open(len(satellite.variables))

    def _put(self, path: Path, low: float, high: float) -> None:
        satellite, place = self.session.satellite, self.listing.opened
        if satellite and place is not None:
            variables = list(satellite.variables)
            ends = [end if math.isfinite(end) else None for end in (low, high)]
            new = [variable_of(Parameter.at(self.session.scenario, path), *ends)] if path else []
            variables[place : place + 1] = new
            changed = satellite.replace(variables=variables)
            self.listing.opened = place if path else None
            self.session.edit_satellite("Change variable" if path else "Remove variable", changed)

    def _line(self, variable: Variable) -> ListedLine:
        try:
            parameter = Parameter.at(self.session.scenario, (*self._owner, *variable.path))
        except InputError as error:
            return ListedLine(str(error), "Gone", "error")
        low, high = self._bounds(variable)
        ends = zip(("at least", "at most"), (low, high), strict=True)
        bounds = " and ".join(
            f"{word} {show_parameter(end, parameter)}" for word, end in ends if math.isfinite(end)
        )
        name = ", ".join(filter(None, (label_of(parameter), unbroken(bounds))))
        if (value := parameter.value) is None:
            return ListedLine(name)
        near = _AT_A_BOUND * (high - low if math.isfinite(high - low) else abs(value))
        now = f"It is now {show_parameter(value, parameter)}."
        if min(abs(value - low), abs(value - high)) <= near:
            return ListedLine(name, "At its bound", "notice", f"{now} A wider bound may give a better plan.")
        if not low < value < high:
            return ListedLine(name, "Out of bounds", "notice", now)
        return ListedLine(
            name, "" if parameter.is_time else unbroken(show_parameter(value, parameter)), "muted", now
        )

    def refresh(self) -> None:
        if satellite := self.session.satellite:
            self.matrix.show_burns(satellite)
            self.listing.show_lines([self._line(each) for each in satellite.variables])
            if self.listing.opened is not None:
                variable = satellite.variables[self.listing.opened]
                path = *self._owner, *variable.path
                self.form.show_range(path, *self._bounds(variable))
