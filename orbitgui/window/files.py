"""The dialogs that open, save and export."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import QBuffer, QObject, Qt, Signal
from PySide6.QtGui import QIcon, QImage
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from core.base import InputError, JobControl, require_between, write_atomically
from core.earth import Epoch, Frame
from orbitgui.panels.file_dialogs import Delivery
from orbitgui.session.session import Session
from orbitgui.session.stored import ChangedOnDiskError
from orbitgui.units import DURATION
from orbitgui.widgets.dialog import FormDialog
from orbitgui.widgets.fields import Style, commit_typing

_Button = QMessageBox.StandardButton
# Qt has no buttons for these answers, so three of its others bear their names.
_RELOAD, _OVERWRITE, _SAVE_AS = _Button.Retry, _Button.Ignore, _Button.SaveAll
_NAMES = {_RELOAD: "&Reload", _OVERWRITE: "&Overwrite", _SAVE_AS: "Save &as…"}


def _openable() -> str:
    from core.formats import MEASUREMENT_ENDINGS, orbit_endings  # with the readers of measurements

    return "All files (*);;Scenarios (*.toml);;" + ";;".join(
        f"{kind} ({' '.join(f'*.{each}' for each in dict.fromkeys([*endings, 'gz', 'Z']))})"
        for kind, endings in (orbit_endings() | {"Measurements": MEASUREMENT_ENDINGS}).items()
    )


def png_bytes(image: QImage) -> bytes:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def save_png(image: QImage, path: Path | str) -> None:
    write_atomically(path, png_bytes(image))


class StepDialog(FormDialog):
    """The span and the step of an ephemeris, and an OEM's frame and id."""

    def __init__(self, session: Session, name: str, offered: Delivery, oem: bool, parent: QWidget) -> None:
        super().__init__(session, "Export", parent)
        form = self.form
        form.note(f"{name}, with its covariance and its planned burns." if oem else f"{name}, in GCRF.")
        self.start = form.time("From", lambda _: None, "The time of the first row.")
        self.stop = form.time("To", lambda _: None, "The time of the last row.")
        self.step = form.quantity("A row every", Style(DURATION, "s", 3, 1.0), self._check)
        self.start.show_value(offered.start)
        self.stop.show_value(offered.stop)
        self.step.show_value(offered.every_s)
        self._offered, self._oem = offered, oem
        if oem:
            frames = {each.value: each.value for each in Frame}
            self.frame = form.choice("Frame", frames, lambda _: None, "The axes of states and covariances.")
            self.frame.show_value(offered.frame)
            self.object_id = form.text(
                "Object id", lambda _: None, "As the receiver knows it, such as 2018-070A."
            )
            self.object_id.show_value(offered.object_id)
        self._wrong = form.note()
        self.setMinimumWidth(360)

    def _check(self, step_s: float) -> None:
        require_between("step", step_s, 0.001, 1e7, " s")

    def accept(self) -> None:
        chosen = self.chosen()
        if chosen.stop > chosen.start:
            super().accept()
        else:
            self._wrong.say("The end must come after the start.", "notice")

    def chosen(self) -> Delivery:
        start, stop, every_s, *_ = self._offered
        found = Delivery(self.start.value or start, self.stop.value or stop, self.step.value or every_s)
        if self._oem:
            return found._replace(frame=self.frame.currentData(), object_id=self.object_id.value or "")
        return found


