"""A preview of a table, in which the user says what its columns hold."""

from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QCheckBox, QGridLayout

from core.base import Source
from core.formats import CHOICES, GEODETIC, TIME_FORMS, Columns, Table, head_table, mapped_columns
from core.scenario import MeasurementFile
from core.scenario.edits.navigation import with_file
from core.scenario.results.engine import request
from core.scenario.results.evaluator import Ask
from orbitgui.analyses.navigation.results import DeterminationPage, DeterminationView
from orbitgui.session.live import Live
from orbitgui.widgets.fields import Choice
from orbitgui.widgets.labels import Label, tooltip
from orbitgui.widgets.layouts import in_column
from orbitgui.widgets.tables import add_row, table

_ROWS, _MOST_COLUMNS = 30, 40
_GRID = (
    (("Time", "time"), ("and", "time 2"), ("Form", "time_form"), ("Scale", "scale")),
    (("X", "x"), ("Y", "y"), ("Z", "z"), ("Unit", "unit"), ("Frame", "frame")),
    (("Clock", "clock"), ("in", "clock_unit"), ("PDOP", "pdop")),
)
_ABOUT = {
    "time": "The column that holds the time.",
    "time 2": "A second column, if the time is split over two.",
    "time_form": "How the times are written.",
    "scale": "The time scale of the times, such as UTC or GPS time.",
    "unit": "The unit of the positions.",
    "frame": "The axes in which the positions are given.",
    "clock": "The column that holds the bias of the receiver's clock.",
    "clock_unit": "The unit of the clock's bias.",
    "pdop": "The column that holds the dilution of precision: how much the geometry magnifies errors.",
}
_LABELS = TIME_FORMS | {"ITRF": "ITRF (Earth-fixed)", GEODETIC: "Latitude, longitude, height"}


def _preview(ask: Ask, file: MeasurementFile) -> tuple[Table, Columns] | None:
    found = head_table(Source.from_file(file.path, ask.control))
    return (found, mapped_columns(found, file.columns)) if found else None


class ColumnsPage(DeterminationPage):
    def __init__(self, view: DeterminationView) -> None:
        super().__init__(view)
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        grid.setHorizontalSpacing(6)
        self.boxes: dict[str, Choice] = {}
        self._file: MeasurementFile | None = None
        self._preview = Live(
            self.session.queries, "", lambda: request(_preview, self._file) if self._file else None, self
        )
        self._preview.arrived.connect(self._show)
        for row, entries in enumerate(_GRID):
            for place, (name, key) in enumerate(entries):
                about = _ABOUT.get(key, f"The column that holds {name}.")
                box = self.boxes[key] = Choice(name, tooltip(about))
                box.setMinimumContentsLength(3)
                box.activated.connect(partial(self._choose, key))
                grid.addWidget(Label(name), row, 2 * place)
                grid.addWidget(box, row, 2 * place + 1)
                grid.setColumnStretch(2 * place + 1, 1)
        self.receiver = QCheckBox("Times are the receiver's own")
        self.receiver.setToolTip("Its clock's bias has yet to be taken out of them.")
        self.receiver.clicked.connect(lambda on: self._set(receiver_time=on))
        grid.addWidget(self.receiver, 0, 8, 1, 2)
        self.table = table(("",))
        self.table.setMinimumHeight(3 * self.fontMetrics().height())
        self.column.addLayout(in_column(self.message, grid, (self.table, 1), spacing=2))
        self._show()

    def _set(self, **changes: Any) -> None:
        if self._file:
            file = self._file.replace(columns=(self._file.columns or Columns()).replace(**changes))
            self.view.edit("Map the columns", with_file(self.view.settings, file))

    def _choose(self, key: str, _: int) -> None:
        value = self.boxes[key].currentData()
        if key.startswith("time") and key not in CHOICES:
            self._set(time=[int(self.boxes[each].currentData()) for each in ("time", "time 2")])
        else:
            self._set(**{key: (value or None) if key in CHOICES else int(value)})

    def _show(self) -> None:
        preview = self._preview.value
        self.table.clear()
        for widget in (*self.boxes.values(), self.receiver):
            widget.setEnabled(preview is not None)
        if preview:
            found, columns = preview
            names = [
                f"{n + 1}: {''.join(found.header[n : n + 1])[:30]}".removesuffix(": ")
                for n in range(min(found.width, _MOST_COLUMNS))
            ]
            self.table.setColumnCount(len(names))
            self.table.setHeaderLabels(names)
            self.table.header().setSectionResizeMode(self.table.header().ResizeMode.ResizeToContents)
            for row in found.rows[:_ROWS]:
                add_row(self.table, *row[: len(names)], texts=len(names))
            times = dict(zip(("time", "time 2"), (*(columns.time or ()), 0, 0), strict=False))
            numbered = {"0": "None"} | {str(n): name for n, name in enumerate(names, 1)}
            for key, box in self.boxes.items():
                if key in CHOICES:
                    words = {each: _LABELS.get(each, each) for each in CHOICES[key]}
                    box.show_options({"": "Choose…"} | words, getattr(columns, key) or "")
                else:
                    box.show_options(
                        numbered, str(times[key] if key in times else getattr(columns, key) or 0)
                    )
            self.receiver.setChecked(bool(columns.receiver_time))
        self._explain()

    def _explain(self) -> None:
        problem = self.view.measured.problems.get(self._file.path) if self._file else None
        text = "Choose a table among the files, to see its columns and say what they hold."
        if self._file and self._preview.value:
            text = f"{Path(self._file.path).name} is read as shown. Change what is not right."
        self.say(problem or text, "notice" if problem else "muted")

    def refresh(self) -> None:
        files = self.view.settings.files
        self._file = min(files, key=lambda each: each.path != self.view.chosen_path, default=None)
        self._preview.follow()
        self._explain()
