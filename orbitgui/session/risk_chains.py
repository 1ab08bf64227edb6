"""The chains of all risk analyses. What they compute with is imported when the first is needed."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from orbitgui.session.clock import Clock
from orbitgui.session.formations import Formations
from orbitgui.session.live import Live, Queries

if TYPE_CHECKING:
    from core.scenario.results.conjunctions import Conjunction
    from orbitgui.session.risks import RiskChain


class RiskChains(QObject):
    """One chain for each risk analysis."""

    rows_changed = Signal()  # anything about any chain
    focused = Signal()  # the camera is to go to the selected conjunction

    def __init__(
        self, queries: Queries, clock: Clock, open_key: Callable[[], str | None], formations: Formations
    ) -> None:
        super().__init__(queries)
        self._queries = queries
        self._clock = clock
        self._last_selected: Conjunction | None = None
        self._open_key = open_key
        self._formations = formations
        self.chains: dict[str, RiskChain] = {}
        # Not in the scenario: a file from someone else must not decide which computer runs the work.
        self.scheduler = os.environ.get("ORBITGUI_SCHEDULER", "")
        self.rows_changed.connect(self._stay_at_tca)
        queries.document.gesture_changed.connect(self._stay_at_tca)
        queries.asked.connect(self._follow)
        queries.document.file_changed.connect(self._start_over)

    @property
    def rows(self) -> list[Conjunction]:
        return [row for chain in self.chains.values() for row in chain.rows]

    @property
    def stale(self) -> bool:
        return any(chain.stale for chain in self.chains.values())

    def screens(self, key: str) -> bool:
        """Tell whether a satellite has been screened against everything, as the scenario is."""
        from core.scenario.results.screening import primary_key, screens_all_pairs

        scenario = self._queries.document.scenario
        return any(
            chain.screening.current
            and (screens_all_pairs(scenario, own) or primary_key(scenario, own) == key)
            for own, chain in self.chains.items()
        )

    @property
    def open(self) -> RiskChain | None:
        return self.chains.get(self._open_key() or "")

    @property
    def selected(self) -> Conjunction | None:
        return self.open.selected if self.open else None

    def _stay_at_tca(self) -> None:
        """New data shift a TCA, and a clock that is a millisecond off shows the two ten metres apart."""
        if self._queries.document.in_gesture:  # a new time would redraw every object at each step
            return
        old, new = self._last_selected, self.selected
        self._last_selected = new
        if old and new and new.known.is_version_of(old.known) and self._clock.epoch == old.encounter.tca:
            self._clock.go_to(new.encounter.tca)

    def _add(self, key: str) -> None:
        from orbitgui.session.risks import RiskChain

        chain = self.chains[key] = RiskChain(self._queries, key, lambda: self.scheduler, self._formations)
        chain.changed.connect(self.rows_changed)
        chain.start()

    def _drop(self, key: str) -> None:
        chain = self.chains.pop(key)
        chain.key = ""  # so that it wants nothing more
        for live in chain.findChildren(Live):
            live.clear()
        chain.deleteLater()

    def _follow(self) -> None:
        keys = self._queries.document.scenario.risk_keys()
        for key in [each for each in self.chains if each not in keys]:
            self._drop(key)
        for key in [each for each in keys if each not in self.chains]:
            self._add(key)

    def _start_over(self) -> None:
        for key in list(self.chains):
            self._drop(key)
        self._follow()
