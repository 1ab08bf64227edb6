"""What the user decided about collision risk."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, Self

from core.base import InputError
from core.base.declared import declared
from core.base.values import FloatArray, Settings, Vec3, as_vec3, require_between
from core.conjunction.avoidance import LARGEST_M_S, LONGEST_LEAD_S, usual_lead_s
from core.conjunction.encounter import Encounter
from core.conjunction.screening import WIDEST_M
from core.earth import Epoch

if TYPE_CHECKING:
    from core.conjunction.least_burn import BurnLimits

DODGE = "avoid "  # how the role of a dodge begins


class Risk(Settings, frozen=True, kw_only=True, omit_defaults=True, tag="risk"):
    """The settings of a collision risk analysis.

    `burn_lead_s` and `burn_m_s` are no part of any plan: they are a trial burn, which Apply makes a dodge.
    """

    title = "Collision risk"

    messages: tuple[str, ...] = ()  # paths of CDMs
    within_m: float = declared(
        25_000.0,
        "Screening distance",
        "Closer approaches are listed.",
        "m",
        1,
        WIDEST_M,
        shown="km",
        decimals=1,
    )
    all_pairs: bool = declared(
        False, "Screen all pairs", "Also the catalogue against itself, which is slow and waits for Run."
    )
    radius_m: float | None = declared(
        None,
        "Hard-body radius",
        "Of both objects together, in place of a message's.",
        "m",
        1e-3,
        1e5,
        decimals=1,
        slider=(0.5, 200, 2),
    )
    covariance_scale: float = declared(
        1.0,
        "Covariance scale",
        "Multiplies every standard deviation.",
        "",
        1e-3,
        1e3,
        decimals=2,
        slider=(0.02, 50, 0.001),
    )
    threshold: float = declared(
        1e-6, "Threshold", "The highest probability to accept.", "", 1e-14, 0.5, exponent=True
    )
    earliest_s: float | None = declared(
        None,
        "Earliest burn",
        "Before the first conjunction that is over the threshold.",
        "s",
        1,
        LONGEST_LEAD_S,
        shown="min",
        decimals=1,
        unset="Two revolutions",
    )
    latest_s: float = declared(
        0.0,
        "Latest burn",
        "Before that conjunction, such as the time to check and send an order.",
        "s",
        0,
        LONGEST_LEAD_S,
        shown="min",
        decimals=1,
    )
    no_burn_from: Epoch | None = declared(
        None, "No burn from", "The start of a time that is closed to a dodge.", unset="Not set"
    )
    no_burn_until: Epoch | None = declared(
        None,
        "No burn until",
        "The end of that time. By itself, it closes all the time before.",
        unset="Not set",
    )
    return_burn: bool = declared(
        False, "Return burn", "A second burn undoes the dodge after the last danger."
    )
    dodges_sent: bool = declared(
        True,
        "Newer ephemerides hold the dodges",
        "A CDM from your own ephemeris is taken to hold each dodge that was planned before it came. "
        "Untick it if you have not sent those.",
        when=lambda own: own.messages,
    )
    state_from: Literal["message", "ours"] = declared(
        "message",
        "Our state from",
        "Whose state and covariance of your satellite a CDM is judged by. Both values are shown.",
        choices={"message": "The message", "ours": "Our own orbit"},
        when=lambda own: own.messages,
    )
    burn_lead_s: float = 9000.0
    burn_m_s: Vec3 = (0.0, 0.0, 0.0)  # prograde, normal and radial

    def __post_init__(self) -> None:
        self._normalise("messages", tuple(dict.fromkeys(self.messages)))
        if self.burn_m_s != (0.0, 0.0, 0.0):  # the default must stay itself, to be left out of the file
            self._normalise("burn_m_s", as_vec3(self.burn_m_s, "trial burn"))
        super().__post_init__()
        earliest_s = LONGEST_LEAD_S if self.earliest_s is None else self.earliest_s
        require_between("time from the burn to the encounter", self.burn_lead_s, 0.0, earliest_s, " s")
        require_between("trial burn", max(map(abs, self.burn_m_s)), 0.0, LARGEST_M_S, " m/s")
        if self.no_burn_from and self.no_burn_until and self.no_burn_until < self.no_burn_from:
            raise InputError("The time with no burn must end after it starts.")

    def earliest_for(self, encounter: Encounter) -> float:
        """Return how long before an encounter a burn may come. The default reaches a stored `burn_m_s`."""
        return self.earliest_s or max(usual_lead_s(encounter), self.burn_lead_s * any(self.burn_m_s))

    def limits(self, danger: Encounter, burn_sigmas: FloatArray) -> "BurnLimits":
        """Return when a dodge may come, given the first encounter that needs it."""
        from core.conjunction.least_burn import BurnLimits  # which merely reading a scenario does not need

        first, last = danger.tca - self.earliest_for(danger), danger.tca - max(self.latest_s, 1.0)
        closed = []
        if self.no_burn_from and not self.no_burn_until:
            if self.return_burn:
                raise InputError("A return burn needs an end to the time with no burn.")
            last = min(last, self.no_burn_from)
        elif self.no_burn_until:
            closed = [(self.no_burn_from or first - 1.0, self.no_burn_until)]
        return BurnLimits(first, last, tuple(closed), self.return_burn, tuple(burn_sigmas.tolist()))

    def with_paths(self, convert: Callable[[str], str]) -> Self:
        return self.replace(messages=[convert(path) for path in self.messages])
