"""Radial, along-track and cross-track differences against time."""

from collections.abc import Sequence

import numpy as np

from core.orbit import Difference
from orbitgui.session.clock import Clock
from orbitgui.units import AXES, LENGTH, show_length
from orbitgui.widgets import theme
from orbitgui.widgets.plot import TimePlot, guide_line

_GAP_STEPS = 8


def describe(difference: Difference) -> str:
    parts = difference.rms_rtn_m
    each = ", ".join(f"{name.lower()} {show_length(rms)}" for name, rms in zip(AXES, parts, strict=True))
    return f"{show_length(difference.rms_m)} RMS ({each}), at most {show_length(difference.max_m)}"


def sizes(difference: Difference, name: str = "Difference") -> dict[str, str]:
    return {f"{name}, RMS": show_length(difference.rms_m), f"{name}, greatest": show_length(difference.max_m)}


class DifferencePlot(TimePlot):
    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self.add_legend(above=True)
        self.item.getAxis("left").setWidth(None)
        self.curves = [
            self.item.plot(name=name, pen=theme.satellite_color(place), connect="finite", antialias=True)
            for place, name in enumerate(AXES)
        ]
        for curve in self.curves:
            curve.setDownsampling(auto=True, method="peak")
            curve.setClipToView(True)
        self._divide = guide_line("prediction →", position=0.04, anchors=[(0, 1)] * 2)
        self.item.addItem(self._divide, ignoreBounds=True)
        self.show_differences((), "")

    def show_differences(self, parts: Sequence[Difference], what: str) -> None:
        """A second part is a prediction, which follows the first."""
        self._divide.setVisible(len(parts) > 1)
        self.item.getAxis("left").setStyle(showValues=bool(parts))
        if not parts:
            self.item.getAxis("left").showLabel(False)
            for curve in self.curves:
                curve.setData([], [])
            return
        seconds = np.concatenate([part.seconds for part in parts])
        rtn_m = np.concatenate([part.rtn_m for part in parts])
        largest_m = np.abs(rtn_m).max()
        unit = "km" if largest_m > 2000 else "m" if largest_m > 2 else "cm" if largest_m > 0.02 else "mm"
        steps_s = np.diff(seconds, prepend=seconds[0])
        gaps = np.flatnonzero(steps_s > _GAP_STEPS * np.median(steps_s))
        self.set_span(parts[0].origin, max(seconds[-1], 1.0))
        self.set_quantity(what, unit, labelled=True)
        self._divide.setPos(parts[0].seconds[-1])
        for curve, values in zip(self.curves, rtn_m.T / LENGTH.factor(unit), strict=True):
            curve.setData(np.insert(seconds, gaps, seconds[gaps]), np.insert(values, gaps, np.nan))
