"""A mission's Δv and propellant, line by line, from its plan to its disposal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from core.base import InputError, NoSolutionError
from core.base.values import Settings
from core.earth import Body
from core.earth.constants import DAY_S, STANDARD_GRAVITY_M_S2, YEAR_S
from core.forces import ForceModel
from core.maneuvers import FlownBurn
from core.missions import Box
from core.missions.disposal import Way, disposal
from core.orbit import Spacecraft, State
from core.scenario.edits.dispersions import dispersed
from core.scenario.edits.targeting import goal_misses
from core.scenario.model.analyses import Analysis
from core.scenario.model.budget import Budget
from core.scenario.model.dispersion import Dispersion
from core.scenario.model.document import Scenario
from core.scenario.model.keys import free_name
from core.scenario.model.mission import Mission
from core.scenario.model.risk import Risk
from core.scenario.model.satellite import Satellite
from core.scenario.results.evaluator import Ask, motion_of, satellite_of
from core.scenario.results.missions import after_plan, kept_after_plan, without_keeping


@dataclass(frozen=True, slots=True)
class BudgetLine:
    name: str
    basis: str  # where its Δv comes from, or why it has none
    dv_m_s: float
    margin: float  # a share of the Δv
    propellant_kg: float  # with the margin
    mass_after_kg: float
    assessed: bool = True  # if not, it counts as nothing

    @property
    def with_margin_m_s(self) -> float:
        return self.dv_m_s * (1 + self.margin)


@dataclass(frozen=True, slots=True)
class DvBudget:
    satellite: str  # its name
    mass_kg: float  # before the first burn
    tank_kg: float | None
    life_s: float
    lines: tuple[BudgetLine, ...]
    residuals: float  # a share of the lines' propellant
    lasts_s: float | None  # the life that the tank allows, if that depends on it
    notices: tuple[str, ...]  # on the plan that it rests on

    @property
    def dv_m_s(self) -> float:
        return sum(each.dv_m_s for each in self.lines)

    @property
    def with_margin_m_s(self) -> float:
        return sum(each.with_margin_m_s for each in self.lines)

    @property
    def residuals_kg(self) -> float:
        return self.residuals * sum(each.propellant_kg for each in self.lines)

    @property
    def propellant_kg(self) -> float:
        return sum(each.propellant_kg for each in self.lines) + self.residuals_kg

    @property
    def left_kg(self) -> float | None:
        """It is negative if the tank is too small."""
        return None if self.tank_kg is None else self.tank_kg - self.propellant_kg

    def verdict(self) -> str:
        said = [f"With its margins it needs {_kg(self.propellant_kg)} of propellant."]
        if (left_kg := self.left_kg) is None:
            said.append(f"That leaves {_kg(self.mass_kg - self.propellant_kg)} for all else.")
        else:
            balance = f"has {_kg(left_kg)} to spare" if left_kg >= 0 else f"is {_kg(-left_kg)} short"
            lasts = f", and lasts {self.lasts_s / YEAR_S:.1f} years" if self.lasts_s else ""
            said.append(f"The tank {balance}{lasts}.")
        if missing := [each.name.lower() for each in self.lines if not each.assessed]:
            listed = " and the ".join(missing).replace(" and the ", ", the ", max(len(missing) - 2, 0))
            said.append(f"The budget leaves out the {listed}.")
        return " ".join([*said, *self.notices])


class _Need(NamedTuple):
    once_m_s: float
    basis: str
    yearly_m_s: float = 0.0
    assessed: bool = True


def _kg(mass_kg: float) -> str:
    return f"{mass_kg:.1f} kg" if mass_kg >= 10 else f"{mass_kg:.3g} kg"


def _counted(count: float, thing: str) -> str:
    return f"{count:g} {thing}{'s' * (count != 1)}"


def _plan(scenario: Scenario, satellite_key: str) -> tuple[str, Satellite, tuple[str, ...]]:
    """Return the satellite's name, its motion without keeping, and the owners of its dodges."""
    own = without_keeping(scenario, motion_of(scenario, satellite_key))
    return satellite_of(scenario, satellite_key).name, own, scenario.analysis_keys(Risk)


def _subject(scenario: Scenario, analysis: Analysis) -> str:
    keys = scenario.satellite_keys()
    return analysis.satellite if analysis.satellite in keys or not keys else keys[0]


def _about(scenario: Scenario, kind: type[Settings], satellite_key: str) -> tuple[str, ...]:
    """Return the keys of the analyses of a kind that are about a satellite."""
    own = [each for each in scenario.analyses if isinstance(each.settings, kind)]
    return tuple(each.key for each in own if _subject(scenario, each) == satellite_key)


