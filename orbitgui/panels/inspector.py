"""The selected thing's fields, then its results."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget, QTabWidget, QWidget

from orbitgui.panels.appearance import GroupPage
from orbitgui.panels.burn import BurnPage
from orbitgui.panels.element_editor import ElementEditor
from orbitgui.panels.forces import ForcesPage
from orbitgui.panels.goals.page import GoalsPage
from orbitgui.panels.integrator import IntegratorPage
from orbitgui.panels.scenario import CataloguedPage, ScenarioPage
from orbitgui.panels.spacecraft import SpacecraftPage
from orbitgui.panels.state import StatePanel
from orbitgui.panels.station import RulesPage, StationPage
from orbitgui.panels.uncertainty import CovariancePage
from orbitgui.panels.watch_list import WatchList
from orbitgui.session.opening import Opener
from orbitgui.session.session import Session
from orbitgui.widgets.deferred import Deferred, W
from orbitgui.widgets.form import scrolled
from orbitgui.widgets.labels import Label
from orbitgui.widgets.layouts import in_column


class Inspector(QWidget):
    """Each page but the first is built when it is first wanted."""

    built = Signal()

    def __init__(self, session: Session, opener: Opener, analysis: QWidget) -> None:
        super().__init__()
        self._session = session
        self.orbit = ElementEditor(session)

        def later(build: Callable[..., W], *more: object) -> Deferred[W]:
            return Deferred(partial(build, session, *more), self.built)

        self._burn = later(BurnPage)
        self._goals, self._forces = later(GoalsPage), later(ForcesPage)
        self._spacecraft, self._covariance = later(SpacecraftPage), later(CovariancePage)
        self._station, self._group = later(StationPage), later(GroupPage)
        self._scenario, self._catalogued = later(ScenarioPage, opener), later(CataloguedPage, opener)
        self._integrator, self._rules = later(IntegratorPage), later(RulesPage)
        foot = Deferred(lambda: self.goals.foot, self.built)
        in_column((scrolled(self._goals), 1), foot, on=(goals := QWidget()), spacing=0)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(scrolled(self.orbit), "Orbit")
        self.tabs.addTab(goals, "Goals")
        self.tabs.addTab(scrolled(self._forces, self._integrator), "Forces")
        self.tabs.addTab(scrolled(self._spacecraft, self._covariance), "Craft")
        self.state, self.watch_list = StatePanel(session), WatchList(session, self.built)
        self._pages = {
            "scenario": scrolled(self._scenario, self._rules),
            "catalogued": scrolled(self._catalogued),
            "satellite": self.tabs,
            "burn": scrolled(self._burn),
            "station": scrolled(self._station),
            "analysis": analysis,
            "group": scrolled(self._group),
        }
        self._stack = QStackedWidget()
        for widget in self._pages.values():
            self._stack.addWidget(widget)
        self.title = Label(role="heading", wrap=True)
        self.title.setIndent(8)
        in_column(self.title, self.state, (self._stack, 1), self.watch_list, on=self)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 40)
        session.selection_changed.connect(self._follow)
        session.scenario_changed.connect(self._follow)
        self._follow()

    @property
    def burn(self) -> BurnPage:
        return self._burn.page

    @property
    def goals(self) -> GoalsPage:
        return self._goals.page

    @property
    def forces(self) -> ForcesPage:
        return self._forces.page

    @property
    def integrator(self) -> IntegratorPage:
        return self._integrator.page

    @property
    def spacecraft(self) -> SpacecraftPage:
        return self._spacecraft.page

    @property
    def covariance(self) -> CovariancePage:
        return self._covariance.page

    @property
    def station(self) -> StationPage:
        return self._station.page

    @property
    def group(self) -> GroupPage:
        return self._group.page

    @property
    def scenario(self) -> ScenarioPage:
        return self._scenario.page

    @property
    def rules(self) -> RulesPage:
        return self._rules.page

    @property
    def catalogued(self) -> CataloguedPage:
        return self._catalogued.page

    def show_page(self, page: QWidget) -> None:
        for index in range(self.tabs.count()):
            if (tab := self.tabs.widget(index)) and tab.isAncestorOf(page):
                self.tabs.setCurrentIndex(index)

    def _wanted(self) -> tuple[str, str]:
        """Return the page for the selection, and its title."""
        session = self._session
        if session.selection.analysis and session.analysis:
            return "analysis", session.analysis.name
        if satellite := session.satellite:
            if session.burn:
                return "burn", f"{satellite.name}: {session.burn.name}"
            count = len(session.satellites)
            return "satellite", f"{count} satellites" if count > 1 else satellite.name
        if group := session.scenario.group(session.selection.group or ""):
            return "group", group.name
        if session.station:
            return "station", session.station.name
        found = session.catalogues.object(session.selection.catalogued)
        return ("catalogued", found.name) if found else ("scenario", "Scenario")

    def _follow(self) -> None:
        count = len(self._session.satellites)
        self._covariance.setVisible(count < 2)  # it is one satellite's alone, as are its orbit and its goals
        for index in (1, 0):  # or the goals would be current for a moment, and so be built
            self.tabs.setTabEnabled(index, count < 2)
        name, title = self._wanted()
        page = self._pages[name]
        if page is not self._stack.currentWidget() and (focus := self.focusWidget()) and focus.hasFocus():
            self._stack.setFocus()  # or the new page's first field would get it, and swallow Space and Delete
        self._stack.setCurrentWidget(page)
        self.state.setVisible(page is self.tabs and count < 2)
        self.title.setText(title[:120])
