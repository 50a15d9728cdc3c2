"""How many trips a command makes, and what it costs the services. A plain booking costs 1."""

from datetime import datetime, timedelta
from typing import get_args
from zoneinfo import ZoneInfo

from msgspec.structs import replace

from sride_core import CancelOffer, CancelRequest, Offer, Request
from sride_core.limits import LAST_TIME, MAX_REPEAT_CALLS, MAX_REPEAT_DAYS
from sride_core.model.commands import Change, TripCommand, Weekday
from sride_ingest.limits import CALLS_PER_COST
from sride_status.records import Trip, pending

_WEEKDAYS = get_args(Weekday)
_MOST = MAX_REPEAT_DAYS + MAX_REPEAT_CALLS // CALLS_PER_COST  # The engine refuses more at once.


def cost(command: TripCommand, trip: Trip | None, zone: ZoneInfo) -> int:
    """`trip` is the one that the command is about, if the store could tell."""
    if isinstance(command, Offer | Request):
        return _cost(command, command.at, zone)
    if trip is None:
        routes = command.given().get("routes", ()) if isinstance(command, Change) else ()
        return 1 + sum(map(len, routes)) // CALLS_PER_COST
    if isinstance(command, Change):
        return max(_cost(each, command.at, zone) for each in (trip.command, _after(command, trip)))
    if isinstance(command, CancelOffer | CancelRequest):
        return _cost(trip.command, command.at, zone)
    return _cost_of_a_day(trip.command)


def added_trips(command: TripCommand, trip: Trip | None, zone: ZoneInfo) -> int:
    if isinstance(command, Offer | Request):
        return _trips(command, command.at, zone)
    if not (trip and isinstance(command, Change)):
        return 0
    before, after = (_trips(t, command.at, zone) for t in (trip.command, _after(command, trip)))
    return max(0, after - before)


def _after(change: Change, trip: Trip) -> Offer | Request:
    return replace(trip.command, **change.given())


def _cost(trip: Offer | Request, now: int, zone: ZoneInfo) -> int:
    return min(_MOST, max(1, _trips(trip, now, zone)) * _cost_of_a_day(trip))


def _cost_of_a_day(trip: Offer | Request) -> int:
    if isinstance(trip, Request):
        return 1
    is_planned = trip.along_the_way or not trip.routes
    return 1 + is_planned + sum(map(len, trip.routes)) // CALLS_PER_COST


def _trips(trip: Offer | Request, now: int, zone: ZoneInfo) -> int:
    """Each day to come is one, and so is each way back. It counts without listing them."""
    ways = 2 if isinstance(trip, Request) and trip.way_back else 1
    if (repeat := trip.repeat) is None:
        return ways
    is_timed = isinstance(trip, Request) or trip.routes or trip.depart is not None
    starts = min(pending(trip).starts, LAST_TIME) if is_timed else now  # A change is unchecked.
    given, today = (datetime.fromtimestamp(max(0, t), zone).date() for t in (starts, now))
    first = max(repeat.first or given, today)
    weeks, rest = divmod(min(max(0, (repeat.last - first).days + 1), MAX_REPEAT_DAYS), 7)
    weekdays = {_WEEKDAYS.index(each) for each in repeat.weekdays}
    days = weeks * len(weekdays)
    days += sum((first + timedelta(ahead)).weekday() in weekdays for ahead in range(rest))
    skipped = {d for d in repeat.skip if first <= d <= repeat.last and d.weekday() in weekdays}
    return ways * max(0, days - len(skipped))
