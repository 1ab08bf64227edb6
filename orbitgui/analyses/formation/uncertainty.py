"""How a craft's uncertainty grows, by its covariance and by samples."""

from PySide6.QtCore import Qt

from core.uncertainty import Cloud
from orbitgui.analyses.formation.page import FormationPage
from orbitgui.session.session import Selection, Session
from orbitgui.units import AXES
from orbitgui.widgets import theme
from orbitgui.widgets.fields import Choice
from orbitgui.widgets.labels import push_button
from orbitgui.widgets.plot import DecadeAxis, TimePlot, decades, round_length

_LEAST_M = 1e-3  # on the plot, whose axis is logarithmic
_FLY = "Fly a Monte Carlo cloud"


class UncertaintyPage(FormationPage[TimePlot]):
    def __init__(self, session: Session) -> None:
        plot = TimePlot(session.clock, DecadeAxis("left", round_length)).named("Uncertainty")
        super().__init__(session, plot, session.ellipsoids.arrived, session.cloud.changed)
        self.satellite = Choice("Satellite")
        self.satellite.activated.connect(lambda at: session.select(Selection(self.satellite.value_at(at))))
        self.sample = push_button(_FLY, self._sample_or_cancel)
        self.add_bar(self.satellite, self.sample)

    def subject(self) -> str:
        return self.session.satellite.name if self.session.satellite else ""

    def _sample_or_cancel(self) -> None:
        cloud = self.session.cloud
        cloud.cancel() if cloud.busy else cloud.run()

    def _draw_sigmas(self, key: str, cloud: Cloud | None) -> None:
        scenario, shown = self.session.scenario, self.session.uncertainty
        if (found := shown.sigmas_m(key, scenario.start)) is None:
            return
        self.plot.set_span(scenario.start, scenario.duration_s)
        sampled_m = cloud.sigmas_m() if cloud and not (shown.chief or shown.kept) else None
        for axis, name in enumerate(AXES):
            color = theme.satellite_color(axis)
            self.draw(found[0], decades(found[1][:, axis], _LEAST_M), color, name)
            if cloud and sampled_m is not None:
                seconds = cloud.seconds + (cloud.path.since - scenario.start)
                self.draw(seconds, decades(sampled_m[:, axis], _LEAST_M), color, style=Qt.PenStyle.DotLine)

    def refresh(self) -> None:
        session, key = self.session, self.session.selection.key or ""
        shown, cloud, live = session.uncertainty, session.cloud_of(key), session.cloud
        path = shown.paths.get(key)
        self.satellite.show_options({each.key: each.name for each in session.scenario.satellites}, key)
        self.sample.setText("Cancel" if live.busy else _FLY)
        self.sample.setEnabled(live.busy or (path is not None and not path.table))
        kept = shown.kept is not None and key in shown.kept.keys[1:]
        if self.is_new(session.ellipsoids.value, shown.kept, key, cloud) and (path or kept):
            self._draw_sigmas(key, cloud)
        if kept:
            self.say("One standard deviation from its slot, as kept in the simulated closed loop.", "")
        elif key in shown.problems:
            self.say(shown.problems[key], "error")
        elif path is None:
            self.say("Give the satellite a covariance on its Craft tab, to see how its uncertainty grows.")
        elif warning := (not live.behind and live.problem) or (cloud and cloud.warning()):
            self.say(warning, "notice")
        elif shown.chief == key:
            self.say("Relative to itself, the chief has no uncertainty. Select another craft.")
        else:
            whose = ", from its table" * bool(path.table) + ", relative to the chief" * bool(shown.chief)
            whose += ", without the errors of the forces that the formation shares" * (
                key in shown.in_formation
            )
            sampled = cloud and (
                f" Dotted: {cloud.count} of {cloud.wanted} samples. "
                f"The 3σ ellipsoid holds {100 * cloud.inside[-1]:.1f} % of them at the end."
            )
            self.say(f"One standard deviation{whose}.{sampled or ''}", "")
