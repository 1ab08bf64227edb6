"""The residuals, the errors against a truth, and the receiver's clock."""

import html
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLabel, QSizePolicy, QWidget

from core.base import Source
from core.estimation import Kind
from core.scenario.edits.navigation import with_rows_toggled
from core.scenario.results.engine import Request, request
from core.scenario.results.evaluator import Ask
from orbitgui.analyses.navigation.results import DeterminationPage, DeterminationView, problem_of
from orbitgui.session.live import Live
from orbitgui.session.series import PlottedDetermination, Series
from orbitgui.units import show_length, show_measured
from orbitgui.widgets import theme
from orbitgui.widgets.labels import Label, push_button
from orbitgui.widgets.layouts import in_column, in_row
from orbitgui.widgets.scatter import KEPT_COLOR, ScatterStack

_MOST_NAMED = 6


def _line_of(_: Ask, path: str, number: int) -> str:
    lines = Source.from_file(path).text.split("\n", number)
    compact = "CRINEX" in lines[0].upper()  # whose lines are counted after expanding
    return "" if compact or number > len(lines) else " ".join(lines[number - 1].split())[:150]


class _SeriesPage(DeterminationPage):
    def __init__(self, view: DeterminationView) -> None:
        super().__init__(view)
        self.stack = ScatterStack(self.session.clock)
        self.empty = Label(role="muted", wrap=True)
        self.empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.key = QLabel(
            wordWrap=True, textFormat=Qt.TextFormat.RichText, alignment=Qt.AlignmentFlag.AlignTop
        )
        self.key.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self._side = QWidget()
        self.keep = push_button("Keep this run", self._keep, "Draw it under the next run, to compare the two")
        self.keep.setCheckable(True)
        self.tools = in_column((self.key, 1), self.keep, on=self._side, spacing=3)
        self.column.addLayout(in_row((self.stack, 1), (self.empty, 1), self._side), 1)

    def series(self, outcome: PlottedDetermination) -> tuple[Series, ...]:
        raise NotImplementedError

    def legend(self, outcome: PlottedDetermination) -> tuple[list[tuple[str, str]], str]:
        """Return colours with their names, and a remark."""
        raise NotImplementedError

    def why_empty(self) -> str:
        raise NotImplementedError

    def _fit_key(self) -> None:
        """Widen it where the page is too low for a line a station."""
        self.column.activate()
        widths = [self.fontMetrics().horizontalAdvance("0") * count for count in (19, 25, 31)]
        fitting = (each for each in widths if self.key.heightForWidth(each) <= self.key.height())
        self._side.setFixedWidth(next(fitting, widths[-1]))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_key()

    def _keep(self) -> None:
        self.view.kept = self.view.live.current if self.keep.isChecked() else None
        self.view.changed.emit()

    def refresh(self) -> None:
        outcome, kept, span = self.view.outcome, self.view.kept, self.view.measured.span
        series = self.series(outcome) if outcome and span else ()
        for widget in (self._side, self.stack):
            widget.setVisible(bool(series))
        self.empty.setVisible(not series)
        self.empty.setText("Working…" if self.view.live.busy else self.why_empty())
        if not (outcome and span and series):
            return
        origin = outcome.result.origin
        others = (
            (self.series(kept), kept.result.origin - origin) if kept and kept is not outcome else ((), 0.0)
        )
        self.stack.show_series(origin, max(span[1] - origin, 10.0), series, *others)
        self.keep.setChecked(kept is not None)
        self.keep.setEnabled(bool(kept or self.view.live.current))
        entries, remark = self.legend(outcome)
        entries += [(theme.satellite_color(KEPT_COLOR).name(), "kept run")] * bool(others[0])
        marks = (
            f"<span style='color:{color}'>■</span>&nbsp;{html.escape(name[:24])}" for color, name in entries
        )
        text = f"{' '.join(marks)}<br>{html.escape(remark)}"
        self.key.setText(text)
        self._side.setToolTip(text)
        self._fit_key()
        self.stack.setEnabled(not self.view.live.stale or not outcome.final)


