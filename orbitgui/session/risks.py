"""One risk analysis's conjunctions, kept live whether or not it is open, and which one is selected."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Signal

from core.scenario import Risk, Scenario
from core.scenario.results.conjunctions import (
    Conjunction,
    Findings,
    KnownConjunction,
    checked_in_turn,
    message_conjunctions,
)
from core.scenario.results.dodges import dodge_of
from core.scenario.results.engine import Request, request
from core.scenario.results.kept_conjunctions import refined_as_kept
from core.scenario.results.refining import can_screen, refined
from core.scenario.results.screening import screened_conjunctions
from orbitgui.session.formations import Formations
from orbitgui.session.live import Live, Queries

_LONGEST_UNASKED_S = 7 * 86_400.0


class RiskChain(QObject):
    """The screening finds conjunctions, slowly. Those that are known are refined at each step of a drag."""

    changed = Signal()

    def __init__(
        self, queries: Queries, key: str, scheduler: Callable[[], str], formations: Formations
    ) -> None:
        super().__init__(queries)
        self._document = queries.document
        self._scheduler = scheduler
        self._formations = formations
        self.key = key
        self.rows: tuple[Conjunction, ...] = ()
        self._chosen: KnownConjunction | None = None
        self._following = False
        self._guessed_in: Scenario | None = None  # where the choice was ours, and by 2D values alone
        queries.asked.connect(self._choose_following)  # before the screening hears of the edit
        self.messages = self._live(
            queries, "Reading the messages", lambda: request(message_conjunctions, key, True)
        )
        self.screening = self._live(
            queries, "Screening", self._screening, active=False, turn="last", prepare=self._glimpse
        )
        self.refined = self._live(queries, "", self._refining, turn="next")
        self._checked = self._live(queries, "", self._checking, turn="last")
        self._checked.changed.connect(self._take_checks)
        for source in (self.messages, self.screening):
            source.changed.connect(self.refined.follow)
        formations.kept_changed.connect(self.refined.follow)
        self.screening.changed.connect(self._choose_at_last)
        self.messages.changed.connect(self._choose_at_last)
        self.messages.changed.connect(self._checked.follow)
        for live in (self.refined, self._checked):
            live.arrived.connect(self._take_rows)
        self._document.gesture_changed.connect(self._checked.follow)
        self._document.gesture_changed.connect(self.refined.follow)

    def _live(self, queries: Queries, label: str, wanted: Callable[[], Any], **options: Any) -> Live[Any]:
        live = Live(
            queries,
            label,
            lambda: wanted() if self.key in self._scenario.risk_keys() else None,
            self,
            **options,
        )
        live.changed.connect(self.changed)
        return live

    @property
    def _scenario(self) -> Scenario:
        return self._document.scenario

    @property
    def settings(self) -> Risk:
        return self._scenario.settings(Risk, self.key) if self.key in self._scenario.risk_keys() else Risk()

    @property
    def told(self) -> Findings | None:
        """What the messages tell of. While they are first read, that grows."""
        whole, part = self.messages.value, self.messages.partial
        found: Findings | None = (
            part if part and not (whole and len(whole.known) > len(part.known)) else whole
        )
        return found

    @property
    def checking(self) -> bool:
        """Whether 3D values are still to come."""
        return self._checked.busy

    @property
    def screened(self) -> Findings | None:
        found: Findings | None = self.screening.value or self.screening.partial
        return found

    @property
    def stale(self) -> bool:
        """Whether the rows' values must look out of date."""
        return self.refined.stale

    @property
    def selected(self) -> Conjunction | None:
        chosen = self._chosen
        return next((row for row in self.rows if chosen and row.known.is_version_of(chosen)), None)

    def select(self, row: Conjunction) -> None:
        self._chosen, self._guessed_in = row.known, None
        self.changed.emit()

    def start(self) -> None:
        self._choose_following()
        self.messages.follow()

    def _choose_following(self) -> None:
        """A screening that would take minutes waits for Run."""
        slow = self.settings.all_pairs or self._scenario.duration_s > _LONGEST_UNASKED_S
        if self._following == slow:
            self._following = not slow
            self.screening.set_active(self._following)

    def _screening(self) -> Request[Findings] | None:
        scheduler = "" if self._following else self._scheduler()
        return request(screened_conjunctions, self.key, scheduler) if can_screen(self._scenario) else None

    def _glimpse(self, findings: Callable[[], Findings]) -> Findings | None:
        return None if self.screening.value else findings()

    def _refining(self) -> Request[tuple[Conjunction, ...]] | None:
        known = [each for found in (self.told, self.screened) if found for each in found.known]
        # The selected one stays, though a drag or its dodge takes it beyond the screening distance.
        chosen = self._chosen
        if chosen and chosen.sides and self.screened and not any(map(chosen.is_version_of, known)):
            known += [chosen] * bool(self._document.in_gesture or dodge_of(self._scenario, self.key, chosen))
        if known and (kept := self._formations.kept):
            return request(refined_as_kept, self.key, tuple(known), kept)
        return request(refined, self.key, tuple(known)) if known else None

    def _checking(self) -> Request[tuple[Conjunction, ...]] | None:
        """The 3D values are too slow for a drag."""
        rows, told = self.refined.value or (), self.told
        unlisted = self.messages.busy or bool(told and len(rows) < len(told.known))  # they would hold that up
        wanted = request(checked_in_turn, rows) if rows and not unlisted else None
        return None if self._document.in_gesture and wanted != self._checked.request else wanted

    def _choose_at_last(self) -> None:
        """A screening's last rows may be those that came while it ran, and then none arrive again."""
        if self.rows and not (self._chosen or self.screening.partial or self.refined.behind):
            self._take_rows()

    def _take_checks(self) -> None:
        if self._checked.partial and self._checked.partial is not self.rows:
            self.rows = self._checked.partial
            self.changed.emit()

    def _take_rows(self) -> None:
        """The selection stays with its conjunction. Else it goes to the riskiest."""
        self._checked.follow()
        self.rows = self._checked.partial or self._checked.current or self.refined.value or ()
        kept = None if self._guessed_in is self._scenario else self.selected
        row = kept or max(self.rows, key=_urgency, default=None)
        self._chosen = (
            row.known if row and (kept or not (self.screening.partial or self.messages.partial)) else None
        )
        guess = not kept and any(each.rating.unchecked and each.known.messages for each in self.rows)
        self._guessed_in = self._scenario if guess else None
        self.changed.emit()


def _urgency(row: Conjunction) -> tuple[bool, float, float]:
    return not row.is_docked, row.worst or 0.0, -row.miss_m
