"""The Study workspace: a tab for each study."""

from PySide6.QtWidgets import QTabWidget

from orbitgui.panels.file_dialogs import FileDialogs
from orbitgui.panels.study.budget import BudgetPage
from orbitgui.panels.study.compare import ComparePage
from orbitgui.panels.study.element_set import ElementSetPage
from orbitgui.panels.study.fit import FitPage
from orbitgui.panels.study.formulas import FormulasPage
from orbitgui.panels.study.integrators import IntegratorsPage
from orbitgui.panels.study.three_body import ThreeBodyPage
from orbitgui.session.opening import Opener
from orbitgui.session.session import Session


class StudyPane(QTabWidget):
    def __init__(self, session: Session, opener: Opener, files: FileDialogs) -> None:
        super().__init__(documentMode=True)
        self.budget, self.integrators = BudgetPage(session), IntegratorsPage(session)
        self.compare, self.fit, self.three_body = (
            ComparePage(session),
            FitPage(session, opener),
            ThreeBodyPage(session),
        )
        self.formulas, self.element_set = FormulasPage(session, files), ElementSetPage(session, files)
        for page in (
            self.budget,
            self.integrators,
            self.compare,
            self.fit,
            self.formulas,
            self.element_set,
            self.three_body,
        ):
            self.addTab(page, page.title)
