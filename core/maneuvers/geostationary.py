"""Reaching a chosen geostationary longitude."""

import math

from core.base.values import require_between
from core.earth import EARTH_MU, EARTH_RADIUS_M, Frame
from core.earth.constants import EARTH_RATE_RAD_S, GEOSTATIONARY_RADIUS_M
from core.maneuvers.burn import VARIABLES, Burn
from core.maneuvers.designing import Setting, apsis_velocity, burn_to, half_turns
from core.maneuvers.transfer_costs import half_period_s
from core.maneuvers.transfers import design_transfer
from core.orbit import State

SIDEREAL_DAY_S = math.tau / EARTH_RATE_RAD_S
# Each day on a lower orbit gains longitude at no cost, since its perigee has to be raised anyway.
_LEAST_DRIFT_RAD, _MOST_DAILY_DRIFT_RAD = math.radians(1), math.radians(60)


def _drift_rad(departure: State, longitude_rad: float) -> float:
    """Return how far east it has yet to go when it arrives."""
    x, y, *_ = departure.vector(Frame.ITRF)
    flight_s = half_period_s(math.hypot(*departure.position_m), GEOSTATIONARY_RADIUS_M)
    arrival_rad = math.atan2(y, x) + math.pi - EARTH_RATE_RAD_S * flight_s
    return (longitude_rad - arrival_rad - _LEAST_DRIFT_RAD) % math.tau + _LEAST_DRIFT_RAD


def geostationary_departures(setting: Setting, longitude_rad: float) -> list[tuple[State, int]]:
    """Return the departures of the next day, each with its days of drift, by time of arrival."""
    require_between("longitude", math.degrees(longitude_rad), -360, 360, "°")
    period_s = setting.orbit().period_s()
    turns = max(SIDEREAL_DAY_S // period_s, 1)
    found = setting.departures(at_node=True, turns=turns)
    if len(found) == 1:  # a circle over the equator can leave at any time
        coast = setting.coast(setting.earliest + period_s)
        found = [coast.state_at(setting.earliest + period_s * step / 24) for step in range(24)]
    elif setting.orbit().e > 0.1:
        lowest_m = min(math.hypot(*each.position_m) for each in found)
        found = [each for each in found if math.hypot(*each.position_m) < 1.1 * lowest_m]
    options = [(each, math.ceil(_drift_rad(each, longitude_rad) / _MOST_DAILY_DRIFT_RAD)) for each in found]
    return sorted(options, key=lambda option: option[0].epoch + option[1] * SIDEREAL_DAY_S)


def design_geostationary(
    setting: Setting, longitude_rad: float, departure: State, days: int
) -> tuple[Burn, ...]:
    """Return a first guess for the targeter: up to the ring, some days' drift, and a last burn to stop."""
    daily_rad = _drift_rad(departure, longitude_rad) / days
    a_m = (EARTH_MU * ((1 - daily_rad / math.tau) / EARTH_RATE_RAD_S) ** 2) ** (1 / 3)
    heights = 2 * a_m - GEOSTATIONARY_RADIUS_M - EARTH_RADIUS_M, GEOSTATIONARY_RADIUS_M - EARTH_RADIUS_M
    first, second = design_transfer(
        setting, *heights, inclination_rad=0.0, departure=departure, arrive_at_apogee=True
    )
    climb, later = setting.flown(first, departure, second.epoch)
    horizon = second.epoch + (days + 0.2) * SIDEREAL_DAY_S
    drift = later.flown(second, climb.state_at(second.epoch), horizon)[0]
    end = drift.state_at(half_turns(drift, drift.state_at(second.epoch), horizon)[2 * days - 1])
    last = burn_to("On station", end, apsis_velocity(end, GEOSTATIONARY_RADIUS_M), VARIABLES)
    return first.replace(vary=VARIABLES), second.replace(name="Apogee burn"), last
