"""A lesson's step: what it says, what it asks, and how near the student is."""

import math
from functools import partial

from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QButtonGroup, QCheckBox, QRadioButton, QWidget

from orbitgui.session.teaching.checks import Term
from orbitgui.session.teaching.dials import Dial
from orbitgui.session.teaching.lesson_file import LessonStep
from orbitgui.session.teaching.record import show_score
from orbitgui.session.teaching.tutor import Tutor
from orbitgui.units import SPEED, kind_of, show, unbroken
from orbitgui.widgets.fields import Choice, FormField, QuantityField, Range, Slider, Style
from orbitgui.widgets.form import Form, scrolled
from orbitgui.widgets.labels import Label, push_button, set_role, tooltip
from orbitgui.widgets.layouts import in_column, in_row


class _Option(QWidget):
    """A radio button whose text wraps."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.button, self.label = QRadioButton(), Label(text, wrap=True)
        self.button.setAccessibleName(text)
        self.button.setProperty("role", "option")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        row = in_row(self.button, (self.label, 1), on=self)
        row.setAlignment(self.button, Qt.AlignmentFlag.AlignTop)

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.FontChange, QEvent.Type.Polish):  # the button grows with the type
            line_px = self.fontMetrics().height()
            radius = line_px // 3
            size = f"width: {2 * radius}px; height: {2 * radius}px; border-radius: {radius + 1}px"
            self.button.setStyleSheet(f"QRadioButton::indicator {{ {size} }}")
            self.button.setFixedHeight(line_px)
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.button.click()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """By the second click another choice may lie here."""


def _style(dial: Dial) -> Style:
    """A nudge is between a thousandth and a hundredth of its range."""
    low, high = (end / dial.size for end in dial.ends)
    span = 100 * low if _spans_decades(dial) else high - low
    digits = math.floor(math.log10(span)) - 2 if math.isfinite(span) else 0
    if dial.is_whole:
        return Style(kind_of(dial.unit), dial.unit, 0, 1.0)
    return Style(kind_of(dial.unit), dial.unit, max(1 - digits, 1), 10.0**digits)


def _spans_decades(dial: Dial) -> bool:
    return 0 < 100 * dial.ends[0] <= dial.ends[1] < math.inf


class _Dials(Form):
    """The step's own fields. Each slider has the pane's whole width, since the targets are narrow."""

    def __init__(self, tutor: Tutor, step: LessonStep) -> None:
        super().__init__(tutor.session)
        self._tutor = tutor
        self.editors = {dial: self._editor(dial) for dial in step.dials}
        tutor.session.document.changed.connect(self.refresh)

    @staticmethod
    def _to_si(dial: Dial) -> float:
        return kind_of(dial.unit).factor(dial.unit) / dial.size

    def _editor(self, dial: Dial) -> QWidget:
        turn = partial(self._tutor.turn, dial)
        if True in dial.words:
            return self.check(dial.label, turn, dial.help)
        if dial.words:
            return self.choice(dial.label, dial.words, turn, dial.help)
        size = self._to_si(dial)
        field = self.quantity(dial.label, _style(dial), lambda si: turn(si / size), hint=dial.help)
        low, high = (end * size for end in dial.ends)
        if math.isfinite(high - low):
            ends = Range(low, high, low if _spans_decades(dial) else math.inf)
            self.wide(Slider(self.session, field, ends)).setAccessibleName(f"{dial.label} slider")
        return field

    def refresh(self) -> None:
        for dial, editor in self.editors.items():
            value = self._tutor.value_of(dial)
            if isinstance(editor, QCheckBox):
                editor.setChecked(bool(value))
            elif isinstance(editor, Choice):
                editor.show_value(value)
            elif isinstance(editor, QuantityField):
                editor.show_value(None if value is None else value * self._to_si(dial))


class StepPage(QWidget):
    def __init__(self, tutor: Tutor, step: LessonStep) -> None:
        super().__init__()
        self._tutor, self.step = tutor, step
        self._column = in_column(on=self, spacing=7)
        self.texts = {"Say": self._label(), "Do": self._label("task")}
        self.dials = _Dials(tutor, step)
        self._column.addWidget(self.dials)
        self.dials.setVisible(bool(step.dials))
        self.dials.refresh()
        self.checks = [self._gauge(each.quantity) for each in step.checks]
        self.watched = [self._gauge(each) for each in step.watched]
        self.problem, self.texts["Ask"] = self._label("notice"), self._label("task")
        self.options, group = [_Option(each.text) for each in step.options], QButtonGroup(self)
        self._first_option = self._column.count()
        for number, option in enumerate(self.options):
            group.addButton(option.button)
            option.button.setChecked(number == tutor.progress[tutor.index].chosen)
            option.button.clicked.connect(partial(self._choose, number))
            self._column.addWidget(option)
        self._deal()
        self.answer = FormField(str.strip, str, tutor.type_answer)
        self.answer.setAccessibleName("Your answer")
        self.answer.setPlaceholderText("Your answer and its unit, then Enter")
        self.answer.setToolTip("Type a number, with its unit if it has one, and press Enter.")
        self._column.addWidget(self.answer)
        self._column.addWidget(self.answer.error)
        self.answer.setVisible(step.answer is not None)
        self.verdict, self.score = self._label("notice"), self._label("title")
        self.texts |= {"Hint": self._label("muted"), "Then": self._label("passed")}
        self.hinting = False

    def _label(self, role: str = "") -> Label:
        self._column.addWidget(label := Label(role=role, wrap=True))
        return label

    def _gauge(self, quantity: Term) -> Label:
        label = self._label("readout")
        label.setToolTip(tooltip(f"{quantity.name.capitalize()}: {quantity.measure.meaning}"))
        return label

    def _deal(self) -> None:
        for place, number in enumerate(self._tutor.order, self._first_option):
            self._column.removeWidget(self.options[number])
            self._column.insertWidget(place, self.options[number])

    def _choose(self, number: int, _: bool = False) -> None:
        self._tutor.choose(number)
        self._deal()

    def _verdict(self) -> str:
        tutor = self._tutor
        chosen = tutor.progress[tutor.index].chosen
        why = "" if chosen is None else self.step.options[chosen].why
        if tutor.answered is False:
            return f"Not quite. {why or 'Try again.'}"
        if tutor.waits_for_the_clock:
            return "Pause the clock there to finish the step."
        if tutor.answered and tutor.lesson:
            first = tutor.record.right_first_time(tutor.lesson, self.step)
            return f"{'Right first time.' if first else 'Right, but not first time.'} {why}".strip()
        return why

    def _score(self) -> str:
        tutor, step = self._tutor, self.step
        if not (step.par_m_s and tutor.lesson):
            return ""
        score, best = tutor.findings.score, tutor.record.best(tutor.lesson, step)
        standing = "No score yet" if score is None else f"Score {show_score(score)}"
        standing += f", your best {show_score(best)}" if best else ""
        return unbroken(f"The optimiser needs {show(step.par_m_s, SPEED, 'm/s', 1)}.\n{standing}")

    def refresh(self) -> None:
        tutor, step = self._tutor, self.step
        passed, now = tutor.progress[tutor.index].passed, tutor.findings
        then = passed or now
        praised = passed and (not step.par_m_s or now.score is not None)
        for keyword, label in self.texts.items():
            text = unbroken(step.text(keyword).filled(then.shown)).replace("m/s", "m/\u2060s")
            if keyword == "Then":
                text = f"✓  {text or 'Well done.'}" if praised and (text or step.is_a_task) else ""
            label.say(text if keyword != "Hint" or (self.hinting and (step.par_m_s or not passed)) else "")
        # Only the values are shown, since a check's target may be what the student is to work out.
        shown = now if step.dials else then
        for label, check, met in zip(
            self.checks, step.checks, shown.met or [False] * len(step.checks), strict=True
        ):
            text = f"{check.quantity.label}: {unbroken(shown.shown.get(check.quantity, '…'))}"
            label.say(f"{'✓' if met else '○'} {text}", "met" if met else "readout")
        for label, quantity in zip(self.watched, step.watched, strict=True):
            label.setText(f"{quantity.label}: {unbroken(shown.shown.get(quantity, '…'))}")
        self.problem.say(shown.problem)
        self.score.say(self._score())
        self.verdict.say(self._verdict(), "met" if tutor.answered else "notice")


class LessonPane(QWidget):
    ended = Signal()  # the student wants the next lesson, or the gallery

    def __init__(self, tutor: Tutor) -> None:
        super().__init__()
        self._tutor, self._was_passed = tutor, False
        self.page: StepPage | None = None
        self.place, self.title = Label(role="muted", wrap=True), Label(role="title", wrap=True)
        self.summary, holder = Label(wrap=True), QWidget()
        self._holder = in_column(on=holder)
        self._area = scrolled(self.place, self.title, holder, self.summary)
        self._area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.back = push_button("Back", self._back)
        self.hint = push_button("Hint", self._hint)
        self.reset = push_button(
            "Reset", tutor.reset_step, "Put everything back as it was when this step began."
        )
        self.next = push_button("Next", self._next)
        buttons = self.back, self.hint, self.reset, self.next
        for button in buttons:
            button.setMinimumWidth(40)
        in_column((self._area, 1), in_row(*buttons, margins=(6, 0, 6, 6), spacing=4), on=self)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 32)
        # The text must be laid out before it can be scrolled to.
        self._scrolling = QTimer(self, interval=15, singleShot=True)
        self._scrolling.timeout.connect(self._scroll_down)
        tutor.entered.connect(self._enter)
        tutor.changed.connect(self._refresh)

    def _back(self) -> None:
        self._tutor.go_to(self._tutor.index - 1)

    def _next(self) -> None:
        if self._tutor.step:
            self._tutor.go_to(self._tutor.index + 1)
        else:
            self.ended.emit()

    def _hint(self) -> None:
        if self.page:
            self.page.hinting = True
            self._refresh()
            self._scrolling.start()

    def _scroll_down(self) -> None:
        bar = self._area.verticalScrollBar()
        bar.setValue(bar.maximum())

    def _enter(self) -> None:
        tutor, lesson, step = self._tutor, self._tutor.lesson, self._tutor.step
        if self.page:
            self.page.hide()
            self.page.deleteLater()
            # A dial that is being dragged goes with it, and never sees the button come up.
            self.page.destroyed.connect(tutor.session.document.end_gesture)
        self.page = StepPage(tutor, step) if step else None
        if lesson is None:
            return
        if self.page:
            self._holder.addWidget(self.page)
        place = f"Step {tutor.index + 1} of {len(lesson.steps)}" if step else "The end"
        if step and step.is_a_task and tutor.has_done(tutor.index):
            place += ", which you have done"
        self.place.setText(lesson.title + f"\n{place}" * (len(lesson.steps) > 1))
        lines = [
            f"{'✓' if tutor.has_done(number) else '○'} {each.title}"
            + " (not first time)" * (tutor.record.right_first_time(lesson, each) is False)
            for number, each in enumerate(lesson.steps)
        ]
        left = sum(not tutor.has_done(number) for number in range(len(lines)))
        self.title.setText(step.title if step else f"{left} left to do" if left else "Lesson complete")
        if tally := tutor.record.first_time_tally(lesson.path):
            lines += ["", f"Questions: {tally}."]
        self.summary.say(
            "" if step else "\n".join([*lines, "", "The scenario is yours now. Try things out."])
        )
        self._area.verticalScrollBar().setValue(0)
        self._was_passed = tutor.passed
        self._refresh()

    def _refresh(self) -> None:
        tutor, step = self._tutor, self._tutor.step
        if (
            self.page and step and self.page.step is step
        ):  # on the way to another step, the page is the last one's
            self.page.refresh()
            if (
                step.is_a_task
                and not step.par_m_s
                and (tutor.passed != self._was_passed or tutor.answered is False)
            ):
                self._scrolling.start()
        self._was_passed = tutor.passed
        open_task = bool(step and step.is_a_task and not tutor.passed)
        self.back.setEnabled(tutor.index > 0)
        self.hint.setEnabled(bool(step and step.text("Hint") and (open_task or step.par_m_s)))
        self.reset.setEnabled(step is not None)
        self.next.setText("More" if step is None else "Skip" if open_task else "Next")
        set_role(self.next, "" if open_task else "onward")
