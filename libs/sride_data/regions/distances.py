"""Distances as the crow flies, and the travel times that follow from them."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from sride_core import Stop, limits
from sride_core.model.geometry import position_meters
from sride_data.regions.travel import NO_ROAD_SECONDS, Travel

METERS_PER_MILE = 1609.344
_ROWS_AT_ONCE = 256
DETOUR = 1.3  # a road against the straight line
_ESTIMATED_KMH = 40


def crow_meters(stops: Sequence[Stop]) -> Iterator[tuple[slice, NDArray[np.float64]]]:
    """The matrix of straight lines between stops, a band of rows at a time."""
    points = np.array([position_meters(stop.lat, stop.lon) for stop in stops])
    for start in range(0, len(points), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        yield rows, np.sqrt(sum((axis[rows, None] - axis) ** 2 for axis in points.T))


def drivable_seconds(stops: Sequence[Stop], seconds: NDArray[np.uint16]) -> NDArray[np.uint16]:
    """`seconds`, with any leg that the engine would refuse as too fast slowed to its limit."""
    slowed = np.empty(seconds.shape, np.uint16)
    for rows, meters in crow_meters(stops):
        fewest = np.ceil(meters * (3.6 / limits.MAX_SPEED_KMH)).clip(1, NO_ROAD_SECONDS)
        np.maximum(seconds[rows], fewest.astype(np.uint16), out=slowed[rows])
    np.fill_diagonal(slowed, 0)
    return slowed


def estimate_travel(stops: Sequence[Stop]) -> Travel:
    """For a region without travel times: 1.3 times the straight line, at 40 km/h."""
    shape = len(stops), len(stops)
    meters, seconds = np.empty(shape, np.uint32), np.empty(shape, np.uint16)
    for rows, straight in crow_meters(stops):
        meters[rows] = np.rint(straight * DETOUR)
        seconds[rows] = np.ceil(meters[rows] * (3.6 / _ESTIMATED_KMH)).clip(0, NO_ROAD_SECONDS)
    return Travel(meters, seconds)
