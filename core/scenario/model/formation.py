"""The user's settings for a formation, and for how uncertainty is shown."""

from typing import Literal, Self

from core.base.declared import declared
from core.base.values import Settings, Value
from core.earth.constants import DAY_S
from core.formation import MODELS, FormationNavigation, Pattern
from core.uncertainty.cloud import MOST_SAMPLES

_SPAN = "s", 360, 366 * DAY_S


def _keeps(formation: "Formation") -> bool:
    return formation.task == "keeping"


def _keeps_or_sizes(formation: "Formation") -> bool:
    return formation.task in ("keeping", "sizing")


class Formation(Settings, frozen=True, kw_only=True, omit_defaults=True, tag="formation"):
    """The settings of a formation.

    `chief` and `members` are satellites' keys. Without a chief, the first satellite is one.
    """

    title = "Formation"

    chief: str = ""
    members: tuple[str, ...] = ()  # those that the pattern places
    pattern: Pattern = Pattern()
    placing: bool = declared(
        True, "Deputies follow the pattern", "Untick it to make the pattern a goal for burns."
    )
    model: Literal["cw", "roem", "roem-simple", "ya", "j2"] = declared(
        "j2", "Model", "Of relative motion, to compare with the flown paths.", choices=MODELS
    )
    keep_out_m: float = declared(
        50.0, "Keep-out", "No two craft should come nearer.", "m", 0, 1e6, decimals=1, step=5
    )
    highest_pc: float | None = declared(
        1e-6,
        "Highest probability",
        "That two craft collide during a change, or in one cycle of keeping.",
        "",
        1e-14,
        0.1,
        exponent=True,
        unset="Any",
    )
    task: Literal["keeping", "change", "sizing", "placing"] = declared(
        "keeping",
        "Task",
        "What Apply does. Run first plans any burns, or finds the best pattern.",
        choices={
            "keeping": "Keep the pattern",
            "change": "Change to the pattern",
            "sizing": "Optimise the pattern",
            "placing": "Place the deputies",
        },
    )
    change_s: float | None = declared(
        None,
        "Time to change",
        "For the craft to reach their slots.",
        *_SPAN,
        shown="h",
        unset="3 revolutions",
        when=lambda own: own.task == "change",
    )
    even_fuel: bool = declared(
        False,
        "Even out the fuel",
        "It spares the craft that spends most. A change shares out the slots. "
        "Keeping turns a ring, or has the craft exchange slots.",
        when=lambda own: own.task in ("change", "keeping"),
    )
    least_size_m: float | None = declared(
        None,
        "Least size",
        "That the mission needs. The optimised pattern is no smaller.",
        "m",
        1,
        2e6,
        decimals=1,
        unset="Any",
        when=lambda own: own.task == "sizing",
    )
    keep_s: float = declared(
        30 * DAY_S, "Keeping span", "How long the pattern is kept.", *_SPAN, shown="d", when=_keeps
    )
    every_s: float | None = declared(
        None,
        "Keeping cycle",
        "The time between corrections.",
        *_SPAN,
        shown="d",
        unset="2 d, or a longer period",
        when=_keeps_or_sizes,
    )
    relative_noise_m: float = declared(
        0.1,
        "Relative fix noise",
        "The σ of a position from the chief on each axis, as by differential GPS, once a minute.",
        "m",
        1e-4,
        1e3,
        decimals=3,
        step=0.01,
    )
    drag_mismatch: float = declared(
        0.02,
        "Drag mismatch",
        "In closed loop, the σ of each craft's true drag coefficient.",
        "",
        0,
        0.3,
        shown="%",
        when=_keeps_or_sizes,
    )
    drag_control: float = declared(
        0.0,
        "Differential drag",
        "In closed loop, by how much a craft can widen or narrow its drag area to stay level with its slot.",
        "",
        0,
        0.9,
        shown="%",
        when=_keeps,
    )
    navigation: FormationNavigation = FormationNavigation()

    def __post_init__(self) -> None:
        self._normalise("members", tuple(self.members))
        super().__post_init__()

    def without_satellite(self, key: str) -> Self:
        # Without their chief the craft are no members, or the next edit would move them to another.
        members = [each for each in self.members if key not in (each, self.chief)]
        return self.replace(chief=self.chief * (self.chief != key), members=members)


class UncertaintyView(Value, frozen=True, kw_only=True, omit_defaults=True):
    """How ellipsoids and the Monte Carlo cloud are made."""

    probability: float | None = declared(
        None,
        "Ellipsoid probability",
        "That an ellipsoid holds the satellite.",
        "",
        0.01,
        0.999999,
        shown="%",
        decimals=2,
        step=0.5,
        unset="97.1 % (3σ)",
    )
    relative: bool = declared(
        False, "Relative to the chief", "The chief's own covariance is added, as independent."
    )
    samples: int = declared(1000, "Samples", "Of the Monte Carlo cloud.", "", 10, MOST_SAMPLES, step=100)
    seed: int = declared(1, "Seed", "The same seed gives the same cloud.", "", 0, 2**32)
