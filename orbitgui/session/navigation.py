"""Giving measurements to an orbit determination."""

from collections.abc import Sequence
from pathlib import Path

from core.scenario import MeasurementFile, Navigation
from orbitgui.session.session import Session


def measurement_file(path: Path) -> MeasurementFile:
    return MeasurementFile(str(path.absolute()), truth="truth" in path.name.lower())


def navigation_key(session: Session) -> str:
    """Return that of the open orbit determination, or else of the first."""
    return session.open_key(Navigation) or session.scenario.analysis(Navigation).key


def edit_navigation(session: Session, label: str, settings: Navigation) -> None:
    key = navigation_key(session)
    gesture = object() if settings.files != session.scenario.settings(Navigation, key).files else None
    session.new_measurements = gesture or session.new_measurements
    session.document.edit(label, session.scenario.with_settings(settings, key), gesture)


def add_measurements(session: Session, files: Sequence[MeasurementFile]) -> None:
    from core.scenario.edits.navigation import with_files  # with the estimators

    settings = session.scenario.settings(Navigation, navigation_key(session))
    edit_navigation(session, "Add measurements", with_files(settings, files))
    session.place_wanted.emit(Navigation.title)
