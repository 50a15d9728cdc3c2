"""The offers that anyone could still ride with, as the engine's outcomes show them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from sride_core import (
    Accepted,
    Broken,
    Call,
    Hop,
    Matched,
    Offer,
    OfferCancelled,
    Outcome,
    Request,
    RequestCancelled,
    Retimed,
    Routed,
)
from sride_core.model.commands import Route
from sride_core.rules.terms import PUBLIC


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


def listings_of(outcomes: Iterable[Outcome]) -> list[Listing]:
    offers: dict[str, Listing] = {}
    seats: dict[str, int] = {}
    hops: dict[str, tuple[Hop, ...]] = {}
    for outcome in outcomes:
        match outcome:
            case Accepted(command=Offer(repeat=None) as new):
                offers[new.id] = Listing(new.id, new.seats, list(new.routes), groups=new.groups)
            case Accepted(command=Request() as request):
                seats[request.id], hops[request.id] = request.seats, ()
            case Routed():
                offers[outcome.offer].routes[outcome.route : outcome.route + 1] = [outcome.calls]
            case OfferCancelled():
                offers.pop(outcome.offer, None)
            case Matched():
                hops[outcome.request] += outcome.hops
                for hop in outcome.hops:
                    offers[hop.offer].route = hop.route
            case Retimed() | Broken():
                hops[outcome.request] = outcome.hops
            case RequestCancelled():
                held = hops.get(outcome.request, ())
                hops[outcome.request] = tuple(hop for hop in held if hop.depart < outcome.at)
    _count_seats(offers, ((hop, seats[id_]) for id_, held in hops.items() for hop in held))
    return list(offers.values())


def _count_seats(offers: dict[str, Listing], rides: Iterable[tuple[Hop, int]]) -> None:
    by_offer = defaultdict(list)
    for hop, seats in rides:
        by_offer[hop.offer].append((hop, seats))
    for id_, offer in offers.items():
        offer.plan = [
            Departure(sum(n for hop, n in by_offer[id_] if hop.depart <= call.time < hop.arrive))
            for call in (() if offer.route is None else offer.routes[offer.route])
        ]


def _closed(call: Call, leaves_full: bool, comes_full: bool) -> Call:
    pickup, dropoff = call.pickup and not leaves_full, call.dropoff and not comes_full
    return replace(call, pickup=pickup, dropoff=dropoff)
