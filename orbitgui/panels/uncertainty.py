"""How well the selected satellite is known, and what adds to that."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtGui import QGuiApplication

from core.base import Declared, InputError, NoSolutionError, OrbitError
from core.orbit import Covariance, State, with_sigma
from core.scenario import Satellite
from core.uncertainty import Disturbances
from orbitgui.session.session import Session
from orbitgui.units import AXES, NUMBER, parse
from orbitgui.widgets.bound_form import Binding, BoundForm, satellites_binding

_KNOWN = Declared(False, "Covariance", "An OPM, an OEM or a filter can bring one too.")
_SIGMAS = [Declared(0.0, name, "One standard deviation.", "m", step=0.5) for name in AXES]
_SIGMAS += [replace(each, label=f"{each.label} rate", unit="m/s", shown="mm/s", step=0.1) for each in _SIGMAS]
_FIRST_SIGMAS = np.array([2.0, 10.0, 5.0, 0.005, 0.002, 0.005])


def read_matrix(text: str) -> np.ndarray:
    """Take six rows of a matrix, or of its lower triangle.

    A decimal comma needs tabs or semicolons between.
    """
    commas_part = (
        ";" not in text and "\t" not in text and ("." in text or ", " in text or " " not in text.strip())
    )
    words = re.split(r"[\s;,\[\]]+" if commas_part else r"[\s;\[\]]+", text.strip(" \r\n\t;,[]"))
    if len(words) not in (21, 36):
        raise InputError(
            "A covariance has 36 numbers, or 21 in its lower triangle, "
            f"and the clipboard has {len(words) * bool(text.strip())}."
        )
    numbers = [parse(word, NUMBER) for word in words]
    if len(numbers) == 36:
        return np.reshape(numbers, (6, 6))
    lower = np.zeros((6, 6))
    lower[np.tril_indices(6)] = numbers
    return np.asarray(lower + np.tril(lower, -1).T)


class CovariancePage(BoundForm[Satellite]):
    """Of the selected satellite, or of the one that `binding` gives."""

    def __init__(self, session: Session, binding: Binding[Satellite] | None = None) -> None:
        selected = binding or satellites_binding(session)
        super().__init__(session, Satellite, selected, ())
        self.known = self.row(_KNOWN, self._set_known, lambda it: it.covariance is not None)
        self._form = form = self.wide(BoundForm(session, Satellite, selected, ()))
        self.when = form.note()
        self.sigmas = [
            form.row(row, partial(self._set_sigma, place), partial(self._sigma, place))
            for place, row in enumerate(_SIGMAS)
        ]
        (self.paste,) = form.buttons({"Paste a matrix": self._paste})
        self.paste.setToolTip("6×6, or its lower triangle, in those axes, in m and m/s.")
        self.pasted = form.note()
        self.disturbances = form.wide(BoundForm(session, Disturbances, selected.part("disturbances")))
        for each in (self, form):
            session.ellipsoids.arrived.connect(each.refresh_if_shown)

    @property
    def _satellite(self) -> Satellite | None:
        return next(iter(self.binding.read()), None)

    def _state(self) -> State | None:
        """Return the state that the covariance is about."""
        satellite, track = self._satellite, self.session.track_of(self._satellite)
        if satellite and satellite.covariance_epoch:
            path = self.session.uncertainty.paths.get(satellite.key)
            with suppress(NoSolutionError):  # its file has changed
                return path.state_at(satellite.covariance_epoch) if path else None
            return None
        return track.result.state if track else None

    def _set_matrix(self, matrix: np.ndarray | None) -> None:
        if satellite := self._satellite:
            if matrix is None:
                changed = satellite.replace(covariance=None, covariance_epoch=None)
            elif state := self._state():
                changed = satellite.replace(covariance=Covariance.from_rtn(matrix, state))
            else:
                raise InputError("The orbit is not known at the covariance's time.")
            self.pasted.say(None)
            self.session.edit_satellite("Change covariance", changed)

    def _set_known(self, known: bool) -> None:
        self._set_matrix(np.diag(_FIRST_SIGMAS**2) if known else None)

    def _sigma(self, place: int, satellite: Satellite) -> float | None:
        state = self._state()
        return satellite.covariance.rtn_sigmas(state)[place] if satellite.covariance and state else None

    def _set_sigma(self, place: int, sigma: float) -> None:
        satellite, state = self._satellite, self._state()
        if satellite and satellite.covariance and state:
            self._set_matrix(with_sigma(satellite.covariance.rtn_matrix(state), place, sigma))

    def _paste(self) -> None:
        try:
            covariance, notice = Covariance.repaired(read_matrix(QGuiApplication.clipboard().text()))
            self._set_matrix(covariance.matrix())
        except OrbitError as error:
            self.pasted.say(str(error), "error")
        else:
            self.pasted.say(notice, "notice")

    def refresh(self) -> None:
        super().refresh()
        satellite, state = self._satellite, self._state()
        self._form.setVisible(bool(satellite and satellite.covariance))
        if not (satellite and satellite.covariance):
            return
        shown = self.session.uncertainty
        tabulated = satellite.key in shown.paths and shown.paths[satellite.key].table is not None
        origin = "Its table gives the covariance at every time, unless you change this one. " * tabulated
        heading = f"{origin}1σ at {state.epoch.label()}:" if state else None
        self.when.say(shown.problems.get(satellite.key, heading))
