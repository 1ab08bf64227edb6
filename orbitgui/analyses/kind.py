"""What the frame needs to know about a kind of analysis, and about its form and pages."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any, cast

import shiboken6
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from core.base import JobControl, Settings
from core.scenario import Analysis, Scenario
from orbitgui.panels.file_dialogs import FileDialogs
from orbitgui.session.live import Live
from orbitgui.session.opening import Opener
from orbitgui.session.session import Session

Summary = Callable[[Any, str], Mapping[str, str]]  # the figures, by their labels


@dataclass(frozen=True, slots=True)
class Tools:
    session: Session
    opener: Opener
    files: FileDialogs


class AnalysisView(QObject):
    """One serves all analyses of its kind, and shows whichever is `session.analysis`.

    The frame puts `form` in the inspector and `pages` below the viewport. It shows how far the results that
    were given to `watch` have come, runs and cancels them, and has the one button that calls `apply`.
    """

    changed = Signal()  # what `can_apply` says
    pages_changed = Signal()

    form: QWidget
    pages: Mapping[str, QWidget]  # by their tabs' titles
    applies = ""  # what Apply does, as a sentence; empty if the analysis changes nothing

    def __init__(self, tools: Tools) -> None:
        super().__init__(tools.session)
        self.tools, self.session = tools, tools.session
        self.results: list[Live[Any]] = []

    def watch(self, *results: Live[Any]) -> None:
        self.results += results
        for result in results:
            result.changed.connect(self.changed)

    def set_open(self, is_open: bool) -> None:
        """Results that nobody looks at need not follow the scenario."""
        for result in self.results:
            result.set_active(is_open)

    def delete(self) -> None:
        """Its widgets are not its children. A page that is not always in `pages` must be an attribute."""
        widgets = [each for each in vars(self).values() if isinstance(each, QWidget)]
        for part in (*self.pages.values(), *widgets, self):
            if shiboken6.isValid(part):
                shiboken6.delete(part)

    def can_apply(self) -> bool:
        return False

    def apply(self) -> None:
        raise NotImplementedError

    def apply_later(
        self, label: str, doing: str, work: Callable[[JobControl], Scenario], same: str = ""
    ) -> None:
        """Make an edit that needs computing. `same` is what to say if that changes nothing."""
        session, before = self.session, self.session.scenario

        def take(after: Scenario) -> None:
            if session.scenario != before:
                session.informed.emit("The scenario has changed meanwhile. Press Apply again.")
            elif after is before and same:
                session.informed.emit(same)
            else:
                session.document.edit(label, after)
                self.applied_later()

        session.jobs.submit(label, doing, work, take)

    def applied_later(self) -> None:
        """Called once that edit is made."""


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class AnalysisKind:
    title: str
    purpose: str  # a sentence, for its tooltip and the search
    settings: type[Settings]
    variant: Mapping[str, object] = field(default_factory=dict)  # fields that tell it from its like
    view: str  # where its `AnalysisView` is in this package, as "module:name"
    workspace: str  # whose Add menu offers it first
    page: str  # of the manual
    words: str = ""  # others that people call it, with commas between
    about_a_satellite: bool = True  # whether `Analysis.satellite` counts
    views: tuple[str, ...] = ()  # that the viewport shows with it, if not the workspace's
    example: str = ""  # the name of a bundled one that has it
    summary: str  # where its `summary_query` is

    def new_view(self, tools: Tools) -> AnalysisView:
        return cast(AnalysisView, resolve_name(f"{__package__}.{self.view}")(tools))

    def summary_query(self) -> Summary:
        """Return the query of an analysis's key whose figures are set side by side to compare several."""
        return cast(Summary, resolve_name(f"{__package__}.{self.summary}"))

    def matches(self, analysis: Analysis) -> bool:
        settings = analysis.settings
        return isinstance(settings, self.settings) and all(
            getattr(settings, key) == value for key, value in self.variant.items()
        )

    def new(self, satellite: str) -> Analysis:
        settings: Any = self.settings(**self.variant)
        return Analysis(name=self.title, satellite=satellite * self.about_a_satellite, settings=settings)
