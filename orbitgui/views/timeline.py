"""The clock's controls beside the lanes, and the plan's totals for the status bar."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from core.base import InputError
from core.earth import Epoch
from orbitgui.session.clock import SPEEDS, YEAR_IN_TEN_S
from orbitgui.session.session import Session
from orbitgui.units import show_duration, show_mass, show_speed
from orbitgui.views.lanes import Lanes
from orbitgui.widgets import theme
from orbitgui.widgets.fields import Choice, TimeField
from orbitgui.widgets.icons import icon
from orbitgui.widgets.labels import Label, tool_button


def _speed_name(speed: int) -> str:
    if speed == YEAR_IN_TEN_S:
        return "A year in 10 s"
    return f"× {speed}" if speed < 3600 else f"{show_duration(speed)} a second"


class Timeline(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, clock = session, session.clock
        self.rewind = tool_button("Rewind", "Back to the start", action=clock.rewind)
        self.play = tool_button("Play", "Play or pause (Space)", action=clock.toggle)
        self.time = TimeField(self._go_to, 0)
        self.totals = Label(role="readout", shrinks=True)
        self.totals.setToolTip("Δv is the sum of the burns' sizes. The rocket equation gives the propellant.")
        self.speed = Choice("Speed")
        self.speed.setMinimumContentsLength(6)
        self.time.setAccessibleName("Clock")
        self.time.setFixedWidth(self.fontMetrics().horizontalAdvance("2026-03-01 06:12:00 UTC") + 22)
        self.totals.setIndent(6)  # in full screen, no grip keeps it off the edge
        self.totals.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.lanes = Lanes(session)
        self.speed.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        layout = QGridLayout(self)
        layout.setContentsMargins(6, 2, 0, 0)
        layout.setSpacing(3)
        for column, widget in enumerate((self.rewind, self.play, self.speed)):
            layout.addWidget(widget, 0, column)
        layout.addWidget(self.time, 1, 0, 1, 3, Qt.AlignmentFlag.AlignTop)
        layout.addWidget(self.lanes, 0, 3, 2, 1)
        layout.addWidget(self.time.error, 2, 0, 1, 4)
        layout.setColumnStretch(3, 1)
        self.speed.activated.connect(self._set_speed)
        self.time.textEdited.connect(clock.pause)
        clock.moved.connect(self._show_time)
        clock.mode_changed.connect(self._show_mode)
        session.scene_changed.connect(self._follow_scene)
        session.selection_changed.connect(self._show_totals)
        self._show_time()
        self._show_mode()

    def _go_to(self, epoch: Epoch) -> None:
        clock = self._session.clock
        if not clock.start - 1.0 < epoch < clock.stop + 1.0:
            raise InputError(
                "That is outside the timeline. Select the scenario to change its start or length."
            )
        clock.go_to(epoch)

    def _set_speed(self) -> None:
        self._session.clock.set_speed(self.speed.currentData())

    def _show_time(self) -> None:
        self.time.show_value(self._session.clock.epoch)

    def _show_mode(self) -> None:
        self.rewind.setIcon(icon("rewind", theme.color("text")))
        self.play.setIcon(icon("pause" if self._session.clock.playing else "play", theme.color("text")))
        speed = self._session.clock.speed  # a saved view may have one of its own
        self.speed.show_options({each: _speed_name(each) for each in sorted({*SPEEDS, speed})}, speed)

    def _follow_scene(self) -> None:
        self._session.jobs.in_time_for_a_frame(self._show_totals)

    def _show_totals(self) -> None:
        track = self._session.track
        flight = track.result.flight if track else None
        text = ""
        if track and flight:
            cost = f"Δv {show_speed(flight.total_dv_m_s)}  ·  propellant {show_mass(flight.propellant_kg)}"
            planned, flown = len(track.satellite.burns), len(flight.burns)
            missed = f"  ·  {planned - flown} of {planned} burns never happen" if flown < planned else ""
            name = self.fontMetrics().elidedText(track.satellite.name, Qt.TextElideMode.ElideRight, 200)
            text = f"{name}:  {cost + missed if planned else 'no burns'}"
        self.totals.setText(text)
        self.totals.setEnabled(not self._session.stale)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._show_mode()
