"""What all maps of stops share."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from sride_core import Stop
from sride_data.regions.opening import RegionData
from sride_sim.report import charts

_MILES_PER_DEGREE = 69.09


def draw_stops(row: Sequence[Axes], stops: Sequence[Stop], area: float) -> NDArray[np.complex128]:
    """A dot for each in every panel, and a scale in the first. Returns their places, in miles."""
    lat, lon = np.array([(stop.lat, stop.lon) for stop in stops]).T
    degrees_east = (lon - lon[0] + 180) % 360 - 180
    miles = _MILES_PER_DEGREE * (degrees_east * math.cos(math.radians(lat.mean())) + 1j * lat)
    for axes in row:
        axes.scatter(miles.real, miles.imag, area, charts.GREY, linewidths=0, rasterized=True)
        axes.set_aspect("equal", "datalim")
        axes.set_axis_off()
    if not _is_schematic(stops):
        _scale_bar(row[0], miles)
    return np.asarray(miles)


def caveat(data: RegionData) -> str:
    schematic = " The region has no true coordinates, so the layout is schematic."
    return schematic if _is_schematic(data.region.stops) else ""


def _is_schematic(stops: Sequence[Stop]) -> bool:
    """Stops without coordinates are laid out round 0°, 0°, which is open sea."""
    return all(abs(stop.lat) < 2 and abs(stop.lon) < 2 for stop in stops)


def _scale_bar(axes: Axes, miles: NDArray[np.complex128]) -> None:
    span = max(np.ptp(miles.real), np.ptp(miles.imag))
    length = float(f"{span / 5:.1g}")
    left, bottom = miles.real.min(), miles.imag.min() - 0.05 * span
    axes.plot([left, left + length], [bottom, bottom], color=charts.INK, linewidth=1.5)
    axes.text(
        left, bottom + 0.015 * span, f"{length:g} mi, {round(length * 1.609, 1):g} km", fontsize=8.5
    )