def _box(scenario: Scenario, satellite_key: str) -> tuple[Box | None, float | None]:
    missions = [scenario.settings(Mission, key) for key in _about(scenario, Mission, satellite_key)]
    return next(((each.box, each.keep_s) for each in missions if each.task == "keeping"), (None, None))


def _transfer(burns: Sequence[FlownBurn]) -> _Need:
    if not burns:
        return _Need(0.0, "The plan has no burn")
    loss_m_s = sum(each.gravity_loss_m_s or 0.0 for each in burns)
    loss = f", with {loss_m_s:.1f} m/s of gravity loss" if loss_m_s >= 0.05 else ""
    return _Need(sum(each.size_m_s for each in burns), f"{_counted(len(burns), 'burn')} as flown{loss}")


def _dispersion(ask: Ask, settings: Budget, satellite_key: str, has_burns: bool) -> _Need:
    if settings.dispersion_m_s is not None:
        return _Need(settings.dispersion_m_s, "An allowance")
    if not has_burns:
        return _Need(0.0, "The plan has no burn")
    if not (keys := ask.read(_about, Dispersion, satellite_key)):
        return _Need(0.0, "Not assessed: add a Dispersion, or an allowance", assessed=False)
    try:
        found = ask(dispersed, keys[0], satellite_key, "")
    except (InputError, NoSolutionError) as error:
        return _Need(0.0, f"Not assessed: {error}".rstrip("."), assessed=False)
    if not found.has_errors:
        return _Need(0.0, "Not assessed: state the errors in the Dispersion", assessed=False)
    if found.unsolved == found.samples:
        return _Need(0.0, "Not assessed: no sample could be solved", assessed=False)
    basis = f"The 99 % value of {_counted(found.samples, 'sample')}, less the plan"
    return _Need(found.extra_dv_m_s, " ".join([f"{basis}.", *found.warnings()]).rstrip("."))


def _keeping(ask: Ask, settings: Budget, own: Satellite, satellite_key: str) -> _Need:
    if settings.keeping_m_s is not None or not settings.life_s:
        yearly_m_s = settings.keeping_m_s or 0.0
        return _Need(0.0, f"An allowance of {yearly_m_s:g} m/s a year", yearly_m_s)
    try:
        kept = ask(kept_after_plan, own, *ask.read(_box, satellite_key))[0]
    except (InputError, NoSolutionError) as error:
        return _Need(0.0, f"Not assessed: give an allowance. {error}".rstrip("."), assessed=False)
    entry_m_s = sum(burn.size_m_s for burn in kept.burns if burn.epoch - kept.epoch < kept.entered_s)
    entry_m_s = max(entry_m_s, kept.total_dv_m_s - kept.yearly_dv_m_s * kept.span_s / YEAR_S)
    basis = (
        f"{kept.yearly_dv_m_s:.3g} m/s a year, from {kept.span_s / DAY_S:.0f} days around {kept.reference}"
    )
    entry = f", and {entry_m_s:.3g} m/s more at the start" if entry_m_s else ""
    return _Need(entry_m_s, basis + entry, kept.yearly_dv_m_s)


def _dodges(settings: Budget, planned: Sequence[FlownBurn]) -> _Need:
    basis = f"{_counted(settings.dodges_a_year, 'dodge')} a year of {settings.dodge_m_s:g} m/s, as assumed"
    basis += f", and {len(planned)} in the plan" if planned else ""
    return _Need(sum(each.size_m_s for each in planned), basis, settings.dodges_a_year * settings.dodge_m_s)


def _disposal(ask: Ask, state: State, way: Way, forces: ForceModel, body: Spacecraft) -> _Need:
    if way != "none" and state.centre is not Body.EARTH:
        return _Need(0.0, f"Not assessed: it ends about {state.centre.label}", assessed=False)
    return _Need(*disposal(state, way, forces, body, ask.control))


def _exhaust_m_s(burns: Sequence[FlownBurn], body: Spacecraft) -> float:
    """Return the one exhaust speed at which these burns use what they do, whatever their engines."""
    logarithm = sum(math.log(each.mass_before_kg / each.mass_after_kg) for each in burns)
    return (
        sum(each.size_m_s for each in burns) / logarithm if logarithm else body.isp_s * STANDARD_GRAVITY_M_S2
    )


