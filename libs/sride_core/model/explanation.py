"""Why a rider is still waiting."""

from typing import Literal

from msgspec import Struct

Code = Literal[
    "pooled",
    "busy",
    "other_way",
    "groups",
    "needs",
    "seats",
    "max_transfers",
    "max_ride_seconds",
    "walk",
    "no_departure",
    "no_arrival",
    "no_connection",
]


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
