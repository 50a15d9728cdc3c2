"""Finds where along a driver's plan a position is."""

import math
from functools import cached_property, lru_cache
from itertools import pairwise

from msgspec import Struct

from sride_core.model.commands import Route
from sride_core.model.geometry import position_meters
from sride_core.model.progress import Position
from sride_core.model.region import DOOR_SPEED, Region
from sride_core.model.travel import RoadsById

_Point = tuple[float, float, float]
_NEAR_METERS = 100  # A phone may be off by this much, and a car stand this far from its stop.


class Place(Struct, frozen=True, gc=False):
    """The car has done this `share` of the leg after the call. With none, it is at the call."""

    call: int
    share: float
    meters_off: float


class Locator:
    """A leg's road is taken to run through the stops that lie on the way."""

    def __init__(self, region: Region, roads: RoadsById) -> None:
        self._region, self._roads = region, roads
        self._line = lru_cache(maxsize=2**16)(self._find_line)

    def place(self, calls: Route, legs: range, position: Position) -> Place | None:
        """Where a road is driven twice, on the leg that is due. None if the stops are given up."""
        here = position_meters(position.lat, position.lon)
        places = [place for leg in legs if (place := self._on_leg(calls, leg, here))]
        if not places:
            return None

        def seconds_off(place: Place) -> float:
            start = calls[place.call]
            if place.share:
                due = start.time + place.share * (calls[place.call + 1].arrival - start.time)
                return abs(due - position.time)
            return max(start.arrival - position.time, position.time - start.time, 0)

        nearest = min(places, key=lambda place: place.meters_off)
        # One that is about as near may be the same road, driven the other way.
        ways = [place for place in places if place.meters_off <= 2 * nearest.meters_off + 10]
        ways = [place for place in ways if place.meters_off <= nearest.meters_off + _NEAR_METERS]
        return min(ways, key=seconds_off)

    def meters(self, stop: str, position: Position) -> float:
        """As the crow flies."""
        here = position_meters(position.lat, position.lon)
        return math.dist(self._points.get(stop, here), here)

    def seconds_to_start(self, calls: Route, position: Position) -> int:
        """At the pace of the first leg as the crow flies, or in town if that is slow."""
        line = self._line(calls[0].stop, calls[1].stop)
        pace = (
            math.dist(line[0][0], line[-1][0]) / (calls[1].arrival - calls[0].time) if line else 0
        )
        meters = max(0, self.meters(calls[0].stop, position) - _NEAR_METERS)
        return int(meters / max(pace, DOOR_SPEED))

    def is_within(self, meters: int, routes: list[Route], position: Position) -> bool:
        if self.meters(routes[0][0].stop, position) <= meters:
            return True
        places = (self.place(calls, range(len(calls) - 1), position) for calls in routes)
        return any(place is None or place.meters_off <= meters for place in places)

    def _on_leg(self, calls: Route, leg: int, here: _Point) -> Place | None:
        line = self._line(calls[leg].stop, calls[leg + 1].stop)
        if not line:
            return None
        off, share = min(_on_stretch(start, end, here) for start, end in pairwise(line))
        near = min(_NEAR_METERS, math.dist(line[0][0], line[-1][0]) / 10)
        if share >= 1 or math.dist(here, line[-1][0]) <= near:
            return Place(leg + 1, 0, off)
        return Place(leg, 0 if math.dist(here, line[0][0]) <= near else share, off)

    def _find_line(self, start: str, end: str) -> list[tuple[_Point, float]]:
        """Each point, and the share of the drive that is done there."""
        points = self._points
        if start not in points or end not in points:
            return []
        passed = self._roads.passed(start, end, 0)
        middle = [(points[stop], to / (to + on)) for stop, to, on in passed if stop in points]
        return [(points[start], 0), *middle, (points[end], 1)]

    @cached_property
    def _points(self) -> dict[str, _Point]:
        return {stop.id: position_meters(stop.lat, stop.lon) for stop in self._region.stops}


def _on_stretch(
    start: tuple[_Point, float], end: tuple[_Point, float], here: _Point
) -> tuple[float, float]:
    """The meters to the nearest point of a straight stretch, and the share of the drive there."""
    length, before, after = (
        math.dist(start[0], end[0]),
        math.dist(start[0], here),
        math.dist(end[0], here),
    )
    along = (before**2 - after**2 + length**2) / (2 * length) if length else 0
    if along <= 0:
        return before, start[1]
    if along >= length:
        return after, end[1]
    return math.sqrt(max(before**2 - along**2, 0)), start[1] + (end[1] - start[1]) * along / length
