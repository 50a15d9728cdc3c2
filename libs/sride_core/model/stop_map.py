"""Where a region's stops are, for those who have no roads or paths to go by."""

import math
from collections.abc import Iterable

from sride_core.model.commands import Point
from sride_core.model.geometry import STREET_FACTOR, position_meters
from sride_core.model.region import Stop


class StopMap:
    def __init__(self, stops: Iterable[Stop]) -> None:
        self._points = {stop.id: position_meters(stop.lat, stop.lon) for stop in stops}

    def nearest(self, place: str | Point) -> str:
        if isinstance(place, str):
            return place
        here = position_meters(place.lat, place.lon)
        return min(self._points, key=lambda id: math.dist(here, self._points[id]))

    def meters(self, start: str, end: str) -> int:
        """By street, as estimated from the straight line. 0 for a stop that is given up."""
        here, there = self._points.get(start), self._points.get(end)
        return round(STREET_FACTOR * math.dist(here, there)) if here and there else 0
