"""A trip's status in a sentence or two of plain text, in local time."""

from collections.abc import Callable
from datetime import date, datetime
from functools import lru_cache
from zoneinfo import ZoneInfo

from sride_core import Point, Walk
from sride_status.records import DriverRecord, RiderRecord, Trip
from sride_status.views import PlannedCall


def rider_text(rider: RiderRecord, name: Callable[[str], str], zone: ZoneInfo) -> str:
    if rider.status == "series":
        return _series_text(rider)
    if rider.status == "cancelled":
        return "Your request is cancelled."
    if rider.status == "matched":
        clock = _Clock(zone)
        rides = ", then change: ".join(
            f"{name(hop.from_stop)} {clock.at(hop.depart)} to {name(hop.to_stop)}"
            f" {clock.at(hop.arrive)} with {hop.offer}"
            for hop in rider.hops
        )
        lead = "Your ride has new times" if rider.event == "retimed" else "Your ride"
        first = f"walk {way}, then " if (way := _way(rider.first_walk)) else ""
        last = f", then walk {way}" if (way := _way(rider.last_walk)) else ""
        return f"{lead}: {first}{rides}{last}."
    start = rider.hops[-1].to_stop if rider.hops else rider.command.origin
    origin, destination = (
        f"{place.lat:.5f}, {place.lon:.5f}" if isinstance(place, Point) else name(place)
        for place in (start, rider.command.destination)
    )
    if rider.status == "expired":
        return f"No ride from {origin} to {destination} was found in time."
    lead = "Your itinerary no longer holds. " if rider.event == "broken" else ""
    return f"{lead}Looking for a ride from {origin} to {destination}."


def driver_text(driver: DriverRecord, plan: list[PlannedCall], zone: ZoneInfo) -> str:
    if driver.status == "series":
        return _series_text(driver)
    if driver.status == "cancelled":
        return "Your offer is cancelled."
    clock = _Clock(zone)
    halts = [
        f"{call.name} {clock.at(call.time if call.board else call.arrive)}: {tasks}."
        for call in plan
        if (tasks := _tasks(call))
    ]
    return " ".join(halts) or "You have no riders so far."


def _series_text(trip: Trip) -> str:
    return f"This trip repeats on {len(trip.days)} day{'' if len(trip.days) == 1 else 's'}."


def _way(walk: Walk | None) -> str:
    """Empty for a rider who stands at the stop."""
    return f"{walk.meters} m ({-(-walk.seconds // 60)} min)" if walk and walk.meters else ""


def _tasks(call: PlannedCall) -> str:
    return ", ".join(
        f"{verb} {party.request}" + (f" ({party.seats} seats)" if party.seats > 1 else "")
        for verb, parties in (("drop off", call.alight), ("pick up", call.board))
        for party in parties
    )


class _Clock:
    """Tells times in a row, with the date wherever it changes."""

    def __init__(self, zone: ZoneInfo) -> None:
        self._zone = zone
        self._date = date.min

    def at(self, time: int) -> str:
        moment = datetime.fromtimestamp(time, self._zone)
        before, self._date = self._date, moment.date()
        clock = f"at {moment.hour:02}:{moment.minute:02}"
        return clock if before == self._date else f"on {_day(self._date)} {clock}"


@lru_cache(64)
def _day(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b}"
