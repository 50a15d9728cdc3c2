"""The offers that anyone could still ride with, from an engine's state or from the API."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from sride_core import Call, Snapshot
from sride_core.model.commands import Route
from sride_core.model.itinerary import loads_on
from sride_core.rules.terms import PUBLIC
from sride_core.state.ledger import Ledger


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


class OpenRoute(NamedTuple):
    offer: str
    number: int
    calls: Route


def open_routes(listings: Iterable[Listing], now: int) -> Iterator[OpenRoute]:
    """Public routes on which a seat can still be had. Where the car leaves full, nobody boards."""
    for offer in listings:
        if PUBLIC not in (offer.groups or (PUBLIC,)) or offer.status not in ("open", "committed"):
            continue
        full = {place for place, left in enumerate(offer.plan) if left.aboard >= offer.seats}
        for number, planned in enumerate(offer.routes):
            calls = tuple(
                _closed(call, place in full, place - 1 in full)
                for place, call in enumerate(planned)
            )
            if offer.route in (None, number) and any(
                c.pickup and c.time >= now for c in calls[:-1]
            ):
                yield OpenRoute(offer.id, number, calls)


def listings_of(snapshot: Snapshot) -> Iterator[Listing]:
    ledger = Ledger.restore(snapshot)
    for driver in ledger.drivers.values():
        offer, route = driver.offer, driver.route
        loads = loads_on(offer.id, ledger.bookings(driver))
        plan = [
            Departure(sum(x.seats for x in loads if x.hop.depart <= call.time < x.hop.arrive))
            for call in (() if route is None else driver.routes[route])
        ]
        status = "cancelled" if driver.cancelled else "open"
        yield Listing(offer.id, offer.seats, [*driver.routes], status, route, plan, offer.groups)


def _closed(call: Call, leaves_full: bool, comes_full: bool) -> Call:
    pickup, dropoff = call.pickup and not leaves_full, call.dropoff and not comes_full
    return replace(call, pickup=pickup, dropoff=dropoff)
