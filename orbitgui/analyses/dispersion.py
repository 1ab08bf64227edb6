"""A plan's samples: the histogram of their Δv, their spread at arrival, and the failures."""

from __future__ import annotations

from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QTreeWidget, QWidget

from core.presentation import Record, as_table, dispersions
from core.scenario import Dispersion
from core.scenario.edits.dispersions import DispersedPlan, dispersed
from core.scenario.results.engine import Request
from core.scenario.results.evaluator import Ask
from core.uncertainty import Disturbances
from orbitgui.analyses.kind import Tools
from orbitgui.analyses.planning import PlanningView, VerdictPage, subject_key
from orbitgui.panels.uncertainty import CovariancePage
from orbitgui.units import restated, show_amount, show_mass, show_speed
from orbitgui.widgets import theme
from orbitgui.widgets.bound_form import BoundForm, listed_binding
from orbitgui.widgets.heat_map import PickedPlot
from orbitgui.widgets.labels import tooltip
from orbitgui.widgets.plot import guide_line
from orbitgui.widgets.tables import add_row, table

_MOST_DRAWN = 3000

_DRAWN = ("noise_m2_s3", "size_error", "pointing_error_deg")


def summary(ask: Ask, key: str) -> dict[str, str]:
    found = ask(dispersed, key, ask.read(subject_key, Dispersion, key), "")
    headings, rows, _ = as_table([dispersions.cost(found)], show_amount)
    return dict(zip(headings, rows[0], strict=True))


class DispersionView(PlanningView[Dispersion]):
    form: BoundForm[Dispersion]

    def __init__(self, tools: Tools) -> None:
        super().__init__(tools, Dispersion)
        session = self.session
        self.samples = self.live("Flying the samples", self._wanted, on_demand=True)
        self.form = form = BoundForm(session, Dispersion, self.binding, ("samples", "seed"))
        subject = listed_binding(session, "satellites", lambda: [each for each in [session.subject] if each])
        form.heading("The satellite's errors")
        self.errors = form.wide(BoundForm(session, Disturbances, subject.part("disturbances"), _DRAWN))
        self.errors.unset = "Not drawn"
        self.injection = form.wide(CovariancePage(session, subject))
        self.injection.disturbances.hide()  # here they count without a covariance too
        form.heading("Navigation")
        form.add("position_error_m", "velocity_error_m_s")
        hint = "The address of a Dask scheduler. The results are the same as on this computer."
        self.cluster = form.text("Cluster", self._set_cluster, hint)
        self.cluster.setPlaceholderText("This computer")
        self.pages = {
            "Δv": CostPage(self),
            "Arrival": ArrivalPage(self),
            "Misses": MissesPage(self),
            "Failures": FailuresPage(self),
        }

    def set_open(self, is_open: bool) -> None:
        super().set_open(is_open)
        self.cluster.show_value(self.session.risks.scheduler)

    def _set_cluster(self, address: str) -> None:
        self.session.risks.scheduler = address.strip()
        self.samples.follow()

    def _wanted(self) -> Request[DispersedPlan] | None:
        return self.about(dispersed, self.session.risks.scheduler)


def _fill(listing: QTreeWidget, records: list[Record]) -> None:
    listing.clear()
    for cells in as_table(records, show_amount).rows:
        add_row(listing, *map(restated, cells)).setToolTip(0, tooltip(restated(cells[0])))


class _SamplesPage(VerdictPage):
    purpose = ""

    def __init__(self, view: DispersionView, *parts: tuple[QWidget, int]) -> None:
        super().__init__(view, *parts)
        self._view = view
        self._parts = [part for part, _ in parts]

    def draw(self, found: DispersedPlan) -> None:
        raise NotImplementedError

    def verdict(self, found: DispersedPlan) -> str:
        raise NotImplementedError

    def refresh(self) -> None:
        live = self._view.samples
        mine = live.request and live.request.arguments[0] == self._view.key
        found: DispersedPlan | None = live.partial or (live.value if mine else None)
        fresh = bool(live.partial) or not live.stale
        for part in self._parts:
            part.setVisible(found is not None)
            part.setEnabled(fresh)
        if found and self.is_new(found):
            self.draw(found)
        if found and fresh:
            count = f"After {found.samples} of {found.wanted} samples: " * (found.samples < found.wanted)
            warnings = found.warnings()
            verdict = self.verdict(found) if len(found.offsets) else ""
            self.say(restated(" ".join([count + verdict, *warnings])), "notice" if warnings else "readout")
        else:
            self.excuse(live, f"Set the errors and press Run. {self.purpose}")


