"""The events of any trajectory: apsides, nodes, impact, passes and eclipses."""

from core.events.crossings import crossings
from core.events.ground import first_impact
from core.events.orbital import EventKind, apsides, nodes
from core.events.shadows import Eclipse, eclipses
from core.events.stations import STATIONS, Pass, Station, passes
from core.events.swath import sensor_footprint, sensor_swath
from core.events.track import ground_track, split_at_date_line
from core.events.umbra import in_umbra, umbra_radii_m

__all__ = ["Station", "apsides", "eclipses", "ground_track", "nodes", "passes"]
