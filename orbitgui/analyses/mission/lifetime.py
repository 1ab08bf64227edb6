"""A satellite's decay, which follows a slider."""

import math
from functools import partial

import numpy as np
import pyqtgraph as pg

from core.base import InputError
from core.earth import DAY_S, YEAR_S, Epoch
from core.missions import RULE_YEARS, Decay, Lifetime
from core.orbit import Keplerian, Spacecraft
from core.scenario import MeanElements, Mission
from core.scenario.edits.missions import with_mean_perigee
from core.scenario.results.engine import Request
from core.scenario.results.evaluator import Ask
from core.scenario.results.missions import lifetime
from orbitgui.analyses.kind import Tools
from orbitgui.analyses.planning import PlanningView, VerdictPage, subject_key
from orbitgui.panels.spacecraft import SpacecraftForm
from orbitgui.units import LENGTH
from orbitgui.widgets import theme
from orbitgui.widgets.bound_form import BoundForm, listed_binding
from orbitgui.widgets.fields import Range, Style
from orbitgui.widgets.form import Form, scrolled
from orbitgui.widgets.plot import Plot, UnitAxis, guide_line

_ROLES = {True: "readout", False: "error", None: "notice"}
_ROUND = 0.02  # an orbit less eccentric than this gets one curve
_rule_line = partial(guide_line, position=0.25, rotateAxis=(1, 0), anchors=[(0.5, 1)] * 2)


def _heights_km(decay: Decay, *, eccentric: bool) -> tuple[np.ndarray, np.ndarray]:
    heights_m = decay.apogee_m if eccentric else (decay.apogee_m + decay.perigee_m) / 2
    return decay.seconds / YEAR_S, heights_m / 1000


def _sketched_first(ask: Ask, key: str, satellite_key: str) -> Lifetime:
    ask.control.publish(ask(lifetime, key, satellite_key, True))
    return ask(lifetime, key, satellite_key, False)


def summary(ask: Ask, key: str) -> dict[str, str]:
    found = ask(lifetime, key, ask.read(subject_key, Mission, key), False)
    rules = {f"{years}-year rule": found.verdict(years) for years in RULE_YEARS}
    return {"Lifetime": found.describe(), **rules}


class LifetimeView(PlanningView[Mission]):
    """Each change is sketched at once. The whole answer follows when the drag is over."""

    task = "lifetime"
    form: BoundForm[Mission]

    def __init__(self, tools: Tools) -> None:
        super().__init__(tools, Mission)
        session = self.session
        self.lifetime = self.live("Flying the decay", self._wanted)
        self.form = form = BoundForm(session, Mission, self.binding, ["horizon_s"])
        form.heading("The satellite itself")
        hint = "The mean altitude of the lowest point. The apogee moves with it."
        style = Style(LENGTH, "km", 1, 5.0)
        self.perigee = form.quantity("Perigee", style, self._set_perigee, Range(150e3, 1e6), hint)
        self._subject = listed_binding(session, "satellites", lambda: [*filter(None, [session.subject])])
        bodies = self._subject.part("spacecraft")
        self.craft = form.wide(SpacecraftForm(session, Spacecraft, bodies, ("mass_kg", "drag_area_m2")))
        self.remark = form.note()
        self.pages = {"Decay": DecayPage(self)}
        self.lifetime.changed.connect(self._show)
        session.document.gesture_changed.connect(self.lifetime.follow)

    @property
    def found(self) -> Lifetime | None:
        found: Lifetime | None = self.lifetime.partial or self.lifetime.value
        return found

    def _wanted(self) -> Request[Lifetime] | None:
        whole = self.about(_sketched_first)
        return self.about(lifetime, True) if self.sketching(self.lifetime, whole) else whole

    def _mean(self) -> tuple[Epoch, Keplerian] | None:
        satellite = self.session.subject
        if satellite is None or satellite.burns:
            return None
        if isinstance(satellite.orbit, MeanElements):
            return satellite.orbit.epoch, satellite.orbit.keplerian()
        found = self.lifetime.partial or self.lifetime.current
        return (found.epoch, found.mean) if found else None

    def _set_perigee(self, altitude_m: float) -> None:
        if (mean := self._mean()) is None:
            raise InputError("The mean orbit is still being computed. Try again in a moment.")
        self._subject.edit("Change orbit", lambda satellite: with_mean_perigee(satellite, *mean, altitude_m))

    def _show(self) -> None:
        satellite, mean = self.session.subject, self._mean()
        if mean or not self.lifetime.busy:
            for widget in filter(None, (self.perigee, self.perigee.slider)):
                widget.setEnabled(mean is not None)
            self.perigee.show_value(mean[1].perigee_height_m if mean else None)
        start = "From its last burn, which sets the orbit. " * bool(satellite and satellite.burns)
        self.remark.say(start + self.found.notice if self.found else None)