class ResidualsPage(_SeriesPage):
    def __init__(self, view: DeterminationView) -> None:
        super().__init__(view)
        hint = "While this is on, click a point or drag a box to exclude it. Do so again to take it back"
        self.exclude = push_button("Exclude points", self.refresh, hint)
        self.exclude.setCheckable(True)
        self.restore = push_button("Take all back", self._restore)
        for button in (self.exclude, self.restore):
            self.tools.addWidget(button)
        self.record = Label(role="muted", wrap=True, selectable=True)
        self.column.addWidget(self.record)
        self._line = Live(self.session.queries, "", self._wanted_line, self)
        self._line.arrived.connect(self.refresh_if_shown)
        self.stack.clicked.connect(self._click)
        self.stack.boxed.connect(self._box)

    def series(self, outcome: PlottedDetermination) -> tuple[Series, ...]:
        return outcome.residuals

    def legend(self, outcome: PlottedDetermination) -> tuple[list[tuple[str, str]], str]:
        names = outcome.stations[:_MOST_NAMED] or ("used",)
        entries = [(theme.satellite_color(place).name(), name) for place, name in enumerate(names)]
        entries.append((theme.color("error").name(), "outliers"))
        return entries + [("#7b8493", "excluded")] * bool(outcome.counts[2]), "Shaded: ±3σ"

    def why_empty(self) -> str:
        return problem_of(self.view.live) or (
            "Where is the satellite, and how well is that known? Drop the file that its receiver or "
            "your station made: a table, NMEA, a NovAtel log, RINEX, TDM or CRD. "
            "The orbit and its residuals then appear here."
        )

    def _click(self, series: Series, index: int) -> None:
        if self.view.outcome is None or series.rows is None:
            return
        self.view.row = int(series.rows[index])
        self.session.clock.pause()
        self.session.clock.go_to(self.view.outcome.result.origin + series.seconds[index])
        self._line.follow()
        self.refresh()
        self._box(series, np.array([index]))

    def _box(self, series: Series, indices: np.ndarray) -> None:
        outcome, count = self.view.outcome, len(indices)
        if self.exclude.isChecked() and series.rows is not None and count and outcome and outcome.final:
            settings, out = with_rows_toggled(self.view.settings, outcome.result, series.rows[indices])
            self.view.edit(f"{'Exclude' if out else 'Take back'} {count} point{'s' * (count > 1)}", settings)

    def _restore(self) -> None:
        self.view.edit("Take all points back", self.view.settings.replace(excluded=()))

    def _wanted_line(self) -> Request[str] | None:
        if (outcome := self.view.outcome) is None or self.view.row is None:
            return None
        name, line = outcome.result.residuals.source(self.view.row)
        paths = [each.path for each in self.view.settings.files if Path(each.path).name == name]
        return request(_line_of, paths[0], line) if paths else None

    def _describe(self, outcome: PlottedDetermination, row: int) -> str:
        residuals = outcome.result.residuals
        kind, (name, line), values = Kind(residuals.kinds[row]), residuals.source(row), residuals.values[row]
        size = show_measured(float(np.linalg.norm(values)) if kind is Kind.FIX else values[0], kind)
        status = "used" if residuals.used[row] else "rejected" if residuals.rejected[row] else "excluded"
        when = (outcome.result.origin + residuals.seconds[row]).label(3)
        text = f": {self._line.current}" if self._line.current else ""
        sigmas = np.nanmax(np.abs(values / residuals.sigmas[row]))
        where = f"{name}, line {line}{text}"
        return f"{residuals.channel(row)}, {when}: {size} off ({sigmas:.1f}σ), {status}. {where}"

    def refresh(self) -> None:
        super().refresh()
        outcome, row = self.view.outcome, self.view.row
        self.restore.setVisible(bool(self.view.settings.excluded))  # the key needs the room
        for plot in self.stack.plots:
            rows = plot.series.rows if plot.series and row is not None else None
            place = 0 if rows is None else int(np.searchsorted(rows, row or 0))
            plot.marked = place if rows is not None and place < len(rows) and rows[place] == row else None
            plot.boxing = self.exclude.isChecked()
            plot.setCursor(Qt.CursorShape.CrossCursor if plot.boxing else Qt.CursorShape.ArrowCursor)
        hint = (
            "Click a point or drag a box to exclude it. Do so again to take it back."
            if self.exclude.isChecked()
            else "Click a point for its time and record. Scroll to zoom, drag to pan, double-click for all."
        )
        self.record.setText("" if outcome is None else hint if row is None else self._describe(outcome, row))


class ErrorsPage(_SeriesPage):
    def series(self, outcome: PlottedDetermination) -> tuple[Series, ...]:
        return outcome.error_series

    def legend(self, outcome: PlottedDetermination) -> tuple[list[tuple[str, str]], str]:
        assert outcome.errors
        remark = f"Shaded: ±3σ. {show_length(outcome.errors.rms_m)} RMS after the first half hour."
        if raw_m := outcome.errors.raw_rms_m:
            remark += f" The fixes themselves have {show_length(raw_m)}."
        return [(theme.satellite_color(0).name(), "estimate less truth")], remark

    def why_empty(self) -> str:
        if self.view.live.current and any(each.truth for each in self.view.settings.files):
            return "The truth covers none of the measurements' times."
        return (
            "How far off is it really? Add a precise orbit to the files, choose it, and press Use as truth."
        )


class ClockPage(_SeriesPage):
    def series(self, outcome: PlottedDetermination) -> tuple[Series, ...]:
        return outcome.clock

    def legend(self, outcome: PlottedDetermination) -> tuple[list[tuple[str, str]], str]:
        return [], "How far the receiver's clock is ahead, times the speed of light: 300 km is a millisecond."

    def why_empty(self) -> str:
        return "The receiver's clock is estimated from fixes that give its bias, and from RINEX files."
