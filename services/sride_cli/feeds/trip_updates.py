"""Reads the TripUpdates of a GTFS Realtime feed as news of runs."""

import re
from datetime import date
from typing import NamedTuple

from google.protobuf.message import DecodeError
from google.transit.gtfs_realtime_pb2 import FeedHeader, FeedMessage, TripDescriptor, TripUpdate
from msgspec.structs import replace

from sride_cli.feeds.following import BadFeed, Tally
from sride_core import CallUpdate, InputError, RunUpdate
from sride_core.errors import quoted
from sride_core.rules.checks import check_run_update

_GONE = TripDescriptor.CANCELED, TripDescriptor.DELETED
_TIMETABLED = TripDescriptor.SCHEDULED, TripDescriptor.UNSCHEDULED, *_GONE
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d)", re.ASCII)
RunName = tuple[str, date | None, int | None]


class Reading(NamedTuple):
    """`unread` are the trips with a faulty update. If it `is_full`, no other run has news."""

    runs: dict[RunName, RunUpdate]
    unread: set[str]
    is_full: bool
    timestamp: int


def read_trip_updates(content: bytes, feed: str, tally: Tally) -> Reading:
    """`feed` is the name of the GTFS feed that the ids are of. Raises BadFeed."""
    message = FeedMessage()
    try:
        message.ParseFromString(content)
    except DecodeError:
        raise BadFeed("is cut off, or is not GTFS Realtime as a protocol buffer") from None
    if not message.header.HasField("gtfs_realtime_version"):
        raise BadFeed("has no header, so it is not GTFS Realtime")
    runs, unread = dict[RunName, RunUpdate](), set[str]()
    for entity in message.entity:
        if entity.is_deleted or not entity.HasField("trip_update"):
            continue
        trip = entity.trip_update.trip
        if trip.schedule_relationship not in _TIMETABLED:
            tally.counts["added trips passed over"] += 1
            continue
        try:
            run = _run(entity.trip_update, feed)
            check_run_update(run)
        except InputError as error:
            unread.add(f"{feed}:{trip.trip_id}")
            tally.fault(f"entity {quoted(entity.id)}", error)
        else:
            runs[run.trip, run.day, run.start] = run
    is_full = message.header.incrementality == FeedHeader.FULL_DATASET
    if is_full and not runs:
        is_full = False
        tally.remark = "A feed with no usable run may be down, so earlier news stands"
    return Reading(runs, unread, is_full, message.header.timestamp)


def _run(update: TripUpdate, feed: str) -> RunUpdate:
    trip = update.trip
    if not trip.trip_id:
        raise InputError("trip_id: is missing. A trip is not looked up by its route")
    run = RunUpdate(f"{feed}:{trip.trip_id}", _day(trip.start_date), _start(trip.start_time))
    if trip.schedule_relationship in _GONE:
        return replace(run, cancelled=True)
    calls = tuple(_call(each, feed) for each in update.stop_time_update)
    return replace(run, delay=update.delay if update.HasField("delay") else None, calls=calls)


def _call(update: TripUpdate.StopTimeUpdate, feed: str) -> CallUpdate:
    if update.HasField("stop_sequence"):
        call = CallUpdate(sequence=update.stop_sequence)
    else:
        call = CallUpdate(stop=f"{feed}:{update.stop_id}" if update.stop_id else None)
    if update.schedule_relationship == update.SKIPPED:
        return replace(call, skipped=True)
    if update.schedule_relationship == update.NO_DATA:
        return replace(call, no_data=True)
    times = {}
    for name, event in ("arrive", update.arrival), ("depart", update.departure):
        if event.time:  # Some feeds write 0 for none.
            times[name] = event.time
        elif event.HasField("delay"):
            times[f"{name}_delay"] = event.delay
    return replace(call, **times)


def _day(text: str | bytes) -> date | None:
    try:
        return date.fromisoformat(str(text)) if text else None
    except ValueError:
        raise InputError(f"start_date: {quoted(text)} is not a date such as 20270301") from None


def _start(text: str | bytes) -> int | None:
    """Text that is not UTF-8 comes as bytes."""
    if not text:
        return None
    if not (clock := _CLOCK.fullmatch(str(text))):
        raise InputError(f"start_time: {quoted(text)} is not a time such as 25:15:00")
    hours, minutes, seconds = map(int, clock.groups())
    return 3600 * hours + 60 * minutes + seconds
