"""Finds a person's trips, and the trips that avoid that person, around a given time."""

from collections.abc import Iterator

from sride_core.model.commands import Offer, Request

TripKey = tuple[type, str]
_DAY_SECONDS = 86_400
# Whether the trips avoid the person or are the person's own, the client, the name and the day.
_Entry = tuple[bool, str | None, str, int]


def given_span(trip: Offer | Request) -> tuple[int, int]:
    """The first and the last time that a trip speaks of."""
    if isinstance(trip, Request):
        return trip.earliest, max(trip.arrive_by, trip.latest, trip.notify_by or 0)
    if trip.depart is not None:
        return trip.depart, trip.arrive_by or 0
    return min(calls[0].time for calls in trip.routes), max(calls[-1].time for calls in trip.routes)


class PeopleIndex:
    """It goes by days, so that a year's series does not slow each day's search."""

    def __init__(self) -> None:
        self.entries: dict[_Entry, dict[TripKey, None]] = {}

    def add(self, trip: Offer | Request) -> None:
        for entry in _entries(trip):
            self.entries.setdefault(entry, {})[type(trip), trip.id] = None

    def remove(self, trip: Offer | Request) -> None:
        for entry in _entries(trip):
            trips = self.entries[entry]
            del trips[type(trip), trip.id]
            if not trips:
                del self.entries[entry]
        if not self.entries:
            self.entries.clear()  # Deleting alone never shrinks a dict.

    def same_person(self, trip: Offer | Request) -> list[TripKey]:
        return self._around(trip, [(False, trip.person)] if trip.person else [])

    def kept_apart(self, trip: Offer | Request) -> list[TripKey]:
        """The trips that must not share a car with this one."""
        names = [(False, name) for name in trip.avoid]
        if trip.person:
            names += (False, trip.person), (True, trip.person)
        return self._around(trip, names)

    def _around(self, trip: Offer | Request, names: list[tuple[bool, str]]) -> list[TripKey]:
        if not names:
            return []
        days, found = _days(trip), set[TripKey]()
        for day in range(days.start - 1, days.stop + 1):  # Trips may be late.
            for avoided, name in names:
                found.update(self.entries.get((avoided, trip.client, name, day), ()))
        found.discard((type(trip), trip.id))
        return sorted(found, key=lambda key: (key[0] is Offer, key[1]))


def _days(trip: Offer | Request) -> range:
    start, end = given_span(trip)
    return range(start // _DAY_SECONDS, end // _DAY_SECONDS + 1)


def _entries(trip: Offer | Request) -> Iterator[_Entry]:
    for day in _days(trip) if trip.person or trip.avoid else ():
        if trip.person:
            yield False, trip.client, trip.person, day
        for name in set(trip.avoid):
            yield True, trip.client, name, day
