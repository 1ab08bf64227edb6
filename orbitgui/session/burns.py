"""The edits of a plan, which the 3D view, the timeline and the inspector share."""

import itertools
import math
from collections.abc import Callable
from functools import partial

from core.base import InputError, JobControl
from core.earth import Epoch
from core.earth.constants import DAY_S
from core.maneuvers import Burn
from core.orbit import Keplerian
from core.scenario import Evaluator, Satellite, burn_epoch_after_turns, plan_hohmann
from orbitgui.session.session import Selection, Session

_LEAST_GAP_S = 0.001
_LONGEST_LOOK_AHEAD_S = 30 * DAY_S


def _to_millisecond(epoch: Epoch) -> Epoch:
    return Epoch(round(epoch.tai_ns, -6))


def add_burn(session: Session, key: str, epoch: Epoch) -> None:
    satellite = session.scenario.satellite(key)
    if satellite is None:
        return
    taken = {burn.name for burn in satellite.burns}
    name = next(name for n in itertools.count(len(taken) + 1) if (name := f"Burn {n}") not in taken)
    burn = Burn(name, _to_millisecond(epoch))
    session.edit_satellite("Add burn", satellite.replace(burns=(*satellite.burns, burn)))
    session.select(Selection(key, len(satellite.burns)))


def editable_burn(session: Session) -> Burn | None:
    """Return the selected burn in prograde, normal and radial terms, whatever axes its file used."""
    burn, flown = session.burn, session.flown
    if burn is None or burn.axes == "VNB":
        return burn
    return burn.in_vnb(flown.before) if flown else None


def replace_burn(session: Session, label: str, burn: Burn | None) -> None:
    satellite, index = session.satellite, session.selection.burn
    if satellite and index is not None:
        session.edit_satellite(label, satellite.with_burn(index, burn))


def set_component(session: Session, axis: int, dv_m_s: float) -> None:
    if burn := editable_burn(session):
        components = [dv_m_s if each == axis else old for each, old in enumerate(burn.dv_m_s)]
        replace_burn(session, "Change burn", burn.replace(dv_m_s=components))


def move_burn(session: Session, epoch: Epoch) -> None:
    """Move the selected burn. If later burns are carried along, it stays after the burn before it."""
    satellite, burn, index = session.satellite, session.burn, session.selection.burn
    if not (satellite and burn):
        return
    order = sorted(range(len(satellite.burns)), key=lambda each: satellite.burns[each].epoch)
    place = order.index(index or 0)
    moving = order[place:] if session.carry_later_burns else order[place : place + 1]
    if session.carry_later_burns and place:
        epoch = max(epoch, satellite.burns[order[place - 1]].epoch + _LEAST_GAP_S)
    shift_ns = _to_millisecond(epoch).tai_ns - burn.epoch.tai_ns
    burns = [
        each.replace(epoch=Epoch(each.epoch.tai_ns + shift_ns)) if number in moving else each
        for number, each in enumerate(satellite.burns)
    ]
    scenario = session.scenario.with_satellite(satellite.replace(burns=burns))
    for number in moving:
        scenario = scenario.covering(burns[number].epoch)
    session.document.edit("Move burn", scenario)


def step_revolutions(session: Session, turns: int) -> None:
    """Move the selected burn to the same point of its orbit, some revolutions later or earlier."""
    satellite, burn, index = session.satellite, session.burn, session.selection.burn
    if not (satellite and burn and index is not None):
        return
    selection = session.selection

    def move(epoch: Epoch) -> None:
        if session.selection == selection and session.satellite == satellite:
            try:
                move_burn(session, epoch)
            except InputError as error:
                session.failed.emit(str(error))

    work = partial(burn_epoch_after_turns, satellite, index, turns, session.evaluator)
    session.jobs.submit("revolutions", "Stepping the burn", work, move)


def add_hohmann(
    session: Session, height_m: float, inclination_rad: float | None, failed: Callable[[str], None]
) -> None:
    """Add a transfer that starts at the clock's time, or after the satellite's last burn."""
    satellite = session.satellite
    if satellite is None:
        return

    def adopt(planned: tuple[Satellite, Epoch]) -> None:
        if session.scenario.satellite(satellite.key) != satellite:
            failed("The satellite changed while its transfer was being designed. Add it again.")
            return
        try:
            session.document.edit(
                "Add transfer", session.scenario.with_satellite(planned[0]).covering(planned[1])
            )
        except InputError as error:
            failed(f"The transfer does not fit on the timeline. {error}")
            return
        session.select(Selection(satellite.key, len(satellite.burns)))

    work = partial(_hohmann, session.evaluator, satellite, session.clock.epoch, height_m, inclination_rad)
    session.jobs.submit("design", "Designing the transfer", work, adopt, failed)


def _hohmann(
    evaluator: Evaluator,
    satellite: Satellite,
    earliest: Epoch,
    height_m: float,
    inclination_rad: float | None,
    control: JobControl,
) -> tuple[Satellite, Epoch]:
    """Return the plan, and the end of the first revolution on the new orbit."""
    planned = plan_hohmann(
        satellite, earliest, height_m, inclination_rad=inclination_rad, evaluator=evaluator, control=control
    )
    arrival = planned.burns[-1].epoch
    after = evaluator.fly(planned, earliest, arrival, control).burns[-1].after
    period_s = Keplerian.from_state(after).period_s()
    return planned, arrival + (min(period_s, _LONGEST_LOOK_AHEAD_S) if math.isfinite(period_s) else 0.0)
