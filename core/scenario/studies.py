"""The user's settings for the studies. Their results, like all others, are not stored."""

from typing import Literal

from core.base import InputError
from core.base.values import Value, require_between
from core.earth.constants import DAY_S
from core.propagation import EARTH_MOON, SUN_EARTH, ThreeBodySystem

_SYSTEMS = {"Earth-Moon": EARTH_MOON, "Sun-Earth": SUN_EARTH}


class ThreeBodyCase(Value, frozen=True):
    """A start in the rotating frame, in its units. The default is the periodic orbit of Moraes (1996)."""

    bodies: Literal["Earth-Moon", "Sun-Earth"] = "Earth-Moon"
    state: tuple[float, float, float, float, float, float] = (1.2, 0.0, 0.0, 0.0, -1.04935751, 0.0)
    duration: float = 6.19216933
    mass_ratio: float = 1 / 82.45

    def __post_init__(self) -> None:
        if self.bodies not in _SYSTEMS or len(self.state) != 6:
            raise InputError(f"A three-body case needs {' or '.join(_SYSTEMS)}, and a state of six numbers.")
        self._normalise("state", tuple(map(float, self.state)))
        for value in self.state:
            require_between("start's position and velocity", value, -100, 100)
        require_between("duration", self.duration, -300, 300, " time units")
        self.system()

    def system(self) -> ThreeBodySystem:
        return _SYSTEMS[self.bodies].replace(mass_ratio=self.mass_ratio)


class Studies(Value, frozen=True, kw_only=True, omit_defaults=True):
    span_s: float = DAY_S  # of the force budget and the integrator study
    accuracy_m: float = 10.0
    compared: tuple[str, str] = ("", "")  # the keys of the reference and of the other satellite
    fit_s: float = DAY_S
    predict_s: float = DAY_S
    three_body: ThreeBodyCase = ThreeBodyCase()

    def __post_init__(self) -> None:
        self._normalise("compared", tuple(self.compared))
        require_between("span", self.span_s / 3600, 0.01, 60 * 24, " h")
        require_between("accuracy", self.accuracy_m, 1e-3, 1e9, " m")
        require_between("span of the fit", self.fit_s / 3600, 0.01, 60 * 24, " h")
        require_between("span of the prediction", self.predict_s / 3600, 0, 60 * 24, " h")
