"""A trip's status in a sentence or two of plain text, in local time.

Apps may have parsed the text of release 0.1.0. So when to start is told only of a trip with newer
fields, or with `tell_start`, in a region with newer features.
"""

from collections.abc import Callable
from datetime import date, datetime
from functools import lru_cache
from itertools import zip_longest
from zoneinfo import ZoneInfo

from sride_core import Point, Walk
from sride_status.records import DriverRecord, RiderRecord, Trip
from sride_status.views import PlannedCall


def rider_text(
    rider: RiderRecord, name: Callable[[str], str], zone: ZoneInfo, tell_start: bool
) -> str:
    if rider.status == "series":
        return _series_text(rider)
    if rider.status == "cancelled":
        return "Your request is cancelled."
    if rider.status == "matched":
        clock, request = _Clock(zone), rider.command
        first = f"walk {way}, then " if (way := _way(rider.first_walk)) else ""
        if first and rider.set_off and (tell_start or request.prefer or request.walk_speed):
            first = f"set off {clock.at(rider.set_off)}, {first}"
        rides = ", then change: ".join(
            f"{name(hop.from_stop)} {clock.at(hop.depart)} to {name(hop.to_stop)}"
            f" {clock.at(hop.arrive)} with {hop.offer}"
            for hop in rider.hops
        )
        lead = "Your ride has new times" if rider.event == "retimed" else "Your ride"
        last = f", then walk {way}" if (way := _way(rider.last_walk)) else ""
        late = " This is later than you asked for, but you keep your seat." * rider.kept_late
        return f"{lead}: {first}{rides}{last}.{late}"
    start = rider.hops[-1].to_stop if rider.hops else rider.command.origin
    origin, destination = (
        f"{place.lat:.5f}, {place.lon:.5f}" if isinstance(place, Point) else name(place)
        for place in (start, rider.command.destination)
    )
    if rider.status == "expired":
        return f"No ride from {origin} to {destination} was found in time."
    lead = "Your itinerary no longer holds. " if rider.event == "broken" else ""
    return f"{lead}Looking for a ride from {origin} to {destination}."


def driver_text(
    driver: DriverRecord, plan: list[PlannedCall], zone: ZoneInfo, tell_start: bool
) -> str:
    if driver.status == "series":
        return _series_text(driver)
    if driver.status == "cancelled":
        return "Your offer is cancelled."
    clock, offer, leave = _Clock(zone), driver.command, driver.leave
    sentences = [] if driver.rides else ["You have no riders so far."]
    if leave and offer.depart_by and not driver.rides and leave > driver.starts:
        ready = clock.at(driver.starts)
        sentences.append(f"Be ready {ready}, and leave {clock.at(leave)} if none is booked.")
    elif leave and (tell_start or offer.depart_by or driver.leave_door):
        sentences.append(f"Leave {clock.at(leave)}.")
    for call, following in zip_longest(plan, plan[1:]):
        if tasks := f"turn off for {following.name}" if call.turn_off else _tasks(call):
            time = call.time if call.board else call.arrive
            sentences.append(f"{call.name} {clock.at(time)}: {tasks}.")
    return " ".join(sentences)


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
