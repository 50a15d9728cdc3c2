"""Shares a trip's cost among its riders, in a region with fares. Nothing here changes the state."""

import math
from itertools import pairwise

from msgspec.structs import replace

from sride_core.engine.index import Index
from sride_core.kernel.interface import Match
from sride_core.model.itinerary import Hop, Itinerary
from sride_core.model.region import Fares
from sride_core.state.records import Driver


def quoted(index: Index, match: Match, seats: int) -> Itinerary:
    """With each car's link, its distance, and its fare if it were booked now."""
    fares, hops = index.ledger.region.fares, []
    for hop in match.itinerary.hops:
        driver = index.ledger.drivers.get(hop.offer)
        if driver and driver.offer.link:  # Its price is not ours to set either.
            hop = replace(hop, link=driver.offer.link)
        if fares is None or driver is None or hop.link:
            hops.append(hop)
            continue
        calls, steps = driver.routes[hop.route], (match.plans or {}).get(hop.offer)
        ridden = [call.stop for call in calls if hop.depart < call.arrival < hop.arrive]
        # A flexible driver's detours are for others, and may yet change.
        meters = _meters(index, [hop.from_stop, *(() if driver.flexible else ridden), hop.to_stop])
        price, cost = (
            _price(fares, meters, seats),
            _cost(index, fares, [c.stop for c in steps or calls]),
        )
        others = sum(full for id, _, full in _agreed(index, fares, driver) if id != match.request)
        hops.append(replace(hop, meters=meters, fare=_share(price, others + price, cost)))
    return replace(match.itinerary, hops=tuple(hops))


def too_high(index: Index, driver: Driver) -> dict[str, int]:
    """By request, the new fare of each rider who pays more than their share of the trip's cost."""
    fares = index.ledger.region.fares
    if fares is None or driver.route is None:
        return {}
    held = _agreed(index, fares, driver)
    total = sum(price for _, _, price in held)
    cost = _cost(index, fares, [call.stop for call in driver.routes[driver.route]])
    shares = ((id, hop.fare or 0, _share(price, total, cost)) for id, hop, price in held)
    return {id: share for id, fare, share in shares if share < fare}


def _agreed(index: Index, fares: Fares, driver: Driver) -> list[tuple[str, Hop, int]]:
    """Each paying rider, the hop, and its full price. A proposal lowers nobody's fare."""
    return [
        (rider.request.id, hop, _price(fares, hop.meters, rider.request.seats))
        for rider in index.ledger.passengers(driver)
        for hop in rider.itinerary.agreed
        if hop.offer == driver.offer.id and hop.meters is not None
    ]


def _price(fares: Fares, meters: int, seats: int) -> int:
    return seats * max(fares.minimum, math.floor(fares.per_km * meters / 1000 + 0.5))


def _cost(index: Index, fares: Fares, stops: list[str]) -> int:
    return math.floor(fares.driver_cost_per_km * _meters(index, stops) / 1000)


def _share(price: int, total: int, cost: int) -> int:
    return price if total <= cost else price * cost // total


def _meters(index: Index, stops: list[str]) -> int:
    return sum(index.driving.meters(start, end) for start, end in pairwise(stops))
