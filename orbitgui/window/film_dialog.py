"""The dialog that asks for a picture or an animation, and shows how it will look."""

from dataclasses import replace

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPixmap

from core.base import InputError
from orbitgui.units import DURATION, parse_size, show_duration
from orbitgui.widgets.dialog import FormDialog
from orbitgui.widgets.fields import FormField, Style
from orbitgui.widgets.labels import Label
from orbitgui.widgets.sheet import BACKGROUNDS, Sheet
from orbitgui.window import films, pictures
from orbitgui.window.recording import Film, check_film, views_on_show
from orbitgui.window.shell import Shell

_PREVIEW = QSize(400, 225)
_SIZE_HINT = "In pixels, up to 4096 a side, such as 1200x800. Or type 720p, 1080p or 4K."


class FilmDialog(FormDialog):
    def __init__(self, window: Shell, *, still: bool) -> None:
        super().__init__(window.session, "Export a picture" if still else "Export an animation", window)
        self._window = window
        self._still = still
        clock = window.session.clock
        form = self.form
        self._size_typed = False
        self.view = form.choice("View", {name: name for name in views_on_show(window)}, self._follow)
        pixels = FormField(parse_size, lambda size: f"{size[0]} × {size[1]}", self._take_size)
        self.pixels = form.field("Size", pixels, hint=_SIZE_HINT)
        self.background = form.choice(
            "Background", {each: each.title() for each in BACKGROUNDS}, self._follow
        )
        if not still:
            self.first, self.last = form.time("From", self._follow), form.time("To", self._follow)
            self.length = form.quantity("Plays for", Style(DURATION, "s", 1, 1.0), self._follow)
            kinds = {suffix: each.name for suffix, each in films.KINDS.items()}
            self.kind = form.choice("As", kinds, self._follow)
            # Faster than this, a low orbit would jump from frame to frame.
            self.first.show_value(first := clock.start if clock.epoch == clock.stop else clock.epoch)
            self.last.show_value(min(first + 6 * 3600, clock.stop))
            self.length.show_value(8.0)
        self.preview = form.wide(Label())
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.preview.setMinimumSize(_PREVIEW)
        self.summary, self.problem = form.note(), form.note(role="error")
        self._follow()

    @property
    def suffix(self) -> str:
        return ".png" if self._still else str(self.kind.currentData())

    def film(self) -> Film:
        view = self.view.currentData()
        sheet = None
        now = self._window.session.clock.epoch
        if view in self._window.viewport.views and self.pixels.value:
            sheet = Sheet(*self.pixels.value, self.background.currentData())
        if self._still:
            return Film(view, now, now, None, sheet)
        return Film(view, self.first.value or now, self.last.value or now, self.length.value or 0.0, sheet)

    def _take_size(self, _: tuple[int, int]) -> None:
        self._size_typed = True
        self._follow()

    def _follow(self, _: object = None) -> None:
        if not self._size_typed:
            usual = films.usual_sheet(self.suffix)
            self.pixels.show_value((usual.width, usual.height))
        film = self.film()
        for field in (self.pixels, self.background):
            field.setEnabled(film.sheet is not None)
        try:
            check_film(self._window, film, self.suffix)
            self._show_preview(film)
        except InputError as error:
            self.summary.say("")
            self.problem.say(str(error))
            return
        self.summary.say("" if self._still else f"{film.frames} frames, {show_duration(film.step_s)} apart.")
        self.problem.say("")

    def _show_preview(self, film: Film) -> None:
        view = views_on_show(self._window)[film.view]
        if film.sheet:
            size = film.sheet.logical.toSize()
            small = replace(film.sheet, width=size.width(), height=size.height(), live=True)
            picture = QPixmap.fromImage(pictures.draw_view(view, small))
        else:
            picture = view.grab()
        ratio = self.devicePixelRatioF()
        smoothly = Qt.TransformationMode.SmoothTransformation
        picture = picture.scaled(_PREVIEW * ratio, Qt.AspectRatioMode.KeepAspectRatio, smoothly)
        picture.setDevicePixelRatio(ratio)
        self.preview.setPixmap(picture)
