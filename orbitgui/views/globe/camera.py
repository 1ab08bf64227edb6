"""Where the eye is, and where a point lands on the screen. All of it is in float64 and logical pixels."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from core.base import FloatArray
from core.earth import Body
from core.scenario import SavedView, ViewFrame

NEAREST_M, FARTHEST_M = 2.0, 2e13
LOOKS = ("face on", "at the node", "from the north")
_HALF_VIEW_RAD, _ABOARD_HALF_VIEW_RAD = math.radians(20), math.radians(30)
_LOWEST_EYE_M = 30_000.0  # above the ground
_FAR_M = 2e9  # from where the wheel zooms faster
_LOW_RADII, _ROUND = 1.5, 0.1
_FIT_SHARES = 0.8, 0.79  # of the width and the height: the rest is for labels, buttons and the scale
_DISC = np.array([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1)])
_WITH_ITS_AXIS = 1.25  # in radii
_STEEPEST_RAD = math.radians(89.5)


@dataclass(frozen=True, slots=True, eq=False)
class Globe:
    body: Body
    centre: FloatArray
    to_sphere: FloatArray  # to the axes of its maps, stretched so that it is round

    def hides(self, eye: FloatArray, points: FloatArray) -> np.ndarray:
        """A point on the ground is not hidden by that ground."""
        point = (points - self.centre) @ self.to_sphere.T
        sight = (eye - points) @ self.to_sphere.T
        nearest = -np.vecdot(sight, point) / (np.vecdot(sight, sight) + 1e-9)
        closest = point + np.minimum(np.maximum(nearest, 0.0), 1.0)[..., None] * sight
        return np.asarray(np.vecdot(closest, closest) < (self.body.radius_m - 500) ** 2)


@dataclass(frozen=True, eq=False)
class Lens:
    axes: FloatArray  # rows: right, up, and back towards the eye
    target: FloatArray
    distance_m: float
    width: float
    height: float
    globes: tuple[Globe, ...] = ()  # those that are large enough to hide anything
    half_view_rad: float = _HALF_VIEW_RAD  # across the shorter side
    aboard: bool = False  # whether the eye is in the followed satellite
    followed: str | None = None  # as the camera has it

    @cached_property
    def focal_px(self) -> float:
        return min(self.width, self.height) / 2 / math.tan(self.half_view_rad)

    @cached_property
    def eye(self) -> FloatArray:
        return self.target + self.distance_m * self.axes[2]

    def to_view(self, points: FloatArray) -> FloatArray:
        """The target is subtracted here, in float64: float32 steps are 4 m at geostationary radius."""
        view = (points - self.target) @ self.axes.T
        view[..., 2] -= self.distance_m
        return view

    def size_px(self, point: FloatArray, length_m: float) -> float:
        """Return how large a length at a point looks."""
        return length_m * self.focal_px / (math.dist(point, self.eye) + 1e-9)

    def reaches(self, centre: FloatArray, radius_m: float) -> bool:
        """Tell whether a ball, or the air and the axis that stand out from it, may be in the picture."""
        right, up, back = self.to_view(centre).tolist()
        sine = _WITH_ITS_AXIS * radius_m / (math.hypot(right, up, back) + 1e-9)
        corner_rad = math.atan(math.hypot(self.width, self.height) / 2 / self.focal_px)
        return sine >= 1 or math.atan2(math.hypot(right, up), -back) < corner_rad + math.asin(sine)

    def project(self, points: FloatArray) -> FloatArray:
        """Return pixels, which are NaN for a point behind the eye."""
        view = self.to_view(points)
        if view.ndim == 1:  # as for each label, where NumPy's calls would cost more than the sums
            x, y, z = view.tolist()
            size = self.focal_px / -z if z < 0 else math.nan
            return np.array([self.width / 2 + x * size, self.height / 2 - y * size])
        scale = self.focal_px / np.where(view[..., 2] < 0, -view[..., 2], np.nan)
        return np.stack([self.width / 2 + view[..., 0] * scale, self.height / 2 - view[..., 1] * scale], -1)

    def hidden(self, points: FloatArray) -> np.ndarray:
        """Return whether a body is in the way."""
        hidden = np.zeros(points.shape[:-1], bool)
        for globe in self.globes:
            hidden = hidden | globe.hides(self.eye, points)
        return hidden

    def visible(self, points: FloatArray) -> FloatArray:
        """Like `project`, but NaN behind a body too."""
        pixels = self.project(points)
        pixels[self.hidden(points)] = np.nan
        return pixels


@dataclass(slots=True)
class Camera:
    frame: ViewFrame = field(default_factory=ViewFrame)
    followed: str | None = None  # a satellite's key, or a body
    aboard: bool = False  # whether it turns with that satellite, so that its angles are from ahead and level
    yaw_rad: float = 0.0
    pitch_rad: float = 0.45
    distance_m: float = 3e7
    _middle: FloatArray = field(default_factory=lambda: np.zeros(3))  # of what was fitted
    _fitted_m: float = 1.0
    _fit: tuple[tuple[float, ...], FloatArray, float] | None = None  # its pose, points and aspect ratio

    @property
    def _pose(self) -> tuple[float, ...]:
        return self.yaw_rad, self.pitch_rad, self.distance_m

    @property
    def fitted(self) -> bool:
        """Whether it is still as `fit` left it."""
        return self._fit is not None and self._fit[0] == self._pose and not self.followed

    def follow(self, followed: str | None, *, aboard: bool = False) -> None:
        self.followed, self.aboard = followed, aboard

    def gaze(self, right_rad: float, up_rad: float) -> None:
        """Set the angles by where the eye looks, as suits one that is aboard."""
        self.yaw_rad, self.pitch_rad = math.pi - right_rad, -up_rad
        self.turn(0, 0)

    def _angles_rad(self) -> tuple[float, float]:
        return (math.pi - self.yaw_rad, -self.pitch_rad) if self.aboard else (self.yaw_rad, self.pitch_rad)

    def take_angles(self, view: SavedView) -> None:
        azimuth_rad, elevation_rad = (
            own_rad if given_deg is None else math.radians(given_deg)
            for own_rad, given_deg in zip(
                self._angles_rad(), (view.azimuth_deg, view.elevation_deg), strict=True
            )
        )
        if self.aboard:
            self.gaze(azimuth_rad, elevation_rad)
        else:
            self.yaw_rad, self.pitch_rad = azimuth_rad, elevation_rad
            self.turn(0, 0)

    def take_distance(self, view: SavedView) -> None:
        if view.distance_m and not self.followed:
            self._middle, self._fitted_m = np.array(view.target_m or (0.0, 0.0, 0.0)), view.distance_m
        if view.distance_m or view.zoom != 1:
            self.distance_m = (view.distance_m or self.distance_m) / view.zoom
            self.zoom(0)

    def described(self, view: SavedView) -> SavedView:
        """Return the view with this camera's angles and distance."""
        azimuth_deg, elevation_deg = map(math.degrees, self._angles_rad())
        view = view.replace(
            azimuth_deg=round(math.remainder(azimuth_deg, 360), 3), elevation_deg=round(elevation_deg, 3)
        )
        if self.fitted:
            return view
        target_m = None if self.followed or not self._middle.any() else self._target().round().tolist()
        return view.replace(distance_m=float(f"{self.distance_m:.6g}"), target_m=target_m)

    @property
    def _radius_m(self) -> float:
        return self.frame.centre.radius_m

    def turn(self, right_px: float, down_px: float) -> None:
        # Close to the ground, the ground should move with the pointer rather than race past.
        rate = 0.006 if self.followed else 0.006 * min(1.0, (self.distance_m / self._radius_m - 1) / 4)
        self.yaw_rad -= right_px * rate
        self.pitch_rad = min(max(self.pitch_rad + down_px * rate, -_STEEPEST_RAD), _STEEPEST_RAD)

    def zoom(self, notches: float) -> None:
        floor_m, nearest_m = (0.0, NEAREST_M) if self.followed else (self._radius_m, 100_000.0)
        rate = 0.7 if self.followed or self.distance_m > _FAR_M else 0.8
        self.distance_m = floor_m + min(
            max((self.distance_m - floor_m) * rate**notches, nearest_m), FARTHEST_M
        )

    def look_from(self, direction: FloatArray) -> None:
        self.yaw_rad = math.atan2(direction[1], direction[0])
        self.pitch_rad = math.atan2(direction[2], math.hypot(direction[0], direction[1]))
        self.turn(0, 0)

    def turn_with(self, rotation: FloatArray) -> None:
        """Keep the eye where it is while the frame's axes turn."""
        self.look_from(rotation @ self.direction())
        self._middle = rotation @ self._middle

    def look(self, how: str, motion: FloatArray) -> None:
        """Look in one of the `LOOKS`, at the orbit whose position and velocity are the rows of `motion`."""
        normal = np.cross(*motion)
        if how == "at the node":  # from just before it, where the wedge between the two planes is open
            self.yaw_rad, self.pitch_rad = math.atan2(normal[0], -normal[1]) - 0.3, 0.5
        elif how == "edge on":  # along the line of nodes, where the inclination is seen as it is
            self.yaw_rad, self.pitch_rad = math.atan2(normal[0], -normal[1]), 0.0
        elif how == "face on" and math.hypot(*normal[:2]) > 0.3 * abs(normal[2]):
            self.look_from(normal)
        else:
            self.yaw_rad, self.pitch_rad = 0.0, _STEEPEST_RAD

    def direction(self) -> FloatArray:
        level = math.cos(self.pitch_rad)
        return np.array(
            [level * math.cos(self.yaw_rad), level * math.sin(self.yaw_rad), math.sin(self.pitch_rad)]
        )

    def fit(self, points: FloatArray, width: float, height: float) -> None:
        """Fill the view with the points and the frame's central body."""
        self.follow(None)
        axes, radius_m = self._axes(), self._radius_m
        seen = np.vstack([points @ axes.T, radius_m * _DISC])
        free_px = np.multiply(_FIT_SHARES, (width, height))
        room = free_px / 2 / Lens(axes, self._middle, 0.0, width, height).focal_px
        # Each point must be within the four planes that bound the view, and the nearest eye touches two.
        high = (seen[:, :2] + room * seen[:, 2:]).max(axis=0)
        low = (seen[:, :2] - room * seen[:, 2:]).min(axis=0)
        eye_m = max(((high - low) / (2 * room)).max(), radius_m * math.hypot(1, 1 / room.min()))
        middle = np.append((high + low) / 2, (seen[:, 2].max() + seen[:, 2].min()) / 2)
        reach_m, lopsided_m = np.abs(seen).max(), np.abs(seen.max(axis=0) + seen.min(axis=0)).max()
        if reach_m < _LOW_RADII * radius_m or lopsided_m < _ROUND * reach_m:  # best turned about their body
            middle, eye_m = np.zeros(3), max((np.maximum(high, -low) / room).max(), eye_m)
        else:  # in the direction that has room to spare, perspective moves the middle
            depths_m = np.maximum(eye_m - seen[:, 2:], 1.0)  # the eye may touch a point far along its line
            slopes = (seen[:, :2] - middle[:2]) / depths_m
            middle[:2] += (slopes.max(axis=0) + slopes.min(axis=0)) / 2 * (eye_m - middle[2])
        self._middle = middle @ axes
        self.distance_m = self._fitted_m = min(float(eye_m - middle[2]), FARTHEST_M)
        self._fit = self._pose, points, width / height

    def reshape(self, width: float, height: float) -> None:
        if self._fit and self.fitted:
            self.fit(self._fit[1], width, height)

    def _target(self) -> FloatArray:
        """Zooming in leads from the middle of what was fitted to the frame's centre."""
        return self._middle * min(self.distance_m / self._fitted_m, 1.0) ** 2

    def _axes(self) -> FloatArray:
        sin, cos, rise = math.sin(self.yaw_rad), math.cos(self.yaw_rad), math.sin(self.pitch_rad)
        up = -rise * cos, -rise * sin, math.cos(self.pitch_rad)
        return np.array([(-sin, cos, 0.0), up, self.direction()])

    def lens(
        self,
        target: FloatArray | None,
        width: float,
        height: float,
        near: Globe | None = None,
        local: FloatArray | None = None,
    ) -> Lens:
        """An eye that follows a target stops above the ground of the body that is `near`.

        Aboard, `local` has the satellite's ahead, left and up as rows.
        """
        axes, distance_m = self._axes() if local is None else self._axes() @ local, self.distance_m
        if target is None:
            if self._fit and self.fitted and self._fit[2] != width / height:  # a fit holds at any shape
                reshaped = replace(self)
                reshaped.reshape(width, height)
                return reshaped.lens(None, width, height)
            return Lens(axes, self._target(), max(distance_m, self._radius_m + 100_000), width, height)
        if near:
            lowest_m, apart = near.body.radius_m + _LOWEST_EYE_M, target - near.centre
            ahead = -float(apart @ axes[2])
            half_chord_2 = lowest_m**2 - float(apart @ apart) + ahead**2
            if not apart.any():
                distance_m = max(distance_m, lowest_m)
            elif half_chord_2 > (distance_m - ahead) ** 2 and ahead > 0:
                distance_m = max(ahead - math.sqrt(half_chord_2), NEAREST_M)
        if local is None:
            return Lens(axes, target, distance_m, width, height)
        return Lens(
            axes, target, distance_m, width, height, (), _ABOARD_HALF_VIEW_RAD, distance_m <= NEAREST_M
        )
