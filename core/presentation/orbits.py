"""States, elements, burns and passes."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from core.base.values import FloatArray
from core.earth import Body, Epoch
from core.earth.constants import DAY_S
from core.events import Pass
from core.maneuvers import Burn, FlownBurn
from core.orbit import Covariance, Ending, Equator, Keplerian, State, element_table
from core.presentation.fields import Field, Record, time_field
from core.quantities import QUANTITIES, Instants


def kilometres(metres: float) -> str:
    return f"{metres / 1000:.4f} km"


def _angle(degrees: float) -> str:
    return f"{round(degrees, 5) % 360:.5f}°"


def _vector(vector: Sequence[float]) -> str:
    position = " ".join(f"{value / 1000:14.6f}" for value in vector[:3])
    return f"{position} km {' '.join(f'{value / 1000:13.9f}' for value in vector[3:])} km/s"


def vector(key: str, values: Sequence[float] | None, label: str = "") -> Field:
    """Describe a position and a velocity."""
    return Field(key, values, label, form=_vector)


def about_centre(key: str, state: State) -> Record:
    """Describe a state about its own centre. People see only one that is not the Earth's."""
    label = f"About {state.centre.label}, ICRF" * (state.centre is not Body.EARTH)
    return [Field("center", state.centre.name), vector(key, state.own.tolist(), label)]


def elements(row: Sequence[float]) -> Record:
    """Take a row of `element_table`. A parabola has no semi-major axis."""
    a, e, i, raan, argp, anomaly = map(float, row)
    return [
        Field("a_m", a if math.isfinite(a) else None, "Semi-major axis", form=kilometres),
        Field("e", e, "Eccentricity", form="{:.8f}".format),
        Field("i_deg", math.degrees(i), "Inclination", form=_angle),
        Field("raan_deg", math.degrees(raan), "RAAN", form=_angle),
        Field("argp_deg", math.degrees(argp), "Arg. of perigee", form=_angle),
        Field("true_anomaly_deg", math.degrees(anomaly), "True anomaly", form=_angle),
    ]


def to_both_equators(
    key: str, describe: Callable[[Equator], object], label: str = "", shown: Equator | None = None
) -> Record:
    """JSON has elements in GCRF under `key`, and of date beside them. People see those to `shown`."""
    return [
        Field(name, describe(each), f"{label} ({each.tag})" if each is shown else "")
        for each, name in ((Equator.GCRF, key), (Equator.DATE, f"{key}_of_date"))
    ]


def osculating(
    state: State | None, key: str = "elements", label: str = "Osculating", shown: Equator | None = None
) -> Record:
    def describe(equator: Equator) -> Record | None:
        return (
            elements(equator.element_table(state.own, state.epoch, 0.0, state.centre)[0]) if state else None
        )

    return to_both_equators(key, describe, label, shown)


def states(found: Sequence[State], shown: Equator) -> list[Record]:
    """Describe as many states as a catalogue has, with their elements."""
    vectors = np.array([each.position_m + each.velocity_m_s for each in found]).reshape(-1, 6)
    seconds = np.array([each.epoch - found[0].epoch for each in found])
    days = seconds // DAY_S
    centres = np.array([each.centre for each in found])
    in_icrf, of_date = np.empty_like(vectors), np.empty_like(vectors)
    for day, centre in set(zip(days.tolist(), (each.centre for each in found), strict=True)):
        rows = (days == day) & (
            centres == centre
        )  # a day at a time, because the epochs may lie decades apart
        in_icrf[rows] = element_table(vectors[rows], centre.mu)
        of_date[rows] = Equator.DATE.element_table(vectors[rows], found[0].epoch, seconds[rows], centre)
    tables = vectors.tolist(), in_icrf.tolist(), of_date.tolist()
    centre_label = "Centre" * bool((centres != Body.EARTH).any())
    return [
        [
            time_field("epoch_utc", state.epoch, "Epoch", shown=3),
            Field("center", state.centre.name, centre_label, form=str.title),
            vector("state_m", values),
            vector("state_gcrf_m", values if state.centre is Body.EARTH else state.vector().tolist()),
            Field("elements", elements(in_gcrf), "Elements" * (shown is Equator.GCRF)),
            Field("elements_of_date", elements(turned), "Elements" * (shown is Equator.DATE)),
        ]
        for state, values, in_gcrf, turned in zip(found, *tables, strict=True)
    ]


