"""All that passes between the satellite's software and the world."""

from dataclasses import dataclass

from core.base.values import FloatArray
from core.conjunction import Encounter, EncounterObject, assess
from core.conjunction.odds import NEGLIGIBLE
from core.conjunction.screening import Member
from core.earth import Epoch
from core.estimation import Fixes
from core.forces import ForceModel
from core.formation import Pattern
from core.formation.separation import Separation
from core.formation.steering import Evening
from core.maneuvers import Burn
from core.missions.box_rule import BoxRule
from core.operations import Order, Step
from core.orbit import Spacecraft, State
from core.propagation import ElementSet, Sgp4Trajectory

CYCLE_S = 3600.0  # from one exchange to the next
_BRISK_M_S = 500.0


@dataclass(frozen=True, slots=True, eq=False)
class Briefing:
    """What the satellite is told before the flight. Its first orbit is not among it."""

    key: str
    name: str
    forces: ForceModel
    degree: int  # beyond which it expects gravity that it does not know
    spacecraft: Spacecraft
    rule: BoxRule
    low_thrust: bool
    fix_noise_m: float
    size_error: float
    pointing_error_deg: float
    tolerance: float
    lead_s: float  # from a decision to its ignition
    threshold: float
    earliest_s: float  # of a dodge, before the encounter
    radius_m: float
    within_m: float


@dataclass(frozen=True, slots=True, eq=False)
class Tracked:
    """Another object as a tracking service gives it, with errors that grow away from `epoch`."""

    name: str
    orbit: Member
    epoch: Epoch

    def party(self, at: Epoch) -> EncounterObject:
        path = Sgp4Trajectory(self.orbit) if isinstance(self.orbit, ElementSet) else self.orbit
        return EncounterObject.assuming(self.name, "", path.states(at)[0], at - self.epoch)


@dataclass(frozen=True, slots=True, eq=False)
class Inputs:
    """What has reached the satellite since the last exchange."""

    epoch: Epoch
    fixes: Fixes | None
    objects: tuple[Tracked, ...]  # that are new to it


@dataclass(frozen=True, slots=True)
class LogEntry:
    epoch: Epoch
    text: str
    alarming: bool = False


@dataclass(frozen=True, slots=True, eq=False)
class OnboardEstimate:
    """What the satellite holds to be its orbit, its drag, its thrust and its risk."""

    state: State
    covariance: FloatArray
    last_fix: Epoch
    drag_share: float  # of the drag in its own model
    thrust_share: float  # of the engine's rated thrust
    offset_m: float | None  # from the box's middle, if it has just been worked out
    highest_pc: float  # of the encounters ahead


@dataclass(frozen=True, slots=True, eq=False)
class Outputs:
    orders: tuple[Order, ...]  # all that are still to be lit
    steps: tuple[tuple[Order, Step], ...]
    notes: tuple[LogEntry, ...]
    belief: OnboardEstimate | None  # None until it has found its orbit


@dataclass(frozen=True, slots=True, eq=False)
class FormationBriefing:
    """What a formation is told before its flight. The chief comes first. No state is among it."""

    names: tuple[str, ...]
    bodies: tuple[Spacecraft, ...]  # as built, which their true drag is not
    forces: ForceModel
    pattern: Pattern
    evening: Evening
    apart: Separation
    cycle_s: float
    every_s: float  # the longest time between two rounds of burns
    drag_control: float  # the share by which a deputy can change its drag area


@dataclass(frozen=True, slots=True, eq=False)
class RelativeInputs:
    """The chief's GPS solutions at both ends of a cycle, and each deputy's fixes from it in GCRF."""

    first: State
    last: State
    seconds: FloatArray
    offsets_m: FloatArray


@dataclass(frozen=True, slots=True, eq=False)
class RelativeOutputs:
    """For each deputy: what it is to do in the next cycle, and where it and its slot are held to be."""

    burns: tuple[tuple[Burn, ...], ...]
    drag_areas_m2: tuple[float, ...]
    offsets_m: FloatArray
    sigmas_m: FloatArray
    slots_m: FloatArray
    scatters: FloatArray  # over the last cycle, the second moment of its state about its slot, in RTN
    slot_paths_m: FloatArray  # in that cycle, in RTN
    exchange_pc: float  # if slots were exchanged in it, a bound for the riskiest pair on its way
    notes: tuple[LogEntry, ...]


def scaled(burn: Burn, share: float) -> Burn:
    """Return what a burn becomes at a share of the thrust. It lasts as long."""
    steering = burn.steering and burn.steering.replace(thrust_n=burn.steering.thrust_n * share)
    return burn.replace(dv_m_s=tuple(share * part for part in burn.dv_m_s), steering=steering)


def chance(value: float) -> str:
    return f"{value:.1e}" if value >= NEGLIGIBLE else f"under {NEGLIGIBLE:g}"


def probability(encounter: Encounter) -> float:
    """A fast encounter that is far from dangerous is spared the 3D check."""
    flat = encounter.plane().probability()
    if flat < NEGLIGIBLE and encounter.relative_speed_m_s > _BRISK_M_S:
        return flat
    return assess(encounter).probability
