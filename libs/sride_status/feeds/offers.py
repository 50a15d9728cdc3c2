"""The offers that anyone could still ride with, from an engine's state or from the API."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from msgspec import Struct
from msgspec.structs import replace

from sride_core import Call, Offer, Snapshot
from sride_core.model.commands import Route
from sride_core.model.itinerary import Load, loads_on
from sride_core.model.timetable import day_start
from sride_core.rules.terms import PUBLIC
from sride_core.state.ledger import Ledger

ANY_ROUTE = 0  # The GTFS route of trips that only the realtime feed has.
NEVER, ASK_THE_DRIVER = 1, 3  # Types of pick-up and drop-off, in both feeds.


class Departure(Struct):
    """The seats that are taken on leaving a call."""

    aboard: int


class Listing(Struct):
    """What a feed needs of an offer's status. The API answers with the same fields."""

    id: str
    seats: int
    routes: list[Route]
    status: str = "open"
    route: int | None = None
    plan: Sequence[Departure] = ()
    groups: tuple[str, ...] = ()
    link: str | None = None


class OpenRoute(NamedTuple):
    offer: str
    number: int
    calls: Route

    @property
    def trip_id(self) -> str:
        return f"{self.offer}:{self.number}"

    def service_types(self, place: int) -> tuple[int, int]:
        """Of the pick-up and the drop-off at a call."""
        call, is_last = self.calls[place], place == len(self.calls) - 1
        pickup = ASK_THE_DRIVER if call.pickup and not is_last else NEVER
        return pickup, ASK_THE_DRIVER if call.dropoff and place else NEVER


def is_published(offer: Listing | Offer) -> bool:
    """One with a link is another's to publish, and would else come back through their feed."""
    return PUBLIC in (offer.groups or (PUBLIC,)) and offer.link is None


def can_be_boarded(calls: Route, now: int) -> bool:
    return any(call.pickup and call.time >= now for call in calls[:-1])


def service_day(first_time: int, zone: ZoneInfo) -> tuple[date, int]:
    """GTFS counts from twelve hours before noon, which is not midnight when the clocks change."""
    day = datetime.fromtimestamp(first_time, zone).date()
    while (start := day_start(day, zone)) > first_time:
        day -= timedelta(days=1)
    return day, start


def open_routes(listings: Iterable[Listing], now: int) -> Iterator[OpenRoute]:
    """Public routes on which a seat can still be had. Where the car leaves full, nobody boards."""
    for offer in listings:
        if not is_published(offer) or offer.status not in ("open", "committed"):
            continue
        full = {place for place, left in enumerate(offer.plan) if left.aboard >= offer.seats}
        for number, planned in enumerate(offer.routes):
            calls = tuple(
                _closed(call, place in full, place - 1 in full)
                for place, call in enumerate(planned)
            )
            if offer.route in (None, number) and can_be_boarded(calls, now):
                yield OpenRoute(offer.id, number, calls)


def listings_of(snapshot: Snapshot) -> Iterator[Listing]:
    ledger = Ledger.restore(snapshot)
    for driver in ledger.drivers.values():
        offer, route = driver.offer, driver.route
        status = "cancelled" if driver.cancelled else "open"
        loads = loads_on(offer.id, ledger.bookings(driver))
        yield listing(offer, driver.routes, status, route, loads)


def listing(
    offer: Offer, routes: Sequence[Route], status: str, route: int | None, loads: Sequence[Load]
) -> Listing:
    plan = [
        Departure(sum(x.seats for x in loads if x.hop.depart <= call.time < x.hop.arrive))
        for call in (() if route is None else routes[route])
    ]
    return Listing(offer.id, offer.seats, [*routes], status, route, plan, offer.groups, offer.link)


def _closed(call: Call, leaves_full: bool, comes_full: bool) -> Call:
    pickup, dropoff = call.pickup and not leaves_full, call.dropoff and not comes_full
    return replace(call, pickup=pickup, dropoff=dropoff)
