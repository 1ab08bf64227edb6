"""How long an orbit lasts."""

from dataclasses import dataclass, replace

import numpy as np

from core.base import JobControl, NoSolutionError
from core.base.values import FloatArray, require_between
from core.earth import EARTH_RADIUS_M, Epoch
from core.earth.constants import DAY_S, YEAR_S
from core.forces import ForceModel
from core.forces.drag import TOP_M
from core.forces.weather import ScaledWeather, Weather
from core.orbit import Keplerian, Spacecraft, State
from core.propagation.mean.conversion import averaged
from core.propagation.mean.run import FAR, NEAR, REENTRY_M, SKETCH, fly_mean

RULE_YEARS, HORIZON_S = (5, 25), 30 * YEAR_S
# Roughly how the weakest and the strongest solar cycle of the space age compare with an average one.
_QUIET, _ACTIVE = 0.65, 1.45
_MOST_SAMPLES = 1500


@dataclass(frozen=True, slots=True, eq=False)
class Decay:
    """Mean heights above the equatorial radius."""

    seconds: FloatArray
    perigee_m: FloatArray
    apogee_m: FloatArray
    life_s: float | None  # None if it outlasts the run


@dataclass(frozen=True, slots=True, eq=False)
class Lifetime:
    """`quiet` and `active` are the runs with such a Sun. A partial result lacks them."""

    epoch: Epoch
    mean: Keplerian  # at the epoch
    horizon_s: float
    notice: str  # on the space weather
    expected: Decay
    quiet: Decay | None = None
    active: Decay | None = None

    def meets(self, years: float) -> bool | None:
        """Return whether it is down within so many years; None if the Sun or a longer run must decide."""
        lives = [each.life_s for each in (self.expected, self.quiet, self.active) if each]
        down = {life_s is not None and life_s <= years * YEAR_S for life_s in lives}
        unknown = len(down) > 1 or (None in lives and years * YEAR_S > self.horizon_s)
        return None if unknown else down.pop()

    def verdict(self, years: float) -> str:
        if (met := self.meets(years)) is not None:
            return f"{'Meets' if met else 'Breaks'} the {years:g}-year rule."
        if years * YEAR_S > self.horizon_s:
            return f"The run is too short to judge the {years:g}-year rule."
        if (self.expected.life_s or np.inf) <= years * YEAR_S:
            return f"Meets the {years:g}-year rule, unless the Sun is quiet."
        return f"Breaks the {years:g}-year rule, unless the Sun is active."

    def describe(self) -> str:
        def life(decay: Decay) -> str:
            if decay.life_s is None:
                return f"over {self.horizon_s / YEAR_S:g} years"
            if decay.life_s < 2 * DAY_S:
                return f"{decay.life_s / 3600:.0f} hours"
            return (
                f"{decay.life_s / DAY_S:.0f} days"
                if decay.life_s < YEAR_S
                else f"{decay.life_s / YEAR_S:.1f} years"
            )

        text = f"It stays up for {life(self.expected)}"
        if self.expected.life_s is not None:
            text += f", until about {(self.epoch + self.expected.life_s).utc(0)[:10]}"
        if self.quiet and self.active and life(self.quiet) != life(self.active):
            text += f" ({life(self.active)} under an active Sun, {life(self.quiet)} under a quiet one)"
        return f"{text}."


def orbit_lifetime(
    state: State,
    forces: ForceModel | None = None,
    spacecraft: Spacecraft | None = None,
    horizon_s: float = HORIZON_S,
    control: JobControl | None = None,
    *,
    sketch: bool = False,
) -> Lifetime:
    """Fly mean elements down to re-entry. The expected run is published before the other two.

    A `sketch` is that run alone, with long steps and few harmonics.
    """
    require_between("horizon", horizon_s / YEAR_S, 0.01, 200, " years")
    model, control = forces or ForceModel.suited_to(state), control or JobControl()
    theory, mean = averaged(state, model, spacecraft, rough=sketch)
    epoch, stages = state.epoch, (SKETCH,) if sketch else (NEAR, FAR)

    def decay(weather: Weather | None, part: int) -> Decay:
        run = fly_mean(
            theory, epoch, mean, horizon_s, control.part(part, 1 if sketch else 3), weather, stages
        )
        nodes = run._seconds
        seconds = np.union1d(nodes[:: len(nodes) // _MOST_SAMPLES + 1], nodes[-60:])
        a, e = run.mean_elements(epoch, seconds)[:, :2].T
        perigee_m, apogee_m = a * (1 - e) - EARTH_RADIUS_M, a * (1 + e) - EARTH_RADIUS_M
        ending = run.ending(epoch + horizon_s)
        if ending and perigee_m[-1] > REENTRY_M + 1:
            raise NoSolutionError(ending.reason)
        return Decay(seconds, perigee_m, apogee_m, float(seconds[-1]) if ending else None)

    expected = decay(None, 0)
    notice = model.weather_notice(epoch, epoch + expected.seconds[-1])
    if expected.perigee_m.min() > TOP_M:
        notice = "It stays above the air."
    found = Lifetime(
        epoch,
        Keplerian.from_state(theory.state(epoch, mean), theory.mu),
        horizon_s,
        notice or "Drag is not among its forces.",
        expected,
    )
    if sketch:
        return found
    if "drag" not in model.forces or expected.perigee_m.min() > TOP_M:
        return replace(found, quiet=expected, active=expected)
    control.publish(found)
    quiet, active = (ScaledWeather(model._weather(), activity) for activity in (_QUIET, _ACTIVE))
    return replace(found, quiet=decay(quiet, 1), active=decay(active, 2))
