"""Turns a recurring trip into one trip for each of its days."""

from datetime import date, datetime, timedelta
from typing import TypeVar, get_args
from zoneinfo import ZoneInfo

from msgspec.structs import astuple, replace

from sride_core import limits
from sride_core.errors import InputError
from sride_core.model.commands import RETURN_SUFFIX, Offer, Repeat, Request, Return, Weekday

_Trip = TypeVar("_Trip", bound=Offer | Request)
_WEEKDAYS = get_args(Weekday)
_DATE_LENGTH = len("@2027-03-27")
_TIMES: dict[type, tuple[str, ...]] = {
    Offer: ("depart", "depart_by", "arrive_by"),
    Request: ("earliest", "latest", "arrive_by", "notify_by", "decide_by"),
}


def days_of(trip: Offer | Request, zone: ZoneInfo, now: int) -> list[Offer | Request]:
    """Each day starts at the same time on the local clock, and keeps the trip's durations.

    A time that the clock skips falls as much later. Of one that it shows twice, the first counts.
    """
    assert trip.repeat is not None
    longest = limits.MAX_ID_LENGTH - _DATE_LENGTH
    if isinstance(trip, Request) and trip.way_back:
        longest -= len(RETURN_SUFFIX)
    if len(trip.id) > longest:
        raise InputError(f"id: is longer than the limit of {longest} for a recurring trip")
    local = datetime.fromtimestamp(_span(trip)[0], zone)
    dates = _dates(trip.repeat, local.date())
    calls = sum(map(len, trip.routes)) if isinstance(trip, Offer) else 0
    if calls * len(dates) > limits.MAX_REPEAT_CALLS:
        raise InputError(f"repeat: makes more than the limit of {limits.MAX_REPEAT_CALLS} calls")
    days = [_on(trip, day, zone, id=f"{trip.id}@{day}", repeat=None) for day in dates]
    days = [day for day in days if _is_to_come(day, now)]
    if not days:
        raise InputError("repeat: leaves no day that is still to come")
    return days


def day_ids(trip: Offer | Request, zone: ZoneInfo) -> set[str]:
    """Of all its days, past ones too."""
    assert trip.repeat is not None
    given = datetime.fromtimestamp(_span(trip)[0], zone).date()
    return {f"{trip.id}@{day}" for day in _dates(trip.repeat, given)}


def _is_to_come(trip: Offer | Request, now: int) -> bool:
    return _span(trip)[1] >= now


def changed_series(
    trip: Offer | Request, fields: dict[str, object], zone: ZoneInfo
) -> Offer | Request:
    """The new times may be those of any day, so the other times first move to that day."""
    assert trip.repeat is not None
    given = datetime.fromtimestamp(_span(trip)[0], zone).date()
    repeat = fields.get("repeat", trip.repeat)
    assert isinstance(repeat, Repeat)
    new = _times(replace(trip, **fields))
    old = _times(trip)
    moved = (new[name] - old.get(name, _span(trip)[0]) for name in new if name in fields)
    if days := round(next(moved, 0) / 86_400):
        trip = _on(trip, given + timedelta(days), zone)
        repeat = replace(repeat, first=repeat.first or given)
    return replace(trip, **fields | {"repeat": repeat})


def _times(trip: Offer | Request) -> dict[str, int]:
    """A time for each field that has any."""
    times = {name: getattr(trip, name) for name in _TIMES[type(trip)]}
    if isinstance(trip, Offer):
        times["routes"] = next((calls[0].time for calls in trip.routes if calls), None)
    elif trip.way_back:
        times["way_back"] = trip.way_back.earliest
    return {name: t for name, t in times.items() if t is not None and 0 <= t <= limits.LAST_TIME}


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


def _on(trip: Offer | Request, day: date, zone: ZoneInfo, **others: object) -> Offer | Request:
    start = _span(trip)[0]
    clock = datetime.fromtimestamp(start, zone).time().replace(fold=0)
    return later(trip, int(datetime.combine(day, clock, zone).timestamp()) - start, **others)


def later(trip: _Trip, seconds: int, **others: object) -> _Trip:
    """The trip with all its times moved, and maybe other fields changed."""
    given = ((field, getattr(trip, field)) for field in _TIMES[type(trip)])
    changes: dict[str, object] = {name: time + seconds for name, time in given if time is not None}
    if isinstance(trip, Offer):
        changes["routes"] = tuple(tuple(c.later(seconds) for c in calls) for calls in trip.routes)
    elif isinstance(trip, Request) and trip.way_back:
        changes["way_back"] = Return(*(time + seconds for time in astuple(trip.way_back)))
    return replace(trip, **changes, **others)
