"""Puts an outside carpool's stops and times on the region's stops."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise

from msgspec.structs import replace

from sride_cli.feeds.amarillo import Carpool, CarpoolStop, seconds_of
from sride_core import Call, InputError, Stop
from sride_core.limits import MAX_SPEED_KMH
from sride_core.model.commands import Route
from sride_core.model.geometry import STREET_FACTOR, position_meters
from sride_core.model.timetable import TransitStop

ASSUMED_KMH = 50
_METERS_PER_DEGREE = 111_000
_MOST_NUDGE_SECONDS = 120
_Place = Stop | TransitStop


class CarpoolRoutes:
    """A stop is ours of the same id, else the nearest within `snap_meters`, else left out."""

    def __init__(
        self, stops: Sequence[Stop], transit_stops: Sequence[TransitStop], snap_meters: int
    ) -> None:
        self._snap_meters = snap_meters
        self._by_id: dict[str, _Place] = {s.id.partition(":")[2]: s for s in transit_stops}
        self._by_id |= {stop.id: stop for stop in stops}
        # The region's own come first, since riders who do not ask for transit use only those.
        self._by_latitude: list[list[_Place]] = [
            sorted(each, key=_latitude) for each in (stops, transit_stops)
        ]
        self._place = lru_cache(maxsize=2**17)(self._find)

    def route(self, carpool: Carpool) -> Route:
        """Times are seconds from the day's start. Empty if nobody could ride in the region.

        Raises InputError.
        """
        calls: list[Call] = []
        before = None
        for stop, (arrive, depart) in zip(carpool.stops, _times(carpool), strict=True):
            if (place := self._place(stop.id, stop.lat, stop.lon)) is None:
                continue
            pickup, dropoff = stop.use != "only_dropoff", stop.use != "only_pickup"
            if before is place:
                first = calls.pop()
                arrive, depart = first.arrival, max(first.time, depart)
                pickup, dropoff = pickup or first.pickup, dropoff or first.dropoff
            elif before:
                # Whole minutes, and the way to our stop, can make a leg faster than any car.
                soonest = calls[-1].time + 1 + int(_meters(before, place) * 3.6 / MAX_SPEED_KMH)
                if soonest > arrive + _MOST_NUDGE_SECONDS:
                    raise InputError(f"its times are faster than {MAX_SPEED_KMH} km/h")
                arrive = max(arrive, soonest)
            depart = max(arrive, depart)
            calls.append(
                Call(place.id, depart, arrive if arrive < depart else None, pickup, dropoff)
            )
            before = place
        first_pickup = next((n for n, call in enumerate(calls) if call.pickup), len(calls))
        if not any(call.dropoff for call in calls[first_pickup + 1 :]):
            return ()
        return *calls[:-1], replace(calls[-1], time=calls[-1].arrival, arrive=None)

    def _find(self, id: str | None, lat: float, lon: float) -> _Place | None:
        here, reach = Stop("", "", lat, lon), self._snap_meters / _METERS_PER_DEGREE
        named = self._by_id.get(id or "")
        if named and _meters(here, named) <= max(self._snap_meters, 1000):  # Ids may just clash.
            return named
        for stops in self._by_latitude:
            first = bisect_left(stops, lat - reach, key=_latitude)
            near = stops[first : bisect_right(stops, lat + reach, key=_latitude)]
            nearest = min(near, key=lambda stop: _meters(here, stop), default=None)
            if nearest and _meters(here, nearest) <= self._snap_meters:
                return nearest
        return None


def _times(carpool: Carpool) -> list[tuple[int, int]]:
    """Missing ones go by distance: between those that are given, and then at an assumed speed."""
    stops, known, latest = carpool.stops, dict[int, tuple[int, int]](), 0
    for place, stop in enumerate(stops):
        leaves = stop.departure_time or (stop.arrival_time if place else carpool.departure_time)
        if leaves is None:
            continue
        pair = []
        for seconds in map(seconds_of, (stop.arrival_time or leaves, leaves)):
            seconds += 86_400 * (latest - seconds > 43_200)  # 00:20 for 24:20
            if seconds < latest:
                raise InputError(f"stops[{place}]: has a time before the one that it follows")
            pair.append(latest := seconds)
        known[place] = pair[0], pair[1]
    along = [0.0, *accumulate(_meters(start, end) for start, end in pairwise(stops))]
    times: list[tuple[int, int]] = []
    for place in range(len(stops)):
        start = max(n for n in known if n <= place)
        end = min((n for n in known if n >= place), default=None)
        pace = STREET_FACTOR * 3.6 / ASSUMED_KMH
        if end is not None:
            pace = (known[end][0] - known[start][1]) / (along[end] - along[start] or 1)
        passing = known[start][1] + round(pace * (along[place] - along[start]))
        times.append(known.get(place, (passing, passing)))
    return times


def _latitude(stop: _Place) -> float:
    return stop.lat


def _meters(start: _Place | CarpoolStop, end: _Place | CarpoolStop) -> float:
    return math.dist(position_meters(start.lat, start.lon), position_meters(end.lat, end.lon))
