"""The probability against the time and the size of a burn, which can be dragged over it."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QMouseEvent

from core.conjunction import SLOW_M_S
from core.maneuvers import Burn
from core.scenario.edits.avoidance import with_dodge
from core.scenario.results.avoidance import BurnMap, burn_map
from core.scenario.results.dodges import movable_burns, own_rows
from orbitgui.analyses.risk.page import DodgePage
from orbitgui.session.risk_words import lateness, show_burn_size, show_conjunctions
from orbitgui.session.risks import RiskChain
from orbitgui.session.session import Session
from orbitgui.units import show_probability
from orbitgui.widgets.plot import Plot, UnitAxis, decades

_STOPS = (-6.0, 0.0, 1e-12, 1.0)  # decades under the threshold, and shares of the peak's above it
_COLORS = np.array([(16, 32, 58), (52, 104, 156), (150, 62, 40), (255, 226, 120)])


def colors(values: np.ndarray, threshold: float, allowed: np.ndarray) -> np.ndarray:
    """Blue under the threshold, and from red to yellow above it, so that the threshold is an edge."""
    above = decades(values) - np.log10(threshold)
    above = np.where(above > 0, above / max(above.max(), 1.0), above)
    shades = np.stack([np.interp(above, _STOPS, each) for each in _COLORS.T], axis=-1)
    return np.where(allowed[..., None], shades, 0.25 * shades + 70).astype(np.uint8)


class _MapPlot(Plot):
    def __init__(self, session: Session, place: Callable[[float, float], None]) -> None:
        bottom, left = UnitAxis("bottom", "min"), UnitAxis("left", "mm/s")
        bottom.setScale(1 / 60)
        left.setScale(1000.0)
        super().__init__(bottom, left)
        self._session = session
        self._place_at = place
        self.item.setMouseEnabled(x=False, y=False)
        self.item.showGrid(x=False, y=False)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setAccessibleName("Avoidance map")

    def _place(self, event: QMouseEvent) -> None:
        at = self.point_of(event)
        self._place_at(-at.x(), at.y())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._session.document.begin_gesture()
            self._place(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._place(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._session.document.end_gesture()


class MapPage(DodgePage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.plot = _MapPlot(session, self._place)
        self.image = pg.ImageItem(axisOrder="col-major")
        self.plot.item.addItem(self.image)
        self.marker = self.add_marker(self.plot)
        self.grid = self.of_satellite(burn_map)
        self.column.addWidget(self.plot, 1)
        # Always two lines, or the map would move under the pointer as the text wraps.
        self.message.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 2)

    def _shown(self) -> BurnMap | None:
        grid = self.grid.value
        return grid if grid and self.is_selected(grid.task) else None

    def _place(self, lead_s: float, prograde_m_s: float) -> None:
        if grid := self._shown():
            earliest_s, reach = grid.task.earliest_s, grid.reach_m_s
            dv_m_s = np.array([min(max(prograde_m_s, -reach), reach), 0.0, 0.0])
            burns = grid.problem.burns_at(earliest_s - min(max(lead_s, 1.0), earliest_s), dv_m_s)
            dodged = partial(with_dodge, self.session.scenario, grid.task, burns)
            self.session.attempt(lambda: self.session.document.edit("Drag dodge", dodged()))

    def _verdict(self, grid: BurnMap, chain: RiskChain, dodge: Burn) -> tuple[str, str]:
        """It is safe only by all the satellite's conjunctions, and once it has been screened again."""
        rows = own_rows(chain.rows, grid.task.exposure.dodger)
        over = [row for row in rows if row.is_over(chain.settings.threshold)]
        start = f"{dodge.name} of {show_burn_size(dodge.size_m_s)} leaves"
        if over:
            worst = max(over, key=lambda row: row.worst or 0.0)
            others = f" and {len(over) - 1} more" * (len(over) > 1)
            name = f"{grid.task.own_first(worst).secondary.name} ({worst.encounter.tca.label()[5:16]})"
            return f"{start} {name}{others} over the threshold, at {show_probability(worst.worst)}.", "error"
        text = f"{start} {show_conjunctions(len(rows))} under the threshold"
        if chain.screening.waiting:
            return f"{text}, but it is not screened. Press Run.", "notice"
        if chain.told and chain.told.notices:
            return f"{text}, but some messages cannot be read. See Conjunctions.", "notice"
        if (
            chain.stale
            or chain.checking
            or chain.messages.busy
            or chain.screening.busy
            or self.session.document.in_gesture
        ):
            return f"{text} so far. It is yet to be checked.", "muted"
        if dodge.axes == "VNB" and not grid.problem.allows(dodge):
            return f"{text}, but it is outside the allowed times or the box.", "notice"
        late = lateness(dodge.epoch, grid.task.anchor.encounter.tca)
        return f"{text}. {late}".strip(), "error" if late else ""

    def refresh(self) -> None:
        grid, chain = self._shown(), self.risks.open
        self.plot.setVisible(grid is not None)
        if not (grid and chain):
            self.say_why_empty(self.grid)
            return
        task, reach = grid.task, grid.reach_m_s
        found, threshold = task.exposure, task.exposure.settings.threshold
        if self.is_new(grid):
            self.image.setImage(colors(grid.values, threshold, grid.allowed), levels=(0, 255))
            self.image.setRect(QRectF(-task.earliest_s, -reach, task.earliest_s, 2 * reach))
            self.plot.item.setRange(xRange=(-task.earliest_s, 0), yRange=(-reach, reach), padding=0)
            self.plot.setToolTip(
                f"Times count from the TCA with {task.own_first(task.anchor).secondary.name}."
            )
        self.image.setOpacity(0.4 if self.grid.stale else 1.0)
        burns = movable_burns(self.session.scenario, found.key, found.dodger)[:1]
        self.marker.setData(
            [each.epoch - task.anchor.encounter.tca for each in burns], [each.dv_m_s[0] for each in burns]
        )
        slow = [row for row in found.dangers or [task.anchor] if row.encounter.relative_speed_m_s < SLOW_M_S]
        curved = any(row.rating.curved for row in slow)
        warning = " The map is 2D, which cannot be trusted here." * curved
        if burns:
            text, role = self._verdict(grid, chain, burns[0])
            self.say(text + warning, role)
        else:
            every = f" for {show_conjunctions(len(found.rows))}" * (len(found.rows) > 1)
            closed = ", and grey is not allowed" * (not grid.allowed.all())
            text = f"Drag over the map to add a prograde dodge. Blue is under the threshold{every}{closed}."
            self.say(text + warning, "notice" if warning else "muted")
