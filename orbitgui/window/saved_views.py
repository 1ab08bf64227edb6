"""The scenario's saved views: taking one from the window, and going to one."""

from typing import Literal

from PySide6.QtCore import QObject, Signal

from core.scenario import SavedView
from orbitgui.session.session import Selection, Session
from orbitgui.views.globe.pane import GlobePane
from orbitgui.window.viewport import Viewport

_PANES: dict[Literal["3d", "map", "relative"], str] = {
    "3d": "3D view",
    "map": "Ground track",
    "relative": "Relative view",
}


class SavedViews(QObject):
    shown = Signal(object)  # the `SavedView` that the window has gone to

    def __init__(self, session: Session, globe: GlobePane, viewport: Viewport) -> None:
        super().__init__(viewport)
        self._session = session
        self._globe = globe
        self._viewport = viewport

    def current(self, name: str = "View") -> SavedView:
        """Return what the window shows now, with its clock and its panes."""
        session, clock, globe = self._session, self._session.clock, self._globe.view
        view = globe.director.described(name) if globe else SavedView(name=name)
        selected = session.selection.key if view.camera != "follow" else None
        return view.replace(
            satellite=view.satellite or selected or "",
            analysis=session.analysis.key if session.analysis else "",
            time_s=round(clock.epoch - clock.start, 3),
            speed=clock.speed,
            playing=clock.playing,
            show=session.document.switches.now,
            panes=[pane for pane, title in _PANES.items() if title in self._viewport.shown],
        )

    def save(self, name: str = "") -> SavedView:
        """Add the `current` view to the scenario, as one undo step."""
        scenario = self._session.scenario
        scenario = scenario.with_new_view(self.current(name or f"View {len(scenario.views) + 1}"))
        self._session.document.edit("Save view", scenario)
        return scenario.views[-1]

    def go_to(self, view: SavedView, *, glide: bool = True) -> None:
        """It need not be one of the scenario's. While the orbits are being flown, the camera waits."""
        session, clock = self._session, self._session.clock
        if view.satellite and session.scenario.satellite(view.satellite) is None:
            session.failed.emit(
                f"The view '{view.name}' names '{view.satellite}', which is no satellite's key."
            )
            return
        closed = (each.key for each in session.scenario.analyses if each is not session.analysis)
        if view.analysis in closed:  # a view outlives its analysis
            session.select_analysis(view.analysis)
        session.document.switches.borrow(view.show)
        if view.panes:
            self._viewport.show_views([_PANES[pane] for pane in view.panes])
        if view.satellite and view.satellite != session.selection.key:
            session.select(Selection(view.satellite))
        if view.time_s is not None:
            clock.go_to(clock.start + view.time_s)
        if view.speed:
            clock.set_speed(view.speed)
        if self._globe.view:
            self._globe.view.director.go_to(view)
        if view.playing not in (None, clock.playing):
            clock.toggle()
        if not glide:
            self._globe.settle()
        self.shown.emit(view)
