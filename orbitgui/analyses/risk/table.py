"""The table of conjunctions."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QPlainTextEdit, QTreeWidgetItem

from core.presentation import risk
from core.scenario.results.conjunctions import Conjunction
from orbitgui.analyses.risk.page import RiskPage
from orbitgui.session.risk_words import footnotes, show_radius
from orbitgui.session.session import Session
from orbitgui.units import show_length, show_probability, show_speed
from orbitgui.widgets import theme
from orbitgui.widgets.labels import tooltip
from orbitgui.widgets.tables import add_row, table

_PURPOSE = "Conjunctions are listed here. Open CDMs or a catalogue, or add a second satellite."
_MOST_TOLD, _MOST_PROBLEMS = 50, 5


def _likeliest(rows: Sequence[Conjunction], chosen: Conjunction | None) -> Sequence[Conjunction]:
    """Of very many messages only the likeliest are listed, and the selected one."""
    told = sorted((row for row in rows if row.known.messages), key=lambda row: -(row.worst or 0.0))
    left_out = set(told[_MOST_TOLD:]) - {chosen}
    return [row for row in rows if row not in left_out]


def _cells(row: Conjunction, one_primary: bool, year: str) -> list[str]:
    known, encounter = row.known, row.encounter
    name = f"{len(known.company)} docked or in company" if known.company[1:] else encounter.secondary.name
    name = name if one_primary else f"{encounter.primary.name}, {name}"
    marks = ["stale"] * row.stale + [f"{len(known.messages)} messages"] * (len(known.messages) > 1)
    marks += [f"{known.count} passes"] * (known.count > 1 and row.total is None)
    return [
        f"({', '.join(marks)}) {name}" if marks else name,
        encounter.tca.utc(0)[:19].removeprefix(f"{year}-").replace("T", " "),
        show_length(row.miss_m),
        *(show_probability(each.probability) + risk.marks(each) if each else "" for each in row.both_ways),
    ]


def _hint(row: Conjunction) -> str:
    encounter = row.encounter
    lines = [f"{each.name} {each.id}" for each in encounter.objects] + list(row.known.company[1:])
    lines += [f"{encounter.tca.label(3)}, at {show_speed(encounter.relative_speed_m_s)}"]
    lines += [f"That is the riskiest of {row.known.count} passes."] * (
        row.total is not None and not row.is_kept
    )
    lines += [f"With no navigation, Pc is {show_probability(row.unkept)}."] * row.is_kept
    lines += [f"Hard body: {show_radius(encounter)}", *encounter.notices]
    return tooltip("\n".join(lines + ["An element set is over a week old."] * row.stale))


class TablePage(RiskPage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.tree = table(("Objects", "TCA (UTC)", "Miss", "Pc", "Ours"))
        self.tree.headerItem().setToolTip(4, "The probability by your satellite's own orbit and covariance.")
        self.tree.hideColumn(4)
        self._all: Sequence[Conjunction] = ()
        self.tree.setAccessibleName("Conjunctions")
        self._rows: Sequence[Conjunction] = ()
        self._style: object = None
        # It scrolls, so that it leaves the table its room.
        self.left_out = QPlainTextEdit(readOnly=True)
        self.left_out.setAccessibleName("Left out of the screening")
        self.left_out.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 12)
        self.column.insertWidget(0, self.tree, 1)
        self.column.addWidget(self.left_out)
        self.tree.currentItemChanged.connect(self._choose)
        self.tree.itemClicked.connect(self._choose)
        self.tree.verticalScrollBar().rangeChanged.connect(self._keep_chosen_in_sight)

    def _keep_chosen_in_sight(self) -> None:
        """The notes under the table take their room after a row has been chosen."""
        if not self.session.document.in_gesture:
            self.tree.scrollTo(self.tree.currentIndex())

    def _choose(self, item: QTreeWidgetItem | None) -> None:
        if item and self.risks.open:
            self.risks.open.select(self._rows[self.tree.indexOfTopLevelItem(item)])
            self.risks.focused.emit()

    def _fill(self, threshold: float, stale: bool) -> None:
        """The items stay, so that the table keeps its place during a drag."""
        rows, tree = self._rows, self.tree
        one_primary = len(rows) > 1 and len({each.encounter.primary.name for each in rows}) == 1
        years = {each.encounter.tca.utc(0)[:4] for each in rows}
        year = years.pop() if len(years) == 1 else ""  # which then need not take room in every row
        tree.headerItem().setText(0, f"{rows[0].encounter.primary.name} and" if one_primary else "Objects")
        tree.headerItem().setText(1, f"TCA in {year} (UTC)" if year else "TCA (UTC)")
        while tree.topLevelItemCount() > len(rows):
            tree.takeTopLevelItem(len(rows))
        items = [tree.topLevelItem(place) or add_row(tree, *[""] * 5) for place in range(len(rows))]
        bold = tree.font()  # which shows in the selected row too, where no colour does
        bold.setBold(True)
        with QSignalBlocker(tree.model()):  # or the columns are measured again for every cell
            for item, row in zip(items, rows, strict=True):
                hint = _hint(row)
                over = [each and (each.probability or 0.0) > threshold for each in row.both_ways]
                for column, cell in enumerate(_cells(row, one_primary, year)):
                    color = "muted" if stale else "error" if column >= 3 and over[column - 3] else "text"
                    item.setText(column, cell)
                    item.setToolTip(column, hint)
                    item.setForeground(column, theme.color(color))
                    item.setData(column, Qt.ItemDataRole.FontRole, bold if color == "error" else None)
        tree.setColumnHidden(4, not any(row.other for row in rows))
        tree.header().resizeSections()
        tree.viewport().update()

    def refresh(self) -> None:
        if (chain := self.risks.open) is None:
            return
        style = chain.settings.threshold, chain.stale, theme.color("error")
        with QSignalBlocker(self.tree):
            chosen = chain.selected
            if chain.rows is not self._all or style != self._style or (chosen and chosen not in self._rows):
                self._all, self._rows = chain.rows, _likeliest(chain.rows, chosen)
                self._style = style
                self._fill(*style[:2])
            if chosen and (item := self.tree.topLevelItem(self._rows.index(chosen))):
                self.tree.setCurrentItem(item)
        screening, screened = chain.screening, chain.screened
        if (left_out := "\n".join(screened.notices if screened else ())) != self.left_out.toPlainText():
            self.left_out.setPlainText(left_out)
        self.left_out.setVisible(bool(left_out))
        problems = [*(chain.told.notices[:_MOST_PROBLEMS] if chain.told else ())]
        problems += [live.problem for live in (chain.messages, screening, chain.refined) if live.problem]
        if problems:
            self.say("\n".join(problems), "error")
        elif screening.waiting:
            self.say("The screening is not up to date, so conjunctions may be missing. Press Run.", "notice")
        else:
            cut = f"Triage lists {len(chain.rows) - len(self._rows):,} more." * (
                len(chain.rows) > len(self._rows)
            )
            state = "Screening…" if screening.busy else screened.text if screened else ""
            self.say(" ".join([*footnotes(self._rows), cut, state]).strip() or _PURPOSE)
