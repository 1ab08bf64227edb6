"""The software that keeps a formation: it navigates, trims each craft's drag, and orders rounds of burns."""

import math
from dataclasses import replace

import numpy as np

from core.autopilot.link import FormationBriefing, LogEntry, RelativeInputs, RelativeOutputs
from core.autopilot.onboard.relative_filter import ChiefArc, RelativeFilter
from core.base import JobControl, NoSolutionError
from core.base.values import FloatArray
from core.earth import Epoch
from core.formation.burn_window import checked_seconds
from core.formation.patterns import Centre, Pattern
from core.formation.separation import Separation
from core.formation.steering import Corrections, Deputy, nearest_slots, pattern_range_m, steer_into
from core.maneuvers import Burn
from core.orbit import State, local_axes
from core.orbit.local_frames import to_local
from core.orbit.relative import relative_states
from core.propagation import Propagator
from core.propagation.variations import Linearisation, pushes_along, transitions_along
from core.uncertainty.doubts import running_sums

_ROOM_USED = 0.25  # of the pattern's least range beyond the keep-out: a craft that strays so far is corrected
_LEAST_STRAY = 0.01  # of the pattern's size
_SETTLING_CYCLES = 4  # the time constant of the control by drag


class Keeper:
    def __init__(self, briefing: FormationBriefing) -> None:
        self._briefing = briefing
        self._propagator = Propagator(forces=briefing.forces)
        apart = briefing.apart
        self._filters = [
            RelativeFilter(body, self._propagator, apart.noise_m, apart.burn_sigmas)
            for body in briefing.bodies[1:]
        ]
        self._burns: tuple[tuple[Burn, ...], ...] = ((),) * len(self._filters)
        self._slots: list[int] = []
        self._allowed_m = 0.0
        self._corrected: Epoch | None = None  # when the last round of burns ended
        self._rounds = 0
        self._pattern: Pattern = briefing.pattern  # at its present phase
        self._exchange = briefing.evening.exchange  # until it is ordered
        self._exchange_pc = 0.0  # of the round that is under way
        self._flown_s = 0.0

    def _arc(self, inputs: RelativeInputs) -> ChiefArc:
        first, body = inputs.first, self._briefing.bodies[0]
        path, forces = self._propagator.propagate(first, inputs.last.epoch, body), self._briefing.forces
        burns_s = [burn.epoch - first.epoch for own in self._burns for burn in own]
        nodes_s = checked_seconds(path, first.epoch, float(inputs.seconds[-1]))
        seconds = np.unique(np.concatenate([inputs.seconds, burns_s, nodes_s]))
        # The derivatives carry only small corrections, for which J2 is enough.
        plain = forces.replace(degree=min(forces.degree, 2), order=0, forces=())
        transitions = transitions_along(path, seconds, plain, body, JobControl())
        pushes = pushes_along(path, seconds, forces, body, ("drag_coefficient",) * ("drag" in forces.forces))
        rates = np.linalg.inv(transitions)[:, :, 3:] @ pushes
        by_drag = transitions @ running_sums((rates[:-1] + rates[1:]) * np.diff(seconds)[:, None, None] / 2)
        linear = Linearisation(path.states(first.epoch, seconds), transitions, by_drag)
        return ChiefArc(first, path, seconds, linear, body)

    def _scatters(
        self, arc: ChiefArc, slots: FloatArray, errors: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The slots and the errors from them are taken back through the cycle, with the navigation's."""
        transitions = arc.linear.transition
        moves = to_local(arc.linear.states) @ transitions @ np.linalg.inv(transitions[-1])
        lasts = errors[:, :, None] * errors[:, None] + [each.covariance[:6, :6] for each in self._filters]
        scatters = (moves @ lasts[:, None] @ moves.transpose(0, 2, 1)).mean(axis=1)
        return np.asarray(scatters), np.einsum("nij,dj->dni", moves[:, :3], slots)

    def _trim_drag(self, arc: ChiefArc, chief: State, errors: FloatArray) -> None:
        """More drag lowers a craft, which then gains on its slot. The control is critically damped."""
        briefing, span_s = self._briefing, float(arc.seconds[-1])
        rate = math.sqrt(chief.centre.mu / math.hypot(*chief.position_m) ** 3)
        ahead = local_axes(chief.vector(), "RTN")[0, 1]
        gain_m_s2 = 2 * ahead @ arc.partials(arc.seconds[-1:], arc.body)[0, :3, 6] / span_s**2
        if gain_m_s2 <= 0:
            return
        pace = 1 / (_SETTLING_CYCLES * span_s)
        wanted = arc.body.drag_coefficient * arc.body.drag_area_m2 / arc.body.mass_kg
        for own, usual, (x, y, _, x_rate, y_rate, _) in zip(
            self._filters, briefing.bodies[1:], errors, strict=True
        ):
            # The centre of the relative ellipse, and its drift, by Clohessy and Wiltshire.
            lead_m, drift_m_s = y - 2 * x_rate / rate, -6 * rate * x - 3 * y_rate
            more = -(2 * pace * drift_m_s + pace**2 * lead_m) / gain_m_s2
            area_m2 = wanted * (1 + more) * own.body.mass_kg / max(own.body.drag_coefficient, 1e-3)
            low_m2, high_m2 = (usual.drag_area_m2 * (1 + side * briefing.drag_control) for side in (-1, 1))
            if high_m2:
                own.set_area(min(max(area_m2, low_m2), high_m2))

    def _order(self, chief: State, slots: list[int], apart: Separation) -> Corrections:
        """Plan a round of burns for the next cycle."""
        briefing, stop = self._briefing, chief.epoch + self._briefing.cycle_s
        crafts = [Deputy(briefing.names[0], chief, briefing.bodies[0], self._propagator)]
        crafts += [
            Deputy(name, own.state(chief), own.body, self._propagator, own.covariance[:6, :6])
            for name, own in zip(briefing.names[1:], self._filters, strict=True)
        ]
        found = steer_into(
            self._pattern,
            self._propagator.propagate(chief, stop, briefing.bodies[0]),
            crafts,
            briefing.cycle_s,
            apart,
            slots=slots,
            evening=briefing.evening._replace(exchange=None),
            name=f"Hold {self._rounds + 1}.",
        )
        self._burns, self._corrected, self._slots = found.burns, stop, slots
        self._rounds += 1
        return found

    def _exchange_slots(self, chief: State) -> tuple[LogEntry, ...]:
        """It is done when it is due, and only within all limits."""
        exchange, briefing = self._exchange, self._briefing
        if exchange is None or self._flown_s + 1.5 * briefing.cycle_s < exchange.at_s:
            return ()
        self._exchange = None
        try:
            slots = [exchange.moves[slot] for slot in self._slots]
            self._exchange_pc = self._order(chief, slots, briefing.apart).highest_pc
        except NoSolutionError as error:
            return (LogEntry(chief.epoch, f"The craft do not exchange slots. {error}", True),)
        return ()

    def _plan(self, chief: State) -> tuple[LogEntry, ...]:
        notes: list[LogEntry] = []
        # To drift on would be riskier than to miss the limit on the probability.
        for apart in (self._briefing.apart, replace(self._briefing.apart, highest_pc=None)):
            try:
                self._order(chief, self._slots, apart)
                break
            except NoSolutionError as error:
                notes.append(LogEntry(chief.epoch, str(error), True))
        return tuple(notes[-1:])

    def step(self, inputs: RelativeInputs) -> RelativeOutputs:
        briefing, chief = self._briefing, inputs.last
        # The flight's last cycle may end before its burns.
        self._burns = tuple(tuple(burn for burn in own if burn.epoch < chief.epoch) for own in self._burns)
        arc, span_s = self._arc(inputs), chief.epoch - inputs.first.epoch
        self._flown_s += span_s
        for own, fixes_m, burns in zip(self._filters, inputs.offsets_m, self._burns, strict=True):
            own.update(arc, inputs.seconds, fixes_m, burns)
        self._burns = ((),) * len(self._filters)
        centre = Centre(chief, briefing.forces, briefing.bodies[0], rough=True)
        self._pattern = self._pattern.advanced(briefing.evening.turn_deg_s * span_s)
        places, states = centre.place(self._pattern), [each.state(chief) for each in self._filters]
        if not self._slots:
            self._slots = nearest_slots(states, chief, places)
            room_m = pattern_range_m(centre, briefing.pattern, self._slots) - briefing.apart.keep_out_m
            self._allowed_m = max(_ROOM_USED * room_m, _LEAST_STRAY * briefing.pattern.size_m)
        slots = np.array([places[slot].vector() for slot in self._slots]) - chief.vector()
        offsets = np.array([each.offset for each in self._filters])
        if briefing.drag_control:
            self._trim_drag(arc, chief, relative_states(chief.vector(), chief.vector() + offsets - slots))
        # Where each would be after the next cycle too, by the derivatives of the last.
        strays = np.array([offsets - slots, (offsets - slots) @ arc.linear.transition[-1].T])[..., :3]
        self._corrected = self._corrected or inputs.first.epoch
        due = chief.epoch - self._corrected > briefing.every_s - 1.5 * briefing.cycle_s
        exchange_pc, self._exchange_pc = self._exchange_pc, 0.0
        notes = self._exchange_slots(chief)
        if not any(self._burns) and (due or np.linalg.norm(strays, axis=2).max() > self._allowed_m):
            notes += self._plan(chief)
        sigmas_m = np.array([np.trace(each.covariance[:3, :3]) ** 0.5 for each in self._filters])
        areas_m2 = tuple(each.body.drag_area_m2 for each in self._filters)
        scatters, paths_m = self._scatters(arc, slots, offsets - slots)
        return RelativeOutputs(
            self._burns,
            areas_m2,
            offsets[:, :3],
            sigmas_m,
            slots[:, :3],
            scatters,
            paths_m,
            exchange_pc,
            notes,
        )
