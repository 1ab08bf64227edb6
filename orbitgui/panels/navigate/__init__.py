"""The Navigate workspace: the measurements, the residuals that they leave, and the verdict on them."""

from orbitgui.panels.navigate.results import ResultsPane
from orbitgui.panels.navigate.setup import SetupPane
from orbitgui.panels.navigate.verdict import VerdictPane

__all__ = ["ResultsPane", "SetupPane", "VerdictPane"]
