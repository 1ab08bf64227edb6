"""The burns that the measurements span: commanded against flown, and those that nobody announced."""

from core.base import InputError
from core.presentation import as_table, navigation
from core.scenario.edits.found_burns import with_found_burns
from orbitgui.analyses.navigation.results import DeterminationPage, DeterminationView
from orbitgui.units import restated, show_amount
from orbitgui.widgets.labels import push_button
from orbitgui.widgets.layouts import in_row
from orbitgui.widgets.tables import add_row, table

_COLUMNS = ("Burn", "Time", "Time, 1σ", "Commanded", "Flown", "Flown, 1σ", "Efficiency", "Pointing error")


class CalibrationPage(DeterminationPage):
    def __init__(self, view: DeterminationView) -> None:
        super().__init__(view)
        self.table = table(_COLUMNS)
        hint = "Put the unannounced burns in the plan of the satellite that this analysis updates."
        self.add = push_button("Add to the plan", self._add, hint)
        self.column.addLayout(in_row((self.message, 1), self.add))
        self.column.addWidget(self.table, 1)

    def _add(self) -> None:
        if outcome := self.view.live.current:
            try:
                scenario = with_found_burns(self.session.scenario, self.view.key, outcome.result)
            except InputError as error:
                self.say(str(error), "error")
            else:
                self.session.document.edit("Add the burns that were found", scenario)

    def refresh(self) -> None:
        outcome = self.view.outcome
        burns = outcome.result.manoeuvres if outcome and outcome.final else ()
        found = sum(not each.planned for each in burns)
        self.table.clear()
        headings, rows, _ = as_table([navigation.manoeuvre(each) for each in burns], show_amount)
        for cells in (dict(zip(headings, each, strict=True)) for each in rows):
            row = add_row(self.table, *(restated(cells.get(each, "–")) for each in _COLUMNS))
            row.setToolTip(
                _COLUMNS.index("Flown"), f"Prograde, normal, radial: {cells['Prograde, normal, radial']}"
            )
        self.table.setEnabled(not self.view.live.stale)
        self.add.setEnabled(bool(found and self.view.live.current))
        if found:
            said = f"{found} unannounced burn{'s were' if found > 1 else ' was'} found and fitted through."
            self.say(" ".join([said, *(each.doubt for each in burns if each.doubt)]), "notice")
        elif burns:
            self.say("Each planned burn is flown with its errors, and calibrated by the measurements.")
        else:
            self.say(
                "Planned burns are calibrated here, and unannounced ones are listed. There is none so far."
            )