def _notices(ask: Ask, satellite_key: str) -> tuple[str, ...]:
    """A plan that misses its goals may cost far less than one that meets them."""
    scenario, own = ask.scenario, ask.read(satellite_of, satellite_key)
    own = own.replace(spacecraft=own.spacecraft.replace(propellant_kg=None))
    flight = ask.evaluator.fly(own, scenario.start, scenario.start, ask.control)
    try:
        misses = goal_misses(scenario, own, flight, ask.evaluator, ask.control)
    except (InputError, NoSolutionError) as error:
        return (str(error),)
    return tuple(f"{each.goal.describe()} is missed by {each.amount()}." for each in misses if not each.met)


def budget(ask: Ask, key: str, satellite_key: str) -> DvBudget:
    """The budget of a satellite under an analysis's settings. Its lines are spent in their order."""
    settings = ask.scenario.settings(Budget, key)
    name, own, dodgers = ask.read(_plan, satellite_key)
    body, margins, evaluator, control = own.spacecraft, settings.margins, ask.evaluator, ask.control
    own = own.replace(spacecraft=body.replace(propellant_kg=None))  # a dry tank would hide what is needed
    state, last_body = after_plan(own, evaluator, control)
    burns = evaluator.fly(own, state.epoch, state.epoch, control).burns
    transfer = [each for each in burns if each.burn.owner not in dodgers]
    main_m_s = _exhaust_m_s(transfer, body)
    later_m_s = (settings.isp_s or body.isp_s) * STANDARD_GRAVITY_M_S2
    lines: list[BudgetLine] = []

    def spend(label: str, need: _Need, margin: float, exhaust_m_s: float) -> float:
        """Return the logarithm of the mass ratio of one more year."""
        mass_kg = lines[-1].mass_after_kg if lines else body.mass_kg
        dv_m_s = need.once_m_s + need.yearly_m_s * settings.life_s / YEAR_S
        spent_kg = -mass_kg * math.expm1(-dv_m_s * (1 + margin) / exhaust_m_s)
        if mass_kg - spent_kg < 1e-4 * body.mass_kg:
            raise NoSolutionError(f"The {label.lower()} would use the whole mass, for {dv_m_s:.0f} m/s.")
        lines.append(
            BudgetLine(label, need.basis, dv_m_s, margin, spent_kg, mass_kg - spent_kg, need.assessed)
        )
        return need.yearly_m_s * (1 + margin) / exhaust_m_s

    spend("Transfer", _transfer(transfer), margins.transfer, main_m_s)
    spend("Dispersion", _dispersion(ask, settings, satellite_key, bool(burns)), margins.dispersion, main_m_s)
    yearly = spend("Station-keeping", _keeping(ask, settings, own, satellite_key), margins.keeping, later_m_s)
    dodges = _dodges(settings, [each for each in burns if each.burn.owner in dodgers])
    yearly += spend("Dodges", dodges, margins.dodges, later_m_s)
    last = state.replace(epoch=state.epoch + settings.life_s)  # the Sun's activity then sets the decay
    # Two digits are enough, and spare the search for the decay at each change of a margin.
    last_body = last_body.replace(mass_kg=float(f"{lines[-1].mass_after_kg:.2g}"))
    end = ask(_disposal, last, settings.disposal, own.forces or ForceModel.suited_to(state), last_body)
    spend("Disposal", end, margins.disposal, later_m_s)
    lasts_s = None
    if body.propellant_kg is not None and yearly:
        empty_kg = body.mass_kg - body.propellant_kg / (1 + margins.residuals)
        lasts_s = max(settings.life_s + math.log(lines[-1].mass_after_kg / empty_kg) / yearly * YEAR_S, 0.0)
    return DvBudget(
        name,
        body.mass_kg,
        body.propellant_kg,
        settings.life_s,
        tuple(lines),
        margins.residuals,
        lasts_s,
        ask(_notices, satellite_key),
    )


def _options(scenario: Scenario) -> dict[str, tuple[str, str]]:
    found: dict[str, tuple[str, str]] = {}
    for each in scenario.analyses:
        if isinstance(each.settings, Budget):
            found[free_name(each.name, found)] = each.key, _subject(scenario, each)
    return found


def all_budgets(ask: Ask) -> dict[str, DvBudget | str]:
    """Each budget of the scenario by its analysis's name, or else why it cannot be drawn up."""
    found: dict[str, DvBudget | str] = {}
    for name, keys in ask.read(_options).items():
        try:
            found[name] = ask(budget, *keys)
        except (InputError, NoSolutionError) as error:
            found[name] = str(error)
    return found
