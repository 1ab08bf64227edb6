"""A form for any part of the model, made from what its fields declare."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import Any, Generic, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QWidget

from core.base import Declared, DeclaredField, Value, declared_fields
from core.earth import Epoch
from core.scenario import Analysis, Satellite, Scenario
from orbitgui.session.session import Session
from orbitgui.units import kind_of, parse_clock, show, show_clock
from orbitgui.widgets.fields import Choice, FormField, Range, Style
from orbitgui.widgets.form import LiveForm

V = TypeVar("V", bound=Value)

_MIXED = object()


@dataclass(frozen=True, slots=True)
class Binding(Generic[V]):
    """Where a form's values are. With several, it edits them all."""

    read: Callable[[], Sequence[V]]
    edit: Callable[[str, Callable[[V], V]], None]  # takes the undo step's label, and the change

    def change(self, label: str, **fields: Any) -> None:
        self.edit(label, lambda value: value.replace(**fields))

    def part(self, key: str, kind: type[Value] = Value) -> Binding[Any]:
        """Return the binding of one of its fields, wherever that is of a kind."""

        def changed(change: Callable[[Any], Any], whole: V) -> V:
            part = getattr(whole, key)
            return whole.replace(**{key: change(part)}) if isinstance(part, kind) else whole

        return Binding(
            lambda: [part for whole in self.read() if isinstance(part := getattr(whole, key), kind)],
            lambda label, change: self.edit(label, partial(changed, change)),
        )


def scenario_binding(session: Session) -> Binding[Scenario]:
    return Binding(
        lambda: [session.scenario],
        lambda label, change: session.document.edit(label, change(session.scenario)),
    )


def listed_binding(session: Session, name: str, read: Callable[[], Sequence[Any]]) -> Binding[Any]:
    """Of some items of one of the scenario's lists."""

    def edit(label: str, change: Callable[[Any], Any]) -> None:
        changed = {each.key: change(each) for each in read()}
        items = [changed.get(each.key, each) for each in getattr(session.scenario, name)]
        session.document.edit(label, session.scenario.replace(**{name: items}))

    return Binding(read, edit)


def satellites_binding(session: Session) -> Binding[Satellite]:
    """Of the selected satellites."""
    return listed_binding(session, "satellites", lambda: session.satellites)


def analysis_binding(session: Session) -> Binding[Analysis]:
    """Of the open analysis. `.part("settings", Kind)` gives that of its settings."""

    def edit(label: str, change: Callable[[Analysis], Analysis]) -> None:
        if session.analysis:
            session.document.edit(label, session.scenario.with_analysis(change(session.analysis)))

    return Binding(lambda: [session.analysis] if session.analysis else [], edit)


def shown_value(session: Session, field: DeclaredField, value: Any) -> str:
    """Return a field's value as its form shows it."""
    declared = field.declared
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, int | float):
        style = _style(field)
        return show(value * _to_si(declared), style.kind, style.unit, style.decimals)
    if isinstance(value, Epoch):
        return value.label()
    if isinstance(value, Value):
        return _options(session, field).get(type(value), "")
    return _options(session, field).get(value) or str(value)


def _style(field: DeclaredField) -> Style:
    declared = field.declared
    unit, decimals = declared.shown or declared.unit, 0 if field.kinds[0] is int else declared.decimals
    return Style(
        kind_of(unit), unit, decimals, declared.step or min(10.0 ** (1 - decimals), 1.0), declared.exponent
    )


def _options(session: Session, field: DeclaredField) -> dict[Any, str]:
    declared, scenario, satellite = field.declared, session.scenario, session.satellite
    if declared.refers:
        named: Sequence[Any] = {
            "satellite": scenario.satellites,
            "burn": satellite.burns if satellite else (),
            "station": scenario.stations,
            "group": scenario.groups,
        }[declared.refers]
        first = f" ({named[0].name})" if named and declared.unset == "The first" else ""
        return {"": declared.unset + first} | {each.key: each.name for each in named}
    labels = declared.choices or {word: word for word in field.words}
    return ({None: declared.unset} if field.optional else {}) | dict(labels)


def _to_si(declared: Declared) -> float:
    return math.pi / 180 if declared.unit == "°" else 1.0


@dataclass(frozen=True, slots=True)
class _BoundRow:
    field: DeclaredField
    widgets: list[QWidget]
    read: Callable[[Any], Any]
    when: Callable[[Any], object] | None
    options: Callable[[], Mapping[Any, str]]


