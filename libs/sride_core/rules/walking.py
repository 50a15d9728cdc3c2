"""The stops at which a trip given by coordinates can begin and end."""

import bisect
import math
from functools import cached_property, lru_cache

from sride_core import limits
from sride_core.errors import InputError, quoted
from sride_core.kernel.interface import Ends
from sride_core.model.commands import Point, Request
from sride_core.model.geometry import STREET_FACTOR, position_meters
from sride_core.model.itinerary import Walk
from sride_core.model.paths import Paths
from sride_core.model.region import Region

_DOOR_PATH_METERS = 1000  # How far along paths a driver's stop is looked for.


class MeetingPoints:
    """Walks follow the paths where the region has them, and are else straight lines."""

    def __init__(self, region: Region, paths: Paths | None) -> None:
        self._region, self._paths = region, paths
        self.walk_factor = 1 if paths else STREET_FACTOR
        # A trip's ends are asked about when it is admitted, and again when it is searched for.
        self._near = lru_cache(maxsize=16)(self._find_near)
        # A driver's doors are asked about at each change of the plan.
        self.door_meters = lru_cache(maxsize=2**16)(self._find_door_meters)

    def has(self, stop: str) -> bool:
        return stop in self._points

    def ends(self, request: Request, origin: str | Point) -> tuple[Ends, Ends]:
        """Where the rider may board, and alight. A stop near both ends serves the nearer."""
        destination, limit = request.destination, self.limit_meters(request)
        first, last = self._near(origin, limit), self._near(destination, limit)
        if not isinstance(destination, str):
            to_origin = {stop: meters for meters, stop in first}
            last = [(meters, s) for meters, s in last if meters < to_origin.get(s, math.inf)]
        taken = {stop for _, stop in last}
        first = [(meters, stop) for meters, stop in first if stop not in taken]
        return (
            origin if isinstance(origin, str) else self._walks(request, first),
            destination if isinstance(destination, str) else self._walks(request, last),
        )

    def check(self, request: Request) -> None:
        limit = self.limit_meters(request)
        for field, end in ("origin", request.origin), ("destination", request.destination):
            if not self._near(end, limit):
                raise self._out_of_reach(field, end, limit)
        if not all(self.ends(request, request.origin)):
            raise InputError("destination: is so near the origin that no ride would help")

    def walk_all_the_way(self, request: Request, first: Ends, last: Ends) -> int | None:
        """Its meters. None if it is further than any itinerary between these ends would walk."""
        most = sum(ends[-1].meters for ends in (first, last) if ends and not isinstance(ends, str))
        start, end = self._point(request.origin), self._point(request.destination)
        if start is None or end is None or (meters := _straight_meters(start, end)) >= most:
            return None
        if self._paths is None:
            return meters
        return self._paths.between((start.lat, start.lon), (end.lat, end.lon), most)

    def limit_meters(self, request: Request) -> int:
        own = request.walk_meters
        return self._region.rules.max_walk_meters if own is None else own

    def walk_speed(self, request: Request) -> float:
        return request.walk_speed or self._region.rules.walk_speed

    def driver_stop(self, field: str, end: str | Point) -> str:
        """The stop at which a flexible driver's plan begins or ends."""
        if isinstance(end, str):
            return end
        near = self._near(end, _DOOR_PATH_METERS) or self._straight(end, limits.MAX_DRIVER_METERS)
        if not near:
            raise self._out_of_reach(field, end, limits.MAX_DRIVER_METERS)
        return near[0][1]

    def _find_door_meters(self, door: Point, stop: str) -> int:
        """Between a driver's door and that stop, by street."""
        if self._paths:
            for meters, near in self._near(door, _DOOR_PATH_METERS):
                if near == stop:
                    return meters
        return self.street_meters(door, stop)

    def street_meters(self, start: str | Point, end: str) -> int:
        """As estimated from the straight line."""
        here, there = self._point(start), self._point(end)
        return round(STREET_FACTOR * _straight_meters(here, there)) if here and there else 0

    def _find_near(self, end: str | Point, meters: int) -> list[tuple[int, str]]:
        """The meters to each stop in reach, and its id. The nearest first."""
        if isinstance(end, str):
            return [(0, end)]
        if self._paths is None:
            return self._straight(end, meters)
        found = self._paths.within(end.lat, end.lon, meters)
        return [pair for pair in found if pair[1] in self._points][: limits.MAX_MEETING_POINTS]

    def _straight(self, end: Point, meters: int) -> list[tuple[int, str]]:
        here = position_meters(end.lat, end.lon)
        low = bisect.bisect_left(self._heights, here[2] - meters - 1)
        high = bisect.bisect_right(self._heights, here[2] + meters + 1)
        found = ((round(math.dist(here, there)), id) for there, id in self._stops[low:high])
        return sorted(pair for pair in found if pair[0] <= meters)[: limits.MAX_MEETING_POINTS]

    def _walks(self, request: Request, near: list[tuple[int, str]]) -> list[Walk]:
        speed, factor = self.walk_speed(request), self.walk_factor
        return [Walk(stop, meters, math.ceil(meters * factor / speed)) for meters, stop in near]

    def _out_of_reach(self, field: str, end: str | Point, meters: int) -> InputError:
        assert isinstance(end, Point)
        here = position_meters(end.lat, end.lon)
        away, stop = min((math.dist(here, there), id) for there, id in self._stops)
        why = "past" if round(away) > meters else "but no path leads to a stop within"
        return InputError(
            f"{field}: {end.lat}, {end.lon} is outside the region:"
            f" the nearest stop, {quoted(stop)}, is {away:,.0f} m away, {why} the limit of"
            f" {meters:,} m"
        )

    def _point(self, end: str | Point) -> Point | None:
        """None for a stop that the region has given up."""
        return end if isinstance(end, Point) else self._points.get(end)

    @cached_property
    def _points(self) -> dict[str, Point]:
        return {stop.id: Point(stop.lat, stop.lon) for stop in self._region.stops}

    @cached_property
    def _stops(self) -> list[tuple[tuple[float, float, float], str]]:
        """From south to north."""
        stops = [(position_meters(stop.lat, stop.lon), stop.id) for stop in self._region.stops]
        return sorted(stops, key=lambda stop: stop[0][2])

    @cached_property
    def _heights(self) -> list[float]:
        return [position[2] for position, _ in self._stops]


class TransitPoints(MeetingPoints):
    """A rider who takes transit also walks from a stop that is given, and to one."""

    def ends(self, request: Request, origin: str | Point) -> tuple[Ends, Ends]:
        destination, limit = request.destination, self.limit_meters(request)
        first, last = self._near(origin, limit), self._near(destination, limit)
        to_origin = {stop: meters for meters, stop in first if stop != destination}
        last = [(meters, s) for meters, s in last if meters < to_origin.get(s, math.inf)]
        taken = {stop for _, stop in last}
        first = [(meters, stop) for meters, stop in first if stop not in taken]
        return self._walks(request, first), self._walks(request, last)

    def last_walks(self, request: Request) -> list[Walk]:
        return self._walks(request, self._near(request.destination, self.limit_meters(request)))

    def _find_near(self, end: str | Point, meters: int) -> list[tuple[int, str]]:
        if not isinstance(end, str):
            return super()._find_near(end, meters)
        near = super()._find_near(self._points[end], meters) if end in self._points else []
        return [(0, end), *(pair for pair in near if pair[1] != end)]


def _straight_meters(a: Point, b: Point) -> int:
    return round(math.dist(position_meters(a.lat, a.lon), position_meters(b.lat, b.lon)))
