"""A trip's status in a sentence or two of plain text, in local time.

Apps may have parsed the text of release 0.1.0. So when to start is told only of a trip with newer
fields, or with `tell_start`, in a region with newer features.
"""

from collections.abc import Callable
from datetime import date, datetime
from functools import lru_cache
from itertools import zip_longest
from typing import assert_never
from zoneinfo import ZoneInfo

from sride_core import Point, Walk
from sride_status.records import DriverRecord, RiderRecord, Trip
from sride_status.views import PlannedCall

_LEADS = {"retimed": "Your ride has new times", "changed": "Your request is changed. Your ride"}
_DECLINES = {  # By whether it was a driver, and whether by silence.
    (False, False): "You declined the proposed ride. ",
    (False, True): "You did not answer in time, so the proposed ride is off. ",
    (True, False): "A driver declined the proposed ride. ",
    (True, True): "A driver did not answer in time, so the proposed ride is off. ",
}
_Name = Callable[[str], str]


def rider_text(rider: RiderRecord, name: _Name, zone: ZoneInfo, tell_start: bool) -> str:
    clock = _Clock(zone)
    match rider.status:
        case "series":
            return _series_text(rider)
        case "cancelled":
            return "Your request is cancelled."
        case "matched":
            lead, way = _LEADS.get(rider.event, "Your ride"), _rides(rider, name, clock, tell_start)
            late = " This is later than you asked for, but you keep your seat." * rider.kept_late
            return f"{lead}: {way}.{late}{_whereabouts(rider, name)}"
        case "proposed":
            return f"Proposed ride: {_rides(rider, name, clock, True)}. {_awaited(rider, clock)}"
        case "completed":
            return _arrival(rider, name, clock)
        case "no_show":
            return "The driver reported that you did not come, so your booking has ended."
        case "pending" | "waiting" | "expired":
            return _search(rider, name)
        case _:
            assert_never(rider.status)


def driver_text(
    driver: DriverRecord, plan: list[PlannedCall], zone: ZoneInfo, tell_start: bool
) -> str:
    if driver.status == "series":
        return _series_text(driver)
    if driver.status == "cancelled":
        return "Your offer is cancelled."
    clock, offer, leave = _Clock(zone), driver.command, driver.leave
    sentences = ["Your offer is changed."] if driver.event == "changed" else []
    sentences += [f"The proposal to take {request} is off." for request in driver.withdrawn]
    if not driver.rides:
        sentences.append("You have no riders so far.")
    if leave and offer.depart_by and not driver.rides and leave > driver.starts:
        ready = clock.at(driver.starts)
        sentences.append(f"Be ready {ready}, and leave {clock.at(leave)} if none is booked.")
    elif leave and (tell_start or offer.depart_by or driver.leave_door):
        sentences.append(f"Leave {clock.at(leave)}.")
    for call, following in zip_longest(plan, plan[1:]):
        if tasks := f"turn off for {following.name}" if call.turn_off else _tasks(call):
            time = call.time if call.board else call.arrive
            sentences.append(f"{call.name} {clock.at(time)}: {tasks}.")
    for ride in driver.rides:
        if ride.until:
            sentences.append(f"Will you take {ride.request}? Answer {clock.by(ride.until)}.")
    return " ".join(sentences)


def _rides(rider: RiderRecord, name: _Name, clock: "_Clock", tell_start: bool) -> str:
    request = rider.command
    first = f"walk {way}, then " if (way := _way(rider.first_walk)) else ""
    if first and rider.set_off and (tell_start or request.prefer or request.walk_speed):
        first = f"set off {clock.at(rider.set_off)}, {first}"
    rides = ", then change: ".join(
        f"{name(hop.from_stop)} {clock.at(hop.depart)} to {name(hop.to_stop)}"
        f" {clock.at(hop.arrive)} with {hop.offer}"
        for hop in rider.hops
    )
    last = f", then walk {way}" if (way := _way(rider.last_walk)) else ""
    return f"{first}{rides}{last}"


def _whereabouts(rider: RiderRecord, name: _Name) -> str:
    """What is known of the last hop that the rider boarded, if that is tracked."""
    boarded = rider.itinerary.boarded(rider.at)
    if not boarded or (tracking := (hop := boarded[-1]).tracking) is None:
        return ""
    if tracking.dropoff == "expected":
        evidence, place = tracking.pickup, f"aboard with {hop.offer}"
    else:
        evidence, place = tracking.dropoff, f"at {name(hop.to_stop)}"
    if evidence == "reported":
        return f" You are {place}."
    return f" You are assumed to be {place}: the driver has not reported it."


def _awaited(rider: RiderRecord, clock: "_Clock") -> str:
    awaited = rider.proposal.awaited if rider.proposal else ()
    if own := [each.until for each in awaited if each.offer is None]:
        return f"Will you take it? Answer {clock.by(own[0])}."
    if not awaited:
        return f"It is held until your way {'out' if rider.way_out else 'back'} is agreed."
    drivers = " and ".join(each.offer or "" for each in awaited)
    return f"It is held for {drivers} to agree {clock.by(max(each.until for each in awaited))}."


def _arrival(rider: RiderRecord, name: _Name, clock: "_Clock") -> str:
    last = rider.hops[-1]
    where = f"{name(last.to_stop)} {clock.at(last.arrive)}"
    if last.tracking and last.tracking.dropoff == "reported":
        return f"You arrived at {where}."
    return f"You are assumed to have arrived at {where}: the driver has not reported it."


def _search(rider: RiderRecord, name: _Name) -> str:
    start = rider.hops[-1].to_stop if rider.hops else rider.command.origin
    origin, destination = (
        f"{place.lat:.5f}, {place.lon:.5f}" if isinstance(place, Point) else name(place)
        for place in (start, rider.command.destination)
    )
    lead = "Your way back is lost, and you may need another way home. " * rider.stranded
    if rider.status == "expired":
        return f"{lead}No ride from {origin} to {destination} was found in time."
    if rider.event == "broken":
        lead = "Your itinerary no longer holds. "
    elif rider.event == "changed":
        lead = f"Your request is changed. {lead}"
    elif rider.declined:
        lead += _DECLINES[rider.declined.offer is not None, rider.declined.silent]
    both = ", and back" if rider.command.way_back and not rider.hops else ""
    return f"{lead}Looking for a ride from {origin} to {destination}{both}."


def _series_text(trip: Trip) -> str:
    return f"This trip repeats on {len(trip.days)} day{'' if len(trip.days) == 1 else 's'}."


def _way(walk: Walk | None) -> str:
    """Empty for a rider who stands at the stop."""
    return f"{walk.meters} m ({-(-walk.seconds // 60)} min)" if walk and walk.meters else ""


def _tasks(call: PlannedCall) -> str:
    return ", ".join(
        f"{verb} {party.request}"
        + f" ({party.seats} seats)" * (party.seats > 1)
        + " if agreed" * party.proposed
        for verb, parties in (("drop off", call.alight), ("pick up", call.board))
        for party in parties
    )


class _Clock:
    """Tells times in a row, with the date wherever it changes."""

    def __init__(self, zone: ZoneInfo) -> None:
        self._zone = zone
        self._date = date.min

    def by(self, time: int) -> str:
        return self.at(time, "by")

    def at(self, time: int, word: str = "at") -> str:
        moment = datetime.fromtimestamp(time, self._zone)
        before, self._date = self._date, moment.date()
        clock = f"{word} {moment.hour:02}:{moment.minute:02}"
        return clock if before == self._date else f"on {_day(self._date)} {clock}"


@lru_cache(64)
def _day(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b}"