class BoundForm(LiveForm, Generic[V]):
    """It shows the fields named in `keys`, by default all that are declared. `add` can bring more later.

    `fields` holds each one's widget, or for a table within the value its form.
    """

    def __init__(
        self, session: Session, kind: type[V], binding: Binding[V], keys: Sequence[str] | None = None
    ) -> None:
        super().__init__(session)
        self.binding, self._declared = binding, declared_fields(kind)
        self.fields: dict[str, Any] = {}
        self.unset = ""  # what its empty fields mean, if not what they declare
        self.parts: dict[type, BoundForm[Any]] = {}  # the form of each kind that a table may be of
        self._rows: dict[QWidget, _BoundRow] = {}
        self._tables: dict[BoundForm[Any], Declared] = {}
        self.add(*(self._declared if keys is None else keys))

    def add(self, *keys: str) -> None:
        for key in keys:
            self.row(key)

    def row(
        self,
        field: str | Declared,
        put: Callable[[Any], object] | None = None,
        read: Callable[[V], Any] | None = None,
        *,
        when: Callable[[V], object] | None = None,
        options: Callable[[], Mapping[Any, str]] | None = None,
    ) -> Any:
        """Add a field by its key, with another way to edit or read it if need be. Return its widget.

        What is worked out from the value and not stored in it brings its own declaration, `put` and `read`.
        """
        if isinstance(field, str):
            known = self._declared[field]
        else:
            known = DeclaredField("", field, (type(field.default),), False, tuple(field.choices or ()))
        first = self._grid.count()
        editor = self._editor(known, put or partial(self._set, known))
        items = map(self._grid.itemAt, range(first, self._grid.count()))
        errors = getattr(editor, "error", None)
        self._rows[editor] = _BoundRow(
            known,
            [each for item in items if item and (each := item.widget()) not in (None, errors)],
            read or attrgetter(known.key),
            when or known.declared.when,
            options or partial(_options, self.session, known),
        )
        if known.key:
            self.fields[known.key] = editor
        return editor

    def show_row(self, key: str, shown: bool) -> None:
        self._show_row(self.fields[key], shown)

    def _show_row(self, editor: QWidget, shown: bool) -> None:
        if isinstance(editor, FormField) and editor.typing() and not shown:
            editor.revert()  # or its complaint would stay without it
        for widget in self._rows[editor].widgets:
            widget.setVisible(shown)

    def enable_row(self, editor: QWidget, enabled: bool) -> None:
        for widget in self._rows[editor].widgets:
            widget.setEnabled(enabled)

    def changed(self, value: V, key: str, new: Any) -> V:
        """A form in which one field bears on another overrides it."""
        return value.replace(**{key: new})

    def _set(self, field: DeclaredField, new: Any) -> None:
        self.binding.edit(f"Change {field.declared.name}", lambda value: self.changed(value, field.key, new))

    def _editor(self, field: DeclaredField, put: Callable[[Any], Any]) -> QWidget:
        declared, kind = field.declared, field.kinds[0]
        if kind is bool:
            return self.check(declared.label, put, declared.help)
        if field.words or declared.refers:
            return self.choice(declared.label, _options(self.session, field), put, declared.help)
        if kind in (float, int, str, Epoch):
            editor = self._typed_in(field, put)
            editor.unset = partial(put, None) if field.optional else None
            return editor
        box = None
        if len(field.kinds) > 1 or field.optional:
            box = self.choice(declared.label, {}, lambda kind: put(kind and kind()), declared.help)
        else:
            self.heading(declared.label).setToolTip(declared.help)
        forms = [BoundForm(self.session, each, self.binding.part(field.key, each)) for each in field.kinds]
        self.parts |= zip(field.kinds, forms, strict=True)
        self._tables |= dict.fromkeys(map(self.wide, forms), declared)
        return box or forms[0]

    def _typed_in(self, field: DeclaredField, put: Callable[[Any], Any]) -> FormField[Any]:
        declared, kind, size = field.declared, field.kinds[0], _to_si(field.declared)
        if declared.clock:
            return self.field(declared.label, FormField(parse_clock, show_clock, put), hint=declared.help)
        if kind is Epoch:
            return self.time(declared.label, put, declared.help)
        if kind is str:
            return self.field(declared.label, FormField(str.strip, str, put), hint=declared.help)

        def put_number(value: float) -> None:
            # Fourteen digits keep a typed 51.6° from being stored as 51.599999999999994.
            put(round(value) if kind is int else float(f"{value / size:.14g}"))

        ends = Range(*(each * size for each in declared.slider)) if declared.slider else None
        return self.quantity(declared.label, _style(field), put_number, ends, declared.help)

    def refresh(self) -> None:
        values = self.binding.read()
        for editor, row in self._rows.items() if values else ():
            if row.when:
                self._show_row(editor, shown := all(map(row.when, values)))
                if not shown:
                    continue
            found = [type(each) if isinstance(each, Value) else each for each in map(row.read, values)]
            _show(row, editor, found[0] if found.count(found[0]) == len(found) else _MIXED, self.unset)
        for form, declared in self._tables.items():
            form.setVisible(bool(form.binding.read()) and all(map(declared.when or bool, values)))


def _show(row: _BoundRow, editor: QWidget, value: Any, unset: str) -> None:
    declared = row.field.declared
    if isinstance(editor, QCheckBox):
        editor.setTristate(value is _MIXED)
        usual = Qt.CheckState.Checked if value is True else Qt.CheckState.Unchecked
        editor.setCheckState(Qt.CheckState.PartiallyChecked if value is _MIXED else usual)
    elif isinstance(editor, Choice):
        editor.show_options(row.options(), value)
    elif isinstance(editor, FormField):
        editor.setPlaceholderText(
            "Several" if value is _MIXED else (unset or declared.unset) * row.field.optional
        )
        number = isinstance(value, int | float)
        editor.show_value(None if value is _MIXED else value * _to_si(declared) if number else value)
