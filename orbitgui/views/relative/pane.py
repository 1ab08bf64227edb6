"""The relative view with its three projections, which share one picture and one zoom."""

import itertools
from functools import partial

import numpy as np
from PySide6.QtWidgets import QCheckBox, QGridLayout

from core.earth import Epoch
from core.formation import MODELS
from core.scenario import Risk
from core.scenario.results.approaches import ApproachPath, approach_path, meetings
from core.scenario.results.engine import Request, request
from core.scenario.results.formations import PatternSketch, pattern_sketch, readied_for_a_drag
from core.scenario.results.pair_motion import PairCovariances, ToldSide, pair_covariances, pair_motion
from core.scenario.results.relative_motion import ModelledMotion, RelativeMotion, modelled_motion
from core.scenario.results.totals import AnyTotal, riskiest_pair, told_total
from orbitgui.session.session import Session
from orbitgui.units import show_length, show_probability
from orbitgui.views.relative.canvas import Framing, RelativeCanvas
from orbitgui.views.relative.picture import Picture, approach_picture, pair_picture, picture_of
from orbitgui.widgets.fields import Choice
from orbitgui.widgets.labels import ElidedLabel, Label, tool_button, tooltip
from orbitgui.widgets.layouts import in_column, in_row

_MOST_TOTALLED = 8
_KEPT = " It is a bound, as the craft scatter about their slots in the closed loop."
_UNKEPT = " The closed loop's flight does not cover this pair, this whole timeline or this hard body."
_CORNERS = np.array(list(itertools.product((-1, 1), repeat=3)))


def _rounded(epoch: Epoch) -> Epoch:
    """So that a request seldom changes."""
    return Epoch(round(epoch.tai_ns, -12))


