"""The formation keeping itself, in a simulated world."""

import numpy as np
from PySide6.QtCore import Qt

from core.autopilot import KeepingReport
from orbitgui.analyses.formation.page import ALONE, FormationPage
from orbitgui.session.session import Session
from orbitgui.units import show_bound, show_duration, show_length, show_speed
from orbitgui.widgets import theme
from orbitgui.widgets.labels import push_button
from orbitgui.widgets.plot import DecadeAxis, TimePlot, decades, round_length

_FLY = "Fly in closed loop"
_PURPOSE = "The craft keep the pattern by themselves, on simulated relative fixes and with burn errors."
_LEAST_M = 1e-2


def _verdict(report: KeepingReport) -> str:
    yearly = report.yearly_dv_m_s
    most = int(np.argmax(yearly))
    cycles = f"{report.breaches} cycle{'s' * (report.breaches > 1)}"
    kept = f"inside the keep-out in {cycles}" if report.breaches else "outside the keep-out"
    return (
        f"Simulated for {show_duration(report.seconds[-1])}. The least range is "
        f"{show_length(report.ranges_m.min())}, {kept}. Pc about the slots is {show_bound(report.pc_total)}. "
        f"A year takes {show_speed(sum(yearly))} in all. "
        f"{report.names[most]} spends most: {show_speed(yearly[most])}."
    )


class ClosedLoopPage(FormationPage[TimePlot]):
    def __init__(self, session: Session) -> None:
        plot = TimePlot(session.clock, DecadeAxis("left", round_length)).named("Keeping in closed loop")
        flight = session.formations.flight
        super().__init__(session, plot, flight.changed, session.scenario_changed)
        self.flight = flight
        self.fly = push_button(_FLY, self._fly_or_cancel, _PURPOSE)
        self.add_bar(self.fly)

    def _fly_or_cancel(self) -> None:
        self.flight.cancel() if self.flight.busy else self.flight.run()

    def _draw_report(self, report: KeepingReport) -> None:
        self.plot.set_span(report.start, report.span_s)
        curves = {
            "Least range": report.ranges_m,
            "From its slot": report.strays_m,
            "Navigation error": report.errors_m,
            "Its 3σ": 3 * report.sigmas_m,
        }
        for color, (name, values_m) in enumerate(curves.items()):
            self.draw(report.seconds, decades(values_m, _LEAST_M), theme.satellite_color(color), name)
        limit = decades([report.keep_out_m] * 2, _LEAST_M)
        ends_s = np.array([0.0, report.span_s])
        self.draw(ends_s, limit, theme.satellite_color(len(curves)), "Keep-out", style=Qt.PenStyle.DashLine)

    def refresh(self) -> None:
        flight, members = self.flight, self.formations.members
        report = flight.partial if flight.busy else flight.current
        report = report if report and len(report.seconds) else None
        self.fly.setText("Cancel" if flight.busy else _FLY)
        self.fly.setEnabled(bool(members))
        if self.is_new(report) and report:
            self._draw_report(report)
        if flight.problem and not flight.behind:
            self.say(flight.problem, "error")
        elif report:
            alarms = [report.ending] if report.ending else [each.text for each in report.notes[:1]]
            self.say(
                " ".join([_verdict(report), *alarms]),
                "error" if report.breaches else "notice" if alarms else "",
            )
        else:
            self.say(_PURPOSE if members else ALONE)
