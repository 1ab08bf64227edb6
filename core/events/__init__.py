"""One root finder, and the events that it finds on any trajectory."""

from core.events.ground import first_impact
from core.events.orbital import Event, EventKind, apsides, nodes
from core.events.roots import find_roots

__all__ = ["Event", "EventKind", "apsides", "find_roots", "first_impact", "nodes"]