def mean_elements(mean: Keplerian, epoch: Epoch, equator: Equator) -> Record:
    """Take elements in GCRF."""
    return elements((mean.a_m, mean.e, *equator.from_gcrf(mean, epoch).angles_rad))


def measured(state: State, *names: str, equator: Equator = Equator.DATE) -> Record:
    """Describe registered quantities of a state, for people only."""
    at, fields = Instants.of(state, equator), []
    for quantity in map(QUANTITIES.__getitem__, names):
        value, unit = quantity.one(at), quantity.unit
        if unit == "rad":
            value, unit = math.degrees(value), "°"
        label = state.centre.worded(quantity.label.removesuffix(" altitude"))
        label += f" ({equator.tag})" * quantity.has_equator
        form = None if unit else f"{{:.{quantity.decimals}f}}".format
        fields.append(Field("", value if math.isfinite(value) else None, label, unit, form))
    return fields


def outline(state: State, equator: Equator = Equator.DATE) -> Record:
    """Describe an orbit in brief, for people only."""
    return measured(state, "perigee", "apogee", "inclination", equator=equator)


def outline_at(state: State | None, equator: Equator = Equator.DATE) -> Record:
    if state is None:
        return []
    about = f" about {state.centre.label}" * (state.centre is not Body.EARTH)
    return [Field("", outline(state, equator), f"Osculating{about} at {state.epoch.label()}")]


def final(state: State | None, key: str = "final_gcrf_m") -> Record:
    """Describe a state for JSON."""
    return [
        time_field("epoch_utc", state.epoch if state else None),
        vector(key, state.vector().tolist() if state else None),
        *(Field(each.key, each.value) for each in (about_centre("final_m", state) if state else ())),
        *osculating(state),
    ]


def final_covariance(matrix: FloatArray | None, state: State) -> Record:
    if matrix is None:
        return []
    sigmas_m = list(Covariance.from_whole(matrix).rtn_sigmas(state)[:3])
    return [Field("final_covariance", matrix.tolist()), Field("", sigmas_m, "1σ in RTN", "m")]


def _signed(degrees: float) -> str:
    return f"{round(degrees, 1) + 0.0:.1f}°"


def _direction(planned: Burn) -> Record:
    """Take a burn in VNB. The pitch is from prograde to radial, and the yaw from their plane to normal."""
    prograde, normal, radial = (part + 0.0 for part in planned.dv_m_s)
    angles = math.atan2(radial, prograde), math.atan2(normal, math.hypot(prograde, radial))
    pitch, yaw = map(math.degrees, angles) if planned.size_m_s and not planned.steering else (None, None)
    return [Field("pitch_deg", pitch, "Pitch", form=_signed), Field("yaw_deg", yaw, "Yaw", form=_signed)]


def _times(planned: Burn, flown: FlownBurn | None) -> Record:
    """People see an impulse's one time, and the date of a cut-off only a day or more after the ignition."""
    unknown = planned.finite and not flown
    ignition = flown.before.epoch if flown else None if unknown else planned.epoch
    cut_off = flown.after.epoch if flown else ignition
    shown = None
    if flown and flown.duration_s:
        shown = flown.after.epoch.label(1).removesuffix(" UTC")
        shown = shown.partition(" ")[2] if flown.duration_s < DAY_S else shown
    return [
        time_field("epoch_utc", planned.epoch, "Time" * unknown, shown=1),
        time_field("ignition_utc", ignition, "Ignition", shown=1),
        time_field("cutoff_utc", cut_off),
        Field("", shown, "Cut-off"),
    ]


