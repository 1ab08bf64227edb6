"""A way to look at the scenario, kept under a name."""

from typing import Literal

from core.base import InputError
from core.base.declared import REQUIRED, declared
from core.base.values import Value, Vec3, as_vec3
from core.earth import Body
from core.scenario.model.scenery import Scenery
from core.scenario.model.view_frame import ViewFrame

_CAMERAS = {
    "free": "Free",
    "follow": "Follows the satellite",
    "aboard": "On the spacecraft",
    "encounter": "At the conjunction",
}


class SavedView(Value, frozen=True, kw_only=True):
    """A camera, with a caption, and optionally the clock and the panes. No result depends on it.

    With only a name, it fits the orbits from the day side and leaves the rest as it is.
    """

    name: str = declared(REQUIRED, "Name", "What the view is called in menus and while presenting.")
    caption: str = declared("", "Caption", "Shown under the picture while presenting.")
    frame: ViewFrame | None = None  # by default that in which the scenario opens
    satellite: str = declared(
        "", "Satellite", "The one that the view selects.", refers="satellite", unset="As it is"
    )
    analysis: str = declared("", "Analysis", "The key of the one that the view opens.", unset="None")
    camera: Literal["free", "follow", "aboard", "encounter"] = declared(
        "free", "Camera", "What the camera moves with.", choices=_CAMERAS
    )
    body: Body | None = None  # which a free camera keeps in the middle, in place of the frame's centre
    look: Literal["day side", "face on", "edge on", "at the node", "from the north"] = declared(
        "day side", "Direction", "From where the satellite's orbit is seen, unless angles are given."
    )
    azimuth_deg: float | None = declared(
        None,
        "Azimuth",
        "Of the eye, from the frame's x axis towards y. Aboard, of the gaze, right of the flight path.",
        "°",
        -360,
        360,
    )
    elevation_deg: float | None = declared(
        None,
        "Elevation",
        "Of the eye, above the frame's xy plane. Aboard, of the gaze, above the local horizontal.",
        "°",
        -90,
        90,
    )
    distance_m: float | None = declared(
        None, "Distance", "From the eye to what it looks at.", "m", 2, 2e13, shown="km", unset="Fit"
    )
    zoom: float = declared(1.0, "Zoom", "The factor by which the eye is nearer than that.", "", 1e-6, 1e6)
    target_m: Vec3 | None = None  # what a free camera at a given distance looks at, in the frame
    time_s: float | None = declared(
        None, "Time", "Of the clock, after the start.", "s", 0, 4e8, shown="h", unset="As it is"
    )
    until_s: float | None = declared(
        None, "Until", "Where the clock stops while presenting.", "s", 0, 4e8, shown="h", unset="The end"
    )
    speed: int | None = declared(
        None, "Speed", "Of the clock, in seconds a second.", "", 1, 10**8, unset="As it is"
    )
    playing: bool | None = None
    panes: tuple[Literal["3d", "map", "relative"], ...] = ()  # with none, those on show stay
    show: Scenery | None = None  # in place of the scenario's

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.name.strip():
            raise InputError("A view needs a name.")
        if self.camera != "free" and (self.body or self.target_m):
            raise InputError(f"The view '{self.name}' can have a body or a target only with a free camera.")
        if self.target_m and (self.body or self.distance_m is None):
            raise InputError(f"The view '{self.name}' has a target, so it needs a distance and no body.")
        if unknown := set(self.panes) - {"3d", "map", "relative"}:
            raise InputError(f"The pane '{min(unknown)}' is unknown. Use 3d, map or relative.")
        self._normalise("body", self.body and Body(self.body))
        self._normalise("target_m", self.target_m and as_vec3(self.target_m, "view's target"))
        self._normalise("panes", tuple(self.panes))

    def without_satellites(self, keys: set[str]) -> "SavedView":
        """A view that went with one of them fits the orbits instead."""
        if self.satellite not in keys:
            return self
        if self.camera in ("follow", "aboard"):
            return self.replace(
                satellite="", camera="free", azimuth_deg=None, elevation_deg=None, distance_m=None, zoom=1.0
            )
        return self.replace(satellite="")
