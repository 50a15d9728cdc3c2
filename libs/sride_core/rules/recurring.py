"""Turns a recurring trip into one trip for each of its days."""

from datetime import date, datetime, timedelta
from typing import get_args
from zoneinfo import ZoneInfo

from msgspec.structs import replace

from sride_core import limits
from sride_core.errors import InputError
from sride_core.model.commands import Offer, Repeat, Request, Weekday

_WEEKDAYS = get_args(Weekday)
_DATE_LENGTH = len("@2027-03-27")
_TIMES = {
    Offer: ("depart", "depart_by", "arrive_by"),
    Request: ("earliest", "latest", "arrive_by", "notify_by", "decide_by"),
}


def days_of(trip: Offer | Request, zone: ZoneInfo, now: int) -> list[Offer | Request]:
    """Each day starts at the same time on the local clock, and keeps the trip's durations.

    A time that the clock skips falls as much later. Of one that it shows twice, the first counts.
    """
    assert trip.repeat is not None
    if len(trip.id) + _DATE_LENGTH > limits.MAX_ID_LENGTH:
        longest = limits.MAX_ID_LENGTH - _DATE_LENGTH
        raise InputError(f"id: is longer than the limit of {longest} for a recurring trip")
    start, end = _span(trip)
    local = datetime.fromtimestamp(start, zone)
    dates = _dates(trip.repeat, local.date())
    calls = sum(map(len, trip.routes)) if isinstance(trip, Offer) else 0
    if calls * len(dates) > limits.MAX_REPEAT_CALLS:
        raise InputError(f"repeat: makes more than the limit of {limits.MAX_REPEAT_CALLS} calls")
    clock = local.time().replace(fold=0)
    shifts = {day: int(datetime.combine(day, clock, zone).timestamp()) - start for day in dates}
    days = [_shifted(trip, day, shift) for day, shift in shifts.items() if end + shift >= now]
    if not days:
        raise InputError("repeat: leaves no day that is still to come")
    return days


def _span(trip: Offer | Request) -> tuple[int, int]:
    """When the trip starts, and the last moment at which anyone can board."""
    if isinstance(trip, Request):
        return trip.earliest, trip.latest
    if trip.depart is not None:
        return trip.depart, trip.depart_by or trip.depart
    return min(calls[0].time for calls in trip.routes), max(calls[-2].time for calls in trip.routes)


def _dates(repeat: Repeat, given: date) -> list[date]:
    first = repeat.first or given
    count = (repeat.last - first).days + 1
    if count < 1:
        raise InputError(f"repeat.last: is before the first day, {first}")
    if count > limits.MAX_REPEAT_DAYS:
        raise InputError(f"repeat.last: is past the limit of {limits.MAX_REPEAT_DAYS} days")
    for field, values in ("weekdays", repeat.weekdays), ("skip", repeat.skip):
        if len(values) > limits.MAX_REPEAT_DAYS:
            raise InputError(f"repeat.{field}: has more than the limit of {limits.MAX_REPEAT_DAYS}")
    if not (first.year >= 1970 and repeat.last.year < 2100):
        raise InputError("repeat: its dates must lie between 1970 and 2100")
    dates = (first + timedelta(days) for days in range(count))
    return [d for d in dates if _WEEKDAYS[d.weekday()] in repeat.weekdays and d not in repeat.skip]


def _shifted(trip: Offer | Request, day: date, seconds: int) -> Offer | Request:
    given = ((field, getattr(trip, field)) for field in _TIMES[type(trip)])
    changes: dict[str, object] = {name: time + seconds for name, time in given if time is not None}
    if isinstance(trip, Offer):
        changes["routes"] = tuple(tuple(c.later(seconds) for c in calls) for calls in trip.routes)
    return replace(trip, id=f"{trip.id}@{day}", repeat=None, **changes)
