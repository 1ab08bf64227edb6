"""The selected encounter: one sentence, its numbers, and the encounter plane."""

import math

import numpy as np
import pyqtgraph as pg

from core.conjunction import Plane
from core.presentation import risk
from core.scenario.results.avoidance import collision_trials
from core.scenario.results.conjunctions import assessment
from core.scenario.results.engine import request
from orbitgui.analyses.risk.page import NO_ENCOUNTER, RiskPage
from orbitgui.session.risk_words import explain, show_radius
from orbitgui.session.session import Session
from orbitgui.units import show_length, show_probability, show_speed, unbroken
from orbitgui.widgets import theme
from orbitgui.widgets.form import scrolled
from orbitgui.widgets.keys import Keys
from orbitgui.widgets.labels import Label
from orbitgui.widgets.plot import Plot, UnitAxis

_AROUND = np.linspace(0, math.tau, 97)
_MOST_STRETCH = 3.0  # an ellipse that is longer than this is drawn to two scales


class WordsPage(RiskPage):
    """Why the probability is what it is."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.numbers = Label(role="muted", wrap=True)
        self.notices = Label(role="notice", wrap=True)
        self.column.addWidget(scrolled(self.message, self.numbers, self.notices))
        self.column.setContentsMargins(0, 0, 0, 0)
        self.assessed = self.of_selected("", lambda row: request(assessment, row.encounter))
        self.trials = self.of_selected(
            "Monte Carlo",
            lambda row: request(collision_trials, row.encounter, self.risks.scheduler),
            on_demand=True,
        )

    def refresh(self) -> None:
        row, found = self.risks.selected, self.assessed.current
        if not (row and row.rating.plane):
            self.say("The two have one velocity, and so no encounter plane." if row else NO_ENCOUNTER)
            self.numbers.say("")
            self.notices.say("")
            return
        total = f"Pc is {show_probability(row.total)}{risk.marks(row)}. What follows is for one pass. "
        self.say(total * (row.total is not None) + explain(row.encounter, row.rating.plane, found), "")
        values = [show_probability(found.pc_3d), show_probability(found.pc_max)] if found else ["…", "…"]
        text = (
            f"2D {show_probability(row.rating.pc_2d)}, 3D {values[0]}, at most {values[1]} in 2D. "
            f"Speed {show_speed(row.encounter.relative_speed_m_s)}, hard body {show_radius(row.encounter)}."
        )
        if other := row.other:
            by = "our own orbit" if other.ours else "the message's states"
            text += f" By {by}, Pc is {show_probability(other.probability)}"
            text += f" and the miss {show_length(other.miss_m)}."
        if trials := self.trials.partial or self.trials.current:
            text += f" Monte Carlo: {trials.hits:,} hits in {trials.count:,}."
        self.numbers.say(unbroken(text))
        notices = [
            *row.encounter.notices,
            *(row.other.encounter.notices if row.other else ()),
            *(found.notices if found else ()),
            self.trials.problem,
        ]
        if row.known.company and row.total is None:
            notices.append(
                "These fly together. If they are docked, the miss is only their element sets' difference."
            )
        self.notices.say(" ".join(filter(None, dict.fromkeys(notices))))


class PlanePage(RiskPage):
    def __init__(self, session: Session, name: str = "Encounter plane") -> None:
        super().__init__(session)
        self._keys = Keys()
        self._axes = UnitAxis("bottom", "m"), UnitAxis("left", "m")
        self.plot = Plot(*self._axes).named(name)
        self._keyed: object = None
        self.plot.item.setMouseEnabled(x=False, y=False)
        self.rings = [
            self.plot.item.plot(name="Both covariances, 1 to 3σ" if n == 1 else None) for n in (1, 2, 3)
        ]
        self.body = self.plot.item.plot(name="Hard body")
        self.miss = self.plot.item.plot(name="Miss")
        self._centres = pg.ScatterPlotItem(pen=None, size=6)
        self.plot.item.addItem(self._centres)
        self.column.addWidget(self._keys)
        self.column.addWidget(self.plot, 1)

    def refresh(self) -> None:
        chain, row = self.risks.open, self.risks.selected
        plane = row.rating.plane if row else None
        for part in (self.plot, self._keys):
            part.setVisible(plane is not None)
        if not (chain and row and plane):
            self.say("The encounter plane of the selected conjunction is drawn here.")
            return
        over = row.is_over(chain.settings.threshold)
        method = ", 3D" * row.rating.curved + ", 2D" * row.rating.unchecked
        method = (method if row.total is None else risk.marks(row)) + ", out of date" * chain.stale
        role = "muted" if chain.stale else "error" if over else ""
        text = f"Pc {show_probability(row.probability)}{method}. Miss {show_length(row.miss_m)}."
        if row.other and row.worst != row.probability:
            text += f" {'Ours' if row.other.ours else 'As sent'}: {show_probability(row.worst)}."
        self.say(text, role)
        if self.is_new(plane):
            self._draw(plane)

    def _draw(self, plane: Plane) -> None:
        """The wide axis runs across. The covariance sits on the primary, and the hard body at the miss."""
        up, across = plane.miss_m
        narrow, wide = plane.sigmas_m
        for n, ring in enumerate(self.rings, 1):
            pen = pg.mkPen(theme.satellite_color(0, alpha=1.15 - 0.25 * n), width=1.5)
            ring.setData(n * wide * np.cos(_AROUND), n * narrow * np.sin(_AROUND), pen=pen)
        circle = plane.radius_m * np.cos(_AROUND), plane.radius_m * np.sin(_AROUND)
        self.body.setData(across + circle[0], up + circle[1], pen=pg.mkPen(theme.satellite_color(1), width=2))
        self.miss.setData([0, across], [0, up], pen=pg.mkPen(theme.color("muted"), dash=[4, 3]))
        places = [(0.0, 0.0), (across, up)]
        self._centres.setData(pos=places, brush=[theme.satellite_color(n) for n in range(len(places))])
        reach = np.array([3 * wide, 3 * narrow])
        low = np.minimum(np.min(places, axis=0) - plane.radius_m, -reach)
        high = np.maximum(np.max(places, axis=0) + plane.radius_m, reach)
        to_scale = bool((high - low)[0] < _MOST_STRETCH * (high - low)[1])
        self.plot.item.setAspectLocked(to_scale)
        if self._keyed != (keyed := (to_scale, theme.color("text"))):
            self._keyed = keyed
            self._keys.clear()
            self._keys.add("1 to 3σ", theme.satellite_color(0))
            self._keys.add("Hard body", theme.satellite_color(1))
            self._keys.add("Miss" if to_scale else "Miss (unequal scales)", theme.color("muted"))
        for axis, size_m in zip(self._axes, high - low, strict=True):
            axis.unit = "km" if size_m > 5000 else "m"
            axis.setScale(1e-3 if size_m > 5000 else 1.0)
        self.plot.item.setRange(xRange=(low[0], high[0]), yRange=(low[1], high[1]), padding=0.08)
        self.plot.setToolTip(
            "The plane across the relative velocity. "
            f"The deviations are {show_length(wide)} across and {show_length(narrow)} up."
        )
