"""A low-thrust analysis's answers: each method's, their comparison, and the trade of time for propellant.

Each answer is found on a fork of a planner, so none depends on which were asked for before it.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace

from core.base import NoSolutionError
from core.lowthrust import (
    METHODS,
    Estimate,
    ImpossibleError,
    LowThrust,
    LowThrustPlanner,
    Transfer,
)
from core.maneuvers import Burn
from core.orbit import Spacecraft, State
from core.propagation import Propagator
from core.scenario.model.document import Scenario
from core.scenario.model.satellite import Satellite
from core.scenario.results.evaluator import Ask, motion_of
from core.scenario.results.missions import after_plan

_QUICK = ("linear", "constant", "qlaw", "steering")
_SHORT_TURNS = 3  # within which averaging means nothing, and the optimum is as quick as the Q-law

Ignition = tuple[State, Spacecraft, Propagator]


@dataclass(frozen=True, slots=True, eq=False)
class SpiralAnswer:
    """One method's transfer, or the `problem` that it has, perhaps with the `nearest` request without it."""

    method: str
    transfer: Transfer | None = None
    notices: tuple[str, ...] = ()
    problem: str = ""
    nearest: LowThrust | None = None
    _planner: LowThrustPlanner | None = None

    @property
    def flown(self) -> bool:
        return bool(self.transfer and self.transfer.reached)

    def found(self) -> Transfer:
        """Return the transfer, or raise the problem."""
        if self.transfer is None:
            raise NoSolutionError(self.problem)
        return self.transfer


@dataclass(frozen=True, slots=True, eq=False)
class SpiralComparison:
    """The methods side by side. `estimates` is None until the chosen method is done."""

    request: LowThrust
    ignition: State
    answers: dict[str, SpiralAnswer] = field(default_factory=dict)
    estimates: tuple[Estimate, ...] | None = None

    def cost(self, transfer: Transfer) -> float:
        return transfer.fuel_kg if self.request.minimise == "fuel" else transfer.duration_s

    @property
    def best(self) -> SpiralAnswer:
        """The chosen method's answer, or until it has one the best so far."""
        return self.answers.get(self.request.method) or min(
            self.answers.values(),
            key=lambda each: self.cost(each.transfer) if each.transfer else float("inf"),
        )


def last_spiral(satellite: Satellite, owner: str = "") -> Burn | None:
    """Return the last burn if it is a spiral, unless it belongs to another analysis than `owner`."""
    last = max(satellite.burns[::-1], key=lambda burn: burn.epoch, default=None)
    return last if last and last.steering and (not owner or last.owner in ("", owner)) else None


def _ignition(ask: Ask, key: str, satellite_key: str, chaining: bool) -> Ignition:
    """Where a spiral starts: in place of the analysis's old one, or else after the satellite's last burn."""
    scenario, evaluator, control = ask.scenario, ask.evaluator, ask.control
    satellite = ask.read(motion_of, satellite_key)
    old = None if chaining else last_spiral(satellite, ask.read(_own_key, key))
    own = satellite.replace(burns=[burn for burn in satellite.burns if burn is not old])
    if own.forces is None:  # the model that it will have once it has a burn
        own = own.replace(forces=evaluator.preset("standard", own.replace(burns=[Burn("", scenario.start)])))
    start = old.epoch if old else max(scenario.start, evaluator.state(own, control).epoch)
    state, body = after_plan(own, evaluator, control, start)
    if own.burns and state.epoch > start:
        state, body = after_plan(own, evaluator, control, state.epoch + scenario.rules.spacing_s)
    return state, body, evaluator.propagator(own, control)


def _own_key(scenario: Scenario, key: str) -> str:
    return scenario.analysis(LowThrust, key).key


def _any_method(scenario: Scenario, key: str) -> LowThrust:
    return scenario.settings(LowThrust, key).replace(method="pontryagin")


def _any_goal(scenario: Scenario, key: str) -> LowThrust:
    return _any_method(scenario, key).replace(minimise="time", within_s=None, arcs=None)


def _planner(_: Ask, ignition: Ignition, request: LowThrust) -> LowThrustPlanner:
    state, body, propagator = ignition
    return LowThrustPlanner(state, request, body, propagator)


