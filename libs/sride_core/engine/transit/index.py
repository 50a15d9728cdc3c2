"""Keeps the kernel's service days in step with the timetable, and with the news of its runs."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from functools import lru_cache
from weakref import WeakValueDictionary

from msgspec.structs import replace

from sride_core import limits
from sride_core.engine.transit.trips import TripFinder
from sride_core.kernel.interface import TransitQuery
from sride_core.kernel.lines import Day, Lines
from sride_core.model.commands import Request
from sride_core.model.itinerary import Hop
from sride_core.model.paths import Paths
from sride_core.model.region import Region
from sride_core.model.runs import RunKey, RunState
from sride_core.model.timetable import Timetable
from sride_core.rules.walking import TransitPoints

WHEELCHAIR = "wheelchair"  # The one need that a feed speaks of.

_DAY_SECONDS = 86_400
_EPOCH = date(1970, 1, 1)


class TransitIndex:
    """It is slow to make, and so serves every index of the region as it stands."""

    def __init__(self, region: Region, timetable: Timetable, paths: Paths | None) -> None:
        self.region, self.timetable, self.trips = region, timetable, TripFinder(timetable)
        slots = {stop.id: slot for slot, stop in enumerate(region.stops)}
        own = [stop for stop in timetable.plain_stops if stop.id not in slots]
        self.stop_ids = [stop.id for stop in own]
        slots |= {id: slot for slot, id in enumerate(self.stop_ids, len(slots))}
        ids = *self.trips.stop_ids, *timetable.schedule.car_stops
        places = [slots.get(id, -1) for id in ids]
        self.lines = Lines(timetable, places, len(region.stops), len(slots))
        paths = paths and paths.with_stops([(stop.id, stop.lat, stop.lon) for stop in own])
        self.meeting_points = TransitPoints(replace(region, stops=(*region.stops, *own)), paths)
        self.begin({})

    def begin(self, runs: Mapping[RunKey, RunState]) -> None:
        """For a new index. `runs` are the ledger's."""
        self._runs = runs
        # A day lasts for as long as a waiting rider's query, or a recent one, has it.
        self._days = WeakValueDictionary[tuple[int, date], Day]()
        self._days_between = lru_cache(maxsize=32)(lambda *span: tuple(self._find_days(*span)))

    def query(self, request: Request, earliest: int, last_hop: Hop | None) -> TransitQuery:
        points = self.meeting_points
        return TransitQuery(
            self._days_between(earliest // _DAY_SECONDS, request.arrive_by // _DAY_SECONDS),
            "car" in request.modes,
            WHEELCHAIR in request.needs,
            points.limit_meters(request),
            points.walk_speed(request),
            points.walk_factor,
            last_hop,
        )

    def numbers(self, ids: Iterable[str]) -> list[int]:
        return [trip.number for id in ids for trip in self.trips.named(id)]

    def update(self, state: RunState) -> None:
        trip = self.trips.starting(state.trip, state.start)
        day = self._days.get((trip.feed_number, state.day)) if trip else None
        if not (trip and day and trip.runs_on(state.day)):
            return
        if state.cancelled:
            day.cancel(trip.number)
        elif state.on_time:
            day.keep_to_timetable(trip.number)
        else:
            day.change(trip.number, trip.times_in(state), trip.flags_in(state))

    def _find_days(self, first: int, last: int) -> Iterator[Day]:
        """Those whose vehicles could be under way on these days of UTC, counted from 1970."""
        for number, feed in enumerate(self.trips.feeds):
            # A day more at each end, for any time zone.
            lasts = 1 + (feed.last_seconds + limits.MAX_DELAY_SECONDS) // _DAY_SECONDS
            for count in range(max(first - lasts, 0), last + 2):
                if day := self._day(number, _EPOCH + timedelta(count)):
                    yield day

    def _day(self, number: int, date: date) -> Day | None:
        if day := self._days.get((number, date)):
            return day
        feed = self.trips.feeds[number]
        running = bytes(service.has(date) for service in feed.services)
        if not any(running):
            return None
        self._days[number, date] = day = Day(
            self.lines, number, date, feed.day_start(date), running
        )
        for state in self._runs.values():
            if state.day == date:
                self.update(state)
        return day