class RelativePane(Framing):
    """`side_on` leaves only the view of the orbit's plane, for a low strip."""

    def __init__(self, session: Session, *, side_on: bool = False) -> None:
        results = session.formations.changed, session.ellipsoids.arrived, session.cloud.changed
        edits = session.document.gesture_changed, session.selection_changed, session.scenario_changed
        flights = session.scene_changed, session.risks.rows_changed
        super().__init__(session, _CORNERS * 100.0, session.clock.moved, *results, *edits, *flights)
        self._kind = ""  # another kind of pattern is framed anew
        self.view = RelativeCanvas(self)
        self.projections = [RelativeCanvas(self, flat) for flat in ((1, 0), (1, 2), (2, 0))]
        self.fit_button = tool_button("Fit", "Show the whole formation or approach", action=self.fit)
        self.modelled = QCheckBox("Model, dashed")
        self.risk = Label()
        self.caption = ElidedLabel()
        self._model = self.keep_live("", self._wanted_model)
        self._sketch = self.keep_live("", partial(self.of_formation, pattern_sketch))
        self._sketch.arrived.connect(self._take_live_sketch)
        self.keep_live("", self._wanted_readied, turn="last")
        session.document.reverted.connect(lambda: self._take_sketch(self._sketch.value))
        session.formations.sketched.connect(self._take_sketch)  # which comes sooner
        for signal in (session.formations.changed, self.motion.changed):
            signal.connect(self.catch_up)  # a drag is watched here, so it does not wait with the pages
        self.approach = self.keep_live("", self._wanted_approach)
        self.paired = self.keep_live("", self._wanted_pair)
        self.paired_errors = self.keep_live("", self._wanted_pair_errors, turn="next")
        self.total = self.keep_live("", self._wanted_total, turn="last")
        for live in self._lives:
            session.previews_changed.connect(live.follow)
            session.risks.rows_changed.connect(live.follow)
        session.clock.moved.connect(self.paired.follow)
        session.clock.moved.connect(self.paired_errors.follow)
        for signal in (self.motion.arrived, session.ellipsoids.arrived, session.document.gesture_changed):
            signal.connect(self.total.follow)
        self.about = Choice("Seen from", "Whose axes these are. Automatic follows what is open.")
        self.other = Choice("Seen", "The one that is shown beside it.")
        for choice in (self.about, self.other):
            choice.activated.connect(self._choose)
        self._side_on = side_on
        self.modelled.toggled.connect(self._model.follow)
        bar = in_row(self.fit_button, self.about, self.other, self.modelled, self.risk, spacing=12)
        # The caption may tell of a danger, so it has a line of its own, unless the strip is too low for that.
        if side_on:
            bar.addWidget(self.caption, 1)
        else:
            bar.addStretch()
        foot = in_column(bar, *[self.caption] * (not side_on), margins=(4, 0, 4, 0), spacing=0)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(2)
        grid.addWidget(self.view, 0, 0, 2, 1)
        grid.addWidget(self.projections[0], 0, 1)
        grid.addWidget(self.projections[1], 1, 1)
        grid.addWidget(self.projections[2], 0, 2, 2, 1)
        grid.addLayout(foot, 2, 0, 1, 3)
        for column, stretch in enumerate((0, 1, 0) if side_on else (5, 3, 2)):
            grid.setColumnStretch(column, stretch)
        for row, stretch in enumerate((1, 0) if side_on else (1, 1)):
            grid.setRowStretch(row, stretch)
        for canvas in (self.view, *self.projections[1:]) if side_on else ():
            canvas.hide()
        session.document.file_changed.connect(self.fit)

    def _take_sketch(self, sketch: PatternSketch | None) -> None:
        self.sketch = sketch

    def _take_live_sketch(self) -> None:
        """In a drag of the pattern, a newer one may be on show already."""
        found = self._sketch.value
        if found is None or found.pattern == self.session.formations.settings.pattern:
            self.sketch = found

    def _wanted_readied(self) -> Request[None] | None:
        return self.of_formation(readied_for_a_drag) if self.session.formations.members else None

    def _wanted_model(self) -> Request[ModelledMotion | None] | None:
        return self.of_formation(modelled_motion) if self.modelled.isChecked() else None

    def _wanted_approach(self) -> Request[ApproachPath] | None:
        return request(approach_path, chaser) if (chaser := self.chaser()) else None

    @property
    def _around(self) -> Epoch:
        return _rounded(self.session.clock.epoch)

    @property
    def _risk(self) -> Risk:
        risks = self.session.risks
        return risks.open.settings if risks.open else self.session.scenario.risk

    def _wanted_pair(self) -> Request[RelativeMotion] | None:
        pair, burn = self.pair(), self.session.burn
        reach = [_rounded(burn.epoch)] if burn else []
        return request(pair_motion, *pair, self._around, *reach) if pair else None

    def _wanted_pair_errors(self) -> Request[PairCovariances] | None:
        pair = self.pair()
        return request(pair_covariances, *pair, self._around, self._risk.covariance_scale) if pair else None

    def _wanted_total(self) -> Request[AnyTotal] | None:
        """Among several it is for those with a covariance, and waits while their pattern is pulled."""
        session, motion, chaser, pair = self.session, self.motion.value, self.chaser(), self.pair()
        if pair and isinstance(pair[1], ToldSide):
            ids, rows = set(pair[1].row.known.ids), session.risks.open.rows if session.risks.open else ()
            return request(told_total, tuple(row for row in rows if set(row.known.ids) == ids))
        sides = tuple(each for each in pair or () if not isinstance(each, ToldSide))
        kept = session.formations.kept
        if not sides and (session.burn or not session.document.in_gesture):
            keys = [each.satellite.key for each in (motion.chief, *motion.deputies)] if motion else []
            if chaser:
                keys = [chaser.key, meetings(chaser)[0].other] * (
                    chaser == session.scenario.satellite(chaser.key)
                )
            known = {*session.uncertainty.paths, *(kept.keys if kept else ())}
            sides = tuple(each for each in keys if each in known and session.scenario.satellite(each))
        sizing = self._risk.radius_m, self._risk.covariance_scale
        few = len(sides) <= _MOST_TOTALLED or (kept and set(sides) <= set(kept.keys))
        return request(riskiest_pair, sides, *sizing, kept) if few and sides[1:] else None

    def _choose(self) -> None:
        self.chosen = self.about.currentData() or "", self.other.currentData() or ""
        for live in self._lives:
            live.follow()
        self.refresh()

    def fit(self) -> None:
        self.zoom = 1.0
        self._frame(always=True)
        self._update()

    def _frame(self, *, always: bool = False) -> None:
        """The scale stays while the picture fills a fair part of it, so that growth can be seen."""
        shown = [*self.grips().values(), *self.picture.extent] or [_CORNERS * 100.0]
        points = np.vstack([np.zeros((1, 3)), *shown])
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        radius_m = max(float(np.linalg.norm(points - middle, axis=1).max()), 1.0)
        inside = (np.abs(points - self.middle_m) <= self.reach_m[-1]).all()
        if always or (self.zoom == 1 and not (inside and radius_m > 0.45 * self.radius_m)):
            self.middle_m, self.radius_m = middle, 1.05 * radius_m
            # A line seen end on is a point, which the keep-out zone must not swamp.
            least_m = min(2 * self.picture.keep_out_m, 0.5 * radius_m)
            reach_m = 1.1 * np.abs(points - middle).max(axis=0) + 0.02 * radius_m
            self.reach_m = _CORNERS * np.maximum(reach_m, least_m)

    def _show_approach(self, approach: ApproachPath | None) -> str:
        self.picture = (
            approach_picture(self.session, approach) if approach else Picture(self.session.scenario)
        )
        self.shaping = False
        if approach is None:
            self.caption.say(
                self.approach.problem or "Computing…", "notice" if self.approach.problem else "muted"
            )
            return ""
        inside = approach.least_m < 0.999 * approach.keep_out_m
        text = (
            f"Least range {show_length(approach.least_m)}{', inside the keep-out sphere' * inside}. "
            f"If the engine fails near the target, {show_length(approach.adrift_m)} within a revolution."
        )
        self.caption.say(
            text, "error" if inside else "notice" if approach.adrift_m < approach.keep_out_m else "muted"
        )
        return "approach"

    def _show_pair(self, motion: RelativeMotion | None) -> str:
        known = self.paired_errors.value
        self.picture = pair_picture(self.session, motion, known) if motion else Picture(self.session.scenario)
        self.shaping = False
        if not (motion and motion.closest):
            self.caption.say(
                self.paired.problem or "Computing…", "notice" if self.paired.problem else "muted"
            )
            return ""
        least_m, at_s, one, other = motion.closest
        planned = " as planned" if self.session.formations.kept else ""
        text = f"Least range here {show_length(least_m)}{planned}, at {(motion.origin + at_s).label()}."
        self.caption.say(text + " A dashed ellipsoid is assumed." * self.picture.has_assumed, "muted")
        return f"{one.name} {other.name}"

    def _show_choices(self) -> None:
        names = {each.key: each.name for each in self.session.scenario.satellites}
        pair = self.pair() if self.chosen[0] in names else None
        self.about.setVisible(len(names) > 1 and not self._side_on)
        self.about.show_options(
            {"": "Automatic"} | {key: f"From {name}" for key, name in names.items()}, pair[0] if pair else ""
        )
        self.other.setVisible(bool(pair))
        if pair:
            self.other.show_options({key: name for key, name in names.items() if key != pair[0]}, pair[1])

    def _show_total(self) -> None:
        found = self.total.value
        self.risk.setVisible(bool(found or self.total.problem))
        if self.total.problem:
            self.risk.say("No total Pc", "notice")
            self.risk.setToolTip(tooltip(self.total.problem))
        elif found:
            over = found.total > self._risk.threshold
            role = "muted" if self.total.stale else "error" if over else ""
            how = " if kept" if found.kept_since else " in open loop" * bool(self.session.formations.kept)
            self.risk.say(f"Total Pc {show_probability(found.total)}{'*' * found.assumed}{how}", role)
            names = " and ".join(each.name for each in found.pair)
            hint = f"The chance that {names} collide on this timeline. No pair here has a higher one."
            if how:
                hint += _KEPT if found.kept_since else _UNKEPT
            self.risk.setToolTip(tooltip(hint + " A covariance is assumed." * found.assumed))

    def _show_formation(self) -> str:
        session, model = self.session, self._model.value
        self.picture = picture_of(session, self.motion, self.sketch, model)
        self.shaping = not session.guided and (self.picture.has_goal or bool(session.formations.members))
        self.modelled.setText(f"{MODELS[session.formations.settings.model]}, dashed")
        hint = "Pull a square to shape the pattern" if self.shaping else "Drag to turn, scroll to zoom"
        if self.picture.has_ellipsoids:
            hint = session.uncertainty.caption(session.clock.epoch)
        doubts = model.doubts if model else ()
        usual = f"{hint}. Red is the keep-out."
        self.caption.say(doubts[0] if doubts else usual, "notice" if doubts else "muted")
        return self.sketch.pattern.kind if self.sketch else ""

    def refresh(self) -> None:
        pair, chaser = self.pair(), self.chaser()
        self.modelled.setVisible(not (pair or chaser))
        self._show_choices()
        self._show_total()
        if pair:
            kind = self._show_pair(self.paired.value)
        else:
            kind = self._show_approach(self.approach.value) if chaser else self._show_formation()
        if not self.session.document.in_gesture:
            before, self._kind = self._kind, kind or self._kind
            self._frame(always=self._kind != before)
        self._update()
