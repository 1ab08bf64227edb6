"""The edits of a plan, which the 3D view, the timeline and the inspector share."""

import itertools
from functools import partial

from core.base import InputError, NoSolutionError
from core.earth import Epoch
from core.events import EventKind
from core.maneuvers import VARIABLES, Burn, turn_s
from core.orbit import Equator, Spacecraft
from core.scenario import Satellite, burn_epoch_after_turns, tie_burn
from orbitgui.session.goal_lock import commit
from orbitgui.session.session import Selection, Session

_LEAST_GAP_S = 0.001
_STEADY = {"pitch_rate_deg_s": 0.0, "yaw_rate_deg_s": 0.0}


def _to_millisecond(epoch: Epoch) -> Epoch:
    return Epoch(round(epoch.tai_ns, -6))


def add_burn(session: Session, key: str, epoch: Epoch) -> None:
    satellite = timed(session, session.scenario.satellite(key))
    if satellite is None or session.guided:
        return
    taken = {burn.name for burn in satellite.burns}
    name = next(name for n in itertools.count(len(taken) + 1) if (name := f"Burn {n}") not in taken)
    burn = Burn(name, _to_millisecond(epoch), vary=VARIABLES[:3])
    session.edit_satellite("Add burn", satellite.replace(burns=(*satellite.burns, burn)))
    session.select(Selection(key, len(satellite.burns)))


def _body(session: Session) -> Spacecraft:
    """Return the spacecraft at the selected burn's ignition."""
    body = session.satellite.spacecraft if session.satellite else Spacecraft()
    return body.replace(mass_kg=session.flown.mass_before_kg, propellant_kg=None) if session.flown else body


def editable_burn(session: Session) -> Burn | None:
    """Return the selected burn by its Δv, in prograde, normal and radial terms, however it is given."""
    burn, flown = session.burn, session.flown
    if burn is None or burn.steering:
        return None
    if burn.axes == "VNB" and burn.duration_s is None:
        return burn
    try:
        return burn.by_dv(_body(session)).in_vnb(flown.middle) if flown else None
    except NoSolutionError:
        return None


def timed(session: Session, satellite: Satellite | None) -> Satellite | None:
    """Return a satellite with its tied burns at their latest known times, so that they sort rightly."""
    track = session.track_of(satellite)
    if not (satellite and track and track.result.flight):
        return satellite
    same_plan = [each.name for each in track.satellite.burns] == [each.name for each in satellite.burns]
    return satellite.with_times(track.result.flight) if same_plan else satellite


def replace_burn(session: Session, label: str, burn: Burn | None, held: str | None = None) -> None:
    """`held` names what the user has set, which goal lock must leave alone."""
    satellite, old, index = session.satellite, session.burn, session.selection.burn
    if satellite and old and index is not None:
        changed = satellite.with_burn(index, burn) if burn else without_burns(satellite, {old.key})
        commit(session, label, changed, [(index, held)] if held else [])


def without_burns(satellite: Satellite, keys: set[str]) -> Satellite:
    """Their goals go to the last burn."""
    burns = [each for each in satellite.burns if each.key not in keys]
    goals = [goal.with_burns(lambda key: "" if key in keys else key) for goal in satellite.goals]
    return satellite.replace(burns=burns, goals=goals if burns else ())


def set_component(session: Session, axis: int, dv_m_s: float) -> None:
    own, flown = session.burn, session.flown
    if own and (burn := editable_burn(session)):
        burn = burn.replace(dv_m_s=[dv_m_s if each == axis else old for each, old in enumerate(burn.dv_m_s)])
        if own.finite and flown:  # its axes say how it steers
            burn = own.replace(dv_m_s=burn.dv_m_s @ own.vnb_directions(flown.middle))
        if own.duration_s is not None:
            burn = burn.replace(duration_s=None).by_duration(_body(session))
        replace_burn(session, "Change burn", burn, VARIABLES[axis])


def _by_dv(session: Session, burn: Burn) -> Burn:
    try:
        return burn.by_dv(_body(session))
    except NoSolutionError as error:
        raise InputError(f"'{burn.name}' cannot last that long: {error}.") from None


def set_duration(session: Session, duration_s: float | None) -> None:
    """With None it is given by the Δv that it now has. Either way its components stay true to size."""
    if burn := session.burn:
        given = burn if duration_s is None else burn.replace(duration_s=duration_s)
        sized = _by_dv(session, given) if given.duration_s else given
        replace_burn(session, "Change burn", sized.replace(duration_s=duration_s), "duration_s")


