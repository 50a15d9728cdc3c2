"""Why a rider is still waiting."""

from typing import Literal

from msgspec import Struct

from sride_core.engine.index import Index
from sride_core.state.records import Rider

Code = Literal["pooled", "no_departure", "no_arrival", "no_connection"]

_REASONS: dict[Code, str] = {
    "pooled": "The rider can wait for the answer, and is pooled with others until it is due.",
    "no_departure": "No car with a free seat leaves the origin in the rider's window.",
    "no_arrival": "No car with a free seat reaches the destination in time.",
    "no_connection": "Cars serve the origin and the destination, but none connect in time.",
}


class Reached(Struct, frozen=True):
    """The first arrival at a stop: in the car of `offer`, boarded at `from_stop`."""

    stop: str
    arrive: int
    from_stop: str
    offer: str


class Explanation(Struct, frozen=True):
    """`tree` holds the stops within the rider's reach on the legs planned so far."""

    tree: tuple[Reached, ...]
    code: Code
    reason: str


def explain(index: Index, rider: Rider) -> Explanation:
    hops, departures, arrivals = index.kernel.explore(index.query(rider))
    hops.sort(key=lambda hop: (hop.arrive, hop.to_stop))
    tree = tuple(Reached(hop.to_stop, hop.arrive, hop.from_stop, hop.offer) for hop in hops)
    code: Code = "no_connection"
    if index.pooled_until(rider) is not None:
        code = "pooled"
    elif not departures:
        code = "no_departure"
    elif not arrivals:
        code = "no_arrival"
    return Explanation(tree, code, _REASONS[code])
