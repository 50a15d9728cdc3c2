"""A rider's way from door to door, and the promise that is made of it."""

from typing import Literal

from msgspec import Struct, field

from sride_core.model.commands import Request
from sride_core.model.region import BookingRules

RiderStatus = Literal["waiting", "matched", "expired", "cancelled"]


class Hop(Struct, frozen=True, gc=False):
    """A ride in one car. On the wire, `from_stop` and `to_stop` are `from` and `to`."""

    offer: str
    route: int
    from_stop: str = field(name="from")
    depart: int
    to_stop: str = field(name="to")
    arrive: int

    def boarded(self, now: int) -> bool:
        return self.depart < now


class Load(Struct, frozen=True, gc=False):
    """A hop as its driver sees it."""

    hop: Hop
    seats: int


class Walk(Struct, frozen=True, gc=False):
    """Between a rider's own coordinates and the stop where the cars are met or left."""

    stop: str
    meters: int
    seconds: int


class Itinerary(Struct, frozen=True, omit_defaults=True, gc=False):
    """An end that is given as a stop has no walk."""

    hops: tuple[Hop, ...] = ()
    first_walk: Walk | None = None
    last_walk: Walk | None = None

    def boarded(self, now: int) -> tuple[Hop, ...]:
        return tuple(hop for hop in self.hops if hop.boarded(now))

    def to_board(self, now: int) -> tuple[Hop, ...]:
        return tuple(hop for hop in self.hops if not hop.boarded(now))


class Booking(Struct, frozen=True, gc=False):
    """What a rider holds, and the rules that it was made under, which may since have changed.

    Unless the rider is matched, only hops that were boarded are left of it.
    """

    request: Request
    itinerary: Itinerary
    rules: BookingRules
    status: RiderStatus

    @property
    def hops(self) -> tuple[Hop, ...]:
        return self.itinerary.hops

    @property
    def keeps(self) -> bool:
        """Whether the rider would sooner be late than lose the seat."""
        return (self.request.on_delay or self.rules.on_delay) == "keep"


def loads_on(offer: str, bookings: list[Booking]) -> tuple[Load, ...]:
    """The hops that these bookings hold with one driver."""
    if not bookings:
        return ()
    held = ((hop, one.request.seats) for one in bookings for hop in one.itinerary.hops)
    return tuple([Load(hop, seats) for hop, seats in held if hop.offer == offer])
