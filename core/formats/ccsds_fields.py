"""The keys of a CCSDS record, read as numbers, times, centres and frames."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import lru_cache

from core.base import InputError, limits
from core.base.source import Source, parse_number
from core.earth import Body, Epoch, Frame, TimeScale
from core.formats.axes import NAMED_AXES, Axes, BodyAxes, FileFrame
from core.formats.ccsds import DATA, L_B, SPACECRAFT_KEYS, STATE_UNITS, UNITS, Entry, parse_time, spelled
from core.formats.centres import J2000, FileCentre, centre_named
from core.orbit import Spacecraft

_SQUARED = re.compile(r"(k?m)(?:\*\*|\^)?[2²](?:/s(?:(?:\*\*|\^)?[2²])?)?")
# The names of SANA's registry of celestial frames, less any _EARTH or _CB and any number of a realisation.
_OF_EPOCH = {"TEMEOFEPOCH": Frame.TEME, "TOE": Frame.TOD, "MOE": Frame.MOD}
_DATED = (*_OF_EPOCH, Frame.TEME, Frame.TOD, Frame.MOD)
_FRAMES = (
    {frame.value: frame for frame in Frame}
    | dict.fromkeys(("ICRF", "INERTIAL"), Frame.GCRF)
    | dict.fromkeys(("J2000", "J2000A"), Frame.EME2000)
    | dict.fromkeys(("DTRF", "FIXED", "WGS84"), Frame.ITRF)  # they differ by centimetres
    | {"TEMEOFDATE": Frame.TEME}
    | _OF_EPOCH
)
_ECLIPTICS = {"J2000_ECLIPTIC": Frame.EME2000, "ECLIPJ2000": Frame.GCRF}  # SPICE's J2000 is ICRF
_ABOUT_ANY = ("ICRF", "GCRF", "EME2000", "J2000", "J2000A")
_EARTHS_ABOUT_ANY = ("TOD_EARTH", "MOD_EARTH", "TOE_EARTH", "MOE_EARTH")
_LUNAR_AXES: dict[str, BodyAxes] = {
    "MOON_ME": "fixed",
    "MOON_PA": "principal",
    "TOD_MOON": "equator",
    "TOE_MOON": "equator",
    "MOON_MEIAUE": "mean equator",
}
_WITHOUT_POLAR_MOTION = ("TDR", "GTOD", "EFG", "TIRS", "PEF")


@lru_cache(maxsize=64)
def _length_in(squared_unit: str) -> str | None:
    found = _SQUARED.fullmatch(squared_unit.replace(" ", ""))
    return found[1] if found else None


class Fields:
    """The keys of one record. Every complaint about a value names its line."""

    def __init__(self, source: Source, line: int, record: Iterable[Entry]) -> None:
        self.source, self.line = source, line
        self._entries: dict[str, Entry] = {}
        self._clashes: dict[str, Entry] = {}
        for entry in record:
            if entry.key == DATA:
                raise source.error(entry.line, f"expected KEY = value, but found '{entry.value[:40]}'.")
            if entry.value and self._entries.setdefault(entry.key, entry).value != entry.value:
                self._clashes[entry.key] = entry

    def __contains__(self, key: str) -> bool:
        return key in self._entries

    def _entry(self, key: str) -> Entry:
        if key not in self._entries:
            raise self.refusal(f"the record that starts here has no {key}.")
        if key in self._clashes:
            cause = f"{key} already has another value on line {self._entries[key].line}."
            raise self.source.error(self._clashes[key].line, cause)
        return self._entries[key]

    def error(self, key: str, cause: str) -> InputError:
        return self.source.error(self._entry(key).line, cause)

    def refusal(self, cause: str) -> InputError:
        """Return an error about the record as a whole."""
        return self.source.error(self.line, cause)

    def text(self, key: str, default: str | None = None) -> str:
        if default is not None and key not in self:
            return default
        return " ".join(self._entry(key).value.split())

    def choice(self, key: str, allowed: Collection[str], default: str | None = None) -> str:
        """Return which of `allowed` the value is, in any case."""
        word = self.text(key, default)
        if (found := spelled(word, allowed)) is None:
            raise self.error(key, f"{key} {word[:40]} is not supported. Use {', '.join(allowed)}.")
        return found

    def number(self, key: str, unit: str | None = None, default: float | None = None) -> float:
        """Return a value in SI, or in degrees and revolutions a day. `unit` is the standard's."""
        if default is not None and key not in self:
            return default
        entry = self._entry(key)
        digits = entry.value.partition("[")[0]
        declared = unit and (entry.declared_unit or unit)
        if unit and declared not in UNITS[unit]:
            raise self.error(key, f"{key} must be in {unit}, not in '{declared}'.")
        try:
            value = parse_number(digits.strip(), key)
        except InputError as error:
            raise self.error(key, str(error)) from None
        if abs(value) < 1 / limits.LARGEST_NUMBER:  # its square would vanish where it does not
            return 0.0
        return value * UNITS[unit][declared] if unit and declared else value

    def covariance(self, key: str, unit: str) -> float:
        """Return an element of a covariance in metres and seconds. `unit` is the standard's."""
        declared = self._entry(key).declared_unit or unit
        if (length := _length_in(declared)) is None:
            raise self.error(key, f"{key} must be in {unit}, not in '{declared[:20]}'.")
        if abs(value := self.number(key) * UNITS["km"][length] ** 2) > 1e30:
            raise self.error(key, f"{key} is far too large for a covariance.")
        return value

    def scale(self, default: str | None = None) -> str:
        """TCB scales lengths too, so it is taken only beside a `state_frame` that can do that."""
        return self.choice("TIME_SYSTEM", [*TimeScale, *["TCB"] * ("REF_FRAME" in self)], default)

    def epoch(self, key: str, scale: str) -> Epoch:
        entry = self._entry(key)
        with self.source.at(entry.line):
            return parse_time(entry.value, scale)

    def centre(self, default: str | None = None, key: str = "CENTER_NAME") -> FileCentre:
        name = self.text(key, default)
        with self.source.at(line := self._entry(key).line if key in self else self.line):
            centre = centre_named(name)
        if centre.remark:
            self.source.note(line, centre.remark)
        return centre

    def frame_name(self, key: str = "REF_FRAME") -> str:
        name = re.sub(r"_(EARTH|CB)$", "", self.text(key).upper())
        return re.sub(r"^([IG]CRF|[ID]TRF)[-_ ]?\d*$", r"\1", name)

    def frame(self, key: str = "REF_FRAME") -> Frame:
        if (name := self.frame_name(key)) not in _FRAMES:
            raise self.error(key, f"the frame {name} is not supported. Use one of {', '.join(Frame)}.")
        return _FRAMES[name]

    def file_frame(
        self,
        centre: FileCentre,
        key: str = "REF_FRAME",
        epoch_key: str = "REF_FRAME_EPOCH",
        message: "Fields | None" = None,
    ) -> FileFrame:
        """A frame of date is frozen if these fields, or the `message` that they are in, have `epoch_key`."""
        name, given = self.frame_name(key), self.text(key).upper()
        dating = message or self
        if name in _ECLIPTICS:
            return centre.frame(_ECLIPTICS[name], ecliptic=True)
        if name.partition("_")[0] in _OF_EPOCH and epoch_key not in dating:
            raise dating.refusal(f"the frame {name} stands still at a date, so it needs {epoch_key}.")
        dated = epoch_key in dating and name.partition("_")[0] in _DATED
        frozen = dating.epoch(epoch_key, dating.scale()) if dated else None
        if centre.body is not Body.EARTH and name not in _ABOUT_ANY and given not in _EARTHS_ABOUT_ANY:
            return self._body_frame(centre, key, frozen)
        if name in _WITHOUT_POLAR_MOTION:
            return centre.frame(Frame.ITRF, polar_motion=False)
        return centre.frame(self.frame(key), frozen=frozen)

    def state_frame(self) -> FileFrame:
        """Return the frame of an OPM's or an OEM's states."""
        frame = self.file_frame(self.centre())
        if self.scale() != "TCB":
            return frame
        self.source.notices.append(
            f"{self.source.name} is in TCB, so its lengths are scaled to those of TDB."
        )
        return replace(frame, length=1 - L_B)

    def _body_frame(self, centre: FileCentre, key: str, frozen: Epoch | None) -> FileFrame:
        """A bare TOD may be the Earth's or the centre's, and programs differ on MCI, so both are refused."""
        body = centre.body
        name = re.sub(r"^(MOON_(ME|PA))_?(DE)?\d+$", r"\1", self.text(key).upper())
        if name == "INERTIAL_CB" and body is Body.SUN:
            return centre.frame()
        known: dict[str, BodyAxes] = {"FIXED_CB": "fixed", "TOD_CB": "equator", "TOE_CB": "equator"}
        known["INERTIAL_CB"] = "mean equator"
        known |= _LUNAR_AXES if body is Body.MOON else {f"IAU_{body.name}": "fixed"}
        if name not in known:
            names = ", ".join(["ICRF", "EME2000", *_ECLIPTICS, *known])
            raise self.error(
                key, f"the frame {name[:40]} is not supported about {body.label}. Use one of {names}."
            )
        return centre.own_frame(known[name], J2000 if known[name] == "mean equator" else frozen)

    def axes(
        self,
        centre: FileCentre,
        key: str,
        epoch_key: str = "REF_FRAME_EPOCH",
        message: "Fields | None" = None,
    ) -> Axes:
        name = self.frame_name(key)
        return name if name in NAMED_AXES else self.file_frame(centre, key, epoch_key, message)

    def state_vector(self) -> list[float]:
        return [self.number(key, unit) for key, unit in STATE_UNITS.items()]

    def spacecraft(self, *, zero_is_unknown: bool = True) -> Spacecraft | None:
        given = {}
        for key, (field, unit) in SPACECRAFT_KEYS.items():
            # Catalogues write a mass of zero when they do not know it.
            if key in self and ((value := self.number(key, unit)) or key != "MASS" or not zero_is_unknown):
                given[field] = value
                with self.source.at(self._entry(key).line):
                    Spacecraft().replace(**{field: value})  # for its check, at the value's own line
        return Spacecraft.suited_to(**given) if given else None
