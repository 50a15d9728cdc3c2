"""What a region's roads and rules make of an offer: its first plans, and its driver's limits."""

import bisect
import math
from datetime import datetime
from functools import lru_cache
from itertools import pairwise
from zoneinfo import ZoneInfo

from msgspec import Struct

from sride_core import limits
from sride_core.errors import InputError, quoted
from sride_core.model.commands import Call, Offer, Point, Route
from sride_core.model.region import DOOR_SPEED, RulesInForce
from sride_core.model.travel import RoadsById
from sride_core.rules.walking import MeetingPoints

ZONE_STEP_SECONDS = 900  # Clocks change on a quarter of an hour.


class DriverLimits(Struct, frozen=True, gc=False):
    """How a flexible driver's plan may be made. Times are at its first and last stops.

    `door_seconds` is the drive to the first of them. `leave_by` is None without a window.
    """

    roads: RoadsById
    utc_offset: int
    dwell_seconds: int
    door_seconds: int
    leave_from: int
    leave_by: int | None
    arrive_by: int

    def drive(self, start: str, end: str, time: int) -> int | None:
        """The seconds for a car that leaves at this time, or None without a road."""
        return self.roads.seconds(start, end, time + self.utc_offset)

    def last_start(self, start: str, end: str) -> int:
        """The latest time in the window at which the direct way is still in time."""

        def arrival(time: int) -> int:
            return time + (self.drive(start, end, time) or 0)

        times = range(self.leave_from, (self.leave_by or 0) + 1)
        return self.leave_from + max(bisect.bisect(times, self.arrive_by, key=arrival) - 1, 0)


class Driving:
    def __init__(
        self, roads: RoadsById, rules: RulesInForce, zone: ZoneInfo, meeting_points: MeetingPoints
    ) -> None:
        self._roads, self._rules, self._zone = roads, rules, zone
        self._meeting_points = meeting_points
        self._door_speed = rules.door_speed or (DOOR_SPEED if roads.paths else None)

    def limits(self, offer: Offer, first_stop: str, last_stop: str) -> DriverLimits:
        depart, lead, tail = offer.depart or 0, 0, 0
        if self._door_speed:
            lead = self._door_seconds(offer.origin, first_stop, self._door_speed)
            tail = self._door_seconds(offer.destination, last_stop, self._door_speed)
        return DriverLimits(
            self._roads,
            utc_offset(self._zone, depart // ZONE_STEP_SECONDS),
            self._rules.dwell_seconds,
            lead,
            depart + lead,
            None if offer.depart_by is None else offer.depart_by + lead,
            (offer.arrive_by or 0) - tail,
        )

    def first_plans(self, offer: Offer) -> dict[int, Route]:
        """By number, the routes that the offer does not spell out. Raises InputError."""
        if not offer.routes:
            return {0: self._direct_way(offer)}
        if not offer.along_the_way:
            return {}
        if not self._roads.rows:
            raise InputError("along_the_way: needs travel times, which the region lacks")
        plans = enumerate(map(self._with_stops_passed, offer.routes))
        return {number: calls for number, calls in plans if calls != offer.routes[number]}

    def meters(self, start: str, end: str) -> int:
        """By road, or as estimated from the straight line where no road is known."""
        meters = self._roads.meters(start, end)
        return self._meeting_points.street_meters(start, end) if meters is None else meters

    def as_given(self, offer: Offer, route: int) -> Route:
        """The first plan for one of a fixed offer's routes."""
        calls = offer.routes[route]
        return self._with_stops_passed(calls) if offer.along_the_way else calls

    def _direct_way(self, offer: Offer) -> Route:
        """A driver with a window leaves as late as can be, and so stays to be had the longest."""
        assert offer.origin
        assert offer.destination
        origin = self._meeting_points.driver_stop("origin", offer.origin)
        destination = self._meeting_points.driver_stop("destination", offer.destination)
        if origin == destination:
            raise InputError(
                f"destination: is nearest to the same stop as origin, {quoted(origin)}"
            )
        limit = self.limits(offer, origin, destination)
        leave = (
            limit.leave_from if limit.leave_by is None else limit.last_start(origin, destination)
        )
        seconds = limit.drive(origin, destination, leave)
        if seconds is None:
            raise InputError(
                f"destination: the region has no travel time from {quoted(origin)} to"
                f" {quoted(destination)}, which a flexible offer needs"
            )
        if leave + seconds > limit.arrive_by:
            seconds += limit.door_seconds + (offer.arrive_by or 0) - limit.arrive_by
            raise InputError(f"arrive_by: is too soon, as the direct trip takes {seconds} seconds")
        return Call(origin, leave), Call(destination, leave + seconds)

    def _with_stops_passed(self, route: Route) -> Route:
        """Each leg's own time is shared out by the travel times."""
        calls, offset = [route[0]], utc_offset(self._zone, route[0].time // ZONE_STEP_SECONDS)
        room = limits.MAX_CALLS - len(route)
        for start, end in pairwise(route):
            for stop, there, on in self._roads.passed(start.stop, end.stop, start.time + offset):
                time = start.time + (end.arrival - start.time) * there // (there + on)
                if room and calls[-1].time < time and self._meeting_points.has(stop):
                    calls.append(Call(stop, time))
                    room -= 1
            calls.append(end)
        return tuple(calls)

    def _door_seconds(self, door: str | Point | None, stop: str, speed: float) -> int:
        if not isinstance(door, Point):
            return 0
        return math.ceil(self._meeting_points.door_meters(door, stop) / speed)


@lru_cache(maxsize=1024)
def utc_offset(zone: ZoneInfo, step: int) -> int:
    """The one at a trip's start holds for all of it."""
    offset = datetime.fromtimestamp(step * ZONE_STEP_SECONDS, zone).utcoffset()
    return int(offset.total_seconds()) if offset else 0