class DecayPage(VerdictPage):
    def __init__(self, view: LifetimeView) -> None:
        years, side = UnitAxis("bottom", "y"), Form(view.session)
        super().__init__(view, (plot := Plot(years), 5), (scrolled(side), 2))
        self._view, self._years, self.plot = view, years, plot
        side.wide(self.message)
        self.rules = [side.note() for _ in RULE_YEARS]
        plot.add_legend(above=True)
        plot.set_quantity("Mean altitude", "km", labelled=True)

    def refresh(self) -> None:
        result, found = self._view.lifetime, self._view.found
        stale = result.stale and not result.partial
        self.plot.setVisible(found is not None)
        self.plot.setEnabled(not stale)
        for label, years in zip(self.rules, RULE_YEARS, strict=True):
            role = _ROLES[found.meets(years)] if found and found.quiet else "muted"
            label.say(found.verdict(years) if found and not stale else None, role)
        if found and not stale:
            rest = "" if found.quiet else " Refining…" if result.busy else " This is a sketch."
            self.say(found.describe() + rest, "readout")
        else:
            self.excuse(result, "How the orbit decays appears here.")
        if self.is_new(found) and found:
            self._draw(found)

    def _draw(self, found: Lifetime) -> None:
        item = self.plot.item
        item.clear()
        heights = partial(_heights_km, eccentric=found.mean.e > _ROUND)
        if found.quiet and found.active and found.quiet is not found.expected:
            for name, color, decay in (("Quiet Sun", 2, found.quiet), ("Active Sun", 1, found.active)):
                pen = theme.satellite_color(color, alpha=0.8)
                item.plot(*heights(decay), pen=pen, name=name, antialias=True)
            x = np.union1d(heights(found.quiet)[0], heights(found.active)[0])
            edges = [pg.PlotDataItem(x, np.interp(x, *heights(run))) for run in (found.quiet, found.active)]
            item.addItem(pg.FillBetweenItem(*edges, theme.satellite_color(0, alpha=0.16)))
        expected, bold = found.expected, pg.mkPen(theme.satellite_color(0), width=2)
        item.plot(*heights(expected), pen=bold, name="Apogee" if found.mean.e > _ROUND else "Expected")
        if found.mean.e > _ROUND:
            lowest = expected.seconds / YEAR_S, expected.perigee_m / 1000
            item.plot(*lowest, pen=theme.satellite_color(3), name="Perigee")
        for years in RULE_YEARS:
            item.addItem(_rule_line(f"{years} years", years), ignoreBounds=True)
        # The axes hold still during a drag, so that it is the curve that moves.
        last_y = max(run.seconds[-1] for run in (expected, found.quiet, found.active) if run) / YEAR_S
        steady = self.session.document.in_gesture
        span_y = 30 if steady or last_y > 5 else 6 if last_y > 1 else max(1.2 * last_y, DAY_S / YEAR_S)
        self._years.set_unit("y" if span_y > 1.3 else "d")
        self._years.setScale(1.0 if span_y > 1.3 else YEAR_S / DAY_S)
        item.setXRange(0, span_y, padding=0)
        top_km = heights(expected)[1].max()
        top_km = max(1050, 1.05 * top_km) if steady else 100 * math.ceil(top_km * 1.08 / 100)
        item.setYRange(0, top_km, padding=0)