def spiral_planner(ask: Ask, key: str, satellite_key: str, chaining: bool) -> LowThrustPlanner:
    """A planner that has solved nothing yet. It is shared, so solve only on a fork of it."""
    return ask(_planner, ask(_ignition, key, satellite_key, chaining), ask.read(_any_method, key))


def _refused(method: str, error: NoSolutionError, planner: LowThrustPlanner | None) -> SpiralAnswer:
    nearest = error.nearest if isinstance(error, ImpossibleError) else None
    return SpiralAnswer(method, problem=str(error), nearest=nearest, _planner=planner)


def _solved(ask: Ask, ignition: Ignition, request: LowThrust, method: str) -> SpiralAnswer:
    planner = ask(_solved, ignition, request, "pontryagin")._planner if method == "arcs" else None
    try:
        planner = (planner or ask(_planner, ignition, request)).fork()
        transfer = planner.solve(method, ask.control)
        return SpiralAnswer(method, transfer, tuple(planner.notices), _planner=planner)
    except NoSolutionError as error:
        return _refused(method, error, planner)


def _flown(ask: Ask, ignition: Ignition, request: LowThrust, method: str) -> SpiralAnswer:
    answer = ask(_solved, ignition, request, method)
    if not (answer.transfer and answer._planner):
        return answer
    planner = answer._planner.fork()
    try:
        transfer = planner.fly(answer.transfer, ask.control, legs=ask.evaluator.legs)
        return SpiralAnswer(method, transfer, tuple(planner.notices))
    except NoSolutionError as error:
        return _refused(method, error, None)


def _estimates(ask: Ask, ignition: Ignition, request: LowThrust) -> tuple[Estimate, ...]:
    planner = ask(_solved, ignition, request, "pontryagin")._planner
    return planner.estimates(ask.control) if planner else ()


def flown_spiral(ask: Ask, key: str, satellite_key: str, chaining: bool, method: str) -> SpiralAnswer:
    """A method's answer, corrected until it arrives under the satellite's forces.

    It replaces the analysis's last spiral, or with `chaining` follows it.
    """
    return ask(_flown, ask(_ignition, key, satellite_key, chaining), ask.read(_any_method, key), method)


def first_spiral(ask: Ask, key: str, satellite_key: str, chaining: bool) -> SpiralComparison:
    """One answer that is quick enough to follow a drag. It is not flown."""
    ignition = ask(_ignition, key, satellite_key, chaining)
    request = ask.scenario.settings(LowThrust, key)
    shared = ask.read(_any_method, key)
    quick = request.method in _QUICK
    answer = ask(_solved, ignition, shared, request.method if quick else "qlaw")
    if not (quick or (answer.transfer and answer.transfer.turns > _SHORT_TURNS)):
        answer = ask(_solved, ignition, shared, "pontryagin")
    return SpiralComparison(request, ignition[0], {answer.method: answer})


def compared_spirals(ask: Ask, key: str, satellite_key: str, chaining: bool) -> SpiralComparison:
    """Every method, flown. It is published as it grows, the most wanted first, with Pontryagin's iterates."""
    found = ask(first_spiral, key, satellite_key, chaining)
    problem = ask(_ignition, key, satellite_key, chaining), ask.read(_any_method, key)
    chosen = found.request.method
    steps = [(_solved, method) for method in dict.fromkeys(("pontryagin", *_QUICK, chosen))]
    steps += [(_flown, method) for method in dict.fromkeys((chosen, *METHODS))]
    for step, method in steps:
        ask.control.publish(found)
        found = replace(found, answers=found.answers | {method: ask(step, *problem, method)})
        if step is _flown and found.estimates is None:
            ask.control.publish(found)
            found = replace(found, estimates=ask(_estimates, *problem))
    return found


def _trade(ask: Ask, ignition: Ignition, request: LowThrust) -> tuple[Transfer, ...]:
    planner = ask(_solved, ignition, request, "pontryagin")._planner
    points: tuple[Transfer, ...] = ()
    with suppress(NoSolutionError):
        for point in planner.fork().trade(ask.control) if planner else ():
            points = (*points, point)
            ask.control.publish(points)
    return points


def spiral_trade(ask: Ask, key: str, satellite_key: str, chaining: bool) -> tuple[Transfer, ...]:
    """The fastest transfer, and ever slower and cheaper ones, published as they come. None is flown."""
    return ask(_trade, ask(_ignition, key, satellite_key, chaining), ask.read(_any_goal, key))
