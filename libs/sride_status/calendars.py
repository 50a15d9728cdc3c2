"""Booked rides as an iCalendar file."""

from collections.abc import Iterable
from datetime import UTC, datetime
from functools import partial

from icalendar import Calendar, Event

from sride_status.ids import SHARED_IDS, IdView
from sride_status.presenter import Presenter
from sride_status.records import DriverRecord, RiderRecord, Trip, recipient

_utc = partial(datetime.fromtimestamp, tz=UTC)


def is_booked(trip: Trip) -> bool:
    if isinstance(trip, RiderRecord):
        return trip.status in ("matched", "completed")
    return trip.status == "committed"


def calendar(trips: Iterable[Trip], presenter: Presenter, ids: IdView = SHARED_IDS) -> bytes:
    """Each has the same id in every file, so that a later one replaces it."""
    file = Calendar(prodid="-//SRide//EN", version="2.0")
    for trip in trips:
        (kind, id, _), event = recipient(trip), Event()
        (start, origin), (end, destination) = _ends(trip)
        names = {"origin": presenter.name(origin), "destination": presenter.name(destination)}
        say = presenter.language(trip).say
        if isinstance(trip, RiderRecord):
            event.add("summary", say("Ride from {origin} to {destination}", **names))
        else:
            event.add("summary", say("Drive from {origin} to {destination}", **names))
        event.add("uid", f"{kind}-{id}-{trip.command.at}@{presenter.registration.log_id}")
        event.add("sequence", trip.cause % 2**31)
        event.add("dtstamp", _utc(trip.at))
        event.add("dtstart", _utc(start))
        event.add("dtend", _utc(end))
        event.add("location", names["origin"])
        event.add("description", presenter.status(trip, ids)["text"])
        file.add_component(event)
    return bytes(file.to_ical())


def _ends(trip: Trip) -> tuple[tuple[int, str], tuple[int, str]]:
    """The times from door to door, and the first and last stops."""
    if isinstance(trip, DriverRecord):
        calls = trip.routes[trip.route or 0]
        return (trip.leave or calls[0].time, calls[0].stop), (calls[-1].arrival, calls[-1].stop)
    start, end = trip.itinerary.span
    return (start, trip.hops[0].from_stop), (end, trip.hops[-1].to_stop)