def burn(
    made: Burn | FlownBurn, *, dv_gcrf_m_s: Sequence[float] | None = None, status: str | None = None
) -> Record:
    """Describe any burn in one shape. One that is only planned is in VNB, and has None for the unknown."""
    flown = made if isinstance(made, FlownBurn) else None
    planned = made.burn.in_vnb(made.middle) if isinstance(made, FlownBurn) else made
    loss_m_s = flown.gravity_loss_m_s if flown else None
    return [
        Field("name", planned.name, "Burn"),
        *_times(planned, flown),
        Field("status", status, "Status"),
        Field("duration_s", flown.duration_s if flown else None if planned.finite else 0.0, "Lasts"),
        Field("dv_m_s", made.size_m_s, "Δv"),
        Field("dv_gcrf_m_s", flown.dv_gcrf_m_s if flown else dv_gcrf_m_s),
        Field("dv_vnb_m_s", planned.dv_m_s),
        *_direction(planned),
        Field("hold", made.burn.hold if isinstance(made, FlownBurn) else made.hold, "Hold"),
        Field("gravity_loss_m_s", loss_m_s),
        Field("", loss_m_s if planned.finite else None, "Gravity loss", "m/s"),
        Field("propellant_kg", flown and flown.propellant_kg, "Propellant"),
        Field("mass_after_kg", flown and flown.mass_after_kg, "Mass after"),
    ]


def burn_table(flown: Sequence[FlownBurn]) -> list[Record]:
    """Describe burns for people, with their total if there are several."""
    losses = [each.gravity_loss_m_s for each in flown if each.burn.finite]
    loss_m_s = sum(each or 0.0 for each in losses) if losses and None not in losses else None
    total = [
        Field("", "Total", "Burn"),
        Field("", sum(each.size_m_s for each in flown), "Δv", "m/s"),
        Field("", loss_m_s, "Gravity loss", "m/s"),
        Field("", sum(each.propellant_kg for each in flown), "Propellant", "kg"),
    ]
    return [*map(burn, flown), *[total] * (len(flown) > 1)]


def burns(flown: Sequence[FlownBurn], equator: Equator = Equator.DATE) -> Record:
    after = [[Field("", each.burn.name, "Burn"), *outline(each.after, equator)] for each in flown]
    return [
        Field("burns", [burn(each) for each in flown], "Burns"),
        Field("", after, "The osculating orbit after each"),
    ]


def cost(dv_m_s: float | None, propellant_kg: float | None) -> Record:
    return [Field("total_dv_m_s", dv_m_s, "Total Δv"), Field("propellant_kg", propellant_kg, "Propellant")]


def ended(ending: Ending | None) -> Field:
    if ending is None:
        return Field("ended", None)
    place = {"latitude_deg": ending.latitude_rad, "longitude_deg": ending.longitude_rad}
    known = [Field(key, math.degrees(angle)) for key, angle in place.items() if angle is not None]
    return Field("ended", [time_field("epoch_utc", ending.epoch), Field("reason", ending.reason), *known])


def station_pass(seen: Pass, satellite: str | None = None) -> Record:
    """With the name of its `satellite`, it names the station too."""
    who = [Field("satellite", satellite, "Satellite"), Field("station", seen.station.name, "Station")]
    return [
        *(who if satellite is not None else ()),
        time_field("rise_utc", seen.rise, "AOS", 3),
        time_field("set_utc", seen.set, "LOS", 3),
        time_field("peak_utc", seen.peak, digits=3),
        Field("", seen.set - seen.rise, "Lasts", "s"),
        Field("max_elevation_deg", math.degrees(seen.max_elevation_rad), "Highest"),
        Field("cut", seen.cut, "In part"),
    ]
