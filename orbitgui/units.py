"""Numbers with units, as people type and read them. Values are SI, with angles in radians."""

import math
import re
import unicodedata
from dataclasses import dataclass

from core.base import InputError
from core.earth import Body
from core.estimation import Kind
from core.quantities import Quantity


@dataclass(frozen=True, slots=True, eq=False)
class Dimension:
    name: str
    units: dict[str, float]  # lower case
    example: str

    def factor(self, unit: str) -> float:
        return self.units[unit.lower()]


def _units(*groups: tuple[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in groups for name in names.split()}


LENGTH = Dimension(
    "length",
    _units(
        ("m", 1),
        ("km", 1e3),
        ("cm", 1e-2),
        ("mm", 1e-3),
        ("ft", 0.3048),
        ("mi", 1609.344),
        ("nmi", 1852),
        ("au", Body.EARTH.distance_m),
    ),
    "400km",
)
SPEED = Dimension(
    "speed", _units(("m/s", 1), ("km/s", 1e3), ("cm/s", 1e-2), ("mm/s", 1e-3), ("ft/s", 0.3048)), "1.5m/s"
)
DURATION = Dimension(
    "duration",
    _units(
        ("s sec secs second seconds", 1),
        ("ms", 1e-3),
        ("min mins minute minutes", 60),
        ("h hr hrs hour hours", 3600),
        ("d day days", 86_400),
        ("y yr year years", 365.25 * 86_400),
    ),
    "90min",
)
ANGLE = Dimension("angle", _units(("deg ° º degree degrees", math.pi / 180), ("rad", 1)), "5deg")
MASS = Dimension("mass", _units(("kg", 1), ("g", 1e-3), ("t", 1e3)), "500kg")
AREA = Dimension("area", _units(("m² m2 m^2", 1), ("cm² cm2 cm^2", 1e-4)), "5m2")
ACCELERATION = Dimension(
    "acceleration", _units(("m/s² m/s2 m/s^2", 1), ("nm/s² nm/s2 nm/s^2", 1e-9)), "0.7nm/s2"
)
FORCE = Dimension("force", _units(("n", 1), ("kn", 1e3), ("mn", 1e-3)), "400N")
SPECIFIC_ENERGY = Dimension("C3", {"m²/s²": 1, "km²/s²": 1e6}, "12km²/s²")
SHARE = Dimension("percentage", {"%": 0.01}, "2%")
NUMBER = Dimension("number", {"": 1.0}, "0.5")
_KINDS = (LENGTH, SPEED, DURATION, ANGLE, MASS, AREA, ACCELERATION, FORCE, SHARE, NUMBER)

# What stands for each metric unit, and how many more decimals that needs.
_FEET = {
    "m": ("ft", 0),
    "cm": ("ft", 2),
    "mm": ("ft", 3),
    "m/s": ("ft/s", 0),
    "km/s": ("ft/s", -3),
    "mm/s": ("ft/s", 3),
}
UNIT_SYSTEMS: dict[str, dict[str, tuple[str, int]]] = {
    "Kilometres and metres": {},
    "Miles and feet": _FEET | {"km": ("mi", 0)},
    "Nautical miles and feet": _FEET | {"km": ("nmi", 0)},
}
AXES = ("Radial", "Along-track", "Cross-track")
SOLAR_M = 1e10  # from which a length reads better in astronomical units
METRIC = next(iter(UNIT_SYSTEMS))
_preferred: dict[str, tuple[str, int]] = {}

_TERM = re.compile(
    r"\s*([+-]?\s*[.,]?\d(?:[\d.,]| (?=\d{3}))*(?:[eE][+-]?\d+)?)\s*([^\d\s.,+-]\D*?(?:2\b)?)?\s*(?=\d|$)"
)
_METRIC_AMOUNT = re.compile(
    r"(?<![\w.,])(\d+(?:\.(\d+))?) ([kcm]?m(?:/s)?)(?![\w/²])|(?<=\[)[kcm]?m(?:/s)?(?=\])"
)
_BEFORE_A_UNIT = re.compile(r"(?<=\d) (?=\d{3}\b|%|(?:[kmc]?m|ft|n?mi|AU|kg|kW|N|s|min|h|d)\b)")
_PLAIN = str.maketrans({"−": "-", "–": "-", "'": " ", "’": " "})


def kind_of(unit: str) -> Dimension:
    known = (kind for kind in _KINDS if unit.lower() in kind.units)
    return next(known, None) or Dimension(f"number of {unit}", {unit.lower(): 1.0}, f"0.5 {unit}")


def prefer_units(system: str) -> None:
    """Only the window does this, so commands stay metric."""
    global _preferred
    _preferred = UNIT_SYSTEMS[system]


def shown_unit(unit: str) -> str:
    return _preferred.get(unit, (unit, 0))[0]


def shown_scale(unit: str) -> float:
    """Return how many of the unit that is shown make one of this unit."""
    kind = SPEED if "/" in unit else LENGTH
    return kind.factor(unit) / kind.factor(shown_unit(unit)) if unit in _preferred else 1.0


def restated(text: str) -> str:
    """Return words with each `400 km` and `[km]` in the preferred units. `core` writes only metric ones."""

    def convert(found: re.Match[str]) -> str:
        number, decimals, unit = found.groups("")
        if not number:
            return shown_unit(found[0])
        kind = SPEED if "/" in unit else LENGTH
        return show(float(number) * kind.factor(unit), kind, unit, len(decimals))

    return _METRIC_AMOUNT.sub(convert, text) if _preferred else text


def _number(text: str) -> float:
    digits = text.replace(" ", "")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", digits):
        decimal, whole = digits.replace(",", "."), digits.replace(",", "")
        raise InputError(f"'{text}' could mean {decimal} or {whole}. Write one of those.")
    if re.fullmatch(r"[+-]?\d{1,3}(,\d{3})+\.\d*|[+-]?\d{1,3}(,\d{3}){2,}", digits):
        digits = digits.replace(",", "")
    elif re.fullmatch(r"[+-]?\d{1,3}(\.\d{3})+,\d*", digits):
        digits = digits.replace(".", "")
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        raise InputError(f"'{text}' is not a number.") from None


def parse(text: str, kind: Dimension, default_unit: str | None = None) -> float:
    """Read `1,5 km`, `50° W` or `1h 30min`. A bare number needs `default_unit`, unless it is zero."""
    plain = " ".join(text.translate(_PLAIN).split())
    if kind is ANGLE and (
        compass := re.fullmatch(r"([\d.,]+) ?(?:°|º|deg)? ?([NSEW])", plain, re.IGNORECASE)
    ):
        return math.radians(_number(compass[1])) * (-1 if compass[2].upper() in "SW" else 1) + 0.0
    terms, at = [], 0
    while at < len(plain) and (match := _TERM.match(plain, at)):
        terms.append((_number(match[1]), (match[2] or "").replace(" ", "").lower()))
        at = match.end()
    summed = kind is DURATION and all(unit for _, unit in terms)
    if not terms or at < len(plain) or (len(terms) > 1 and not summed):
        article = "an" if kind.name[0] in "aeiou" else "a"
        raise InputError(f"'{plain[:40]}' is not {article} {kind.name}. Write it like {kind.example}.")
    total = 0.0
    for number, unit in terms:
        unit = unit or (default_unit or "").lower()
        if unit not in kind.units and (unit or number):
            if kind is NUMBER:
                raise InputError(f"'{plain[:40]}' must be a plain number, with no unit.")
            cause = f"'{unit[:20]}' is not a unit of {kind.name}" if unit else f"'{plain[:40]}' needs a unit"
            names = {factor: name for name, factor in reversed(kind.units.items())}.values()
            raise InputError(f"{cause}. Use {', '.join(reversed(names))}, as in {kind.example}.")
        total += abs(number) * kind.units.get(unit, 0.0)
    if not math.isfinite(total):
        raise InputError(f"'{plain[:40]}' is too large.")
    return math.copysign(total, terms[0][0]) + 0.0


def parse_degree_range(text: str, default_unit: str | None = None) -> tuple[float, float]:
    """Return the degrees in `-30deg..30deg`, `90 to 150°` or `±20°`. A unit on the last end serves both."""
    plain = text.strip()
    if both := re.fullmatch(r"(?:±|\+-|\+/-)(.+)", plain):
        plain = f"-{both[1].strip()} to {both[1]}"
    ends = re.split(r"\.\.+|…|:|\s*to\s*", plain, flags=re.IGNORECASE)
    if len(ends) != 2:
        raise InputError(f"'{plain[:40]}' is not a range of angles. Write it like -30deg..30deg.")
    unit = re.search(r"[^\d\s.,]*$", ends[1].strip())
    low, high = (
        round(math.degrees(parse(end, ANGLE, (unit and unit[0]) or default_unit)), 9) for end in ends
    )
    return low, high


def parse_clock(text: str) -> float:
    """Return the hours in `22:30`, `10:30 pm`, `22h30` or `22.5h`."""
    plain = text.strip().lower()
    if match := re.fullmatch(r"(\d\d?)(?:[:h]\s*([0-5]\d)(?::([0-5]\d))?)?\s*(?:([ap])\.?m\.?)?", plain):
        hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
        if not match[4] or 1 <= hours <= 12:
            return (
                (hours % 12 + 12 * (match[4] == "p") if match[4] else hours) + minutes / 60 + seconds / 3600
            )
    elif re.fullmatch(r"[\d.,]+\s*h", plain):
        return parse(plain, DURATION) / 3600
    raise InputError(f"'{text[:40]}' is not a time of day. Write it like 22:30.")


def show_clock(hours: float) -> str:
    minutes, seconds = divmod(round(hours * 3600), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}{f':{seconds:02}' if seconds else ''}"


def unit_for(si_unit: str, span: float) -> tuple[str, float]:
    """Return the unit that suits values of that size, and how much of the SI unit it is."""
    if si_unit == "m" and span >= 2000:
        return "km", 1000.0
    if si_unit == "s" and span >= 120:
        return "min", 60.0
    return ("°", math.pi / 180) if si_unit == "rad" else (si_unit, 1.0)


def unbroken(text: str) -> str:
    """Keep a number on one line with its unit."""
    return _BEFORE_A_UNIT.sub("\u00a0", text)


def plain_letters(text: str) -> str:
    """Return a name as it is typed in a hurry: in lower case, without accents."""
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower().strip()


def show(value: float, kind: Dimension, unit: str, decimals: int) -> str:
    """Return text that `parse` reads back. Thousands are parted by a narrow space."""
    if not math.isfinite(value):
        return "∞" if value > 0 else "–"
    unit, more = _preferred.get(unit, (unit, 0))
    decimals = max(decimals + more, 0)
    shown = round(value / kind.factor(unit), decimals) + 0.0
    digits = f"{shown:,.{decimals}f}".replace(",", "\u202f" if abs(shown) >= 10_000 else "")
    return f"{digits}{'' if unit in ('', '°') else ' '}{unit}"


def show_length(metres: float) -> str:
    size = abs(metres)
    if SOLAR_M <= size < math.inf:
        return show(metres, LENGTH, "AU", 4)
    if size < 1:
        return show(metres, LENGTH, "cm", 1) if size >= 0.01 else show(metres, LENGTH, "mm", 2)
    if size < 1000:
        return show(metres, LENGTH, "m", 2 if size < 10 else 1)
    return show(metres, LENGTH, "km", 0 if size >= 1e9 else 1 if size >= 1e5 else 2)


def show_speed(m_s: float) -> str:
    return show(m_s, SPEED, "m/s", 1 if abs(m_s) >= 100 else 3)


def show_angle(radians: float) -> str:
    return show(radians, ANGLE, "°", 2)


def show_measured(value: float, kind: Kind) -> str:
    if kind >= Kind.AZIMUTH:
        return show(value, ANGLE, "°", 4)
    return show_speed(value) if kind is Kind.RANGE_RATE else show_length(value)


def show_mass(kg: float) -> str:
    return show(kg, MASS, "kg", 1 if kg >= 10 else 3)


def show_duration(seconds: float) -> str:
    """Return the two largest units, such as `5 h 16 min`."""
    if not math.isfinite(seconds):
        return "∞"
    if abs(seconds) < 60:
        return f"{seconds:.3g} s"
    units = (("d", 86_400), ("h", 3600), ("min", 60), ("s", 1))
    place = next(place for place, (_, size) in enumerate(units) if abs(seconds) >= size)
    (large, large_s), (small, small_s) = units[place : place + 2]
    whole, rest = divmod(round(abs(seconds) / small_s), large_s // small_s)
    return f"{'-' if seconds < 0 else ''}{whole} {large}{f' {rest} {small}' if rest else ''}"


def show_probability(value: float | None) -> str:
    if value is None:
        return "unknown"
    return f"{value:.2e}".replace("e-0", "e-").replace("e+00", "") if value > 1e-300 else "< 1e-300"


def show_bound(probability: float) -> str:
    """Write an upper bound. No model of the errors holds far out in its tails."""
    return f"under {show_probability(probability) if probability > 1e-12 else 1e-12}"


def show_amount(value: float, unit: str) -> str:
    """Write the value of a result's `Field` in the unit that suits its size."""
    if unit == "°":
        return show_angle(math.radians(value))
    writers = {
        "m": show_length,
        "m/s": show_speed,
        "s": show_duration,
        "kg": show_mass,
        "Pc": show_probability,
    }
    return writers[unit](value)


def round_factor(wanted: float) -> float:
    """Return 1, 2 or 5 times a power of ten, not above `wanted`."""
    power = 10.0 ** math.floor(math.log10(wanted))
    return power * max(step for step in (1, 2, 5) if step * power <= wanted * 1.001)


def show_quantity(value: float, quantity: Quantity) -> str:
    if quantity.shown == "km" and abs(value) >= 1e9:
        return show_length(value)
    kind = kind_of(quantity.shown)
    value *= kind.factor(quantity.shown) / quantity.scale
    return show(value, kind, quantity.shown, quantity.decimals).replace(" °", "°")


def parse_size(text: str) -> tuple[int, int]:
    """Return the width and the height of a picture, in pixels."""
    named = {"720p": (1280, 720), "1080p": (1920, 1080), "1440p": (2560, 1440), "4k": (3840, 2160)}
    if size := named.get(text.strip().lower()):
        return size
    if match := re.fullmatch(r"\s*(\d{1,5})\s*[xX×]\s*(\d{1,5})\s*", text):
        return int(match[1]), int(match[2])
    raise InputError(f"Write a size in pixels, such as 1920x1080, or as 720p, 1080p or 4K, not '{text}'.")
