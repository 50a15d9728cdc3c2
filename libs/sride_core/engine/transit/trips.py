"""Finds a timetable's trips by the names that riders and feeds give them."""

import struct
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import NamedTuple

from sride_core.model.runs import RunState
from sride_core.model.timetable import Feed, Pattern, Timetable, TransitTrip


class ScheduledTrip(NamedTuple):
    """`number` is the kernel's, and `row` its place in the pattern."""

    number: int
    feed_number: int
    feed: Feed
    pattern: Pattern
    row: int

    @property
    def named(self) -> TransitTrip:
        return self.pattern.trips[self.row]

    @property
    def times(self) -> tuple[int, ...]:
        count = 2 * len(self.pattern.stops)
        return struct.unpack_from(f"<{count}i", self.pattern.times, 4 * count * self.row)

    @property
    def start(self) -> int:
        return self.times[1]

    def runs_on(self, day: date) -> bool:
        return self.feed.services[self.named.service].has(day)

    def times_in(self, state: RunState | None) -> list[int]:
        changes, delay, times = dict(state.delays if state else ()), 0, list[int]()
        for count, time in enumerate(self.times):
            delay = changes.get(count, delay)
            # The state may be of an earlier feed, whose times it kept in order.
            times.append(max(time + delay, times[-1]) if times else time + delay)
        return times

    def flags_in(self, state: RunState | None) -> bytes:
        skipped = state.skipped if state else ()
        return bytes(0 if call in skipped else flag for call, flag in enumerate(self.pattern.flags))


class TripFinder:
    def __init__(self, timetable: Timetable) -> None:
        self.feeds = timetable.schedule.feeds
        self.stop_ids = [stop.id for stop in timetable.stops]

    def named(self, id: str) -> list[ScheduledTrip]:
        """Several for a trip with frequencies."""
        return self._by_id.get(id, [])

    def starting(self, id: str, start: int) -> ScheduledTrip | None:
        """The run of that trip which starts nearest to this time of its day."""
        return min(self.named(id), key=lambda trip: abs(trip.start - start), default=None)

    def of_line(self, line: str) -> list[ScheduledTrip]:
        return self._by_line.get(line, [])

    @cached_property
    def _by_id(self) -> dict[str, list[ScheduledTrip]]:
        found = defaultdict(list)
        for trip in self._all():
            found[trip.named.id].append(trip)
        return found

    @cached_property
    def _by_line(self) -> dict[str, list[ScheduledTrip]]:
        found = defaultdict(list)
        for trips in self._by_id.values():
            for trip in trips:
                found[trip.named.line].append(trip)
        return found

    def _all(self) -> Iterator[ScheduledTrip]:
        number = 0
        for feed_number, feed in enumerate(self.feeds):
            for pattern in feed.patterns:
                for row in range(len(pattern.trips)):
                    yield ScheduledTrip(number + row, feed_number, feed, pattern, row)
                number += len(pattern.trips)
