"""Browsing and exporting what has been dispatched."""

from functools import partial

from PySide6.QtGui import QShowEvent

from core.base import JobControl
from core.operations import History, OrderRecord, Run
from orbitgui.panels.file_dialogs import FileDialogs
from orbitgui.panels.operate.page import OperationsPage
from orbitgui.panels.operate.run import OpenRun
from orbitgui.session.session import Session
from orbitgui.widgets.fields import Choice
from orbitgui.widgets.labels import push_button
from orbitgui.widgets.layouts import in_column, in_row
from orbitgui.widgets.tables import add_row, table

_Page = tuple[list[Run], int | None, list[OrderRecord]]


def _read(history: History, wanted: int | None, _: JobControl) -> _Page:
    runs = history.runs()
    run = next((each.id for each in runs if each.id == wanted), runs[-1].id if runs else None)
    return runs, run, [] if run is None else history.orders(run)


class HistoryPage(OperationsPage):
    def __init__(self, session: Session, open_run: OpenRun, files: FileDialogs) -> None:
        super().__init__(session, open_run.changed)
        self._open_run, self._files = open_run, files
        self._wanted: int | None = None
        self.run = Choice("Run")
        self.run.setPlaceholderText("No run yet")
        self.resume = push_button("Go on with this run", self._resume)
        self.resume.setEnabled(False)  # until the history has been read
        self.export = push_button("Export all as CSV…", self._export)
        self.table = table(("Time (UTC)", "Order", "Status", "What happened"), 3)
        head = in_row((self.run, 1), self.resume, self.export)
        in_column(head, (self.table, 1), self.message, on=self, margins=(6, 2, 6, 0), spacing=2)
        self.run.activated.connect(self._choose)

    def showEvent(self, event: QShowEvent) -> None:
        self._wanted = None
        super().showEvent(event)

    def _choose(self) -> None:
        self._wanted = int(self.run.currentData())
        self.refresh()

    def refresh(self) -> None:
        work = partial(_read, self._open_run.history, self._wanted)
        failed = partial(self.say, role="error")
        self.session.jobs.submit("history", "Reading the history", work, self._show, failed)

    def _show(self, page: _Page) -> None:
        runs, run, records = page
        self.run.show_options(
            {str(each.id): f"Run {each.id}: {each.name}, made {each.created.label()}" for each in runs[::-1]},
            str(run),
        )
        self.table.clear()
        steps = [(step, each.order) for each in records for step in each.steps]
        for step, order in sorted(steps, key=lambda pair: pair[0].epoch):
            cells = step.epoch.label()[:-4], f"{order.satellite}: {order.burn.name}", step.status.capitalize()
            add_row(self.table, *cells, step.detail, texts=4)
        self.resume.setEnabled(any(each.open for each in records))
        self.export.setEnabled(bool(runs))
        self.say(
            f"The runs are simulated, and kept in {self._open_run.history.path}"
            if runs
            else "Every dispatched order is kept here. There is none yet: see Orders."
        )

    def _resume(self) -> None:
        self._open_run.resume(int(self.run.currentData()))
        self.session.page_wanted.emit("Orders")

    def _export(self) -> None:
        self._files.ask_and_write("Export the history", "history", ".csv", self._open_run.history.export)
