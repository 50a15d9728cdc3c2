"""Finds a person's trips, and the trips that avoid that person, around a given time."""

from array import array
from bisect import bisect_left
from collections.abc import Iterator
from itertools import product

from sride_core.model.commands import Offer, Request

TripKey = tuple[type, str]
_DAY_SECONDS = 86_400
# Whether the trips avoid the person or are the person's own, the client, the name and their kind.
_Name = tuple[bool, str | None, str, type]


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
        self._trips: dict[_Name, tuple[array[int], list[str]]] = {}  # Days in order, and ids.

    def add(self, trip: Offer | Request) -> None:
        for name, day in _entries(trip):
            days, ids = self._trips.setdefault(name, (array("i"), []))
            index = bisect_left(days, day + 1)
            days.insert(index, day)
            ids.insert(index, trip.id)

    def remove(self, trip: Offer | Request) -> None:
        for name, day in _entries(trip):
            days, ids = self._trips[name]
            index = ids.index(trip.id, bisect_left(days, day))
            del days[index], ids[index]
            if not ids:
                del self._trips[name]
        if not self._trips:
            self._trips.clear()  # Deleting alone never shrinks a dict.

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
        own, found = _days(trip), set[TripKey]()
        for (avoided, name), kind in product(names, (Offer, Request)):
            if listed := self._trips.get((avoided, trip.client, name, kind)):
                days, ids = listed  # A day more each way, as trips may be late.
                near = ids[bisect_left(days, own.start - 1) : bisect_left(days, own.stop + 1)]
                found.update((kind, id) for id in near)
        found.discard((type(trip), trip.id))
        return sorted(found, key=lambda key: (key[0] is Offer, key[1]))


def _days(trip: Offer | Request) -> range:
    start, end = given_span(trip)
    return range(start // _DAY_SECONDS, end // _DAY_SECONDS + 1)


def _entries(trip: Offer | Request) -> Iterator[tuple[_Name, int]]:
    for day in _days(trip) if trip.person or trip.avoid else ():
        if trip.person:
            yield (False, trip.client, trip.person, type(trip)), day
        for name in set(trip.avoid):
            yield (True, trip.client, name, type(trip)), day
