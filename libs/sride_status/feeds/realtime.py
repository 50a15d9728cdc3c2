"""Offers as GTFS Realtime: what a reader of an earlier GTFS export needs to have them as they are.

Times are absolute, so they hold whichever export the reader has.
"""

import heapq
from collections.abc import Iterable, Iterator
from zoneinfo import ZoneInfo

from google.transit.gtfs_realtime_pb2 import FeedHeader, FeedMessage, TripDescriptor, TripUpdate

from sride_core.model.itinerary import Load
from sride_status.feeds import offers
from sride_status.feeds.offers import OpenRoute
from sride_status.records import DriverRecord, pending

MAX_OFFERS = 50_000  # The soonest.


def realtime_feed(
    drivers: Iterable[DriverRecord], zone: ZoneInfo, now: int, since: int | None
) -> bytes:
    """`since` is the time of the reader's export. Without it, the export has every offer."""
    header = FeedHeader(gtfs_realtime_version="2.0", timestamp=now)
    header.incrementality = FeedHeader.FULL_DATASET
    message = FeedMessage(header=header)
    if since is not None:
        message.header.feed_version = str(since)
    wanted = (driver for driver in drivers if _may_be_listed(driver, now))
    for driver in heapq.nsmallest(MAX_OFFERS, wanted, key=lambda driver: driver.starts):
        for trip_id, route, relation in _trips(driver, now, since):
            update, start = message.entity.add(id=trip_id).trip_update, route.calls[0].arrival
            if relation == TripDescriptor.NEW:
                update.trip.route_id = str(offers.ANY_ROUTE)
            else:
                start = _exported_start(driver, route, since)
            update.trip.trip_id, update.trip.schedule_relationship = trip_id, relation
            update.trip.start_date = f"{offers.service_day(start, zone)[0]:%Y%m%d}"
            if relation != TripDescriptor.CANCELED:
                _add_calls(update, route)
    return bytes(message.SerializeToString())


def _may_be_listed(driver: DriverRecord, now: int) -> bool:
    posted = driver.posted or driver.command
    is_public = offers.is_published(posted) or offers.is_published(driver.command)
    ends = max(driver.horizon, pending(posted).horizon)
    return is_public and driver.status != "series" and bool(driver.routes) and ends >= now


def _trips(
    driver: DriverRecord, now: int, since: int | None
) -> Iterator[tuple[str, OpenRoute, int]]:
    offer, posted = driver.command, driver.posted or driver.command
    loads = [Load(ride.hop, ride.seats) for ride in driver.rides]
    listing = offers.listing(offer, driver.routes, driver.status, driver.route, loads)
    # Past its last pick-up a car still has times, which `0` keeps from being a cancellation.
    is_under_way = not any(offers.can_be_boarded(calls, now) for calls in driver.routes)
    found = {
        each.number: each for each in offers.open_routes([listing], 0 if is_under_way else now)
    }
    if since is not None and posted.at > since:
        yield from ((route.trip_id, route, TripDescriptor.NEW) for route in found.values())
        return
    for number in range(max(len(driver.routes), len(posted.routes))):
        routes = driver.routes if number < len(driver.routes) else posted.routes
        route = found.get(number) or OpenRoute(offer.id, number, routes[number])
        if number in found and _has_its_exported_calls(driver, route, since):
            yield route.trip_id, route, TripDescriptor.SCHEDULED
            continue
        # Two trips, as readers such as pynigiri pass over one that is a REPLACEMENT.
        yield route.trip_id, route, TripDescriptor.CANCELED
        if number in found:
            yield f"{route.trip_id}:live", route, TripDescriptor.NEW


def _has_its_exported_calls(driver: DriverRecord, route: OpenRoute, since: int | None) -> bool:
    """Whether only its times can differ from the reader's: no stop, and nobody's right to board."""
    is_as_accepted = driver.event == "accepted" and not driver.told
    if is_as_accepted or (since is not None and driver.at < since):
        return True
    offer = driver.command
    is_fixed = offer.routes and not (offer.along_the_way or driver.posted)
    may_have_been_full = driver.status == "committed" and not driver.rides
    return bool(is_fixed) and route.calls == driver.routes[route.number] and not may_have_been_full


def _exported_start(driver: DriverRecord, route: OpenRoute, since: int | None) -> int:
    """A trip that is put off past midnight keeps the service day that it was exported with."""
    posted = driver.posted or driver.command
    if since is None or not posted.at <= since < driver.at:
        return route.calls[0].arrival
    if route.number < len(posted.routes):
        return posted.routes[route.number][0].arrival
    return posted.depart or route.calls[0].arrival


def _add_calls(update: TripUpdate, route: OpenRoute) -> None:
    for place, call in enumerate(route.calls):
        entry = update.stop_time_update.add(stop_sequence=place + 1, stop_id=call.stop)
        entry.arrival.time, entry.departure.time = call.arrival, call.time
        types = entry.stop_time_properties
        types.pickup_type, types.drop_off_type = route.service_types(place)
