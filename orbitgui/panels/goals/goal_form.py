"""The fields of one goal or limit."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from core.base import Declared
from core.earth import GEOSTATIONARY_RADIUS_M, Body
from core.maneuvers import GOAL_KINDS, Goal, quantity_of
from core.quantities import AtTime
from orbitgui.panels.element_sets import DEGREES, KILOMETRES, RATIO
from orbitgui.session.session import Session
from orbitgui.units import SPECIFIC_ENERGY, kind_of
from orbitgui.widgets.bound_form import Binding, BoundForm
from orbitgui.widgets.fields import Style
from orbitgui.widgets.form import Form
from orbitgui.widgets.quantities import has_centre, references, usual_centre

_STYLES = {"m": KILOMETRES, "°": DEGREES, "": RATIO}
_STYLES["m²/s²"] = Style(SPECIFIC_ENERGY, "km²/s²", 4, 0.1)
_UNITS = {kind.unit for kind in GOAL_KINDS.values() if kind.unit} - set(_STYLES)
_STYLES |= {unit: Style(kind_of(unit), unit, 3, 1.0) for unit in sorted(_UNITS)}
_VALUE = "What the quantity must equal, or its limit."
FIRST_VALUES = {
    "apogee": 1e6,
    "perigee": 5e5,
    "height": 1e6,
    "flown apogee": 1e6,
    "flown perigee": 5e5,
    "shift": 10.0,
    "axis": GEOSTATIONARY_RADIUS_M,
    "period": 6000.0,
}


class GoalForm(BoundForm[Goal]):
    def __init__(self, session: Session, binding: Binding[Goal], remove: Callable[[], None]) -> None:
        super().__init__(session, Goal, binding, ())
        self.kind = self.choice("Quantity", {}, self._set_kind, "What the goal asks of the flight.")
        self.kind.setMaxVisibleItems(20)
        self.relation = self.row("relation")
        self._forms = {unit: self.wide(Form(session)) for unit in _STYLES}
        self.values = {
            unit: self._forms[unit].quantity("Value", style, partial(self._set_value, unit), hint=_VALUE)
            for unit, style in _STYLES.items()
        }
        self.counted_from = self.row("counted_from")
        self._relative = self.wide(Form(session))
        self.other = self._relative.choice(
            "Relative to",
            {},
            lambda keys: self._change(other=keys[0], station=keys[1]),
            "The satellite or station that it is measured against.",
        )
        self.offsets = [
            self.row(
                Declared(0.0, name, "Of the point, in the other satellite's axes.", "m", decimals=1, step=1),
                partial(self._set_offset, axis),
                partial(_offset, axis),
                when=lambda goal: GOAL_KINDS[goal.kind].unit is None,
            )
            for axis, name in enumerate(("Radial", "Along-track", "Cross-track"))
        ]
        self.centre = self.row("centre", when=lambda goal: goal.centre or _may_have_a_centre(goal))
        self._angle = self.wide(Form(session))
        self.equator = self._angle.equator_choice(lambda name: self._change(equator=name))
        self._shift = self.wide(Form(session))
        self.since = self._shift.choice("Starts with", {}, lambda key: self._change(since=key))
        self._elements = self.wide(Form(session))
        self.mean = self._elements.choice(
            "Elements", {"": "Osculating", "mean": "Mean"}, lambda key: self._change(mean=bool(key))
        )
        self._anchor = self.wide(Form(session))
        self.after = self._anchor.choice("After", {}, lambda key: self._change(after=key), "The goal's burn.")
        self.when = self.row("when", when=lambda goal: GOAL_KINDS[goal.kind].quantity or goal.when)
        (self.remove,) = self.buttons({"Remove": remove})

    def _change(self, **changes: Any) -> None:
        self.binding.change("Change goal", **changes)

    def changed(self, value: Goal, key: str, new: Any) -> Goal:
        """A goal at a time follows no burn, and starts at the clock's time."""
        if isinstance(new, AtTime):
            return value.replace(after="", when=AtTime(self.session.clock.epoch))
        return super().changed(value, key, new)

    def _references(self, kind: str) -> dict[tuple[str, str], str]:
        session = self.session
        found = references(session.scenario, quantity_of(kind), session.selection.key or "")
        return {keys: name for keys, name in found.items() if keys[0] or GOAL_KINDS[kind].unit is not None}

    def _set_kind(self, key: str) -> None:
        old, kind = self.binding.read()[0], GOAL_KINDS[key]
        other, station = next(iter(self._references(key)), ("", ""))
        self._change(
            kind=key,
            relation=old.relation if kind.can_limit else "equal",
            mean=kind.has_mean and old.mean,
            equator=old.equator if GOAL_KINDS[old.kind].has_equator else self.session.equator,
            tolerance=None,
            counted_from=None,
            centre=old.centre if kind.quantity else None,
            offset_m=old.offset_m if kind.unit is None else (0.0, 0.0, 0.0),
            value=FIRST_VALUES.get(key, 0.0),
            other=other,
            station=station,
            when=old.when if kind.quantity else None,
        )

    def _set_offset(self, axis: int, metres: float) -> None:
        old = self.binding.read()[0].offset_m
        self._change(offset_m=(*old[:axis], metres, *old[axis + 1 :]))

    def _set_value(self, unit: str, value: float) -> None:
        self._change(value=round(math.degrees(value), 9) if unit == "°" else value)

    def refresh(self) -> None:
        super().refresh()
        for goal in self.binding.read():
            self._show_goal(goal)

    def _show_goal(self, goal: Goal) -> None:
        satellite, kind = self.session.satellite, GOAL_KINDS[goal.kind]
        unit, quantity = kind.unit, quantity_of(goal.kind)
        centre = goal.centre or usual_centre(self.session, self.session.selection.key or "")
        self.kind.show_options(
            {key: centre.worded(each.label) for key, each in GOAL_KINDS.items()}, goal.kind
        )
        self.mean.show_value("mean" if goal.mean else "")
        self._elements.setVisible(goal.mean or (kind.has_mean and centre is Body.EARTH))
        self._angle.setVisible(kind.has_equator)
        self.equator.show_value(goal.equator.value)
        self._shift.setVisible(goal.kind == "shift")
        for each, form in self._forms.items():
            form.setVisible(each == unit)
        if unit is not None:
            self.values[unit].show_value(math.radians(goal.value) if unit == "°" else goal.value)
        self._relative.setVisible(quantity.needs in ("object", "station"))
        self.other.show_options(self._references(goal.kind), (goal.other, goal.station))
        self._anchor.setVisible(not isinstance(goal.when, AtTime))
        names = {burn.key: burn.name for burn in (satellite.burns if satellite else ())}
        self.after.show_options({"": "The last burn", **names}, goal.after)
        self.since.show_options({"": "The first burn", **names}, goal.since)


def _may_have_a_centre(goal: Goal) -> bool:
    return bool(GOAL_KINDS[goal.kind].quantity) and has_centre(goal.measure(""))


def _offset(axis: int, goal: Goal) -> float:
    return goal.offset_m[axis]
