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
_LABELS = 7


def draw_stops(row: Sequence[Axes], stops: Sequence[Stop], area: float) -> NDArray[np.complex128]:
    """A dot for each in every panel, and a scale in the first. Returns their places, in miles."""
    miles = in_miles(stops, stops)
    for axes in row:
        axes.scatter(miles.real, miles.imag, area, charts.GREY, linewidths=0, rasterized=True)
        axes.set_aspect("equal", "datalim")
        axes.set_axis_off()
    if not _is_schematic(stops):
        _scale_bar(row[0], miles)
    return miles


def in_miles(stops: Sequence[Stop], mapped: Sequence[Stop]) -> NDArray[np.complex128]:
    """Their places on a map of the `mapped` stops."""
    lat, lon = np.array([(stop.lat, stop.lon) for stop in stops]).T
    degrees_east = (lon - mapped[0].lon + 180) % 360 - 180
    narrowing = math.cos(math.radians(np.mean([stop.lat for stop in mapped])))
    return np.asarray(_MILES_PER_DEGREE * (degrees_east * narrowing + 1j * lat))


def label(
    axes: Axes, stops: Sequence[Stop], miles: NDArray[np.complex128], areas: NDArray[np.float64]
) -> None:
    """Names the largest circles, passing over any whose name would run into another."""
    span = max(np.ptp(miles.real), np.ptp(miles.imag))
    named: list[complex] = []
    for number in np.argsort(-areas, kind="stable")[: np.count_nonzero(areas > areas.max() / 8)]:
        point = miles[number]
        gaps = (point - other for other in named)
        if any(abs(gap.real) < 0.3 * span and abs(gap.imag) < 0.13 * span for gap in gaps):
            continue
        name = "".join(
            c if c.isprintable() else " " for c in stops[number].name or stops[number].id
        )
        axes.annotate(
            name if len(name) <= 24 else f"{name[:23]}…",
            (point.real, point.imag),
            (0, 4 + math.sqrt(areas[number]) / 2),
            textcoords="offset points",
            ha="center",
            fontsize=8.5,
            parse_math=False,
            bbox={"boxstyle": "round,pad=0.12", "color": "white", "alpha": 0.8, "linewidth": 0},
        )
        named.append(point)
        if len(named) == _LABELS:
            break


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
