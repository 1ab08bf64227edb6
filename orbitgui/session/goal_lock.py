"""Edits of burns that must leave the goals met, and the targeter's button."""

from collections.abc import Sequence
from functools import partial

from core.base import InputError
from core.scenario import Satellite, meet_goals
from orbitgui.session.session import Session


def commit(session: Session, label: str, satellite: Satellite, held: Sequence[tuple[int, str]] = ()) -> None:
    """Apply an edit.

    Under goal lock, only once the rest of the plan has been solved around what is `held`.
    """
    if satellite.goal_lock and satellite.goals and held:
        solve(session, label, satellite, held)
    else:
        _apply(session, label, session.document.gesture, satellite)


def solve(session: Session, label: str, satellite: Satellite, held: Sequence[tuple[int, str]] = ()) -> None:
    def refuse(message: str) -> None:
        session.set_targeter_message(
            f"{message} The last good plan stays." if held else f"{message} The plan is unchanged."
        )

    def adopt(gesture: object, solved: Satellite) -> None:
        now = session.scenario.satellite(solved.key)
        # Only burns may have changed meanwhile, by an earlier step of the same drag.
        if now and now.replace(burns=solved.burns) == solved and len(now.burns) == len(solved.burns):
            try:
                _apply(session, label, gesture, solved)
            except InputError as error:
                refuse(str(error))

    work = partial(meet_goals, session.scenario, satellite, held, session.evaluator)
    session.jobs.submit(
        "targeter", "Meeting the goals", work, partial(adopt, session.document.gesture), refuse, live=True
    )


def _apply(session: Session, label: str, gesture: object, satellite: Satellite) -> None:
    scenario, before = session.scenario.with_satellite(satellite), session.scenario.satellite(satellite.key)
    for burn in satellite.burns:
        if before is None or burn.epoch not in (each.epoch for each in before.burns):
            scenario = scenario.covering(burn.epoch)
    session.set_targeter_message("")
    session.document.edit(label, scenario, gesture)
