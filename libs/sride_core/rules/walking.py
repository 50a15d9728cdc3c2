"""The stops at which a trip given by coordinates can begin and end."""

import bisect
import math
from functools import cached_property

from sride_core import limits
from sride_core.errors import InputError, quoted
from sride_core.kernel.interface import Ends
from sride_core.model.commands import Point, Request
from sride_core.model.geometry import position_meters
from sride_core.model.itinerary import Walk
from sride_core.model.region import Region

# As the crow flies. That is 4.5 km/h along streets that are a quarter longer.
_METERS_PER_SECOND = 1


class MeetingPoints:
    def __init__(self, region: Region) -> None:
        self._region = region

    def ends(self, request: Request, origin: str | Point) -> tuple[Ends, Ends]:
        """Where the rider may board, and alight. A stop near both ends serves the nearer."""
        destination = request.destination
        meters = self._limit_meters(request)
        first, last = self.within(origin, meters), self.within(destination, meters)
        to_origin = {walk.stop: walk.meters for walk in first}
        if not isinstance(destination, str):
            last = [walk for walk in last if walk.meters < to_origin.get(walk.stop, math.inf)]
        taken = {walk.stop for walk in last}
        first = [walk for walk in first if walk.stop not in taken]
        return (
            origin if isinstance(origin, str) else first,
            destination if isinstance(destination, str) else last,
        )

    def check(self, request: Request) -> None:
        meters = self._limit_meters(request)
        self.nearest("origin", request.origin, meters)
        self.nearest("destination", request.destination, meters)
        if not all(self.ends(request, request.origin)):
            raise InputError("destination: is so near the origin that no ride would help")

    def nearest(self, field: str, end: str | Point, meters: int) -> str:
        if walks := self.within(end, meters):
            return walks[0].stop
        assert isinstance(end, Point)
        here = position_meters(end.lat, end.lon)
        away, stop = min((math.dist(here, there), id) for there, id in self._stops)
        raise InputError(
            f"{field}: {end.lat}, {end.lon} is outside the region: the nearest stop,"
            f" {quoted(stop)}, is {away:,.0f} m away, past the limit of {meters:,} m"
        )

    def within(self, end: str | Point, meters: int) -> list[Walk]:
        """The nearest first."""
        if isinstance(end, str):
            return [Walk(end, 0, 0)]
        here = position_meters(end.lat, end.lon)
        low = bisect.bisect_left(self._heights, here[2] - meters - 1)
        high = bisect.bisect_right(self._heights, here[2] + meters + 1)
        found = ((round(math.dist(here, there)), id) for there, id in self._stops[low:high])
        near = sorted(pair for pair in found if pair[0] <= meters)[: limits.MAX_MEETING_POINTS]
        return [Walk(id, away, away // _METERS_PER_SECOND) for away, id in near]

    def _limit_meters(self, request: Request) -> int:
        own = request.walk_meters
        return self._region.rules.max_walk_meters if own is None else own

    @cached_property
    def _stops(self) -> list[tuple[tuple[float, float, float], str]]:
        """From south to north."""
        stops = [(position_meters(stop.lat, stop.lon), stop.id) for stop in self._region.stops]
        return sorted(stops, key=lambda stop: stop[0][2])

    @cached_property
    def _heights(self) -> list[float]:
        return [position[2] for position, _ in self._stops]
