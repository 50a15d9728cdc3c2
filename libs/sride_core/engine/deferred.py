"""The drivers who set out so far ahead that no waiting rider could meet them.

They have no legs in the kernel until a search reaches their time, or the clock nears it.
"""

from sride_core.state.records import Driver

_HOUR_SECONDS = 3600
_HOURS_AHEAD = 24


class DeferredDrivers:
    def __init__(self, now: int) -> None:
        self.live_legs = 0
        self.horizon = 0
        """Nobody who sets out before this time is deferred."""
        self.due = 0
        """When `advance` next moves the horizon."""
        self._legs: dict[str, int] = {}
        self._by_hour: dict[int, list[str]] = {}  # Also lists some who are deferred no longer.
        self._awaited_hours: set[int] = set()
        self.searched_hours: set[int] = set()
        self.advance(now)

    def is_distant(self, driver: Driver) -> bool:
        if driver.riders or driver.routes[0][0].time < self.horizon:
            return False
        start, end = _span(driver)
        needed = self._awaited_hours, self.searched_hours
        return start >= self.horizon and all(one.isdisjoint(_hours(start, end)) for one in needed)

    def add(self, driver: Driver) -> None:
        id = driver.offer.id
        self._legs[id] = legs = sum(len(calls) - 1 for calls in driver.open_routes if calls)
        self.live_legs += legs
        for hour in _hours(*_span(driver)):
            self._by_hour.setdefault(hour, []).append(id)

    def discard(self, id: str) -> None:
        self.live_legs -= self._legs.pop(id, 0)

    def count(self, start: int, end: int) -> int:
        """About how many `take` would give."""
        return sum(len(self._by_hour.get(hour, ())) for hour in _hours(start, end))

    def take(self, start: int, end: int, awaited: bool) -> list[str]:
        """Those under way in a span of time, for a rider who waits or for one search."""
        hours = _hours(max(start, self.horizon), end)
        (self._awaited_hours if awaited else self.searched_hours).update(hours)
        return [id for hour in hours if hour in self._by_hour for id in self._take(hour)]

    def advance(self, now: int) -> list[str]:
        """Returns those whom the horizon has passed."""
        hour = now // _HOUR_SECONDS + 1
        self.due, first = hour * _HOUR_SECONDS, hour + _HOURS_AHEAD
        self.horizon = first * _HOUR_SECONDS
        self._awaited_hours = {each for each in self._awaited_hours if each >= first}
        self.searched_hours = set()
        passed = sorted(each for each in self._by_hour if each < first)
        return [id for each in passed for id in self._take(each)]

    def _take(self, hour: int) -> list[str]:
        ids = [id for id in dict.fromkeys(self._by_hour.pop(hour)) if id in self._legs]
        for id in ids:
            self.discard(id)
        return ids


def _span(driver: Driver) -> tuple[int, int]:
    """A flexible driver may be anywhere in the offer's times, whatever the plan is."""
    offer, routes = driver.offer, driver.routes
    start = min(calls[0].arrival for calls in routes)
    end = max(calls[-1].time for calls in routes)
    if driver.flexible:
        return min(start, offer.depart or 0), max(end, offer.arrive_by or 0)
    return start, end


def _hours(start: int, end: int) -> range:
    return range(start // _HOUR_SECONDS, end // _HOUR_SECONDS + 1)