class CostPage(_SamplesPage):
    purpose = "The histogram of the samples' Δv appears here."

    def __init__(self, view: DispersionView) -> None:
        plot = PickedPlot().named("Histogram of Δv")
        rows = table(("Burn", "Nominal", "Mean", "Spread", "99 %"))
        super().__init__(view, (plot, 1), (rows, 1))
        self.plot = plot
        self.table = rows
        plot.label_axis("bottom", "Δv of the plan", "m/s")
        plot.label_axis("left", "Samples")
        color = partial(theme.satellite_color, 0)
        self.bars = plot.item.plot(stepMode="center", fillLevel=0, pen=color(), brush=color(alpha=0.4))
        self.interval = pg.LinearRegionItem(
            movable=False, pen=pg.mkPen(None), brush=theme.satellite_color(1, alpha=0.2)
        )
        self.nominal = guide_line("Nominal", position=0.85)
        self.high = guide_line("99 %", dashed=False, position=0.5)
        for item in (self.interval, self.nominal, self.high):
            plot.item.addItem(item)

    def draw(self, found: DispersedPlan) -> None:
        dvs_m_s = found.dvs_m_s
        low, high = found.dv99_interval_m_s
        flat = not len(dvs_m_s) or np.ptp(dvs_m_s) < 1e-6
        counts, edges = np.histogram(dvs_m_s, 1 if flat else min(round(len(dvs_m_s) ** 0.5), 60))
        self.bars.setData(edges, counts)
        self.nominal.setPos(found.nominal_dv_m_s)
        self.high.setPos(np.nan_to_num(found.dv99_m_s))
        self.interval.setRegion((edges[0] if low is None else low, edges[-1] if high is None else high))
        _fill(self.table, dispersions.burns(found))

    def verdict(self, found: DispersedPlan) -> str:
        low, high = found.dv99_interval_m_s
        interval = "Too few samples bound that from above."
        if low is not None and high is not None:
            interval = f"With 95 % confidence it is {show_speed(low)} to {show_speed(high)}."
        return (
            f"99 % need at most {show_speed(found.dv99_m_s)} and {show_mass(found.propellant99_kg)}, "
            f"which is {show_speed(found.extra_dv_m_s)} over the plan. {interval}"
        )


class ArrivalPage(_SamplesPage):
    purpose = "Where the samples arrive appears here."

    def __init__(self, view: DispersionView) -> None:
        plots = [PickedPlot().named(f"{name} offsets at arrival") for name in ("Radial", "Cross-track")]
        sigmas = table(("Axis", "Position, 1σ", "Velocity, 1σ"))
        super().__init__(view, (plots[0], 3), (plots[1], 3), (sigmas, 4))
        self.plots = plots
        self.sigmas = sigmas
        brush = theme.satellite_color(0, alpha=0.7)
        self.points = [pg.ScatterPlotItem(size=4, pen=None, brush=brush) for _ in plots]
        for plot, points in zip(plots, self.points, strict=True):
            plot.item.addItem(points)

    def draw(self, found: DispersedPlan) -> None:
        offsets_m = found.offsets[:_MOST_DRAWN, :3]
        units = [
            ("km", 1e3) if far > 1e3 else ("m", 1.0) for far in np.abs(offsets_m).max(axis=0, initial=0.0)
        ]
        for plot, points, name, axis in zip(
            self.plots, self.points, ("Radial", "Cross-track"), (0, 2), strict=True
        ):
            plot.label_axis("bottom", "Along-track", units[1][0])
            plot.label_axis("left", name, units[axis][0])
            points.setData(offsets_m[:, 1] / units[1][1], offsets_m[:, axis] / units[axis][1])
        _fill(self.sigmas, dispersions.arrival(found))

    def verdict(self, found: DispersedPlan) -> str:
        left = " No later burn removes them, so the Δv does not pay for that." * bool(found.burns)
        return f"The samples' offsets from the nominal flight at {found.arrival.label()}.{left}"


class MissesPage(_SamplesPage):
    purpose = "How far the samples miss the satellite's goals appears here."

    def __init__(self, view: DispersionView) -> None:
        rows = table(("Goal", "RMS miss", "99 % miss", "Met by"))
        super().__init__(view, (rows, 1))
        self.table = rows

    def draw(self, found: DispersedPlan) -> None:
        _fill(self.table, dispersions.goals(found))

    def verdict(self, found: DispersedPlan) -> str:
        if not found.goals:
            return "The satellite has no goals. Set them on its Goals tab."
        return "How far the samples miss each goal, and how many of them meet it."


class FailuresPage(_SamplesPage):
    purpose = "The reasons for which samples fail appear here."

    def __init__(self, view: DispersionView) -> None:
        rows = table(("Reason", "Samples"))
        super().__init__(view, (rows, 1))
        self.table = rows

    def draw(self, found: DispersedPlan) -> None:
        _fill(self.table, dispersions.failures(found))

    def verdict(self, found: DispersedPlan) -> str:
        return "" if found.failed else "No sample fails: each is solved, stays up and has enough propellant."
