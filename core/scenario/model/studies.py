"""The user's settings for the studies. Their results, like all others, are not stored."""

from collections.abc import Callable
from typing import Any, Literal, Self

from core.base import InputError
from core.base.declared import declared
from core.base.values import Settings, Value, require_between
from core.earth.constants import DAY_S, YEAR_S
from core.propagation import EARTH_MOON, SUN_EARTH, ThreeBodySystem

STUDIES = {
    "budget": "Force budget",
    "integrators": "Integrator study",
    "compare": "Trajectory comparison",
    "fit": "Ephemeris fit",
    "formulas": "Fitted formulas",
    "tle": "TLE fit",
    "three-body": "Three-body problem",
}
_FORMS = {"fitted": "Two harmonics, five turns", "fitted-paper": "The paper's form, one turn"}
_LONGEST_S = 30 * YEAR_S
_SYSTEMS = {"Earth-Moon": EARTH_MOON, "Sun-Earth": SUN_EARTH}


class ThreeBodyCase(Value, frozen=True):
    """A start in the rotating frame, in its units. The default is the periodic orbit of Moraes (1996)."""

    bodies: Literal["Earth-Moon", "Sun-Earth"] = "Earth-Moon"
    state: tuple[float, float, float, float, float, float] = (1.2, 0.0, 0.0, 0.0, -1.04935751, 0.0)
    duration: float = declared(
        6.19216933, "Duration", "The two bodies go round once in 2π.", "", -300, 300, decimals=8, step=0.05
    )
    mass_ratio: float = 1 / 82.45

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.bodies not in _SYSTEMS or len(self.state) != 6:
            raise InputError(f"A three-body case needs {' or '.join(_SYSTEMS)}, and a state of six numbers.")
        self._normalise("state", tuple(map(float, self.state)))
        for value in self.state:
            require_between("start's position and velocity", value, -100, 100)
        self.system()

    def system(self) -> ThreeBodySystem:
        return _SYSTEMS[self.bodies].replace(mass_ratio=self.mass_ratio)


_MOON_SHARE, _EARTH_SHARE = EARTH_MOON.mass_ratio, SUN_EARTH.mass_ratio
# The starts of the loops and the NRHO were found by shooting for a square crossing of the x axis.
THREE_BODY_EXAMPLES = {
    "Earth-Moon: Moraes's periodic orbit": ThreeBodyCase(),
    "Earth-Moon: Arenstorf's periodic orbit": ThreeBodyCase(
        state=(0.994, 0, 0, 0, -2.00158510637908, 0), duration=17.065216560158, mass_ratio=0.012277471
    ),
    "Earth-Moon: a loop around L1": ThreeBodyCase(
        "Earth-Moon", (0.82, 0, 0, 0, 0.162482287722, 0), 2.780141674, _MOON_SHARE
    ),
    "Earth-Moon: an L2 halo loop": ThreeBodyCase(
        "Earth-Moon", (1.17800481878, 0, 0.05202913632, 0, -0.1697841231, 0), 3.3931098304, _MOON_SHARE
    ),
    "Earth-Moon: the periodic 9:2 NRHO": ThreeBodyCase(
        "Earth-Moon", (1.02202821401, 0, -0.18210139468, 0, -0.10327094799, 0), 1.5111994388, _MOON_SHARE
    ),
    "Earth-Moon: retrograde loop": ThreeBodyCase(
        "Earth-Moon", (0.80574743869, 0, 0, 0, 0.51936359095, 0), 3.2046769409, _MOON_SHARE
    ),
    "Earth-Moon: drifting around L4": ThreeBodyCase(
        "Earth-Moon", (0.497, 0.866, 0, 0, 0, 0), 100.0, _MOON_SHARE
    ),
    "Sun-Earth: a loop around L2": ThreeBodyCase(
        "Sun-Earth", (1.0085, 0, 0, 0, 0.009107384529, 0), 3.096361228, _EARTH_SHARE
    ),
    "Sun-Earth: from L4 and back": ThreeBodyCase(
        "Sun-Earth", (0.5025, 0.8704, 0, 0.0065, -0.00375, 0), 300.0, _EARTH_SHARE
    ),
}


def _of(*studies: str) -> Callable[[Any], bool]:
    return lambda settings: settings.study in studies


_FLOWN = _of("budget", "integrators", "formulas", "tle")


def _span(label: str, help: str, least_s: float, *studies: str) -> Any:
    return declared(DAY_S, label, help, "s", least_s, _LONGEST_S, shown="h", decimals=2, when=_of(*studies))


class Studies(Settings, frozen=True, kw_only=True, omit_defaults=True, tag="studies"):
    """One study. It keeps the settings of the others too, since a file of format 1 had one table for all."""

    title = "Study"

    study: Literal["budget", "integrators", "compare", "fit", "formulas", "tle", "three-body"] = declared(
        "budget", "Study", "Which of the studies this is.", choices=STUDIES
    )
    start_s: float = declared(
        0.0, "Start", "After the timeline's start.", "s", 0, 366 * DAY_S, shown="h", when=_FLOWN
    )
    span_s: float = declared(
        DAY_S, "Span", "From that start on.", "s", 1, _LONGEST_S, shown="h", decimals=2, when=_FLOWN
    )
    accuracy_m: float = declared(
        10.0,
        "Accuracy",
        "How near the cheapest model must stay to the full one.",
        "m",
        1e-3,
        1e9,
        step=0.5,
        when=_of("budget"),
    )
    compared: tuple[str, str] = ("", "")  # the keys of the reference and of the other satellite
    fit_s: float = _span("Fit span", "From the ephemeris's start.", 1, "fit")
    predict_s: float = _span("Prediction", "Its span, after the fit.", 0, "fit")
    fit_own_forces: bool = declared(
        False,
        "Its own forces",
        "Instead of the precise preset with empirical accelerations.",
        when=_of("fit"),
    )
    fitted_form: Literal["fitted", "fitted-paper"] = declared(
        "fitted", "Form", "Which formulas are fitted.", choices=_FORMS, when=_of("formulas")
    )
    three_body: ThreeBodyCase = ThreeBodyCase()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._normalise("compared", tuple(self.compared))

    def without_satellite(self, key: str) -> Self:
        return self.replace(compared=[each * (each != key) for each in self.compared])
