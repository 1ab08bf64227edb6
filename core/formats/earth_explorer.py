"""ESA's Earth Explorer orbit files (.EOF), in which the Sentinels' orbits are published.

An .EOF file may be in the frame EARTH_FIXED, GEO_MEAN_2000, MEAN_DATE or TRUE_DATE. A notice counts the
states whose quality is not NOMINAL. Unpack a zip archive first.
"""

import re
from collections import Counter
from itertools import islice

from core.base.source import Source
from core.earth import Epoch, Frame
from core.formats import ccsds
from core.formats.axes import FileFrame
from core.formats.ccsds_fields import Fields
from core.formats.contents import OrbitFile, orbit_file
from core.formats.state_rows import StateRows

_ROOT = re.compile(r"<(\w+:)?Earth_(Explorer|Observation)_File[\s>]", re.IGNORECASE)
_FRAMES = {
    "EARTH_FIXED": Frame.ITRF,
    "GEO_MEAN_2000": Frame.EME2000,
    "MEAN_DATE": Frame.MOD,
    "TRUE_DATE": Frame.TOD,
}
_SCALES = ("UTC", "TAI", "UT1")
_UNITS = dict.fromkeys(("X", "Y", "Z"), "m") | dict.fromkeys(("VX", "VY", "VZ"), "m/s")


def recognises(head: str) -> bool:
    return head.startswith("<") and _ROOT.search(head) is not None


def read(source: Source) -> OrbitFile:
    entries = list(ccsds.entries(source))
    first = next((index for index, entry in enumerate(entries) if entry.key == "STATE_START"), None)
    if first is None:
        raise source.error(1, "this Earth Explorer file holds no orbit: it has no state vector (OSV).")
    header = Fields(source, 1, entries[:first])
    frame = header.choice("REF_FRAME", _FRAMES)
    scale = header.choice("TIME_REFERENCE", _SCALES, "UTC")
    rows, flags = StateRows(source), Counter[str]()
    for record in ccsds.split_at(entries, "STATE_START"):
        fields = Fields(source, record[0].line, record)
        # UT1 is often only a prediction, or a copy of UTC.
        key = "UTC" if scale == "UT1" and "UTC" in fields else scale
        with source.at(fields.line):
            epoch = Epoch.parse(fields.text(key).upper().removeprefix(f"{key}="), key)
        rows.add(fields.line, epoch, [fields.number(name, unit) for name, unit in _UNITS.items()])
        if (flag := fields.text("QUALITY", "").upper()).strip("0") not in ("", "NOMINAL"):
            flags[flag] += 1
    source.notices.extend(
        f"{source.name} marks {count} of its {len(rows.lines)} states as {flag}."
        for flag, count in islice(flags.items(), 10)
    )
    found = rows.as_object(header.text("MISSION", source.name), "", FileFrame(_FRAMES[frame]))
    return orbit_file(source, "Earth Explorer", [found])