class Files(QObject):
    written = Signal(str)

    def __init__(self, session: Session, window: QWidget) -> None:
        super().__init__(window)
        self._session, self._window = session, window
        self.folder = Path.cwd()
        self._step_s, self._frame = 60.0, "GCRF"

    def ask_to_open(self) -> list[str]:
        paths = QFileDialog.getOpenFileNames(self._window, "Open", str(self.folder), _openable())[0]
        if paths:
            self.folder = Path(paths[0]).parent
        return paths

    def ask_to_write(self, title: str, name: str, kind: str, suffix: str) -> Path | None:
        """An export never gets the path of the scenario's file, nor of one of its data files."""
        path = self._ask_for_path(title, name, kind, suffix)
        if path is None or suffix == ".toml":  # a save makes its own checks
            return path
        return path if self._session.attempt(self._session.document.check_export, path) else None

    def ask_and_write(self, title: str, name: str, suffix: str, write: Callable[[Path], None]) -> None:
        """`write` runs on a worker."""
        if path := self.ask_to_write(title, name, suffix[1:].upper(), suffix):
            self.write_later(path, lambda _: write(path))

    def may_write(self, path: Path) -> bool:
        """Check a file that goes with a chosen one, and of which the file dialog has not asked."""
        return self._session.attempt(self._session.document.check_export, path) and self._may_replace(path)

    def _may_replace(self, path: Path) -> bool:
        question = f"{path.name} already exists. Replace it?"
        return not path.exists() or self._ask(question, _Button.Yes | _Button.No) == _Button.Yes

    def _ask_for_path(self, title: str, name: str, kind: str, suffix: str) -> Path | None:
        stem = re.sub(r"[^\w.()+ -]", "_", name).strip(" .")[:80] or "orbit"
        offered = str(self.folder / f"{stem}{suffix}")
        chosen = QFileDialog.getSaveFileName(self._window, title, offered, f"{kind} (*{suffix})")[0]
        if not chosen:
            return None
        path = Path(chosen if chosen.lower().endswith(suffix) else chosen + suffix)
        self.folder = path.parent
        # The dialog has asked only about the name as it was typed.
        return path if path == Path(chosen) or self._may_replace(path) else None

    def _ask(self, question: str, buttons: QMessageBox.StandardButton) -> int:
        box = QMessageBox(QMessageBox.Icon.Question, "OrbitGUI", question, buttons, self._window)
        box.setTextFormat(Qt.TextFormat.PlainText)
        for button, name in _NAMES.items():
            if buttons & button:
                box.button(button).setText(name)
                box.button(button).setIcon(QIcon())
                box.setDefaultButton(_Button.Cancel)
        answer = box.exec()
        box.deleteLater()
        return answer

    def may_discard(self) -> bool:
        commit_typing()
        if not self._session.document.modified:
            return True
        path = self._session.document.path
        question = f"Save the changes to {path.name}?" if path else "This scenario is not saved. Save it?"
        answer = self._ask(question, _Button.Save | _Button.Discard | _Button.Cancel)
        return answer == _Button.Discard or (answer == _Button.Save and self.save())

    def save(self) -> bool:
        path = self._session.document.path
        return self._save_to(path) if path else self.save_as()

    def save_as(self) -> bool:
        path = self.ask_to_write("Save the scenario", self._session.scenario.name, "Scenarios", ".toml")
        return path is not None and self._save_to(path)

    def overwrite(self) -> bool:
        path = self._session.document.path
        return path is not None and self._save_to(path, overwrite=True)

    def reload(self) -> None:
        if path := self._session.document.path:
            self._session.attempt(self._session.document.open, "Reload", path)

    def _save_to(self, path: Path, *, overwrite: bool = False) -> bool:
        commit_typing()
        try:
            self._session.document.save(path, overwrite=overwrite)
        except ChangedOnDiskError as error:
            return self._settle(str(error))
        except InputError as error:
            self._session.failed.emit(str(error))
            return False
        self.written.emit(f"Saved {path}")
        return True

    def _settle(self, conflict: str) -> bool:
        """Return whether this window's version was saved."""
        answer = self._ask(
            f"{conflict}\n\nReload shows that version in place of yours. Overwrite replaces it with yours. "
            "Save as keeps both.",
            _RELOAD | _OVERWRITE | _SAVE_AS | _Button.Cancel,
        )
        if answer == _RELOAD:
            self.reload()
        return (answer == _OVERWRITE and self.overwrite()) or (answer == _SAVE_AS and self.save_as())

    def ask_for_delivery(
        self, name: str, span: tuple[Epoch, Epoch], object_id: str, oem: bool
    ) -> Delivery | None:
        offered = Delivery(*span, self._step_s, self._frame, object_id)
        dialog = StepDialog(self._session, name, offered, oem, self._window)
        accepted, chosen = dialog.exec(), dialog.chosen()
        dialog.deleteLater()
        self._step_s, self._frame = chosen.every_s, chosen.frame if oem else self._frame
        return chosen if accepted else None

    def export_trajectory(self, suffix: str) -> None:
        session, satellite = self._session, self._session.satellite
        if satellite is None:
            session.failed.emit("Select the satellite to export first.")
            return
        scenario = session.scenario
        chosen = self.ask_for_delivery(
            satellite.name, (scenario.start, scenario.stop), satellite.id or "", suffix == ".oem"
        )
        from core.exchange import ONE_SATELLITE  # slow to load

        kind = ONE_SATELLITE[suffix]
        if chosen and (path := self.ask_to_write(f"Export {kind}", satellite.name, kind, suffix)):
            self.export(path, chosen=chosen)

    def export(
        self, path: Path, *, chosen: Delivery | None = None, images: Sequence[tuple[str, QImage]] = ()
    ) -> None:
        """Write the scenario or the selected satellite, in the format that the name asks for."""
        from core.exchange import export_scenario  # slow to load

        scenario, satellite, evaluator = (
            self._session.scenario,
            self._session.satellite,
            self._session.evaluator,
        )

        def write(control: JobControl) -> tuple[str, ...]:
            how: dict[str, Any] = {"pictures": [(caption, png_bytes(image)) for caption, image in images]}
            spanned = scenario
            if chosen:
                spanned = scenario.replace(start=chosen.start, duration_s=chosen.stop - chosen.start)
                how = {"every_s": chosen.every_s, "frame": chosen.frame, "object_id": chosen.object_id}
            return export_scenario(path, spanned, satellite, evaluator=evaluator, control=control, **how)

        self.write_and_tell(path, write)

    def write_and_tell(self, path: Path, write: Callable[[JobControl], tuple[str, ...]]) -> None:
        """`write` runs on a worker, and returns its notices."""
        session = self._session

        def done(notices: tuple[str, ...]) -> None:
            self.written.emit(f"Wrote {path}")
            if news := [each for each in notices if each not in session.notices]:
                session.informed.emit("\n".join(news))

        session.jobs.submit(f"write {path}", f"Writing {path.name}", write, done)

    def export_picture(self, widget: QWidget) -> None:
        if path := self.ask_to_write("Export a picture", self._session.scenario.name, "PNG", ".png"):
            image = widget.grab().toImage()
            self.write_later(path, lambda _: save_png(image, path))

    def write_later(self, path: Path, write: Callable[[JobControl], None]) -> None:
        self._session.jobs.submit(
            f"write {path}", f"Writing {path.name}", write, lambda _: self.written.emit(f"Wrote {path}")
        )