def set_finite(session: Session, finite: bool) -> None:
    """A short burn is held inertially, so that it stays near its impulse however it is pulled later."""
    burn, flown = session.burn, session.flown
    if burn is None:
        return
    burn = _by_dv(session, burn).replace(finite=finite, **_STEADY)
    if flown and burn.cost(_body(session))[2] < turn_s(flown.before) / 4:
        burn = burn.replace(hold="inertial")
    replace_burn(session, "Change burn", burn, "finite")


def set_hold(session: Session, hold: str) -> None:
    own = burn = session.burn
    if own and own.axes == "GCRF" and hold == "orbit":  # these axes cannot turn
        burn = editable_burn(session)
    if own and burn:
        rates = {} if hold == "turning" else _STEADY
        replace_burn(
            session, "Change burn", burn.replace(hold=hold, duration_s=own.duration_s, **rates), "hold"
        )


def move_burn(session: Session, epoch: Epoch) -> None:
    """Move the selected burn. A tied one stays tied, at another offset from its event.

    If later burns are carried along, it stays after the burn before it.
    """
    satellite, index, flown = timed(session, session.satellite), session.selection.burn, session.flown
    if not (satellite and index is not None):
        return
    burn = satellite.burns[index]
    order = sorted(range(len(satellite.burns)), key=lambda each: satellite.burns[each].epoch)
    place = order.index(index)
    moving = order[place:] if session.carry_later_burns else [index]
    if (session.carry_later_burns or burn.tie) and place:
        epoch = max(epoch, satellite.burns[order[place - 1]].epoch + _LEAST_GAP_S)
    shift_ns = _to_millisecond(epoch).tai_ns - burn.epoch.tai_ns
    burns = [
        each.replace(epoch=Epoch(each.epoch.tai_ns + shift_ns)) if number in moving else each
        for number, each in enumerate(satellite.burns)
    ]
    if burn.tie and flown and flown.burn.tie:
        event = flown.burn.epoch - flown.burn.tie.offset_s
        burns[index] = burns[index].replace(tie=burn.tie.replace(offset_s=round(epoch - event, 3)))
    commit(session, "Move burn", satellite.replace(burns=burns), [(index, "time")])


def step_revolutions(session: Session, turns: int) -> None:
    """Move the selected burn to the same point of its orbit, some revolutions later or earlier."""
    satellite, burn, index = session.satellite, session.burn, session.selection.burn
    if not (satellite and burn and index is not None):
        return
    if burn.tie:
        tie = burn.tie.replace(count=max(burn.tie.count + turns, 1))
        replace_burn(session, "Move burn", burn.replace(tie=tie), "time")
        return
    selection = session.selection

    def move(epoch: Epoch) -> None:
        if session.selection == selection and session.satellite == satellite:
            session.attempt(move_burn, session, epoch)

    work = partial(
        burn_epoch_after_turns, timed(session, satellite) or satellite, index, turns, session.evaluator
    )
    session.jobs.submit("revolutions", "Stepping the burn", work, move)


def set_tie(session: Session, event: str, equator: Equator | None = None) -> None:
    """Tie the selected burn to the nearest event of a kind, or with no kind to the time that it now has."""
    satellite, index = timed(session, session.satellite), session.selection.burn
    if not (satellite and index is not None):
        return
    if not event:
        session.edit_satellite(
            "Untie burn", satellite.with_burn(index, satellite.burns[index].replace(tie=None))
        )
        return
    before = session.satellite
    equator = equator or session.equator

    def adopt(tied: Satellite) -> None:
        if session.scenario.satellite(tied.key) == before:
            commit(session, "Tie burn", tied, [(index, "time")])

    work = partial(tie_burn, satellite, index, EventKind(event), session.evaluator, equator=equator)
    session.jobs.submit("tie", "Finding the event", work, adopt, session.optimiser.say)


def split(session: Session, longest_s: float) -> None:
    """Share the selected burn, and any other finite one that lasts longer, among several revolutions."""
    from core.scenario.edits.splitting import split_over_apsides  # with the optimiser

    satellite, index = session.satellite, session.selection.burn
    if not (satellite and index is not None):
        return

    def adopt(done: Satellite) -> None:
        if session.scenario.satellite(done.key) != satellite:
            session.optimiser.say("The plan was edited meanwhile, so nothing is split.")
            return
        last = max(burn.epoch for burn in done.burns)
        session.optimiser.say("")
        session.document.edit("Split burn", session.scenario.with_satellite(done).covering(last))
        session.page_wanted.emit("Manoeuvres")

    def refuse(message: str) -> None:
        session.optimiser.say(f"{message} The plan is unchanged.")

    work = partial(split_over_apsides, session.scenario, satellite, index, longest_s, session.evaluator)
    session.jobs.submit("split", "Splitting the burn", work, adopt, refuse)
