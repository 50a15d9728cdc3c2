"""Finds why a rider is still waiting, by asking for less until a ride turns up."""

from typing import Literal

from msgspec.structs import replace

from sride_core import limits
from sride_core.engine import choosing, people, returning
from sride_core.engine.index import Index
from sride_core.kernel.interface import SearchQuery
from sride_core.model.explanation import Code, Explanation, Reached
from sride_core.state.records import Rider

_Cause = Code | Literal["wheelchair"]
# Only what cannot hold of a bus or a train speaks of cars.
_REASONS: dict[_Cause, str] = {
    "pooled": "The rider can wait for the answer, and is pooled with others until it is due.",
    "busy": "There is a ride, but the person has another trip booked at that time.",
    "other_way": "There is a ride, but none for the other way, and both or neither are booked.",
    "groups": "A car would serve, but its driver shares none of the rider's groups.",
    "needs": "A car would serve, but the rider or its driver needs what the other lacks.",
    "wheelchair": "There is a ride, but a vehicle or a stop is not known to take a wheelchair.",
    "seats": "A car would serve, but has too few free seats for the whole party.",
    "max_transfers": "There is a ride, but only with more changes than max_transfers allows.",
    "max_ride_seconds": "There is a ride, but it would take longer than max_ride_seconds.",
    "walk": "There is a ride, but it is less of a walk to go all the way on foot.",
    "no_departure": "No car with a free seat leaves the origin in the rider's window.",
    "no_arrival": "No car with a free seat reaches the destination in time.",
    "no_connection": "Cars serve the origin and the destination, but none connect in time.",
}
_NO_WAY = "Nothing that the rider would take connects the origin to the destination in time."
_NO_SERVICE = "There is no ride, and the timetable has nothing for that day. Has a feed run out?"


def explain(index: Index, rider: Rider, now: int) -> Explanation:
    # Cars that are closed to the rider look full, so that nobody learns of being avoided.
    query = replace(index.query(rider), closed=people.closed_legs(index.ledger, rider))
    hops = sorted(index.kernel.explore(query).tree, key=lambda hop: (hop.arrive, hop.to_stop))
    tree = tuple(Reached(hop.to_stop, hop.arrive, hop.from_stop, hop.offer) for hop in hops)
    code: _Cause
    if index.pooled_until(rider) is not None:
        code = "pooled"
    elif returning.tied_way(index.ledger, rider) and choosing.find(index, rider, query, now):
        code = "other_way"
    elif rider.personal and _is_busy(index, rider, query, now):
        code = "busy"
    else:
        code = _cause(index, query, now)
    if query.transit and code.startswith("no_"):
        return Explanation(tree, "no_connection", _NO_WAY if query.transit.days else _NO_SERVICE)
    return Explanation(tree, "needs" if code == "wheelchair" else code, _REASONS[code])


def _is_busy(index: Index, rider: Rider, query: SearchQuery, now: int) -> bool:
    match = index.kernel.search("", query, now)
    return bool(match and not people.free_around(index.ledger, rider, match.itinerary.span))


def _cause(index: Index, query: SearchQuery, now: int) -> _Cause:
    wishes = query.wishes and replace(query.wishes, max_ride_seconds=None, alight_by=None)
    transit = query.transit and replace(query.transit, wheelchair=False)
    concessions: dict[_Cause, dict[str, object]] = {
        "groups": {"ignore_groups": True},
        "needs": {"ignore_needs": True},
        "wheelchair": {"transit": transit},
        "seats": {"seats": 1},
        "max_transfers": {"max_hops": limits.MAX_TRANSFERS + 1},
        "max_ride_seconds": {"wishes": wishes},
        "walk": {"wishes": None},
    }
    for code, concession in concessions.items():
        asked, query = query, replace(query, **concession)
        if query != asked and index.kernel.search("", query, now):
            return code
    found = index.kernel.explore(query)
    if not found.departs:
        return "no_departure"
    return "no_connection" if found.arrives else "no_arrival"
