"""The selected satellite's passes, and one of them across its station's sky."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen

from core.base import FloatArray
from core.events import Pass
from core.orbit import Trajectory
from orbitgui.panels.operate.page import OperationsPage
from orbitgui.session.session import Session
from orbitgui.session.stations import add_station
from orbitgui.units import show_angle, show_duration
from orbitgui.widgets import theme
from orbitgui.widgets.labels import push_button
from orbitgui.widgets.layouts import PAGE_MARGINS, in_column, in_row
from orbitgui.widgets.painted import Painted
from orbitgui.widgets.painting import draw_dot
from orbitgui.widgets.tables import add_row, chosen_of, table

_MOST_ROWS = 500


class SkyPlot(Painted):
    """North is up and east is right, as on a map. The middle is straight overhead."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.shown: Pass | None = None
        self._trajectory: Trajectory | None = None
        self._color, self.path = 0, np.zeros((0, 3))
        self.setMinimumSize(170, 100)
        self.setAccessibleName("Sky plot")
        session.clock.moved.connect(self.update)

    def show_pass(self, one: Pass | None, trajectory: Trajectory | None, color: int) -> None:
        if (one, trajectory, color) != (self.shown, self._trajectory, self._color):
            self.shown, self._trajectory, self._color = one, trajectory, color
            if one and trajectory:
                self.path = one.station.look(trajectory, one.rise, np.linspace(0, one.set - one.rise, 240))
            self.update()

    def _radius(self) -> float:
        return (
            min(self.width(), self.height() - self.fontMetrics().height()) / 2 - self.fontMetrics().height()
        )

    def pixel_of(self, look: FloatArray) -> QPointF:
        reach = self._radius() * (1 - look[1] / (math.pi / 2))
        middle_y = (self.height() + self.fontMetrics().height()) / 2
        return QPointF(self.width() / 2 + reach * math.sin(look[0]), middle_y - reach * math.cos(look[0]))

    def paintEvent(self, event: QPaintEvent) -> None:
        middle, radius, one = self.pixel_of(np.array([0, math.pi / 2])), self._radius(), self.shown
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(theme.color("line"))
            mask_deg = one.station.mask_deg if one else 0
            for elevation, fill in ((0, "raised"), (mask_deg, "base"), (30, None), (60, None)):
                painter.setBrush(theme.color(fill) if fill else Qt.BrushStyle.NoBrush)
                painter.drawEllipse(middle, *[radius * (1 - elevation / 90)] * 2)
            painter.setPen(theme.color("muted"))
            for quarter, name in enumerate("NESW"):
                at = self.pixel_of(np.array([quarter * math.pi / 2, -8 / radius * math.pi / 2]))
                painter.drawText(QRectF(at.x() - 10, at.y() - 10, 20, 20), Qt.AlignmentFlag.AlignCenter, name)
            for elevation in (30, 60):
                painter.drawText(middle + QPointF(-8, radius * (1 - elevation / 90) - 2), f"{elevation}°")
            if not (one and self._trajectory):
                return
            painter.setPen(theme.color("text"))
            painter.drawText(
                QRectF(0, 0, self.width(), 16), Qt.AlignmentFlag.AlignCenter, f"The sky of {one.station.name}"
            )
            color, points = theme.satellite_color(self._color), [self.pixel_of(look) for look in self.path]
            painter.setPen(QPen(color, 2))
            painter.drawPolyline(points)
            painter.setBrush(theme.color("base"))
            painter.drawEllipse(points[0], 3, 3)  # where it rises
            if one.rise <= (now := self.session.clock.epoch) <= one.set:
                draw_dot(
                    painter, self.pixel_of(one.station.look(self._trajectory, now)[0]), color, selected=False
                )


class PassesPage(OperationsPage):
    def __init__(self, session: Session) -> None:
        super().__init__(session, session.contacts.arrived, session.selection_changed)
        self.listed: list[Pass] = []
        self.table, self.sky = table(("Station", "AOS (UTC)", "Length", "Elevation", "")), SkyPlot(session)
        self.offer = push_button(
            "Add Cuiabá and Alcântara", lambda: add_station(session, "Cuiabá", "Alcântara")
        )
        left = in_column(self.table, in_row((self.message, 1), self.offer))
        in_row((left, 4), (self.sky, 1), on=self, margins=PAGE_MARGINS)
        self.table.itemSelectionChanged.connect(self._show_sky)
        self.table.itemClicked.connect(self._visit)
        self.table.itemActivated.connect(self._visit)
        session.clock.moved.connect(self._show_sky)

    def refresh(self) -> None:
        session = self.session
        contacts = session.contacts.value
        satellite = session.watched
        found = contacts.passes[contacts.watched] if contacts else []
        if found[:_MOST_ROWS] != self.listed:
            self.listed = []  # clearing tells of a selection whose row is of the old list
            self.table.clear()
            self.listed = found[:_MOST_ROWS]
            for each in self.listed:
                lasts, highest = show_duration(each.set - each.rise), show_angle(each.max_elevation_rad)
                add_row(
                    self.table, each.station.name, each.rise.label()[:-4], lasts, highest, "cut" * each.cut
                )
        self.offer.setVisible(not session.scenario.stations)
        if not (session.scenario.stations and satellite):
            self.say("When can the ground talk to a satellite? Add a station, and a satellite, to see.")
        else:
            more = f", of which the first {_MOST_ROWS} are listed" if len(found) > _MOST_ROWS else ""
            self.say(
                f"{satellite.name} has {len(found) or 'no'} pass{'es' * (len(found) != 1)}{more}."
                + " One that is cut runs off the timeline." * any(each.cut for each in found)
            )
        self._show_sky()

    def _show_sky(self) -> None:
        """The chosen pass if the clock is in it, and otherwise the one under way or next."""
        if not self.isVisible():
            return
        session = self.session
        now = session.clock.epoch
        one = chosen_of(self.table, self.listed)
        if one is None or not one.rise <= now <= one.set:
            one = next((each for each in self.listed if each.set >= now), one)
        flight = session.contacts.value.flight if session.contacts.value else None
        color = session.scenario.appearance(session.watched.key if session.watched else "").color
        self.sky.show_pass(one, flight.trajectory if flight else None, color)

    def _visit(self) -> None:
        if one := chosen_of(self.table, self.listed):
            self.session.clock.go_to(one.peak)
